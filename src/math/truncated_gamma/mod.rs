//! Probabilities and quantiles of the Gamma and inverse-Gamma distributions on an interval.
//!
//! Each probability is integrated over its own interval, never taken as a difference of two.

mod stream;

pub(crate) use stream::GammaStream;

use super::log_gamma::{LogGamma, log_ratio, times_exp};
use super::truncated_normal::Sides;
use crate::error::{ErrorKind::InvalidArgument, Result, check_positive, ensure};

/// The shapes allowed. Past 1e30 the whole distribution lies within a few doubles.
pub(crate) const SHAPES: std::ops::RangeInclusive<f64> = 1e-300..=1e30;

/// A Gamma distribution, or that of its reciprocal, cut to an interval. It keeps its accuracy
/// however far out or narrow the interval is, and however large or small the shape.
///
/// ```
/// let far = iidglm::TruncatedGamma::new(1.0, 1.0, 1e6, f64::INFINITY)?;
/// assert!((far.quantile(0.5)? - 1e6 - 2f64.ln()).abs() < 1e-9);
/// # Ok::<(), iidglm::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TruncatedGamma {
    shape: f64,
    rate: f64,
    inverse: bool,
    lower: f64,
    upper: f64,
    /// The point of the interval where the density of the logarithm is highest.
    anchor: f64,
    /// The log of the interval's mass, in units of that density.
    log_total: f64,
}

impl TruncatedGamma {
    /// Gamma(`shape`, `rate`) between the bounds, which may be 0 and infinity.
    pub fn new(shape: f64, rate: f64, lower: f64, upper: f64) -> Result<Self> {
        Self::either(false, shape, rate, (lower, upper))
    }

    /// The reciprocal of a Gamma(`shape`, `rate`) variable, with the bounds on the reciprocal.
    pub fn inverse(shape: f64, rate: f64, lower: f64, upper: f64) -> Result<Self> {
        Self::either(true, shape, rate, (lower, upper))
    }

    fn either(inverse: bool, shape: f64, rate: f64, (lower, upper): (f64, f64)) -> Result<Self> {
        check_positive(InvalidArgument, "rate", rate)?;
        ensure!(
            SHAPES.contains(&shape),
            InvalidArgument("shape"),
            "is {shape:?}; it must be from 1e-300 to 1e30"
        );
        ensure!(
            0.0 <= lower && lower < upper,
            InvalidArgument,
            "the bounds {lower:?} and {upper:?} are negative, empty or reversed; they must \
             satisfy 0 <= lower < upper"
        );
        let anchor = if inverse { rate / shape } else { shape / rate }.clamp(lower, upper);
        let mut this = Self { shape, rate, inverse, lower, upper, anchor, log_total: 0.0 };
        ensure!(
            anchor.is_normal() && this.kernel().rate.is_finite(),
            Numerical,
            "with shape {shape:?} and rate {rate:?}, the distribution between {lower:?} and \
             {upper:?} is beyond the range of doubles; rescale it"
        );
        this.log_total = this.log_share(lower, upper);
        Ok(this)
    }

    /// The log of the Gamma variable at `x`, less its log at `origin`.
    fn offset(&self, x: f64, origin: f64) -> f64 {
        if self.inverse { -log_ratio(x, origin) } else { log_ratio(x, origin) }
    }

    fn offsets(&self, (from, to): (f64, f64), origin: f64) -> (f64, f64) {
        let (from, to) = (self.offset(from, origin), self.offset(to, origin));
        (from.min(to), from.max(to))
    }

    fn kernel_at(&self, x: f64) -> LogGamma {
        let rate = if self.inverse { self.rate / x } else { self.rate * x };
        LogGamma { shape: self.shape, rate }
    }

    /// The log density of the offset from the anchor, less its value there.
    fn kernel(&self) -> LogGamma {
        self.kernel_at(self.anchor)
    }

    /// The bounds as offsets from the anchor.
    fn span(&self) -> (f64, f64) {
        self.offsets((self.lower, self.upper), self.anchor)
    }

