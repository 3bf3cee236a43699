//! Losses that rise to a wall at 0, each with a straight line added.
//!
//! Left of a small *edge* each goes on as its Taylor polynomial of the second order. The true
//! curvature only grows toward the wall, so that lies below the true loss, and is finite.

use super::{Loss, Parts, weighted};
use crate::math::simd::{Wide, exp_series, polynomial};

/// The loss `-count log(eta) + line eta`, for a predictor that is typically 1 or more.
pub(crate) struct Barrier;

/// The loss `-count log(1 - exp(-eta)) + line eta`.
pub(crate) struct Gap;

/// A loss of one count, whose curvature falls away from the wall.
pub(crate) trait Walled {
    const EDGE: f64;
    /// The true loss and its two derivatives, at a positive `eta`.
    fn inside<V: Wide>(eta: V) -> [V; 3];
    /// The length over which the curvature changes, at a positive `eta`.
    fn length<V: Wide>(eta: V) -> V;
    /// Where the slope is `-1 / ratio`.
    fn balance(ratio: f64) -> f64;
}

impl Walled for Barrier {
    const EDGE: f64 = 1e-4;

    #[inline(always)]
    fn inside<V: Wide>(eta: V) -> [V; 3] {
        let inverse = V::of(1.0) / eta;
        [-eta.ln(), -inverse, inverse * inverse]
    }

    #[inline(always)]
    fn length<V: Wide>(eta: V) -> V {
        eta
    }

    fn balance(ratio: f64) -> f64 {
        ratio
    }
}

/// `exp(-t) - 1 + t` for `t >= 0`, to its last digits, and `exp(-t)`.
#[inline(always)]
pub(super) fn above_tangent<V: Wide>(t: V) -> (V, V) {
    let (fall, small) = ((-t).exp(), t.min(V::of(0.125)));
    let series = small * small * polynomial(&const { exp_series::<10>() }, -small);
    (V::select(t.below(V::of(0.125)), series, t - V::of(1.0) + fall), fall)
}

/// `1 - exp(-t)` from [`above_tangent`].
#[inline(always)]
pub(super) fn risen<V: Wide>(t: V, (above, fall): (V, V)) -> V {
    V::select(t.below(V::of(0.125)), t - above, V::of(1.0) - fall)
}

impl Walled for Gap {
    const EDGE: f64 = 1e-5;

    #[inline(always)]
    fn inside<V: Wide>(eta: V) -> [V; 3] {
        let both = above_tangent(eta);
        let inverse = V::of(1.0) / risen(eta, both);
        let odds = both.1 * inverse;
        [odds.ln_1p(), -odds, odds * inverse]
    }

    #[inline(always)]
    fn length<V: Wide>(eta: V) -> V {
        eta.min(V::of(1.0))
    }

    fn balance(ratio: f64) -> f64 {
        ratio.ln_1p()
    }
}

/// The blanket implementation is taken by the binomial links.
macro_rules! walled {
    ($name:ident, $cost:expr) => {
        impl Loss for $name {
            const COST: f64 = $cost;

            fn terms(response: f64, weight: f64) -> [f64; 2] {
                [weight, weight * response]
            }

            #[inline(always)]
            fn parts<V: Wide>([count, line]: [V; 2], eta: V) -> Parts<V> {
                let at = eta.max(V::of(Self::EDGE)).min(V::of(1e300));
                let ([value, slope, curvature], beyond) =
                    (Self::inside(at), (eta - at).min(V::of(0.0)));
                let value = (V::of(0.5) * curvature).fma(beyond, slope).fma(beyond, value);
                Parts {
                    bend: weighted(count, value),
                    bend_slope: weighted(count, curvature.fma(beyond, slope)),
                    curvature: count * curvature,
                    linear: line,
                }
            }

            #[inline(always)]
            fn near<V: Wide>(eta: V) -> V {
                let (edge, apart) = (V::of(Self::EDGE), (eta - V::of(Self::EDGE)).abs());
                V::select(
                    eta.below(edge),
                    apart,
                    (V::of(super::NEAR) * Self::length(eta)).min(apart),
                )
            }

            fn start([count, line]: [f64; 2]) -> f64 {
                if count > 0.0 && line > 0.0 { Self::balance(count / line) } else { 1.0 }
            }
        }
    };
}

walled!(Barrier, 1.5);
walled!(Gap, 2.5);
