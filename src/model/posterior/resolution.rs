//! Checks that double precision can resolve a posterior.

use super::Provenance;
use crate::error::{Column, Error, Result, Row, ensure, error};
use crate::math::matrix::{Matrix, View};
use crate::model::Model;

/// The most that rounding the design may move the posterior, in its standard deviations.
pub(super) const RESOLUTION: f64 = 1e-3;
/// The most that one standard deviation may move a linear predictor, so that its square is in range.
const WIDEST: f64 = 1e150;
/// A linear predictor whose terms add up to less than this is right to 1e-13 as a plain sum.
pub(super) const PLAIN_TERMS: f64 = 200.0;

pub(super) fn beyond_precision() -> Error {
    error!(
        Numerical,
        "the posterior cannot be resolved in double precision: some combination of the \
         coefficients is known over 1e13 times more closely than another; drop aliased columns, \
         rescale the predictors, or use a less vague prior"
    )
}

/// The sum of the absolute terms of `x . coefficients`.
pub(super) fn total_size(x: &[f64], coefficients: &[f64]) -> f64 {
    x.iter().zip(coefficients).map(|(x, beta)| (x * beta).abs()).sum()
}

/// Whether columns of these sizes are sure to pass [`check_overflow`] in this basis.
pub(super) fn cannot_overflow(column_sizes: &[f64], basis: &Matrix) -> bool {
    let reach = |(j, size): (usize, &f64)| size * basis.row(j).iter().map(|b| b.abs()).sum::<f64>();
    column_sizes.iter().enumerate().map(reach).sum::<f64>() < 0.5 * WIDEST
}

/// Checks a whitened design, whose rows are the model's `sources`, against [`WIDEST`].
pub(super) fn check_overflow(design: View, sources: &[u32]) -> Result<()> {
    for (i, source) in sources.iter().enumerate() {
        ensure!(
            design.row(i).iter().fold(true, |fits, x| fits & (x.abs() < WIDEST)),
            Numerical,
            "row {}: the linear predictor could overflow; rescale the predictors, or use a less \
             vague prior",
            Row(*source as usize)
        );
    }
    Ok(())
}

/// Rounding the design changes each coordinate's rows by up to `epsilon |x| |basis|`. Where the
/// data would notice that, the result would depend on the rounding.
pub(super) fn check_design(
    Provenance { model, rows: sources, .. }: &Provenance,
    basis: &Matrix,
    slopes: &[f64],
    curvatures: &[f64],
) -> Result<()> {
    let size = basis.rows();
    let diagonal: Vec<f64> = (0..size).map(|j| basis[(j, j)]).collect();
    let check = |squares: &[f64]| {
        for k in 0..size {
            let reach = |j: usize| squares[j].sqrt() * (basis[(j, k)] / diagonal[j]).abs();
            let error = f64::EPSILON * (0..=k).map(reach).sum::<f64>();
            ensure!(error < RESOLUTION, Numerical, "column {}: {}", Column(k), beyond_precision());
        }
        Ok(())
    };
    // As a rule each column's largest entry settles it, and the rows need not be read.
    let total: f64 = slopes.iter().zip(curvatures).map(|(slope, bend)| slope * slope + bend).sum();
    let widest = model.design.column_sizes.iter().zip(&diagonal);
    let mut squares: Vec<f64> = widest.map(|(x, unit)| 2.0 * total * (x * unit).powi(2)).collect();
    if check(&squares).is_ok() {
        return Ok(());
    }
    squares.fill(0.0);
    for (i, &source) in sources.iter().enumerate() {
        let sensitivity = curvatures[i].sqrt() + slopes[i].abs();
        for ((square, x), unit) in
            squares.iter_mut().zip(model.x().row(source as usize)).zip(&diagonal)
        {
            *square += (x * unit * sensitivity).powi(2);
        }
    }
    check(&squares)
}

/// See [`super::frame::Frame::check_predictors`].
pub(super) fn check_predictors(
    model: &Model,
    sources: &[u32],
    centre: &[f64],
    allowed: impl Fn(usize) -> f64,
) -> Result<()> {
    let widest = total_size(&model.design.column_sizes, centre);
    for (i, source) in sources.iter().map(|&source| source as usize).enumerate() {
        let (offset, most) = (model.offset[source].abs(), allowed(i) / f64::EPSILON);
        let terms = || offset + total_size(model.x().row(source), centre);
        ensure!(
            offset + widest <= most || terms() <= most,
            Numerical,
            "row {}: the posterior cannot be resolved in double precision: it depends on more \
             digits of the linear predictor than its terms of size {:.0e} leave; check the \
             offset and weights, and centre and rescale the predictors",
            Row(source),
            terms()
        );
    }
    Ok(())
}
