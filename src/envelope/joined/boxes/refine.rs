//! Cuts the prior's range into boxes, for as long as a cut saves more than it costs.
//!
//! Any boxes give exact draws, so the choices here work from estimates and prove nothing.

use super::anchor::{Anchor, Request};
use super::axis::Interval;
use super::cover::{Anchors, Cover, log_evidence, log_weight};
use super::rows::{Prices, Rows};
use super::space::Space;
use super::work::Work;
use crate::envelope::cost::{Budget, bytes_in_words, in_words};
use crate::error::{Error, Result, error};
use crate::math::log_add;
use crate::memory;
use crate::model::posterior::grouped::beyond_precision;
use crate::runtime::{Runtime, Stage};
use std::sync::Arc;

/// Boxes are cut as if for at least this many draws, since the waste of wide ones is only guessed.
const FEWEST_DRAWS: f64 = 50.0;
/// Predicted nanoseconds of cutting after which its end is forecast, and if rows alone may be hopeless.
const TRIAL: [f64; 2] = [6e9, 1e9];
/// This many anchors that fail, and a tenth of all, show that the posterior needs them.
const MOST_FAILURES: usize = 200;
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
    spent: f64,
    /// The anchors that were asked for, those that failed, and the last failure.
    asked: usize,
    failures: usize,
    failure: Option<Error>,
}

/// A box, and those anchors of its parent that bound it.
struct Child<'a> {
    sides: Box<[u32]>,
    parent: Option<&'a Region>,
}

