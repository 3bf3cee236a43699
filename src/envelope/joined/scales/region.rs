//! Draws of the precisions within a box, from `p(theta) exp(g(theta)) B(theta)` under a proved bound.
//!
//! `log B` is multilinear, so a plane that is above it at the corners is above it throughout. Under
//! the plane the axes are independent, and each lies under a piecewise exponential.

use super::axis::ScaleAxis;
use crate::envelope::proposal::uniform;
use crate::error::Result;
use crate::math::guard::guard;
use crate::math::log_add;
use crate::math::random::Random;
use rand::RngExt;

/// The most unknown scales.
pub(super) const MOST_AXES: usize = 3;
/// One value for each axis, and for each corner. Bit `k` of a corner's number is its end of axis `k`.
pub(super) type PerAxis<T> = [T; MOST_AXES];
pub(super) type PerCorner<T> = [T; 1 << MOST_AXES];

/// The most pieces along an axis. Any number is exact, and this many resolve any peak.
const MOST_PIECES: usize = 300;

/// The multilinear weight of each corner of a box, whose sides are intervals of the axes.
pub(super) fn corner_weights(
    axes: &[ScaleAxis],
    sides: &PerAxis<usize>,
    theta: &PerAxis<f64>,
) -> PerCorner<f64> {
    let mut weights = PerCorner::<f64>::default();
    weights[0] = 1.0;
    for (k, axis) in axes.iter().enumerate() {
        let [low, high] = axis.interval(sides[k]).weights(theta[k]);
        for corner in 0..1 << k {
            (weights[corner | 1 << k], weights[corner]) =
                (weights[corner] * high, weights[corner] * low);
        }
    }
    weights
}

/// The precisions at a corner of a box.
pub(super) fn corner_of(axes: &[ScaleAxis], sides: &PerAxis<usize>, corner: usize) -> PerAxis<f64> {
    let end =
        |k: usize| axes.get(k).map_or(1.0, |axis| axis.interval(sides[k]).ends[corner >> k & 1]);
    std::array::from_fn(end)
}

/// An interval on which the log of the bound is a straight line.
#[derive(Clone, Copy)]
struct Segment {
    interval: usize,
    /// The line's rise from the lower end to the upper.
    rise: f64,
    log_mass: f64,
    /// Roughly the log of the mass between the bound and the density.
    log_waste: f64,
    /// The share of the axis's mass up to and including this piece.
    cumulative: f64,
}

impl Segment {
    fn new(axis: &ScaleAxis, number: usize, tilt: impl Fn(f64) -> f64) -> Self {
        let interval = axis.interval(number);
        let [low, high] = [0, 1].map(|end| interval.heights()[end] + tilt(interval.ends[end]));
        let fall = (high - low).abs().max(f64::MIN_POSITIVE);
        let extent = (interval.ends[1] - interval.ends[0]) * (-(-fall).exp_m1() / fall);
        let log_mass = low.max(high) + interval.above + extent.ln();
        let slack = (interval.above + interval.below - 12.0 * interval.rounding).clamp(0.0, 1.0);
        let log_waste =
            if interval.can_halve() { log_mass + slack.ln() } else { f64::NEG_INFINITY };
        Self { interval: number, rise: high - low, log_mass, log_waste, cumulative: 0.0 }
    }

    /// The point that has this share of the piece's mass between itself and the higher end.
    fn point(&self, axis: &ScaleAxis, share: f64) -> f64 {
        let ([low, high], fall) = (axis.interval(self.interval).ends, self.rise.abs());
        let along =
            if fall < f64::EPSILON { share } else { -(share * (-fall).exp_m1()).ln_1p() / fall };
        let distance = along * (high - low);
        (if self.rise > 0.0 { high - distance } else { low + distance }).clamp(low, high)
    }
}

