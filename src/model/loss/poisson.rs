//! The loss `weight exp(eta) - events eta`.

use super::{Loss, Parts, weighted};
use crate::math::simd::Wide;

pub(crate) struct PoissonLog;

impl Loss for PoissonLog {
    const OPENCL: &str = "poisson_log";
    const COST: f64 = 0.9;

    fn terms(response: f64, weight: f64) -> [f64; 2] {
        [weight, weight * response]
    }

    #[inline(always)]
    fn parts<V: Wide>([weight, events]: [V; 2], eta: V) -> Parts<V> {
        let bend = weighted(weight, eta.exp());
        Parts { bend, bend_slope: bend, curvature: bend, linear: -events }
    }

    fn start([weight, events]: [f64; 2]) -> f64 {
        (events / weight + 0.1).ln()
    }
}
