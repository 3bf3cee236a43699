//! The posterior of a model with group terms at fixed scales, in a sparse frame.
//!
//! The frame's basis is `L'^-1` for a sparse factor `L`, which is applied to vectors and never
//! multiplied into the design. So every posterior of a model shares one design.

mod design;
mod frame;
mod normal;

use super::frame::Frame;
use super::mode::{self, Start};
use crate::error::Result;
use crate::math::HALF_LOG_TAU;
use crate::math::sparse::{Factor, Ridge, Run};
use crate::math::vector::dot;
use crate::memory;
use crate::model::rows::Rows;
use crate::runtime::Runtime;
pub(crate) use design::GroupedDesign;
pub(crate) use frame::beyond_precision;
pub(crate) use normal::NormalEquations;
use std::sync::Arc;

/// A value for every scale of a model.
#[derive(Clone, Debug)]
pub(crate) struct Setting {
    /// Each group term's standard deviation, or a correlated term's and then its correlations.
    pub deviations: Vec<f64>,
    pub dispersion: f64,
}

pub(crate) struct GroupedPosterior {
    pub design: Arc<GroupedDesign>,
    pub rows: Rows,
    /// What the family adds to every offset.
    shift: f64,
    /// The prior precision of `x`.
    pub ridge: Ridge,
    /// `x = centre + L'^-1 z`.
    pub centre: Vec<f64>,
    pub factor: Factor,
    prior_shift: Vec<f64>,
    /// The weights that were last factored, and the diagonal of their matrix.
    weights: Option<Vec<f64>>,
    diagonal: Vec<f64>,
    /// Whether the factor is one of rotations, because Cholesky's would lose too many digits.
    pub rotated: bool,
    /// As of the last whitening: each row's `|design_i|^2`, each coordinate's variance, and to first
    /// order how far rounding can leave the whitened matrix from the identity.
    square_scales: Vec<f64>,
    variances: Vec<f64>,
    pub error: f64,
    /// Each row's linear predictor at the mode.
    pub predictors: Vec<f64>,
    /// Log of likelihood times the prior density of `x` at the mode, with every constant.
    pub log_peak: f64,
}

impl GroupedPosterior {
    /// A frame whose mode has not been sought.
    pub fn unsettled(
        design: &Arc<GroupedDesign>,
        setting: &Setting,
        near: Option<&[f64]>,
    ) -> Result<Self> {
        Self::of_rows(design, design.rows(setting.dispersion)?, setting, near)
    }

    fn of_rows(
        design: &Arc<GroupedDesign>,
        rows: Rows,
        setting: &Setting,
        near: Option<&[f64]>,
    ) -> Result<Self> {
        let (model, size, count) = (&design.model, design.size(), rows.len());
        Ok(Self {
            design: design.clone(),
            rows,
            shift: model.shift(setting.dispersion),
            ridge: design.ridge(&setting.deviations)?,
            centre: near.map_or_else(|| memory::zeros(size), memory::copy)?,
            factor: Factor::identity(&design.wide.pattern)?,
            prior_shift: memory::zeros(size)?,
            weights: None,
            diagonal: memory::zeros(size)?,
            rotated: false,
            square_scales: memory::zeros(count)?,
            variances: memory::zeros(size)?,
            error: 0.0,
            predictors: Vec::new(),
            log_peak: 0.0,
        })
    }

    /// Centred at the mode and whitened there. `near` is the centre of one at a like setting.
    pub fn new(
        design: &Arc<GroupedDesign>,
        setting: &Setting,
        near: Option<&[f64]>,
        runtime: &Runtime,
    ) -> Result<Self> {
        let (model, count) = (&design.model, design.sources.len());
        let mut this = Self::unsettled(design, setting, near)?;
        // A quadratic loss cannot overflow, so every start is near enough.
        let near = near.is_some() || model.loss.is_quadratic();
        let mut predictors = memory::zeros(count)?;
        let start = if near { Start::Near } else { Start::Anywhere };
        mode::find(&mut this, &mut predictors, start, runtime)?;

        let eta = |&place: &u32| predictors.get(place as usize).map_or(0.0, |eta| eta - this.shift);
        let eta = memory::collect(design.places.iter().map(eta))?;
        this.log_peak = design.saturated.at(setting.dispersion)
            - model.half_deviance_of(&eta, setting.dispersion)
            + model.own_log_likelihood(&eta)
            - 0.5 * dot(&this.prior_shift, &this.prior_shift)
            + this.log_prior_constant();
        this.predictors = predictors;
        Ok(this)
    }

    fn log_prior_constant(&self) -> f64 {
        let of_run = |run: &Run| {
            let block: f64 = run.matrix.iter().step_by(run.side + 1).map(|own| own.ln()).sum();
            (run.span.len() / run.side) as f64 * block
        };
        self.ridge.roots.iter().map(of_run).sum::<f64>() + self.design.log_prior_constant
    }

    /// Laplace's approximation to the log evidence, for a posterior fresh from [`Self::new`].
    pub fn laplace_evidence(&self) -> f64 {
        self.log_peak + self.log_basis() + self.size() as f64 * HALF_LOG_TAU
    }

    /// The prior's shift with zeros outside one term, or all of it for a number past the last term.
    pub fn shift_of(&self, term: usize) -> Result<Vec<f64>> {
        let span = self.design.spans.get(term).cloned().unwrap_or(0..self.size());
        let mut shift = memory::zeros(self.size())?;
        shift[span.clone()].copy_from_slice(&self.prior_shift[span]);
        Ok(shift)
    }

    /// For each effect of a term of one standard deviation, its mode and its variance there, over the prior's variance.
    pub fn shrinkage(&self, term: usize) -> impl Iterator<Item = (f64, f64)> {
        let precision = self.ridge.roots[term].matrix[0].powi(2);
        let each = move |j: usize| (self.prior_shift[j].powi(2), self.variances[j] * precision);
        self.design.spans[term].clone().map(each)
    }
}
