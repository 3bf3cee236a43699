//! One parameter's range, cut in halves, and the envelope of a density along one of its intervals.
//!
//! Densities are in the *coordinate* `u`: the log of a scale, or a correlation itself.

use crate::math::random::Random;
use crate::model::deviance::Saturated;
use crate::model::prior::ScalePrior;
use rand::RngExt;
use std::array::from_fn;

/// The cells of an interval. On each, the log of the envelope is a straight line.
const CELLS: usize = 8;
/// The most rounding in a log density, as a share of its size, with that of extending a secant.
const ROUNDING: f64 = 1024.0 * f64::EPSILON;
/// An interval whose coordinates differ by less is not halved.
const NARROWEST: f64 = 1e-9;
/// The weight of `log s` in spacing the cells, for priors that are spread below the knee.
const LOG_SPACING: f64 = 0.15;

/// A value at the ends of each cell.
pub(super) type Nodes = [f64; CELLS + 1];

/// The factor of the likelihood that depends on one scale alone, and is kept exact.
pub(super) enum Exact {
    None,
    /// Normal noise in so many dimensions that no effect reaches, with this sum of squares.
    Noise {
        dimensions: f64,
        squares: f64,
    },
    Saturated(Saturated),
}

pub(super) enum Kind {
    /// Below the `knee` the likelihood changes with the scale itself, and above with its log.
    Scale {
        prior: ScalePrior,
        knee: f64,
        exact: Exact,
    },
    Correlation {
        most: f64,
    },
}

pub(super) struct Interval {
    pub values: Nodes,
    coordinates: Nodes,
    /// A line above the part of the log density that is concave in `u`, at each cell's ends, and how
    /// far above it is at the middle.
    lines: [[f64; 2]; CELLS],
    excess: [f64; CELLS],
    /// The part that is concave in `1 / s^2`. The lines allow for its height above its chords.
    saturated: Nodes,
    /// Where it is halved, and its width, on the scale on which the likelihood changes evenly.
    pub middle: f64,
    pub span: f64,
    /// Roughly the log of its prior probability.
    pub log_prior: f64,
    halves: Option<u32>,
}

impl Interval {
    pub fn ends(&self) -> [f64; 2] {
        [self.values[0], self.values[CELLS]]
    }

    /// Its width in `u`.
    pub fn width(&self) -> f64 {
        self.coordinates[CELLS] - self.coordinates[0]
    }

    /// The numbers of its lower and upper half, once they are made.
    pub fn halves(&self) -> Option<[u32; 2]> {
        self.halves.map(|first| [first, first + 1])
    }

    pub fn can_halve(&self) -> bool {
        self.width() > NARROWEST
    }

    /// The most that the saturated log-likelihood is above its chord in `1 / s^2`, at the nodes.
    pub fn saturated_gap(&self) -> f64 {
        let ([low, high], ends) = (self.ends(), [self.saturated[0], self.saturated[CELLS]]);
        let chord =
            |value: f64| ends[0] + (ends[1] - ends[0]) * precision_weight([low, high], value);
        self.values
            .iter()
            .zip(&self.saturated)
            .map(|(&value, own)| own - chord(value))
            .fold(0.0, f64::max)
    }

    /// Roughly the change in the log density from end to end, as far as a plane need heed it.
    pub fn rise(&self) -> f64 {
        (self.lines[CELLS - 1][1] - self.lines[0][0] - self.width()).clamp(-100.0, 100.0)
    }

    /// The envelope of the axis's density times a factor whose log is convex in `exp(power u)`, or in
    /// `u` for a power of 0.
    pub fn profile(&self, factor: &Nodes, power: f64) -> Profile {
        let (mut lines, mut excess) = (self.lines, self.excess);
        for (j, line) in lines.iter_mut().enumerate() {
            let mut ends = [j, j + 1].map(|node| factor[node] + self.saturated[node]);
            let (rise, width) = (ends[1] - ends[0], self.coordinates[j + 1] - self.coordinates[j]);
            // A chord that falls with `exp(power u)` is concave in `u`, and so under its tangent at the
            // higher end. That falls by at least `x / (e^x - 1) >= 1 - x / 2` of what the chord does.
            if rise * power < 0.0 {
                let lift = rise.abs() * (0.5 * power.abs() * width).min(1.0);
                ends[usize::from(rise < 0.0)] += lift;
                excess[j] += 0.25 * lift.min(1.0);
            }
            *line = [line[0] + ends[0], line[1] + ends[1]];
        }
        let top = lines.as_flattened().iter().fold(f64::MIN, |top, &end| top.max(end));
        let (mut total, mut waste, fixed) = (0.0, 0.0, self.width() == 0.0);
        let cumulative = from_fn(|j| {
            let ([low, high], width) = (lines[j], self.coordinates[j + 1] - self.coordinates[j]);
            let mass = match fixed {
                true => f64::from(j == 0),
                false => width * (low.max(high) - top).exp() * mean_of_fall((high - low).abs()),
            };
            (total, waste) = (total + mass, waste + mass * excess[j].min(1e3));
            total
        });
        let sound = lines.as_flattened().iter().all(|end| end.is_finite());
        let log_mass = if sound { top + f64::ln(total) } else { f64::INFINITY };
        Profile { lines, cumulative, log_mass, waste: if sound { waste / total } else { 0.0 } }
    }
}

