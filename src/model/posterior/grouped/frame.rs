//! The sparse frame's linear algebra, and the digits that it keeps.

use super::GroupedPosterior;
use crate::costs::{FMA_COST, PANEL_COST, SCALAR_COST};
use crate::error::{Error, Result, ensure, error};
use crate::math::guard::MOST_ROUNDING;
use crate::math::sparse::{UNIT_ERROR, sum_error};
use crate::math::vector::{add_scaled, add_transposed, apply, dot};
use crate::memory;
use crate::model::posterior::frame::{Frame, Response};
use crate::model::posterior::resolution;
use crate::model::rows::Rows;
use crate::runtime::Runtime;

/// Cholesky's method multiplies such errors by the *inflation*, the trace of the inverse correlation
/// matrix, and rotations by its root. They take over past this inflation beyond that of any matrix.
const MOST_INFLATION: f64 = 1e6;
/// They also take over where a transport envelope would give up more than this share of its
/// candidates for the error, which is about twice that times the coefficients.
const MOST_WASTE: f64 = 0.05;
/// An error that is not worth an inverse to know better.
const SLIGHT: f64 = 1e-6;
/// Rotations that would take more multiply-adds than this, and than 100 Cholesky factors, are not tried.
const MOST_ROTATING: f64 = 1e8;

pub(crate) fn beyond_precision() -> Error {
    error!(
        Numerical,
        "the posterior cannot be resolved in double precision: the data fix sums of coefficients and \
         group effects far more closely than their parts; centre the response, narrow the bounds on \
         the scales, or use a less vague prior"
    )
}

impl GroupedPosterior {
    /// The change in `x` for a step in `z`.
    fn inner(&self, z: &[f64]) -> Vec<f64> {
        let mut x = z.to_vec();
        self.factor.backward(&mut x);
        x
    }

    /// Replaces a change in `x` by the one that it makes in the prior's shift.
    fn through_prior(&self, x: &mut [f64]) {
        self.ridge.roots.iter().for_each(|run| run.transposed_times(x));
        let columns = &mut x[self.design.model.effects()..];
        let old = columns.to_vec();
        apply(self.design.prior_root.view(), &old, columns);
    }

    fn can_rotate(&self) -> bool {
        let (pattern, rows) = (&self.design.wide.pattern, self.rows.len() as f64);
        rows * pattern.longest_path
            <= MOST_ROTATING.max(100.0 * (pattern.work + rows * self.width()))
    }

    /// Predicted nanoseconds for a factor, and an inverse of its dense part, once the matrix is known.
    fn factor_cost(&self) -> f64 {
        let pattern = &self.design.wide.pattern;
        (SCALAR_COST * pattern.work).min(3.0 * pattern.cost())
            + SCALAR_COST * 20.0 * self.size() as f64
    }

    /// The values in a row.
    pub(super) fn width(&self) -> f64 {
        (self.design.wide.terms + self.design.wide.dense.columns()) as f64
    }

    /// To first order, how far each way of factoring can leave the whitened matrix from the identity.
    fn errors(&self) -> [f64; 2] {
        let (mut sum, mut squares) = (0.0, 0.0);
        for (j, additions) in self.design.wide.additions.iter().enumerate() {
            let [plain, rotated] = additions.map(sum_error);
            let inflation = self.variances[j] * self.diagonal[j];
            sum += plain * inflation;
            squares += rotated * rotated * inflation;
        }
        [sum, f64::sqrt(squares)]
    }

    /// Sets the variances and the error of a Cholesky factor, and returns whether that took no inverse.
    /// No effect varies more than under its prior, and a small error that follows from this will do.
    /// The variances are then rough.
    fn spare_inverse(&mut self, runtime: &Runtime) -> Result<bool> {
        if !self.factor.has_dense_part() || self.ridge.roots.iter().any(|run| run.side > 1) {
            return Ok(false);
        }
        self.factor.rough_variances(self.ridge.border.rows(), &mut self.variances, runtime)?;
        let rough = memory::copy(&self.variances)?;
        for run in &self.ridge.roots {
            self.variances[run.span.clone()].fill(run.matrix[0].powi(-2));
        }
        (self.error, self.variances) = (self.errors()[0], rough);
        Ok(self.error <= SLIGHT)
    }

    /// Sets the variances, perhaps roughly, and the error of a Cholesky factor.
    pub(super) fn bound_variances(&mut self, runtime: &Runtime) -> Result<()> {
        if !self.spare_inverse(runtime)? {
            let inverse = self.factor.inverse(runtime)?;
            self.variances.iter_mut().enumerate().for_each(|(j, out)| *out = inverse.diagonal(j));
            self.error = self.errors()[0];
        }
        Ok(())
    }

