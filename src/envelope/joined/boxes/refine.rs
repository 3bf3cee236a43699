//! Cuts the prior's range into boxes, for as long as a cut saves more than it costs.
//!
//! Any boxes give exact draws, so the choices here work from estimates and prove nothing.

use super::anchor::{Anchor, Request};
use super::axis::Interval;
use super::cover::{Anchors, Cover, log_evidence, log_weight};
use super::rows::{Prices, Rows};
use super::space::Space;
use crate::envelope::cost::{Budget, bytes_in_words, in_words};
use crate::error::{Error, Result, error};
use crate::math::log_add;
use crate::memory;
use crate::model::posterior::grouped::beyond_precision;
use crate::runtime::{Runtime, Stage};
use std::collections::HashMap;
use std::sync::{Arc, Weak};

/// Boxes are cut as if for at least this many draws, since the waste of wide ones is only guessed.
const FEWEST_DRAWS: f64 = 50.0;
/// Predicted nanoseconds of cutting after which its end is forecast, and if rows alone may be hopeless.
const TRIAL: [f64; 2] = [4e9, 1e9];
/// Far regions empty much faster than the forecast assumes. With up to five unknowns they have done so
/// by these numbers of boxes, as a rule.
const USUAL_BOXES: [f64; 6] = [1.0, 50.0, 500.0, 4e3, 2e4, 8e4];
/// This many anchors that fail, and a tenth of all, show that the posterior needs them.
const MOST_FAILURES: usize = 200;
/// The boxes whose envelopes a thread makes at a time.
const CHUNK: usize = 16;
/// An anchor's split is tuned as for this many times its draws, since its candidates are dear.
const EFFORT: f64 = 5.0;
/// The units in which progress is reported.
const STEPS: f64 = 1000.0;

pub(super) const ADVICE: &str = "each unknown standard deviation, correlation and dispersion multiplies the cost. \
    Drop a term or a slope that the question does not need, or make slopes independent once they are centred";

pub(super) struct Region {
    pub sides: Box<[u32]>,
    pub anchors: Anchors,
    pub log_mass: f64,
    /// Roughly the log of its share of the evidence, and of the nanoseconds that halving it saves
    /// for a unit of evidence.
    log_evidence: f64,
    log_gain: f64,
    /// The axis to halve.
    cut: u32,
}

pub(super) struct Partition {
    pub space: Space,
    pub rows: Rows,
    pub regions: Vec<Region>,
    pub prices: Prices,
    draws: f64,
    pub log_evidence: f64,
    pub log_mass: f64,
    /// The anchor of the highest posterior density, with the log of that.
    pub best: Option<(f64, Arc<Anchor>)>,
    /// The anchors that neighbours along a dispersion's axis have in common.
    shared: HashMap<Key, Weak<Anchor>>,
    spent: f64,
    /// The anchors that were asked for, those that failed, and the last failure.
    asked: usize,
    failures: usize,
    failure: Option<Error>,
}

/// What an anchor is made for: the sides of a box, where that of the dispersion may give way to the
/// bits of one of its ends.
type Key = (Box<[u32]>, u64);

/// A new box, and how its parent's anchors bound it.
struct Child<'a> {
    sides: Box<[u32]>,
    parent: Option<&'a Region>,
    inherited: Option<Region>,
}

/// The results of `work` on chunks of items, in order.
fn in_chunks<T: Sync, S, R: Send>(
    (items, chunk, price): (&[T], usize, f64),
    scratch: impl Fn() -> Result<S> + Sync,
    runtime: &Runtime,
    work: impl Fn(&[T], &mut S) -> Result<Vec<R>> + Sync,
) -> Result<Vec<R>> {
    let mut parts = memory::collect(items.chunks(chunk).map(|_| Vec::new()))?;
    let jobs = items.chunks(chunk).zip(&mut parts);
    runtime.for_each(price * items.len() as f64, jobs, scratch, |own, (items, part)| {
        *part = work(items, own)?;
        memory::probe(memory::HEADROOM)
    })?;
    let mut results = memory::with_capacity(parts.iter().map(Vec::len).sum())?;
    results.extend(parts.into_iter().flatten());
    Ok(results)
}

