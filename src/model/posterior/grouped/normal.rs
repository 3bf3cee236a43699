//! The posterior of Gaussian rows at any scales, from sums over the rows that are made once.

use super::{GroupedDesign, GroupedPosterior, Setting};
use crate::error::Result;
use crate::math::guard::MOST_ROUNDING;
use crate::math::sparse::{Gram, sum_error};
use crate::math::vector::{add_scaled, dot};
use crate::memory;
use crate::model::posterior::frame::Frame;
use crate::runtime::Runtime;
use std::sync::Arc;

/// Sums whose rounding is a greater share of the energy than this are no guide to it.
const ROUGHEST: f64 = 1e-9;

/// At a dispersion of 1, half the deviance is `at_origin + slopes . x + x' gram x / 2`.
pub(crate) struct NormalEquations {
    design: Arc<GroupedDesign>,
    gram: Gram,
    slopes: Vec<f64>,
    at_origin: f64,
    /// The most relative error in any of those sums.
    rounding: f64,
}

impl NormalEquations {
    pub fn new(design: &Arc<GroupedDesign>, runtime: &Runtime) -> Result<Self> {
        let (rows, wide) = (design.rows(1.0)?, &design.wide);
        let (mut forces, mut weights) = (memory::zeros(rows.len())?, memory::zeros(rows.len())?);
        rows.derivatives(0..rows.len(), &design.offsets, &mut forces, &mut weights);
        let mut slopes = memory::zeros(design.size())?;
        wide.add_transposed(&forces, &mut slopes);
        let eta = |&place: &u32| design.offsets.get(place as usize).copied().unwrap_or(0.0);
        let eta = memory::collect(design.places.iter().map(eta))?;
        Ok(Self {
            design: design.clone(),
            gram: Gram::new(wide, &weights, runtime)?,
            slopes,
            at_origin: design.model.half_deviance_of(&eta, 1.0),
            rounding: sum_error((design.places.len() + 2 * design.size()) as f64),
        })
    }

    /// A posterior that holds no rows, with a limit on the error of its log evidence and on that of its
    /// centre in standard deviations. None where only the rows themselves keep enough digits.
    pub fn posterior(
        &self,
        setting: &Setting,
        runtime: &Runtime,
    ) -> Result<Option<(GroupedPosterior, f64)>> {
        let (design, precision) = (&self.design, setting.dispersion.recip());
        let rows =
            crate::model::rows::Rows::of_columns(design.model.law.loss(), Default::default());
        let mut this = GroupedPosterior::of_rows(design, rows, setting, None)?;
        let matrix = (&self.gram, precision, &this.ridge);
        if this.factor.set_from(matrix, &mut this.diagonal, runtime)? == 0.0 {
            return Ok(None);
        }
        this.bound_variances(runtime)?;
        let effects = design.model.effects();
        this.prior_shift[effects..].copy_from_slice(&design.prior_shift);
        let before = precision * self.at_origin + 0.5 * dot(&this.prior_shift, &this.prior_shift);
        let mut step = memory::collect(self.slopes.iter().map(|slope| -precision * slope))?;
        this.factor.forward(&mut step);
        add_scaled(&mut step, -1.0, &this.pull(&[], &this.prior_shift));
        this.move_centre(&step);

        let (x, prior) = (&this.centre, 0.5 * dot(&this.prior_shift, &this.prior_shift));
        let [form, squares] = self.gram.form(x);
        let energy = precision * (self.at_origin + dot(&self.slopes, x) + 0.5 * form) + prior;
        // By Cauchy and Schwarz, the sizes of the terms of all those sums add up to at most this.
        let size = 2.0 * before + precision * this.width() * squares + prior;
        // The factor's error moves the centre by its share of the step, and the energy by the square of that.
        let miss = this.error * (1.0 + dot(&step, &step).sqrt())
            + (this.error * self.rounding * size).sqrt();
        let error = self.rounding * size + miss * (1.0 + miss);
        this.log_peak =
            design.saturated.at(setting.dispersion) - energy + this.log_prior_constant();
        let sound = this.error <= MOST_ROUNDING && error <= MOST_ROUNDING + ROUGHEST * energy;
        Ok(sound.then_some((this, error)))
    }
}
