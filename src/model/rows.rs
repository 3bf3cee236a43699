//! The losses of many rows, evaluated on vectors.
//!
//! Rows come in *blocks*, each of one loss. A *tile* is a row-major array with one line for each of
//! some rows and one column for each point.

use super::loss::{Loss, LossKind, Parts, with_loss};
use crate::error::Result;
use crate::math::simd::{Lanes, Simd, dispatch};
use crate::memory;
use std::ops::Range;

pub(crate) struct Rows {
    /// The loss of each block, and the row after its last. There is at least one, maybe empty.
    blocks: Vec<(LossKind, usize)>,
    /// The two [`Loss::terms`] of each row.
    pub terms: [Vec<f64>; 2],
}

impl Rows {
    /// From each row's response and its weight divided by the dispersion.
    pub fn new(kind: LossKind, rows: impl ExactSizeIterator<Item = (f64, f64)>) -> Result<Self> {
        Self::of_terms(kind, rows.map(|(response, weight)| kind.terms(response, weight)))
    }

    pub fn of_terms(kind: LossKind, rows: impl ExactSizeIterator<Item = [f64; 2]>) -> Result<Self> {
        Self::of_losses(kind, rows.map(|terms| (kind, terms)))
    }

    /// Rows of any losses. Neighbours of one loss make a block, and no rows make one of `otherwise`.
    pub fn of_losses(
        otherwise: LossKind,
        rows: impl ExactSizeIterator<Item = (LossKind, [f64; 2])>,
    ) -> Result<Self> {
        let mut terms = [memory::with_capacity(rows.len())?, memory::with_capacity(rows.len())?];
        let mut blocks = Vec::<(LossKind, usize)>::new();
        for (kind, [first, second]) in rows {
            terms[0].push(first);
            terms[1].push(second);
            blocks.pop_if(|last| last.0 == kind);
            blocks.push((kind, terms[0].len()));
        }
        if blocks.is_empty() {
            blocks.push((otherwise, 0));
        }
        Ok(Self { blocks, terms })
    }

    /// One block.
    pub fn of_columns(kind: LossKind, terms: [Vec<f64>; 2]) -> Self {
        Self { blocks: vec![(kind, terms[0].len())], terms }
    }

    pub fn copy(&self) -> Result<Self> {
        let terms = [memory::copy(&self.terms[0])?, memory::copy(&self.terms[1])?];
        Ok(Self { blocks: self.blocks.clone(), terms })
    }

    /// These rows, in this order.
    pub fn select(&self, rows: impl ExactSizeIterator<Item = usize>) -> Result<Self> {
        Self::of_losses(self.blocks[0].0, rows.map(|row| (self.kind_of(row), self.terms_of(row))))
    }

    pub fn len(&self) -> usize {
        self.terms[0].len()
    }

    /// The loss of all the rows, for the envelopes that serve only a plain model.
    #[inline(always)]
    pub fn kind(&self) -> LossKind {
        assert!(self.blocks.len() == 1, "the rows of a plain model have one loss");
        self.blocks[0].0
    }

    #[inline(always)]
    pub fn kind_of(&self, row: usize) -> LossKind {
        self.blocks.iter().find(|block| row < block.1).expect("a row is in a block").0
    }

    /// The parts of a range of rows that have one loss each.
    pub fn runs(&self, rows: Range<usize>) -> impl Iterator<Item = (Range<usize>, LossKind)> {
        let mut start = rows.start;
        self.blocks.iter().filter_map(move |&(kind, end)| {
            let run = start..end.min(rows.end);
            start = start.max(run.end);
            (!run.is_empty()).then_some((run, kind))
        })
    }

    /// As [`Self::runs`], each with its lines of a tile of this width.
    pub fn tile_runs<'a>(
        &self,
        rows: Range<usize>,
        mut tile: &'a mut [f64],
        width: usize,
    ) -> impl Iterator<Item = (Range<usize>, LossKind, &'a mut [f64])> {
        self.runs(rows).map(move |(run, kind)| {
            let lines = tile.split_off_mut(..run.len() * width).expect("a line for each row");
            (run, kind, lines)
        })
    }

    /// Whether every curvature is constant, so that a normal prior gives a normal posterior.
    pub fn is_quadratic(&self) -> bool {
        self.blocks.iter().all(|block| block.0.is_quadratic())
    }

    /// Nanoseconds for one evaluation of an average row.
    pub fn cost(&self) -> f64 {
        if let [(kind, _)] = self.blocks[..] {
            return kind.cost();
        }
        let total: f64 =
            self.runs(0..self.len()).map(|(run, of)| run.len() as f64 * of.cost()).sum();
        total / self.len() as f64
    }

    #[inline(always)]
    pub fn terms_of(&self, row: usize) -> [f64; 2] {
        [self.terms[0][row], self.terms[1][row]]
    }

    /// One row's loss and its derivatives.
    pub fn parts(&self, row: usize, eta: f64) -> Parts<f64> {
        self.kind_of(row).parts(self.terms_of(row), eta)
    }

    /// A linear predictor that fits the row well and has curvature.
    pub fn start(&self, row: usize) -> f64 {
        with_loss!(self.kind_of(row), L => L::start(self.terms_of(row)))
    }

    /// The terms of the rows from `first`, one row to a lane.
    #[inline(always)]
    pub fn load<V: Lanes<Scalar = f64>>(&self, first: usize) -> [V; 2] {
        [V::load(&self.terms[0][first..]), V::load(&self.terms[1][first..])]
    }

    /// Replaces a tile of linear predictors by their losses.
    pub fn losses(&self, rows: Range<usize>, tile: &mut [f64]) {
        let width = tile.len() / rows.len().max(1);
        for (run, kind, lines) in self.tile_runs(rows, tile, width) {
            if kind.is_called() {
                let parts = self.called_parts(run, lines);
                lines.iter_mut().zip(parts).for_each(|(out, parts)| *out = parts.bend);
                continue;
            }
            with_loss!(kind, L => losses::<L>(self, run, lines));
        }
    }

    /// The slope and curvature of each row's loss at its linear predictor.
    pub fn derivatives(
        &self,
        rows: Range<usize>,
        eta: &[f64],
        slope: &mut [f64],
        curvature: &mut [f64],
    ) {
        for (run, kind) in self.runs(rows.clone()) {
            let at = run.start - rows.start;
            let (slope, curvature) = (&mut slope[at..], &mut curvature[at..]);
            if kind.is_called() {
                for (k, parts) in
                    self.called_parts(run.clone(), &eta[at..][..run.len()]).iter().enumerate()
                {
                    (slope[k], curvature[k]) = (parts.bend_slope, parts.curvature);
                }
                continue;
            }
            with_loss!(kind, L => derivatives::<L>(self, run, &eta[at..], slope, curvature));
        }
    }
}

