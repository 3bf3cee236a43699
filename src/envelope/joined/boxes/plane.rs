//! A plane above a correlated term's part of `h`, and its LKJ kernel, throughout a box.
//!
//! With a tangent for each variance inside the logarithm, that part is convex in each standard
//! deviation and each correlation. So a plane that is above it at the corners is above it throughout.

use super::anchor::Tangent;
use super::axis::{Interval, mean_of_fall};
use crate::math::small::{MOST_SIDE, Square};
use crate::model::groups::correlations;
use crate::model::prior::Lkj;
use std::array::from_fn;

const MOST_AXES: usize = MOST_SIDE * (MOST_SIDE + 1) / 2;
/// The shares of the tangent matrix that are tried, against a floor that keeps it positive definite.
const SHARES: [f64; 7] = [1.0, 0.8, 0.55, 0.3, 0.1, 0.02, 0.0];
/// No floor is tried while every corner's `X` is above this.
const SOUND: f64 = 0.3;
/// The rounding in a plane, as a share of its values at the corners.
const ROUNDING: f64 = 1e-12;

#[derive(Clone, Copy)]
pub(super) struct Plane {
    /// Its value at each side's `base` end, and its change from there to the other.
    pub height: f64,
    pub base: usize,
    pub rises: [f64; MOST_AXES],
}

impl Plane {
    /// The lowest that has these slopes, and is above a value at each corner.
    fn above(values: &[f64], base: usize, rises: [f64; MOST_AXES]) -> Self {
        let excess = |(corner, value): (usize, &f64)| {
            let moves = (0..values.len().ilog2() as usize)
                .filter(|k| (corner ^ base) >> k & 1 == 1)
                .map(|k| rises[k]);
            moves.fold(value + ROUNDING * value.abs(), |left, rise| {
                left - rise + ROUNDING * rise.abs()
            })
        };
        let height = values.iter().enumerate().map(excess).fold(f64::MIN, f64::max);
        Self { height, base, rises }
    }

    /// Roughly the log of its mass under the prior, up to a constant.
    fn log_mass(&self, sides: &[&Interval], deviations: usize) -> f64 {
        let (mut top, mut mean) = (self.height, 1.0);
        for (k, side) in sides.iter().enumerate() {
            let prior = if k < deviations { side.rise() } else { 0.0 };
            let (start, rise) = if self.base >> k & 1 == 1 {
                (prior, self.rises[k] - prior)
            } else {
                (0.0, self.rises[k] + prior)
            };
            (top, mean) = (top + start + rise.max(0.0), mean * mean_of_fall(rise.abs().min(1e30)));
        }
        top + mean.ln()
    }

    /// The better of the least-squares slopes, and those along the edges from the highest corner.
    fn fit(values: &[f64], sides: &[&Interval], deviations: usize) -> (f64, Self) {
        let base = (0..values.len()).max_by(|&a, &b| values[a].total_cmp(&values[b])).unwrap_or(0);
        let along = |k: usize, corner: usize| {
            if k < sides.len() { values[corner ^ 1 << k] - values[corner] } else { 0.0 }
        };
        let mean = |k: usize| {
            let starts =
                (0..values.len()).filter(|corner| k < sides.len() && (corner ^ base) >> k & 1 == 0);
            2.0 * starts.map(|corner| along(k, corner)).sum::<f64>() / values.len() as f64
        };
        let planes = [from_fn(mean), from_fn(|k| along(k, base))]
            .map(|rises| Self::above(values, base, rises));
        let [first, second] = planes.map(|plane| (plane.log_mass(sides, deviations), plane));
        if first.0 <= second.0 { first } else { second }
    }
}

/// A corner's standard deviations and correlations.
pub(super) fn corner(
    ends: impl Fn(usize) -> [f64; 2],
    count: usize,
    number: usize,
) -> [f64; MOST_AXES] {
    from_fn(|k| if k < count { ends(k)[number >> k & 1] } else { 0.0 })
}

