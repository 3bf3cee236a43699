//! The normalising constant of the LKJ distribution, cut to a least eigenvalue.

use super::small::{Square, with_side};
use statrs::function::beta::ln_beta;

/// For each side from 2, the nodes on each axis, and the share of the peak at which they end. The
/// error is about that share.
const RULES: [(usize, f64); 3] = [(200, 1e-13), (48, 1e-7), (12, 1e-3)];

/// The log of the integral of `det^(shape - 1)` over the correlation matrices of this side that
/// have no eigenvalue below `least`.
///
/// They are `least I + (1 - least) R`, for every correlation matrix `R`. The partial correlations
/// `z` of `R` fill a cube, and those of column `j` have the Jacobian `(1 - z^2)^((side - j)/2 - 1)`.
pub(crate) fn log_normaliser(side: usize, shape: f64, least: f64) -> f64 {
    let whole = match shape == 1.0 || side == 1 {
        true => (0..side - 1)
            .map(|j| (side - 1 - j) as f64 * ln_beta(0.5, 0.5 * (side - j) as f64))
            .sum(),
        false => with_side!(side, N => by_quadrature::<N>(shape, least)),
    };
    whole + (side * (side - 1) / 2) as f64 * (-least).ln_1p()
}

/// The midpoint rule in `atanh z`, where it converges geometrically.
fn by_quadrature<const N: usize>(shape: f64, least: f64) -> f64 {
    let (nodes, cut) = RULES[N - 2];
    let height =
        |t: f64| (1.0 - ((1.0 - least) * t.tanh()).powi(2)).powf(shape - 1.0) / t.cosh().powi(2);
    let mut reach = 1e-4;
    while height(reach) > cut {
        reach *= 1.05;
    }
    let (step, count) = (2.0 * reach / nodes as f64, N * (N - 1) / 2);
    let node = |k: usize| (k as f64 + 0.5) * step - reach;
    let table: Vec<_> = (0..nodes).map(|k| (node(k).tanh(), node(k).cosh().recip())).collect();
    // Turning a variable's sign changes no determinant, so the first column's nodes are negative.
    let points = (0..nodes.pow(count as u32) >> (N - 1)).map(|mut point| {
        let (mut root, mut weight) = (Square::<N>::identity(), 1.0);
        for (i, j) in (1..N).flat_map(|i| (0..i).map(move |j| (i, j))) {
            let choices = if j == 0 { nodes / 2 } else { nodes };
            let (z, rest) = table[point % choices];
            point /= choices;
            (root.0[i][j], root.0[i][i]) = (z * root.0[i][i], rest * root.0[i][i]);
            weight *= rest.powi((N - j) as i32);
        }
        let matrix = root * root.t() * (1.0 - least) + Square::identity() * least;
        let log_root = matrix.cholesky().map_or(f64::NAN, |root| root.log_diagonal());
        weight * (2.0 * (shape - 1.0) * log_root).exp()
    });
    points.sum::<f64>().ln() + count as f64 * step.ln() + (N - 1) as f64 * 2f64.ln()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn matches_the_uncut_constant_and_a_cut_polynomial() {
        for (side, within) in [(2, 1e-6), (3, 1e-5), (4, 0.02)] {
            for shape in [1.0, 2.0, 30.0] {
                // Lewandowski, Kurowicka and Joe's constant.
                let column = |j: usize| ln_beta(0.5, shape + 0.5 * (side - j) as f64 - 1.0);
                let truth: f64 = (0..side - 1).map(|j| (side - 1 - j) as f64 * column(j)).sum();
                let found = log_normaliser(side, shape, 1e-9);
                assert!((found - truth).abs() < within, "{side} {shape}: {found} {truth}");
            }
        }
        let cut = 2.0 * (0.7 - 0.7f64.powi(3) / 3.0);
        assert!((log_normaliser(2, 2.0, 0.3) - cut.ln()).abs() < 1e-10);
        assert!((log_normaliser(2, 0.5, 0.01) - (2.0 * 0.99f64.asin()).ln()).abs() < 1e-10);
    }
}
