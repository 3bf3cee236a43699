//! The frame of a dense design, which is held whitened.

use super::frame::{Frame, Response};
use super::resolution::{self, PLAIN_TERMS, beyond_precision, total_size};
use super::{Place, Posterior, Provenance};
use crate::error::Result;
use crate::math::cholesky::Cholesky;
use crate::math::gram::{
    Blocks, FMA_COST, ROW_BLOCK, change_basis, cross_products, cross_products_of, multiply_upper,
};
use crate::math::matrix::{Matrix, blocks};
use crate::math::vector::{add_scaled, add_transposed, apply, dot, precise_dot};
use crate::memory;
use crate::model::rows::Rows;
use crate::runtime::Runtime;
use std::sync::OnceLock;

/// A factor with no smaller pivot has eleven digits, which is plenty for a Newton step.
const SOUND_PIVOT: f64 = 1e-5;
/// A factor with no smaller pivot has five digits, and so gives a far better basis.
const USABLE_PIVOT: f64 = 1e-11;
/// The share added to the diagonal, for each column, so that a factor exists despite rounding.
const RIDGE: f64 = 1e-12;
/// Each change of basis gains about eleven digits of the condition number, so more cannot help.
const MAX_REBASES: usize = 12;
/// A whitening that inflates rounding error by no more than this is right to about 1e-12.
const MOST_INFLATION: f64 = 1e3;
/// The second whitening starts from near the identity, so more than a few mean that it is lost.
const MAX_WHITENINGS: usize = 4;
/// A streamed posterior keeps its Hessian while no row's curvature changes by more than this share.
/// Its users sum the true one, or whiten again.
const ALIKE: f64 = 3e-3;

impl Posterior {
    /// The lower triangle of the prior precision of `z`.
    pub fn prior_precision(&self, runtime: &Runtime) -> Result<Matrix> {
        if let Some(precision) = self.prior_precision.get() {
            return precision.copy();
        }
        let precision =
            cross_products(self.prior_root.view(), &vec![1.0; self.columns()], runtime)?;
        self.prior_precision.get_or_init(|| precision).copy()
    }

    /// The lower triangle of `design' diag(weights) design` plus the prior precision.
    fn precision(&mut self, weights: &[f64], runtime: &Runtime) -> Result<Matrix> {
        if let Some((last, precision)) = &self.last_precision {
            let alike = |(last, new): (&f64, &f64)| (new - last).abs() <= ALIKE * last;
            if last.iter().zip(weights).all(alike) {
                return precision.copy();
            }
        }
        let shape = [self.rows.len(), self.columns()];
        let mut precision = cross_products_of(shape, || self.reader(), weights, runtime)?;
        add_scaled(precision.as_mut_slice(), 1.0, self.prior_precision(runtime)?.as_slice());
        if self.is_streamed() {
            let mut last = self.last_precision.take().map_or_else(Vec::new, |last| last.0);
            last.clear();
            memory::reserve(&mut last, weights.len())?;
            last.extend_from_slice(weights);
            self.last_precision = Some((last, precision.copy()?));
        }
        Ok(precision)
    }

    /// Factors [`Self::precision`], first changing the basis as often as it takes to do so
    /// accurately. Repeated so, Cholesky's method is as stable as a QR factorisation.
    fn factor(&mut self, weights: &[f64], runtime: &Runtime) -> Result<Cholesky> {
        for _ in 0..MAX_REBASES {
            let mut precision = self.precision(weights, runtime)?;
            match Cholesky::new(precision.copy()?, runtime)? {
                Ok(factor) if factor.least_pivot > SOUND_PIVOT => return Ok(factor),
                Ok(factor) if factor.least_pivot > USABLE_PIVOT => {
                    self.rebase(&factor.whitening(runtime)?, runtime)?
                }
                _ => {
                    for j in 0..self.columns() {
                        precision[(j, j)] *= 1.0 + RIDGE * self.columns() as f64;
                    }
                    let shifted =
                        Cholesky::new(precision, runtime)?.map_err(|_| beyond_precision())?;
                    self.rebase(&shifted.whitening(runtime)?, runtime)?;
                }
            }
            self.stale = true;
        }
        Err(beyond_precision())
    }