/// Halves the most wasteful piece until none wastes `tolerance` of the heaviest one's mass.
fn cover(
    axis: &mut ScaleAxis,
    side: usize,
    tilt: impl Fn(f64) -> f64,
    tolerance: f64,
) -> Vec<Segment> {
    let (mut pieces, log_tolerance) = (vec![Segment::new(axis, side, &tilt)], tolerance.ln());
    while pieces.len() < MOST_PIECES {
        let (mut worst, mut heaviest) = (0, f64::NEG_INFINITY);
        for (k, piece) in pieces.iter().enumerate() {
            heaviest = heaviest.max(piece.log_mass);
            worst = if piece.log_waste > pieces[worst].log_waste { k } else { worst };
        }
        let wasteful = pieces[worst].log_waste > heaviest + log_tolerance;
        if !wasteful {
            break;
        }
        let [low, high] =
            axis.halves(pieces[worst].interval).map(|half| Segment::new(axis, half, &tilt));
        pieces[worst] = low;
        pieces.push(high);
    }
    pieces
}

/// A box, and the bound within it.
pub(super) struct ThetaBox {
    pub sides: PerAxis<usize>,
    /// `log B` at each corner.
    pub heights: PerCorner<f64>,
    /// How far each corner is below the plane.
    shortfalls: PerCorner<f64>,
    pieces: PerAxis<Vec<Segment>>,
    /// The log of the integral of the bound.
    pub log_mass: f64,
    /// Roughly the mean of the precisions under it.
    pub centre: PerAxis<f64>,
}

impl ThetaBox {
    pub fn new(
        axes: &mut [ScaleAxis],
        sides: PerAxis<usize>,
        heights: PerCorner<f64>,
        tolerance: f64,
    ) -> Self {
        let (base, rises) = plane(axes, &sides, &heights);
        let shortfall = |corner: usize| {
            let crossed = (0..axes.len()).filter(|k| (corner ^ base) >> k & 1 == 1);
            crossed.map(|k| rises[k]).sum::<f64>() - (heights[corner] - heights[base])
        };
        let shortfalls =
            std::array::from_fn(|c| if c >> axes.len() == 0 { shortfall(c) } else { 0.0 });
        let mut this = Self {
            sides,
            heights,
            shortfalls,
            pieces: PerAxis::default(),
            log_mass: heights[base],
            centre: [1.0; MOST_AXES],
        };
        for (k, axis) in axes.iter_mut().enumerate() {
            let (side, far) = (*axis.interval(sides[k]), 1 - (base >> k & 1));
            let mut pieces =
                cover(axis, sides[k], |theta| rises[k] * side.weights(theta)[far], tolerance);
            let heaviest =
                pieces.iter().fold(f64::NEG_INFINITY, |most, piece| most.max(piece.log_mass));
            let (mut total, mut moment) = (0.0, 0.0);
            for piece in &mut pieces {
                let mass = (piece.log_mass - heaviest).exp();
                if mass > 1e-6 {
                    moment += mass * piece.point(axis, 0.5);
                }
                total += mass;
                piece.cumulative = total;
            }
            pieces.iter_mut().for_each(|piece| piece.cumulative /= total);
            this.centre[k] = (moment / total).clamp(side.ends[0], side.ends[1]);
            (this.log_mass, this.pieces[k]) = (this.log_mass + heaviest + total.ln(), pieces);
        }
        this
    }

    /// How far `log B` is below the plane.
    pub fn shortfall(&self, axes: &[ScaleAxis], theta: &PerAxis<f64>) -> f64 {
        let weights = corner_weights(axes, &self.sides, theta);
        weights.iter().zip(&self.shortfalls).map(|(weight, shortfall)| weight * shortfall).sum()
    }

    /// The boxes that halving every side leaves, with the same `log B`.
    pub fn parts(&self, axes: &mut [ScaleAxis], tolerance: f64) -> Vec<Self> {
        let halves: Vec<[usize; 2]> =
            axes.iter_mut().zip(self.sides).map(|(axis, side)| axis.halves(side)).collect();
        let part = |part: usize| {
            let sides =
                std::array::from_fn(|k| halves.get(k).map_or(0, |pair| pair[part >> k & 1]));
            let height = |corner: usize| {
                let weights = corner_weights(axes, &self.sides, &corner_of(axes, &sides, corner));
                weights.iter().zip(&self.heights).map(|(weight, height)| weight * height).sum()
            };
            let heights = std::array::from_fn(height);
            Self::new(axes, sides, heights, tolerance)
        };
        (0..1 << halves.len()).map(part).collect()
    }

