//! The loss `weight (eta - response)^2 / 2`.

use super::{Loss, Parts, weighted};
use crate::math::simd::Wide;

pub(crate) struct GaussianIdentity;

impl Loss for GaussianIdentity {
    const QUADRATIC: bool = true;
    const OPENCL: &str = "gaussian_identity";
    const COST: f64 = 0.2;

    fn terms(response: f64, weight: f64) -> [f64; 2] {
        [weight, response]
    }

    fn add(first: [f64; 2], second: [f64; 2]) -> [f64; 2] {
        // Stepping from the heavier response loses no digits, and none at all if the two are equal.
        let (heavy, light) = if first[0] < second[0] { (second, first) } else { (first, second) };
        let weight = heavy[0] + light[0];
        [weight, heavy[1] + (light[1] - heavy[1]) * (light[0] / weight)]
    }

    #[inline(always)]
    fn parts<V: Wide>([weight, response]: [V; 2], eta: V) -> Parts<V> {
        let bend_slope = weighted(weight, eta - response);
        let bend = weighted(weight, V::of(0.5) * (eta - response) * (eta - response));
        Parts { bend, bend_slope, curvature: weight, linear: V::of(0.0) }
    }

    fn start([_, response]: [f64; 2]) -> f64 {
        response
    }
}
