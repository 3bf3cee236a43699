//! Knots that draw the coefficients and the group effects together.

use super::closed_form::ClosedForm;
use super::knots::{KnotEnvelope, Knots, Laplace, Prices, energy_variances, slope_variance};
use crate::costs::KNOT_COST;
use crate::envelope::single::transport::{self, Transport};
use crate::error::Result;
use crate::model::Model;
use crate::model::posterior::frame::Frame;
use crate::model::posterior::grouped::{GroupedDesign, GroupedPosterior, Setting};
use crate::model::prior::Normal;
use crate::runtime::Runtime;
use std::sync::Arc;

/// A search for the mode from a neighbouring knot's, in whitenings, and if the loss is quadratic.
const SEARCH: [f64; 2] = [6.0, 2.0];
/// The draws that a knot near the posterior's centre serves, as a rule.
const TYPICAL_DRAWS: f64 = 100.0;

pub(super) struct JointKnots {
    design: Arc<GroupedDesign>,
    prices: Prices,
}

impl JointKnots {
    /// `setting` need only be of about the right size.
    pub fn new(
        model: &Model,
        prior: &Normal,
        setting: &Setting,
        runtime: &Runtime,
    ) -> Result<Self> {
        let design = Arc::new(GroupedDesign::new(model, prior, setting.dispersion, runtime)?);
        let frame = GroupedPosterior::unsettled(&design, setting, None)?;
        let search = |steps: f64| KNOT_COST + steps * frame.whitening_cost();
        let prices = match model.loss.is_quadratic() {
            true => {
                let laplace = search(SEARCH[1]);
                Prices { laplace, build: laplace, draw: ClosedForm::cost(&design) }
            }
            false => Prices {
                laplace: search(SEARCH[0]),
                build: search(SEARCH[0]) + transport::build_cost(&frame, TYPICAL_DRAWS),
                draw: transport::candidate_cost(&frame),
            },
        };
        Ok(Self { design, prices })
    }

    /// Roughly the log of the candidates that a knot at this setting needs for each draw.
    pub fn forecast(&self, setting: &Setting, start: &[f64], runtime: &Runtime) -> Result<f64> {
        if self.design.model.loss.is_quadratic() {
            return Ok(0.0);
        }
        let posterior = GroupedPosterior::new(&self.design, setting, Some(start), runtime)?;
        Transport::forecast(posterior, runtime)
    }
}

impl Knots for JointKnots {
    /// The mode in the design's inner coordinates.
    type Start = Vec<f64>;
    const ADVICE: &str =
        "drop or merge levels of the smaller group terms, fix a standard deviation";

    fn approximate(
        &self,
        setting: &Setting,
        near: Option<&Vec<f64>>,
        runtime: &Runtime,
    ) -> Result<Laplace<Vec<f64>>> {
        let posterior =
            GroupedPosterior::new(&self.design, setting, near.map(|x| &x[..]), runtime)?;
        let terms = (0..setting.deviations.len()).map(|term| posterior.shrinkage(term));
        let mut variances = energy_variances(self.design.model.columns(), terms);
        for (part, variance) in variances.iter_mut().enumerate() {
            *variance = variance.max(slope_variance(&posterior, &posterior.shift_of(part)?));
        }
        let (mode, log_evidence) =
            (self.design.coefficients(&posterior.centre)?, posterior.laplace_evidence());
        Ok(Laplace { start: posterior.centre, mode, log_evidence, variances })
    }

    fn build(
        &self,
        setting: &Setting,
        start: &Vec<f64>,
        draws: f64,
        runtime: &Runtime,
    ) -> Result<KnotEnvelope> {
        let posterior = GroupedPosterior::new(&self.design, setting, Some(start), runtime)?;
        Ok(match posterior.rows.is_quadratic() {
            true => KnotEnvelope::new(ClosedForm::new(posterior, setting.dispersion)?),
            false => KnotEnvelope::new(Transport::grouped(
                posterior,
                setting.dispersion,
                draws,
                runtime,
            )?),
        })
    }

    fn prices(&self) -> Prices {
        self.prices
    }

    fn approximation_bytes(&self) -> f64 {
        16.0 * self.design.size() as f64
    }
}
