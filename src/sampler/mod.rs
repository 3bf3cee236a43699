//! The accept-reject loop over a random stream, and the evidence that it yields.
//!
//! A stream is cut into numbered parcels of candidates. What a parcel holds depends only on its
//! number, and parcels are consumed in order, so neither threads nor calls can change the draws.

mod output;
mod prior;
mod stream;

use crate::envelope::proposal::Acceptance;
use crate::envelope::{Envelope, Route};
use crate::error::{Result, ensure};
use crate::math::random::{Purpose, check_within_part};
use crate::memory;
use crate::model::lowering::DrawSizes;
use crate::options::check_threads;
use crate::runtime::{Listener, Progress, Runtime, Stage, lock};
use ndarray::{Array2, ArrayViewMut2};
pub(crate) use output::Output;
use std::sync::{Arc, Mutex};
use stream::{Delivery, Stream};

/// Draws from a posterior.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Draws {
    /// One row per draw: the columns' coefficients, and then each group term's effects.
    pub coefficients: Array2<f64>,
    /// One row per draw: all the other parameters, in the order of
    /// [`Model::parameters`](crate::Model::parameters).
    pub parameters: Array2<f64>,
    /// Among those, the first dispersion.
    pub dispersion: Vec<f64>,
    /// Among those, the group terms' standard deviations and correlations.
    pub scales: Array2<f64>,
    /// The candidates that each draw took.
    pub candidates: Vec<u64>,
}

impl Draws {
    /// What `write` puts in an output for every part.
    fn collect(
        sizes: &DrawSizes,
        draws: usize,
        write: impl FnOnce(Output) -> Result<()>,
    ) -> Result<Self> {
        // Untouched memory is paged in as the draws arrive, while the other threads work.
        let array = |columns: usize| {
            let values = memory::untouched_zeros(memory::area(draws, columns)?)?;
            Array2::from_shape_vec((draws, columns), values)
                .map_err(|_| memory::overflow(draws, columns))
        };
        let mut all = Self {
            coefficients: array(sizes.columns())?,
            parameters: array(sizes.parameters())?,
            dispersion: memory::untouched_zeros(draws)?,
            scales: array(sizes.term_parameters)?,
            candidates: memory::untouched_zeros(draws)?,
        };
        let output = Output::new(sizes, draws)
            .joint(all.coefficients.view_mut())?
            .parameters(all.parameters.view_mut())?
            .dispersion(Some(&mut all.dispersion))?
            .scales(Some(all.scales.view_mut()))?
            .candidates(Some(&mut all.candidates))?;
        write(output)?;
        Ok(all)
    }
}

/// An estimate of `log p(y)`, with every normalising constant.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Evidence {
    /// The log of the bound times the mean acceptance probability.
    pub estimate: f64,
    /// Its Monte Carlo error, which is 0 for a closed form.
    pub standard_error: f64,
}

/// One random stream of exact, independent draws.
pub struct Sampler {
    envelope: Envelope,
    seed: u64,
    number: u64,
    threads: usize,
    listener: Option<Listener>,
    stream: Stream,
}

impl std::fmt::Debug for Sampler {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "Sampler({:?}, seed {}, stream {})", self.envelope, self.seed, self.number)
    }
}

impl Sampler {
    /// Different streams of one seed are independent. The threads are those of the envelope's options.
    pub fn new(envelope: &Envelope, seed: u64, stream: u64) -> Self {
        Self {
            envelope: envelope.clone(),
            seed,
            number: stream,
            threads: envelope.threads,
            listener: None,
            stream: Stream::default(),
        }
    }

    /// The most threads to use, or 0 for every core. It never changes the draws.
    pub fn set_threads(&mut self, threads: usize) -> Result<()> {
        check_threads(threads)?;
        self.threads = threads;
        Ok(())
    }