    /// Substitutes `upper z` for `z`.
    fn rebase(&mut self, upper: &Matrix, runtime: &Runtime) -> Result<()> {
        (self.prior_precision, self.last_precision) = (OnceLock::new(), None);
        change_basis(&mut self.design, upper, runtime)?;
        change_basis(&mut self.basis, upper, runtime)?;
        match self.is_streamed() {
            true => self.project_prior(runtime),
            false => change_basis(&mut self.prior_root, upper, runtime),
        }
    }

    fn project_prior(&mut self, runtime: &Runtime) -> Result<()> {
        self.prior_root.as_mut_slice().copy_from_slice(self.source.prior_inverse_root.as_slice());
        change_basis(&mut self.prior_root, &self.basis, runtime)
    }
}

impl Frame for Posterior {
    type Place = Place;

    fn rows(&self) -> &Rows {
        &self.rows
    }

    fn size(&self) -> usize {
        self.columns()
    }

    fn log_basis(&self) -> f64 {
        self.log_jacobian()
    }

    fn prior_shift(&self) -> &[f64] {
        &self.prior_shift
    }

    fn prior_step(&self, z: &[f64]) -> Vec<f64> {
        let mut step = vec![0.0; z.len()];
        apply(self.prior_root.view(), z, &mut step);
        step
    }

    fn predict(&self, z: &[f64], changes: &mut [f64]) {
        if !self.is_streamed() {
            return apply(self.design.view(), z, changes);
        }
        let mut step = vec![0.0; z.len()];
        apply(self.basis.view(), z, &mut step);
        self.source.for_each_run(changes.len(), |rows, x| apply(x, &step, &mut changes[rows]));
    }

    fn pull(&self, forces: &[f64], shift: &[f64]) -> Vec<f64> {
        let mut pull = vec![0.0; self.columns()];
        if self.is_streamed() {
            let mut sum = vec![0.0; self.columns()];
            self.source
                .for_each_run(forces.len(), |rows, x| add_transposed(x, &forces[rows], &mut sum));
            add_transposed(self.basis.view(), &sum, &mut pull);
        } else {
            add_transposed(self.design.view().row_block(0..forces.len()), forces, &mut pull);
        }
        add_transposed(self.prior_root.view().row_block(0..shift.len()), shift, &mut pull);
        pull
    }

    fn square_scale(&self, row: usize) -> f64 {
        dot(self.design.row(row), self.design.row(row))
    }

    fn project(&mut self, predictors: &mut [f64], runtime: &Runtime) -> Result<()> {
        (self.stale, self.prior_precision, self.last_precision) = (false, OnceLock::new(), None);
        self.project_prior(runtime)?;
        let Provenance { model, rows: sources, shift, prior_mean, prior_inverse_root } =
            &self.source;
        let (size, centre, basis) = (self.centre.len(), &self.centre, &self.basis);
        // Uncentred predictors give large terms that nearly cancel.
        let cancels = total_size(&model.design.column_sizes, centre) > PLAIN_TERMS;
        let design = self.design.as_mut_slice().chunks_mut(ROW_BLOCK * size).map(Some);
        let design = design.chain(std::iter::repeat_with(|| None));
        runtime.for_each(
            FMA_COST * sources.len() as f64 * (size * (size + 100)) as f64,
            blocks(0..sources.len(), ROW_BLOCK).zip(design.zip(predictors.chunks_mut(ROW_BLOCK))),
            || Matrix::zeros(ROW_BLOCK.min(sources.len()), size),
            |gathered, (rows, (design, predictors))| {
                let x = self.source.predictors(rows.clone(), gathered);
                if !cancels {
                    apply(x, centre, predictors);
                }
                for (i, (eta, &source)) in predictors.iter_mut().zip(&sources[rows]).enumerate() {
                    let offset =
                        model.offset[source as usize] + model.shift_of(source as usize, *shift);
                    *eta =
                        if cancels { precise_dot(offset, x.row(i), centre) } else { *eta + offset };
                }
                if let Some(design) = design {
                    multiply_upper(x, basis, design);
                }
                Ok(())
            },
        )?;
        let away: Vec<f64> =
            centre.iter().zip(prior_mean).map(|(centre, mean)| centre - mean).collect();
        apply(prior_inverse_root.view(), &away, &mut self.prior_shift);
        Ok(())
    }

