//! Correlated terms, smooths and many scales: a bound on the likelihood in the covariances
//! themselves, where 0 is an ordinary point. `docs/proofs/boxes.md` has the proof.
//!
//! `refine` cuts the `space` of the parameters into boxes. Each has an `anchor`, made from `normal` or
//! `convex` rows, whose bound `h` holds throughout it. A `cover` of `plane`s and profiles along each
//! `axis` is above that, and `draw` takes its candidates from under the covers.

mod anchor;
mod axis;
mod convex;
mod cover;
mod draw;
mod normal;
mod plane;
mod refine;
mod rows;
mod space;
#[cfg(test)]
mod tests;
mod work;

use crate::envelope::cost::Budget;
use crate::envelope::quote::Quote;
use crate::error::{Result, Term, ensure};
use crate::math::small::MOST_SIDE;
use crate::model::Model;
use crate::model::posterior::grouped::GroupedDesign;
use crate::model::prior::Scales;
use crate::options::{Method, Options};
use crate::runtime::Runtime;
use convex::ConvexRows;
use draw::Boxes;
use normal::NormalRows;
use refine::{ADVICE, Partition};
use rows::Rows;
use std::sync::Arc;

/// The boxes that a model needs, as a rule, are this to the power of its unknowns.
const BOXES_PER_AXIS: f64 = 6.0;
/// The least that any needs, and the candidates for each draw.
const FEWEST_BOXES: f64 = 30.0;
const CANDIDATES: f64 = 3.0;
/// The share of the memory budget in which anchors keep their row maps.
const FOR_MAPS: f64 = 0.3;

fn prepare(
    model: &Model,
    priors: (&Scales, Option<f64>),
    options: &Options,
    runtime: &Runtime,
) -> Result<Partition> {
    ensure!(
        [Method::Auto, Method::Transport].contains(&options.method),
        Unsupported,
        "this method does not serve correlated terms, dispersions by level or over three unknown \
         scales; use the automatic method"
    );
    for (k, term) in model.terms().iter().enumerate() {
        let side = term.side();
        ensure!(
            side <= MOST_SIDE,
            TooCostly,
            "exact draws would cost too much: the {side} correlated effects of group term {} have {} unknown \
             scales and correlations, and the bound of each of millions of boxes would have 2 to that \
             power of corners; {ADVICE}",
            Term(k),
            term.parameters()
        );
    }
    let (budget, unknowns) = (Budget::new(options, 0.0), priors.0.unknowns() as f64);
    let dispersion = priors.1.unwrap_or(priors.0.dispersion.peak().0.powi(2));
    let design = Arc::new(GroupedDesign::new(model, priors.0.normal, dispersion, runtime)?);
    // Each thread holds up to three sets of factors on lanes, and each dispersion its cross products.
    let (pattern, levels) = (&design.wide.pattern, model.dispersions() as f64);
    let setting_up =
        (FEWEST_BOXES * unknowns.max(1.0) * pattern.work).max(100.0 * levels * model.rows() as f64);
    budget.check(setting_up, (400.0 + 8.0 * levels) * pattern.entries() as f64, ADVICE)?;
    let (rows, space) = match model.is_normal() {
        true => NormalRows::new(design, priors, runtime)
            .map(|(rows, space)| (Rows::Normal(rows), space))?,
        false => ConvexRows::new(design, priors, FOR_MAPS * budget.bytes, runtime)
            .map(|(rows, space)| (Rows::Convex(rows), space))?,
    };
    Partition::new(space, rows, options.expected_draws as f64, runtime)
}

fn finish(
    mut partition: Partition,
    budget: Budget,
    options: &Options,
    runtime: &Runtime,
) -> Result<Boxes> {
    partition.refine(Budget { bytes: (1.0 - FOR_MAPS) * budget.bytes, ..budget }, runtime)?;
    Boxes::new(partition, options.expected_draws as f64, runtime)
}

/// `fixed_dispersion` is given unless the dispersion is drawn.
pub(crate) fn quote<'a>(
    model: &'a Model,
    scales: &'a Scales,
    fixed_dispersion: Option<f64>,
    options: &'a Options,
    runtime: &'a Runtime,
) -> Result<Quote<'a>> {
    let start = move || prepare(model, (scales, fixed_dispersion), options, runtime);
    let partition = start()?;
    let (prices, mut kept) = (partition.prices, Some(partition));
    let boxes = BOXES_PER_AXIS.powi(scales.unknowns() as i32).max(FEWEST_BOXES);
    let price = boxes * (prices.anchor + 2.0 * prices.cover)
        + options.expected_draws as f64 * CANDIDATES * prices.candidate;
    let quote = Quote::new(price, move |budget| {
        Ok(Box::new(finish(kept.take().map_or_else(start, Ok)?, budget, options, runtime)?))
    });
    Ok(quote.per_candidate(prices.candidate))
}
