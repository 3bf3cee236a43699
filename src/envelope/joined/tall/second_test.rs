//! The second test: `exp(floor - energy)`, from the squeeze and, where that leaves it open, all rows.

use super::Tall;
use super::bulk::{self, MOST_POINTS};
use super::radii::SHELLS;
use super::squeeze::{Reading, SqueezePanels, WIDTH};
use crate::envelope::joined::mixture::{Proposed, SecondTest};
use crate::envelope::proposal::guard;
use crate::error::Result;
use crate::math::matrix::{Matrix, View, blocks};
use crate::memory;
use crate::runtime::Runtime;

impl Tall {
    /// The least that the bulk's divergences can be at a point of a shell, given the envelope that
    /// its component drew under. None if the point lies outside that shell.
    pub(super) fn floor(&self, shell: usize, z: &[f64], reading: &Reading) -> Option<f64> {
        if self.radii.iter().filter(|&&end| end < reading.radius).count() != shell {
            return None;
        }
        let Self { tail, components, kept, .. } = self;
        let form = if shell < SHELLS { reading.floors[shell] } else { tail.rate * reading.radius };
        let untested = if components[shell].holds_kept { 0.0 } else { kept.divergence(z) };
        Some(components[shell].lift + form - reading.known - untested)
    }
}

pub(super) struct TallTest<'a> {
    pub tall: &'a Tall,
    pub space: SqueezePanels,
}

/// A component's draw that needs the rows.
struct Open {
    number: usize,
    floor: f64,
    squeeze: Option<[f64; 2]>,
}

impl SecondTest<usize> for TallTest<'_> {
    fn decide(
        &mut self,
        proposed: &mut [Proposed<usize>],
        points: &[f64],
        runtime: &Runtime,
    ) -> Result<f64> {
        let (tall, size) = (self.tall, self.tall.bulk.columns());
        let (points, mut open) = (View::new(points, proposed.len(), size), Vec::new());
        for panel in blocks(0..proposed.len(), WIDTH) {
            runtime.check()?;
            let readings = tall.squeeze.read(points.row_block(panel.clone()), &mut self.space);
            for (number, reading) in panel.zip(readings) {
                let Proposed { ticket, trial } = &mut proposed[number];
                let Some(floor) = tall.floor(*ticket, points.row(number), &reading) else {
                    trial.narrow([0.0; 2]);
                    continue;
                };
                if let Some([least, most]) = reading.bulk {
                    guard(floor - most, 0.0)?;
                    // The floor is itself a proved lower limit, and may be the better one.
                    trial.narrow([(floor - most).exp(), (floor - least.max(floor)).exp()]);
                }
                if trial.is_open() {
                    memory::reserve(&mut open, 1)?;
                    open.push(Open { number, floor, squeeze: reading.bulk });
                }
            }
        }

        for open in open.chunks(MOST_POINTS) {
            let chosen = Matrix::from_fn(open.len(), size, |i, j| points.row(open[i].number)[j])?;
            for (open, energy) in
                open.iter().zip(bulk::divergences(&tall.bulk, chosen.view(), runtime)?)
            {
                if let Some([least, most]) = open.squeeze {
                    guard((least - energy).max(energy - most), 0.0)?;
                }
                guard(open.floor - energy, 0.0)?;
                proposed[open.number].trial.narrow([(open.floor - energy).exp(); 2]);
            }
        }
        // The predicted cost allows for the readings that the squeeze is predicted to leave.
        let unsqueezed = open.iter().filter(|open| open.squeeze.is_none()).count();
        Ok(unsqueezed as f64 * bulk::costs(&tall.bulk)[1])
    }
}
