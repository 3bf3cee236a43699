//! Cuts the range of the precisions into cells, for as long as a knot saves more than it costs.
//!
//! Any cells give exact draws. So all that is here works from approximations, and proves nothing.

use super::axis::AxisRole;
use super::knots::{Approximation, Knots, finite, tolerated};
use super::region::{MOST_AXES, PerAxis, PerCorner, ThetaBox, corner_of, corner_weights};
use super::space::ScaleSpace;
use crate::costs::CELL_COST;
use crate::envelope::cost::{self, Budget};
use crate::error::{Error, Result};
use crate::math::log_add;
use crate::model::posterior::grouped::Setting;
use crate::options::Options;
use crate::runtime::Runtime;
use std::collections::HashMap;

/// The waste allowed to a region while it serves only to compare cells.
pub(super) const ROUGH: f64 = 0.2;
/// A cell whose gaps add up to less than this tells its own share of the evidence.
const NARROW: f64 = 1.5;
/// Over a side wider than this in `log theta`, the corners do not tell the curvature between them.
const WIDE: f64 = 2.0;
/// Only bounds that are far wider than the default leave a side as wide as this.
const VAST: f64 = 25.0;
/// A change in `log B` whose rounding is near the limit, and the share of a cell that is as good as never drawn.
const STEEP: f64 = 1e8;
pub(super) const NEVER: f64 = 1e-12;
/// The log of the candidates per draw that is assumed where nothing tells it.
const UNTOLD: f64 = 2.0;
/// The most knots, and the most predicted nanoseconds spent on approximating them.
const MOST_KNOTS: usize = 40_000;
const PATIENCE: f64 = 0.5 * cost::PATIENCE;
/// This many knots that cannot be made show that the posterior needs them.
const MOST_FAILURES: usize = 200;

/// Predicted nanoseconds.
#[derive(Clone, Copy)]
pub(super) struct Stakes {
    /// For all the draws, if no candidate failed the second test.
    pub work: f64,
    /// For one knot.
    pub price: f64,
}

pub(super) struct Knot<S> {
    pub theta: PerAxis<f64>,
    /// Or why there is none.
    pub laplace: Result<Approximation<S>>,
    /// `log B`: estimated from the approximation, until the knot is built.
    pub height: f64,
    /// The curvature of `log B` along each axis, in `log theta`.
    curvatures: PerAxis<f64>,
}

pub(super) struct KnotCell {
    /// The knot that bounds each corner: its own, or one at smaller precisions if that failed.
    pub corners: PerCorner<usize>,
    pub region: ThetaBox,
    /// Roughly how far `log B` is above the log evidence at the middle of each side.
    gaps: PerAxis<f64>,
    /// A wide side across which `log B` changes by so much that the second test would lose its digits.
    steep: Option<usize>,
    /// Which corners have no knot of their own.
    borrowed: PerCorner<bool>,
    /// The log of the mass that reaches the knots.
    log_mass: f64,
}

pub(super) struct KnotPlan<K: Knots> {
    pub space: ScaleSpace,
    pub maker: K,
    pub knots: Vec<Knot<K::Start>>,
    numbers: HashMap<PerAxis<u64>, usize>,
    pub cells: Vec<KnotCell>,
    /// The knot of the greatest posterior density, and a low estimate of the log evidence from it.
    pub best: usize,
    least_log_evidence: f64,
    pub budget: Budget,
    /// The predicted nanoseconds of the knots that were built so far.
    pub spent: f64,
    /// What a busy knot holds, if one has been tried, and its candidates for each of its draws.
    pub knot_bytes: f64,
    pub picks: f64,
}

/// The greatest gap between `log` and its chord, over an interval of this width in the log.
fn chord_gap(width: f64) -> f64 {
    width * width / (8.0 + 0.5 * width)
}

impl<K: Knots> KnotPlan<K> {
    /// One cell over the whole range.
    pub fn new(space: ScaleSpace, maker: K, runtime: &Runtime) -> Result<Self> {
        let mut this = Self {
            space,
            maker,
            knots: Vec::new(),
            numbers: HashMap::new(),
            cells: Vec::new(),
            best: 0,
            least_log_evidence: f64::NEG_INFINITY,
            budget: Budget::new(&Options::default(), 0.0),
            spent: 0.0,
            knot_bytes: 0.0,
            picks: 1.0,
        };
        let corners = 0..1 << this.space.axes.len();
        let wanted =
            corners.map(|corner| (corner_of(&this.space.axes, &[0; MOST_AXES], corner), None));
        this.approximate(wanted.collect(), runtime)?;
        let cell = this.cell([0; MOST_AXES], ROUGH)?;
        this.cells.push(cell);
        Ok(this)
    }

