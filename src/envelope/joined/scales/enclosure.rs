//! Limits on the second test of a drawn dispersion, from tall knots and without reading the rows.
//!
//! `docs/proofs/tall.md` has the proof. In a cell from `a` to `b`, the log of the probability is `-G + A(t)`:
//! the gap `G` of the energy above its chord, and a concave function of how far the ends differ.

use super::blend::{ScaleBlend, Ticket};
use super::knots::Knots;
use super::tangents::Touch;
use crate::envelope::joined::mixture::{Mixture, Survivor};
use crate::envelope::joined::tall::{Change, Tall};
use crate::envelope::proposal::{EnvelopeFacts, Proposal, Spare, Tally, Worker};
use crate::error::Result;
use crate::math::log_add;
use crate::math::matrix::{Matrix, View};
use crate::math::random::Random;
use crate::memory;
use crate::model::Model;
use crate::model::bend::Bend;
use crate::runtime::Runtime;
use std::any::Any;

/// A tall envelope, and what the second test needs of its mode.
pub(super) struct TallKnot {
    envelope: Mixture<Tall>,
    /// Half the deviance over the dispersion.
    energy: f64,
    bend: Bend,
    /// The most rounding in a linear predictor.
    drift: f64,
    /// See [`Touch::stiffness`].
    stiffness: f64,
}

/// What a knot says of one point.
#[derive(Clone, Copy)]
struct Limits {
    energy: [f64; 2],
    /// On minus the energy's second derivative in the precision.
    bend: [f64; 2],
    /// The most by which rounding the predictors can change the energy.
    error: f64,
}

impl TallKnot {
    pub fn new(envelope: Mixture<Tall>, model: &Model) -> Result<Self> {
        let EnvelopeFacts { mode, dispersion, .. } = &envelope.facts;
        let eta = model.linear_predictor(mode)?;
        let bend = Bend::new(model, &eta, *dispersion);
        let Touch { energy, stiffness, offset, .. } = Touch::new(model, eta, *dispersion)?;
        let terms = offset + envelope.blend.largest_terms(&model.design.column_sizes);
        let drift = 4.0 * (model.columns() + 4) as f64 * f64::EPSILON * terms;
        Ok(Self { envelope, energy, bend, drift, stiffness })
    }

    /// None for a point beyond the squeeze.
    fn limits(&self, points: View, runtime: &Runtime) -> Result<Vec<Option<Limits>>> {
        let limits = |Change { linear, divergence }: Change| {
            let dispersion = self.facts().dispersion;
            Limits {
                energy: divergence.map(|divergence| self.energy + linear + divergence),
                bend: self.bend.limits(divergence[1]).map(|bend| bend * dispersion * dispersion),
                error: self.drift * (self.stiffness + 2.0 * divergence[1]),
            }
        };
        let changes = self.envelope.blend.changes(points, runtime)?;
        memory::collect(changes.into_iter().map(|change| change.map(limits)))
    }
}

impl Proposal for TallKnot {
    fn facts(&self) -> &EnvelopeFacts {
        self.envelope.facts()
    }

    fn worker(&self) -> Result<Box<dyn Worker + '_>> {
        self.envelope.worker()
    }

    fn run_at_least(
        &self,
        count: usize,
        spare: &mut Spare,
        random: &mut Random,
        runtime: &Runtime,
        tally: &mut Tally,
    ) -> Result<()> {
        self.envelope.run_at_least(count, spare, random, runtime, tally)
    }
}

/// Limits on `A(t) = -log(w_a exp(w_b t) + w_b exp(-w_a t))`, which is concave and greatest at 0.
fn means([lower, upper]: [f64; 2], [least, most]: [f64; 2]) -> [f64; 2] {
    let at = |t: f64| -log_add(lower.ln() + upper * t, upper.ln() - lower * t);
    [at(least).min(at(most)), at(0f64.max(least).min(most))]
}

