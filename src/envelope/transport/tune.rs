//! Chooses the split: which moves to try from the mode, and when they no longer pay.
//!
//! At the best split, each row's density has the entropy of N(0, 1) and its mean at the centre.

use super::split::{Choice, Survey};
use super::tuner::{Move, Tuner};
use crate::error::Result;
use crate::math::gram::FMA_COST;
use crate::math::vector::dot;
use crate::memory;
use crate::model::posterior::Posterior;
use crate::runtime::Runtime;

/// The most splits that are tried.
const MAX_TRIALS: usize = 400;
/// A fall in the log bound that is never worth another trial.
const SMALL_GAIN: f64 = 0.002;
/// Predicted nanoseconds of trials after which a bound that only creeps down is given up, if it is
/// still more than `HOPELESS` above the log of Laplace's evidence. The refusal then comes promptly.
const PATIENCE: f64 = 5e8;
const HOPELESS: f64 = 30.0;
/// The tuned split. The posterior is left at its centre and anchors, and whitened for it.
pub(super) struct Tuned {
    pub choice: Choice,
    /// The energy of the rows' tangents and the prior at the centre, less the energy at the mode.
    pub energy: f64,
}

/// `sampling_cost` is the predicted nanoseconds for all draws if every candidate were accepted.
pub(super) fn tune(
    posterior: &mut Posterior,
    sampling_cost: f64,
    runtime: &Runtime,
) -> Result<Tuned> {
    let (count, size) = (posterior.rows.len(), posterior.columns() as f64);
    let laplace = posterior.laplace_evidence() - posterior.log_peak;
    let mut choice = Choice { weights: posterior.derivatives()?.1, gaps: memory::zeros(count)? };
    choice.adopt(posterior, true, runtime)?;
    let trial_cost =
        Survey::cost(posterior) + 5.0 * FMA_COST * (count as f64 + size) * size * (size + 60.0);
    // A gain is worth a trial if it saves more time than that takes.
    let pays = |gain: f64, log_candidates: f64| {
        let saving = gain.min(1.0) * log_candidates.clamp(0.0, 30.0).exp() * sampling_cost;
        !(gain <= SMALL_GAIN || saving <= trial_cost)
    };
    // A row's skewness is at most about its scale, which limits what there is to gain.
    let squares = (0..count).map(|i| dot(posterior.design.row(i), posterior.design.row(i)));
    let skew = |(square, weight): (f64, &f64)| {
        if square < 25.0 { 0.25 * weight * square * square } else { f64::INFINITY }
    };
    let most_gain: f64 = squares.zip(&choice.weights).map(skew).sum();
    if !pays(most_gain, most_gain) {
        return Ok(Tuned { choice, energy: 0.0 });
    }
    let mut tuner = Tuner::new(posterior, choice, runtime)?;

    // Laplace's approximation can be far off either way, so the rows' own misfit has a say too.
    let worthwhile = |tuner: &Tuner, gain: f64| {
        tuner.trials < MAX_TRIALS
            && pays(gain, (tuner.bound() - laplace).max(tuner.promise() + tuner.skewness()))
    };
    while worthwhile(&tuner, tuner.promise()) {
        let gain = tuner.improve(Move::Gaps, &[1.0, 0.4])?;
        if gain < 0.1 * tuner.promise().min(10.0) || !worthwhile(&tuner, gain) {
            break;
        }
    }
    let mut idle = 0;
    while idle < 2 {
        let mut gain = 0.0;
        if worthwhile(&tuner, tuner.wall_promise()) {
            gain += tuner.improve(Move::Walls, &[1.0, 0.1, 0.01])?;
        }
        if worthwhile(&tuner, tuner.promise()) {
            gain += tuner.improve(Move::Tilts, &[1.0, 0.4, 0.1, 0.02])?;
            gain += tuner.improve(Move::Weights, &[1.0, 0.4, 0.1])?;
        }
        let spent = tuner.trials as f64 * trial_cost > PATIENCE;
        if spent && gain < 1.0 && tuner.bound() - laplace > HOPELESS {
            break;
        }
        idle = if worthwhile(&tuner, gain) {
            0
        } else if gain > 0.0 {
            idle + 1
        } else {
            2
        };
    }
    tuner.finish()
}
