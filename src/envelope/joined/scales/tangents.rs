//! Knots that read no rows, for dispersions so far from the posterior that any bound will do.
//!
//! The energy `E` of the rows lies above its tangent plane at any point. That plane only shifts the
//! mean of a normal prior, so the knot draws from the shifted prior and accepts with `exp(plane - E)`.
//! Where the dispersion divides the energy, one plane serves every knot.

use crate::costs::FMA_COST;
use crate::envelope::Route;
use crate::envelope::proposal::{EnvelopeFacts, Proposal, Tally, Worker, guard, uniform};
use crate::error::Result;
use crate::math::gram::ROW_BLOCK;
use crate::math::matrix::blocks;
use crate::math::qr::length;
use crate::math::random::Random;
use crate::math::vector::{add_scaled, add_transposed, apply, dot};
use crate::memory;
use crate::model::Model;
use crate::model::prior::Normal;
use crate::runtime::Runtime;
use rand::RngExt;
use rand_distr::StandardNormal;
use std::sync::Arc;

/// More than any normal variate that can be drawn.
const FARTHEST: f64 = 40.0;

/// The rows' losses at some linear predictors.
pub(super) struct Touch {
    /// Half the deviance over the dispersion.
    pub energy: f64,
    pub slopes: Vec<f64>,
    /// The sum of the absolute slopes and the curvatures.
    pub stiffness: f64,
    /// The largest of the offsets, with the family's shift.
    pub offset: f64,
}

impl Touch {
    pub fn new(model: &Model, mut eta: Vec<f64>, dispersion: f64) -> Result<Self> {
        let (rows, shift) = (model.rows(), model.shift(dispersion));
        let energy = model.half_deviance_of(&eta, dispersion);
        let (mut slopes, mut curvatures) = (memory::zeros(rows)?, memory::zeros(rows)?);
        eta.iter_mut().for_each(|eta| *eta += shift);
        model.losses(dispersion)?.derivatives(0..rows, &eta, &mut slopes, &mut curvatures);
        let stiffness = slopes.iter().chain(&curvatures).map(|term| term.abs()).sum();
        let offset = model.offset.iter().fold(0.0, |most: f64, offset| most.max(offset.abs()));
        Ok(Self { energy, slopes, stiffness, offset: offset + shift.abs() })
    }
}

/// The tangent plane at a dispersion of 1.
pub(super) struct DeviancePlane {
    model: Model,
    prior: Normal,
    point: Vec<f64>,
    gradient: Vec<f64>,
    /// Without its slopes.
    touch: Touch,
}

impl DeviancePlane {
    /// The nearer `point` is to the likelihood's maximum, the lower are the bounds.
    pub fn new(model: &Model, prior: &Normal, point: Vec<f64>) -> Result<Arc<Self>> {
        let mut touch = Touch::new(model, model.linear_predictor(&point)?, 1.0)?;
        let (slopes, mut gradient) = (std::mem::take(&mut touch.slopes), vec![0.0; point.len()]);
        for rows in blocks(0..model.rows(), ROW_BLOCK) {
            add_transposed(model.x().view().row_block(rows.clone()), &slopes[rows], &mut gradient);
        }
        let (model, prior) = (model.clone(), prior.scaled(1.0)?);
        Ok(Arc::new(Self { model, prior, point, gradient, touch }))
    }

    fn at(&self, coefficients: &[f64]) -> f64 {
        let steps = coefficients.iter().zip(&self.point).map(|(beta, point)| beta - point);
        self.touch.energy + steps.zip(&self.gradient).map(|(step, slope)| step * slope).sum::<f64>()
    }

    /// The most error in the plane and the energy, within `radius` of the prior's standard deviations
    /// of its mean. Every sum errs by a share of its terms.
    fn rounding(&self, radius: f64) -> f64 {
        let Self { model, prior, point, touch, .. } = self;
        let largest = |j: usize| {
            point[j].abs() + prior.mean[j].abs() + radius * length(prior.root.lower.row(j))
        };
        let terms = model.design.column_sizes.iter().enumerate().map(|(j, size)| size * largest(j));
        let terms = touch.energy + touch.stiffness * (touch.offset + terms.sum::<f64>());
        (1024 + 4 * point.len() + model.rows() / ROW_BLOCK) as f64 * f64::EPSILON * terms
    }
}

pub(super) struct TangentKnot {
    plane: Arc<DeviancePlane>,
    facts: EnvelopeFacts,
    /// The plane's gradient in the coordinates where the prior is standard.
    tilt: Vec<f64>,
    /// What the bound allows for rounding.
    margin: f64,
}

