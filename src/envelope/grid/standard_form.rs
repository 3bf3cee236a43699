//! The posterior in coordinates where the prior and the data both have diagonal precision.
//!
//! A [`Posterior`] has unit precision at its mode. Rotating it to the axes of its prior leaves, for
//! `coefficients = centre + basis u`, the energy
//!
//! ```text
//! gradient . u + divergence(u) + |prior_root u|^2 / 2,    |prior_root u|^2 >= sum_j precision_j u_j^2
//! ```
//!
//! The published standard form is `theta_j = sqrt(precision_j) (u_j - prior_mean_j)`. Only the
//! inspection uses that scale, in which a vague prior would leave the posterior no digits.

use crate::error::{Result, ensure};
use crate::math::HALF_LOG_TAU;
use crate::math::gram::{FMA_COST, ROW_BLOCK};
use crate::math::jacobi::orthogonalise;
use crate::math::matrix::{Matrix, ViewMut};
use crate::math::product::multiply;
use crate::math::vector::{add_transposed, dot};
use crate::memory;
use crate::model::posterior::Posterior;
use crate::model::rows::Rows;
use crate::model::surface::{Summand, Surface};
use crate::runtime::Runtime;

/// Below this the products of two precisions' roots would underflow.
const LEAST_PRECISION: f64 = 1e-280;

/// The axes of the prior, from that which the data inform most to that which they inform least.
pub(crate) struct Axes {
    /// Orthogonal. `z = rotation u`.
    pub rotation: Matrix,
    /// Its columns are orthogonal to rounding error.
    pub prior_root: Matrix,
    /// The part of the prior precision that the envelope keeps, increasing within (0, 1].
    pub precisions: Vec<f64>,
}

impl Axes {
    pub fn new(posterior: &Posterior, runtime: &Runtime) -> Result<Self> {
        let size = posterior.columns();
        let mut axes = Matrix::from_fn(size, size, |i, j| posterior.prior_root[(j, i)])?;
        let rotation = orthogonalise(&mut axes, runtime)?;
        let lengths: Vec<f64> = (0..size).map(|j| dot(axes.row(j), axes.row(j)).sqrt()).collect();
        // The prior precision is `S (I + E) S`, with the lengths in `S` and the cosines in `E`. Each
        // diagonal entry gives up its row of `|E|`, and the rounding in it. What it gave up and `E`
        // make a diagonally dominant matrix, so the kept part is at most the whole.
        let rounding = f64::EPSILON * ((size + 2) * (size + 2)) as f64;
        let mut kept = Vec::with_capacity(size);
        for (j, length) in lengths.iter().enumerate() {
            runtime.check()?;
            let cosine = |k: usize| (dot(axes.row(j), axes.row(k)) / length / lengths[k]).abs();
            let overlap: f64 = (0..size).filter(|&k| k != j).map(cosine).sum();
            let precision = length * length * (1.0 - overlap - rounding);
            ensure!(
                precision >= LEAST_PRECISION,
                Numerical,
                "the prior is too vague for the grid: beside the data's, its precision in some \
                 direction is lost to rounding; use the automatic method, or a less vague prior"
            );
            kept.push((precision.min(1.0), j));
        }
        kept.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(Self {
            rotation: Matrix::from_fn(size, size, |i, j| rotation[(kept[j].1, i)])?,
            prior_root: Matrix::from_fn(size, size, |i, j| axes[(kept[j].1, i)])?,
            precisions: kept.iter().map(|entry| entry.0).collect(),
        })
    }

    /// Predicted nanoseconds for [`Self::new`].
    pub fn cost(columns: usize) -> f64 {
        let size = columns as f64;
        1000.0 + size * size * (250.0 + 8.0 * size)
    }
}

pub(crate) struct StandardForm {
    pub axes: Axes,
    pub rows: Rows,
    pub anchors: Vec<f64>,
    pub design: Matrix,
    /// The coefficients at the mode.
    pub centre: Vec<f64>,
    /// Upper triangular. `basis = whitening rotation`.
    pub whitening: Matrix,
    pub basis: Matrix,
    /// The gradient of the energy at `u = 0`, which is as near zero as the mode is exact.
    pub gradient: Vec<f64>,
    /// The prior mean of `u`.
    pub prior_mean: Vec<f64>,
    /// Log of likelihood times prior density of `u`, at `u = 0`.
    pub log_peak: f64,
}

impl StandardForm {
    pub fn new(posterior: &Posterior, axes: Axes, runtime: &Runtime) -> Result<Self> {
        let (count, size) = (posterior.rows.len(), posterior.columns());
        let rotate = |matrix: &Matrix| -> Result<Matrix> {
            let mut rotated = Matrix::zeros(matrix.rows(), size)?;
            runtime.for_each(
                FMA_COST * (matrix.rows() * size * size) as f64,
                rotated.as_mut_slice().chunks_mut(ROW_BLOCK * size).enumerate(),
                || Ok(()),
                |(), (number, out)| {
                    let (first, height) = (number * ROW_BLOCK, out.len() / size);
                    let rows = matrix.view().row_block(first..first + height);
                    multiply(rows, axes.rotation.view(), ViewMut::new(out, height, size));
                    Ok(())
                },
            )?;
            Ok(rotated)
        };
        let (mut slopes, mut curvatures) = (memory::zeros(count)?, memory::zeros(count)?);
        posterior.rows.derivatives(0..count, &posterior.anchors, &mut slopes, &mut curvatures);
        let (mut gradient, mut prior_mean) = (vec![0.0; size], vec![0.0; size]);
        add_transposed(axes.rotation.view(), &posterior.gradient(&slopes), &mut gradient);
        add_transposed(axes.prior_root.view(), &posterior.prior_shift, &mut prior_mean);
        for (mean, precision) in prior_mean.iter_mut().zip(&axes.precisions) {
            *mean /= -precision;
        }
        let [first, second] = &posterior.rows.terms;
        Ok(Self {
            rows: Rows {
                kind: posterior.rows.kind,
                terms: [memory::copy(first)?, memory::copy(second)?],
            },
            anchors: memory::copy(&posterior.anchors)?,
            design: rotate(&posterior.design)?,
            centre: posterior.centre.clone(),
            whitening: posterior.basis.copy()?,
            basis: rotate(&posterior.basis)?,
            gradient,
            prior_mean,
            log_peak: posterior.log_peak + posterior.log_jacobian(),
            axes,
        })
    }

    pub fn columns(&self) -> usize {
        self.centre.len()
    }

    /// The rows' divergence from their tangents at the mode, as a function of `u`.
    pub fn surface(&self) -> Surface<'_> {
        let (rows, design) = (&self.rows, self.design.view());
        Surface { summand: Summand::Divergence, rows, anchors: &self.anchors, design }
    }

    /// Laplace's approximation to the log evidence.
    pub fn laplace_evidence(&self) -> f64 {
        self.log_peak + self.columns() as f64 * HALF_LOG_TAU
    }
}
