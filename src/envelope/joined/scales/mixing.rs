//! The tickets and components of the mixture: precisions, and the knots at their cell's corners.

use super::knots::{KnotEnvelope, Knots, finite};
use super::region::{PerAxis, PerCorner, ThetaBox, total_mass};
use super::space::ScaleSpace;
use crate::error::Result;
use crate::memory;
use std::sync::OnceLock;

pub(super) struct BuiltKnot<S> {
    pub theta: PerAxis<f64>,
    /// `log B`: the envelope's bound, less `g`.
    pub height: f64,
    /// The most rounding in that, beside the busiest knot's. An error that all share cancels.
    pub rounding: f64,
    /// What it was built from, and the bound that this gave.
    pub start: S,
    pub draws: f64,
    pub log_bound: f64,
    pub envelope: OnceLock<KnotEnvelope>,
}

#[derive(Clone, Copy)]
pub(super) struct ScaleTicket {
    pub cell: usize,
    pub theta: PerAxis<f64>,
}

pub(super) struct ScaleMixing<K: Knots> {
    pub space: ScaleSpace,
    pub maker: K,
    /// None where a knot failed. No cell has such a one at a corner.
    pub knots: Vec<Option<BuiltKnot<K::Start>>>,
    /// Each cell's sides and knots.
    pub cells: Vec<(PerAxis<usize>, PerCorner<usize>)>,
    /// The boxes that the precisions are drawn in, each with the number of the cell that holds it.
    pub regions: Vec<(usize, ThetaBox)>,
    /// The share of the mass up to and including each region.
    pub cumulative: Vec<f64>,
}

impl<K: Knots> ScaleMixing<K> {
    pub fn new(
        space: ScaleSpace,
        maker: K,
        knots: Vec<Option<BuiltKnot<K::Start>>>,
        cells: Vec<(PerAxis<usize>, PerCorner<usize>)>,
        mut regions: Vec<(usize, ThetaBox)>,
    ) -> Result<Self> {
        regions.iter().try_for_each(|(_, region)| finite(region.log_mass))?;
        // From the lightest up, so that no small share is lost in the sum.
        regions.sort_by(|a, b| a.1.log_mass.total_cmp(&b.1.log_mass));
        let (heaviest, mut total) = (regions[regions.len() - 1].1.log_mass, 0.0);
        let mut cumulative = memory::collect(regions.iter().map(|(_, region)| {
            total += (region.log_mass - heaviest).exp();
            total
        }))?;
        cumulative.iter_mut().for_each(|share| *share /= total);
        Ok(Self { space, maker, knots, cells, regions, cumulative })
    }

    /// The log of the envelope's mass, which bounds the evidence.
    pub fn log_mass(&self) -> f64 {
        total_mass(self.regions.iter().map(|(_, region)| region))
    }

    pub fn knot(&self, number: usize) -> &BuiltKnot<K::Start> {
        self.knots[number].as_ref().expect("a cell's corners are knots that were built")
    }
}
