//! Each loss near a point: its third derivative, a floor on its curvature and limits on its fourth.
//!
//! `docs/proofs/tall.md` derives the bounds. They come from two facts about a loss, or about its hits and
//! misses apart: over an interval, `|l'''| <= rate l''` and `|l'''''| <= fifth l''`.

use super::{Cloglog, GammaLog, GaussianIdentity, Logit, Loss, PoissonLog, Probit, weighted};
use crate::math::HALF_LOG_TAU;
use crate::math::simd::{Wide, normal::hazard_excess};

/// More than any curvature of unit weight that has underflowed.
const UNDERFLOW: f64 = 1e-300;

/// Bounds on a loss's divergence `D(d)` from its tangent, for `|d|` up to some reach.
#[derive(Clone, Copy)]
pub(crate) struct Local<V> {
    /// `D >= floor d^2 / 2`.
    pub floor: V,
    /// The third derivative at the point.
    pub third: V,
    /// `D` less its cubic Taylor polynomial lies between these times `d^4 / 24`. They may be infinite.
    pub fourth: [V; 2],
}

/// What the tall envelope needs of a loss.
pub(crate) trait Taylor: Loss {
    fn local<V: Wide>(terms: [V; 2], eta: V, reach: V) -> Local<V>;
}

impl<V: Wide> Local<V> {
    /// From a curvature, the next two derivatives as multiples of it, and its `rate` and `fifth`.
    /// `peak` is a bound on the curvature over the interval, where one is known.
    #[inline(always)]
    fn new(
        curvature: V,
        [third, fourth]: [V; 2],
        [rate, fifth]: [V; 2],
        peak: V,
        reach: V,
    ) -> Self {
        // The curvature stays within the factor exp(growth u) of its value, at u times the reach.
        let (one, growth) = (V::of(1.0), rate * reach);
        // The remainder of the second order averages over u with the density 2 (1 - u).
        let least = growth.fma(V::of(-1.0 / 3.0), one).max(V::of(2.0) / (V::of(2.0) + growth));
        // That of the fifth order does with 5 (1 - u)^4, whose moments are 1/6 and then at most 1/21.
        let most =
            growth.exp().fma(V::of(1.0 / 21.0), growth.fma(V::of(5.0 / 42.0), V::of(20.0 / 21.0)));
        let drift = (curvature.max(V::of(UNDERFLOW)) * most).min(peak) * fifth * reach * V::of(0.2);
        let fourth = curvature * fourth;
        Self {
            floor: curvature * least,
            third: curvature * third,
            fourth: [fourth - drift, fourth + drift],
        }
    }

    /// For `exp(sign d)` times a curvature. Its fourth derivative is positive everywhere.
    #[inline(always)]
    fn exponential(curvature: V, sign: f64, reach: V) -> Self {
        let (one, no_peak) = (V::of(1.0), V::of(f64::INFINITY));
        let local = Self::new(curvature, [V::of(sign), one], [one, one], no_peak, reach);
        Self { fourth: [local.fourth[0].max(V::of(0.0)), local.fourth[1]], ..local }
    }

    #[inline(always)]
    fn times(self, weight: V) -> Self {
        Self {
            floor: weighted(weight, self.floor),
            third: weighted(weight, self.third),
            fourth: [weighted(weight, self.fourth[0]), weighted(weight, self.fourth[1])],
        }
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        Self {
            floor: self.floor + other.floor,
            third: self.third + other.third,
            fourth: [self.fourth[0] + other.fourth[0], self.fourth[1] + other.fourth[1]],
        }
    }
}

impl Taylor for GaussianIdentity {
    #[inline(always)]
    fn local<V: Wide>([weight, _]: [V; 2], _: V, _: V) -> Local<V> {
        Local { floor: weight, third: V::of(0.0), fourth: [V::of(0.0); 2] }
    }
}

impl Taylor for PoissonLog {
    #[inline(always)]
    fn local<V: Wide>([weight, _]: [V; 2], eta: V, reach: V) -> Local<V> {
        Local::exponential(eta.exp(), 1.0, reach).times(weight)
    }
}

impl Taylor for GammaLog {
    #[inline(always)]
    fn local<V: Wide>([shape, log_response]: [V; 2], eta: V, reach: V) -> Local<V> {
        Local::exponential((log_response - eta).exp(), -1.0, reach).times(shape)
    }
}

impl Taylor for Logit {
    #[inline(always)]
    fn local<V: Wide>([hits, misses]: [V; 2], eta: V, reach: V) -> Local<V> {
        let (one, odds) = (V::of(1.0), (-eta.abs()).exp());
        let likelier = one / (one + odds);
        let (curvature, gap) = (odds * likelier * likelier, (one - odds) * likelier);
        // With u = 1 - 2 p, the third to fifth derivatives are u, (3 u^2 - 1) / 2 and u (3 u^2 - 2)
        // times the curvature.
        let third = V::select(V::of(0.0).below(eta), -gap, gap);
        let fourth = curvature.fma(V::of(-6.0), one);
        Local::new(curvature, [third, fourth], [one, one], V::of(0.25), reach).times(hits + misses)
    }
}

