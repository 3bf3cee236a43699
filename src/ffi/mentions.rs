//! What the last error is about, so that a host can put it in its user's own terms.
//!
//! Every layer words its messages alike: "y is ...", "row 3", "columns 1, 2 and 5", "group term 2".
//! They are read back here, once, so that an error from anywhere has its places.

use super::raw;
use super::status::{guard, iidglm_status, with_last_error};
use libc::c_char;
use std::ops::Range;

/// The name of an argument. Its number is 0.
pub const IIDGLM_MENTION_ARGUMENT: i32 = 1;
/// A row of the data.
pub const IIDGLM_MENTION_ROW: i32 = 2;
/// A column of the design, or its coefficient.
pub const IIDGLM_MENTION_COLUMN: i32 = 3;
/// A group term.
pub const IIDGLM_MENTION_TERM: i32 = 4;

/// Matrices whose rows are not those of the data.
const OTHER_MATRICES: [&str; 4] = ["covariance", "root", "points", "hessian"];

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Mention {
    kind: i32,
    number: usize,
    /// The name or the digits, in the message.
    bytes: Range<usize>,
}

/// Each run of letters, digits and underscores, with its place.
fn words(message: &str) -> Vec<(&str, Range<usize>)> {
    let (mut words, mut at) = (Vec::new(), 0);
    for word in message.split(|c: char| c.is_ascii() && !c.is_ascii_alphanumeric() && c != '_') {
        words.extend((!word.is_empty()).then_some((word, at..at + word.len())));
        at += word.len() + 1;
    }
    words
}

/// In the order of the message.
pub(super) fn mentions(message: &str) -> Vec<Mention> {
    let words = words(message);
    let word = |at: usize| words.get(at).map_or("", |word| word.0);
    let other = |name: &str| OTHER_MATRICES.iter().any(|other| other.eq_ignore_ascii_case(name));
    let (mut found, mut data_rows) = (Vec::new(), true);
    for (at, (name, bytes)) in words.iter().enumerate() {
        data_rows &= !other(name);
        let named =
            (at == 0 && !["there", "it", "this"].contains(name)) || ["x", "y"].contains(name);
        if named && ["is", "has", "holds"].contains(&word(at + 1)) {
            found.push(Mention { kind: IIDGLM_MENTION_ARGUMENT, number: 0, bytes: bytes.clone() });
        }
        let kind = match name.trim_end_matches('s') {
            "row" if data_rows && !other(word(at + 3)) => IIDGLM_MENTION_ROW,
            "column" => IIDGLM_MENTION_COLUMN,
            "term" => IIDGLM_MENTION_TERM,
            _ => continue,
        };
        let (mut end, list) = (bytes.end, name.ends_with('s'));
        for (next, (digits, bytes)) in words.iter().enumerate().skip(at + 1) {
            let gap = &message[end..bytes.start];
            let joined =
                if next == at + 1 { gap == " " } else { list && [", ", " and "].contains(&gap) };
            match digits.parse() {
                Ok(number) if joined && word(next + 1) != "more" => {
                    found.push(Mention { kind, number, bytes: bytes.clone() });
                    end = bytes.end;
                }
                _ if *digits == "and" && next > at + 1 => {}
                _ => break,
            }
        }
    }
    found
}

/// The argument that a message is about, or "".
pub(super) fn argument(message: &str) -> &str {
    let first = mentions(message).into_iter().find(|at| at.kind == IIDGLM_MENTION_ARGUMENT);
    first.map_or("", |mention| &message[mention.bytes])
}

fn last_mentions() -> Vec<Mention> {
    with_last_error(|last| mentions(&last.message.to_string_lossy())).unwrap_or_default()
}

fn first_number(kind: i32) -> usize {
    last_mentions().iter().find(|mention| mention.kind == kind).map_or(0, |mention| mention.number)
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
    first_number(IIDGLM_MENTION_ROW)
}

/// The first column that this thread's last failure names, from 1, or 0 for none.
#[unsafe(no_mangle)]
pub extern "C" fn iidglm_last_error_column() -> usize {
    first_number(IIDGLM_MENTION_COLUMN)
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
        let none = Mention { kind: 0, number: 0, bytes: 0..0 };
        let mention = last_mentions().into_iter().nth(index).unwrap_or(none);
        raw::put_optional(kind, "kind", mention.kind)?;
        raw::put_optional(number, "number", mention.number)?;
        raw::put_optional(start, "start", mention.bytes.start)?;
        raw::put_optional(length, "length", mention.bytes.len())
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
        let show =
            |at: Mention| format!("{}:{}", &" arct"[at.kind as usize..][..1], &message[at.bytes]);
        last_mentions().into_iter().map(show).collect::<Vec<_>>().join(" ")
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

    #[test]
    fn a_list_ends_where_its_numbers_do() {
        let numbers = |text| mentions(text).iter().map(|at| at.number).collect::<Vec<_>>();
        assert_eq!(numbers("so columns 1, 12 and 30 more separate it"), [1, 12]);
        assert_eq!(numbers("in row 3, 4 trials of 5 rows; 6 columns"), [3]);
        assert!(numbers("the columns is 7").is_empty());
        assert!(numbers("with 2 columns and 1 group terms").is_empty());
    }
}
