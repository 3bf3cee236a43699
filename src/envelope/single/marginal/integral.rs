//! The likelihood at one standard deviation and dispersion, with the effects integrated out.

use super::Shared;
use super::chunks::{Across, CHUNK, Chunk, MOST_COPIES, is_binary, open_sides};
use super::effects::{self, Sink};
use super::profile::{ChunkSetting, Groups, TALLEST_PRODUCT};
use super::strip::{RowFacts, Tolerance};
use super::trapezoid::{Integrated, Outputs, RUN_ROUNDING, integrate};
use crate::costs::BARE_COST;
use crate::error::{Result, ensure};
use crate::math::random::Random;
use crate::math::vector::{PreciseSum, add_transposed, apply, precise_rounding};
use crate::memory;
use crate::model::divergence::ROUNDING;
use crate::model::rows::Rows;
use crate::runtime::Runtime;
use rand::RngExt;
use rand_distr::StandardNormal;
use std::sync::Arc;

/// The error of each group's integral, as a share of it, at a candidate and at a tangent point.
pub(super) const VALUE_SHARE: f64 = 1e-12;
pub(super) const TANGENT_SHARE: f64 = 1e-16;
/// The precisions of a scaled effect whose squares and roots stay in range.
const PRECISIONS: std::ops::RangeInclusive<f64> = 1e-150..=1e150;

pub(super) struct Integral {
    pub shared: Arc<Shared>,
    pub sd: f64,
    pub dispersion: f64,
    /// One for each slot.
    rows: Rows,
    settings: Vec<ChunkSetting>,
}

/// One thread's working space, cut from [`Integral::space`] entries.
struct Space<'a> {
    predictors: &'a mut [f64],
    slopes: &'a mut [f64],
    modes: &'a mut [Across],
    rest: &'a mut [f64],
}

/// What bounds the error of the integral near its mode.
pub(super) struct Sizes {
    /// Of the value's rounding and quadrature together.
    pub value_error: f64,
    /// Of the slopes in all the predictors together, at a tangent point.
    pub slope_error: f64,
}

fn setting(chunk: &Chunk, rows: &Rows, values: &[f64], sd: f64) -> Result<ChunkSetting> {
    let mut setting = ChunkSetting {
        precision: chunk.scales.map(|scale| (scale * sd).powi(-2)),
        steady: [0.0; CHUNK],
        open: [[1.0; CHUNK]; 2],
        binary: chunk.slots.len() <= TALLEST_PRODUCT * CHUNK,
        start: [0.0; CHUNK],
    };
    ensure!(
        setting.precision.iter().all(|precision| PRECISIONS.contains(precision)),
        Numerical,
        "the standard deviation {sd:?} times the values of group term 1 is beyond the range of \
         doubles; rescale the values"
    );
    for slot in chunk.slots.clone() {
        let (terms, value, lane) = (rows.terms_of(slot), values[slot], slot % CHUNK);
        let facts = RowFacts::new(rows.kind(), terms);
        setting.steady[lane] += facts.steady * value * value;
        setting.binary &= is_binary(rows.kind(), terms, value);
        for (open, side) in setting.open.iter_mut().zip(open_sides(&facts, value)) {
            open[lane] *= f64::from(side);
        }
    }
    Ok(setting)
}

impl Integral {
    pub fn new(shared: Arc<Shared>, sd: f64, dispersion: f64) -> Result<Self> {
        let Shared { model, chunks, .. } = &*shared;
        let rows = chunks.gather(&model.losses(dispersion)?)?;
        let mut settings = memory::with_capacity(chunks.chunks.len())?;
        for chunk in &chunks.chunks {
            settings.push(setting(chunk, &rows, &chunks.values, sd)?);
        }
        Ok(Self { shared, sd, dispersion, rows, settings })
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
        2 * self.rows.len() + CHUNK * self.settings.len() + 3 * self.shared.chunks.tallest()
    }

