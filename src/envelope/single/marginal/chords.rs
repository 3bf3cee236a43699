//! An envelope of a log-concave density, from its energies at 0, 1, 2 and so on.
//!
//! A convex energy lies above each chord outside the chord's own ends. So from each node, the chord
//! behind it serves for half a step ahead, or for all that is left.

use crate::envelope::proposal::uniform;
use crate::error::Result;
use crate::math::random::Random;
use crate::memory;
use rand::RngExt;

/// From `start`, for `length` in the direction `side`, the energy is above `floor + rate distance`.
struct Ray {
    start: f64,
    side: f64,
    length: f64,
    floor: f64,
    rate: f64,
    /// The mass up to and including this ray.
    cumulative: f64,
}

pub(super) struct Chords(Vec<Ray>);

impl Chords {
    /// Each energy is right to within `doubt`.
    pub fn new(energies: &[f64], doubt: f64) -> Result<Self> {
        let (count, least) =
            (energies.len(), energies.iter().fold(f64::INFINITY, |a, b| a.min(*b)));
        let (mut rays, mut cumulative) = (memory::with_capacity(2 * count)?, 0.0);
        for (behind, node) in (1..count).flat_map(|k| [(k - 1, k), (k, k - 1)]) {
            let (side, ahead) = if node > behind { (1.0, count - 1 - node) } else { (-1.0, node) };
            // The last node has no chord behind it to serve inward.
            let length = [f64::INFINITY, 1.0, 0.5][ahead.min(2)];
            let (floor, rate) =
                (energies[node] - doubt, energies[node] - energies[behind] - 2.0 * doubt);
            let extent = if rate == 0.0 { length } else { -(-rate * length).exp_m1() / rate };
            cumulative += (least - floor).exp() * extent;
            rays.push(Ray { start: node as f64, side, length, floor, rate, cumulative });
        }
        Ok(Self(rays))
    }

    /// A point, and the floor under the energy there. None if the chords enclose no finite mass.
    pub fn draw(&self, random: &mut Random) -> Option<(f64, f64)> {
        let total = self.0.last().map(|ray| ray.cumulative).filter(|total| total.is_finite())?;
        let share = total * uniform(random);
        let Ray { start, side, length, floor, rate, .. } =
            self.0[self.0.partition_point(|ray| ray.cumulative < share)];
        let along: f64 = random.random();
        let distance = if rate == 0.0 {
            along * length
        } else {
            -(along * (-rate * length).exp_m1()).ln_1p() / rate
        };
        Some((start + side * distance, floor + rate * distance))
    }
}
