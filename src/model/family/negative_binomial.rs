//! The negative binomial family, with the log link. Its dispersion is the reciprocal of its size `r`.
//!
//! A row is a logit row, of `y` hits and `r` misses at the log odds `eta - ln r`.

use super::law::{Formulas, Observed, Peak, times};
use super::poisson::{self, Poisson};
use super::variates::{count, gamma};
use super::{Dispersion, Law, Link, Record, Sample};
use crate::math::random::Random;
use crate::math::simd::Wide;
use crate::math::stirling::log_binomial_peak;
use crate::model::loss::LossKind;

pub(super) static FAMILY: Record = Record {
    name: "negative binomial",
    key: c"negative_binomial",
    links: &[(Link::Log, &NegativeBinomial)],
    dispersion: Dispersion::Size,
    ..poisson::FAMILY
};

/// Past this log ratio of mean to response, half the deviance is a straight line to every digit.
const STRAIGHT: f64 = 350.0;

struct NegativeBinomial;

impl Law for NegativeBinomial {
    fn loss(&self) -> LossKind {
        LossKind::Logit
    }

    fn terms(&self, y: f64, weight: f64, dispersion: f64) -> [f64; 2] {
        [weight * y, weight / dispersion]
    }

    fn shift(&self, dispersion: f64) -> f64 {
        dispersion.ln()
    }

    fn saturated(&self, y: f64, _: f64) -> Peak {
        Peak { fixed: 0.0, key: y }
    }

    /// The binomial probability of `y` hits and `r` misses, times the share `r / (y + r)` of their
    /// orders that end in a miss. Its second derivative in `r` is `k(r + y) - k(r)`, for the
    /// decreasing function `k(s) = trigamma(s) - 1/s`.
    fn varying(&self, y: f64, dispersion: f64) -> f64 {
        log_binomial_peak(y, dispersion.recip()) - (y * dispersion).ln_1p()
    }

    /// The mean of `weight` counts, whose sum has `weight` times their mean and size.
    fn simulate(
        &self,
        mean: f64,
        weight: f64,
        dispersion: f64,
        random: &mut Random,
    ) -> Option<f64> {
        Some(count(gamma(mean * weight, weight / dispersion, random)?, random)? / weight)
    }

    fn level(&self, data: &Sample) -> (f64, f64) {
        Poisson.level(data)
    }

    fn open_side(&self, y: f64) -> f64 {
        Poisson.open_side(y)
    }

    fn deviance_noise(&self, y: f64) -> f64 {
        Poisson.deviance_noise(y)
    }
}

impl Formulas for NegativeBinomial {
    #[inline(always)]
    fn mean<V: Wide>(eta: V) -> V {
        eta.exp()
    }

    #[inline(always)]
    fn variance<V: Wide>(eta: V, size: V) -> V {
        let mean = eta.exp();
        mean + mean * (mean / size)
    }

    /// With `t = ln(mean / y)`, it is `(y + r) ln(1 + y (e^t - 1) / (y + r)) - y t`, and the same
    /// with `y` and `r` swapped and `-t` for `t`. The form that leads with the lesser of the two
    /// has the smaller terms. Its second derivative in `r` is `-(y - mean)^2 / ((r + mean)^2 (r + y))`.
    #[inline(always)]
    fn half_deviance<V: Wide>(Observed { y, logs }: Observed<V>, eta: V, size: V) -> V {
        let (zero, one) = (V::of(0.0), V::of(1.0));
        let (positive, lesser, total) = (zero.below(y), y.min(size), y + size);
        // Where y is 0, y (e^t - 1) is the mean itself.
        let t = eta - V::select(positive, logs[0], zero);
        let t = V::select(size.below(y), -t, t);
        let near = t.min(V::of(STRAIGHT));
        let growth = near.exp_less(V::select(positive, one, zero));
        let ratio = (V::select(positive, lesser, one) / total * growth).min(V::of(f64::MAX));
        let straight = (t - near).fma(y.max(size), -lesser * near);
        zero.max(total.fma(ratio.ln_1p(), straight))
    }

    #[inline(always)]
    fn information<V: Wide>(eta: V, size: V) -> V {
        V::of(1.0) / ((-eta).exp() + V::of(1.0) / size)
    }

    /// The mean is taken out of the root on whichever side keeps every term in range.
    #[inline(always)]
    fn pearson_residual<V: Wide>(y: V, eta: V, size: V) -> V {
        let (one, small) = (V::of(1.0), (-eta.abs()).exp());
        let above = (times(y, small) - one) / (small + one / size).sqrt();
        let below = Poisson::pearson_residual(y, eta, size) / (one + small / size).sqrt();
        V::select(V::of(0.0).below(eta), above, below)
    }

    #[inline(always)]
    fn working_residual<V: Wide>(y: V, eta: V) -> V {
        Poisson::working_residual(y, eta)
    }
}
