//! The second test: `f(theta) / (B(theta) sum(w f_c / B_c))`, which needs only the energies.

use super::axis::AxisRole;
use super::energies::{self, Deviances};
use super::knots::{HEIGHT_ROUNDING, Knots};
use super::mixing::{ScaleMixing, ScaleTicket};
use super::region::{PerAxis, corner_weights};
use super::space::ScaleSpace;
use crate::costs::CORNER_COST;
use crate::envelope::joined::mixture::{Proposed, SecondTest};
use crate::error::Result;
use crate::math::guard::guard;
use crate::math::matrix::View;
use crate::math::vector::dot;
use crate::memory;
use crate::runtime::Runtime;

/// The most rounding in a sum of energies, as a share of its terms.
pub(super) const ROUNDING: f64 = 1e-12;

/// Predicted nanoseconds for one draw.
pub(super) fn cost(space: &ScaleSpace, knots: &impl Knots) -> f64 {
    let deviances = space.dispersion_axis().map_or(0.0, |_| Deviances::cost(&space.model));
    let deviances = deviances * knots.readings();
    CORNER_COST * f64::from(1 << space.axes.len()) + space.model.effects() as f64 + deviances
}

pub(super) struct ScaleTest<'a, K: Knots> {
    mixing: &'a ScaleMixing<K>,
    /// The dispersion's axis and the means to find its energy, if it is drawn.
    deviances: Option<(usize, Deviances<'a>)>,
}

impl<'a, K: Knots> ScaleTest<'a, K> {
    pub fn new(mixing: &'a ScaleMixing<K>) -> Result<Self> {
        let with_axis = |k| Deviances::new(&mixing.space.model).map(|deviances| (k, deviances));
        Ok(Self { mixing, deviances: mixing.space.dispersion_axis().map(with_axis).transpose()? })
    }
}

impl<K: Knots> ScaleMixing<K> {
    /// The log of the probability that a point passes, and a bound on its rounding. `of_rows` is its
    /// half deviance as a function of the precisions.
    pub fn log_chance(
        &self,
        ScaleTicket { cell, theta }: &ScaleTicket,
        point: &[f64],
        of_rows: impl Fn(&PerAxis<f64>) -> f64,
    ) -> (f64, f64) {
        let (axes, (sides, corners)) = (&self.space.axes, &self.cells[*cell]);
        // With every scale fixed there is one knot, and nothing is left to test.
        if axes.is_empty() {
            return (0.0, 0.0);
        }
        let squares: PerAxis<f64> =
            std::array::from_fn(|k| match axes.get(k).map(|axis| &axis.role) {
                Some(AxisRole::Term(_, effects)) => {
                    dot(&point[effects.clone()], &point[effects.clone()])
                }
                Some(AxisRole::Dispersion(_)) | None => 0.0,
            });
        let of_terms = |theta: &PerAxis<f64>| {
            0.5 * theta.iter().zip(squares).map(|(theta, square)| theta * square).sum::<f64>()
        };
        let (rows, linear) = (of_rows(theta), self.space.model.energy_is_linear());
        let weights = corner_weights(axes, sides, theta);
        let live = || (0..1 << axes.len()).filter(|&corner| weights[corner] > 0.0);
        // Energies are measured from that at `theta`, and heights from the nearest corner's. Where the
        // posterior piles up against a bound both are vast, and these differences are not.
        let nearest = live().max_by(|&a, &b| weights[a].total_cmp(&weights[b])).unwrap_or(0);
        let level = self.knot(corners[nearest]).height;
        // `log(f_c / B_c)` at each corner, its error, and the weighted mean of `log B`.
        let (mut ratios, mut errors, mut height, mut size) = (weights, weights, 0.0, 0.0);
        for corner in live() {
            let knot = self.knot(corners[corner]);
            let apart: PerAxis<f64> = std::array::from_fn(|k| knot.theta[k] - theta[k]);
            // Where the energy is one sum times the precision, that sum's rounding is a share of the change.
            let (change, terms) = match self.space.dispersion_axis() {
                None => (0.0, 0.0),
                Some(k) if linear => (rows * (apart[k] / theta[k]), rows * (apart[k] / theta[k])),
                Some(_) => (of_rows(&knot.theta) - rows, of_rows(&knot.theta) + rows),
            };
            let (rise, terms) = (knot.height - level, of_terms(&apart.map(f64::abs)) + terms.abs());
            ratios[corner] = -(of_terms(&apart) + change) - rise;
            height += weights[corner] * rise;
            size += weights[corner] * (terms + rise.abs());
            errors[corner] = ROUNDING * terms + knot.rounding;
        }
        let top = live().fold(f64::NEG_INFINITY, |top, corner| top.max(ratios[corner]));
        // The sum of `w f_c / B_c`, and the most that those errors can add to it.
        let (mut sum, mut doubt) = (0.0, 0.0);
        for corner in live() {
            let (log, error) = (ratios[corner] - top, errors[corner]);
            let share = log.exp();
            let added =
                if error < 1.0 { share * error * (1.0 + error) } else { (log + error).exp() };
            sum += weights[corner] * share;
            doubt += weights[corner] * added;
        }
        // It is at most 0 by concavity and the inequality of means.
        let log_acceptance = -height - top - sum.ln();
        // The greatest error is a limit too, and serves where the doubt overflows.
        let error = (doubt / sum).ln_1p().min(live().fold(0.0, |most, at| errors[at].max(most)));
        (log_acceptance, ROUNDING + HEIGHT_ROUNDING * size + error)
    }
}

