//! The spread of a design: its columns made orthonormal in order, under the rows' weights.
//!
//! With `X = Q R`, independent standard normal priors on the coefficients `R beta` of the columns of
//! `Q` give the linear predictor a prior that depends only on the span of `X`. Centring or rescaling
//! a predictor keeps that span, inside products and powers too.

use crate::error::{Column, Result, ensure};
use crate::math::cholesky::Cholesky;
use crate::math::matrix::Matrix;
use crate::math::qr::{Span, length};
use crate::math::quick_qr::quick_triangle;
use crate::math::vector::{add_scaled, dot};
use crate::model::Model;
use crate::runtime::Runtime;

/// A column is aliased if what the earlier ones leave of it is below this share of the terms that
/// cancel to leave it. Much below that, no posterior could resolve its coefficient.
const ALIASED: f64 = 1e-12;
/// The least unit of a column, as a share of its mean, so that the priors of aliased columns do not
/// cancel to more digits than a double has.
const LEAST_SPREAD: f64 = 1e-6;

/// A variable as `centre + unit * standardised`.
#[derive(Clone, Copy)]
struct Standard {
    centre: f64,
    unit: f64,
}

pub(crate) struct Spread {
    /// The intercept's column and value.
    pub(super) intercept: Option<(usize, f64)>,
    standards: Vec<Standard>,
    /// The columns that the earlier ones do not span, and the others.
    pub(super) independent: Vec<usize>,
    pub aliased: Vec<usize>,
    /// `R'`, for the standardised columns.
    coordinates: Matrix,
    /// The inverse of its independent rows.
    inverse: Matrix,
    /// The root mean squares of the part of the response that the columns explain, and of the rest.
    pub(super) explained: f64,
    pub(super) unexplained: f64,
}

/// The weighted mean of each column and then of the response (0 unless `centred`), with the greatest
/// distance from it.
fn ranges(
    model: &Model,
    (rows, total): (&[usize], f64),
    response: Option<&[f64]>,
    centred: bool,
) -> Vec<Standard> {
    let width = model.columns() + usize::from(response.is_some());
    let (mut means, mut lows, mut highs) =
        (vec![0.0; width], vec![f64::MAX; width], vec![f64::MIN; width]);
    for &i in rows {
        let (share, extra) = (model.weights[i] / total, response.map_or(&[][..], |y| &y[i..=i]));
        for (start, values) in [(0, model.x().row(i)), (model.columns(), extra)] {
            let ends = lows[start..].iter_mut().zip(&mut highs[start..]);
            for ((mean, (low, high)), &x) in means[start..].iter_mut().zip(ends).zip(values) {
                *mean += share * x;
                (*low, *high) =
                    (if x < *low { x } else { *low }, if x > *high { x } else { *high });
            }
        }
    }
    let standard = |j: usize| {
        let centre = if centred { means[j].clamp(lows[j], highs[j]) } else { 0.0 };
        Standard { centre, unit: (highs[j] - centre).max(centre - lows[j]) }
    };
    (0..width).map(standard).collect()
}

impl Spread {
    /// For the rows of positive weight. A `response`, about its mean if there is an intercept, is
    /// regressed on the columns in the same pass.
    pub fn new(model: &Model, response: Option<&[f64]>, runtime: &Runtime) -> Result<Self> {
        let (rows, size) = (model.counted_rows()?, model.columns());
        ensure!(
            !rows.is_empty(),
            InvalidData,
            "every weight is 0, so the data cannot scale a prior; give one"
        );
        let (intercept, total) = (model.intercept(&rows), model.weights.iter().sum::<f64>());
        let mut standards = ranges(model, (&rows, total), response, intercept.is_some());
        if let Some((at, value)) = intercept {
            standards[at] = Standard { centre: 0.0, unit: value };
        }
        let factors: Vec<f64> = standards
            .iter()
            .map(|by| if by.unit.is_normal() { by.unit.recip() } else { 0.0 })
            .collect();
        let centres: Vec<f64> = standards.iter().map(|by| by.centre).collect();
        let fill = |k: usize, out: &mut [f64]| {
            let root = (model.weights[rows[k]] / total).sqrt();
            out[..size].copy_from_slice(model.x().row(rows[k]));
            if let Some(y) = response {
                out[size] = y[rows[k]];
            }
            for (out, (centre, factor)) in out.iter_mut().zip(centres.iter().zip(&factors)) {
                *out = (*out - centre) * factor * root;
            }
        };
        // One vector for each variable, with the inner products of the variables themselves.
        let width = standards.len();
        let mut vectors = if rows.len() >= width {
            quick_triangle((rows.len(), width), fill, runtime)?.lower
        } else {
            let mut wide = Matrix::zeros(rows.len(), width)?;
            (0..rows.len()).for_each(|k| fill(k, wide.row_mut(k)));
            Matrix::from_fn(width, rows.len(), |j, k| wide[(k, j)])?
        };
        for (j, by) in standards.iter_mut().enumerate() {
            let spread = by.unit.abs() * length(vectors.row(j));
            let unit = match spread.max(LEAST_SPREAD * by.centre.abs()) {
                _ if by.unit == 0.0 && by.centre == 0.0 => 1.0,
                _ if by.unit == 0.0 => by.centre.abs(),
                unit => unit.copysign(by.unit),
            };
            ensure!(unit.is_normal(), Numerical, "{}", beyond_range(j.min(size - 1)));
            vectors.row_mut(j).iter_mut().for_each(|entry| *entry *= by.unit / unit);
            by.unit = unit;
        }
        Self::orthogonalise(&vectors, standards, (size, intercept), runtime)
    }

