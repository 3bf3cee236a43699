//! The proposal that draws the precision from its marginal posterior, then normal coefficients.

use super::LogPrecision;
use crate::costs::{FMA_COST, NORMAL_COST, PROPOSAL_COST};
use crate::envelope::Route;
use crate::envelope::proposal::{EnvelopeFacts, Proposal, Tally, Worker, displaced};
use crate::error::Result;
use crate::math::hull::{Hull, LogDensity};
use crate::math::log_gamma::LogGamma;
use crate::math::matrix::Matrix;
use crate::math::product::multiply;
use crate::math::random::Random;
use crate::math::vector::{add_scaled, apply};
use crate::runtime::Runtime;
use rand::RngExt;
use rand_distr::StandardNormal;

const BATCH: usize = 32;
/// About the share of candidates that need the density.
const EVALUATED: f64 = 0.03;

/// A coordinate that, given `u`, is normal with precision `q = prior + data exp(u)` and mean
/// `pull (exp(u) - 1) / q`. The two precisions add to 1.
#[derive(Clone, Copy)]
pub(super) struct Direction {
    pub data: f64,
    pub prior: f64,
    pub pull: f64,
}

impl Direction {
    /// The variance where `exp(u)` is `growth`.
    #[inline]
    pub fn variance(&self, growth: f64) -> f64 {
        1.0 / (self.prior + self.data * growth)
    }

    /// The value `score` standard deviations from the mean.
    #[inline]
    pub fn value(&self, growth: f64, score: f64) -> f64 {
        let variance = self.variance(growth);
        self.pull * (growth - 1.0) * variance + score * variance.sqrt()
    }
}

/// The coefficients given the precision: `centre + basis z`, with one direction for each entry
/// of `z`. There are none if the coefficients are fixed.
pub(super) struct GivenPrecision {
    pub centre: Vec<f64>,
    pub basis: Matrix,
    pub directions: Vec<Direction>,
}

impl GivenPrecision {
    pub fn fixed(coefficients: &[f64]) -> Result<Self> {
        let basis = Matrix::zeros(coefficients.len(), 0)?;
        Ok(Self { centre: coefficients.to_vec(), basis, directions: Vec::new() })
    }

    fn mean(&self, u: f64) -> Vec<f64> {
        let z: Vec<f64> = self.directions.iter().map(|along| along.value(u.exp(), 0.0)).collect();
        let mut mean = vec![0.0; self.centre.len()];
        apply(self.basis.view(), &z, &mut mean);
        add_scaled(&mut mean, 1.0, &self.centre);
        mean
    }
}

pub(super) struct PrecisionFirst<D> {
    facts: EnvelopeFacts,
    axis: LogPrecision,
    hull: Hull<D>,
    conditional: GivenPrecision,
}

impl PrecisionFirst<LogGamma> {
    /// For a precision whose posterior is Gamma, with its mode at the centre. `log_likelihood` is
    /// `log p(y | dispersion)` there.
    pub fn closed_form(
        axis: LogPrecision,
        kernel: LogGamma,
        conditional: GivenPrecision,
        log_likelihood: f64,
        runtime: &Runtime,
    ) -> Result<Self> {
        let hull = Hull::new(kernel, axis.span(), runtime)?.checked()?;
        let mut this = Self::at(0.0, axis, hull, conditional);
        this.facts.route = Route::ClosedForm;
        this.facts.log_bound =
            log_likelihood + axis.log_prior()? + kernel.log_integral(axis.span());
        Ok(this)
    }
}

impl<D: LogDensity> PrecisionFirst<D> {
    /// `log_likelihood` is `log p(y | dispersion)` at the centre.
    pub fn new(
        axis: LogPrecision,
        hull: Hull<D>,
        conditional: GivenPrecision,
        log_likelihood: f64,
        runtime: &Runtime,
    ) -> Result<Self> {
        let mut this = Self::at(hull.mode(runtime)?, axis, hull, conditional);
        let level = log_likelihood + axis.log_prior()?;
        this.facts.log_bound = level + this.hull.log_mass;
        this.facts.rough_log_evidence = Some(level + this.hull.log_sure);
        Ok(this)
    }

    /// Everything but the evidence, given the mode of `u`.
    fn at(mode: f64, axis: LogPrecision, hull: Hull<D>, conditional: GivenPrecision) -> Self {
        let (size, drawn) = (conditional.centre.len() as f64, conditional.directions.len() as f64);
        let facts = EnvelopeFacts {
            route: Route::Precision,
            mode: conditional.mean(mode),
            dispersion: axis.dispersion(mode),
            log_bound: f64::NAN,
            rough_log_evidence: None,
            batch: BATCH,
            cost: PROPOSAL_COST
                + EVALUATED * hull.density.cost()
                + size
                + drawn * (2.0 * NORMAL_COST + FMA_COST * size),
        };
        Self { facts, axis, hull, conditional }
    }
}

impl<D: LogDensity> Proposal for PrecisionFirst<D> {
    fn facts(&self) -> &EnvelopeFacts {
        &self.facts
    }

    fn dispersion_bounds(&self) -> (f64, f64) {
        self.axis.bounds()
    }

    fn worker(&self) -> Result<Box<dyn Worker + '_>> {
        let GivenPrecision { centre, directions, .. } = &self.conditional;
        Ok(Box::new(MarginalWorker {
            marginal: self,
            scores: Matrix::zeros(directions.len(), BATCH)?,
            changes: Matrix::zeros(centre.len(), BATCH)?,
        }))
    }
}

struct MarginalWorker<'a, D> {
    marginal: &'a PrecisionFirst<D>,
    scores: Matrix,
    changes: Matrix,
}

impl<D: LogDensity> Worker for MarginalWorker<'_, D> {
    fn run(&mut self, random: &mut Random, runtime: &Runtime, tally: &mut Tally) -> Result<()> {
        let PrecisionFirst { facts, axis, hull, conditional } = self.marginal;
        let (mut dispersions, mut accepted, mut estimates) =
            ([0.0; BATCH], [true; BATCH], [1.0; BATCH]);
        for k in 0..BATCH {
            if facts.route == Route::ClosedForm {
                dispersions[k] = axis.dispersion(hull.draw(random, runtime)?);
                continue;
            }
            let candidate = hull.propose(random);
            dispersions[k] = axis.dispersion(candidate.point);
            accepted[k] = hull.accepts(&candidate, random, runtime)?;
            estimates[k] = f64::from(accepted[k]);
            if tally.precise {
                runtime.check()?;
                estimates[k] = hull.log_acceptance(&candidate)?.exp();
            }
        }
        if !conditional.directions.is_empty() {
            let growths = dispersions.map(|dispersion| axis.centre / dispersion);
            self.scores.as_mut_slice().fill_with(|| random.sample(StandardNormal));
            for (j, along) in conditional.directions.iter().enumerate() {
                for (score, &growth) in self.scores.row_mut(j).iter_mut().zip(&growths) {
                    *score = along.value(growth, *score);
                }
            }
            multiply(conditional.basis.view(), self.scores.view(), self.changes.view_mut());
        }
        for k in 0..BATCH {
            if accepted[k] {
                let coefficients = displaced(&conditional.centre, self.changes.view(), k);
                tally.accept(estimates[k], coefficients, dispersions[k]);
            } else {
                tally.reject(estimates[k]);
            }
        }
        Ok(())
    }
}
