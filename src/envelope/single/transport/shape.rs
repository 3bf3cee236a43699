//! The mass, mean, variance and entropy of row densities. They guide tuning and prove nothing.

use super::density::Densities;
use crate::math::HALF_LOG_TAU;
use crate::math::simd::{Lanes, Simd, Wide, dispatch};
use crate::model::divergence::{Divergence, GAUSS, GROUP, Group};
use std::array::from_fn;

/// The signed roots of `2 h` at the ends of the quadrature's pieces, which also meet at 0.
const LEVELS: [f64; 8] = [-5.2, -3.2, -1.8, -0.7, 0.7, 1.8, 3.2, 5.2];
const NODES: usize = LEVELS.len() * GAUSS.len();

/// A density compared with N(0, 1), for which everything here but the variances is 0.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub log_mass: f64,
    pub mean: f64,
    pub variance: f64,
    pub entropy: f64,
    /// The variance of `h`: how fast the entropy grows with the log of the row's weight.
    pub energy_variance: f64,
}

impl Shape {
    pub const NORMAL: Self =
        Self { log_mass: 0.0, mean: 0.0, variance: 1.0, entropy: 0.0, energy_variance: 0.5 };

    /// Laplace's series, for a lane that is mild.
    pub fn by_series(densities: &Densities, lane: usize) -> Self {
        let (width, third) = (densities.width[lane], densities.third[lane]);
        let (log_width, fourth) = (width.ln(), densities.fourth[lane]);
        let correction = 5.0 * third * third / 24.0 - fourth / 8.0;
        Self {
            log_mass: log_width + correction,
            mean: -0.5 * third * width,
            variance: width * width * (1.0 + third * third - 0.5 * fourth),
            entropy: log_width + 2.0 * correction,
            energy_variance: 0.5 + 2.0 * correction,
        }
    }

    pub fn of_group(densities: &Densities) -> [Self; GROUP] {
        if (0..GROUP).all(|lane| densities.is_mild(lane)) {
            return from_fn(|lane| Self::by_series(densities, lane));
        }
        let mut ends = [Group::default(); LEVELS.len()];
        densities.levels(&LEVELS, &mut ends);
        let knot = |k: usize| match k.cmp(&(LEVELS.len() / 2)) {
            std::cmp::Ordering::Less => ends[k],
            std::cmp::Ordering::Equal => Group::default(),
            std::cmp::Ordering::Greater => ends[k - 1],
        };
        let (mut points, mut weights) = ([Group::default(); NODES], [Group::default(); NODES]);
        for (k, (point, weight)) in points.iter_mut().zip(&mut weights).enumerate() {
            let (piece, (node, share)) = (k / GAUSS.len(), GAUSS[k % GAUSS.len()]);
            let (low, high) = (knot(piece), knot(piece + 1));
            *point = from_fn(|lane| low[lane] + node * (high[lane] - low[lane]));
            *weight = from_fn(|lane| share * (high[lane] - low[lane]));
        }
        let mut values = [Divergence::default(); NODES];
        densities.evaluate(&points, &mut values);
        let [log_mass, mean, square, energy, energy_square] = moments(&points, &weights, &values);
        from_fn(|lane| Self {
            log_mass: log_mass[lane] - HALF_LOG_TAU,
            mean: mean[lane],
            variance: square[lane] - mean[lane] * mean[lane],
            entropy: log_mass[lane] - HALF_LOG_TAU + energy[lane] - 0.5,
            energy_variance: energy_square[lane] - energy[lane] * energy[lane],
        })
    }
}

/// The log of the mass, then the means of `t`, `t^2`, `h` and `h^2`.
#[inline(always)]
fn moments_kernel<S: Simd>(
    points: &[Group],
    weights: &[Group],
    values: &[Divergence<Group>],
) -> [Group; 5] {
    let mut out = [Group::default(); 5];
    for at in (0..GROUP).step_by(S::Across::LANES) {
        let (mut total, mut sums) = (S::Across::of(0.0), [S::Across::of(0.0); 4]);
        for ((point, weight), value) in points.iter().zip(weights).zip(values) {
            let (t, h) = (
                S::Across::load(&point[at..]),
                S::Across::load(&value.value[at..]).min(S::Across::of(700.0)),
            );
            let mass = S::Across::load(&weight[at..]) * (-h).exp();
            total = total + mass;
            for (sum, term) in sums.iter_mut().zip([t, t * t, h, h * h]) {
                *sum = mass.fma(term, *sum);
            }
        }
        let usable = S::Across::of(1e-300).below(total) & total.below(S::Across::of(1e300));
        S::Across::select(usable, total.ln(), S::Across::of(f64::INFINITY))
            .store(&mut out[0][at..]);
        for (out, sum) in out[1..].iter_mut().zip(sums) {
            (sum / total).store(&mut out[at..]);
        }
    }
    out
}
dispatch!(fn moments(points: &[Group], weights: &[Group], values: &[Divergence<Group>]) -> [Group; 5] = moments_kernel);
