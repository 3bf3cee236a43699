//! A fit's draws of its scales: their summary, and whether they pile up against a prior's bound.

use super::effects::draws_of;
use super::fit::Fit;
use super::summary::{Summary, centre};
use crate::error::{Result, ensure, error};
use crate::math::matrix::Matrix;
use crate::memory;
use crate::model::Prior;
use crate::options::Options;
use ndarray::ArrayView2;
use std::sync::Arc;

/// Draws are at a bound within this many of their standard deviations of it, in logarithms.
const NEAR: f64 = 0.25;
/// They pile up when more than this share is at it. A normal posterior does so once the bound cuts
/// off about 1% of it.
const PILED: f64 = 0.01;
/// Fewer draws than this at a bound may be chance.
const FEWEST: usize = 3;

/// A scale's draws beside the bounds of its prior.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ScaleBounds {
    /// The least and greatest scale that the prior allows. They are equal if it is fixed.
    pub bounds: (f64, f64),
    /// Whether the draws pile up against the lower bound, which then shapes the posterior.
    pub at_lower: bool,
    /// The same for the upper bound.
    pub at_upper: bool,
}

impl ScaleBounds {
    fn new(mut draws: Vec<f64>, bounds @ (lower, upper): (f64, f64)) -> Self {
        draws.iter_mut().for_each(|draw| *draw = draw.ln());
        let (mean, sd) = centre(&mut draws);
        let piled = |side: f64, bound: f64| {
            let near = |deviation: &&f64| side * (bound.ln() - mean - **deviation) <= NEAR * sd;
            let count = draws.iter().filter(near).count();
            lower < upper && count >= FEWEST && count as f64 > PILED * draws.len() as f64
        };
        Self { bounds, at_lower: piled(-1.0, lower), at_upper: piled(1.0, upper) }
    }
}

impl Fit {
    /// This fit with the standard deviation of each group term's effects, as draws by terms.
    pub fn with_scales(&self, scales: ArrayView2<f64>) -> Result<Self> {
        let (draws, terms) = (self.draws(), self.terms.len());
        ensure!(
            scales.dim() == (draws, terms),
            InvalidArgument("scales"),
            "is {} by {}; it must be {draws} draws by {terms} group terms",
            scales.nrows(),
            scales.ncols()
        );
        for ((draw, term), &scale) in scales.indexed_iter() {
            ensure!(
                scale > 0.0 && scale.is_finite(),
                InvalidArgument("scales"),
                "is {scale:?} in draw {} of group term {}; it must be finite and greater than 0",
                draw + 1,
                crate::error::Term(term)
            );
        }
        let scales = Matrix::from_fn(terms, draws, |term, draw| scales[(draw, term)])?;
        Ok(Self { scales: Some(Arc::new(scales)), ..self.clone() })
    }

    /// A row for each term and a column for each draw, which `what` needs.
    pub(super) fn scales(&self, what: &str) -> Result<&Matrix> {
        self.scales.as_deref().ok_or_else(|| {
            error!(
                InvalidArgument,
                "{what} needs the draws of the group scales; give them to the fit"
            )
        })
    }

    /// Summarises the scale of each group term.
    pub fn scales_summary(&self, probabilities: &[f64], options: &Options) -> Result<Summary> {
        ensure!(
            !self.terms.is_empty(),
            Unsupported,
            "the model has no group terms, and so no scales"
        );
        let scales = draws_of(self.scales("a summary of the scales")?, 0..self.terms.len());
        Summary::new(scales, probabilities, options)
    }

    /// Compares each group term's scale, and then the square root of the dispersion, with the bounds
    /// of the prior that they were drawn under.
    pub fn piled_scales(&self, prior: &Prior) -> Result<Vec<ScaleBounds>> {
        self.check_response()?;
        prior.check_suits(&self.model)?;
        let mut report = Vec::new();
        for (term, scale) in prior.groups.iter().enumerate() {
            let draws = memory::copy(self.scales("a check of the bounds")?.row(term))?;
            report.push(ScaleBounds::new(draws, scale.scales[0].bounds()));
        }
        let roots = memory::collect(self.dispersion.iter().map(|value| value.sqrt()))?;
        let bounds = match prior.draws_dispersion() {
            true => prior.dispersion_scale(&self.model)?.bounds(),
            false => (roots[0], roots[0]),
        };
        report.push(ScaleBounds::new(roots, bounds));
        Ok(report)
    }
}
