//! What draws will cost, and the refusal of those that would cost too much.

use super::proposal::{Acceptance, Proposal, Tally};
use super::{Cost, Route};
use crate::error::{Error, Result, ensure, error};
use crate::math::random::Purpose;
use crate::options::Options;
use crate::runtime::Runtime;

/// The predicted time that the default limit allows the expected draws, in nanoseconds.
pub(super) const PATIENCE: f64 = 600e9;
/// The default of [`Options::memory`].
const MEMORY: u64 = 3 << 29;
/// A bound within this of the rough evidence needs no pilot run.
const CLEARLY_CHEAP: f64 = 2.5;
/// The predicted time that a pilot run may take, in nanoseconds.
const PILOT_BUDGET: f64 = 5e8;

/// The most candidates per draw that the options allow, if each takes `cost` nanoseconds.
pub(super) fn candidate_limit(options: &Options, cost: f64) -> f64 {
    let affordable = PATIENCE / (options.expected_draws as f64 * cost);
    options.max_candidates.unwrap_or(affordable.clamp(1e2, 1e7))
}

/// What setting up an envelope may take.
#[derive(Clone, Copy)]
pub(crate) struct Budget {
    /// Predicted nanoseconds.
    pub time: f64,
    /// What the envelope holds, apart from the model and the draws.
    pub bytes: f64,
}

impl Budget {
    /// As long as a limit on the candidates lets the draws take, if each candidate costs `cost`, and
    /// at least [`PATIENCE`].
    pub fn new(options: &Options, cost: f64) -> Self {
        let granted = options.max_candidates.unwrap_or(0.0) * options.expected_draws as f64 * cost;
        Self { time: PATIENCE.max(granted), bytes: options.memory.unwrap_or(MEMORY) as f64 }
    }

    pub fn within(self, time: f64) -> Self {
        Self { time: self.time.min(time), ..self }
    }

    /// Refuses a set-up that should take more. `advice` says what would make it less.
    pub fn check(&self, time: f64, bytes: f64, advice: &str) -> Result<()> {
        ensure!(
            time <= self.time,
            TooCostly,
            "exact draws would cost too much: an estimated {:.1e} seconds to build the envelope; \
             {advice}, or give a limit on the candidates per draw that lets the draws take as long",
            time * 1e-9
        );
        ensure!(
            bytes <= self.bytes,
            TooCostly,
            "exact draws would cost too much: an estimated {} to hold the envelope, above the memory \
             budget of {}; {advice}, or raise that budget",
            bytes_in_words(bytes),
            bytes_in_words(self.bytes)
        );
        Ok(())
    }
}

/// `exp(log)` in words, however large.
pub(crate) fn in_words(log: f64) -> String {
    if log < 690.0 { format!("{:.1e}", log.exp()) } else { "1e300 or more".to_owned() }
}

pub(crate) fn bytes_in_words(bytes: f64) -> String {
    match bytes {
        ..1_048_576.0 => format!("{bytes:.0} bytes"),
        ..1e12 => format!("{:.1} MiB", bytes / 1_048_576.0),
        _ => format!("{} GiB", in_words((bytes / 1_073_741_824.0).ln())),
    }
}

/// Estimates the cost of a draw from candidates of its own, which are never returned as draws. It
/// stops at a standard error of `precision`, as a share, or when its budget is spent.
pub(super) fn pilot(proposal: &dyn Proposal, precision: f64, runtime: &Runtime) -> Result<Cost> {
    let facts = proposal.facts();
    if facts.route == Route::ClosedForm {
        return Ok(Cost { candidates: 1.0, seconds: facts.cost * 1e-9 });
    }
    let (mut worker, mut total, mut spent) = (proposal.worker()?, Acceptance::default(), 0.0);
    let mut tally = Tally { precise: true, ..Tally::default() };
    for part in 0.. {
        runtime.check()?;
        tally.reset(facts.batch, facts.mode.len())?;
        worker.run(&mut Purpose::Pilot.generator(0, 0, part), runtime, &mut tally)?;
        total.add(&tally.acceptance);
        spent += facts.batch as f64 * facts.cost + tally.surcharge;
        let count = total.candidates as f64;
        let relative_variance = total.squares / (total.sum * total.sum) - 1.0 / count;
        let precise = count >= 32.0 && relative_variance < precision * precision;
        if precise || count >= 50_000.0 || spent >= PILOT_BUDGET {
            break;
        }
    }
    Ok(Cost { candidates: total.candidates as f64 / total.sum, seconds: spent * 1e-9 / total.sum })
}

/// The limit on candidates per draw. Fails if the proposal needs more.
pub(super) fn affordable_limit(
    proposal: &dyn Proposal,
    options: &Options,
    runtime: &Runtime,
) -> Result<f64> {
    let facts = proposal.facts();
    let limit = candidate_limit(options, facts.cost);
    let cheap = CLEARLY_CHEAP.min(limit.ln() - 2.0);
    if facts.rough_log_evidence.is_some_and(|rough| (facts.log_bound - rough).abs() < cheap) {
        return Ok(limit);
    }
    check(pilot(proposal, 0.25, runtime)?, (facts.route, facts.cost), options)
}

impl Cost {
    pub(crate) fn times(self, factor: f64) -> Self {
        Self { candidates: factor * self.candidates, seconds: factor * self.seconds }
    }
}

/// As [`affordable_limit`], for draws of this cost whose candidates take at least `each` nanoseconds.
pub(super) fn check(cost: Cost, (route, each): (Route, f64), options: &Options) -> Result<f64> {
    let Cost { candidates, seconds } = cost;
    let limit = candidate_limit(options, each.max(seconds * 1e9 / candidates));
    if candidates <= limit {
        return Ok(limit);
    }
    let seconds = seconds * options.expected_draws as f64;
    let estimate = if seconds.is_finite() {
        format!(
            "an estimated {candidates:.1e} candidates each ({seconds:.1e} seconds for {} draws)",
            options.expected_draws
        )
    } else {
        "an estimated 1e300 or more candidates each".to_owned()
    };
    Err(too_costly(route, &estimate, limit))
}

/// The refusal for draws that need `estimate`.
pub(crate) fn too_costly(route: Route, estimate: &str, limit: f64) -> Error {
    let advice = match route {
        Route::Grid => "the automatic method, more points per dimension",
        Route::Mixture => "more informative priors on the scales, fewer group terms or columns",
        Route::Tall => "the automatic method",
        _ => "a more informative prior, fewer columns, more rows",
    };
    error!(
        TooCostly,
        "exact draws would cost too much: {estimate}, above the limit of {limit:.0} candidates \
         per draw; use {advice}, or a higher limit"
    )
}
