//! A monotone cubic spline as the map of any row.
//!
//! Each piece is given some probability under N(0, 1), a little more than its share of the row's
//! density, and that fixes the map at the knots. A piece that fits badly is given more, so a poor
//! fit in a tail costs only that tail's mass. If the waste stays large, the knots move toward it.

use super::certificate::{self, Point};
use super::density::Densities;
use super::maps::{PIECES, Spline};
use crate::error::Result;
use crate::math::HALF_LOG_TAU;
use crate::math::simd::{Lanes, Simd, Wide, dispatch, normal::rough_tail_quantile};
use crate::memory;
use crate::model::divergence::{Divergence, GROUP, Group};
use std::array::from_fn;

/// The most pieces, with a tail at each end.
const PARTS: usize = PIECES + 2;
/// The narrowest piece, as a share of them all. It keeps the map's slope moderate at a wall.
const NARROWEST: f64 = 2e-5;
/// Cells certified at a time.
const RUN: usize = 4;

/// Splines for a group of rows, one to a lane.
#[derive(Default)]
struct Fit {
    /// How many of the pieces are in use.
    pieces: usize,
    knots: [Group; PIECES + 1],
    cubics: [[Group; 4]; PIECES],
    rates: [Group; 2],
    /// The mass that each part takes beyond the density's own, as a share of the whole.
    waste: [Group; PIECES],
    log_constant: Group,
    /// The log of the density's mass over that of N(0, 1): the least possible `log_constant`.
    log_mass: Group,
}

/// Fits and certifies splines, to within about `slack` of the best bound.
pub(super) struct SplineFitter {
    slack: f64,
    pieces: usize,
    /// The most sets of knots to try.
    attempts: usize,
    /// Cells in each piece.
    cells: usize,
    levels: [f64; PIECES],
    points: Vec<Group>,
    values: Vec<Divergence<Group>>,
}

impl SplineFitter {
    /// Uses every piece, and moves the knots for as long as that helps.
    pub fn fine(slack: f64) -> Result<Self> {
        let step = (2.0 * (20.0 / slack).ln()).sqrt() / (PIECES / 2) as f64;
        let cells = (step / (2.5 * slack).sqrt()).ceil().clamp(2.0, 64.0) as usize;
        Self::new(slack, PIECES, step, cells, 12)
    }

    /// One quick attempt with few pieces, or none if this little slack would defeat it.
    pub fn coarse(slack: f64) -> Result<Option<Self>> {
        (slack >= 0.04).then(|| Self::new(slack, 6, 0.9, 2, 1)).transpose()
    }

    /// The first knots are `step` apart in the signed root of `2 h`.
    fn new(slack: f64, pieces: usize, step: f64, cells: usize, attempts: usize) -> Result<Self> {
        let levels =
            from_fn(|k| step * (k as f64 - (pieces / 2) as f64 + f64::from(k >= pieces / 2)));
        let count = pieces * cells + 2;
        let (points, values) = (
            memory::filled(count, Group::default())?,
            memory::filled(count, Divergence::default())?,
        );
        Ok(Self { slack, pieces, attempts, cells, levels, points, values })
    }

    /// Improves on each of `splines` and the log of its constant, for the lanes in order.
    /// `tolerance` is the slack in each lane that is not worth moving knots for. Returns whether
    /// every lane is within it.
    pub fn fit(
        &mut self,
        densities: &Densities,
        tolerance: &Group,
        splines: &mut [Spline<f64>],
        log_constants: &mut Group,
    ) -> bool {
        let pieces = self.pieces;
        let mut fit = Fit { pieces, ..Fit::default() };
        densities.levels(&self.levels[..pieces], &mut fit.knots);
        fit.knots.copy_within(pieces / 2..pieces, pieces / 2 + 1);
        fit.knots[pieces / 2] = Group::default();
        let mut idle = 0;
        for attempt in 0..self.attempts {
            if attempt > 0 {
                (0..GROUP).for_each(|lane| fit.move_knots(lane));
            }
            fit.spread_knots();
            self.evaluate(densities, &fit.knots);
            fit_pieces(&mut fit, &self.values, self.cells, self.slack);
            let (mut loose, mut progress) = (false, false);
            for (lane, (spline, log_constant)) in
                splines.iter_mut().zip(&mut *log_constants).enumerate()
            {
                let found = fit.log_constant[lane] + densities.noise[lane];
                let slack = log_constant.min(found) - fit.log_mass[lane];
                let tight = slack <= tolerance[lane];
                progress |= !tight && *log_constant - found > 0.05 * slack;
                loose |= !tight;
                if found < *log_constant {
                    fit.write(lane, spline);
                    *log_constant = found;
                }
            }
            idle = if progress { 0 } else { idle + 1 };
            if !loose || idle == 2 {
                return !loose;
            }
        }
        false
    }

