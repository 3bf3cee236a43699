//! Proposes and tests a batch of candidates from the joint grid.

use super::joint::Joint;
use crate::envelope::proposal::{
    EnvelopeFacts, Proposal, Tally, Worker, displaced, guard, uniform,
};
use crate::envelope::single::grid::inspect::Cells;
use crate::error::Result;
use crate::math::matrix::Matrix;
use crate::math::product::multiply;
use crate::math::random::Random;
use crate::model::row_sum::{PANEL, Panel};
use crate::runtime::Runtime;

/// The most rounding error in a quadratic form, as a share of it. It covers what is left off the
/// diagonal by whitening and rotating.
const RELATIVE_ROUNDING: f64 = 2e-9;

pub(super) struct JointWorker<'a> {
    joint: &'a Joint,
    candidates: Panel,
    products: Matrix,
}

/// A candidate's dispersion, and the parts of its log acceptance probability.
#[derive(Clone, Copy, Default)]
struct JointCandidate {
    u: f64,
    /// The log of the cells' mass over the envelope for the dispersion.
    for_dispersion: f64,
    /// The cell's plane under the likelihood's divergence from its tangent at the mode.
    plane: f64,
    /// The size of the terms of `plane`.
    size: f64,
}

impl<'a> JointWorker<'a> {
    pub fn new(joint: &'a Joint) -> Result<Self> {
        let form = &joint.lattice.form;
        let candidates = Panel::new(&form.row_sum(), PANEL)?;
        Ok(Self { joint, candidates, products: Matrix::zeros(form.columns(), PANEL)? })
    }

    /// Draws the dispersion, the cell and the point of the candidate in `column`.
    fn propose(&mut self, column: usize, random: &mut Random) -> Result<JointCandidate> {
        let Joint { lattice, regions, hull, .. } = self.joint;
        let candidate = hull.propose(random);
        let u = candidate.point;
        let mut lane = JointCandidate {
            u,
            for_dispersion: hull.log_acceptance(&candidate)?,
            ..JointCandidate::default()
        };
        let (change, excess, shrink) = (u.exp_m1(), (-u).exp_m1(), (-u).exp());
        for (j, (regions, dimension)) in regions.iter().zip(&lattice.dimensions).enumerate() {
            let region =
                if j < lattice.split { pick(regions.log_masses(excess), random) } else { 1 };
            let (tangent, root) = (regions.tangents[region], regions.root);
            let point = dimension.draw(tangent, root * root * tangent, random);
            self.candidates.points[(j, column)] = point;
            // `exp(u) x^2 / 2 >= slope x - exp(-u) slope^2 / 2` for `x = root point` and any slope.
            let slope = root * tangent + regions.residual * change;
            let (rise, level) = (slope * root * point, 0.5 * shrink * slope * slope);
            lane.plane += rise - level;
            lane.size += rise.abs() + level;
        }
        Ok(lane)
    }
}

/// One of three intervals, in proportion to its mass.
fn pick(log_masses: [f64; 3], random: &mut Random) -> usize {
    let highest = log_masses.into_iter().fold(f64::NEG_INFINITY, f64::max);
    let [left, middle, right] = log_masses.map(|log| (log - highest).exp());
    let share = uniform(random) * (left + middle + right);
    usize::from(share > left) + usize::from(share > left + middle)
}

impl Worker for JointWorker<'_> {
    fn run(&mut self, random: &mut Random, runtime: &Runtime, tally: &mut Tally) -> Result<()> {
        let Joint { facts, axis, lattice, .. } = self.joint;
        let mut lanes = [JointCandidate::default(); PANEL];
        for (column, lane) in lanes.iter_mut().enumerate() {
            *lane = self.propose(column, random)?;
        }
        let (form, Self { candidates, products, .. }) = (&lattice.form, self);
        form.row_sum().evaluate(candidates, false, runtime)?;
        multiply(form.axes.prior_root.view(), candidates.points.view(), products.view_mut());
        let mut chances = [0.0; PANEL];
        for (column, lane) in lanes.iter().enumerate() {
            let (mut kept, mut whole, mut length) = (0.0, 0.0, 0.0);
            for (j, dimension) in lattice.dimensions.iter().enumerate() {
                let square = candidates.points[(j, column)].powi(2);
                kept += dimension.precision * square;
                whole += products[(j, column)].powi(2);
                length += square;
            }
            let growth = lane.u.exp();
            let (for_likelihood, for_prior) =
                (lane.plane - growth * candidates.values[column], 0.5 * (kept - whole));
            guard(for_likelihood, RELATIVE_ROUNDING * (1.0 + lane.size + growth * length))?;
            guard(for_prior, RELATIVE_ROUNDING * (1.0 + kept))?;
            chances[column] = (lane.for_dispersion + for_likelihood + for_prior).exp();
        }
        multiply(form.basis.view(), candidates.points.view(), products.view_mut());
        for (column, (lane, chance)) in lanes.iter().zip(chances).enumerate() {
            if uniform(random) <= chance {
                let coefficients = displaced(&facts.mode, products.view(), column);
                tally.accept(chance, coefficients, axis.dispersion(lane.u));
            } else {
                tally.reject(chance);
            }
        }
        Ok(())
    }
}

impl Proposal for Joint {
    fn facts(&self) -> &EnvelopeFacts {
        &self.facts
    }

    fn dispersion_bounds(&self) -> (f64, f64) {
        self.axis.bounds()
    }

    fn worker(&self) -> Result<Box<dyn Worker + '_>> {
        Ok(Box::new(JointWorker::new(self)?))
    }

    fn cells(&self) -> Option<&dyn Cells> {
        Some(self)
    }
}
