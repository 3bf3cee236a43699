//! The bound `h` that one evaluation of the likelihood gives: a constant, a part for each term, and
//! a part for each Gaussian dispersion.

use super::axis::Interval;
use super::convex::Source;
use super::space::{Space, Term};
use crate::math::small::{Square, with_side};
use crate::math::sparse::sum_error;

/// The rounding in a small matrix's products and eigenvalues, as a share of their largest terms.
pub(super) const SMALL_ROUNDING: f64 = 32.0 * f64::EPSILON;

/// A term's part, `(tr(B Sigma) - tr(A log X)) / 2` with `X = white (Sigma + S) white'`.
#[derive(Clone, Copy)]
pub(super) struct Tangent<const N: usize> {
    pub slope: Square<N>,
    pub weight: Square<N>,
    pub white: Square<N>,
    pub borrowed: Square<N>,
}

impl<const N: usize> Tangent<N> {
    /// `-tr(A log X) / 2` for this `Sigma + S`, with the least eigenvalue of `X`. It is convex and
    /// falls with its argument, and is infinite unless that is positive definite.
    pub fn log_part(&self, shifted: &Square<N>) -> (f64, f64) {
        let (values, vectors) = shifted.congruent(&self.white).eigen();
        let size = |row: &[f64; N]| {
            (0..N).map(|k| row[k].abs() * shifted.0[k][k].abs().sqrt()).sum::<f64>()
        };
        let doubt = SMALL_ROUNDING * self.white.0.iter().map(|row| size(row).powi(2)).sum::<f64>();
        let least = values.into_iter().fold(f64::INFINITY, f64::min) - doubt;
        let weights = self.weight.congruent(&vectors);
        match least > 0.0 {
            true => (
                -0.5 * (0..N).map(|k| weights.0[k][k] * (values[k] - doubt).ln()).sum::<f64>(),
                least,
            ),
            false => (f64::INFINITY, least),
        }
    }

    pub fn at(&self, parameters: &[f64]) -> f64 {
        let covariance = Square::covariance(parameters);
        0.5 * self.slope.dot(&covariance) + self.log_part(&(covariance + self.borrowed)).0
    }
}

/// A Gaussian dispersion's part, `(slope phi - weight log((phi - floor) / room)) / 2`.
#[derive(Clone, Copy)]
pub(super) struct Noise {
    pub slope: f64,
    pub weight: f64,
    /// The variance that the terms have borrowed, and what is left at the anchor.
    pub floor: f64,
    pub room: f64,
}

impl Noise {
    /// It is convex in the log of the scale.
    pub fn at(&self, scale: f64) -> f64 {
        let variance = scale * scale;
        0.5 * (self.slope * variance - self.weight * ((variance - self.floor) / self.room).ln())
    }
}

/// What a term's part is made from: sums over its blocks of effects, under a normal posterior.
pub(super) struct Moments<const N: usize> {
    /// Of the means times their transposes, and of the covariances.
    pub squares: Square<N>,
    pub variances: Square<N>,
    pub borrowed: Square<N>,
    /// Bounds on the error of the means in standard deviations, and of the whitened covariance.
    pub errors: [f64; 2],
}

#[derive(Default)]
pub(super) struct Anchor {
    pub point: Vec<f64>,
    pub constant: f64,
    /// Each term's [`Tangent`].
    tangents: Vec<f64>,
    pub noises: Vec<Noise>,
    /// An estimate of the log-likelihood at the point, less the exact factors.
    pub estimate: f64,
    /// For Gaussian rows, the constant that goes with slopes of 0.
    pub bare: f64,
    /// Whether its box's own covariances were too large for it.
    pub is_lowered: bool,
    /// For other rows.
    pub source: Option<Box<Source>>,
}

/// An anchor to be made for a box.
pub(super) struct Request<'a> {
    pub point: Vec<f64>,
    pub intervals: Vec<&'a Interval>,
    pub parent: Option<&'a Anchor>,
    /// The log of the draws that it should serve, less its [`Anchor::estimate`].
    pub log_draws: f64,
}

impl Anchor {
    /// With no parts yet. Each is 0 at the point, but for its rounding.
    pub fn new(point: Vec<f64>, value: f64, estimate: f64) -> Self {
        Self { point, constant: value, estimate, ..Self::default() }
    }