    /// One candidate for the precisions, or none if it is rejected.
    pub fn draw(&self, axes: &[ScaleAxis], random: &mut Random) -> Result<Option<PerAxis<f64>>> {
        let (mut theta, mut intervals) = ([1.0; MOST_AXES], [0; MOST_AXES]);
        let (mut slack, mut rounding) = (0.0, 0.0);
        for (k, (axis, pieces)) in axes.iter().zip(&self.pieces).enumerate() {
            let share = uniform(random);
            let piece = &pieces[pieces.partition_point(|piece| piece.cumulative < share)];
            (theta[k], intervals[k]) = (piece.point(axis, random.random()), piece.interval);
            let interval = axis.interval(piece.interval);
            slack += interval.above + interval.below;
            rounding += interval.rounding;
        }
        let (log_uniform, mut log_acceptance) =
            (uniform(random).ln(), -self.shortfall(axes, &theta));
        guard(log_acceptance, rounding)?;
        if log_uniform > log_acceptance - slack && log_uniform <= log_acceptance {
            for (k, axis) in axes.iter().enumerate() {
                let interval = axis.interval(intervals[k]);
                let (weights, heights) = (interval.weights(theta[k]), interval.heights());
                let chord = weights[0] * heights[0] + weights[1] * heights[1];
                let below_bound = axis.log_density(theta[k]) - chord - interval.above;
                guard(below_bound, 0.0)?;
                log_acceptance += below_bound;
            }
        }
        Ok((log_uniform <= log_acceptance).then_some(theta))
    }
}

/// The log of the regions' total mass.
pub(super) fn total_mass<'a>(regions: impl Iterator<Item = &'a ThetaBox>) -> f64 {
    regions.fold(f64::NEG_INFINITY, |total, region| log_add(total, region.log_mass))
}

/// A plane above every corner: the corner at which it touches, and its rise across each axis from there.
///
/// Any corner is reached from the base by crossing axes in a fixed order. Each axis gets the greatest
/// rise of the edges that such a path can take, so the rises add up to no less than the heights do.
/// The base is the likeliest corner and the steepest axis comes last, which keeps the plane close
/// where the mass is.
fn plane(
    axes: &[ScaleAxis],
    sides: &PerAxis<usize>,
    heights: &PerCorner<f64>,
) -> (usize, PerAxis<f64>) {
    let own: Vec<[f64; 2]> = (axes.iter().zip(sides).map(|(axis, &side)| axis.interval(side)))
        .map(|side| [0, 1].map(|end| side.heights()[end] + side.ends[end].ln()))
        .collect();
    let density = |corner: usize| {
        heights[corner] + own.iter().enumerate().map(|(k, own)| own[corner >> k & 1]).sum::<f64>()
    };
    let corners = 0..1 << axes.len();
    let base = corners.clone().max_by(|&a, &b| density(a).total_cmp(&density(b))).unwrap_or(0);
    let steepness = |k: usize| (heights[base ^ 1 << k] - heights[base]).abs();
    let mut order: Vec<usize> = (0..axes.len()).collect();
    order.sort_by(|&a, &b| steepness(a).total_cmp(&steepness(b)));
    let (mut rises, mut crossed) = ([f64::NEG_INFINITY; MOST_AXES], 0);
    for k in order {
        for from in corners.clone().filter(|path| path & !crossed == 0).map(|path| base ^ path) {
            let (from, to) = (heights[from], heights[from ^ 1 << k]);
            rises[k] = rises[k].max(to - from + 8.0 * f64::EPSILON * (to.abs() + from.abs()));
        }
        crossed |= 1 << k;
    }
    (base, rises)
}
