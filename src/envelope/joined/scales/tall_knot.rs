//! A tall envelope as a knot, which encloses the energy of a point without reading the rows.

use super::tangents::Touch;
use crate::envelope::joined::mixture::Mixture;
use crate::envelope::joined::tall::{EnergyChange, Tall};
use crate::envelope::proposal::EnvelopeFacts;
use crate::error::Result;
use crate::math::matrix::View;
use crate::memory;
use crate::model::Model;
use crate::model::bend::Bend;
use crate::runtime::Runtime;

/// A tall envelope, and what the second test needs of its mode.
pub(super) struct TallKnot {
    pub envelope: Mixture<Tall>,
    /// Half the deviance over the dispersion.
    energy: f64,
    bend: Bend,
    /// The most rounding in a linear predictor.
    drift: f64,
    /// See [`Touch::stiffness`].
    stiffness: f64,
}

/// What a knot says of one point.
#[derive(Clone, Copy)]
pub(super) struct Limits {
    pub energy: [f64; 2],
    /// On minus the energy's second derivative in the precision.
    pub bend: [f64; 2],
    /// The most by which rounding the predictors can change the energy.
    pub error: f64,
}

impl TallKnot {
    pub fn new(envelope: Mixture<Tall>, model: &Model) -> Result<Self> {
        let EnvelopeFacts { mode, dispersion, .. } = &envelope.facts;
        let eta = model.linear_predictor(mode)?;
        let bend = Bend::new(model, &eta, *dispersion);
        let Touch { energy, stiffness, offset, .. } = Touch::new(model, eta, *dispersion)?;
        let terms = offset + envelope.mixing.largest_terms(&model.design.column_sizes);
        let drift = 4.0 * (model.columns() + 4) as f64 * f64::EPSILON * terms;
        Ok(Self { envelope, energy, bend, drift, stiffness })
    }

    /// None for a point beyond the squeeze.
    pub fn limits(&self, points: View, runtime: &Runtime) -> Result<Vec<Option<Limits>>> {
        let limits = |EnergyChange { linear, divergence }: EnergyChange| {
            let dispersion = self.envelope.facts.dispersion;
            Limits {
                energy: divergence.map(|divergence| self.energy + linear + divergence),
                bend: self.bend.limits(divergence[1]).map(|bend| bend * dispersion * dispersion),
                error: self.drift * (self.stiffness + 2.0 * divergence[1]),
            }
        };
        let changes = self.envelope.mixing.changes(points, runtime)?;
        memory::collect(changes.into_iter().map(|change| change.map(limits)))
    }
}