    /// Adds the next term's part. Fails if rounding has left none.
    pub fn add_term<const N: usize>(
        &mut self,
        space: &Space,
        term: &Term,
        moments: Moments<N>,
    ) -> Option<()> {
        let (Moments { squares, variances, borrowed, errors: [miss, error] }, blocks) =
            (moments, term.blocks());
        let parameters = &self.point[term.parameters.clone()];
        let (covariance, root) =
            (Square::<N>::covariance(parameters), Square::precision_root(parameters)?);
        let (precision, shifted) = (root * root.t(), covariance + borrowed);
        let (lower, sums) = (shifted.cholesky()?, sum_error(blocks) + SMALL_ROUNDING);
        let information = precision * blocks - variances.congruent(&precision);
        let (weight, white) = (
            information.congruent(&lower.t()).map_spectrum(|value| value.max(0.0)),
            lower.lower_inverse(),
        );
        // The sizes of the terms that cancel in a product with the precision.
        let sizes = |matrix: &Square<N>| {
            (0..N).map(|k| (matrix.0[k][k] * precision.0[k][k]).sqrt()).sum::<f64>().powi(2)
        };
        // The error of `A` is multiplied by `log X`, which the prior's bounds limit.
        let widest = Square::diagonal(|k| {
            N as f64 * space.axes[term.parameters.start + k].interval(0).ends()[1].powi(2)
        });
        let most_log = (widest.congruent(&white).trace().ln_1p()
            + borrowed.inverse()?.dot(&shifted).ln())
        .min(1500.0);
        let doubt = (error + sums * blocks * sizes(&covariance)) * sizes(&shifted) * most_log;
        // `|p + e|^2 <= (1 + t) |p|^2 + (1 + 1/t) |e|^2`, where `t = miss / (length + miss)`.
        let (slope, length) =
            (squares.congruent(&precision), squares.dot(&precision).max(0.0).sqrt());
        let (share, slip) = (
            if miss > 0.0 { miss / (length + miss) } else { 0.0 },
            sums * sizes(&squares) * sizes(&covariance),
        );
        let raised = slope * (1.0 + share) + precision * (miss * (length + 2.0 * miss) + slip);
        self.constant += 0.5 * (doubt + slip - slope.dot(&covariance)) + miss * length;
        self.bare += 0.5 * doubt;
        self.tangents.extend([raised, weight, white, borrowed].iter().flat_map(Square::entries));
        (self.constant + self.tangents.iter().sum::<f64>()).is_finite().then_some(())
    }

    pub fn tangent<const N: usize>(&self, space: &Space, term: usize) -> Tangent<N> {
        let start: usize = space.terms[..term].iter().map(|term| 4 * term.side * term.side).sum();
        let [slope, weight, white, borrowed] =
            [0, 1, 2, 3].map(|k| Square::read(&self.tangents[start + k * N * N..]));
        Tangent { slope, weight, white, borrowed }
    }

    /// `h`.
    pub fn at(&self, space: &Space, point: &[f64]) -> f64 {
        let terms = space.terms.iter().enumerate().map(|(k, term)| {
            with_side!(term.side, N => self.tangent::<N>(space, k).at(&point[term.parameters.clone()]))
        });
        let noises = self
            .noises
            .iter()
            .zip(&point[space.noises.clone()])
            .map(|(noise, &scale)| noise.at(scale));
        self.constant + terms.chain(noises).sum::<f64>()
    }

    /// The Gaussian bound that keeps the determinant and drops the residuals. It serves where the
    /// covariances are too large for an anchor of their own.
    pub fn without_slopes(&self, space: &Space) -> Self {
        let (mut tangents, mut start) = (self.tangents.clone(), 0);
        for entries in space.terms.iter().map(|term| term.side * term.side) {
            tangents[start..start + entries].fill(0.0);
            start += 4 * entries;
        }
        let noises = self.noises.iter().map(|&noise| Noise { slope: 0.0, ..noise }).collect();
        Self {
            point: self.point.clone(),
            constant: self.bare,
            tangents,
            noises,
            source: None,
            ..*self
        }
    }

    pub fn bytes(&self) -> f64 {
        let doubles = self.point.capacity() + self.tangents.capacity() + 4 * self.noises.capacity();
        (size_of::<Self>() + 64 + 8 * doubles) as f64
            + self.source.as_ref().map_or(0.0, |source| source.bytes())
    }
}
