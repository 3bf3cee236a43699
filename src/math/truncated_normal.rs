//! The normal distribution cut to an interval: probabilities, quantiles and draws.

use super::normal_window::{Window, fall, slope_mass};
use crate::error::{ErrorKind::InvalidArgument, Result, check_positive, ensure};
use crate::math::random::Purpose;
use crate::memory;
use rand::Rng;
use std::f64::consts::LN_2;

/// A normal distribution cut to an interval. It keeps its accuracy however far out in a tail the
/// interval lies, and however narrow it is.
///
/// ```
/// let far = iidglm::TruncatedNormal::new(-1e6, 1.0, 0.0, f64::INFINITY)?;
/// assert!((far.quantile(0.5)? / 6.931471805e-7 - 1.0).abs() < 1e-9);
/// # Ok::<(), iidglm::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct TruncatedNormal {
    mean: f64,
    sd: f64,
    lower: f64,
    upper: f64,
    /// The point of the interval nearest the mean.
    peak: f64,
    window: Window,
}

impl TruncatedNormal {
    /// `mean` and `sd` are those before the cut. Either bound may be infinite.
    pub fn new(mean: f64, sd: f64, lower: f64, upper: f64) -> Result<Self> {
        ensure!(mean.is_finite(), InvalidArgument("mean"), "is {mean}; it must be finite");
        check_positive(InvalidArgument, "sd", sd)?;
        ensure!(
            lower < upper,
            InvalidArgument("lower"),
            "is {lower:?} and upper is {upper:?}; lower must be less than upper"
        );
        let this = Self::unchecked(mean, sd, lower, upper);
        let Window { near, below, above } = this.window;
        ensure!(
            near <= 1e300 && below + above >= f64::MIN_POSITIVE,
            Numerical,
            "the interval from {lower:?} to {upper:?} is beyond the range of doubles when measured \
             from the mean {mean:?} in units of sd {sd:?}"
        );
        Ok(this)
    }

    fn unchecked(mean: f64, sd: f64, lower: f64, upper: f64) -> Self {
        let peak = mean.clamp(lower, upper);
        let window = Window {
            near: (peak - mean).abs() / sd,
            below: (peak - lower) / sd,
            above: (upper - peak) / sd,
        };
        Self { mean, sd, lower, upper, peak, window }
    }

    /// The probability of a value between `from` and `to`. With `from` at minus infinity it is the
    /// distribution function.
    pub fn probability(&self, from: f64, to: f64) -> Result<f64> {
        self.log_probability(from, to).map(f64::exp)
    }

    /// The log of [`Self::probability`], accurate also where that rounds to 0 or 1.
    pub fn log_probability(&self, from: f64, to: f64) -> Result<f64> {
        ensure!(
            from <= to,
            InvalidArgument("from"),
            "is {from:?} and to is {to:?}; from must be at most to"
        );
        Ok(self.log_share_near_one(from, to, None))
    }

    /// As [`Self::log_probability`] up to `from + width`, a sum that is never rounded.
    pub fn log_probability_of_width(&self, from: f64, width: f64) -> Result<f64> {
        ensure!(
            from.is_finite() && width >= 0.0,
            InvalidArgument("from"),
            "is {from:?} and the width is {width:?}; from must be finite and the width at \
             least 0"
        );
        let inside = width - (self.lower - from).max(0.0);
        let inside = inside.min(self.upper - from.max(self.lower));
        Ok(self.log_share_near_one(from, from + width, Some(inside)))
    }

    fn log_share_near_one(&self, from: f64, to: f64, width: Option<f64>) -> f64 {
        let direct = self.log_share(from, to, width);
        if direct < -0.1 {
            return direct;
        }
        let rest = [(self.lower, from), (to, self.upper)];
        let rest: f64 = rest.map(|(from, to)| self.log_share(from, to, None).exp()).iter().sum();
        // Bounds that `from + width` rounds past leave the complement too coarse to use.
        let indirect = (-rest).ln_1p();
        if (indirect - direct).abs() < 1e-13 { indirect + 0.0 } else { direct.min(0.0) }
    }

    /// `width`, if given, is that of the part inside the bounds, known better than `to - from`.
    fn log_share(&self, from: f64, to: f64, width: Option<f64>) -> f64 {
        let (from, to) = (from.max(self.lower), to.min(self.upper));
        if from > to || width.map_or(from == to, |width| width <= 0.0) {
            return f64::NEG_INFINITY;
        }
        let Self { peak, mut window, .. } = Self::unchecked(self.mean, self.sd, from, to);
        if let Some(width) = width.filter(|width| width.is_finite()) {
            let below = if self.mean > to { width } else { (peak - from).min(width) };
            (window.below, window.above) = (below / self.sd, (width - below) / self.sd);
        }
        let drop = fall(self.window.near, (peak - self.peak).abs() / self.sd);
        if drop == f64::INFINITY {
            return f64::NEG_INFINITY;
        }
        (window.mass() / self.window.mass()).ln() - drop
    }

