//! A candidate: a box, a point under its envelope, the test against `h`, and the test against the rows.

use super::anchor::Anchor;
use super::cover::{Anchors, Cover};
use super::refine::{Partition, Region};
use super::rows::Rows;
use super::space::Space;
use super::work::{Outcome, Work};
use crate::envelope::Route;
use crate::envelope::joined::mixture::batch_size;
use crate::envelope::proposal::{EnvelopeFacts, Proposal, Tally, Worker, guard, uniform};
use crate::error::Result;
use crate::math::random::{Purpose, Random};
use crate::math::sparse::LANES;
use crate::memory;
use crate::runtime::Runtime;
use rand::RngExt;
use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

/// A box with this share of the mass keeps its envelope, once it is picked.
const WORTH_KEEPING: f64 = 2e-5;
/// The points that tell how many pass the test against `h`.
const PILOT: usize = 400;
/// The rounding in that test, as a share of its terms.
const ROUNDING: f64 = 1e-11;

pub(super) struct Boxes {
    facts: EnvelopeFacts,
    pub space: Space,
    pub rows: Rows,
    pub regions: Vec<Region>,
    /// The share of the mass up to and including each box.
    cumulative: Vec<f64>,
    /// The envelopes of the last boxes, which are the heaviest.
    covers: Vec<OnceLock<Cover>>,
}

/// A point that passed the test against `h`.
struct Ticket<'a> {
    place: usize,
    point: Vec<f64>,
    bound: f64,
    anchors: &'a Anchors,
    /// The one of them that makes its candidate.
    anchor: &'a Arc<Anchor>,
}

impl Boxes {
    pub fn new(partition: Partition, draws: f64, runtime: &Runtime) -> Result<Self> {
        let Partition { space, rows, mut regions, prices, log_evidence, best, .. } = partition;
        let best = best.expect("a box has an anchor").1;
        // From the lightest up, so that no small share is lost in the sum.
        regions.sort_by(|a, b| a.log_mass.total_cmp(&b.log_mass));
        let (heaviest, mut total) = (regions[regions.len() - 1].log_mass, 0.0);
        let mut cumulative = memory::collect(regions.iter().map(|region| {
            total += (region.log_mass - heaviest).exp();
            total
        }))?;
        cumulative.iter_mut().for_each(|share| *share /= total);
        let log_bound = heaviest + total.ln();
        let heavy =
            regions.iter().filter(|region| region.log_mass > log_bound + WORTH_KEEPING.ln());
        let covers = heavy.map(|_| OnceLock::new()).collect();
        let mode = match (&rows, &best.source) {
            (Rows::Normal(normal), _) => {
                normal.mode(&space, &best.point, &mut rows.work(&space)?, runtime)?
            }
            (_, source) => {
                rows.design().coefficients(&source.as_ref().expect("other rows have one").mode)?
            }
        };
        let (route, dispersion, rough_log_evidence) =
            (Route::Mixture, space.dispersion(&best.point, 0), Some(log_evidence));
        let facts = EnvelopeFacts {
            route,
            mode,
            dispersion,
            log_bound,
            rough_log_evidence,
            batch: 1,
            cost: 0.0,
        };
        let mut this = Self { facts, space, rows, regions, cumulative, covers };

        let tickets = this.tickets(PILOT, &mut Purpose::Pilot.generator(1, 0, 0))?;
        let passing = (tickets.len() as f64 + 0.5) / PILOT as f64;
        let points = draws * (log_bound - log_evidence).clamp(0.0, 15.0).exp();
        let busy = match this.rows {
            Rows::Normal(_) => 1.0,
            Rows::Convex(_) => {
                0.5 * this
                    .regions
                    .iter()
                    .map(|region| {
                        (0.25 * points * passing * (region.log_mass - log_bound).exp()).min(1.0)
                    })
                    .sum::<f64>()
            }
        };
        this.facts.cost = prices.point + passing * prices.candidate;
        this.facts.batch =
            batch_size(points, busy.max(1.0) / passing, this.facts.cost, this.facts.mode.len());
        Ok(this)
    }

    /// A point from under a box's envelope, its `h`, and the log of its chance to go on.
    fn point(
        &self,
        region: &Region,
        cover: &Cover,
        random: &mut Random,
    ) -> Result<(Vec<f64>, f64, f64)> {
        let (space, mut height, mut size) = (&self.space, cover.height, cover.height.abs());
        let each = space.axes.iter().zip(&region.sides).zip(&cover.profiles).map(
            |((axis, &side), profile)| {
                let (value, own) = axis.draw(axis.interval(side), profile, random);
                (height, size) = (height + own, size + own.abs());
                value
            },
        );
        let point: Vec<f64> = each.collect();
        let log_density = space.log_density(&point);
        if log_density == f64::NEG_INFINITY {
            return Ok((point, 0.0, log_density));
        }
        let bound = region.anchors.at(space, &point);
        guard(bound + log_density - height, ROUNDING * size + 1e-7)?;
        Ok((point, bound, bound + log_density - height))
    }

