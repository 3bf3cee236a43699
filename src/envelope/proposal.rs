//! What every kind of envelope offers the sampler.

use super::Route;
use crate::error::Result;
use crate::math::matrix::View;
use crate::math::random::Random;
use crate::memory;
use crate::runtime::Runtime;
use rand::RngExt;
use std::any::Any;

pub(crate) use crate::math::guard::guard;

/// A uniform number in (0, 1].
pub(crate) fn uniform(random: &mut Random) -> f64 {
    1.0 - random.random::<f64>()
}

/// A density `q` that can be sampled, and a constant `B` with likelihood times prior at most `B q`.
pub(crate) trait Proposal: Send + Sync + 'static {
    fn facts(&self) -> &EnvelopeFacts;
    /// The least and greatest dispersion of a draw.
    fn dispersion_bounds(&self) -> (f64, f64) {
        (self.facts().dispersion, self.facts().dispersion)
    }
    /// The grid that it is built on, if any.
    fn cells(&self) -> Option<&dyn super::single::grid::inspect::Cells> {
        None
    }
    /// Roughly what it holds and shares with no other proposal, where that can be much.
    fn bytes(&self) -> f64 {
        0.0
    }
    /// Working space for one thread.
    fn worker(&self) -> Result<Box<dyn Worker + '_>>;
    /// Records at least `count` candidates, and less than a batch more, as a [`Worker`] would. How
    /// many does not depend on `random`. It serves a mixture, which asks many proposals for a few each.
    fn run_at_least(
        &self,
        count: usize,
        _: &mut Spare,
        random: &mut Random,
        runtime: &Runtime,
        tally: &mut Tally,
    ) -> Result<()> {
        let (mut worker, batches) = (self.worker()?, count.div_ceil(self.facts().batch));
        (0..batches).try_for_each(|_| worker.run(random, runtime, tally))
    }
}

/// Working space that one proposal leaves for the next of its kind.
#[derive(Default)]
pub(crate) struct Spare(Option<Box<dyn Any>>);

impl Spare {
    pub fn get_or_make<T: Any>(
        &mut self,
        suits: impl FnOnce(&T) -> bool,
        make: impl FnOnce() -> Result<T>,
    ) -> Result<&mut T> {
        let kept = self.0.take().and_then(|kept| kept.downcast().ok()).filter(|kept| suits(kept));
        let space = self.0.insert(kept.map_or_else(|| make().map(Box::new), Ok)?);
        Ok(space.downcast_mut().expect("it was just stored"))
    }
}

/// The facts about a proposal. They depend only on the model, prior and method options.
pub(crate) struct EnvelopeFacts {
    pub route: Route,
    /// The coefficients at the posterior mode.
    pub mode: Vec<f64>,
    /// The dispersion if it is fixed, else the one at which `mode` was found.
    pub dispersion: f64,
    /// `log B`, an upper bound on the log evidence.
    pub log_bound: f64,
    /// An estimate of the log evidence. If it is missing or far below the bound, a pilot run
    /// decides whether sampling is affordable.
    pub rough_log_evidence: Option<f64>,
    /// Candidates in one [`Worker::run`].
    pub batch: usize,
    /// Predicted nanoseconds per candidate on one thread: a formula, never a measurement.
    pub cost: f64,
}

pub(crate) trait Worker {
    /// Proposes and tests [`EnvelopeFacts::batch`] candidates, and records each one in order. The result
    /// depends on `random` alone, and not on what the worker did before.
    fn run(&mut self, random: &mut Random, runtime: &Runtime, tally: &mut Tally) -> Result<()>;
}

/// Sums over candidates of an unbiased estimate of the acceptance probability.
#[derive(Clone, Copy, Default)]
pub(crate) struct Acceptance {
    pub candidates: u64,
    pub sum: f64,
    pub squares: f64,
}

impl Acceptance {
    pub fn add(&mut self, other: &Self) {
        self.candidates += other.candidates;
        self.sum += other.sum;
        self.squares += other.squares;
    }
}

/// The outcome of some candidates.
#[derive(Default)]
pub(crate) struct Tally {
    /// Asks for every candidate's true acceptance probability, however small, as its estimate.
    pub precise: bool,
    /// Predicted nanoseconds that hard candidates took beyond [`EnvelopeFacts::cost`].
    pub surcharge: f64,
    pub acceptance: Acceptance,
    /// The accepted coefficients, row after row.
    pub coefficients: Vec<f64>,
    pub dispersions: Vec<f64>,
    /// Their group terms' standard deviations, row after row.
    pub scales: Vec<f64>,
    /// For each accepted draw, how many candidates were recorded up to and including it.
    pub positions: Vec<u64>,
}

impl Tally {
    /// Empties the tally and makes room for this many candidates.
    pub fn reset(&mut self, candidates: usize, columns: usize) -> Result<()> {
        (self.acceptance, self.surcharge) = (Acceptance::default(), 0.0);
        self.coefficients.clear();
        self.dispersions.clear();
        self.scales.clear();
        self.positions.clear();
        memory::reserve(&mut self.coefficients, candidates * columns)?;
        memory::reserve(&mut self.dispersions, candidates)?;
        memory::reserve(&mut self.positions, candidates)
    }

    /// Records a rejected candidate. `estimate` has its acceptance probability as its mean.
    #[inline]
    pub fn reject(&mut self, estimate: f64) {
        self.acceptance.add(&Acceptance {
            candidates: 1,
            sum: estimate,
            squares: estimate * estimate,
        });
    }

    /// Records an accepted candidate. See [`Self::reject`].
    #[inline]
    pub fn accept(
        &mut self,
        estimate: f64,
        coefficients: impl IntoIterator<Item = f64>,
        dispersion: f64,
    ) {
        self.reject(estimate);
        self.coefficients.extend(coefficients);
        self.dispersions.push(dispersion);
        self.positions.push(self.acceptance.candidates);
    }
}

/// `centre` plus one column of `changes`.
#[inline]
pub(crate) fn displaced<'a>(
    centre: &'a [f64],
    changes: View<'a>,
    column: usize,
) -> impl Iterator<Item = f64> + 'a {
    centre.iter().enumerate().map(move |(j, centre)| centre + changes.row(j)[column])
}
