//! The rows, split into the bulk and the kept ones, and their divergences in full.

use super::pairs;
use crate::costs::{DESIGN_COST, FMA_COST};
use crate::error::Result;
use crate::math::gram::{Blocks, ROW_BLOCK};
use crate::math::matrix::{Matrix, View, ViewMut, blocks};
use crate::math::product::multiply;
use crate::math::vector::{add_scaled, add_transposed, dot};
use crate::memory;
use crate::model::divergence::GROUP;
use crate::model::posterior::Posterior;
use crate::model::rows::Rows;
use crate::runtime::Runtime;

/// The most points for which the rows are read at once.
pub(super) const MOST_POINTS: usize = 64;

/// The rows that stay as they are.
pub(super) struct Kept {
    pub rows: Rows,
    pub anchors: Vec<f64>,
    pub design: Matrix,
}

impl Kept {
    /// The rows at these places of a posterior, with the terms that they had there.
    pub fn new(posterior: &Posterior, places: &[usize], rows: Rows) -> Result<Self> {
        let mut design = Matrix::zeros(places.len(), posterior.columns())?;
        let mut reader = posterior.reader()?;
        for (k, &i) in places.iter().enumerate() {
            design.row_mut(k).copy_from_slice(reader.read(i..i + 1).row(0));
        }
        let anchors = memory::collect(places.iter().map(|&i| posterior.anchors[i]))?;
        Ok(Self { rows, anchors, design })
    }

    /// The gradient of their losses at `z = 0`, and the size of its terms.
    pub fn gradient(&self) -> Result<(Vec<f64>, f64)> {
        let count = self.rows.len();
        let (mut slopes, mut curvatures) = (memory::zeros(count)?, memory::zeros(count)?);
        self.rows.derivatives(0..count, &self.anchors, &mut slopes, &mut curvatures);
        let mut gradient = vec![0.0; self.design.columns()];
        for block in blocks(0..count, ROW_BLOCK) {
            add_transposed(
                self.design.view().row_block(block.clone()),
                &slopes[block],
                &mut gradient,
            );
        }
        let scale = |i: usize| dot(self.design.row(i), self.design.row(i)).sqrt();
        Ok((gradient, slopes.iter().enumerate().map(|(i, slope)| slope.abs() * scale(i)).sum()))
    }

    pub fn divergence(&self, z: &[f64]) -> f64 {
        let distance = |i: usize| dot(self.design.row(i), z);
        let rows = self.anchors.iter().enumerate();
        rows.map(|(i, &anchor)| self.rows.divergence(i, anchor, distance(i)).value).sum()
    }
}

/// Predicted nanoseconds to read the rows at all, and for each point besides.
pub(super) fn costs(posterior: &Posterior) -> [f64; 2] {
    let (size, loss) = (posterior.columns() as f64, posterior.rows.cost());
    let point = DESIGN_COST + loss + FMA_COST * size;
    let reading = size * (DESIGN_COST + FMA_COST * size) + 0.5 * GROUP as f64 * point;
    [reading, point].map(|cost| cost * posterior.rows.len() as f64)
}

/// The sum of the bulk's divergences at each point, one to a row. It reads every row.
pub(super) fn divergences(bulk: &Posterior, points: View, runtime: &Runtime) -> Result<Vec<f64>> {
    divergences_of(&bulk.rows, &bulk.anchors, bulk.reader()?, points, runtime)
}

/// The same for any rows, with their anchors and their design.
pub(super) fn divergences_of(
    rows: &Rows,
    anchors: &[f64],
    mut design: impl Blocks,
    points: View,
    runtime: &Runtime,
) -> Result<Vec<f64>> {
    let width = points.rows().next_multiple_of(GROUP);
    let mut panel = Matrix::zeros(points.columns(), width)?;
    pairs::transpose(points, &mut panel);
    let (mut tile, mut sums) = (Matrix::zeros(ROW_BLOCK.min(rows.len()), width)?, vec![0.0; width]);
    // Partial sums keep the rounding of any number of rows within the divergences' own.
    for part in blocks(0..rows.len(), 256 * ROW_BLOCK) {
        runtime.check()?;
        let mut partial = vec![0.0; width];
        for block in blocks(part, ROW_BLOCK) {
            let tile = &mut tile.as_mut_slice()[..block.len() * width];
            let out = ViewMut::new(tile, block.len(), width);
            multiply(design.read(block.clone()), panel.view(), out);
            rows.add_divergences(block, anchors, tile, &mut partial);
        }
        add_scaled(&mut sums, 1.0, &partial);
    }
    sums.truncate(points.rows());
    Ok(sums)
}
