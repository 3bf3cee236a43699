//! Builds a plan's knots, each with the effort that its share of the draws repays.

use super::knots::{Approximation, HEIGHT_ROUNDING, KnotEnvelope, Knots, finite, tolerated};
use super::mixing::{BuiltKnot, ScaleMixing};
use super::plan::{KnotPlan, NEVER, ROUGH, Stakes};
use super::region::{ThetaBox, corner_weights, total_mass};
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

/// The knots that are built before their memory is extrapolated, unless all have fewer rows between them.
const FIRST_BATCH: usize = 8;
const FEW_ROWS: usize = 100_000;
/// Predicted nanoseconds in a unit of progress, and the factor on their total that leaves room for
/// later rounds.
const PROGRESS_UNIT: f64 = 1e3;
const PROGRESS_RESERVE: f64 = 1.1;
/// A knot's part in one candidate's second test is taken to be at most this times its share of all.
const RARE: f64 = 100.0;
/// Cells whose share is under this times [`NEVER`] refuse no model. The plan only estimated theirs.
const SELDOM: f64 = 1e3;
/// The set-up is this much stricter on rounding than the draws, so that it is what refuses.
const MARGIN: f64 = 1.1;

/// The shares of the stakes for which cells are cut in turn, and how much each may add to the memory.
const THRIFT: [f64; 5] = [1.0 / 256.0, 1.0 / 64.0, 1.0 / 16.0, 0.25, 1.0];
const GROWTH: f64 = 3.0;

/// A knot to be built.
#[derive(Clone, Copy)]
struct Order {
    number: usize,
    draws: f64,
    /// Predicted nanoseconds.
    price: f64,
    /// See [`Knots::foreseen`]. If it is given, the knot is built only when it is picked.
    foreseen: Option<[f64; 3]>,
}

/// A knot as it was last built.
struct Attempt {
    draws: f64,
    log_bound: f64,
    cost: f64,
    bytes: f64,
    envelope: Option<KnotEnvelope>,
}

impl<K: Knots> KnotPlan<K> {
    fn log_mass(&self) -> f64 {
        total_mass(self.cells.iter().map(|cell| &cell.region))
    }

