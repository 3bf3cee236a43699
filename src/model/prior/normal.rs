//! The multivariate normal prior on the coefficients, held as the root of its covariance.

use crate::error::{Column, Error, ErrorKind::InvalidPrior, Result, check_finite, ensure, error};
use crate::math::cholesky::Cholesky;
use crate::math::matrix::Matrix;
use crate::math::qr::{gram_array, least_squares, length, triangle};
use crate::memory;
use crate::model::design::check_columns;
use crate::runtime::Runtime;
use ndarray::{Array2, ArrayView2, aview_mut1};
use std::cmp::Ordering;

/// How far from symmetric a covariance may be, as a share of the two standard deviations.
const ASYMMETRY: f64 = 1e-8;

/// A multivariate normal distribution.
pub(crate) struct Normal {
    pub mean: Vec<f64>,
    /// The lower-triangular factor `L` of the covariance.
    pub root: Cholesky,
    /// `L^-1`, which is lower triangular.
    pub inverse_root: Matrix,
}

/// The number of coefficients, if the mean and the matrix beside it are finite and of one size.
fn check(mean: &[f64], matrix: ArrayView2<f64>, name: &str) -> Result<usize> {
    let (size, (rows, columns)) = (mean.len(), matrix.dim());
    check_columns(size)?;
    check_finite(InvalidPrior, "the prior mean", "entry", mean)?;
    ensure!(
        (rows, columns) == (size, size),
        InvalidPrior,
        "the prior {name} is {rows} by {columns}, but the prior mean has {size} entries"
    );
    for ((i, j), value) in matrix.indexed_iter() {
        ensure!(
            value.is_finite(),
            InvalidPrior,
            "the prior {name} is {value} in row {}, column {}; it must be finite",
            i + 1,
            Column(j)
        );
    }
    Ok(size)
}

fn singular(column: usize) -> Error {
    error!(
        InvalidPrior,
        "the prior covariance is not positive definite: column {} has no variance left given the \
         columns before it",
        Column(column)
    )
}

impl Normal {
    pub fn new(mean: &[f64], covariance: ArrayView2<f64>) -> Result<Self> {
        let size = check(mean, covariance, "covariance")?;
        let spread: Vec<f64> =
            covariance.diag().iter().map(|variance| variance.abs().sqrt()).collect();
        for ((i, j), value) in covariance.indexed_iter() {
            let mirror = covariance[(j, i)];
            ensure!(
                (value - mirror).abs() <= ASYMMETRY * spread[i] * spread[j],
                InvalidPrior,
                "the prior covariance is not symmetric: row {0}, column {1} is {value:?}, but row \
                 {1}, column {0} is {mirror:?}",
                i + 1,
                j + 1
            );
        }
        let runtime = &Runtime::default();
        let lower =
            Matrix::from_fn(size, size, |i, j| covariance[(i, j)].midpoint(covariance[(j, i)]))?;
        let root = Cholesky::new(lower, runtime)?.and_then(|root| {
            // A pivot that is all rounding error belongs to a singular matrix.
            let lost = |&i: &usize| {
                (root.lower[(i, i)] / spread[i]).powi(2) < (i + 1) as f64 * f64::EPSILON
            };
            (0..size).find(lost).map_or(Ok(root), Err)
        });
        Self::from_factor(mean, root.map_err(singular)?, runtime)
    }

    /// The distribution with covariance `root root'`. A root holds twice the digits of an
    /// ill-conditioned covariance. One that is lower triangular with a positive diagonal is kept
    /// as it is.
    pub fn from_root(mean: &[f64], root: ArrayView2<f64>) -> Result<Self> {
        let (size, runtime) = (check(mean, root, "root")?, &Runtime::default());
        let in_place = |((i, j), &value): ((usize, usize), &f64)| match i.cmp(&j) {
            Ordering::Less => value == 0.0,
            Ordering::Equal => value > 0.0,
            Ordering::Greater => true,
        };
        if root.indexed_iter().all(in_place) {
            let lower = Matrix::from_fn(size, size, |i, j| root[(i, j)])?;
            let least_pivot = (0..size).map(|i| pivot(&lower, i).powi(2)).fold(1.0, f64::min);
            return Self::from_factor(mean, Cholesky { lower, least_pivot }, runtime);
        }
        let fill = |k: usize, out: &mut [f64]| aview_mut1(out).assign(&root.column(k));
        let factor = triangle((size, size), fill, runtime)?;
        let sound = |i: usize| pivot(&factor.lower, i) > 4.0 * (i + 1) as f64 * f64::EPSILON;
        match (0..size).find(|&i| !sound(i)) {
            Some(column) => Err(singular(column)),
            None => Self::from_factor(mean, factor, runtime),
        }
    }

