//! The exponential and the logarithm, without branches.

use super::{Lanes, Wide};
use std::f64::consts::{LN_2, LOG2_E, SQRT_2};

/// Adding and subtracting this rounds to a whole number.
const ROUNDER: f64 = 6_755_399_441_055_744.0;
/// ln 2 in two parts. The first has 21 trailing zero bits, so its multiples are exact.
const LN_2_HIGH: f64 = 0.693_147_180_369_123_8;
const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;

/// The first term left out is below 5e-18 on the reduced range.
const EXP_SERIES: [f64; 12] = exp_series();

/// 1/k! from k = 2, the series of `(exp(x) - 1 - x) / x^2`.
pub(crate) const fn exp_series<const N: usize>() -> [f64; N] {
    let (mut series, mut k) = ([0.5; N], 1);
    while k < series.len() {
        series[k] = series[k - 1] / (k + 2) as f64;
        k += 1;
    }
    series
}

/// 2/(2k + 1) from k = 1, the series of 2 atanh(s) / s in s^2.
const ATANH_SERIES: [f64; 9] = {
    let (mut series, mut k) = ([0.0; 9], 0);
    while k < series.len() {
        series[k] = 2.0 / (2 * k + 3) as f64;
        k += 1;
    }
    series
};

/// A polynomial, lowest power first, as two interleaved Horner chains.
#[inline(always)]
pub(crate) fn polynomial<V: Lanes, const N: usize>(coefficients: &[f64; N], x: V) -> V {
    let square = x * x;
    let (mut top, mut next) = (V::of(coefficients[N - 1]), V::of(coefficients[N - 2]));
    let mut k = N - 2;
    while k > 0 {
        k -= 1;
        (top, next) = (next, top.fma(square, V::of(coefficients[k])));
    }
    top.fma(x, next)
}

/// The `excess` and whole `power` with `exp(x) = (1 + excess) 2^power`.
#[inline(always)]
fn exp_parts<V: Wide>(x: V) -> (V, V) {
    let x = x.max(V::of(-750.0)).min(V::of(750.0));
    let power = x.fma(V::of(LOG2_E), V::of(ROUNDER)) - V::of(ROUNDER);
    let rest = power.fma(V::of(-LN_2_LOW), power.fma(V::of(-LN_2_HIGH), x));
    (polynomial(&EXP_SERIES, rest).fma(rest * rest, rest), power)
}

#[inline(always)]
pub(super) fn exp<V: Wide>(x: V) -> V {
    let (excess, power) = exp_parts(x);
    (excess + V::of(1.0)).scale(power)
}

#[inline(always)]
pub(super) fn exp_less<V: Wide>(x: V, less: V) -> V {
    let (one, (excess, power)) = (V::of(1.0), exp_parts(x));
    // With any other power the exponential is at least 0.29 from 1.
    V::select(
        power.abs().below(V::of(0.5)),
        excess + (one - less),
        (excess + one).scale(power) - less,
    )
}

/// `excess` is `x - 1` as accurately as the caller knows it.
#[inline(always)]
pub(super) fn ln<V: Wide>(x: V, excess: V) -> V {
    let (significand, exponent) = x.split();
    let high = V::of(SQRT_2).below(significand);
    let exponent = V::select(high, exponent + V::of(1.0), exponent);
    let reduced = V::select(high, significand * V::of(0.5), significand) - V::of(1.0);
    let reduced = V::select(exponent.abs().below(V::of(0.5)), excess, reduced);
    logarithm(exponent, reduced / (reduced + V::of(2.0)))
}

#[inline(always)]
pub(super) fn ln_1p_of_share<V: Wide>(x: V) -> V {
    let exponent = V::select(V::of(SQRT_2 - 1.0).below(x), V::of(1.0), V::of(0.0));
    logarithm(exponent, (x - exponent) / (x + (exponent + V::of(2.0))))
}

#[inline(always)]
pub(super) fn ln_absolute<V: Wide>(x: V) -> V {
    let ((significand, exponent), middle) = (x.split(), V::of(SQRT_2));
    logarithm(exponent + V::of(0.5), (significand - middle) / (significand + middle))
}

/// `ln(2^exponent (1 + s) / (1 - s))`, for `|s|` up to 0.172.
#[inline(always)]
fn logarithm<V: Wide>(exponent: V, s: V) -> V {
    let square = s * s;
    exponent.fma(V::of(LN_2), polynomial(&ATANH_SERIES, square).fma(square * s, s + s))
}
