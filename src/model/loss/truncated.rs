//! The loss `weight log(exp(exp(eta)) - 1) - events eta`, of counts that cannot be 0.

use super::{Cloglog, Loss, Parts, weighted};
use crate::math::simd::Wide;

pub(crate) struct Truncated;

impl Loss for Truncated {
    const COST: f64 = 4.5;

    fn terms(response: f64, weight: f64) -> [f64; 2] {
        [weight, weight * response]
    }

    /// The Poisson loss, less that of a count above 0. Its curvature is the variance of the count.
    #[inline(always)]
    fn parts<V: Wide>([weight, events]: [V; 2], eta: V) -> Parts<V> {
        let (rate, some) = (eta.exp(), Cloglog::parts([V::of(1.0), V::of(0.0)], eta));
        Parts {
            bend: weighted(weight, rate - some.bend),
            bend_slope: weighted(weight, rate - some.bend_slope),
            curvature: weighted(weight, rate - some.curvature),
            linear: -weight.fma(some.linear, events),
        }
    }

    fn start([weight, events]: [f64; 2]) -> f64 {
        (events / weight - 0.9).ln()
    }
}
