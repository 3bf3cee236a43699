//! Limits on the second test of a drawn dispersion, from tall knots and without reading the rows.
//!
//! `docs/proofs/tall.md` has the proof. In a cell from `a` to `b`, the log of the probability is `-G + A(t)`:
//! the gap `G` of the energy above its chord, and a concave function of how far the ends differ.

use super::knots::{KnotEnvelope, Knots};
use super::mixing::{ScaleMixing, ScaleTicket};
use super::tall_knot::TallKnot;
use crate::envelope::joined::mixture::Proposed;
use crate::error::Result;
use crate::math::log_add;
use crate::math::matrix::{Matrix, View};
use crate::memory;
use crate::runtime::Runtime;

/// Limits on `A(t) = -log(w_a exp(w_b t) + w_b exp(-w_a t))`, which is concave and greatest at 0.
fn means([lower, upper]: [f64; 2], [least, most]: [f64; 2]) -> [f64; 2] {
    let at = |t: f64| -log_add(lower.ln() + upper * t, upper.ln() - lower * t);
    [at(least).min(at(most)), at(0f64.max(least).min(most))]
}

impl<K: Knots> ScaleMixing<K> {
    fn tall_knot(&self, number: usize) -> Option<&TallKnot> {
        match self.knot(number).envelope.get()? {
            KnotEnvelope::Tall(knot) => Some(knot),
            KnotEnvelope::Plain(_) => None,
        }
    }

    /// Limits on the log of [`Self::log_chance`]'s probability, for the draws with these
    /// numbers, which share a cell. The dispersion is the only axis. There are none without tall knots.
    pub fn enclose(
        &self,
        proposed: &[Proposed<ScaleTicket>],
        points: View,
        numbers: &[usize],
        runtime: &Runtime,
    ) -> Result<Vec<Option<[f64; 2]>>> {
        let (sides, corners) = &self.cells[proposed[numbers[0]].ticket.cell];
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
            _ if self.space.model.energy_is_linear() => None,
            [Some(_), Some(second)] => Some(second.limits(points.view(), runtime)?),
            _ => return Ok(enclosures),
        };
        for (i, &number) in numbers.iter().enumerate() {
            let theta = proposed[number].ticket.theta[0];
            let (difference, gap, size, error) = match (own[i], other.as_ref().map(|all| all[i])) {
                (Some(own), None) => {
                    let [across, upper] = [b - a, b].map(|at| at * first.envelope.facts.dispersion);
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
            let slack = 2.0 * (error + super::second_test::ROUNDING * size);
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
        plan::{KnotPlan, Stakes},
        space::ScaleSpace,
        tall::TallKnots,
    };
    use super::*;
    use crate::envelope::joined::mixture::{Mixing, Mixture};
    use crate::envelope::proposal::Tally;
    use crate::envelope::trial::Trial;
    use crate::math::random::{Purpose, Random};
    use crate::model::Model;
    use crate::{Family, Link, Options, Prior, ScalePrior};
    use ndarray::Array2;
    use rand::RngExt;
    use rand_distr::{Gamma, Poisson, StandardNormal};

    const ROWS: usize = 3000;

    /// With an outlier, weights, an offset, and rows that merge. `shape` is that of the means' noise.
    fn mixing(
        family: Family,
        shape: f64,
        random: &mut Random,
    ) -> (ScaleMixing<TallKnots>, Vec<f64>) {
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
        let space = ScaleSpace::new(&model, &scales, None).unwrap();
        let knots = TallKnots::new(&space, scales.normal, options, runtime).unwrap().unwrap();
        let mut plan = KnotPlan::new(space, knots, runtime).unwrap();
        let stakes = Stakes { work: 1e7, price: 1e6 };
        plan.refine(stakes, runtime).unwrap();
        let Mixture { mixing, facts } = plan.build((1e4, stakes), 0.0, runtime).unwrap();
        (mixing, facts.mode)
    }

    /// The candidates are the knots' own, and those that the limits leave open are counted.
    #[test]
    fn few_draws_of_a_dispersion_read_the_rows() {
        let (random, runtime) = (&mut Purpose::Posterior.generator(2, 0, 0), &Runtime::default());
        for (family, most) in [(Family::Gamma, 0.01), (Family::NegativeBinomial, 0.2)] {
            let (mixing, mut tested, mut read) = (mixing(family, 2.0, random).0, 0.0, 0.0);
            while tested < 1000.0 {
                let Some((number, ticket)) = mixing.pick(random).unwrap() else { continue };
                let (knot, mut tally) =
                    (mixing.component(number, runtime).unwrap(), Tally::default());
                knot.run_at_least(1, &mut Default::default(), random, runtime, &mut tally).unwrap();
                let Some(point) = tally.coefficients.get(..2) else { continue };
                let mut proposed = [Proposed { ticket, trial: Trial::new(random) }];
                let test = super::super::second_test::ScaleTest::new(&mixing).unwrap();
                let open = test.squeeze(&mut proposed, View::new(point, 1, 2), runtime).unwrap();
                (tested, read) = (tested + 1.0, read + open.len() as f64);
            }
            assert!(read < most * tested, "{family}: {read} of {tested}");
        }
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
            let ((mixing, mode), mut widths) = (mixing(family, shape, random), Vec::new());
            for _ in 0..1000 {
                let Some((_, ticket)) = mixing.pick(random).unwrap() else { continue };
                let point: Vec<f64> =
                    mode.iter().map(|mode| mode + sd * random.random_range(-4.0..4.0)).collect();
                let (proposed, points) =
                    ([Proposed { ticket, trial: Trial::new(random) }], View::new(&point, 1, 2));
                let limits = mixing.enclose(&proposed, points, &[0], &Runtime::default()).unwrap();
                let Some([least, most]) = limits[0] else { continue };
                let model = &mixing.space.model;
                let eta = model.linear_predictor(&point).unwrap();
                let of_rows = |theta: &[f64; 3]| model.half_deviance_of(&eta, theta[0].recip());
                let value = mixing.log_chance(&ticket, &point, of_rows).0;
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