    /// The point at an offset within [`Self::span`]. The clamp only undoes rounding.
    #[inline]
    fn point(&self, offset: f64) -> f64 {
        let u = if self.inverse { -offset } else { offset };
        times_exp(self.anchor, u).clamp(self.lower, self.upper)
    }

    /// The log density of `ln x`, for a finite positive `x` between the bounds.
    pub(crate) fn log_density_of_log(&self, x: f64) -> f64 {
        self.kernel().at(self.offset(x, self.anchor)) - self.log_total
    }

    /// The log probability of an interval between the bounds, to a small absolute error.
    fn log_share(&self, from: f64, to: f64) -> f64 {
        if from >= to {
            return f64::NEG_INFINITY;
        }
        let peak = self.anchor.clamp(from, to);
        let kernel = self.kernel_at(peak);
        if kernel.rate.is_infinite() {
            return f64::NEG_INFINITY;
        }
        self.log_density_of_log(peak) + kernel.log_integral(self.offsets((from, to), peak))
    }

    /// The probability of a value between `from` and `to`. With `from` at 0 it is the distribution
    /// function.
    pub fn probability(&self, from: f64, to: f64) -> Result<f64> {
        self.log_probability(from, to).map(f64::exp)
    }

    /// The log of [`Self::probability`], accurate also where that rounds to 0 or 1.
    pub fn log_probability(&self, from: f64, to: f64) -> Result<f64> {
        ensure!(
            from <= to,
            InvalidArgument,
            "the interval runs from {from:?} to {to:?}; its ends must be numbers in order"
        );
        let [from, to] = [from, to].map(|end| end.clamp(self.lower, self.upper));
        let inside = self.log_share(from, to);
        if inside < -0.1 {
            return Ok(inside);
        }
        let outside = self.log_share(self.lower, from).exp() + self.log_share(to, self.upper).exp();
        Ok((-outside).ln_1p())
    }

    /// The value with this probability below it: 0 or infinity if it is beyond the range of doubles.
    pub fn quantile(&self, probability: f64) -> Result<f64> {
        Ok(self.invert(Sides::new(probability)?))
    }

    /// The value with this probability above it.
    pub fn upper_quantile(&self, probability: f64) -> Result<f64> {
        Ok(self.invert(Sides::new(probability)?.mirrored()))
    }

    /// As [`Self::quantile`], given the log of the probability.
    pub fn quantile_of_log(&self, log_probability: f64) -> Result<f64> {
        Ok(self.invert(Sides::from_log(log_probability)?))
    }

    /// As [`Self::upper_quantile`], given the log of the probability.
    pub fn upper_quantile_of_log(&self, log_probability: f64) -> Result<f64> {
        Ok(self.invert(Sides::from_log(log_probability)?.mirrored()))
    }

    /// Newton's method on the log of the smaller tail, which is concave in `ln x`, inside a
    /// bracket that is halved whenever Newton's method is slow.
    fn invert(&self, Sides { logs, .. }: Sides) -> f64 {
        let (log_tail, above) = (logs[0].min(logs[1]), logs[1] < logs[0]);
        if log_tail == f64::NEG_INFINITY {
            return if above { self.upper } else { self.lower };
        }
        let middle =
            |low: f64, high: f64| f64::from_bits(low.abs().to_bits().midpoint(high.to_bits()));
        let (mut low, mut high, mut x) = (self.lower, self.upper, self.anchor);
        for step in 0.. {
            let (seen, sign) = match above {
                true => (self.log_share(x, self.upper), -1.0),
                false => (self.log_share(self.lower, x), 1.0),
            };
            let excess = sign * (seen - log_tail);
            *(if excess > 0.0 { &mut high } else { &mut low }) = x;
            let newton = times_exp(x, -excess * (seen - self.log_density_of_log(x)).exp());
            if excess.abs() <= 4.0 * f64::EPSILON * (1.0 - log_tail) {
                break;
            }
            // Only near the answer is the slope accurate enough to say that the step is over.
            if newton == x && excess.abs() < 1.0 {
                break;
            }
            let trusted = low < newton && newton < high && (step < 12 || step % 2 == 0);
            x = if trusted { newton } else { middle(low, high) };
            if x <= low || x >= high {
                return if low == 0.0 { low } else { high };
            }
        }
        x
    }
}
