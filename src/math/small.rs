//! Matrices whose side is known when compiling: the covariances of a term's effects.

use std::array::from_fn;
use std::ops::{Add, Mul, Sub};

/// The greatest side that [`with_side`] serves.
pub(crate) const MOST_SIDE: usize = 4;
/// Jacobi's method converges quadratically, and needs under half as many sweeps.
const MAX_SWEEPS: usize = 16;

/// `with_side!(side, N => expression)` evaluates the expression with the constant `N`.
macro_rules! with_side {
    ($side:expr, $n:ident => $body:expr) => {
        $crate::math::small::with_side!($side, $n => $body; 1, 2, 3, 4)
    };
    ($side:expr, $n:ident => $body:expr; $($each:literal),*) => {
        match $side {
            $($each => {
                const $n: usize = $each;
                $body
            })*
            _ => unreachable!("a larger covariance is refused before this"),
        }
    };
}
pub(crate) use with_side;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Square<const N: usize>(pub [[f64; N]; N]);

impl<const N: usize> Square<N> {
    pub fn from_fn(entry: impl Fn(usize, usize) -> f64) -> Self {
        Self(from_fn(|i| from_fn(|j| entry(i, j))))
    }

    /// From the start of a slice, row after row.
    pub fn read(entries: &[f64]) -> Self {
        Self::from_fn(|i, j| entries[i * N + j])
    }

    pub fn entries(&self) -> &[f64] {
        self.0.as_flattened()
    }

    pub fn diagonal(entry: impl Fn(usize) -> f64) -> Self {
        Self::from_fn(|i, j| if i == j { entry(i) } else { 0.0 })
    }

    pub fn identity() -> Self {
        Self::diagonal(|_| 1.0)
    }

    /// The correlation matrix with these entries below its diagonal, row after row.
    pub fn correlation(lower: &[f64]) -> Self {
        let at = |i: usize, j: usize| lower[i * (i - 1) / 2 + j];
        Self::from_fn(|i, j| if i == j { 1.0 } else { at(i.max(j), i.min(j)) })
    }

    /// The covariance with `N` standard deviations, followed by the correlations.
    pub fn covariance(parameters: &[f64]) -> Self {
        let correlation = Self::correlation(&parameters[N..]);
        Self::from_fn(|i, j| parameters[i] * correlation.0[i][j] * parameters[j])
    }

    /// The Cholesky factor of the inverse of that covariance, if it has one.
    pub fn precision_root(parameters: &[f64]) -> Option<Self> {
        let root = Self::correlation(&parameters[N..]).inverse()?.cholesky()?;
        Some(Self::from_fn(|i, j| root.0[i][j] / parameters[i]))
    }

    pub fn t(&self) -> Self {
        Self::from_fn(|i, j| self.0[j][i])
    }

    /// `by self by'`.
    pub fn congruent(&self, by: &Self) -> Self {
        *by * *self * by.t()
    }

    /// The sum of the products of the entries, which for symmetric matrices is `tr(self other)`.
    pub fn dot(&self, other: &Self) -> f64 {
        self.entries().iter().zip(other.entries()).map(|(a, b)| a * b).sum()
    }

    pub fn trace(&self) -> f64 {
        (0..N).map(|i| self.0[i][i]).sum()
    }

    /// The lower-triangular factor, if the matrix is positive definite.
    pub fn cholesky(&self) -> Option<Self> {
        let mut lower = [[0.0; N]; N];
        for i in 0..N {
            for j in 0..=i {
                let left = self.0[i][j] - (0..j).map(|k| lower[i][k] * lower[j][k]).sum::<f64>();
                lower[i][j] = if i == j { left.sqrt() } else { left / lower[j][j] };
            }
        }
        (0..N).all(|i| lower[i][i].is_normal()).then_some(Self(lower))
    }

    /// The log determinant of a triangular matrix.
    pub fn log_diagonal(&self) -> f64 {
        (0..N).map(|i| self.0[i][i].ln()).sum()
    }

    /// The inverse of a lower-triangular matrix.
    pub fn lower_inverse(&self) -> Self {
        let mut inverse = [[0.0; N]; N];
        for i in 0..N {
            inverse[i] = from_fn(|j| {
                let known: f64 = (j..i).map(|k| self.0[i][k] * inverse[k][j]).sum();
                (f64::from(i == j) - known) / self.0[i][i]
            });
        }
        Self(inverse)
    }

    /// The inverse, if the matrix is positive definite.
    pub fn inverse(&self) -> Option<Self> {
        let half = self.cholesky()?.lower_inverse();
        Some(half.t() * half)
    }

    /// The eigenvalues of a symmetric matrix, and a row for each one's vector.
    pub fn eigen(&self) -> ([f64; N], Self) {
        let (mut a, mut vectors) = (self.0, Self::identity().0);
        for _ in 0..MAX_SWEEPS {
            let mut settled = true;
            for (p, q) in (1..N).flat_map(|q| (0..q).map(move |p| (p, q))) {
                let (off, half) = (a[p][q], 0.5 * (a[q][q] - a[p][p]));
                if off.abs() > f64::EPSILON * (a[p][p].abs() + a[q][q].abs()) {
                    settled = false;
                    let tangent = off / (half + (half * half + off * off).sqrt().copysign(half));
                    let cosine = (1.0 + tangent * tangent).sqrt().recip();
                    let turn =
                        |x: f64, y: f64| (cosine * (x - tangent * y), cosine * (y + tangent * x));
                    for k in 0..N {
                        (vectors[p][k], vectors[q][k]) = turn(vectors[p][k], vectors[q][k]);
                        if k != p && k != q {
                            (a[p][k], a[q][k]) = turn(a[p][k], a[q][k]);
                            (a[k][p], a[k][q]) = (a[p][k], a[q][k]);
                        }
                    }
                    (a[p][p], a[q][q]) = (a[p][p] - tangent * off, a[q][q] + tangent * off);
                    (a[p][q], a[q][p]) = (0.0, 0.0);
                }
            }
            if settled {
                break;
            }
        }
        (from_fn(|i| a[i][i]), Self(vectors))
    }

    pub fn least_eigenvalue(&self) -> f64 {
        self.eigen().0.into_iter().fold(f64::INFINITY, f64::min)
    }

    /// The symmetric matrix with a function of each eigenvalue in its place.
    pub fn map_spectrum(&self, function: impl Fn(f64) -> f64) -> Self {
        let (values, vectors) = self.eigen();
        let values = values.map(function);
        Self::from_fn(|i, j| (0..N).map(|k| vectors.0[k][i] * values[k] * vectors.0[k][j]).sum())
    }
}

impl<const N: usize> Add for Square<N> {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::from_fn(|i, j| self.0[i][j] + other.0[i][j])
    }
}

impl<const N: usize> Sub for Square<N> {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self::from_fn(|i, j| self.0[i][j] - other.0[i][j])
    }
}

impl<const N: usize> Mul for Square<N> {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self::from_fn(|i, j| (0..N).map(|k| self.0[i][k] * other.0[k][j]).sum())
    }
}

impl<const N: usize> Mul<f64> for Square<N> {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self::from_fn(|i, j| self.0[i][j] * factor)
    }
}
