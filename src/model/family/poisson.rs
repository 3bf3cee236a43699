//! The Poisson and quasi-Poisson families, with the log link.

use super::law::{Formulas, Observed, Peak, excess, times};
use super::variates::{count, gamma};
use super::walled::{Power, Relinked};
use super::{Dispersion, Law, Link, Record, Sample, Weight};
use crate::math::random::Random;
use crate::math::simd::Wide;
use crate::math::stirling::log_poisson_peak;
use crate::model::loss::LossKind;

pub(super) static FAMILY: Record = Record {
    name: "Poisson",
    key: c"poisson",
    links: &[
        (Link::Log, &Poisson),
        (Link::Identity, &Relinked(Power::<1>)),
        (Link::Sqrt, &Relinked(Power::<2>)),
    ],
    allows: |y| (0.0..f64::INFINITY).contains(&y),
    range: "a finite count of at least 0",
    means: (0.0, f64::INFINITY),
    counts: true,
    dispersion: Dispersion::Unit,
    weight: Weight::Power,
    extension: None,
};

pub(super) static QUASI: Record = Record {
    name: "quasi-Poisson",
    key: c"quasipoisson",
    links: FAMILY.links.split_at(1).0,
    dispersion: Dispersion::Quasi,
    ..FAMILY
};

pub(super) struct Poisson;

impl Law for Poisson {
    fn loss(&self) -> LossKind {
        LossKind::Poisson
    }

    fn saturated(&self, y: f64, _: f64) -> Peak {
        Peak { fixed: log_poisson_peak(y), key: 0.0 }
    }

    fn varying(&self, _: f64, _: f64) -> f64 {
        0.0
    }

    fn simulate(
        &self,
        mean: f64,
        weight: f64,
        dispersion: f64,
        random: &mut Random,
    ) -> Option<f64> {
        if dispersion > 1.0 {
            let rate = gamma(mean * weight, mean * weight / (dispersion - 1.0), random)?;
            return Some(count(rate, random)? / weight);
        }
        Some(count(mean * weight / dispersion, random)? * dispersion / weight)
    }

    fn level(&self, data: &Sample) -> (f64, f64) {
        let events = data.mean(|y, _| y) + data.half_event();
        (events.ln() - data.log_mean_exp(|_, offset| offset), 1.0)
    }

    fn open_side(&self, y: f64) -> f64 {
        if y == 0.0 { -1.0 } else { 0.0 }
    }

    fn deviance_noise(&self, y: f64) -> f64 {
        1e-17 * (1.0 + y)
    }
}

impl Formulas for Poisson {
    #[inline(always)]
    fn mean<V: Wide>(eta: V) -> V {
        eta.exp()
    }

    #[inline(always)]
    fn variance<V: Wide>(eta: V, precision: V) -> V {
        eta.exp() / precision
    }

    #[inline(always)]
    fn half_deviance<V: Wide>(seen: Observed<V>, eta: V, _: V) -> V {
        excess(seen.y, seen.logs[0], eta)
    }

    #[inline(always)]
    fn information<V: Wide>(eta: V, _: V) -> V {
        eta.exp()
    }

    #[inline(always)]
    fn pearson_residual<V: Wide>(y: V, eta: V, _: V) -> V {
        times(y, (V::of(-0.5) * eta).exp()) - (V::of(0.5) * eta).exp()
    }

    #[inline(always)]
    fn working_residual<V: Wide>(y: V, eta: V) -> V {
        times(y, (-eta).exp()) - V::of(1.0)
    }
}
