//! The densities `exp(-h(t))` of a group of rows, and where their mass lies.

use crate::math::simd::{Lanes, Simd, Wide, dispatch};
use crate::model::divergence::{Divergence, GROUP, Group, GroupAnchors};
use crate::model::rows::Rows;
use std::array::from_fn;

/// The most points that [`Densities::levels`] finds.
pub(super) const MAX_LEVELS: usize = 16;
/// Points evaluated at a time.
const STRIDE: usize = 32;

/// What defines one row's `h(t) = divergence(scale t) / share + tilt t`.
#[derive(Clone, Copy)]
pub(super) struct Density {
    pub row: usize,
    pub scale: f64,
    pub share: f64,
    pub tilt: f64,
}

impl Density {
    /// Whether the tilt all but cancels the slope of a linear tail, as when the search for the mode
    /// stalls beside a wall. The tail of `h` is then rounding error, and no bound on it holds.
    pub fn tilt_cancels_tail(&self, rows: &Rows, anchor: f64) -> bool {
        let far = rows.divergence(self.row, anchor, -(1e6 * self.scale).copysign(self.tilt));
        (far.slope * self.scale / self.share + self.tilt).abs() < 1e-4 * self.tilt.abs()
    }
}

/// Cuts densities into groups of one loss.
pub(super) fn groups<'a>(rows: &Rows, all: &'a [Density]) -> impl Iterator<Item = &'a [Density]> {
    let alike = |a: &Density, b: &Density| rows.kind_of(a.row) == rows.kind_of(b.row);
    all.chunk_by(alike).flat_map(|run| run.chunks(GROUP))
}

pub(super) struct Densities {
    anchors: GroupAnchors,
    scale: Group,
    inverse_share: Group,
    tilt: Group,
    /// `h''(0)^-1/2`, the standard deviation of a normal approximation.
    pub width: Group,
    /// Roughly the third and fourth derivatives of `h`, in units of `width`.
    pub third: Group,
    pub fourth: Group,
    /// Bounds the rounding error of `h`, apart from a share of 1e-9 of it.
    pub noise: Group,
}

impl Densities {
    /// From one of [`groups`]. Spare lanes repeat the last.
    pub fn new(rows: &Rows, anchors: &[f64], members: &[Density]) -> Self {
        let member = |lane: usize| &members[lane.min(members.len() - 1)];
        let noise_limit = rows.noise_limit();
        let mut this = Self {
            anchors: GroupAnchors {
                kind: rows.kind_of(members[0].row),
                terms: [0, 1].map(|k| from_fn(|lane| rows.terms[k][member(lane).row])),
                eta: from_fn(|lane| anchors[member(lane).row]),
                noise_limit: from_fn(|lane| noise_limit.min(1e-6 * member(lane).share)),
            },
            scale: from_fn(|lane| member(lane).scale),
            inverse_share: from_fn(|lane| member(lane).share.recip()),
            tilt: from_fn(|lane| member(lane).tilt),
            width: Group::default(),
            third: Group::default(),
            fourth: Group::default(),
            noise: Group::default(),
        };
        let mut at = [Divergence::default(); 3];
        let noise = this.evaluate(&[[-1.0; GROUP], [0.0; GROUP], [1.0; GROUP]], &mut at);
        for (lane, noise) in noise.into_iter().enumerate() {
            let [left, middle, right] = at.each_ref().map(|at| at.curvature[lane]);
            let width = middle.sqrt().recip().clamp(1e-30, 1e30);
            this.width[lane] = width;
            this.third[lane] = (right - left) / (2.0 * middle) * width;
            this.fourth[lane] = (right + left - 2.0 * middle) / middle * width * width;
            this.noise[lane] = noise * this.inverse_share[lane];
        }
        this
    }

    /// Whether a lane is so nearly normal that series in `third` and `fourth` describe it.
    pub fn is_mild(&self, lane: usize) -> bool {
        let (third, fourth) = (self.third[lane].abs(), self.fourth[lane].abs());
        third < 0.3 && fourth < 0.1 && (0.5..2.0).contains(&self.width[lane])
    }

    /// `h` and its derivatives at each point. Returns the rounding error of the divergences.
    pub fn evaluate(&self, points: &[Group], out: &mut [Divergence<Group>]) -> Group {
        evaluate(self, points, out)
    }

