//! The matrix product, for the small and thin operands of the inner loops.
//!
//! It packs nothing, allocates nothing and starts no thread. Each entry is summed in the same
//! order whatever its position, so results do not depend on how work is cut into blocks.

#![allow(unsafe_code)]

use super::matrix::{View, ViewMut};
use super::simd::{Float, Lanes, Simd, dispatch};

/// `out = left * right`. `right` must not be a transposed view. It is fastest when its width is
/// a multiple of 32 and its rows number a few hundred at most.
pub(crate) fn multiply<T: Float>(left: View<T>, right: View<T>, out: ViewMut<T>) {
    run(left, right, out, false);
}

/// `out += left * right`. See [`multiply`].
pub(crate) fn multiply_add<T: Float>(left: View<T>, right: View<T>, out: ViewMut<T>) {
    run(left, right, out, true);
}

dispatch!(fn run<T: Float>(left: View<T>, right: View<T>, out: ViewMut<T>, add: bool) = product);

#[inline(always)]
fn strip_kernel<S: Simd, T: Float>() -> usize {
    strip_vectors::<S>() * T::Vector::<S>::LANES
}
dispatch!(
    /// The columns of a product that are made together. A triangle is best cut into such strips.
    pub(crate) fn strip_width<T: Float>() -> usize = strip_kernel
);

const fn strip_vectors<S: Simd>() -> usize {
    if S::MANY_REGISTERS { 4 } else { 2 }
}

struct Operands<'a, T> {
    left: View<'a, T>,
    right: View<'a, T>,
    out: ViewMut<'a, T>,
    add: bool,
}

#[inline(always)]
fn product<S: Simd, T: Float>(left: View<T>, right: View<T>, out: ViewMut<T>, add: bool) {
    assert!(left.columns() == right.rows() && out.shape == [left.rows(), right.columns()]);
    assert!(right.strides[1] == 1);
    let (lanes, width) = (T::Vector::<S>::LANES, right.columns());
    let most = const { strip_vectors::<S>() };
    let operands = &mut Operands { left, right, out, add };
    let mut column = 0;
    while column < width {
        let vectors = (width - column).div_ceil(lanes).min(most);
        let last = (width - column - (vectors - 1) * lanes).min(lanes);
        // SAFETY: the shapes agree, and the strip ends at or before `width`.
        unsafe {
            match vectors {
                4 if S::MANY_REGISTERS => strip::<T::Vector<S>, 4>(operands, column, last),
                3 if S::MANY_REGISTERS => strip::<T::Vector<S>, 3>(operands, column, last),
                2 => strip::<T::Vector<S>, 2>(operands, column, last),
                _ => strip::<T::Vector<S>, 1>(operands, column, last),
            }
        }
        column += vectors * lanes;
    }
}

/// Every row of the `N` vectors from `column`, of which the final one has `last` lanes.
///
/// # Safety
/// The operands' shapes agree and hold these columns, and `last <= V::LANES`.
#[inline(always)]
unsafe fn strip<V: Lanes, const N: usize>(
    operands: &mut Operands<V::Scalar>,
    column: usize,
    last: usize,
) {
    let (mut row, rows) = (0, operands.left.rows());
    // SAFETY: each tile ends at or before `rows`.
    unsafe {
        while rows - row >= 6 && rows - row != 8 {
            if last == V::LANES {
                tile::<V, 6, N>(operands, row, column, V::LANES);
            } else {
                tile::<V, 6, N>(operands, row, column, last);
            }
            row += 6;
        }
        while rows - row >= 4 {
            tile::<V, 4, N>(operands, row, column, last);
            row += 4;
        }
        if rows - row >= 2 {
            tile::<V, 2, N>(operands, row, column, last);
            row += 2;
        }
        if rows > row {
            tile::<V, 1, N>(operands, row, column, last);
        }
    }
}

/// `M` rows by `N` vectors of the product, summed in registers.
///
/// # Safety
/// As for [`strip`], and the operands hold `M` rows from `row`.
#[inline(always)]
#[allow(clippy::needless_range_loop, reason = "without link-time inlining, iterators stay calls")]
unsafe fn tile<V: Lanes, const M: usize, const N: usize>(
    operands: &mut Operands<V::Scalar>,
    row: usize,
    column: usize,
    last: usize,
) {
    let Operands { left, right, out, add } = operands;
    let mut lanes = [V::LANES; N];
    lanes[N - 1] = last;
    let mut sums = [[V::of(0.0); N]; M];
    // SAFETY: every offset is that of an entry of its view, and views lie inside their data.
    unsafe {
        for k in 0..left.columns() {
            let across = right.data.as_ptr().add(k * right.strides[0] + column);
            let down = left.data.as_ptr().add(row * left.strides[0] + k * left.strides[1]);
            let mut vectors = [V::of(0.0); N];
            for j in 0..N {
                vectors[j] = V::read(across.add(j * V::LANES), lanes[j]);
            }
            for i in 0..M {
                let factor = V::splat(*down.add(i * left.strides[0]));
                for j in 0..N {
                    sums[i][j] = factor.fma(vectors[j], sums[i][j]);
                }
            }
        }
        let corner = out.data.as_mut_ptr().add(row * out.row_stride + column);
        let stride = out.row_stride;
        if *add {
            for i in 0..M {
                for j in 0..N {
                    sums[i][j] =
                        sums[i][j] + V::read(corner.add(i * stride + j * V::LANES), lanes[j]);
                }
            }
        }
        for i in 0..M {
            for j in 0..N {
                sums[i][j].write(corner.add(i * stride + j * V::LANES), lanes[j]);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::{matrix::Matrix, simd::on_every_level};
    use proptest::prelude::*;

    /// Small whole numbers make every sum exact in either precision.
    fn check<T: Float>(rows: usize, inner: usize, width: usize) {
        let entry = |i: usize, j: usize| ((i * 7 + j * 3) % 11) as f64 - 5.0;
        let make = |r, c| Matrix::from_fn(r, c, |i, j| T::from_f64(entry(i, j))).unwrap();
        let (left, right, mut out) = (make(inner, rows), make(inner, width), make(rows, width + 1));
        multiply_add(left.view().t(), right.view(), out.view_mut().block(0..rows, 0..width));
        for (i, j) in (0..rows).flat_map(|i| (0..=width).map(move |j| (i, j))) {
            let sum: f64 = (0..inner).map(|k| entry(k, i) * entry(k, j)).sum();
            assert_eq!(out[(i, j)].to_f64(), entry(i, j) + if j < width { sum } else { 0.0 });
        }
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(200))]

        #[test]
        fn matches_plain_sums(rows in 0..20usize, inner in 0..9usize, width in 0..90usize) {
            on_every_level(|_| {
                check::<f32>(rows, inner, width);
                check::<f64>(rows, inner, width);
            });
        }
    }
}
