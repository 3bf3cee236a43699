//! Numerics that know nothing of models: vector kernels, dense matrices and special functions.

pub(crate) mod blocked;
pub(crate) mod cholesky;
pub(crate) mod eigen;
pub(crate) mod gram;
pub(crate) mod guard;
pub(crate) mod half_t;
pub(crate) mod hull;
pub(crate) mod jacobi;
pub(crate) mod lapack;
pub(crate) mod lkj;
pub(crate) mod log_gamma;
pub(crate) mod matrix;
pub(crate) mod normal_window;
pub(crate) mod product;
pub(crate) mod qr;
pub(crate) mod quick_qr;
pub(crate) mod random;
pub(crate) mod simd;
pub(crate) mod small;
pub(crate) mod sparse;
pub(crate) mod stirling;
pub(crate) mod truncated_gamma;
pub(crate) mod truncated_normal;
pub(crate) mod vector;

/// log(2 pi) / 2.
pub(crate) const HALF_LOG_TAU: f64 = 0.918_938_533_204_672_8;

/// log(exp(a) + exp(b)).
pub(crate) fn log_add(a: f64, b: f64) -> f64 {
    let (low, high) = if a < b { (a, b) } else { (b, a) };
    if low == f64::NEG_INFINITY { high } else { high + (low - high).exp().ln_1p() }
}
