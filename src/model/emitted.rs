//! Rows that carry their own losses, over any columns.
//!
//! A *lowered* model has such rows after those of its family. They have weight 0, so the family's
//! formulas pass them over, and no dispersion touches them.

use super::Model;
use super::loss::LossKind;
use super::prior::Normal;
use super::rows::Rows;
use crate::error::Result;
use crate::math::vector::PreciseSum;
use std::borrow::Cow;

pub(super) struct OwnRows {
    /// The model's row that is the first of these.
    first: usize,
    rows: Rows,
    /// Their log-likelihood is this less their losses.
    constant: f64,
}

impl Model {
    /// Whether every row has the family's one loss, which is finite everywhere. Only the transport
    /// envelope serves any other model.
    pub(crate) fn is_plain(&self) -> bool {
        self.own.is_none()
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

#[allow(dead_code)]
impl Model {
    /// The coefficients of the design's columns in a draw.
    pub(crate) fn coefficients(&self) -> usize {
        self.columns()
    }

    /// The parameters that the family adds after them: thresholds, or the reciprocal of a scale.
    pub(crate) fn added(&self) -> usize {
        0
    }

    /// Whether what the family adds is a scale, and not thresholds.
    pub(crate) fn adds_scale(&self) -> bool {
        false
    }

    /// Puts a draw's coefficients, added parameters and effects in the units that are reported.
    /// Returns the factor on the effects, which is that on their standard deviations too.
    pub(crate) fn report(&self, _draw: &mut [f64]) -> f64 {
        1.0
    }

    /// A GLM with the same group terms, whose data give the units of this model's defaults.
    pub(crate) fn stand_in(&self) -> Result<Cow<'_, Self>> {
        Ok(Cow::Borrowed(self))
    }

    /// The default on the coefficients and added parameters, from that of [`Self::stand_in`].
    pub(crate) fn default_normal(&self, of_stand_in: Normal) -> Result<Normal> {
        Ok(of_stand_in)
    }
}

#[allow(dead_code)]
impl super::Family {
    /// Whether the family is no GLM: an observation has several rows, or they use added columns.
    pub(crate) fn is_extended(self) -> bool {
        false
    }
}
