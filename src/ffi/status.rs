//! Status codes, the last error, and the guard that keeps panics inside the library.

use crate::error::{Error, ErrorKind, Result, error};
use libc::c_char;
use std::cell::RefCell;
use std::ffi::CString;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// The outcome of a call: IIDGLM_OK or one of the IIDGLM_ERROR_ codes.
pub type iidglm_status = i32;

/// Success.
pub const IIDGLM_OK: iidglm_status = 0;
/// A required pointer is NULL.
pub const IIDGLM_ERROR_NULL_POINTER: iidglm_status = 1;
/// A size, constant or option is out of range.
pub const IIDGLM_ERROR_INVALID_ARGUMENT: iidglm_status = 2;
/// The design, response, weights or offset cannot be used.
pub const IIDGLM_ERROR_INVALID_DATA: iidglm_status = 3;
/// The prior is malformed or does not suit the model.
pub const IIDGLM_ERROR_INVALID_PRIOR: iidglm_status = 4;
/// An output buffer is too short.
pub const IIDGLM_ERROR_BUFFER_TOO_SMALL: iidglm_status = 5;
/// The request has no meaning for this family, prior or envelope.
pub const IIDGLM_ERROR_UNSUPPORTED: iidglm_status = 6;
/// Exact draws would take too much time or memory.
pub const IIDGLM_ERROR_TOO_COSTLY: iidglm_status = 7;
/// An allocation failed.
pub const IIDGLM_ERROR_OUT_OF_MEMORY: iidglm_status = 8;
/// The problem lies beyond the range or precision of doubles.
pub const IIDGLM_ERROR_NUMERICAL: iidglm_status = 9;
/// The progress callback asked to stop.
pub const IIDGLM_ERROR_CANCELLED: iidglm_status = 10;
/// OpenCL is missing or failed.
pub const IIDGLM_ERROR_DEVICE: iidglm_status = 11;
/// A candidate lay above its envelope. This is a defect of the library.
pub const IIDGLM_ERROR_ENVELOPE_FAULT: iidglm_status = 12;
/// Any other defect of the library.
pub const IIDGLM_ERROR_INTERNAL: iidglm_status = 13;
/// The request needs a maximum-likelihood fit, and the model has none.
pub const IIDGLM_ERROR_NO_MAXIMUM_LIKELIHOOD: iidglm_status = 14;

#[derive(Default)]
pub(super) struct LastError {
    pub message: CString,
    /// The argument that it is about, or "".
    pub argument: CString,
    pub error: Option<Error>,
}

thread_local!(static LAST_ERROR: RefCell<LastError> = RefCell::default());

/// Reads this thread's last failure, unless the thread is exiting.
pub(super) fn with_last_error<T>(read: impl FnOnce(&LastError) -> T) -> Option<T> {
    LAST_ERROR.try_with(|last| read(&last.borrow())).ok()
}

/// Runs the body of an export.
pub(super) fn guard(body: impl FnOnce() -> Result<()>) -> iidglm_status {
    let outcome = catch_unwind(AssertUnwindSafe(body)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no message");
        Err(error!(Internal, "a defect in iidglm, please report it: {text}"))
    });
    let Err(error) = outcome else { return IIDGLM_OK };
    let message = error.to_string().replace('\0', " ");
    let argument = CString::new(error.argument().unwrap_or_default()).unwrap_or_default();
    let message = CString::new(message).unwrap_or_default();
    let (kind, error) = (error.kind(), Some(error));
    // While a thread exits there is nowhere to keep the message, and the status must do.
    let _ = LAST_ERROR.try_with(|last| last.replace(LastError { message, argument, error }));
    match kind {
        ErrorKind::NullPointer => IIDGLM_ERROR_NULL_POINTER,
        ErrorKind::InvalidArgument => IIDGLM_ERROR_INVALID_ARGUMENT,
        ErrorKind::InvalidData => IIDGLM_ERROR_INVALID_DATA,
        ErrorKind::InvalidPrior => IIDGLM_ERROR_INVALID_PRIOR,
        ErrorKind::BufferTooSmall => IIDGLM_ERROR_BUFFER_TOO_SMALL,
        ErrorKind::Unsupported => IIDGLM_ERROR_UNSUPPORTED,
        ErrorKind::TooCostly => IIDGLM_ERROR_TOO_COSTLY,
        ErrorKind::OutOfMemory => IIDGLM_ERROR_OUT_OF_MEMORY,
        ErrorKind::Numerical => IIDGLM_ERROR_NUMERICAL,
        ErrorKind::Cancelled => IIDGLM_ERROR_CANCELLED,
        ErrorKind::Device => IIDGLM_ERROR_DEVICE,
        ErrorKind::EnvelopeFault => IIDGLM_ERROR_ENVELOPE_FAULT,
        ErrorKind::Internal => IIDGLM_ERROR_INTERNAL,
        ErrorKind::NoMaximumLikelihood => IIDGLM_ERROR_NO_MAXIMUM_LIKELIHOOD,
    }
}

/// This thread's last failure in words, or "". The text lasts until the thread's next failure.
#[unsafe(no_mangle)]
pub extern "C" fn iidglm_last_error() -> *const c_char {
    with_last_error(|last| last.message.as_ptr()).unwrap_or(c"".as_ptr())
}
