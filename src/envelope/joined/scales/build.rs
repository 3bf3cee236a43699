//! Builds a plan's knots, each with the effort that its share of the draws repays.

use super::knots::{KnotEnvelope, Knots};
use super::mixing::{BuiltKnot, ScaleMixing};
use super::plan::{Partition, ROUGH, Stakes, finite, tolerated};
use super::region::{Region, corner_weights, total_mass};
use super::second_test;
use crate::costs::AXIS_COST;
use crate::envelope::Route;
use crate::envelope::cost::{self, Budget};
use crate::envelope::joined::mixture::{Mixture, batch_size};
use crate::envelope::proposal::{EnvelopeFacts, Proposal};
use crate::error::Result;
use crate::math::guard::check_rounding;
use crate::memory;
use crate::options::Options;
use crate::runtime::{Runtime, Stage};
use std::sync::OnceLock;

/// A knot that is expected to get fewer candidates than this keeps only its bound, and is built again
/// if it is ever picked. Most knots are far out, so this saves most of the memory.
pub(super) const WORTH_KEEPING: f64 = 0.01;
/// A knot is built again if its looseness brings it this many times the draws that it was built for.
const OUTGROWN: f64 = 30.0;
/// Cells are cut as if for at least this many draws, since the waste of wide ones is only guessed.
const FEWEST_DRAWS: f64 = 50.0;
/// Rounds of building knots, and of halving the cells that their bounds show to be too wide.
const MAX_ROUNDS: usize = 12;
/// The share of all the mass that one region may waste under its bound.
const WASTE: f64 = 1e-3;
/// The least waste that a region is held to, as a share of its own mass.
const FINEST: f64 = 0.004;

/// A knot as it was last built.
struct Attempt {
    draws: f64,
    log_bound: f64,
    cost: f64,
    envelope: Option<KnotEnvelope>,
}

impl<K: Knots> Partition<K> {
    fn log_mass(&self) -> f64 {
        total_mass(self.cells.iter().map(|cell| &cell.region))
    }

    /// Each knot's share of the candidates, or of the mass `exp(most)` if there is more than that.
    fn shares(&self, most: f64) -> Result<Vec<f64>> {
        let total = self.log_mass().min(most);
        let mut shares = memory::zeros(self.knots.len())?;
        for cell in &self.cells {
            let Region { sides, centre, log_mass, .. } = &cell.region;
            let weights = corner_weights(&self.space.axes, sides, centre);
            for (&knot, weight) in cell.corners.iter().zip(weights) {
                shares[knot] += weight * (log_mass - total).min(600.0).exp();
            }
        }
        Ok(shares)
    }

    /// Builds knots for these numbers of draws, and keeps each that lowers its bound.
    fn attempt(
        &mut self,
        mut wanted: Vec<(usize, f64)>,
        attempts: &mut [Option<Attempt>],
        runtime: &Runtime,
    ) -> Result<()> {
        // The dearest go first, so that the threads end together.
        wanted.sort_by(|a, b| b.1.total_cmp(&a.1));
        let mut cost = 0.0;
        for &(number, draws) in &wanted {
            if let Ok(laplace) = &self.knots[number].laplace {
                // A knot that cannot be priced fails below, where another takes its place.
                cost += tolerated(self.maker.price(&laplace.start, draws, runtime))?.unwrap_or(0.0);
            }
        }
        self.spent += cost;
        self.budget.check(self.spent, 0.0, K::ADVICE)?;
        let outcomes = runtime.map(cost, wanted.len(), |k| {
            let ((number, draws), alone) = (wanted[k], wanted.len() == 1);
            let (knot, within) = (&self.knots[number], runtime.within());
            let start = &knot.laplace.as_ref().map_err(Clone::clone)?.start;
            let (setting, inner) =
                (self.space.setting(&knot.theta), if alone { runtime } else { &within });
            let built = self.maker.build(&setting, start, draws, inner).and_then(|envelope| {
                let EnvelopeFacts { log_bound, cost, .. } = *envelope.proposal().facts();
                let envelope = (draws >= WORTH_KEEPING).then_some(envelope);
                finite(log_bound).map(|()| Attempt { draws, log_bound, cost, envelope })
            });
            runtime.advance(1);
            tolerated(built)
        })?;
        for ((number, _), outcome) in wanted.into_iter().zip(outcomes) {
            let (knot, kept) = (&mut self.knots[number], &mut attempts[number]);
            match (outcome, &kept) {
                (Ok(new), old) if old.as_ref().is_none_or(|old| new.log_bound <= old.log_bound) => {
                    knot.height = new.log_bound - self.space.log_constant(&knot.theta);
                    *kept = Some(new);
                }
                (Err(failure), None) => knot.laplace = Err(failure),
                _ => {}
            }
        }
        Ok(())
    }

