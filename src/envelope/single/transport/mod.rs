//! The transport envelope. `docs/proofs/method.md` has its proof, in the notation of the comments here.
//!
//! `schedule` and `moves` split the posterior into one density per row, and `map_fitting` gives each
//! a map to N(0, 1) with a bound from `certificate`. `batch` turns normal variates into candidates
//! through `solve`, and `accept` tests them.

mod accelerate;
mod accept;
mod batch;
mod certificate;
mod cubic;
mod density;
mod determinant;
mod effort;
mod grouped;
mod jacobian;
mod map_fitting;
mod maps;
mod moves;
mod newton;
mod pairs;
pub(crate) mod ranged;
mod schedule;
mod shape;
mod solve;
mod spline;
mod split;
#[cfg(test)]
mod tests;
mod tilt;
mod whole_map;

use crate::envelope::Route;
use crate::envelope::proposal::{EnvelopeFacts, Proposal, Spare, Tally, Worker};
use crate::error::{Result, ensure};
use crate::math::HALF_LOG_TAU;
use crate::math::gram::symmetrise;
use crate::math::matrix::Matrix;
use crate::math::random::Random;
use crate::math::simd::MAX_LANES;
use crate::model::posterior::Posterior;
use crate::model::posterior::frame::Frame;
use crate::model::posterior::grouped::GroupedDesign;
use crate::model::rows::Rows;
use crate::options::Options;
use crate::runtime::{Runtime, Stage};
use batch::Batch;
pub(crate) use effort::{build_cost, candidate_cost, predicted_cost};
use maps::Block;
use pairs::Pairs;
use schedule::Tuned;
use split::Remainder;
use std::sync::Arc;
use whole_map::{Whitened, WholeMap};

/// Added to the log bound for each coefficient, to cover rounding in the acceptance test.
const MARGIN: f64 = 1e-8;
/// Past this many rows, memory matters more than single-precision copies, which save little there.
const MOST_NARROW_ROWS: usize = 300_000;
/// Times that rows without a provable map may be flattened. Each time changes the others' scales.
const MAX_FLATTENINGS: usize = 3;

pub(crate) struct Transport {
    facts: EnvelopeFacts,
    map: WholeMap<f64>,
    /// The map in single precision.
    narrow: Option<WholeMap<f32>>,
    pairs: Option<Pairs>,
    rows: Rows,
    anchors: Vec<f64>,
    /// The coefficients are `centre + basis z`.
    centre: Vec<f64>,
    basis: Basis,
    /// In a sparse frame: `-log det L`, the root of the columns' prior precision if Jacobians must be
    /// factored by rotations, and [`GroupedPosterior::error`](crate::model::posterior::grouped::GroupedPosterior).
    log_sparse_basis: f64,
    rotation_root: Option<Matrix>,
    frame_error: f64,
    /// The rounding in a candidate's test that the bound has room for.
    allowance: f64,
    /// The energy is the rows' divergences plus `tilt . z + z' prior_precision z / 2`.
    tilt: Vec<f64>,
    /// The proved upper bound on `|T(z)|^2 / 2 - energy - log det J`.
    log_ceiling: f64,
}

enum Basis {
    Dense(Matrix),
    /// What follows the map's own factor.
    Grouped(Arc<GroupedDesign>),
}

/// The rows' maps and the bound that they prove, for a frame as it was left.
struct Bound {
    blocks: Vec<Block<f64>>,
    anchors: Vec<f64>,
    tilt: Vec<f64>,
    log_ceiling: f64,
    /// `log B` less the log density at the mode.
    log_volume: f64,
}

impl Bound {
    /// Starts from a frame at the mode, where the linear predictors are `anchors`. The split is tuned
    /// for the draws, and the maps are fitted to within the slack.
    fn new(
        frame: &mut impl Frame,
        anchors: Vec<f64>,
        (draws, slack): (f64, f64),
        runtime: &Runtime,
    ) -> Result<Self> {
        let sampling_cost = effort::candidate_cost(frame) * draws;
        let Tuned { mut split, mut energy } =
            schedule::tune(frame, anchors, sampling_cost, runtime)?;
        let mut flattenings = 0;
        let (Remainder { tilt, offset, .. }, maps) = loop {
            let remainder = Remainder::absorb(frame, &mut split)?;
            energy += remainder.energy_change;
            let maps = map_fitting::fit_maps(frame, &split, &remainder.along, slack, runtime)?;
            if maps.unbounded.is_empty() {
                break (remainder, maps);
            }
            flattenings += 1;
            ensure!(
                flattenings <= MAX_FLATTENINGS,
                Numerical,
                "the posterior is too sharply cut off to bound in double precision; rescale the \
                 predictors, or use a less vague prior"
            );
            // The tangent bound needs no certificate.
            maps.unbounded.iter().for_each(|&row| split.weights[row] = 0.0);
            split.adopt(frame, runtime)?;
        };
        let size = frame.size() as f64;
        let margin = MARGIN * size + frame.rows().rounding(&split.anchors);
        let log_ceiling = maps.log_constant - offset + margin;
        let log_volume = log_ceiling - energy + size * HALF_LOG_TAU + frame.log_basis();
        Ok(Self { blocks: maps.blocks, anchors: split.anchors, tilt, log_ceiling, log_volume })
    }
}

