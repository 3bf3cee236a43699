//! The estimate of a quasi family's dispersion.

use super::Model;
use super::posterior::Posterior;
use super::prior::Normal;
use super::residual::Residual;
use crate::error::{Result, ensure};
use crate::math::qr::{Span, length, triangle};
use crate::runtime::Runtime;

/// A column adds to the rank if earlier ones leave more than this share of its length unexplained.
const INDEPENDENT: f64 = 1e-10;

/// The first of two passes: Pearson's statistic over its degrees of freedom, at the posterior mode
/// under the dispersion `first`.
pub(crate) fn estimate_dispersion(
    model: &Model,
    prior: &Normal,
    first: f64,
    runtime: &Runtime,
) -> Result<f64> {
    let (observations, rank) = (model.observations(), rank(model, runtime)?);
    ensure!(
        observations > rank as f64,
        InvalidData,
        "the dispersion cannot be estimated from {observations} observations and {rank} \
         independent columns; it needs more observations, so give the dispersion instead"
    );
    let eta = model.linear_predictor(&Posterior::new(model, prior, first, runtime)?.centre)?;
    let dispersion = model.sum_of_squares(Residual::Pearson, &eta)? / (observations - rank as f64);
    ensure!(
        (1e-20..f64::INFINITY).contains(&dispersion),
        InvalidData,
        "the estimated dispersion is {dispersion:e}, because the model fits perfectly or not at \
         all; give the dispersion instead"
    );
    Ok(dispersion)
}

/// The rank of the rows of positive weight.
fn rank(model: &Model, runtime: &Runtime) -> Result<usize> {
    let fill = |i: usize, out: &mut [f64]| match model.weights[i] > 0.0 {
        true => out.copy_from_slice(model.x().row(i)),
        false => out.fill(0.0),
    };
    let mut lower = triangle((model.rows(), model.columns()), fill, runtime)?.lower;
    let (mut span, mut rank) = (Span::default(), 0);
    for j in 0..model.columns() {
        runtime.check()?;
        let size = length(lower.row(j)).max(f64::MIN_POSITIVE);
        lower.row_mut(j).iter_mut().for_each(|entry| *entry /= size);
        rank += usize::from(span.push(lower.row(j), INDEPENDENT)?.is_none());
    }
    Ok(rank)
}
