//! The rows of one group term, arranged so that each lane of a vector works on one group.
//!
//! A *chunk* is [`CHUNK`] groups side by side. Its *lines* hold one row of each, and a *slot* is one
//! place in a line. Shorter groups are padded with slots of no weight.

use super::strip::RowFacts;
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
    /// At least the largest absolute value in each group. A lane works on its effect times this.
    pub scales: Across,
    /// The groups that each lane stands for: where they are in [`Chunks::levels`], and how many.
    pub firsts: [usize; CHUNK],
    pub copies: Across,
}

pub(super) struct Chunks {
    pub chunks: Vec<Chunk>,
    /// The last slots: rows whose value is 0, which no effect moves.
    pub loose: Range<usize>,
    /// The levels that have rows, with identical ones together.
    pub levels: Vec<u32>,
    /// The levels that have none.
    pub unseen: Vec<u32>,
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
    match kind {
        LossKind::Logit => terms == [0.0; 2] || (one_trial && value.abs() == 1.0),
        LossKind::Probit | LossKind::Cloglog => false,
        LossKind::Gaussian | LossKind::Poisson | LossKind::Gamma => false,
        _ => unreachable!("only a lowered model has this loss"),
    }
}

/// Whether a row's loss falls to 0 as its effect goes down, and as it goes up.
pub(super) fn open_sides(facts: &RowFacts, value: f64) -> [bool; 2] {
    let [down, up] = facts.vanishes;
    if value < 0.0 { [up, down] } else { [down, up] }
}

/// Orders rows by everything that the likelihood sees of them.
fn compare(model: &Model, term: &GroupTerm, first: u32, second: u32) -> Ordering {
    let entries = |row: usize| {
        let own = [model.response[row], model.weights[row], model.offset[row], term.values[row]];
        own.into_iter().chain(model.x().row(row).iter().copied())
    };
    entries(first as usize).partial_cmp(entries(second as usize)).unwrap_or(Ordering::Equal)
}

/// Identical groups that share a lane.
struct Kind<'a> {
    rows: &'a [u32],
    first: usize,
    copies: usize,
    scale: f64,
}

/// Merges groups, given as their sorted rows, and lists their levels.
fn kinds<'a>(
    model: &Model,
    term: &GroupTerm,
    mut groups: Vec<&'a [u32]>,
) -> Result<(Vec<Kind<'a>>, Vec<u32>)> {
    let order = |a: &&[u32], b: &&[u32]| {
        let mut rows = a.iter().zip(*b).map(|(&a, &b)| compare(model, term, a, b));
        a.len().cmp(&b.len()).then_with(|| rows.find(|o| o.is_ne()).unwrap_or(Ordering::Equal))
    };
    groups.sort_unstable_by(order);
    let (mut kinds, mut first) = (memory::with_capacity(groups.len())?, 0);
    for same in groups.chunk_by(|a, b| order(a, b).is_eq()).flat_map(|all| all.chunks(MOST_COPIES))
    {
        let sizes = same[0].iter().map(|&row| term.values[row as usize].abs());
        let scale = sizes.fold(LEAST_SCALE, f64::max);
        kinds.push(Kind { rows: same[0], first, copies: same.len(), scale });
        first += same.len();
    }
    // A chunk is as slow as its slowest lane, so lanes that need the same work go together.
    let losses = model.losses(1.0)?;
    kinds.sort_by_cached_key(|kind| {
        let (mut binary, mut open) = (true, [true; 2]);
        for row in kind.rows.iter().map(|&row| row as usize) {
            let (terms, value) = (losses.terms_of(row), term.values[row] / kind.scale);
            let sides = open_sides(&RowFacts::new(losses.kind(), terms), value);
            binary &= is_binary(losses.kind(), terms, value);
            open = [open[0] & sides[0], open[1] & sides[1]];
        }
        (binary, kind.rows.len(), open, kind.copies)
    });
    Ok((kinds, memory::collect(groups.iter().map(|rows| term.level[rows[0] as usize]))?))
}

