//! Unknown scales: a mixture of envelopes at fixed ones. `docs/scales.md` has the proof.
//!
//! `plan` cuts the precisions' range into cells, and `build` makes an envelope, a *knot*, at each
//! corner. A candidate draws its precisions in a `region`, and its coefficients from one corner's
//! knot. `judge` then applies the second test.

mod axis;
mod blend;
mod build;
mod closed_form;
mod dense;
mod energies;
mod integrated;
mod joint;
mod judge;
mod knots;
mod plan;
mod region;
mod space;
#[cfg(test)]
mod tests;

use super::marginal::{MOST_COLUMNS, Marginal};
use super::proposal::Proposal;
use super::{Route, cost};
use crate::error::{Error, ErrorKind, Result, ensure, error};
use crate::model::Model;
use crate::model::prior::Scales;
use crate::options::{Method, Options};
use crate::runtime::{Runtime, Stage};
use dense::DenseKnots;
use integrated::MarginalKnots;
use joint::JointKnots;
use knots::{Knots, Prices};
use plan::Plan;
use space::Space;

/// Predicted nanoseconds for a knot, whatever its size.
const KNOT_OVERHEAD: f64 = 10e3;
/// Cells are cut as if for at least this many draws, since the waste of wide ones is only guessed.
const FEWEST_DRAWS: f64 = 50.0;
/// The knots of a finished plan, for each that it took to find the posterior.
const KNOTS_PER_LOCATING: f64 = 2.0;
/// From this predicted log of a knot's candidates per draw, one is tried before all are built.
const DOUBTFUL: f64 = 2.0;

/// `fixed_dispersion` is given unless the dispersion is drawn.
pub(super) fn build(
    model: &Model,
    (scales, fixed_dispersion): (Scales, Option<f64>),
    options: &Options,
    runtime: &Runtime,
) -> Result<Box<dyn Proposal>> {
    runtime.begin(Stage::Mode, 0)?;
    let space = Space::new(model, &scales, fixed_dispersion)?;
    let draws = options.expected_draws as f64;
    let marginal = |space| {
        let knots = MarginalKnots::new(model, scales.normal, draws, runtime)?;
        finish(Plan::new(space, knots, runtime)?, 0.0, options, runtime)
    };
    if options.method == Method::Marginal {
        return marginal(space);
    }
    if model.terms().is_empty() {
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
    let knots = JointKnots::new(model, scales.normal, &space.base, runtime)?;
    let mut plan = Plan::new(space, knots, runtime)?;
    let prices = plan.maker.prices();
    // Halving until no cell holds more than the evidence shows where the posterior lies.
    plan.refine(prices.sketch, prices.sketch, runtime)?;
    let best = &plan.knots[plan.best];
    let (setting, start) =
        (plan.space.setting(&best.theta), &best.sketch.as_ref().map_err(Clone::clone)?.start);
    let log_excess = plan.maker.forecast(&setting, start, runtime)?;
    if options.method == Method::Auto && Marginal::check(model).is_ok() {
        let knots = KNOTS_PER_LOCATING * plan.knots.len() as f64;
        let total = |prices: Prices, log_excess: f64| {
            knots * (prices.sketch + prices.build) + draws * prices.survivor * log_excess.exp()
        };
        let (rival, own) =
            (total(MarginalKnots::forecast(model, draws)?, 0.0), total(prices, log_excess));
        if rival < own {
            match plan::tolerated(marginal(Space::new(model, &scales, fixed_dispersion)?))? {
                // Whatever double precision denied the marginal knots, the joint ones are as exact.
                Err(_) if log_excess <= DOUBTFUL => {}
                outcome => return outcome,
            }
        }
    }
    if log_excess > DOUBTFUL {
        let trial = plan.maker.build(&setting, start, draws, runtime)?;
        cost::affordable_limit(&*trial, options, runtime).map_err(advise)?;
    }
    finish(plan, log_excess, options, runtime)
}

/// Adds to the refusal of a joint knot what makes such knots costly.
fn advise(refusal: Error) -> Error {
    match refusal.kind() {
        ErrorKind::TooCostly => error!(
            TooCostly,
            "{refusal}. Each group with few rows adds to the cost, unless its term is the only one \
             and there are at most {MOST_COLUMNS} columns"
        ),
        _ => refusal,
    }
}

/// `log_excess` is the predicted log of the candidates that a knot needs for each survivor.
fn finish<K: Knots>(
    mut plan: Plan<K>,
    log_excess: f64,
    options: &Options,
    runtime: &Runtime,
) -> Result<Box<dyn Proposal>> {
    let (draws, prices) = (options.expected_draws as f64, plan.maker.prices());
    let survivor = prices.survivor * log_excess.min(10.0).exp() + judge::cost(&plan.space);
    let knot = prices.sketch + prices.build;
    plan.refine((draws.max(FEWEST_DRAWS) * survivor).max(knot * 10.0), knot, runtime)?;
    let (candidates, limit) = (plan.outlook().1.exp(), cost::candidate_limit(options, survivor));
    if candidates > 10.0 * limit {
        let estimate = format!(
            "an estimated {candidates:.1e} candidates each, with {} knots",
            plan.knots.len()
        );
        return Err(cost::too_costly(Route::Mixture, &estimate, limit));
    }
    Ok(Box::new(plan.build(draws, log_excess, runtime)?))
}
