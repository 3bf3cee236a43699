//! The posterior under a normal prior, in coordinates `z` where it is close to N(0, I).
//!
//! With `coefficients = centre + basis z`, the energy (minus the log density, up to a constant) is
//!
//! ```text
//! sum_i loss_i(anchors_i + design_i . z) + |prior_shift + prior_root z|^2 / 2
//! ```
//!
//! Envelopes work only with this form, so they never meet the scale or collinearity of the data.

mod dense;
pub(crate) mod frame;
pub(crate) mod grouped;
pub(crate) mod mode;
mod resolution;
mod streamed;

use super::Model;
use super::merge::{Merged, merge};
use super::prior::Normal;
use super::rows::Rows;
use crate::error::Result;
use crate::math::HALF_LOG_TAU;
use crate::math::cholesky::Cholesky;
use crate::math::matrix::Matrix;
use crate::math::vector::dot;
use crate::memory;
use crate::runtime::{Runtime, Stage};
use frame::Frame;
use mode::Start;
use std::sync::OnceLock;

/// A centre and a basis.
pub(crate) type Place = (Vec<f64>, Matrix);

pub(crate) struct Posterior {
    /// The merged rows of positive weight. There may be none.
    pub rows: Rows,
    /// Each row's linear predictor at the mode, with the offset and the family's shift.
    pub anchors: Vec<f64>,
    /// The rows' predictors times `basis`. It has no rows after [`Self::streamed`].
    pub design: Matrix,
    pub centre: Vec<f64>,
    /// Upper triangular, with a positive diagonal.
    pub basis: Matrix,
    pub prior_root: Matrix,
    pub prior_shift: Vec<f64>,
    /// Log of likelihood times prior density at the mode, with every constant.
    pub log_peak: f64,
    source: Provenance,
    /// Made from `prior_root` when it is first needed.
    prior_precision: OnceLock<Matrix>,
    /// Of a streamed posterior: the weights of the last Newton step that read the rows, and its matrix.
    last_precision: Option<(Vec<f64>, Matrix)>,
    /// See [`Frame::is_stale`].
    stale: bool,
}

/// What the posterior is computed from.
struct Provenance {
    model: Model,
    /// A row of the model for each merged row.
    rows: Vec<u32>,
    /// What the family adds to every offset.
    shift: f64,
    prior_mean: Vec<f64>,
    prior_inverse_root: Matrix,
}

impl Posterior {
    /// Centred at the mode, where the Hessian of the energy is the identity.
    pub fn new(model: &Model, prior: &Normal, dispersion: f64, runtime: &Runtime) -> Result<Self> {
        Self::at_mode(model, prior, dispersion, runtime, |this| {
            this.hold_design()?;
            this.find_mode(Start::Anywhere, runtime)
        })
    }

    /// Some of its rows under a normal prior whose precision has this factor, and whose slope cancels
    /// theirs at the origin. `log_peak` is 0, so densities are measured from that at the origin.
    pub fn about_origin(
        &self,
        rows: &Rows,
        anchors: &[f64],
        design: &Matrix,
        prior_mean: Vec<f64>,
        precision: &Cholesky,
        runtime: &Runtime,
    ) -> Result<Self> {
        let size = design.columns();
        let source = Provenance {
            model: self.source.model.with_predictors_alone(design, anchors)?,
            rows: memory::collect(0..rows.len() as u32)?,
            shift: 0.0,
            prior_mean,
            prior_inverse_root: Matrix::from_fn(size, size, |i, j| precision.lower[(j, i)])?,
        };
        let mut small = Self::unplaced(rows.copy()?, source)?;
        small.hold_design()?;
        small.find_mode(Start::Near, runtime)?;
        Ok(small)
    }

    /// With no design and no anchors yet.
    fn unplaced(rows: Rows, source: Provenance) -> Result<Self> {
        let size = source.model.columns();
        let mut this = Self {
            rows,
            anchors: Vec::new(),
            design: Matrix::zeros(0, size)?,
            centre: vec![0.0; size],
            basis: Matrix::zeros(size, size)?,
            prior_root: Matrix::zeros(size, size)?,
            prior_shift: vec![0.0; size],
            log_peak: 0.0,
            source,
            prior_precision: OnceLock::new(),
            last_precision: None,
            stale: false,
        };
        this.start_afresh();
        Ok(this)
    }

    /// Puts the centre at 0, and gives each column a unit of its own size.
    fn start_afresh(&mut self) {
        let (Provenance { model, rows, prior_inverse_root, .. }, size) =
            (&self.source, self.columns());
        let (mut largest, rows) = match rows.len() == model.rows() {
            true => (model.design.column_sizes.clone(), &[][..]),
            false => (vec![0.0; size], &rows[..]),
        };
        let data = rows.iter().map(|&row| model.x().row(row as usize));
        for row in data.chain((0..size).map(|i| prior_inverse_root.row(i))) {
            largest.iter_mut().zip(row).for_each(|(largest, x)| *largest = x.abs().max(*largest));
        }
        self.centre.fill(0.0);
        self.basis.as_mut_slice().fill(0.0);
        for (j, largest) in largest.into_iter().enumerate() {
            // Scaling by a power of two is exact, and keeps the cross products in range.
            self.basis[(j, j)] = libm::ldexp(1.0, -libm::ilogb(largest).clamp(-1000, 1000));
        }
    }

    /// Merges the rows, lets `search` find their mode, and evaluates the density there.
    fn at_mode(
        model: &Model,
        prior: &Normal,
        dispersion: f64,
        runtime: &Runtime,
        search: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<Self> {
        model.check_ungrouped("this method")?;
        runtime.begin(Stage::Mode, 0)?;
        let Merged { rows, shift, sources, places } = merge(model, dispersion, runtime)?;
        let size = model.columns();
        let source = Provenance {
            model: model.clone(),
            rows: sources,
            shift,
            prior_mean: prior.mean.clone(),
            prior_inverse_root: prior.inverse_root.copy()?,
        };
        let mut this = Self::unplaced(rows, source)?;
        search(&mut this)?;

        // The anchors are at the mode itself, which the centre misses by its last digits.
        let anchor = |(row, place): (usize, u32)| {
            this.anchors.get(place as usize).map_or(0.0, |eta| eta - model.shift_of(row, shift))
        };
        let predictors = memory::collect(places.into_iter().enumerate().map(anchor))?;
        this.log_peak = model.log_likelihood_of(predictors, dispersion, runtime)?
            - 0.5 * dot(&this.prior_shift, &this.prior_shift)
            - prior.root.log_determinant()
            - size as f64 * HALF_LOG_TAU;
        Ok(this)
    }

    pub fn columns(&self) -> usize {
        self.centre.len()
    }

    /// `log det basis`, which turns a density of the coefficients into one of `z`.
    pub fn log_jacobian(&self) -> f64 {
        (0..self.columns()).map(|j| self.basis[(j, j)].ln()).sum()
    }

    /// Laplace's approximation to the log evidence, for a posterior fresh from [`Self::new`].
    /// It is exact in the Gaussian family.
    pub fn laplace_evidence(&self) -> f64 {
        self.log_peak + self.log_jacobian() + self.columns() as f64 * HALF_LOG_TAU
    }

    /// The gradient of the energy at `z = 0`, given the rows' slopes there.
    pub fn gradient(&self, slopes: &[f64]) -> Vec<f64> {
        self.energy_gradient(slopes)
    }
}
