//! The point at which bounding rows touch their likelihood: the true posterior's mode, by Newton's
//! method. Quadratic rows with their Hessian give each step.

use super::effects::{as_columns, with_effects};
use super::lower::Rowmaker;
use crate::error::Result;
use crate::math::vector::{add_scaled, apply, dot};
use crate::model::family::Likelihood;
use crate::model::loss::LossKind;
use crate::model::posterior::Posterior;
use crate::model::prior::{Normal, ScalePrior, Shaped, Shapes, TermPrior};
use crate::model::{Model, Prior};
use crate::runtime::Runtime;
use std::ops::Range;

const MAX_STEPS: usize = 100;
const MAX_HALVINGS: usize = 60;
/// A fall in the energy that is not worth another step.
const SETTLED: f64 = 1e-4;
/// A small root mean square of a term's part in the linear predictor.
const FIRST_SPREAD: f64 = 0.3;
/// The rows serve standard deviations up to this multiple of that at which they touch. Far above it
/// the tangent outruns them, and their posterior has far more mass than the true one.
const REACH: f64 = 1.5;

/// A part of a prior, in which each term's standard deviation has narrower bounds.
pub(crate) struct Slab {
    pub prior: Prior,
    pub log_share: f64,
    /// How far it lies above the likeliest standard deviations, from 0.
    pub rung: usize,
}

impl Model {
    /// None unless bounding rows have effects whose standard deviation is drawn.
    pub(crate) fn slabs(&self, prior: &Prior, runtime: &Runtime) -> Result<Option<Vec<Slab>>> {
        let is_drawn = |term: &TermPrior| term.scales[0].fixed_value().is_none();
        if !self.traits().strata || !prior.groups.iter().any(is_drawn) {
            return Ok(None);
        }
        self.check_fittable()?;
        let (normal, _) = prior.normal_at(1.0).expect("a prior with terms is normal");
        let (dense, shaped) =
            (as_columns(self)?, Shaped::new(self, normal, &Shapes::default(), runtime)?);
        let maker =
            Rowmaker { model: dense.as_ref().unwrap_or(self), shaped: &shaped, constant: 0.0 };
        let mut search = Search::new(self, &maker, normal, prior)?;
        // It is no use to touch below a standard deviation that hardly moves the predictors.
        for (k, term) in search.terms.iter_mut().enumerate() {
            let (values, (lower, upper)) =
                (&self.terms()[k].values, prior.groups[k].scales[0].bounds());
            let size = (dot(values, values) / self.rows() as f64).sqrt();
            term.2 = (FIRST_SPREAD / size).clamp(lower, upper);
            term.1 = (term.2, upper);
        }
        search.settle(&maker, None, runtime)?;
        let top = |k: usize, rung: usize| search.terms[k].2 * REACH.powi(2 * rung as i32 + 1);
        let (mut slabs, count) = (Vec::new(), prior.groups.len());
        // A rung's slabs each have one term as the first that is above its top on the rung before.
        for rung in 0.. {
            let before = slabs.len();
            'slab: for first in 0..if rung == 0 { 1 } else { count } {
                let mut slab = Slab { prior: prior.clone(), log_share: 0.0, rung };
                for (k, term) in slab.prior.groups.iter_mut().enumerate() {
                    let (whole, is_first) = (term.scales[0], rung > 0 && k == first);
                    let (lower, upper) = whole.bounds();
                    let low = if is_first { top(k, rung - 1) } else { lower };
                    if is_first && low >= upper {
                        continue 'slab;
                    }
                    if is_drawn(term) {
                        let bounds = (low, upper.min(top(k, rung - usize::from(k < first))));
                        slab.log_share +=
                            whole.log_uncut_mass(bounds) - whole.log_uncut_mass(whole.bounds());
                        term.scales[0] = ScalePrior::new(whole.law(), bounds)?;
                    }
                }
                slabs.push(slab);
            }
            if slabs.len() == before {
                break;
            }
        }
        Ok(Some(slabs))
    }
}

pub(super) struct Search<'a> {
    /// None if the rows are the likelihood, and touch nothing. Else with its value at the point.
    likelihood: Option<(Likelihood, f64)>,
    point: Vec<f64>,
    normal: &'a Normal,
    /// For each term that has become columns: those, the range that its standard deviation may move
    /// in, and its value.
    terms: Vec<(Range<usize>, (f64, f64), f64)>,
}

impl<'a> Search<'a> {
    pub fn new(model: &Model, maker: &Rowmaker, normal: &'a Normal, prior: &Prior) -> Result<Self> {
        let (dense, mut terms) = (maker.model, Vec::new());
        let point = vec![0.0; dense.coefficients() + dense.added()];
        let likelihood = dense.extension().map(|family| family.likelihood(dense)).transpose()?;
        let likelihood = likelihood.flatten().map(|of| of(&point).map(|value| (of, value)));
        for (placed, prior) in model.layout().zip(&prior.groups).filter(|_| likelihood.is_some()) {
            let (lower, upper) = prior.scales[0].bounds();
            let sd = lower.max(upper / REACH);
            terms.push((placed.effects, (sd, sd), sd));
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
            for (columns, range, sd) in &mut self.terms {
                let square = |j: usize| {
                    self.point[j].powi(2) + dot(posterior.basis.row(j), posterior.basis.row(j))
                };
                let (lower, upper) = *range;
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
