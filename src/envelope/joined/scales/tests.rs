//! The bound on the precisions holds, and the comparison with a closed form notices when the second
//! test is left out or one knot's bound is lowered.

use super::axis::{AxisRole, ScaleAxis};
use super::joint::{JointKnots, JointMode};
use super::knots::Approximation;
use super::knots::{KnotEnvelope, KnotPrices, Knots};
use super::mixing::{ScaleMixing, ScaleTicket};
use super::plan::Stakes;
use super::*;
use crate::envelope::joined::mixture::{Mixing, Mixture, Proposed, SecondTest};
use crate::envelope::proposal::{EnvelopeFacts, Proposal, Tally, Worker};
use crate::math::HALF_LOG_TAU;
use crate::math::random::{Purpose, Random};
use crate::model::posterior::grouped::Setting;
use crate::{Envelope, Family, Link, Prior, Sampler, ScalePrior};
use ndarray::{Array2, array};
use proptest::prelude::*;
use rand::RngExt;

const BOUNDS: (f64, f64) = (1e-3, 100.0);
/// One row of variance 1 in each group.
const RESPONSES: [f64; 8] = [2.9, -1.3, 0.4, 3.6, -2.2, 0.9, -0.1, 1.8];

proptest! {
    #![proptest_config(crate::testing::seeded(100))]

    #[test]
    fn chords_enclose_the_density_of_a_precision(
        kind in 0..4,
        family in prop::sample::select(&[None, Some(Family::Gamma), Some(Family::NegativeBinomial)]),
        levels in prop_oneof![1..4usize, 4..5000usize],
        seed: u64,
    ) {
        let prior = match kind {
            0 => ScalePrior::exponential(0.3, BOUNDS),
            1 => ScalePrior::half_t(3.0, 2.0, BOUNDS),
            2 => ScalePrior::half_t(f64::INFINITY, 2.0, BOUNDS),
            _ => ScalePrior::gamma_precision(0.01, 0.01, BOUNDS),
        };
        let role = family.map_or(AxisRole::Term(0, 0..levels), |family| {
            let model = Model::new(family, Link::Log, Array2::ones((3, 1)).view(), &[1.0, 4.0, 900.0]);
            AxisRole::Dispersion(model.unwrap().saturated().unwrap())
        });
        let (mut axis, mut number) = (ScaleAxis::new(role, prior.unwrap()), 0);
        let mut random = Purpose::Posterior.generator(seed, 0, 0);
        for _ in 0..25 {
            let interval = *axis.interval(number);
            for _ in 0..20 {
                let theta = interval.ends[0] * (interval.log_width() * random.random::<f64>()).exp();
                let ([a, b], [low, high]) = (interval.weights(theta), interval.heights());
                let excess = axis.log_density(theta) - a * low - b * high;
                prop_assert!(-interval.below <= excess && excess <= interval.above);
            }
            number = axis.halves(number)[random.random_range(0..2)];
        }
    }
}

/// The log evidence and the mean of the log standard deviation, for an intercept under N(0, 1) and a
/// standard deviation under Exponential(1).
fn truth() -> (f64, f64) {
    let (count, sum) = (RESPONSES.len() as f64, RESPONSES.iter().sum::<f64>());
    let (squares, steps) = (RESPONSES.iter().map(|y| y * y).sum::<f64>(), 20_000);
    let step = (BOUNDS.1 / BOUNDS.0).ln() / f64::from(steps);
    let (mut mass, mut moment) = (0.0, 0.0);
    for deviation in (0..steps).map(|k| BOUNDS.0 * (step * (f64::from(k) + 0.5)).exp()) {
        let variance = 1.0 + deviation * deviation;
        let energy = (squares - sum * sum / (variance + count)) / variance
            + (count - 1.0) * variance.ln()
            + (variance + count).ln();
        let term =
            step * deviation * (BOUNDS.0 - deviation - 0.5 * energy - count * HALF_LOG_TAU).exp();
        (mass, moment) = (mass + term, moment + term * deviation.ln());
    }
    (mass.ln(), moment / mass)
}

fn mixture<K: Knots>(wrap: impl FnOnce(JointKnots) -> K) -> Mixture<ScaleMixing<K>> {
    let (runtime, options) = (&Runtime::default(), &Options::default());
    let model =
        Model::new(Family::Gaussian, Link::Identity, Array2::ones((8, 1)).view(), &RESPONSES);
    let model = model.unwrap().with_groups(8, &[0, 1, 2, 3, 4, 5, 6, 7], None).unwrap();
    let prior = Prior::normal(&[0.0], array![[1.0]].view(), 1.0).unwrap();
    let prior = prior.with_group_scale(&ScalePrior::exponential(1.0, BOUNDS).unwrap()).unwrap();
    let scales = prior.scales(&model, options).unwrap();
    let space = ScaleSpace::new(&model, &scales, Some(1.0)).unwrap();
    let knots = JointKnots::new(&model, scales.normal, &space.base, runtime).unwrap();
    let mut plan = KnotPlan::new(space, wrap(knots), runtime).unwrap();
    let stakes = Stakes { work: 1e6, price: 1e4 };
    plan.refine(stakes, runtime).unwrap();
    plan.build((1e4, stakes), 0.0, runtime).unwrap()
}

