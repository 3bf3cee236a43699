//! The rows of the inner term, arranged so that each lane of a vector works on one group.
//!
//! A *chunk* is [`CHUNK`] groups side by side. Its *lines* hold one row of each, all of one loss, and
//! a *slot* is one place in a line. Shorter groups are padded with slots of no weight.

use super::nesting::{Nesting, live_rows};
use super::strip::{RowFacts, Strip};
use crate::error::Result;
use crate::math::matrix::Matrix;
use crate::math::vector::{add_transposed, precise_dot};
use crate::memory;
use crate::model::Model;
use crate::model::groups::GroupTerm;
use crate::model::loss::LossKind;
use crate::model::rows::Rows;
use crate::runtime::Runtime;
use std::cmp::Ordering;
use std::ops::Range;

/// Two of the widest vectors.
pub(super) const CHUNK: usize = 16;
/// One number for each group of a chunk.
pub(super) type Across = [f64; CHUNK];
/// The most identical groups that share a lane. A lane draws their effects one after another.
pub(super) const MOST_COPIES: usize = 16;
/// A group is scaled by no less than this, so that its precision stays in range.
const LEAST_SCALE: f64 = 1e-50;
/// The source of a slot that is padding.
const NO_ROW: u32 = u32::MAX;

pub(super) struct Chunk {
    pub slots: Range<usize>,
    /// Each loss, with its lines.
    pub runs: Vec<(LossKind, Range<usize>)>,
    pub strip: Strip,
    /// Whether all rows are Poisson with a value of 1, so that each group's add up to one such row.
    pub pooled: bool,
    /// At least the largest absolute value in each group. A lane works on its effect times this.
    pub scales: Across,
    /// The groups that each lane stands for: where they are in [`Chunks::levels`], and how many.
    pub firsts: [usize; CHUNK],
    pub copies: Across,
    /// Each lane's level of any outer term, and how far that level's scaled effect moves its own.
    pub parents: [usize; CHUNK],
    pub ratios: Across,
}

impl Chunk {
    /// Each slot, with its loss.
    pub fn each_slot(&self) -> impl Iterator<Item = (usize, LossKind)> {
        let start = self.slots.start;
        self.runs.iter().flat_map(move |(kind, lines)| {
            (lines.start * CHUNK..lines.end * CHUNK).map(move |slot| (start + slot, *kind))
        })
    }

    /// The lanes that stand for some group.
    pub fn lanes(&self) -> impl Iterator<Item = usize> {
        (0..CHUNK).filter(|&lane| self.copies[lane] > 0.0)
    }
}

/// A level of the outer term.
#[derive(Clone, Copy)]
pub(super) struct Parent {
    /// As [`Chunk::scales`].
    pub scale: f64,
    /// The inner groups in it that have rows.
    pub members: f64,
}

pub(super) struct Chunks {
    pub chunks: Vec<Chunk>,
    /// The last slots: rows whose value is 0, which no effect moves.
    pub loose: Range<usize>,
    /// The levels that have rows, with identical ones together.
    pub levels: Vec<u32>,
    /// The levels that have none.
    pub unseen: Vec<u32>,
    /// Empty without an outer term.
    pub parents: Vec<Parent>,
    /// For each slot, its row of the model.
    sources: Vec<u32>,
    /// For each slot, its value over its group's scale.
    pub values: Vec<f64>,
    /// At `z`, the slots' predictors are `anchors + design' z`, before any effect.
    pub anchors: Vec<f64>,
    pub design: Matrix,
}

/// Whether a row is one logit trial or none, and its value is the scale of its group.
pub(super) fn is_binary(kind: LossKind, terms: [f64; 2], value: f64) -> bool {
    let one_trial = terms == [1.0, 0.0] || terms == [0.0, 1.0];
    Strip::of(kind).is_some_and(|strip| strip.multiplies)
        && (terms == [0.0; 2] || (one_trial && value.abs() == 1.0))
}

/// Whether a row's loss falls to 0 as its effect goes down, and as it goes up.
pub(super) fn open_sides(facts: &RowFacts, value: f64) -> [bool; 2] {
    let [down, up] = facts.vanishes;
    if value < 0.0 { [up, down] } else { [down, up] }
}

/// A model's rows, as the integrals see them.
struct Nested<'a> {
    model: &'a Model,
    losses: Rows,
    inner: &'a GroupTerm,
    outer: Option<&'a GroupTerm>,
}

/// Identical groups that share a lane.
struct Twins<'a> {
    rows: &'a [u32],
    first: usize,
    copies: usize,
    scale: f64,
}

