//! Picks a cell with probability in proportion to its mass.

use crate::error::{Result, ensure};
use crate::math::random::Random;
use crate::memory;
use crate::runtime::Runtime;
use rand::RngExt;

const BLOCK: usize = 1 << 18;

pub(crate) struct Selector {
    /// The probability of each cell and those before it. The last is exactly 1.
    cumulative: Vec<f64>,
    /// For each of a power of two of equal slices of [0, 1), the cell that holds its start.
    guide: Vec<u32>,
    /// Log of the sum of the masses.
    pub log_total: f64,
}

impl Selector {
    pub const BYTES_PER_CELL: f64 = 12.0;

    /// Takes over the memory of `log_masses`, which has from 1 to 2^32 entries.
    pub fn new(log_masses: Vec<f64>, runtime: &Runtime) -> Result<Self> {
        let mut cumulative = log_masses;
        let highest = cumulative.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let mut total = 0.0;
        for block in cumulative.chunks_mut(BLOCK) {
            runtime.check()?;
            for entry in block {
                total += (*entry - highest).exp();
                *entry = total;
            }
        }
        ensure!(
            total.is_finite(),
            Numerical,
            "the likelihood overflows at a tangent point of the grid, since the posterior is far \
             from normal; use the automatic or the transport method"
        );
        let slices = 1usize << cumulative.len().ilog2();
        let mut guide = memory::with_capacity(slices)?;
        for (cell, entry) in cumulative.iter_mut().enumerate() {
            if cell % BLOCK == BLOCK - 1 {
                runtime.check()?;
            }
            *entry /= total;
            while (guide.len() as f64) < *entry * slices as f64 {
                guide.push(cell as u32);
            }
        }
        Ok(Self { cumulative, guide, log_total: highest + total.ln() })
    }

    #[inline]
    pub fn draw(&self, random: &mut Random) -> usize {
        let share: f64 = random.random();
        let mut cell = self.guide[(share * self.guide.len() as f64) as usize] as usize;
        while self.cumulative[cell] <= share {
            cell += 1;
        }
        cell
    }
}
