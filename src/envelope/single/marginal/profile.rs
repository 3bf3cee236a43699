//! The energy of each group of a chunk as a function of its own effect, and that function's mode.

use super::chunks::{Across, CHUNK, Chunk};
use super::strip::GroupShape;
use crate::math::simd::{Lanes, Simd, Twice, Wide, dispatch};
use crate::model::loss::{Loss, LossKind, Truncated, with_loss};
use std::ops::Range;

/// The most lines of a chunk whose likelihood is taken as a product.
pub(super) const TALLEST_PRODUCT: usize = 64;
/// The most that its predictors may add up to in size. The product at the mode is then below e^195.
const WIDEST_PRODUCT: f64 = 150.0;
/// Past this effect, each factor of such a product is 1 to rounding error, or is above e^350.
const FARTHEST: f64 = 500.0;
/// Doubling and then halving cross the range of doubles in fewer steps.
pub(super) const MOST_STEPS: usize = 2200;

/// The vector that works on a chunk, or on a part of one.
pub(super) type Vector<S> = Twice<<S as Simd>::F64>;

/// What one standard deviation and dispersion make of a chunk.
pub(super) struct ChunkSetting {
    /// See [`GroupShape`].
    pub precision: Across,
    pub steady: Across,
    /// 1 where every row's loss falls to 0 as the effect goes down, and as it goes up. Else 0.
    pub open: [Across; 2],
    /// Whether every row is one logit trial with a value of 1 or -1.
    pub binary: bool,
    /// Where the search for each mode starts.
    pub start: Across,
}

/// A chunk at one value of the coefficients. The slices have an entry for each of its slots.
#[derive(Clone, Copy)]
pub(super) struct Groups<'a> {
    pub chunk: &'a Chunk,
    pub setting: &'a ChunkSetting,
    /// See [`Chunk::runs`].
    pub runs: &'a [(LossKind, Range<usize>)],
    pub terms: [&'a [f64]; 2],
    pub values: &'a [f64],
    pub predictors: &'a [f64],
    /// Where the search for each mode starts.
    pub start: &'a Across,
}

/// The rows' part of the energy at one effect: `sum + ln(product)`, and its derivatives if asked.
#[derive(Clone, Copy)]
pub(super) struct RowSums<V> {
    pub sum: V,
    pub product: V,
    pub slope: V,
    pub curvature: V,
}

/// The groups in one vector's lanes.
pub(super) struct GroupEnergy<'a, V> {
    groups: Groups<'a>,
    /// The first of these lanes.
    lane: usize,
    pub lines: usize,
    pub precision: V,
    /// Whether a row's likelihood is taken as `1 / (1 + rising e^effect + falling e^-effect)`.
    pub binary: bool,
    /// A vector of `rising` and one of `falling` for each line.
    odds: &'a [f64],
    /// A vector for each line: its losses' slopes, from the last call that asked for derivatives.
    pub slopes: &'a mut [f64],
}

/// One whole vector, from `at`.
#[inline(always)]
pub(super) fn load<V: Wide>(from: &[f64], at: usize) -> V {
    V::load(&from[at..at + V::LANES])
}

#[inline(always)]
pub(super) fn store<V: Wide>(vector: V, to: &mut [f64], at: usize) {
    vector.store(&mut to[at..at + V::LANES]);
}

/// `e^effect` and `e^-effect`, or those of the nearest effect within [`FARTHEST`].
#[inline(always)]
pub(super) fn powers<V: Wide>(effect: V) -> [V; 2] {
    let up = effect.max(V::of(-FARTHEST)).min(V::of(FARTHEST)).exp();
    [up, V::of(1.0) / up]
}

impl<'a, V: Wide> GroupEnergy<'a, V> {
    /// `space` has three entries for each slot of the chunk.
    #[inline(always)]
    pub fn new(groups: Groups<'a>, lane: usize, space: &'a mut [f64]) -> Self {
        let Groups { setting, terms, values, predictors, .. } = groups;
        let (lines, zero) = (values.len() / CHUNK, V::of(0.0));
        let (odds, slopes) = space[..3 * lines * V::LANES].split_at_mut(2 * lines * V::LANES);
        let mut size = zero;
        for line in 0..if setting.binary { lines } else { 0 } {
            let slot = line * CHUNK + lane;
            let sign = load::<V>(terms[1], slot) - load(terms[0], slot);
            let (against, direction) = (sign * load(predictors, slot), sign * load(values, slot));
            let factor = against.exp();
            size = size + against.abs();
            store(V::select(zero.below(direction), factor, zero), odds, 2 * line * V::LANES);
            store(V::select(direction.below(zero), factor, zero), odds, (2 * line + 1) * V::LANES);
        }
        let binary = setting.binary && !V::any(!size.at_most(V::of(WIDEST_PRODUCT)));
        Self {
            groups,
            lane,
            lines,
            precision: load(&setting.precision, lane),
            binary,
            odds,
            slopes,
        }
    }

