//! A penalised basis as columns of the design and shared group terms.
//!
//! A penalty `b' S b` is a normal prior that is flat on the null space of `S`. In coordinates where
//! `S` is the identity on its range, the rest are independent effects with one standard deviation.

mod spline;

pub use spline::CubicSpline;

use crate::error::{Column, Result, Row, ensure};
use crate::math::eigen::decompose;
use crate::math::matrix::Matrix;
use crate::math::qr::length;
use crate::math::vector::{add_scaled, add_transposed, apply, dot};
use crate::memory;
use crate::runtime::Runtime;
use ndarray::{Array2, ArrayView2};

/// The most functions in a basis.
const MAX_BASIS: usize = 1000;
/// An eigenvalue or a diagonal entry below this share of the largest is rounding error.
const NULL: f64 = 1e-12;
/// What may be left of a vector that others span, or between numbers that should be equal.
const CLOSE: f64 = 1e-7;

/// The columns that stand for a penalised basis.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Smooth {
    /// The basis times this matrix is the columns, for fitted and new rows alike.
    pub map: Array2<f64>,
    /// For each column, the penalty whose shared term of one level it is in. Those with none join
    /// the design.
    pub terms: Vec<Option<usize>>,
}

/// A combination of the basis, and its values in the rows.
#[derive(Clone)]
struct Function {
    weights: Vec<f64>,
    values: Vec<f64>,
}

impl Function {
    fn new(basis: &Matrix, weights: Vec<f64>) -> Result<Self> {
        let mut values = memory::zeros(basis.rows())?;
        apply(basis.view(), &weights, &mut values);
        Ok(Self { weights, values })
    }

    fn add(&mut self, factor: f64, other: &Self) {
        add_scaled(&mut self.weights, factor, &other.weights);
        add_scaled(&mut self.values, factor, &other.values);
    }

    fn scale(&mut self, factor: f64) {
        self.weights.iter_mut().chain(&mut self.values).for_each(|entry| *entry *= factor);
    }

    /// Takes out functions that are orthonormal in the rows. A second pass removes the rounding.
    fn leave(&mut self, others: &[Self]) {
        for other in others.iter().chain(others) {
            self.add(-dot(&self.values, &other.values), other);
        }
    }
}

/// Those of these functions that add to the span, made orthonormal in order.
fn orthonormal(functions: Vec<Function>, sizes: &[f64]) -> Vec<Function> {
    let mut kept = Vec::new();
    for mut function in functions {
        let terms: f64 = function.weights.iter().zip(sizes).map(|(by, size)| by.abs() * size).sum();
        function.leave(&kept);
        let left = length(&function.values);
        if left > CLOSE * terms {
            function.scale(left.recip());
            kept.push(function);
        }
    }
    kept
}

/// A penalty over its largest entry, if it is finite, symmetric and of the basis's size.
fn normalised(penalty: ArrayView2<f64>, size: usize) -> Result<Matrix> {
    let (rows, columns) = penalty.dim();
    ensure!(
        (rows, columns) == (size, size),
        InvalidArgument("penalty"),
        "is {rows} by {columns}, but the basis has {size} columns"
    );
    let top = penalty.fold(0f64, |top, entry| top.max(entry.abs()));
    let mirrored = |((i, j), entry): (_, &f64)| (entry - penalty[(j, i)]).abs() <= CLOSE * top;
    ensure!(
        top.is_normal() && penalty.indexed_iter().all(mirrored),
        InvalidArgument("penalty"),
        "is not a finite symmetric matrix other than 0"
    );
    Matrix::from_fn(size, size, |i, j| penalty[(i, j)].midpoint(penalty[(j, i)]) / top)
}

/// Vectors that span the null space of a penalty, and rows in which it is the identity.
fn split(penalty: &Matrix, runtime: &Runtime) -> Result<(Vec<Vec<f64>>, Matrix)> {
    // Uneven knots spread the diagonal over many orders, and a unit diagonal undoes that.
    let size = penalty.rows();
    let unit = |diagonal: f64| if diagonal > 1e-2 * NULL { diagonal.sqrt() } else { 1.0 };
    let units: Vec<f64> = (0..size).map(|i| unit(penalty[(i, i)])).collect();
    let scaled = Matrix::from_fn(size, size, |i, j| penalty[(i, j)] / units[i] / units[j])?;
    let (values, vectors) = decompose(scaled, runtime)?;
    let top = values.iter().copied().fold(0.0, f64::max);
    ensure!(
        values.iter().all(|&value| value > -CLOSE * top),
        InvalidArgument("penalty"),
        "has a negative eigenvalue; it must be positive semidefinite"
    );
    let (mut range, null): (Vec<usize>, _) = (0..size).partition(|&k| values[k] > NULL * top);
    range.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
    let entry = |k: usize, j: usize| vectors[(k, j)] / units[j];
    Ok((
        null.iter().map(|&k| (0..size).map(|j| entry(k, j)).collect()).collect(),
        Matrix::from_fn(range.len(), size, |k, j| entry(range[k], j) / values[range[k]].sqrt())?,
    ))
}

