//! Draws made in the subspace that the likelihood sees, completed by the prior outside it.

use crate::costs::{FMA_COST, NORMAL_COST};
use crate::envelope::proposal::{EnvelopeFacts, Proposal, Tally, Worker};
use crate::error::Result;
use crate::math::random::Random;
use crate::memory;
use crate::model::subspace::Subspace;
use crate::runtime::Runtime;
use rand::RngExt;
use rand_distr::StandardNormal;

pub(crate) struct Lifted {
    facts: EnvelopeFacts,
    inner: Box<dyn Proposal>,
    subspace: Subspace,
}

impl Lifted {
    pub fn new(inner: Box<dyn Proposal>, subspace: Subspace) -> Self {
        let (small, size) = (inner.facts(), subspace.columns());
        let mut mode = vec![0.0; size];
        subspace.lift(&mut small.mode.clone(), &mut vec![0.0; size], &mut mode);
        let cost = small.cost + size as f64 * (NORMAL_COST + FMA_COST * size as f64);
        Self { facts: EnvelopeFacts { mode, cost, ..*small }, inner, subspace }
    }
}

impl Proposal for Lifted {
    fn facts(&self) -> &EnvelopeFacts {
        &self.facts
    }

    fn worker(&self) -> Result<Box<dyn Worker + '_>> {
        let free = memory::zeros(self.facts.batch * self.subspace.columns())?;
        Ok(Box::new(LiftedWorker {
            lifted: self,
            inner: self.inner.worker()?,
            small: Tally::default(),
            free,
        }))
    }
}

struct LiftedWorker<'a> {
    lifted: &'a Lifted,
    inner: Box<dyn Worker + 'a>,
    small: Tally,
    free: Vec<f64>,
}

impl Worker for LiftedWorker<'_> {
    fn run(&mut self, random: &mut Random, runtime: &Runtime, tally: &mut Tally) -> Result<()> {
        let (Lifted { inner, subspace, .. }, small) = (self.lifted, &mut self.small);
        small.reset(inner.facts().batch, inner.facts().mode.len())?;
        small.precise = tally.precise;
        self.inner.run(random, runtime, small)?;

        let (start, before) = (tally.coefficients.len(), tally.acceptance.candidates);
        let free = &mut self.free[..small.positions.len() * subspace.columns()];
        free.fill_with(|| random.sample(StandardNormal));
        tally.coefficients.resize(start + free.len(), 0.0);
        subspace.lift(&mut small.coefficients, free, &mut tally.coefficients[start..]);
        tally.dispersions.extend(&small.dispersions);
        tally.positions.extend(small.positions.iter().map(|position| before + position));
        tally.acceptance.add(&small.acceptance);
        tally.surcharge += small.surcharge;
        Ok(())
    }
}
