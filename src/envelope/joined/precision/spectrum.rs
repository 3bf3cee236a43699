//! The Gaussian model in a basis where the data's and the prior's precisions are both diagonal,
//! and the posterior of the precision with the coefficients integrated out.

use super::LogPrecision;
use super::diagonal::diagonalise;
use super::marginal::{Direction, GivenPrecision};
use super::noise::{Noise, design_rounding};
use super::regression::{Fitted, Regression, check_squares};
use crate::costs::SPECTRUM_COSTS;
use crate::error::Result;
use crate::math::hull::LogDensity;
use crate::math::log_gamma::{LogGamma, log_ratio};
use crate::math::matrix::Matrix;
use crate::math::vector::{add_scaled, dot};
use crate::memory;
use crate::model::posterior::Posterior;
use crate::model::prior::Normal;
use crate::runtime::{Runtime, Stage};

/// What one direction adds to the log density: `-(ln q + square (exp(u) - 1) / q) / 2`, where
/// `q = prior + data exp(u)`.
#[derive(Clone, Copy)]
pub(super) struct SpectralTerm {
    pub along: Direction,
    /// The square of the residuals' part in this direction.
    pub square: f64,
}

/// As a density, the log marginal posterior of `u`: the kernel plus every term.
pub(super) struct Spectrum {
    pub kernel: LogGamma,
    pub terms: Vec<SpectralTerm>,
    pub centre: Vec<f64>,
    pub basis: Matrix,
    /// `log p(y | dispersion)` at the centre of the axis.
    pub log_likelihood: f64,
    /// How far rounding could move the posterior, in standard deviations.
    pub rounding: f64,
}

impl Spectrum {
    pub fn new(
        regression: &Regression,
        normal: &Normal,
        axis: &LogPrecision,
        runtime: &Runtime,
    ) -> Result<Self> {
        let Fitted { posterior, mut residuals, within, rounding, .. } =
            regression.at(normal, axis.centre, runtime)?;
        runtime.begin(Stage::Envelope, 0)?;
        let log_likelihood = posterior.laplace_evidence();
        let noise = Noise {
            residuals: rounding + f64::EPSILON * dot(&residuals, &residuals).sqrt(),
            design: design_rounding(regression.model, &posterior.basis, axis.centre),
        };
        let Posterior { rows, mut design, centre, basis, prior_root, prior_shift, .. } = posterior;
        for (i, weight) in rows.terms[0].iter().enumerate() {
            design.row_mut(i).iter_mut().for_each(|entry| *entry *= weight.sqrt());
        }
        let mut blocks = [design, prior_root, basis];
        diagonalise(&mut blocks, runtime)?;
        let [design, prior_root, basis] = blocks;

        let (mut column, mut prior_column) = (memory::zeros(rows.len())?, vec![0.0; centre.len()]);
        let mut terms = Vec::with_capacity(centre.len());
        // Once the rows have a clear direction each, they are fitted exactly: what is left of the
        // residuals, and the data's part in any other direction, is rounding error.
        let mut unfitted = rows.len();
        // The best-known directions go first, so that one made of rounding error finds nothing of theirs.
        for j in (0..centre.len()).rev() {
            runtime.check()?;
            column.iter_mut().enumerate().for_each(|(i, entry)| *entry = design[(i, j)]);
            prior_column.iter_mut().enumerate().for_each(|(i, entry)| *entry = prior_root[(i, j)]);
            let (data, prior) = (dot(&column, &column), dot(&prior_column, &prior_column));
            let (data, projection) = if data.is_normal() && unfitted > 0 {
                (data, dot(&column, &residuals))
            } else {
                (0.0, 0.0)
            };
            unfitted -= usize::from(noise.leaves_clear(data));
            let fit = if data > 0.0 { projection / data } else { 0.0 };
            add_scaled(&mut residuals, -fit, &column);
            // At the mode the data and the prior pull equally. The weaker has the less rounding error.
            let pull = if data <= prior { projection } else { dot(&prior_column, &prior_shift) };
            let along =
                Direction { data: data / (data + prior), prior: prior / (data + prior), pull };
            terms.push(SpectralTerm {
                along,
                square: if data > 0.0 { pull * pull / data } else { 0.0 },
            });
        }
        terms.reverse();
        let left = if unfitted == 0 { 0.0 } else { dot(&residuals, &residuals) };
        let rate = axis.rate() + 0.5 * (within + left);
        check_squares(rate + terms.iter().map(|term| term.square).sum::<f64>())?;
        let kernel = LogGamma { shape: regression.shape, rate };
        let mut this = Self { kernel, terms, centre, basis, log_likelihood, rounding: 0.0 };

        // Past its own peak the kernel falls steeply, and no term rises.
        let (low, high) = axis.span();
        let top = log_ratio(kernel.shape.max(1.0), rate).min(f64::MAX.ln()).clamp(low, high);
        let effect = |step: usize| {
            let u = top - step as f64;
            let directions = this.terms.iter().map(|term| term.along);
            let effect = noise.effect(directions, u.exp(), unfitted == 0)
                + f64::EPSILON * (within * u.exp()).sqrt();
            // An error `e` changes a fall `d` of the log density by about `e sqrt(d)`: a share of
            // the fall, which is harmless where that is deep.
            (effect / (1.0 - this.value(u).min(0.0)).sqrt()).abs()
        };
        this.rounding = (0..=top as usize).map(effect).max_by(f64::total_cmp).unwrap_or(0.0);
        Ok(this)
    }

