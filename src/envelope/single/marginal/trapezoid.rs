//! Integrates each group's effect out by the trapezoid rule, to a proved share of the integral.

use super::chunks::{Across, CHUNK};
use super::profile::{GroupEnergy, Groups, Vector, load, powers, store};
use super::strip::Tolerance;
use crate::costs::{BARE_COST, FACTOR_COST, NODE_COST};
use crate::error::{Result, ensure};
use crate::math::HALF_LOG_TAU;
use crate::math::simd::{Lanes, Simd, Wide, dispatch, normal::hazard_excess};
use std::f64::consts::FRAC_1_SQRT_2;

/// The most nodes on each side of a mode.
const MOST_NODES: u32 = 1_000_000;
/// The nodes that follow by products from one whose exponentials are computed.
const RUN: u32 = 24;
/// The share of an integral that those products can lose, here and at a tangent point.
pub(super) const RUN_ROUNDING: f64 = 4.0 * (RUN * RUN) as f64 * f64::EPSILON;
/// An energy above this is taken as infinite. No knot is built where it is within reach.
pub(super) const OVERFLOW: f64 = 1e13;
/// Losses that add up to less than this, and only fall further, are rounding error.
const VANISHED: f64 = 1e-16;

/// Up to this step, in the units of [`normal_tail`], its formula is right to 1e-17.
const SMOOTH: f64 = 0.04;
/// It costs as much as this many nodes without rows.
const TAIL_NODES: f64 = 100.0;

/// The sum of `exp(top - x^2 / 2)` at `x = start + k step` from `k = 0`, by Euler and Maclaurin.
/// `step (max(start, 0) + 4)` is at most [`SMOOTH`].
#[inline(never)]
pub(super) fn normal_tail(top: f64, start: f64, step: f64) -> f64 {
    let (square, first) = (start * start, (top - 0.5 * start * start).exp());
    let integral = match start > 0.0 {
        true => first / (start + hazard_excess(start)),
        false => (top + HALF_LOG_TAU).exp() * 0.5 * libm::erfc(start * FRAC_1_SQRT_2),
    };
    if first == 0.0 {
        return integral / step;
    }
    // The odd derivatives, from Hermite's polynomials.
    let terms = [
        1.0 / 12.0,
        -(square - 3.0) / 720.0,
        ((square - 10.0) * square + 15.0) / 30_240.0,
        -(((square - 21.0) * square + 105.0) * square - 105.0) / 1_209_600.0,
    ];
    let series = terms.iter().rev().fold(0.0, |sum, term| sum * step * step + term);
    integral / step + first * (0.5 + start * step * series)
}

/// Nanoseconds for one group of so many rows at one node, where a loss takes `loss`.
pub(super) fn node_cost(loss: f64, binary: bool, rows: f64) -> f64 {
    if binary { 2.0 * BARE_COST + FACTOR_COST * rows } else { NODE_COST + loss * rows }
}

/// Minus the log of some groups' integrals, and the predicted nanoseconds for that value alone.
#[derive(Clone, Copy, Default)]
pub(super) struct Integrated {
    pub value: f64,
    pub cost: f64,
}

/// Where the results for a chunk go.
pub(super) struct Outputs<'a> {
    /// Minus the log of each lane's integral, and an effect near its mode.
    pub values: &'a mut Across,
    pub modes: &'a mut Across,
    /// If given, the value's slope in the predictor of each of its slots.
    pub slopes: Option<&'a mut [f64]>,
    /// For [`GroupEnergy::new`].
    pub space: &'a mut [f64],
}

/// Adds each line's slopes at a node to `sums`. Where the node has no weight they may be infinite.
#[inline(always)]
fn add_slopes<V: Wide>(profile: &GroupEnergy<V>, weight: V, sums: &mut [f64]) {
    let counts = V::of(0.0).below(weight);
    for line in 0..profile.lines {
        let (slot, slope) = (profile.slot(line), load(profile.slopes, line * V::LANES));
        let sum: V = load(sums, slot);
        store(V::select(counts, weight.fma(slope, sum), sum), sums, slot);
    }
}