impl Transport {
    pub fn new(
        mut posterior: Posterior,
        dispersion: f64,
        options: &Options,
        runtime: &Runtime,
    ) -> Result<Self> {
        let (count, size, draws) =
            (posterior.rows.len(), posterior.columns(), options.expected_draws);
        runtime.begin(Stage::Envelope, count as u64)?;
        let (mode, laplace) = (posterior.centre.clone(), posterior.laplace_evidence());
        let (cost, at_mode) =
            (effort::candidate_cost(&posterior), std::mem::take(&mut posterior.anchors));
        let Bound { blocks, anchors, tilt, log_ceiling, log_volume } = Bound::new(
            &mut posterior,
            at_mode,
            (draws as f64, effort::slack(draws as f64)),
            runtime,
        )?;
        let facts = EnvelopeFacts {
            route: Route::Transport,
            mode,
            dispersion,
            log_bound: posterior.log_peak + log_volume,
            rough_log_evidence: Some(laplace),
            batch: effort::batch(count, cost, draws as f64),
            cost,
        };
        let mut prior_precision = posterior.prior_precision(runtime)?;
        symmetrise(&mut prior_precision);
        let Posterior { rows, design, centre, basis, .. } = posterior;
        let map = WholeMap { whitened: Whitened::Dense { design, prior_precision }, blocks };
        let (mut narrow, mut pairs) = (None, None);
        if let Some((design, precision)) = map.dense()
            && count <= MOST_NARROW_ROWS
            && map.fits_narrow()
        {
            let copy =
                Whitened::Dense { design: design.copy()?, prior_precision: precision.copy()? };
            narrow = Some(map.narrow(copy)?);
            let paired = Pairs::pays(count, size, draws);
            pairs = paired.then(|| Pairs::new(design, &map, runtime)).transpose()?;
        }
        Ok(Self {
            facts,
            map,
            narrow,
            pairs,
            rows,
            anchors,
            centre,
            basis: Basis::Dense(basis),
            log_sparse_basis: 0.0,
            rotation_root: None,
            frame_error: 0.0,
            allowance: MARGIN * size as f64,
            tilt,
            log_ceiling,
        })
    }
}

impl Proposal for Transport {
    fn facts(&self) -> &EnvelopeFacts {
        &self.facts
    }

    fn bytes(&self) -> f64 {
        let blocks = self.map.blocks.iter();
        let maps: usize =
            blocks.map(|block| size_of_val(&*block.rows) + size_of_val(&*block.splines)).sum();
        let algebra = match &self.basis {
            Basis::Dense(basis) => (self.rows.len() + basis.rows()) * basis.rows(),
            Basis::Grouped(design) => design.wide.pattern.entries() + 3 * design.size(),
        };
        let copies = if self.narrow.is_some() { 1.6 } else { 1.0 };
        copies * (maps + 8 * algebra) as f64 + 24.0 * self.rows.len() as f64
    }

    fn worker(&self) -> Result<Box<dyn Worker + '_>> {
        Ok(Box::new((self, Batch::new(self)?)))
    }

    fn run_at_least(
        &self,
        count: usize,
        spare: &mut Spare,
        random: &mut Random,
        runtime: &Runtime,
        tally: &mut Tally,
    ) -> Result<()> {
        let batch = spare.get_or_make(|batch: &Batch| batch.suits(self), || Batch::new(self))?;
        for done in (0..count).step_by(self.facts.batch) {
            let width = (count - done).next_multiple_of(MAX_LANES).min(self.facts.batch);
            self.test(batch, width, random, runtime, tally)?;
        }
        Ok(())
    }
}

impl Worker for (&Transport, Batch) {
    fn run(&mut self, random: &mut Random, runtime: &Runtime, tally: &mut Tally) -> Result<()> {
        let (transport, batch) = self;
        transport.test(batch, transport.facts.batch, random, runtime, tally)
    }
}