impl Partition {
    /// One box over the whole range.
    pub fn new(space: Space, rows: Rows, draws: f64, runtime: &Runtime) -> Result<Self> {
        let mut this = Self {
            prices: rows.prices(&space),
            space,
            rows,
            regions: Vec::new(),
            draws: draws.max(FEWEST_DRAWS),
            log_evidence: f64::NEG_INFINITY,
            log_mass: f64::INFINITY,
            best: None,
            shared: HashMap::new(),
            spent: 0.0,
            asked: 0,
            failures: 0,
            failure: None,
        };
        let sides = vec![0; this.space.axes.len()].into();
        this.settle(vec![Child { sides, parent: None, inherited: None }], runtime)?;
        match this.regions.is_empty() {
            true => Err(this.unresolved()),
            false => Ok(this),
        }
    }

    fn unresolved(&self) -> Error {
        self.failure
            .clone()
            .unwrap_or_else(beyond_precision)
            .after("at some scales that the prior's bounds allow, ")
    }

    /// A box under some anchors, or none if it is outside the prior's cut.
    fn region(
        &self,
        sides: &[u32],
        intervals: &[&Interval],
        anchors: Anchors,
        is_own: bool,
    ) -> Option<Region> {
        let cover = Cover::new(&self.space, intervals, &anchors)?;
        let wastes = cover.wastes(&self.space, intervals, &anchors);
        // Where no bound is known, the widest side is cut.
        let worth = |k: usize| match intervals[k].can_halve() {
            true if cover.log_mass.is_finite() && wastes[k].is_finite() => {
                wastes[k] + 1e-6 * intervals[k].span
            }
            true => 1e300f64.min(wastes[k]).min(1e3) * 1e-3 + intervals[k].span,
            false => f64::NEG_INFINITY,
        };
        let cut = (0..sides.len()).max_by(|&a, &b| worth(a).total_cmp(&worth(b))).unwrap_or(0);
        let waste = wastes.iter().sum::<f64>().min(1e6);
        let estimate = if is_own {
            log_evidence(&self.space, intervals, &anchors, &wastes)
        } else {
            f64::INFINITY
        };
        let each = self.prices.point + self.prices.candidate * (-(0.3 * waste).min(1.5)).exp();
        let saving = match intervals[cut].can_halve() {
            true => self.draws * each * -(-0.5 * (wastes[cut] + 0.15 * waste).min(1e6)).exp_m1(),
            false => 0.0,
        };
        Some(Region {
            sides: sides.into(),
            anchors,
            log_mass: cover.log_mass,
            log_evidence: (cover.log_mass - 0.3 * waste).min(estimate).min(f64::MAX),
            log_gain: if saving > 0.0 { cover.log_mass + saving.ln() } else { f64::NEG_INFINITY },
            cut: cut as u32,
        })
    }

