//! Unknown scales: a mixture of envelopes at fixed ones. `docs/proofs/scales.md` has the proof.
//!
//! `plan` cuts the precisions' range into cells, and `build` makes an envelope, a *knot*, at each
//! corner. A candidate draws its precisions in a `region`, and its coefficients from one corner's
//! knot. It then faces the `second_test`.

mod axis;
#[cfg(test)]
mod bound_tests;
mod build;
mod closed_form;
mod dense;
mod draw;
mod enclosure;
mod energies;
mod grouped;
mod integrated;
mod joint;
mod knots;
mod mixing;
mod plan;
mod region;
mod second_test;
mod space;
mod tall;
mod tall_knot;
mod tangents;
#[cfg(test)]
mod tests;

use crate::envelope::quote::Quote;
use crate::error::{Result, ensure};
use crate::model::Model;
use crate::model::prior::Scales;
use crate::options::{Method, Options};
use crate::runtime::Runtime;
use dense::DenseKnots;
use plan::KnotPlan;
use space::ScaleSpace;
use tall::TallKnots;

/// The quote of each kind of knot that the model and the method allow, or its refusal.
/// `fixed_dispersion` is given unless the dispersion is drawn.
pub(crate) fn quotes<'a>(
    model: &'a Model,
    scales: &'a Scales,
    fixed_dispersion: Option<f64>,
    options: &'a Options,
    runtime: &'a Runtime,
) -> Result<Vec<Result<Quote<'a>>>> {
    let (space, prior) = (move || ScaleSpace::new(model, scales, fixed_dispersion), scales.normal);
    if !model.terms().is_empty() {
        ensure!(
            [Method::Auto, Method::Transport, Method::Marginal].contains(&options.method),
            Unsupported,
            "this method does not serve a model with group terms; use the automatic, transport or \
             marginal method"
        );
        return grouped::quotes(model, space, prior, options, runtime);
    }
    // Each of these knots makes its own choice of envelope, so there is nothing to compare.
    let quote = Quote::new(0.0, move |budget| {
        let space = space()?;
        if let Some(knots) = TallKnots::new(&space, prior, options, runtime)? {
            return KnotPlan::new(space, knots, runtime)?.finish(0.0, budget, options, runtime);
        }
        let knots = DenseKnots::new((model, prior), space.base.dispersion, options, runtime)?;
        KnotPlan::new(space, knots, runtime)?.finish(0.0, budget, options, runtime)
    });
    Ok(vec![Ok(quote)])
}
