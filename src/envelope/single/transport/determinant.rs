//! A close enclosure of `log det J` from single precision, which settles nearly every candidate
//! that the squeeze leaves open.

use super::solve::Measure;
use super::whole_map::NARROW_ROUNDING;
use crate::error::Result;
use crate::math::cholesky::Cholesky;
use crate::math::gram::{self, ROW_BLOCK, add_cross_products};
use crate::math::matrix::{Matrix, View, blocks};
use crate::runtime::Runtime;

pub(super) struct Determinant {
    scratch: Matrix<f32>,
    sum: Matrix<f32>,
}

impl Determinant {
    pub fn new(design: &Matrix<f32>) -> Result<Self> {
        Ok(Self {
            scratch: gram::scratch(design.view())?,
            sum: Matrix::zeros(design.columns(), design.columns())?,
        })
    }

    /// Narrows the bounds `[lower, upper]` for the candidate in column `lane` of the rows' weights.
    ///
    /// Rounding changes `J` by at most `gamma tr J` in Frobenius norm, and so `log det J` by at most
    /// that times `|J^-1|`, to first order. The eigenvalues `l` of `J` have
    /// `sum(l - 1 - log l) <= trace - lower`, which bounds both the least of them and `|J^-1 - I|`.
    pub fn enclose(
        &mut self,
        (design, prior_precision): (&Matrix<f32>, &Matrix),
        (stiffness, lane): (View<f32>, usize),
        &Measure { trace, log_determinant: [lower, upper], .. }: &Measure,
        runtime: &Runtime,
    ) -> Result<[f64; 2]> {
        let (count, size, gap) =
            (stiffness.rows(), design.columns() as f64, (trace - lower).max(0.0));
        let gamma = (ROW_BLOCK + count / ROW_BLOCK + 8) as f64 * NARROW_ROUNDING;
        let (change, spread) = (gamma * (size + trace), (2.0 * gap).sqrt());
        let least_eigenvalue = (1.0 - spread).max((-1.0 - gap).exp());
        let error =
            change * (size.sqrt() + spread / least_eigenvalue) / (1.0 - change / least_eigenvalue);
        let useful = 0.0 < error && error < 0.2 * (upper - lower).min(1.0);
        if !useful {
            return Ok([lower, upper]);
        }

        self.sum.as_mut_slice().fill(0.0);
        let mut weights = [0.0; ROW_BLOCK];
        for rows in blocks(0..count, ROW_BLOCK) {
            if design.columns() > 100 {
                runtime.check()?;
            }
            weights
                .iter_mut()
                .zip(rows.clone())
                .for_each(|(weight, i)| *weight = stiffness.row(i)[lane]);
            add_cross_products(
                design.view().row_block(rows),
                &weights,
                &mut self.scratch,
                &mut self.sum,
            );
        }
        let mut jacobian: Matrix = self.sum.copy()?;
        crate::math::vector::add_scaled(jacobian.as_mut_slice(), 1.0, prior_precision.as_slice());
        Ok(match Cholesky::new(jacobian, runtime)? {
            Ok(factor) => {
                let found = 2.0 * factor.log_determinant();
                [lower.max(found - error), upper.min(found + error)]
            }
            Err(_) => [lower, upper],
        })
    }
}