    /// The halves of a box, under its own anchors.
    fn halves<'a>(&self, parent: &'a Region) -> impl Iterator<Item = Child<'a>> {
        let cut = parent.cut as usize;
        let halves = self.space.axes[cut].interval(parent.sides[cut]).halves();
        halves.into_iter().flatten().filter_map(move |half| {
            let mut sides = parent.sides.clone();
            sides[cut] = half;
            let mut region =
                self.region(&sides, &self.space.intervals(&sides), parent.anchors.clone(), false)?;
            region.log_evidence = region.log_evidence.min(parent.log_evidence - 2f64.ln());
            Some(Child { sides, parent: Some(parent), inherited: Some(region) })
        })
    }

    /// A box's keys, each with the root of its dispersion if that is not the middle one.
    fn keys(&self, sides: &[u32]) -> Vec<(Key, Option<f64>)> {
        let last = self.space.noises.start;
        match self.rows.is_paired(&self.space) {
            true => self.space.axes[last]
                .interval(sides[last])
                .ends()
                .map(|end| ((sides[..last].into(), end.to_bits()), Some(end)))
                .into(),
            false => vec![((sides.into(), 0), None)],
        }
    }

    /// Gives each child anchors of its own, and keeps it under those or its parent's, whichever are lower.
    fn settle(&mut self, children: Vec<Child>, runtime: &Runtime) -> Result<()> {
        let (space, mut requests, mut places) = (&self.space, Vec::new(), HashMap::new());
        let mut wanted = memory::with_capacity(children.len())?;
        for child in &children {
            let intervals = space.intervals(&child.sides);
            let find = |(end, (key, scale)): (usize, (Key, Option<f64>))| {
                if let Some(old) = self.shared.get(&key).and_then(Weak::upgrade) {
                    return Err(old);
                }
                let mut ask = || {
                    let mut point = space.anchor_point(&intervals);
                    point[space.noises.start] = scale.unwrap_or(point[space.noises.start]);
                    let log_share = log_weight(space, &intervals, &point) - self.log_evidence;
                    let log_draws = (EFFORT * self.draws).ln() + log_share;
                    let parent = child.parent.and_then(|parent| parent.anchors.each().nth(end));
                    requests.push(Request {
                        point,
                        intervals: intervals.clone(),
                        parent: parent.map(|old| &**old),
                        log_draws,
                    });
                    requests.len() - 1
                };
                Ok(if scale.is_some() { *places.entry(key).or_insert_with(ask) } else { ask() })
            };
            wanted.push((
                child,
                self.keys(&child.sides).into_iter().enumerate().map(find).collect::<Vec<_>>(),
            ));
        }
        let (rows, each) =
            (&self.rows, self.prices.anchor / self.keys(&vec![0; space.axes.len()]).len() as f64);
        let made = in_chunks(
            (&requests, rows.stride(), each),
            || rows.work(space),
            runtime,
            |requests, work| {
                let made = rows.anchors(space, requests, work, &runtime.within())?;
                Ok(made.into_iter().map(|made| made.map(Arc::new)).collect())
            },
        )?;
        let own = |(child, places): &(&Child, Vec<Result<usize, Arc<Anchor>>>)| {
            let found = places
                .iter()
                .cloned()
                .map(|place| place.map_or_else(Some, |k| made[k].as_ref().ok().cloned()));
            let intervals = space.intervals(&child.sides);
            let found = found
                .collect::<Option<Vec<_>>>()
                .map(|found| Anchors(found[0].clone(), found.get(1).cloned()));
            if found.as_ref().is_some_and(|found| found.each().all(|anchor| !anchor.is_lowered)) {
                return self.region(&child.sides, &intervals, found?, true);
            }
            let nearest = found.as_ref().or(child.parent.map(|parent| &parent.anchors));
            let bare = nearest
                .filter(|_| matches!(rows, Rows::Normal(_)))
                .map(|anchors| Anchors(Arc::new(anchors.0.without_slopes(space)), None));
            let regions = found
                .into_iter()
                .chain(bare)
                .filter_map(|anchors| self.region(&child.sides, &intervals, anchors, false));
            let lowest = regions.min_by(|a, b| a.log_mass.total_cmp(&b.log_mass));
            lowest.map(|region| Region { log_evidence: f64::NEG_INFINITY, ..region })
        };
        let regions = in_chunks(
            (&wanted, CHUNK, self.prices.cover),
            || Ok(()),
            runtime,
            |wanted, ()| Ok(wanted.iter().map(own).collect()),
        )?;
        drop((wanted, requests));
        self.spent += made.len() as f64 * each + children.len() as f64 * self.prices.cover;
        memory::reserve(&mut self.regions, children.len())?;
        self.regions.extend(regions.into_iter().zip(children).filter_map(|(own, child)| {
            match (own, child.inherited) {
                (Some(own), Some(old)) if old.log_mass < own.log_mass => Some(Region {
                    log_evidence: own.log_evidence.min(old.log_mass),
                    cut: own.cut,
                    ..old
                }),
                (own, old) => own.or(old),
            }
        }));
        for (key, place) in places {
            self.shared.extend(made[place].as_ref().map(|anchor| (key, Arc::downgrade(anchor))));
        }
        self.asked += made.len();
        for outcome in made {
            match outcome {
                Ok(anchor) => {
                    let density = anchor.estimate + self.space.log_density(&anchor.point);
                    if self.best.as_ref().is_none_or(|best| density > best.0) {
                        self.best = Some((density, anchor));
                    }
                }
                Err(failure) => (self.failures, self.failure) = (self.failures + 1, Some(failure)),
            }
        }
        let total = |of: fn(&Region) -> f64| {
            let top = self.regions.iter().map(of).fold(f64::MIN, f64::max);
            let near =
                self.regions.iter().map(|region| of(region) - top).filter(|&below| below > -30.0);
            if top.is_finite() { top + near.map(f64::exp).sum::<f64>().ln() } else { top }
        };
        (self.log_mass, self.log_evidence) =
            (total(|region| region.log_mass), total(|region| region.log_evidence));
        Ok(())
    }

    /// Roughly the bytes that are held. The maps of anchors have a share of the budget to themselves.
    fn bytes(&self) -> f64 {
        let anchors = self.best.as_ref().map_or(0.0, |best| best.1.bytes())
            * self.asked.min(2 * self.regions.len()) as f64;
        (self.regions.len() * (2 * size_of::<Region>() + 48 + 4 * self.space.axes.len())) as f64
            + 0.7 * anchors
    }

    /// The log of the predicted nanoseconds for all the draws, with this much waste.
    fn log_drawing(&self, log_excess: f64) -> f64 {
        let of_rows = self.row_excess();
        let passing = (0.5 * (log_excess - of_rows).max(0.0)).min(3.0);
        (self.draws * (self.prices.point + self.prices.candidate * (-passing).exp())).ln()
            + log_excess
    }

    /// The log of the candidates that no cut can save.
    fn row_excess(&self) -> f64 {
        self.best
            .as_ref()
            .and_then(|best| best.1.source.as_ref())
            .map_or(0.0, |source| source.excess.max(0.0))
    }

    /// The log of the least time for the cuts and the draws together, and how many times today's
    /// boxes that takes. The waste falls as the square of the boxes' width.
    fn forecast(&self, budget: Budget) -> (f64, f64) {
        let (of_rows, most) = (self.row_excess(), budget.bytes / self.bytes());
        let (waste, power) = (
            self.log_mass - self.log_evidence - of_rows,
            -2.0 / self.space.unknowns().max(1) as f64,
        );
        let growths = std::iter::successors(Some(1.0), |growth: &f64| {
            Some(1.2 * growth).filter(|&next| next < most.min(1e6))
        });
        let time = |growth: f64| {
            log_add(
                (self.spent * growth).ln(),
                self.log_drawing(of_rows + waste * growth.powf(power)),
            )
        };
        growths
            .map(|growth| (time(growth), growth))
            .fold((f64::INFINITY, 1.0), |best, own| if own.0 < best.0 { own } else { best })
    }

    fn refusal(&self, log_time: f64, budget: Budget) -> Error {
        let (unknowns, seconds) = (self.space.unknowns(), in_words(log_time - 1e9f64.ln()));
        let advice = match self.log_drawing(self.row_excess() + 2.0) > budget.time.ln() {
            true => {
                "each group with few rows adds to the cost, unless its term is the only one and has one \
                     effect for each level. Drop a slope or a term whose groups are small"
            }
            false => ADVICE,
        };
        error!(
            TooCostly,
            "exact draws would cost too much: an estimated {seconds} seconds for {} draws with {unknowns} \
             unknown scales and correlations, within a memory budget of {}; {advice}",
            self.draws,
            bytes_in_words(budget.bytes)
        )
    }

    /// Halves boxes while that repays its price, or refuses as soon as the end is forecast to be
    /// past the budget.
    pub fn refine(&mut self, budget: Budget, runtime: &Runtime) -> Result<()> {
        let price = 2.0 * (2.0 * self.prices.cover + self.prices.anchor);
        let mut reported = 0;
        runtime.begin(Stage::Envelope, STEPS as u64)?;
        while self.bytes() < budget.bytes {
            let threshold = self.log_evidence + price.ln();
            let gains = self.regions.iter().map(|region| region.log_gain).zip(0..);
            let mut chosen: Vec<(f64, usize)> = gains.filter(|gain| gain.0 > threshold).collect();
            // Only the best are halved at a time, since what they show may spare the others.
            let most = 4 + self.regions.len() / 8;
            if chosen.len() > most {
                chosen.select_nth_unstable_by(most, |a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
                chosen.truncate(most);
            }
            // A round reads every box, which a few small gains do not repay.
            let gain =
                chosen.iter().fold(f64::NEG_INFINITY, |sum, gain| log_add(sum, gain.0.min(1e300)));
            if chosen.is_empty()
                || gain < self.log_evidence + (50.0 * self.regions.len() as f64).ln()
            {
                break;
            }
            self.halve(chosen.into_iter().map(|gain| gain.1).collect(), runtime)?;
            if self.failures > MOST_FAILURES.max(self.asked / 2) {
                return Err(self.unresolved());
            }
            let (log_time, growth) = self.forecast(budget);
            let hopeless = self.spent > TRIAL[1]
                && self.log_drawing(self.row_excess()) > budget.time.ln() + 2.0;
            let usual =
                USUAL_BOXES.get(self.space.unknowns()).unwrap_or(&0.0) / self.regions.len() as f64;
            let is_early = usual > 1.0
                && usual * self.spent < budget.time
                && usual * self.bytes() < 2.0 * budget.bytes;
            let is_told = self.spent > TRIAL[0].min(budget.time) && !is_early;
            if (hopeless || is_told) && log_time > budget.time.ln() {
                return Err(self.refusal(log_time, budget));
            }
            let done = if log_time.is_finite() { (STEPS / growth / 1.2) as u64 } else { 0 };
            runtime.advance(done.saturating_sub(reported));
            reported = reported.max(done);
        }
        let log_time = self.log_drawing(self.log_mass - self.log_evidence);
        match log_time <= budget.time.ln() + 2.0 {
            true => Ok(()),
            false
                if self.bytes() < budget.bytes && self.failures > 0 && self.row_excess() < 2.0 =>
            {
                Err(self.unresolved())
            }
            false => Err(self.refusal(log_time, budget)),
        }
    }

    fn halve(&mut self, mut chosen: Vec<usize>, runtime: &Runtime) -> Result<()> {
        chosen.sort_unstable_by(|a, b| b.cmp(a));
        let parents =
            memory::collect(chosen.into_iter().map(|number| self.regions.swap_remove(number)))?;
        for parent in &parents {
            self.space.axes[parent.cut as usize].halve(parent.sides[parent.cut as usize]);
        }
        let price = 2.0 * self.prices.cover;
        let numbers = memory::collect(0..parents.len())?;
        let mut children = in_chunks(
            (&numbers, CHUNK, price),
            || Ok(()),
            runtime,
            |numbers, ()| Ok(numbers.iter().flat_map(|&k| self.halves(&parents[k])).collect()),
        )?;
        self.spent += price * parents.len() as f64;
        // A box that gains less than anchors cost keeps its parent's.
        let threshold = self.log_evidence + (0.5 * self.prices.anchor).ln();
        let slight = children.extract_if(.., |child| {
            child.inherited.as_ref().is_some_and(|region| region.log_gain < threshold)
        });
        memory::reserve(&mut self.regions, 2 * parents.len())?;
        self.regions.extend(slight.filter_map(|child| child.inherited));
        self.settle(children, runtime)?;
        drop(parents);
        if let Rows::Convex(rows) = &self.rows {
            rows.reclaim(self.regions.iter().flat_map(|region| region.anchors.each()));
        }
        Ok(())
    }
}