    /// Each knot's share of the candidates, or of the mass `exp(most)` if there is more than that.
    fn shares(&self, most: f64) -> Result<Vec<f64>> {
        let total = self.log_mass().min(most);
        let mut shares = memory::zeros(self.knots.len())?;
        for cell in &self.cells {
            let ThetaBox { sides, centre, log_mass, .. } = &cell.region;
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
        wanted: Vec<(usize, f64)>,
        attempts: &mut [Option<Attempt>],
        runtime: &Runtime,
    ) -> Result<()> {
        let mut orders = memory::with_capacity(wanted.len())?;
        for (number, draws) in wanted {
            let Ok(Approximation { start, .. }) = &self.knots[number].laplace else { continue };
            let foreseen = self.maker.foreseen(start, draws);
            // A knot that cannot be priced fails below, where another takes its place.
            let price = match foreseen {
                Some(_) => 0.0,
                None => tolerated(self.maker.price(start, draws, runtime))?.unwrap_or(0.0),
            };
            orders.push(Order { number, draws, price, foreseen });
        }
        // The dearest go first, so that the threads end together.
        orders.sort_by(|a, b| b.draws.total_cmp(&a.draws));
        let cost: f64 = orders.iter().map(|order| order.price).sum();
        self.spent += cost;
        self.budget.check(self.spent, 0.0, K::ADVICE)?;
        runtime.extend((PROGRESS_RESERVE * cost / PROGRESS_UNIT) as u64);

        // A few large knots tell what all would hold, before those fill the memory.
        let small = self.space.model.rows() * orders.len() < FEW_ROWS;
        let (mut rest, mut count) = (&orders[..], if small { orders.len() } else { FIRST_BATCH });
        let mut held = self.held(attempts);
        while !rest.is_empty() {
            let batch = rest.split_off(..count.min(rest.len())).expect("it is no longer than that");
            let roomy = held < 0.5 * self.budget.bytes;
            let each = self.fulfil(batch, roomy, attempts, runtime)?;
            held = self.held(attempts);
            let new = rest.iter().filter(|order| attempts[order.number].is_none());
            let to_come = each * new.map(|order| (order.draws * self.picks).min(1.0)).sum::<f64>();
            self.budget.check(0.0, held + to_come, K::ADVICE)?;
            count = ((self.budget.bytes / (8.0 * each)) as usize).max(FIRST_BATCH);
        }
        Ok(())
    }

    /// The bytes that the knots hold, with those that are expected to be built again for a draw.
    fn held(&self, attempts: &[Option<Attempt>]) -> f64 {
        let each = |Attempt { draws, bytes, envelope, .. }: &Attempt| {
            bytes * if envelope.is_some() { 1.0 } else { (draws * self.picks).min(1.0) }
        };
        self.approximations_bytes() + attempts.iter().flatten().map(each).sum::<f64>()
    }

    /// Builds some knots in parallel, and returns their mean bytes. Unless memory is `roomy`, only
    /// those that expect a whole candidate are kept.
    fn fulfil(
        &mut self,
        orders: &[Order],
        roomy: bool,
        attempts: &mut [Option<Attempt>],
        runtime: &Runtime,
    ) -> Result<f64> {
        let cost = orders.iter().map(|order| order.price).sum();
        let outcomes = runtime.map(cost, orders.len(), |k| {
            let Order { number, draws, price, foreseen } = orders[k];
            if let Some([log_bound, cost, bytes]) = foreseen {
                return Ok(Ok(Attempt { draws, log_bound, cost, bytes, envelope: None }));
            }
            let (knot, within) = (&self.knots[number], runtime.within());
            let start = &knot.laplace.as_ref().map_err(Clone::clone)?.start;
            let inner = if orders.len() == 1 { runtime } else { &within };
            let built = self.maker.build(&self.space.setting(&knot.theta), start, draws, inner);
            runtime.advance((price / PROGRESS_UNIT) as u64);
            tolerated(built.and_then(|envelope| {
                let EnvelopeFacts { log_bound, cost, .. } = *envelope.proposal().facts();
                let bytes = envelope.proposal().bytes();
                let least = if roomy { WORTH_KEEPING } else { 1.0 };
                let envelope = (draws * self.picks >= least).then_some(envelope);
                finite(log_bound).map(|()| Attempt { draws, log_bound, cost, bytes, envelope })
            }))
        })?;
        let bytes: f64 = outcomes.iter().flatten().map(|attempt| attempt.bytes).sum();
        for (order, outcome) in orders.iter().zip(outcomes) {
            let (knot, kept) = (&mut self.knots[order.number], &mut attempts[order.number]);
            match (outcome, &kept) {
                (Ok(new), old) if old.as_ref().is_none_or(|old| new.log_bound <= old.log_bound) => {
                    knot.height = new.log_bound - self.space.log_constant(&knot.theta);
                    *kept = Some(new);
                }
                (Err(failure), None) => knot.laplace = Err(failure),
                _ => {}
            }
        }
        Ok(bytes / orders.len() as f64)
    }

    /// The rounding of each knot's height, given their shares and the best one's mode. Fails if the second test would.
    fn roundings(&self, shares: &[f64], mode: &[f64]) -> Result<Vec<f64>> {
        let busiest = (0..shares.len()).max_by(|&a, &b| shares[a].total_cmp(&shares[b]));
        let model = &self.space.model;
        let curved = self.space.dispersion_axis().is_some() && !model.energy_is_linear();
        let (mut roundings, mut reached) =
            (memory::zeros(shares.len())?, memory::filled(shares.len(), false)?);
        let least = self.log_mass() + (SELDOM * NEVER).ln();
        for cell in self.cells.iter().filter(|cell| cell.region.log_mass > least) {
            cell.corners[..1 << self.space.axes.len()]
                .iter()
                .for_each(|&knot| reached[knot] = true);
        }
        for (number, knot) in self.knots.iter().enumerate() {
            if knot.laplace.is_err() {
                continue;
            }
            // A height is a difference of log densities of this size.
            let size = knot.height.abs() + self.space.log_constant(&knot.theta).abs();
            let mut doubt = HEIGHT_ROUNDING * size;
            if Some(number) != busiest {
                roundings[number] = doubt;
            } else if curved {
                let dispersion = self.space.setting(&knot.theta).dispersion;
                let energy = model.half_deviance_of(&model.linear_predictor(mode)?, dispersion);
                doubt += 2.0 * second_test::ROUNDING * energy;
            } else {
                continue;
            }
            if reached[number] {
                let log_share = (RARE * shares[number]).ln().min(0.0);
                let in_a_draw = (doubt + log_share).exp() - log_share.exp();
                check_rounding(0.0, MARGIN * in_a_draw.min(doubt))?;
            }
        }
        Ok(roundings)
    }

    /// Makes every cell anew from its knots' heights, the weighty ones closely if asked.
    fn reweigh(&mut self, closely: bool, runtime: &Runtime) -> Result<()> {
        let total = self.log_mass();
        for number in 0..self.cells.len() {
            runtime.check()?;
            let ThetaBox { sides, log_mass, .. } = self.cells[number].region;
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

    /// What the knots that so many draws pick would hold, if all were like the one that was tried.
    fn expected_bytes(&self, draws: f64) -> Result<f64> {
        if self.knot_bytes == 0.0 {
            return Ok(0.0);
        }
        let candidates = draws * self.picks * self.outlook().1.min(10.0).exp();
        let picked =
            self.shares(f64::INFINITY)?.into_iter().map(|share| (share * candidates).min(1.0));
        Ok(self.knot_bytes * picked.sum::<f64>())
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
        let mut stakes = Stakes { work: (draws.max(FEWEST_DRAWS) * draw).max(price * 10.0), price };
        (self.budget, self.picks) = (budget, log_excess.min(10.0).exp());
        // Wider cells cost candidates, but may be all that the memory allows.
        let tried = self.knot_bytes > 0.0;
        for share in THRIFT.into_iter().filter(|&share| share == 1.0 || tried) {
            let thrifty = Stakes { work: (share * stakes.work).max(price), price };
            self.refine(thrifty, runtime)?;
            if GROWTH * self.expected_bytes(draws)? > budget.bytes {
                stakes = thrifty;
                break;
            }
        }
        budget.check(0.0, self.expected_bytes(draws)?, K::ADVICE)?;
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

        runtime.begin(Stage::Envelope, 0)?;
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
        let roundings = self.roundings(&shares, &mode)?;
        let costs =
            attempts.iter().map(|attempt| attempt.as_ref().map_or(0.0, |attempt| attempt.cost));
        let cost = shares.iter().zip(costs).map(|(share, cost)| share * cost).sum::<f64>()
            + AXIS_COST * self.space.axes.len() as f64
            + second_test::cost(&self.space, &self.maker) * (-log_excess).exp();
        let mixing = self.into_mixing(attempts, &roundings, runtime)?;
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
        roundings: &[f64],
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
        let built = knots.into_iter().zip(attempts).zip(roundings);
        let built = built.map(|((knot, attempt), &rounding)| {
            let (laplace, Attempt { draws, log_bound, envelope, .. }) =
                (knot.laplace.ok()?, attempt?);
            let envelope = envelope.map_or_else(OnceLock::new, OnceLock::from);
            let (theta, height, start) = (knot.theta, knot.height, laplace.start);
            Some(BuiltKnot { theta, height, rounding, start, draws, log_bound, envelope })
        });
        ScaleMixing::new(space, maker, memory::collect(built)?, corners, regions)
    }
}

/// The waste allowed to a region with this share of the mass.
fn tolerance(log_share: f64) -> f64 {
    (0.3 * WASTE / log_share.exp()).clamp(FINEST, ROUGH)
}
