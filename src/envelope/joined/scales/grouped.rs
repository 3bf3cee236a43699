//! The quotes of joint and of marginal knots, for a model with group terms.

use super::integrated::MarginalKnots;
use super::joint::JointKnots;
use super::knots::{Knots, Prices};
use super::plan::{Partition, Stakes};
use super::space::ScaleSpace;
use crate::envelope::cost::{self, Budget};
use crate::envelope::proposal::Proposal;
use crate::envelope::quote::Quote;
use crate::envelope::single::marginal::{MOST_COLUMNS, Marginal};
use crate::error::{Error, ErrorKind, Result, error};
use crate::model::Model;
use crate::model::prior::Normal;
use crate::options::{Method, Options};
use crate::runtime::Runtime;

/// The knots that a large model needs, as a rule, by the number of its unknown scales.
const TYPICAL_KNOTS: [f64; 4] = [1.0, 20.0, 150.0, 800.0];
/// The knots of a finished plan, for each that it took to find the posterior.
const KNOTS_PER_LOCATING: f64 = 2.0;
/// From this predicted log of a knot's candidates per draw, one is tried before all are built.
const DOUBTFUL: f64 = 2.0;
/// The share of the time for all marginal knots that one search for the mode may take, where there are several.
const DEAREST_SEARCH: f64 = 0.05;

/// `space` makes a fresh [`ScaleSpace`].
pub(super) fn quotes<'a>(
    model: &'a Model,
    space: impl Fn() -> Result<ScaleSpace> + Copy + 'a,
    prior: &'a Normal,
    options: &'a Options,
    runtime: &'a Runtime,
) -> Result<Vec<Result<Quote<'a>>>> {
    let (draws, mut quotes) = (options.expected_draws as f64, Vec::new());
    // Without a joint plan to count them, only the order of the quotes matters.
    let mut knots = 0.0;
    if options.method != Method::Marginal {
        let locate = move || Located::new(space()?, prior, options, runtime);
        quotes.push(locate().map(|located| {
            knots = KNOTS_PER_LOCATING * located.plan.knots.len() as f64;
            let prices = located.plan.maker.prices();
            let (price, mut kept) =
                (total(knots, prices, located.log_excess, draws), Some(located));
            let build =
                move |budget| kept.take().map_or_else(locate, Ok)?.finish(budget, options, runtime);
            Quote::new(price, build).per_candidate(prices.draw)
        }));
    }
    if options.method != Method::Transport && Marginal::check(model).is_ok() {
        let prices = MarginalKnots::forecast(model, draws)?;
        // Closed forms need no rival, unless they cannot be made.
        let needless = model.loss.is_quadratic() && options.method == Method::Auto;
        let price = if needless { f64::INFINITY } else { total(knots, prices, 0.0, draws) };
        let quote = Quote::new(price, move |budget: Budget| {
            let space = space()?;
            let whole = Budget::new(options, prices.draw).time;
            let share = if space.axes.is_empty() { 1.0 } else { DEAREST_SEARCH };
            let effort = (draws, budget.time.min(share * whole));
            let knots = MarginalKnots::new((model, prior), &space.base, effort, runtime)?;
            Partition::new(space, knots, runtime)?.finish(0.0, budget, options, runtime)
        });
        quotes.push(Ok(quote.per_candidate(prices.draw)));
    }
    Ok(quotes)
}

/// The predicted nanoseconds for so many knots and for all the draws.
fn total(knots: f64, prices: Prices, log_excess: f64, draws: f64) -> f64 {
    knots * (prices.laplace + prices.build) + draws * prices.draw * log_excess.exp()
}

/// A plan of joint knots, just fine enough to show where the posterior lies.
struct Located {
    plan: Partition<JointKnots>,
    /// The predicted log of the candidates that the knot there needs for each draw.
    log_excess: f64,
}

impl Located {
    fn new(
        space: ScaleSpace,
        prior: &Normal,
        options: &Options,
        runtime: &Runtime,
    ) -> Result<Self> {
        let knots = JointKnots::new(&space.model, prior, &space.base, runtime)?;
        let Prices { laplace, build, draw } = knots.prices();
        let set_up = TYPICAL_KNOTS[space.axes.len()] * (laplace + build);
        Budget::new(options, draw).check(set_up, 0.0, JointKnots::ADVICE)?;
        let mut plan = Partition::new(space, knots, runtime)?;
        // Halving until no cell holds more than the evidence shows where the posterior lies.
        plan.refine(Stakes { work: laplace, price: laplace }, runtime)?;
        let (setting, start) = plan.centre()?;
        Ok(Self { log_excess: plan.maker.forecast(&setting, start, runtime)?, plan })
    }

    fn finish(
        self,
        budget: Budget,
        options: &Options,
        runtime: &Runtime,
    ) -> Result<Box<dyn Proposal>> {
        if self.log_excess > DOUBTFUL {
            let ((setting, start), draws) = (self.plan.centre()?, options.expected_draws as f64);
            let trial = self.plan.maker.build(&setting, start, draws, runtime)?;
            cost::affordable_limit(trial.proposal(), options, runtime).map_err(advise)?;
        }
        self.plan.finish(self.log_excess, budget, options, runtime)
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
