//! Marginal knots: envelopes for one group term at a fixed standard deviation, whose cost per draw
//! grows only in proportion to the groups.
//!
//! The effects are integrated out, the grid bounds what is left, and an accepted candidate then
//! gets its effects. A [`Marginal`] is what all knots share. It makes a [`MarginalMode`] at each standard
//! deviation, which builds a [`MarginalKnot`]. `docs/proofs/marginal.md` has the proof.

mod chunks;
mod effects;
mod forecast;
mod integral;
mod knot;
mod mode;
mod profile;
mod strip;
#[cfg(test)]
mod tests;
mod trapezoid;

use crate::error::{Result, ensure};
use crate::math::HALF_LOG_TAU;
use crate::math::matrix::Matrix;
use crate::model::Model;
use crate::model::posterior::Posterior;
use crate::model::prior::Normal;
use crate::runtime::Runtime;
use chunks::Chunks;
use std::sync::Arc;

pub(crate) use mode::MarginalMode;

/// The most columns. Two points in each make 65,536 cells, each an integral over every group.
pub(crate) const MOST_COLUMNS: usize = 16;

/// What makes the knots quicker to build.
pub(crate) const ADVICE: &str =
    "use fewer columns, smaller weights, a less vague prior or narrower bounds on the scale";

/// What the knots of one model and prior share. Cloning it copies no data.
#[derive(Clone)]
pub(crate) struct Marginal(Arc<Shared>);

/// The model in coordinates with `coefficients = centre + basis z`, which whiten its posterior
/// without the groups. The scale and collinearity of the columns end there.
struct Shared {
    model: Model,
    chunks: Chunks,
    /// See [`forecast::all_binary`].
    binary: bool,
    /// The most that a unit of each coordinate moves a predictor.
    reaches: Vec<f64>,
    centre: Vec<f64>,
    basis: Matrix,
    /// The prior's energy is `|prior_shift + prior_root z|^2 / 2`.
    prior_root: Matrix,
    prior_shift: Vec<f64>,
    /// Log of the coefficients' prior density at its mean.
    log_prior_peak: f64,
    /// The most predicted nanoseconds for one search for the mode.
    search_limit: f64,
}

impl Marginal {
    /// Fails unless marginal knots can serve the model.
    pub fn check(model: &Model) -> Result<()> {
        let (terms, columns) = (model.terms().len(), model.columns());
        model.check_plain("the marginal method")?;
        ensure!(
            terms == 1,
            Unsupported,
            "the marginal method needs exactly one group term, but the model has {terms}; use the \
             automatic method"
        );
        ensure!(
            model.terms().iter().all(|term| term.width == 1) && model.dispersions() == 1,
            Unsupported,
            "the marginal method needs one effect for each level of a term, and one dispersion; use \
             the automatic method"
        );
        ensure!(
            columns <= MOST_COLUMNS,
            TooCostly,
            "the marginal method serves up to {MOST_COLUMNS} columns, but the model has {columns}; \
             use the automatic method, or fewer columns"
        );
        Ok(())
    }

    pub fn inner_term(&self) -> usize {
        0
    }

    /// A search for the mode that should take over `search_limit` nanoseconds is refused.
    pub fn new(
        model: &Model,
        prior: &Normal,
        search_limit: f64,
        runtime: &Runtime,
    ) -> Result<Self> {
        Self::check(model)?;
        let Posterior { centre, basis, prior_root, prior_shift, .. } =
            Posterior::new(&model.without_groups(), prior, 1.0, runtime)?;
        let chunks = Chunks::new(model, &model.terms()[0], (&centre, &basis), runtime)?;
        let reach = |j: usize| chunks.design.row(j).iter().fold(0.0, |most, x| x.abs().max(most));
        Ok(Self(Arc::new(Shared {
            model: model.clone(),
            binary: forecast::all_binary(model)?,
            reaches: (0..centre.len()).map(reach).collect(),
            log_prior_peak: -prior.root.log_determinant() - centre.len() as f64 * HALF_LOG_TAU,
            chunks,
            centre,
            basis,
            prior_root,
            prior_shift,
            search_limit,
        })))
    }
}