    fn rotate(&mut self, weights: &[f64], runtime: &Runtime) -> Result<()> {
        let ridge = (&self.ridge.roots[..], &self.design.prior_root);
        self.rotated = true;
        self.factor.set_by_rotations(&self.design.wide, weights, ridge, runtime)
    }

    /// Makes the factor that of these weights.
    fn refactor(&mut self, weights: &[f64], runtime: &Runtime) -> Result<()> {
        let mut kept = self.weights.take().unwrap_or_default();
        if kept.is_empty() || kept != weights {
            let matrix = (weights, &self.ridge);
            let least_pivot =
                self.factor.set(&self.design.wide, matrix, &mut self.diagonal, runtime)?;
            self.rotated = false;
            if least_pivot * MOST_INFLATION < 1.0 && self.can_rotate() {
                self.rotate(weights, runtime)?;
            } else if least_pivot * MOST_ROUNDING < UNIT_ERROR {
                return Err(beyond_precision());
            }
            kept.clear();
            memory::reserve(&mut kept, weights.len())?;
            kept.extend(weights);
        }
        self.weights = Some(kept);
        Ok(())
    }
}

impl Frame for GroupedPosterior {
    /// The basis need not be kept, since it is made anew for any weights.
    type Place = Vec<f64>;

    fn rows(&self) -> &Rows {
        &self.rows
    }

    fn size(&self) -> usize {
        self.centre.len()
    }

    fn log_basis(&self) -> f64 {
        -self.factor.log_determinant()
    }

    fn prior_shift(&self) -> &[f64] {
        &self.prior_shift
    }

    fn prior_step(&self, z: &[f64]) -> Vec<f64> {
        let mut step = self.inner(z);
        self.through_prior(&mut step);
        step
    }

    fn predict(&self, z: &[f64], changes: &mut [f64]) {
        self.design.wide.times(&self.inner(z), changes);
    }

    fn pull(&self, forces: &[f64], shift: &[f64]) -> Vec<f64> {
        let (mut pull, levels) = (vec![0.0; self.size()], self.design.model.effects());
        if !shift.is_empty() {
            pull[..levels].copy_from_slice(&shift[..levels]);
            self.ridge.roots.iter().for_each(|run| run.times(&mut pull));
            add_transposed(self.design.prior_root.view(), &shift[levels..], &mut pull[levels..]);
        }
        self.design.wide.add_transposed(forces, &mut pull);
        self.factor.forward(&mut pull);
        pull
    }

    fn square_scale(&self, row: usize) -> f64 {
        self.square_scales[row]
    }

    fn project(&mut self, predictors: &mut [f64], _: &Runtime) -> Result<()> {
        self.design.wide.times(&self.centre, predictors);
        let offsets = predictors.iter_mut().zip(&self.design.offsets);
        offsets.for_each(|(predictor, offset)| *predictor += offset + self.shift);
        let mut shift = memory::copy(&self.centre)?;
        self.through_prior(&mut shift);
        add_scaled(&mut shift[self.design.model.effects()..], 1.0, &self.design.prior_shift);
        self.prior_shift = shift;
        Ok(())
    }

    fn is_stale(&self) -> bool {
        false
    }

    fn respond(
        &mut self,
        weights: &[f64],
        force: impl FnOnce(&Self) -> Vec<f64>,
        runtime: &Runtime,
    ) -> Result<Response> {
        self.refactor(weights, runtime)?;
        let step = force(self);
        Ok(Response { square: dot(&step, &step), step })
    }

    fn whiten(&mut self, weights: &[f64], runtime: &Runtime) -> Result<()> {
        self.refactor(weights, runtime)?;
        if self.rows.is_quadratic() && !self.rotated && self.spare_inverse(runtime)? {
            return Ok(());
        }
        let inverse = self.factor.inverse(runtime)?;
        self.variances.iter_mut().enumerate().for_each(|(j, out)| *out = inverse.diagonal(j));
        let inflation = dot(&self.variances, &self.diagonal);
        let (size, [by_cholesky, by_rotations]) = (self.size() as f64, self.errors());
        // The closed form of a quadratic loss asks for no row's scale, and has no candidates.
        let scales = !self.rows.is_quadratic();
        let most = if scales { 0.5 * MOST_WASTE / size } else { f64::INFINITY };
        let sound =
            inflation <= MOST_INFLATION + 2.0 * size && by_cholesky <= most.min(MOST_ROUNDING);
        if !self.rotated && (sound || !self.can_rotate()) {
            self.error = by_cholesky;
            if scales {
                inverse.quadratic_forms(&self.design.wide, &mut self.square_scales)?;
            }
        } else {
            if !self.rotated {
                self.rotate(weights, runtime)?;
            }
            self.error = by_rotations;
            if scales {
                self.factor.square_lengths(&self.design.wide, &mut self.square_scales, runtime)?;
            }
        }
        if self.error <= MOST_ROUNDING { Ok(()) } else { Err(beyond_precision()) }
    }

