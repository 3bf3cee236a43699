//! What the last error is about, so that a host can put it in its user's own terms.

use super::raw;
use super::status::{guard, iidglm_status, with_last_error};
use crate::error::{Error, Mention};
use libc::c_char;

/// The name of an argument. Its number is 0.
pub const IIDGLM_MENTION_ARGUMENT: i32 = 1;
/// A row of the data.
pub const IIDGLM_MENTION_ROW: i32 = 2;
/// A column of the design, or its coefficient.
pub const IIDGLM_MENTION_COLUMN: i32 = 3;
/// A group term.
pub const IIDGLM_MENTION_TERM: i32 = 4;

fn of_last<T>(read: impl FnOnce(&Error) -> Option<T>) -> Option<T> {
    with_last_error(|last| read(last.error.as_ref()?))?
}

/// The argument that this thread's last failure is about, such as "y" or "weights", or "". The text
/// lasts until the thread's next failure.
#[unsafe(no_mangle)]
pub extern "C" fn iidglm_last_error_argument() -> *const c_char {
    with_last_error(|last| last.argument.as_ptr()).unwrap_or(c"".as_ptr())
}

/// The first row of the data that this thread's last failure names, from 1, or 0 for none.
#[unsafe(no_mangle)]
pub extern "C" fn iidglm_last_error_row() -> usize {
    of_last(Error::row).map_or(0, |row| row + 1)
}

/// The first column that this thread's last failure names, from 1, or 0 for none.
#[unsafe(no_mangle)]
pub extern "C" fn iidglm_last_error_column() -> usize {
    of_last(Error::column).map_or(0, |column| column + 1)
}

/// The thing at `index`, from 0, among those that this thread's last failure names: its
/// IIDGLM_MENTION_ kind, or 0 past the last, and its number, from 1. The `length` bytes from `start`
/// in iidglm_last_error() are the argument's name or the number's digits, which a host may replace
/// by its user's name for the thing. Any output may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_last_error_mention(
    index: usize,
    kind: *mut i32,
    number: *mut usize,
    start: *mut usize,
    length: *mut usize,
) -> iidglm_status {
    guard(|| {
        let found = of_last(|error| error.mentions().get(index).cloned());
        let (code, from_one) = match found.as_ref().map(|found| found.0) {
            None => (0, 0),
            Some(Mention::Argument) => (IIDGLM_MENTION_ARGUMENT, 0),
            Some(Mention::Row(row)) => (IIDGLM_MENTION_ROW, row + 1),
            Some(Mention::Column(column)) => (IIDGLM_MENTION_COLUMN, column + 1),
            Some(Mention::Term(term)) => (IIDGLM_MENTION_TERM, term + 1),
        };
        let bytes = found.map_or(0..0, |found| found.1);
        raw::put_optional(kind, "kind", code)?;
        raw::put_optional(number, "number", from_one)?;
        raw::put_optional(start, "start", bytes.start)?;
        raw::put_optional(length, "length", bytes.len())
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::Result;
    use crate::{Envelope, Family, Link, MaximumLikelihood, Model, Options, Prior};
    use ndarray::{Array2, array};

    /// The mentions of a real failure, as a letter for the kind and the text.
    fn told<T>(outcome: Result<T>) -> String {
        guard(|| outcome.map(drop));
        let message = with_last_error(|last| last.message.to_string_lossy().into_owned()).unwrap();
        let show = |index| {
            let (mut kind, mut start, mut length) = (0, 0, 0);
            let none = std::ptr::null_mut();
            // SAFETY: every pointer is to a local, or NULL.
            unsafe { iidglm_last_error_mention(index, &mut kind, none, &mut start, &mut length) };
            let letter = &" arct"[kind as usize..][..1];
            (kind > 0).then(|| format!("{letter}:{}", &message[start..][..length]))
        };
        (0..).map_while(show).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn errors_from_every_layer_have_their_places() {
        let poisson =
            |x: &Array2<f64>, y: &[f64]| Model::new(Family::Poisson, Link::Log, x.view(), y);
        let (x, options) =
            (array![[1.0, 0.0, 1.0], [1.0, 1.0, 2.0], [1.0, 2.0, 3.0]], &Options::default());
        assert_eq!(told(poisson(&array![[1.0, f64::NAN]], &[1.0])), "a:x r:1 c:2");
        assert_eq!((iidglm_last_error_row(), iidglm_last_error_column()), (1, 2));
        assert_eq!(told(poisson(&x, &[1.0, 2.0, -1.5])), "a:y r:3");
        assert_eq!(with_last_error(|last| last.argument.clone()).unwrap().as_c_str(), c"y");
        assert_eq!(told(poisson(&x, &[1.0])), "a:y a:x");

        let model = poisson(&x, &[1.0, 2.0, 1e300]).unwrap();
        assert_eq!(told(model.with_groups(2, &[0, 2, 1], None)), "a:level r:2 t:1");
        assert_eq!(told(MaximumLikelihood::new(&model, options)), "c:3 c:1 c:2");
        let prior = Prior::normal(&[0.0; 3], Array2::eye(3).view(), 1.0).unwrap();
        let heavy = model.with_weights(&[1.0, 1.0, 1e300]).unwrap();
        assert_eq!(told(Envelope::new(&heavy, &prior, options)), "r:3");

        // These rows are not the data's.
        let points = array![[0.0, f64::NAN, 0.0]];
        assert_eq!(
            told(model.negative_log_likelihood(points.view(), 1.0, options)),
            "a:points c:2"
        );
        assert_eq!(told(Prior::normal(&[0.0], array![[f64::NAN]].view(), 1.0)), "c:1");
        assert_eq!(iidglm_last_error_row(), 0);
    }
}