    /// The setting of the best knot, and where to start there.
    pub fn centre(&self) -> Result<(Setting, &K::Start)> {
        let Knot { theta, laplace, .. } = &self.knots[self.best];
        Ok((self.space.setting(theta), &laplace.as_ref().map_err(Clone::clone)?.start))
    }

    /// Approximates those of these knots that are new, each from a knot near it.
    fn approximate(
        &mut self,
        mut wanted: Vec<(PerAxis<f64>, Option<usize>)>,
        runtime: &Runtime,
    ) -> Result<()> {
        wanted.retain(|(theta, _)| {
            let next = self.numbers.len();
            *self.numbers.entry(theta.map(f64::to_bits)).or_insert(next) == next
        });
        let cost = wanted.len() as f64 * self.maker.prices().laplace;
        let knots = runtime.map(cost, wanted.len(), |k| {
            let (theta, near) = wanted[k];
            let near = near.and_then(|near| self.knots[near].laplace.as_ref().ok());
            self.knot(theta, near.map(|laplace| &laplace.start), &runtime.within())
        })?;
        for knot in knots {
            if knot.laplace.is_ok() && self.least_evidence_from(&knot) > self.least_log_evidence {
                (self.best, self.least_log_evidence) =
                    (self.knots.len(), self.least_evidence_from(&knot));
            }
            self.knots.push(knot);
        }
        for (_, knot) in
            self.knots.iter_mut().enumerate().filter(|(number, _)| *number != self.best)
        {
            knot.laplace.iter_mut().for_each(|approximation| approximation.mode = Vec::new());
        }
        Ok(())
    }

    fn knot(
        &self,
        theta: PerAxis<f64>,
        near: Option<&K::Start>,
        runtime: &Runtime,
    ) -> Result<Knot<K::Start>> {
        let setting = self.space.setting(&theta);
        let mut laplace = tolerated(self.maker.approximate(&setting, near, runtime))?;
        if laplace.is_err() && near.is_some() {
            laplace = tolerated(self.maker.approximate(&setting, None, runtime))?;
        }
        let laplace = laplace.and_then(|laplace| finite(laplace.log_evidence).map(|()| laplace));
        let (mut height, mut curvatures) = (f64::NAN, PerAxis::default());
        if let Ok(Approximation { mode, log_evidence, variances, .. }) = &laplace {
            height = log_evidence - self.space.log_constant(&theta);
            for (curvature, axis) in curvatures.iter_mut().zip(&self.space.axes) {
                *curvature = match axis.role {
                    AxisRole::Term(term, _) => variances[term],
                    AxisRole::Dispersion(_) => self.space.model.dispersion_curvature(
                        mode,
                        setting.dispersion,
                        variances[variances.len() - 1],
                    )?,
                };
            }
        }
        Ok(Knot { theta, laplace, height, curvatures })
    }

    /// The density at a knot, times the least volume that the posterior can have around it.
    fn least_evidence_from(&self, knot: &Knot<K::Start>) -> f64 {
        let each = self.space.axes.iter().zip(knot.theta).map(|(axis, theta)| {
            let count = match &axis.role {
                AxisRole::Term(_, effects) => effects.len() as f64,
                AxisRole::Dispersion(_) => self.space.model.observations(),
            };
            let information = 1.0 + 0.5 * count + axis.prior.power().abs();
            let width = information.sqrt().recip().min(0.5 * axis.interval(0).log_width());
            axis.log_density(theta) + (theta * width).ln()
        });
        knot.height + each.sum::<f64>()
    }

    /// The knot at these precisions or, if it failed, the lowest of those at smaller ones. Every
    /// energy rises with its precision, so any of them bounds it.
    fn bounding_knot(&self, theta: &PerAxis<f64>) -> Result<usize> {
        let number = self.numbers[&theta.map(f64::to_bits)];
        let Err(failure) = &self.knots[number].laplace else { return Ok(number) };
        let bounds = |knot: &Knot<K::Start>| {
            knot.laplace.is_ok() && knot.theta.iter().zip(theta).all(|(other, own)| other <= own)
        };
        let others = self.knots.iter().enumerate().filter(|(_, knot)| bounds(knot));
        let lowest = others.min_by(|a, b| a.1.height.total_cmp(&b.1.height));
        lowest.map(|(number, _)| number).ok_or_else(|| self.explain(theta, failure))
    }