/// The sum of the integrand over the nodes, which go out from the mode one side at a time.
struct Walk<V> {
    mode: V,
    /// The integrand is `scale exp(top - energy)`, which is 1 at `mode`.
    top: V,
    scale: V,
    sum: V,
    /// The nodes visited without their rows, and with them.
    work: [f64; 2],
}

/// The nodes on one side of the mode.
struct Side<V: Wide> {
    step: V,
    /// The last node visited, and the integrand there.
    node: u32,
    previous: V,
    /// The share of the sum that may be left off.
    share: V,
    /// Where the losses fall to 0 on this side, where they have done so, and where the rest of the
    /// nodes may be left off.
    open: V::Mask,
    vanished: V::Mask,
    done: V::Mask,
}

impl<V: Wide> Side<V> {
    #[inline(always)]
    fn new(step: V, open: V, tolerance: Tolerance) -> Self {
        let (zero, share) = (V::of(0.0), V::of(0.25 * tolerance.share));
        let (open, none) = (zero.below(open), zero.below(zero));
        Self { step, node: 0, previous: V::of(1.0), share, open, vanished: none, done: none }
    }
}

/// The normal density's factor at consecutive nodes, by two products for each.
struct NormalFactor<V> {
    value: V,
    ratio: V,
    shrink: V,
}

impl<V: Wide> NormalFactor<V> {
    #[inline(always)]
    fn next(&mut self) -> V {
        let value = self.value;
        (self.value, self.ratio) = (value * self.ratio, self.ratio * self.shrink);
        value
    }
}

impl<V: Wide> Walk<V> {
    #[inline(always)]
    fn next_effect(&self, side: &Side<V>) -> V {
        side.step.fma(V::of(f64::from(side.node + 1)), self.mode)
    }

    #[inline(always)]
    fn gaussian(&self, side: &Side<V>, profile: &GroupEnergy<V>) -> NormalFactor<V> {
        let (effect, pull) = (self.next_effect(side), -profile.precision * side.step);
        NormalFactor {
            value: (self.top - profile.prior(effect)).exp() * self.scale,
            ratio: (pull * V::of(0.5).fma(side.step, effect)).exp(),
            shrink: (pull * side.step).exp(),
        }
    }

    /// By log-concavity, the nodes beyond add up to at most `density^2 / (previous - density)`.
    #[inline(always)]
    fn add(&mut self, side: &mut Side<V>, density: V) {
        self.sum = self.sum + density;
        let allowed = side.share * self.sum * (side.previous - density);
        side.done = side.done | (density * density).at_most(allowed);
        (side.previous, side.node) = (density, side.node + 1);
    }

    /// Goes on until each lane is done or its losses have vanished.
    #[inline(always)]
    fn with_rows<const SLOPES: bool>(
        &mut self,
        side: &mut Side<V>,
        profile: &mut GroupEnergy<V>,
        sums: &mut [f64],
    ) {
        while V::any(!(side.done | side.vanished)) && side.node < MOST_NODES {
            let effect = self.next_effect(side);
            if !profile.binary {
                let point = profile.as_sum(effect, SLOPES);
                let density = (self.top - profile.prior(effect) - point.sum).exp();
                side.vanished = side.vanished | (side.open & point.sum.at_most(V::of(VANISHED)));
                self.add(side, density);
                if SLOPES {
                    add_slopes(profile, density, sums);
                }
                continue;
            }
            let (mut gaussian, [mut up, mut down]) = (self.gaussian(side, profile), powers(effect));
            let [growth, decay] = powers(side.step);
            for _ in 0..RUN {
                let product = profile.as_product([up, down], SLOPES).product;
                let density = gaussian.next() / product;
                (up, down) = (up * growth, down * decay);
                side.vanished = side.vanished | (side.open & product.at_most(V::of(1.0)));
                self.add(side, density);
                if SLOPES {
                    add_slopes(profile, density, sums);
                }
                if !V::any(!(side.done | side.vanished)) {
                    break;
                }
            }
        }
        self.work[1] += f64::from(side.node);
    }

