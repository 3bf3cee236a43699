//! The estimate of a quasi family's dispersion.

use super::Model;
use super::family::LossKind;
use super::posterior::Posterior;
use super::prior::Normal;
use crate::error::{Result, ensure};
use crate::runtime::Runtime;

/// The first of two passes: Pearson's statistic over its degrees of freedom, at the posterior mode
/// under the dispersion `first`.
pub(crate) fn estimate_dispersion(
    model: &Model,
    prior: &Normal,
    first: f64,
    runtime: &Runtime,
) -> Result<f64> {
    let (observations, columns) = (model.observations(), model.columns());
    ensure!(
        observations > columns as f64,
        InvalidData,
        "the dispersion cannot be estimated from {observations} observations and {columns} \
         columns; it needs more observations than columns, so give the dispersion instead"
    );
    let eta = model.linear_predictor(&Posterior::new(model, prior, first, runtime)?.centre)?;
    let counted = (0..model.rows()).filter(|&i| model.weights[i] > 0.0);
    let squares =
        counted.map(|i| model.weights[i] * pearson(model.loss, model.response[i], eta[i]).powi(2));
    let dispersion = squares.sum::<f64>() / (observations - columns as f64);
    ensure!(
        (1e-20..f64::INFINITY).contains(&dispersion),
        InvalidData,
        "the estimated dispersion is {dispersion:e}, because the model fits perfectly or not at \
         all; give the dispersion instead"
    );
    Ok(dispersion)
}

/// `(y - mean) / sqrt(variance(mean))`, also where the mean rounds to 0 or 1.
fn pearson(loss: LossKind, y: f64, eta: f64) -> f64 {
    let (log_odds, against) = match loss {
        LossKind::Poisson => (eta, 1.0),
        _ => {
            let minus_log_chance = |outcome| loss.parts(loss.terms(outcome, 1.0), eta).value(eta);
            (minus_log_chance(0.0) - minus_log_chance(1.0), 1.0 - y)
        }
    };
    let side = |count: f64, log: f64| if count > 0.0 { count * (0.5 * log).exp() } else { 0.0 };
    side(y, -log_odds) - side(against, log_odds)
}
