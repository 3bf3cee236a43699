//! The squeeze at any coefficients, for a mixture over the dispersion that has this envelope as a knot.

use super::Tall;
use super::bulk::{self, MOST_POINTS};
use super::radii::SQUEEZED;
use super::squeeze::WIDTH;
use crate::error::Result;
use crate::math::matrix::{Matrix, View, blocks};
use crate::math::vector::dot;
use crate::memory;
use crate::model::posterior::Posterior;
use crate::runtime::Runtime;

/// How far the sum of all rows' losses is from that at the mode.
#[derive(Clone, Copy)]
pub(crate) struct EnergyChange {
    /// The part of their tangents.
    pub linear: f64,
    /// Limits on the rest.
    pub divergence: [f64; 2],
}

const _: () = assert!(WIDTH <= MOST_POINTS);

impl Tall {
    /// The change at each of these coefficients, one set to a row, or none beyond the squeezed shells.
    pub fn changes(
        &self,
        coefficients: View,
        runtime: &Runtime,
    ) -> Result<Vec<Option<EnergyChange>>> {
        let (Self { bulk: Posterior { centre, basis, .. }, kept, .. }, size) =
            (self, coefficients.columns());
        let (mut points, mut space) = (Matrix::zeros(WIDTH, size)?, self.squeeze.space()?);
        let mut changes = memory::with_capacity(coefficients.rows())?;
        for panel in blocks(0..coefficients.rows(), WIDTH) {
            for (k, i) in panel.clone().enumerate() {
                let z = points.row_mut(k);
                for j in (0..size).rev() {
                    let later = dot(&basis.row(j)[j + 1..], &z[j + 1..]);
                    z[j] = (coefficients.row(i)[j] - centre[j] - later) / basis[(j, j)];
                }
            }
            let points = points.view().row_block(0..panel.len());
            let of_kept = bulk::divergences_of(
                &kept.rows,
                &kept.anchors,
                kept.design.view(),
                points,
                runtime,
            )?;
            let readings = self.squeeze.read(points, &mut space).zip(of_kept).enumerate();
            changes.extend(readings.map(|(k, (reading, of_kept))| {
                let divergence = reading.bulk?.map(|limit| limit + of_kept);
                let change = EnergyChange { linear: dot(&self.slope, points.row(k)), divergence };
                divergence[1].is_finite().then_some(change)
            }));
        }
        Ok(changes)
    }

    /// The most that the absolute terms of a linear predictor add up to within the squeezed shells,
    /// for columns of these sizes.
    pub fn largest_terms(&self, column_sizes: &[f64]) -> f64 {
        let Posterior { centre, basis, .. } = &self.bulk;
        let reach = |j: usize| self.radii[SQUEEZED] * dot(basis.row(j), basis.row(j)).sqrt();
        column_sizes.iter().enumerate().map(|(j, size)| size * (centre[j].abs() + reach(j))).sum()
    }
}
