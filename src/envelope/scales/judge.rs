//! The second test: `f(theta) / (B(theta) sum(w f_c / B_c))`, which needs only the energies.

use super::axis::Role;
use super::blend::{ScaleBlend, Ticket};
use super::energies::{self, Deviances};
use super::knots::Knots;
use super::region::{PerAxis, corner_weights};
use super::space::Space;
use crate::envelope::mixture::{Judge, Survivor};
use crate::error::Result;
use crate::math::guard::guard;
use crate::math::vector::dot;
use crate::runtime::Runtime;

/// The most rounding in a sum of energies, as a share of its terms.
const ROUNDING: f64 = 1e-12;
/// Predicted nanoseconds for each corner of a survivor's cell.
const CORNER_COST: f64 = 15.0;

/// Predicted nanoseconds for one survivor.
pub(super) fn cost(space: &Space) -> f64 {
    let deviances = space.dispersion_axis().map_or(0.0, |_| Deviances::cost(&space.model));
    CORNER_COST * f64::from(1 << space.axes.len()) + space.model.effects() as f64 + deviances
}

pub(super) struct ScaleJudge<'a, K: Knots> {
    blend: &'a ScaleBlend<K>,
    /// The dispersion's axis and the means to find its energy, if it is drawn.
    deviances: Option<(usize, Deviances<'a>)>,
}

impl<'a, K: Knots> ScaleJudge<'a, K> {
    pub fn new(blend: &'a ScaleBlend<K>) -> Result<Self> {
        let with_axis = |k| Deviances::new(&blend.space.model).map(|deviances| (k, deviances));
        Ok(Self { blend, deviances: blend.space.dispersion_axis().map(with_axis).transpose()? })
    }
}

impl<K: Knots> ScaleBlend<K> {
    /// The log of the probability that a point passes, and a bound on its rounding. `of_rows` is its
    /// half deviance as a function of the precisions.
    pub fn second_test(
        &self,
        Ticket { cell, theta }: &Ticket,
        point: &[f64],
        of_rows: impl Fn(&PerAxis<f64>) -> f64,
    ) -> (f64, f64) {
        let (axes, (sides, corners)) = (&self.space.axes, &self.cells[*cell]);
        let squares: PerAxis<f64> =
            std::array::from_fn(|k| match axes.get(k).map(|axis| &axis.role) {
                Some(Role::Term(_, effects)) => {
                    dot(&point[effects.clone()], &point[effects.clone()])
                }
                Some(Role::Dispersion(_)) | None => 0.0,
            });
        let energy = |theta: &PerAxis<f64>| {
            0.5 * theta.iter().zip(squares).map(|(theta, square)| theta * square).sum::<f64>()
                + of_rows(theta)
        };
        let weights = corner_weights(axes, sides, theta);
        let live = || (0..1 << axes.len()).filter(|&corner| weights[corner] > 0.0);
        // `log(f_c / B_c)` at each corner, and the weighted means of the energy and of `log B`.
        let (mut ratios, mut chord, mut height, mut size) = (weights, 0.0, 0.0, 0.0);
        for corner in live() {
            let knot = self.knot(corners[corner]);
            let own = energy(&knot.theta);
            ratios[corner] = -own - knot.height;
            chord += weights[corner] * own;
            height += weights[corner] * knot.height;
            size += weights[corner] * (own + knot.height.abs());
        }
        let top = live().fold(f64::NEG_INFINITY, |top, corner| top.max(ratios[corner]));
        let sum: f64 = live().map(|corner| weights[corner] * (ratios[corner] - top).exp()).sum();
        // The first part is at most 0 by concavity, and the second by the inequality of means.
        let log_acceptance = (chord - energy(theta)) + (-chord - height - top - sum.ln());
        (log_acceptance, ROUNDING * (1.0 + size))
    }
}

impl<K: Knots> Judge<Ticket> for ScaleJudge<'_, K> {
    fn judge(
        &mut self,
        survivors: &mut [Survivor<Ticket>],
        points: &[f64],
        runtime: &Runtime,
    ) -> Result<f64> {
        let (blend, model) = (self.blend, &self.blend.space.model);
        let size = model.columns() + model.effects();
        let panels = points.chunks(energies::WIDTH * size);
        for (survivors, points) in survivors.chunks_mut(energies::WIDTH).zip(panels) {
            if let Some((k, deviances)) = &mut self.deviances {
                let precisions = |Survivor { ticket, .. }: &Survivor<Ticket>| {
                    let corners =
                        blend.cells[ticket.cell].1.into_iter().take(1 << blend.space.axes.len());
                    corners.map(|knot| blend.knot(knot).theta[*k]).chain([ticket.theta[*k]])
                };
                deviances.evaluate(points, survivors.iter().map(precisions), runtime)?;
            }
            for (lane, (survivor, point)) in
                survivors.iter_mut().zip(points.chunks(size)).enumerate()
            {
                let of_rows = |theta: &PerAxis<f64>| {
                    self.deviances
                        .as_ref()
                        .map_or(0.0, |(k, deviances)| deviances.at(lane, theta[*k]))
                };
                let (log_acceptance, rounding) =
                    blend.second_test(&survivor.ticket, point, of_rows);
                guard(log_acceptance, rounding)?;
                survivor.trial.narrow([log_acceptance.exp(); 2]);
            }
        }
        Ok(0.0)
    }
}
