//! The log-likelihood, as that of the saturated model less half the deviance.

use super::family::{Dispersion, Formula, Law, Tile};
use super::{Model, Weighting};
use crate::error::{Result, ensure};
use crate::math::matrix::blocks;
use crate::math::vector::{PreciseSum, pool};
use crate::memory;
use crate::runtime::Runtime;
use std::ops::Range;

/// Rows that are taken at a time.
const BLOCK: usize = 1024;
/// The reciprocals of the greatest and least size that are searched.
const SIZE_DISPERSIONS: (f64, f64) = (1e-9, 1e6);

/// The log-likelihood of means equal to the responses, as a function of the dispersion.
pub(crate) struct Saturated {
    law: &'static dyn Law,
    fixed: f64,
    /// Each distinct key of the rows, and the observations that have it.
    keys: Vec<(f64, f64)>,
}

impl Saturated {
    /// It is concave in the reciprocal of the dispersion.
    pub fn at(&self, dispersion: f64) -> f64 {
        let mut sum = PreciseSum::of(&[self.fixed]);
        for &(key, copies) in &self.keys {
            sum.add(copies * self.law.varying(key, dispersion));
        }
        sum.value()
    }

    /// Predicted nanoseconds for [`Self::at`].
    pub fn cost(&self) -> f64 {
        50.0 * self.keys.len() as f64
    }
}

/// A row's saturated log-likelihood: `copies * (fixed + varying(key, dispersion))`.
pub(crate) struct RowPeak {
    pub copies: f64,
    pub fixed: f64,
    pub key: f64,
}

impl Model {
    /// Whether the responses are normal about the linear predictors.
    pub(crate) fn is_normal(&self) -> bool {
        self.family().is_normal() && self.is_plain()
    }

    /// Fails unless they are. `what` needs that.
    pub(crate) fn check_normal(&self, what: &str) -> Result<()> {
        let family = self.family();
        ensure!(
            self.is_normal(),
            Unsupported,
            "{what} needs the Gaussian family, not the {family} family"
        );
        Ok(())
    }

    /// Whether [`Self::half_deviance_of`] is its value at a dispersion of 1 times the precision.
    pub(crate) fn energy_is_linear(&self) -> bool {
        self.family().dispersion_scales_variance()
    }

    /// Fails unless the family has a likelihood, and so the model an evidence.
    pub(crate) fn check_evidence(&self) -> Result<()> {
        let family = self.family();
        ensure!(
            !family.is_quasi(),
            Unsupported,
            "the {family} family has no likelihood, and so no evidence"
        );
        Ok(())
    }

    /// For a row that is given this positive weight.
    pub(crate) fn row_peak(&self, row: usize, weight: f64) -> RowPeak {
        let family = self.family();
        let single = match self.weighting {
            Weighting::Precision => family.weighs_precision() || family.weighs_trials(),
            Weighting::Frequency => family.weighs_trials(),
        };
        let (copies, each) = if single { (1.0, weight) } else { (weight, 1.0) };
        let peak = self.law.saturated(self.response[row], each);
        RowPeak { copies, fixed: peak.fixed, key: peak.key }
    }

    /// The saturated log-likelihood. A quasi family has none, and gets 0.
    pub(crate) fn saturated(&self) -> Result<Saturated> {
        match self.family().is_quasi() {
            true => Ok(Saturated { law: self.law, fixed: 0.0, keys: Vec::new() }),
            false => self.saturated_with_weights_over(1.0),
        }
    }

    fn saturated_with_weights_over(&self, divisor: f64) -> Result<Saturated> {
        let (mut fixed, mut keys) = (PreciseSum::default(), Vec::<(f64, f64)>::new());
        for block in blocks(0..self.rows(), BLOCK) {
            memory::reserve(&mut keys, block.len())?;
            for row in block.filter(|&row| self.weights[row] > 0.0) {
                let peak = self.row_peak(row, self.weights[row] / divisor);
                fixed.add(peak.copies * peak.fixed);
                match keys.last_mut() {
                    Some(last) if last.0 == peak.key => last.1 += peak.copies,
                    _ => keys.push((peak.key, peak.copies)),
                }
            }
        }
        pool(&mut keys);
        Ok(Saturated { law: self.law, fixed: fixed.value(), keys })
    }

    /// The saturated log-likelihood at one dispersion. A quasi family has that of its parent, with
    /// the weights divided by the dispersion.
    pub(crate) fn saturated_at(&self, dispersion: f64) -> Result<f64> {
        let divisor = if self.family().is_quasi() { dispersion } else { 1.0 };
        Ok(self.saturated_with_weights_over(divisor)?.at(dispersion))
    }