    fn is_stale(&self) -> bool {
        self.stale
    }

    fn respond(
        &mut self,
        weights: &[f64],
        force: impl FnOnce(&Self) -> Vec<f64>,
        runtime: &Runtime,
    ) -> Result<Response> {
        let factor = self.factor(weights, runtime)?;
        let mut step = force(self);
        factor.forward(&mut step);
        let square = dot(&step, &step);
        factor.backward(&mut step);
        Ok(Response { step, square })
    }

    fn whiten(&mut self, weights: &[f64], runtime: &Runtime) -> Result<()> {
        for _ in 0..MAX_WHITENINGS {
            let factor = self.factor(weights, runtime)?;
            let whitening = factor.whitening(runtime)?;
            self.rebase(&whitening, runtime)?;
            // The trace of the inverse correlation matrix bounds the growth of rounding error.
            let square = |row: &[f64]| dot(row, row);
            let inflation =
                (0..self.columns()).map(|j| square(factor.lower.row(j)) * square(whitening.row(j)));
            if inflation.sum::<f64>() < MOST_INFLATION + 2.0 * self.columns() as f64 {
                return Ok(());
            }
        }
        Err(beyond_precision())
    }

    fn move_centre(&mut self, step: &[f64]) {
        let mut change = vec![0.0; self.columns()];
        apply(self.basis.view(), step, &mut change);
        add_scaled(&mut self.centre, 1.0, &change);
        apply(self.prior_root.view(), step, &mut change);
        add_scaled(&mut self.prior_shift, 1.0, &change);
    }

    fn place(&self) -> Result<Self::Place> {
        Ok((self.centre.clone(), self.basis.copy()?))
    }

    fn restore(&mut self, (centre, basis): &Self::Place, runtime: &Runtime) -> Result<()> {
        (self.centre, self.basis) = (centre.clone(), basis.copy()?);
        self.project(&mut memory::zeros(self.rows.len())?, runtime)
    }

    fn check_design(&self, slopes: &[f64], curvatures: &[f64]) -> Result<()> {
        let (Provenance { model, rows: sources, .. }, mut reader) = (&self.source, self.reader()?);
        if !resolution::cannot_overflow(&model.design.column_sizes, &self.basis) {
            for rows in blocks(0..sources.len(), ROW_BLOCK) {
                resolution::check_overflow(reader.read(rows.clone()), &sources[rows])?;
            }
        }
        resolution::check_design(&self.source, &self.basis, slopes, curvatures)
    }

    fn check_predictors(&self, allowed: impl Fn(usize) -> f64) -> Result<()> {
        resolution::check_predictors(&self.source.model, &self.source.rows, &self.centre, allowed)
    }

    fn pass_cost(&self) -> f64 {
        let (rows, size) = (self.rows.len() as f64, self.columns() as f64);
        FMA_COST * size * (2.0 * rows + size)
    }

    fn whitening_cost(&self) -> f64 {
        let (rows, size) = (self.rows.len() as f64, self.columns() as f64);
        FMA_COST * (rows + size) * size * (size + 60.0)
    }
}