/// One miss at `x` under the probit link. A hit at `eta` is a miss at `-eta`, mirrored.
#[inline(always)]
fn probit_miss<V: Wide>(x: V, reach: V) -> Local<V> {
    let (one, size, positive) = (V::of(1.0), x.abs(), V::of(0.0).below(x));
    let outer = hazard_excess(size);
    let density = (-(V::of(0.5) * x).fma(x, V::of(HALF_LOG_TAU))).exp();
    let inner = density / (one - density / (size + outer));
    let hazard = V::select(positive, size + outer, inner);
    let excess = V::select(positive, outer, size + inner);
    let curvature = hazard * excess;
    let third = excess - (one - curvature) / excess;
    let fourth = third.fma(excess + hazard, V::of(2.0) * (curvature - one));
    // The excess falls and the hazard rises, each with a slope below 1, and the two slopes add to 1.
    let (rate, sum) = (excess + reach, excess + hazard + reach);
    let fifth = rate.fma(rate, one).max(V::of(2.0)).fma(sum, V::of(3.0) * rate);
    Local::new(curvature, [third, fourth], [rate, fifth], one, reach)
}

impl Taylor for Probit {
    #[inline(always)]
    fn local<V: Wide>([hits, misses]: [V; 2], eta: V, reach: V) -> Local<V> {
        let hit = probit_miss(-eta, reach);
        Local { third: -hit.third, ..hit }.times(hits).plus(probit_miss(eta, reach).times(misses))
    }
}

/// One hit under the complementary log-log link.
#[inline(always)]
fn cloglog_hit<V: Wide>(eta: V, reach: V) -> Local<V> {
    let (one, unit) = (V::of(1.0), [V::of(1.0), V::of(0.0)]);
    // Outside these limits the ratios below are 0/0, and the curvature is under 1e-260.
    let inside = eta.max(V::of(-600.0)).min(V::of(6.5));
    let (parts, r) = (Cloglog::parts(unit, inside), inside.exp());
    let (v, g) = (parts.curvature, -parts.slope());
    let a = r * g / v;
    let third = a + one - r - V::of(2.0) * g;
    let fourth = third.fma(third, a.fma(one - a + g, V::of(2.0) * v - r));

    // Past the cap, the curvature is too small for any multiple of it to matter.
    let rate = (eta + reach).min(V::of(70.0)).exp().max(one);
    let fifth = (rate + V::of(3.0)).fma(rate, V::of(9.0)).fma(rate, V::of(8.0));
    // The curvature is below 2 r^2 exp(-r), which falls from r = 2, and is always below 1.
    let low = (eta - reach).min(V::of(70.0)).exp().max(V::of(2.0));
    let peak = (V::of(2.0) * low * low * (-low).exp()).min(one);
    let curvature = Cloglog::parts(unit, eta).curvature;
    Local::new(curvature, [third, fourth], [rate, fifth], peak, reach)
}

impl Taylor for Cloglog {
    #[inline(always)]
    fn local<V: Wide>([hits, misses]: [V; 2], eta: V, reach: V) -> Local<V> {
        let miss = Local::exponential(eta.exp(), 1.0, reach);
        cloglog_hit(eta, reach).times(hits).plus(miss.times(misses))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::loss::{LossKind, with_loss};

    /// The divergence as an integral of the curvature, by Simpson's rule.
    fn divergence(kind: LossKind, terms: [f64; 2], eta: f64, distance: f64) -> f64 {
        const STEPS: usize = 4000;
        let term = |k: usize| {
            let u = k as f64 / STEPS as f64;
            let weight = if k == 0 { 1.0 } else { [2.0, 4.0][k % 2] };
            weight * (1.0 - u) * kind.parts(terms, eta + u * distance).curvature
        };
        (0..STEPS).map(term).sum::<f64>() * distance * distance / (3 * STEPS) as f64
    }

    #[test]
    fn every_loss_stays_within_its_bounds_and_they_close_with_the_reach() {
        let places = [-40.0, -9.0, -3.0, -1.3, -0.4, 0.0, 0.3, 0.9, 1.5, 2.2, 3.0, 5.0, 7.0, 30.0];
        for (kind, response) in LossKind::ALL.into_iter().flat_map(|k| [(k, 0.0), (k, 1.0)]) {
            let response = if kind.terms(response, 1.0)[1].is_finite() { response } else { 0.2 };
            let terms = kind.terms(response, 3.0);
            for (eta, reach) in
                places.into_iter().flat_map(|e| [0.01, 0.2, 1.0, 6.0].map(|r| (e, r)))
            {
                let Local { floor, third, fourth } =
                    with_loss!(plain kind, L => L::local(terms, eta, reach));
                let (curvature, at) =
                    (kind.parts(terms, eta).curvature, (kind, response, eta, reach));
                for d in [-reach, -0.4 * reach, 0.4 * reach, reach] {
                    let value = divergence(kind, terms, eta, d);
                    let rest = value - d * d * (curvature / 2.0 + third * d / 6.0);
                    let [low, high] = fourth.map(|limit| limit * d.powi(4) / 24.0);
                    let noise = 1e-12 * value + 1e-250;
                    assert!(value + noise >= floor * d * d / 2.0, "floor at {at:?}");
                    assert!(low - noise <= rest && rest <= high + noise, "remainder at {at:?}");
                }
                if reach == 0.01 && eta.abs() < 1.0 {
                    assert!(floor > 0.99 * curvature && fourth[1] - fourth[0] < 0.3 * curvature);
                }
            }
        }
    }
}