impl Nested<'_> {
    fn loss(&self, row: u32) -> LossKind {
        self.losses.kind_of(row as usize)
    }

    /// A row's level and value in any outer term.
    fn parent(&self, row: u32) -> (usize, f64) {
        let row = row as usize;
        self.outer.map_or((0, 0.0), |outer| (outer.level[row] as usize, outer.values[row]))
    }

    /// Orders rows by everything that the likelihood sees of them, and first by their loss.
    fn compare(&self, first: u32, second: u32) -> Ordering {
        let entries = |row: u32| {
            let (model, i, (parent, outer)) = (self.model, row as usize, self.parent(row));
            let place =
                [f64::from(self.loss(row) as u8), parent as f64, outer, self.inner.values[i]];
            let own = [model.response[i], model.weights[i], model.offset[i]];
            let rest = self.losses.terms_of(i).into_iter().chain(model.x().row(i).iter().copied());
            place.into_iter().chain(own).chain(rest)
        };
        entries(first).partial_cmp(entries(second)).unwrap_or(Ordering::Equal)
    }

    /// A group's sorted rows, cut by their loss.
    fn by_loss<'r>(&self, rows: &'r [u32]) -> impl Iterator<Item = (LossKind, &'r [u32])> {
        rows.chunk_by(|&a, &b| self.loss(a) as u8 == self.loss(b) as u8)
            .map(|run| (self.loss(run[0]), run))
    }

    /// Merges groups, given as their sorted rows, and lists their levels.
    fn lanes<'r>(&self, mut groups: Vec<&'r [u32]>) -> Result<(Vec<Twins<'r>>, Vec<u32>)> {
        let order = |a: &&[u32], b: &&[u32]| {
            let mut rows = a.iter().zip(*b).map(|(&a, &b)| self.compare(a, b));
            a.len().cmp(&b.len()).then_with(|| rows.find(|o| o.is_ne()).unwrap_or(Ordering::Equal))
        };
        groups.sort_unstable_by(order);
        let (mut lanes, mut first) = (memory::with_capacity(groups.len())?, 0);
        let alike = groups.chunk_by(|a, b| order(a, b).is_eq());
        for same in alike.flat_map(|all| all.chunks(MOST_COPIES)) {
            let sizes = same[0].iter().map(|&row| self.inner.values[row as usize].abs());
            let scale = sizes.fold(LEAST_SCALE, f64::max);
            lanes.push(Twins { rows: same[0], first, copies: same.len(), scale });
            first += same.len();
        }
        // A chunk is as slow as its slowest lane, so lanes that need the same work go together.
        lanes.sort_by_cached_key(|lane| {
            let (mut binary, mut open) = (true, [true; 2]);
            for &row in lane.rows {
                let terms = self.losses.terms_of(row as usize);
                let value = self.inner.values[row as usize] / lane.scale;
                let sides = open_sides(&RowFacts::new(self.loss(row), terms), value);
                binary &= is_binary(self.loss(row), terms, value);
                open = [open[0] & sides[0], open[1] & sides[1]];
            }
            let leading = self.by_loss(lane.rows).next().map(|(loss, run)| (loss as u8, run.len()));
            (binary, lane.rows.len(), leading, open, self.parent(lane.rows[0]).0, lane.copies)
        });
        Ok((lanes, memory::collect(groups.iter().map(|rows| self.inner.level[rows[0] as usize]))?))
    }

    fn parents(&self, lanes: &[Twins]) -> Result<Vec<Parent>> {
        let empty = Parent { scale: LEAST_SCALE, members: 0.0 };
        let mut parents = memory::filled(self.outer.map_or(0, |outer| outer.levels), empty)?;
        for lane in lanes.iter().filter(|_| self.outer.is_some()) {
            let parent = &mut parents[self.parent(lane.rows[0]).0];
            let sizes = lane.rows.iter().map(|&row| self.parent(row).1.abs());
            parent.scale = sizes.fold(parent.scale, f64::max);
            parent.members += lane.copies as f64;
        }
        Ok(parents)
    }

    /// The chunk of some lanes. Adds each of its slots' row and scaled value.
    fn chunk(
        &self,
        (lanes, parents): (&[Twins], &[Parent]),
        sources: &mut Vec<u32>,
        values: &mut Vec<f64>,
    ) -> Result<Chunk> {
        // Spare lanes repeat the last group, and count for nothing.
        let (lane, start) = (|k: usize| &lanes[k.min(lanes.len() - 1)], sources.len());
        let mut losses: Vec<_> =
            lanes.iter().flat_map(|lane| self.by_loss(lane.rows).map(|run| run.0)).collect();
        losses.sort_by_key(|&loss| loss as u8);
        losses.dedup();
        let (mut runs, mut pooled) = (Vec::new(), true);
        for &loss in &losses {
            let own = |k| self.by_loss(lane(k).rows).find(|run| run.0 as u8 == loss as u8);
            let rows: [&[u32]; CHUNK] =
                std::array::from_fn(|k| own(k).map_or(&[][..], |run| run.1));
            let lines = rows.iter().map(|rows| rows.len()).max().unwrap_or(0);
            let first = (sources.len() - start) / CHUNK;
            runs.push((loss, first..first + lines));
            memory::reserve(sources, lines * CHUNK)?;
            memory::reserve(values, lines * CHUNK)?;
            for (line, k) in (0..lines * CHUNK).map(|slot| (slot / CHUNK, slot % CHUNK)) {
                let row = rows[k].get(line).copied();
                let value = row.map(|row| self.inner.values[row as usize] / lane(k).scale);
                pooled &= value.is_none_or(|value| value == 1.0);
                sources.push(row.unwrap_or(NO_ROW));
                values.push(value.unwrap_or(0.0));
            }
        }
        let strips = losses.iter().filter_map(|&loss| Strip::of(loss));
        let strip = strips.reduce(Strip::with).expect("a group has a row that can be integrated");
        let ratio = |k: usize| {
            let (row, scale) = (lane(k).rows[0], lane(k).scale);
            let (parent, value) = self.parent(row);
            let each =
                |parent: &Parent| value / parent.scale * (scale / self.inner.values[row as usize]);
            parents.get(parent).map_or(0.0, each)
        };
        Ok(Chunk {
            slots: start..sources.len(),
            pooled: pooled && strip.pools && sources.len() - start > CHUNK,
            runs,
            strip,
            scales: std::array::from_fn(|k| lane(k).scale),
            firsts: std::array::from_fn(|k| lane(k).first),
            copies: std::array::from_fn(|k| lanes.get(k).map_or(0, |lane| lane.copies) as f64),
            parents: std::array::from_fn(|k| self.parent(lane(k).rows[0]).0),
            ratios: std::array::from_fn(ratio),
        })
    }
}

