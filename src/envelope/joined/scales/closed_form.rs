//! The knot of a Gaussian model with group terms, whose posterior at fixed scales is normal.

use crate::costs::{FMA_COST, NORMAL_COST};
use crate::envelope::Route;
use crate::envelope::proposal::{
    EnvelopeFacts, Proposal, Spare, Tally, Worker, displaced, guard, uniform,
};
use crate::error::Result;
use crate::math::matrix::{Matrix, View, blocks};
use crate::math::random::Random;
use crate::math::sparse::{Factor, LANES};
use crate::math::vector::dot;
use crate::model::posterior::frame::Frame;
use crate::model::posterior::grouped::{GroupedDesign, GroupedPosterior};
use crate::runtime::Runtime;
use rand::RngExt;
use rand_distr::StandardNormal;
use std::sync::Arc;

const BATCH: usize = 2 * LANES;

pub(super) struct ClosedForm {
    facts: EnvelopeFacts,
    design: Arc<GroupedDesign>,
    factor: Factor,
    /// The evidence over the bound.
    chance: f64,
}

/// Panels of a batch's inner coordinates, and of the changes in its coefficients.
struct Panels(Matrix, Matrix);

impl ClosedForm {
    pub fn new(mut posterior: GroupedPosterior, dispersion: f64) -> Result<Self> {
        // The Hessian is the identity, so whatever the search left undone is one step down the gradient.
        let slopes = posterior.derivatives_at(&posterior.predictors)?.0;
        let step: Vec<f64> =
            posterior.energy_gradient(&slopes).iter().map(|slope| -slope).collect();
        posterior.move_centre(&step);
        let log_evidence = posterior.laplace_evidence() + 0.5 * dot(&step, &step);
        Self::at_mode(posterior, log_evidence, dispersion)
    }

    pub fn at_mode(
        posterior: GroupedPosterior,
        log_evidence: f64,
        dispersion: f64,
    ) -> Result<Self> {
        let GroupedPosterior { design, centre, factor, .. } = posterior;
        let facts = EnvelopeFacts {
            route: Route::ClosedForm,
            mode: design.coefficients(&centre)?,
            dispersion,
            log_bound: log_evidence,
            rough_log_evidence: Some(log_evidence),
            batch: BATCH,
            cost: Self::cost(&design),
        };
        Ok(Self { facts, design, factor, chance: 1.0 })
    }

    /// The same under a bound that was promised before it was built. Both have this much `rounding`.
    pub fn under(mut self, log_bound: f64, rounding: f64) -> Result<Self> {
        guard(self.facts.log_bound - log_bound - rounding, 0.0)?;
        (self.chance, self.facts.log_bound) = ((self.facts.log_bound - log_bound).exp(), log_bound);
        Ok(self)
    }

    /// In bytes.
    pub fn size(design: &GroupedDesign) -> f64 {
        8.0 * (design.wide.pattern.entries() + design.size()) as f64
    }

    /// Predicted nanoseconds for a draw.
    pub fn cost(design: &GroupedDesign) -> f64 {
        2.0 * NORMAL_COST * design.size() as f64
            + 4.0 * FMA_COST * design.wide.pattern.entries() as f64
    }
}

impl Proposal for ClosedForm {
    fn facts(&self) -> &EnvelopeFacts {
        &self.facts
    }

    fn bytes(&self) -> f64 {
        Self::size(&self.design)
    }

    fn worker(&self) -> Result<Box<dyn Worker + '_>> {
        Ok(Box::new((self, Spare::default())))
    }

    fn run_at_least(
        &self,
        count: usize,
        spare: &mut Spare,
        random: &mut Random,
        runtime: &Runtime,
        tally: &mut Tally,
    ) -> Result<()> {
        let (size, panel) = (self.design.size(), || Matrix::zeros(self.design.size(), BATCH));
        let Panels(inner, changes) = spare.get_or_make(
            |kept: &Panels| kept.0.rows() == size,
            || Ok(Panels(panel()?, panel()?)),
        )?;
        for draws in blocks(0..count, BATCH).map(|block| block.len()) {
            runtime.check()?;
            let width = draws.next_multiple_of(LANES);
            let inner = &mut inner.as_mut_slice()[..size * width];
            for line in inner.chunks_exact_mut(width) {
                line[..draws].fill_with(|| random.sample(StandardNormal));
                line[draws..].fill(0.0);
            }
            self.factor.backward(inner);
            self.design.changes(inner, changes.as_mut_slice());
            let changes = View::new(changes.as_slice(), size, width);
            for draw in 0..draws {
                if self.chance < 1.0 && uniform(random) > self.chance {
                    tally.reject(self.chance);
                    continue;
                }
                tally.accept(
                    self.chance,
                    displaced(&self.facts.mode, changes, draw),
                    self.facts.dispersion,
                );
            }
        }
        Ok(())
    }
}

impl Worker for (&ClosedForm, Spare) {
    fn run(&mut self, random: &mut Random, runtime: &Runtime, tally: &mut Tally) -> Result<()> {
        self.0.run_at_least(BATCH, &mut self.1, random, runtime, tally)
    }
}
