//! A Gaussian model whose dispersion is unknown, and the sums of squares that decide it.

use super::Axis;
use crate::error::{Result, ensure};
use crate::memory;
use crate::model::Model;
use crate::model::posterior::Posterior;
use crate::model::prior::Precision;
use crate::runtime::Runtime;

pub(super) struct Regression {
    /// The model with its offset taken from its response, so that rows merge by their predictors.
    pub model: Model,
    /// The weighted sum of squares within merged rows, which a [`Posterior`] leaves out.
    pub within: f64,
    /// The prior shape plus half the observations.
    pub shape: f64,
    /// A guess at the dispersion, from the spread of the response.
    pub start: f64,
}

impl Regression {
    pub fn new(model: &Model, prior: Precision, runtime: &Runtime) -> Result<Self> {
        let rows = model.response.iter().zip(model.offset.iter());
        let response = memory::collect(rows.map(|(y, offset)| y - offset))?;
        let twins = model.design.twins(runtime)?;
        let mut groups = memory::filled(model.rows(), Spread::default())?;
        let mut all = Spread::default();
        for i in (0..model.rows()).filter(|&i| model.weights[i] > 0.0) {
            groups[twins[i] as usize].add(response[i], model.weights[i]);
            all.add(response[i], model.weights[i]);
        }
        check_squares(all.squares)?;
        let shape = prior.shape + 0.5 * model.observations();
        Ok(Self {
            model: model.with_response(&response)?.with_offset(&memory::zeros(model.rows())?)?,
            within: groups.iter().map(|group| group.squares).sum(),
            shape,
            start: (prior.rate + 0.5 * all.squares) / shape,
        })
    }

    /// The part of the Gamma kernel's rate that no coefficient can change.
    pub fn rate(&self, axis: &Axis) -> f64 {
        (axis.prior.rate + 0.5 * self.within) / axis.centre
    }
}

/// Fails if a weighted sum of squares or a deviance has overflowed.
pub(super) fn check_squares(squares: f64) -> Result<()> {
    ensure!(
        squares.is_finite(),
        Numerical,
        "the deviance overflows; rescale the response and weights, and check the offset and the \
         prior's coefficients"
    );
    Ok(())
}

/// Each merged row's residual at the centre, in its standard deviations.
pub(super) fn residuals(posterior: &Posterior) -> Result<Vec<f64>> {
    memory::collect(posterior.anchors.iter().enumerate().map(|(i, fitted)| {
        let [weight, response] = posterior.rows.terms_of(i);
        weight.sqrt() * (response - fitted)
    }))
}

/// A running weighted sum of squares about the mean.
#[derive(Clone, Copy, Default)]
struct Spread {
    weight: f64,
    mean: f64,
    squares: f64,
}

impl Spread {
    fn add(&mut self, value: f64, weight: f64) {
        let (gap, share) = (value - self.mean, weight / (self.weight + weight));
        self.squares += self.weight * share * gap * gap;
        self.mean += share * gap;
        self.weight += weight;
    }
}
