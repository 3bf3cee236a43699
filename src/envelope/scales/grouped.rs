//! Chooses between joint and marginal knots for a model with group terms, or refuses it promptly.

use super::finish;
use super::integrated::MarginalKnots;
use super::joint::JointKnots;
use super::knots::{Knots, Prices};
use super::plan::{Budget, Plan};
use super::space::Space;
use crate::envelope::cost;
use crate::envelope::marginal::{MOST_COLUMNS, Marginal};
use crate::envelope::proposal::Proposal;
use crate::error::{Error, ErrorKind, Result, ensure, error};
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

pub(super) fn marginal(
    space: Space,
    prior: &Normal,
    options: &Options,
    runtime: &Runtime,
) -> Result<Box<dyn Proposal>> {
    let knots = MarginalKnots::new(&space.model, prior, options.expected_draws as f64, runtime)?;
    finish(Plan::new(space, knots, runtime)?, 0.0, options, runtime)
}

/// Joint knots, or marginal ones where the options allow them and they cost less. Both are exact, so
/// either stands in for the other where that is refused. `again` makes another `space`.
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
    let by_marginal = || marginal(again()?, prior, options, runtime);
    let Ok(located) = refusable(located)? else { return by_marginal() };
    let rival = located.total(MarginalKnots::forecast(&model, draws)?, 0.0, draws);
    if rival < located.total(located.plan.maker.prices(), located.log_excess, draws) {
        return match refusable(by_marginal())? {
            Err(refusal) => refusable(located.finish(options, runtime))?.or(Err(refusal)),
            built => built,
        };
    }
    // The forecast saw one knot, and those at larger standard deviations can be far looser.
    let Ok(joint) = refusable(located.finish(options, runtime))? else { return by_marginal() };
    let facts = joint.facts();
    if facts.rough_log_evidence.is_some_and(|rough| facts.log_bound - rough < TIGHT)
        || cost::pilot(&*joint, 0.25, runtime)?.seconds * 1e9 * draws <= rival
    {
        return Ok(joint);
    }
    Ok(refusable(by_marginal())?.unwrap_or(joint))
}

/// Moves to the inner result the failures that the other kind of knot may not share.
fn refusable<T>(outcome: Result<T>) -> Result<Result<T>> {
    match outcome {
        Err(error) if ![ErrorKind::Numerical, ErrorKind::TooCostly].contains(&error.kind()) => {
            Err(error)
        }
        outcome => Ok(outcome),
    }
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
        let Prices { sketch, build, .. } = knots.prices();
        let set_up = TYPICAL_KNOTS[space.axes.len()] * (sketch + build);
        ensure!(
            set_up <= cost::PATIENCE || options.max_candidates.is_some(),
            TooCostly,
            "exact draws would cost too much: an estimated {:.1e} seconds to build the envelope; \
             drop or merge levels of the smaller group terms, fix a standard deviation, or give a \
             limit on the candidates per draw to go on all the same",
            set_up * 1e-9
        );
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
