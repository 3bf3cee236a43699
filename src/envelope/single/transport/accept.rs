//! The acceptance test: `pi(z) / (B q(z))`, from ever closer enclosures of `log det J`.

use super::Transport;
use super::batch::Batch;
use super::newton::unsolved;
use super::solve::{MAX_WIDTH, Measure};
use crate::envelope::proposal::{Tally, displaced, guard};
use crate::envelope::trial::Trial;
use crate::error::Result;
use crate::math::random::Random;
use crate::runtime::Runtime;
use rand::RngExt;
use rand_distr::StandardNormal;

/// The most `|T(z) - y|` that is left when Newton's method has reached the last digits of `z`.
pub(super) const STALLED: f64 = 1e-3;
/// A vast energy rejects its candidate, and needs only this share of itself to be right.
const ENERGY_DIGITS: f64 = 1e-9;

impl Transport {
    /// The log acceptance probability of a candidate whose Jacobian has this log determinant.
    pub(super) fn log_acceptance(&self, measure: &Measure, log_determinant: f64) -> f64 {
        measure.normal_energy - measure.energy - log_determinant - self.log_ceiling
    }

    /// A lower and an upper bound on a candidate's acceptance probability. The proof keeps even the
    /// upper one from exceeding 1, so every candidate checks it.
    fn acceptance_bounds(&self, measure: &Measure) -> Result<[f64; 2]> {
        let allowed = self.allowance + ENERGY_DIGITS * measure.energy.max(0.0);
        if measure.rounding > allowed || measure.residual > STALLED * STALLED {
            return Err(unsolved());
        }
        let [most, least] =
            measure.log_determinant.map(|bound| self.log_acceptance(measure, bound));
        guard(most, 0.0)?;
        guard(least, 0.0)?;
        Ok([least.exp(), most.exp()])
    }

    /// Proposes `width` candidates, and tests and records each in order.
    pub(super) fn test(
        &self,
        batch: &mut Batch,
        width: usize,
        random: &mut Random,
        runtime: &Runtime,
        tally: &mut Tally,
    ) -> Result<()> {
        let measures = &mut [Measure::default(); MAX_WIDTH][..width];
        let normals = |panel: &mut [f64]| panel.fill_with(|| random.sample(StandardNormal));
        batch.propose(self, normals, measures, runtime)?;
        let mut trials: Vec<Trial> = (0..width).map(|_| Trial::new(random)).collect();
        let narrow = |trials: &mut [Trial], lanes: &[usize], measures: &[Measure]| {
            lanes.iter().try_for_each(|&lane| {
                self.acceptance_bounds(&measures[lane]).map(|bounds| trials[lane].narrow(bounds))
            })
        };

        // The squeeze, then the second-order bounds, then a determinant in single precision.
        let (mut lanes, hard): (Vec<usize>, Vec<usize>) =
            (0..width).partition(|&lane| measures[lane].is_solved());
        narrow(&mut trials, &lanes, measures)?;
        for enclose in [Batch::enclose_by_pairs, Batch::enclose_in_single_precision] {
            lanes.retain(|&lane| trials[lane].is_open() && !tally.precise);
            if enclose(batch, self, &lanes, measures, runtime)? {
                narrow(&mut trials, &lanes, measures)?;
            }
        }

        // The squeeze, for the candidates that only Newton's method solves.
        tally.surcharge += batch.persist(self, &hard, measures, runtime)?;
        narrow(&mut trials, &hard, measures)?;

        // The determinant itself.
        let open: Vec<usize> =
            (0..width).filter(|&lane| trials[lane].is_open() || tally.precise).collect();
        batch.determine(self, &open, measures, runtime)?;
        narrow(&mut trials, &open, measures)?;

        let changes = batch.changes(self);
        for (lane, (trial, measure)) in trials.iter().zip(&*measures).enumerate() {
            let estimate = match tally.precise {
                true => self.acceptance_bounds(measure)?[0],
                false => trial.estimate(),
            };
            if trial.is_accepted() {
                let coefficients = displaced(&self.centre, changes, lane);
                tally.accept(estimate, coefficients, self.facts.dispersion);
            } else {
                tally.reject(estimate);
            }
        }
        Ok(())
    }
}