    /// Finishes the lanes whose losses have vanished. A wide normal density leaves many such nodes.
    #[inline(always)]
    fn without_rows(&mut self, side: &mut Side<V>, profile: &GroupEnergy<V>) {
        let root = profile.precision.sqrt();
        let (pace, start) = (side.step.abs() * root, self.next_effect(side) * side.step * root);
        let start = start / side.step.abs();
        let span = pace * (start.max(V::of(0.0)) + V::of(4.0));
        let smooth = side.vanished & !side.done & span.at_most(V::of(SMOOTH));
        if V::any(smooth) {
            let [pace, start, top] = [pace, start, self.top].map(V::to_array);
            let (wanted, mut sums) = (V::select(smooth, V::of(1.0), V::of(0.0)), [0.0; CHUNK]);
            let wanted = wanted.to_array();
            for lane in (0..V::LANES).filter(|&lane| wanted[lane] > 0.0) {
                sums[lane] = normal_tail(top[lane], start[lane], pace[lane]);
            }
            self.sum = self.scale.fma(load(&sums, 0), self.sum);
            side.done = side.done | smooth;
            side.vanished = side.vanished & !smooth;
            self.work[0] += TAIL_NODES;
        }
        while V::any(!side.done) && side.node < MOST_NODES {
            let mut gaussian = self.gaussian(side, profile);
            for _ in 0..RUN {
                self.add(side, V::select(side.vanished, gaussian.next(), V::of(0.0)));
            }
            self.work[0] += f64::from(RUN);
        }
    }
}

#[inline(always)]
fn integrate_kernel<S: Simd>(
    groups: Groups,
    tolerance: Tolerance,
    outputs: Outputs,
) -> Result<Integrated> {
    let (Outputs { values, modes, mut slopes, space }, mut total) =
        (outputs, Integrated::default());
    let (of, lanes) = (Vector::<S>::of, Vector::<S>::LANES);
    let any = Vector::<S>::any;
    for lane in (0..CHUNK).step_by(lanes).filter(|&lane| groups.chunk.copies[lane] > 0.0) {
        let mut profile = GroupEnergy::<Vector<S>>::new(groups, lane, space);
        let (mode, peak, shape) = profile.mode();
        let top = peak.sum + profile.prior(mode);
        if any(!top.at_most(of(OVERFLOW))) {
            return Ok(Integrated { value: f64::INFINITY, ..total });
        }
        let step = groups.chunk.strip.step(shape, of(0.0), tolerance);
        ensure!(
            !any(!of(0.0).below(step)),
            Numerical,
            "a group's effect cannot be resolved in double precision; check the weights and offset"
        );
        if let Some(sums) = &mut slopes {
            add_slopes(&profile, of(1.0), sums);
        }
        let mut walk = Walk { mode, top, scale: peak.product, sum: of(1.0), work: [0.0, 4.0] };
        for (side, open) in [-1.0, 1.0].into_iter().zip(&groups.setting.open) {
            let mut side = Side::new(step * of(side), load(open, lane), tolerance);
            match &mut slopes {
                Some(sums) => walk.with_rows::<true>(&mut side, &mut profile, sums),
                None => walk.with_rows::<false>(&mut side, &mut profile, &mut []),
            }
            walk.without_rows(&mut side, &profile);
            ensure!(
                !any(!side.done),
                Numerical,
                "integrating a group's effect out would take over a million nodes, since its \
                 standard deviation is so large; lower the upper bound on that, or rescale the \
                 term's values"
            );
        }
        let Walk { sum, work: [bare, with_rows], .. } = walk;
        let copies: Vector<S> = load(&groups.chunk.copies, lane);
        if let Some(sums) = &mut slopes {
            for slot in (0..profile.lines).map(|line| profile.slot(line)) {
                store(copies / sum * load(sums, slot), sums, slot);
            }
        }
        let mass = sum * step * profile.precision.sqrt();
        let value = top + (peak.product / mass).ln() + of(HALF_LOG_TAU);
        total.value += (copies * value).sum();
        store(value, values, lane);
        let each = node_cost(groups.runs[0].0.cost(), profile.binary, profile.lines as f64);
        total.cost += lanes as f64 * (bare * BARE_COST + with_rows * each);
        store(mode, modes, lane);
    }
    Ok(total)
}
dispatch!(
    /// The groups of a chunk, each counted as often as it has copies. Slopes must start at 0.
    pub(super) fn integrate(groups: Groups, tolerance: Tolerance, outputs: Outputs)
        -> Result<Integrated> = integrate_kernel
);
