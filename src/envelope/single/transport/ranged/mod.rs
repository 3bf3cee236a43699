//! Row maps that bound a grouped posterior over a range of its terms' covariances.
//! `docs/proofs/boxes.md` has the proof.
//!
//! They are fitted at one covariance, as for a knot. `leeway` pays for the change in each row's
//! leverage, and `candidates` solves the whole map under any covariance in the range.

mod candidates;
mod leeway;

use super::Bound;
use super::maps::{Block, Row, Spline};
use crate::error::Result;
use crate::math::sparse::{Gram, SparseDesign};
use crate::math::vector::dot;
use crate::memory;
use crate::model::posterior::frame::Frame;
use crate::model::posterior::grouped::GroupedPosterior;
use crate::model::rows::Rows;
use crate::runtime::Runtime;
pub(crate) use candidates::Solver;
use std::sync::Arc;

pub(crate) struct RangedMaps {
    design: Arc<SparseDesign>,
    rows: Rows,
    anchors: Vec<f64>,
    blocks: Vec<Block<f64>>,
    /// The point from which the maps measure the predictors.
    pub centre: Vec<f64>,
    /// The effects there, times their prior precision.
    pull: Vec<f64>,
    /// The energy is the rows' divergences plus `tilt . (x - centre)`, and the prior's.
    tilt: Vec<f64>,
    /// The rows' cross products under their weights.
    pub gram: Gram,
    /// The log of the bound at the fitted covariance, apart from `-log det H / 2`.
    pub log_height: f64,
    /// See [`Solver::weigh`].
    log_offset: f64,
}

impl RangedMaps {
    /// They hold at the posterior's own covariances alone, until [`Self::widen`].
    pub fn new(
        mut posterior: GroupedPosterior,
        (draws, slack): (f64, f64),
        runtime: &Runtime,
    ) -> Result<Self> {
        let at_mode = std::mem::take(&mut posterior.predictors);
        let Bound { blocks, anchors, mut tilt, log_ceiling, log_volume } =
            Bound::new(&mut posterior, at_mode, (draws, slack), runtime)?;
        let log_height = posterior.log_peak + log_volume - posterior.log_basis();
        let GroupedPosterior { design, rows, ridge, centre, factor, .. } = posterior;
        factor.times(&mut tilt);
        let mut pull = memory::copy(&centre[..design.model.effects()])?;
        for run in &ridge.roots {
            run.transposed_times(&mut pull);
            run.times(&mut pull);
        }
        let mut weights = memory::with_capacity(rows.len())?;
        weights.extend(blocks.iter().flat_map(|block| &block.rows).map(Row::weight));
        Ok(Self {
            gram: Gram::new(&design.wide, &weights, runtime)?,
            log_offset: log_height - log_ceiling - 0.5 * dot(&pull, &centre[..pull.len()]),
            design: design.wide.clone(),
            rows,
            anchors,
            blocks,
            centre,
            pull,
            tilt,
            log_height,
        })
    }

    /// Makes the maps hold wherever each row's `x' H^-1 x` is within its range. Returns what that
    /// adds to the log of the bound.
    pub fn widen(&mut self, range: impl Fn(usize) -> [f64; 2]) -> f64 {
        let (mut total, mut numbers) = (0.0, 0..);
        for Block { rows, splines } in &mut self.blocks {
            for (row, number) in rows.iter_mut().zip(&mut numbers).filter(|row| row.0.share > 0.0) {
                // `min` also replaces NaN, since no leverage is above 1.
                let leverages = range(number).map(|variance| (variance * row.weight()).min(1.0));
                let (slack, cost) = leeway::least(row, splines, leverages);
                total += cost;
                row.share *= (1.0 - slack).sqrt();
            }
        }
        self.log_height += total;
        total
    }

    pub fn bytes(&self) -> f64 {
        let splines: usize = self.blocks.iter().map(|block| block.splines.len()).sum();
        let doubles = 3 * (self.rows.len() + self.centre.len()) + self.design.pattern.entries();
        (self.rows.len() * size_of::<Row<f64>>() + splines * size_of::<Spline<f64>>() + 8 * doubles)
            as f64
    }
}
