//! How far draws lie from a reference point.

use super::summary::centred;
use super::{check_draws, start};
use crate::error::{Column, ErrorKind::InvalidArgument, Result, check_finite, ensure};
use crate::math::gram::change_basis;
use crate::math::lapack::triangle;
use crate::math::qr::length;
use crate::math::vector::{add_scaled, dot};
use crate::memory;
use crate::options::Options;
use ndarray::{Array2, ArrayView2};

fn check_reference(reference: &[f64], columns: usize) -> Result<()> {
    ensure!(
        reference.len() == columns,
        InvalidArgument("reference"),
        "has {} values, but the draws have {columns} columns",
        reference.len()
    );
    check_finite(InvalidArgument, "reference", "entry", reference)
}

fn error_of_share(share: f64, draws: usize) -> f64 {
    (share * (1.0 - share) / draws as f64).sqrt()
}

/// A comparison of each variable with a reference, such as its prior mean or its null value.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tails {
    /// The lesser of the shares of draws at most and at least the reference.
    pub probability: Vec<f64>,
    /// Its standard error.
    pub monte_carlo_error: Vec<f64>,
}

impl Tails {
    /// Compares each column of a matrix with a row per draw with its entry of `reference`.
    pub fn new(values: ArrayView2<f64>, reference: &[f64]) -> Result<Self> {
        check_draws("values", values, 1)?;
        check_reference(reference, values.ncols())?;
        let draws = values.nrows();
        let probability = memory::collect(reference.iter().enumerate().map(|(j, at)| {
            let below = values.column(j).iter().filter(|&value| value <= at).count();
            let above = values.column(j).iter().filter(|&value| value >= at).count();
            below.min(above) as f64 / draws as f64
        }))?;
        let errors = probability.iter().map(|&share| error_of_share(share, draws));
        Ok(Self { monte_carlo_error: memory::collect(errors)?, probability })
    }
}

/// A comparison of draws with a point, in coordinates where that point is the origin and their
/// covariance is the identity.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DirectionalTail {
    /// The draws in those coordinates.
    pub whitened: Array2<f64>,
    /// Their mean.
    pub shift: Vec<f64>,
    /// Its length, the Mahalanobis distance.
    pub distance: f64,
    /// Whether each draw has a negative projection on the shift.
    pub in_tail: Vec<bool>,
    /// The share of such draws. For normal draws it tends to the normal tail beyond the distance.
    pub probability: f64,
    /// Its standard error.
    pub monte_carlo_error: f64,
}

impl DirectionalTail {
    /// Takes a matrix with a row per draw, and more draws than columns.
    pub fn new(values: ArrayView2<f64>, reference: &[f64], options: &Options) -> Result<Self> {
        let (runtime, (draws, columns)) = (&start(options, 0)?, values.dim());
        check_draws("values", values, columns + 1)?;
        check_reference(reference, columns)?;
        let (mut shift, mut deviations) = centred(values)?;
        let unit = ((draws - 1) as f64).sqrt().recip();
        let fill = |i: usize, out: &mut [f64]| {
            out.iter_mut().zip(deviations.row(i)).for_each(|(out, value)| *out = unit * value);
        };
        let factor = triangle((draws, columns), fill, runtime)?;
        for j in 0..columns {
            ensure!(
                factor.lower[(j, j)] > 1e-14 * length(factor.lower.row(j)),
                InvalidArgument,
                "column {} of the draws is fixed given those before it, so they cannot be whitened",
                Column(j)
            );
        }
        add_scaled(&mut shift, -1.0, reference);
        factor.forward(&mut shift);
        change_basis(&mut deviations, &factor.whitening(runtime)?, runtime)?;
        let mut whitened = memory::array(draws, columns)?;
        whitened.indexed_iter_mut().for_each(|((i, j), out)| *out = deviations[(i, j)] + shift[j]);
        let distance = length(&shift);
        let behind = |i: usize| dot(deviations.row(i), &shift) < -distance * distance;
        let in_tail = memory::collect((0..draws).map(behind))?;
        // A reference at the mean has half the draws behind it in a typical direction.
        let probability = match distance {
            0.0 => 0.5,
            _ => in_tail.iter().filter(|&&flag| flag).count() as f64 / draws as f64,
        };
        let monte_carlo_error = error_of_share(probability, draws);
        Ok(Self { whitened, shift, distance, in_tail, probability, monte_carlo_error })
    }
}
