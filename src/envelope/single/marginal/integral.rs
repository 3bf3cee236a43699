//! The likelihood at one value of the scales, with the effects integrated out.

use super::chunks::{Across, CHUNK, Chunk, Chunks, MOST_COPIES, is_binary, open_sides};
use super::effects::{self, Sink};
use super::outer::Outer;
use super::pool::PooledRow;
use super::profile::{ChunkSetting, Groups, TALLEST_PRODUCT};
use super::shared::Shared;
use super::strip::{RowFacts, TANGENT_SHARE, Tolerance, VALUE_SHARE};
use super::trapezoid::{Integrated, Outputs, RUN_ROUNDING, integrate};
use crate::costs::{BARE_COST, DESIGN_COST};
use crate::error::{Result, Term, ensure};
use crate::math::random::Random;
use crate::math::vector::{PreciseSum, add_transposed, apply, precise_rounding};
use crate::memory;
use crate::model::divergence::ROUNDING;
use crate::model::loss::Parts;
use crate::model::rows::Rows;
use crate::runtime::Runtime;
use rand::RngExt;
use rand_distr::StandardNormal;
use std::sync::Arc;

/// The precisions of a scaled effect whose squares and roots stay in range.
const PRECISIONS: std::ops::RangeInclusive<f64> = 1e-150..=1e150;
/// A plane touches a row that may stand for a wall no further than this above its tangent at the mode.
const HIGHEST_TOUCH: f64 = 3.0;

pub(super) struct Integral {
    pub shared: Arc<Shared>,
    /// Those of the model's terms.
    pub deviations: Vec<f64>,
    pub dispersion: f64,
    /// Of each slot of a chunk.
    terms: [Vec<f64>; 2],
    loose: Rows,
    settings: Vec<ChunkSetting>,
    /// For each outer level: the precision of its scaled effect, and where the search for its mode starts.
    precisions: Vec<f64>,
    outer_starts: Vec<f64>,
    /// The loose rows' predictors at the mode, once that is known, if they may stand for walls.
    walls: Vec<f64>,
}

/// One thread's working space, cut from [`Integral::space`] entries.
struct Workspace<'a> {
    predictors: &'a mut [f64],
    slopes: &'a mut [f64],
    pools: &'a mut [PooledRow],
    modes: &'a mut [Across],
    outer_modes: &'a mut [f64],
    rest: &'a mut [f64],
}

/// What bounds the error of the integral near its mode.
pub(super) struct Sizes {
    /// Of the value's rounding and quadrature together.
    pub value_error: f64,
    /// Of the slopes in all the predictors together, at a tangent point.
    pub slope_error: f64,
}

/// The precision of an effect of this term, once it is multiplied by `scale`.
fn precision(deviations: &[f64], term: usize, scale: f64) -> Result<f64> {
    let precision = (scale * deviations[term]).powi(-2);
    ensure!(
        PRECISIONS.contains(&precision),
        Numerical,
        "the standard deviation {:?} times the values of group term {} is beyond the range of \
         doubles; rescale the values",
        deviations[term],
        Term(term)
    );
    Ok(precision)
}

fn setting(
    chunk: &Chunk,
    terms: &[Vec<f64>; 2],
    values: &[f64],
    precision: Across,
) -> ChunkSetting {
    let mut setting = ChunkSetting {
        precision,
        steady: [0.0; CHUNK],
        open: [[1.0; CHUNK]; 2],
        binary: chunk.slots.len() <= TALLEST_PRODUCT * CHUNK,
        start: [0.0; CHUNK],
    };
    for (slot, kind) in chunk.each_slot() {
        let (terms, value, lane) = ([terms[0][slot], terms[1][slot]], values[slot], slot % CHUNK);
        let facts = RowFacts::new(kind, terms);
        setting.steady[lane] += facts.steady * value * value;
        setting.binary &= is_binary(kind, terms, value);
        for (open, side) in setting.open.iter_mut().zip(open_sides(&facts, value)) {
            open[lane] *= f64::from(side);
        }
    }
    setting
}

