//! The losses of hits and misses, under the logit, probit and complementary log-log links.

use super::{Loss, Parts, weighted};
use crate::math::HALF_LOG_TAU;
use crate::math::simd::{Wide, normal::hazard_excess, polynomial};

/// The loss is `-hits log F(eta) - misses log(1 - F(eta))` for the link's distribution function.
trait BinomialLink {
    const QUADRATIC_TAILS: bool = false;
    const OPENCL: &str;
    const COST: f64;
    fn parts<V: Wide>(hits: V, misses: V, eta: V) -> Parts<V>;
    /// Roughly the inverse of `F`, given the odds.
    fn start(odds: f64) -> f64;
}

impl<L: BinomialLink> Loss for L {
    const OPENCL: &str = L::OPENCL;
    const QUADRATIC_TAILS: bool = L::QUADRATIC_TAILS;
    const COST: f64 = L::COST;

    fn terms(response: f64, trials: f64) -> [f64; 2] {
        [trials * response, trials * (1.0 - response)]
    }

    #[inline(always)]
    fn parts<V: Wide>([hits, misses]: [V; 2], eta: V) -> Parts<V> {
        <L as BinomialLink>::parts(hits, misses, eta)
    }

    fn start([hits, misses]: [f64; 2]) -> f64 {
        <L as BinomialLink>::start((hits + 0.5) / (misses + 0.5))
    }
}

pub(crate) struct Logit;

impl BinomialLink for Logit {
    const OPENCL: &str = "binomial_logit";
    const COST: f64 = 1.8;

    #[inline(always)]
    fn parts<V: Wide>(hits: V, misses: V, eta: V) -> Parts<V> {
        let (trials, positive) = (hits + misses, V::of(0.0).below(eta));
        let odds = (-eta.abs()).exp();
        let likelier = V::of(1.0) / (V::of(1.0) + odds);
        let rarer = trials * odds * likelier;
        Parts {
            bend: trials * odds.ln_1p_of_share(),
            bend_slope: V::select(positive, -rarer, rarer),
            curvature: rarer * likelier,
            linear: V::select(positive, misses, -hits),
        }
    }

    fn start(odds: f64) -> f64 {
        odds.ln()
    }
}

pub(crate) struct Probit;

impl BinomialLink for Probit {
    const OPENCL: &str = "binomial_probit";
    const QUADRATIC_TAILS: bool = true;
    const COST: f64 = 4.0;

    #[inline(always)]
    fn parts<V: Wide>(hits: V, misses: V, eta: V) -> Parts<V> {
        let (x, positive) = (eta.abs(), V::of(0.0).below(eta));
        let (rare, common) = (V::select(positive, misses, hits), V::select(positive, hits, misses));
        let excess = hazard_excess(x);
        let hazard = x + excess;
        let energy = (V::of(0.5) * x).fma(x, V::of(HALF_LOG_TAU));
        let density = (-energy).exp();
        let tail = density / hazard;
        let pull = density / (V::of(1.0) - tail);
        let outward = rare * hazard - common * pull;
        Parts {
            bend: weighted(rare, energy + hazard.ln()) - common * (-tail).ln_1p(),
            bend_slope: V::select(positive, outward, -outward),
            curvature: rare * (hazard * excess) + common * (pull * (pull + x)),
            linear: V::of(0.0),
        }
    }

    fn start(odds: f64) -> f64 {
        (0.55 * odds.ln()).clamp(-4.0, 4.0)
    }
}

pub(crate) struct Cloglog;

/// B(2k) / (2k)! from k = 1, so that `r / (e^r - 1) = 1 - r/2 + sum(BERNOULLI[k-1] r^(2k))`.
pub(crate) const BERNOULLI: [f64; 11] = [
    0.08333333333333333,
    -0.001388888888888889,
    3.306878306878307e-05,
    -8.267195767195768e-07,
    2.08767569878681e-08,
    -5.284190138687493e-10,
    1.3382536530684679e-11,
    -3.3896802963225827e-13,
    8.586062056277845e-15,
    -2.174868698558062e-16,
    5.5090028283602295e-18,
];

/// The series above, integrated (`power` -1) or differentiated (`power` 1) in `log r`.
const fn in_log_rate(power: i32) -> [f64; 11] {
    let (mut series, mut k) = (BERNOULLI, 0);
    while k < series.len() {
        let order = (2 * k + 2) as f64;
        series[k] *= if power < 0 { 1.0 / order } else { order };
        k += 1;
    }
    series
}

impl BinomialLink for Cloglog {
    const OPENCL: &str = "binomial_cloglog";
    const COST: f64 = 4.0;

    #[inline(always)]
    fn parts<V: Wide>(hits: V, misses: V, eta: V) -> Parts<V> {
        let (rate, high) = (eta.exp(), V::of(0.0).below(eta));
        // Up to rate 1, a hit costs -eta plus a series in the rate.
        let small = rate.min(V::of(1.0));
        let (half, square) = (V::of(0.5) * small, small * small);
        let low_bend = half - square * polynomial(&const { in_log_rate(-1) }, square);
        let low_slope = half - square * polynomial(&BERNOULLI, square);
        let low_curvature = half - square * polynomial(&const { in_log_rate(1) }, square);

        let large = rate.max(V::of(1.0)).min(V::of(800.0));
        let survival = (-large).exp();
        let pull = large * survival / (V::of(1.0) - survival);
        let high_curvature = pull * (large + pull - V::of(1.0));

        let missed = weighted(misses, rate);
        Parts {
            bend: hits.fma(V::select(high, -(-survival).ln_1p(), low_bend), missed),
            bend_slope: hits.fma(V::select(high, -pull, low_slope), missed),
            curvature: hits.fma(V::select(high, high_curvature, low_curvature), missed),
            linear: V::select(high, V::of(0.0), -hits),
        }
    }

    fn start(odds: f64) -> f64 {
        odds.ln_1p().ln()
    }
}
