//! What draws will cost, and the refusal of those that would cost too much.

use super::Route;
use super::proposal::{Acceptance, Proposal, Tally, generator};
use crate::error::{Error, Result, error};
use crate::options::Options;
use crate::runtime::Runtime;

/// The predicted time that the default limit allows the expected draws, in nanoseconds.
pub(super) const PATIENCE: f64 = 600e9;
/// A bound within this of the rough evidence needs no pilot run.
const CLEARLY_CHEAP: f64 = 2.5;
/// The predicted time that a pilot run may take, in nanoseconds.
const PILOT_BUDGET: f64 = 2e9;

/// The most candidates per draw that the options allow, if each takes `cost` nanoseconds.
pub(super) fn candidate_limit(options: &Options, cost: f64) -> f64 {
    let affordable = PATIENCE / (options.expected_draws as f64 * cost);
    options.max_candidates.unwrap_or(affordable.clamp(1e3, 1e7))
}

/// Estimates the candidates per draw from candidates of its own, which are never returned as
/// draws. It stops at a standard error of `precision`, as a share, or when its budget is spent.
pub(super) fn pilot(proposal: &dyn Proposal, precision: f64, runtime: &Runtime) -> Result<f64> {
    let outline = proposal.outline();
    if outline.route == Route::ClosedForm {
        return Ok(1.0);
    }
    let (mut worker, mut total) = (proposal.worker()?, Acceptance::default());
    let mut tally = Tally { precise: true, ..Tally::default() };
    let most = (PILOT_BUDGET / (10.0 * outline.cost)).min(50_000.0);
    for part in 0.. {
        runtime.check()?;
        tally.reset(outline.batch, outline.mode.len())?;
        worker.run(&mut generator(0x70696c6f74, u64::MAX, part), runtime, &mut tally)?;
        total.add(&tally.acceptance);
        let count = total.candidates as f64;
        let relative_variance = total.squares / (total.sum * total.sum) - 1.0 / count;
        if count >= most || (count >= 32.0 && relative_variance < precision * precision) {
            break;
        }
    }
    Ok(total.candidates as f64 / total.sum)
}

/// Fails if the proposal needs more than `limit` candidates per draw.
pub(super) fn check_affordable(
    proposal: &dyn Proposal,
    limit: f64,
    options: &Options,
    runtime: &Runtime,
) -> Result<()> {
    let outline = proposal.outline();
    let cheap = CLEARLY_CHEAP.min(limit.ln() - 2.0);
    if outline.rough_log_evidence.is_some_and(|rough| (outline.log_bound - rough).abs() < cheap) {
        return Ok(());
    }
    let candidates = pilot(proposal, 0.25, runtime)?;
    if candidates <= limit {
        return Ok(());
    }
    let seconds = candidates * outline.cost * 1e-9 * options.expected_draws as f64;
    let estimate = if seconds.is_finite() {
        format!(
            "an estimated {candidates:.1e} candidates each ({seconds:.1e} seconds for {} draws)",
            options.expected_draws
        )
    } else {
        "an estimated 1e300 or more candidates each".to_owned()
    };
    Err(too_costly(outline.route, &estimate, limit))
}

/// The refusal for draws that need `estimate`.
pub(crate) fn too_costly(route: Route, estimate: &str, limit: f64) -> Error {
    let advice = match route {
        Route::Grid => "the automatic method, more points per dimension",
        _ => "a more informative prior, fewer columns, more rows",
    };
    error!(
        TooCostly,
        "exact draws would cost too much: {estimate}, above the limit of {limit:.0} candidates \
         per draw; use {advice}, or a higher limit"
    )
}
