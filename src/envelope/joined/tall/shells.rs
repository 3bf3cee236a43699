//! The shells of `|z|`, and in each a floor under the energy `F` of the bulk and the prior.

use super::radii::{Radii, SQUEEZED};
use super::sums::{BulkSums, DIGITS};
use super::unbounded;
use crate::error::Result;
use crate::math::HALF_LOG_TAU;
use crate::math::cholesky::Cholesky;
use crate::math::eigen;
use crate::math::guard::check_rounding;
use crate::math::matrix::Matrix;
use crate::math::vector::add_scaled;
use crate::runtime::Runtime;
use statrs::function::gamma::ln_gamma;

/// A floor whose least eigenvalue is below this has lost too many digits.
const FLATTEST: f64 = 1e-10;

/// Where `F` is at least `level` and at least a quadratic, it is at least any mean of the two. This
/// share of the level gives the least mass.
pub(super) fn share_of_level(level: f64, size: usize) -> f64 {
    let half = 0.5 * size as f64;
    if level > half { 1.0 - half / level } else { 0.0 }
}

/// Within the shell, the energy is at least `lift + z' precision z / 2`.
pub(super) struct Shell {
    pub precision: Matrix,
    pub root: Cholesky,
    pub lift: f64,
}

impl Shell {
    /// The log integral of `exp(-z' precision z / 2)`.
    pub fn log_volume(&self) -> f64 {
        self.precision.rows() as f64 * HALF_LOG_TAU - self.root.log_determinant()
    }
}

/// Beyond the shells, the energy is at least `lift + rate |z|`.
#[derive(Clone, Copy)]
pub(super) struct Tail {
    pub rate: f64,
    pub lift: f64,
}

impl Tail {
    /// The log integral of `exp(-rate |z|)`.
    pub fn log_volume(&self, size: usize) -> f64 {
        let p = size as f64;
        let ball = 0.5 * p * std::f64::consts::PI.ln() - ln_gamma(0.5 * p + 1.0);
        ball + ln_gamma(p + 1.0) - p * self.rate.ln()
    }
}

/// What is left of the gradient at the mode, and the kept rows' part of it, as lengths.
pub(super) struct Forces {
    pub left: f64,
    pub kept: f64,
    /// The size of the terms of both that [`BulkSums`] does not hold.
    pub terms: f64,
}

/// `first + factor * second`.
fn plus(first: &Matrix, factor: f64, second: &Matrix) -> Result<Matrix> {
    let mut sum = first.copy()?;
    add_scaled(sum.as_mut_slice(), factor, second.as_slice());
    Ok(sum)
}

/// A matrix `H` with `F >= z'Hz / 2` up to the end of a shell, and a floor under its eigenvalues.
fn quadratic(
    shell: usize,
    sums: &BulkSums,
    prior: &Matrix,
    radii: &Radii,
    runtime: &Runtime,
) -> Result<(Matrix, f64)> {
    let mut choices = vec![plus(&sums.floors[shell.max(1) - 1], 1.0, prior)?];
    if shell <= SQUEEZED {
        // The squeeze's lower side, with |z| at its greatest. It sees the rows' skews cancel.
        let (radius, whole) = (radii[shell], plus(&sums.hessian, 1.0, prior)?);
        let skewed = plus(&whole, -radius / 3.0, &sums.skew)?;
        choices.push(plus(&skewed, -radius * radius / 12.0, &sums.remainders[0])?);
    }
    let mut best = None;
    for matrix in choices {
        let values = eigen::decompose(matrix.copy()?, runtime)?.0;
        let largest = values.iter().fold(1.0, |most, value| value.abs().max(most));
        let least = values.iter().fold(largest, |least, value| value.min(least));
        let least = least - sums.rounding * largest * values.len() as f64;
        // The determinant sets this shell's mass, and the least eigenvalue that of the next.
        let merit = values.iter().map(|value| value.ln()).sum::<f64>() + least.ln();
        if least > FLATTEST && best.as_ref().is_none_or(|(best, _)| merit > *best) {
            best = Some((merit, (matrix, least)));
        }
    }
    best.map(|(_, choice)| choice).ok_or_else(unbounded)
}

/// The floors under `F` plus the gradient's term. `prior` is the prior's precision.
pub(super) fn floors(
    sums: &BulkSums,
    prior: &Matrix,
    forces: &Forces,
    radii: &Radii,
    runtime: &Runtime,
) -> Result<(Vec<Shell>, Tail)> {
    let (size, error) = (prior.rows(), sums.error(radii));
    // F is convex and 0 at the origin, so F / |z| never falls along a ray. It is at least `rise`
    // beyond the shells so far.
    let (mut shells, mut rise, mut inner) = (Vec::new(), 0f64, 0.0);
    for (shell, &outer) in radii.iter().enumerate() {
        let (mut precision, least) = quadratic(shell, sums, prior, radii, runtime)?;
        let level = (rise * inner).max(0.5 * least * inner * inner - error(inner));
        let share = share_of_level(level, size);
        precision.as_mut_slice().iter_mut().for_each(|entry| *entry *= 1.0 - share);
        let root = Cholesky::new(precision.copy()?, runtime)?.map_err(|_| unbounded())?;
        // A component draws from a factor of the precision, and solves with it for the kept rows' pull.
        let factoring = 4.0 * (size as f64) * f64::EPSILON * (outer + forces.kept) / least;
        let rounding = error(outer) + outer * (factoring + sums.rounding * forces.terms);
        if shell == 0 {
            check_rounding(0.0, rounding)?;
        }
        // One allowance is for the floor, and one for what it is compared with.
        let lift = share * level - 2.0 * rounding - forces.left * outer;
        shells.push(Shell { precision, root, lift });
        (rise, inner) = (rise.max(0.5 * least * outer - error(outer) / outer), outer);
    }
    let rate = rise * (1.0 - 2.0 * DIGITS) - forces.left * (1.0 + DIGITS);
    if rate <= 0.0 || rate.is_nan() {
        return Err(unbounded());
    }
    let share = share_of_level(rate * inner, 2 * size);
    Ok((
        shells,
        Tail { rate: (1.0 - share) * rate, lift: share * rate * inner - 2.0 * error(0.0) - DIGITS },
    ))
}
