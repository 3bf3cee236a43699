//! The truncated normal distribution, on arrays.

use super::raw;
use super::status::{guard, iidglm_status};
use crate::TruncatedNormal;
use crate::error::{Result, ensure};
use crate::math::random::Purpose;

/// A flag of the truncated normal functions: probabilities are given or returned as their logs.
pub const IIDGLM_NORMAL_LOG: i32 = 1;
/// A flag of iidglm_truncated_normal_quantile: a probability is that above its quantile.
pub const IIDGLM_NORMAL_UPPER_TAIL: i32 = 2;
/// A flag of iidglm_truncated_normal_probability: `to` holds each interval's width, not its end.
pub const IIDGLM_NORMAL_WIDTH: i32 = 4;

/// Splits flags into IIDGLM_NORMAL_LOG and the one other that a function takes.
fn decode(flags: i32, other: i32, name: &str) -> Result<(bool, bool)> {
    ensure!(
        flags & !(IIDGLM_NORMAL_LOG | other) == 0,
        InvalidArgument("flags"),
        "is {flags}; it must be 0, IIDGLM_NORMAL_LOG, {name} or their sum"
    );
    Ok((flags & IIDGLM_NORMAL_LOG != 0, flags & other != 0))
}

/// The entries of an array, or `default` for each if it is NULL.
pub(super) unsafe fn entries(
    pointer: *const f64,
    count: usize,
    name: &str,
    default: f64,
) -> Result<impl Fn(usize) -> f64 + use<>> {
    let values = raw::optional_slice(pointer, count, name)?;
    Ok(move |at| values.map_or(default, |values: &[f64]| values[at]))
}

/// Writes `value` of each entry's distribution.
unsafe fn tabulate(
    count: usize,
    [mean, sd, lower, upper]: [*const f64; 4],
    out: &mut [f64],
    mut value: impl FnMut(usize, TruncatedNormal) -> Result<f64>,
) -> Result<()> {
    let (mean, sd) = (entries(mean, count, "mean", 0.0)?, entries(sd, count, "sd", 1.0)?);
    let lower = entries(lower, count, "lower", f64::NEG_INFINITY)?;
    let upper = entries(upper, count, "upper", f64::INFINITY)?;
    for (at, out) in out.iter_mut().enumerate() {
        *out = TruncatedNormal::new(mean(at), sd(at), lower(at), upper(at))
            .and_then(|normal| value(at, normal))
            .map_err(|error| error.after(&format!("entry {}: ", at + 1)))?;
    }
    Ok(())
}

/// The probability of a value between `from` and `to`, for a normal distribution with `mean` and
/// `sd` that is cut to the interval from `lower` to `upper`. It is accurate however far out or
/// narrow either interval is. `flags` is a sum of IIDGLM_NORMAL_LOG and IIDGLM_NORMAL_WIDTH.
///
/// Every array holds `count` values. A NULL input means -INFINITY for `from` and `lower`, INFINITY
/// for `to` and `upper`, 0 for `mean` and 1 for `sd`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_truncated_normal_probability(
    count: usize,
    from: *const f64,
    to: *const f64,
    mean: *const f64,
    sd: *const f64,
    lower: *const f64,
    upper: *const f64,
    flags: i32,
    probabilities: *mut f64,
) -> iidglm_status {
    guard(|| {
        let (log, width) = decode(flags, IIDGLM_NORMAL_WIDTH, "IIDGLM_NORMAL_WIDTH")?;
        let from = entries(from, count, "from", f64::NEG_INFINITY)?;
        let to = entries(to, count, "to", f64::INFINITY)?;
        let out = raw::slice_mut(probabilities, count, "probabilities")?;
        tabulate(count, [mean, sd, lower, upper], out, |at, normal| {
            let value = match width {
                true => normal.log_probability_of_width(from(at), to(at))?,
                false => normal.log_probability(from(at), to(at))?,
            };
            Ok(if log { value } else { value.exp() })
        })
    })
}

/// The quantiles at `probabilities`. `flags` is a sum of IIDGLM_NORMAL_LOG and
/// IIDGLM_NORMAL_UPPER_TAIL. The rest is as for iidglm_truncated_normal_probability.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_truncated_normal_quantile(
    count: usize,
    probabilities: *const f64,
    mean: *const f64,
    sd: *const f64,
    lower: *const f64,
    upper: *const f64,
    flags: i32,
    quantiles: *mut f64,
) -> iidglm_status {
    guard(|| {
        let quantile = match decode(flags, IIDGLM_NORMAL_UPPER_TAIL, "IIDGLM_NORMAL_UPPER_TAIL")? {
            (false, false) => TruncatedNormal::quantile,
            (false, true) => TruncatedNormal::upper_quantile,
            (true, false) => TruncatedNormal::quantile_of_log,
            (true, true) => TruncatedNormal::upper_quantile_of_log,
        };
        let probabilities = raw::slice(probabilities, count, "probabilities")?;
        let out = raw::slice_mut(quantiles, count, "quantiles")?;
        tabulate(count, [mean, sd, lower, upper], out, |at, normal| {
            quantile(&normal, probabilities[at])
        })
    })
}

/// One exact draw from each of `count` distributions, given as for
/// iidglm_truncated_normal_probability. Different streams of one seed are independent.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_truncated_normal_draw(
    count: usize,
    mean: *const f64,
    sd: *const f64,
    lower: *const f64,
    upper: *const f64,
    seed: u64,
    stream: u64,
    draws: *mut f64,
) -> iidglm_status {
    guard(|| {
        let mut random = Purpose::TruncatedNormal.generator(seed, stream, 0);
        let out = raw::slice_mut(draws, count, "draws")?;
        tabulate(count, [mean, sd, lower, upper], out, |_, normal| Ok(normal.draw(&mut random)))
    })
}
