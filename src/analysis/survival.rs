//! Survival curves.

use super::fit::Fit;
use super::start;
use crate::error::{ErrorKind::InvalidArgument, Result, Row, check_finite, ensure};
use crate::math::log_add;
use crate::math::matrix::Matrix;
use crate::math::random::Purpose;
use crate::memory;
use crate::model::Censoring;
use crate::model::family::RiskSets;
use crate::options::Options;
use crate::runtime::Runtime;
use ndarray::ArrayViewMut2;
use rand::RngExt;
use rand_distr::Gamma;

impl Fit {
    /// Writes the chance of outliving each time. `out` has a row for each draw, and the column
    /// `row + rows * time`. The seed draws the baseline hazard of a Cox model, which is flat after a
    /// stratum's last event.
    pub fn survival(
        &self,
        times: &[f64],
        seed: u64,
        options: &Options,
        out: ArrayViewMut2<f64>,
    ) -> Result<()> {
        let (model, traits) = (&self.model, self.model.traits());
        ensure!(
            traits.censoring,
            Unsupported,
            "the {} family has no survival curves",
            model.family()
        );
        check_finite(InvalidArgument, "times", "entry", times)?;
        if traits.pointwise {
            return self.write_each(times.len(), options, out, |family, _, _, at, out| {
                for (out, &time) in out.iter_mut().zip(times) {
                    *out = family.log_density(at, time, Censoring::Right).exp();
                }
            });
        }
        ensure!(
            model.has_strata() == self.origin.has_strata(),
            InvalidData,
            "the rows need strata if and only if the model was fitted with them"
        );
        let distinct = |mut strata: Vec<u32>| {
            strata.sort_unstable();
            strata.dedup();
            strata
        };
        let sets = RiskSets::new(&self.origin)?;
        let fitted = distinct(memory::collect(sets.ties.iter().map(|tie| tie.stratum))?);
        for row in 0..self.rows() {
            ensure!(
                fitted.binary_search(&model.stratum(row)).is_ok(),
                InvalidData,
                "row {} is in a stratum that the fit has not seen, which has no baseline hazard",
                Row(row)
            );
        }
        let strata = distinct(memory::collect((0..self.rows()).map(|row| model.stratum(row)))?);
        let hazards = self.log_baselines((&sets, &strata), times, seed, &start(options, 0)?)?;
        self.write_each(times.len(), options, out, |_, row, draw, at, out| {
            let first =
                times.len() * strata.partition_point(|&stratum| stratum < model.stratum(row));
            for (out, hazard) in out.iter_mut().zip(&hazards.row(draw)[first..]) {
                *out = (-(hazard + at.eta[0]).exp()).exp();
            }
        })
    }

    /// For each draw, the log of the cumulative baseline hazard of each stratum at each time. Under a
    /// Gamma process prior with no weight, each of Efron's sets adds a Gamma variable over its risk.
    fn log_baselines(
        &self,
        (sets, strata): (&RiskSets, &[u32]),
        times: &[f64],
        seed: u64,
        runtime: &Runtime,
    ) -> Result<Matrix> {
        let mut hazards = Matrix::zeros(self.draws(), memory::area(strata.len(), times.len())?)?;
        let random = &mut Purpose::Baseline.generator(seed, 0, 0);
        let add = |a: f64, b: f64| if a.min(b).is_infinite() { a.max(b) } else { log_add(a, b) };
        let mut logs = memory::zeros(sets.ties.len())?;
        for draw in 0..self.draws() {
            runtime.check()?;
            logs.fill(f64::NEG_INFINITY);
            sets.each_set(&self.fitted_predictors(draw)?, |tie, log_risk| {
                let law = Gamma::new(sets.ties[tie].weight, 1.0).expect("a weight is positive");
                logs[tie] = add(logs[tie], random.sample::<f64, _>(law).ln() - log_risk);
            });
            for tie in
                (1..logs.len()).rev().filter(|&k| sets.ties[k].stratum == sets.ties[k - 1].stratum)
            {
                logs[tie - 1] = add(logs[tie - 1], logs[tie]);
            }
            let wanted =
                strata.iter().flat_map(|&stratum| times.iter().map(move |&time| (stratum, time)));
            for (out, (stratum, time)) in hazards.row_mut(draw).iter_mut().zip(wanted) {
                let tie =
                    sets.ties.partition_point(|tie| (tie.stratum, -tie.time) < (stratum, -time));
                let is_own = sets.ties.get(tie).is_some_and(|tie| tie.stratum == stratum);
                *out = if is_own { logs[tie] } else { f64::NEG_INFINITY };
            }
        }
        Ok(hazards)
    }

    /// One draw's linear predictors of the rows that were fitted.
    fn fitted_predictors(&self, draw: usize) -> Result<Vec<f64>> {
        let mut entries = memory::with_capacity(self.origin.columns() + self.origin.effects())?;
        entries.extend((0..self.coefficients.rows()).map(|j| self.coefficients[(j, draw)]));
        for term in 0..self.terms.len() {
            entries.extend(self.effects(term)?.row(draw));
        }
        self.origin.linear_predictor(&entries)
    }

    /// The log of each draw's partial likelihood.
    pub(super) fn partial_likelihoods(&self, runtime: &Runtime) -> Result<Vec<f64>> {
        let (sets, mut logs) = (RiskSets::new(&self.origin)?, memory::zeros(self.draws())?);
        for (draw, log) in logs.iter_mut().enumerate() {
            runtime.check()?;
            *log = sets.log_likelihood(&self.fitted_predictors(draw)?);
        }
        Ok(logs)
    }
}