impl Integral {
    pub fn new(shared: Arc<Shared>, deviations: &[f64], dispersion: f64) -> Result<Self> {
        let Shared { model, chunks, nesting, .. } = &*shared;
        let (terms, loose) = chunks.gather(&model.losses(dispersion)?)?;
        let mut settings = memory::with_capacity(chunks.chunks.len())?;
        for chunk in &chunks.chunks {
            let mut precisions = chunk.scales;
            for scale in &mut precisions {
                *scale = precision(deviations, nesting.inner, *scale)?;
            }
            settings.push(setting(chunk, &terms, &chunks.values, precisions));
        }
        let mut precisions = memory::with_capacity(chunks.parents.len())?;
        for parent in &chunks.parents {
            precisions.push(precision(deviations, 1 - nesting.inner, parent.scale)?);
        }
        let (outer_starts, deviations) = (memory::zeros(precisions.len())?, deviations.to_vec());
        let walls = Vec::new();
        Ok(Self {
            shared,
            deviations,
            dispersion,
            terms,
            loose,
            settings,
            precisions,
            outer_starts,
            walls,
        })
    }

    /// The log-likelihood plus the value of [`Self::evaluate`], and the most rounding error in that.
    ///
    /// It is the same at any columns' coefficients and effects, and keeps its digits at those that fit.
    pub fn constant(&self, coefficients: &[f64], runtime: &Runtime) -> Result<(f64, f64)> {
        let model = &self.shared.model;
        let (eta, shift) = (model.linear_predictor(coefficients)?, model.shift(self.dispersion));
        let mut losses = memory::collect(eta.iter().map(|eta| eta + shift))?;
        model.losses(self.dispersion)?.losses(0..losses.len(), &mut losses);
        let log_likelihood = model.log_likelihood_of(eta, self.dispersion, runtime)?;
        let size = log_likelihood.abs() + losses.iter().map(|loss| loss.abs()).sum::<f64>();
        let rounding = (ROUNDING + f64::EPSILON + precise_rounding(losses.len())) * size;
        Ok((log_likelihood + PreciseSum::of(&losses).value(), rounding))
    }

    /// The entries of working space that the other methods need.
    pub fn space(&self) -> usize {
        let chunks = &self.shared.chunks;
        2 * chunks.loose.end
            + 5 * CHUNK * self.settings.len()
            + chunks.parents.len()
            + 5 * chunks.tallest()
    }

