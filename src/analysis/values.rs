//! Evaluates a quantity on tiles: a few rows of the data, each with its value for many draws.

use super::fit::{Fit, Quantity};
use super::integral::integrate;
use super::lone::Lone;
use super::observed::{self, Observed};
use super::simulate::Simulator;
use crate::error::{Result, Row, ensure};
use crate::math::HALF_LOG_TAU;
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
        // A hurdle's last columns and terms are those of its zeros.
        let ((columns, terms), width) = (self.model.zero_part(), draws.len());
        let x = self.model.x().view().block(rows.clone(), 0..self.model.columns() - columns);
        if x.columns() == 0 {
            tile.fill(0.0);
        }
        for strip in blocks(draws.clone(), STRIP).filter(|_| x.columns() > 0) {
            let within = strip.start - draws.start..strip.end - draws.start;
            let out = ViewMut::new(tile, rows.len(), width).block(0..rows.len(), within);
            multiply(x, self.coefficients.view().block(0..x.columns(), strip), out);
        }
        for term in 0..self.terms.len() - terms {
            self.add_term((term, 1.0), rows.clone(), draws.clone(), tile)?;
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
    /// With the level of the dispersion.
    key: Option<(f64, usize)>,
    values: Vec<f64>,
}

impl Fit {
    /// Whether every draw has the same dispersions.
    pub(super) fn has_fixed_dispersion(&self) -> bool {
        let is_fixed = |draws: &[f64]| draws.iter().all(|&value| value == draws[0]);
        self.dispersions.as_slice().chunks(self.draws()).all(is_fixed)
    }
}

/// One quantity of a fit, ready to be evaluated.
pub(super) struct Values<'a> {
    fit: &'a Fit,
    quantity: Quantity,
    /// The dispersions that a row has: one for all draws, or one for each.
    dispersions: usize,
    lone: Option<Lone<'a>>,
    simulator: Option<Simulator<'a>>,
    observed: Option<Observed<'a>>,
}

impl<'a> Values<'a> {
    pub fn new(fit: &'a Fit, quantity: Quantity) -> Result<Self> {
        let dispersions = if fit.has_fixed_dispersion() { 1 } else { fit.draws() };
        let observed = Observed::new(fit, Some(quantity))?;
        let mut this = Self { fit, quantity, dispersions, lone: None, simulator: None, observed };
        match quantity {
            Quantity::LinearPredictor | Quantity::Mean => {}
            Quantity::Residual(_) | Quantity::LogLikelihood => fit.check_response()?,
            Quantity::IntegratedLogLikelihood => {
                fit.check_response()?;
                this.lone = Lone::new(fit)?;
            }
            Quantity::Simulated { seed, stream } => {
                fit.check_dispersion_levels()?;
                this.simulator = Some(Simulator::new(&fit.model, seed, stream)?);
            }
        }
        Ok(this)
    }

    /// Whether it integrates any effect out.
    pub fn integrates(&self) -> bool {
        self.lone.is_some()
    }

    fn dispersion(&self, row: usize) -> &[f64] {
        &self.fit.dispersion_of(row)[..self.dispersions]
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
        let extra = if self.simulator.is_some() {
            Simulator::COST
        } else if self.integrates() {
            100.0
        } else if self.observed.is_some() {
            observed::COST
        } else {
            2.0
        };
        // Work that costs nothing stays on the calling thread, as a caller's loss must.
        let shared = f64::from(fit.model.callers_loss().is_none());
        runtime.for_each(
            shared * (fit.cost() + extra * fit.rows() as f64 * draws as f64),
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
        if let Some(observed) = &self.observed {
            return match self.quantity {
                Quantity::LinearPredictor => Ok(()),
                Quantity::LogLikelihood => self.log_likelihood(row, values, cache),
                Quantity::IntegratedLogLikelihood => self.integrated(row, values, cache),
                quantity => observed.transform(quantity, row, values),
            };
        }
        let y = &model.response[row..=row];
        let mut apply = |formula| model.law.apply(formula, y, self.dispersion(row), values);
        match self.quantity {
            Quantity::LinearPredictor => {}
            Quantity::Mean | Quantity::Simulated { .. } => apply(Formula::Mean),
            Quantity::Residual(residual) => {
                apply(Formula::Residual(residual));
                residual.weigh(model.weights[row], values);
            }
            Quantity::LogLikelihood => self.log_likelihood(row, values, cache)?,
            Quantity::IntegratedLogLikelihood => self.integrated(row, values, cache)?,
        }
        match &self.simulator {
            Some(simulator) => {
                simulator.replace_means(row, values, self.fit.dispersion_of(row), runtime)
            }
            None => Ok(()),
        }
    }

    /// Replaces one row's linear predictors by its log-likelihoods without its lone effects.
    fn integrated(&self, row: usize, values: &mut [f64], cache: &mut Varying) -> Result<()> {
        let Some(lone) = &self.lone else { return self.log_likelihood(row, values, cache) };
        let (model, own) = (&self.fit.model, memory::copy(values)?);
        let Some(mut spread) = lone.separate(row, values)? else {
            return self.log_likelihood(row, values, cache);
        };
        if model.is_normal() {
            for ((value, spread), noise) in
                values.iter_mut().zip(spread).zip(self.fit.dispersion_of(row))
            {
                let total = spread + noise / model.weights[row];
                *value = -0.5 * ((model.response[row] - *value).powi(2) / total + total.ln())
                    - HALF_LOG_TAU;
            }
            return Ok(());
        }
        spread.iter_mut().for_each(|variance| *variance = variance.sqrt().max(f64::MIN_POSITIVE));
        integrate(values, &spread, &own, |eta| self.log_likelihood(row, eta, cache))
    }

    /// Replaces one row's linear predictors by its log-likelihoods.
    fn log_likelihood(&self, row: usize, values: &mut [f64], cache: &mut Varying) -> Result<()> {
        let (model, weight) = (&self.fit.model, self.fit.model.weights[row]);
        if weight == 0.0 {
            values.fill(0.0);
            return Ok(());
        }
        if let Some(observed) = &self.observed {
            return observed.transform(Quantity::LogLikelihood, row, values);
        }
        let (dispersion, level) = (self.dispersion(row), model.dispersion_level(row));
        model.law.apply(Formula::HalfDeviance, &model.response[row..=row], dispersion, values);
        values.iter_mut().for_each(|value| *value *= -weight);
        if model.family().dispersion_scales_variance() {
            values.iter_mut().zip(self.fit.dispersion_of(row)).for_each(|(value, by)| *value /= by);
        }
        if model.family().is_quasi() {
            return Ok(());
        }
        let RowPeak { copies, mut fixed, key } = model.row_peak(row, weight);
        if let [dispersion] = *dispersion {
            fixed += model.law.varying(key, dispersion);
        } else {
            if cache.key != Some((key, level)) {
                let each = dispersion.iter().map(|&at| model.law.varying(key, at));
                *cache = Varying { key: Some((key, level)), values: memory::collect(each)? };
            }
            add_scaled(values, copies, &cache.values);
        }
        values.iter_mut().for_each(|value| *value += copies * fixed);
        Ok(())
    }
}