    fn cut<'a>(&self, space: &'a mut [f64]) -> Space<'a> {
        let (predictors, rest) = space.split_at_mut(self.rows.len());
        let (slopes, rest) = rest.split_at_mut(self.rows.len());
        let (modes, rest) = rest.split_at_mut(CHUNK * self.settings.len());
        Space { predictors, slopes, modes: modes.as_chunks_mut().0, rest }
    }

    fn chunks<'a>(&'a self, predictors: &'a [f64]) -> impl Iterator<Item = Groups<'a>> {
        let (chunks, rows) = (&self.shared.chunks, &self.rows);
        let groups = move |(chunk, setting)| Groups {
            chunk,
            setting,
            rows,
            values: &chunks.values,
            predictors,
        };
        chunks.chunks.iter().zip(&self.settings).map(groups)
    }

    /// Minus the log-likelihood at `z`, less its constant, and its gradient if there is room for
    /// one. The value is infinite where it overflows. The predictors and modes stay in `space`.
    pub fn evaluate(
        &self,
        z: &[f64],
        gradient: Option<&mut [f64]>,
        tolerance: Tolerance,
        space: &mut [f64],
        runtime: &Runtime,
    ) -> Result<Integrated> {
        let Space { predictors, slopes, modes, rest } = self.cut(space);
        let (chunks, shift) = (&self.shared.chunks, self.shared.model.shift(self.dispersion));
        predictors.iter_mut().zip(&chunks.anchors).for_each(|(eta, anchor)| *eta = anchor + shift);
        add_transposed(chunks.design.view(), z, predictors);

        let loose = chunks.loose.clone();
        let mut cost =
            loose.len() as f64 * self.rows.cost() + 0.3 * chunks.design.as_slice().len() as f64;
        let losses = &mut slopes[loose.clone()];
        losses.copy_from_slice(&predictors[loose.clone()]);
        self.rows.losses(loose.clone(), losses);
        let mut total = PreciseSum::of(losses);
        if gradient.is_some() {
            let (of_chunks, of_loose) = slopes.split_at_mut(loose.start);
            let curvatures = &mut memory::zeros(loose.len())?;
            self.rows.derivatives(loose.clone(), &predictors[loose], of_loose, curvatures);
            of_chunks.fill(0.0);
        }
        for (groups, modes) in self.chunks(predictors).zip(modes) {
            runtime.check()?;
            let slopes = gradient.is_some().then_some(&mut *slopes);
            let part = integrate(groups, tolerance, Outputs { modes, slopes, space: rest })?;
            total.add(part.value);
            cost += part.cost;
        }
        if let Some(gradient) = gradient {
            apply(chunks.design.view(), slopes, gradient);
        }
        Ok(Integrated { value: total.value(), cost })
    }

    /// Starts each later search for a mode from the one that was last found in `space`.
    pub fn start_from(&mut self, space: &mut [f64]) {
        let modes = self.cut(space).modes;
        self.settings.iter_mut().zip(modes).for_each(|(setting, modes)| setting.start = *modes);
    }

    /// Each level's effect, where its search starts.
    pub fn starts(&self) -> Result<Vec<f64>> {
        let chunks = &self.shared.chunks;
        let mut effects = memory::zeros(chunks.levels.len() + chunks.unseen.len())?;
        for (chunk, setting) in chunks.chunks.iter().zip(&self.settings) {
            for lane in 0..CHUNK {
                for &level in &chunks.levels[chunk.firsts[lane]..][..chunk.copies[lane] as usize] {
                    effects[level as usize] = setting.start[lane] / chunk.scales[lane];
                }
            }
        }
        Ok(effects)
    }

    /// Draws every effect, given the coefficients that were last evaluated in `space`.
    pub fn draw(
        &self,
        space: &mut [f64],
        (effects, rounding): (&mut [f64], f64),
        random: &mut Random,
    ) -> Result<()> {
        let (Space { predictors, modes, rest, .. }, chunks) =
            (self.cut(space), &self.shared.chunks);
        for &level in &chunks.unseen {
            effects[level as usize] = self.sd * random.sample::<f64, _>(StandardNormal);
        }
        let sink = &mut Sink { levels: &chunks.levels, effects, rounding };
        self.chunks(predictors)
            .zip(&*modes)
            .try_for_each(|near| effects::draw(near, rest, sink, random))
    }

    /// The errors near the point that was last evaluated in `space`, with this result.
    pub fn sizes(&self, space: &mut [f64], at: Integrated) -> Sizes {
        let (Space { predictors, modes, .. }, chunks) = (self.cut(space), &self.shared.chunks);
        let (mut terms, mut weights, mut trials) = (at.value.abs(), at.value, 0.0);
        let mut add = |slot: usize, moved: f64, copies: f64| {
            let (own, eta) = (self.rows.terms_of(slot), predictors[slot]);
            let (parts, facts) =
                (self.rows.kind().parts(own, eta + moved), RowFacts::new(self.rows.kind(), own));
            let reach = 1.0 + chunks.anchors[slot].abs() + eta.abs() + moved.abs();
            terms +=
                copies * (1.0 + parts.bend + (parts.bend_slope.abs() + parts.linear.abs()) * reach);
            weights += copies * (1.0 + facts.weight - facts.floor);
            trials += copies * facts.trials(self.rows.kind());
            [parts.bend + (parts.linear * (eta + moved)).abs(), parts.curvature]
        };
        // A node's weight has the rounding of its group's losses, and multiplies slopes that vary
        // among the nodes by about the root of their curvature.
        let mut of_nodes = 0.0;
        for (chunk, modes) in chunks.chunks.iter().zip(&*modes) {
            let mut groups = [[0.0; 2]; CHUNK];
            for (slot, lane) in chunk.slots.clone().map(|slot| (slot, slot % CHUNK)) {
                let row = add(slot, chunks.values[slot] * modes[lane], chunk.copies[lane]);
                groups[lane] = [0, 1].map(|k| groups[lane][k] + row[k]);
            }
            let lines = (chunk.slots.len() / CHUNK) as f64;
            for ([size, curvature], copies) in groups.into_iter().zip(chunk.copies) {
                of_nodes += copies * size * (lines * curvature).sqrt();
            }
        }
        for slot in chunks.loose.clone() {
            add(slot, 0.0, 1.0);
        }
        let groups = chunks.levels.len() as f64;
        // Plain sums lose an epsilon for each term: the lines of a chunk, its lanes, and the nodes.
        let additions = (chunks.tallest() / CHUNK + CHUNK + 1) as f64;
        let of_sums = f64::EPSILON * additions + precise_rounding(self.rows.len());
        let rounding = (8.0 * ROUNDING + of_sums) * terms
            + f64::EPSILON * at.cost * MOST_COPIES as f64 / BARE_COST;
        Sizes {
            value_error: 1e-10 + rounding + groups * (VALUE_SHARE + TANGENT_SHARE + RUN_ROUNDING),
            slope_error: (2.0 * ROUNDING + 4.0 * RUN_ROUNDING) * weights
                + ROUNDING * (2.0 * (trials + of_nodes) + 200.0 * groups),
        }
    }
}
