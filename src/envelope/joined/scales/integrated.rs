//! Knots that integrate out the effects of a model's one group term.

use super::knots::{Knots, Prices, Sketch, energy_variances};
use crate::envelope::proposal::Proposal;
use crate::envelope::single::marginal::{Draft, Marginal};
use crate::error::Result;
use crate::memory;
use crate::model::Model;
use crate::model::posterior::grouped::Setting;
use crate::model::prior::Normal;
use crate::runtime::Runtime;

/// The knots that share most of the draws, as a rule, and all the knots of one unknown scale.
const BUSY_KNOTS: f64 = 8.0;
const KNOTS: f64 = 24.0;

pub(super) struct MarginalKnots {
    model: Model,
    marginal: Marginal,
    prices: Prices,
}

impl MarginalKnots {
    /// What a knot would cost on average, if they serve this many draws between them.
    pub fn forecast(model: &Model, draws: f64) -> Result<Prices> {
        let (busy, idle) =
            (Marginal::forecast(model, draws / BUSY_KNOTS)?, Marginal::forecast(model, 0.0)?);
        Ok(Prices {
            sketch: super::KNOT_OVERHEAD + idle.build,
            build: (busy.build - idle.build) * BUSY_KNOTS / KNOTS,
            survivor: busy.candidate * busy.log_candidates.exp(),
        })
    }

    /// See [`Marginal::new`] for `draft_limit`.
    pub fn new(
        model: &Model,
        prior: &Normal,
        (draws, draft_limit): (f64, f64),
        runtime: &Runtime,
    ) -> Result<Self> {
        let (prices, marginal) =
            (Self::forecast(model, draws)?, Marginal::new(model, prior, draft_limit, runtime)?);
        Ok(Self { model: model.clone(), marginal, prices })
    }
}

impl Knots for MarginalKnots {
    type Start = Draft;

    fn sketch(
        &self,
        setting: &Setting,
        near: Option<&Draft>,
        runtime: &Runtime,
    ) -> Result<Sketch<Draft>> {
        let (model, deviation, dispersion) =
            (&self.model, setting.deviations[0], setting.dispersion);
        let draft = self.marginal.draft(deviation, dispersion, near, runtime)?;
        let (mode, term) = (memory::copy(draft.mode())?, &model.terms()[0]);
        // What each group's rows say of its effect, over what the prior says.
        let (mut told, unit) = (
            memory::zeros(term.levels)?,
            deviation * deviation / model.deviance_divisor(dispersion),
        );
        let weights = model.working_weights(&model.linear_predictor(&mode)?, dispersion)?;
        for ((&level, value), weight) in term.level.iter().zip(&term.values).zip(weights) {
            told[level as usize] += weight * value * value * unit;
        }
        let effects = mode[model.columns()..].iter().zip(told);
        let shrinkage =
            effects.map(|(effect, told)| ((effect / deviation).powi(2), (1.0 + told).recip()));
        let variances = energy_variances(model.columns(), [shrinkage]);
        Ok(Sketch { log_evidence: draft.log_evidence, start: draft, mode, variances })
    }

    fn build(
        &self,
        _: &Setting,
        draft: &Draft,
        draws: f64,
        runtime: &Runtime,
    ) -> Result<Box<dyn Proposal>> {
        Ok(Box::new(draft.build(draws, runtime)?))
    }

    fn prices(&self) -> Prices {
        self.prices
    }

    /// The prices assume a typical number of nodes, and a draft has counted its own.
    fn price(&self, draft: &Draft, draws: f64, runtime: &Runtime) -> Result<f64> {
        draft.price(draws, runtime)
    }
}
