//! The Cholesky factorisation, and solves with its triangular factor.
//!
//! LAPACK is not used here: this runs inside the parallel loops, where its threads would fight ours.

use super::blocked;
use super::matrix::{Matrix, View, ViewMut};
use super::product::multiply_add;
use super::vector::{add_scaled, dot};
use crate::error::Result;
use crate::runtime::Runtime;

/// Turns row `i` of the upper triangle into that of `L'`, and returns its squared pivot.
fn factor_row(matrix: &mut Matrix, i: usize) -> f64 {
    let size = matrix.columns();
    let (above, below) = matrix.as_mut_slice().split_at_mut(i * size);
    // Left of the diagonal goes row `i` of `L`, which is the column above it.
    let (factors, row) = below[..size].split_at_mut(i);
    factors
        .iter_mut()
        .zip(above.chunks_exact(size))
        .for_each(|(factor, earlier)| *factor = -earlier[i]);
    let earlier = View::new(above, i, size).block(0..i, i..size);
    multiply_add(View::new(factors, 1, i), earlier, ViewMut::new(row, 1, size - i));
    factors.iter_mut().for_each(|factor| *factor = -*factor);
    let pivot = row[0];
    let scale = pivot.sqrt().recip();
    row.iter_mut().for_each(|entry| *entry *= scale);
    pivot
}

/// A lower-triangular `L` with `L L'` equal to the matrix that was factored.
pub(crate) struct Cholesky {
    pub lower: Matrix,
    /// The least share of a diagonal entry left in its pivot. About `epsilon / least_pivot` of
    /// the factor is rounding error.
    pub least_pivot: f64,
}

impl Cholesky {
    /// Factors the matrix whose lower triangle is given. The inner error is the first column at
    /// which it is not positive definite.
    pub fn new(mut lower: Matrix, runtime: &Runtime) -> Result<Result<Self, usize>> {
        let mut least_pivot = 1f64;
        super::gram::symmetrise(&mut lower);
        if lower.rows() >= 2 * blocked::WORTH_BLOCKS {
            return Self::in_blocks(lower, runtime);
        }
        for i in 0..lower.rows() {
            let diagonal = lower[(i, i)];
            let pivot = factor_row(&mut lower, i);
            if !(pivot > 0.0 && pivot.is_finite()) {
                return Ok(Err(i));
            }
            least_pivot = least_pivot.min(pivot / diagonal);
        }
        (0..lower.rows()).for_each(|i| lower.row_mut(i)[i + 1..].fill(0.0));
        Ok(Ok(Self { lower, least_pivot }))
    }

    /// As [`Self::new`], for a whole symmetric matrix. Its upper triangle holds the columns meanwhile.
    fn in_blocks(mut lower: Matrix, runtime: &Runtime) -> Result<Result<Self, usize>> {
        let (size, mut least_pivot) = (lower.rows(), 1f64);
        let starts: Vec<usize> = (0..size).map(|j| j * (size + 1)).collect();
        let diagonal: Vec<f64> = (0..size).map(|j| lower[(j, j)]).collect();
        blocked::factor(&starts, lower.as_mut_slice(), runtime)?;
        for (j, diagonal) in diagonal.into_iter().enumerate() {
            let root = lower[(j, j)].recip();
            if !(root > 0.0 && root.is_finite()) {
                return Ok(Err(j));
            }
            (lower[(j, j)], least_pivot) = (root, least_pivot.min(root * root / diagonal));
            (j + 1..size).for_each(|i| lower[(i, j)] = std::mem::take(&mut lower[(j, i)]));
        }
        Ok(Ok(Self { lower, least_pivot }))
    }

    /// `log det L`, half the log determinant of the matrix.
    pub fn log_determinant(&self) -> f64 {
        (0..self.lower.rows()).map(|i| self.lower[(i, i)].ln()).sum()
    }

    /// Replaces `vector` by `L^-1 vector`.
    pub fn forward(&self, vector: &mut [f64]) {
        for i in 0..vector.len() {
            let row = self.lower.row(i);
            vector[i] = (vector[i] - dot(&row[..i], vector)) / row[i];
        }
    }

    /// Replaces `vector` by `L'^-1 vector`.
    pub fn backward(&self, vector: &mut [f64]) {
        for i in (0..vector.len()).rev() {
            let row = self.lower.row(i);
            let solved = vector[i] / row[i];
            vector[i] = solved;
            add_scaled(&mut vector[..i], -solved, row);
        }
    }

    /// Replaces `vector` by `(L L')^-1 vector`.
    pub fn solve(&self, vector: &mut [f64]) {
        self.forward(vector);
        self.backward(vector);
    }

    /// `L^-1`.
    pub fn inverse(&self, runtime: &Runtime) -> Result<Matrix> {
        let size = self.lower.rows();
        let mut inverse = Matrix::identity(size)?;
        for i in 0..size {
            if i >= 256 {
                runtime.check()?;
            }
            self.backward(&mut inverse.row_mut(i)[..=i]);
        }
        Ok(inverse)
    }

    /// The upper-triangular `W = L'^-1`, for which `W' (L L') W` is the identity.
    pub fn whitening(&self, runtime: &Runtime) -> Result<Matrix> {
        let inverse = self.inverse(runtime)?;
        Matrix::from_fn(inverse.rows(), inverse.rows(), |i, j| inverse[(j, i)])
    }
}
