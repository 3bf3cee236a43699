//! Means, spreads, quantiles and covariances of draws.

use super::{check_draws, start};
use crate::error::{Result, ensure};
use crate::math::matrix::Matrix;
use crate::math::qr::{gram_array, length};
use crate::memory;
use crate::model::design::check_columns;
use crate::options::Options;
use ndarray::{Array2, ArrayView2, aview_mut1};

/// A summary of each of several variables, from independent draws.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// The means.
    pub mean: Vec<f64>,
    /// The standard deviations, which are NaN for one draw.
    pub sd: Vec<f64>,
    /// The standard errors of the means.
    pub monte_carlo_error: Vec<f64>,
    /// A row for each variable and a column for each probability, interpolated as R does by default.
    pub quantiles: Array2<f64>,
}

/// The mean, taken about the first value so that it is exact for a constant.
pub(super) fn mean(values: &[f64]) -> f64 {
    let (origin, share) =
        (if values[0].is_finite() { values[0] } else { 0.0 }, 1.0 / values.len() as f64);
    origin + values.iter().map(|value| (value - origin) * share).sum::<f64>()
}

/// The mean and standard deviation. Leaves the deviations in `values`.
pub(super) fn centre(values: &mut [f64]) -> (f64, f64) {
    let mean = mean(values);
    values.iter_mut().for_each(|value| *value -= mean);
    let sd = if mean.is_infinite() { f64::INFINITY } else { length(values) };
    (mean, sd / (values.len() as f64 - 1.0).sqrt())
}

/// Changes the values so that their bits have their order as signed integers, or changes them back.
fn flip_negatives(values: &mut [f64]) {
    for value in values {
        let bits = value.to_bits();
        *value = f64::from_bits(bits ^ ((bits as i64 >> 63) as u64 >> 1));
    }
}

/// Puts the flipped values of these increasing ranks in their places. The first value has rank `first`.
fn place(values: &mut [f64], first: usize, ranks: &[usize]) {
    let (lower, upper) = ranks.split_at(ranks.len() / 2);
    let Some((&rank, upper)) = upper.split_first() else { return };
    let (below, _, above) =
        values.select_nth_unstable_by_key(rank - first, |value| value.to_bits() as i64);
    place(below, first, lower);
    place(above, rank + 1, upper);
}

/// A summary being made: for each variable its mean, its standard deviation and its quantiles.
pub(super) struct Table<'a> {
    probabilities: &'a [f64],
    pub records: Matrix,
}

impl<'a> Table<'a> {
    pub fn new(variables: usize, probabilities: &'a [f64]) -> Result<Self> {
        for (k, probability) in probabilities.iter().enumerate() {
            ensure!(
                (0.0..=1.0).contains(probability),
                InvalidArgument("probabilities"),
                "is {probability:?} in entry {}; it must be from 0 to 1",
                k + 1
            );
        }
        Ok(Self { probabilities, records: Matrix::zeros(variables, 2 + probabilities.len())? })
    }

    /// Fills one variable's record, and spoils its draws.
    pub fn record(probabilities: &[f64], draws: &mut [f64], record: &mut [f64]) {
        let last = draws.len() - 1;
        let positions = probabilities.iter().map(|probability| probability * last as f64);
        let mut ranks: Vec<usize> =
            positions.clone().flat_map(|at| [at as usize, at.ceil() as usize]).collect();
        ranks.sort_unstable();
        ranks.dedup();
        if !ranks.is_empty() {
            flip_negatives(draws);
            place(draws, 0, &ranks);
            flip_negatives(draws);
        }
        for (out, position) in record[2..].iter_mut().zip(positions) {
            let (low, high) = (draws[position as usize], draws[position.ceil() as usize]);
            let part = position.fract();
            *out = if part == 0.0 || low == high { low } else { (1.0 - part) * low + part * high };
        }
        (record[0], record[1]) = centre(draws);
    }

    pub fn finish(self, draws: usize) -> Result<Summary> {
        let records = &self.records;
        let column = |k: usize, unit: f64| {
            memory::collect((0..records.rows()).map(|j| records[(j, k)] / unit))
        };
        let mut quantiles = memory::array(records.rows(), self.probabilities.len())?;
        quantiles.indexed_iter_mut().for_each(|((j, k), out)| *out = records[(j, k + 2)]);
        Ok(Summary {
            mean: column(0, 1.0)?,
            sd: column(1, 1.0)?,
            monte_carlo_error: column(1, (draws as f64).sqrt())?,
            quantiles,
        })
    }
}

impl Summary {
    /// Summarises each column of a matrix with a row per draw. The quantiles at `(1 - level) / 2`
    /// and `(1 + level) / 2` make a central interval.
    pub fn new(values: ArrayView2<f64>, probabilities: &[f64], options: &Options) -> Result<Self> {
        check_draws("values", values, 1)?;
        let (draws, columns) = values.dim();
        let (mut table, runtime) = (Table::new(columns, probabilities)?, start(options, columns)?);
        runtime.for_each(
            values.len() as f64 * (3 + 4 * probabilities.len()) as f64,
            table.records.as_mut_slice().chunks_mut(2 + probabilities.len()).enumerate(),
            || memory::zeros(draws),
            |column, (j, record)| {
                aview_mut1(column).assign(&values.column(j));
                Table::record(probabilities, column, record);
                runtime.advance(1);
                Ok(())
            },
        )?;
        table.finish(draws)
    }
}

/// The means of the columns, and the draws less them.
pub(super) fn centred(values: ArrayView2<f64>) -> Result<(Vec<f64>, Matrix)> {
    let (draws, columns) = values.dim();
    check_columns(columns)?;
    let (mut column, mut means) = (memory::zeros(draws)?, Vec::new());
    for source in values.columns() {
        aview_mut1(&mut column).assign(&source);
        means.push(mean(&column));
    }
    let deviations = Matrix::from_fn(draws, columns, |i, j| values[(i, j)] - means[j])?;
    Ok((means, deviations))
}

/// The covariance of the columns of a matrix with a row for each of at least two draws.
pub fn covariance(values: ArrayView2<f64>, options: &Options) -> Result<Array2<f64>> {
    check_draws("values", values, 2)?;
    gram_array(&centred(values)?.1, 1.0 / (values.nrows() - 1) as f64, &start(options, 0)?)
}