    pub fn conditional(&self) -> Result<GivenPrecision> {
        Ok(GivenPrecision {
            centre: self.centre.clone(),
            basis: self.basis.copy()?,
            directions: self.terms.iter().map(|term| term.along).collect(),
        })
    }

    fn sum(&self, u: f64, part: impl Fn(&SpectralTerm, f64, f64) -> f64) -> f64 {
        let growth = u.exp();
        0.5 * self
            .terms
            .iter()
            .map(|term| part(term, growth, term.along.variance(growth)))
            .sum::<f64>()
    }

    /// The prior rate plus half the expected sum of squared residuals given `u`, over the centre.
    pub fn expected_rate(&self, u: f64) -> f64 {
        self.kernel.rate + self.sum(u, |term, _, v| (term.square * v + term.along.data) * v)
    }
}

/// With `s = data exp(u) / q` and `b = square exp(u) / q^2`, a term has slope `-(s + b) / 2`,
/// while `s' = s (1 - s)` and `b' = b (1 - 2s)`.
impl LogDensity for Spectrum {
    fn value(&self, u: f64) -> f64 {
        let change = u.exp_m1();
        let part = |term: &SpectralTerm, _, variance: f64| {
            let log =
                if u.abs() < 0.5 { (term.along.data * change).ln_1p() } else { -variance.ln() };
            log + term.square * change * variance
        };
        self.kernel.at(u) - self.sum(u, part)
    }

    fn curvature(&self, u: f64) -> f64 {
        let part = |term: &SpectralTerm, growth, v: f64| {
            (term.along.data * term.along.prior + term.square) * (growth * v) * v
        };
        self.kernel.bend(u) + self.sum(u, part)
    }

    fn slopes_below(&self, u: f64) -> (f64, f64) {
        let part = |term: &SpectralTerm, growth, variance: f64| {
            let Direction { data, prior, .. } = term.along;
            // `b` rises until `s` is one half, and then falls.
            let highest = if data * growth <= prior {
                growth * variance * variance
            } else {
                0.25 / (data * prior)
            };
            data * growth * variance + if term.square > 0.0 { term.square * highest } else { 0.0 }
        };
        let kernel = &self.kernel;
        (kernel.slope(u) - self.sum(u, part), kernel.shape)
    }

    fn slope_above(&self, u: f64) -> f64 {
        self.kernel.slope(u) - self.sum(u, |term, growth, v| term.along.data * growth * v)
    }

    fn magnitude(&self, u: f64) -> f64 {
        // Every term has the sign of `u`, so their sum is their size.
        let terms = (self.kernel.at(u) - self.value(u)).abs();
        self.kernel.magnitude(u) + terms + self.terms.len() as f64
    }

    fn cost(&self) -> f64 {
        SPECTRUM_COSTS[0] + SPECTRUM_COSTS[1] * self.terms.len() as f64
    }
}
