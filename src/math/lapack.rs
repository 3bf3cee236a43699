//! The one decomposition for which LAPACK measures faster than our own.
//!
//! Its last digits depend on OpenBLAS's threads and kernels, so nothing that leads to a draw may use it.

use super::cholesky::Cholesky;
use super::qr;
use crate::error::Result;
use crate::runtime::Runtime;

/// As [`qr::triangle`], by LAPACK where that is built in and is the quicker.
pub(crate) fn triangle(
    (count, size): (usize, usize),
    fill: impl Fn(usize, &mut [f64]) + Sync,
    runtime: &Runtime,
) -> Result<Cholesky> {
    #[cfg(feature = "lapack")]
    if blocked::COLUMNS.contains(&size) {
        return blocked::triangle((count, size), fill, runtime);
    }
    qr::triangle((count, size), fill, runtime)
}

#[cfg(feature = "lapack")]
mod blocked {
    use crate::error::{Result, error};
    use crate::math::cholesky::Cholesky;
    use crate::math::matrix::{Matrix, blocks};
    use crate::memory;
    use crate::runtime::Runtime;
    use ndarray::{Array2, s};
    use ndarray_linalg::QRInto;

    /// With fewer it is no quicker, and with more one call is too long to wait for a cancel.
    pub const COLUMNS: std::ops::RangeInclusive<usize> = 256..=1000;
    /// Rows times squared columns that one call adds: under half a second.
    const MOST_WORK: usize = 1_000_000_000;
    /// OpenBLAS aborts the process if it cannot have its buffers.
    const BUFFER_BYTES: usize = 160 << 20;

    pub fn triangle(
        (count, size): (usize, usize),
        fill: impl Fn(usize, &mut [f64]),
        runtime: &Runtime,
    ) -> Result<Cholesky> {
        let (mut upper, mut row) = (Array2::zeros((0, size)), vec![0.0; size]);
        for rows in blocks(0..count, MOST_WORK / (size * size)) {
            runtime.check()?;
            // The triangle so far stands for all earlier rows.
            let above = upper.nrows();
            let mut stacked = memory::array((above + rows.len()).max(size), size)?;
            stacked.slice_mut(s![..above, ..]).assign(&upper);
            for (k, i) in rows.enumerate() {
                fill(i, &mut row);
                stacked.row_mut(above + k).assign(&ndarray::aview1(&row));
            }
            memory::probe(BUFFER_BYTES + 2 * stacked.len() * size_of::<f64>())?;
            let factors = stacked.qr_into();
            upper = factors.map_err(|cause| error!(Internal, "LAPACK failed: {cause}"))?.1;
        }
        let entry = |i, j| upper.get((j, i)).map_or(0.0, |entry| entry * upper[(j, j)].signum());
        Ok(super::qr::with_least_pivot(Matrix::from_fn(size, size, entry)?))
    }
}

/// Our factorisations against LAPACK's.
#[cfg(feature = "lapack")]
#[cfg(test)]
mod tests {
    use crate::math::cholesky::Cholesky;
    use crate::math::matrix::Matrix;
    use crate::math::{eigen, jacobi, qr};
    use crate::runtime::Runtime;
    use ndarray::Array2;
    use ndarray_linalg::{Cholesky as _, Diag, EigValsh, QR, SVD, SolveTriangular, UPLO};

    /// Dense, with columns of unit length on average.
    fn tall(rows: usize, columns: usize) -> Array2<f64> {
        let entry =
            |(i, j)| ((i * i + 1) as f64 * (j + 1) as f64).cos() / (0.5 * rows as f64).sqrt();
        Array2::from_shape_fn((rows, columns), entry)
    }

    fn ours(array: &Array2<f64>) -> Matrix {
        Matrix::from_fn(array.nrows(), array.ncols(), |i, j| array[(i, j)]).unwrap()
    }

    #[track_caller]
    fn assert_close<'a>(found: &[f64], truth: impl IntoIterator<Item = &'a f64>) {
        let truth: Vec<&f64> = truth.into_iter().collect();
        assert_eq!(found.len(), truth.len());
        found.iter().zip(truth).for_each(|(a, b)| assert!((a - b).abs() < 1e-12, "{a} and {b}"));
    }

    #[test]
    fn factors_inverses_and_spectra_agree() {
        let runtime = &Runtime::default();
        for size in [1, 2, 17, 130] {
            let x = tall(4 * size, size);
            let gram = x.t().dot(&x);
            let lower = gram.cholesky(UPLO::Lower).unwrap();
            let factor = Cholesky::new(ours(&gram), runtime).unwrap().unwrap();
            assert_close(factor.lower.as_slice(), &lower);
            // OpenBLAS's threaded LU would overflow the stack of a test's thread.
            // Both invert one factor, since the inverse magnifies the last digits in which two differ.
            let lower = Array2::from_shape_fn((size, size), |at| factor.lower[at]);
            let inverse = lower.solve_triangular(UPLO::Lower, Diag::NonUnit, &Array2::eye(size));
            assert_close(factor.inverse(runtime).unwrap().as_slice(), &inverse.unwrap());

            let (mut values, _) = eigen::decompose(ours(&gram), runtime).unwrap();
            values.sort_by(f64::total_cmp);
            assert_close(&values, &gram.eigvalsh(UPLO::Lower).unwrap());

            let mut rows = ours(&x.t().to_owned());
            jacobi::orthogonalise(&mut rows, runtime).unwrap();
            let mut lengths: Vec<f64> = (0..size).map(|j| qr::length(rows.row(j))).collect();
            lengths.sort_by(|a, b| b.total_cmp(a));
            assert_close(&lengths, &x.svd(false, false).unwrap().1);
        }
    }

    /// The widest design goes to LAPACK in two blocks.
    #[test]
    fn triangles_agree() {
        for shape in [(5, 1), (3000, 17), (4200, 500)] {
            let x = tall(shape.0, shape.1);
            let upper = x.qr().unwrap().1;
            let truth = &upper.t() * &upper.diag().signum();
            let fill =
                |i: usize, out: &mut [f64]| out.copy_from_slice(x.row(i).as_slice().unwrap());
            for triangle in [qr::triangle, super::triangle] {
                let found = triangle(shape, fill, &Runtime::default()).unwrap();
                assert_close(found.lower.as_slice(), &truth);
            }
        }
    }
}
