//! The natural cubic spline, with its values at the knots for coefficients.

use super::MAX_BASIS;
use crate::error::{ErrorKind::InvalidData, Result, check_finite, ensure};
use crate::math::matrix::Matrix;
use crate::math::vector::add_scaled;
use crate::memory;
use ndarray::Array2;

/// A cubic regression spline: cubic between its knots, and linear beyond the outer two.
#[derive(Clone, Debug, PartialEq)]
pub struct CubicSpline {
    knots: Vec<f64>,
}

fn check_count(count: usize) -> Result<()> {
    ensure!(
        (3..=MAX_BASIS).contains(&count),
        InvalidArgument("k"),
        "is {count}; a spline must have from 3 to {MAX_BASIS} knots"
    );
    Ok(())
}

impl CubicSpline {
    /// The spline with these increasing knots.
    pub fn new(knots: &[f64]) -> Result<Self> {
        check_count(knots.len())?;
        let range = knots[knots.len() - 1] - knots[0];
        ensure!(
            range.is_normal()
                && range > 0.0
                && knots.windows(2).all(|at| (at[1] - at[0]) / range > 1e-30),
            InvalidArgument("knots"),
            "is not a finite, increasing sequence"
        );
        Ok(Self { knots: knots.to_vec() })
    }

    /// The spline with `k` knots at evenly spaced quantiles of the distinct values.
    pub fn through(x: &[f64], k: usize) -> Result<Self> {
        check_count(k)?;
        check_finite(InvalidData, "x", "row", x)?;
        let mut distinct = memory::copy(x)?;
        distinct.sort_unstable_by(f64::total_cmp);
        distinct.dedup();
        let count = distinct.len();
        ensure!(
            count >= k,
            InvalidData("k"),
            "is {k}, but the variable of the smooth has only {count} distinct values; lower k"
        );
        let quantile = |j: usize| {
            let position = (j * (count - 1)) as f64 / (k - 1) as f64;
            let (low, high) = (distinct[position as usize], distinct[position.ceil() as usize]);
            low + position.fract() * (high - low)
        };
        Self::new(&(0..k).map(quantile).collect::<Vec<_>>())
    }

    /// The knots.
    pub fn knots(&self) -> &[f64] {
        &self.knots
    }

    /// A distance as a share of the knots' range, so that nothing depends on the unit.
    fn share(&self, distance: f64) -> f64 {
        distance / (self.knots[self.knots.len() - 1] - self.knots[0])
    }

    fn gap(&self, j: usize) -> f64 {
        self.share(self.knots[j + 1] - self.knots[j])
    }

    /// The rise in the chords' slope at an inner knot, as multiples of three values.
    fn bend(&self, j: usize) -> [f64; 3] {
        let (left, right) = (self.gap(j - 1).recip(), self.gap(j).recip());
        [left, -left - right, right]
    }

    /// Row `j` gives the second derivative at knot `j`. A continuous slope makes these solve a
    /// tridiagonal system, whose diagonal dominates.
    fn curvatures(&self) -> Result<Matrix> {
        let size = self.knots.len();
        let (mut rows, mut pivots) = (Matrix::zeros(size, size)?, vec![f64::INFINITY; size]);
        for j in 1..size - 1 {
            let (link, before) = (self.gap(j - 1) / 6.0, rows.row(j - 1).to_vec());
            pivots[j] = (self.gap(j - 1) + self.gap(j)) / 3.0 - link * link / pivots[j - 1];
            rows.row_mut(j)[j - 1..=j + 1].copy_from_slice(&self.bend(j));
            add_scaled(rows.row_mut(j), -link / pivots[j - 1], &before);
        }
        for j in (1..size - 1).rev() {
            let after = rows.row(j + 1).to_vec();
            add_scaled(rows.row_mut(j), -self.gap(j) / 6.0, &after);
            rows.row_mut(j).iter_mut().for_each(|entry| *entry /= pivots[j]);
        }
        Ok(rows)
    }

    /// The basis, with a row for each value and a column for each knot.
    pub fn basis(&self, x: &[f64]) -> Result<Array2<f64>> {
        check_finite(InvalidData, "x", "row", x)?;
        let (size, curvatures) = (self.knots.len(), self.curvatures()?);
        let mut basis = memory::array(x.len(), size)?;
        for (&x, row) in x.iter().zip(basis.rows_mut()) {
            let j = self.knots.partition_point(|&knot| knot <= x).clamp(1, size - 1) - 1;
            let (gap, row) = (self.gap(j), row.into_slice().expect("row-major"));
            let along = self.share(x - self.knots[j]) / gap;
            for (knot, t) in [(j, 1.0 - along), (j + 1, along)] {
                // `t^3 - t`, continued along its tangents.
                let inside = t.clamp(0.0, 1.0);
                let cubic = inside * inside * (3.0 * t - 2.0 * inside) - t;
                row[knot] += t;
                add_scaled(row, gap * gap / 6.0 * cubic, curvatures.row(knot));
            }
        }
        Ok(basis)
    }

    /// The integral of the squared second derivative as a quadratic form, with the range of the
    /// knots for the unit.
    pub fn penalty(&self) -> Result<Array2<f64>> {
        let (size, curvatures) = (self.knots.len(), self.curvatures()?);
        let mut penalty = memory::array(size, size)?;
        for j in 1..size - 1 {
            for (i, factor) in (j - 1..).zip(self.bend(j)) {
                add_scaled(
                    penalty.row_mut(i).into_slice().expect("row-major"),
                    factor,
                    curvatures.row(j),
                );
            }
        }
        Ok(penalty)
    }
}
