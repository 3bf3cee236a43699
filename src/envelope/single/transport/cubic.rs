//! One cubic as the whole map of a nearly normal row.

use super::certificate::{self, Point};
use super::density::Densities;
use super::maps::Cubic;
use crate::error::Result;
use crate::math::simd::{Lanes, Simd, dispatch};
use crate::memory;
use crate::model::divergence::{Divergence, GROUP, Group};
use std::array::from_fn;

/// Fits and certifies cubics, to within about `slack` of the best bound.
pub(super) struct CubicFitter {
    /// The map is pulled in by this times `t^3`, which leaves its tails mass to spare.
    pull: f64,
    /// The cells' ends, as shares of the map's half-range.
    ends: Vec<f64>,
    reach: f64,
    points: Vec<Group>,
    values: Vec<Divergence<Group>>,
}

impl CubicFitter {
    pub fn new(slack: f64) -> Result<Self> {
        let pull = (slack / 6.0).min(4e-4);
        // From here on the spare mass pays for the slower tail that the certificate needs.
        let least_reach = (2.0 / pull).powf(1.0 / 6.0).max(4.5);
        let mut ends = vec![0.0];
        while let Some(&t) = ends.last().filter(|&&t| t < least_reach) {
            // A cell costs its squared width over 8, of which the pull leaves some to spare.
            let spare = 0.3 * pull * (t * t - 1.5f64).max(0.0).powi(2);
            ends.push(t + (8.0 * (0.3 * slack + spare)).sqrt());
        }
        let reach = ends[ends.len() - 1];
        let ends: Vec<f64> = ends[1..]
            .iter()
            .rev()
            .map(|t| -t)
            .chain(ends.iter().copied())
            .map(|t| t / reach)
            .collect();
        let (points, values) = (
            memory::filled(ends.len() + 1, Group::default())?,
            memory::filled(ends.len() + 1, Divergence::default())?,
        );
        Ok(Self { pull, ends, reach, points, values })
    }

    /// Each lane's map and the log of its constant.
    pub fn fit(&mut self, densities: &Densities) -> [(Cubic<f64>, f64); GROUP] {
        let mut maps: [Cubic<f64>; GROUP] = from_fn(|lane| {
            // The series of the exact map, from the signed root of 2h and its first correction.
            let (third, fourth, unit) =
                (densities.third[lane], densities.fourth[lane], densities.width[lane].recip());
            let pull = self.pull + 0.01 * third.abs() * (third * third + fourth.abs());
            let coefficients = [
                third / 3.0,
                (1.0 + fourth / 8.0 - 11.0 * third * third / 72.0) * unit,
                third / 6.0 * unit * unit,
                (fourth / 24.0 - third * third / 72.0 - pull) * unit * unit * unit,
            ];
            Cubic { coefficients, edge: (self.reach / unit) as f32, rates: [0.0; 2] }
        });
        let edges: Group = from_fn(|lane| maps[lane].edge.into());
        let middles = self.ends.windows(2).map(|cell| cell[0].midpoint(cell[1]));
        for (point, share) in self.points.iter_mut().zip([-1.0, 1.0].into_iter().chain(middles)) {
            *point = edges.map(|edge| edge * share);
        }
        densities.evaluate(&self.points, &mut self.values);
        let bounds = certify(&mut maps, &edges, &self.ends, &self.values);
        from_fn(|lane| (maps[lane], bounds[lane] + densities.noise[lane]))
    }
}

/// Sets the tails' rates, and returns the bounds. `values` has `h` at the two edges, then at the
/// middle of each cell.
#[inline(always)]
fn certify_kernel<S: Simd>(
    maps: &mut [Cubic<f64>; GROUP],
    edges: &Group,
    ends: &[f64],
    values: &[Divergence<Group>],
) -> Group {
    let columns: [Group; 4] = from_fn(|k| from_fn(|lane| maps[lane].coefficients[k]));
    let mut bounds = Group::default();
    for at in (0..GROUP).step_by(S::Across::LANES) {
        let mut cubic = [S::Across::of(0.0); 4];
        for (coefficient, column) in cubic.iter_mut().zip(&columns) {
            *coefficient = S::Across::load(&column[at..]);
        }
        let edge = S::Across::load(&edges[at..]);
        let first = Point::new(&cubic, -edge);
        let (mut low, mut bound) = (first, S::Across::of(f64::NEG_INFINITY));
        for (&end, middle) in ends[1..].iter().zip(&values[2..]) {
            let high = Point::new(&cubic, edge * S::Across::of(end));
            bound = bound.max(certificate::cell(&cubic, &low, &high, middle, at));
            low = high;
        }
        for (side, (end, outward)) in [(first, -1.0), (low, 1.0)].into_iter().enumerate() {
            let reach = end.value * S::Across::of(outward);
            let steepness = S::Across::load(&values[side].slope[at..]) * S::Across::of(outward);
            let mut rates =
                (reach * end.slope).min(certificate::fastest_rate(reach, steepness)).to_array();
            for (map, rate) in maps[at..at + S::Across::LANES].iter_mut().zip(&mut rates) {
                map.rates[side] = *rate as f32;
                *rate = map.rates[side].into();
            }
            let h = S::Across::load(&values[side].value[at..]);
            bound = bound.max(certificate::tail(reach, S::Across::load(&rates), h, steepness));
        }
        bound.store(&mut bounds[at..]);
    }
    bounds
}
dispatch!(fn certify(
    maps: &mut [Cubic<f64>; GROUP], edges: &Group, ends: &[f64], values: &[Divergence<Group>],
) -> Group = certify_kernel);