    /// The distribution whose covariance has this factor.
    pub fn from_factor(mean: &[f64], root: Cholesky, runtime: &Runtime) -> Result<Self> {
        let inverse_root = root.inverse(runtime)?;
        ensure!(
            inverse_root.as_slice().iter().chain(root.lower.as_slice()).all(|v| v.is_finite()),
            Numerical,
            "the prior precision is beyond the range of doubles; rescale the predictors"
        );
        Ok(Self { mean: mean.to_vec(), inverse_root, root })
    }

    /// The distribution of some coefficients given that the others are 0.
    pub fn given_zeros(&self, columns: &[usize], runtime: &Runtime) -> Result<Self> {
        let mut target = self.mean.clone();
        self.root.forward(&mut target);
        let fill = |i: usize, out: &mut [f64]| {
            let entries = columns.iter().map(|&j| self.inverse_root[(i, j)]).chain([target[i]]);
            out.iter_mut().zip(entries).for_each(|(out, entry)| *out = entry);
        };
        let size = columns.len();
        let (factor, mean) = least_squares(&triangle((target.len(), size + 1), fill, runtime)?)?;
        let rows = factor.inverse(runtime)?;
        let root = triangle((size, size), |i, out| out.copy_from_slice(rows.row(i)), runtime)?;
        Self::from_factor(&mean, root, runtime)
    }

    /// This distribution with some coefficients, each a number with a mean and a standard deviation,
    /// made independent. The others keep their distribution given those, so an intercept still
    /// follows the slope of an uncentred predictor.
    pub fn with_marginals(
        &self,
        marginals: &[(usize, f64, f64)],
        runtime: &Runtime,
    ) -> Result<Self> {
        let (size, count) = (self.mean.len(), marginals.len());
        let mut order: Vec<usize> = marginals.iter().map(|at| at.0).collect();
        order.extend((0..size).filter(|&j| marginals.iter().all(|at| at.0 != j)));
        let (mut mean, mut root) = (self.mean.clone(), memory::array(size, size)?);
        for (k, &(j, centre, sd)) in marginals.iter().enumerate() {
            ensure!(
                centre.is_finite() && sd > 0.0 && (sd * sd).is_normal(),
                InvalidPrior,
                "the prior of column {} has the centre {centre:?} and the standard deviation \
                 {sd:?}; they must be finite, and the second greater than 0",
                Column(j)
            );
            (mean[j], root[(j, k)]) = (centre, sd);
        }
        if count == size {
            return Self::from_root(&mean, root.view());
        }
        let fill = |k: usize, out: &mut [f64]| {
            out.iter_mut().zip(&order).for_each(|(out, &j)| *out = self.root.lower[(j, k)]);
        };
        let lower = triangle((size, size), fill, runtime)?.lower;
        let leading = Matrix::from_fn(count, count, |i, j| lower[(i, j)])?;
        let leading = Cholesky { lower: leading, least_pivot: 0.0 };
        for (i, &j) in order.iter().enumerate().skip(count) {
            let mut slopes = lower.row(i)[..count].to_vec();
            leading.backward(&mut slopes);
            for (k, (slope, &(given, centre, sd))) in slopes.iter().zip(marginals).enumerate() {
                mean[j] += slope * (centre - self.mean[given]);
                root[(j, k)] = slope * sd;
            }
            (count..=i).for_each(|k| root[(j, k)] = lower[(i, k)]);
        }
        Self::from_root(&mean, root.view())
    }

    /// The standard deviation of one coefficient.
    pub fn sd(&self, column: usize) -> f64 {
        length(self.root.lower.row(column))
    }

    /// `L`, as an array for the caller.
    pub fn root_array(&self) -> Result<Array2<f64>> {
        let mut array = memory::array(self.mean.len(), self.mean.len())?;
        array.indexed_iter_mut().for_each(|(at, value)| *value = self.root.lower[at]);
        Ok(array)
    }

    /// `L L'`.
    pub fn covariance(&self, runtime: &Runtime) -> Result<Array2<f64>> {
        let size = self.mean.len();
        gram_array(&Matrix::from_fn(size, size, |i, j| self.root.lower[(j, i)])?, 1.0, runtime)
    }

    /// This distribution with every standard deviation multiplied by `factor`.
    pub fn scaled(&self, factor: f64) -> Result<Self> {
        let size = self.mean.len();
        let lower = Matrix::from_fn(size, size, |i, j| self.root.lower[(i, j)] * factor)?;
        Ok(Self {
            mean: self.mean.clone(),
            root: Cholesky { lower, least_pivot: self.root.least_pivot },
            inverse_root: Matrix::from_fn(size, size, |i, j| self.inverse_root[(i, j)] / factor)?,
        })
    }

    /// N(0, I).
    pub fn standard(size: usize) -> Result<Self> {
        let root = Cholesky { lower: Matrix::identity(size)?, least_pivot: 1.0 };
        Ok(Self { mean: vec![0.0; size], root, inverse_root: Matrix::identity(size)? })
    }
}

/// The share of a coefficient's standard deviation that those before it leave unexplained.
fn pivot(lower: &Matrix, row: usize) -> f64 {
    lower[(row, row)] / length(lower.row(row))
}
