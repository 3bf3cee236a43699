//! A mixture of ordinary envelopes, followed by a second test.
//!
//! A candidate draws a *ticket*, which names a component. That component makes **one** candidate and
//! applies its own test, and a component's draw faces the second test. Any rejection ends the candidate. What
//! the tickets, the components and the second test are is a [`Mixing`]'s affair, and so is the proof
//! that together they give its posterior.
//!
//! Components work on many candidates at a time, so a batch of tickets is sorted by component and
//! the outcomes are put back in order. A component may make a few more candidates than it has
//! tickets. Which are spare is settled before any is made, so leaving them changes no distribution.

use crate::envelope::proposal::{EnvelopeFacts, Proposal, Spare, Tally, Worker};
use crate::envelope::trial::Trial;
use crate::error::Result;
use crate::math::random::Random;
use crate::math::simd::MAX_LANES;
use crate::memory;
use crate::runtime::Runtime;

/// The most doubles that the draws of a batch may take.
const MOST_VALUES: f64 = 4e6;
/// The most predicted nanoseconds in a batch, so that a pilot run or a few more draws stay quick.
const LONGEST_BATCH: f64 = 2e8;
/// Batches are sized for this many times the predicted candidates, so that as a rule none is added.
const RESERVE: f64 = 1.04;

/// What makes a mixture an envelope of one posterior.
pub(crate) trait Mixing: Send + Sync + 'static {
    /// What was drawn on the way to a component.
    type Ticket: Copy;

    /// A component's number and a ticket, or none if the candidate is rejected already.
    fn pick(&self, random: &mut Random) -> Result<Option<(usize, Self::Ticket)>>;
    /// All components draw points of the length of the mixture's mode.
    fn component(&self, number: usize, runtime: &Runtime) -> Result<&dyn Proposal>;
    /// One thread's means of applying the second test.
    fn second_test(&self) -> Result<Box<dyn SecondTest<Self::Ticket> + '_>>;
    /// Records an accepted point as a draw, with [`Tally::accept`].
    fn record(&self, ticket: &Self::Ticket, point: &[f64], estimate: f64, tally: &mut Tally);
    /// The group scales that it records with each draw.
    fn terms(&self) -> usize {
        0
    }
    /// See [`Proposal::dispersion_bounds`].
    fn dispersion_bounds(&self) -> (f64, f64);
}

/// A candidate that has passed its component's test.
pub(crate) struct Proposed<T> {
    pub ticket: T,
    /// The second test.
    pub trial: Trial,
}

pub(crate) trait SecondTest<T> {
    /// Narrows each draw's trial until it is decided, under the guard. `points` holds theirs, one
    /// after another, and those of a component are together. Returns the predicted nanoseconds
    /// spent beyond [`EnvelopeFacts::cost`].
    fn decide(
        &mut self,
        proposed: &mut [Proposed<T>],
        points: &[f64],
        runtime: &Runtime,
    ) -> Result<f64>;
}

pub(crate) struct Mixture<B> {
    pub facts: EnvelopeFacts,
    pub mixing: B,
}

/// A batch size for this many expected candidates, of `cost` nanoseconds and `size` values each,
/// most of which fall to about `busy` components.
///
/// Each component leaves half a vector unused in each batch, and the last batch is half unused. The
/// size balances the two, and cuts the candidates into a power of two of parts, which threads share
/// evenly.
pub(crate) fn batch_size(candidates: f64, busy: f64, cost: f64, size: usize) -> usize {
    let best = (0.5 * MAX_LANES as f64 * busy * candidates).sqrt();
    let most = (MOST_VALUES / size as f64).min(LONGEST_BATCH / cost);
    let parts = (candidates / best).log2().round().max((candidates / most).log2().ceil());
    (RESERVE * candidates / parts.max(1.0).exp2()).ceil().max(2.0) as usize
}

impl<B: Mixing> Proposal for Mixture<B> {
    fn facts(&self) -> &EnvelopeFacts {
        &self.facts
    }

    fn dispersion_bounds(&self) -> (f64, f64) {
        self.mixing.dispersion_bounds()
    }