    fn explain(&self, theta: &PerAxis<f64>, failure: &Error) -> Error {
        let setting = self.space.setting(theta);
        let scale = |axis: &super::axis::ScaleAxis| match axis.role {
            AxisRole::Term(term, _) => {
                format!(
                    "a standard deviation of {:.1e} in group term {}",
                    setting.deviations[term],
                    crate::error::Term(term)
                )
            }
            AxisRole::Dispersion(_) => format!("a dispersion of {:.1e}", setting.dispersion),
        };
        let scales: Vec<String> = self.space.axes.iter().map(scale).collect();
        if scales.is_empty() {
            return failure.clone();
        }
        let scales = scales.join(" and ");
        Error::new(
            failure.kind(),
            format!("{failure} (at {scales}, which the prior's bounds allow)"),
        )
    }

    /// The cell with these sides, from its knots' present heights.
    pub fn cell(&mut self, sides: PerAxis<usize>, tolerance: f64) -> Result<KnotCell> {
        let (mut corners, mut heights, mut borrowed) = ([0; _], PerCorner::default(), [false; _]);
        for corner in 0..1 << self.space.axes.len() {
            let theta = corner_of(&self.space.axes, &sides, corner);
            corners[corner] = self.bounding_knot(&theta)?;
            heights[corner] = self.knots[corners[corner]].height;
            borrowed[corner] = self.knots[corners[corner]].theta != theta;
        }
        let region = ThetaBox::new(&mut self.space.axes, sides, heights, tolerance);
        finite(region.log_mass)?;
        let axes = &self.space.axes;
        let weights = corner_weights(axes, &sides, &region.centre);
        let gap = |k: usize| {
            let side =
                axes.get(k).map(|axis| axis.interval(sides[k])).filter(|side| side.can_halve());
            let width = side.map_or(0.0, |side| side.log_width());
            let each = weights
                .iter()
                .zip(corners)
                .map(|(weight, knot)| weight * self.knots[knot].curvatures[k]);
            let curvature = each.sum::<f64>().max(if width > WIDE { 0.5 } else { 0.0 });
            // A borrowed corner is loose by an amount that only splitting can tell.
            curvature * chord_gap(width)
                + if borrowed.contains(&true) && width > 0.0 { NARROW + width } else { 0.0 }
        };
        // Candidates lost between the plane and `log B` cost next to nothing.
        let log_mass = region.log_mass - region.shortfall(axes, &region.centre).min(0.5);
        let steep = (0..axes.len()).find(|&k| {
            let rise = |corner: usize| (heights[corner ^ 1 << k] - heights[corner]).abs();
            axes[k].interval(sides[k]).log_width() > WIDE
                && (0..1 << axes.len()).any(|corner| rise(corner) > STEEP)
        });
        Ok(KnotCell { corners, borrowed, steep, gaps: std::array::from_fn(gap), log_mass, region })
    }

    /// Estimates of the log evidence, and of the log of the candidates per draw if every knot were tight.
    pub fn outlook(&self) -> (f64, f64) {
        let (mut told, mut total) = (f64::NEG_INFINITY, f64::NEG_INFINITY);
        for KnotCell { gaps, log_mass, .. } in &self.cells {
            let gap: f64 = gaps.iter().sum();
            total = log_add(total, *log_mass);
            if gap < NARROW {
                // The mean of a parabola is two thirds of its height.
                told = log_add(told, log_mass - gap * 2.0 / 3.0);
            }
        }
        let least = if self.is_piled(total) { total - UNTOLD } else { self.least_log_evidence };
        let log_evidence = told.max(least);
        (log_evidence, total - log_evidence)
    }

    /// Whether the best knot's low estimate of the evidence is above this log of the cells' mass. The
    /// posterior is then narrower than it assumes, as where it piles up against a bound.
    pub fn is_piled(&self, log_mass: f64) -> bool {
        self.least_log_evidence > log_mass
    }

    pub fn approximations_bytes(&self) -> f64 {
        self.knots.len() as f64 * self.maker.approximation_bytes()
    }

