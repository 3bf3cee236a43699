//! Kernels on vectors, and products of a matrix with a vector.

use super::matrix::View;
use super::simd::{Float, Lanes, Simd, Wide, dispatch};

#[inline(always)]
pub(crate) fn dot_kernel<S: Simd>(a: &[f64], b: &[f64]) -> f64 {
    let (lanes, b) = (S::F64::LANES, &b[..a.len()]);
    let (mut sum, mut at) = (S::F64::of(0.0), 0);
    if a.len() >= 4 * lanes {
        // Four sums hide the latency of a multiply-add.
        let mut sums = [sum; 4];
        for (a, b) in a.chunks_exact(4 * lanes).zip(b.chunks_exact(4 * lanes)) {
            for (k, sum) in sums.iter_mut().enumerate() {
                *sum = S::F64::load(&a[k * lanes..]).fma(S::F64::load(&b[k * lanes..]), *sum);
            }
            at += 4 * lanes;
        }
        sum = (sums[0] + sums[1]) + (sums[2] + sums[3]);
    }
    while at + lanes <= a.len() {
        sum = S::F64::load(&a[at..at + lanes]).fma(S::F64::load(&b[at..at + lanes]), sum);
        at += lanes;
    }
    S::F64::load(&a[at..]).fma(S::F64::load(&b[at..]), sum).sum()
}
dispatch!(pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 = dot_kernel);

#[inline(always)]
pub(super) fn add_scaled_kernel<S: Simd>(sum: &mut [f64], factor: f64, terms: &[f64]) {
    let (lanes, terms) = (S::F64::LANES, &terms[..sum.len()]);
    for (sum, terms) in sum.chunks_mut(lanes).zip(terms.chunks(lanes)) {
        S::F64::load(terms).fma(S::F64::of(factor), S::F64::load(sum)).store(sum);
    }
}
dispatch!(
    /// `sum += factor * terms`.
    pub(crate) fn add_scaled(sum: &mut [f64], factor: f64, terms: &[f64]) = add_scaled_kernel
);

#[inline(always)]
fn exponentiate_kernel<S: Simd>(values: &mut [f64]) {
    for chunk in values.chunks_mut(S::F64::LANES) {
        S::F64::load(chunk).exp().store(chunk);
    }
}
dispatch!(pub(crate) fn exponentiate(values: &mut [f64]) = exponentiate_kernel);

#[inline(always)]
fn apply_kernel<S: Simd>(matrix: View, vector: &[f64], out: &mut [f64]) {
    for (row, out) in out[..matrix.rows()].iter_mut().enumerate() {
        *out = dot_kernel::<S>(matrix.row(row), vector);
    }
}
dispatch!(
    /// `out = matrix * vector`.
    pub(crate) fn apply(matrix: View, vector: &[f64], out: &mut [f64]) = apply_kernel
);

/// `out += matrix' * vector`.
pub(crate) fn add_transposed(matrix: View, vector: &[f64], out: &mut [f64]) {
    let out = super::matrix::ViewMut::new(out, 1, matrix.columns());
    super::product::multiply_add(View::new(vector, 1, matrix.rows()), matrix, out);
}

#[inline(always)]
fn scale_each_kernel<S: Simd, T: Float>(values: &mut [T], factors: &[T]) {
    let lanes = T::Vector::<S>::LANES;
    for (values, factors) in values.chunks_exact_mut(lanes).zip(factors.chunks_exact(lanes)) {
        (T::Vector::<S>::load(values) * Lanes::load(factors)).store(values);
    }
}
dispatch!(
    /// Multiplies a whole number of vectors entry by entry.
    pub(crate) fn scale_each<T: Float>(values: &mut [T], factors: &[T]) = scale_each_kernel
);

/// `start + a . b` as if in twice the precision.
pub(crate) fn precise_dot(start: f64, a: &[f64], b: &[f64]) -> f64 {
    compensated_sum(start, a.iter().copied().zip(b.iter().copied()))
}

/// `y - offset - x . coefficients` as if in twice the precision.
pub(crate) fn precise_residual(y: f64, offset: f64, x: &[f64], coefficients: &[f64]) -> f64 {
    let terms = x.iter().copied().zip(coefficients.iter().copied());
    -compensated_sum(-y, std::iter::once((offset, 1.0)).chain(terms))
}

/// Beside its last digit, the most error in either of those, as a share of the size of its terms.
pub(crate) fn precise_rounding(length: usize) -> f64 {
    ((length + 2) as f64 * f64::EPSILON).powi(2)
}

/// The sum of the absolute terms of `a . b`.
pub(crate) fn total_size(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a * b).abs()).sum()
}

/// A sum as if in twice the precision. [`precise_rounding`] has its error.
#[derive(Clone, Copy, Default)]
pub(crate) struct PreciseSum {
    sum: f64,
    lost: f64,
}

impl PreciseSum {
    pub fn of(terms: &[f64]) -> Self {
        let mut this = Self::default();
        terms.iter().for_each(|&term| this.add(term));
        this
    }

    #[inline]
    pub fn add(&mut self, term: f64) {
        let before = self.sum;
        self.sum += term;
        let added = self.sum - before;
        self.lost += (before - (self.sum - added)) + (term - added);
    }

    /// Infinite where the plain sum is.
    pub fn value(self) -> f64 {
        if self.sum.is_finite() { self.sum + self.lost } else { self.sum }
    }
}

/// Ogita, Rump and Oishi's sum of products.
#[inline]
fn compensated_sum(start: f64, pairs: impl Iterator<Item = (f64, f64)>) -> f64 {
    let mut total = PreciseSum { sum: start, lost: 0.0 };
    for (a, b) in pairs {
        total.add(a * b);
        total.lost += a.mul_add(b, -(a * b));
    }
    total.sum + total.lost
}

/// Sorts pairs of a key and a count, and adds up the counts of equal keys.
pub(crate) fn pool(pairs: &mut Vec<(f64, f64)>) {
    pairs.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    pairs.dedup_by(|next, kept| {
        let same = next.0 == kept.0;
        if same {
            kept.1 += next.1;
        }
        same
    });
    pairs.shrink_to_fit();
}