    /// Makes every cell anew from its knots' heights, the weighty ones closely if asked.
    fn reweigh(&mut self, closely: bool, runtime: &Runtime) -> Result<()> {
        let total = self.log_mass();
        for number in 0..self.cells.len() {
            runtime.check()?;
            let Region { sides, log_mass, .. } = self.cells[number].region;
            let tolerance = if closely { tolerance(log_mass - total) } else { ROUGH };
            self.cells[number] = self.cell(sides, tolerance)?;
        }
        Ok(())
    }

    /// Loose knots can give weight to wide cells that the approximations thought empty. Halves those, and
    /// returns whether there are new knots.
    fn refine_if_loose(
        &mut self,
        expected: f64,
        stakes: Stakes,
        runtime: &Runtime,
    ) -> Result<bool> {
        let (before, surplus) = (self.knots.len(), self.log_mass() - expected);
        if surplus > 0.0 {
            self.refine(Stakes { work: stakes.work * surplus.min(2.0).exp(), ..stakes }, runtime)?;
        }
        Ok(self.knots.len() > before)
    }

    /// Refines the cells for the expected draws, and builds the mixture. `log_excess` is the predicted
    /// log of the candidates that a knot needs for each of its draws.
    pub fn finish(
        mut self,
        log_excess: f64,
        budget: Budget,
        options: &Options,
        runtime: &Runtime,
    ) -> Result<Box<dyn Proposal>> {
        let (draws, prices) = (options.expected_draws as f64, self.maker.prices());
        let draw =
            prices.draw * log_excess.min(10.0).exp() + second_test::cost(&self.space, &self.maker);
        let price = prices.laplace + prices.build;
        let stakes = Stakes { work: (draws.max(FEWEST_DRAWS) * draw).max(price * 10.0), price };
        self.budget = budget;
        self.refine(stakes, runtime)?;
        let (candidates, limit) = (self.outlook().1.exp(), cost::candidate_limit(options, draw));
        if candidates > 10.0 * limit {
            let knots = self.knots.len();
            let estimate =
                format!("an estimated {candidates:.1e} candidates each, with {knots} knots");
            return Err(cost::too_costly(Route::Mixture, &estimate, limit));
        }
        Ok(Box::new(self.build((draws, stakes), log_excess, runtime)?))
    }

