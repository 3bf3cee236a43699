//! How far a normal prior pulled each coefficient from what the data say.

use super::summary::{centre, mean};
use super::{Fit, start};
use crate::error::{ErrorKind, Result, error, tolerate};
use crate::math::cholesky::Cholesky;
use crate::math::matrix::Matrix;
use crate::math::product::multiply;
use crate::math::qr::length;
use crate::math::quick_qr::filled_cross_products;
use crate::math::vector::{add_scaled, add_transposed, apply, dot};
use crate::memory;
use crate::model::calibration::Spread;
use crate::model::posterior::Posterior;
use crate::model::prior::Normal;
use crate::model::residual::Residual;
use crate::model::{Model, Prior};
use crate::options::Options;
use crate::runtime::Runtime;

/// The Monte Carlo errors by which a pull must pass one standard deviation.
const ERRORS: f64 = 4.0;
/// The share of the prior's precision that is kept, about the posterior mean, so that the search
/// ends under separation; and the larger share that holds the directions of aliased columns still.
const DAMPING: [f64; 2] = [1e-8, 1e-4];
/// A step that changes no linear predictor by more than this lands where the next would stay.
const QUADRATIC: f64 = 0.25;
/// The most steps, and the multiply-adds after which no third or later one starts.
const STEPS: usize = 20;
const BUDGET: f64 = 1e9;
/// The draws from which the likelihood is climbed, in a model with group terms.
const CLIMBS: usize = 8;
/// How much wider a prior must be to stand for none.
const WIDER: f64 = 100.0;

/// What a fit owes to its prior, for each column of the design.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PriorPull {
    /// The posterior mean less the estimate without the prior, in posterior standard deviations.
    /// Where it is large, the true distance may be larger still, or infinite.
    pub pull: Vec<f64>,
    /// Whether that is beyond 1 by more than its Monte Carlo error allows.
    pub pulled: Vec<bool>,
    /// Whether the earlier columns span this one, so that only the prior separates their effects.
    pub aliased: Vec<bool>,
}

/// The likelihood about the posterior mean, in the coordinates where the prior is standard.
struct Climb<'a> {
    model: &'a Model,
    prior: &'a Normal,
    dispersion: f64,
    eta: Vec<f64>,
    moved: Vec<f64>,
}

impl Climb<'_> {
    /// The lower triangle of the expected information, and below it a row with the score.
    fn information(&self, runtime: &Runtime) -> Result<Matrix> {
        let (model, size) = (self.model, self.model.columns());
        let weights = model.working_weights(&self.eta, self.dispersion)?;
        let residuals = model.residuals(Residual::Pearson, &self.eta, self.dispersion)?;
        let unit = model.deviance_divisor(self.dispersion).sqrt().recip();
        let fill = |rows: std::ops::Range<usize>, block: &mut Matrix| {
            let out = block.view_mut().block(0..rows.len(), 0..size);
            multiply(model.x().view().row_block(rows.clone()), self.prior.root.lower.view(), out);
            for (k, i) in rows.enumerate() {
                let (row, root) = (block.row_mut(k), unit * weights[i].sqrt());
                row[..size].iter_mut().for_each(|entry| *entry *= root);
                row[size] = unit * residuals[i];
                if root == 0.0 {
                    row.fill(0.0);
                }
            }
        };
        filled_cross_products((model.rows(), size + 1), fill, runtime)
    }

    /// The change in the coefficients that a step makes.
    fn change(&self, step: &[f64]) -> Vec<f64> {
        let mut change = vec![0.0; step.len()];
        apply(self.prior.root.lower.view(), step, &mut change);
        change
    }

    /// One step of Fisher scoring. Returns whether another would add nothing.
    fn step(&mut self, information: &Matrix, damping: f64, runtime: &Runtime) -> Result<bool> {
        let (model, size) = (self.model, self.model.columns());
        let mut step = information.row(size)[..size].to_vec();
        add_scaled(&mut step, -damping, &self.moved);
        factor(information, damping, runtime)?.solve(&mut step);
        let mut rise = memory::zeros(model.rows())?;
        apply(model.x().view(), &self.change(&step), &mut rise);
        let small = |(rise, weight): (&f64, &f64)| rise.abs() < QUADRATIC || *weight == 0.0;
        let last = model.family().is_normal() || rise.iter().zip(model.weights.iter()).all(small);
        let mut length = 1.0;
        if !last {
            let mut trial = memory::zeros(model.rows())?;
            let mut energy = |length: f64| -> Result<f64> {
                runtime.check()?;
                trial.copy_from_slice(&self.eta);
                add_scaled(&mut trial, length, &rise);
                let away = self.moved.iter().zip(&step).map(|(at, by)| (at + length * by).powi(2));
                Ok(model.half_deviance_of(&trial, self.dispersion)
                    + 0.5 * damping * away.sum::<f64>())
            };
            // The energy is convex along the step, so doubling or halving finds nearly its least.
            let (mut best, double) = (energy(1.0)?, energy(2.0)?);
            let by = if double < best { 2.0 } else { 0.5 };
            for _ in 0..60 {
                let next = energy(length * by)?;
                if next >= best && best.is_finite() {
                    break;
                }
                (best, length) = (next, length * by);
            }
        }
        add_scaled(&mut self.eta, length, &rise);
        add_scaled(&mut self.moved, length, &step);
        Ok(last)
    }
}

