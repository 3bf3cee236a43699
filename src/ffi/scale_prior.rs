//! The handle of a prior on a scale.

use super::constants::decoder;
use super::raw;
use super::status::{guard, iidglm_status};
use crate::ScalePrior;
use crate::model::prior::Law;
use ndarray::Array2;

/// The scale is exponential. `first` is the rate.
pub const IIDGLM_SCALE_EXPONENTIAL: i32 = 1;
/// The scale is half-t. `first` is the degrees of freedom, or INFINITY for a half-normal, and
/// `second` is its scale.
pub const IIDGLM_SCALE_HALF_T: i32 = 2;
/// The inverse square of the scale is Gamma, with shape `first` and rate `second`.
pub const IIDGLM_SCALE_GAMMA_PRECISION: i32 = 3;
/// The scale is `first`. The other arguments are not read.
pub const IIDGLM_SCALE_FIXED: i32 = 4;

/// A prior on a group term's standard deviation, or on the square root of the dispersion. Immutable.
pub struct iidglm_scale_prior(pub(super) ScalePrior);

decoder!(kind -> fn(f64, f64) -> Law {
    IIDGLM_SCALE_EXPONENTIAL => |rate, _| Law::Exponential { rate },
    IIDGLM_SCALE_HALF_T => |df, scale| Law::HalfT { df, scale },
    IIDGLM_SCALE_GAMMA_PRECISION => |shape, rate| Law::GammaPrecision { shape, rate },
    IIDGLM_SCALE_FIXED => |value, _| Law::Fixed(value),
});

/// The arguments of iidglm_scale_prior_new that make this prior.
fn arguments(prior: &ScalePrior) -> [f64; 5] {
    super::complete::numbers(prior.stated())
}

/// A row of [`arguments`] for each prior, if there are any.
pub(super) fn table(priors: &[ScalePrior]) -> Option<Array2<f64>> {
    (!priors.is_empty()).then(|| priors.iter().map(arguments).collect::<Vec<_>>().into())
}

/// A prior of an IIDGLM_SCALE_ kind. It is cut to the scales from `lower` to `upper`, with
/// 0 < lower < upper < infinity, and renormalised.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_scale_prior_new(
    kind: i32,
    first: f64,
    second: f64,
    lower: f64,
    upper: f64,
    out: *mut *mut iidglm_scale_prior,
) -> iidglm_status {
    guard(|| {
        raw::create(out, || {
            let law = self::kind(kind)?(first, second);
            ScalePrior::new(law, (lower, upper)).map(iidglm_scale_prior)
        })
    })
}

/// The arguments of iidglm_scale_prior_new that make this prior. Any output may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_scale_prior_get(
    prior: *const iidglm_scale_prior,
    kind: *mut i32,
    first: *mut f64,
    second: *mut f64,
    lower: *mut f64,
    upper: *mut f64,
) -> iidglm_status {
    guard(|| {
        let values = arguments(&raw::handle(prior, "prior")?.0);
        raw::put_optional(kind, "kind", values[0] as i32)?;
        raw::put_optional(first, "first", values[1])?;
        raw::put_optional(second, "second", values[2])?;
        raw::put_optional(lower, "lower", values[3])?;
        raw::put_optional(upper, "upper", values[4])
    })
}

/// Frees a scale prior.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_scale_prior_free(prior: *mut iidglm_scale_prior) {
    raw::free(prior);
}
