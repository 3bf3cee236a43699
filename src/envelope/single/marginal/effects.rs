//! Exact draws of each group's effect, given the coefficients.
//!
//! The energy is convex, so it lies above its tangents. Those at the mode and at a point on each
//! side make an envelope with a flat top and two exponential tails.

use super::chunks::CHUNK;
use super::profile::{GroupEnergy, Groups, MOST_STEPS, Vector, load};
use crate::envelope::proposal::{guard, uniform};
use crate::envelope::single::grid::worker::RELATIVE_ROUNDING;
use crate::error::{Result, error};
use crate::math::random::Random;
use crate::math::simd::{Lanes, Simd, Wide, dispatch};
use crate::model::divergence::ROUNDING;
use rand::RngExt;
use rand::distr::Open01;

/// How far above the mode's energy a side's tangent may touch. At 1 the envelope is least.
const RISES: [f64; 2] = [0.3, 4.0];

/// Where the effects go, and what their tests may lose to rounding.
pub(super) struct Sink<'a> {
    /// See [`Chunks::levels`](super::chunks::Chunks::levels).
    pub levels: &'a [u32],
    /// One for each level.
    pub effects: &'a mut [f64],
    pub rounding: f64,
}

/// A tangent to the energy, measured outward from the mode.
#[derive(Clone, Copy)]
struct SideTangent<V> {
    distance: V,
    rise: V,
    rate: V,
}

impl<V: Wide> SideTangent<V> {
    /// Starts at `distance`, and doubles or halves until the rise is within [`RISES`].
    #[inline(always)]
    fn find(
        profile: &mut GroupEnergy<V>,
        [mode, top, mut distance]: [V; 3],
        side: f64,
    ) -> Result<Self> {
        let (mut low, mut high) = (V::of(0.0), V::of(f64::INFINITY));
        for _ in 0..MOST_STEPS {
            let effect = distance.fma(V::of(side), mode);
            let point = profile.at(effect, true);
            let rise = profile.energy(effect, &point) - top;
            let (short, long) = (rise.below(V::of(RISES[0])), !rise.at_most(V::of(RISES[1])));
            if !V::any(short | long) {
                let rate = V::of(side) * profile.precision.fma(effect, point.slope);
                return Ok(Self { distance, rise, rate });
            }
            (low, high) = (V::select(short, distance, low), V::select(long, distance, high));
            let next = (V::of(0.5) * (low + high)).min(distance + distance);
            distance = V::select(short | long, next, distance);
        }
        Err(error!(
            Numerical,
            "a group's effect cannot be resolved in double precision; check the weights and offset"
        ))
    }

    /// Where the tail starts. A tail that starts at 0 lies below the tangent, and is a bound too.
    #[inline(always)]
    fn cut(&self, floor: V) -> V {
        (self.distance - (self.rise - floor) / self.rate).max(V::of(0.0))
    }
}

#[inline(always)]
fn draw_kernel<S: Simd>(
    groups: Groups,
    space: &mut [f64],
    sink: &mut Sink,
    random: &mut Random,
) -> Result<()> {
    let (chunk, of, lanes) = (groups.chunk, Vector::<S>::of, Vector::<S>::LANES);
    for first in (0..CHUNK).step_by(lanes).filter(|&lane| chunk.copies[lane] > 0.0) {
        let mut profile = GroupEnergy::<Vector<S>>::new(groups, first, space);
        let (mode, peak, shape) = profile.mode();
        let top = profile.energy(mode, &peak);
        let start = [mode, top, (of(2.0) / (shape.curvature + shape.precision)).sqrt()];
        let left = SideTangent::find(&mut profile, start, -1.0)?;
        let right = SideTangent::find(&mut profile, start, 1.0)?;
        // Between the two points, the tangent at `mode` is no lower than this.
        let floor = -shape.slope.abs() * left.distance.max(right.distance);
        let (left_cut, right_cut) = (left.cut(floor), right.cut(floor));
        let (left_mass, right_mass) = (of(1.0) / left.rate, of(1.0) / right.rate);
        let mass = left_mass + left_cut + right_cut + right_mass;
        let rounding = top.abs().fma(of(8.0 * ROUNDING), of(sink.rounding));

        let mut wanted = [0; CHUNK];
        for (wanted, &copies) in wanted.iter_mut().zip(&chunk.copies[first..first + lanes]) {
            *wanted = copies as usize;
        }
        let mut shares = [0.5; CHUNK];
        while wanted != [0; CHUNK] {
            for lane in (0..lanes).filter(|&lane| wanted[lane] > 0) {
                shares[lane] = random.sample(Open01);
            }
            let share: Vector<S> = load(&shares, 0);
            let (before, after) = (share * mass, (of(1.0) - share) * mass);
            let (in_left, in_right) = (before.below(left_mass), after.below(right_mass));
            let fall = -(before * left.rate).min(after * right.rate).min(of(1.0)).ln();
            let middle = before - left_mass - left_cut;
            let beyond = Lanes::select(in_right, fall.fma(right_mass, right_cut), middle);
            let effect = mode + Lanes::select(in_left, -fall.fma(left_mass, left_cut), beyond);
            let point = profile.at(effect, false);
            let log = floor + fall - (profile.energy(effect, &point) - top);
            let (logs, chances, effects) =
                (log.to_array(), log.exp().to_array(), effect.to_array());
            let rounding = fall.fma(of(RELATIVE_ROUNDING), rounding).to_array();
            for (lane, wanted) in wanted.iter_mut().enumerate().filter(|entry| *entry.1 > 0) {
                guard(logs[lane], rounding[lane])?;
                if uniform(random) <= chances[lane] {
                    *wanted -= 1;
                    let level = sink.levels[chunk.firsts[first + lane] + *wanted];
                    sink.effects[level as usize] = effects[lane] / chunk.scales[first + lane];
                }
            }
        }
    }
    Ok(())
}
dispatch!(
    /// Draws the effect of every level that a chunk stands for.
    /// `space` is for [`GroupEnergy::new`].
    pub(super) fn draw(groups: Groups, space: &mut [f64], sink: &mut Sink, random: &mut Random)
        -> Result<()> = draw_kernel
);
