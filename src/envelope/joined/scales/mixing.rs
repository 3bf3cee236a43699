//! The tickets and components of the mixture: precisions, and the knots at their cell's corners.

use super::knots::{KnotEnvelope, Knots, finite};
use super::region::{PerAxis, PerCorner, Region, total_mass};
use super::second_test::ScaleTest;
use super::space::ScaleSpace;
use crate::envelope::joined::mixture::{Mixing, SecondTest};
use crate::envelope::proposal::{Proposal, Tally, uniform};
use crate::error::{Result, ensure};
use crate::math::random::Random;
use crate::memory;
use crate::runtime::Runtime;
use rand::RngExt;
use std::sync::OnceLock;

pub(super) struct BuiltKnot<S> {
    pub theta: PerAxis<f64>,
    /// `log B`: the envelope's bound, less `g`.
    pub height: f64,
    /// The most rounding in that, beside the busiest knot's. An error that all share cancels.
    pub rounding: f64,
    /// What it was built from, and the bound that this gave.
    pub start: S,
    pub draws: f64,
    pub log_bound: f64,
    pub envelope: OnceLock<KnotEnvelope>,
}

#[derive(Clone, Copy)]
pub(super) struct Ticket {
    pub cell: usize,
    pub theta: PerAxis<f64>,
}

pub(super) struct ScaleMixing<K: Knots> {
    pub space: ScaleSpace,
    maker: K,
    /// None where a knot failed. No cell has such a one at a corner.
    pub knots: Vec<Option<BuiltKnot<K::Start>>>,
    /// Each cell's sides and knots.
    pub cells: Vec<(PerAxis<usize>, PerCorner<usize>)>,
    /// The boxes that the precisions are drawn in, each with the number of the cell that holds it.
    regions: Vec<(usize, Region)>,
    /// The share of the mass up to and including each region.
    cumulative: Vec<f64>,
}

impl<K: Knots> ScaleMixing<K> {
    pub fn new(
        space: ScaleSpace,
        maker: K,
        knots: Vec<Option<BuiltKnot<K::Start>>>,
        cells: Vec<(PerAxis<usize>, PerCorner<usize>)>,
        mut regions: Vec<(usize, Region)>,
    ) -> Result<Self> {
        regions.iter().try_for_each(|(_, region)| finite(region.log_mass))?;
        // From the lightest up, so that no small share is lost in the sum.
        regions.sort_by(|a, b| a.1.log_mass.total_cmp(&b.1.log_mass));
        let (heaviest, mut total) = (regions[regions.len() - 1].1.log_mass, 0.0);
        let mut cumulative = memory::collect(regions.iter().map(|(_, region)| {
            total += (region.log_mass - heaviest).exp();
            total
        }))?;
        cumulative.iter_mut().for_each(|share| *share /= total);
        Ok(Self { space, maker, knots, cells, regions, cumulative })
    }

    /// The log of the envelope's mass, which bounds the evidence.
    pub fn log_mass(&self) -> f64 {
        total_mass(self.regions.iter().map(|(_, region)| region))
    }

    pub fn knot(&self, number: usize) -> &BuiltKnot<K::Start> {
        self.knots[number].as_ref().expect("a cell's corners are knots that were built")
    }
}

impl<K: Knots> Mixing for ScaleMixing<K> {
    type Ticket = Ticket;

    fn pick(&self, random: &mut Random) -> Result<Option<(usize, Ticket)>> {
        let share = uniform(random);
        let (cell, region) = &self.regions[self.cumulative.partition_point(|&sum| sum < share)];
        let Some(theta) = region.draw(&self.space.axes, random)? else { return Ok(None) };
        // A corner's weight is the product of its ends', so each end is picked by itself.
        let ((sides, corners), mut corner) = (&self.cells[*cell], 0);
        for (k, axis) in self.space.axes.iter().enumerate() {
            let upper = random.random::<f64>() < axis.interval(sides[k]).weights(theta[k])[1];
            corner |= usize::from(upper) << k;
        }
        Ok(Some((corners[corner], Ticket { cell: *cell, theta })))
    }

    fn component(&self, number: usize, runtime: &Runtime) -> Result<&dyn Proposal> {
        let BuiltKnot { theta, start, draws, log_bound, envelope, .. } = self.knot(number);
        if let Some(envelope) = envelope.get() {
            return Ok(envelope.proposal());
        }
        let again =
            self.maker.build(&self.space.setting(theta), start, *draws, &runtime.within())?;
        ensure!(
            again.proposal().facts().log_bound == *log_bound,
            Internal,
            "a knot that was built again has another bound; this is a defect in iidglm, please \
             report it with the model"
        );
        Ok(envelope.get_or_init(|| again).proposal())
    }

    fn second_test(&self) -> Result<Box<dyn SecondTest<Ticket> + '_>> {
        Ok(Box::new(ScaleTest::new(self)?))
    }

    fn record(&self, ticket: &Ticket, point: &[f64], estimate: f64, tally: &mut Tally) {
        let start = tally.scales.len();
        tally.scales.extend(&self.space.base.deviations);
        let dispersion = self.space.write(&ticket.theta, &mut tally.scales[start..]);
        tally.accept(estimate, point.iter().copied(), dispersion);
    }

    fn terms(&self) -> usize {
        self.space.base.deviations.len()
    }

    fn dispersion_bounds(&self) -> (f64, f64) {
        self.space.dispersion_bounds()
    }
}
