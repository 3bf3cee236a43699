//! The envelope handle.

use super::model::iidglm_model;
use super::options::{iidglm_options, or_default};
use super::prior::iidglm_prior;
use super::status::{guard, iidglm_status};
use super::{constants, raw};
use crate::Envelope;

/// Everything needed to draw from one posterior. Immutable.
pub struct iidglm_envelope(pub(super) Envelope);

/// Finds the mode and builds the envelope. Fails with IIDGLM_ERROR_TOO_COSTLY, the estimated cost
/// and advice if exact draws would cost too much. `options` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_envelope_new(
    model: *const iidglm_model,
    prior: *const iidglm_prior,
    options: *const iidglm_options,
    out: *mut *mut iidglm_envelope,
) -> iidglm_status {
    guard(|| {
        raw::create(out, || {
            let (model, prior) = (raw::handle(model, "model")?, raw::handle(prior, "prior")?);
            Envelope::new(&model.0, &prior.0, &or_default(options)?).map(iidglm_envelope)
        })
    })
}

/// The number of coefficients: the columns' and then each group term's effects.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_envelope_columns(
    envelope: *const iidglm_envelope,
    columns: *mut usize,
) -> iidglm_status {
    guard(|| raw::put(columns, "columns", raw::handle(envelope, "envelope")?.0.columns()))
}

/// The method chosen: an IIDGLM_METHOD_ constant other than IIDGLM_METHOD_AUTO.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_envelope_method(
    envelope: *const iidglm_envelope,
    method: *mut i32,
) -> iidglm_status {
    guard(|| {
        raw::put(
            method,
            "method",
            constants::route_code(raw::handle(envelope, "envelope")?.0.route()),
        )
    })
}

/// The coefficients at the posterior mode.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_envelope_mode(
    envelope: *const iidglm_envelope,
    mode: *mut f64,
    mode_length: usize,
) -> iidglm_status {
    guard(|| raw::fill(mode, mode_length, "mode", raw::handle(envelope, "envelope")?.0.mode()))
}

/// The dispersion if it is fixed, else the one at which the mode was found.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_envelope_dispersion(
    envelope: *const iidglm_envelope,
    dispersion: *mut f64,
) -> iidglm_status {
    guard(|| raw::put(dispersion, "dispersion", raw::handle(envelope, "envelope")?.0.dispersion()))
}

/// A proved upper bound on the log evidence. The quasi families have no evidence.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_envelope_log_evidence_bound(
    envelope: *const iidglm_envelope,
    bound: *mut f64,
) -> iidglm_status {
    guard(|| raw::put(bound, "bound", raw::handle(envelope, "envelope")?.0.log_evidence_bound()?))
}

/// The predicted cost of one draw: candidates, from a short pilot run that disturbs no sampler,
/// and seconds on one core, good to an order of magnitude. Either output may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_envelope_predicted_cost(
    envelope: *const iidglm_envelope,
    candidates: *mut f64,
    seconds: *mut f64,
) -> iidglm_status {
    guard(|| {
        let cost = raw::handle(envelope, "envelope")?.0.predicted_cost()?;
        raw::put_optional(candidates, "candidates", cost.candidates)?;
        raw::put_optional(seconds, "seconds", cost.seconds)
    })
}

/// Frees an envelope.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_envelope_free(envelope: *mut iidglm_envelope) {
    raw::free(envelope);
}
