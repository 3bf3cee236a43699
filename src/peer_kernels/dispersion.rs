//! The likelihood as a function of the linear predictors and of a dispersion that may be drawn.

use crate::error::Result;
use crate::math::HALF_LOG_TAU;
use crate::math::simd::{Lanes, Simd, Wide, dispatch, polynomial};
use crate::model::Model;
use crate::model::family::Dispersion;
use crate::model::loss::{Logit, Loss, with_loss};
use crate::model::rows::Rows;

/// Stirling's series for `ln Gamma(x)` in `1/x, 1/x^3, ...`, and minus its derivative in
/// `1/x^2, 1/x^4, ...`. From [`RAISE`] on, they are right to 1e-12.
const SERIES: [f64; 5] = [1.0 / 12.0, -1.0 / 360.0, 1.0 / 1260.0, -1.0 / 1680.0, 1.0 / 1188.0];
const SLOPES: [f64; 5] = [1.0 / 12.0, -1.0 / 120.0, 1.0 / 252.0, -1.0 / 240.0, 1.0 / 132.0];
const RAISE: u8 = 8;

/// Minus the log-likelihood, in `theta = 1 / dispersion`.
pub(super) struct Likelihood {
    /// The merged rows, at a dispersion of 1 if it is drawn.
    rows: Rows,
    kind: Dispersion,
    /// The distinct weights of a Gamma model, or the distinct counts of a negative binomial one, and
    /// how many observations have each.
    keys: Vec<f64>,
    copies: Vec<f64>,
    observations: f64,
    /// Half the deviance less the rows' losses, which is the same at every linear predictor.
    excess: f64,
}

impl Likelihood {
    /// For rows that hold their dispersion.
    pub fn fixed(rows: Rows) -> Self {
        let (keys, copies) = (Vec::new(), Vec::new());
        Self { rows, kind: Dispersion::Unit, keys, copies, observations: 0.0, excess: 0.0 }
    }

    /// For rows at a dispersion of 1, whose linear predictors at `coefficients` are `anchors`.
    pub fn drawn(rows: Rows, model: &Model, coefficients: &[f64], anchors: &[f64]) -> Result<Self> {
        let peak = |row: usize| model.row_peak(row, model.weights[row]);
        let mut peaks: Vec<_> = model.counted_rows()?.into_iter().map(peak).collect();
        peaks.sort_by(|a, b| a.key.total_cmp(&b.key));
        let (keys, copies): (Vec<f64>, Vec<f64>) = peaks
            .chunk_by(|a, b| a.key == b.key)
            .map(|alike| (alike[0].key, alike.iter().map(|peak| peak.copies).sum::<f64>()))
            .unzip();
        let eta = model.without_groups().linear_predictor(coefficients)?;
        let excess = model.half_deviance_of(&eta, 1.0)
            - with_loss!(rows.kind(), L => losses::<L>(&rows, 1.0, &mut anchors.to_vec()));
        let (kind, observations) = (model.family().dispersion(), copies.iter().sum());
        Ok(Self { rows, kind, keys, copies, observations, excess })
    }

    /// The energy, up to a constant, and its slope in `ln theta`. Replaces `eta` by the slopes in it.
    pub fn energy(&self, eta: &mut [f64], theta: f64) -> (f64, f64) {
        let (rows, count) = (&self.rows, self.observations);
        let mut total = |factor| with_loss!(rows.kind(), L => losses::<L>(rows, factor, eta));
        match self.kind {
            Dispersion::Unit | Dispersion::Quasi => (total(1.0), 0.0),
            Dispersion::Variance => {
                let misfit = theta * (total(theta) + self.excess);
                (misfit - 0.5 * count * theta.ln(), misfit - 0.5 * count)
            }
            Dispersion::Shape => {
                let misfit = theta * (total(theta) + self.excess);
                let (mut energy, mut slope) = (misfit, misfit);
                for (key, copies) in self.keys.iter().zip(&self.copies) {
                    let shape = key * theta;
                    let ((log_gamma, digamma), log) = (log_gamma(shape), shape.ln());
                    energy += copies * (log_gamma - shape * (log - 1.0));
                    slope += copies * shape * (digamma - log);
                }
                (energy, slope)
            }
            Dispersion::Size => {
                let (loss, slope) = count_losses(rows, theta, eta);
                let (above, base) = (log_gammas(&self.keys, &self.copies, theta), log_gamma(theta));
                (loss - above.0 + count * base.0, slope - theta * (above.1 - count * base.1))
            }
        }
    }
}

