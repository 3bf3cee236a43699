//! The one error type, and the checks on single values that every layer shares.

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;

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
    mentions: Vec<(Mention, Range<usize>)>,
}

/// Something that a message is about, so that a host can put it in its user's own terms. Numbers
/// count from 0. Formatted into the message of an [`Error`], it shows its name, or its number from
/// 1, and the error keeps it with its place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mention {
    /// The name itself is the text at its place.
    Argument,
    Row(usize),
    Column(usize),
    Term(usize),
}

pub(crate) use Mention::{Column, Row, Term};

/// The name of an argument, as a [`Mention`].
pub(crate) struct Argument<'a>(pub &'a str);

/// A mention travels through `format!` between one of these noncharacters, for its kind, and `END`.
const STARTS: [char; 4] = ['\u{fdd0}', '\u{fdd1}', '\u{fdd2}', '\u{fdd3}'];
const END: char = '\u{fdd4}';

impl fmt::Display for Argument<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}{}{END}", STARTS[0], self.0)
    }
}

impl fmt::Display for Mention {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let (kind, index) = match *self {
            Self::Argument => return Ok(()),
            Row(index) => (1, index),
            Column(index) => (2, index),
            Term(index) => (3, index),
        };
        write!(out, "{}{}{END}", STARTS[kind], index.saturating_add(1))
    }
}

/// The text without its marks, and the mentions that they stood for.
fn unmark(marked: &str) -> (String, Vec<(Mention, Range<usize>)>) {
    let (mut text, mut mentions, mut open) = (String::new(), Vec::new(), None);
    for letter in marked.chars() {
        if let Some(kind) = STARTS.iter().position(|&start| start == letter) {
            open = Some((kind, text.len()));
        } else if letter != END {
            text.push(letter);
        } else if let Some((kind, start)) = open.take() {
            let index = text[start..].parse::<usize>().map_or(0, |number| number.saturating_sub(1));
            let mention = [Mention::Argument, Row(index), Column(index), Term(index)][kind];
            mentions.push((mention, start..text.len()));
        }
    }
    (text, mentions)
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
        if !message.contains(END) {
            return Self { kind, message, mentions: Vec::new() };
        }
        let (message, mentions) = unmark(&message);
        Self { kind, message: message.into(), mentions }
    }

    /// This error with some words before its message.
    pub(crate) fn after(mut self, words: &str) -> Self {
        for (_, bytes) in &mut self.mentions {
            *bytes = bytes.start + words.len()..bytes.end + words.len();
        }
        Self { message: format!("{words}{}", self.message).into(), ..self }
    }

    /// What the message is about, in its order, each with its bytes there.
    pub(crate) fn mentions(&self) -> &[(Mention, Range<usize>)] {
        &self.mentions
    }

    /// The argument that this failure is about, such as `"y"` or `"weights"`.
    pub fn argument(&self) -> Option<&str> {
        let first = self.mentions.iter().find(|at| at.0 == Mention::Argument)?;
        Some(&self.message[first.1.clone()])
    }

    /// The first row of the data that it names, from 0.
    pub fn row(&self) -> Option<usize> {
        self.mentions.iter().find_map(|at| if let Row(row) = at.0 { Some(row) } else { None })
    }

    /// The first column that it names, from 0.
    pub fn column(&self) -> Option<usize> {
        self.mentions.iter().find_map(|at| if let Column(j) = at.0 { Some(j) } else { None })
    }

    /// The first group term that it names, from 0.
    pub fn term(&self) -> Option<usize> {
        self.mentions.iter().find_map(|at| if let Term(term) = at.0 { Some(term) } else { None })
    }

    /// The class of this failure.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

/// The result of any fallible call.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Builds an [`Error`] from the name of its kind and a format string. With `Kind("name")`, the
/// message is about that argument, and starts with its name.
macro_rules! error {
    ($kind:ident($name:expr), $($message:tt)+) => {
        $crate::error::error!(
            $kind, "{} {}", $crate::error::Argument($name), format_args!($($message)+)
        )
    };
    ($kind:ident, $($message:tt)+) => {
        $crate::error::Error::new($crate::error::ErrorKind::$kind, format!($($message)+))
    };
}

/// Returns an error unless the condition holds. A comparison with NaN does not hold.
macro_rules! ensure {
    ($holds:expr, $kind:ident $(($name:expr))?, $($message:tt)+) => {
        let holds: bool = $holds;
        if !holds {
            return Err($crate::error::error!($kind $(($name))?, $($message)+));
        }
    };
}

pub(crate) use {ensure, error};

/// Fails at the first value that is NaN or infinite. `unit` is what a position is called.
pub(crate) fn check_finite(kind: ErrorKind, name: &str, unit: &str, values: &[f64]) -> Result<()> {
    let Some(at) = values.iter().position(|value| !value.is_finite()) else { return Ok(()) };
    let place = if unit == "row" { Row(at).to_string() } else { (at + 1).to_string() };
    let name = subject(name);
    Err(Error::new(kind, format!("{name} is {} in {unit} {place}; it must be finite", values[at])))
}

/// A name of one word is an argument's. A longer one only describes a value.
fn subject(name: &str) -> String {
    if name.contains(' ') { name.to_string() } else { Argument(name).to_string() }
}

/// Fails unless the value is finite and above zero.
pub(crate) fn check_positive(kind: ErrorKind, name: &str, value: f64) -> Result<()> {
    if value > 0.0 && value.is_finite() {
        return Ok(());
    }
    let message = format!("{} is {value:?}; it must be finite and greater than 0", subject(name));
    Err(Error::new(kind, message))
}