    /// The slot of the first lane in a line.
    #[inline(always)]
    pub fn slot(&self, line: usize) -> usize {
        line * CHUNK + self.lane
    }

    /// The energy of the effect's own normal density.
    #[inline(always)]
    pub fn prior(&self, effect: V) -> V {
        V::of(0.5) * self.precision * effect * effect
    }

    #[inline(always)]
    pub fn energy(&self, effect: V, point: &RowSums<V>) -> V {
        let rows = if self.binary { point.product.min(V::of(f64::MAX)).ln() } else { point.sum };
        rows + self.prior(effect)
    }

    #[inline(always)]
    pub fn at(&mut self, effect: V, derivatives: bool) -> RowSums<V> {
        if self.binary {
            return self.as_product(powers(effect), derivatives);
        }
        self.as_sum(effect, derivatives)
    }

    #[inline(always)]
    pub fn as_sum(&mut self, effect: V, derivatives: bool) -> RowSums<V> {
        let (first, mut sums) = (self.slot(0), [[0.0; CHUNK]; 3]);
        let slopes = derivatives.then_some(&mut *self.slopes);
        sum_rows(&self.groups, first, &effect.to_array(), &mut sums, slopes);
        let (sum, slope, curvature) = (load(&sums[0], 0), load(&sums[1], 0), load(&sums[2], 0));
        RowSums { sum, product: V::of(1.0), slope, curvature }
    }

    /// For a binary profile, at the effect with these [`powers`].
    #[inline(always)]
    pub fn as_product(&mut self, [up, down]: [V; 2], derivatives: bool) -> RowSums<V> {
        let (zero, one, first) = (V::of(0.0), V::of(1.0), self.slot(0));
        let mut point = RowSums { sum: zero, product: one, slope: zero, curvature: zero };
        for (line, odds) in self.odds.chunks_exact(2 * V::LANES).enumerate() {
            let (rising, falling) = (load::<V>(odds, 0), load::<V>(odds, V::LANES));
            let factor = rising.fma(up, falling.fma(down, one));
            point.product = point.product * factor;
            if derivatives {
                let likelihood = one / factor;
                let slope = rising.fma(up, -(falling * down)) * likelihood;
                point.slope = point.slope + slope;
                point.curvature = slope.abs().fma(likelihood, point.curvature);
                let value: V = load(self.groups.values, first + line * CHUNK);
                store(slope * value, self.slopes, line * V::LANES);
            }
        }
        point
    }

    /// An effect near each mode, with the rows and the whole energy there. Newton's steps are taken
    /// while they shrink. Otherwise the step doubles until the mode is passed, and then halves.
    #[inline(always)]
    pub fn mode(&mut self) -> (V, RowSums<V>, GroupShape<V>) {
        let (zero, far) = (V::of(0.0), V::of(f64::INFINITY));
        let Groups { chunk, setting, start, .. } = self.groups;
        let (lasting, precision) = (V::of(chunk.strip.nearness()), self.precision);
        let (mut effect, mut low, mut high) = (load::<V>(start, self.lane), -far, far);
        let (mut last, mut steps) = (zero, 0);
        loop {
            let point = self.at(effect, true);
            let (slope, whole) = (precision.fma(effect, point.slope), point.curvature + precision);
            let near = slope.abs().at_most(V::of(0.1) * point.curvature.fma(lasting, precision));
            let settled = near & (slope * slope).at_most(V::of(1e-3) * whole) & whole.below(far);
            let resolved = (high - low).at_most(V::of(4.0 * f64::EPSILON) * effect.abs());
            let moving = !settled & !resolved & slope.at_most(far);
            if !V::any(moving) || steps == MOST_STEPS {
                let (steady, curvature) = (load(&setting.steady, self.lane), point.curvature);
                return (effect, point, GroupShape { precision, steady, curvature, slope });
            }
            let upward = slope.below(zero);
            (low, high) = (V::select(upward, effect, low), V::select(upward, high, effect));
            let (newton, room) = ((slope / whole).abs(), high - low);
            if steps == 0 {
                last =
                    V::select(zero.below(newton), newton.min(V::of(4.0)), V::of(4.0)) * V::of(0.5);
            }
            let shrinks =
                newton.at_most(V::of(0.6) * last) & newton.below(room) & zero.below(newton);
            let otherwise = V::select(room.below(far), V::of(0.5) * room, last + last);
            last = V::select(shrinks, newton, otherwise);
            effect = V::select(moving, effect + V::select(upward, last, -last), effect);
            steps += 1;
        }
    }
}