    fn cut<'a>(&self, space: &'a mut [f64]) -> Workspace<'a> {
        let (chunks, lanes) = (&self.shared.chunks, CHUNK * self.settings.len());
        let (predictors, rest) = space.split_at_mut(chunks.loose.end);
        let (slopes, rest) = rest.split_at_mut(chunks.loose.end);
        let (pools, rest) = rest.split_at_mut(4 * lanes);
        let (modes, rest) = rest.split_at_mut(lanes);
        let (outer_modes, rest) = rest.split_at_mut(chunks.parents.len());
        let (pools, modes) = (pools.as_chunks_mut().0.as_chunks_mut().0, modes.as_chunks_mut().0);
        Workspace { predictors, slopes, pools, modes, outer_modes, rest }
    }

    /// A chunk's own rows at these predictors.
    fn rows<'a>(&'a self, number: usize, predictors: &'a [f64]) -> Groups<'a> {
        let (chunks, setting) = (&self.shared.chunks, &self.settings[number]);
        let (chunk, slots) = (&chunks.chunks[number], chunks.chunks[number].slots.clone());
        Groups {
            chunk,
            setting,
            runs: &chunk.runs,
            terms: [&self.terms[0][slots.clone()], &self.terms[1][slots.clone()]],
            values: &chunks.values[slots.clone()],
            predictors: &predictors[slots],
            start: &setting.start,
        }
    }

    /// The chunks as they are integrated.
    fn groups<'a>(
        &'a self,
        predictors: &'a [f64],
        pools: &'a [PooledRow],
    ) -> Result<Vec<Groups<'a>>> {
        let each = |(number, pool)| match self.rows(number, predictors) {
            rows if rows.chunk.pooled => rows.pooled(pool),
            rows => rows,
        };
        memory::collect(pools.iter().enumerate().map(each))
    }

    /// The sum of the loose rows' losses, whose slopes are written. For a plane, a row that has run
    /// into a wall gives the value of a nearer tangent, which lies below its loss.
    fn loose_part(
        &self,
        predictors: &[f64],
        slopes: &mut [f64],
        plane: bool,
    ) -> Result<PreciseSum> {
        let all = 0..predictors.len();
        slopes.copy_from_slice(predictors);
        self.loose.losses(all.clone(), slopes);
        if !plane || self.walls.is_empty() {
            let total = PreciseSum::of(slopes);
            if plane {
                self.loose.derivatives(
                    all.clone(),
                    predictors,
                    slopes,
                    &mut memory::zeros(all.end)?,
                );
            }
            return Ok(total);
        }
        let mut total = PreciseSum::of(&[]);
        for (row, (&eta, &centre)) in predictors.iter().zip(&self.walls).enumerate() {
            let tangent = |at: f64, to: f64| {
                let parts = self.loose.parts(row, at);
                (parts.value(at) + parts.slope() * (to - at), parts.slope())
            };
            let low = |at: f64| tangent(at, at).0 - tangent(centre, at).0 <= HIGHEST_TOUCH;
            let nearer = std::iter::successors(Some(eta), |at| Some(centre + 0.7 * (at - centre)));
            let value;
            (value, slopes[row]) =
                tangent(nearer.take(60).find(|&at| low(at)).unwrap_or(centre), eta);
            total.add(value);
        }
        Ok(total)
    }

    /// Minus the log-likelihood at `z`, less its constant. With room for a gradient, it is the value and
    /// slopes of a plane below that. The value is infinite where it overflows. The predictors and modes
    /// stay in `space`.
    pub fn evaluate(
        &self,
        z: &[f64],
        gradient: Option<&mut [f64]>,
        tolerance: Tolerance,
        space: &mut [f64],
        runtime: &Runtime,
    ) -> Result<Integrated> {
        let Workspace { predictors, slopes, pools, modes, outer_modes, rest } = self.cut(space);
        let (chunks, shift) = (&self.shared.chunks, self.shared.model.shift(self.dispersion));
        predictors.iter_mut().zip(&chunks.anchors).for_each(|(eta, anchor)| *eta = anchor + shift);
        add_transposed(chunks.design.view(), z, predictors);

        let (loose, wanted) = (chunks.loose.clone(), gradient.is_some());
        let mut total =
            self.loose_part(&predictors[loose.clone()], &mut slopes[loose.clone()], wanted)?;
        let mut cost = loose.len() as f64 * self.shared.model.loss.cost()
            + DESIGN_COST * chunks.design.as_slice().len() as f64;
        let pooled = || chunks.chunks.iter().enumerate().filter(|(_, chunk)| chunk.pooled);
        for (number, chunk) in pooled() {
            total.add(self.rows(number, predictors).pool(&mut pools[number]));
            cost += chunk.slots.len() as f64 * self.shared.model.loss.cost();
        }
        let groups = self.groups(predictors, pools)?;
        let mut of_chunks = wanted.then_some(&mut slopes[..loose.start]);
        of_chunks.iter_mut().for_each(|slopes| slopes.fill(0.0));
        if chunks.parents.is_empty() {
            for (&groups, modes) in groups.iter().zip(modes) {
                runtime.check()?;
                let slopes = of_chunks.as_mut().map(|all| &mut all[groups.chunk.slots.clone()]);
                let outputs = Outputs { values: &mut [0.0; CHUNK], modes, slopes, space: rest };
                let part = integrate(groups, tolerance, outputs)?;
                total.add(part.value);
                cost += part.cost;
            }
        } else {
            modes
                .iter_mut()
                .zip(&self.settings)
                .for_each(|(modes, setting)| *modes = setting.start);
            outer_modes.copy_from_slice(&self.outer_starts);
            let levels = (&chunks.parents[..], &self.precisions[..]);
            let mut outer = Outer::new(&groups, levels, (modes, outer_modes), rest, runtime)?;
            let part = outer.integrate(tolerance, of_chunks)?;
            total.add(part.value);
            cost += part.cost;
        }
        if let Some(gradient) = gradient {
            for (number, chunk) in pooled() {
                self.rows(number, predictors)
                    .share_out(&pools[number], &mut slopes[chunk.slots.clone()]);
            }
            apply(chunks.design.view(), slopes, gradient);
        }
        Ok(Integrated { value: total.value(), cost })
    }

    /// Starts each later search for a mode from the one that was last found in `space`.
    pub fn start_from(&mut self, space: &mut [f64]) {
        let Workspace { modes, outer_modes, .. } = self.cut(space);
        self.settings.iter_mut().zip(modes).for_each(|(setting, modes)| setting.start = *modes);
        self.outer_starts.copy_from_slice(outer_modes);
    }

    /// Takes the point that was last evaluated in `space` for the posterior's mode.
    pub fn settle(&mut self, space: &mut [f64]) -> Result<()> {
        self.start_from(space);
        if !self.shared.model.is_plain() {
            self.walls =
                memory::copy(&self.cut(space).predictors[self.shared.chunks.loose.clone()])?;
        }
        Ok(())
    }

    /// A draw's effects, cut into the inner term's and the outer's.
    fn split<'a>(&self, effects: &'a mut [f64]) -> (&'a mut [f64], &'a mut [f64]) {
        let (first, second) = effects.split_at_mut(self.shared.model.terms()[0].levels);
        if self.shared.nesting.inner == 0 { (first, second) } else { (second, first) }
    }

    /// Each level's effect, where its search starts.
    pub fn starts(&self) -> Result<Vec<f64>> {
        let (chunks, mut effects) =
            (&self.shared.chunks, memory::zeros(self.shared.model.effects())?);
        let (inner, outer) = self.split(&mut effects);
        for (chunk, setting) in chunks.chunks.iter().zip(&self.settings) {
            for lane in chunk.lanes() {
                for &level in &chunks.levels[chunk.firsts[lane]..][..chunk.copies[lane] as usize] {
                    inner[level as usize] = setting.start[lane] / chunk.scales[lane];
                }
            }
        }
        for ((effect, start), parent) in
            outer.iter_mut().zip(&self.outer_starts).zip(&chunks.parents)
        {
            *effect = start / parent.scale;
        }
        Ok(effects)
    }

    /// Draws every effect, given the coefficients that were last evaluated in `space`.
    pub fn draw(
        &self,
        space: &mut [f64],
        (effects, rounding): (&mut [f64], f64),
        random: &mut Random,
        runtime: &Runtime,
    ) -> Result<()> {
        let Workspace { predictors, pools, modes, outer_modes, rest, .. } = self.cut(space);
        let (Shared { chunks, nesting, .. }, (effects, of_outer)) =
            (&*self.shared, self.split(effects));
        for &level in &chunks.unseen {
            let normal: f64 = random.sample(StandardNormal);
            effects[level as usize] = self.deviations[nesting.inner] * normal;
        }
        let sink = &mut Sink { levels: &chunks.levels, effects, rounding };
        let groups = self.groups(predictors, pools)?;
        if chunks.parents.is_empty() {
            let near =
                groups.iter().zip(&*modes).map(|(&groups, start)| Groups { start, ..groups });
            return near
                .into_iter()
                .try_for_each(|groups| effects::draw(groups, rest, sink, random));
        }
        let levels = (&chunks.parents[..], &self.precisions[..]);
        Outer::new(&groups, levels, (modes, outer_modes), rest, runtime)?
            .draw(of_outer, sink, random)
    }

    /// The errors near the point that was last evaluated in `space`, with this result.
    pub fn sizes(&self, space: &mut [f64], at: Integrated) -> Result<Sizes> {
        let Workspace { predictors, modes, outer_modes, .. } = self.cut(space);
        let chunks: &Chunks = &self.shared.chunks;
        let (mut terms, mut weights, mut trials) = (at.value.abs(), at.value, 0.0);
        let mut add =
            |slot: usize, parts: &Parts<f64>, facts: RowFacts, moved: f64, copies: f64| {
                let reach = 1.0 + chunks.anchors[slot].abs() + predictors[slot].abs() + moved;
                terms += copies
                    * (1.0
                        + parts.bend.abs()
                        + (parts.bend_slope.abs() + parts.linear.abs()) * reach);
                weights += copies * (1.0 + facts.weight - facts.floor);
                trials += copies * facts.trials;
            };
        // A node's weight has the rounding of its group's losses, and multiplies slopes that vary
        // among the nodes by about the root of their curvature.
        let spread = |[size, lines, curvature]: [f64; 3]| size * (lines * curvature).sqrt();
        let (mut of_nodes, mut families) = (0.0, memory::filled(chunks.parents.len(), [0.0; 3])?);
        for (chunk, modes) in chunks.chunks.iter().zip(&*modes) {
            let mut groups = [[0.0; 3]; CHUNK];
            for (slot, kind) in chunk.each_slot() {
                let (lane, own) = (slot % CHUNK, [self.terms[0][slot], self.terms[1][slot]]);
                let outer =
                    outer_modes.get(chunk.parents[lane]).map_or(0.0, |u| chunk.ratios[lane] * u);
                let eta = predictors[slot] + chunks.values[slot] * (modes[lane] + outer);
                let moved = chunks.values[slot].abs() * (modes[lane].abs() + outer.abs());
                let parts = kind.parts(own, eta);
                add(slot, &parts, RowFacts::new(kind, own), moved, chunk.copies[lane]);
                let row = [parts.bend.abs() + (parts.linear * eta).abs(), 1.0, parts.curvature];
                groups[lane] = std::array::from_fn(|k| groups[lane][k] + row[k]);
            }
            for lane in chunk.lanes() {
                let (copies, [size, lines, curvature]) = (chunk.copies[lane], groups[lane]);
                of_nodes += copies * spread(groups[lane]);
                if let Some(family) = families.get_mut(chunk.parents[lane]) {
                    // An outer node's weight has the errors of all its inner integrals too.
                    let row = [size + (TANGENT_SHARE + RUN_ROUNDING) / ROUNDING, lines, curvature];
                    *family = std::array::from_fn(|k| family[k] + copies * row[k]);
                }
            }
        }
        of_nodes += families.into_iter().map(spread).sum::<f64>();
        for (row, slot) in chunks.loose.clone().enumerate() {
            let parts = self.loose.parts(row, predictors[slot]);
            // Nothing is integrated, so only the slope's own rounding counts.
            let size = parts.bend_slope.abs() + parts.linear.abs() + parts.curvature;
            let floor = parts.value(predictors[slot]);
            add(slot, &parts, RowFacts::loose(size, floor), 0.0, 1.0);
        }
        let groups = chunks.integrals();
        // Plain sums lose an epsilon for each term: the lines of a chunk, its lanes, and the nodes.
        let members = chunks.parents.iter().fold(0.0, |most, parent| parent.members.max(most));
        let additions = (chunks.tallest() / CHUNK + CHUNK + 1) as f64 + members;
        let of_sums = f64::EPSILON * additions + precise_rounding(chunks.loose.end);
        let rounding = (8.0 * ROUNDING + of_sums) * terms
            + f64::EPSILON * at.cost * MOST_COPIES as f64 / BARE_COST;
        // Each of two rules has an error of its own.
        let rules = self.deviations.len() as f64;
        Ok(Sizes {
            value_error: 1e-10 + rounding + groups * (VALUE_SHARE + TANGENT_SHARE + RUN_ROUNDING),
            slope_error: rules * (2.0 * ROUNDING + 4.0 * RUN_ROUNDING) * weights
                + ROUNDING
                    * (2.0 * (rules * trials + of_nodes) + 200.0 * (groups + members * members)),
        })
    }
}
