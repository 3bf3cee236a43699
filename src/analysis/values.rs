//! Evaluates a quantity on tiles: a few rows of the data, each with its value for many draws.

use super::fit::{Fit, Quantity};
use super::simulate::Simulator;
use crate::error::{Result, Row, ensure};
use crate::math::gram::FMA_COST;
use crate::math::matrix::{ViewMut, blocks};
use crate::math::product::multiply;
use crate::math::vector::add_scaled;
use crate::memory;
use crate::model::deviance::RowPeak;
use crate::model::family::Formula;
use crate::runtime::Runtime;
use std::ops::Range;

/// The values in a tile, unless one row has more.
const TILE: usize = 1 << 15;
/// Draws multiplied at a time, so that they stay in cache.
pub(super) const STRIP: usize = 256;

impl Fit {
    /// Fills a tile with linear predictors.
    pub(super) fn predict(
        &self,
        rows: Range<usize>,
        draws: Range<usize>,
        tile: &mut [f64],
    ) -> Result<()> {
        let (x, width) = (self.model.x().view().row_block(rows.clone()), draws.len());
        for strip in blocks(draws.clone(), STRIP) {
            let within = strip.start - draws.start..strip.end - draws.start;
            let out = ViewMut::new(tile, rows.len(), width).block(0..rows.len(), within);
            multiply(x, self.coefficients.view().block(0..x.columns(), strip), out);
        }
        self.add_effects(rows.clone(), draws, tile)?;
        for (row, values) in rows.zip(tile.chunks_exact_mut(width)) {
            let (offset, mut finite) = (self.model.offset[row], true);
            for value in values {
                *value += offset;
                finite &= value.is_finite();
            }
            ensure!(
                finite || self.model.weights[row] == 0.0,
                Numerical,
                "the linear predictor of row {} overflows; rescale the predictors",
                Row(row)
            );
        }
        Ok(())
    }

    /// Nanoseconds to evaluate every row's loss at every draw.
    pub(super) fn cost(&self) -> f64 {
        let each = 1.0
            + self.terms.len() as f64
            + self.model.loss.cost()
            + FMA_COST * self.model.columns() as f64;
        each * self.rows() as f64 * self.draws() as f64
    }
}

/// The part of the saturated log-likelihood that varies with the dispersion, for one key of
/// [`Model::row_peak`](crate::model::Model::row_peak) and every draw.
#[derive(Default)]
struct Varying {
    key: Option<f64>,
    values: Vec<f64>,
}

impl Fit {
    /// Whether every draw has the same dispersion.
    pub(super) fn has_fixed_dispersion(&self) -> bool {
        self.dispersion.iter().all(|&value| value == self.dispersion[0])
    }
}

/// One quantity of a fit, ready to be evaluated.
pub(super) struct Values<'a> {
    fit: &'a Fit,
    quantity: Quantity,
    /// One dispersion for all draws, or one for each.
    dispersion: &'a [f64],
    simulator: Option<Simulator<'a>>,
}

impl<'a> Values<'a> {
    pub fn new(fit: &'a Fit, quantity: Quantity) -> Result<Self> {
        let dispersion =
            &fit.dispersion[..if fit.has_fixed_dispersion() { 1 } else { fit.draws() }];
        let mut this = Self { fit, quantity, dispersion, simulator: None };
        match quantity {
            Quantity::LinearPredictor | Quantity::Mean => {}
            Quantity::Residual(_) | Quantity::LogLikelihood => fit.check_response()?,
            Quantity::Simulated { seed, stream } => {
                this.simulator = Some(Simulator::new(&fit.model, &fit.dispersion, seed, stream)?);
            }
        }
        Ok(this)
    }

    /// The rows in a tile.
    pub fn block(&self) -> usize {
        (TILE / self.fit.draws()).clamp(1, 256).min(self.fit.rows())
    }

    /// Calls `visit` with the rows of each tile, the tile for all draws, scratch for one row, and
    /// the next of `parts`.
    pub fn sweep<T: Send>(
        &self,
        parts: impl Iterator<Item = T> + Send,
        runtime: &Runtime,
        visit: impl Fn(Range<usize>, &mut [f64], &mut [f64], T) -> Result<()> + Sync,
    ) -> Result<()> {
        let (fit, draws) = (self.fit, self.fit.draws());
        let extra = if self.simulator.is_some() { Simulator::COST } else { 2.0 };
        runtime.for_each(
            fit.cost() + extra * fit.rows() as f64 * draws as f64,
            blocks(0..fit.rows(), self.block()).zip(parts),
            || {
                Ok((
                    memory::zeros(self.block() * draws)?,
                    memory::zeros(draws)?,
                    Varying::default(),
                ))
            },
            |(tile, spare, cache), (rows, part)| {
                let tile = &mut tile[..rows.len() * draws];
                fit.predict(rows.clone(), 0..draws, tile)?;
                for (row, values) in rows.clone().zip(tile.chunks_exact_mut(draws)) {
                    self.transform(row, values, cache, runtime)?;
                }
                runtime.advance(rows.len() as u64);
                visit(rows, tile, spare, part)
            },
        )
    }

    /// Replaces one row's linear predictors by the quantity.
    fn transform(
        &self,
        row: usize,
        values: &mut [f64],
        cache: &mut Varying,
        runtime: &Runtime,
    ) -> Result<()> {
        let model = &self.fit.model;
        let y = &model.response[row..=row];
        let mut apply = |formula| model.law.apply(formula, y, self.dispersion, values);
        match self.quantity {
            Quantity::LinearPredictor => {}
            Quantity::Mean | Quantity::Simulated { .. } => apply(Formula::Mean),
            Quantity::Residual(residual) => {
                apply(Formula::Residual(residual));
                residual.weigh(model.weights[row], values);
            }
            Quantity::LogLikelihood => {
                apply(Formula::HalfDeviance);
                self.take_from_saturated(row, values, cache)?;
            }
        }
        match &self.simulator {
            Some(simulator) => simulator.replace_means(row, values, runtime),
            None => Ok(()),
        }
    }

    /// Replaces one row's half deviances at weight 1 by its log-likelihoods.
    fn take_from_saturated(
        &self,
        row: usize,
        values: &mut [f64],
        cache: &mut Varying,
    ) -> Result<()> {
        let (model, weight) = (&self.fit.model, self.fit.model.weights[row]);
        if weight == 0.0 {
            values.fill(0.0);
            return Ok(());
        }
        values.iter_mut().for_each(|value| *value *= -weight);
        if model.family().dispersion_scales_variance() {
            values.iter_mut().zip(self.fit.dispersion.iter()).for_each(|(value, by)| *value /= by);
        }
        if model.family().is_quasi() {
            return Ok(());
        }
        let RowPeak { copies, mut fixed, key } = model.row_peak(row, weight);
        if let [dispersion] = *self.dispersion {
            fixed += model.law.varying(key, dispersion);
        } else {
            if cache.key != Some(key) {
                let each = self.dispersion.iter().map(|&at| model.law.varying(key, at));
                *cache = Varying { key: Some(key), values: memory::collect(each)? };
            }
            add_scaled(values, copies, &cache.values);
        }
        values.iter_mut().for_each(|value| *value += copies * fixed);
        Ok(())
    }
}
