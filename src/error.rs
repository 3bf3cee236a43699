//! The one error type, and the checks on single values that every layer shares.

use std::borrow::Cow;

/// The class of a failure. Each maps to one status code of the C API.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A required pointer was NULL (C API only).
    NullPointer,
    /// A size, constant or option is out of range.
    InvalidArgument,
    /// The design, response, weights or offset cannot be used.
    InvalidData,
    /// The prior is malformed or does not suit the model.
    InvalidPrior,
    /// An output buffer is too short.
    BufferTooSmall,
    /// The request has no meaning for this family, prior or envelope.
    Unsupported,
    /// Exact draws would take too much time or memory.
    TooCostly,
    /// An allocation failed.
    OutOfMemory,
    /// The problem lies beyond the range or precision of doubles.
    Numerical,
    /// The progress callback asked to stop.
    Cancelled,
    /// OpenCL is missing or failed.
    Device,
    /// A candidate lay above its envelope. This is a defect of the library.
    EnvelopeFault,
    /// Any other defect of the library.
    Internal,
    /// The request needs a maximum-likelihood fit, and the model has none.
    NoMaximumLikelihood,
}

/// A failure, with a message that names its cause. Rows and columns count from 1.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: Cow<'static, str>,
}

/// Moves to the inner result the failures of these kinds, which another way may make up for.
pub(crate) fn tolerate<T>(kinds: &[ErrorKind], outcome: Result<T>) -> Result<Result<T>> {
    match outcome {
        Err(error) if !kinds.contains(&error.kind()) => Err(error),
        outcome => Ok(outcome),
    }
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<Cow<'static, str>>) -> Self {
        let message = message.into();
        Self { kind, message }
    }

    /// The class of this failure.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

/// The result of any fallible call.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Builds an [`Error`] from the name of its kind and a format string.
macro_rules! error {
    ($kind:ident, $($message:tt)+) => {
        $crate::error::Error::new($crate::error::ErrorKind::$kind, format!($($message)+))
    };
}

/// Returns an error unless the condition holds. A comparison with NaN does not hold.
macro_rules! ensure {
    ($holds:expr, $kind:ident, $($message:tt)+) => {
        let holds: bool = $holds;
        if !holds {
            return Err($crate::error::error!($kind, $($message)+));
        }
    };
}

pub(crate) use {ensure, error};

/// Fails at the first value that is NaN or infinite. `unit` is what a position is called.
pub(crate) fn check_finite(kind: ErrorKind, name: &str, unit: &str, values: &[f64]) -> Result<()> {
    match values.iter().position(|value| !value.is_finite()) {
        None => Ok(()),
        Some(at) => Err(Error::new(
            kind,
            format!("{name} is {} in {unit} {}; it must be finite", values[at], at + 1),
        )),
    }
}

/// Fails unless the value is finite and above zero.
pub(crate) fn check_positive(kind: ErrorKind, name: &str, value: f64) -> Result<()> {
    if value > 0.0 && value.is_finite() {
        return Ok(());
    }
    let message = format!("{name} is {value:?}; it must be finite and greater than 0");
    Err(Error::new(kind, message))
}
