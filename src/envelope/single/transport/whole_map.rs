//! The whole map `T(z)`, evaluated on a *panel*: one row per coordinate, one column per candidate.

use super::maps::{BLOCK, Block, Row};
use crate::error::Result;
use crate::math::matrix::{Matrix, View, ViewMut};
use crate::math::product::{multiply, multiply_add};
use crate::math::simd::Float;
use crate::math::sparse::{Factor, Ridge, SparseDesign};
use crate::memory;
use crate::runtime::Runtime;
use std::ops::Range;
use std::sync::Arc;

/// Multiply-adds for each candidate between two looks at the progress callback.
const CHECK_EVERY: usize = 200_000;
/// Half a unit in the last place of single precision, with a little to spare.
pub(super) const NARROW_ROUNDING: f64 = 0.51 * f32::EPSILON as f64;

/// The rows' `d_i` and the prior precision `Q`.
pub(super) enum Whitened<T> {
    Dense {
        design: Matrix<T>,
        prior_precision: Matrix<T>,
    },
    /// `d_i = L^-1 x_i` and `Q = L^-1 ridge L'^-1`, for the rows `x_i` and the factor `L`.
    Sparse {
        design: Arc<SparseDesign<T>>,
        ridge: Ridge<T>,
        factor: Factor<T>,
    },
}

/// `T(z) = design' forces(design z) + prior_precision z`, in either precision.
pub(super) struct WholeMap<T> {
    pub whitened: Whitened<T>,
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

    /// These row maps in single precision, with a design to match.
    pub fn narrow(&self, whitened: Whitened<f32>) -> Result<WholeMap<f32>> {
        let mut blocks = memory::with_capacity(self.blocks.len())?;
        for block in &self.blocks {
            blocks.push(block.narrow()?);
        }
        Ok(WholeMap { whitened, blocks })
    }

    /// Adds each candidate's `z'Qz / 2` to `energy`, and to `reach` the root of what bounds its
    /// rounding in units of epsilon. `image` and `tile` are working space, as for [`Self::sweep`].
    pub fn add_prior_energy(
        &self,
        z: &[f64],
        (image, tile): (&mut [f64], &mut [f64]),
        energy: &mut [f64],
        reach: &mut [f64],
    ) {
        let (size, width) = (self.size(), energy.len());
        let (point, full) = match &self.whitened {
            Whitened::Dense { prior_precision, .. } => {
                let z_view = View::new(z, size, width);
                multiply(prior_precision.view(), z_view, ViewMut::new(image, size, width));
                (z, prior_precision)
            }
            Whitened::Sparse { ridge, factor, .. } => {
                let x = &mut tile[..z.len()];
                x.copy_from_slice(z);
                factor.backward(x);
                ridge.apply(x, image, width);
                (&*x, &ridge.border)
            }
        };
        for (line, pull) in point.chunks_exact(width).zip(image.chunks_exact(width)) {
            for ((energy, value), pull) in energy.iter_mut().zip(line).zip(pull) {
                *energy += 0.5 * value * pull;
            }
        }
        // Only the full part of the precision has terms that can cancel.
        for (j, line) in point.chunks_exact(width).skip(size - full.rows()).enumerate() {
            let unit = full[(j, j)].sqrt();
            reach.iter_mut().zip(line).for_each(|(reach, value)| *reach += value.abs() * unit);
        }
    }
}

impl<T: Float> WholeMap<T> {
    pub fn size(&self) -> usize {
        match &self.whitened {
            Whitened::Dense { design, .. } => design.columns(),
            Whitened::Sparse { design, .. } => design.pattern.size(),
        }
    }

    /// The design and the prior precision, if they are dense.
    pub fn dense(&self) -> Option<(&Matrix<T>, &Matrix<T>)> {
        match &self.whitened {
            Whitened::Dense { design, prior_precision } => Some((design, prior_precision)),
            Whitened::Sparse { .. } => None,
        }
    }

    /// The rows of the working space that [`Self::sweep`] needs.
    pub fn tile_rows(&self) -> usize {
        match &self.whitened {
            Whitened::Dense { design, .. } => BLOCK.min(design.rows()),
            Whitened::Sparse { design, .. } => BLOCK.min(design.rows()) + self.size(),
        }
    }

    /// Writes `design' f(design z) + prior_precision z` to `image`, where `respond` applies `f` to
    /// the tile of each block in turn. `tile` is working space.
    pub fn sweep(
        &self,
        z: &[T],
        image: &mut [T],
        tile: &mut [T],
        runtime: &Runtime,
        mut respond: impl FnMut(&Block<T>, Range<usize>, &mut [T]) -> Result<()>,
    ) -> Result<()> {
        let (size, width) = (self.size(), z.len() / self.size());
        match &self.whitened {
            Whitened::Dense { design, prior_precision } => {
                let z = View::new(z, size, width);
                multiply(prior_precision.view(), z, ViewMut::new(image, size, width));
                self.each_block(size, runtime, |block, rows| {
                    let (design, count) = (design.view().row_block(rows.clone()), rows.len());
                    let tile = &mut tile[..count * width];
                    multiply(design, z, ViewMut::new(tile, count, width));
                    respond(block, rows, tile)?;
                    let image = ViewMut::new(image, size, width);
                    multiply_add(design.t(), View::new(tile, count, width), image);
                    Ok(())
                })
            }
            Whitened::Sparse { design, ridge, factor } => {
                let (x, tile) = tile.split_at_mut(z.len());
                x.copy_from_slice(z);
                factor.backward(x);
                ridge.apply(x, image, width);
                self.each_block(design.terms + design.dense.columns(), runtime, |block, rows| {
                    let tile = &mut tile[..rows.len() * width];
                    design.spread(rows.clone(), x, tile);
                    respond(block, rows.clone(), tile)?;
                    design.collect(rows, tile, image);
                    Ok(())
                })?;
                factor.forward(&mut image[..z.len()]);
                Ok(())
            }
        }
    }

    fn each_block(
        &self,
        row_length: usize,
        runtime: &Runtime,
        mut visit: impl FnMut(&Block<T>, Range<usize>) -> Result<()>,
    ) -> Result<()> {
        let mut work = 0;
        for (k, block) in self.blocks.iter().enumerate() {
            visit(block, k * BLOCK..k * BLOCK + block.rows.len())?;
            work += BLOCK * row_length;
            if work > CHECK_EVERY {
                work = 0;
                runtime.check()?;
            }
        }
        Ok(())
    }
}
