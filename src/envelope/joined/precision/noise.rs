//! What rounding does to a Gaussian posterior at dispersions far below the one it was computed at.
//!
//! An error that is nothing beside one dispersion is a whole standard deviation at a smaller one,
//! and a prior with a tiny rate can put its mass there.

use super::marginal::Direction;
use crate::math::matrix::Matrix;
use crate::math::qr::length;
use crate::model::Model;

/// A column this many times longer than its rounding error is no artefact of it.
const CLEAR: f64 = 1e6;

/// Bounds on the lengths of rounding errors, in standard deviations at the centre of the axis.
pub(super) struct Noise {
    pub residuals: f64,
    /// That of the whitened design times any unit vector.
    pub design: f64,
}

impl Noise {
    /// Whether the data surely inform a direction in which they have this precision.
    pub fn leaves_clear(&self, data: f64) -> bool {
        data.sqrt() > CLEAR * self.design
    }

    /// How many standard deviations they could come to at precisions up to `growth` times the
    /// centre's. In a `saturated` model the informed directions span all the rows.
    pub fn effect(
        &self,
        directions: impl Iterator<Item = Direction>,
        growth: f64,
        saturated: bool,
    ) -> f64 {
        // A residual has the variance `1 / growth + data / prior` along a direction, and
        // `1 / growth` outside them all.
        let mut precision = if saturated { 0.0 } else { growth };
        let mut reach = 0.0;
        for along in directions {
            let variance = along.variance(growth);
            if along.data > 0.0 {
                precision = (growth * (along.prior * variance)).max(precision);
            }
            reach = (along.value(growth, 0.0).abs() + variance.sqrt()).max(reach);
        }
        (self.residuals + self.design * reach) * precision.sqrt()
    }
}

/// [`Noise::design`]: each entry of `x basis` errs by the last digits of its terms.
pub(super) fn design_rounding(model: &Model, basis: &Matrix, dispersion: f64) -> f64 {
    // In these units a column's entries are standard deviations, so their squares are in range.
    let units: Vec<f64> = (0..basis.rows()).map(|j| length(basis.row(j))).collect();
    let mut squares = vec![0.0; units.len()];
    for (i, weight) in model.weights.iter().enumerate().filter(|(_, weight)| **weight > 0.0) {
        let scale = (weight / dispersion).sqrt();
        for ((square, x), unit) in squares.iter_mut().zip(model.x().row(i)).zip(&units) {
            *square += (x * unit * scale).powi(2);
        }
    }
    f64::EPSILON * squares.iter().map(|square| square.sqrt()).sum::<f64>()
}
