//! Envelopes: proposals with a proved bound on the posterior, and the choice between them.
//!
//! Those in `single` bound one log-concave posterior, and those in `joined` mix several of these.
//! `stages` offers the grid a step at a time, as glmbayes does.

mod choice;
pub(crate) mod cost;
pub(crate) mod joined;
pub(crate) mod proposal;
pub(crate) mod quote;
pub(crate) mod single;
pub(crate) mod stages;
pub(crate) mod trial;

use crate::error::{ErrorKind, Result, check_finite, ensure};
use crate::model::lowering::{DrawSizes, Lowering};
use crate::model::whole_loss::WholeLoss;
use crate::model::{Model, Prior};
use crate::options::{Device, Method, Options};
use crate::runtime::Runtime;
use proposal::{EnvelopeFacts, Proposal, Tally};
use std::sync::Arc;

/// The least and most predicted nanoseconds of work that the sampler hands a thread at a time.
/// Long parcels keep threads from waiting on each other, and short ones waste less at the end.
const PARCEL_COST: [f64; 2] = [60e3, 500e3];

/// How an envelope draws.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Route {
    /// Directly from a known distribution.
    ClosedForm,
    /// By the likelihood-subgradient grid.
    Grid,
    /// By the transport envelope.
    Transport,
    /// By a one-dimensional envelope for the precision, then the coefficients given it.
    Precision,
    /// By a mixture of envelopes at fixed scales, for group terms or a drawn dispersion.
    Mixture,
    /// By the tall envelope, which decides most candidates without reading the rows.
    Tall,
}

/// The predicted cost of one draw.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cost {
    /// Candidates per draw, from a pilot run.
    pub candidates: f64,
    /// Seconds per draw on one core, from operation counts. Take it as an order of magnitude.
    pub seconds: f64,
}

/// Everything needed to draw from one posterior. It is immutable, and cloning it copies no data.
#[derive(Clone)]
pub struct Envelope {
    pub(crate) proposal: Arc<dyn Proposal>,
    /// Why there is no evidence, if there is none.
    has_evidence: Result<()>,
    pub(crate) sizes: DrawSizes,
    /// What puts the proposal's draws in the user's terms, unless they are already.
    lowering: Option<Lowering>,
    /// The mode in those terms, if it differs.
    mode: Option<Arc<[f64]>>,
    pub(crate) threads: usize,
    /// Whether it runs a function of the caller's, and so only on the calling thread.
    pub(crate) calls_back: bool,
    pub(crate) candidate_limit: f64,
    /// Batches that share one part of a random stream.
    pub(crate) parcel: usize,
}

impl std::fmt::Debug for Envelope {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "Envelope({:?}, {} columns)", self.route(), self.columns())
    }
}

impl Envelope {
    /// Finds the mode and builds the envelope. Fails if exact draws would cost too much.
    pub fn new(model: &Model, prior: &Prior, options: &Options) -> Result<Self> {
        let calls_back = model.callers_loss().is_some();
        let options = &options.clone().threads(if calls_back { 1 } else { options.threads });
        let runtime = &options.runtime()?;
        let prior = &*prior.with_added(model)?;
        prior.check_suits(model)?;
        let lowering = Lowering::new(model, prior);
        let lowered = lowering.as_ref().map(|lowering| lowering.lower(prior)).transpose()?;
        let (plain, prior) = lowered.as_ref().map_or((model, prior), |both| (&both.0, &both.1));
        let choose = |model: &Model, prior: &Prior, options: &Options| {
            let plain = |model: &_, prior: &_| choice::build(model, prior, options, runtime);
            joined::mostly_zero::build(model, prior, options, runtime, plain)
        };
        let proposal = joined::slabs::build(plain, prior, options, runtime, |prior, options| {
            single::thinned::build(plain, prior, options, runtime, choose)
        })?;
        let envelope = Self::around(proposal, model.check_evidence(), options, runtime)?;
        let (sizes, mut mode) = (DrawSizes::of(model), None);
        if let Some(lowering) = &lowering {
            let mut lifted = crate::memory::copy(envelope.mode())?;
            lowering.lift(&mut lifted, None)?;
            mode = Some(lifted.into());
        }
        Ok(Self { sizes, lowering, mode, calls_back, ..envelope })
    }