/// Bounds on the least eigenvalue of a box's correlation matrices. That of the centre moves by at
/// most the greatest row sum of the changes, and none is above the form of the centre's own vector.
pub(super) fn least_eigenvalues<const N: usize>(ends: impl Fn(usize) -> [f64; 2]) -> [f64; 2] {
    let entries = |of: fn([f64; 2]) -> f64| -> [f64; MOST_AXES] {
        from_fn(|k| if k < N * (N - 1) / 2 { of(ends(N + k)) } else { 0.0 })
    };
    let (values, vectors) =
        Square::<N>::correlation(&entries(|[low, high]| low.midpoint(high))).eigen();
    let reach =
        Square::<N>::correlation(&entries(|[low, high]| 0.5 * (high - low))) - Square::identity();
    let k = (0..N).min_by(|&a, &b| values[a].total_cmp(&values[b])).unwrap_or(0);
    let form = Square::from_fn(|i, j| (vectors.0[k][i] * vectors.0[k][j]).abs()).dot(&reach);
    let fall = reach.0.iter().map(|row| row.iter().sum::<f64>()).fold(0.0, f64::max);
    [values[k] - fall - ROUNDING, values[k] + form + ROUNDING]
}

/// A bound on the LKJ kernel's log that is linear in the correlations: `height + tr(slope R)`. Above
/// a shape of 1 it is a tangent to the concave `log det R`. Below, it is the value at the least determinant.
fn kernel_bound<const N: usize>(lkj: Lkj, middle: Square<N>, least: f64) -> (f64, Square<N>) {
    let power = lkj.shape - 1.0;
    if power <= 0.0 {
        let log_determinant =
            (N - 1) as f64 * least.ln() + (N as f64 - (N - 1) as f64 * least).ln();
        return (power * log_determinant, Square::identity() * 0.0);
    }
    let inside = middle.map_spectrum(|value| value.max(lkj.least));
    let log_determinant: f64 = inside.eigen().0.iter().map(|value| value.ln()).sum();
    (power * (log_determinant - N as f64 + 1e-9), inside.map_spectrum(|value| power / value))
}

/// The plane, or none if the box is outside the prior's cut.
pub(super) fn plane<const N: usize>(
    tangent: &Tangent<N>,
    lkj: Lkj,
    sides: &[&Interval],
) -> Option<Plane> {
    let (count, ends) = (sides.len(), |k: usize| sides[k].ends());
    let [least, most] = least_eigenvalues::<N>(ends);
    if most < lkj.least {
        return None;
    }
    let (least, middle) = (least.max(lkj.least), corner(|k| [sides[k].middle; 2], count, 0));
    let (constant, kernel) = kernel_bound(lkj, Square::<N>::correlation(&middle[N..]), least);
    let floor = Square::diagonal(|k| least * ends(k)[0].powi(2)) + tangent.borrowed;
    // A tangent further up than this would be far below 0 at the lower end.
    let touch: [f64; N] = from_fn(|k| {
        middle[k].min(ends(k)[0] + ends(k)[0].hypot(0.5 * tangent.borrowed.0[k][k].sqrt()))
    });
    let (mut best, mut values) = (None::<(f64, Plane)>, vec![0.0; 1 << count]);
    'shares: for share in SHARES {
        let mut lowest = f64::INFINITY;
        for (number, value) in values.iter_mut().enumerate().rev() {
            let at = corner(ends, count, number);
            let covariance = Square::<N>::covariance(&at);
            let mut below = covariance;
            (0..N).for_each(|k| below.0[k][k] = touch[k] * (2.0 * at[k] - touch[k]));
            let (log_part, least) =
                tangent.log_part(&((below + tangent.borrowed) * share + floor * (1.0 - share)));
            let prior: f64 =
                correlations(N).zip(&at[N..]).map(|((i, j), at)| 2.0 * kernel.0[i][j] * at).sum();
            *value =
                0.5 * tangent.slope.dot(&covariance) + log_part + constant + kernel.trace() + prior;
            lowest = lowest.min(least);
            if !value.is_finite() {
                continue 'shares;
            }
        }
        let (mass, plane) = Plane::fit(&values, sides, N);
        if best.is_some_and(|best| best.0 <= mass) {
            break;
        }
        best = Some((mass, plane));
        if lowest > SOUND {
            break;
        }
    }
    let unbounded = Plane { height: f64::INFINITY, base: 0, rises: [0.0; MOST_AXES] };
    Some(best.map_or(unbounded, |best| best.1))
}
