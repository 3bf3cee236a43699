//! A candidate's way through the mixture: its precisions, its knot, and its record.

use super::knots::Knots;
use super::mixing::{BuiltKnot, ScaleMixing, ScaleTicket};
use super::second_test::ScaleTest;
use crate::envelope::joined::mixture::{Mixing, SecondTest};
use crate::envelope::proposal::{Proposal, Tally, uniform};
use crate::error::{Result, ensure};
use crate::math::random::Random;
use crate::runtime::Runtime;
use rand::RngExt;

impl<K: Knots> Mixing for ScaleMixing<K> {
    type Ticket = ScaleTicket;

    fn pick(&self, random: &mut Random) -> Result<Option<(usize, ScaleTicket)>> {
        let share = uniform(random);
        let (cell, region) = &self.regions[self.cumulative.partition_point(|&sum| sum < share)];
        let Some(theta) = region.draw(&self.space.axes, random)? else { return Ok(None) };
        // A corner's weight is the product of its ends', so each end is picked by itself.
        let ((sides, corners), mut corner) = (&self.cells[*cell], 0);
        for (k, axis) in self.space.axes.iter().enumerate() {
            let upper = random.random::<f64>() < axis.interval(sides[k]).weights(theta[k])[1];
            corner |= usize::from(upper) << k;
        }
        Ok(Some((corners[corner], ScaleTicket { cell: *cell, theta })))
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

    fn second_test(&self) -> Result<Box<dyn SecondTest<ScaleTicket> + '_>> {
        Ok(Box::new(ScaleTest::new(self)?))
    }

    fn record(&self, ticket: &ScaleTicket, point: &[f64], estimate: f64, tally: &mut Tally) {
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
