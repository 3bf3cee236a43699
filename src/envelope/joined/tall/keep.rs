//! The choice of the kept rows, by predicted cost. Every choice gives exact draws.

use super::bulk::{self, Kept};
use super::radii::{Radii, SHELLS, SQUEEZED, radii};
use super::shells;
use super::sums::BulkSums;
use super::survey::{self, RowTraits};
use super::{bare, squeeze, unbounded};
use crate::envelope::single::transport;
use crate::error::Result;
use crate::math::vector::add_scaled;
use crate::memory;
use crate::model::posterior::Posterior;
use crate::model::posterior::frame::{Derivatives, Frame};
use crate::model::rows::Rows;
use crate::runtime::Runtime;

/// Rows are binned by `s^2`, in half octaves from `2^LEAST_POWER`. The first bin is never kept.
const BINS: usize = 64;
const LEAST_POWER: i64 = -24;
/// Keeping some rows raises the others' `s`, so the choice is repeated, at most this often.
const MOST_ROUNDS: usize = 16;
/// Rows whose leverage and remainder would not add up to this over all rows are never kept.
const HARMLESS: f64 = 1e-3;
/// The share of a row's skew that is expected to be left once those of all rows have cancelled.
const SKEW_LEFT: f64 = 0.5;
/// A further round must promise to cut the cost to this share.
const WORTH_A_ROUND: f64 = 0.9;
/// The rounding of a squeeze wider than this would spoil the floors, however cheap the rest may be.
const WIDEST: f64 = 100.0;

/// Sums over some rows: their number, the trace of both remainders, their leverage, and the part of
/// that which is left by the floor of each shell after the first.
type Bin = [f64; 2 + SHELLS];

/// Predicted nanoseconds for the parts of the work.
pub(super) struct ShellPrices {
    draws: f64,
    size: usize,
    rows: f64,
    /// Of the transport envelope of all rows: building it, and a candidate.
    transport: [f64; 2],
    /// See [`bulk::costs`].
    reading: [f64; 2],
    sums: f64,
    round: f64,
}

impl ShellPrices {
    pub fn new(posterior: &Posterior, draws: u64) -> Self {
        let candidate = transport::candidate_cost(posterior);
        let build = transport::build_cost(posterior, draws as f64);
        Self {
            draws: draws as f64,
            size: posterior.columns(),
            rows: posterior.rows.len() as f64,
            transport: [build, candidate],
            reading: bulk::costs(posterior),
            sums: BulkSums::cost(posterior),
            round: 2.0 * survey::cost(posterior),
        }
    }

    /// The work after the choice that comes before any draw.
    pub fn building(&self, kept: f64) -> f64 {
        self.sums + 3.0 * self.share(kept) * self.transport[0]
    }

    /// The kept rows' share of the work of a transport envelope of all rows.
    fn share(&self, kept: f64) -> f64 {
        // Few rows for each column take more passes, which the further rows stand for.
        (kept + 5.0 * kept.min(self.size as f64)) / self.rows.max(1.0)
    }

    /// All the work after the choice, given the candidates and readings for each draw.
    pub fn total(&self, kept: f64, candidates: f64, readings: f64) -> f64 {
        let candidate =
            bare::cost(self.size) + squeeze::cost(self.size) + self.share(kept) * self.transport[1];
        let readings = self.draws * readings;
        let passes = readings.min(2.0 + readings / bulk::MOST_POINTS as f64);
        self.building(kept)
            + self.draws * candidates * candidate
            + passes * self.reading[0]
            + readings * self.reading[1]
    }

    /// The least that the whole envelope and its draws could cost.
    fn best_case(&self) -> f64 {
        0.5 * self.round + self.total(0.0, 1.0, 0.0)
    }

    /// The readings for each draw that remainders of this trace cause: the squeeze's mean width.
    pub fn readings(&self, trace: f64) -> f64 {
        trace * (self.size + 2) as f64 / 24.0
    }

    /// [`Self::total`] if these bins are the bulk.
    fn forecast(&self, bins: &[Bin], kept: f64, radii: &Radii) -> f64 {
        let (half, mut rise, mut inner) = (0.5 * self.size as f64, 0f64, 0.0);
        let width = self.readings(bins.iter().map(|bin| bin[1]).sum());
        let (mut candidates, mut readings) = (0.0, width);
        for (shell, &outer) in radii.iter().enumerate() {
            // The worst direction can hold a leverage of 1, and at worst that of the longest rows.
            let (mut loss, mut least, mut room) = (0.0, 1.0, 1f64);
            for bin in bins.iter().rev().filter(|bin| bin[2] > 0.0) {
                let lost = (1.0 - bin[2 + shell.max(1)] / bin[2]) * (outer / radii[shell.max(1)]);
                let left = if shell <= SQUEEZED { SKEW_LEFT } else { 1.0 };
                loss -= 0.5 * bin[2] * left * (1.0 - lost).ln();
                least -= room.min(bin[2]) * lost;
                room = (room - bin[2]).max(0.0);
            }
            let share = shells::share_of_level(rise * inner, self.size);
            let mass = (loss - share * rise * inner - half * (1.0 - share).ln()).exp();
            candidates += mass;
            if shell > SQUEEZED {
                readings += 0.5 * mass;
            }
            (rise, inner) = (rise.max(0.5 * least * outer), outer);
        }
        let total = self.total(kept, candidates, readings.min(candidates));
        if width < WIDEST && total.is_finite() { total } else { f64::INFINITY }
    }
}

