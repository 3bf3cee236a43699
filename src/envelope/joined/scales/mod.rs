//! Unknown scales: a mixture of envelopes at fixed ones. `docs/proofs/scales.md` has the proof.
//!
//! `plan` cuts the precisions' range into cells, and `build` makes an envelope, a *knot*, at each
//! corner. A candidate draws its precisions in a `region`, and its coefficients from one corner's
//! knot. `judge` then applies the second test.

mod axis;
mod blend;
mod build;
mod closed_form;
mod dense;
mod enclosure;
mod energies;
mod grouped;
mod integrated;
mod joint;
mod judge;
mod knots;
mod plan;
mod region;
mod space;
mod tall;
mod tangents;
#[cfg(test)]
mod tests;

use crate::envelope::proposal::Proposal;
use crate::envelope::{Route, cost};
use crate::error::{Result, ensure};
use crate::model::Model;
use crate::model::prior::Scales;
use crate::options::{Method, Options};
use crate::runtime::{Runtime, Stage};
use dense::DenseKnots;
use knots::Knots;
use plan::{Budget, Plan};
use space::Space;
use tall::TallKnots;

/// Predicted nanoseconds for a knot, whatever its size.
const KNOT_OVERHEAD: f64 = 10e3;
/// Cells are cut as if for at least this many draws, since the waste of wide ones is only guessed.
const FEWEST_DRAWS: f64 = 50.0;

/// `fixed_dispersion` is given unless the dispersion is drawn.
pub(crate) fn build(
    model: &Model,
    (scales, fixed_dispersion): (Scales, Option<f64>),
    options: &Options,
    runtime: &Runtime,
) -> Result<Box<dyn Proposal>> {
    runtime.begin(Stage::Mode, 0)?;
    let space = Space::new(model, &scales, fixed_dispersion)?;
    if options.method == Method::Marginal {
        return grouped::marginal(space, scales.normal, f64::INFINITY, options, runtime);
    }
    if model.terms().is_empty() {
        if let Some(knots) = TallKnots::new(&space, scales.normal, options, runtime)? {
            return finish(Plan::new(space, knots, runtime)?, 0.0, options, runtime);
        }
        let knots =
            DenseKnots::new((model, scales.normal), space.base.dispersion, options, runtime)?;
        return finish(Plan::new(space, knots, runtime)?, 0.0, options, runtime);
    }
    ensure!(
        [Method::Auto, Method::Transport].contains(&options.method),
        Unsupported,
        "this method does not serve a model with group terms; use the automatic, transport or \
         marginal method"
    );
    let again = || Space::new(model, &scales, fixed_dispersion);
    grouped::cheaper(space, again, scales.normal, options, runtime)
}

/// `log_excess` is the predicted log of the candidates that a knot needs for each survivor.
fn finish<K: Knots>(
    mut plan: Plan<K>,
    log_excess: f64,
    options: &Options,
    runtime: &Runtime,
) -> Result<Box<dyn Proposal>> {
    let (draws, prices) = (options.expected_draws as f64, plan.maker.prices());
    let survivor =
        prices.survivor * log_excess.min(10.0).exp() + judge::cost(&plan.space, &plan.maker);
    let price = prices.sketch + prices.build;
    let budget = Budget { work: (draws.max(FEWEST_DRAWS) * survivor).max(price * 10.0), price };
    plan.refine(budget, runtime)?;
    let (candidates, limit) = (plan.outlook().1.exp(), cost::candidate_limit(options, survivor));
    if candidates > 10.0 * limit {
        let estimate = format!(
            "an estimated {candidates:.1e} candidates each, with {} knots",
            plan.knots.len()
        );
        return Err(cost::too_costly(Route::Mixture, &estimate, limit));
    }
    Ok(Box::new(plan.build((draws, budget), log_excess, runtime)?))
}
