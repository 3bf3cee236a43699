//! The quotes of joint and of marginal knots, for a model with group terms.

use super::integrated::MarginalKnots;
use super::joint::JointKnots;
use super::knots::{KnotPrices, Knots};
use super::plan::{KnotPlan, Stakes};
use super::space::ScaleSpace;
use crate::envelope::Route;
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
/// The candidates of a mixture of such knots, as a rule, for each of the central one's.
const MIXING: f64 = 4.0;
/// Knots loosen quickly if this factor on the standard deviations adds so much to the log of their candidates.
const WIDER: f64 = 1.25;
const LOOSENING: f64 = 4.0;
/// What a loose knot holds for each row.
const ROW_BYTES: f64 = 1200.0;
/// A doubtful knot may take this many times as long to build as a tame one.
const TUNINGS: f64 = 50.0;
/// Predicted nanoseconds that may be spent on finding out whether joint knots serve.
const PROMPT: f64 = 5e8;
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
        let survey = move || JointOffer::new(space()?, prior, options, runtime);
        quotes.push(survey().map(|offer| {
            let prices = offer.prices;
            knots = offer.knots;
            let (price, mut kept) = (total(knots, prices, offer.log_excess, draws), Some(offer));
            let build =
                move |budget| kept.take().map_or_else(survey, Ok)?.finish(budget, options, runtime);
            Quote::new(price, build).per_candidate(prices.draw)
        }));
    }
    // Closed forms need no rival, unless they cannot be made. Nested integrals then only fail slowly.
    let needless = model.loss.is_quadratic() && options.method == Method::Auto;
    let is_futile = needless && model.terms().len() > 1;
    if options.method != Method::Transport && !is_futile && Marginal::check(model).is_ok() {
        let prices = MarginalKnots::forecast(model, draws)?;
        let price = if needless { f64::INFINITY } else { total(knots, prices, 0.0, draws) };
        let quote = Quote::new(price, move |budget: Budget| {
            let space = space()?;
            let whole = Budget::new(options, prices.draw).time;
            // Where even finding the posterior takes a while, a forecast far beyond the budget decides.
            let knots = TYPICAL_KNOTS[space.axes.len()];
            if knots * prices.laplace > 2.0 * PROMPT && knots * prices.build > 2.0 * whole {
                budget.check(knots * prices.build, 0.0, MarginalKnots::ADVICE)?;
            }
            let share = if space.axes.is_empty() { 1.0 } else { DEAREST_SEARCH };
            let effort = (draws, budget.time.min(share * whole));
            let knots = MarginalKnots::new((model, prior), &space.base, effort, runtime)?;
            KnotPlan::new(space, knots, runtime)?.finish(0.0, budget, options, runtime)
        });
        quotes.push(Ok(quote.per_candidate(prices.draw)));
    }
    Ok(quotes)
}

/// The predicted nanoseconds for so many knots and for all the draws.
fn total(knots: f64, prices: KnotPrices, log_excess: f64, draws: f64) -> f64 {
    knots * (prices.laplace + prices.build) + draws * prices.draw * log_excess.exp()
}

/// Joint knots, and what they promise.
struct JointOffer {
    /// Just fine enough to show where the posterior lies, unless that takes long.
    plan: std::result::Result<KnotPlan<JointKnots>, (ScaleSpace, JointKnots)>,
    prices: KnotPrices,
    /// The predicted knots, and the log of the candidates that the central one needs for each draw.
    knots: f64,
    log_excess: f64,
}

impl JointOffer {
    fn new(
        space: ScaleSpace,
        prior: &Normal,
        options: &Options,
        runtime: &Runtime,
    ) -> Result<Self> {
        let maker = JointKnots::new(&space.model, prior, &space.base, runtime)?;
        let (prices, knots) = (maker.prices(), TYPICAL_KNOTS[space.axes.len()]);
        let set_up = knots * (prices.laplace + prices.build);
        Budget::new(options, prices.draw).check(set_up, 0.0, JointKnots::ADVICE)?;
        if knots * prices.laplace < PROMPT {
            return Self::located(space, maker, options, runtime);
        }
        let log_excess = maker.early_forecast(&space, runtime)?;
        Self { plan: Err((space, maker)), prices, knots, log_excess }.unless_hopeless(options)
    }

