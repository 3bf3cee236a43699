//! Poisson rows that an effect moves alike, which add up to one row.
//!
//! With `m` a group's greatest predictor, `sum(w exp(eta + b) - y (eta + b))` is the loss of a row of
//! weight `sum(w exp(eta - m))` and events `sum(y)` at `m + b`, less `sum(y (eta - m))`.

use super::chunks::{Across, CHUNK};
use super::profile::{Groups, Vector, load, store};
use crate::math::simd::{Lanes, Simd, Wide, dispatch};
use crate::model::loss::LossKind;
use std::ops::Range;

/// That row's two terms, its predictor and its value.
pub(super) type PooledRow = [Across; 4];

static ONE_LINE: [(LossKind, Range<usize>); 1] = [(LossKind::Poisson, 0..1)];

/// `w exp(eta - m)`. The predictor of a slot that is padding may be above `m`.
#[inline(always)]
fn mean<V: Wide>(rows: &Groups, slot: usize, top: V) -> V {
    load::<V>(rows.terms[0], slot) * (load::<V>(rows.predictors, slot) - top).min(V::of(0.0)).exp()
}

#[inline(always)]
fn pool_kernel<S: Simd>(rows: &Groups, pool: &mut PooledRow) -> f64 {
    let (of, mut constant) = (Vector::<S>::of, 0.0);
    for lane in (0..CHUNK).step_by(Vector::<S>::LANES) {
        let (slots, mut top) = ((lane..rows.values.len()).step_by(CHUNK), of(f64::NEG_INFINITY));
        for slot in slots.clone() {
            let real = of(0.0).below(load(rows.values, slot));
            top = Lanes::select(real, top.max(load(rows.predictors, slot)), top);
        }
        let (mut weight, mut events, mut left) = (of(0.0), of(0.0), of(0.0));
        for slot in slots {
            let own: Vector<S> = load(rows.terms[1], slot);
            (weight, events) = (weight + mean(rows, slot, top), events + own);
            left = own.fma(top - load(rows.predictors, slot), left);
        }
        for (part, value) in pool.iter_mut().zip([weight, events, top, of(1.0)]) {
            store(value, part, lane);
        }
        constant += (left * load(&rows.chunk.copies, lane)).sum();
    }
    constant
}
dispatch!(fn pool(rows: &Groups, pool: &mut PooledRow) -> f64 = pool_kernel);

#[inline(always)]
fn share_kernel<S: Simd>(rows: &Groups, pool: &PooledRow, slopes: &mut [f64]) {
    for lane in (0..CHUNK).step_by(Vector::<S>::LANES) {
        let (copies, top): (Vector<S>, _) = (load(&rows.chunk.copies, lane), load(&pool[2], lane));
        let growth = copies.fma(load(&pool[1], lane), load(slopes, lane)) / load(&pool[0], lane);
        for slot in (lane..rows.values.len()).step_by(CHUNK) {
            store(
                growth * mean(rows, slot, top) - copies * load(rows.terms[1], slot),
                slopes,
                slot,
            );
        }
    }
}
dispatch!(fn share_out(rows: &Groups, pool: &PooledRow, slopes: &mut [f64]) = share_kernel);

impl<'a> Groups<'a> {
    /// Writes the pool of these rows, and returns what it leaves of their losses.
    pub fn pool(&self, out: &mut PooledRow) -> f64 {
        pool(self, out)
    }

    /// The same groups, as their pool.
    pub fn pooled(self, [weights, events, predictors, values]: &'a PooledRow) -> Self {
        Self { runs: &ONE_LINE, terms: [weights, events], predictors, values, ..self }
    }

    /// Replaces the pool's slopes, in the first line, by those of all the rows.
    pub fn share_out(&self, pool: &PooledRow, slopes: &mut [f64]) {
        share_out(self, pool, slopes);
    }
}
