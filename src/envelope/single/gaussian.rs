//! The closed form for the Gaussian family with a normal prior and a fixed dispersion.

use crate::costs::{FMA_COST, NORMAL_COST, RECORD_COST};
use crate::envelope::Route;
use crate::envelope::proposal::{EnvelopeFacts, Proposal, Tally, Worker, displaced};
use crate::error::Result;
use crate::math::matrix::Matrix;
use crate::math::product::multiply;
use crate::math::random::Random;
use crate::model::posterior::Posterior;
use crate::runtime::Runtime;
use rand::RngExt;
use rand_distr::StandardNormal;

const BATCH: usize = 32;

pub(crate) struct NormalPosterior {
    facts: EnvelopeFacts,
    basis: Matrix,
}

impl NormalPosterior {
    pub fn new(posterior: Posterior, dispersion: f64) -> Self {
        let (log_evidence, size) = (posterior.laplace_evidence(), posterior.columns() as f64);
        let facts = EnvelopeFacts {
            route: Route::ClosedForm,
            mode: posterior.centre,
            dispersion,
            log_bound: log_evidence,
            rough_log_evidence: Some(log_evidence),
            batch: BATCH,
            cost: RECORD_COST + size * (NORMAL_COST + FMA_COST * size),
        };
        Self { facts, basis: posterior.basis }
    }
}

impl Proposal for NormalPosterior {
    fn facts(&self) -> &EnvelopeFacts {
        &self.facts
    }

    fn worker(&self) -> Result<Box<dyn Worker + '_>> {
        let panel = || Matrix::zeros(self.basis.rows(), BATCH);
        Ok(Box::new(GaussianWorker { gaussian: self, normals: panel()?, changes: panel()? }))
    }
}

struct GaussianWorker<'a> {
    gaussian: &'a NormalPosterior,
    normals: Matrix,
    changes: Matrix,
}

impl Worker for GaussianWorker<'_> {
    fn run(&mut self, random: &mut Random, _: &Runtime, tally: &mut Tally) -> Result<()> {
        let NormalPosterior { facts, basis } = self.gaussian;
        self.normals.as_mut_slice().fill_with(|| random.sample(StandardNormal));
        multiply(basis.view(), self.normals.view(), self.changes.view_mut());
        for draw in 0..BATCH {
            tally.accept(1.0, displaced(&facts.mode, self.changes.view(), draw), facts.dispersion);
        }
        Ok(())
    }
}
