//! Knots that draw the coefficients and the group effects together.

use super::axis::AxisRole;
use super::closed_form::ClosedForm;
use super::knots::{
    Approximation, HEIGHT_ROUNDING, KnotEnvelope, KnotPrices, Knots, energy_variances,
    slope_variance,
};
use super::space::ScaleSpace;
use crate::costs::{KNOT_COST, SCALAR_COST};
use crate::envelope::single::transport::{self, Transport};
use crate::error::Result;
use crate::model::Model;
use crate::model::posterior::frame::Frame;
use crate::model::posterior::grouped::{GroupedDesign, GroupedPosterior, NormalEquations, Setting};
use crate::model::prior::Normal;
use crate::runtime::Runtime;
use std::sync::Arc;

/// A search for the mode from a neighbouring knot's, in whitenings.
const SEARCH: f64 = 6.0;
/// The passes over a factor that a closed form takes.
const SOLVES: usize = 8;
/// The most steps toward the scales for an early forecast, and their predicted nanoseconds.
const EARLY_STEPS: usize = 4;
const EARLY_TIME: f64 = 2e9;
/// The draws that a knot near the posterior's centre serves, as a rule.
const TYPICAL_DRAWS: f64 = 100.0;

/// A closed form from sums that leave no more error than this never reads the rows.
const SLIGHT: f64 = 1e-5;
/// One that expects fewer candidates than this is built only if it is picked.
const WORTH_BUILDING: f64 = 0.5;

pub(super) struct JointMode {
    /// In the design's inner coordinates, unless sums give it at once.
    centre: Option<Vec<f64>>,
    /// For Gaussian rows: the log evidence from their sums, and a limit on its error.
    exact: Option<[f64; 2]>,
}

pub(super) struct JointKnots {
    design: Arc<GroupedDesign>,
    equations: Option<NormalEquations>,
    prices: KnotPrices,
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
        let search = KNOT_COST + SEARCH * frame.whitening_cost();
        let prices = match model.loss.is_quadratic() {
            true => {
                let pattern = &design.wide.pattern;
                let solves =
                    SCALAR_COST * (SOLVES * pattern.entries() + 100 * design.size()) as f64;
                let laplace = KNOT_COST + pattern.cost() + solves;
                KnotPrices { laplace, build: laplace, draw: ClosedForm::cost(&design) }
            }
            false => KnotPrices {
                laplace: search,
                build: search + transport::build_cost(&frame, TYPICAL_DRAWS),
                draw: transport::candidate_cost(&frame),
            },
        };
        let equations = model.loss.is_quadratic().then(|| NormalEquations::new(&design, runtime));
        Ok(Self { equations: equations.transpose()?, design, prices })
    }

    /// See [`NormalEquations::posterior`].
    fn without_rows(
        &self,
        setting: &Setting,
        runtime: &Runtime,
    ) -> Result<Option<(GroupedPosterior, f64)>> {
        self.equations.as_ref().map_or(Ok(None), |sums| sums.posterior(setting, runtime))
    }

    /// As [`Self::forecast`], near the scales that the data alone suggest, which a few of MacKay's steps find.
    pub fn early_forecast(&self, space: &ScaleSpace, runtime: &Runtime) -> Result<f64> {
        let model = &self.design.model;
        if model.loss.is_quadratic() {
            return Ok(0.0);
        }
        let mut setting = space.base.clone();
        let mut posterior = GroupedPosterior::new(&self.design, &setting, None, runtime)?;
        let steps = ((EARLY_TIME / self.prices.laplace) as usize).clamp(1, EARLY_STEPS);
        for _ in 0..if space.axes.is_empty() { 0 } else { steps } {
            for axis in &space.axes {
                let (lower, upper) = axis.prior.bounds();
                if let AxisRole::Term(term, _) = axis.role {
                    let add =
                        |sums: (f64, f64), own: (f64, f64)| (sums.0 + own.0, sums.1 + 1.0 - own.1);
                    let (squares, told) = posterior.shrinkage(term).fold((1.0, 1.0), add);
                    let deviation = &mut setting.deviations[term];
                    *deviation = (*deviation * (squares / told).sqrt()).max(lower).min(upper);
                } else {
                    let eta =
                        model.linear_predictor(&self.design.coefficients(&posterior.centre)?)?;
                    let likeliest = model.likeliest_dispersion(&eta, 0.1, runtime)?;
                    setting.dispersion = likeliest.max(lower * lower).min(upper * upper);
                }
            }
            posterior =
                GroupedPosterior::new(&self.design, &setting, Some(&posterior.centre), runtime)?;
        }
        Transport::forecast(posterior, runtime)
    }

    /// Roughly the log of the candidates that a knot at this setting needs for each draw.
    pub fn forecast(&self, setting: &Setting, start: &JointMode, runtime: &Runtime) -> Result<f64> {
        if self.design.model.loss.is_quadratic() {
            return Ok(0.0);
        }
        let posterior =
            GroupedPosterior::new(&self.design, setting, start.centre.as_deref(), runtime)?;
        Transport::forecast(posterior, runtime)
    }
}

