//! The effects of an outer term: integrated over their inner groups' integrals, and drawn.
//!
//! Given the coefficients, a level's energy `F` is that of its normal density less the logs of those
//! integrals, and is convex. All levels move from node to node together, so that the lanes stay full.

use super::chords::Chords;
use super::chunks::{Across, CHUNK, Parent};
use super::effects::{self, Sink};
use super::profile::{Groups, Peaks, find_peaks};
use super::strip::{OuterShape, Strip, Tolerance, VALUE_SHARE};
use super::table::{self, NodeTable};
use super::trapezoid::{Integrated, Outputs, RUN_ROUNDING, integrate};
use crate::costs::{NODE_COST, OUTER_COST};
use crate::envelope::proposal::{guard, uniform};
use crate::envelope::single::grid::worker::RELATIVE_ROUNDING;
use crate::error::{Error, Result, ensure, error};
use crate::math::HALF_LOG_TAU;
use crate::math::random::Random;
use crate::math::vector::PreciseSum;
use crate::memory;
use crate::runtime::Runtime;
use rand::RngExt;
use rand_distr::StandardNormal;

/// The most steps in the search for a mode, and those that go on once it is near.
const MOST_STEPS: usize = 300;
const POLISHES: u32 = 3;
/// The most nodes on each side of it.
const MOST_NODES: i32 = 5000;
/// The most predicted nanoseconds for one integral, and for each chunk more.
const DEAREST: [f64; 2] = [5e8, 2e6];
/// The nodes under a draw's envelope have this error, and are at most so many standard deviations apart.
const ROUGH_SHARE: f64 = 2e-3;
const WIDEST_CHORD: f64 = 1.2;
/// As a rule the nodes go no more standard deviations than this beyond those of a normal density.
const SKEW: f64 = 3.0;

fn unresolved() -> Error {
    error!(
        Numerical,
        "an outer group's effect cannot be resolved in double precision; check the weights and offset"
    )
}

/// A level at the joint mode of its own and its groups' effects, or near it.
#[derive(Clone, Copy, Default)]
struct Centre {
    effect: f64,
    shape: OuterShape,
    /// The joint energy, and its slope in the outer effect.
    energy: f64,
    slope: f64,
    /// `g^2 / 2 theta`, summed over its slopes in the inner effects.
    runaway: f64,
    /// The slope and curvature in the outer effect, if the inner ones follow their modes.
    pull: f64,
    curvature: f64,
}

/// Newton's steps while they shrink, and otherwise doubling until the mode is passed, then halving.
#[derive(Clone, Copy)]
struct Bracket {
    ends: [f64; 2],
    last: f64,
    polishes: u32,
}

impl Bracket {
    /// The next step, or none if the search is over.
    fn step(&mut self, at: &Centre) -> Option<f64> {
        let (square, newton) = (at.pull * at.pull, (at.pull / at.curvature).abs());
        if square <= 1e-3 * at.curvature && at.curvature.is_finite() {
            // The bound from the rows' curvature needs a slope that is small beside the prior's too.
            self.polishes += 1;
            let rough = at.slope * at.slope > at.shape.precision && self.polishes <= POLISHES;
            return rough.then_some(-at.pull / at.curvature);
        }
        self.ends[usize::from(at.pull > 0.0)] = at.effect;
        let room = self.ends[1] - self.ends[0];
        if at.pull.is_nan() || room <= 4.0 * f64::EPSILON * at.effect.abs() {
            return None;
        }
        if self.last == 0.0 {
            self.last = if newton > 0.0 { 0.5 * newton.min(4.0) } else { 2.0 };
        }
        self.last = match newton > 0.0 && newton <= 0.6 * self.last && newton < room {
            true => newton,
            false if room.is_finite() => 0.5 * room,
            false => 2.0 * self.last,
        };
        Some(-self.last.copysign(at.pull))
    }
}

