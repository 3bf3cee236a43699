//! The user's words: the labels of a model's parts, and those of the groups in new rows.

use super::constants::decoder;
use super::raw;
use super::status::{guard, iidglm_status};
use crate::error::{Result, error};
use crate::model::levels::{FittedLevels, Unseen};
use crate::{Label, Labels, memory};
use libc::c_char;
use std::borrow::Cow;

/// A column of the design.
pub const IIDGLM_LABEL_COLUMN: i32 = 1;
/// A group term, such as "1|herd" or "s(x)".
pub const IIDGLM_LABEL_TERM: i32 = 2;
/// A term's grouping factor, such as "herd".
pub const IIDGLM_LABEL_GROUP: i32 = 3;
/// The column `part` of a term, such as "1" or "Days".
pub const IIDGLM_LABEL_EFFECT: i32 = 4;
/// A level that has a dispersion of its own.
pub const IIDGLM_LABEL_DISPERSION_LEVEL: i32 = 5;
/// A category of the response.
pub const IIDGLM_LABEL_CATEGORY: i32 = 6;
/// The host's argument for the prior on the coefficients.
pub const IIDGLM_LABEL_PRIOR_ARGUMENT: i32 = 7;
/// The host's argument for the priors on the group terms.
pub const IIDGLM_LABEL_SCALES_ARGUMENT: i32 = 8;
/// The host's argument for the prior on the dispersion.
pub const IIDGLM_LABEL_DISPERSION_ARGUMENT: i32 = 9;

/// A group that a fit has not seen is an error.
pub const IIDGLM_UNSEEN_REFUSE: i32 = 1;
/// It is numbered on from the fitted levels, so that its effect is drawn from the population.
pub const IIDGLM_UNSEEN_DRAW: i32 = 2;
/// It gets IIDGLM_LEVEL_NONE, and so no effect.
pub const IIDGLM_UNSEEN_ZERO: i32 = 3;

decoder!(kind -> fn(usize, usize) -> Label {
    IIDGLM_LABEL_COLUMN => |index, _| Label::Column(index),
    IIDGLM_LABEL_TERM => |index, _| Label::Term(index),
    IIDGLM_LABEL_GROUP => |index, _| Label::Group(index),
    IIDGLM_LABEL_EFFECT => Label::Effect,
    IIDGLM_LABEL_DISPERSION_LEVEL => |index, _| Label::DispersionLevel(index),
    IIDGLM_LABEL_CATEGORY => |index, _| Label::Category(index),
    IIDGLM_LABEL_PRIOR_ARGUMENT => |_, _| Label::PriorArgument,
    IIDGLM_LABEL_SCALES_ARGUMENT => |_, _| Label::ScalesArgument,
    IIDGLM_LABEL_DISPERSION_ARGUMENT => |_, _| Label::DispersionArgument,
});

decoder!(unseen -> Unseen {
    IIDGLM_UNSEEN_REFUSE => Unseen::Refuse,
    IIDGLM_UNSEEN_DRAW => Unseen::Draw,
    IIDGLM_UNSEEN_ZERO => Unseen::Zero,
});

/// The user's words for a model's parts, from which the library makes names and sentences. A part
/// with no label goes by its number.
pub struct iidglm_labels(Labels);

pub(super) unsafe fn or_none<'a>(labels: *const iidglm_labels) -> Result<Cow<'a, Labels>> {
    let labels = raw::optional_handle(labels, "labels")?;
    Ok(labels.map_or_else(Cow::default, |labels| Cow::Borrowed(&labels.0)))
}

/// Makes an empty set of labels.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_labels_new(out: *mut *mut iidglm_labels) -> iidglm_status {
    guard(|| raw::create(out, || Ok(iidglm_labels(Labels::default()))))
}

/// Sets the label of an IIDGLM_LABEL_ kind at `index`, from 0, to a copy of the UTF-8 `text`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_labels_set(
    labels: *mut iidglm_labels,
    kind: i32,
    index: usize,
    part: usize,
    text: *const c_char,
) -> iidglm_status {
    guard(|| {
        let (label, text) = (self::kind(kind)?(index, part), raw::text(text, "text")?);
        raw::handle_mut(labels, "labels")?.0.set(label, &text.to_string_lossy());
        Ok(())
    })
}

/// Frees labels.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_labels_free(labels: *mut iidglm_labels) {
    raw::free(labels);
}

/// Writes the `level` of each of `count` new `labels` in the term named `term`, whose levels have
/// the labels `fitted`. `unseen` is an IIDGLM_UNSEEN_ constant, and a refusal ends with `advice`,
/// which may be NULL. A NULL label is missing, and is an unseen group of its own.
///
/// Labels are matched by their text if `matched` is NULL. A host whose labels have types gives its own
/// `count` matches there, with IIDGLM_LEVEL_NONE for none. A label with no match that is spelled as a
/// fitted one is then an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_number_levels(
    term: *const c_char,
    fitted: *const *const c_char,
    fitted_count: usize,
    labels: *const *const c_char,
    count: usize,
    matched: *const u32,
    unseen: i32,
    advice: *const c_char,
    level: *mut u32,
) -> iidglm_status {
    guard(|| {
        let fitted = raw::texts(fitted, fitted_count, "fitted")?;
        if fitted.contains(&None) {
            return Err(error!(NullPointer("fitted"), "holds NULL"));
        }
        let term = FittedLevels {
            term: &raw::text(term, "term")?.to_string_lossy(),
            labels: &memory::collect(fitted.iter().map(|label| label.unwrap_or_default()))?,
        };
        let advice = if advice.is_null() { c"" } else { raw::text(advice, "advice")? };
        let levels = term.number(
            &raw::texts(labels, count, "labels")?,
            raw::optional_slice(matched, count, "matched")?,
            (self::unseen(unseen)?, &advice.to_string_lossy()),
        )?;
        raw::fill(level, count, "level", &levels)
    })
}
