//! The losses of many rows, evaluated on vectors.
//!
//! A *tile* is a row-major block with one row per data row and one column per point.

use super::loss::{Loss, LossKind, with_loss};
use crate::error::Result;
use crate::math::simd::{Lanes, Simd, dispatch};
use crate::memory;
use std::ops::Range;

pub(crate) struct Rows {
    pub kind: LossKind,
    /// The two [`Loss::terms`] of each row.
    pub terms: [Vec<f64>; 2],
}

impl Rows {
    /// From each row's response and its weight divided by the dispersion.
    pub fn new(kind: LossKind, rows: impl ExactSizeIterator<Item = (f64, f64)>) -> Result<Self> {
        Self::of_terms(kind, rows.map(|(response, weight)| kind.terms(response, weight)))
    }

    pub fn of_terms(kind: LossKind, rows: impl ExactSizeIterator<Item = [f64; 2]>) -> Result<Self> {
        let mut terms = [memory::with_capacity(rows.len())?, memory::with_capacity(rows.len())?];
        for [first, second] in rows {
            terms[0].push(first);
            terms[1].push(second);
        }
        Ok(Self { kind, terms })
    }

    pub fn len(&self) -> usize {
        self.terms[0].len()
    }

    #[inline(always)]
    pub fn terms_of(&self, row: usize) -> [f64; 2] {
        [self.terms[0][row], self.terms[1][row]]
    }

    /// The terms of the rows from `first`, one row to a lane.
    #[inline(always)]
    pub fn load<V: Lanes<Scalar = f64>>(&self, first: usize) -> [V; 2] {
        [V::load(&self.terms[0][first..]), V::load(&self.terms[1][first..])]
    }

    /// Replaces a tile of linear predictors by their losses.
    pub fn losses(&self, rows: Range<usize>, tile: &mut [f64]) {
        with_loss!(self.kind, L => losses::<L>(self, rows, tile));
    }

    /// The slope and curvature of each row's loss at its linear predictor.
    pub fn derivatives(
        &self,
        rows: Range<usize>,
        eta: &[f64],
        slope: &mut [f64],
        curvature: &mut [f64],
    ) {
        with_loss!(self.kind, L => derivatives::<L>(self, rows, eta, slope, curvature));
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
