//! What the marginal knots of one model and prior share.

use super::chunks::{Chunks, is_binary};
use super::nesting::Nesting;
use crate::error::{Result, ensure};
use crate::math::HALF_LOG_TAU;
use crate::math::matrix::Matrix;
use crate::model::Model;
use crate::model::posterior::Posterior;
use crate::model::prior::Normal;
use crate::runtime::Runtime;
use std::sync::Arc;

/// The most columns. Two points in each make 65,536 cells, each an integral over every group.
pub(crate) const MOST_COLUMNS: usize = 16;

/// What makes the knots quicker to build.
pub(crate) const ADVICE: &str =
    "use fewer columns, smaller weights, a less vague prior or narrower bounds on the scale";

/// What the knots of one model and prior share. Cloning it copies no data.
#[derive(Clone)]
pub(crate) struct Marginal(pub(super) Arc<Shared>);

/// The model in coordinates with `coefficients = centre + basis z`, which whiten its posterior
/// without the groups. The scale and collinearity of the columns end there.
pub(super) struct Shared {
    pub model: Model,
    pub nesting: Nesting,
    pub chunks: Chunks,
    /// See [`all_binary`].
    pub binary: bool,
    /// The most that a unit of each coordinate moves a predictor.
    pub reaches: Vec<f64>,
    pub centre: Vec<f64>,
    pub basis: Matrix,
    /// The prior's energy is `|prior_shift + prior_root z|^2 / 2`.
    pub prior_root: Matrix,
    pub prior_shift: Vec<f64>,
    /// Log of the coefficients' prior density at its mean.
    pub log_prior_peak: f64,
    /// The most predicted nanoseconds for one search for the mode.
    pub search_limit: f64,
}

impl Marginal {
    /// Fails unless marginal knots can serve the model.
    pub fn check(model: &Model) -> Result<()> {
        let columns = Nesting::of(model).map(|_| model.columns())?;
        ensure!(
            columns <= MOST_COLUMNS,
            TooCostly,
            "the marginal method serves up to {MOST_COLUMNS} columns, but the model has {columns}; \
             use the automatic method, or fewer columns"
        );
        Ok(())
    }

    /// The number of the term whose effects are integrated first.
    pub fn inner_term(&self) -> usize {
        self.0.nesting.inner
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
        let nesting = Nesting::of(model)?;
        let chunks = Chunks::new(model, nesting, (&centre, &basis), runtime)?;
        let reach = |j: usize| chunks.design.row(j).iter().fold(0.0, |most, x| x.abs().max(most));
        Ok(Self(Arc::new(Shared {
            model: model.clone(),
            binary: all_binary(model),
            reaches: (0..centre.len()).map(reach).collect(),
            log_prior_peak: -prior.root.log_determinant() - centre.len() as f64 * HALF_LOG_TAU,
            nesting,
            chunks,
            centre,
            basis,
            prior_root,
            prior_shift,
            search_limit,
        })))
    }
}

/// Whether every row is one logit trial with a value of 1 or -1, or has a value of 0.
pub(super) fn all_binary(model: &Model) -> bool {
    let binary = |(row, &value): (usize, &f64)| {
        let (kind, terms) = model.loss_of(row, 1.0);
        value == 0.0 || is_binary(kind, terms, value)
    };
    model.terms().iter().all(|term| term.values.iter().enumerate().all(binary))
}
