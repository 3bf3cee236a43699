//! Knots that integrate out the effects of one group term, or of two nested ones.
//!
//! Any envelope serves at a knot. So where doubles cannot resolve the integrals, or they prove very
//! dear, or the grid on them runs wild, a joint knot stands in. All that happens at extreme scales, which the prior's bounds allow.

use super::joint::{JointKnots, JointMode};
use super::knots::{Approximation, KnotEnvelope, KnotPrices, Knots, energy_variances, tolerated};
use crate::costs::KNOT_COST;
use crate::envelope::proposal::Proposal;
use crate::envelope::single::marginal::{self, Marginal, MarginalMode};
use crate::error::{ErrorKind, Result};
use crate::memory;
use crate::model::Model;
use crate::model::posterior::grouped::Setting;
use crate::model::prior::Normal;
use crate::runtime::Runtime;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicIsize, Ordering::Relaxed};

/// By the number of terms: the knots that share most of the draws, as a rule, and all the knots.
const BUSY_KNOTS: [f64; 2] = [8.0, 40.0];
const KNOTS: [f64; 2] = [24.0, 150.0];
/// A grid runs wild if the log of its bound is this far above what its plan predicted.
const WILD: f64 = 8.0;
/// A search is given up at this many times its forecast, if that is over so many nanoseconds.
const SURPRISE: f64 = 30.0;
const PROMPT: f64 = 3e8;
/// More such searches than this show that the knots are dear where it matters too.
const MOST_DEAR: isize = 6;

pub(super) struct MarginalKnots {
    model: Model,
    marginal: Marginal,
    prices: KnotPrices,
    /// The further searches that may prove dear. Whether it runs out does not depend on their order.
    excuses: AtomicIsize,
    /// What the stand-ins are made from, when the first is needed.
    prior: Normal,
    base: Setting,
    joint: OnceLock<JointKnots>,
}

pub(super) enum EitherMode {
    Marginal(Box<MarginalMode>),
    Joint(JointMode),
}

impl MarginalKnots {
    /// What a knot would cost on average, if they serve this many draws between them.
    pub fn forecast(model: &Model, draws: f64) -> Result<KnotPrices> {
        let idle = Marginal::forecast(model, 0.0)?;
        let [busy_knots, knots] = [BUSY_KNOTS, KNOTS].map(|count| count[model.terms().len() - 1]);
        let busy = Marginal::forecast(model, draws / busy_knots)?;
        Ok(KnotPrices {
            laplace: KNOT_COST + idle.build,
            build: (busy.build - idle.build) * busy_knots / knots,
            draw: busy.candidate * busy.log_candidates.exp(),
        })
    }

    /// A search for a mode that should take over `search_limit` nanoseconds is refused, unless it is so
    /// far beyond the forecast that a joint knot has stood in before then.
    pub fn new(
        (model, prior): (&Model, &Normal),
        base: &Setting,
        (draws, search_limit): (f64, f64),
        runtime: &Runtime,
    ) -> Result<Self> {
        let prices = Self::forecast(model, draws)?;
        let dear = (SURPRISE * prices.laplace).max(PROMPT);
        Ok(Self {
            prices,
            excuses: AtomicIsize::new(if dear < search_limit { MOST_DEAR } else { 0 }),
            marginal: Marginal::new(model, prior, search_limit.min(dear), runtime)?,
            model: model.clone(),
            prior: prior.scaled(1.0)?,
            base: base.clone(),
            joint: OnceLock::new(),
        })
    }

    fn joint(&self, runtime: &Runtime) -> Result<&JointKnots> {
        if let Some(joint) = self.joint.get() {
            return Ok(joint);
        }
        let joint = JointKnots::new(&self.model, &self.prior, &self.base, &runtime.within())?;
        Ok(self.joint.get_or_init(|| joint))
    }

