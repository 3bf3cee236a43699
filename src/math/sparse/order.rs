//! An order of each term's levels that keeps the factor sparse: always the level of least degree.
//!
//! The terms keep their own order, so that each is one span of coordinates. The first needs none,
//! since no two of its levels are joined.

use super::pattern::MOST_ENTRIES;
use crate::error::Result;
use crate::memory;
use crate::runtime::Runtime;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

/// Once every level is joined to this share of the rest, they fill in whatever their order.
const FULL: f64 = 0.3;
/// Fewer levels than this after the first term cost little in any order.
const FEW: usize = 64;

/// For each level after the first term, the sorted others that are joined to it once that term is
/// eliminated. None if there are more than a factor may hold.
fn graph(
    places: &[u32],
    spans: &[Range<usize>],
    runtime: &Runtime,
) -> Result<Option<Vec<Vec<u32>>>> {
    let (first, levels) = (spans[0].end, spans[spans.len() - 1].end);
    // Each level of the first term with the others in its rows, and each of those with the first's.
    let mut lists = memory::filled(levels, Vec::new())?;
    for row in places.chunks_exact(spans.len()) {
        for (from, to) in row[1..].iter().flat_map(|&other| [(row[0], other), (other, row[0])]) {
            memory::reserve(&mut lists[from as usize], 1)?;
            lists[from as usize].push(to);
        }
    }
    for list in &mut lists {
        list.sort_unstable();
        list.dedup();
    }
    let (mut marks, mut entries) = (memory::filled(levels, 0)?, 0);
    for j in first..levels {
        runtime.check()?;
        let mut found = Vec::new();
        marks[j] = j;
        for list in lists[j].iter().map(|&through| &lists[through as usize]) {
            memory::reserve(&mut found, list.len())?;
            found.extend(
                list.iter().filter(|&&k| std::mem::replace(&mut marks[k as usize], j) != j),
            );
        }
        found.sort_unstable();
        entries += found.len();
        lists[j] = found;
        if entries > 2 * MOST_ENTRIES {
            return Ok(None);
        }
    }
    Ok(Some(lists))
}

/// The new coordinate of each level, or none if they may stay. `places` has each row's level in
/// each term, and the terms have these `spans`.
pub(crate) fn least_degree(
    places: &[u32],
    spans: &[Range<usize>],
    runtime: &Runtime,
) -> Result<Option<Vec<u32>>> {
    let levels = spans.last().map_or(0, |last| last.end);
    if spans.len() < 2 || levels - spans[0].end < FEW {
        return Ok(None);
    }
    let Some(mut joined) = graph(places, spans, runtime)? else { return Ok(None) };
    let mut seats = memory::filled(levels, u32::MAX)?;
    let (mut next, mut entries, mut merged) = (0, 0, Vec::new());
    let mut full = false;
    for (term, span) in spans.iter().enumerate() {
        let ordered = if term == 0 || full { 0..0 } else { span.clone() };
        for j in ordered.clone() {
            joined[j].retain(|&other| other as usize >= span.start && other as usize != j);
            joined[j].sort_unstable();
            joined[j].dedup();
        }
        let queue = memory::collect(ordered.map(|j| Reverse((joined[j].len(), j))))?;
        let mut queue = BinaryHeap::from(queue);
        while let Some(Reverse((degree, j))) = queue.pop() {
            if seats[j] != u32::MAX || degree != joined[j].len() {
                continue;
            }
            entries += degree;
            // What is left costs at least the square of this degree.
            full = degree as f64 > FULL * (levels - next) as f64
                || entries + degree * degree / 2 > MOST_ENTRIES;
            if full {
                break;
            }
            runtime.check()?;
            (seats[j], next) = (next as u32, next + 1);
            let clique = std::mem::take(&mut joined[j]);
            for k in clique.iter().map(|&k| k as usize) {
                let own = &mut joined[k];
                // A level of a later term may have very many neighbours, so its list is tidied only once.
                if !span.contains(&k) {
                    memory::reserve(own, clique.len())?;
                    own.extend(clique.iter().filter(|&&other| other as usize >= span.end));
                    continue;
                }
                merged.clear();
                memory::reserve(&mut merged, own.len() + clique.len())?;
                merged.extend(own.iter().chain(&clique));
                merged.sort();
                merged.dedup();
                own.clear();
                memory::reserve(own, merged.len())?;
                own.extend(
                    merged.iter().filter(|&&other| other as usize != j && other as usize != k),
                );
                queue.push(Reverse((own.len(), k)));
            }
        }
        for seat in seats[span.clone()].iter_mut().filter(|seat| **seat == u32::MAX) {
            (*seat, next) = (next as u32, next + 1);
        }
    }
    Ok(seats.iter().enumerate().any(|(j, &seat)| seat as usize != j).then_some(seats))
}