impl<K: Knots> ScaleBlend<K> {
    fn tall_knot(&self, number: usize) -> Option<&TallKnot> {
        let proposal: &dyn Any = &**self.knot(number).proposal.get()?;
        proposal.downcast_ref()
    }

    /// Limits on the log of [`Self::second_test`]'s probability, for the survivors with these
    /// numbers, which share a cell. The dispersion is the only axis. There are none without tall knots.
    pub fn enclose(
        &self,
        survivors: &[Survivor<Ticket>],
        points: View,
        numbers: &[usize],
        runtime: &Runtime,
    ) -> Result<Vec<Option<[f64; 2]>>> {
        let (sides, corners) = &self.cells[survivors[numbers[0]].ticket.cell];
        let mut enclosures = memory::filled(numbers.len(), None)?;
        let Some(first) = self.tall_knot(corners[0]).or_else(|| self.tall_knot(corners[1])) else {
            return Ok(enclosures);
        };
        let (side, knots) =
            (self.space.axes[0].interval(sides[0]), [0, 1].map(|end| self.knot(corners[end])));
        let (rise, [a, b]) = (knots[1].height - knots[0].height, side.ends);
        if knots.map(|knot| knot.theta[0]) != side.ends {
            return Ok(enclosures);
        }
        let points =
            Matrix::from_fn(numbers.len(), points.columns(), |i, j| points.row(numbers[i])[j])?;
        let own = first.limits(points.view(), runtime)?;
        // An energy that is linear in the precision is known at both ends if it is at one.
        let other = match [0, 1].map(|end| self.tall_knot(corners[end])) {
            _ if self.space.model.family().dispersion_scales_variance() => None,
            [Some(_), Some(second)] => Some(second.limits(points.view(), runtime)?),
            _ => return Ok(enclosures),
        };
        for (i, &number) in numbers.iter().enumerate() {
            let theta = survivors[number].ticket.theta[0];
            let (difference, gap, size, error) = match (own[i], other.as_ref().map(|all| all[i])) {
                (Some(own), None) => {
                    let [across, upper] = [b - a, b].map(|at| at * first.facts().dispersion);
                    let difference = own.energy.map(|energy| across * energy);
                    (difference, [0.0; 2], upper * own.energy[1], upper * own.error)
                }
                (Some(low), Some(Some(high))) => {
                    let difference = [0, 1].map(|k| high.energy[k] - low.energy[1 - k]);
                    // The bend falls as the precision rises, but more slowly than its inverse cube.
                    let least = high.bend[0].max(low.bend[0] * a * a / (b * theta));
                    let most = low.bend[1].min(high.bend[1] * b * b / (a * theta));
                    let gap = [least, most].map(|bend| 0.5 * (theta - a) * (b - theta) * bend);
                    (difference, gap, high.energy[1], low.error + high.error)
                }
                _ => continue,
            };
            let [least, most] = means(side.weights(theta), difference.map(|by| by + rise));
            let size = 1.0 + size + knots[0].height.abs().max(knots[1].height.abs());
            let slack = 2.0 * (error + super::judge::ROUNDING * size);
            let [least, most] = [least - gap[1] - slack, most - gap[0] + slack];
            // Limits that overflow say nothing, and the rows decide.
            let sound = [difference, gap].as_flattened().iter().all(|limit| limit.is_finite());
            enclosures[i] = (sound && least <= most).then_some([least, most]);
        }
        Ok(enclosures)
    }
}

#[cfg(test)]
mod tests {
    use super::super::{
        plan::{Budget, Plan},
        space::Space,
        tall::TallKnots,
    };
    use super::*;
    use crate::envelope::joined::mixture::Blend;
    use crate::envelope::trial::Trial;
    use crate::math::random::Purpose;
    use crate::{Family, Link, Options, Prior, ScalePrior};
    use ndarray::Array2;
    use rand::RngExt;
    use rand_distr::{Gamma, Poisson, StandardNormal};

    const ROWS: usize = 3000;

