//! Owns the objects of an OpenCL driver.
//!
//! opencl3's own owners panic when a release fails, and two such panics abort the process. A lost
//! device fails every release, so only its plain calls are used.

use crate::error::{Error, Result, error};
use opencl3::error_codes::ClError;
use std::ffi::c_void;

/// The driver's function that gives up a reference to one kind of object.
type Release = unsafe fn(*mut c_void) -> Result<(), i32>;

/// One reference to a context, program, kernel, queue, buffer or event.
pub(super) struct Handle {
    raw: *mut c_void,
    release: Release,
}

// SAFETY: OpenCL's objects belong to no thread, and every call on them is thread-safe except the
// setting of a kernel's arguments. Kernels are private to a `Queue`, which launches only under `&mut`.
unsafe impl Send for Handle {}
// SAFETY: as for `Send`.
unsafe impl Sync for Handle {}

impl Handle {
    /// Takes over the result of the call that made an object.
    ///
    /// # Safety
    /// `release` must be the function for that kind of object, and nothing else may release it.
    pub unsafe fn new(made: Result<*mut c_void, i32>, release: Release) -> Result<Self> {
        Ok(Self { raw: made.map_err(failure)?, release })
    }

    pub fn raw(&self) -> *mut c_void {
        self.raw
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        // SAFETY: by the contract of `new`. A failure spoils no result, and has no remedy.
        let _ = unsafe { (self.release)(self.raw) };
    }
}

/// The error for a call that a driver refused.
pub(super) fn failure(cause: impl Into<ClError>) -> Error {
    error!(Device, "the OpenCL driver failed with {}; choose another device, or none", cause.into())
}