#[inline(always)]
fn losses_kernel<S: Simd, L: Loss>(all: &Rows, rows: Range<usize>, tile: &mut [f64]) {
    let lanes = S::F64::LANES;
    if tile.len() == rows.len() {
        for (first, chunk) in rows.step_by(lanes).zip(tile.chunks_mut(lanes)) {
            let eta = S::F64::load(chunk);
            L::parts(all.load(first), eta).value(eta).store(chunk);
        }
        return;
    }
    let width = tile.len() / rows.len();
    for (row, points) in rows.zip(tile.chunks_exact_mut(width)) {
        let [first, second] = all.terms_of(row);
        let mut long = points.chunks_exact_mut(S::Long::LANES);
        for chunk in &mut long {
            let eta = S::Long::load(chunk);
            L::parts([S::Long::of(first), S::Long::of(second)], eta).value(eta).store(chunk);
        }
        for chunk in long.into_remainder().chunks_mut(lanes) {
            let eta = S::F64::load(chunk);
            L::parts([S::F64::of(first), S::F64::of(second)], eta).value(eta).store(chunk);
        }
    }
}
dispatch!(fn losses<L: Loss>(all: &Rows, rows: Range<usize>, tile: &mut [f64]) = losses_kernel);

#[inline(always)]
fn derivatives_kernel<S: Simd, L: Loss>(
    all: &Rows,
    rows: Range<usize>,
    eta: &[f64],
    slope: &mut [f64],
    curvature: &mut [f64],
) {
    let (slope, curvature) = (&mut slope[..rows.len()], &mut curvature[..rows.len()]);
    for at in (0..rows.len()).step_by(S::F64::LANES) {
        let parts = L::parts(all.load(rows.start + at), S::F64::load(&eta[at..]));
        parts.slope().store(&mut slope[at..]);
        parts.curvature.store(&mut curvature[at..]);
    }
}
dispatch!(fn derivatives<L: Loss>(
    all: &Rows, rows: Range<usize>, eta: &[f64], slope: &mut [f64], curvature: &mut [f64],
) = derivatives_kernel);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_range_of_several_blocks_gives_each_row_its_own_loss() {
        let kinds =
            [[LossKind::Logit; 11].as_slice(), &[LossKind::Gaussian], &[LossKind::Poisson; 9]];
        let losses = kinds.concat().into_iter().enumerate();
        let losses = losses.map(|(i, kind)| (kind, [1.0 + i as f64, 0.5]));
        let rows = Rows::of_losses(LossKind::Gamma, losses).unwrap();
        let anchors: Vec<f64> = (0..21).map(|i| 0.1 * f64::from(i) - 1.0).collect();
        for range in [0..21, 3..12, 11..12, 10..20] {
            let eta = &anchors[range.clone()];
            let (mut values, mut slopes, mut bends) = (eta.to_vec(), eta.to_vec(), eta.to_vec());
            rows.losses(range.clone(), &mut values);
            rows.derivatives(range.clone(), eta, &mut slopes, &mut bends);
            let (mut tile, mut sums, mut sum) = (vec![0.7; 8 * eta.len()], [0.0; 8], 0.0);
            rows.add_divergences(range.clone(), &anchors, &mut tile, &mut sums);
            for (k, row) in range.enumerate() {
                let parts = rows.parts(row, eta[k]);
                assert!((values[k] - parts.value(eta[k])).abs() < 1e-12);
                assert!((slopes[k] - parts.slope()).abs() < 1e-12);
                assert!((bends[k] - parts.curvature).abs() < 1e-12);
                sum +=
                    rows.parts(row, eta[k] + 0.7).value(eta[k] + 0.7) - values[k] - 0.7 * slopes[k];
            }
            assert!((sums[7] - sum).abs() < 1e-10);
        }
    }
}
