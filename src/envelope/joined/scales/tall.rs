//! Knots for tall data with a drawn dispersion: tall envelopes, which all start from one mode.
//!
//! On such data the coefficients' mode hardly moves with the dispersion. So an approximation needs only the
//! likelihood at one set of linear predictors, and reads no design.

use super::build::WORTH_KEEPING;
use super::dense::knot_options;
use super::knots::{Approximation, KnotEnvelope, KnotPrices, Knots};
use super::space::ScaleSpace;
use super::tall_knot::TallKnot;
use super::tangents::{DeviancePlane, TangentKnot};
use crate::costs::KNOT_COST;
use crate::envelope::joined::normal_prior;
use crate::envelope::joined::tall::{self, Tall};
use crate::envelope::proposal::Proposal;
use crate::error::Result;
use crate::math::vector::{add_scaled, apply, dot};
use crate::model::Model;
use crate::model::deviance::Saturated;
use crate::model::posterior::frame::Frame;
use crate::model::posterior::grouped::Setting;
use crate::model::posterior::{Place, Posterior};
use crate::model::prior::Normal;
use crate::options::Options;
use crate::runtime::Runtime;
use std::sync::Arc;

/// The mode is found at a dispersion within this factor of the likeliest, in at most so many rounds.
const NEAR_ENOUGH: f64 = 3.0;
const MOST_ROUNDS: usize = 5;
/// A prior whose energy at the mode is above this, for each row, moves the mode with the dispersion.
const MOST_CONFLICT: f64 = 0.005;
/// A search for the mode from a near one, in whitenings, and an approximation in evaluations of the losses.
const SEARCH: f64 = 3.0;
const LAPLACE: f64 = 10.0;

pub(super) struct TallKnots {
    model: Model,
    prior: Normal,
    options: Options,
    place: Place,
    /// Every row's linear predictor there.
    predictors: Vec<f64>,
    saturated: Saturated,
    /// Laplace's log evidence less the log-likelihood, which changes little with the dispersion.
    log_volume: f64,
    /// If the dispersion divides the energy: the far knots' plane, and the best approximation's log evidence.
    plane: Option<(Arc<DeviancePlane>, f64)>,
    prices: KnotPrices,
}

/// The posterior at about the likeliest dispersion, that dispersion, and the linear predictors.
fn locate(
    space: &ScaleSpace,
    prior: &Normal,
    runtime: &Runtime,
) -> Result<Option<(Posterior, f64, Vec<f64>)>> {
    let (model, (least, most)) = (&space.model, space.dispersion_bounds());
    let (mut dispersion, mut near) = (space.base.dispersion, None);
    for _ in 0..MOST_ROUNDS {
        let posterior = Posterior::streamed(model, prior, dispersion, near.as_ref(), runtime)?;
        let predictors = model.linear_predictor(&posterior.centre)?;
        let next = model.likeliest_dispersion(&predictors, 1.0, runtime)?.clamp(least, most);
        if (next / dispersion).ln().abs() < NEAR_ENOUGH.ln() {
            return Ok(Some((posterior, dispersion, predictors)));
        }
        (dispersion, near) = (next, Some(posterior.place()?));
    }
    Ok(None)
}