    /// What the deviance is divided by in the log-likelihood.
    pub(crate) fn deviance_divisor(&self, dispersion: f64) -> f64 {
        if self.family().dispersion_scales_variance() { dispersion } else { 1.0 }
    }

    /// Takes a tile of the rows' linear predictors, offset included, with a column for each
    /// dispersion. Adds to each column's sum the rows' saturated log-likelihood less their
    /// log-likelihood, which is concave in the reciprocal of the dispersion.
    ///
    /// A row errs by a few ulps of its value, and by what as many ulps of its predictor would change.
    pub(crate) fn add_half_deviances(
        &self,
        rows: Range<usize>,
        eta: &[f64],
        dispersions: &[f64],
        sums: &mut [f64],
    ) {
        let divide = self.family().dispersion_scales_variance();
        self.law.add_half_deviances(&Tile { divide, ..self.tile(rows, eta, dispersions) }, sums);
    }

    /// The tile whose sums are not divided by the dispersions.
    pub(crate) fn tile<'a>(
        &'a self,
        rows: Range<usize>,
        eta: &'a [f64],
        dispersions: &'a [f64],
    ) -> Tile<'a> {
        let (response, weights) = (&self.response[rows.clone()], &self.weights[rows]);
        Tile { response, weights, eta, dispersions, divide: false }
    }

    /// The sum of [`Self::add_half_deviances`] for one linear predictor in each row.
    pub(crate) fn half_deviance_of(&self, eta: &[f64], dispersion: f64) -> f64 {
        let (mut buffer, divisor) = ([0.0; BLOCK], self.deviance_divisor(dispersion));
        let mut sum = PreciseSum::default();
        for block in blocks(0..self.rows(), BLOCK) {
            let (halves, y) = (&mut buffer[..block.len()], &self.response[block.clone()]);
            halves.copy_from_slice(&eta[block.clone()]);
            self.law.apply(Formula::HalfDeviance, y, &[dispersion], halves);
            let counted = self.weights[block].iter().zip(&*halves).filter(|row| *row.0 > 0.0);
            counted.for_each(|(weight, half)| sum.add(weight / divisor * half));
        }
        sum.value()
    }

    /// The dispersion that makes the data likeliest at these linear predictors, to within the share
    /// `tolerance`, in a family that can draw it. For counts that are not overdispersed it is near 0.
    pub(crate) fn likeliest_dispersion(
        &self,
        eta: &[f64],
        tolerance: f64,
        runtime: &Runtime,
    ) -> Result<f64> {
        let (mut low, mut high) = match self.family().dispersion() {
            Dispersion::Unit | Dispersion::Quasi => return Ok(1.0),
            Dispersion::Variance => return Ok(self.mean_deviance(eta)),
            // An observation's saturated log-likelihood has a slope from 1/2 to 1 in the log shape.
            Dispersion::Shape => (0.5 * self.mean_deviance(eta), self.mean_deviance(eta)),
            Dispersion::Size => SIZE_DISPERSIONS,
        };
        let saturated = self.saturated()?;
        let linear = self.family().dispersion_scales_variance();
        let unit = linear.then(|| self.half_deviance_of(eta, 1.0));
        let energy =
            |at: f64| unit.map_or_else(|| self.half_deviance_of(eta, at), |unit| unit / at);
        let height = |at: f64| saturated.at(at) - energy(at);
        // A search in the logarithm. Rounding makes ties on the flat stretch near 0, so they move up.
        while high > low * (1.0 + tolerance) {
            runtime.check()?;
            let step = (high / low).powf(0.45);
            let (left, right) = (low * step, high / step);
            let (at_left, at_right) = (height(left), height(right));
            let tie = 4.0 * f64::EPSILON * at_left.abs();
            if at_left > at_right + tie { high = right } else { low = left }
        }
        Ok(high)
    }

    fn mean_deviance(&self, eta: &[f64]) -> f64 {
        2.0 * self.half_deviance_of(eta, 1.0) / self.observations()
    }

    /// [`Self::log_likelihood_of`] at these coefficients.
    #[cfg(test)]
    pub(crate) fn log_likelihood_at(
        &self,
        coefficients: &[f64],
        dispersion: f64,
        runtime: &Runtime,
    ) -> Result<f64> {
        self.log_likelihood_of(self.linear_predictor(coefficients)?, dispersion, runtime)
    }

    /// The log-likelihood, with every constant, from every row's linear predictor.
    pub(crate) fn log_likelihood_of(
        &self,
        eta: Vec<f64>,
        dispersion: f64,
        runtime: &Runtime,
    ) -> Result<f64> {
        runtime.check()?;
        let saturated = self.saturated_at(dispersion)?;
        runtime.check()?;
        Ok(saturated - self.half_deviance_of(&eta, dispersion) + self.own_log_likelihood(&eta))
    }
}
