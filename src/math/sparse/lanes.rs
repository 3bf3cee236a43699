//! Arithmetic on several problems at once, one to a lane.
//!
//! The compiler turns the arrays of these loops into the instruction set's vectors.

use super::design::add_lanes;
use crate::math::simd::{Simd, dispatch};

pub(crate) const LANES: usize = 8;

/// A number for each lane.
pub(crate) type Pack = [f64; LANES];

#[inline(always)]
fn vectorised_kernel<S: Simd, F: FnOnce()>(work: F) {
    work();
}

dispatch!(
    /// Runs a closure, which must be `#[inline(always)]`, with the processor's vector instructions.
    pub(crate) fn vectorised<F: FnOnce()>(work: F) = vectorised_kernel
);

#[inline(always)]
pub(crate) fn add_product(sum: &mut Pack, first: &Pack, second: &Pack) {
    for lane in 0..LANES {
        sum[lane] += first[lane] * second[lane];
    }
}

#[inline(always)]
pub(super) fn product(first: &Pack, second: &Pack) -> Pack {
    let mut product = [0.0; LANES];
    add_product(&mut product, first, second);
    product
}

/// Each lane's inner product.
pub(crate) fn dots(first: &[Pack], second: &[Pack]) -> Pack {
    let mut total = [0.0; LANES];
    vectorised(
        #[inline(always)]
        || {
            let mut sum = [0.0; LANES];
            for (first, second) in first.iter().zip(second) {
                add_product(&mut sum, first, second);
            }
            total = sum;
        },
    );
    total
}

/// `sums += factor * terms`, with a factor for each lane.
pub(crate) fn add_multiples(sums: &mut [Pack], factor: Pack, terms: &[Pack]) {
    vectorised(
        #[inline(always)]
        || {
            for (sum, term) in sums.iter_mut().zip(terms) {
                add_product(sum, &factor, term);
            }
        },
    );
}

/// Adds each lane's multiple of one vector to the start of its own.
pub(crate) fn add_to_all(sums: &mut [Pack], factor: Pack, vector: &[f64]) {
    vectorised(
        #[inline(always)]
        || {
            for (sum, &value) in sums.iter_mut().zip(vector) {
                add_lanes(sum, value, &factor);
            }
        },
    );
}

/// Each lane's inner product with one vector.
pub(crate) fn dot_with_all(lanes: &[Pack], vector: &[f64]) -> Pack {
    let mut total = [0.0; LANES];
    vectorised(
        #[inline(always)]
        || {
            let mut sum = [0.0; LANES];
            for (lanes, &value) in lanes.iter().zip(vector) {
                add_lanes(&mut sum, value, lanes);
            }
            total = sum;
        },
    );
    total
}