    pub fn cover(&self, region: &Region) -> Cover {
        Cover::new(&self.space, &self.space.intervals(&region.sides), &region.anchors)
            .expect("it had one before")
    }

    /// Those of so many points that pass the test against `h`.
    fn tickets(&self, count: usize, random: &mut Random) -> Result<Vec<Ticket<'_>>> {
        let mut tickets = Vec::new();
        for place in 0..count {
            let share = uniform(random);
            let number = self.cumulative.partition_point(|&sum| sum < share);
            let region = &self.regions[number];
            let (point, bound, log_chance) = match self.covers.get(self.regions.len() - 1 - number)
            {
                Some(kept) => {
                    self.point(region, kept.get_or_init(|| self.cover(region)), random)?
                }
                None => self.point(region, &self.cover(region), random)?,
            };
            if uniform(random) <= log_chance.exp() {
                let anchors = &region.anchors;
                let second = anchors.1.as_ref().filter(|_| {
                    random.random::<f64>()
                        < anchors.weight(&self.space, point[self.space.noises.start])
                });
                memory::reserve(&mut tickets, 1)?;
                tickets.push(Ticket {
                    place,
                    point,
                    bound,
                    anchors,
                    anchor: second.unwrap_or(&anchors.0),
                });
            }
        }
        Ok(tickets)
    }

    /// Puts the tickets in the order that suits the rows, and returns what became of each.
    fn test(
        &self,
        tickets: &mut [Ticket],
        work: &mut Work,
        random: &mut Random,
        runtime: &Runtime,
    ) -> Result<Vec<Outcome>> {
        let (space, mut outcomes) = (&self.space, memory::with_capacity(tickets.len())?);
        fn points<'a>(tickets: &'a [Ticket]) -> Vec<&'a [f64]> {
            tickets.iter().map(|ticket| &ticket.point[..]).collect()
        }
        match &self.rows {
            Rows::Normal(rows) => {
                for tickets in tickets.chunks(LANES) {
                    let bounds: Vec<f64> = tickets.iter().map(|ticket| ticket.bound).collect();
                    outcomes.extend(rows.test(
                        space,
                        (&points(tickets), &bounds),
                        work,
                        random,
                        runtime,
                    )?);
                }
            }
            Rows::Convex(rows) => {
                // Addresses differ from run to run, so an anchor is known by its first ticket.
                let mut firsts = HashMap::new();
                for ticket in &*tickets {
                    firsts.entry(Arc::as_ptr(ticket.anchor)).or_insert(ticket.place);
                }
                tickets.sort_by_cached_key(|ticket| firsts[&Arc::as_ptr(ticket.anchor)]);
                for tickets in tickets.chunk_by(|a, b| Arc::ptr_eq(a.anchor, b.anchor)) {
                    let pairs: Vec<&Anchors> =
                        tickets.iter().map(|ticket| ticket.anchors).collect();
                    outcomes.extend(rows.test(
                        (space, tickets[0].anchor),
                        (&points(tickets), &pairs),
                        work,
                        random,
                        runtime,
                    )?);
                }
            }
        }
        Ok(outcomes)
    }
}

impl Proposal for Boxes {
    fn facts(&self) -> &EnvelopeFacts {
        &self.facts
    }

    fn dispersion_bounds(&self) -> (f64, f64) {
        let end = |side: usize| {
            let point: Vec<f64> =
                self.space.axes.iter().map(|axis| axis.interval(0).ends()[side]).collect();
            self.space.dispersion(&point, 0)
        };
        (end(0), end(1))
    }

    fn worker(&self) -> Result<Box<dyn Worker + '_>> {
        Ok(Box::new((self, self.rows.work(&self.space)?)))
    }
}

impl Worker for (&Boxes, Work) {
    fn run(&mut self, random: &mut Random, runtime: &Runtime, tally: &mut Tally) -> Result<()> {
        let (boxes @ Boxes { space, facts, .. }, work) = (self.0, &mut self.1);
        let mut tickets = boxes.tickets(facts.batch, random)?;
        let outcomes = boxes.test(&mut tickets, work, random, runtime)?;
        let mut tested = memory::collect(tickets.into_iter().zip(outcomes))?;
        tested.sort_unstable_by_key(|(ticket, _)| ticket.place);
        memory::reserve(&mut tally.scales, tested.len() * space.axes.len())?;
        let mut tested = tested.into_iter().peekable();
        for place in 0..facts.batch {
            match tested.next_if(|(ticket, _)| ticket.place == place) {
                Some((Ticket { point, .. }, Outcome { estimate, draw: Some(draw) })) => {
                    tally.scales.extend(&point[..space.noises.start]);
                    tally.scales.extend(
                        (1..space.noises.len()).map(|level| space.dispersion(&point, level)),
                    );
                    tally.accept(estimate, draw, space.dispersion(&point, 0));
                }
                rejected => tally.reject(rejected.map_or(0.0, |(_, outcome)| outcome.estimate)),
            }
        }
        Ok(())
    }
}
