//! The choice between routes: each quotes a price, and they are tried in that order within one budget.
//!
//! Every route is exact, so any may stand in for another that refuses. A quote is a forecast, which
//! separation and vague priors mislead. So what a route builds is put to the test before it is kept.

use super::cost::{self, Budget};
use super::proposal::Proposal;
use crate::error::{Error, ErrorKind, Result, tolerate};
use crate::options::Options;
use crate::runtime::Runtime;

/// While another route is untried, one may take this many times its quote to set up.
const SURPRISE: f64 = 10.0;
/// No route is given up, or compared with another, over fewer nanoseconds than this.
const INSTANT: f64 = 2e7;
/// A bound within this of the rough evidence is as good as was quoted.
const TIGHT: f64 = 1.5;
/// The failures that are one route's own, which another may not share.
const REFUSALS: &[ErrorKind] = &[ErrorKind::Numerical, ErrorKind::TooCostly];

type Build<'a> = Box<dyn FnMut(Budget) -> Result<Box<dyn Proposal>> + 'a>;

/// A route's offer.
pub(crate) struct Quote<'a> {
    /// Predicted nanoseconds for the set-up and the expected draws. A route whose price is infinite
    /// is built only if all others refuse.
    price: f64,
    /// Predicted nanoseconds for a candidate, by which a limit on the candidates extends the budget.
    candidate: f64,
    build: Build<'a>,
}

impl<'a> Quote<'a> {
    /// `build` refuses what it cannot set up within the budget. It may be asked again with more.
    pub fn new(price: f64, build: impl FnMut(Budget) -> Result<Box<dyn Proposal>> + 'a) -> Self {
        Self { price, candidate: 0.0, build: Box::new(build) }
    }

    pub fn per_candidate(self, candidate: f64) -> Self {
        Self { candidate, ..self }
    }
}

/// Predicted nanoseconds for the expected draws, from a pilot run. It is 0 for a tight bound.
fn drawing(proposal: &dyn Proposal, options: &Options, runtime: &Runtime) -> Result<f64> {
    let facts = proposal.facts();
    if facts.rough_log_evidence.is_some_and(|rough| (facts.log_bound - rough).abs() < TIGHT) {
        return Ok(0.0);
    }
    Ok(cost::pilot(proposal, 0.25, runtime)?.seconds * 1e9 * options.expected_draws as f64)
}

/// The envelope of the cheapest route that serves. If all refuse, the error is that of the first
/// listed, whether it came from its quote or from its set-up.
pub(crate) fn cheapest<'a>(
    quotes: impl IntoIterator<Item = Result<Quote<'a>>>,
    options: &Options,
    runtime: &Runtime,
) -> Result<Box<dyn Proposal>> {
    let (mut waiting, mut refusals) = (Vec::new(), Vec::<(usize, Error)>::new());
    for (number, quote) in quotes.into_iter().enumerate() {
        match tolerate(REFUSALS, quote)? {
            Ok(quote) => waiting.push((number, quote, false)),
            Err(refusal) => refusals.push((number, refusal)),
        }
    }
    waiting.sort_by(|a, b| a.1.price.total_cmp(&b.1.price));
    let mut best: Option<(f64, Box<dyn Proposal>)> = None;
    while !waiting.is_empty() {
        let (number, mut quote, tried) = waiting.remove(0);
        let to_beat = best.as_ref().map_or(f64::INFINITY, |best| best.0);
        if best.is_some() && to_beat <= quote.price.max(INSTANT) {
            continue;
        }
        let whole = Budget::new(options, quote.candidate).within(to_beat);
        let rival = waiting.first().map_or(f64::INFINITY, |next| next.1.price);
        let cap = if tried { f64::INFINITY } else { (SURPRISE * quote.price).max(rival) };
        let budget = whole.within(cap.max(INSTANT));
        let alone = best.is_none() && waiting.is_empty();
        let built = (quote.build)(budget).and_then(|built| {
            Ok((if alone { 0.0 } else { drawing(&*built, options, runtime)? }, built))
        });
        match tolerate(REFUSALS, built)? {
            Ok(built) if best.is_none() || built.0 < to_beat => best = Some(built),
            Ok(_) => {}
            Err(refusal) if refusal.kind() == ErrorKind::TooCostly && budget.time < whole.time => {
                waiting.push((number, quote, true));
            }
            Err(refusal) => refusals.push((number, refusal)),
        }
    }
    let first = refusals.into_iter().min_by_key(|refusal| refusal.0);
    best.map(|best| best.1).ok_or_else(|| first.expect("some route was listed").1)
}