/// The factor of the information plus `ridge` times the prior's precision.
fn factor(information: &Matrix, ridge: f64, runtime: &Runtime) -> Result<Cholesky> {
    let size = information.rows() - 1;
    // The shift outweighs the rounding of the sums, so only overflow can stop the factorisation.
    let ridge = ridge + 1e-12 * (0..size).map(|j| information[(j, j)]).fold(0.0, f64::max);
    let entry = |i, j| information[(i, j)] + if i == j { ridge } else { 0.0 };
    Cholesky::new(Matrix::from_fn(size, size, entry)?, runtime)?.map_err(|_| {
        error!(
            Numerical,
            "the likelihood overflows at the mean of the draws; give this model's own"
        )
    })
}

/// `centre` less the point that the likelihood climbs to from it, and the standard deviations of the
/// normal approximation there. Any effects in it stay as they are.
fn by_climbing(
    (model, prior): (&Model, &Normal),
    (centre, dispersion): (&[f64], f64),
    damping: f64,
    runtime: &Runtime,
) -> Result<(Vec<f64>, Vec<f64>)> {
    let (size, eta) = (model.columns(), model.linear_predictor(centre)?);
    let mut climb = Climb { model, prior, dispersion, eta, moved: vec![0.0; size] };
    let mut information = climb.information(runtime)?;
    let posterior = factor(&information, 1.0, runtime)?;
    let mut sd = Vec::new();
    for j in 0..size {
        runtime.check()?;
        let mut row = prior.root.lower.row(j).to_vec();
        posterior.forward(&mut row);
        sd.push(length(&row));
    }
    let price = (model.rows() + size) as f64 * (size * size + 100) as f64;
    let mut left = ((BUDGET / price) as usize).clamp(2, STEPS);
    while !climb.step(&information, damping, runtime)? && left > 1 {
        (information, left) = (climb.information(runtime)?, left - 1);
    }
    Ok((climb.change(&climb.moved).iter().map(|change| -change).collect(), sd))
}

impl Fit {
    /// The mean of a few draws less the points that the likelihood climbs to, given their effects.
    /// It sees what the first order cannot: separation, and a prior that outweighs the data. It is 0
    /// without group terms or their effects, with several dispersions, and for too few draws.
    fn climb_from_draws(
        &self,
        prior: &Normal,
        damping: f64,
        runtime: &Runtime,
    ) -> Result<Vec<f64>> {
        let (model, mut total) = (&self.model, vec![0.0; self.model.columns()]);
        if model.terms().is_empty()
            || model.dispersions() > 1
            || !self.has_effects()
            || self.draws() < CLIMBS
        {
            return Ok(total);
        }
        for draw in (0..CLIMBS).map(|k| k * self.draws() / CLIMBS) {
            let mut entries = memory::with_capacity(model.columns() + model.effects())?;
            entries.extend((0..model.columns()).map(|j| self.coefficients[(j, draw)]));
            for term in 0..self.terms.len() {
                entries.extend(self.effects(term)?.row(draw));
            }
            let start = (&entries[..], self.dispersions[(0, draw)]);
            let shift = by_climbing((model, prior), start, damping, runtime)?.0;
            add_scaled(&mut total, 1.0 / CLIMBS as f64, &shift);
        }
        Ok(total)
    }

