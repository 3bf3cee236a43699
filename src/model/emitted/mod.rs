//! Rows that carry their own losses, over any columns.
//!
//! A *lowered* model has such rows after those of its family. They have weight 0, so the family's
//! formulas pass them over, and no dispersion touches them.
//!
//! Every such loss is finite and smooth. A wall, a kink or a sum of exponentials is replaced by rows
//! that lie below it, and [`Thinning`] makes up the difference. `docs/proofs/rows.md` has the proof.

mod effects;
mod emitter;
mod lower;
#[cfg(test)]
mod tests;
mod thinning;
mod touch;

use super::Model;
use super::loss::LossKind;
use super::rows::Rows;
use crate::error::{Result, ensure};
use crate::math::vector::PreciseSum;

pub(crate) use emitter::{Emitter, Line};
pub(crate) use lower::Emitted;
pub(crate) use thinning::{Thinning, Truth};

pub(super) struct OwnRows {
    /// The model's row that is the first of these.
    first: usize,
    rows: Rows,
    /// Their log-likelihood is this less their losses.
    constant: f64,
}

impl Model {
    /// Whether every row has the family's one loss, and the model was not lowered.
    pub(crate) fn is_plain(&self) -> bool {
        self.own.is_none()
    }

    /// Fails unless it is. `what` needs that.
    pub(crate) fn check_plain(&self, what: &str) -> Result<()> {
        ensure!(
            self.is_plain(),
            Unsupported,
            "{what} serves only the classical families and links, with no Laplace prior and no \
             bounds; use the automatic method on the processor"
        );
        Ok(())
    }

    /// What a row gets of the family's shift.
    #[inline]
    pub(crate) fn shift_of(&self, row: usize, shift: f64) -> f64 {
        if self.own.as_ref().is_some_and(|own| row >= own.first) { 0.0 } else { shift }
    }

    /// The loss and terms of a row that has its own.
    #[inline]
    pub(crate) fn own_loss(&self, row: usize) -> Option<(LossKind, [f64; 2])> {
        let own = self.own.as_ref()?;
        let row = row.checked_sub(own.first)?;
        Some((own.rows.kind_of(row), own.rows.terms_of(row)))
    }

    /// The log-likelihood of the rows that have their own losses, from every row's linear predictor.
    pub(crate) fn own_log_likelihood(&self, eta: &[f64]) -> f64 {
        let Some(own) = &self.own else { return 0.0 };
        let (mut sum, mut buffer) = (PreciseSum::of(&[own.constant]), [0.0; 256]);
        for (block, eta) in eta[own.first..].chunks(buffer.len()).enumerate() {
            let (first, losses) = (block * buffer.len(), &mut buffer[..eta.len()]);
            losses.copy_from_slice(eta);
            own.rows.losses(first..first + eta.len(), losses);
            losses.iter().for_each(|loss| sum.add(-loss));
        }
        sum.value()
    }
}
