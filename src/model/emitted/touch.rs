//! The point at which bounding rows touch their likelihood: the true posterior's mode, by Newton's
//! method. Quadratic rows with their Hessian give each step.

use super::effects::with_effects;
use super::lower::Rowmaker;
use crate::error::Result;
use crate::math::vector::{add_scaled, apply, dot};
use crate::model::family::Likelihood;
use crate::model::loss::LossKind;
use crate::model::posterior::Posterior;
use crate::model::prior::{Normal, ScalePrior};
use crate::model::{Model, Prior};
use crate::runtime::Runtime;
use std::ops::Range;

const MAX_STEPS: usize = 100;
const MAX_HALVINGS: usize = 60;
/// A fall in the energy that is not worth another step.
const SETTLED: f64 = 1e-4;
/// A first guess at the root mean square of a term's part in the linear predictor.
const FIRST_SPREAD: f64 = 0.3;

pub(super) struct Search<'a> {
    /// None if the rows are the likelihood, and touch nothing. Else with its value at the point.
    likelihood: Option<(Likelihood, f64)>,
    point: Vec<f64>,
    normal: &'a Normal,
    /// For each term that has become columns: those, its prior, and a standard deviation.
    terms: Vec<(Range<usize>, ScalePrior, f64)>,
}

impl<'a> Search<'a> {
    pub fn new(model: &Model, maker: &Rowmaker, normal: &'a Normal, prior: &Prior) -> Result<Self> {
        let (dense, mut terms) = (maker.model, Vec::new());
        let point = vec![0.0; dense.coefficients() + dense.added()];
        let likelihood = dense.extension().map(|family| family.likelihood(dense)).transpose()?;
        let likelihood = likelihood.flatten().map(|of| of(&point).map(|value| (of, value)));
        for (placed, prior) in model.layout().zip(&prior.groups).filter(|_| likelihood.is_some()) {
            let (values, (lower, upper)) = (&placed.term.values, prior.scales[0].bounds());
            let size = (dot(values, values) / model.rows() as f64).sqrt();
            terms.push((
                placed.effects,
                prior.scales[0],
                (FIRST_SPREAD / size).clamp(lower, upper),
            ));
        }
        Ok(Self { likelihood: likelihood.transpose()?, point, normal, terms })
    }

    pub fn point(&self) -> &[f64] {
        &self.point
    }

    pub fn log_likelihood(&self) -> Option<f64> {
        self.likelihood.as_ref().map(|both| both.1)
    }

    pub fn into_likelihood(self) -> Option<(Likelihood, f64)> {
        self.likelihood
    }

    /// The prior of all the columns.
    pub fn normal(&self) -> Result<Normal> {
        let each = self.terms.iter().flat_map(|(columns, _, sd)| columns.clone().map(|_| *sd));
        with_effects(self.normal, &each.collect::<Vec<_>>())
    }

    pub fn settle(
        &mut self,
        maker: &Rowmaker,
        walls: Option<&[f64]>,
        runtime: &Runtime,
    ) -> Result<()> {
        for _ in 0..MAX_STEPS {
            let Some((likelihood, _)) = &self.likelihood else { break };
            let (rows, normal) = (maker.rows(self, LossKind::Gaussian, walls)?, self.normal()?);
            let posterior = Posterior::new(&rows.assemble()?, &normal, 1.0, runtime)?;
            let mut of_prior = (0..rows.lines.len()).collect::<Vec<_>>();
            of_prior.retain(|&k| rows.lines[k].truth != super::Truth::Bounding);
            let of_prior =
                (!of_prior.is_empty()).then(|| rows.model_of(&of_prior, 0, 0.0)).transpose()?;
            let energy = |point: &[f64]| -> Result<f64> {
                let (mut away, mut shift) = (point.to_vec(), point.to_vec());
                add_scaled(&mut away, -1.0, &normal.mean);
                apply(normal.inverse_root.view(), &away, &mut shift);
                let rows = match &of_prior {
                    Some(rows) => rows.own_log_likelihood(&rows.linear_predictor(point)?),
                    None => 0.0,
                };
                Ok(0.5 * dot(&shift, &shift) - rows - likelihood(point)?)
            };
            let before = energy(&self.point)?;
            let (mut least, mut best, mut trial) =
                (before, self.point.clone(), posterior.centre.clone());
            for _ in 0..MAX_HALVINGS {
                match energy(&trial)? {
                    energy if energy < least => (least, best) = (energy, trial.clone()),
                    _ if least < before => break,
                    _ => {}
                }
                trial
                    .iter_mut()
                    .zip(&self.point)
                    .for_each(|(far, near)| *far = far.midpoint(*near));
            }
            let (value, mut change) = (likelihood(&best)?, before - least);
            self.likelihood.iter_mut().for_each(|both| both.1 = value);
            self.point = best;
            // A step of expectation and maximisation for each standard deviation, held back from 0 as
            // its posterior mean is.
            for (columns, prior, sd) in &mut self.terms {
                let square = |j: usize| {
                    self.point[j].powi(2) + dot(posterior.basis.row(j), posterior.basis.row(j))
                };
                let (lower, upper) = prior.bounds();
                let degrees = (columns.len() as f64 - 0.5).max(1.0);
                let next =
                    (columns.clone().map(square).sum::<f64>() / degrees).sqrt().clamp(lower, upper);
                change += (next / std::mem::replace(sd, next)).ln().powi(2);
            }
            if change < SETTLED {
                break;
            }
        }
        Ok(())
    }
}