    /// Points near which `sign(t) sqrt(2 h(t))` takes each of the nonzero `levels`.
    pub fn levels(&self, levels: &[f64], points: &mut [Group]) {
        let mut brackets = [[[0.0; GROUP], [f64::INFINITY; GROUP]]; MAX_LEVELS];
        let mut at = [Divergence::default(); MAX_LEVELS];
        for (point, level) in points.iter_mut().zip(levels) {
            // The signed root is t + third t^2 / 6 to second order, in units of the width.
            *point = from_fn(|lane| {
                let bend = f64::max(self.third[lane] * level / 6.0, -1.0).min(1.0);
                self.width[lane]
                    * level
                    * if bend > 0.0 { 1.0 / (1.0 + 0.7 * bend) } else { 1.0 - bend }
            });
        }
        for _ in 0..200 {
            self.evaluate(&points[..levels.len()], &mut at);
            if approach_levels(levels, &at, &mut brackets, points) {
                break;
            }
        }
    }
}

#[inline(always)]
fn evaluate_kernel<S: Simd>(
    of: &Densities,
    points: &[Group],
    out: &mut [Divergence<Group>],
) -> Group {
    let (mut distances, mut noise) = ([Group::default(); STRIDE], Group::default());
    for (points, out) in points.chunks(STRIDE).zip(out.chunks_mut(STRIDE)) {
        for at in (0..GROUP).step_by(S::F64::LANES) {
            let scale = S::F64::load(&of.scale[at..]);
            for (distance, point) in distances.iter_mut().zip(points) {
                (S::F64::load(&point[at..]) * scale).store(&mut distance[at..]);
            }
        }
        noise = of.anchors.diverge(&distances[..points.len()], out);
        for at in (0..GROUP).step_by(S::F64::LANES) {
            let (scale, tilt) = (S::F64::load(&of.scale[at..]), S::F64::load(&of.tilt[at..]));
            let gain = S::F64::load(&of.inverse_share[at..]);
            for (point, out) in points.iter().zip(&mut *out) {
                let tilted = tilt * S::F64::load(&point[at..]);
                S::F64::load(&out.value[at..]).fma(gain, tilted).store(&mut out.value[at..]);
                S::F64::load(&out.slope[at..]).fma(gain * scale, tilt).store(&mut out.slope[at..]);
                (S::F64::load(&out.curvature[at..]) * scale * (gain * scale))
                    .store(&mut out.curvature[at..]);
            }
        }
    }
    noise
}
dispatch!(fn evaluate(of: &Densities, points: &[Group], out: &mut [Divergence<Group>]) -> Group = evaluate_kernel);

/// One bracketed Newton step on `log h` against `log |t|`, which is exact for any power of `t` and
/// tames an exponential. Returns whether every point is now close enough.
#[inline(always)]
fn approach_kernel<S: Simd>(
    levels: &[f64],
    values: &[Divergence<Group>],
    brackets: &mut [[Group; 2]],
    points: &mut [Group],
) -> bool {
    let mut close = true;
    for (k, &level) in levels.iter().enumerate() {
        let (of, sign) = (S::Across::of, S::Across::of(level.signum()));
        for at in (0..GROUP).step_by(S::Across::LANES) {
            let point = S::Across::load(&points[k][at..]);
            let (h, distance) = (S::Across::load(&values[k].value[at..]), point * sign);
            let excess =
                (h * of(2.0 / (level * level))).min(of(1e300)).max(of(1e-300)).ln_absolute();
            let short = excess.below(of(0.0));
            let low = S::Across::select(short, distance, S::Across::load(&brackets[k][0][at..]));
            let high = S::Across::select(short, S::Across::load(&brackets[k][1][at..]), distance);
            // By convexity the power of t is at least 1. An overflow leaves it at 1.
            let power = (S::Across::load(&values[k].slope[at..]) * point / h).max(of(1.0));
            let power = S::Across::select(power.below(of(1e300)), power, of(1.0));
            let newton = distance * (-excess / power).max(of(-4.0)).min(of(4.0)).exp();
            // Going no further than the bracket's middle rules out a cycle.
            let middle = (low * high).sqrt();
            (S::Across::select(short, middle.min(newton), middle.max(newton)) * sign)
                .store(&mut points[k][at..]);
            low.store(&mut brackets[k][0][at..]);
            high.store(&mut brackets[k][1][at..]);
            close &= !S::Across::any(!excess.abs().below(of(0.5)));
        }
    }
    close
}
dispatch!(fn approach_levels(
    levels: &[f64], values: &[Divergence<Group>], brackets: &mut [[Group; 2]], points: &mut [Group],
) -> bool = approach_kernel);
