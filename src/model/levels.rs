//! The levels of new rows in a fitted term, from their labels.

use crate::error::{Result, Row, ensure};
use crate::memory;
use std::collections::HashMap;

/// The level of a row that has no effect of a term.
pub(crate) const NO_LEVEL: u32 = u32::MAX;

/// What becomes of a group that a fit has not seen.
#[derive(Clone, Copy)]
pub(crate) enum Unseen {
    Refuse,
    /// It is numbered on from the fitted levels, so that its effect is drawn.
    Draw,
    Zero,
}

/// A fitted term, in its user's words.
pub(crate) struct FittedLevels<'a> {
    pub term: &'a str,
    pub labels: &'a [&'a [u8]],
}

impl FittedLevels<'_> {
    /// Each label's level. A missing label is a group of its own. `matched` has the levels that the
    /// caller found by comparing typed values, if it did.
    pub fn number(
        &self,
        labels: &[Option<&[u8]>],
        matched: Option<&[u32]>,
        (unseen, advice): (Unseen, &str),
    ) -> Result<Vec<u32>> {
        let (term, seen) = (self.term, self.labels.len());
        ensure!(
            seen + labels.len() < NO_LEVEL as usize,
            InvalidArgument("labels"),
            "has too many values to number"
        );
        memory::probe(64 * (seen + labels.len()))?;
        let mut numbers: HashMap<&[u8], u32> = self.labels.iter().copied().zip(0..).collect();
        let (mut levels, mut next) = (memory::with_capacity(labels.len())?, seen as u32);
        for (row, &label) in labels.iter().enumerate() {
            let known = label.and_then(|label| numbers.get(label).copied());
            let spelled = known.filter(|&level| (level as usize) < seen);
            let shown = || {
                label.map_or("missing".into(), |at| format!("`{}`", String::from_utf8_lossy(at)))
            };
            let found = matched.map_or(spelled, |at| Some(at[row]).filter(|&at| at != NO_LEVEL));
            ensure!(
                found.is_none_or(|level| (level as usize) < seen),
                InvalidArgument("matched"),
                "is past the {seen} fitted levels in row {}",
                Row(row)
            );
            ensure!(
                found.is_some() || spelled.is_none(),
                InvalidData,
                "the group {} of {term} looks like a fitted one, but has another type; give the \
                 labels the type that they had in the fitted data",
                shown()
            );
            levels.push(match (found, unseen) {
                (Some(level), _) => level,
                (None, Unseen::Zero) => NO_LEVEL,
                (None, Unseen::Draw) => known.unwrap_or_else(|| {
                    numbers.extend(label.map(|label| (label, next)));
                    next += 1;
                    next - 1
                }),
                (None, Unseen::Refuse) => {
                    return Err(crate::error::error!(
                        InvalidData,
                        "the group {} of {term}, in row {}, is not in the fitted data{}{advice}",
                        shown(),
                        Row(row),
                        if advice.is_empty() { "" } else { "; " }
                    ));
                }
            });
        }
        Ok(levels)
    }
}
