//! Chooses between joint and marginal knots for a model with group terms, or refuses it promptly.

use super::finish;
use super::integrated::MarginalKnots;
use super::joint::JointKnots;
use super::knots::{Knots, Prices};
use super::plan::{Budget, Plan};
use super::space::Space;
use crate::envelope::cost;
use crate::envelope::proposal::Proposal;
use crate::envelope::single::marginal::{MOST_COLUMNS, Marginal};
use crate::error::{Error, ErrorKind, Result, error, tolerate};
use crate::model::prior::Normal;
use crate::options::{Method, Options};
use crate::runtime::Runtime;

/// The knots that a large model needs, as a rule, by the number of its unknown scales.
const TYPICAL_KNOTS: [f64; 4] = [1.0, 20.0, 150.0, 800.0];
/// The knots of a finished plan, for each that it took to find the posterior.
const KNOTS_PER_LOCATING: f64 = 2.0;
/// From this predicted log of a knot's candidates per draw, one is tried before all are built.
const DOUBTFUL: f64 = 2.0;
/// A finished mixture whose bound is within this of Laplace's evidence is as good as predicted.
const TIGHT: f64 = 1.5;
/// Marginal knots that take this many times their forecast, and over this many nanoseconds, are
/// compared with joint ones.
const SURPRISE: f64 = 10.0;
const INSTANT: f64 = 2e7;
/// The share of the time for all marginal knots that one draft may take, where there are several.
const DEAREST_DRAFT: f64 = 0.05;
/// The failures that the other kind of knot may not share.
const REFUSALS: &[ErrorKind] = &[ErrorKind::Numerical, ErrorKind::TooCostly];

/// Refuses knots that should take over `patience` nanoseconds to build, or more than the options allow.
pub(super) fn marginal(
    space: Space,
    prior: &Normal,
    patience: f64,
    options: &Options,
    runtime: &Runtime,
) -> Result<Box<dyn Proposal>> {
    let limit = cost::set_up_limit(options, Marginal::forecast(&space.model, 0.0)?.candidate);
    let share = if space.axes.is_empty() { 1.0 } else { DEAREST_DRAFT };
    let effort = (options.expected_draws as f64, patience.min(share * limit));
    let knots = MarginalKnots::new(&space.model, prior, effort, runtime)?;
    let mut plan = Plan::new(space, knots, runtime)?;
    plan.patience = patience.min(limit);
    finish(plan, 0.0, options, runtime)
}

/// Joint knots, or marginal ones where the options allow them and they cost less. Both are exact, so
/// either stands in for the other where that is refused, or proves far dearer than its forecast.
/// `again` makes another `space`.
pub(super) fn cheaper(
    space: Space,
    again: impl Fn() -> Result<Space>,
    prior: &Normal,
    options: &Options,
    runtime: &Runtime,
) -> Result<Box<dyn Proposal>> {
    let (model, draws) = (space.model.clone(), options.expected_draws as f64);
    let located = Located::new(space, prior, options, runtime);
    let has_rival = options.method == Method::Auto
        && !model.loss.is_quadratic()
        && Marginal::check(&model).is_ok();
    if !has_rival {
        return located?.finish(options, runtime);
    }
    let by_marginal = |patience| marginal(again()?, prior, patience, options, runtime);
    let Ok(located) = tolerate(REFUSALS, located)? else { return by_marginal(f64::INFINITY) };
    let forecast = located.total(MarginalKnots::forecast(&model, draws)?, 0.0, draws);
    let marginal_first =
        forecast < located.total(located.plan.maker.prices(), located.log_excess, draws);
    // Separation and vague priors mislead both forecasts, and that of joint knots saw only one of
    // them. So whichever kind is built first is put to the test.
    let measured = |built: Result<Box<dyn Proposal>>| {
        tolerate(REFUSALS, built.and_then(|built| Ok((drawing(&*built, draws, runtime)?, built))))
    };
    let allowed = (SURPRISE * forecast).max(INSTANT);
    let first = match marginal_first {
        true => match measured(by_marginal(allowed))? {
            Ok((time, built)) if time <= allowed => return Ok(built),
            outcome => outcome.ok(),
        },
        false => None,
    };
    let joint = match measured(located.finish(options, runtime))? {
        Ok((time, built)) if time <= forecast => return Ok(built),
        outcome => outcome,
    };
    let patience = joint.as_ref().map_or(f64::INFINITY, |joint| joint.0);
    let rival = first.map_or_else(|| measured(by_marginal(patience)), |first| Ok(Ok(first)))?;
    match (joint, rival) {
        (Ok(joint), Ok(rival)) => Ok(if joint.0 <= rival.0 { joint.1 } else { rival.1 }),
        (joint, rival) => joint.or(rival).map(|(_, built)| built),
    }
}

/// Predicted nanoseconds for the draws, from a pilot run. It is 0 if the bound is so close to
/// Laplace's evidence that the envelope is as good as was forecast.
fn drawing(proposal: &dyn Proposal, draws: f64, runtime: &Runtime) -> Result<f64> {
    let facts = proposal.facts();
    if facts.rough_log_evidence.is_some_and(|rough| (facts.log_bound - rough).abs() < TIGHT) {
        return Ok(0.0);
    }
    Ok(cost::pilot(proposal, 0.25, runtime)?.seconds * 1e9 * draws)
}

/// A plan of joint knots, just fine enough to show where the posterior lies.
struct Located {
    plan: Plan<JointKnots>,
    /// The predicted log of the candidates that the knot there needs for each survivor.
    log_excess: f64,
}

impl Located {
    fn new(space: Space, prior: &Normal, options: &Options, runtime: &Runtime) -> Result<Self> {
        let knots = JointKnots::new(&space.model, prior, &space.base, runtime)?;
        let Prices { sketch, build, survivor } = knots.prices();
        let set_up = TYPICAL_KNOTS[space.axes.len()] * (sketch + build);
        if set_up > cost::set_up_limit(options, survivor) {
            let advice =
                "drop or merge levels of the smaller group terms, fix a standard deviation";
            return Err(cost::slow_to_build(set_up, advice));
        }
        let mut plan = Plan::new(space, knots, runtime)?;
        // Halving until no cell holds more than the evidence shows where the posterior lies.
        plan.refine(Budget { work: sketch, price: sketch }, runtime)?;
        let (setting, start) = plan.centre()?;
        Ok(Self { log_excess: plan.maker.forecast(&setting, start, runtime)?, plan })
    }

    /// The predicted nanoseconds for all the draws, with knots at these prices.
    fn total(&self, prices: Prices, log_excess: f64, draws: f64) -> f64 {
        let knots = KNOTS_PER_LOCATING * self.plan.knots.len() as f64;
        knots * (prices.sketch + prices.build) + draws * prices.survivor * log_excess.exp()
    }

    fn finish(self, options: &Options, runtime: &Runtime) -> Result<Box<dyn Proposal>> {
        if self.log_excess > DOUBTFUL {
            let ((setting, start), draws) = (self.plan.centre()?, options.expected_draws as f64);
            let trial = self.plan.maker.build(&setting, start, draws, runtime)?;
            cost::affordable_limit(&*trial, options, runtime).map_err(advise)?;
        }
        finish(self.plan, self.log_excess, options, runtime)
    }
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
