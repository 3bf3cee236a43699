//! A sum over the rows as a function of the coefficients, and its gradient, at many points at once.

use super::loss::{Loss, with_loss};
use super::rows::Rows;
use crate::error::Result;
use crate::math::gram::{FMA_COST, ROW_BLOCK};
use crate::math::matrix::{Matrix, View, ViewMut, blocks};
use crate::math::product::{multiply, multiply_add};
use crate::math::simd::{Lanes, Simd, dispatch};
use crate::memory;
use crate::runtime::Runtime;
use std::ops::Range;

/// The points that a processor evaluates best at once.
pub(crate) const PANEL: usize = 32;

/// What each row adds to the sum.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Summand {
    Loss,
    /// The height of the loss above its tangent at the anchor.
    Divergence,
}

/// A sum of the rows' losses or divergences. At `point`, a row's linear predictor is
/// `anchor + design . point`.
#[derive(Clone, Copy)]
pub(crate) struct RowSum<'a> {
    pub summand: Summand,
    pub rows: &'a Rows,
    pub anchors: &'a [f64],
    pub design: View<'a>,
}

/// Points, one to a column, with a function's value and gradient at each.
pub(crate) struct Panel {
    pub points: Matrix,
    pub values: Vec<f64>,
    pub gradients: Matrix,
    /// Working space for whatever evaluates the panel.
    pub tile: Matrix,
}

impl Panel {
    /// `width` is a multiple of 8.
    pub fn new(row_sum: &RowSum, width: usize) -> Result<Self> {
        let tile = Matrix::zeros(ROW_BLOCK.min(row_sum.rows.len()), width)?;
        Self::with_tile(row_sum.design.columns(), width, tile)
    }

    /// For `width` points of `size` coordinates.
    pub fn with_tile(size: usize, width: usize, tile: Matrix) -> Result<Self> {
        Ok(Self {
            points: Matrix::zeros(size, width)?,
            values: memory::zeros(width)?,
            gradients: Matrix::zeros(size, width)?,
            tile,
        })
    }

    pub fn width(&self) -> usize {
        self.values.len()
    }
}

/// Predicted nanoseconds for the value at one point, or for the gradient too.
pub(crate) fn point_cost(rows: &Rows, columns: usize, gradient: bool) -> f64 {
    let products = if gradient { 2.0 } else { 1.0 };
    rows.len() as f64 * (0.3 + rows.cost() + products * FMA_COST * columns as f64)
}

impl RowSum<'_> {
    /// Sets the panel's values, and its gradients if asked.
    pub fn evaluate(&self, panel: &mut Panel, gradient: bool, runtime: &Runtime) -> Result<()> {
        let (width, Self { rows, anchors, .. }) = (panel.width(), *self);
        let Panel { points, values, gradients, tile } = panel;
        values.fill(0.0);
        if gradient {
            gradients.as_mut_slice().fill(0.0);
        }
        for (number, block) in blocks(0..rows.len(), ROW_BLOCK).enumerate() {
            if number % 64 == 63 {
                runtime.check()?;
            }
            let (design, height) = (self.design.row_block(block.clone()), block.len());
            let tile = &mut tile.as_mut_slice()[..height * width];
            multiply(design, points.view(), ViewMut::new(tile, height, width));
            match (self.summand, gradient) {
                (Summand::Divergence, false) => rows.add_divergences(block, anchors, tile, values),
                (Summand::Divergence, true) => {
                    rows.add_divergences_with_slopes(block, anchors, tile, values)
                }
                (Summand::Loss, _) => {
                    for (run, kind, lines) in rows.tile_runs(block, tile, width) {
                        with_loss!(kind, L => add_losses::<L>(rows, run, anchors, lines, values));
                    }
                }
            }
            if gradient {
                multiply_add(design.t(), View::new(tile, height, width), gradients.view_mut());
            }
        }
        Ok(())
    }
}

/// Adds each column's losses to `sums`, and leaves their slopes in the tile.
#[inline(always)]
fn losses_kernel<S: Simd, L: Loss>(
    all: &Rows,
    rows: Range<usize>,
    anchors: &[f64],
    tile: &mut [f64],
    sums: &mut [f64],
) {
    for (row, line) in rows.zip(tile.chunks_exact_mut(sums.len())) {
        let [first, second] = all.terms_of(row);
        for (chunk, sums) in line.chunks_mut(S::F64::LANES).zip(sums.chunks_mut(S::F64::LANES)) {
            let eta = S::F64::load(chunk) + S::F64::of(anchors[row]);
            let parts = L::parts([S::F64::of(first), S::F64::of(second)], eta);
            (S::F64::load(sums) + parts.value(eta)).store(sums);
            parts.slope().store(chunk);
        }
    }
}
dispatch!(fn add_losses<L: Loss>(
    all: &Rows, rows: Range<usize>, anchors: &[f64], tile: &mut [f64], sums: &mut [f64],
) = losses_kernel);