    /// The value with this probability below it.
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

    fn invert(&self, Sides { shares, logs }: Sides) -> f64 {
        let (Window { near, below, above }, ends) = (self.window, [self.lower, self.upper]);
        if let Some(side) = logs.iter().position(|&log| log == f64::NEG_INFINITY) {
            return ends[side];
        }
        let masses = [slope_mass(near, below), slope_mass(near, above)];
        // The mass from the peak up to the quantile.
        let inner = masses[1] * shares[0] - masses[0] * shares[1];
        let side = usize::from(below == 0.0 || (above > 0.0 && inner > 0.0));
        let (width, step) = [(below, -self.sd), (above, self.sd)][side];
        let log_outer = logs[side] + (masses[0] + masses[1]).ln();
        let log_gap = log_outer + fall(near, width);
        let value = if inner.abs() <= 0.5 * masses[side] {
            self.peak + step * from_peak(near, inner.abs())
        } else if log_gap + (near + width).ln() < 0.0 {
            ends[side] - step * from_end(near, width, log_gap.exp())
        } else {
            self.peak + step * in_tail(near, width, log_outer)
        };
        value.clamp(self.lower, self.upper)
    }

    /// Exact, independent draws. Different streams of one seed are independent.
    pub fn draws(&self, count: usize, seed: u64, stream: u64) -> Result<Vec<f64>> {
        let mut random = Purpose::TruncatedNormal.generator(seed, stream, 0);
        memory::collect((0..count).map(|_| self.draw(&mut random)))
    }

    pub(crate) fn draw(&self, random: &mut impl Rng) -> f64 {
        (self.peak + self.sd * self.window.draw(random)).clamp(self.lower, self.upper)
    }
}

/// The probabilities below and above a point and their logs, each as accurate as it can be.
pub(super) struct Sides {
    shares: [f64; 2],
    pub logs: [f64; 2],
}

impl Sides {
    pub fn new(share: f64) -> Result<Self> {
        ensure!(
            (0.0..=1.0).contains(&share),
            InvalidArgument("probability"),
            "is {share:?}; it must be from 0 to 1"
        );
        Ok(Self { shares: [share, 1.0 - share], logs: [share.ln(), (-share).ln_1p()] })
    }

    pub fn from_log(log: f64) -> Result<Self> {
        ensure!(
            log <= 0.0,
            InvalidArgument,
            "the log probability is {log:?}; it must be at most 0"
        );
        let rest = log.exp_m1().abs();
        Ok(Self { shares: [log.exp(), rest], logs: [log, rest.ln()] })
    }

    pub fn mirrored(mut self) -> Self {
        self.shares.reverse();
        self.logs.reverse();
        self
    }
}

/// Newton's method from a start on the side from which it converges monotonically.
fn newton(mut distance: f64, step: impl Fn(f64) -> f64) -> f64 {
    for _ in 0..60 {
        let change = step(distance);
        if !change.is_finite() {
            break;
        }
        distance += change;
        if change.abs() <= 1e-14 * distance {
            break;
        }
    }
    distance
}

/// The distance from the peak that holds `mass`. The mass is concave in it, so start from below.
fn from_peak(near: f64, mass: f64) -> f64 {
    newton(mass, |d| (mass - slope_mass(near, d)) * fall(near, d).exp())
}

/// The distance from the far end that holds `mass`, relative to the density at that end. The mass
/// is convex in it, so start from above.
fn from_end(near: f64, width: f64, mass: f64) -> f64 {
    newton(mass.min(width), |d| {
        let start = (near + width - d).max(0.0);
        mass * (-fall(start, d)).exp() - slope_mass(start, d)
    })
}

/// The distance from the peak beyond which lies this log mass. That is concave and falling in it,
/// so start from beyond: the mass falls at least as fast as the density, and a point within
/// `ln 2 / (near + width)` of the far end is left to [`from_end`].
fn in_tail(near: f64, width: f64, log_mass: f64) -> f64 {
    let root = (slope_mass(near, width).ln() - log_mass).sqrt() * std::f64::consts::SQRT_2;
    let beyond = root * (root / (near + near.hypot(root)));
    newton(beyond.min(width - LN_2 / (near + width)), |d| {
        let rest = slope_mass(near + d, width - d);
        (rest.ln() - fall(near, d) - log_mass) * rest
    })
}
