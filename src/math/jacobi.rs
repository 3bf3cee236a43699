//! One-sided Jacobi rotations, which make vectors orthogonal.
//!
//! An eigensolver finds small eigenvalues only to a share of the largest. Here each pair ends up
//! orthogonal to a share of its own two lengths, however different those are.

use super::matrix::Matrix;
use super::vector::dot;
use crate::error::Result;
use crate::runtime::Runtime;

/// Convergence is quadratic, and takes under half as many sweeps.
const MAX_SWEEPS: usize = 40;

/// Replaces `vectors` by `Q vectors`, whose rows are orthogonal, and returns the orthogonal `Q`.
pub(crate) fn orthogonalise(vectors: &mut Matrix, runtime: &Runtime) -> Result<Matrix> {
    let count = vectors.rows();
    let mut rotation = Matrix::identity(count)?;
    let tolerance = 2.0 * f64::EPSILON * (vectors.columns() as f64).sqrt();
    for _ in 0..MAX_SWEEPS {
        let mut settled = true;
        for second in 1..count {
            runtime.check()?;
            for first in 0..second {
                let (a, b) = (vectors.row(first), vectors.row(second));
                let (aa, bb, ab) = (dot(a, a), dot(b, b), dot(a, b));
                if ab.abs() > tolerance * aa.sqrt() * bb.sqrt() {
                    settled = false;
                    let half = 0.5 * (bb - aa);
                    let tangent = ab / (half + half.hypot(ab).copysign(half));
                    rotate(vectors, first, second, tangent);
                    rotate(&mut rotation, first, second, tangent);
                }
            }
        }
        if settled {
            break;
        }
    }
    Ok(rotation)
}

fn rotate(matrix: &mut Matrix, first: usize, second: usize, tangent: f64) {
    let (size, cosine) = (matrix.columns(), 1.0 / (1.0 + tangent * tangent).sqrt());
    let sine = cosine * tangent;
    let (above, below) = matrix.as_mut_slice().split_at_mut(second * size);
    for (a, b) in above[first * size..][..size].iter_mut().zip(below) {
        (*a, *b) = (cosine * *a - sine * *b, sine * *a + cosine * *b);
    }
}