    /// The grid envelope for the caller's own negative log-likelihood, under a normal prior. That
    /// must be convex, which is the caller's promise, and is only probed.
    ///
    /// `loss` gives its value at some coefficients, or `None` to stop, and writes its gradient if
    /// asked. It may be infinite, but not at `start`, which is the prior's mean by default. It runs
    /// only on the thread that calls the library.
    pub fn from_likelihood(
        loss: impl Fn(&[f64], Option<&mut [f64]>) -> Option<f64> + Send + Sync + 'static,
        start: Option<&[f64]>,
        prior: &Prior,
        options: &Options,
    ) -> Result<Self> {
        let (normal, options) = (prior.alone()?, &options.clone().threads(1));
        let (start, runtime) = (start.unwrap_or(&normal.mean), &options.runtime()?);
        check_finite(ErrorKind::InvalidArgument, "start", "entry", start)?;
        ensure!(
            start.len() == normal.mean.len(),
            InvalidArgument("start"),
            "has {} values, but the prior has {}",
            start.len(),
            normal.mean.len()
        );
        ensure!(
            [Method::Auto, Method::Grid].contains(&options.method)
                && options.device == Device::Native,
            Unsupported,
            "a whole likelihood is served only by the grid, on the processor"
        );
        let loss = WholeLoss(Box::new(loss));
        let proposal = single::called::build(loss, start, normal, options, runtime)?;
        Ok(Self { calls_back: true, ..Self::around(proposal, Ok(()), options, runtime)? })
    }

    /// Puts the draws of a tally in the user's terms.
    pub(crate) fn lift(&self, tally: &mut Tally) -> Result<()> {
        let lift = |by: &Lowering| by.lift(&mut tally.coefficients, Some(&mut tally.scales));
        self.lowering.as_ref().map_or(Ok(()), lift)
    }

    pub(crate) fn around(
        proposal: Box<dyn Proposal>,
        has_evidence: Result<()>,
        options: &Options,
        runtime: &Runtime,
    ) -> Result<Self> {
        let facts = proposal.facts();
        ensure!(
            facts.log_bound.is_finite() && facts.mode.iter().all(|value| value.is_finite()),
            Numerical,
            "the posterior density is beyond the range of doubles; rescale the response, weights \
             and predictors, or move the prior closer to the data"
        );
        let candidate_limit = cost::affordable_limit(&*proposal, options, runtime)?;
        let draws = options.expected_draws as f64;
        let work = (draws * facts.cost / 200.0).clamp(PARCEL_COST[0], PARCEL_COST[1]);
        let candidates = (work / facts.cost).min(draws);
        let parcel = (candidates as usize / facts.batch).max(1);
        Ok(Self {
            sizes: DrawSizes { coefficients: facts.mode.len(), ..DrawSizes::default() },
            proposal: proposal.into(),
            has_evidence,
            lowering: None,
            mode: None,
            threads: options.threads,
            calls_back: false,
            candidate_limit,
            parcel,
        })
    }

    pub(crate) fn facts(&self) -> &EnvelopeFacts {
        self.proposal.facts()
    }

    /// The number of coefficients: the columns' and then each group term's effects.
    pub fn columns(&self) -> usize {
        self.mode().len()
    }

    /// The method that was chosen.
    pub fn route(&self) -> Route {
        self.facts().route
    }

    /// The coefficients at the posterior mode. With unknown scales it is the mode given the likeliest
    /// of the settings that the envelope was built at.
    pub fn mode(&self) -> &[f64] {
        self.mode.as_deref().unwrap_or(&self.facts().mode)
    }

    /// The dispersion if it is fixed, else the one at which [`Self::mode`] was found.
    pub fn dispersion(&self) -> f64 {
        self.facts().dispersion
    }

    /// The least and greatest dispersion that a draw can have: the prior's bounds, or those of
    /// [`Options::dispersion_percentile`]. They are equal if the dispersion is fixed.
    pub fn dispersion_bounds(&self) -> (f64, f64) {
        self.proposal.dispersion_bounds()
    }

    /// A proved upper bound on the log evidence. The quasi families have no evidence.
    pub fn log_evidence_bound(&self) -> Result<f64> {
        self.has_evidence.clone()?;
        Ok(self.facts().log_bound)
    }

    /// Predicts the cost of a draw from a short pilot run, which disturbs no sampler.
    pub fn predicted_cost(&self) -> Result<Cost> {
        cost::pilot(&*self.proposal, 0.02, &Runtime::default())
    }
}
