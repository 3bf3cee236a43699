//! Knots that integrate out the effects of a model's one group term.

use super::knots::{KnotEnvelope, Knots, Laplace, Prices, energy_variances};
use crate::costs::KNOT_COST;
use crate::envelope::single::marginal::{self, Marginal, MarginalMode};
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
            laplace: KNOT_COST + idle.build,
            build: (busy.build - idle.build) * BUSY_KNOTS / KNOTS,
            draw: busy.candidate * busy.log_candidates.exp(),
        })
    }

    /// See [`Marginal::new`] for `search_limit`.
    pub fn new(
        model: &Model,
        prior: &Normal,
        (draws, search_limit): (f64, f64),
        runtime: &Runtime,
    ) -> Result<Self> {
        let (prices, marginal) =
            (Self::forecast(model, draws)?, Marginal::new(model, prior, search_limit, runtime)?);
        Ok(Self { model: model.clone(), marginal, prices })
    }
}

impl Knots for MarginalKnots {
    type Start = MarginalMode;
    const ADVICE: &str = marginal::ADVICE;

    fn approximate(
        &self,
        setting: &Setting,
        near: Option<&MarginalMode>,
        runtime: &Runtime,
    ) -> Result<Laplace<MarginalMode>> {
        let (model, deviation, dispersion) =
            (&self.model, setting.deviations[0], setting.dispersion);
        let found = self.marginal.find_mode(deviation, dispersion, near, runtime)?;
        let (mode, term) = (memory::copy(found.mode())?, &model.terms()[0]);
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
        Ok(Laplace { log_evidence: found.log_evidence, start: found, mode, variances })
    }

    fn build(
        &self,
        _: &Setting,
        found: &MarginalMode,
        draws: f64,
        runtime: &Runtime,
    ) -> Result<KnotEnvelope> {
        Ok(KnotEnvelope::new(found.build(draws, runtime)?))
    }

    fn prices(&self) -> Prices {
        self.prices
    }

    fn approximation_bytes(&self) -> f64 {
        16.0 * self.model.rows() as f64 + 56.0 * self.model.effects() as f64
    }

    /// The prices assume a typical number of nodes, and a search has counted its own.
    fn price(&self, found: &MarginalMode, draws: f64, runtime: &Runtime) -> Result<f64> {
        found.price(draws, runtime)
    }
}