/// An effect near each lane's mode, the whole energy there, and the derivatives of the rows' part.
#[derive(Default)]
pub(super) struct Peaks {
    pub modes: Across,
    pub energies: Across,
    pub slopes: Across,
    pub curvatures: Across,
}

#[inline(always)]
fn peaks_kernel<S: Simd>(groups: Groups, peaks: &mut Peaks, space: &mut [f64]) {
    for lane in
        (0..CHUNK).step_by(Vector::<S>::LANES).filter(|&lane| groups.chunk.copies[lane] > 0.0)
    {
        let mut profile = GroupEnergy::<Vector<S>>::new(groups, lane, space);
        let (mode, point, _) = profile.mode();
        store(mode, &mut peaks.modes, lane);
        store(profile.energy(mode, &point), &mut peaks.energies, lane);
        store(point.slope, &mut peaks.slopes, lane);
        store(point.curvature, &mut peaks.curvatures, lane);
    }
}
dispatch!(
    /// `space` is for [`GroupEnergy::new`].
    pub(super) fn find_peaks(groups: Groups, peaks: &mut Peaks, space: &mut [f64]) = peaks_kernel
);

/// Adds to `sums` the losses of some lines of a vector's groups, and their two derivatives if there
/// are `slopes`.
#[inline(always)]
fn rows_kernel<S: Simd, L: Loss>(
    groups: &Groups,
    (lane, lines): (usize, &Range<usize>),
    effects: &Across,
    sums: &mut [Across; 3],
    slopes: Option<&mut [f64]>,
) {
    let (Groups { terms, values, predictors, .. }, lanes) = (*groups, Vector::<S>::LANES);
    let (effect, mut sum): (Vector<S>, Vector<S>) = (load(effects, 0), load(&sums[0], 0));
    let slots = (lines.start * CHUNK + lane..lines.end * CHUNK).step_by(CHUNK);
    if let Some(slopes) = slopes {
        let (mut slope, mut curvature) = (load(&sums[1], 0), load(&sums[2], 0));
        for (slot, out) in slots.zip(slopes[lines.start * lanes..].chunks_exact_mut(lanes)) {
            let value: Vector<S> = load(values, slot);
            let eta = value.fma(effect, load(predictors, slot));
            let parts = L::parts([load(terms[0], slot), load(terms[1], slot)], eta);
            sum = sum + parts.value(eta);
            slope = value.fma(parts.slope(), slope);
            curvature = (value * value).fma(parts.curvature, curvature);
            store(parts.slope(), out, 0);
        }
        store(slope, &mut sums[1], 0);
        store(curvature, &mut sums[2], 0);
    } else {
        for slot in slots {
            let eta = effect.fma(load(values, slot), load(predictors, slot));
            let parts = L::parts([load(terms[0], slot), load(terms[1], slot)], eta);
            sum = sum + parts.value(eta);
        }
    }
    store(sum, &mut sums[0], 0);
}
dispatch!(fn sum_losses<L: Loss>(
    groups: &Groups, lines: (usize, &Range<usize>), effects: &Across, sums: &mut [Across; 3], slopes: Option<&mut [f64]>,
) = rows_kernel);

/// Out of line, so that the kernels that call it are compiled once for all the losses.
#[inline(never)]
fn sum_rows(
    groups: &Groups,
    lane: usize,
    effects: &Across,
    sums: &mut [Across; 3],
    mut slopes: Option<&mut [f64]>,
) {
    for (kind, lines) in groups.runs {
        let (lines, slopes) = ((lane, lines), slopes.as_deref_mut());
        match *kind {
            LossKind::Truncated => sum_losses::<Truncated>(groups, lines, effects, sums, slopes),
            kind => {
                with_loss!(plain kind, L => sum_losses::<L>(groups, lines, effects, sums, slopes))
            }
        }
    }
}
