//! What a row's bound loses when its leverage `c` is not the share `c1` that its map was proved for.
//!
//! With the map scaled by `sqrt(1 - e)`, the loss is the greatest `(c1 - c) log T' - e c1 T^2 / 2`,
//! plus `-c log(1 - e) / 2`. It is convex in `c`, so the ends of a range bound it. Any slack `e` holds.

use super::super::maps::{Map, PIECES, Row, Spline};

/// The cells of a cubic map.
const CELLS: usize = 8;
const SLACKS: (f64, f64) = (1e-9, 0.7);

/// A map at one point.
#[derive(Clone, Copy, Default)]
struct Point {
    value: f64,
    slope: f64,
    bend: f64,
    log_slope: f64,
}

impl Point {
    fn new([a, b, c, d]: [f64; 4], at: f64) -> Self {
        let slope = (3.0 * d * at + 2.0 * c) * at + b;
        let value = ((d * at + c) * at + b) * at + a;
        Self { value, slope, bend: 6.0 * d * at + 2.0 * c, log_slope: slope.ln() }
    }
}

/// An interval on which a map is one increasing cubic.
#[derive(Clone, Copy, Default)]
struct Cell {
    ends: [Point; 2],
    /// The most that `log T'` differs from its chord, and that `T^2 / 2` lies below its own.
    log_sag: f64,
    energy_sag: f64,
    /// The least and greatest `log T'` less its value at the first end, and the least `T^2 / 2`.
    log_range: [f64; 2],
    least_energy: f64,
}

impl Cell {
    /// A function is within `max |f''| width^2 / 8` of its chord. `T''` is linear, and `T'` has its
    /// extremes at the ends or where `T''` is 0.
    fn new(ends @ [low, high]: [Point; 2], width: f64) -> Self {
        let (sag, third) = (0.125 * width * width, (high.bend - low.bend) / width);
        let (mut slopes, rise) = (
            [low.slope.min(high.slope), low.slope.max(high.slope)],
            high.log_slope - low.log_slope,
        );
        let mut log_range = [rise.min(0.0), rise.max(0.0)];
        if low.bend * high.bend < 0.0 {
            let (side, turn) =
                (usize::from(third < 0.0), low.slope - 0.5 * low.bend * low.bend / third);
            (slopes[side], log_range[side]) = (turn, turn.ln() - low.log_slope);
        }
        let (bend, size) =
            (low.bend.abs().max(high.bend.abs()), low.value.abs().max(high.value.abs()));
        Self {
            ends,
            log_sag: sag * (third.abs() / slopes[0] + (bend / slopes[0]).powi(2)),
            energy_sag: sag * (slopes[1] * slopes[1] + size * bend),
            log_range,
            least_energy: 0.5 * (low.value.max(0.0) + high.value.min(0.0)).powi(2),
        }
    }

    /// A bound on `gain log T' - slack T^2 / 2`: by chords, or by each part's extreme.
    fn most(&self, gain: f64, slack: f64) -> f64 {
        let [low, high] =
            self.ends.map(|end| gain * end.log_slope - 0.5 * slack * end.value * end.value);
        let by_chords = low.max(high) + gain.abs() * self.log_sag + slack * self.energy_sag;
        let log_slope = self.ends[0].log_slope + self.log_range[usize::from(gain > 0.0)];
        by_chords.min(gain * log_slope - slack * self.least_energy)
    }
}

/// As [`Cell::most`], beyond an end where `|T| = reach`. There `T' = rate / |T|`.
fn most_in_tail(reach: f64, rate: f64, gain: f64, slack: f64) -> f64 {
    let square = (reach * reach).max(-gain / slack);
    0.5 * (gain * (rate * rate / square).ln() - slack * square)
}

/// A good slack for a row, and its loss over this range of leverages.
pub(super) fn least(row: &Row<f64>, splines: &[Spline<f64>], leverages: [f64; 2]) -> (f64, f64) {
    let mut cells = [Cell::default(); PIECES];
    let (count, rates) = match row.map {
        Map::Flat => return (0.0, 0.0),
        Map::Cubic { coefficients, edge, rates } => {
            let (start, width) = (-f64::from(edge), 2.0 * f64::from(edge) / CELLS as f64);
            let mut low = Point::new(coefficients, start);
            for (k, cell) in cells[..CELLS].iter_mut().enumerate() {
                let high = Point::new(coefficients, start + (k + 1) as f64 * width);
                (*cell, low) = (Cell::new([low, high], width), high);
            }
            (CELLS, rates.map(f64::from))
        }
        Map::Spline(index) => {
            let Spline { pieces, end, rates } = &splines[usize::from(index)];
            let count = pieces.knots.iter().filter(|knot| knot.is_finite()).count();
            for (k, cell) in cells[..count].iter_mut().enumerate() {
                let width =
                    if k + 1 < count { pieces.knots[k + 1] } else { *end } - pieces.knots[k];
                let cubic = pieces.coefficients.each_ref().map(|column| column[k]);
                *cell = Cell::new([0.0, width].map(|at| Point::new(cubic, at)), width);
            }
            (count, *rates)
        }
    };
    let (cells, gains) = (&cells[..count], leverages.map(|leverage| 1.0 - leverage / row.share));
    let reaches = [cells[0].ends[0].value, cells[count - 1].ends[1].value];
    // This is the best slack if `log T'` is linear or quadratic in `T`.
    let (middle, mut slack) = (cells[count / 2].ends[0].log_slope, SLACKS.0);
    for end in cells.iter().flat_map(|cell| &cell.ends) {
        let change = 2.0 * (end.log_slope - middle) / (1.0 + end.value * end.value);
        slack = slack.max(gains[0] * change).max(gains[1] * change);
    }
    let slack = (slack / (1.0 - gains[1]).max(1.0).sqrt()).clamp(SLACKS.0, SLACKS.1);
    let shrinking = -0.5 * (-slack).ln_1p();
    let [least, most] = gains.map(|gain| {
        let tails = [0, 1].map(|side| most_in_tail(reaches[side], rates[side], gain, slack));
        let each = cells.iter().map(|cell| cell.most(gain, slack)).chain(tails);
        let worst = each
            .fold(f64::MIN, |worst, own| if own.is_nan() { f64::INFINITY } else { worst.max(own) });
        worst + (1.0 - gain) * shrinking
    });
    (slack, row.share * least.max(most))
}