impl<K: Knots> ScaleTest<'_, K> {
    /// Decides what tall knots can without the rows. Returns the other draws' numbers, each with
    /// any limits on its log probability.
    pub(super) fn squeeze(
        &self,
        proposed: &mut [Proposed<ScaleTicket>],
        points: View,
        runtime: &Runtime,
    ) -> Result<Vec<(usize, Option<[f64; 2]>)>> {
        let mut open = memory::with_capacity(proposed.len())?;
        if self.mixing.space.model.effects() > 0 {
            open.extend((0..proposed.len()).map(|number| (number, None)));
            return Ok(open);
        }
        let cell = |number: &usize| proposed[*number].ticket.cell;
        let mut order = memory::collect(0..proposed.len())?;
        order.sort_unstable_by_key(|number| (cell(number), *number));
        for numbers in order.chunk_by(|first, second| cell(first) == cell(second)) {
            let enclosures = self.mixing.enclose(proposed, points, numbers, runtime)?;
            open.extend(numbers.iter().copied().zip(enclosures));
        }
        open.retain(|&(number, enclosure)| {
            let trial = &mut proposed[number].trial;
            enclosure.inspect(|limits| trial.narrow(limits.map(f64::exp)));
            trial.is_open()
        });
        Ok(open)
    }
}

impl<K: Knots> SecondTest<ScaleTicket> for ScaleTest<'_, K> {
    fn decide(
        &mut self,
        proposed: &mut [Proposed<ScaleTicket>],
        points: &[f64],
        runtime: &Runtime,
    ) -> Result<f64> {
        let (mixing, model) = (self.mixing, &self.mixing.space.model);
        let points = View::new(points, proposed.len(), model.columns() + model.effects());
        for open in self.squeeze(proposed, points, runtime)?.chunks(energies::WIDTH) {
            if let Some((k, deviances)) = &mut self.deviances {
                let wanted = |&(number, _): &(usize, _)| {
                    let ticket: &ScaleTicket = &proposed[number].ticket;
                    let corners =
                        mixing.cells[ticket.cell].1.into_iter().take(1 << mixing.space.axes.len());
                    corners.map(|knot| mixing.knot(knot).theta[*k]).chain([ticket.theta[*k]])
                };
                let chosen = open.iter().map(|&(number, _)| points.row(number));
                deviances.evaluate(chosen, open.iter().map(wanted), runtime)?;
            }
            for (lane, &(number, enclosure)) in open.iter().enumerate() {
                let of_rows = |theta: &PerAxis<f64>| {
                    self.deviances
                        .as_ref()
                        .map_or(0.0, |(k, deviances)| deviances.at(lane, theta[*k]))
                };
                let Proposed { ticket, trial } = &mut proposed[number];
                let (log_acceptance, rounding) =
                    mixing.log_chance(ticket, points.row(number), of_rows);
                guard(log_acceptance, rounding)?;
                if let Some([least, most]) = enclosure {
                    guard((least - log_acceptance).max(log_acceptance - most), 0.0)?;
                }
                trial.narrow([log_acceptance.exp(); 2]);
            }
        }
        Ok(0.0)
    }
}