    fn located(
        space: ScaleSpace,
        maker: JointKnots,
        options: &Options,
        runtime: &Runtime,
    ) -> Result<Self> {
        let (prices, mut plan) = (maker.prices(), KnotPlan::new(space, maker, runtime)?);
        // Halving until no cell holds more than the evidence shows where the posterior lies.
        plan.refine(Stakes { work: prices.laplace, price: prices.laplace }, runtime)?;
        let (setting, start) = plan.centre()?;
        let log_excess = plan.maker.forecast(&setting, start, runtime)?;
        let knots = KNOTS_PER_LOCATING * plan.knots.len() as f64;
        Self { plan: Ok(plan), prices, knots, log_excess }.unless_hopeless(options)
    }

    /// A forecast may be out by half of its log. Beyond that only a knot that is quickly built is tried.
    fn unless_hopeless(self, options: &Options) -> Result<Self> {
        let limit = cost::candidate_limit(options, self.prices.draw);
        if self.log_excess > 2.0 * limit.ln() && TUNINGS * self.prices.build > PROMPT {
            let (candidates, draws) = (cost::in_words(self.log_excess), options.expected_draws);
            let seconds =
                cost::in_words(self.log_excess + (1e-9 * draws as f64 * self.prices.draw).ln());
            let estimate = format!(
                "a forecast of {candidates} candidates each ({seconds} seconds for {draws} draws)"
            );
            return Err(advise(cost::too_costly(Route::Mixture, &estimate, limit)));
        }
        Ok(self)
    }

    fn finish(
        self,
        budget: Budget,
        options: &Options,
        runtime: &Runtime,
    ) -> Result<Box<dyn Proposal>> {
        let (mut plan, mut log_excess) = match self.plan {
            Ok(plan) => (plan, self.log_excess),
            Err((space, maker)) => {
                return Self::located(space, maker, options, runtime)?
                    .finish(budget, options, runtime);
            }
        };
        let bytes = self.knots * ROW_BYTES * plan.space.model.rows() as f64;
        if bytes > budget.bytes && !plan.space.axes.is_empty() {
            // Knots that loosen quickly as the effects widen spread the candidates over all of them.
            let (mut wider, start) = plan.centre()?;
            wider.deviations.iter_mut().for_each(|deviation| *deviation *= WIDER);
            if plan.maker.forecast(&wider, start, runtime)? > log_excess + LOOSENING {
                budget.check(0.0, bytes, JointKnots::ADVICE).map_err(advise)?;
            }
        }
        if log_excess > DOUBTFUL {
            let ((setting, start), draws) = (plan.centre()?, options.expected_draws as f64);
            let trial = plan.maker.build(&setting, start, draws, &runtime.within())?;
            // Unless the caller set the limit, it must leave room for what the mixture adds.
            let others = if plan.space.axes.is_empty() || options.max_candidates.is_some() {
                1.0
            } else {
                MIXING
            };
            let pilot = cost::pilot(trial.proposal(), 0.25, runtime)?;
            let cost = trial.proposal().facts().cost;
            cost::check(pilot.times(others), (Route::Mixture, cost), options).map_err(advise)?;
            (log_excess, plan.knot_bytes) =
                (pilot.candidates.ln().max(0.0), trial.proposal().bytes());
        }
        plan.finish(log_excess, budget, options, runtime)
    }
}

/// Adds to the refusal of a joint knot what makes such knots costly.
fn advise(refusal: Error) -> Error {
    match refusal.kind() {
        ErrorKind::TooCostly => error!(
            TooCostly,
            "{refusal}. Each group with few rows adds to the cost, unless its term is the only one, \
             or is nested in the only other, and there are at most {MOST_COLUMNS} columns"
        ),
        _ => refusal,
    }
}
