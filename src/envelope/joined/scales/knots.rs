//! What the mixture needs of the envelopes at fixed scales.

use super::tall_knot::TallKnot;
use crate::envelope::proposal::Proposal;
use crate::error::{ErrorKind, Result, ensure, tolerate};
use crate::math::vector::dot;
use crate::model::posterior::frame::Frame;
use crate::model::posterior::grouped::Setting;
use crate::runtime::Runtime;

/// The most rounding in a knot's log bound, and in the arithmetic that combines those with energies,
/// as a share of their sizes.
pub(super) const HEIGHT_ROUNDING: f64 = 64.0 * f64::EPSILON;

/// Laplace's approximation at one setting. It guides the choice of knots, and proves nothing.
pub(super) struct Approximation<S> {
    /// Where to start from, here or at a like setting.
    pub start: S,
    /// A draw's coefficients at the mode. A plan keeps only its best knot's.
    pub mode: Vec<f64>,
    /// An estimate of the log evidence at this setting.
    pub log_evidence: f64,
    /// Roughly the posterior variance of each term's energy, and last that of half the deviance over
    /// the dispersion. It is the curvature of `log B` in the log of that precision.
    pub variances: Vec<f64>,
}

/// Predicted nanoseconds.
#[derive(Clone, Copy)]
pub(super) struct KnotPrices {
    pub laplace: f64,
    pub build: f64,
    /// For one candidate that passes the knot's own test.
    pub draw: f64,
}

/// The envelope at a knot.
pub(super) enum KnotEnvelope {
    Plain(Box<dyn Proposal>),
    /// One that can squeeze the second test too.
    Tall(Box<TallKnot>),
}

impl KnotEnvelope {
    pub fn new(proposal: impl Proposal) -> Self {
        Self::Plain(Box::new(proposal))
    }

    pub fn proposal(&self) -> &dyn Proposal {
        match self {
            Self::Plain(proposal) => &**proposal,
            Self::Tall(knot) => &knot.envelope,
        }
    }
}

/// One way to make knots. Its results depend on their arguments alone, so that a knot which was
/// dropped can be built again.
pub(super) trait Knots: Send + Sync + 'static {
    type Start: Send + Sync;
    /// What makes these knots cheaper.
    const ADVICE: &str = "use fewer rows or columns, or narrower bounds on the scales";

    fn approximate(
        &self,
        setting: &Setting,
        near: Option<&Self::Start>,
        runtime: &Runtime,
    ) -> Result<Approximation<Self::Start>>;
    /// An envelope whose draws are the columns and then the effects. `draws` may be far below 1.
    fn build(
        &self,
        setting: &Setting,
        start: &Self::Start,
        draws: f64,
        runtime: &Runtime,
    ) -> Result<KnotEnvelope>;
    fn prices(&self) -> KnotPrices;
    /// Predicted nanoseconds for one call of [`Self::build`], where an approximation tells more than the prices.
    fn price(&self, _start: &Self::Start, _draws: f64, _: &Runtime) -> Result<f64> {
        Ok(self.prices().build)
    }
    /// The log bound that [`Self::build`] would give, a candidate's cost and the envelope's bytes, where
    /// the approximation proves that bound and the knot had better wait until it is picked.
    fn foreseen(&self, _start: &Self::Start, _draws: f64) -> Option<[f64; 3]> {
        None
    }
    /// Roughly what one approximation holds.
    fn approximation_bytes(&self) -> f64 {
        0.0
    }
    /// Roughly the share of the draws for which the second test of a dispersion reads the rows.
    fn readings(&self) -> f64 {
        1.0
    }
}

/// The variance of the prior's energy, or of a part of it, that comes from its slope at the mode.
/// `shift` is that part of [`Frame::prior_shift`]. The likelihood has the opposite slope to the whole
/// prior, and it is steep where the two conflict.
pub(super) fn slope_variance(frame: &impl Frame, shift: &[f64]) -> f64 {
    let slope = frame.pull(&[], shift);
    dot(&slope, &slope)
}

/// [`Approximation::variances`], as if the effects were normal and independent. Each term gives, for each
/// effect, its squared mode and its variance, both over the prior's variance.
pub(super) fn energy_variances(
    columns: usize,
    terms: impl IntoIterator<Item = impl Iterator<Item = (f64, f64)>>,
) -> Vec<f64> {
    let (mut variances, mut of_rows) = (Vec::new(), 0.5 * columns as f64);
    for effects in terms {
        let mut of_term = 0.0;
        for (square, share) in effects {
            of_term += share * (0.5 * share + square);
            of_rows += (1.0 - share).max(0.0) * (0.5 * (1.0 - share) + share * square);
        }
        variances.push(of_term);
    }
    variances.push(of_rows);
    variances
}

/// Moves to the inner result the failures that another knot may make up for.
pub(super) fn tolerated<T>(outcome: Result<T>) -> Result<Result<T>> {
    tolerate(&[ErrorKind::Numerical], outcome)
}

pub(super) fn finite(log_density: f64) -> Result<()> {
    ensure!(
        log_density.is_finite(),
        Numerical,
        "the posterior density is beyond the range of doubles; rescale the response, weights and \
         predictors, or narrow the bounds on the scales"
    );
    Ok(())
}