/// A level's sum over its nodes.
#[derive(Clone, Copy)]
struct Tour {
    step: f64,
    /// The sum of `exp(least - F)`, where `least` is the least `F` so far.
    least: f64,
    sum: f64,
    /// `F` at the first node and at the last.
    first: f64,
    previous: f64,
}

pub(super) struct Outer<'a> {
    groups: &'a [Groups<'a>],
    parents: &'a [Parent],
    centres: Vec<Centre>,
    /// For each lane: its effect there, and the share of a move of the outer one that it undoes.
    modes: &'a mut [Across],
    followings: Vec<Across>,
    /// Each level's present effect, whether it is still at work, and `F` there.
    effects: Vec<f64>,
    active: Vec<bool>,
    energies: Vec<f64>,
    /// Room for one chunk's moved predictors, and for its integrals.
    moved: &'a mut [f64],
    space: &'a mut [f64],
    cost: f64,
    runtime: &'a Runtime,
}

/// A chunk once the outer effects have moved from their centres to `effects`. `start` goes from the
/// modes at the centres to a guess of the new ones.
fn shifted<'a>(
    (groups, following): (Groups<'a>, &Across),
    (effects, centres): (&[f64], &[Centre]),
    start: &'a mut Across,
    moved: &'a mut [f64],
) -> Groups<'a> {
    let (chunk, mut shifts) = (groups.chunk, [0.0; CHUNK]);
    for (lane, &parent) in chunk.parents.iter().enumerate() {
        shifts[lane] = chunk.ratios[lane] * effects[parent];
        start[lane] -=
            following[lane] * chunk.ratios[lane] * (effects[parent] - centres[parent].effect);
    }
    let moved = &mut moved[..groups.values.len()];
    let lines =
        groups.predictors.as_chunks::<CHUNK>().0.iter().zip(groups.values.as_chunks::<CHUNK>().0);
    for (out, (predictors, values)) in moved.as_chunks_mut::<CHUNK>().0.iter_mut().zip(lines) {
        *out = std::array::from_fn(|lane| predictors[lane] + values[lane] * shifts[lane]);
    }
    Groups { predictors: moved, start, ..groups }
}