    /// A callback that hears progress on the calling thread, and returns `false` to cancel.
    pub fn set_progress(&mut self, callback: impl Fn(Progress) -> bool + Send + Sync + 'static) {
        self.set_listener(Some(Arc::new(callback)));
    }

    pub(crate) fn set_listener(&mut self, listener: Option<Listener>) {
        self.listener = listener;
    }

    pub(crate) fn sizes(&self) -> &DrawSizes {
        &self.envelope.sizes
    }

    /// The next draws of the stream. After a failure or a cancel, the stream is where it was.
    pub fn draw(&mut self, draws: usize) -> Result<Draws> {
        Draws::collect(&self.sizes().clone(), draws, |output| self.draw_to(output))
    }

    /// As [`Self::draw`], into the caller's memory: one draw for each row of `coefficients`.
    pub fn draw_into(
        &mut self,
        mut coefficients: ArrayViewMut2<f64>,
        dispersion: Option<&mut [f64]>,
        candidates: Option<&mut [u64]>,
    ) -> Result<()> {
        let output = Output::new(self.sizes(), coefficients.nrows());
        self.draw_to(
            output
                .joint(coefficients.view_mut())?
                .dispersion(dispersion)?
                .candidates(candidates)?,
        )
    }

    pub(crate) fn draw_to(&mut self, output: Output) -> Result<()> {
        let start = self.stream.position();
        let outcome = self.deliver(output);
        if outcome.is_err() {
            self.stream.rewind(start);
        }
        outcome
    }

    fn deliver(&mut self, output: Output) -> Result<()> {
        let threads = if self.envelope.calls_back { 1 } else { self.threads };
        let runtime = &Runtime::new(threads, self.listener.clone());
        runtime.begin(Stage::Sampling, output.wanted() as u64)?;
        let (envelope, facts) = (&self.envelope, self.envelope.facts());
        let delivery = Mutex::new(Delivery::new(&mut self.stream, output, envelope, runtime)?);
        while lock(&delivery).remaining() > 0 {
            let work = lock(&delivery).predicted_candidates() * facts.cost;
            runtime.for_each(
                work,
                std::iter::from_fn(|| lock(&delivery).next_parcel(work)),
                || envelope.proposal.worker(),
                |worker, (number, mut tally)| {
                    let mut random = Purpose::Posterior.generator(self.seed, self.number, number);
                    let outcome = tally
                        .reset(envelope.parcel * facts.batch, facts.mode.len())
                        .and_then(|()| {
                            (0..envelope.parcel)
                                .try_for_each(|_| worker.run(&mut random, runtime, &mut tally))
                        })
                        .and_then(|()| check_within_part(&random, number))
                        .and_then(|()| envelope.lift(&mut tally));
                    lock(&delivery).receive(number, outcome.map(|()| tally))
                },
            )?;
        }
        Ok(())
    }

    /// The candidates behind [`Self::log_evidence`]: those of every parcel drawn from so far.
    pub fn candidates_tried(&self) -> u64 {
        self.stream.acceptance().candidates
    }

    /// The log evidence, from the candidates tried so far. Only a closed form has it before any draw.
    pub fn log_evidence(&self) -> Result<Evidence> {
        let bound = self.envelope.log_evidence_bound()?;
        if self.envelope.route() == Route::ClosedForm {
            return Ok(Evidence { estimate: bound, standard_error: 0.0 });
        }
        let Acceptance { candidates, sum, squares } = self.stream.acceptance();
        ensure!(
            sum > 0.0,
            InvalidArgument,
            "the evidence needs candidates: draw from the sampler first"
        );
        let count = candidates as f64;
        // One more unit of squared deviation stands for outcomes too rare to have been seen yet.
        let deviations = (squares - sum * sum / count).max(0.0) + (squares / sum).powi(2);
        Ok(Evidence {
            estimate: bound + (sum / count).ln(),
            standard_error: deviations.sqrt() / sum,
        })
    }
}