/// The weight of the greater of two scales that makes the mean of their precisions this one's.
pub(super) fn precision_weight([low, high]: [f64; 2], scale: f64) -> f64 {
    (1.0 - (low / scale).powi(2)) / (1.0 - (low / high).powi(2))
}

/// The mean of `exp(-fall t)` over the unit interval.
pub(super) fn mean_of_fall(fall: f64) -> f64 {
    if fall < 1e-300 { 1.0 } else { -(-fall).exp_m1() / fall }
}

/// An envelope along one interval.
pub(super) struct Profile {
    lines: [[f64; 2]; CELLS],
    cumulative: [f64; CELLS],
    pub log_mass: f64,
    /// Roughly the mean log of the envelope over what it bounds.
    pub waste: f64,
}

#[cfg(test)]
impl Profile {
    /// The lower of its logs on either side of one of the interval's values.
    pub fn at_node(&self, interval: &Interval, value: f64) -> f64 {
        let ends = (0..CELLS)
            .flat_map(|j| [0, 1].map(|end| (interval.values[j + end], self.lines[j][end])));
        ends.filter(|end| end.0 == value).fold(f64::INFINITY, |least, end| least.min(end.1))
    }
}

pub(super) struct Axis {
    pub kind: Kind,
    /// A tree, whose first is the whole range.
    intervals: Vec<Interval>,
}

impl Kind {
    fn warp(&self, value: f64) -> f64 {
        match self {
            Self::Scale { knee, .. } => (value / knee).asinh(),
            Self::Correlation { .. } => value.asin(),
        }
    }

    fn coordinate(&self, value: f64) -> f64 {
        if let Self::Scale { .. } = self { value.ln() } else { value }
    }

    fn value(&self, coordinate: f64) -> f64 {
        if let Self::Scale { .. } = self { coordinate.exp() } else { coordinate }
    }

    /// The point that cuts off this share of an interval, as an increasing function measures it.
    fn between(&self, ends: [f64; 2], share: f64, measure: impl Fn(f64) -> f64) -> f64 {
        let (wanted, [mut low, mut high]) = (
            measure(ends[0]) * (1.0 - share) + measure(ends[1]) * share,
            ends.map(|end| self.coordinate(end)),
        );
        for _ in 0..24 {
            let middle = low.midpoint(high);
            *(if measure(self.value(middle)) < wanted { &mut low } else { &mut high }) = middle;
        }
        self.value(low.midpoint(high)).clamp(ends[0], ends[1])
    }

    /// If inlined, its logs are taken ahead of the match, of fields that valgrind knows to be unset.
    #[inline(never)]
    fn log_prior(&self, value: f64) -> f64 {
        match self {
            Self::Scale { prior, .. } if prior.fixed_value().is_none() => {
                prior.log_density_of_log(value)
            }
            _ => 0.0,
        }
    }

    /// The parts of the exact factor's log that are concave in `u`, and in `1 / s^2`.
    fn exact(&self, value: f64) -> [f64; 2] {
        match self {
            Self::Scale { exact: Exact::Noise { dimensions, squares }, .. } => {
                [-dimensions * value.ln() - 0.5 * squares / value / value, 0.0]
            }
            Self::Scale { exact: Exact::Saturated(saturated), .. } => {
                [0.0, saturated.at(value * value)]
            }
            _ => [0.0; 2],
        }
    }

    /// The concave part of the log density. No mass is lost to the floor, which keeps the lines finite.
    fn concave(&self, coordinate: f64) -> f64 {
        let value = self.value(coordinate);
        (self.log_prior(value) + self.exact(value)[0]).max(-1e290)
    }

    /// A concave function is below its chord plus twice its height over that at the middle. It is
    /// also below a secant just past either end. This is the lower of two such lines.
    fn line(&self, [from, to]: [f64; 2]) -> ([f64; 2], f64) {
        let [low, middle, high] = [from, from.midpoint(to), to].map(|u| self.concave(u));
        let lift = (2.0 * middle - low - high).max(0.0);
        let (rises, step) = (low < high, 0.125 * (to - from));
        let (top, past) =
            if rises { (high, self.concave(to + step)) } else { (low, self.concave(from - step)) };
        let other = top + 8.0 * (top - past);
        let secant = if rises { [other, top] } else { [top, other] };
        let mass = |[low, high]: [f64; 2]| low.max(high) + mean_of_fall((high - low).abs()).ln();
        let chord = [low + lift, high + lift];
        let line =
            if low.min(high) <= -1e290 || mass(secant) < mass(chord) { secant } else { chord };
        let excess = if (line[1] - line[0]).abs() < 4.0 {
            line[0].midpoint(line[1]) - middle
        } else {
            line[0].max(line[1]) - top.max(middle)
        };
        (line.map(|end| end + ROUNDING * (end.abs() + top.abs())), excess)
    }