/// `ln Gamma(x)` and its derivative.
#[inline(always)]
fn log_gamma<V: Wide>(mut x: V) -> (V, V) {
    let (one, half) = (V::of(1.0), V::of(0.5));
    let (mut product, mut growth) = (one, V::of(0.0));
    for _ in 0..RAISE {
        (product, growth, x) = (product * x, growth.fma(x, product), x + one);
    }
    let (log, inverse) = (x.ln(), one / x);
    let square = inverse * inverse;
    let rest = polynomial(&SERIES, square).fma(inverse, V::of(HALF_LOG_TAU) - x - product.ln());
    let shortfall = polynomial(&SLOPES, square).fma(square, half.fma(inverse, growth / product));
    ((x - half).fma(log, rest), log - shortfall)
}

#[inline(always)]
fn log_gammas_kernel<S: Simd>(counts: &[f64], copies: &[f64], size: f64) -> (f64, f64) {
    let [mut values, mut slopes] = [S::F64::of(0.0); 2];
    for (counts, copies) in counts.chunks(S::F64::LANES).zip(copies.chunks(S::F64::LANES)) {
        let (value, slope) = log_gamma(S::F64::load(counts) + S::F64::of(size));
        let copies = S::F64::load(copies);
        (values, slopes) = (value.fma(copies, values), slope.fma(copies, slopes));
    }
    (values.sum(), slopes.sum())
}
dispatch!(fn log_gammas(counts: &[f64], copies: &[f64], size: f64) -> (f64, f64) = log_gammas_kernel);

#[inline(always)]
fn losses_kernel<S: Simd, L: Loss>(rows: &Rows, factor: f64, eta: &mut [f64]) -> f64 {
    let (mut total, lanes) = (S::Long::of(0.0), S::Long::LANES);
    for (first, vector) in (0..rows.len()).step_by(lanes).zip(eta.chunks_mut(lanes)) {
        let eta = S::Long::load(vector);
        let parts = L::parts(rows.load(first), eta);
        total = total + parts.value(eta);
        (parts.slope() * S::Long::of(factor)).store(vector);
    }
    total.sum()
}
dispatch!(
    /// The sum of the losses. Replaces `eta` by their slopes times `factor`.
    fn losses<L: Loss>(rows: &Rows, factor: f64, eta: &mut [f64]) -> f64 = losses_kernel
);

#[inline(always)]
fn count_losses_kernel<S: Simd>(rows: &Rows, size: f64, eta: &mut [f64]) -> (f64, f64) {
    let (zero, lanes, log_size) = (S::Long::of(0.0), S::Long::LANES, S::Long::of(size.ln()));
    let (mut total, mut change) = (zero, zero);
    for (first, vector) in (0..rows.len()).step_by(lanes).zip(eta.chunks_mut(lanes)) {
        let [hits, weight] = rows.load::<S::Long>(first);
        let (odds, misses) = (S::Long::load(vector) - log_size, weight * S::Long::of(size));
        let miss = Logit::parts([zero, S::Long::of(1.0)], odds);
        let (loss, slope) = (miss.value(odds), miss.slope().fma(hits + misses, -hits));
        total = total + loss.fma(hits + misses, -hits * odds);
        change = change + loss.fma(misses, -slope);
        slope.store(vector);
    }
    (total.sum(), change.sum())
}
dispatch!(
    /// As [`losses`] for negative binomial rows of this size, with the sum's slope in its logarithm.
    fn count_losses(rows: &Rows, size: f64, eta: &mut [f64]) -> (f64, f64) = count_losses_kernel
);
