//! The rotation that makes the data's and the prior's precisions diagonal together.

use crate::error::Result;
use crate::math::eigen::decompose;
use crate::math::gram::{cross_products, symmetrise};
use crate::math::jacobi::orthogonalise;
use crate::math::matrix::{Matrix, blocks};
use crate::math::product::multiply;
use crate::math::vector::dot;
use crate::memory;
use crate::runtime::Runtime;
use std::ops::Range;

/// Eigenvalues below this share of the largest are found again among themselves.
const CLUSTER: f64 = 1e-5;
/// The most times that this is repeated, which resolves precisions 1e40 apart.
const DEPTH: usize = 8;
/// The most columns that Jacobi's method takes. Past them the QR method is much quicker.
const SMALL: usize = 64;
/// Rows that are rotated at a time.
const BLOCK: usize = 64;

/// Rotates the columns of the data's and the prior's blocks, which stacked are orthonormal, until
/// each block's are orthogonal, with the data's in increasing length. The basis turns with them.
///
/// One eigendecomposition would lose the lengths below 1e-8, and a dispersion far from the centre
/// makes those matter. So each block in turn resolves the columns that are short in it.
pub(super) fn diagonalise(blocks: &mut [Matrix; 3], runtime: &Runtime) -> Result<()> {
    let size = blocks[2].columns();
    let data = rotate(blocks, 0, 0..size, runtime)?;
    let mut short = data.iter().filter(|&&value| value < CLUSTER).count();
    let mut long = data.iter().filter(|&&value| value > 1.0 - CLUSTER).count();
    for _ in 0..DEPTH {
        for (block, count) in [(0, &mut short), (1, &mut long)] {
            if *count > 1 {
                let columns = if block == 0 { 0..*count } else { size - *count..size };
                let values = rotate(blocks, block, columns, runtime)?;
                let largest = values.iter().fold(0.0, |most: f64, &value| most.max(value));
                *count = values.iter().filter(|&&value| value < CLUSTER * largest).count();
            }
        }
    }
    Ok(())
}

/// Makes some columns of one block orthogonal, and returns their squared lengths: increasing for
/// the data's block and decreasing for the prior's.
fn rotate(
    all: &mut [Matrix; 3],
    block: usize,
    columns: Range<usize>,
    runtime: &Runtime,
) -> Result<Vec<f64>> {
    let (rows, size) = (all[block].rows(), columns.len());
    let part = all[block].view().block(0..rows, columns.clone());
    let mut products = cross_products(part, &memory::filled(rows, 1.0)?, runtime)?;
    symmetrise(&mut products);
    let (values, vectors) = eigenvectors(products, runtime)?;
    let order = |j: usize| if block == 0 { j } else { size - 1 - j };
    let rotation = Matrix::from_fn(size, size, |i, j| vectors[(order(j), i)])?;
    let mut turned = Matrix::zeros(BLOCK, size)?;
    for matrix in all {
        for rows in blocks(0..matrix.rows(), turned.rows()) {
            runtime.check()?;
            let old = matrix.view().block(rows.clone(), columns.clone());
            multiply(old, rotation.view(), turned.view_mut().block(0..rows.len(), 0..size));
            for (k, i) in rows.enumerate() {
                matrix.row_mut(i)[columns.clone()].copy_from_slice(turned.row(k));
            }
        }
    }
    Ok((0..size).map(|j| values[order(j)]).collect())
}

/// The increasing eigenvalues of a positive semidefinite matrix, and its eigenvectors as rows.
fn eigenvectors(mut matrix: Matrix, runtime: &Runtime) -> Result<(Vec<f64>, Matrix)> {
    let size = matrix.rows();
    let scale = (0..size).map(|j| matrix[(j, j)]).fold(f64::MIN_POSITIVE, f64::max);
    matrix.as_mut_slice().iter_mut().for_each(|entry| *entry /= scale);
    let (values, vectors) = if size > SMALL {
        decompose(matrix, runtime)?
    } else {
        // Rows made orthogonal are eigenvectors times eigenvalues. The shift keeps every row long.
        (0..size).for_each(|j| matrix[(j, j)] += 1.0);
        let vectors = orthogonalise(&mut matrix, runtime)?;
        ((0..size).map(|j| dot(matrix.row(j), matrix.row(j)).sqrt() - 1.0).collect(), vectors)
    };
    let mut order: Vec<usize> = (0..size).collect();
    order.sort_by(|&i, &j| values[i].total_cmp(&values[j]));
    let vectors = Matrix::from_fn(size, size, |i, j| vectors[(order[i], j)])?;
    Ok((order.into_iter().map(|j| scale * values[j]).collect(), vectors))
}
