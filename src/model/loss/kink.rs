//! The loss `weight (|eta| - 1 + exp(-|eta|))`: a rounded kink, with a curvature of `weight` at 0.

use super::barrier::{above_tangent, risen};
use super::{Loss, NEAR, Parts};
use crate::math::simd::Wide;

pub(crate) struct Kink;

impl Loss for Kink {
    const COST: f64 = 1.3;

    fn terms(_: f64, weight: f64) -> [f64; 2] {
        [weight, 0.0]
    }

    #[inline(always)]
    fn parts<V: Wide>([weight, _]: [V; 2], eta: V) -> Parts<V> {
        let both = above_tangent(eta.abs());
        let slope = weight * risen(eta.abs(), both);
        Parts {
            bend: weight * both.0,
            bend_slope: V::select(eta.below(V::of(0.0)), -slope, slope),
            curvature: weight * both.1,
            linear: V::of(0.0),
        }
    }

    /// The curvature has a corner at 0. Further than that, the divergence is not small beside the loss.
    #[inline(always)]
    fn near<V: Wide>(eta: V) -> V {
        eta.abs().min(V::of(NEAR))
    }

    fn start(_: [f64; 2]) -> f64 {
        0.0
    }
}