/// The combinations of `range`'s rows that one of several penalties acts on. The penalties sum to
/// the identity there, so each is a projection unless they overlap.
fn share(penalty: &Matrix, range: &Matrix, runtime: &Runtime) -> Result<Vec<Vec<f64>>> {
    let (rank, size) = (range.rows(), range.columns());
    let mut images = Matrix::zeros(rank, size)?;
    (0..rank).for_each(|k| apply(penalty.view(), range.row(k), images.row_mut(k)));
    let entry = |i: usize, j: usize| dot(range.row(i.max(j)), images.row(i.min(j)));
    let (values, vectors) = decompose(Matrix::from_fn(rank, rank, entry)?, runtime)?;
    ensure!(
        values.iter().all(|value| value.abs().min((value - 1.0).abs()) < 1e-3),
        Unsupported,
        "the penalties of a smooth overlap, as those of te() do, so they are not separate \
         standard deviations; use t2()"
    );
    let combination = |k: usize| {
        let mut weights = vec![0.0; size];
        add_transposed(range.view(), vectors.row(k), &mut weights);
        weights
    };
    Ok((0..rank).filter(|&k| values[k] > 0.5).map(combination).collect())
}

impl Smooth {
    /// Separates a basis, with a row for each row of the data, by penalties that do not overlap.
    /// With `centre`, a constant that no penalty reaches is left to the model's intercept.
    ///
    /// The unpenalised columns are orthogonal to each other and to the rest, with a root mean square
    /// of 1. So has each term's part of the linear predictor at a standard deviation of 1. Rows of
    /// zeros, as outside the level of a `by` factor, do not count.
    pub fn new(
        basis: ArrayView2<f64>,
        penalties: &[ArrayView2<f64>],
        centre: bool,
    ) -> Result<Self> {
        let (size, runtime) = (basis.ncols(), &Runtime::default());
        ensure!(
            (1..=MAX_BASIS).contains(&size) && (1..=size).contains(&penalties.len()),
            InvalidArgument("basis"),
            "has {size} columns and {} penalties; it must have from 1 to {MAX_BASIS} columns, and \
             from 1 to as many penalties",
            penalties.len()
        );
        for ((i, j), value) in basis.indexed_iter() {
            let (i, j) = (Row(i), Column(j));
            ensure!(value.is_finite(), InvalidData("basis"), "is {value} in row {i}, column {j}");
        }
        let mut used = memory::collect(0..basis.nrows())?;
        used.retain(|&i| basis.row(i).iter().any(|&value| value != 0.0));
        ensure!(!used.is_empty(), InvalidData("basis"), "has no row other than zeros");
        let basis = &Matrix::from_fn(used.len(), size, |i, j| basis[(used[i], j)])?;
        let sizes: Vec<f64> = (0..size)
            .map(|j| (0..used.len()).fold(0.0, |sum, i| basis[(i, j)].hypot(sum)))
            .collect();
        let each = penalties.iter().map(|&penalty| normalised(penalty.view(), size));
        let penalties = each.collect::<Result<Vec<_>>>()?;
        let total =
            Matrix::from_fn(size, size, |i, j| penalties.iter().map(|at| at[(i, j)]).sum())?;
        let (null, range) = split(&total, runtime)?;
        let functions = |weights: Vec<Vec<f64>>| -> Result<Vec<Function>> {
            weights.into_iter().map(|weights| Function::new(basis, weights)).collect()
        };
        let (free, root) = (orthonormal(functions(null)?, &sizes), (used.len() as f64).sqrt());

        let mut constant = Function::new(basis, vec![0.0; size])?;
        free.iter().for_each(|each| constant.add(each.values.iter().sum::<f64>() / root, each));
        let spare = usize::from(centre && length(&constant.values) > 1.0 - CLOSE);
        let first = std::iter::repeat_n(constant, spare);
        let mut columns = orthonormal(first.chain(free.iter().cloned()).collect(), &sizes);
        columns.drain(..spare);
        columns.iter_mut().for_each(|column| column.scale(root));
        let mut terms = vec![None; columns.len()];
        for (number, penalty) in penalties.iter().enumerate() {
            let mut own = functions(match penalties.len() {
                1 => (0..range.rows()).map(|k| range.row(k).to_vec()).collect(),
                _ => share(penalty, &range, runtime)?,
            })?;
            let total =
                |own: &[Function]| own.iter().fold(0.0, |sum, at| length(&at.values).hypot(sum));
            let before = total(&own);
            own.iter_mut().for_each(|function| function.leave(&free));
            let after = total(&own);
            ensure!(
                after > NULL * before && (root / after).is_normal(),
                InvalidData,
                "a smooth has too few distinct values to bend; use a plain predictor or a factor"
            );
            own.iter_mut().for_each(|function| function.scale(root / after));
            terms.resize(terms.len() + own.len(), Some(number));
            columns.extend(own);
        }
        let mut map = memory::array(size, columns.len())?;
        map.indexed_iter_mut().for_each(|((i, j), out)| *out = columns[j].weights[i]);
        ensure!(
            map.iter().all(|entry| entry.is_finite()),
            Numerical,
            "the basis of a smooth is beyond the range of doubles; rescale it"
        );
        Ok(Self { map, terms })
    }
}
