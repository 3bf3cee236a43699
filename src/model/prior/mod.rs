//! A prior is a product of parts: on the coefficients, on the dispersion, and on each group term.

mod law;
mod marginal;
mod moments;
mod normal;
mod precision;
mod region;
mod scale;
mod shaped;
mod suits;
mod term;

pub(crate) use law::LINE;
pub use law::PriorLaw;
pub use moments::PriorMoments;
pub(crate) use normal::Normal;
pub(crate) use precision::Precision;
pub(crate) use scale::Law;
pub use scale::ScalePrior;
pub(crate) use shaped::{Shaped, Shapes};
pub(crate) use suits::Scales;
pub(crate) use term::{Basis, Lkj, TermPrior};

use super::design::check_columns;
use crate::error::{ErrorKind::InvalidPrior, Result, check_finite, check_positive, ensure};
use crate::runtime::Runtime;
use ndarray::{Array2, ArrayView2};
use std::sync::Arc;

/// The bounds that leave a Gamma precision untruncated.
pub(crate) const UNBOUNDED: (f64, f64) = (0.0, f64::INFINITY);

/// The part of a prior on the columns' coefficients.
#[derive(Clone)]
pub(crate) enum CoefficientPrior {
    /// Independent of every scale.
    Normal(Arc<Normal>),
    /// Normal with its covariance times the dispersion, whose part is [`DispersionPrior::Gamma`].
    Conjugate(Arc<Normal>),
    /// Known. The dispersion's part is [`DispersionPrior::Gamma`].
    Fixed(Arc<[f64]>),
}

/// The part of a prior on the dispersion.
#[derive(Clone, Copy, Debug)]
pub(crate) enum DispersionPrior {
    Fixed(f64),
    /// A quasi family's, to be fixed at Pearson's estimate.
    Estimated,
    /// On its inverse.
    Gamma(Precision),
    /// On its square root, which is not fixed.
    Scale(ScalePrior),
}

impl DispersionPrior {
    pub fn of(root: &ScalePrior) -> Self {
        root.fixed_value().map_or(Self::Scale(*root), |value| Self::Fixed(value * value))
    }
}

/// A prior on the coefficients, the dispersion and the standard deviation of each group term. It is
/// immutable, and cloning it copies no matrix.
#[derive(Clone)]
pub struct Prior {
    pub(crate) coefficients: CoefficientPrior,
    pub(crate) dispersion: DispersionPrior,
    /// Empty unless the coefficients' part is [`CoefficientPrior::Normal`].
    pub(crate) groups: Vec<TermPrior>,
    /// On the root of the dispersion of each level after the first. If it is empty, they have the first's.
    pub(crate) further_dispersions: Vec<ScalePrior>,
    /// If the coefficients' part came from the default, those of them that the user then spoke of.
    pub(crate) default_but_for: Option<Vec<usize>>,
    pub(crate) shapes: Shapes,
}

impl std::fmt::Debug for Prior {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "Prior({}, {} columns)", self.name(), self.columns())
    }
}

impl Prior {
    pub(crate) fn of(coefficients: CoefficientPrior, dispersion: DispersionPrior) -> Self {
        Self {
            coefficients,
            dispersion,
            groups: Vec::new(),
            further_dispersions: Vec::new(),
            default_but_for: None,
            shapes: Shapes::default(),
        }
    }

    pub(crate) fn of_normal(normal: Normal, dispersion: f64) -> Result<Self> {
        check_positive(InvalidPrior, "dispersion", dispersion)?;
        Ok(Self::of(CoefficientPrior::Normal(Arc::new(normal)), DispersionPrior::Fixed(dispersion)))
    }

    pub(crate) fn of_conjugate(normal: Normal, shape: f64, rate: f64) -> Result<Self> {
        let precision = DispersionPrior::Gamma(Precision::new(shape, rate, UNBOUNDED)?);
        Ok(Self::of(CoefficientPrior::Conjugate(Arc::new(normal)), precision))
    }

    /// Normal coefficients and a fixed dispersion, which is 1 for binomial and Poisson models.
    pub fn normal(mean: &[f64], covariance: ArrayView2<f64>, dispersion: f64) -> Result<Self> {
        Self::of_normal(Normal::new(mean, covariance)?, dispersion)
    }

    /// As [`Self::normal`], with the covariance `root root'`. A square root holds a prior on
    /// uncentred or nearly collinear predictors to twice the digits of its covariance.
    pub fn normal_from_root(mean: &[f64], root: ArrayView2<f64>, dispersion: f64) -> Result<Self> {
        Self::of_normal(Normal::from_root(mean, root)?, dispersion)
    }

    /// The conjugate prior of the Gaussian family: the coefficients have covariance
    /// `dispersion * covariance`, and `1 / dispersion` is Gamma(`shape`, `rate`).
    pub fn normal_gamma(
        mean: &[f64],
        covariance: ArrayView2<f64>,
        shape: f64,
        rate: f64,
    ) -> Result<Self> {
        Self::of_conjugate(Normal::new(mean, covariance)?, shape, rate)
    }

    /// Normal coefficients and an independent Gamma precision: [`Self::normal`] followed by
    /// [`Self::with_gamma_precision`].
    pub fn independent_normal_gamma(
        mean: &[f64],
        covariance: ArrayView2<f64>,
        shape: f64,
        rate: f64,
        dispersion_bounds: (f64, f64),
    ) -> Result<Self> {
        Self::normal(mean, covariance, 1.0)?.with_gamma_precision(shape, rate, dispersion_bounds)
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
        let precision = DispersionPrior::Gamma(Precision::new(shape, rate, dispersion_bounds)?);
        Ok(Self::of(CoefficientPrior::Fixed(coefficients.into()), precision))
    }

