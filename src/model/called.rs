//! The rows' kernels for a caller's loss, which ask for all their points in one call.

use super::divergence::{Divergence, GROUP, Group, GroupAnchors, ROUNDING};
use super::loss::{Caller, Parts};
use super::rows::Rows;
use std::ops::Range;

fn divergence(anchor: &Parts<f64>, distance: f64, parts: &Parts<f64>) -> Divergence<f64> {
    Divergence {
        value: parts.bend - (anchor.bend + anchor.bend_slope * distance),
        slope: parts.bend_slope - anchor.bend_slope,
        curvature: parts.curvature,
    }
}

impl Rows {
    /// The parts at a tile of linear predictors.
    pub(super) fn called_parts(&self, rows: Range<usize>, tile: &[f64]) -> Vec<Parts<f64>> {
        let width = tile.len() / rows.len();
        let terms: Vec<_> =
            rows.flat_map(|row| std::iter::repeat_n(self.terms_of(row), width)).collect();
        Caller::all_parts(&terms, tile)
    }

    /// As [`Self::add_divergences_with_slopes`].
    pub(super) fn add_called(
        &self,
        rows: Range<usize>,
        anchors: &[f64],
        tile: &mut [f64],
        sums: &mut [f64],
    ) {
        let (width, mut points) = (sums.len(), Vec::with_capacity(tile.len() + rows.len()));
        for (line, &anchor) in tile.chunks_exact(width).zip(&anchors[rows.clone()]) {
            points.push(anchor);
            points.extend(line.iter().map(|distance| anchor + distance));
        }
        let parts = self.called_parts(rows, &points);
        for (line, parts) in tile.chunks_exact_mut(width).zip(parts.chunks_exact(width + 1)) {
            for ((entry, sum), own) in line.iter_mut().zip(&mut *sums).zip(&parts[1..]) {
                let Divergence { value, slope, .. } = divergence(&parts[0], *entry, own);
                (*sum, *entry) = (*sum + value, slope);
            }
        }
    }
}

impl GroupAnchors {
    /// As [`Self::diverge`].
    pub(super) fn diverge_called(
        &self,
        distances: &[Group],
        out: &mut [Divergence<Group>],
    ) -> Group {
        let lanes =
            [[0.0; GROUP]].iter().chain(distances).flat_map(|group| group.iter().enumerate());
        let point = |(lane, distance): (usize, &f64)| {
            (self.terms.map(|terms| terms[lane]), self.eta[lane] + distance)
        };
        let (terms, eta): (Vec<_>, Vec<_>) = lanes.map(point).unzip();
        let parts = Caller::all_parts(&terms, &eta);
        for ((distances, out), own) in
            distances.iter().zip(out).zip(parts[GROUP..].chunks_exact(GROUP))
        {
            for lane in 0..GROUP {
                let Divergence { value, slope, curvature } =
                    divergence(&parts[lane], distances[lane], &own[lane]);
                (out.value[lane], out.slope[lane], out.curvature[lane]) = (value, slope, curvature);
            }
        }
        std::array::from_fn(|lane| {
            ROUNDING * (parts[lane].bend.abs() + (parts[lane].bend_slope * self.eta[lane]).abs())
        })
    }
}