    fn worker(&self) -> Result<Box<dyn Worker + '_>> {
        Ok(Box::new(self.new_worker()?))
    }

    fn run_at_least(
        &self,
        count: usize,
        spare: &mut Spare,
        random: &mut Random,
        runtime: &Runtime,
        tally: &mut Tally,
    ) -> Result<()> {
        let mut worker = self.new_worker()?;
        std::mem::swap(&mut worker.spare, spare);
        worker.run_exactly(count, random, runtime, tally)?;
        *spare = worker.spare;
        Ok(())
    }
}

impl<B: Mixing> Mixture<B> {
    fn new_worker(&self) -> Result<MixtureWorker<'_, B>> {
        let (second_test, spare, inner) =
            (self.mixing.second_test()?, Spare::default(), Tally::default());
        Ok(MixtureWorker { mixture: self, second_test, spare, inner, points: Vec::new() })
    }
}

struct MixtureWorker<'a, B: Mixing> {
    mixture: &'a Mixture<B>,
    second_test: Box<dyn SecondTest<B::Ticket> + 'a>,
    spare: Spare,
    /// One component's candidates.
    inner: Tally,
    /// The draws' points.
    points: Vec<f64>,
}

impl<B: Mixing> MixtureWorker<'_, B> {
    fn run_exactly(
        &mut self,
        count: usize,
        random: &mut Random,
        runtime: &Runtime,
        tally: &mut Tally,
    ) -> Result<()> {
        let (Mixture { facts, mixing }, inner) = (self.mixture, &mut self.inner);
        let size = facts.mode.len();
        let mut picks = memory::with_capacity(count)?;
        for place in 0..count {
            picks.extend(mixing.pick(random)?.map(|(number, ticket)| (number, place, ticket)));
        }
        picks.sort_unstable_by_key(|&(number, place, _)| (number, place));

        // For each candidate, its place among the draws; and what a pilot run needs if none survive.
        let (mut outcomes, mut faint) = (memory::filled(count, None)?, 0.0);
        let mut proposed = memory::with_capacity(count)?;
        self.points.clear();
        memory::reserve(&mut self.points, count * size)?;
        for picks in picks.chunk_by(|first, second| first.0 == second.0) {
            runtime.check()?;
            let component = mixing.component(picks[0].0, runtime)?;
            inner.reset(picks.len() + component.facts().batch, size)?;
            inner.precise = tally.precise;
            component.run_at_least(picks.len(), &mut self.spare, random, runtime, inner)?;
            tally.surcharge += inner.surcharge;
            faint += inner.acceptance.sum * picks.len() as f64 / inner.acceptance.candidates as f64;
            let passed = inner.positions.iter().zip(inner.coefficients.chunks_exact(size));
            for (&position, point) in passed {
                let Some(&(_, place, ticket)) = picks.get(position as usize - 1) else { break };
                outcomes[place] = Some(proposed.len());
                proposed.push(Proposed { ticket, trial: Trial::new(random) });
                self.points.extend_from_slice(point);
            }
        }

        tally.surcharge += self.second_test.decide(&mut proposed, &self.points, runtime)?;
        // A pilot run must tell a small acceptance rate from none. Its estimates reach no evidence.
        let unseen = if tally.precise && proposed.is_empty() { faint / count as f64 } else { 0.0 };
        memory::reserve(&mut tally.scales, proposed.len() * mixing.terms())?;
        for outcome in outcomes {
            match outcome.map(|number| (&proposed[number], &self.points[number * size..][..size])) {
                Some((Proposed { ticket, trial }, point)) if trial.is_accepted() => {
                    mixing.record(ticket, point, trial.estimate(), tally)
                }
                Some((Proposed { trial, .. }, _)) => tally.reject(trial.estimate()),
                None => tally.reject(unseen),
            }
        }
        Ok(())
    }
}

impl<B: Mixing> Worker for MixtureWorker<'_, B> {
    fn run(&mut self, random: &mut Random, runtime: &Runtime, tally: &mut Tally) -> Result<()> {
        self.run_exactly(self.mixture.facts.batch, random, runtime, tally)
    }
}