impl Chunks {
    /// In coordinates with `coefficients = centre + basis z`.
    pub fn new(
        model: &Model,
        nesting: Nesting,
        (centre, basis): (&[f64], &Matrix),
        runtime: &Runtime,
    ) -> Result<Self> {
        let (inner, outer) =
            (&*model.terms()[nesting.inner], nesting.outer.map(|k| &*model.terms()[k]));
        let nested = Nested { model, losses: model.losses(1.0)?, inner, outer };
        let level = |row: u32| inner.level[row as usize];
        let of_effect = |moved: bool| {
            let rows = live_rows(model).filter(move |&row| (inner.values[row] != 0.0) == moved);
            rows.map(|row| row as u32)
        };
        let mut moved = memory::with_capacity(model.rows())?;
        moved.extend(of_effect(true));
        moved.sort_unstable_by_key(|&row| (level(row), row));
        let mut groups = memory::with_capacity(inner.levels.min(moved.len()))?;
        for rows in moved.chunk_by_mut(|&a, &b| level(a) == level(b)) {
            runtime.check()?;
            rows.sort_unstable_by(|&a, &b| nested.compare(a, b));
            groups.push(&*rows);
        }
        let (lanes, levels) = nested.lanes(groups)?;
        let mut seen = memory::filled(inner.levels, false)?;
        levels.iter().for_each(|&level| seen[level as usize] = true);
        let mut unseen = memory::with_capacity(inner.levels - levels.len())?;
        unseen.extend((0..inner.levels as u32).filter(|&level| !seen[level as usize]));

        let (parents, mut sources, mut values) = (nested.parents(&lanes)?, Vec::new(), Vec::new());
        let mut chunks = memory::with_capacity(lanes.len().div_ceil(CHUNK))?;
        for lanes in lanes.chunks(CHUNK) {
            chunks.push(nested.chunk((lanes, &parents), &mut sources, &mut values)?);
        }
        let loose = sources.len()..sources.len() + of_effect(false).count();
        memory::reserve(&mut sources, loose.len())?;
        sources.extend(of_effect(false));
        values.shrink_to_fit();

        let mut anchors = memory::zeros(sources.len())?;
        let mut design = Matrix::zeros(centre.len(), sources.len())?;
        let mut whitened = vec![0.0; centre.len()];
        for (slot, &row) in sources.iter().enumerate().filter(|entry| *entry.1 != NO_ROW) {
            if slot % 4096 == 0 {
                runtime.check()?;
            }
            let x = model.x().row(row as usize);
            anchors[slot] = precise_dot(model.offset[row as usize], x, centre);
            whitened.fill(0.0);
            add_transposed(basis.view(), x, &mut whitened);
            whitened.iter().enumerate().for_each(|(j, &entry)| design[(j, slot)] = entry);
        }
        Ok(Self { chunks, loose, levels, unseen, parents, sources, values, anchors, design })
    }

    /// From the losses of the model's rows: the terms of the chunks' slots, and the loose rows.
    pub fn gather(&self, all: &Rows) -> Result<([Vec<f64>; 2], Rows)> {
        let (held, loose) = self.sources.split_at(self.loose.start);
        let term = |k: usize| {
            let of = |&row: &u32| all.terms[k].get(row as usize).copied().unwrap_or(0.0);
            memory::collect(held.iter().map(of))
        };
        Ok(([term(0)?, term(1)?], all.select(loose.iter().map(|&row| row as usize))?))
    }

    /// The slots of the tallest chunk.
    pub fn tallest(&self) -> usize {
        self.chunks.iter().map(|chunk| chunk.slots.len()).max().unwrap_or(0)
    }

    /// The integrals whose errors add up.
    pub fn integrals(&self) -> f64 {
        (self.levels.len() + self.parents.len()) as f64
    }
}