    /// `h` at the two ends, then at the middle of each cell.
    fn evaluate(&mut self, densities: &Densities, knots: &[Group; PIECES + 1]) {
        (self.points[0], self.points[1]) = (knots[0], knots[self.pieces]);
        for (ends, points) in knots.windows(2).zip(self.points[2..].chunks_exact_mut(self.cells)) {
            let cell: Group = from_fn(|lane| (ends[1][lane] - ends[0][lane]) / self.cells as f64);
            for (k, point) in points.iter_mut().enumerate() {
                *point = from_fn(|lane| ends[0][lane] + (k as f64 + 0.5) * cell[lane]);
            }
        }
        densities.evaluate(&self.points, &mut self.values);
    }
}

impl Fit {
    fn write(&self, lane: usize, spline: &mut Spline<f64>) {
        spline.pieces.knots = [f64::INFINITY; PIECES];
        for (k, cubic) in self.cubics.iter().enumerate().take(self.pieces) {
            spline.pieces.knots[k] = self.knots[k][lane];
            for (column, coefficient) in spline.pieces.coefficients.iter_mut().zip(cubic) {
                column[k] = coefficient[lane];
            }
        }
        spline.end = self.knots[self.pieces][lane];
        spline.rates = [self.rates[0][lane], self.rates[1][lane]];
    }

    /// Moves inner knots inward until no piece is narrower than [`NARROWEST`].
    fn spread_knots(&mut self) {
        let (pieces, knots) = (self.pieces, &mut self.knots);
        let least: Group = from_fn(|lane| NARROWEST * (knots[pieces][lane] - knots[0][lane]));
        for k in 1..pieces {
            knots[k] = from_fn(|lane| knots[k][lane].max(knots[k - 1][lane] + least[lane]));
        }
        for k in (1..pieces).rev() {
            knots[k] = from_fn(|lane| knots[k][lane].min(knots[k + 1][lane] - least[lane]));
        }
    }

    /// Waste grows as the fourth power of a piece's width, so it is least in total when its fourth
    /// root is shared evenly.
    fn move_knots(&mut self, lane: usize) {
        let need: [f64; PIECES] =
            from_fn(|k| f64::min(self.waste[k][lane], 1.0).max(1e-12).sqrt().sqrt());
        let old: [f64; PIECES + 1] = from_fn(|k| self.knots[k][lane]);
        let each = need[..self.pieces].iter().sum::<f64>() / self.pieces as f64;
        let (mut piece, mut passed) = (0, 0.0);
        for k in 1..self.pieces {
            while piece + 1 < self.pieces && passed + need[piece] < each * k as f64 {
                passed += need[piece];
                piece += 1;
            }
            let share = (each * k as f64 - passed) / need[piece];
            self.knots[k][lane] = old[piece] + share * (old[piece + 1] - old[piece]);
        }
    }
}

/// What the fit needs of the density on one part.
#[derive(Clone, Copy)]
struct Part<V> {
    width: V,
    mass: V,
    /// The density at each end, along the nearest cell's tangent, since that is what must be covered.
    heights: [V; 2],
}

