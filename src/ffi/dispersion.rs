//! The options and results that concern an unknown dispersion.

use super::envelope::iidglm_envelope;
use super::options::{iidglm_options, set};
use super::raw;
use super::status::{guard, iidglm_status};
use crate::Options;

/// Truncates the dispersion under the independent Normal-Gamma and Gamma priors: a bound that the
/// prior leaves at 0 or INFINITY moves to this percentile, above 0.5 and below 1, of an approximate
/// posterior. 0.99 keeps about the central 98%. 0 (the default) truncates nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_options_set_dispersion_percentile(
    options: *mut iidglm_options,
    percentile: f64,
) -> iidglm_status {
    let dispersion_percentile = (percentile != 0.0).then_some(percentile);
    set(options, |options| Ok(Options { dispersion_percentile, ..options }))
}

/// Unless `estimate` is 0 (the default), a quasi family's dispersion is estimated from Pearson's
/// residuals, in a first pass at the prior's dispersion. iidglm_envelope_dispersion reports it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_options_set_estimate_dispersion(
    options: *mut iidglm_options,
    estimate: i32,
) -> iidglm_status {
    set(options, |options| Ok(options.estimate_dispersion(estimate != 0)))
}

/// The least and greatest dispersion that a draw can have: the prior's bounds, or those of the
/// dispersion percentile. They are equal if the dispersion is fixed. Either output may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_envelope_dispersion_bounds(
    envelope: *const iidglm_envelope,
    lower: *mut f64,
    upper: *mut f64,
) -> iidglm_status {
    guard(|| {
        let bounds = raw::handle(envelope, "envelope")?.0.dispersion_bounds();
        raw::put_optional(lower, "lower", bounds.0)?;
        raw::put_optional(upper, "upper", bounds.1)
    })
}
