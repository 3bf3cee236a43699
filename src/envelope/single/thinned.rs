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

/// What turns the draws of one posterior into those of another that lies below it.
pub(crate) trait Filter: Send + Sync + 'static {
    /// Minus the log of the chance that a draw is kept.
    fn excess(&self, draw: &[f64], dispersion: f64) -> Result<f64>;
    /// Records the coefficients and scales of one that is.
    fn record(&self, draw: &[f64], scales: &[f64], tally: &mut Tally) {
        tally.coefficients.extend(draw);
        tally.scales.extend(scales);
    }
}

impl Filter for Thinning {
    fn excess(&self, draw: &[f64], dispersion: f64) -> Result<f64> {
        Thinning::excess(self, draw, dispersion)
    }
}

pub(crate) struct Thinned<F> {
    pub facts: EnvelopeFacts,
    pub inner: Box<dyn Proposal>,
    pub filter: F,
    /// For a loss of the caller's.
    pub session: Option<Arc<Session>>,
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
    let inner =
        plain(&lowered, &normal, &options.clone().method(method).estimate_dispersion(false))?;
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
    Ok(Box::new(Thinned { facts, inner, filter: thinning, session }))
}

impl<F: Filter> Proposal for Thinned<F> {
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

struct Thinner<'a, F> {
    of: &'a Thinned<F>,
    inner: Box<dyn Worker + 'a>,
    drawn: Tally,
}

impl<F: Filter> Worker for Thinner<'_, F> {
    fn run(&mut self, random: &mut Random, runtime: &Runtime, tally: &mut Tally) -> Result<()> {
        match &self.of.session {
            Some(session) => session.enter(false, || self.thin(random, runtime, tally)),
            None => self.thin(random, runtime, tally),
        }
    }
}

impl<F: Filter> Thinner<'_, F> {
    fn thin(&mut self, random: &mut Random, runtime: &Runtime, tally: &mut Tally) -> Result<()> {
        let (Thinned { inner, filter, .. }, drawn) = (self.of, &mut self.drawn);
        let size = inner.facts().mode.len();
        drawn.reset(inner.facts().batch, size)?;
        drawn.precise = tally.precise;
        self.inner.run(random, runtime, drawn)?;
        let (before, count) = (tally.acceptance.candidates, drawn.positions.len());
        let (width, mut total) = (drawn.scales.len() / count.max(1), drawn.acceptance);
        let (mut sum, mut squares) = (0.0, 0.0);
        for (k, draw) in drawn.coefficients.chunks_exact(size).enumerate() {
            let chance = (-filter.excess(draw, drawn.dispersions[k])?).exp();
            (sum, squares) = (sum + chance, squares + chance * chance);
            if uniform(random) <= chance {
                filter.record(draw, &drawn.scales[k * width..][..width], tally);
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