    fn move_centre(&mut self, step: &[f64]) {
        let mut change = self.inner(step);
        add_scaled(&mut self.centre, 1.0, &change);
        self.through_prior(&mut change);
        add_scaled(&mut self.prior_shift, 1.0, &change);
    }

    fn place(&self) -> Result<Self::Place> {
        memory::copy(&self.centre)
    }

    fn restore(&mut self, centre: &Self::Place, runtime: &Runtime) -> Result<()> {
        self.centre.copy_from_slice(centre);
        self.project(&mut memory::zeros(self.rows.len())?, runtime)
    }

    /// The columns were checked when they were whitened. What is left is the last digits of the
    /// linear predictors, in the rows' standard deviations.
    fn check_design(&self, _: &[f64], curvatures: &[f64]) -> Result<()> {
        let (wide, mut square) = (&self.design.wide, 0.0);
        for (i, (curvature, offset)) in curvatures.iter().zip(&self.design.offsets).enumerate() {
            let effects =
                wide.sparse_row(i).map(|(place, value)| (value * self.centre[place]).abs());
            square += curvature * (offset.abs() + effects.sum::<f64>()).powi(2);
        }
        let error = f64::EPSILON * square.sqrt();
        ensure!(error <= MOST_ROUNDING, Numerical, "{}", beyond_precision());
        Ok(())
    }

    fn check_predictors(&self, allowed: impl Fn(usize) -> f64) -> Result<()> {
        let (model, coefficients) = (&self.design.model, self.design.coefficients(&self.centre)?);
        let columns = &coefficients[..model.columns()];
        resolution::check_predictors(model, &self.design.sources, columns, allowed)
    }

    fn pass_cost(&self) -> f64 {
        let wide = &self.design.wide;
        let row = FMA_COST * wide.dense.columns() as f64 + PANEL_COST * wide.terms as f64;
        2.0 * (wide.rows() as f64 * row + PANEL_COST * wide.pattern.entries() as f64)
    }

    fn whitening_cost(&self) -> f64 {
        let (wide, width) = (&self.design.wide, self.width());
        let row =
            SCALAR_COST * wide.terms as f64 * (width + 10.0) + FMA_COST * width * (width + 60.0);
        wide.rows() as f64 * row + self.factor_cost()
    }
}

#[cfg(test)]
mod tests {
    use super::super::{GroupedDesign, Setting};
    use super::*;
    use crate::math::HALF_LOG_TAU;
    use crate::model::prior::Normal;
    use crate::{Family, Link, Model};
    use ndarray::Array2;
    use std::sync::Arc;

    /// Every level takes the same amount from the intercept's pivot, so the errors share a sign.
    #[test]
    fn the_stated_error_covers_a_sum_over_many_levels() {
        let (levels, runtime) = (30_000, &Runtime::default());
        let level: Vec<u32> = (0..2 * levels as u32).map(|row| row / 2).collect();
        let (x, y) = (Array2::ones((2 * levels, 1)), vec![0.0; 2 * levels]);
        let model = Model::new(Family::Gaussian, Link::Identity, x.view(), &y).unwrap();
        let model = model.with_groups(levels, &level, None).unwrap();
        let prior = Normal::new(&[0.0], (Array2::eye(1) * 1e6).view()).unwrap();
        let design = Arc::new(GroupedDesign::new(&model, &prior, 1.0, runtime).unwrap());
        for deviation in [100.0, 316.0, 500.0, 1e4] {
            let setting = Setting { deviations: vec![deviation], dispersion: 1.0 };
            let posterior = GroupedPosterior::new(&design, &setting, None, runtime).unwrap();
            let (count, spread) = (levels as f64, 1.0 + 2.0 * deviation * deviation);
            let log_determinant = count * spread.ln() + (2e6 * count / spread).ln_1p();
            let truth = -2.0 * count * HALF_LOG_TAU - 0.5 * log_determinant;
            let off = (posterior.laplace_evidence() - truth).abs();
            let allowed = posterior.error + 64.0 * f64::EPSILON * truth.abs();
            assert!(off <= allowed && allowed < 1e-5, "{deviation}: {off} against {allowed}");
        }
    }
}
