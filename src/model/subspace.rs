//! With many more columns than rows, the few directions that the likelihood sees.
//!
//! Write the coefficients as `mean + L u`, where `u` is N(0, I) under the prior. The likelihood
//! depends on `u` only through `axes u`, for orthonormal `axes` that span the rows of `X L`. In every
//! other direction the posterior is the prior, and the evidence is that of the small model.

use super::Model;
use super::posterior::Posterior;
use super::prior::Normal;
use crate::error::{ErrorKind, Result};
use crate::math::gram::multiply_upper;
use crate::math::matrix::{Matrix, View, ViewMut};
use crate::math::product::{multiply, multiply_add};
use crate::math::qr::length;
use crate::math::vector::{add_scaled, add_transposed, dot, precise_dot, total_size};
use crate::memory;
use crate::runtime::Runtime;

/// Below this many columns, the full problem is cheap anyway.
const FEWEST_COLUMNS: usize = 32;
/// The reduction is worth having up to this many rows for each column.
const MOST_ROWS: f64 = 0.8;
/// A row that is within this share of its length from the span of those before it adds no axis.
const IN_SPAN: f64 = 1e-14;
/// So the reduction may change a row by that share of its whole length. If that could move the
/// posterior by more standard deviations than this, the full problem is used, which rounds column
/// by column.
const MOST_STRAIN: f64 = 1e-6;

pub(crate) struct Subspace {
    mean: Vec<f64>,
    /// `L'`.
    root: Matrix,
    /// One to a row, and their transpose.
    axes: Matrix,
    transposed: Matrix,
}

impl Subspace {
    /// The subspace and the posterior within it, if that is worth having and loses no digits.
    pub fn find(
        model: &Model,
        prior: &Normal,
        dispersion: f64,
        runtime: &Runtime,
    ) -> Result<Option<(Self, Posterior)>> {
        let size = model.columns();
        let kept = || (0..model.rows()).filter(|&i| model.weights[i] > 0.0);
        if size < FEWEST_COLUMNS
            || !model.terms().is_empty()
            || !model.is_plain()
            || kept().take(size).count() as f64 > MOST_ROWS * size as f64
        {
            return Ok(None);
        }
        let (kept, lower): (Vec<usize>, _) = (kept().collect(), &prior.root.lower);
        let spreads: Vec<f64> = (0..size).map(|j| dot(lower.row(j), lower.row(j)).sqrt()).collect();
        let lengths: Vec<f64> =
            kept.iter().map(|&i| total_size(model.x().row(i), &spreads)).collect();
        let offset: Vec<f64> = kept
            .iter()
            .map(|&i| precise_dot(model.offset[i], model.x().row(i), &prior.mean))
            .collect();
        if !lengths.iter().chain(&offset).all(|value| value.is_finite()) {
            return Ok(None);
        }

        let mut rows = Matrix::zeros(kept.len(), size)?;
        for (k, &i) in kept.iter().enumerate() {
            runtime.check()?;
            add_transposed(lower.view(), model.x().row(i), rows.row_mut(k));
        }
        let axes = orthonormal_span(&rows, runtime)?;
        if axes.rows() == 0 {
            return Ok(None);
        }
        let transposed = Matrix::from_fn(size, axes.rows(), |j, k| axes[(k, j)])?;
        let mut design = memory::array(kept.len(), axes.rows())?;
        for (k, mut out) in design.rows_mut().into_iter().enumerate() {
            runtime.check()?;
            out.iter_mut()
                .enumerate()
                .for_each(|(axis, out)| *out = dot(rows.row(k), axes.row(axis)));
        }
        let pick = |values: &[f64]| kept.iter().map(|&i| values[i]).collect::<Vec<f64>>();
        let small =
            Model::new(model.family(), model.link(), design.view(), &pick(&model.response))?
                .with_weights(&pick(&model.weights))?
                .with_offset(&offset)?
                .with_weighting(model.weighting);
        let standard = Normal::standard(small.columns())?;
        let posterior = match Posterior::for_draws(&small, &standard, dispersion, runtime) {
            // The full problem may have the digits, and if not it names the user's own rows.
            Err(error) if error.kind() == ErrorKind::Numerical => return Ok(None),
            posterior => posterior?,
        };
        if !is_gentle(&small, &lengths, &posterior, dispersion)? {
            return Ok(None);
        }
        let root = Matrix::from_fn(size, size, |i, j| lower[(j, i)])?;
        Ok(Some((Self { mean: prior.mean.clone(), root, axes, transposed }, posterior)))
    }

    pub fn columns(&self) -> usize {
        self.mean.len()
    }

    /// Writes to `out` the coefficients whose `u` is `points` within the subspace and `free` outside
    /// it. All three hold one point after another, and the first two are spoilt.
    pub fn lift(&self, points: &mut [f64], free: &mut [f64], out: &mut [f64]) {
        let (rank, size) = (self.axes.rows(), self.columns());
        let count = points.len() / rank;
        multiply(
            View::new(free, count, size),
            self.transposed.view(),
            ViewMut::new(out, count, rank),
        );
        add_scaled(points, -1.0, out);
        multiply_add(
            View::new(points, count, rank),
            self.axes.view(),
            ViewMut::new(free, count, size),
        );
        multiply_upper(View::new(free, count, size), &self.root, out);
        out.chunks_exact_mut(size).for_each(|out| add_scaled(out, 1.0, &self.mean));
    }
}

/// Whether the small model's rounding stays within [`MOST_STRAIN`]. A change in a row alters its
/// pull by its slope, and its predictor by the size of `u`. The slopes are those at the mode, since
/// an offset, a prior mean or another row can make them far larger than any weight.
fn is_gentle(small: &Model, lengths: &[f64], at: &Posterior, dispersion: f64) -> Result<bool> {
    let (losses, reach) = (small.losses(dispersion)?, 1.0 + length(&at.centre));
    let shift = small.shift(dispersion);
    let strain = |(i, eta): (usize, f64)| {
        let parts = losses.parts(i, eta + shift);
        let (change, stiffness) = (IN_SPAN * lengths[i], parts.curvature.sqrt());
        // A row that is flat at the mode may be a wall elsewhere, with a slope of order 1.
        change * (1.0 + parts.slope().abs() + stiffness * reach)
            + f64::EPSILON * small.offset[i].abs() * stiffness
    };
    let predictors = small.linear_predictor(&at.centre)?;
    Ok(predictors.into_iter().enumerate().map(strain).all(|strain| strain < MOST_STRAIN))
}

/// Gram-Schmidt, twice over so that the result is orthogonal to rounding error.
fn orthonormal_span(rows: &Matrix, runtime: &Runtime) -> Result<Matrix> {
    let (mut axes, mut rank) = (Matrix::zeros(rows.rows(), rows.columns())?, 0);
    for i in 0..rows.rows() {
        runtime.check()?;
        let mut rest = rows.row(i).to_vec();
        for axis in (0..rank).chain(0..rank) {
            let along = dot(&rest, axes.row(axis));
            add_scaled(&mut rest, -along, axes.row(axis));
        }
        let left = length(&rest);
        if left > IN_SPAN * length(rows.row(i)) && left.is_normal() {
            add_scaled(axes.row_mut(rank), left.recip(), &rest);
            rank += 1;
        }
    }
    Matrix::from_fn(rank, rows.columns(), |k, j| axes[(k, j)])
}