#[inline(always)]
fn describe<V: Wide>(width: V, cells: &[Divergence<Group>], at: usize) -> Part<V> {
    let (cell, mut mass) = (width / V::of(cells.len() as f64), V::of(0.0));
    for middle in cells {
        let slope = V::load(&middle.slope[at..]);
        let correction =
            (slope * slope - V::load(&middle.curvature[at..])) * cell * cell * V::of(1.0 / 24.0);
        let height = (-V::load(&middle.value[at..])).exp();
        mass = height.fma(V::of(1.0) + correction.max(V::of(-0.3)).min(V::of(3.0)), mass);
    }
    let mut heights = [mass; 2];
    for (height, (middle, outward)) in
        heights.iter_mut().zip([(&cells[0], -0.5), (&cells[cells.len() - 1], 0.5)])
    {
        *height = (-V::load(&middle.slope[at..])
            .fma(cell * V::of(outward), V::load(&middle.value[at..])))
        .exp();
    }
    Part { width, mass: mass * cell, heights }
}

/// The map at each knot, and one over the normal density there times the total allotment.
#[inline(always)]
fn knot_values<V: Wide>(allotted: &[V]) -> [(V, V); PIECES + 1] {
    let knots = allotted.len() - 1;
    let (mut above, mut total) = ([V::of(0.0); PIECES + 1], allotted[knots]);
    for k in (0..knots).rev() {
        above[k] = total;
        total = total + allotted[k];
    }
    let (mut values, mut below, inverse) =
        ([(total, total); PIECES + 1], V::of(0.0), V::of(1.0) / total);
    for k in 0..knots {
        below = below + allotted[k];
        let distance = rough_tail_quantile(below.min(above[k]) * inverse);
        let stretch = (V::of(0.5) * distance).fma(distance, V::of(HALF_LOG_TAU)).exp() * inverse;
        values[k] = (V::select(below.below(above[k]), -distance, distance), stretch);
    }
    values
}

/// The cubic with these end values and nearly these end slopes. Slopes within three times the
/// chord's keep it increasing.
#[inline(always)]
fn hermite<V: Wide>(width: V, values: [V; 2], slopes: [V; 2]) -> [V; 4] {
    let inverse = V::of(1.0) / width;
    let chord = (values[1] - values[0]) * inverse;
    let left = slopes[0].min(chord * V::of(2.5)).max(chord * V::of(0.1));
    let right = slopes[1].min(chord * V::of(2.5)).max(chord * V::of(0.1));
    let excess = left + right - chord - chord;
    [values[0], left, (chord - left - excess) * inverse, excess * inverse * inverse]
}

/// Fits the lanes from `at` with the given allotments, and returns each part's proved bound.
#[inline(always)]
fn fit_once<V: Wide>(
    fit: &mut Fit,
    at: usize,
    parts: &[Part<V>; PARTS],
    allotted: &[V; PARTS],
    values: &[Divergence<Group>],
) -> [V; PARTS] {
    let pieces = fit.pieces;
    let (knots, cells) = (knot_values(&allotted[..pieces + 2]), (values.len() - 2) / pieces);
    let mut bounds = [V::of(f64::NEG_INFINITY); PARTS];
    for (k, middles) in values[2..].chunks_exact(cells).enumerate() {
        let (part, [(low, low_stretch), (high, high_stretch)]) =
            (&parts[k + 1], [knots[k], knots[k + 1]]);
        let boost = allotted[k + 1] / part.mass;
        let slopes =
            [boost * part.heights[0] * low_stretch, boost * part.heights[1] * high_stretch];
        let cubic = hermite(part.width, [low, high], slopes);
        // The ends come first, in a loop of their own, so that their logarithms overlap.
        let mut ends = [Point::new(&cubic, V::of(0.0)); RUN + 1];
        for (run, middles) in middles.chunks(RUN).enumerate() {
            for (cell, end) in (run * RUN + 1..).zip(&mut ends[1..=middles.len()]) {
                *end = Point::new(&cubic, part.width * V::of(cell as f64 / cells as f64));
            }
            for (ends, middle) in ends.windows(2).zip(middles) {
                bounds[k + 1] =
                    bounds[k + 1].max(certificate::cell(&cubic, &ends[0], &ends[1], middle, at));
            }
            ends[0] = ends[middles.len()];
        }
        for (out, coefficient) in fit.cubics[k].iter_mut().zip(cubic) {
            coefficient.store(&mut out[at..]);
        }
    }
    for (side, (part, knot, outward)) in
        [(0, 0, -1.0), (pieces + 1, pieces, 1.0)].into_iter().enumerate()
    {
        let (reach, h) = (knots[knot].0 * V::of(outward), V::load(&values[side].value[at..]));
        let steepness = V::load(&values[side].slope[at..]) * V::of(outward);
        // A rate that just covers the density keeps the map's slope moderate behind a wall.
        let covering = V::of(1.5) * parts[part].heights[0] * knots[knot].1 * reach;
        let rate =
            covering.max(V::of(0.5) * reach).min(certificate::fastest_rate(reach, steepness));
        rate.store(&mut fit.rates[side][at..]);
        bounds[part] = certificate::tail(reach, rate, h, steepness);
    }
    bounds
}