impl Knots for JointKnots {
    type Start = JointMode;
    const ADVICE: &str =
        "drop or merge levels of the smaller group terms, fix a standard deviation";

    fn approximate(
        &self,
        setting: &Setting,
        near: Option<&JointMode>,
        runtime: &Runtime,
    ) -> Result<Approximation<JointMode>> {
        let (posterior, error) = match self.without_rows(setting, runtime)? {
            Some((posterior, error)) => (posterior, Some(error)),
            None => {
                let near = near.and_then(|near| near.centre.as_deref());
                (GroupedPosterior::new(&self.design, setting, near, runtime)?, None)
            }
        };
        let terms = (0..setting.deviations.len()).map(|term| posterior.shrinkage(term));
        let mut variances = energy_variances(self.design.model.columns(), terms);
        for (part, variance) in variances.iter_mut().enumerate() {
            *variance = variance.max(slope_variance(&posterior, &posterior.shift_of(part)?));
        }
        let (mode, log_evidence) =
            (self.design.coefficients(&posterior.centre)?, posterior.laplace_evidence());
        let exact = error.map(|error| [log_evidence, error]);
        let start = JointMode { centre: exact.is_none().then_some(posterior.centre), exact };
        Ok(Approximation { start, mode, log_evidence, variances })
    }

    fn build(
        &self,
        setting: &Setting,
        start: &JointMode,
        draws: f64,
        runtime: &Runtime,
    ) -> Result<KnotEnvelope> {
        let dispersion = setting.dispersion;
        if let Some([log_evidence, ..=SLIGHT]) = start.exact
            && let Some((posterior, _)) = self.without_rows(setting, runtime)?
        {
            return Ok(KnotEnvelope::new(ClosedForm::at_mode(
                posterior,
                log_evidence,
                dispersion,
            )?));
        }
        let posterior =
            GroupedPosterior::new(&self.design, setting, start.centre.as_deref(), runtime)?;
        if !posterior.rows.is_quadratic() {
            return Ok(KnotEnvelope::new(Transport::grouped(
                posterior, dispersion, draws, runtime,
            )?));
        }
        let (error, knot) = (posterior.error, ClosedForm::new(posterior, dispersion)?);
        Ok(KnotEnvelope::new(match self.foreseen(start, draws) {
            Some([log_bound, ..]) => {
                knot.under(log_bound, error + HEIGHT_ROUNDING * log_bound.abs())?
            }
            None => knot,
        }))
    }

    fn foreseen(&self, start: &JointMode, draws: f64) -> Option<[f64; 3]> {
        let [log_evidence, error] = start.exact.filter(|_| draws < WORTH_BUILDING)?;
        // The rows have their own rounding, which is no more than that of the sums.
        let log_bound = if error <= SLIGHT { log_evidence } else { log_evidence + 2.0 * error };
        Some([log_bound, self.prices.draw, ClosedForm::size(&self.design)])
    }

    fn prices(&self) -> KnotPrices {
        self.prices
    }

    fn approximation_bytes(&self) -> f64 {
        if self.equations.is_some() { 0.0 } else { 8.0 * self.design.size() as f64 }
    }
}
