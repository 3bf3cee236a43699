//! Priors on the coefficients and the dispersion.

use super::design::check_columns;
use super::{Family, Model};
use crate::error::{ErrorKind::InvalidPrior, Result, check_finite, check_positive, ensure, error};
use crate::math::cholesky::Cholesky;
use crate::math::matrix::Matrix;
use crate::math::truncated_gamma::SHAPES;
use crate::runtime::Runtime;
use ndarray::ArrayView2;
use std::sync::Arc;

/// How far from symmetric a covariance may be, as a share of the two standard deviations.
const ASYMMETRY: f64 = 1e-8;

/// A multivariate normal distribution.
pub(crate) struct Normal {
    pub mean: Vec<f64>,
    /// The factor `L` of the covariance.
    pub root: Cholesky,
    /// `L^-1`, which is lower triangular.
    pub inverse_root: Matrix,
}

impl Normal {
    pub fn new(mean: &[f64], covariance: ArrayView2<f64>) -> Result<Self> {
        let (size, (rows, columns)) = (mean.len(), covariance.dim());
        check_columns(size)?;
        check_finite(InvalidPrior, "the prior mean", "entry", mean)?;
        ensure!(
            (rows, columns) == (size, size),
            InvalidPrior,
            "the prior covariance is {rows} by {columns}, but the prior mean has {size} entries"
        );
        for ((i, j), value) in covariance.indexed_iter() {
            ensure!(
                value.is_finite(),
                InvalidPrior,
                "the prior covariance is {value} in row {}, column {}; it must be finite",
                i + 1,
                j + 1
            );
        }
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
        let root = root.map_err(|column| {
            error!(
                InvalidPrior,
                "the prior covariance is not positive definite: column {} has no variance left \
                 given the columns before it",
                column + 1
            )
        })?;
        Ok(Self { mean: mean.to_vec(), inverse_root: root.inverse(runtime)?, root })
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

/// A Gamma distribution on the precision, cut to an interval of its inverse, the dispersion.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Precision {
    pub shape: f64,
    pub rate: f64,
    pub dispersion_lower: f64,
    pub dispersion_upper: f64,
}

impl Precision {
    fn new(shape: f64, rate: f64, (lower, upper): (f64, f64)) -> Result<Self> {
        ensure!(
            SHAPES.contains(&shape),
            InvalidPrior,
            "the prior shape is {shape:?}; it must be from 1e-300 to 1e30"
        );
        check_positive(InvalidPrior, "the prior rate", rate)?;
        ensure!(
            0.0 <= lower && lower < upper,
            InvalidPrior,
            "the dispersion bounds {lower:?} and {upper:?} are negative, empty or reversed; they \
             must satisfy 0 <= dispersion_lower < dispersion_upper"
        );
        Ok(Self { shape, rate, dispersion_lower: lower, dispersion_upper: upper })
    }

    pub fn unbounded(self) -> Self {
        Self { dispersion_lower: 0.0, dispersion_upper: f64::INFINITY, ..self }
    }
}

#[derive(Clone)]
pub(crate) enum PriorKind {
    Normal { normal: Arc<Normal>, dispersion: f64 },
    NormalGamma { normal: Arc<Normal>, precision: Precision },
    IndependentNormalGamma { normal: Arc<Normal>, precision: Precision },
    Gamma { coefficients: Arc<[f64]>, precision: Precision },
}

/// A prior on the coefficients and the dispersion. It is immutable, and cloning it copies no data.
#[derive(Clone)]
pub struct Prior {
    pub(crate) kind: PriorKind,
}

impl std::fmt::Debug for Prior {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "Prior({}, {} columns)", self.name(), self.columns())
    }
}

impl Prior {
    /// Normal coefficients and a fixed dispersion, which is 1 for binomial and Poisson models.
    pub fn normal(mean: &[f64], covariance: ArrayView2<f64>, dispersion: f64) -> Result<Self> {
        check_positive(InvalidPrior, "dispersion", dispersion)?;
        let normal = Arc::new(Normal::new(mean, covariance)?);
        Ok(Self { kind: PriorKind::Normal { normal, dispersion } })
    }

