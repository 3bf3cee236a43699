//! The Gamma family, with the log link. Its shape is the weight over the dispersion.

use super::law::{Formulas, Observed, Peak, excess, times};
use super::walled::{Inverse, Relinked};
use super::{Dispersion, Law, Link, Record, Sample, Weight, variates};
use crate::math::log_gamma::log_peak_height;
use crate::math::random::Random;
use crate::math::simd::Wide;
use crate::model::loss::LossKind;

pub(super) static FAMILY: Record = Record {
    name: "Gamma",
    key: c"gamma",
    links: &[(Link::Log, &Gamma), (Link::Inverse, &Relinked(Inverse::<false>))],
    allows: |y| y > 0.0 && y.is_finite(),
    range: "finite and greater than 0",
    means: (0.0, f64::INFINITY),
    counts: false,
    dispersion: Dispersion::Shape,
    weight: Weight::Precision,
    extension: None,
};

pub(super) struct Gamma;

impl Law for Gamma {
    fn loss(&self) -> LossKind {
        LossKind::Gamma
    }

    fn saturated(&self, y: f64, weight: f64) -> Peak {
        Peak { fixed: -y.ln(), key: weight }
    }

    /// Its second derivative in the shape `s` is `1/s - trigamma(s)`, which is negative.
    fn varying(&self, weight: f64, dispersion: f64) -> f64 {
        log_peak_height(weight.ln() - dispersion.ln())
    }

    fn simulate(
        &self,
        mean: f64,
        weight: f64,
        dispersion: f64,
        random: &mut Random,
    ) -> Option<f64> {
        let response = variates::gamma(mean, weight / dispersion, random)?;
        // A response that underflows is kept inside the family's range.
        mean.is_finite().then_some(response.max(f64::MIN_POSITIVE))
    }

    fn level(&self, data: &Sample) -> (f64, f64) {
        (data.log_mean_exp(|y, offset| y.ln() - offset), 1.0)
    }

    fn open_side(&self, _: f64) -> f64 {
        0.0
    }

    fn deviance_noise(&self, _: f64) -> f64 {
        1e-17
    }
}

impl Formulas for Gamma {
    #[inline(always)]
    fn mean<V: Wide>(eta: V) -> V {
        eta.exp()
    }

    #[inline(always)]
    fn variance<V: Wide>(eta: V, precision: V) -> V {
        (eta + eta).exp() / precision
    }

    #[inline(always)]
    fn half_deviance<V: Wide>(seen: Observed<V>, eta: V, _: V) -> V {
        excess(V::of(1.0), V::of(0.0), seen.logs[0] - eta)
    }

    #[inline(always)]
    fn information<V: Wide>(_: V, _: V) -> V {
        V::of(1.0)
    }

    #[inline(always)]
    fn pearson_residual<V: Wide>(y: V, eta: V, _: V) -> V {
        Self::working_residual(y, eta)
    }

    #[inline(always)]
    fn working_residual<V: Wide>(y: V, eta: V) -> V {
        times(y, (-eta).exp()) - V::of(1.0)
    }
}
