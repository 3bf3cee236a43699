//! The posterior under a normal prior, in coordinates `z` where it is close to N(0, I).
//!
//! With `coefficients = centre + basis z`, the energy (minus the log density, up to a constant) is
//!
//! ```text
//! sum_i loss_i(anchors_i + design_i . z) + |prior_shift + prior_root z|^2 / 2
//! ```
//!
//! Envelopes work only with this form, so they never meet the scale or collinearity of the data.

use super::family::{Loss, with_loss};
use super::merge::{Merged, merge};
use super::prior::Normal;
use super::rows::Rows;
use super::{Model, mode};
use crate::error::{Error, Result, ensure, error};
use crate::math::HALF_LOG_TAU;
use crate::math::cholesky::Cholesky;
use crate::math::gram::{FMA_COST, ROW_BLOCK, change_basis, cross_products, multiply_upper};
use crate::math::matrix::Matrix;
use crate::math::vector::{add_scaled, add_transposed, apply, dot, precise_dot};
use crate::memory;
use crate::runtime::{Runtime, Stage};
use std::sync::OnceLock;

/// The most that rounding the design may move the posterior, in its standard deviations.
const RESOLUTION: f64 = 1e-3;
/// The most that one standard deviation may move a linear predictor, so that its square is in range.
const WIDEST: f64 = 1e150;

pub(crate) struct Posterior {
    /// The merged rows of positive weight. There may be none.
    pub rows: Rows,
    /// Each row's linear predictor at `z = 0`, offset included.
    pub anchors: Vec<f64>,
    /// The rows' predictors times `basis`.
    pub design: Matrix,
    pub centre: Vec<f64>,
    /// Upper triangular, with a positive diagonal.
    pub basis: Matrix,
    pub prior_root: Matrix,
    pub prior_shift: Vec<f64>,
    /// Log of likelihood times prior density at the mode, with every constant.
    pub log_peak: f64,
    source: Source,
    /// Made from `prior_root` when it is first needed.
    prior_precision: OnceLock<Matrix>,
    /// Whether the basis has changed so sharply that [`Self::project`] is due.
    stale: bool,
}

/// What the posterior is computed from.
struct Source {
    model: Model,
    /// A row of the model for each merged row.
    rows: Vec<u32>,
    prior_mean: Vec<f64>,
    prior_inverse_root: Matrix,
}

fn beyond_precision() -> Error {
    error!(
        Numerical,
        "the posterior cannot be resolved in double precision: some combination of the \
         coefficients is known over 1e13 times more closely than another; drop aliased columns, \
         rescale the predictors, or use a less vague prior"
    )
}

/// The sum of the absolute terms of `x . coefficients`.
fn total_size(x: &[f64], coefficients: &[f64]) -> f64 {
    x.iter().zip(coefficients).map(|(x, beta)| (x * beta).abs()).sum()
}

