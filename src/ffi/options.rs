//! The options handle, and the progress callback.

use super::status::{guard, iidglm_status};
use super::{constants, raw};
use crate::error::Result;
use crate::model::loss::caller::aside;
use crate::runtime::Listener;
use crate::{Options, Progress};
use libc::c_void;
use std::sync::Arc;

/// Settings for building an envelope and for other long calls. Wherever they are taken as const,
/// NULL means the defaults.
pub struct iidglm_options(Options);

/// Hears the IIDGLM_STAGE_ of a long call and the units of it that are done, out of `total` (0 if
/// unknown). It runs on the calling thread only, when a stage starts and about ten times a second.
/// It returns 0 to go on and anything else to cancel. It must return: no longjmp and no exception.
/// It must not change or free a handle that the running call was given.
pub type iidglm_progress_callback =
    Option<unsafe extern "C" fn(user_data: *mut c_void, stage: i32, done: u64, total: u64) -> i32>;

pub(super) unsafe fn listener(
    callback: iidglm_progress_callback,
    user_data: *mut c_void,
) -> Option<Listener> {
    // The address crosses threads only as a number: it is used on the thread that makes a call.
    let (callback, address) = (callback?, user_data.expose_provenance());
    Some(Arc::new(move |Progress { stage, done, total }| {
        let user_data = std::ptr::with_exposed_provenance_mut(address);
        aside(|| callback(user_data, constants::stage_code(stage), done, total)) == 0
    }))
}

/// The options behind a pointer, or the defaults for NULL.
pub(super) unsafe fn or_default(options: *const iidglm_options) -> Result<Options> {
    Ok(raw::optional_handle(options, "options")?
        .map_or_else(Options::default, |options| options.0.clone()))
}

/// Applies a change, unless it leaves the options invalid.
pub(super) unsafe fn set(
    options: *mut iidglm_options,
    change: impl FnOnce(Options) -> Result<Options>,
) -> iidglm_status {
    guard(|| {
        let options = &mut raw::handle_mut(options, "options")?.0;
        let changed = change(options.clone())?;
        changed.check()?;
        *options = changed;
        Ok(())
    })
}

/// Makes options with the defaults.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_options_new(out: *mut *mut iidglm_options) -> iidglm_status {
    guard(|| raw::create(out, || Ok(iidglm_options(Options::default()))))
}

/// IIDGLM_METHOD_AUTO (the default), _GRID, _TRANSPORT, _TALL or _MARGINAL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_options_set_method(
    options: *mut iidglm_options,
    method: i32,
) -> iidglm_status {
    set(options, |options| Ok(options.method(constants::method(method)?)))
}

/// The most threads to use, or 0 (the default) for every core. An envelope passes it to its samplers.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_options_set_threads(
    options: *mut iidglm_options,
    threads: usize,
) -> iidglm_status {
    set(options, |options| Ok(options.threads(threads)))
}

/// How many draws the envelope will serve (10000 by default), which sets the effort spent on it.
/// Use 1 for a Gibbs step.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_options_set_expected_draws(
    options: *mut iidglm_options,
    draws: u64,
) -> iidglm_status {
    set(options, |options| Ok(options.expected_draws(draws)))
}

/// Refuses an envelope that needs more candidates per draw than this, from 1 to 1e12. By default
/// the limit is what lets the expected draws finish in about ten minutes, but from 100 to 1e7.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_options_set_max_candidates(
    options: *mut iidglm_options,
    per_draw: f64,
) -> iidglm_status {
    set(options, |options| Ok(options.max_candidates(per_draw)))
}

/// The most bytes for an envelope, apart from the model and the draws. A larger one is refused with
/// IIDGLM_ERROR_TOO_COSTLY. By default it is 1.5 GiB, and a grid has its own budget alone.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_options_set_memory(
    options: *mut iidglm_options,
    bytes: u64,
) -> iidglm_status {
    set(options, |options| Ok(options.memory(bytes)))
}

/// The callback, or NULL for none, for calls that are given these options. No handle keeps it, so
/// a sampler needs iidglm_sampler_set_progress.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_options_set_progress(
    options: *mut iidglm_options,
    callback: iidglm_progress_callback,
    user_data: *mut c_void,
) -> iidglm_status {
    set(options, |options| Ok(Options { listener: listener(callback, user_data), ..options }))
}

/// Frees options.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_options_free(options: *mut iidglm_options) {
    raw::free(options);
}