    /// [`Approximation::variances`], from what each group's rows say of its effect.
    fn variances(&self, setting: &Setting, mode: &[f64]) -> Result<Vec<f64>> {
        let model = &self.model;
        let (rows, shift) = (model.losses(setting.dispersion)?, model.shift(setting.dispersion));
        let mut eta = model.linear_predictor(mode)?;
        eta.iter_mut().for_each(|eta| *eta += shift);
        let (mut slopes, mut weights) = (memory::zeros(eta.len())?, memory::zeros(eta.len())?);
        rows.derivatives(0..eta.len(), &eta, &mut slopes, &mut weights);
        let mut terms: Vec<_> = model.layout().zip(&setting.deviations).enumerate().collect();
        let mut shrinkages = vec![Vec::new(); terms.len()];
        // An outer effect is told only what the inner ones leave.
        terms.sort_by_key(|(number, _)| *number != self.marginal.inner_term());
        for (number, (placed, deviation)) in terms {
            let (term, mut told) = (placed.term, memory::zeros(placed.effects.len())?);
            for ((&level, value), weight) in term.level.iter().zip(&term.values).zip(&weights) {
                told[level as usize] += weight * (value * deviation).powi(2);
            }
            let rows = term.level.iter().zip(&mut weights);
            rows.for_each(|(&level, weight)| *weight /= 1.0 + told[level as usize]);
            let effects = mode[placed.effects].iter().zip(told);
            shrinkages[number] = memory::collect(
                effects.map(|(effect, told)| ((effect / deviation).powi(2), (1.0 + told).recip())),
            )?;
        }
        Ok(energy_variances(model.columns(), shrinkages.into_iter().map(Vec::into_iter)))
    }
}

impl Knots for MarginalKnots {
    type Start = EitherMode;
    const ADVICE: &str = marginal::ADVICE;

    fn approximate(
        &self,
        setting: &Setting,
        near: Option<&EitherMode>,
        runtime: &Runtime,
    ) -> Result<Approximation<EitherMode>> {
        let (own, other) = match near {
            Some(EitherMode::Marginal(near)) => (Some(&**near), None),
            Some(EitherMode::Joint(near)) => (None, Some(near)),
            None => (None, None),
        };
        let found = self.marginal.find_mode(&setting.deviations, setting.dispersion, own, runtime);
        let excused = found.as_ref().is_err_and(|error| {
            error.kind() == ErrorKind::TooCostly && self.excuses.fetch_sub(1, Relaxed) > 0
        });
        let Some(found) = (if excused { None } else { tolerated(found)?.ok() }) else {
            let Approximation { start, mode, log_evidence, variances } =
                self.joint(runtime)?.approximate(setting, other, runtime)?;
            return Ok(Approximation {
                start: EitherMode::Joint(start),
                mode,
                log_evidence,
                variances,
            });
        };
        let (mode, log_evidence) = (memory::copy(found.mode())?, found.log_evidence);
        let variances = self.variances(setting, &mode)?;
        Ok(Approximation {
            start: EitherMode::Marginal(Box::new(found)),
            mode,
            log_evidence,
            variances,
        })
    }

    fn build(
        &self,
        setting: &Setting,
        start: &EitherMode,
        draws: f64,
        runtime: &Runtime,
    ) -> Result<KnotEnvelope> {
        let own = match start {
            EitherMode::Marginal(found) => tolerated(found.build(draws, runtime))?,
            EitherMode::Joint(start) => {
                return self.joint(runtime)?.build(setting, start, draws, runtime);
            }
        };
        let stand_in = || {
            let joint = self.joint(runtime)?;
            joint.build(setting, &joint.approximate(setting, None, runtime)?.start, draws, runtime)
        };
        let Ok(own) = own else { return stand_in() };
        if own.surprise > WILD
            && let Ok(other) = tolerated(stand_in())?
            && other.proposal().facts().log_bound < own.facts().log_bound
        {
            return Ok(other);
        }
        Ok(KnotEnvelope::new(own))
    }

    fn prices(&self) -> KnotPrices {
        self.prices
    }

    fn approximation_bytes(&self) -> f64 {
        16.0 * self.model.rows() as f64 + 56.0 * self.model.effects() as f64
    }

    /// The prices assume a typical number of nodes, and a search has counted its own.
    fn price(&self, start: &EitherMode, draws: f64, runtime: &Runtime) -> Result<f64> {
        match start {
            EitherMode::Marginal(found) => found.price(draws, runtime),
            EitherMode::Joint(start) => self.joint(runtime)?.price(start, draws, runtime),
        }
    }
}