impl Posterior {
    /// Centred at the mode, where the Hessian of the energy is the identity.
    pub fn new(model: &Model, prior: &Normal, dispersion: f64, runtime: &Runtime) -> Result<Self> {
        runtime.begin(Stage::Mode, 0)?;
        let Merged { rows, sources, places } = merge(model, dispersion, runtime)?;
        let size = model.columns();
        let (mut basis, mut largest) = (Matrix::zeros(size, size)?, vec![0.0; size]);
        let data = sources.iter().map(|&row| model.x().row(row as usize));
        for row in data.chain((0..size).map(|i| prior.inverse_root.row(i))) {
            largest.iter_mut().zip(row).for_each(|(largest, x)| *largest = x.abs().max(*largest));
        }
        for (j, largest) in largest.into_iter().enumerate() {
            // Scaling by a power of two is exact, and keeps the cross products in range.
            basis[(j, j)] = libm::ldexp(1.0, -libm::ilogb(largest).clamp(-1000, 1000));
        }
        let mut this = Self {
            anchors: memory::zeros(rows.len())?,
            design: Matrix::zeros(rows.len(), size)?,
            rows,
            centre: vec![0.0; size],
            basis,
            prior_root: Matrix::zeros(size, size)?,
            prior_shift: vec![0.0; size],
            log_peak: 0.0,
            source: Source {
                model: model.clone(),
                rows: sources,
                prior_mean: prior.mean.clone(),
                prior_inverse_root: prior.inverse_root.copy()?,
            },
            prior_precision: OnceLock::new(),
            stale: false,
        };
        this.project(runtime)?;
        mode::approach(&mut this, runtime)?;
        let mut rounds = 0;
        let (slopes, curvatures) = loop {
            this.project(runtime)?;
            let derivatives = mode::settle(&mut this, 1e-18, mode::MAX_STEPS, runtime)?;
            rounds += 1;
            if !this.stale || rounds == 4 {
                break derivatives;
            }
        };
        this.whiten(&curvatures, runtime)?;
        this.check_resolution(&slopes, &curvatures)?;
        if !with_loss!(this.rows.kind, L => L::QUADRATIC) {
            // These losses change shape over a unit near 0, and over their own size far from it.
            this.check_predictors(|i| RESOLUTION * this.anchors[i].abs().max(1.0))?;
        }

        // The anchors are at the mode itself, which the centre misses by its last digits.
        let anchor = |place: u32| this.anchors.get(place as usize).copied().unwrap_or(0.0);
        let predictors = memory::collect(places.into_iter().map(anchor))?;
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

    /// Recomputes all that follows from `centre` and `basis`. Long steps and sharp changes of basis
    /// leave rounding error behind, which this clears.
    pub fn project(&mut self, runtime: &Runtime) -> Result<()> {
        let Source { model, rows: sources, prior_mean, prior_inverse_root } = &self.source;
        (self.stale, self.prior_precision) = (false, OnceLock::new());
        let (size, centre, basis) = (self.centre.len(), &self.centre, &self.basis);
        // Uncentred predictors give large terms that nearly cancel.
        let cancels = total_size(&model.design.column_sizes, centre) > 200.0;
        let design = self.design.as_mut_slice().chunks_mut(ROW_BLOCK * size);
        runtime.for_each(
            FMA_COST * sources.len() as f64 * (size * (size + 100)) as f64,
            sources.chunks(ROW_BLOCK).zip(design.zip(self.anchors.chunks_mut(ROW_BLOCK))),
            || Matrix::zeros(ROW_BLOCK.min(sources.len()), size),
            |gathered, (sources, (design, anchors))| {
                for (i, &source) in sources.iter().enumerate() {
                    let (x, offset) =
                        (model.x().row(source as usize), model.offset[source as usize]);
                    gathered.row_mut(i).copy_from_slice(x);
                    anchors[i] = if cancels {
                        precise_dot(offset, x, centre)
                    } else {
                        dot(x, centre) + offset
                    };
                }
                multiply_upper(gathered.view().row_block(0..sources.len()), basis, design);
                Ok(())
            },
        )?;
        self.prior_root.as_mut_slice().copy_from_slice(prior_inverse_root.as_slice());
        change_basis(&mut self.prior_root, basis, runtime)?;
        let away: Vec<f64> =
            centre.iter().zip(prior_mean).map(|(centre, mean)| centre - mean).collect();
        apply(prior_inverse_root.view(), &away, &mut self.prior_shift);
        Ok(())
    }

    /// Rounding the design changes each coordinate's rows by up to `epsilon |x| |basis|`. Where the
    /// data would notice that, the result would depend on the rounding. Also checks [`WIDEST`].
    pub fn check_resolution(&self, slopes: &[f64], curvatures: &[f64]) -> Result<()> {
        let Source { model, rows: sources, .. } = &self.source;
        let (size, mut squares) = (self.columns(), vec![0.0; self.columns()]);
        let diagonal: Vec<f64> = (0..size).map(|j| self.basis[(j, j)]).collect();
        for (i, &source) in sources.iter().enumerate() {
            ensure!(
                self.design.row(i).iter().fold(true, |fits, x| fits & (x.abs() < WIDEST)),
                Numerical,
                "row {}: the linear predictor could overflow; rescale the predictors, or use a less \
                 vague prior",
                source + 1
            );
            let sensitivity = curvatures[i].sqrt() + slopes[i].abs();
            for ((square, x), unit) in
                squares.iter_mut().zip(model.x().row(source as usize)).zip(&diagonal)
            {
                *square += (x * unit * sensitivity).powi(2);
            }
        }
        for k in 0..size {
            let reach = |j: usize| squares[j].sqrt() * (self.basis[(j, k)] / diagonal[j]).abs();
            let error = f64::EPSILON * (0..=k).map(reach).sum::<f64>();
            ensure!(error < RESOLUTION, Numerical, "column {}: {}", k + 1, beyond_precision());
        }
        Ok(())
    }

    /// Fails if the last digits of the centre and the offset can move some row's linear predictor
    /// by more than is `allowed` for it.
    pub fn check_predictors(&self, allowed: impl Fn(usize) -> f64) -> Result<()> {
        let Source { model, rows: sources, .. } = &self.source;
        let widest = total_size(&model.design.column_sizes, &self.centre);
        for (i, source) in sources.iter().map(|&source| source as usize).enumerate() {
            let (offset, most) = (model.offset[source].abs(), allowed(i) / f64::EPSILON);
            let terms = || offset + total_size(model.x().row(source), &self.centre);
            ensure!(
                offset + widest <= most || terms() <= most,
                Numerical,
                "row {}: the posterior cannot be resolved in double precision: it depends on more \
                 digits of the linear predictor than its terms of size {:.0e} leave; check the \
                 offset and weights, and centre and rescale the predictors",
                source + 1,
                terms()
            );
        }
        Ok(())
    }

    /// Each row's slope and curvature at its anchor.
    pub fn derivatives(&self) -> Result<mode::Derivatives> {
        let count = self.rows.len();
        let (mut slopes, mut curvatures) = (memory::zeros(count)?, memory::zeros(count)?);
        self.rows.derivatives(0..count, &self.anchors, &mut slopes, &mut curvatures);
        Ok((slopes, curvatures))
    }

    /// The gradient of the energy at `z = 0`, given the rows' slopes there.
    pub fn gradient(&self, slopes: &[f64]) -> Vec<f64> {
        let mut gradient = vec![0.0; self.columns()];
        add_transposed(self.design.view(), slopes, &mut gradient);
        add_transposed(self.prior_root.view(), &self.prior_shift, &mut gradient);
        gradient
    }

    /// The lower triangle of the prior precision of `z`.
    pub fn prior_precision(&self, runtime: &Runtime) -> Result<Matrix> {
        if let Some(precision) = self.prior_precision.get() {
            return precision.copy();
        }
        let precision =
            cross_products(self.prior_root.view(), &vec![1.0; self.columns()], runtime)?;
        self.prior_precision.get_or_init(|| precision).copy()
    }

    /// The lower triangle of `design' diag(weights) design` plus the prior precision.
    pub fn precision(&self, weights: &[f64], runtime: &Runtime) -> Result<Matrix> {
        let mut precision = cross_products(self.design.view(), weights, runtime)?;
        add_scaled(precision.as_mut_slice(), 1.0, self.prior_precision(runtime)?.as_slice());
        Ok(precision)
    }

    /// Factors [`Self::precision`], first changing the basis as often as it takes to do so
    /// accurately. Repeated so, Cholesky's method is as stable as a QR factorisation.
    pub fn factor(&mut self, weights: &[f64], runtime: &Runtime) -> Result<Cholesky> {
        for _ in 0..12 {
            let mut precision = self.precision(weights, runtime)?;
            match Cholesky::new(precision.copy()?, runtime)? {
                Ok(factor) if factor.least_pivot > 1e-5 => return Ok(factor),
                Ok(factor) if factor.least_pivot > 1e-11 => {
                    self.rebase(&factor.whitening(runtime)?, runtime)?
                }
                _ => {
                    for j in 0..self.columns() {
                        precision[(j, j)] *= 1.0 + 1e-12 * self.columns() as f64;
                    }
                    let shifted =
                        Cholesky::new(precision, runtime)?.map_err(|_| beyond_precision())?;
                    self.rebase(&shifted.whitening(runtime)?, runtime)?;
                }
            }
            self.stale = true;
        }
        Err(beyond_precision())
    }

    /// Changes the basis so that [`Self::precision`] is the identity, to about 1e-12.
    pub fn whiten(&mut self, weights: &[f64], runtime: &Runtime) -> Result<()> {
        for _ in 0..4 {
            let factor = self.factor(weights, runtime)?;
            let whitening = factor.whitening(runtime)?;
            self.rebase(&whitening, runtime)?;
            // The trace of the inverse correlation matrix bounds the growth of rounding error.
            let square = |row: &[f64]| dot(row, row);
            let inflation =
                (0..self.columns()).map(|j| square(factor.lower.row(j)) * square(whitening.row(j)));
            if inflation.sum::<f64>() < 1e3 + 2.0 * self.columns() as f64 {
                return Ok(());
            }
        }
        Err(beyond_precision())
    }

    /// Substitutes `upper z` for `z`.
    fn rebase(&mut self, upper: &Matrix, runtime: &Runtime) -> Result<()> {
        self.prior_precision.take();
        change_basis(&mut self.design, upper, runtime)?;
        change_basis(&mut self.prior_root, upper, runtime)?;
        change_basis(&mut self.basis, upper, runtime)
    }

    /// Moves the centre and the prior to `z = step`. The caller moves the anchors.
    pub fn move_centre(&mut self, step: &[f64]) {
        let mut change = vec![0.0; self.columns()];
        apply(self.basis.view(), step, &mut change);
        add_scaled(&mut self.centre, 1.0, &change);
        apply(self.prior_root.view(), step, &mut change);
        add_scaled(&mut self.prior_shift, 1.0, &change);
    }
}