    /// For a model that is lowered: the mode less that under a far wider prior, both without the
    /// group terms, whose absence moves the two alike.
    fn pull_between_modes(
        &self,
        prior: &Prior,
        dispersion: f64,
        options: &Options,
        runtime: &Runtime,
    ) -> Result<PriorPull> {
        let (model, size) = (&self.model.without_groups(), self.model.coefficients());
        let (normal, _) = prior.normal_at(1.0).expect("the prior was checked");
        let mode = |width: f64| {
            let prior = Prior::of_normal(normal.scaled(width)?, dispersion)?.per_scale();
            let lowered = model.emitted(&prior, options, runtime)?.expect("it needs lowering");
            let (normal, _) = lowered.prior.normal_at(1.0).expect("a lowered prior is normal");
            let mut mode = Posterior::new(&lowered.model, normal, dispersion, runtime)?.centre;
            model.report(&mut mode);
            Ok(mode)
        };
        let (mut pull, mut aliased) = (vec![0.0; size], vec![false; size]);
        if size > 0 && !model.traits().zero_part {
            let spread = Spread::new(&*model.stand_in()?, None, runtime)?;
            spread
                .aliased
                .into_iter()
                .filter(|&j| j < model.columns())
                .for_each(|j| aliased[j] = true);
        }
        // Without its terms a model may have no mode within its walls.
        let refusals = [ErrorKind::Numerical, ErrorKind::InvalidData];
        let modes: Result<_> = mode(1.0).and_then(|own| Ok((own, mode(WIDER)?)));
        if let Ok((own, wide)) = tolerate(&refusals, modes)? {
            for (j, pull) in pull.iter_mut().enumerate() {
                let sd = centre(&mut memory::copy(self.coefficients.row(j))?).1;
                *pull = if sd > 0.0 { (own[j] - wide[j]) / sd } else { 0.0 };
            }
        }
        Ok(PriorPull { pulled: pull.iter().map(|pull| pull.abs() > 1.0).collect(), pull, aliased })
    }

    /// Says which coefficients a normal prior pulled far from what the data say. It is meant for
    /// every fit under [`Prior::default_for`], and costs about as much as that prior.
    ///
    /// From the posterior mean it climbs the likelihood by Fisher scoring, which on ordinary data
    /// takes one step. With group terms it reads the pull from the draws to first order, and climbs
    /// from a few of them in case it is far larger.
    pub fn prior_pull(&self, prior: &Prior, options: &Options) -> Result<PriorPull> {
        let (model, size, draws) = (&self.model, self.model.columns(), self.draws() as f64);
        self.check_response()?;
        prior.check_suits(model)?;
        let dispersion =
            (self.dispersions.row(0).iter().map(|at| at.ln()).sum::<f64>() / draws).exp();
        let runtime = &start(options, 0)?;
        if model.needs_lowering() && prior.normal_at(1.0).is_some() {
            return self.pull_between_modes(prior, dispersion, options, runtime);
        }
        let (normal, scale) = prior.normal_at(dispersion).ok_or_else(|| {
            error!(Unsupported, "the Gamma prior fixes the coefficients, so they have no pull")
        })?;
        let scaled = (scale != 1.0).then(|| normal.scaled(scale.sqrt())).transpose()?;
        let normal = scaled.as_ref().unwrap_or(normal);
        let centre: Vec<f64> = (0..size).map(|j| mean(self.coefficients.row(j))).collect();
        let about = |j: usize| {
            let centre = centre[j];
            self.coefficients.row(j).iter().map(move |value| value - centre)
        };
        let mut aliased = vec![false; size];
        Spread::new(model, None, runtime)?.aliased.into_iter().for_each(|j| aliased[j] = true);

        let damping = DAMPING[usize::from(aliased.contains(&true))];
        let ((shift, least_sd), noise) = if model.terms().is_empty() && model.dispersions() == 1 {
            (by_climbing((model, normal), (&centre, dispersion), damping, runtime)?, 1.0)
        } else {
            // The prior's slope at the mean, times the posterior covariance.
            let (mut away, mut slope) = (normal.mean.clone(), vec![0.0; size]);
            add_scaled(&mut away, -1.0, &centre);
            normal.root.forward(&mut away);
            add_transposed(normal.inverse_root.view(), &away, &mut slope);
            let mut along = memory::zeros(self.draws())?;
            for (j, slope) in slope.iter().enumerate() {
                along.iter_mut().zip(about(j)).for_each(|(along, by)| *along += slope * by);
            }
            let covariance = |j| about(j).zip(&along).map(|(a, b)| a * b).sum::<f64>() / draws;
            let noise = (1.0 + dot(&along, &along) / draws).sqrt();
            (((0..size).map(covariance).collect(), vec![f64::MIN_POSITIVE; size]), noise)
        };
        let (mut pull, far) = (Vec::new(), self.climb_from_draws(normal, damping, runtime)?);
        for j in 0..size {
            let sd = (length(&memory::collect(about(j))?) / draws.sqrt()).max(least_sd[j]);
            // Each climb has an error of up to one standard deviation.
            let beyond =
                far[j].abs() - ERRORS * sd / (CLIMBS as f64).sqrt() > shift[j].abs().max(sd);
            pull.push(if beyond { far[j] } else { shift[j] } / sd);
        }
        let limit = 1.0 + ERRORS * noise / draws.sqrt();
        Ok(PriorPull {
            pulled: pull.iter().map(|pull| pull.abs() > limit).collect(),
            pull,
            aliased,
        })
    }
}