impl<'a> Outer<'a> {
    /// Finds the joint modes from those given, and writes them. `space` has five entries for each slot
    /// of a chunk.
    pub fn new(
        groups: &'a [Groups<'a>],
        (parents, precisions): (&'a [Parent], &[f64]),
        (modes, outer_modes): (&'a mut [Across], &mut [f64]),
        space: &'a mut [f64],
        runtime: &'a Runtime,
    ) -> Result<Self> {
        let centre = |(&effect, &precision)| Centre {
            effect,
            shape: OuterShape { precision, ..OuterShape::default() },
            ..Centre::default()
        };
        let (moved, space) = space.split_at_mut(space.len() / 5);
        let mut this = Self {
            groups,
            parents,
            centres: memory::collect(outer_modes.iter().zip(precisions).map(centre))?,
            followings: memory::filled(groups.len(), [0.0; CHUNK])?,
            modes,
            effects: memory::copy(outer_modes)?,
            active: memory::filled(parents.len(), true)?,
            energies: memory::zeros(parents.len())?,
            moved,
            space,
            cost: 0.0,
            runtime,
        };
        let open = Bracket { ends: [f64::NEG_INFINITY, f64::INFINITY], last: 0.0, polishes: 0 };
        let mut brackets = memory::filled(parents.len(), open)?;
        for _ in 0..MOST_STEPS {
            this.survey()?;
            for (k, bracket) in brackets.iter_mut().enumerate() {
                let step = if this.active[k] { bracket.step(&this.centres[k]) } else { None };
                this.active[k] = step.is_some();
                this.effects[k] += step.unwrap_or(0.0);
            }
            if !this.active.contains(&true) {
                break;
            }
        }
        outer_modes.iter_mut().zip(&this.centres).for_each(|(mode, centre)| *mode = centre.effect);
        this.effects.copy_from_slice(outer_modes);
        Ok(this)
    }

    /// Moves the centre of each active level to its present effect.
    fn survey(&mut self) -> Result<()> {
        self.runtime.check()?;
        let old = memory::copy(&self.centres)?;
        for (k, centre) in self.centres.iter_mut().enumerate().filter(|(k, _)| self.active[*k]) {
            let (effect, precision) = (self.effects[k], centre.shape.precision);
            let shape = OuterShape { precision, blurred: precision, ..OuterShape::default() };
            let (slope, energy) = (precision * effect, 0.5 * precision * effect * effect);
            *centre = Centre {
                effect,
                shape,
                energy,
                slope,
                runaway: 0.0,
                pull: slope,
                curvature: precision,
            };
        }
        for (number, &groups) in self.groups.iter().enumerate() {
            let Groups { chunk, setting, .. } = groups;
            if !chunk.parents.iter().any(|&parent| self.active[parent]) {
                continue;
            }
            let (mut start, mut peaks) = (self.modes[number], Peaks::default());
            let following = &mut self.followings[number];
            let moved = shifted((groups, following), (&self.effects, &old), &mut start, self.moved);
            find_peaks(moved, &mut peaks, self.space);
            self.cost += OUTER_COST * groups.values.len() as f64;
            for lane in chunk.lanes().filter(|&lane| self.active[chunk.parents[lane]]) {
                let (centre, copies) = (&mut self.centres[chunk.parents[lane]], chunk.copies[lane]);
                let (precision, ratio) = (setting.precision[lane], chunk.ratios[lane]);
                let (slope, curvature) = (peaks.slopes[lane], peaks.curvatures[lane]);
                let (left, weight) =
                    (slope + precision * peaks.modes[lane], copies * ratio * ratio);
                let share = if curvature > 0.0 { 1.0 / (1.0 + precision / curvature) } else { 0.0 };
                centre.energy += copies * peaks.energies[lane];
                centre.runaway += copies * 0.5 * left * left / precision;
                centre.slope += copies * ratio * slope;
                centre.pull += copies * ratio * (slope - share * left);
                centre.curvature += weight * share * precision;
                centre.shape.blurred += weight * precision;
                centre.shape.steady += weight * setting.steady[lane];
                centre.shape.curvature += weight * curvature;
                let newton = left / (curvature + precision);
                following[lane] = share;
                self.modes[number][lane] =
                    peaks.modes[lane] - if newton.abs() < 1.0 { newton } else { 0.0 };
            }
            // Spare lanes repeat the last group.
            let last = chunk.lanes().count() - 1;
            for all in [&mut self.modes[number], following] {
                let value = all[last];
                all[last..].fill(value);
            }
        }
        Ok(())
    }

    /// Sets `F` of each active level at its present effect, and its rows' `slopes` there if they are
    /// given. Any tables are of this tolerance. Returns false if an integral overflows.
    fn visit(
        &mut self,
        (tolerance, tables): (Tolerance, &[Option<NodeTable>]),
        mut slopes: Option<&mut [f64]>,
    ) -> Result<bool> {
        self.runtime.check()?;
        ensure!(
            self.cost <= DEAREST[0] + DEAREST[1] * self.groups.len() as f64,
            TooCostly,
            "exact draws would cost too much: over {:.1e} seconds to integrate the nested effects out \
             once; use smaller weights, or narrower bounds on the scales",
            self.cost * 1e-9
        );
        for ((energy, effect), centre) in
            self.energies.iter_mut().zip(&self.effects).zip(&self.centres)
        {
            *energy = 0.5 * centre.shape.precision * effect * effect;
        }
        for (number, &groups) in self.groups.iter().enumerate() {
            let chunk = groups.chunk;
            if !chunk.parents.iter().any(|&parent| self.active[parent]) {
                continue;
            }
            let (mut values, slots) = ([0.0; CHUNK], groups.values.len());
            let mut slopes = slopes.as_mut().map(|all| &mut all[chunk.slots.start..][..slots]);
            let moves: Across = std::array::from_fn(|lane| {
                let level = chunk.parents[lane];
                let away = self.effects[level] - self.centres[level].effect;
                if self.active[level] { chunk.ratios[lane] * away } else { 0.0 }
            });
            let serves = |table: &&NodeTable| {
                moves.iter().zip(table.reach).all(|(by, most)| by.abs() <= most)
            };
            if let Some(table) = tables.get(number).and_then(Option::as_ref).filter(serves) {
                self.cost +=
                    table::read((table, &groups), &moves, &mut values, slopes.unwrap_or_default());
                self.cost += NODE_COST * CHUNK as f64;
            } else {
                let (mut start, places) =
                    (self.modes[number], (&self.effects[..], &self.centres[..]));
                let moved =
                    shifted((groups, &self.followings[number]), places, &mut start, self.moved);
                slopes.iter_mut().for_each(|slopes| slopes.fill(0.0));
                let (values, modes) = (&mut values, &mut [0.0; CHUNK]);
                let part = integrate(
                    moved,
                    tolerance,
                    Outputs { values, modes, slopes, space: self.space },
                )?;
                if !part.value.is_finite() {
                    return Ok(false);
                }
                self.cost += part.cost + OUTER_COST * CHUNK as f64;
            }
            for lane in chunk.lanes() {
                self.energies[chunk.parents[lane]] += chunk.copies[lane] * values[lane];
            }
        }
        Ok(true)
    }

    /// Each chunk's table, as far as the outer nodes should go. The effects are at their centres.
    fn tables(
        &mut self,
        [inner, outer]: [Tolerance; 2],
        slopes: bool,
    ) -> Result<Vec<Option<NodeTable>>> {
        let (deviations, mut tables) =
            ((2.0 * outer.exponent).sqrt() + SKEW, memory::with_capacity(self.groups.len())?);
        for (number, &groups) in self.groups.iter().enumerate() {
            let reach: Across = std::array::from_fn(|lane| {
                let curvature = self.centres[groups.chunk.parents[lane]].curvature;
                groups.chunk.ratios[lane].abs() * deviations / curvature.sqrt()
            });
            let (mut start, places) = (self.modes[number], (&self.effects[..], &self.centres[..]));
            let moved = shifted((groups, &self.followings[number]), places, &mut start, self.moved);
            let table = table::tabulate(moved, (&reach, inner, slopes), self.space)?;
            self.cost += table.as_ref().map_or(0.0, |table| table.cost);
            tables.push(table);
        }
        Ok(tables)
    }

    /// The most error in a level's `F` from its inner integrals.
    fn doubt(&self, level: usize, tolerance: Tolerance) -> f64 {
        self.parents[level].members * 1.03 * (tolerance.share + RUN_ROUNDING)
    }

    /// A step at which the rule is within half the tolerance, given `F` at the centre.
    fn step(&self, level: usize, strip: Option<Strip>, tolerance: Tolerance) -> f64 {
        let Centre { shape, energy, slope, runaway, .. } = self.centres[level];
        // The log of the mass under the rows' tangents, over a lower bound on the integral.
        let above = self.energies[level] - energy + runaway + 0.5 * slope * slope / shape.precision;
        let excess = above + 0.5 * (shape.blurred / shape.precision).ln() + 1.0;
        shape.step(strip, excess + self.doubt(level, tolerance), tolerance)
    }

    /// Goes out from each centre until the rest may be left off. `heard` gets each level's nodes, by
    /// their number and `F`. `widest` limits the steps, in standard deviations. If `sums` are given, they
    /// become the rows' slopes, summed as the nodes are. None if an integral overflows.
    fn walk(
        &mut self,
        ([inner, outer], widest): ([Tolerance; 2], f64),
        mut sums: Option<&mut [f64]>,
        mut heard: impl FnMut(usize, i32, f64) -> Result<()>,
    ) -> Result<Option<Vec<Tour>>> {
        let strip = self.groups.iter().map(|groups| groups.chunk.strip).reduce(Strip::with);
        let mut slopes = memory::zeros(sums.as_ref().map_or(0, |sums| sums.len()))?;
        self.wake();
        let tables = self.tables([inner, outer], sums.is_some())?;
        if !self.visit((inner, &tables), sums.as_deref_mut())? {
            return Ok(None);
        }
        let mut tours = memory::with_capacity(self.parents.len())?;
        for (level, &first) in self.energies.iter().enumerate() {
            let step =
                self.step(level, strip, outer).min(widest / self.centres[level].curvature.sqrt());
            if !(step > 0.0 && first.is_finite()) {
                return Err(unresolved());
            }
            tours.push(Tour { step, least: first, sum: 1.0, first, previous: first });
            heard(level, 0, first)?;
        }
        // What the sums so far are multiplied by, and the weight of the new node.
        let mut weights = memory::filled(tours.len(), [1.0, 0.0])?;
        for side in [-1, 1] {
            self.wake();
            tours.iter_mut().for_each(|tour| tour.previous = tour.first);
            for node in (1..).map(|count| side * count) {
                if !self.active.contains(&true) {
                    break;
                } else if i32::abs(node) > MOST_NODES {
                    return Err(unresolved());
                }
                for (level, tour) in tours.iter().enumerate().filter(|(k, _)| self.active[*k]) {
                    self.effects[level] = self.centres[level].effect + f64::from(node) * tour.step;
                }
                if !self.visit((inner, &tables), sums.is_some().then_some(&mut slopes))? {
                    return Ok(None);
                }
                weights.fill([1.0, 0.0]);
                for (level, tour) in tours.iter_mut().enumerate() {
                    if !self.active[level] {
                        continue;
                    }
                    let (energy, doubt) = (self.energies[level], self.doubt(level, inner));
                    let fall = (-(energy - tour.least).abs()).exp();
                    let [keep, weight] =
                        if energy < tour.least { [fall, 1.0] } else { [1.0, fall] };
                    (tour.least, tour.sum) = (tour.least.min(energy), keep * tour.sum + weight);
                    // By log-concavity each later node is at most this share of the one before.
                    let ratio = (tour.previous - energy + 2.0 * doubt).exp();
                    let allowed =
                        0.25 * outer.share * tour.sum * (1.0 - ratio) * (-2.0 * doubt).exp();
                    self.active[level] = weight * ratio >= allowed;
                    (tour.previous, weights[level]) = (energy, [keep, weight]);
                    heard(level, node, energy)?;
                }
                if let Some(sums) = &mut sums {
                    self.blend(sums, &slopes, &weights);
                }
            }
        }
        Ok(Some(tours))
    }

    /// Puts every level that has groups to work, at its centre.
    fn wake(&mut self) {
        for (level, parent) in self.parents.iter().enumerate() {
            (self.active[level], self.effects[level]) =
                (parent.members > 0.0, self.centres[level].effect);
        }
    }

    /// `sums = keep sums + weight slopes`, with those two factors for each level.
    fn blend(&self, sums: &mut [f64], slopes: &[f64], factors: &[[f64; 2]]) {
        for Groups { chunk, values, .. } in self.groups {
            let (factors, slots) = (
                chunk.parents.map(|k| factors[k]),
                chunk.slots.start..chunk.slots.start + values.len(),
            );
            let lines =
                sums[slots.clone()].chunks_exact_mut(CHUNK).zip(slopes[slots].chunks_exact(CHUNK));
            for (sums, slopes) in lines {
                for ((sum, slope), [keep, weight]) in sums.iter_mut().zip(slopes).zip(factors) {
                    *sum = keep * *sum + weight * slope;
                }
            }
        }
    }

    /// Minus the log of all the levels' integrals, and its slopes in the slots' predictors.
    pub fn integrate(
        &mut self,
        tolerance: Tolerance,
        mut slopes: Option<&mut [f64]>,
    ) -> Result<Integrated> {
        let effort = ([tolerance; 2], f64::INFINITY);
        let Some(tours) = self.walk(effort, slopes.as_deref_mut(), |_, _, _| Ok(()))? else {
            return Ok(Integrated { value: f64::INFINITY, cost: self.cost });
        };
        let mut total = PreciseSum::of(&[]);
        for (level, tour) in
            tours.iter().enumerate().filter(|(k, _)| self.parents[*k].members > 0.0)
        {
            let mass = tour.sum * tour.step * self.centres[level].shape.precision.sqrt();
            total.add(tour.least - mass.ln() + HALF_LOG_TAU);
        }
        if let Some(slopes) = slopes {
            let factors = memory::collect(tours.iter().map(|tour| [tour.sum.recip(), 0.0]))?;
            self.blend(slopes, &memory::zeros(slopes.len())?, &factors);
        }
        Ok(Integrated { value: total.value(), cost: self.cost })
    }

    /// Draws the outer effects by rejection under chords through some nodes, and then the inner ones.
    pub fn draw(&mut self, out: &mut [f64], sink: &mut Sink, random: &mut Random) -> Result<()> {
        let members = self.parents.iter().fold(1.0, |most, parent| parent.members.max(most));
        let rough = [10.0 * ROUGH_SHARE / members, ROUGH_SHARE].map(Tolerance::new);
        let mut nodes = memory::with_capacity(12 * out.len())?;
        let tours = self.walk((rough, WIDEST_CHORD), None, |level, node, energy| {
            memory::reserve(&mut nodes, 1).map(|()| nodes.push((level, node, energy)))
        });
        let tours = tours?.ok_or_else(unresolved)?;
        nodes.sort_unstable_by_key(|&(level, node, _)| (level, node));
        let mut envelopes = memory::with_capacity(out.len())?;
        for own in nodes.chunk_by(|a, b| a.0 == b.0) {
            let doubt = self.doubt(own[0].0, rough[0]) + sink.rounding;
            let energies: Vec<f64> = own.iter().map(|node| node.2).collect();
            envelopes.push((f64::from(own[0].1), Chords::new(&energies, doubt)?));
        }

        self.wake();
        let mut floors = memory::zeros(out.len())?;
        while self.active.contains(&true) {
            for (level, (first, chords)) in
                envelopes.iter().enumerate().filter(|(k, _)| self.active[*k])
            {
                let place;
                (place, floors[level]) = chords.draw(random).ok_or_else(unresolved)?;
                self.effects[level] =
                    self.centres[level].effect + (first + place) * tours[level].step;
            }
            if !self.visit((Tolerance::new(VALUE_SHARE), &[]), None)? {
                return Err(unresolved());
            }
            for (level, active) in self.active.iter_mut().enumerate().filter(|entry| *entry.1) {
                let log = floors[level] - self.energies[level];
                guard(
                    log,
                    sink.rounding + RELATIVE_ROUNDING * (floors[level] - tours[level].least).abs(),
                )?;
                *active = uniform(random) > log.exp();
            }
        }
        for (level, (out, parent)) in out.iter_mut().zip(self.parents).enumerate() {
            let free = || {
                random.sample::<f64, _>(StandardNormal) / self.centres[level].shape.precision.sqrt()
            };
            *out = (parent.members == 0.0).then(free).unwrap_or(self.effects[level]) / parent.scale;
        }
        for (number, &groups) in self.groups.iter().enumerate() {
            let (mut start, places) = (self.modes[number], (&self.effects[..], &self.centres[..]));
            let moved = shifted((groups, &self.followings[number]), places, &mut start, self.moved);
            effects::draw(moved, self.space, sink, random)?;
        }
        Ok(())
    }
}
