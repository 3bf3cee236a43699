//! The eigenvectors of a symmetric matrix, by Householder reflections and the shifted QR method.
//!
//! LAPACK cannot serve: draws depend on the result, and its last digits on the BLAS thread count.

use super::matrix::Matrix;
use super::vector::{add_scaled, dot};
use crate::error::{Result, ensure};
use crate::runtime::Runtime;

/// QR steps allowed for each eigenvalue. About two are needed.
const MAX_STEPS: usize = 30;

/// The eigenvalues, in no order, and the eigenvectors as rows. The matrix's largest entry should
/// be near 1, and the errors are then about epsilon.
pub(crate) fn decompose(matrix: Matrix, runtime: &Runtime) -> Result<(Vec<f64>, Matrix)> {
    let size = matrix.rows();
    let mut form = Tridiagonal::new(matrix, runtime)?;
    for last in (1..size).rev() {
        for steps in 0.. {
            let split = (0..last).rfind(|&k| form.beside[k].abs() <= f64::EPSILON);
            let first = split.map_or(0, |k| k + 1);
            if first == last {
                break;
            }
            ensure!(
                steps < MAX_STEPS,
                Numerical,
                "no eigenvalues in doubles; rescale the predictors"
            );
            runtime.check()?;
            form.step(first, last);
        }
    }
    Ok((form.diagonal, form.basis))
}

/// `basis * matrix * basis'`, for an orthogonal `basis`.
struct Tridiagonal {
    diagonal: Vec<f64>,
    beside: Vec<f64>,
    basis: Matrix,
}

impl Tridiagonal {
    fn new(mut matrix: Matrix, runtime: &Runtime) -> Result<Self> {
        let size = matrix.rows();
        let mut beside = vec![0.0; size];
        for (k, entry) in beside[..size - 1].iter_mut().enumerate() {
            runtime.check()?;
            // The reflection in the unit vector v clears row k, which then keeps v.
            let v = &mut matrix.row_mut(k)[k + 1..];
            let length = dot(v, v).sqrt();
            if length <= f64::EPSILON * f64::EPSILON {
                v.fill(0.0);
                continue;
            }
            *entry = -length.copysign(v[0]);
            v[0] -= *entry;
            let length = dot(v, v).sqrt();
            v.iter_mut().for_each(|entry| *entry /= length);

            let v = v.to_vec();
            let mut w: Vec<f64> =
                (k + 1..size).map(|i| 2.0 * dot(&matrix.row(i)[k + 1..], &v)).collect();
            let along = dot(&v, &w);
            add_scaled(&mut w, -along, &v);
            for (i, (v_i, w_i)) in (k + 1..).zip(v.iter().zip(&w)) {
                let row = &mut matrix.row_mut(i)[k + 1..];
                add_scaled(row, -v_i, &w);
                add_scaled(row, -w_i, &v);
            }
        }
        let mut basis = Matrix::identity(size)?;
        for k in (0..size - 1).rev() {
            runtime.check()?;
            let v = &matrix.row(k)[k + 1..];
            for i in k + 1..size {
                let row = &mut basis.row_mut(i)[k + 1..];
                add_scaled(row, -2.0 * dot(row, v), v);
            }
        }
        Ok(Self { diagonal: (0..size).map(|k| matrix[(k, k)]).collect(), beside, basis })
    }

    /// One QR step on rows `first..=last`, shifted by the nearer eigenvalue of the last two.
    fn step(&mut self, first: usize, last: usize) {
        let Self { diagonal, beside, basis } = self;
        let size = diagonal.len();
        let (half, corner) = (0.5 * (diagonal[last - 1] - diagonal[last]), beside[last - 1]);
        let shift = diagonal[last] - corner * corner / (half + half.hypot(corner).copysign(half));
        let (mut kept, mut bulge) = (diagonal[first] - shift, beside[first]);
        for k in first..last {
            let length = kept.hypot(bulge);
            let (cos, sin) =
                if length > 0.0 { (kept / length, bulge / length) } else { (1.0, 0.0) };
            if k > first {
                beside[k - 1] = length;
            }
            let (gap, between) = (diagonal[k + 1] - diagonal[k], beside[k]);
            let moved = sin * (sin * gap + 2.0 * cos * between);
            diagonal[k] += moved;
            diagonal[k + 1] -= moved;
            beside[k] = cos * sin * gap + (cos - sin) * (cos + sin) * between;
            kept = beside[k];
            if k + 1 < last {
                bulge = sin * beside[k + 1];
                beside[k + 1] *= cos;
            }
            let (upper, lower) = basis.as_mut_slice()[k * size..][..2 * size].split_at_mut(size);
            for (a, b) in upper.iter_mut().zip(lower) {
                (*a, *b) = (cos * *a + sin * *b, cos * *b - sin * *a);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_vectors_are_orthonormal_and_rebuild_the_matrix() {
        let entries: [fn(f64, f64) -> f64; 6] = [
            |i, j| (i * j + i + j).cos(),
            |i, j| 1.0 / (i + j + 1.0),
            |i, j| 0.1f64.powf(3.0 * (i + j)),
            |i, j| f64::from(i == j),
            |i, j| f64::from(i % 3.0 == j % 3.0),
            |_, _| 0.0,
        ];
        for (entry, size) in entries.iter().flat_map(|entry| [1, 2, 3, 70].map(|n| (entry, n))) {
            let matrix = Matrix::from_fn(size, size, |i, j| entry(i as f64, j as f64)).unwrap();
            let (values, rows) = decompose(matrix.copy().unwrap(), &Runtime::default()).unwrap();
            for (i, j) in (0..size * size).map(|at| (at / size, at % size)) {
                let rebuilt: f64 = (0..size).map(|k| values[k] * rows[(k, i)] * rows[(k, j)]).sum();
                assert!((rebuilt - matrix[(i, j)]).abs() < 1e-13, "{size}: {rebuilt}");
                assert!((dot(rows.row(i), rows.row(j)) - f64::from(i == j)).abs() < 1e-13);
            }
        }
    }
}
