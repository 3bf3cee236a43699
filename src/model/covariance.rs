//! A term's covariance matrix, from its standard deviations and correlations in the order of a draw.
//! Matrices are square and held row after row.

use super::groups::correlations;
use crate::math::qr::length;

/// Writes a lower-triangular root of the correlation matrix less `shift` times the identity.
/// Returns its least squared pivot, which is negative if there is no such root.
pub(crate) fn correlation_root(side: usize, values: &[f64], shift: f64, root: &mut [f64]) -> f64 {
    let mut least = f64::INFINITY;
    root.fill(0.0);
    for i in 0..side {
        for j in 0..=i {
            let entry = if i == j { 1.0 - shift } else { values[i * (i - 1) / 2 + j] };
            let left = entry - (0..j).map(|k| root[i * side + k] * root[j * side + k]).sum::<f64>();
            if i == j {
                (least, root[i * side + i]) = (least.min(left), left.max(0.0).sqrt());
            } else if root[j * side + j] > 0.0 {
                root[i * side + j] = left / root[j * side + j];
            }
        }
    }
    least
}

/// Writes a lower-triangular root of the covariance.
pub(crate) fn root_of(side: usize, parameters: &[f64], root: &mut [f64]) {
    correlation_root(side, &parameters[side..], 0.0, root);
    for (row, sd) in root.chunks_exact_mut(side).zip(parameters) {
        row.iter_mut().for_each(|entry| *entry *= sd);
    }
}

/// Writes the parameters of the covariance that has this root.
pub(crate) fn parameters_of(side: usize, root: &[f64], parameters: &mut [f64]) {
    let (sd, rest) = parameters.split_at_mut(side);
    sd.iter_mut().zip(root.chunks_exact(side)).for_each(|(sd, row)| *sd = length(row));
    for (out, (i, j)) in rest.iter_mut().zip(correlations(side)) {
        let products = (0..side).map(|k| root[i * side + k] / sd[i] * (root[j * side + k] / sd[j]));
        *out = products.sum::<f64>().clamp(-1.0, 1.0);
    }
}

/// Replaces each run of `side` values by the matrix times it.
pub(crate) fn multiply_runs(side: usize, matrix: &[f64], values: &mut [f64]) {
    let mut old = vec![0.0; side];
    for run in values.chunks_exact_mut(side) {
        old.copy_from_slice(run);
        for (out, row) in run.iter_mut().zip(matrix.chunks_exact(side)) {
            *out = row.iter().zip(&old).map(|(a, b)| a * b).sum();
        }
    }
}

/// Replaces the parameters of some effects by those of the matrix times the effects.
pub(crate) fn transform(side: usize, matrix: &[f64], parameters: &mut [f64]) {
    let mut root = vec![0.0; side * side];
    root_of(side, parameters, &mut root);
    let entry = |i, j| (0..side).map(|k| matrix[i * side + k] * root[k * side + j]).sum::<f64>();
    let product: Vec<f64> = (0..side * side).map(|at| entry(at / side, at % side)).collect();
    parameters_of(side, &product, parameters);
}