impl TallKnots {
    /// None unless the data are tall, the prior leaves the mode to them, and tall envelopes are cheaper.
    pub fn new(
        space: &ScaleSpace,
        prior: &Normal,
        options: &Options,
        runtime: &Runtime,
    ) -> Result<Option<Self>> {
        let model = &space.model;
        if !tall::suits(model, options) {
            return Ok(None);
        }
        let Ok(Some((posterior, dispersion, predictors))) =
            super::knots::tolerated(locate(space, prior, runtime))?
        else {
            return Ok(None);
        };
        let (rows, shift) = (model.observations(), &posterior.prior_shift);
        if 0.5 * dot(shift, shift) > MOST_CONFLICT * rows {
            return Ok(None);
        }
        let (place, saturated) = (posterior.place()?, model.saturated()?);
        let log_volume = posterior.laplace_evidence() - saturated.at(dispersion)
            + model.half_deviance_of(&predictors, dispersion);
        let search = SEARCH * posterior.whitening_cost();
        // One Newton step without the prior comes close to the likelihood's maximum.
        let mut top = vec![0.0; model.columns()];
        apply(posterior.basis.view(), &posterior.gradient(&[]), &mut top);
        add_scaled(&mut top, 1.0, &posterior.centre);
        let Some([build, draw]) = tall::forecast(posterior, options, runtime)? else {
            return Ok(None);
        };
        let laplace = KNOT_COST + LAPLACE * model.rows() as f64 * model.loss.cost();
        let mut this = Self {
            model: model.clone(),
            prior: prior.scaled(1.0)?,
            options: options.clone(),
            place,
            predictors,
            saturated,
            log_volume,
            plane: None,
            prices: KnotPrices { laplace, build: search + build, draw },
        };
        if model.energy_is_linear() {
            let (least, most) = space.dispersion_bounds();
            let best = model.likeliest_dispersion(&this.predictors, 1e-3, runtime)?;
            let peak = this.log_evidence(best.clamp(least, most));
            this.plane = Some((DeviancePlane::new(model, prior, top)?, peak));
        }
        Ok(Some(this))
    }

    fn log_evidence(&self, dispersion: f64) -> f64 {
        self.log_volume + self.saturated.at(dispersion)
            - self.model.half_deviance_of(&self.predictors, dispersion)
    }

    /// A knot that reads no rows, if its looseness takes up under half of the fall from the peak.
    fn far_knot(&self, dispersion: f64) -> Option<TangentKnot> {
        let (plane, peak) = self.plane.as_ref()?;
        let knot = TangentKnot::new(plane, dispersion, self.saturated.at(dispersion));
        (knot.facts().log_bound < peak.midpoint(self.log_evidence(dispersion))).then_some(knot)
    }
}

impl Knots for TallKnots {
    type Start = ();

    fn approximate(
        &self,
        setting: &Setting,
        _: Option<&()>,
        _: &Runtime,
    ) -> Result<Approximation<()>> {
        let log_evidence = self.log_evidence(setting.dispersion);
        let variances = vec![0.5 * self.model.columns() as f64];
        Ok(Approximation { start: (), mode: self.place.0.clone(), log_evidence, variances })
    }

    fn build(
        &self,
        &Setting { dispersion, .. }: &Setting,
        (): &(),
        draws: f64,
        runtime: &Runtime,
    ) -> Result<KnotEnvelope> {
        let (Self { model, prior, place, .. }, options) =
            (self, knot_options(&self.options, draws));
        if let Some(knot) = (draws < WORTH_KEEPING).then(|| self.far_knot(dispersion)).flatten() {
            return Ok(KnotEnvelope::new(knot));
        }
        let posterior = Posterior::streamed(model, prior, dispersion, Some(place), runtime)?;
        match Tall::if_cheaper(posterior, dispersion, &options, runtime)? {
            // A knot that may be dropped encloses nothing, or the evidence would depend on whether
            // some thread had built it again.
            Ok(tall) if draws < WORTH_KEEPING => Ok(KnotEnvelope::new(tall)),
            Ok(tall) => Ok(KnotEnvelope::Tall(Box::new(TallKnot::new(tall, model)?))),
            Err(posterior) => normal_prior::for_posterior(posterior, dispersion, &options, runtime)
                .map(KnotEnvelope::Plain),
        }
    }

    fn prices(&self) -> KnotPrices {
        self.prices
    }

    fn readings(&self) -> f64 {
        let share = self.model.columns() as f64 / self.model.rows() as f64;
        if self.model.energy_is_linear() { share } else { share.sqrt() }
    }
}
