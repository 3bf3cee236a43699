//! The Gamma prior on the precision, with the coefficients fixed.

use super::density::LogDensity;
use super::marginal::{Conditional, Marginal};
use super::regression::check_squares;
use super::{Axis, percentile_rule};
use crate::envelope::proposal::Proposal;
use crate::error::Result;
use crate::math::log_gamma::{LogGamma, exp_excess, log_peak_height};
use crate::memory;
use crate::model::prior::Precision;
use crate::model::{Family, Model, Weighting};
use crate::runtime::{Runtime, Stage};
use std::f64::consts::E;

pub(crate) fn fixed_coefficients(
    model: &Model,
    coefficients: &[f64],
    mut prior: Precision,
    percentile: Option<f64>,
    runtime: &Runtime,
) -> Result<Box<dyn Proposal>> {
    runtime.begin(Stage::Envelope, 0)?;
    let (eta, gaussian) =
        (model.linear_predictor(coefficients)?, model.family() == Family::Gaussian);
    let half_deviance = |i: usize| match model.response[i] {
        y if gaussian => 0.5 * (y - eta[i]).powi(2),
        y => exp_excess(y.ln() - eta[i]),
    };
    let misfit: f64 = counted(model).map(|i| model.weights[i] * half_deviance(i)).sum();
    check_squares(misfit)?;
    let (shape, rate) = (prior.shape + 0.5 * model.observations(), prior.rate + misfit);
    let conditional = Conditional::fixed(coefficients)?;
    if gaussian {
        if let Some(percentile) = percentile {
            prior = percentile_rule(prior, percentile, shape, rate)?;
        }
        let axis = Axis::new(prior, rate / shape)?;
        let kernel = LogGamma { shape, rate: rate / axis.centre };
        let log_likelihood = model.log_likelihood_at(coefficients, axis.centre, runtime)?;
        return Ok(Box::new(Marginal::closed_form(
            axis,
            kernel,
            conditional,
            log_likelihood,
            runtime,
        )?));
    }

    let groups = groups(model)?;
    let cover = |prior: Precision| {
        let around = |axis: &Axis| Shapes::new(&groups, prior.shape, rate, axis.centre);
        Axis::new(prior, rate / shape)?.cover(runtime, around)
    };
    if let Some(percentile) = percentile {
        // The surrogate has the posterior's mode and curvature in the log precision.
        let (axis, hull) = cover(prior.unbounded())?;
        let mode = hull.mode(runtime)?;
        let shape = hull.density.bend(mode);
        prior = percentile_rule(prior, percentile, shape, shape * axis.dispersion(mode))?;
    }
    let (axis, hull) = cover(prior)?;
    let jacobian: f64 = counted(model).map(|i| copies(model, i) * model.response[i].ln()).sum();
    let heights: f64 = hull.density.groups.iter().map(|group| group.count * group.height).sum();
    let log_likelihood = heights - misfit / axis.centre - jacobian;
    Ok(Box::new(Marginal::new(axis, hull, conditional, log_likelihood, runtime)?))
}

fn counted(model: &Model) -> impl Iterator<Item = usize> {
    (0..model.rows()).filter(|&i| model.weights[i] > 0.0)
}

/// The observations that a row of positive weight stands for.
fn copies(model: &Model, row: usize) -> f64 {
    if model.weighting == Weighting::Frequency { model.weights[row] } else { 1.0 }
}

/// Each distinct precision weight in increasing order, and the observations that have it.
fn groups(model: &Model) -> Result<Vec<(f64, f64)>> {
    let mut groups = memory::with_capacity(model.rows())?;
    groups.extend(counted(model).map(|i| (model.weights[i] / copies(model, i), copies(model, i))));
    groups.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    groups.dedup_by(|next, kept| {
        let same = next.0 == kept.0;
        if same {
            kept.1 += next.1;
        }
        same
    });
    Ok(groups)
}

/// Observations with the same shape.
struct Group {
    count: f64,
    /// The log of the shape at `u = 0`, and `h` of it.
    log_shape: f64,
    height: f64,
}

/// The log posterior of `u` in the Gamma family: a Gamma kernel, plus `h(shape)` for each
/// observation, where `h(s) = s ln s - s - ln Gamma(s)`.
///
/// As a function of `ln s`, `h` has a slope between 1/2 and 1 that is at least
/// `1 - s ln(1 + 1/s)`, and a second derivative within `1 / (2e)` of 0.
pub(super) struct Shapes {
    kernel: LogGamma,
    groups: Vec<Group>,
    observations: f64,
}

impl Shapes {
    pub fn new(groups: &[(f64, f64)], shape: f64, rate: f64, centre: f64) -> Result<Self> {
        let kernel = LogGamma { shape, rate: rate / centre };
        check_squares(kernel.rate)?;
        let groups = memory::collect(groups.iter().map(|&(weight, count)| {
            let log_shape = weight.ln() - centre.ln();
            Group { count, log_shape, height: log_peak_height(log_shape) }
        }))?;
        let observations = groups.iter().map(|group| group.count).sum();
        Ok(Self { kernel, groups, observations })
    }

    fn heights(&self, u: f64) -> f64 {
        let change = |group: &Group| log_peak_height(group.log_shape + u) - group.height;
        self.groups.iter().map(|group| group.count * change(group)).sum()
    }

    /// Minus the second derivative, to about six digits.
    fn bend(&self, u: f64) -> f64 {
        const STEP: f64 = 0.005;
        let difference = self.heights(u - STEP) - 2.0 * self.heights(u) + self.heights(u + STEP);
        self.kernel.bend(u) - difference / (STEP * STEP)
    }
}

impl LogDensity for Shapes {
    fn value(&self, u: f64) -> f64 {
        self.kernel.at(u) + self.heights(u)
    }

    fn curvature(&self, u: f64) -> f64 {
        self.kernel.bend(u) + self.observations / (2.0 * E)
    }

    fn slopes_below(&self, u: f64) -> (f64, f64) {
        let largest = self.groups.last().map_or(0.0, |group| group.log_shape + u);
        let shape = largest.clamp(-700.0, 0.0).exp();
        let least = (1.0 - shape * shape.recip().ln_1p()).max(0.5);
        (self.kernel.slope(u) + least * self.observations, self.kernel.shape + self.observations)
    }

    fn slope_above(&self, u: f64) -> f64 {
        self.kernel.slope(u) + self.observations
    }

    fn magnitude(&self, u: f64) -> f64 {
        let heights: f64 = self.groups.iter().map(|group| group.count * group.height.abs()).sum();
        self.kernel.magnitude(u) + heights + self.observations * (8.0 + u.abs())
    }

    fn cost(&self) -> f64 {
        self.kernel.cost() + 30.0 * self.groups.len() as f64
    }
}