    /// The mixture, for this many draws. `log_excess` is the predicted log of the candidates that a
    /// knot needs for each draw.
    pub fn build(
        mut self,
        (draws, stakes): (f64, Stakes),
        log_excess: f64,
        runtime: &Runtime,
    ) -> Result<Mixture<ScaleMixing<K>>> {
        let (log_evidence, log_candidates) = self.outlook();
        let piled = self.is_piled(log_evidence + log_candidates);
        let best = &self.knots[self.best];
        let mode = memory::copy(&best.laplace.as_ref().map_err(Clone::clone)?.mode)?;
        let dispersion = self.space.setting(&best.theta).dispersion;
        // Heights are differences of log densities of this size. A lone knot's weighs it against no other.
        let size = best.height.abs() + self.space.log_constant(&best.theta).abs();
        if !self.space.axes.is_empty() {
            check_rounding(0.0, second_test::HEIGHT_ROUNDING * size)?;
        }

        runtime.begin(Stage::Envelope, self.knots.len() as u64)?;
        let proposed = draws * log_candidates.min(3.0).exp();
        let estimated = self.knots[self.best].height;
        let (centre, mut attempts, mut served) = (self.best, Vec::new(), Vec::new());
        for round in 1..=MAX_ROUNDS {
            memory::reserve(&mut attempts, self.knots.len() - served.len())?;
            attempts.resize_with(self.knots.len(), || None);
            served.resize(self.knots.len(), f64::NEG_INFINITY);
            // One very loose knot must not hide the others, so shares are of the mass that is to come.
            let excess = (self.knots[centre].height - estimated).max(0.0);
            let expected = log_evidence + log_candidates + excess + 1.0;
            let mut wanted = Vec::new();
            for (number, share) in self.shares(expected)?.into_iter().enumerate() {
                let (due, before) = (proposed * share.min(1.0), served[number]);
                let outgrown = due > OUTGROWN * before && (share > WASTE || before < 0.0);
                if outgrown && self.knots[number].laplace.is_ok() {
                    served[number] = due;
                    wanted.push((number, due));
                }
            }
            if !wanted.is_empty() {
                self.attempt(wanted, &mut attempts, runtime)?;
                self.reweigh(false, runtime)?;
            } else if round == MAX_ROUNDS || !self.refine_if_loose(expected, stakes, runtime)? {
                break;
            }
        }
        self.reweigh(true, runtime)?;

        let shares = self.shares(f64::INFINITY)?;
        let costs =
            attempts.iter().map(|attempt| attempt.as_ref().map_or(0.0, |attempt| attempt.cost));
        let cost = shares.iter().zip(costs).map(|(share, cost)| share * cost).sum::<f64>()
            + AXIS_COST * self.space.axes.len() as f64
            + second_test::cost(&self.space, &self.maker) * (-log_excess).exp();
        let mixing = self.into_mixing(attempts, runtime)?;
        let log_bound = mixing.log_mass();
        // Laplace's estimate of the evidence fails where the knots themselves are loose.
        let rough_log_evidence = (log_excess < 1.0 && !piled).then_some(log_evidence);
        let candidates = draws * (log_bound - log_evidence).clamp(0.0, 10.0).exp();
        let busy = shares.iter().map(|share| (share * candidates / 4.0).min(1.0)).sum::<f64>();
        let batch = batch_size(candidates, busy.max(1.0), cost, mode.len());
        let route = Route::Mixture;
        let facts =
            EnvelopeFacts { route, mode, dispersion, log_bound, rough_log_evidence, batch, cost };
        Ok(Mixture { facts, mixing })
    }

    fn into_mixing(
        self,
        attempts: Vec<Option<Attempt>>,
        runtime: &Runtime,
    ) -> Result<ScaleMixing<K>> {
        let Self { mut space, maker, knots, cells, .. } = self;
        let total = total_mass(cells.iter().map(|cell| &cell.region));
        let (mut corners, mut regions, mut pending) = (Vec::new(), Vec::new(), Vec::new());
        for (number, cell) in cells.into_iter().enumerate() {
            runtime.check()?;
            corners.push((cell.region.sides, cell.corners));
            pending.push(cell.region);
            while let Some(region) = pending.pop() {
                // Halving every side quarters the shortfall, and needs no knot.
                let (axes, log_share) = (&mut space.axes, region.log_mass - total);
                let lost = log_share.exp() * region.shortfall(axes, &region.centre).min(1.0);
                let can_halve = axes
                    .iter()
                    .zip(region.sides)
                    .all(|(axis, side)| axis.interval(side).can_halve());
                if lost > WASTE && can_halve && regions.len() < 64 * corners.len() {
                    pending.extend(region.parts(axes, tolerance(log_share)));
                } else {
                    regions.push((number, region));
                }
            }
        }
        let built = knots.into_iter().zip(attempts).map(|(knot, attempt)| {
            let (laplace, Attempt { draws, log_bound, envelope, .. }) =
                (knot.laplace.ok()?, attempt?);
            let envelope = envelope.map_or_else(OnceLock::new, OnceLock::from);
            let (theta, height, start) = (knot.theta, knot.height, laplace.start);
            Some(BuiltKnot { theta, height, start, draws, log_bound, envelope })
        });
        ScaleMixing::new(space, maker, memory::collect(built)?, corners, regions)
    }
}

/// The waste allowed to a region with this share of the mass.
fn tolerance(log_share: f64) -> f64 {
    (0.3 * WASTE / log_share.exp()).clamp(FINEST, ROUGH)
}
