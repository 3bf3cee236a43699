//! The knot of a Gaussian model with group terms, whose posterior at fixed scales is normal.

use crate::costs::{FMA_COST, NORMAL_COST};
use crate::envelope::Route;
use crate::envelope::proposal::{EnvelopeFacts, Proposal, Spare, Tally, Worker, displaced};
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
        Ok(Self { facts, design, factor })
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
        8.0 * (self.design.wide.pattern.entries() + self.design.size()) as f64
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
                tally.accept(
                    1.0,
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
