//! The components that hold no kept row: a normal density, and the tail's `exp(-rate |z|)`.

use super::shells::{Shell, Tail};
use crate::costs::{FMA_COST, NORMAL_COST, RECORD_COST};
use crate::envelope::Route;
use crate::envelope::proposal::{EnvelopeFacts, Proposal, Tally, Worker};
use crate::error::Result;
use crate::math::matrix::Matrix;
use crate::math::product::multiply;
use crate::math::random::Random;
use crate::math::vector::dot;
use crate::runtime::Runtime;
use rand::RngExt;
use rand_distr::{Exp1, StandardNormal};

const BATCH: usize = 12;

enum BareDensity {
    /// A row of normal variates times this is a point.
    Normal(Matrix),
    Radial {
        rate: f64,
    },
}

pub(super) struct Bare {
    facts: EnvelopeFacts,
    shape: BareDensity,
}

/// Predicted nanoseconds for a point.
pub(super) fn cost(size: usize) -> f64 {
    RECORD_COST + size as f64 * (NORMAL_COST + FMA_COST * size as f64)
}

impl Bare {
    pub fn shell(shell: &Shell, runtime: &Runtime) -> Result<Self> {
        let shape = BareDensity::Normal(shell.root.inverse(runtime)?);
        Ok(Self::new(shape, shell.precision.rows(), shell.log_volume()))
    }

    pub fn tail(tail: Tail, size: usize) -> Self {
        Self::new(BareDensity::Radial { rate: tail.rate }, size, tail.log_volume(size))
    }

    fn new(shape: BareDensity, size: usize, log_volume: f64) -> Self {
        let facts = EnvelopeFacts {
            route: Route::ClosedForm,
            mode: vec![0.0; size],
            dispersion: 1.0,
            log_bound: log_volume,
            rough_log_evidence: Some(log_volume),
            batch: BATCH,
            cost: cost(size),
        };
        Self { facts, shape }
    }
}

impl Proposal for Bare {
    fn facts(&self) -> &EnvelopeFacts {
        &self.facts
    }

    fn worker(&self) -> Result<Box<dyn Worker + '_>> {
        let block = || Matrix::zeros(BATCH, self.facts.mode.len());
        Ok(Box::new((self, [block()?, block()?])))
    }
}

impl Worker for (&Bare, [Matrix; 2]) {
    fn run(&mut self, random: &mut Random, _: &Runtime, tally: &mut Tally) -> Result<()> {
        let (bare, [normals, points]) = self;
        normals.as_mut_slice().fill_with(|| random.sample(StandardNormal));
        match &bare.shape {
            BareDensity::Normal(root) => {
                multiply(normals.view(), root.view(), points.view_mut());
                (0..BATCH).for_each(|i| tally.accept(1.0, points.row(i).iter().copied(), 1.0));
            }
            BareDensity::Radial { rate } => {
                for direction in (0..BATCH).map(|i| normals.row(i)) {
                    // The radius is Gamma(p, rate), a sum of p exponential variates.
                    let sum: f64 = direction.iter().map(|_| random.sample::<f64, _>(Exp1)).sum();
                    let factor = sum / rate / dot(direction, direction).sqrt();
                    tally.accept(1.0, direction.iter().map(|entry| entry * factor), 1.0);
                }
            }
        }
        Ok(())
    }
}