#[inline(always)]
fn fit_kernel<S: Simd>(fit: &mut Fit, values: &[Divergence<Group>], cells: usize, slack: f64) {
    let (of, pieces) = (S::Across::of, fit.pieces);
    for at in (0..GROUP).step_by(S::Across::LANES) {
        let mut parts = [Part { width: of(0.0), mass: of(0.0), heights: [of(0.0); 2] }; PARTS];
        let mut total = of(0.0);
        for (k, middles) in values[2..].chunks_exact(cells).enumerate() {
            let width =
                S::Across::load(&fit.knots[k + 1][at..]) - S::Across::load(&fit.knots[k][at..]);
            parts[k + 1] = describe(width, middles, at);
            total = total + parts[k + 1].mass;
        }
        for (part, end) in [(0, &values[0]), (pieces + 1, &values[1])] {
            let height = (-S::Across::load(&end.value[at..])).exp();
            let mass = of(1.1) * height / S::Across::load(&end.slope[at..]).abs();
            parts[part] = Part { width: of(0.0), mass, heights: [height; 2] };
        }
        let log_mass = total.ln() - of(HALF_LOG_TAU);
        log_mass.store(&mut fit.log_mass[at..]);

        let mut allotted = [total; PARTS];
        for (allotted, part) in allotted.iter_mut().zip(&parts) {
            *allotted = total.fma(of(slack / 36.0), part.mass);
        }
        for round in 1..=4 {
            let bounds = fit_once(fit, at, &parts, &allotted, values);
            let (mut worst, mut typical, mut whole) = (bounds[0], of(0.0), of(0.0));
            for k in 0..pieces + 2 {
                worst = worst.max(bounds[k]);
                typical = (bounds[k] - log_mass).min(of(1.0)).fma(parts[k].mass, typical);
                whole = whole + allotted[k];
            }
            let typical = log_mass + typical / total;
            if round == 4 || !S::Across::any(of(0.6 * slack).below(worst - typical)) {
                worst.store(&mut fit.log_constant[at..]);
                for k in 1..=pieces {
                    let needed = allotted[k] / whole * (bounds[k] - log_mass).exp();
                    (needed - parts[k].mass / total).store(&mut fit.waste[k - 1][at..]);
                }
                break;
            }
            for k in 0..pieces + 2 {
                // A light part can afford to overshoot, which saves a round.
                let eagerness =
                    S::Across::select((allotted[k] * of(100.0)).below(whole), of(1.3), of(1.0));
                allotted[k] = allotted[k]
                    * ((bounds[k] - typical).max(of(0.0)).min(of(2.0)) * eagerness).exp();
            }
        }
    }
}
dispatch!(fn fit_pieces(fit: &mut Fit, values: &[Divergence<Group>], cells: usize, slack: f64) = fit_kernel);
