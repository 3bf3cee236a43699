//! Which models marginal knots serve: one term, or one that lies within another.

use super::strip::Strip;
use crate::error::{Result, ensure, error};
use crate::memory;
use crate::model::Model;
use crate::model::groups::GroupTerm;

/// The numbers of the terms. Each level of the inner one has all its rows in one level of the outer,
/// and their two values in one ratio.
#[derive(Clone, Copy)]
pub(super) struct Nesting {
    pub inner: usize,
    pub outer: Option<usize>,
}

/// The rows that add anything to the likelihood.
pub(super) fn live_rows(model: &Model) -> impl Iterator<Item = usize> {
    (0..model.rows()).filter(|&row| model.weights[row] > 0.0 || model.own_loss(row).is_some())
}

fn lies_within(model: &Model, inner: &GroupTerm, outer: &GroupTerm) -> Result<bool> {
    let mut places = memory::filled(inner.levels, None)?;
    Ok(live_rows(model).all(|row| {
        let place = (outer.level[row], outer.values[row] / inner.values[row]);
        match inner.values[row] {
            0.0 => outer.values[row] == 0.0,
            _ => {
                place.1.is_finite()
                    && *places[inner.level[row] as usize].get_or_insert(place) == place
            }
        }
    }))
}

impl Nesting {
    pub fn of(model: &Model) -> Result<Self> {
        let terms = model.terms();
        ensure!(
            terms.iter().all(|term| term.width == 1) && model.dispersions() == 1,
            Unsupported,
            "the marginal method needs one effect for each level of a term, and one dispersion; use \
             the automatic method"
        );
        let unfit = |fault: String| {
            error!(
                Unsupported,
                "the marginal method needs one group term, or two of which one is nested in the \
                 other, but {fault}; use the automatic method"
            )
        };
        let this = match terms {
            [_] => Self { inner: 0, outer: None },
            [first, second] if lies_within(model, first, second)? => {
                Self { inner: 0, outer: Some(1) }
            }
            [first, second] if lies_within(model, second, first)? => {
                Self { inner: 1, outer: Some(0) }
            }
            [_, _] => return Err(unfit("these two are crossed, or have other slopes".into())),
            _ => return Err(unfit(format!("the model has {}", terms.len()))),
        };
        let mut moved = live_rows(model).filter(|&row| terms[this.inner].values[row] != 0.0);
        ensure!(
            moved.all(|row| Strip::of(model.loss_of(row, 1.0).0).is_some()),
            Unsupported,
            "the marginal method cannot integrate the effects out of this likelihood; use the \
             automatic method"
        );
        Ok(this)
    }
}