    /// With an outlier, weights, an offset, and rows that merge. `shape` is that of the means' noise.
    fn blend(family: Family, shape: f64, random: &mut Random) -> (ScaleBlend<TallKnots>, Vec<f64>) {
        let x = Array2::from_shape_fn((ROWS, 2), |(i, j)| match (i, j) {
            (_, 0) => 1.0,
            (0, _) => 40.0,
            _ => (300.0 * random.sample::<f64, _>(StandardNormal)).round() / 300.0,
        });
        let response = |_| {
            let mean: f64 = random.sample(Gamma::new(shape, 4.0 / shape).unwrap());
            if family == Family::Gamma { mean } else { random.sample(Poisson::new(mean).unwrap()) }
        };
        let y: Vec<f64> = (0..ROWS).map(response).collect();
        let cycle = |values: [f64; 3]| (0..ROWS).map(|i| values[i % 3]).collect::<Vec<_>>();
        let model = Model::new(family, Link::Log, x.view(), &y).unwrap();
        let model = model.with_weights(&cycle([2.0, 0.0, 1.0])).unwrap();
        let model = model.with_offset(&cycle([0.0, 0.1, 0.2])).unwrap();
        let prior = Prior::normal(&[0.0; 2], Array2::eye(2).view(), 1.0).unwrap();
        let scale = ScalePrior::exponential(1.0, (1e-3, 100.0)).unwrap();
        let (prior, options) = (prior.with_dispersion_scale(&scale).unwrap(), &Options::default());
        let (scales, runtime) = (prior.scales(&model, options).unwrap(), &Runtime::default());
        let space = Space::new(&model, &scales, None).unwrap();
        let knots = TallKnots::new(&space, scales.normal, options, runtime).unwrap().unwrap();
        let mut plan = Plan::new(space, knots, runtime).unwrap();
        let budget = Budget { work: 1e7, price: 1e6 };
        plan.refine(budget, runtime).unwrap();
        let Mixture { blend, facts } = plan.build((1e4, budget), 0.0, runtime).unwrap();
        (blend, facts.mode)
    }

    #[test]
    fn the_limits_hold_the_second_test_and_are_close() {
        let random = &mut Purpose::Posterior.generator(1, 0, 0);
        // Each with about its posterior's standard deviation, and a limit on the median width.
        // Counts that are not overdispersed have wide cells.
        let cases = [
            (Family::Gamma, 2.0, 0.015, 1e-3),
            (Family::NegativeBinomial, 2.0, 0.015, 0.2),
            (Family::NegativeBinomial, 1e6, 0.009, 0.2),
        ];
        for (family, shape, sd, most_width) in cases {
            let ((blend, mode), mut widths) = (blend(family, shape, random), Vec::new());
            for _ in 0..1000 {
                let Some((_, ticket)) = blend.pick(random).unwrap() else { continue };
                let point: Vec<f64> =
                    mode.iter().map(|mode| mode + sd * random.random_range(-4.0..4.0)).collect();
                let (survivors, points) =
                    ([Survivor { ticket, trial: Trial::new(random) }], View::new(&point, 1, 2));
                let limits = blend.enclose(&survivors, points, &[0], &Runtime::default()).unwrap();
                let Some([least, most]) = limits[0] else { continue };
                let model = &blend.space.model;
                let eta = model.linear_predictor(&point).unwrap();
                let of_rows = |theta: &[f64; 3]| model.half_deviance_of(&eta, theta[0].recip());
                let value = blend.second_test(&ticket, &point, of_rows).0;
                assert!(least <= value && value <= most, "{family}: {least} {value} {most}");
                widths.push(most - least);
            }
            widths.sort_by(f64::total_cmp);
            assert!(widths.len() > 500, "{family}: {} are enclosed", widths.len());
            assert!(
                widths[widths.len() / 2] < most_width,
                "{family}: {}",
                widths[widths.len() / 2]
            );
        }
    }
}
