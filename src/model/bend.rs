//! How the deviance of counts curves in their size. `docs/proofs/tall.md` has the proof.

use super::Model;
use super::family::Dispersion;
use crate::error::Result;
use crate::math::vector::PreciseSum;

impl Model {
    /// Roughly the curvature in the log dispersion of the log evidence less the saturated
    /// log-likelihood, from the mode and the variance of the energy. Where the energy is not linear
    /// in the precision, its own curvature adds, and its variance counts by how fast it grows.
    pub(crate) fn dispersion_curvature(
        &self,
        mode: &[f64],
        dispersion: f64,
        variance: f64,
    ) -> Result<f64> {
        if self.energy_is_linear() {
            return Ok(variance);
        }
        let (eta, step) = (self.linear_predictor(mode)?, 0.1);
        let [low, middle, high] = [1.0 - step, 1.0, 1.0 + step]
            .map(|factor| self.half_deviance_of(&eta, dispersion / factor));
        let growth = ((high - low) / (2.0 * step * middle)).clamp(0.0, 1.0);
        Ok(f64::max((2.0 * middle - low - high) / (step * step) + growth * growth * variance, 0.0))
    }
}

/// Minus the second derivative of half the deviance in the reciprocal `r` of the dispersion, times
/// `r^2`. As `r` rises, this over `r^2` falls and this times `r` rises.
///
/// Its root is the length of the vector `sqrt(m) (y / (y + r) - P)`, where `m = weight (y + r)` is the
/// number of trials in a row's logit loss, and `P` their chance.
pub(crate) struct Bend {
    root: f64,
    most_chance: f64,
    fewest_trials: f64,
}

impl Bend {
    /// At these linear predictors. It is 0 in the families whose deviance is linear in `r`.
    pub fn new(model: &Model, eta: &[f64], dispersion: f64) -> Self {
        let mut this = Self { root: 0.0, most_chance: 0.0, fewest_trials: f64::INFINITY };
        let size = match model.family().dispersion() {
            Dispersion::Size => dispersion.recip(),
            Dispersion::Unit | Dispersion::Quasi | Dispersion::Variance | Dispersion::Shape => {
                return this;
            }
        };
        let mut square = PreciseSum::default();
        for i in (0..model.rows()).filter(|&i| model.weights[i] > 0.0) {
            let (y, chance) = (model.response[i], (1.0 + size * (-eta[i]).exp()).recip());
            let trials = model.weights[i] * (y + size);
            square.add(trials * (y / (y + size) - chance).powi(2));
            this.most_chance = this.most_chance.max(chance);
            this.fewest_trials = this.fewest_trials.min(trials);
        }
        Self { root: square.value().sqrt(), ..this }
    }

    /// Limits on it at any predictors where the losses' divergences from here add up to at most this.
    pub fn limits(&self, divergence: f64) -> [f64; 2] {
        let by_pinsker = (0.5 * divergence).sqrt();
        let by_hellinger =
            2.0 * (self.most_chance * divergence).sqrt() + divergence / self.fewest_trials.sqrt();
        let spread = by_pinsker.min(by_hellinger);
        [(self.root - spread).max(0.0), self.root + spread].map(|root| root * root)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Family, Link};
    use ndarray::Array2;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(2000))]

        #[test]
        fn the_limits_hold_at_any_other_predictors(
            rows in prop::collection::vec((0..20u8, -3.0..2.0, -5.0..4.0, -3.0..3.0), 1..4),
            log_size in -3.0..12.0,
        ) {
            let column = |of: fn(&(u8, f64, f64, f64)) -> f64| rows.iter().map(of).collect::<Vec<_>>();
            let (y, weights) = (column(|row| row.0.into()), column(|row| row.1.exp()));
            let (here, there) = (column(|row| row.2), column(|row| row.2 + row.3));
            let (x, size) = (Array2::ones((y.len(), 1)), f64::exp(log_size));
            let model = Model::new(Family::NegativeBinomial, Link::Log, x.view(), &y).unwrap();
            let model = model.with_weights(&weights).unwrap();
            // A row's loss is `(y + size) log(1 + mean / size)` and a term that is linear.
            let divergence = |i: usize| {
                let ([from, to], step) = ([here[i], there[i]].map(|eta| eta.exp() / size), there[i] - here[i]);
                weights[i] * (y[i] + size) * (to.ln_1p() - from.ln_1p() - step * from / (1.0 + from))
            };
            let divergence = (0..y.len()).map(divergence).sum();
            let [least, most] = Bend::new(&model, &here, size.recip()).limits(divergence);
            let truth = Bend::new(&model, &there, size.recip()).root.powi(2);
            prop_assert!(least <= truth * (1.0 + 1e-6) && truth <= most * (1.0 + 1e-6));
        }
    }
}
