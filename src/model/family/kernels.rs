//! Runs any family's [`Formulas`] over many linear predictors.

use super::law::{Formulas, Observed};
use crate::math::simd::{Lanes, Simd, Wide, dispatch};

/// A kind of residual. None is divided by a dispersion that multiplies the variance, and all are 0
/// in a row of weight 0 but [`Self::Response`] and [`Self::Working`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Residual {
    /// The signed root of the row's deviance.
    Deviance,
    /// `(y - mean) sqrt(weight / V(mean))`, for the family's variance function `V`.
    Pearson,
    /// `y - mean`.
    Response,
    /// `y - mean` over the slope of the mean in the linear predictor.
    Working,
}

/// Names one of the [`Formulas`].
#[derive(Clone, Copy)]
pub(crate) enum Formula {
    Mean,
    Variance,
    Information,
    HalfDeviance,
    Residual(Residual),
}

/// Some rows, with a tile of their linear predictors that has a column for each dispersion.
pub(crate) struct Tile<'a> {
    pub response: &'a [f64],
    pub weights: &'a [f64],
    pub eta: &'a [f64],
    pub dispersions: &'a [f64],
    /// Whether to divide each column's sum by its dispersion.
    pub divide: bool,
}

/// The vector kernels of a law. Every family has them through its [`Formulas`].
pub(crate) trait Kernels {
    /// Replaces linear predictors by a formula's values. `y` and `dispersion` each hold one value
    /// for all of them, or one for each.
    fn apply(&self, formula: Formula, y: &[f64], dispersion: &[f64], values: &mut [f64]);
    /// Adds each column's weighted half deviances to its sum.
    fn add_half_deviances(&self, tile: &Tile, sums: &mut [f64]);
}

impl<F: Formulas> Kernels for F {
    fn apply(&self, formula: Formula, y: &[f64], dispersion: &[f64], values: &mut [f64]) {
        assert!([y, dispersion].iter().all(|given| [1, values.len()].contains(&given.len())));
        apply::<F>(formula, y, dispersion, values);
    }

    fn add_half_deviances(&self, tile: &Tile, sums: &mut [f64]) {
        assert!(tile.dispersions.len() == sums.len());
        assert!(tile.eta.len() >= tile.response.len() * sums.len());
        add_half_deviances::<F>(tile, sums);
    }
}

#[inline(always)]
fn apply_kernel<S: Simd, F: Formulas>(
    formula: Formula,
    y: &[f64],
    dispersion: &[f64],
    values: &mut [f64],
) {
    let (one, first) = (S::F64::of(1.0), S::F64::of(y[0]));
    let mut seen = Observed { y: first, logs: F::logs(first) };
    let mut precision = one / S::F64::of(dispersion[0]);
    for at in (0..values.len()).step_by(S::F64::LANES) {
        if y.len() > 1 {
            let y = S::F64::load(&y[at..]);
            seen = Observed { y, logs: F::logs(y) };
        }
        if dispersion.len() > 1 {
            precision = one / S::F64::load(&dispersion[at..]);
        }
        let eta = S::F64::load(&values[at..]);
        let value = match formula {
            Formula::Mean => F::mean(eta),
            Formula::Variance => F::variance(eta, precision),
            Formula::Information => F::information(eta, precision),
            Formula::HalfDeviance => F::half_deviance(seen, eta, precision),
            Formula::Residual(Residual::Deviance) => F::deviance_residual(seen, eta, precision),
            Formula::Residual(Residual::Pearson) => F::pearson_residual(seen.y, eta, precision),
            Formula::Residual(Residual::Response) => F::response_residual(seen.y, eta),
            Formula::Residual(Residual::Working) => F::working_residual(seen.y, eta),
        };
        value.store(&mut values[at..]);
    }
}
dispatch!(fn apply<F: Formulas>(
    formula: Formula, y: &[f64], dispersion: &[f64], values: &mut [f64],
) = apply_kernel);

/// Rows whose logs are found together, and whose sums then stay in registers.
const BAND: usize = 64;

#[inline(always)]
fn sums_kernel<S: Simd, F: Formulas>(tile: &Tile, sums: &mut [f64]) {
    let mut logs = [[0.0; BAND]; 2];
    for (band, response) in tile.response.chunks(BAND).enumerate() {
        for at in (0..response.len()).step_by(S::F64::LANES) {
            let [first, second] = F::logs(S::F64::load(&response[at..]));
            first.store(&mut logs[0][at..]);
            second.store(&mut logs[1][at..]);
        }
        let long = sums.len() - sums.len() % S::Long::LANES;
        for at in (0..long).step_by(S::Long::LANES) {
            add_band::<S::Long, F>(tile, band * BAND, &logs, at, sums);
        }
        for at in (long..sums.len()).step_by(S::F64::LANES) {
            add_band::<S::F64, F>(tile, band * BAND, &logs, at, sums);
        }
    }
}
dispatch!(fn add_half_deviances<F: Formulas>(tile: &Tile, sums: &mut [f64]) = sums_kernel);

/// Adds the band of rows from `first` to one vector of sums, that from column `at`.
#[inline(always)]
fn add_band<V: Wide, F: Formulas>(
    tile: &Tile,
    first: usize,
    logs: &[[f64; BAND]; 2],
    at: usize,
    sums: &mut [f64],
) {
    let (precision, width) = (V::of(1.0) / V::load(&tile.dispersions[at..]), sums.len());
    let mut total = V::of(0.0);
    for (k, row) in (first..tile.response.len().min(first + BAND)).enumerate() {
        let (weight, y) = (tile.weights[row], V::of(tile.response[row]));
        if weight > 0.0 {
            let seen = Observed { y, logs: [V::of(logs[0][k]), V::of(logs[1][k])] };
            // Lanes past the row's end hold the next row, and are never stored.
            let eta = V::load(&tile.eta[row * width + at..]);
            total = F::half_deviance(seen, eta, precision).fma(V::of(weight), total);
        }
    }
    let factor = if tile.divide { precision } else { V::of(1.0) };
    total.fma(factor, V::load(&sums[at..])).store(&mut sums[at..]);
}
