//! The Poisson family with the log link.

use super::{Loss, Parts, weighted};
use crate::math::simd::Wide;

pub(crate) struct PoissonLog;

impl Loss for PoissonLog {
    const RANGE: &str = "a finite count of at least 0";
    const COST: f64 = 0.9;

    fn allows(response: f64) -> bool {
        (0.0..f64::INFINITY).contains(&response)
    }

    fn terms(response: f64, weight: f64) -> [f64; 2] {
        [weight, weight * response]
    }

    #[inline(always)]
    fn parts<V: Wide>([weight, events]: [V; 2], eta: V) -> Parts<V> {
        let bend = weighted(weight, eta.exp());
        Parts { bend, bend_slope: bend, curvature: bend, linear: -events }
    }

    fn log_constant(response: f64, weight: f64) -> f64 {
        -weight * libm::lgamma(response + 1.0)
    }

    fn start([weight, events]: [f64; 2]) -> f64 {
        (events / weight + 0.1).ln()
    }
}
