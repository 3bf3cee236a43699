//! The posterior in coordinates where the prior and the data both have diagonal precision.
//!
//! A [`Posterior`] has unit precision at its mode. Rotating it to the axes of its prior leaves, for
//! `coefficients = centre + basis u`, the energy
//!
//! ```text
//! gradient . u + function(u) + |prior_root u|^2 / 2,    |prior_root u|^2 >= sum_j precision_j u_j^2
//! ```
//!
//! The function is convex. The published standard form is `theta_j = sqrt(precision_j) (u_j - prior_mean_j)`.
//! Only the inspection uses that scale, in which a vague prior would leave the posterior no digits.

use super::convex::RowDivergence;
use crate::costs::{AXES_COSTS, FMA_COST};
use crate::error::{Result, ensure};
use crate::math::HALF_LOG_TAU;
use crate::math::gram::ROW_BLOCK;
use crate::math::jacobi::orthogonalise;
use crate::math::matrix::{Matrix, ViewMut};
use crate::math::product::multiply;
use crate::math::vector::{add_transposed, dot};
use crate::memory;
use crate::model::posterior::Posterior;
use crate::model::posterior::frame::Frame;
use crate::model::row_sum::RowSum;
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
        Self::of_prior(&posterior.prior_root, runtime)
    }

    /// For a prior whose energy has the quadratic part `|prior_root z|^2 / 2`.
    pub fn of_prior(prior_root: &Matrix, runtime: &Runtime) -> Result<Self> {
        let size = prior_root.columns();
        let mut axes = Matrix::from_fn(size, size, |i, j| prior_root[(j, i)])?;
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

    /// `matrix rotation`.
    pub fn rotate(&self, matrix: &Matrix, runtime: &Runtime) -> Result<Matrix> {
        let size = matrix.columns();
        let mut rotated = Matrix::zeros(matrix.rows(), size)?;
        runtime.for_each(
            FMA_COST * (matrix.rows() * size * size) as f64,
            rotated.as_mut_slice().chunks_mut(ROW_BLOCK * size).enumerate(),
            || Ok(()),
            |(), (number, out)| {
                let (first, height) = (number * ROW_BLOCK, out.len() / size);
                let rows = matrix.view().row_block(first..first + height);
                multiply(rows, self.rotation.view(), ViewMut::new(out, height, size));
                Ok(())
            },
        )?;
        Ok(rotated)
    }

    /// Predicted nanoseconds for [`Self::new`].
    pub fn cost(columns: usize) -> f64 {
        let size = columns as f64;
        AXES_COSTS[0] + size * size * (AXES_COSTS[1] + AXES_COSTS[2] * size)
    }
}

/// An energy `gradient . z + function(z) + |prior_root z|^2 / 2`, in coordinates with
/// `coefficients = centre + basis z`. Any centre and basis give exact draws. They are cheap if the
/// centre is the mode and the Hessian there is the identity.
pub(crate) struct WhitenedMode<'a> {
    pub centre: &'a [f64],
    /// Upper triangular, with a positive diagonal.
    pub basis: &'a Matrix,
    pub gradient: &'a [f64],
    /// The centre less the prior mean, in the prior's standard deviations.
    pub prior_shift: &'a [f64],
    /// Log of likelihood times prior density of the coefficients, where the energy is 0.
    pub log_peak: f64,
}

pub(crate) struct StandardForm<F = RowDivergence> {
    pub axes: Axes,
    pub function: F,
    /// The coefficients at the mode.
    pub centre: Vec<f64>,
    /// Upper triangular. `basis = whitening rotation`.
    pub whitening: Matrix,
    pub basis: Matrix,
    /// The slope of the energy's linear part.
    pub gradient: Vec<f64>,
    /// The prior mean of `u`.
    pub prior_mean: Vec<f64>,
    /// Log of likelihood times prior density of `u`, where the energy is 0.
    pub log_peak: f64,
}

impl StandardForm {
    /// The function is the rows' divergence from their tangents at the mode.
    pub fn new(posterior: &Posterior, axes: Axes, runtime: &Runtime) -> Result<Self> {
        let function = RowDivergence {
            rows: posterior.rows.copy()?,
            anchors: memory::copy(&posterior.anchors)?,
            design: axes.rotate(&posterior.design, runtime)?,
            moved: None,
        };
        let whitened = WhitenedMode {
            centre: &posterior.centre,
            basis: &posterior.basis,
            gradient: &posterior.gradient(&posterior.derivatives_at(&posterior.anchors)?.0),
            prior_shift: &posterior.prior_shift,
            log_peak: posterior.log_peak,
        };
        Self::around(function, &whitened, axes, runtime)
    }

    pub fn row_sum(&self) -> RowSum<'_> {
        self.function.sum()
    }
}

impl<F> StandardForm<F> {
    /// `function` takes `u`, where `z = axes.rotation u`.
    pub fn around(
        function: F,
        whitened: &WhitenedMode,
        axes: Axes,
        runtime: &Runtime,
    ) -> Result<Self> {
        let size = whitened.centre.len();
        let (mut gradient, mut prior_mean) = (vec![0.0; size], vec![0.0; size]);
        add_transposed(axes.rotation.view(), whitened.gradient, &mut gradient);
        add_transposed(axes.prior_root.view(), whitened.prior_shift, &mut prior_mean);
        for (mean, precision) in prior_mean.iter_mut().zip(&axes.precisions) {
            *mean /= -precision;
        }
        let log_jacobian: f64 = (0..size).map(|j| whitened.basis[(j, j)].ln()).sum();
        Ok(Self {
            function,
            centre: whitened.centre.to_vec(),
            whitening: whitened.basis.copy()?,
            basis: axes.rotate(whitened.basis, runtime)?,
            gradient,
            prior_mean,
            log_peak: whitened.log_peak + log_jacobian,
            axes,
        })
    }

    pub fn columns(&self) -> usize {
        self.centre.len()
    }

    /// Laplace's approximation to the log evidence.
    pub fn laplace_evidence(&self) -> f64 {
        self.log_peak + self.columns() as f64 * HALF_LOG_TAU
    }
}
