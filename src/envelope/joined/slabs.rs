//! A mixture over slabs of the terms' standard deviations, each with an envelope of its own.
//!
//! Rows that bound a likelihood from one point are close to it only near there, and the mode of the
//! effects moves with their standard deviation. The slabs part the prior, so their posteriors add up.

use crate::envelope::Route;
use crate::envelope::proposal::{EnvelopeFacts, Proposal, Tally, Worker, uniform};
use crate::error::Result;
use crate::math::log_add;
use crate::math::random::Random;
use crate::model::{Model, Prior};
use crate::options::Options;
use crate::runtime::Runtime;

/// A batch is so many of the largest part's, of which some is left over.
const BATCHES: usize = 4;
/// The draws that a slab is built for, as a share of those of the one before.
const FEWER: f64 = 0.3;

struct Slabs {
    facts: EnvelopeFacts,
    /// Each envelope, with its share of the bound.
    parts: Vec<(Box<dyn Proposal>, f64)>,
}

/// What `whole` builds, for each slab if the model needs them.
pub(crate) fn build(
    model: &Model,
    prior: &Prior,
    options: &Options,
    runtime: &Runtime,
    whole: impl Fn(&Prior, &Options) -> Result<Box<dyn Proposal>>,
) -> Result<Box<dyn Proposal>> {
    let Some(slabs) = model.slabs(prior, runtime)? else { return whole(prior, options) };
    let mut parts = Vec::new();
    for slab in slabs {
        let draws = options.expected_draws as f64 * FEWER.powi(slab.rung.saturating_sub(1) as i32);
        let part = whole(&slab.prior, &options.clone().expected_draws(draws.ceil() as u64))?;
        let log_mass = slab.log_share + part.facts().log_bound;
        parts.push((part, log_mass));
    }
    let log_bound = parts.iter().map(|part| part.1).reduce(log_add).expect("there is a slab");
    parts.iter_mut().for_each(|part| part.1 = (part.1 - log_bound).exp());
    let first = parts[0].0.facts();
    let facts = EnvelopeFacts {
        route: Route::Mixture,
        mode: first.mode.clone(),
        dispersion: first.dispersion,
        log_bound,
        rough_log_evidence: None,
        batch: BATCHES * parts.iter().fold(1, |most, part| most.max(part.0.facts().batch)),
        cost: parts.iter().map(|(part, share)| share * part.facts().cost).sum(),
    };
    Ok(Box::new(Slabs { facts, parts }))
}

impl Proposal for Slabs {
    fn facts(&self) -> &EnvelopeFacts {
        &self.facts
    }

    fn worker(&self) -> Result<Box<dyn Worker + '_>> {
        let parts = self.parts.iter().map(|_| (None, Tally::default())).collect();
        Ok(Box::new(Mixer { of: self, parts }))
    }
}

struct Mixer<'a> {
    of: &'a Slabs,
    /// Each part's worker, once it is needed, and its candidates.
    parts: Vec<(Option<Box<dyn Worker + 'a>>, Tally)>,
}

impl Worker for Mixer<'_> {
    /// Each candidate picks its part, and is the next of those that the part has made.
    fn run(&mut self, random: &mut Random, runtime: &Runtime, tally: &mut Tally) -> Result<()> {
        let (Slabs { facts, parts }, size) = (self.of, self.of.facts.mode.len());
        let mut taken = vec![(0, 0); parts.len()];
        self.parts.iter_mut().try_for_each(|part| part.1.reset(0, size))?;
        for _ in 0..facts.batch {
            let mut left = uniform(random);
            let passes = |part: &(_, f64)| {
                left -= part.1;
                left <= 0.0
            };
            // What rounding leaves over goes to the first.
            let number = parts.iter().position(passes).unwrap_or(0);
            let ((worker, made), (candidates, draws)) =
                (&mut self.parts[number], &mut taken[number]);
            if *candidates == made.acceptance.candidates {
                match worker {
                    Some(worker) => worker.run(random, runtime, made)?,
                    None => worker.insert(parts[number].0.worker()?).run(random, runtime, made)?,
                }
            }
            *candidates += 1;
            if made.positions.get(*draws) != Some(candidates) {
                tally.reject(0.0);
                continue;
            }
            let width = made.scales.len() / made.positions.len();
            tally.scales.extend(&made.scales[*draws * width..][..width]);
            let point = made.coefficients[*draws * size..][..size].iter().copied();
            tally.accept(1.0, point, made.dispersions[*draws]);
            *draws += 1;
        }
        tally.surcharge += self.parts.iter().map(|part| part.1.surcharge).sum::<f64>();
        Ok(())
    }
}
