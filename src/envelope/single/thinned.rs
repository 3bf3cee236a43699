//! Draws of a lowered model, thinned to those of the true one. `docs/proofs/rows.md` has the proof.

use crate::envelope::proposal::{EnvelopeFacts, Proposal, Tally, Worker, uniform};
use crate::error::Result;
use crate::math::random::Random;
use crate::memory;
use crate::model::emitted::{Emitted, Thinning};
use crate::model::loss::caller::Session;
use crate::model::{Model, Prior};
use crate::options::{Device, Method, Options};
use crate::runtime::Runtime;
use std::sync::Arc;

struct Thinned {
    facts: EnvelopeFacts,
    inner: Box<dyn Proposal>,
    thinning: Thinning,
    /// For a loss of the caller's.
    session: Option<Arc<Session>>,
}

/// What `plain` builds, for the lowered model and prior if they need lowering.
pub(crate) fn build(
    model: &Model,
    prior: &Prior,
    options: &Options,
    runtime: &Runtime,
    plain: impl FnOnce(&Model, &Prior, &Options) -> Result<Box<dyn Proposal>>,
) -> Result<Box<dyn Proposal>> {
    let session = model.session(runtime)?;
    let build = || lowered(model, prior, (options, runtime), session.clone(), plain);
    match &session {
        Some(session) => session.enter(true, build),
        None => build(),
    }
}

fn lowered(
    model: &Model,
    prior: &Prior,
    (options, runtime): (&Options, &Runtime),
    session: Option<Arc<Session>>,
    plain: impl FnOnce(&Model, &Prior, &Options) -> Result<Box<dyn Proposal>>,
) -> Result<Box<dyn Proposal>> {
    let Some(Emitted { model: lowered, prior: normal, thinning }) =
        model.emitted(prior, options, runtime)?
    else {
        return plain(model, prior, options);
    };
    if options.method == Method::Tall {
        lowered.check_plain("the tall method")?;
    }
    if options.device != Device::Native {
        lowered.check_plain("OpenCL")?;
    }
    // The grid's forecast knows neither of walls nor of the test that follows each of its draws.
    let transport =
        options.method == Method::Auto && (model.terms().is_empty() || session.is_some());
    let method = if transport { Method::Transport } else { options.method };
    let inner = plain(&lowered, &normal, &options.clone().method(method))?;
    let Some(thinning) = thinning else { return Ok(inner) };
    let (old, mut mode) = (inner.facts(), memory::copy(&inner.facts().mode)?);
    let unit = if model.adds_scale() { mode[model.coefficients()].abs() } else { 1.0 };
    for shape in &prior.shapes.each {
        // A soft wall gives way a little.
        mode[shape.column] =
            mode[shape.column].max(unit * shape.bounds.0).min(unit * shape.bounds.1);
    }
    let facts =
        EnvelopeFacts { mode, rough_log_evidence: None, cost: old.cost + thinning.cost(), ..*old };
    Ok(Box::new(Thinned { facts, inner, thinning, session }))
}

impl Proposal for Thinned {
    fn facts(&self) -> &EnvelopeFacts {
        &self.facts
    }

    fn dispersion_bounds(&self) -> (f64, f64) {
        self.inner.dispersion_bounds()
    }

    fn worker(&self) -> Result<Box<dyn Worker + '_>> {
        Ok(Box::new(Thinner { of: self, inner: self.inner.worker()?, drawn: Tally::default() }))
    }
}

struct Thinner<'a> {
    of: &'a Thinned,
    inner: Box<dyn Worker + 'a>,
    drawn: Tally,
}

impl Worker for Thinner<'_> {
    fn run(&mut self, random: &mut Random, runtime: &Runtime, tally: &mut Tally) -> Result<()> {
        match &self.of.session {
            Some(session) => session.enter(false, || self.thin(random, runtime, tally)),
            None => self.thin(random, runtime, tally),
        }
    }
}

impl Thinner<'_> {
    fn thin(&mut self, random: &mut Random, runtime: &Runtime, tally: &mut Tally) -> Result<()> {
        let (Thinned { inner, thinning, .. }, drawn) = (self.of, &mut self.drawn);
        let size = inner.facts().mode.len();
        drawn.reset(inner.facts().batch, size)?;
        drawn.precise = tally.precise;
        self.inner.run(random, runtime, drawn)?;
        let (before, count) = (tally.acceptance.candidates, drawn.positions.len());
        let (width, mut total) = (drawn.scales.len() / count.max(1), drawn.acceptance);
        let (mut sum, mut squares) = (0.0, 0.0);
        for (k, draw) in drawn.coefficients.chunks_exact(size).enumerate() {
            let chance = (-thinning.excess(draw, drawn.dispersions[k])?).exp();
            (sum, squares) = (sum + chance, squares + chance * chance);
            if uniform(random) <= chance {
                tally.coefficients.extend(draw);
                tally.scales.extend(&drawn.scales[k * width..][..width]);
                tally.dispersions.push(drawn.dispersions[k]);
                tally.positions.push(before + drawn.positions[k]);
            }
        }
        if tally.precise {
            // A pilot run knows the first test's chances, however small, and needs no exact mean.
            let kept = if count > 0 { sum / count as f64 } else { 1.0 };
            (total.sum, total.squares) = (total.sum * kept, total.squares * kept);
        } else {
            // A candidate's estimate is its second chance if it passed the first test, and else 0.
            (total.sum, total.squares) = (sum, squares);
        }
        tally.acceptance.add(&total);
        tally.surcharge += drawn.surcharge;
        Ok(())
    }
}
