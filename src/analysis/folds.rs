//! K-fold cross-validation, by exact draws without each fold in turn.

use super::criteria::{copies, total_with_error};
use super::fit::Fit;
use crate::envelope::Envelope;
use crate::error::{Result, ensure};
use crate::math::random::Purpose;
use crate::memory;
use crate::model::{Model, Prior};
use crate::options::Options;
use crate::sampler::Sampler;
use rand::seq::SliceRandom;
use std::sync::Arc;

/// How well a model predicts rows that it was not fitted to.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CrossValidation {
    /// The sum of the rows' log predictive densities.
    pub elpd: f64,
    /// Its standard error over samples of observations.
    pub standard_error: f64,
    /// Each row's part, which is 0 at a weight of 0.
    pub pointwise: Vec<f64>,
}

fn distinct(labels: &[u32]) -> Result<Vec<u32>> {
    let mut distinct = memory::copy(labels)?;
    distinct.sort_unstable();
    distinct.dedup();
    Ok(distinct)
}

impl CrossValidation {
    /// Deals the rows at random into folds, counted from 0. Rows of one `group` stay together, and
    /// the folds' numbers of groups differ by at most 1.
    pub fn folds(group: &[u32], folds: usize, seed: u64) -> Result<Vec<u32>> {
        let groups = distinct(group)?;
        ensure!(
            (2..=groups.len()).contains(&folds),
            InvalidArgument("folds"),
            "is {folds}; it must be from 2 to the number of rows or groups, which is {}",
            groups.len()
        );
        let mut dealt = memory::collect((0..groups.len()).map(|k| (k % folds) as u32))?;
        dealt.shuffle(&mut Purpose::Folds.generator(seed, 0, 0));
        memory::collect(group.iter().map(|label| dealt[groups.partition_point(|at| at < label)]))
    }

    /// Predicts the rows of each `fold` from `draws` draws given the others, under the one prior. A
    /// group with no row among those others is a new one.
    pub fn new(
        model: &Model,
        prior: &Prior,
        fold: &[u32],
        draws: usize,
        (seed, stream): (u64, u64),
        options: &Options,
    ) -> Result<Self> {
        model.check_evidence()?;
        let (rows, folds) = (model.rows(), distinct(fold)?);
        ensure!(
            fold.len() == rows,
            InvalidArgument("fold"),
            "has {} values, but the model has {rows} rows",
            fold.len()
        );
        ensure!(
            folds.len() > 1,
            InvalidArgument("fold"),
            "has one value; there must be at least two folds"
        );
        model.check_folds(fold)?;
        ensure!(draws > 0, InvalidArgument("draws"), "is 0; it must be at least 1");
        let (options, mut each) =
            (&options.clone().expected_draws(draws as u64), memory::zeros(rows)?);
        for (k, &held) in folds.iter().enumerate() {
            let part = |inside: bool| {
                let weight = |row: usize| {
                    if (fold[row] == held) == inside { model.weights[row] } else { 0.0 }
                };
                model.with_weights(&memory::collect((0..rows).map(weight))?)
            };
            let (kept, left) = (part(false)?, part(true)?);
            // Another seed for each fold makes their errors independent.
            let seed = seed.wrapping_add((k as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15));
            let mut sampler = Sampler::new(&Envelope::new(&kept, prior, options)?, seed, stream);
            sampler.set_listener(options.listener.clone());
            let fit = Fit::from_draws(&left, &sampler.draw(draws)?)?;
            let fit = Fit { drawn_from: Some(Arc::clone(&kept.weights)), ..fit };
            for (sum, part) in each.iter_mut().zip(fit.predictive_parts(options)?) {
                *sum += part.log_density;
            }
        }
        let (elpd, standard_error) = total_with_error(model, |row| each[row]);
        each.iter_mut().enumerate().for_each(|(row, value)| *value *= copies(model, row));
        Ok(Self { elpd, standard_error, pointwise: each })
    }
}
