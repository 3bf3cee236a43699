//! Products of pairs of coordinates, in which quadratic and cubic forms are matrix products.

use crate::math::matrix::{Matrix, View};
use crate::math::simd::{Lanes, Simd, dispatch};

/// The number of pairs `c <= b` with `b` below `size`. The pair `(b, c)` has the place `count(b) + c`.
pub(super) fn count(size: usize) -> usize {
    size * (size + 1) / 2
}

/// Every pair `(b, c)` of this many coordinates, in order.
pub(super) fn all(size: usize) -> Vec<(usize, usize)> {
    (0..size).flat_map(|b| (0..=b).map(move |c| (b, c))).collect()
}

/// Writes the rows of `points` as the first columns of `panel`, and zeros after them.
pub(super) fn transpose(points: View, panel: &mut Matrix) {
    let width = panel.columns();
    if points.rows() < width {
        panel.as_mut_slice().fill(0.0);
    }
    for i in 0..points.rows() {
        let column = panel.as_mut_slice()[i..].iter_mut().step_by(width);
        column.zip(points.row(i)).for_each(|(entry, value)| *entry = *value);
    }
}

#[inline(always)]
fn products_kernel<S: Simd>(panel: &Matrix, pairs: &[(usize, usize)], products: &mut Matrix) {
    let lanes = S::F64::LANES;
    for (&(b, c), line) in
        pairs.iter().zip(products.as_mut_slice().chunks_exact_mut(panel.columns()))
    {
        let factors = panel.row(b).chunks_exact(lanes).zip(panel.row(c).chunks_exact(lanes));
        for (out, (first, second)) in line.chunks_exact_mut(lanes).zip(factors) {
            (S::F64::load(first) * S::F64::load(second)).store(out);
        }
    }
}
dispatch!(
    /// The products of these pairs of a panel's rows. Its width is a multiple of 8.
    pub(super) fn products(panel: &Matrix, pairs: &[(usize, usize)], products: &mut Matrix) = products_kernel
);