    fn interval(&self, ends: [f64; 2]) -> Interval {
        let is_scale = f64::from(matches!(self, Self::Scale { .. }));
        let spacing =
            |value: f64| self.warp(value) + is_scale * LOG_SPACING * self.coordinate(value);
        let values: Nodes = from_fn(|j| match j {
            0 | CELLS => ends[j / CELLS],
            _ => self.between(ends, j as f64 / CELLS as f64, spacing),
        });
        let coordinates = values.map(|value| self.coordinate(value));
        let saturated = values.map(|value| self.exact(value)[1]);
        let (mut excess, mut log_prior) = ([0.0; CELLS], f64::NEG_INFINITY);
        let lines = from_fn(|j| {
            let cell = [coordinates[j], coordinates[j + 1]];
            let (line, above) = self.line(cell);
            let middle =
                self.exact(values[j].powi(-2).midpoint(values[j + 1].powi(-2)).sqrt().recip())[1];
            let lift =
                (2.0 * middle - saturated[j] - saturated[j + 1]).max(0.0) + ROUNDING * middle.abs();
            let [low, high] = [j, j + 1].map(|node| self.log_prior(values[node]).max(-1e290));
            let mass = (cell[1] - cell[0]) * mean_of_fall((high - low).abs());
            (excess[j], log_prior) =
                (above + 0.5 * lift, crate::math::log_add(log_prior, low.max(high) + mass.ln()));
            line.map(|end| end + lift)
        });
        let (middle, span) = (
            self.between(ends, 0.5, |value| self.warp(value)),
            self.warp(ends[1]) - self.warp(ends[0]),
        );
        let log_prior = if ends[0] == ends[1] { 0.0 } else { log_prior };
        Interval {
            values,
            coordinates,
            lines,
            excess,
            saturated,
            middle,
            span,
            log_prior,
            halves: None,
        }
    }
}

impl Axis {
    pub fn new(kind: Kind) -> Self {
        let ends = match &kind {
            Kind::Scale { prior, .. } => prior.bounds().into(),
            Kind::Correlation { most } => [-most, *most],
        };
        Self { intervals: vec![kind.interval(ends)], kind }
    }

    pub fn interval(&self, number: u32) -> &Interval {
        &self.intervals[number as usize]
    }

    /// Makes an interval's [`Interval::halves`], if it can have any.
    pub fn halve(&mut self, number: u32) {
        let interval = self.interval(number);
        let ([low, high], first) = (interval.ends(), self.intervals.len() as u32);
        if interval.halves.is_some() || !interval.can_halve() {
            return;
        }
        // Far below the knee only the prior can need the cut, and its scale is the log.
        let is_low = interval.span < 0.02 && matches!(self.kind, Kind::Scale { .. });
        let middle = if is_low { low.sqrt() * high.sqrt() } else { interval.middle };
        self.intervals.extend([[low, middle], [middle, high]].map(|ends| self.kind.interval(ends)));
        self.intervals[number as usize].halves = Some(first);
    }

    /// The log of the exact factor.
    pub fn log_exact(&self, value: f64) -> f64 {
        self.kind.exact(value).iter().sum()
    }

    /// The log of the prior's density in `u`, times the exact factor.
    pub fn log_density(&self, value: f64) -> f64 {
        self.kind.log_prior(value) + self.log_exact(value)
    }

    /// A value from under a profile, and the log of the profile there.
    pub fn draw(&self, interval: &Interval, profile: &Profile, random: &mut Random) -> (f64, f64) {
        if interval.width() == 0.0 {
            return (interval.values[0], profile.log_mass);
        }
        let share = (1.0 - random.random::<f64>()) * profile.cumulative[CELLS - 1];
        let j = profile.cumulative.iter().filter(|&&sum| sum < share).count();
        let ([low, high], uniform) = (profile.lines[j], random.random::<f64>());
        let fall = (high - low).abs();
        let depth =
            if fall < 1e-300 { uniform } else { -(uniform * (-fall).exp_m1()).ln_1p() / fall };
        let [top, bottom] =
            if low < high { [j + 1, j] } else { [j, j + 1] }.map(|node| interval.coordinates[node]);
        let value = self.kind.value(top + depth * (bottom - top));
        // The clamp only undoes rounding.
        (value.clamp(interval.values[j], interval.values[j + 1]), low.max(high) - depth * fall)
    }
}
