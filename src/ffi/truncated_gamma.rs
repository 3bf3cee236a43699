//! The truncated Gamma and inverse-Gamma distributions, on arrays.

use super::raw;
use super::status::{guard, iidglm_status};
use super::truncated_normal::entries;
use crate::TruncatedGamma;
use crate::error::{Error, Result, ensure};
use crate::math::truncated_gamma::GammaStream;

/// A flag of the truncated Gamma and inverse-Gamma functions: probabilities are given or returned
/// as their logs.
pub const IIDGLM_GAMMA_LOG: i32 = 1;
/// A flag of their quantile functions: a probability is that above its quantile.
pub const IIDGLM_GAMMA_UPPER_TAIL: i32 = 2;

/// The arrays of shapes, rates, and lower and upper bounds, and what they describe.
struct Distributions {
    make: fn(f64, f64, f64, f64) -> Result<TruncatedGamma>,
    count: usize,
    parameters: [*const f64; 4],
}

impl Distributions {
    fn gamma(count: usize, parameters: [*const f64; 4]) -> Self {
        Self { make: TruncatedGamma::new, count, parameters }
    }

    fn inverse(count: usize, parameters: [*const f64; 4]) -> Self {
        Self { make: TruncatedGamma::inverse, count, parameters }
    }

    /// Writes `value` of each entry's distribution. A run of equal entries is set up once.
    unsafe fn tabulate(
        &self,
        (out, name): (*mut f64, &str),
        mut value: impl FnMut(usize, &TruncatedGamma) -> Result<f64>,
    ) -> Result<()> {
        let (count, [shape, rate, lower, upper]) = (self.count, self.parameters);
        let (shape, rate) =
            (raw::slice(shape, count, "shape")?, entries(rate, count, "rate", 1.0)?);
        let lower = entries(lower, count, "lower", 0.0)?;
        let upper = entries(upper, count, "upper", f64::INFINITY)?;
        let mut last = None;
        for (at, out) in raw::slice_mut(out, count, name)?.iter_mut().enumerate() {
            let entry = |error: Error| error.after(&format!("entry {}: ", at + 1));
            let given = (shape[at], rate(at), lower(at), upper(at));
            let gamma = match last {
                Some((before, gamma)) if before == given => gamma,
                _ => (self.make)(given.0, given.1, given.2, given.3).map_err(entry)?,
            };
            last = Some((given, gamma));
            *out = value(at, &gamma).map_err(entry)?;
        }
        Ok(())
    }

    unsafe fn probability(
        &self,
        [from, to]: [*const f64; 2],
        flags: i32,
        out: *mut f64,
    ) -> iidglm_status {
        guard(|| {
            ensure!(
                flags & !IIDGLM_GAMMA_LOG == 0,
                InvalidArgument("flags"),
                "is {flags}; it must be 0 or IIDGLM_GAMMA_LOG"
            );
            let from = entries(from, self.count, "from", f64::NEG_INFINITY)?;
            let to = entries(to, self.count, "to", f64::INFINITY)?;
            let value = if flags == 0 {
                TruncatedGamma::probability
            } else {
                TruncatedGamma::log_probability
            };
            self.tabulate((out, "probabilities"), |at, gamma| value(gamma, from(at), to(at)))
        })
    }

    unsafe fn quantile(
        &self,
        probabilities: *const f64,
        flags: i32,
        out: *mut f64,
    ) -> iidglm_status {
        guard(|| {
            ensure!(
                flags & !(IIDGLM_GAMMA_LOG | IIDGLM_GAMMA_UPPER_TAIL) == 0,
                InvalidArgument("flags"),
                "is {flags}; it must be 0, IIDGLM_GAMMA_LOG, IIDGLM_GAMMA_UPPER_TAIL or their sum"
            );
            let quantile = match flags {
                0 => TruncatedGamma::quantile,
                IIDGLM_GAMMA_LOG => TruncatedGamma::quantile_of_log,
                IIDGLM_GAMMA_UPPER_TAIL => TruncatedGamma::upper_quantile,
                _ => TruncatedGamma::upper_quantile_of_log,
            };
            let probabilities = raw::slice(probabilities, self.count, "probabilities")?;
            self.tabulate((out, "quantiles"), |at, gamma| quantile(gamma, probabilities[at]))
        })
    }

    unsafe fn draw(&self, seed: u64, stream: u64, out: *mut f64) -> iidglm_status {
        guard(|| {
            let mut stream = GammaStream::new(seed, stream);
            self.tabulate((out, "draws"), |_, gamma| stream.draw(gamma))
        })
    }
}

/// The probability of a value between `from` and `to`, for a Gamma distribution with `shape` and
/// `rate` that is cut to the interval from `lower` to `upper`. It is accurate however far out or
/// narrow either interval is. `flags` is 0 or IIDGLM_GAMMA_LOG.
///
/// Every array holds `count` values. A NULL input means no limit for `from`, `to`, `lower` and
/// `upper`, and 1 for `rate`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_truncated_gamma_probability(
    count: usize,
    from: *const f64,
    to: *const f64,
    shape: *const f64,
    rate: *const f64,
    lower: *const f64,
    upper: *const f64,
    flags: i32,
    probabilities: *mut f64,
) -> iidglm_status {
    Distributions::gamma(count, [shape, rate, lower, upper]).probability(
        [from, to],
        flags,
        probabilities,
    )
}

