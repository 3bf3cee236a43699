//! Chooses the split: which moves to try from the mode, and when they no longer pay.
//!
//! At the best split, each row's density has the entropy of N(0, 1) and its mean at the centre.

use super::moves::{Move, Tuner};
use super::split::{Split, Survey};
use crate::error::Result;
use crate::math::HALF_LOG_TAU;
use crate::model::posterior::frame::Frame;
use crate::runtime::Runtime;

/// The most splits that are tried.
const MAX_TRIALS: usize = 400;
/// A fall in the log bound that is never worth another trial.
const SMALL_GAIN: f64 = 0.002;
/// Predicted nanoseconds of trials after which a bound that only creeps down is given up, if it is
/// still more than `HOPELESS` above the log of Laplace's evidence. The refusal then comes promptly.
const PATIENCE: f64 = 5e8;
const HOPELESS: f64 = 30.0;
/// Whitenings' worth of linear algebra in a trial, most of it in finding the new centre.
const WHITENINGS: f64 = 5.0;
/// Past this scale of a row, no series tells what tuning could gain.
const SERIES_SCALE: f64 = 5.0;
/// Moves of the gaps go on while each wins this share of what is promised, or a whole unit.
const FAIR_RETURN: f64 = 0.1;
/// The sizes at which each move is tried, until one lowers the bound.
const GAP_SIZES: [f64; 2] = [1.0, 0.4];
const WALL_SIZES: [f64; 3] = [1.0, 0.1, 0.01];
const TILT_SIZES: [f64; 4] = [1.0, 0.4, 0.1, 0.02];
const WEIGHT_SIZES: [f64; 3] = [1.0, 0.4, 0.1];

/// The share of the skewness at the mode that tuning does not remove, as measured on group terms.
const LASTING_SKEW: f64 = 0.18;

/// The tuned split. The frame is left at its centre, and whitened for it.
pub(super) struct Tuned {
    pub split: Split,
    /// The energy of the rows' tangents and the prior at the centre, less the energy at the mode.
    pub energy: f64,
}

/// Starts from a frame at the mode, where the linear predictors are `anchors`. `sampling_cost` is
/// the predicted nanoseconds for all draws if every candidate were accepted.
pub(super) fn tune<F: Frame>(
    frame: &mut F,
    anchors: Vec<f64>,
    sampling_cost: f64,
    runtime: &Runtime,
) -> Result<Tuned> {
    let laplace = frame.log_basis() + frame.size() as f64 * HALF_LOG_TAU;
    let split = Split::at_mode(frame, anchors, runtime)?;
    let trial_cost = Survey::cost(frame) + WHITENINGS * frame.whitening_cost();
    // A gain is worth a trial if it saves more time than that takes.
    let pays = |gain: f64, log_candidates: f64| {
        let saving = gain.min(1.0) * log_candidates.clamp(0.0, HOPELESS).exp() * sampling_cost;
        !(gain <= SMALL_GAIN || saving <= trial_cost)
    };
    // A row's skewness is at most about its scale, which limits what there is to gain.
    let squares = (0..split.gaps.len()).map(|i| frame.square_scale(i));
    let skew = |(square, weight): (f64, &f64)| {
        if square < SERIES_SCALE.powi(2) { 0.25 * weight * square * square } else { f64::INFINITY }
    };
    let most_gain: f64 = squares.zip(&split.weights).map(skew).sum();
    // Quadratic rows are normal already.
    if frame.rows().is_quadratic() || !pays(most_gain, most_gain) {
        return Ok(Tuned { split, energy: 0.0 });
    }
    let mut tuner = Tuner::new(frame, split, runtime)?;

    // Laplace's approximation can be far off either way, so the rows' own misfit has a say too.
    let worthwhile = |tuner: &Tuner<F>, gain: f64| {
        tuner.trials < MAX_TRIALS
            && pays(gain, (tuner.bound() - laplace).max(tuner.promise() + tuner.skewness()))
    };
    while worthwhile(&tuner, tuner.promise()) {
        let gain = tuner.improve(Move::Gaps, &GAP_SIZES)?;
        if gain < (FAIR_RETURN * tuner.promise()).min(1.0) || !worthwhile(&tuner, gain) {
            break;
        }
    }
    let mut idle = 0;
    while idle < 2 {
        let mut gain = 0.0;
        if worthwhile(&tuner, tuner.wall_promise()) {
            gain += tuner.improve(Move::Walls, &WALL_SIZES)?;
        }
        if worthwhile(&tuner, tuner.promise()) {
            gain += tuner.improve(Move::Tilts, &TILT_SIZES)?;
            gain += tuner.improve(Move::Weights, &WEIGHT_SIZES)?;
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

/// Roughly the log of the candidates per draw after [`tune`], from one survey at the mode.
pub(super) fn forecast(
    frame: &mut impl Frame,
    anchors: Vec<f64>,
    runtime: &Runtime,
) -> Result<f64> {
    let split = Split::at_mode(frame, anchors, runtime)?;
    // A shape that overflows is NaN, and hopeless too.
    Ok((Tuner::new(frame, split, runtime)?.skewness() * LASTING_SKEW).min(HOPELESS))
}
