//! The grid's pipeline, one stage at a time: a caller finds the mode and the Hessian, and the
//! library standardises the model, sizes the grid, builds it and draws. `docs/proofs/stages.md` walks
//! through them.

mod build;
mod standardise;

pub use build::{GridSize, StandardCells};

use crate::envelope::single::grid::inspect::square;
use crate::error::{ErrorKind::InvalidArgument, Result, check_finite, ensure, error};
use crate::math::cholesky::Cholesky;
use crate::math::matrix::Matrix;
use crate::math::vector::{apply, dot};
use crate::model::{Model, Prior};
use crate::runtime::Runtime;
use ndarray::{Array2, ArrayView2};

/// How far from symmetric, and from positive semidefinite, the moved precision may be, as a share
/// of the whole prior's.
const ASYMMETRY: f64 = 1e-8;
const INDEFINITE: f64 = 1e-12;

/// A posterior in standard form. The prior of `theta` is N(0, I), and the rest of the original prior
/// is counted with the likelihood:
///
/// ```text
/// loss(theta) = -log likelihood + (theta - moved_mean)' moved_precision (theta - moved_mean) / 2
/// ```
///
/// The centre and the data precision only place the grid. Any values give exact draws.
#[derive(Clone, Debug)]
pub struct StandardModel {
    pub(crate) model: Model,
    pub(crate) dispersion: f64,
    pub(crate) centre: Vec<f64>,
    pub(crate) data_precision: Vec<f64>,
    pub(crate) moved_mean: Vec<f64>,
    pub(crate) moved_precision: Array2<f64>,
}

/// Fails unless there is one finite value for each coefficient.
fn check_vector(name: &str, values: &[f64], size: usize) -> Result<()> {
    let length = values.len();
    ensure!(length == size, InvalidArgument(name), "has {length} values, but x has {size} columns");
    check_finite(InvalidArgument, name, "entry", values)
}

fn check_data_precision(values: &[f64]) -> Result<()> {
    for (j, value) in values.iter().enumerate() {
        ensure!(
            (0.0..=1e280).contains(value),
            InvalidArgument("data_precision"),
            "is {value:?} in entry {}; it must be from 0 to 1e280",
            j + 1
        );
    }
    Ok(())
}

/// The symmetric part of a finite matrix with a row and a column for each coefficient.
fn symmetric_part(name: &str, matrix: ArrayView2<f64>, size: usize) -> Result<Matrix> {
    let (rows, columns) = matrix.dim();
    ensure!(
        (rows, columns) == (size, size),
        InvalidArgument(name),
        "is {rows} by {columns}, but x has {size} columns"
    );
    ensure!(matrix.iter().all(|entry| entry.is_finite()), InvalidArgument(name), "is not finite");
    Matrix::from_fn(size, size, |i, j| matrix[(i, j)].midpoint(matrix[(j, i)]))
}

/// The factor of a symmetric matrix, or an error that it is not `property`.
fn factor(name: &str, property: &str, matrix: Matrix, runtime: &Runtime) -> Result<Cholesky> {
    Cholesky::new(matrix, runtime)?.map_err(|column| {
        error!(
            InvalidArgument(name),
            "is not {property}: it fails at column {}",
            crate::error::Column(column)
        )
    })
}

impl StandardModel {
    /// From its parts: a model whose coefficients are `theta`, its fixed dispersion, a point near the
    /// posterior mode, the loss's curvature along each coordinate there, and the moved part of the
    /// prior. [`Self::standardise`] finds them.
    pub fn new(
        model: &Model,
        dispersion: f64,
        (centre, data_precision): (&[f64], &[f64]),
        (moved_mean, moved_precision): (&[f64], ArrayView2<f64>),
    ) -> Result<Self> {
        model.check_ungrouped("the standard form")?;
        let size = model.columns();
        check_vector("centre", centre, size)?;
        check_vector("data_precision", data_precision, size)?;
        check_data_precision(data_precision)?;
        check_vector("moved_mean", moved_mean, size)?;
        let moved = symmetric_part("moved_precision", moved_precision, size)?;
        let whole = |j: usize| 1.0 + moved[(j, j)].abs();
        let symmetric = |((i, j), entry): ((usize, usize), &f64)| {
            (entry - moved[(i, j)]).abs() <= ASYMMETRY * whole(i).sqrt() * whole(j).sqrt()
        };
        ensure!(
            moved_precision.indexed_iter().all(symmetric),
            InvalidArgument("moved_precision"),
            "is not symmetric"
        );
        // The planes bound the loss only if it is convex.
        let lifted = |i, j| moved[(i, j)] + f64::from(i == j) * INDEFINITE * whole(i);
        let lifted = Matrix::from_fn(size, size, lifted)?;
        factor("moved_precision", "positive semidefinite", lifted, &Runtime::default())?;
        let this = Self {
            model: model.clone(),
            dispersion,
            centre: centre.to_vec(),
            data_precision: data_precision.to_vec(),
            moved_mean: moved_mean.to_vec(),
            moved_precision: square(size, |i, j| moved[(i, j)])?,
        };
        this.prior()?.check_suits(model)?;
        Ok(this)
    }

    /// The model whose coefficients are `theta`.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The middle tangent point.
    pub fn centre(&self) -> &[f64] {
        &self.centre
    }

    /// The loss's curvature along each coordinate, from which the grid takes its widths.
    pub fn data_precision(&self) -> &[f64] {
        &self.data_precision
    }

    /// The whole prior of `theta`. With [`Self::model`] it gives this posterior to any envelope.
    pub fn prior(&self) -> Result<Prior> {
        let (whole, mean) = self.whole_prior()?;
        let root = whole.whitening(&Runtime::default())?;
        let root = square(mean.len(), |i, j| root[(i, j)])?;
        Prior::normal_from_root(&mean, root.view(), self.dispersion)
    }

    /// The factor of the whole prior's precision, and its mean.
    fn whole_prior(&self) -> Result<(Cholesky, Vec<f64>)> {
        let size = self.centre.len();
        let entry = |i, j| self.moved_precision[(i, j)] + f64::from(i == j);
        let whole = Matrix::from_fn(size, size, entry)?;
        let whole = factor("moved_precision", "positive semidefinite", whole, &Runtime::default())?;
        let mut mean = self.moved(&vec![0.0; size]).1;
        mean.iter_mut().for_each(|entry| *entry = -*entry);
        whole.solve(&mut mean);
        Ok((whole, mean))
    }

    /// The moved prior's part of the loss at a point, and its gradient.
    pub(crate) fn moved(&self, point: &[f64]) -> (f64, Vec<f64>) {
        let size = point.len();
        let away: Vec<f64> =
            point.iter().zip(&self.moved_mean).map(|(at, mean)| at - mean).collect();
        let (mut gradient, entries) = (vec![0.0; size], self.moved_precision.as_slice());
        let precision = crate::math::matrix::View::new(entries.unwrap_or_default(), size, size);
        apply(precision, &away, &mut gradient);
        (0.5 * dot(&away, &gradient), gradient)
    }
}
