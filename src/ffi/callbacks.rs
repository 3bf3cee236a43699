//! A caller's own likelihood.

use super::envelope::iidglm_envelope;
use super::model::iidglm_model;
use super::options::{iidglm_options, or_default};
use super::prior::iidglm_prior;
use super::status::{guard, iidglm_status};
use super::{constants, raw};
use crate::error::error;
use crate::model::design::check_shape;
use crate::{Envelope, Model};
use libc::c_void;
use std::ptr::{null_mut, with_exposed_provenance_mut};

/// Writes minus the log-likelihood of each of `count` rows, counted from 0, at its linear predictor,
/// with its first two derivatives. Rows may repeat, in any order. The loss must be convex. It may be
/// INFINITY, where the likelihood is 0, and the derivatives are then ignored. It is also tried at very
/// large predictors, where it may overflow; anywhere else NaN is an error that names the point.
///
/// It runs on the calling thread only. It returns 0 to go on, and anything else to fail the call with
/// IIDGLM_ERROR_CANCELLED. It must return: no longjmp and no exception. It must not change or free a
/// handle that the running call was given.
pub type iidglm_row_loss = Option<
    unsafe extern "C" fn(
        user_data: *mut c_void,
        count: usize,
        row: *const u32,
        eta: *const f64,
        loss: *mut f64,
        slope: *mut f64,
        curvature: *mut f64,
    ) -> i32,
>;

/// Writes minus the log-likelihood of the `columns` coefficients to `loss`, and unless `gradient` is
/// NULL, its gradient. It must be convex, and may be INFINITY. It runs and returns as iidglm_row_loss does.
pub type iidglm_likelihood = Option<
    unsafe extern "C" fn(
        user_data: *mut c_void,
        columns: usize,
        coefficients: *const f64,
        loss: *mut f64,
        gradient: *mut f64,
    ) -> i32,
>;

/// Makes a model of IIDGLM_FAMILY_CALLBACK from the `rows` by `columns` design `x`. `offset` holds a
/// value for each row, or is NULL. Convexity is the caller's promise: it is probed, and where it is
/// found broken the call fails with IIDGLM_ERROR_INVALID_DATA and says where. The model takes group
/// terms and has no default prior on its coefficients. Its fit has linear predictors, log-likelihoods
/// and criteria. `loss` and `user_data` must outlive every handle that is made from the model.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_model_from_loss(
    rows: usize,
    columns: usize,
    x: *const f64,
    layout: i32,
    offset: *const f64,
    loss: iidglm_row_loss,
    user_data: *mut c_void,
    out: *mut *mut iidglm_model,
) -> iidglm_status {
    guard(|| {
        raw::create(out, || {
            check_shape(rows, columns)?;
            let x = raw::matrix(x, (rows, columns), constants::layout(layout)?, "x")?;
            let loss = loss.ok_or_else(|| error!(NullPointer("loss"), "is NULL"))?;
            // The address crosses threads only as a number: it is used on the thread that makes a call.
            let address = user_data.expose_provenance();
            let mut model = Model::from_loss(x, move |rows, eta, out| {
                let [value, slope, curvature] = out.map(<[f64]>::as_mut_ptr);
                let data = with_exposed_provenance_mut(address);
                loss(data, rows.len(), rows.as_ptr(), eta.as_ptr(), value, slope, curvature) == 0
            })?;
            if let Some(offset) = raw::optional_slice(offset, rows, "offset")? {
                model = model.with_offset(offset)?;
            }
            Ok(iidglm_model(model))
        })
    })
}

/// Builds the grid envelope for a whole likelihood under a normal `prior`. `start` holds a value for
/// each of the prior's coefficients at which the loss is finite, or is NULL for the prior's mean.
/// Convexity is the caller's promise, as for iidglm_model_from_loss. `loss` and `user_data` must
/// outlive the envelope and its samplers. `options` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_envelope_from_likelihood(
    loss: iidglm_likelihood,
    user_data: *mut c_void,
    start: *const f64,
    prior: *const iidglm_prior,
    options: *const iidglm_options,
    out: *mut *mut iidglm_envelope,
) -> iidglm_status {
    guard(|| {
        raw::create(out, || {
            let (prior, address) = (&raw::handle(prior, "prior")?.0, user_data.expose_provenance());
            let loss = loss.ok_or_else(|| error!(NullPointer("loss"), "is NULL"))?;
            let start = raw::optional_slice(start, prior.columns(), "start")?;
            let function = move |point: &[f64], gradient: Option<&mut [f64]>| {
                let (data, mut value) = (with_exposed_provenance_mut(address), f64::NAN);
                let gradient = gradient.map_or(null_mut(), <[f64]>::as_mut_ptr);
                (loss(data, point.len(), point.as_ptr(), &mut value, gradient) == 0)
                    .then_some(value)
            };
            Envelope::from_likelihood(function, start, prior, &or_default(options)?)
                .map(iidglm_envelope)
        })
    })
}
