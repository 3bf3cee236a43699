//! The whole map `T(z)`, evaluated on a *panel*: one row per coordinate, one column per candidate.

use super::maps::{BLOCK, Block, Row};
use crate::error::Result;
use crate::math::matrix::{Matrix, View, ViewMut};
use crate::math::product::{multiply, multiply_add};
use crate::math::simd::Float;
use crate::runtime::Runtime;
use std::ops::Range;

/// Multiply-adds for each candidate between two looks at the progress callback.
const CHECK_EVERY: usize = 200_000;
/// Half a unit in the last place of single precision, with a little to spare.
pub(super) const NARROW_ROUNDING: f64 = 0.51 * f32::EPSILON as f64;

/// `T(z) = design' forces(design z) + prior_precision z`, in either precision.
pub(super) struct WholeMap<T> {
    pub design: Matrix<T>,
    pub prior_precision: Matrix<T>,
    pub blocks: Vec<Block<T>>,
}

impl WholeMap<f64> {
    pub fn rows(&self) -> impl Iterator<Item = &Row<f64>> {
        self.blocks.iter().flat_map(|block| &block.rows)
    }

    /// Whether the rows' weights are well inside the range of single precision, as the bounds on
    /// its rounding assume.
    pub fn fits_narrow(&self) -> bool {
        self.rows().all(|row| row.share == 0.0 || (1e-24..1e24).contains(&row.weight()))
    }

    pub fn narrow(&self) -> Result<WholeMap<f32>> {
        let mut blocks = crate::memory::with_capacity(self.blocks.len())?;
        for block in &self.blocks {
            blocks.push(block.narrow()?);
        }
        Ok(WholeMap {
            design: self.design.copy()?,
            prior_precision: self.prior_precision.copy()?,
            blocks,
        })
    }
}

impl<T: Float> WholeMap<T> {
    pub fn size(&self) -> usize {
        self.design.columns()
    }

    /// Writes `design' f(design z) + prior_precision z` to `image`, where `respond` applies `f` to
    /// the tile of each block in turn. `tile` is working space for a block's rows.
    pub fn sweep(
        &self,
        z: &[T],
        image: &mut [T],
        tile: &mut [T],
        runtime: &Runtime,
        mut respond: impl FnMut(&Block<T>, Range<usize>, &mut [T]) -> Result<()>,
    ) -> Result<()> {
        let (size, width) = (self.size(), z.len() / self.size());
        let z = View::new(z, size, width);
        multiply(self.prior_precision.view(), z, ViewMut::new(image, size, width));
        let mut work = 0;
        for (k, block) in self.blocks.iter().enumerate() {
            let rows = k * BLOCK..k * BLOCK + block.rows.len();
            let (design, tile) =
                (self.design.view().row_block(rows.clone()), &mut tile[..rows.len() * width]);
            multiply(design, z, ViewMut::new(tile, rows.len(), width));
            respond(block, rows.clone(), tile)?;
            multiply_add(
                design.t(),
                View::new(tile, rows.len(), width),
                ViewMut::new(image, size, width),
            );
            work += BLOCK * size;
            if work > CHECK_EVERY {
                work = 0;
                runtime.check()?;
            }
        }
        Ok(())
    }
}
