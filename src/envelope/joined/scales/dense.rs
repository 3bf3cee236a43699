//! Knots for a model without group terms: its ordinary envelopes, at several dispersions.

use super::knots::{Approximation, KnotEnvelope, KnotPrices, Knots, slope_variance};
use crate::costs::KNOT_COST;
use crate::envelope::joined::normal_prior;
use crate::envelope::single::transport;
use crate::error::Result;
use crate::model::Model;
use crate::model::posterior::Posterior;
use crate::model::posterior::frame::Frame;
use crate::model::posterior::grouped::Setting;
use crate::model::prior::Normal;
use crate::options::{Method, Options};
use crate::runtime::Runtime;

/// A search for the mode from anywhere, in whitenings.
const SEARCH: f64 = 12.0;

pub(super) struct DenseKnots {
    model: Model,
    prior: Normal,
    options: Options,
    prices: KnotPrices,
}

/// The options for a knot of this many draws. The tall method is not forced on one that is hardly
/// ever picked, since at a far dispersion the data may say too little for it.
pub(super) fn knot_options(options: &Options, draws: f64) -> Options {
    let far = options.method == Method::Tall && draws < 1.0;
    let method = if far { Method::Auto } else { options.method };
    options.clone().method(method).expected_draws((draws as u64).max(1))
}

impl DenseKnots {
    /// `dispersion` need only be of about the right size.
    pub fn new(
        (model, prior): (&Model, &Normal),
        dispersion: f64,
        options: &Options,
        runtime: &Runtime,
    ) -> Result<Self> {
        let posterior = Posterior::new(model, prior, dispersion, runtime)?;
        let laplace = KNOT_COST + SEARCH * posterior.whitening_cost();
        let prices = KnotPrices {
            laplace,
            build: laplace
                + transport::build_cost(&posterior, options.expected_draws as f64 / 10.0),
            draw: transport::candidate_cost(&posterior),
        };
        Ok(Self {
            model: model.clone(),
            prior: prior.scaled(1.0)?,
            options: options.clone(),
            prices,
        })
    }
}

impl Knots for DenseKnots {
    type Start = ();

    fn approximate(
        &self,
        setting: &Setting,
        _: Option<&()>,
        runtime: &Runtime,
    ) -> Result<Approximation<()>> {
        let posterior = Posterior::new(&self.model, &self.prior, setting.dispersion, runtime)?;
        let told = posterior.columns().min(posterior.rows.len()) as f64;
        let variances = vec![0.5 * told + slope_variance(&posterior, posterior.prior_shift())];
        let log_evidence = posterior.laplace_evidence();
        Ok(Approximation { start: (), mode: posterior.centre, log_evidence, variances })
    }

    fn build(
        &self,
        setting: &Setting,
        (): &(),
        draws: f64,
        runtime: &Runtime,
    ) -> Result<KnotEnvelope> {
        let options = knot_options(&self.options, draws);
        normal_prior::build(&self.model, &self.prior, setting.dispersion, &options, runtime)
            .map(KnotEnvelope::Plain)
    }

    fn prices(&self) -> KnotPrices {
        self.prices
    }
}