/// How many standard errors the evidence and the mean of the log scale are from the truth.
fn scores(mixture: impl Proposal) -> [f64; 2] {
    let envelope =
        Envelope::around(Box::new(mixture), Ok(()), &Options::default(), &Runtime::default());
    let mut envelope = envelope.unwrap();
    envelope.sizes.term_parameters = 1;
    let mut sampler = Sampler::new(&envelope, 1, 0);
    let (logs, (log_evidence, mean)) = (sampler.draw(200_000).unwrap().scales.ln(), truth());
    let evidence = sampler.log_evidence().unwrap();
    [
        (evidence.estimate - log_evidence).abs() / evidence.standard_error,
        (logs.mean().unwrap() - mean).abs() / logs.std(1.0) * (logs.len() as f64).sqrt(),
    ]
}

/// A mixing whose second test accepts everything.
struct Lenient<B>(B);

impl<B: Mixing<Ticket = ScaleTicket>> Mixing for Lenient<B> {
    type Ticket = ScaleTicket;

    fn pick(&self, random: &mut Random) -> Result<Option<(usize, ScaleTicket)>> {
        self.0.pick(random)
    }

    fn component(&self, number: usize, runtime: &Runtime) -> Result<&dyn Proposal> {
        self.0.component(number, runtime)
    }

    fn second_test(&self) -> Result<Box<dyn SecondTest<ScaleTicket> + '_>> {
        Ok(Box::new(Lenient(())))
    }

    fn record(&self, ticket: &ScaleTicket, point: &[f64], estimate: f64, tally: &mut Tally) {
        self.0.record(ticket, point, estimate, tally);
    }

    fn dispersion_bounds(&self) -> (f64, f64) {
        self.0.dispersion_bounds()
    }
}

impl SecondTest<ScaleTicket> for Lenient<()> {
    fn decide(
        &mut self,
        proposed: &mut [Proposed<ScaleTicket>],
        _: &[f64],
        _: &Runtime,
    ) -> Result<f64> {
        proposed.iter_mut().for_each(|draw| draw.trial.narrow([1.0; 2]));
        Ok(0.0)
    }
}

/// Knots of which the one at this standard deviation claims a bound that is a tenth too low.
struct Understated(JointKnots, f64);

struct Claim(EnvelopeFacts, KnotEnvelope);

impl Proposal for Claim {
    fn facts(&self) -> &EnvelopeFacts {
        &self.0
    }

    fn worker(&self) -> Result<Box<dyn Worker + '_>> {
        self.1.proposal().worker()
    }
}

impl Knots for Understated {
    type Start = JointMode;

    fn approximate(
        &self,
        at: &Setting,
        near: Option<&JointMode>,
        runtime: &Runtime,
    ) -> Result<Approximation<JointMode>> {
        self.0.approximate(at, near, runtime)
    }

    fn build(
        &self,
        at: &Setting,
        start: &JointMode,
        draws: f64,
        runtime: &Runtime,
    ) -> Result<KnotEnvelope> {
        let knot = self.0.build(at, start, draws, runtime)?;
        let (own, chosen) =
            (knot.proposal().facts(), (at.deviations[0] / self.1 - 1.0).abs() < 1e-9);
        let log_bound = own.log_bound - if chosen { 0.1 } else { 0.0 };
        Ok(KnotEnvelope::new(Claim(
            EnvelopeFacts { log_bound, mode: own.mode.clone(), ..*own },
            knot,
        )))
    }

    fn prices(&self) -> KnotPrices {
        self.0.prices()
    }
}

#[test]
fn only_the_whole_method_matches_the_closed_form() {
    let whole = mixture(|knots| knots);
    let near = whole.mixing.knots.iter().flatten().map(|knot| knot.theta[0].sqrt().recip());
    let central = near.min_by(|a, b| (a - 1.8).abs().total_cmp(&(b - 1.8).abs())).unwrap();
    assert!(scores(whole).iter().all(|&score| score < 4.5));

    let Mixture { facts, mixing } = mixture(|knots| knots);
    let lenient = scores(Mixture { facts, mixing: Lenient(mixing) });
    assert!(lenient.iter().all(|&score| score > 4.5), "{lenient:?}");
    let lowered = scores(mixture(|knots| Understated(knots, central)));
    assert!(lowered.iter().all(|&score| score > 4.5), "{lowered:?}");
}
