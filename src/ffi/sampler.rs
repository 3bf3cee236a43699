//! The sampler handle.

use super::envelope::iidglm_envelope;
use super::options::{iidglm_progress_callback, listener};
use super::status::{guard, iidglm_status};
use super::{constants, raw};
use crate::Sampler;
use crate::sampler::Output;
use libc::c_void;

/// One random stream of draws, for one thread at a time.
pub struct iidglm_sampler(pub(super) Sampler);

/// Makes a sampler. Different streams of one seed are independent.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_sampler_new(
    envelope: *const iidglm_envelope,
    seed: u64,
    stream: u64,
    out: *mut *mut iidglm_sampler,
) -> iidglm_status {
    guard(|| {
        raw::create(out, || {
            Ok(iidglm_sampler(Sampler::new(&raw::handle(envelope, "envelope")?.0, seed, stream)))
        })
    })
}

/// The most threads to use, or 0 for every core. It never changes the draws.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_sampler_set_threads(
    sampler: *mut iidglm_sampler,
    threads: usize,
) -> iidglm_status {
    guard(|| raw::handle_mut(sampler, "sampler")?.0.set_threads(threads))
}

/// The callback for this sampler's draws, or NULL for none. It must not use this sampler.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_sampler_set_progress(
    sampler: *mut iidglm_sampler,
    callback: iidglm_progress_callback,
    user_data: *mut c_void,
) -> iidglm_status {
    guard(|| {
        raw::handle_mut(sampler, "sampler")?.0.set_listener(listener(callback, user_data));
        Ok(())
    })
}

/// Writes the next draws of the stream. `coefficients` is `draws` by columns. `dispersion` and
/// `candidates` hold one value per draw, or are NULL. After a failure or a cancel, the stream is
/// where it was before the call.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_sampler_draw(
    sampler: *mut iidglm_sampler,
    draws: usize,
    layout: i32,
    coefficients: *mut f64,
    coefficients_length: usize,
    dispersion: *mut f64,
    candidates: *mut u64,
) -> iidglm_status {
    iidglm_sampler_draw_with_scales(
        sampler,
        draws,
        layout,
        coefficients,
        coefficients_length,
        dispersion,
        std::ptr::null_mut(),
        0,
        candidates,
    )
}

/// As iidglm_sampler_draw. A draw's coefficients are the columns' and then each group term's effects.
/// `scales` has a row for each draw, in the same layout, with each term's standard deviations and
/// then its correlations. It may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_sampler_draw_with_scales(
    sampler: *mut iidglm_sampler,
    draws: usize,
    layout: i32,
    coefficients: *mut f64,
    coefficients_length: usize,
    dispersion: *mut f64,
    scales: *mut f64,
    scales_length: usize,
    candidates: *mut u64,
) -> iidglm_status {
    guard(|| {
        let sampler = &mut raw::handle_mut(sampler, "sampler")?.0;
        let (sizes, layout) = (sampler.sizes(), constants::layout(layout)?);
        let matrix = |values, length, columns, name| {
            raw::matrix_mut(values, length, (draws, columns), layout, name)
        };
        let scales = (!scales.is_null())
            .then(|| matrix(scales, scales_length, sizes.term_parameters, "scales"));
        let output = Output::new(sizes, draws)
            .joint(matrix(coefficients, coefficients_length, sizes.columns(), "coefficients")?)?
            .dispersion(raw::optional_slice_mut(dispersion, draws, "dispersion")?)?
            .scales(scales.transpose()?)?
            .candidates(raw::optional_slice_mut(candidates, draws, "candidates")?)?;
        sampler.draw_to(output)
    })
}

/// The number of candidates tried so far. They are tried in groups, so it can exceed their sum
/// over the draws.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_sampler_candidates_tried(
    sampler: *const iidglm_sampler,
    candidates: *mut u64,
) -> iidglm_status {
    guard(|| {
        raw::put(candidates, "candidates", raw::handle(sampler, "sampler")?.0.candidates_tried())
    })
}

/// log p(y), with every normalising constant, from the candidates tried so far. Only a closed form
/// has it before any draw. `standard_error` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_sampler_log_evidence(
    sampler: *const iidglm_sampler,
    estimate: *mut f64,
    standard_error: *mut f64,
) -> iidglm_status {
    guard(|| {
        let evidence = raw::handle(sampler, "sampler")?.0.log_evidence()?;
        raw::put(estimate, "estimate", evidence.estimate)?;
        raw::put_optional(standard_error, "standard_error", evidence.standard_error)
    })
}

/// Frees a sampler.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_sampler_free(sampler: *mut iidglm_sampler) {
    raw::free(sampler);
}
