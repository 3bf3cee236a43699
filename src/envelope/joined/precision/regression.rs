//! A Gaussian model whose dispersion is unknown, and the sums of squares that decide it.

use crate::error::{Result, ensure};
use crate::memory;
use crate::model::Model;
use crate::model::posterior::Posterior;
use crate::model::prior::{Normal, Precision};
use crate::model::recentred::Recentred;
use crate::runtime::Runtime;

pub(super) struct Regression<'a> {
    pub model: &'a Model,
    /// The prior shape plus half the observations.
    pub shape: f64,
    /// A guess at the dispersion, from the spread of the response.
    pub start: f64,
}

/// The posterior of the coefficients at one dispersion.
pub(super) struct Fitted {
    pub posterior: Posterior,
    /// Each merged row's residual at the centre, in its standard deviations.
    pub residuals: Vec<f64>,
    /// The sum of squares within merged rows, which a [`Posterior`] leaves out, in the same units.
    pub within: f64,
    /// [`Recentred::rounding`] and [`Recentred::exposed_rounding`].
    pub rounding: f64,
    pub exposed_rounding: f64,
}

impl<'a> Regression<'a> {
    pub fn new(model: &'a Model, prior: Precision) -> Result<Self> {
        let mut all = RunningSquares::default();
        for i in (0..model.rows()).filter(|&i| model.weights[i] > 0.0) {
            all.add(model.response[i] - model.offset[i], model.weights[i]);
        }
        check_squares(all.squares)?;
        let shape = prior.shape + 0.5 * model.observations();
        Ok(Self { model, shape, start: (prior.rate + 0.5 * all.squares) / shape })
    }

    pub fn at(&self, normal: &Normal, dispersion: f64, runtime: &Runtime) -> Result<Fitted> {
        let recentred = Recentred::new(self.model, normal, dispersion, runtime)?;
        let exposed_rounding = recentred.exposed_rounding();
        let Recentred { posterior, model, rounding } = recentred;
        let twins = model.design.twins(runtime)?;
        let mut groups = memory::filled(model.rows(), RunningSquares::default())?;
        for i in (0..model.rows()).filter(|&i| model.weights[i] > 0.0) {
            groups[twins[i] as usize].add(model.response[i], model.weights[i]);
        }
        let within = groups.iter().map(|group| group.squares).sum::<f64>() / dispersion;
        let residuals =
            memory::collect(posterior.anchors.iter().enumerate().map(|(i, fitted)| {
                let [weight, response] = posterior.rows.terms_of(i);
                weight.sqrt() * (response - fitted)
            }))?;
        Ok(Fitted { posterior, residuals, within, rounding, exposed_rounding })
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

/// A running weighted sum of squares about the mean.
#[derive(Clone, Copy, Default)]
struct RunningSquares {
    weight: f64,
    mean: f64,
    squares: f64,
}

impl RunningSquares {
    fn add(&mut self, value: f64, weight: f64) {
        let (gap, share) = (value - self.mean, weight / (self.weight + weight));
        self.squares += self.weight * share * gap * gap;
        self.mean += share * gap;
        self.weight += weight;
    }
}