/// A row's bin, and what it adds there.
fn place(traits: &RowTraits, i: usize, harmless: f64) -> (usize, Bin) {
    let RowTraits { square, curvature, fourth, floors, .. } = traits;
    let (square, floor) = (square[i], |k: usize| floors[k][i] * square[i]);
    let (remainder, leverage) = ((fourth[0][i] + fourth[1][i]) * square, curvature[i] * square);
    let half_octaves = (square.to_bits() >> 51) as i64 - 2 * (1023 + LEAST_POWER);
    let bin =
        if remainder + leverage < harmless { 0 } else { half_octaves.clamp(1, BINS as i64 - 1) };
    (bin as usize, [1.0, remainder, leverage, floor(0), floor(1), floor(2)])
}

/// The sums of each bin, and each row's bin.
fn histogram(
    bulk: &Posterior,
    radii: &Radii,
    runtime: &Runtime,
) -> Result<([Bin; BINS], Vec<Vec<u8>>)> {
    let (empty, harmless) = ([Bin::default(); BINS], HARMLESS / bulk.rows.len() as f64);
    let start =
        || Ok(((empty, memory::with_capacity(survey::share(bulk).min(bulk.rows.len()))?), ()));
    let parts =
        survey::pass(bulk, radii, 0.0, runtime, start, |(bins, places), (), rows, _, traits| {
            for (bin, terms) in (0..rows.len()).map(|i| place(traits, i, harmless)) {
                bins[bin].iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
                places.push(bin as u8);
            }
        })?;
    let mut bins = empty;
    for (part, _) in &parts {
        add_scaled(bins.as_flattened_mut(), 1.0, part.as_flattened());
    }
    Ok((bins, parts.into_iter().map(|(_, places)| places).collect()))
}

/// The rows taken out of a posterior so far, which can be put back.
#[derive(Default)]
pub(super) struct Taken {
    places: Vec<usize>,
    terms: [Vec<f64>; 2],
}

impl Taken {
    pub fn count(&self) -> usize {
        self.places.len()
    }

    fn take(&mut self, rows: &mut Rows, place: usize) -> Result<()> {
        memory::reserve(&mut self.places, 1)?;
        self.terms.iter_mut().try_for_each(|taken| memory::reserve(taken, 1))?;
        for (taken, terms) in self.terms.iter_mut().zip(&mut rows.terms) {
            // Terms of zero are a row of no weight, whatever the loss.
            taken.push(std::mem::take(&mut terms[place]));
        }
        self.places.push(place);
        Ok(())
    }

    pub fn put_back(&self, rows: &mut Rows) {
        for (taken, terms) in self.terms.iter().zip(&mut rows.terms) {
            self.places.iter().zip(taken).for_each(|(&place, &term)| terms[place] = term);
        }
    }

    /// The derivatives of all rows at the mode, these among them.
    pub fn derivatives(&self, bulk: &Posterior) -> Result<Derivatives> {
        let (mut slopes, mut curvatures) = bulk.derivatives_at(&bulk.anchors)?;
        for (k, &i) in self.places.iter().enumerate() {
            let parts =
                bulk.rows.kind().parts([self.terms[0][k], self.terms[1][k]], bulk.anchors[i]);
            (slopes[i], curvatures[i]) = (parts.slope(), parts.curvature);
        }
        Ok((slopes, curvatures))
    }

    pub fn kept(&self, bulk: &Posterior) -> Result<Kept> {
        let terms = [memory::copy(&self.terms[0])?, memory::copy(&self.terms[1])?];
        Kept::new(bulk, &self.places, Rows::of_columns(bulk.rows.kind(), terms))
    }
}

/// What follows from the choice.
pub(super) struct Choice {
    /// See [`radii`].
    pub narrowing: f64,
    /// [`ShellPrices::total`], as predicted.
    pub cost: f64,
}

/// Takes the kept rows out of a posterior at its mode, and whitens it for the rest. Returns none as
/// soon as the predicted cost is above `limit`.
pub(super) fn choose(
    bulk: &mut Posterior,
    taken: &mut Taken,
    prices: &ShellPrices,
    limit: f64,
    runtime: &Runtime,
) -> Result<Option<Choice>> {
    if prices.best_case() > limit {
        return Ok(None);
    }
    let whole = bulk.log_jacobian();
    for round in 1..=MOST_ROUNDS {
        let narrowing = bulk.log_jacobian() - whole;
        let radii = radii([bulk.rows.len(), bulk.columns()], narrowing);
        let (bins, places) = histogram(bulk, &radii, runtime)?;
        let (mut kept, mut cut) = (taken.places.len() as f64, BINS);
        let as_it_is = prices.forecast(&bins, kept, &radii);
        let mut best = if round == MOST_ROUNDS { 0.0 } else { WORTH_A_ROUND * as_it_is };
        for first in (1..BINS).rev().filter(|&bin| bins[bin][0] > 0.0) {
            kept += bins[first][0];
            let cost = prices.round + prices.forecast(&bins[..first], kept, &radii);
            if cost < best {
                (best, cut) = (cost, first);
            }
        }
        if cut == BINS {
            return if as_it_is.is_finite() {
                Ok((as_it_is <= limit).then_some(Choice { narrowing, cost: as_it_is }))
            } else {
                Err(unbounded())
            };
        } else if best > limit {
            return Ok(None);
        }
        for (place, _) in
            places.iter().flatten().enumerate().filter(|(_, bin)| **bin as usize >= cut)
        {
            taken.take(&mut bulk.rows, place)?;
        }
        let curvatures = bulk.derivatives_at(&bulk.anchors)?.1;
        bulk.whiten(&curvatures, runtime)?;
    }
    Err(unbounded())
}
