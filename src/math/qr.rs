//! Orthogonal factorisations, for designs too collinear for cross products.

use super::cholesky::Cholesky;
use super::gram::{FMA_COST, cross_products, symmetrise};
use super::matrix::{Matrix, blocks};
use super::vector::{add_scaled, dot};
use crate::error::Result;
use crate::memory;
use crate::runtime::Runtime;

/// Rows folded into the triangle at a time.
const BLOCK: usize = 256;

/// The Euclidean length, safe from overflow and underflow of the squares.
pub(crate) fn length(vector: &[f64]) -> f64 {
    match dot(vector, vector) {
        square if (1e-280..1e280).contains(&square) => square.sqrt(),
        _ => vector.iter().fold(0.0, |length, &entry| length.hypot(entry)),
    }
}

/// The lower-triangular `L` with `L L' = A' A`, by Householder reflections of the tall matrix `A`,
/// whose rows `fill` writes. Its diagonal is at least 0, and is rounding error where a column of
/// `A` depends on earlier ones.
pub(crate) fn triangle(
    (count, size): (usize, usize),
    fill: impl Fn(usize, &mut [f64]) + Sync,
    runtime: &Runtime,
) -> Result<Cholesky> {
    let share = count.div_ceil(16).max(8 * size).max(4 * BLOCK);
    let cost = 6.0 * FMA_COST * count as f64 * (size * size) as f64;
    let mut parts = runtime.map(cost, count.div_ceil(share).max(1), |part| {
        let (mut lower, mut row) = (Matrix::zeros(size, size)?, vec![0.0; size]);
        let mut block = Matrix::zeros(size, BLOCK.min(count))?;
        for rows in blocks(part * share..count.min((part + 1) * share), BLOCK) {
            block.as_mut_slice().fill(0.0);
            for (k, i) in rows.enumerate() {
                fill(i, &mut row);
                row.iter().enumerate().for_each(|(j, &value)| block[(j, k)] = value);
            }
            absorb(&mut lower, &mut block, runtime)?;
        }
        Ok(lower)
    })?;
    let mut lower = parts.remove(0);
    for part in &mut parts {
        absorb(&mut lower, part, runtime)?;
    }
    Ok(with_least_pivot(lower))
}

/// A triangle as the factor of its own cross products.
pub(super) fn with_least_pivot(lower: Matrix) -> Cholesky {
    let share = |j: usize| (lower[(j, j)] / length(lower.row(j))).powi(2).max(0.0);
    let least_pivot = (0..lower.rows()).map(share).fold(1.0, f64::min);
    Cholesky { lower, least_pivot }
}

/// Adds `block block'` to `lower lower'`, and spoils `block`.
fn absorb(lower: &mut Matrix, block: &mut Matrix, runtime: &Runtime) -> Result<()> {
    let width = block.columns();
    for j in 0..lower.rows() {
        if j % 64 == 0 {
            runtime.check()?;
        }
        let (column, later) = block.as_mut_slice()[j * width..].split_at_mut(width);
        let (old, added) = (lower[(j, j)], length(column));
        if added == 0.0 {
            continue;
        }
        // The reflection is along (1, column / (old + new)), then the sign of row j is turned.
        let new = old.hypot(added);
        column.iter_mut().for_each(|entry| *entry /= old + new);
        lower[(j, j)] = new;
        for (k, other) in (j + 1..).zip(later.chunks_exact_mut(width)) {
            let part = (1.0 + old / new) * (lower[(k, j)] + dot(column, other));
            lower[(k, j)] = part - lower[(k, j)];
            add_scaled(other, -part, column);
        }
    }
    Ok(())
}

/// Splits the [`triangle`] of `[A b]` into that of `A` and the least squares solution of `A x = b`.
pub(crate) fn least_squares(joint: &Cholesky) -> Result<(Cholesky, Vec<f64>)> {
    let size = joint.lower.rows() - 1;
    let lower = Matrix::from_fn(size, size, |i, j| joint.lower[(i, j)])?;
    let factor = Cholesky { lower, least_pivot: joint.least_pivot };
    let mut solution = joint.lower.row(size)[..size].to_vec();
    factor.backward(&mut solution);
    Ok((factor, solution))
}

/// `factor * rows' rows`, as an array for the caller.
pub(crate) fn gram_array(
    rows: &Matrix,
    factor: f64,
    runtime: &Runtime,
) -> Result<ndarray::Array2<f64>> {
    let mut gram = cross_products(rows.view(), &memory::filled(rows.rows(), factor)?, runtime)?;
    symmetrise(&mut gram);
    let mut array = memory::array(gram.rows(), gram.rows())?;
    array.indexed_iter_mut().for_each(|(at, value)| *value = gram[at]);
    Ok(array)
}

/// An orthonormal basis for a list of independent vectors, which can join and leave.
#[derive(Default)]
pub(crate) struct Span {
    axes: Vec<Vec<f64>>,
    /// Member `k` along the first `k + 1` axes.
    members: Vec<Vec<f64>>,
}

impl Span {
    /// Takes the span out of `vector`, and returns its coordinates on the axes.
    pub fn project(&self, vector: &mut [f64]) -> Vec<f64> {
        let mut along = vec![0.0; self.axes.len()];
        // The second pass removes the rounding error of the first.
        for _ in 0..2 {
            for (along, axis) in along.iter_mut().zip(&self.axes) {
                let part = dot(axis, vector);
                add_scaled(vector, -part, axis);
                *along += part;
            }
        }
        along
    }

    /// The combination of the members that has these coordinates.
    pub fn combination(&self, mut along: Vec<f64>) -> Vec<f64> {
        for (k, member) in self.members.iter().enumerate().rev() {
            along[k] /= member[k];
            let solved = along[k];
            add_scaled(&mut along[..k], -solved, member);
        }
        along
    }

    /// Adds a vector that is over `tolerance` from the span. Otherwise returns it as a combination
    /// of the members.
    pub fn push(&mut self, vector: &[f64], tolerance: f64) -> Result<Option<Vec<f64>>> {
        let mut axis = memory::copy(vector)?;
        let mut along = self.project(&mut axis);
        let distance = length(&axis);
        if distance <= tolerance {
            return Ok(Some(self.combination(along)));
        }
        axis.iter_mut().for_each(|entry| *entry /= distance);
        memory::reserve(&mut along, 1)?;
        along.push(distance);
        self.axes.push(axis);
        self.members.push(along);
        Ok(None)
    }

    /// Removes a member, and restores the triangle by plane rotations.
    pub fn remove(&mut self, member: usize) {
        self.members.remove(member);
        for k in member..self.members.len() {
            let (a, b) = (self.members[k][k], self.members[k][k + 1]);
            let (cos, sin) = (a / a.hypot(b), b / a.hypot(b));
            let turn = |a: f64, b: f64| (cos * a + sin * b, cos * b - sin * a);
            for later in &mut self.members[k..] {
                (later[k], later[k + 1]) = turn(later[k], later[k + 1]);
            }
            self.members[k].pop();
            let (first, second) = self.axes.split_at_mut(k + 1);
            for (a, b) in first[k].iter_mut().zip(&mut second[0]) {
                (*a, *b) = turn(*a, *b);
            }
        }
        self.axes.pop();
    }
}
