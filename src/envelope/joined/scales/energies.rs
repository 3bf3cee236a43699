//! Half the deviance of some points, each at a few precisions of the dispersion.

use crate::costs::FMA_COST;
use crate::error::Result;
use crate::math::gram::ROW_BLOCK;
use crate::math::matrix::{Matrix, ViewMut, blocks};
use crate::math::product::multiply;
use crate::model::Model;
use crate::runtime::Runtime;

/// Points evaluated at once.
pub(super) const WIDTH: usize = 32;
/// Blocks of rows between two looks at the progress callback.
const CHECK_EVERY: usize = 64;

pub(super) struct Deviances<'a> {
    model: &'a Model,
    /// Whether the energy is the precision times its value at 1, so that one pass serves them all.
    linear: bool,
    panel: Matrix,
    tile: Matrix,
    /// For each pass, each point's precision and its energy there.
    passes: Vec<([f64; WIDTH], [f64; WIDTH])>,
}

impl<'a> Deviances<'a> {
    pub fn new(model: &'a Model) -> Result<Self> {
        Ok(Self {
            model,
            linear: model.energy_is_linear(),
            panel: Matrix::zeros(model.columns() + model.effects(), WIDTH)?,
            tile: Matrix::zeros(ROW_BLOCK.min(model.rows()), WIDTH)?,
            passes: Vec::new(),
        })
    }

    /// Predicted nanoseconds for one point.
    pub fn cost(model: &Model) -> f64 {
        let passes = if model.energy_is_linear() { 1.0 } else { 3.0 };
        let products = FMA_COST * (model.columns() + 6 * (1 + model.terms().len())) as f64;
        model.rows() as f64 * (products + passes * model.loss.cost())
    }

    /// Takes up to [`WIDTH`] points, and the precisions wanted of each.
    pub fn evaluate<'p>(
        &mut self,
        points: impl Iterator<Item = &'p [f64]>,
        precisions: impl Iterator<Item = impl Iterator<Item = f64>>,
        runtime: &Runtime,
    ) -> Result<()> {
        let Self { model, linear, panel, tile, passes } = self;
        let blank = ([1.0; WIDTH], [0.0; WIDTH]);
        *passes = vec![blank];
        for (lane, wanted) in precisions.enumerate().filter(|_| !*linear) {
            let mut used = 0;
            for precision in wanted {
                if passes[..used].iter().all(|pass| pass.0[lane] != precision) {
                    passes.resize(passes.len().max(used + 1), blank);
                    passes[used].0[lane] = precision;
                    used += 1;
                }
            }
        }
        for (lane, point) in points.enumerate() {
            point.iter().enumerate().for_each(|(j, &value)| panel[(j, lane)] = value);
        }
        let dispersions: Vec<_> = passes.iter().map(|pass| pass.0.map(f64::recip)).collect();
        for (number, rows) in blocks(0..model.rows(), ROW_BLOCK).enumerate() {
            if number % CHECK_EVERY == CHECK_EVERY - 1 {
                runtime.check()?;
            }
            let (tile, start) = (&mut tile.as_mut_slice()[..rows.len() * WIDTH], model.columns());
            let design = model.x().view().row_block(rows.clone());
            multiply(
                design,
                panel.view().row_block(0..start),
                ViewMut::new(tile, rows.len(), WIDTH),
            );
            let lines = tile.as_chunks_mut::<WIDTH>().0;
            for (line, offset) in lines.iter_mut().zip(&model.offset[rows.clone()]) {
                if *offset != 0.0 {
                    line.iter_mut().for_each(|eta| *eta += offset);
                }
            }
            for placed in model.layout() {
                placed.term.add_effects(
                    rows.clone(),
                    |j| panel.row(placed.effects.start + j),
                    tile,
                );
            }
            for ((_, sums), dispersions) in passes.iter_mut().zip(&dispersions) {
                // Each block is summed apart, which keeps the rounding of a long sum small.
                let mut part = [0.0; WIDTH];
                model.add_half_deviances(rows.clone(), tile, dispersions, &mut part);
                sums.iter_mut().zip(part).for_each(|(sum, part)| *sum += part);
            }
        }
        Ok(())
    }

    /// The energy of one of the last points, at a precision that was wanted of it.
    pub fn at(&self, lane: usize, precision: f64) -> f64 {
        if self.linear {
            return precision * self.passes[0].1[lane];
        }
        let pass = self.passes.iter().find(|pass| pass.0[lane] == precision);
        pass.expect("the precision was wanted").1[lane]
    }
}