impl TangentKnot {
    /// `saturated` is the saturated log-likelihood at this dispersion.
    pub fn new(plane: &Arc<DeviancePlane>, dispersion: f64, saturated: f64) -> Self {
        let DeviancePlane { model, prior, point, gradient, .. } = &**plane;
        let (size, rows, root) = (point.len(), model.rows(), &prior.root.lower);
        let mut tilt = vec![0.0; size];
        add_transposed(root.view(), gradient, &mut tilt);
        tilt.iter_mut().for_each(|entry| *entry /= dispersion);
        let margin = plane.rounding(length(&tilt) + FARTHEST * (size as f64).sqrt()) / dispersion;
        let facts = EnvelopeFacts {
            route: Route::Tall,
            mode: point.clone(),
            dispersion,
            log_bound: saturated - plane.at(&prior.mean) / dispersion
                + 0.5 * dot(&tilt, &tilt)
                + margin,
            rough_log_evidence: None,
            batch: 1,
            cost: rows as f64 * (5.0 * model.loss.cost() + 10.0 * FMA_COST * size as f64),
        };
        Self { plane: plane.clone(), facts, tilt, margin }
    }
}

impl Proposal for TangentKnot {
    fn facts(&self) -> &EnvelopeFacts {
        &self.facts
    }

    fn worker(&self) -> Result<Box<dyn Worker + '_>> {
        Ok(Box::new(self))
    }
}

impl Worker for &TangentKnot {
    fn run(&mut self, random: &mut Random, runtime: &Runtime, tally: &mut Tally) -> Result<()> {
        runtime.check()?;
        let (DeviancePlane { model, prior, .. }, dispersion) =
            (&*self.plane, self.facts.dispersion);
        let normals = self.tilt.iter().map(|tilt| random.sample::<f64, _>(StandardNormal) - tilt);
        let (normals, mut candidate) = (normals.collect::<Vec<_>>(), vec![0.0; self.tilt.len()]);
        apply(prior.root.lower.view(), &normals, &mut candidate);
        add_scaled(&mut candidate, 1.0, &prior.mean);
        let energy = model.half_deviance_of(&model.linear_predictor(&candidate)?, 1.0);
        let log_acceptance = (self.plane.at(&candidate) - energy) / dispersion - self.margin;
        guard(log_acceptance + self.margin, self.plane.rounding(length(&normals)) / dispersion)?;
        match log_acceptance.exp() {
            chance if uniform(random) <= chance => tally.accept(chance, candidate, dispersion),
            chance => tally.reject(chance),
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Envelope, Family, Link, Options, Prior, Sampler};
    use ndarray::array;

    #[test]
    fn a_tangent_knot_has_the_draws_and_evidence_of_an_ordinary_envelope() {
        let (x, covariance) =
            (array![[1.0, -1.0], [1.0, 0.5], [1.0, 2.0]], array![[0.3, 0.1], [0.1, 0.2]]);
        let model = Model::new(Family::Gamma, Link::Log, x.view(), &[0.7, 2.0, 1.4]).unwrap();
        let (mean, dispersion, options) = ([0.4, -0.3], 2.0, &Options::default().threads(1));
        let prior = Normal::new(&mean, covariance.view()).unwrap();
        let plane = DeviancePlane::new(&model, &prior, vec![0.1, 0.1]).unwrap();
        let knot = TangentKnot::new(&plane, dispersion, model.saturated_at(dispersion).unwrap());
        let prior = Prior::normal(&mean, covariance.view(), dispersion).unwrap();
        let envelopes = [
            Envelope::around(Box::new(knot), Ok(()), options, &Runtime::default()),
            Envelope::new(&model, &prior, options),
        ];
        let [own, other] = envelopes.map(|envelope| {
            let mut sampler = Sampler::new(&envelope.unwrap(), 1, 0);
            (sampler.draw(40_000).unwrap().coefficients, sampler.log_evidence().unwrap())
        });
        let error = own.1.standard_error.hypot(other.1.standard_error);
        assert!((own.1.estimate - other.1.estimate).abs() < 4.5 * error);
        for (own, other) in own.0.columns().into_iter().zip(other.0.columns()) {
            let error = own.std(1.0) * (2.0 / own.len() as f64).sqrt();
            assert!((own.mean().unwrap() - other.mean().unwrap()).abs() < 4.5 * error);
        }
    }
}