    /// The conjugate prior of the Gaussian family: the coefficients have covariance
    /// `dispersion * covariance`, and `1 / dispersion` is Gamma(`shape`, `rate`).
    pub fn normal_gamma(
        mean: &[f64],
        covariance: ArrayView2<f64>,
        shape: f64,
        rate: f64,
    ) -> Result<Self> {
        let precision = Precision::new(shape, rate, (0.0, f64::INFINITY))?;
        let normal = Arc::new(Normal::new(mean, covariance)?);
        Ok(Self { kind: PriorKind::NormalGamma { normal, precision } })
    }

    /// Normal coefficients and an independent Gamma precision, for the Gaussian family.
    /// `dispersion_bounds` of `(0.0, f64::INFINITY)` leave the dispersion untruncated.
    pub fn independent_normal_gamma(
        mean: &[f64],
        covariance: ArrayView2<f64>,
        shape: f64,
        rate: f64,
        dispersion_bounds: (f64, f64),
    ) -> Result<Self> {
        let precision = Precision::new(shape, rate, dispersion_bounds)?;
        let normal = Arc::new(Normal::new(mean, covariance)?);
        Ok(Self { kind: PriorKind::IndependentNormalGamma { normal, precision } })
    }

    /// Fixed coefficients and a Gamma precision, for the Gaussian and Gamma families.
    pub fn gamma(
        coefficients: &[f64],
        shape: f64,
        rate: f64,
        dispersion_bounds: (f64, f64),
    ) -> Result<Self> {
        check_columns(coefficients.len())?;
        check_finite(InvalidPrior, "coefficients", "entry", coefficients)?;
        let precision = Precision::new(shape, rate, dispersion_bounds)?;
        Ok(Self { kind: PriorKind::Gamma { coefficients: coefficients.into(), precision } })
    }

    /// The number of coefficients.
    pub fn columns(&self) -> usize {
        match &self.kind {
            PriorKind::Normal { normal, .. }
            | PriorKind::NormalGamma { normal, .. }
            | PriorKind::IndependentNormalGamma { normal, .. } => normal.mean.len(),
            PriorKind::Gamma { coefficients, .. } => coefficients.len(),
        }
    }

    pub(crate) fn name(&self) -> &'static str {
        match self.kind {
            PriorKind::Normal { .. } => "normal",
            PriorKind::NormalGamma { .. } => "Normal-Gamma",
            PriorKind::IndependentNormalGamma { .. } => "independent Normal-Gamma",
            PriorKind::Gamma { .. } => "Gamma",
        }
    }

    /// Fails unless the prior has the model's size and a meaning in its family.
    pub(crate) fn check_suits(&self, model: &Model) -> Result<()> {
        let (name, family) = (self.name(), model.family());
        ensure!(
            self.columns() == model.columns(),
            InvalidPrior,
            "the prior has {} coefficients, but the model has {} columns",
            self.columns(),
            model.columns()
        );
        let (suits, families) = match self.kind {
            PriorKind::Normal { dispersion, .. } => {
                ensure!(
                    dispersion == 1.0 || !family.has_unit_dispersion(),
                    InvalidPrior,
                    "dispersion is {dispersion:?}, but in the {family} family it must be 1; use \
                     the quasi-{family} family for another value"
                );
                return Ok(());
            }
            PriorKind::Gamma { .. } => {
                (matches!(family, Family::Gaussian | Family::Gamma), "Gaussian or Gamma")
            }
            _ => (family == Family::Gaussian, "Gaussian"),
        };
        ensure!(
            suits,
            InvalidPrior,
            "the {name} prior does not suit the {family} family; it needs the {families} family, \
             so use a normal prior"
        );
        Ok(())
    }
}
