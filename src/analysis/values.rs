//! Evaluates a quantity on tiles: a few rows of the data, each with its value for many draws.

use super::fit::{Fit, Quantity};
use super::simulate::Simulator;
use crate::error::{Result, ensure};
use crate::math::gram::FMA_COST;
use crate::math::matrix::{ViewMut, blocks};
use crate::math::product::multiply;
use crate::math::vector::add_scaled;
use crate::memory;
use crate::model::family::{Loss, LossKind, with_loss};
use crate::model::residual::{means, unit_residuals};
use crate::model::rows::Rows;
use crate::model::{Family, Weighting};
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
                row + 1
            );
        }
        Ok(())
    }

    /// Nanoseconds to evaluate every row's loss at every draw.
    pub(super) fn cost(&self) -> f64 {
        let each = 1.0 + self.model.loss.cost() + FMA_COST * self.model.columns() as f64;
        each * self.rows() as f64 * self.draws() as f64
    }
}

/// A row's log-likelihood is that of its best fit, less half its deviance over the dispersion.
pub(super) struct Likelihood<'a> {
    fit: &'a Fit,
    losses: Rows,
    /// Each row's least loss.
    least: Vec<f64>,
    pub precision: Vec<f64>,
    fixed: bool,
}

/// For one weight, the part of the best log-likelihood that varies with the dispersion.
#[derive(Default)]
pub(super) struct Varying {
    weight: Option<f64>,
    values: Vec<f64>,
}

impl<'a> Likelihood<'a> {
    pub fn new(fit: &'a Fit) -> Result<Self> {
        fit.check_response()?;
        let (model, dispersion) = (&fit.model, &fit.dispersion);
        let entropy = |p: f64| if p > 0.0 { -p * p.ln() } else { 0.0 };
        let least =
            model.response.iter().zip(model.weights.iter()).map(|(&y, &weight)| match model.loss {
                _ if weight == 0.0 => 0.0,
                LossKind::Gaussian => 0.0,
                LossKind::Poisson => weight * (y + entropy(y)),
                LossKind::Gamma => weight * (1.0 + y.ln()),
                _ => weight * (entropy(y) + entropy(1.0 - y)),
            });
        Ok(Self {
            fit,
            losses: model.losses(1.0)?,
            least: memory::collect(least)?,
            precision: memory::collect(dispersion.iter().map(|value| value.recip()))?,
            fixed: dispersion.iter().all(|&value| value == dispersion[0]),
        })
    }

    /// Replaces a tile of linear predictors by half their deviances.
    pub fn half_deviances(&self, rows: Range<usize>, tile: &mut [f64]) {
        let width = tile.len() / rows.len();
        self.losses.losses(rows.clone(), tile);
        for (row, values) in rows.zip(tile.chunks_exact_mut(width)) {
            let least = self.least[row];
            // The floor of 0 also clears whatever a row of weight 0 held.
            values.iter_mut().for_each(|value| *value = (*value - least).max(0.0));
        }
    }

    /// Adds a row's best log-likelihood to the values for some draws.
    pub fn add_best(
        &self,
        row: usize,
        draws: Range<usize>,
        cache: &mut Varying,
        values: &mut [f64],
    ) -> Result<()> {
        let (model, dispersion) = (&self.fit.model, &self.fit.dispersion[draws]);
        let weight = model.weights[row];
        if weight == 0.0 || model.family().is_quasi() {
            return Ok(());
        }
        let best = if self.fixed {
            model.log_constant(row, dispersion[0]) - self.least[row] / dispersion[0]
        } else {
            // Only the Gaussian and Gamma families get here. Their best fit depends on the response
            // through the Gamma's -log y alone.
            let (copies, each) = match model.weighting {
                Weighting::Precision => (1.0, weight),
                Weighting::Frequency => (weight, 1.0),
            };
            let gamma = model.family() == Family::Gamma;
            if cache.weight != Some(each) {
                let at_one = |scaled: f64| {
                    with_loss!(model.loss, L => L::log_constant(1.0, scaled))
                        - f64::from(gamma) * scaled
                };
                let values = memory::collect(dispersion.iter().map(|value| at_one(each / value)))?;
                *cache = Varying { weight: Some(each), values };
            }
            add_scaled(values, copies, &cache.values);
            if gamma { -copies * model.response[row].ln() } else { 0.0 }
        };
        values.iter_mut().for_each(|value| *value += best);
        Ok(())
    }
}

/// One quantity of a fit, ready to be evaluated.
pub(super) struct Values<'a> {
    fit: &'a Fit,
    quantity: Quantity,
    likelihood: Option<Likelihood<'a>>,
    simulator: Option<Simulator<'a>>,
}

impl<'a> Values<'a> {
    pub fn new(fit: &'a Fit, quantity: Quantity) -> Result<Self> {
        let mut this = Self { fit, quantity, likelihood: None, simulator: None };
        match quantity {
            Quantity::LinearPredictor | Quantity::Mean => {}
            Quantity::Residual(_) => fit.check_response()?,
            Quantity::LogLikelihood => this.likelihood = Some(Likelihood::new(fit)?),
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
                    self.transform(row, values, (spare, cache), runtime)?;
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
        (spare, cache): (&mut [f64], &mut Varying),
        runtime: &Runtime,
    ) -> Result<()> {
        let model = &self.fit.model;
        match self.quantity {
            Quantity::Mean | Quantity::Simulated { .. } => means(model.loss, values),
            Quantity::Residual(residual) => {
                spare.fill(model.response[row]);
                unit_residuals(model.loss, residual, spare, values);
                residual.weigh(model.weights[row], values);
            }
            Quantity::LinearPredictor | Quantity::LogLikelihood => {}
        }
        if let Some(likelihood) = &self.likelihood {
            likelihood.half_deviances(row..row + 1, values);
            values.iter_mut().zip(&likelihood.precision).for_each(|(value, by)| *value *= -by);
            likelihood.add_best(row, 0..values.len(), cache, values)?;
        }
        match &self.simulator {
            Some(simulator) => simulator.replace_means(row, values, runtime),
            None => Ok(()),
        }
    }
}