    fn orthogonalise(
        vectors: &Matrix,
        standards: Vec<Standard>,
        (size, intercept): (usize, Option<(usize, f64)>),
        runtime: &Runtime,
    ) -> Result<Self> {
        let raw_length =
            |j: usize| length(vectors.row(j)).hypot(standards[j].centre / standards[j].unit);
        let lengths: Vec<f64> = (0..size).map(raw_length).collect();
        let invert = |lower| Cholesky { lower, least_pivot: 0.0 }.inverse(runtime);
        let leading = || Matrix::from_fn(size, size, |i, j| vectors[(i, j)]);
        // Row `j` of the inverse is the combination that leaves a unit of column `j`.
        let resolved = |inverse: &Matrix| {
            let terms =
                |j| inverse.row(j).iter().zip(&lengths).map(|(a, b)| a.abs() * b).sum::<f64>();
            (0..size).all(|j| terms(j) < ALIASED.recip())
        };
        let triangular = vectors.rows() == vectors.columns();
        let full = triangular.then(|| invert(leading()?)).transpose()?.filter(resolved);
        let mut rest = if vectors.rows() > size { vectors.row(size).to_vec() } else { Vec::new() };
        let (mut independent, mut aliased, mut along) = (Vec::new(), Vec::new(), Vec::new());
        let (coordinates, inverse) = if let Some(inverse) = full {
            independent.extend(0..size);
            along.extend(rest.drain(..size.min(rest.len())));
            (leading()?, inverse)
        } else {
            let (mut span, mut found) = (Span::default(), Matrix::zeros(size, vectors.columns())?);
            for j in 0..size {
                runtime.check()?;
                let mut left = vectors.row(j).to_vec();
                let within = span.project(&mut left);
                found.row_mut(j)[..within.len()].copy_from_slice(&within);
                let multiples = span.combination(within).into_iter().zip(&independent);
                let terms: f64 =
                    multiples.map(|(by, &k): (f64, &usize)| by.abs() * lengths[k]).sum();
                if length(&left) > ALIASED * (terms + lengths[j]) {
                    found[(j, independent.len())] = length(&left);
                    span.push(vectors.row(j), 0.0)?;
                    independent.push(j);
                } else {
                    aliased.push(j);
                }
            }
            if !rest.is_empty() {
                along = span.project(&mut rest);
            }
            let rank = independent.len();
            let inverse = invert(Matrix::from_fn(rank, rank, |i, k| found[(independent[i], k)])?)?;
            (Matrix::from_fn(size, rank, |j, k| found[(j, k)])?, inverse)
        };
        let unit = standards.get(size).map_or(0.0, |by| by.unit);
        let (explained, unexplained) = (unit * length(&along), unit * length(&rest));
        Ok(Self {
            intercept,
            standards,
            independent,
            aliased,
            coordinates,
            inverse,
            explained,
            unexplained,
        })
    }

    /// The centre of each column, and then of the response.
    pub(super) fn centres(&self) -> Vec<f64> {
        self.standards.iter().map(|by| by.centre).collect()
    }

    /// Rows whose cross products are the covariance of the standardised coefficients.
    ///
    /// Aliased columns leave directions that no row sees. There the prior is that of independent
    /// standardised coefficients given the linear predictor, which favours no column by its order.
    fn directions(&self, runtime: &Runtime) -> Result<Matrix> {
        let (size, rank) = (self.coordinates.rows(), self.independent.len());
        let mut rows = Matrix::zeros(rank + if rank < size { size } else { 0 }, size)?;
        for k in 0..rank {
            for (&j, &entry) in self.independent.iter().zip(self.inverse.row(k)) {
                rows[(k, j)] = entry;
            }
        }
        if rank == size {
            return Ok(rows);
        }
        let mut seen = Span::default();
        for k in 0..rank {
            runtime.check()?;
            seen.push(&(0..size).map(|j| self.coordinates[(j, k)]).collect::<Vec<_>>(), 0.0)?;
        }
        for k in 0..rank + size {
            runtime.check()?;
            if k < rank {
                let mut unseen = rows.row(k).to_vec();
                seen.project(&mut unseen);
                add_scaled(rows.row_mut(k), -1.0, &unseen);
            } else {
                rows[(k, k - rank)] = 1.0;
                seen.project(rows.row_mut(k));
            }
        }
        Ok(rows)
    }

    /// The factor of the coefficients' covariance, when that of each orthonormal column has the
    /// standard deviation `width`.
    pub(super) fn root(&self, width: f64, runtime: &Runtime) -> Result<Cholesky> {
        let (mut rows, size) = (self.directions(runtime)?, self.coordinates.rows());
        if let Some((at, _)) = self.intercept {
            // The intercept is the linear predictor at the centres, less each effect's part in it.
            let levers: Vec<f64> =
                self.standards[..size].iter().map(|by| by.centre / by.unit).collect();
            (0..rows.rows()).for_each(|k| rows[(k, at)] -= dot(rows.row(k), &levers));
        }
        let fill = |k: usize, out: &mut [f64]| out.copy_from_slice(rows.row(k));
        let mut root = quick_triangle((rows.rows(), size), fill, runtime)?;
        // Only the intercept's unit can be negative, and turning a column of a root changes nothing.
        let sign = |j: usize| self.standards[j].unit.signum();
        for j in 0..size {
            let row = root.lower.row_mut(j);
            for (k, entry) in row[..=j].iter_mut().enumerate() {
                *entry *= sign(k) * width / self.standards[j].unit;
            }
            let variances = [row[j] * row[j], dot(row, row)];
            ensure!(variances.iter().all(|v| v.is_normal()), Numerical, "{}", beyond_range(j));
        }
        Ok(root)
    }
}

fn beyond_range(column: usize) -> String {
    format!(
        "the prior variance of column {} is beyond the range of doubles; rescale that column or the \
         response",
        Column(column)
    )
}