/// What a thread made of some children.
#[derive(Default)]
struct Brood {
    regions: Vec<Region>,
    made: Vec<Result<Arc<Anchor>>>,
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
            spent: 0.0,
            asked: 0,
            failures: 0,
            failure: None,
        };
        let whole = Child { sides: vec![0; this.space.axes.len()].into(), parent: None };
        let brood = this.raise(&[whole], &mut this.rows.work(&this.space)?, runtime)?;
        this.adopt(vec![brood])?;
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
        let each = self.prices.point
            + self.prices.candidate * (-(0.3 * waste).min(super::tune("PASS", 1.5))).exp();
        let saving = match intervals[cut].can_halve() {
            true => {
                self.draws
                    * each
                    * -(-super::tune("GAIN", 0.5) * (wastes[cut] + 0.15 * waste).min(1e6)).exp_m1()
            }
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

    /// For each of a child's anchors: its place among the requests, or the parent's own if that was
    /// made for the same range.
    fn request<'a>(
        &'a self,
        child: &Child<'a>,
        requests: &mut Vec<Request<'a>>,
    ) -> Vec<Result<usize, Arc<Anchor>>> {
        let (space, intervals) = (&self.space, self.space.intervals(&child.sides));
        let (middle, last) = (space.anchor_point(&intervals), space.noises.start);
        let scales = if self.rows.is_paired(space) {
            intervals[last].ends().to_vec()
        } else {
            vec![middle[last]]
        };
        let same_range = |ends: &mut dyn Iterator<Item = [f64; 2]>| {
            intervals[..last].iter().map(|side| side.ends()).eq(ends)
        };
        let ask = |(end, scale): (usize, f64)| {
            let mut point = middle.clone();
            point[last] = scale;
            let parent = child.parent.and_then(|parent| parent.anchors.each().nth(end));
            let serves = |old: &&Arc<Anchor>| {
                old.point == point
                    && old
                        .source
                        .as_ref()
                        .is_some_and(|old| same_range(&mut old.ends.iter().copied()))
            };
            if let Some(old) = parent.filter(serves) {
                return Err(old.clone());
            }
            let twin = |other: &Request| {
                other.point == point
                    && self.rows.is_paired(space)
                    && same_range(&mut other.intervals[..last].iter().map(|side| side.ends()))
            };
            Ok(requests.iter().position(twin).unwrap_or_else(|| {
                let log_draws = (super::tune("EFFORT", 5.0) * self.draws).ln()
                    + log_weight(space, &intervals, &point)
                    - self.log_evidence;
                requests.push(Request {
                    point,
                    intervals: intervals.clone(),
                    parent: parent.map(|old| &**old),
                    log_draws,
                });
                requests.len() - 1
            }))
        };
        scales.into_iter().enumerate().map(ask).collect()
    }

    /// Each child takes its parent's anchors, or its own if they might repay their price and prove better.
    fn raise(&self, children: &[Child], work: &mut Work, runtime: &Runtime) -> Result<Brood> {
        let (mut requests, mut waiting, mut brood) = (Vec::new(), Vec::new(), Brood::default());
        for child in children {
            let intervals = self.space.intervals(&child.sides);
            let mut inherited = None;
            if let Some(parent) = child.parent {
                let Some(mut region) =
                    self.region(&child.sides, &intervals, parent.anchors.clone(), false)
                else {
                    continue;
                };
                region.log_evidence = region.log_evidence.min(parent.log_evidence - 2f64.ln());
                if region.log_gain
                    < self.log_evidence + (super::tune("ANCHOR", 0.5) * self.prices.anchor).ln()
                {
                    brood.regions.push(region);
                    continue;
                }
                inherited = Some(region);
            }
            waiting.push((child, intervals, inherited, self.request(child, &mut requests)));
        }
        brood.made = self
            .rows
            .anchors(&self.space, &requests, work, runtime)?
            .into_iter()
            .map(|made| made.map(Arc::new))
            .collect();
        for (child, intervals, inherited, places) in waiting {
            let found = places
                .into_iter()
                .map(|place| place.map_or_else(Some, |k| brood.made[k].as_ref().ok().cloned()));
            let own = match (found.collect::<Option<Vec<_>>>(), &self.rows, child.parent) {
                (Some(found), _, _) => self.region(
                    &child.sides,
                    &intervals,
                    Anchors(found[0].clone(), found.get(1).cloned()),
                    true,
                ),
                (None, Rows::Normal(_), Some(parent)) => {
                    let bare =
                        Anchors(Arc::new(parent.anchors.0.without_slopes(&self.space)), None);
                    self.region(&child.sides, &intervals, bare, false)
                        .map(|region| Region { log_evidence: f64::NEG_INFINITY, ..region })
                }
                (None, _, _) => None,
            };
            brood.regions.extend(match (own, inherited) {
                (Some(own), Some(old)) if old.log_mass < own.log_mass => Some(Region {
                    log_evidence: own.log_evidence.min(old.log_mass),
                    cut: own.cut,
                    ..old
                }),
                (own, old) => own.or(old),
            });
        }
        Ok(brood)
    }

    fn adopt(&mut self, broods: Vec<Brood>) -> Result<()> {
        let ends = if self.rows.is_paired(&self.space) { 2.0 } else { 1.0 };
        for Brood { regions, made } in broods {
            self.spent += regions.len() as f64 * self.prices.cover
                + made.len() as f64 * (self.prices.anchor + self.prices.cover) / ends;
            self.asked += made.len();
            memory::reserve(&mut self.regions, regions.len())?;
            self.regions.extend(regions);
            for outcome in made {
                match outcome {
                    Ok(anchor) => {
                        let density = anchor.estimate + self.space.log_density(&anchor.point);
                        if self.best.as_ref().is_none_or(|best| density > best.0) {
                            self.best = Some((density, anchor));
                        }
                    }
                    Err(failure) => {
                        (self.failures, self.failure) = (self.failures + 1, Some(failure))
                    }
                }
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
            let most = 4 + self.regions.len() / super::tune("SHARE", 8.0) as usize;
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
            self.halve(chosen.into_iter().map(|gain| gain.1).collect(), price, runtime)?;
            if self.failures > MOST_FAILURES.max(self.asked / 2) {
                return Err(self.unresolved());
            }
            let (log_time, growth) = self.forecast(budget);
            let hopeless = self.spent > TRIAL[1]
                && self.log_drawing(self.row_excess()) > budget.time.ln() + 2.0;
            if (hopeless || self.spent > TRIAL[0].min(budget.time)) && log_time > budget.time.ln() {
                return Err(self.refusal(log_time, budget));
            }
            let done = if log_time.is_finite() { (STEPS / growth / 1.2) as u64 } else { 0 };
            runtime.advance(done.saturating_sub(reported));
            reported = reported.max(done);
            if super::tune("TRACE", 0.0) > 0.0 {
                eprintln!(
                    "{} boxes, {} anchors, {} failed, mass {:.2}, evidence {:.2}, rows {:.2}, spent {:.3}, forecast {:.2e} x{growth:.1}",
                    self.regions.len(),
                    self.asked,
                    self.failures,
                    self.log_mass,
                    self.log_evidence,
                    self.row_excess(),
                    self.spent * 1e-9,
                    log_time.exp() * 1e-9
                );
            }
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

    fn halve(&mut self, mut chosen: Vec<usize>, price: f64, runtime: &Runtime) -> Result<()> {
        chosen.sort_unstable_by(|a, b| b.cmp(a));
        let parents =
            memory::collect(chosen.into_iter().map(|number| self.regions.swap_remove(number)))?;
        let mut children = memory::with_capacity(2 * parents.len())?;
        for parent in &parents {
            let cut = parent.cut as usize;
            for half in self.space.axes[cut].halves(parent.sides[cut]) {
                let mut sides = parent.sides.clone();
                sides[cut] = half;
                children.push(Child { sides, parent: Some(parent) });
            }
        }
        let stride = 2 * self.rows.stride();
        let mut broods = memory::collect(children.chunks(stride).map(|_| Brood::default()))?;
        runtime.for_each(
            price * parents.len() as f64,
            children.chunks(stride).zip(&mut broods),
            || self.rows.work(&self.space),
            |work, (children, brood)| {
                *brood = self.raise(children, work, &runtime.within())?;
                memory::probe(memory::HEADROOM)
            },
        )?;
        self.adopt(broods)
    }
}
