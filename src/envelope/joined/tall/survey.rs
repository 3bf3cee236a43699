//! One pass over the rows, which hands over each block whitened and with its losses' bounds.

use super::radii::{Radii, SQUEEZED};
use crate::costs::{FMA_COST, SURVEY_COSTS};
use crate::error::Result;
use crate::math::gram::{Blocks, ROW_BLOCK};
use crate::math::matrix::{View, blocks};
use crate::math::simd::{Lanes, Simd, dispatch};
use crate::math::vector::dot_kernel;
use crate::model::loss::{Taylor, with_loss};
use crate::model::posterior::Posterior;
use crate::model::rows::Rows;
use crate::runtime::Runtime;
use std::ops::Range;

/// The most parts that a pass is cut into. Their sums are added in order.
const MOST_PARTS: usize = 32;

type Column = [f64; ROW_BLOCK];

/// What is known of each row of a block.
pub(super) struct RowTraits {
    /// `s^2 = |d|^2`.
    pub square: Column,
    pub slope: Column,
    pub curvature: Column,
    pub third: Column,
    /// `s^2` times how far the fourth derivative's limits reach below 0 and above it.
    pub fourth: [Column; 2],
    /// The floors on the curvature within the radii of the shells after the first.
    pub floors: [Column; 3],
}

#[inline(always)]
fn traits_kernel<S: Simd, L: Taylor>(
    rows: &Rows,
    first: usize,
    anchors: &[f64],
    design: View,
    radii: &Radii,
    out: &mut RowTraits,
) {
    let count = design.rows();
    for (i, square) in out.square[..count].iter_mut().enumerate() {
        *square = dot_kernel::<S>(design.row(i), design.row(i));
    }
    for at in (0..count).step_by(S::F64::LANES) {
        let (terms, eta) = (rows.load(first + at), S::F64::load(&anchors[first + at..]));
        let (square, zero) = (S::F64::load(&out.square[at..count]), S::F64::of(0.0));
        let (parts, scale) = (L::parts(terms, eta), square.sqrt());
        parts.slope().store(&mut out.slope[at..]);
        parts.curvature.store(&mut out.curvature[at..]);
        let local = L::local(terms, eta, scale * S::F64::of(radii[SQUEEZED]));
        local.third.store(&mut out.third[at..]);
        (zero.max(-local.fourth[0]) * square).store(&mut out.fourth[0][at..]);
        (zero.max(local.fourth[1]) * square).store(&mut out.fourth[1][at..]);
        for (floors, &radius) in out.floors.iter_mut().zip(&radii[1..]) {
            L::local(terms, eta, scale * S::F64::of(radius)).floor.store(&mut floors[at..]);
        }
    }
}
dispatch!(fn find_traits<L: Taylor>(
    rows: &Rows, first: usize, anchors: &[f64], design: View, radii: &Radii, out: &mut RowTraits,
) = traits_kernel);

/// Predicted nanoseconds for a pass, without what is done with the blocks.
pub(super) fn cost(posterior: &Posterior) -> f64 {
    let (size, loss) = (posterior.columns() as f64, posterior.rows.cost());
    posterior.rows.len() as f64
        * (SURVEY_COSTS[0] + 5.0 * loss + size * (SURVEY_COSTS[1] + FMA_COST * size))
}

/// The rows in each part of a pass. A part's sums may hold `p^3 / 2` numbers, at most an eighth of
/// what its rows do.
pub(super) fn share(posterior: &Posterior) -> usize {
    let least = (4 * posterior.columns().pow(2)).max(8 * ROW_BLOCK);
    posterior.rows.len().div_ceil(MOST_PARTS).max(least).next_multiple_of(ROW_BLOCK)
}

/// The most additions that any term of a pass's sums goes through.
pub(super) fn depth(posterior: &Posterior) -> usize {
    ROW_BLOCK + share(posterior) / ROW_BLOCK + MOST_PARTS
}

/// Each part's sums, in order. `add` takes in a block's rows, whitened design and traits, and
/// `work` is its predicted nanoseconds over all the rows.
pub(super) fn pass<T: Send, S>(
    posterior: &Posterior,
    radii: &Radii,
    work: f64,
    runtime: &Runtime,
    start: impl Fn() -> Result<(T, S)> + Sync,
    add: impl Fn(&mut T, &mut S, Range<usize>, View, &RowTraits) + Sync,
) -> Result<Vec<T>> {
    let (rows, share) = (&posterior.rows, share(posterior));
    runtime.map(cost(posterior) + work, rows.len().div_ceil(share).max(1), |part| {
        let ((mut sums, mut scratch), mut reader) = (start()?, posterior.reader()?);
        let empty = [0.0; ROW_BLOCK];
        let mut traits = RowTraits {
            square: empty,
            slope: empty,
            curvature: empty,
            third: empty,
            fourth: [empty; 2],
            floors: [empty; 3],
        };
        for block in blocks(part * share..rows.len().min((part + 1) * share), ROW_BLOCK) {
            runtime.check()?;
            let (design, anchors) = (reader.read(block.clone()), &posterior.anchors);
            with_loss!(plain rows.kind(), L => find_traits::<L>(rows, block.start, anchors, design, radii, &mut traits));
            add(&mut sums, &mut scratch, block, design, &traits);
        }
        Ok(sums)
    })
}
