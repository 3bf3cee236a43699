//! The Gaussian family, with the identity link.

use super::law::{Formulas, Observed, Peak};
use super::{Dispersion, Law, Link, Record, Sample, Weight};
use crate::math::HALF_LOG_TAU;
use crate::math::random::Random;
use crate::math::simd::Wide;
use crate::model::loss::LossKind;
use rand::RngExt;
use rand_distr::StandardNormal;

pub(super) static FAMILY: Record = Record {
    name: "Gaussian",
    key: c"gaussian",
    links: &[(Link::Identity, &Gaussian)],
    allows: f64::is_finite,
    range: "finite",
    means: (f64::MIN, f64::INFINITY),
    counts: false,
    dispersion: Dispersion::Variance,
    weight: Weight::Precision,
    extension: None,
};

struct Gaussian;

impl Law for Gaussian {
    fn loss(&self) -> LossKind {
        LossKind::Gaussian
    }

    fn saturated(&self, _: f64, weight: f64) -> Peak {
        Peak { fixed: 0.5 * weight.ln() - HALF_LOG_TAU, key: 0.0 }
    }

    fn varying(&self, _: f64, dispersion: f64) -> f64 {
        -0.5 * dispersion.ln()
    }

    fn simulate(
        &self,
        mean: f64,
        weight: f64,
        dispersion: f64,
        random: &mut Random,
    ) -> Option<f64> {
        Some(mean + (dispersion / weight).sqrt() * random.sample::<f64, _>(StandardNormal))
    }

    fn level(&self, data: &Sample) -> (f64, f64) {
        let top = data.greatest(|y, offset| y - offset);
        if top == -data.greatest(|y, offset| offset - y) {
            return (top, if top == 0.0 { 1.0 } else { top.abs() });
        }
        let centre = data.mean(|y, offset| y - offset);
        // In units of the widest deviation, no square leaves the range of doubles.
        let widest = data.greatest(|y, offset| (y - offset - centre).abs());
        (centre, widest * data.mean(|y, offset| ((y - offset - centre) / widest).powi(2)).sqrt())
    }

    fn open_side(&self, _: f64) -> f64 {
        0.0
    }

    fn deviance_noise(&self, y: f64) -> f64 {
        (1e-14 * y).powi(2)
    }
}

impl Formulas for Gaussian {
    #[inline(always)]
    fn logs<V: Wide>(_: V) -> [V; 2] {
        [V::of(0.0); 2]
    }

    #[inline(always)]
    fn mean<V: Wide>(eta: V) -> V {
        eta
    }

    #[inline(always)]
    fn variance<V: Wide>(_: V, precision: V) -> V {
        V::of(1.0) / precision
    }

    #[inline(always)]
    fn half_deviance<V: Wide>(seen: Observed<V>, eta: V, _: V) -> V {
        V::of(0.5) * (seen.y - eta) * (seen.y - eta)
    }

    #[inline(always)]
    fn information<V: Wide>(_: V, _: V) -> V {
        V::of(1.0)
    }

    #[inline(always)]
    fn pearson_residual<V: Wide>(y: V, eta: V, _: V) -> V {
        y - eta
    }

    #[inline(always)]
    fn working_residual<V: Wide>(y: V, eta: V) -> V {
        y - eta
    }

    #[inline(always)]
    fn deviance_residual<V: Wide>(seen: Observed<V>, eta: V, _: V) -> V {
        seen.y - eta
    }
}
