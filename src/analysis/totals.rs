//! Sums over the rows for each draw, which hold only a tile at a time: the deviance, and R squared.

use super::criteria::copies;
use super::fit::Fit;
use super::start;
use super::values::STRIP;
use crate::error::{Result, ensure};
use crate::math::matrix::blocks;
use crate::math::vector::add_scaled;
use crate::memory;
use crate::model::family::Formula;
use crate::options::Options;
use crate::runtime::Runtime;
use std::ops::Range;

/// Rows evaluated at a time for a strip of draws.
const ROWS: usize = 48;

impl Fit {
    /// One number for each draw. For a strip of draws, `add` is given each block of rows with its
    /// tile of linear predictors, the draws, and `K` sums for each draw, which start at 0.
    /// `finish` turns one draw's sums into its number.
    pub(super) fn over_rows<const K: usize>(
        &self,
        runtime: &Runtime,
        add: impl Fn(Range<usize>, &mut [f64], Range<usize>, &mut [Vec<f64>; K]) + Sync,
        finish: impl Fn([f64; K]) -> f64 + Sync,
    ) -> Result<Vec<f64>> {
        let mut results = memory::zeros(self.draws())?;
        // Narrow strips give every thread some when there are few draws of many rows.
        let strip = if self.draws() < 16 * STRIP { STRIP / 4 } else { STRIP };
        runtime.for_each(
            self.cost(),
            blocks(0..self.draws(), strip).zip(results.chunks_mut(strip)),
            || memory::zeros(ROWS * strip),
            |tile, (draws, results)| {
                let mut sums = std::array::from_fn(|_| vec![0.0; draws.len()]);
                for rows in blocks(0..self.rows(), ROWS) {
                    if rows.start % (64 * ROWS) == 0 {
                        runtime.check()?;
                    }
                    let tile = &mut tile[..rows.len() * draws.len()];
                    self.predict(rows.clone(), draws.clone(), tile)?;
                    add(rows, tile, draws.clone(), &mut sums);
                }
                for (k, result) in results.iter_mut().enumerate() {
                    *result = finish(sums.each_ref().map(|sums| sums[k]));
                }
                runtime.advance(results.len() as u64);
                Ok(())
            },
        )?;
        Ok(results)
    }

    /// The log-likelihood and the deviance of each draw.
    pub(super) fn totals(&self, runtime: &Runtime) -> Result<(Vec<f64>, Vec<f64>)> {
        self.check_response()?;
        if self.model.family().is_extended() {
            let logs = self.extended_totals(runtime)?;
            return Ok((memory::copy(&logs)?, memory::collect(logs.iter().map(|log| -2.0 * log))?));
        }
        if self.dispersions.rows() == 1 {
            return self.totals_at(self.dispersions.row(0), runtime);
        }
        let (model, mut sums) =
            (&self.model, (memory::zeros(self.draws())?, memory::zeros(self.draws())?));
        for level in 0..self.dispersions.rows() {
            let weight =
                |row| if model.dispersion_level(row) == level { model.weights[row] } else { 0.0 };
            let model = model.with_weights(&memory::collect((0..self.rows()).map(weight))?)?;
            let part = Self { model, ..self.clone() }
                .totals_at(self.dispersions.row(level), &runtime.within())?;
            add_scaled(&mut sums.0, 1.0, &part.0);
            add_scaled(&mut sums.1, 1.0, &part.1);
        }
        Ok(sums)
    }

    /// Those where every row has these dispersions.
    fn totals_at(&self, dispersions: &[f64], runtime: &Runtime) -> Result<(Vec<f64>, Vec<f64>)> {
        let (model, saturated) = (&self.model, self.model.saturated()?);
        let add = |rows, eta: &mut [f64], draws: Range<usize>, [halves]: &mut [Vec<f64>; 1]| {
            model.law.add_half_deviances(&model.tile(rows, eta, &dispersions[draws]), halves);
        };
        let deviances = self.over_rows(runtime, add, |[half]| 2.0 * half)?;
        let fixed = self.has_fixed_dispersion().then(|| saturated.at(dispersions[0]));
        let mut logs = memory::zeros(self.draws())?;
        runtime.for_each(
            fixed.map_or(saturated.cost(), |_| 1.0) * self.draws() as f64,
            logs.iter_mut().zip(deviances.iter().zip(dispersions)),
            || Ok(()),
            |(), (log, (deviance, &dispersion))| {
                let best = fixed.unwrap_or_else(|| saturated.at(dispersion));
                *log = best - 0.5 * deviance / model.deviance_divisor(dispersion);
                Ok(())
            },
        )?;
        Ok((logs, deviances))
    }

    /// The Bayesian R squared of each draw (Gelman, Goodrich, Gabry and Vehtari, 2019): the variance
    /// of the observations' means, over that plus the average of their variances under the model.
    /// A binomial observation is its count of successes.
    pub fn r_squared(&self, options: &Options) -> Result<Vec<f64>> {
        let model = &self.model;
        model.check_glm("R squared")?;
        self.check_dispersion_levels()?;
        let count: f64 = (0..self.rows()).map(|row| copies(model, row)).sum();
        ensure!(count > 1.0, InvalidData, "R squared needs more than one observation, not {count}");
        let first = model.weights.iter().position(|&weight| weight > 0.0);
        let add =
            |rows: Range<usize>, eta: &mut [f64], draws: Range<usize>, sums: &mut [Vec<f64>; 5]| {
                // Sums are taken about the first observation's mean, so that they do not cancel.
                let [origin, level, squares, noise, spare] = sums;
                for (row, values) in rows.zip(eta.chunks_exact_mut(draws.len())) {
                    let (copies, weight) = (copies(model, row), model.weights[row]);
                    if copies == 0.0 {
                        continue;
                    }
                    let unit = if model.family().weighs_trials() { weight } else { 1.0 };
                    spare.copy_from_slice(values);
                    model.law.apply(
                        Formula::Variance,
                        &[0.0],
                        &self.dispersion_of(row)[draws.clone()],
                        spare,
                    );
                    // One observation has the weight `weight / copies`, which divides its variance.
                    add_scaled(noise, copies * unit * (unit * copies / weight), spare);
                    model.law.apply(Formula::Mean, &[0.0], &[1.0], values);
                    if Some(row) == first {
                        add_scaled(origin, unit, values);
                    }
                    for (k, mean) in values.iter().enumerate() {
                        let deviation = unit * mean - origin[k];
                        level[k] += copies * deviation;
                        squares[k] += copies * deviation * deviation;
                    }
                }
            };
        let values = self.over_rows(
            &start(options, self.draws())?,
            add,
            |[_, level, squares, noise, _]| {
                let explained = (squares - level * (level / count)).abs() / (count - 1.0);
                explained / (explained + noise / count)
            },
        )?;
        for (draw, value) in values.iter().enumerate() {
            ensure!(
                value.is_finite(),
                Numerical,
                "the means of draw {} are too extreme for R squared; use a less vague prior",
                draw + 1
            );
        }
        Ok(values)
    }
}