    /// Halves cells while that repays its knots.
    pub fn refine(&mut self, Stakes { work, price }: Stakes, runtime: &Runtime) -> Result<()> {
        let (dimensions, laplace) = (self.space.axes.len(), self.maker.prices().laplace);
        // Neighbours share the new knots of a halving.
        let log_price = (price * 1.4f64.powi(dimensions as i32 - 1) + CELL_COST).ln();
        while self.knots.len() < MOST_KNOTS && self.knots.len() as f64 * laplace < PATIENCE {
            runtime.check()?;
            self.budget.check(0.0, self.approximations_bytes(), K::ADVICE)?;
            let log_evidence = self.outlook().0;
            let threshold = log_price - work.ln() + log_evidence;
            let gain = |(number, cell): (usize, &KnotCell)| {
                let k = (0..dimensions).max_by(|&a, &b| cell.gaps[a].total_cmp(&cell.gaps[b]))?;
                // Halving a side removes three quarters of its mean gap.
                let gain = cell.log_mass + (-(-0.5 * cell.gaps[k]).exp_m1()).ln();
                let steep = cell.steep.filter(|_| cell.log_mass > log_evidence + NEVER.ln());
                (gain > threshold).then_some(k).or(steep).map(|k| (gain, number, k))
            };
            let mut chosen: Vec<_> = self.cells.iter().enumerate().filter_map(gain).collect();
            if chosen.is_empty() {
                break;
            }
            // Only the best are halved at a time, since what they show may spare the others.
            chosen.sort_by(|a, b| b.0.total_cmp(&a.0));
            chosen.truncate(2 + self.cells.len() / 4);
            // A cell with no knot of its own gains only from knots elsewhere, nearer to where they fail.
            let lost = !self.cells[chosen[0].1].borrowed[..1 << dimensions].contains(&false);
            let frontier = if lost { self.frontier() } else { Vec::new() };
            if frontier.is_empty() {
                self.halve(chosen.iter().map(|&(_, number, k)| (number, k)), runtime)?;
            } else {
                self.halve(frontier.into_iter(), runtime)?;
            }
            for number in 0..self.cells.len() {
                if self.cells[number].borrowed.contains(&true) && lost {
                    self.cells[number] = self.cell(self.cells[number].region.sides, ROUGH)?;
                }
            }
            let failed =
                self.knots.iter().filter_map(|knot| Some((knot, knot.laplace.as_ref().err()?)));
            if let Some((knot, failure)) = failed.clone().nth(MOST_FAILURES) {
                return Err(self.explain(&knot.theta, failure));
            }
        }
        Ok(())
    }

    /// The cells that have a knot at only one end of a vast side, each with its widest such axis.
    fn frontier(&self) -> Vec<(usize, usize)> {
        let axes = &self.space.axes;
        let widest = |(number, cell): (usize, &KnotCell)| {
            let width = |k: usize| axes[k].interval(cell.region.sides[k]).log_width();
            let differs = |k: usize| {
                (0..1 << axes.len()).any(|c| cell.borrowed[c] != cell.borrowed[c ^ 1 << k])
            };
            let wanted = (0..axes.len()).filter(|&k| width(k) > VAST && differs(k));
            Some((number, wanted.max_by(|&a, &b| width(a).total_cmp(&width(b)))?))
        };
        self.cells.iter().enumerate().filter_map(widest).collect()
    }

    /// Halves each cell along an axis.
    fn halve(
        &mut self,
        cuts: impl Iterator<Item = (usize, usize)>,
        runtime: &Runtime,
    ) -> Result<()> {
        let (mut wanted, mut halves) = (Vec::new(), Vec::new());
        for (number, k) in cuts {
            let KnotCell { corners, region, .. } = &self.cells[number];
            let (mut lower, mut upper) = (region.sides, region.sides);
            [lower[k], upper[k]] = self.space.axes[k].halves(region.sides[k]);
            for corner in (0..1 << self.space.axes.len()).filter(|corner| corner >> k & 1 == 1) {
                // The neighbour with more shrinkage, or with more data, has the tamer mode.
                wanted.push((corner_of(&self.space.axes, &lower, corner), Some(corners[corner])));
            }
            halves.push((number, lower, upper));
        }
        self.approximate(wanted, runtime)?;
        for (number, lower, upper) in halves {
            self.cells[number] = self.cell(lower, ROUGH)?;
            let upper = self.cell(upper, ROUGH)?;
            self.cells.push(upper);
        }
        Ok(())
    }
}