/// The quantiles at `probabilities`. `flags` is a sum of IIDGLM_GAMMA_LOG and
/// IIDGLM_GAMMA_UPPER_TAIL. The rest is as for iidglm_truncated_gamma_probability.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_truncated_gamma_quantile(
    count: usize,
    probabilities: *const f64,
    shape: *const f64,
    rate: *const f64,
    lower: *const f64,
    upper: *const f64,
    flags: i32,
    quantiles: *mut f64,
) -> iidglm_status {
    Distributions::gamma(count, [shape, rate, lower, upper]).quantile(
        probabilities,
        flags,
        quantiles,
    )
}

/// One exact draw from each of `count` distributions, given as for
/// iidglm_truncated_gamma_probability. Different streams of one seed are independent. A draw beyond
/// the range of doubles is 0 or INFINITY.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_truncated_gamma_draw(
    count: usize,
    shape: *const f64,
    rate: *const f64,
    lower: *const f64,
    upper: *const f64,
    seed: u64,
    stream: u64,
    draws: *mut f64,
) -> iidglm_status {
    Distributions::gamma(count, [shape, rate, lower, upper]).draw(seed, stream, draws)
}

/// As iidglm_truncated_gamma_probability, for the reciprocal of a Gamma variable with `shape` and
/// `rate`. `from`, `to`, `lower` and `upper` are values of the reciprocal.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_truncated_inverse_gamma_probability(
    count: usize,
    from: *const f64,
    to: *const f64,
    shape: *const f64,
    rate: *const f64,
    lower: *const f64,
    upper: *const f64,
    flags: i32,
    probabilities: *mut f64,
) -> iidglm_status {
    Distributions::inverse(count, [shape, rate, lower, upper]).probability(
        [from, to],
        flags,
        probabilities,
    )
}

/// As iidglm_truncated_gamma_quantile, for the reciprocal of a Gamma variable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_truncated_inverse_gamma_quantile(
    count: usize,
    probabilities: *const f64,
    shape: *const f64,
    rate: *const f64,
    lower: *const f64,
    upper: *const f64,
    flags: i32,
    quantiles: *mut f64,
) -> iidglm_status {
    Distributions::inverse(count, [shape, rate, lower, upper]).quantile(
        probabilities,
        flags,
        quantiles,
    )
}

/// As iidglm_truncated_gamma_draw, for the reciprocal of a Gamma variable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_truncated_inverse_gamma_draw(
    count: usize,
    shape: *const f64,
    rate: *const f64,
    lower: *const f64,
    upper: *const f64,
    seed: u64,
    stream: u64,
    draws: *mut f64,
) -> iidglm_status {
    Distributions::inverse(count, [shape, rate, lower, upper]).draw(seed, stream, draws)
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::ptr::null;

    #[test]
    fn each_entry_has_its_own_distribution() {
        let (shape, rate, lower) = ([1.0; 3], [2.0, 2.0, 4.0], [3.0; 3]);
        let (shape, rate, lower) = (shape.as_ptr(), rate.as_ptr(), lower.as_ptr());
        let (points, mut logs, mut out) = ([3.5, 4.0, 4.0], [0.0; 3], [0.0; 3]);
        let near = |got: [f64; 3], want: [f64; 3]| {
            assert!((0..3).all(|i| (got[i] - want[i]).abs() < 1e-12), "{got:?}")
        };
        let (log, tail) = (IIDGLM_GAMMA_LOG, IIDGLM_GAMMA_LOG | IIDGLM_GAMMA_UPPER_TAIL);
        // SAFETY: every array holds three values.
        unsafe {
            iidglm_truncated_gamma_probability(
                3,
                points.as_ptr(),
                null(),
                shape,
                rate,
                lower,
                null(),
                log,
                logs.as_mut_ptr(),
            );
            near(logs, [-1.0, -2.0, -4.0]);
            iidglm_truncated_gamma_quantile(
                3,
                logs.as_ptr(),
                shape,
                rate,
                lower,
                null(),
                tail,
                out.as_mut_ptr(),
            );
            near(out, points);
            iidglm_truncated_inverse_gamma_quantile(
                3,
                logs.as_ptr(),
                shape,
                rate,
                null(),
                null(),
                log,
                out.as_mut_ptr(),
            );
            near(out, [2.0, 1.0, 1.0]);
            iidglm_truncated_inverse_gamma_probability(
                3,
                null(),
                points.as_ptr(),
                shape,
                rate,
                null(),
                null(),
                0,
                out.as_mut_ptr(),
            );
            near(out.map(f64::ln), [-2.0 / 3.5, -0.5, -1.0]);
            iidglm_truncated_gamma_draw(3, shape, null(), lower, null(), 7, 1, out.as_mut_ptr());
            assert_eq!(
                out[..],
                TruncatedGamma::new(1.0, 1.0, 3.0, f64::INFINITY).unwrap().draws(3, 7, 1).unwrap()
            );
            assert_ne!(
                iidglm_truncated_inverse_gamma_draw(
                    3,
                    null(),
                    rate,
                    lower,
                    null(),
                    7,
                    1,
                    out.as_mut_ptr()
                ),
                0
            );
        }
    }
}