    /// This prior with one on the standard deviation of the model's next group term.
    pub fn with_group_scale(&self, scale: &ScalePrior) -> Result<Self> {
        let mut prior = self.extendable("a group term")?;
        prior.groups.push(TermPrior::of(*scale));
        Ok(prior)
    }

    /// As [`Self::with_group_scale`], for a correlated term with a standard deviation for each of
    /// `scales`. Its correlation matrix has the density `det^(lkj_shape - 1)`, cut to those with no
    /// eigenvalue below `least_eigenvalue` and renormalised. The usual values are 1 and 0.01.
    pub fn with_group_covariance(
        &self,
        scales: &[ScalePrior],
        lkj_shape: f64,
        least_eigenvalue: f64,
    ) -> Result<Self> {
        ensure!(!scales.is_empty(), InvalidPrior("scales"), "is empty; give one for each effect");
        let mut prior = self.extendable("a group term")?;
        let correlation = Lkj::new(lkj_shape, least_eigenvalue)?;
        prior.groups.push(TermPrior { scales: scales.to_vec(), correlation, basis: None });
        Ok(prior)
    }

    /// This prior with one on the square root of the dispersion, in place of what it said of that.
    pub fn with_dispersion_scale(&self, scale: &ScalePrior) -> Result<Self> {
        self.with_dispersion(DispersionPrior::of(scale))
    }

    /// This prior with a Gamma prior on `1 / dispersion`, for the Gaussian, Gamma and negative
    /// binomial families. `dispersion_bounds` of `(0.0, f64::INFINITY)` leave it untruncated. Only
    /// a Gaussian model without group terms can be drawn so; any other gets wide bounds, which
    /// [`Envelope::dispersion_bounds`](crate::Envelope::dispersion_bounds) reports.
    pub fn with_gamma_precision(
        &self,
        shape: f64,
        rate: f64,
        dispersion_bounds: (f64, f64),
    ) -> Result<Self> {
        let precision = Precision::new(shape, rate, dispersion_bounds)?;
        self.with_dispersion(DispersionPrior::Gamma(precision))
    }

    /// This prior with a quasi family's dispersion held at Pearson's estimate, which
    /// [`Envelope::dispersion`](crate::Envelope::dispersion) reports.
    pub fn with_estimated_dispersion(&self) -> Result<Self> {
        self.with_dispersion(DispersionPrior::Estimated)
    }

    pub(crate) fn with_dispersion(&self, dispersion: DispersionPrior) -> Result<Self> {
        let prior = self.extendable("another prior on the dispersion")?;
        Ok(Self { dispersion, further_dispersions: Vec::new(), ..prior })
    }

    /// A copy, if the coefficients are independent of the other parts.
    fn extendable(&self, part: &str) -> Result<Self> {
        ensure!(
            matches!(self.coefficients, CoefficientPrior::Normal(_)),
            InvalidPrior,
            "the {} prior cannot take {part}; start from the normal or the independent \
             Normal-Gamma prior",
            self.name()
        );
        Ok(self.clone())
    }

    /// This prior on some columns, given that the coefficients of the others are 0. With none, the
    /// prior of one column of zeros.
    pub(crate) fn given_zeros(&self, columns: &[usize], runtime: &Runtime) -> Result<Self> {
        let mut prior = self.clone();
        match &mut prior.coefficients {
            CoefficientPrior::Normal(normal) | CoefficientPrior::Conjugate(normal) => {
                *normal = Arc::new(match columns {
                    [] => Normal::standard(1)?,
                    _ => normal.given_zeros(columns, runtime)?,
                });
            }
            CoefficientPrior::Fixed(values) if columns.is_empty() => *values = [0.0].into(),
            CoefficientPrior::Fixed(values) => {
                *values = columns.iter().map(|&j| values[j]).collect();
            }
        }
        Ok(prior)
    }

    /// The number of coefficients, without any group effects.
    pub fn columns(&self) -> usize {
        self.centre().len()
    }

    /// The lower-triangular root of the covariance that this prior was made with, from which
    /// [`Self::normal_from_root`] makes the same distribution to the last bit. Fixed coefficients
    /// have none.
    pub fn root(&self) -> Result<Option<Array2<f64>>> {
        self.normal_at(1.0).map(|(normal, _)| normal.root_array()).transpose()
    }

    /// The centre of the coefficients.
    pub(crate) fn centre(&self) -> &[f64] {
        match &self.coefficients {
            CoefficientPrior::Normal(normal) | CoefficientPrior::Conjugate(normal) => &normal.mean,
            CoefficientPrior::Fixed(values) => values,
        }
    }

    /// Unless the coefficients are fixed, a normal distribution and the multiple of its covariance
    /// that they have at this dispersion.
    pub(crate) fn normal_at(&self, dispersion: f64) -> Option<(&Normal, f64)> {
        match &self.coefficients {
            CoefficientPrior::Normal(normal) => Some((normal, 1.0)),
            CoefficientPrior::Conjugate(normal) => Some((normal, dispersion)),
            CoefficientPrior::Fixed(_) => None,
        }
    }

    pub(crate) fn name(&self) -> &'static str {
        match (&self.coefficients, self.dispersion) {
            (CoefficientPrior::Normal(_), DispersionPrior::Gamma(_)) => "independent Normal-Gamma",
            (CoefficientPrior::Normal(_), _) => "normal",
            (CoefficientPrior::Conjugate(_), _) => "Normal-Gamma",
            (CoefficientPrior::Fixed(_), _) => "Gamma",
        }
    }
}