impl Chunks {
    /// In coordinates with `coefficients = centre + basis z`.
    pub fn new(
        model: &Model,
        term: &GroupTerm,
        (centre, basis): (&[f64], &Matrix),
        runtime: &Runtime,
    ) -> Result<Self> {
        let counted = model.counted_rows()?;
        let level = |row: u32| term.level[row as usize];
        let mut moved = memory::with_capacity(counted.len())?;
        moved.extend(counted.iter().filter(|&&row| term.values[row] != 0.0).map(|&row| row as u32));
        moved.sort_unstable_by_key(|&row| (level(row), row));
        let mut groups = memory::with_capacity(term.levels.min(moved.len()))?;
        for rows in moved.chunk_by_mut(|&a, &b| level(a) == level(b)) {
            runtime.check()?;
            rows.sort_unstable_by(|&a, &b| compare(model, term, a, b));
            groups.push(&*rows);
        }
        let (kinds, levels) = kinds(model, term, groups)?;
        let mut seen = memory::filled(term.levels, false)?;
        levels.iter().for_each(|&level| seen[level as usize] = true);
        let mut unseen = memory::with_capacity(term.levels - levels.len())?;
        unseen.extend((0..term.levels as u32).filter(|&level| !seen[level as usize]));

        let (chunks, mut sources, mut values) = arrange(&kinds, term)?;
        let loose = sources.len()..sources.len() + counted.len() - moved.len();
        memory::reserve(&mut sources, loose.len())?;
        sources.extend(counted.iter().filter(|&&i| term.values[i] == 0.0).map(|&i| i as u32));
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
        Ok(Self { chunks, loose, levels, unseen, sources, values, anchors, design })
    }

    /// The slots' losses, from those of the model's rows.
    pub fn gather(&self, all: &Rows) -> Result<Rows> {
        let term = |k: usize| {
            let of = |&row: &u32| all.terms[k].get(row as usize).copied().unwrap_or(0.0);
            memory::collect(self.sources.iter().map(of))
        };
        Ok(Rows::of_columns(all.kind(), [term(0)?, term(1)?]))
    }

    /// The slots of the tallest chunk.
    pub fn tallest(&self) -> usize {
        self.chunks.iter().map(|chunk| chunk.slots.len()).max().unwrap_or(0)
    }
}

/// The chunks, and each slot's row and scaled value.
fn arrange(kinds: &[Kind], term: &GroupTerm) -> Result<(Vec<Chunk>, Vec<u32>, Vec<f64>)> {
    let mut chunks = memory::with_capacity(kinds.len().div_ceil(CHUNK))?;
    let (mut sources, mut values) = (Vec::new(), Vec::new());
    for kinds in kinds.chunks(CHUNK) {
        // Spare lanes repeat the last group, and count for nothing.
        let kind = |lane: usize| &kinds[lane.min(kinds.len() - 1)];
        let count = CHUNK * kinds.iter().map(|kind| kind.rows.len()).max().unwrap_or(0);
        chunks.push(Chunk {
            slots: sources.len()..sources.len() + count,
            scales: std::array::from_fn(|lane| kind(lane).scale),
            firsts: std::array::from_fn(|lane| kind(lane).first),
            copies: std::array::from_fn(|lane| kinds.get(lane).map_or(0, |k| k.copies) as f64),
        });
        memory::reserve(&mut sources, count)?;
        memory::reserve(&mut values, count)?;
        for slot in 0..count {
            let Kind { rows, scale, .. } = kind(slot % CHUNK);
            let row = rows.get(slot / CHUNK).copied();
            sources.push(row.unwrap_or(NO_ROW));
            values.push(row.map_or(0.0, |row| term.values[row as usize] / scale));
        }
    }
    Ok((chunks, sources, values))
}
