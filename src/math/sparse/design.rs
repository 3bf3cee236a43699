//! A design of sparse terms and dense columns, applied to panels and crossed with itself.

use super::pattern::Pattern;
use crate::error::Result;
use crate::math::gram::{MOST_PARTS, ROW_BLOCK};
use crate::math::matrix::{Matrix, View, ViewMut, blocks};
use crate::math::product::{multiply, multiply_add};
use crate::math::simd::{Float, Lanes, Simd, dispatch};
use crate::math::vector::{add_transposed, apply};
use crate::memory;
use crate::runtime::Runtime;
use std::ops::Range;
use std::sync::Arc;

/// The relative error in an entry of a factor, apart from that of its long sums.
pub(crate) const UNIT_ERROR: f64 = 4.0 * f64::EPSILON;

/// That error with so many [`SparseDesign::additions`].
pub(crate) fn sum_error(additions: f64) -> f64 {
    UNIT_ERROR + 0.5 * f64::EPSILON * additions
}

/// Each row has as many sparse values, which may be none, and one in each dense column.
pub(crate) struct SparseDesign<T = f64> {
    pub pattern: Arc<Pattern>,
    /// The sparse values in a row.
    pub terms: usize,
    /// For each coordinate, the most additions behind an entry in its row of a factor: by Cholesky's
    /// method, and by rotations.
    pub additions: Arc<Vec<[f64; 2]>>,
    /// The coordinate of each row's value in each term, ascending along a row.
    pub(super) places: Arc<Vec<u32>>,
    pub(super) values: Vec<T>,
    pub dense: Matrix<T>,
}

fn converted<T: Float>(values: &[f64]) -> Result<Vec<T>> {
    memory::collect(values.iter().map(|&value| T::from_f64(value)))
}

/// See [`SparseDesign::additions`].
fn additions(
    pattern: &Pattern,
    (places, terms): (&[u32], usize),
    (levels, rows): (usize, usize),
) -> Result<Vec<[f64; 2]>> {
    let mut counts = memory::filled(pattern.size(), [0.0; 2])?;
    // Cholesky's method adds up a level's rows one by one, also with the border, and the border's own in blocks.
    // Then it takes something away for each earlier coordinate that is joined to this one.
    places.iter().for_each(|&place| counts[place as usize][0] += 1.0);
    let blocked = rows.min(ROW_BLOCK + rows / ROW_BLOCK + MOST_PARTS) as f64;
    let border = counts.iter().fold(blocked, |most, count| most.max(count[0]));
    counts[levels..].fill([border, 0.0]);
    let joined = (0..pattern.size()).flat_map(|j| pattern.below(j));
    joined.for_each(|&place| counts[place as usize][0] += 1.0);
    // A row is rotated into its first coordinate, and into each parent from there on.
    (0..rows)
        .for_each(|i| counts[places.get(i * terms).map_or(0, |&first| first as usize)][1] += 1.0);
    for j in 0..pattern.size() {
        if let Some(parent) = pattern.parent(j) {
            counts[parent][1] += counts[j][1];
        }
    }
    Ok(counts)
}

impl SparseDesign {
    /// `places` and `values` hold `terms` entries for each row, and the places are below `levels`.
    /// `links` are the further pairs of coordinates that a ridge joins, the lesser first.
    pub fn new(
        (places, values): (Vec<u32>, Vec<f64>),
        (terms, levels): (usize, usize),
        dense: Matrix,
        links: Vec<(u32, u32)>,
        runtime: &Runtime,
    ) -> Result<Self> {
        let pattern =
            Arc::new(Pattern::new((&places, terms), links, (levels, dense.columns()), runtime)?);
        let additions = Arc::new(additions(&pattern, (&places, terms), (levels, dense.rows()))?);
        let places = Arc::new(places);
        Ok(Self { pattern, terms, additions, places, values, dense })
    }

    pub fn narrow(&self) -> Result<SparseDesign<f32>> {
        Ok(SparseDesign {
            pattern: self.pattern.clone(),
            terms: self.terms,
            additions: self.additions.clone(),
            places: self.places.clone(),
            values: converted(&self.values)?,
            dense: self.dense.copy()?,
        })
    }

    /// Writes `design x`.
    pub fn times(&self, x: &[f64], out: &mut [f64]) {
        apply(self.dense.view(), &x[self.levels()..], out);
        for (i, out) in out.iter_mut().enumerate() {
            *out += self.sparse_row(i).map(|(place, value)| value * x[place]).sum::<f64>();
        }
    }

    /// Adds `design' forces`, for as many rows as there are forces.
    pub fn add_transposed(&self, forces: &[f64], out: &mut [f64]) {
        let dense = self.dense.view().row_block(0..forces.len());
        add_transposed(dense, forces, &mut out[self.levels()..]);
        for (i, force) in forces.iter().enumerate() {
            self.sparse_row(i).for_each(|(place, value)| out[place] += value * force);
        }
    }

    /// Adds to `sums`, which has `W` lanes for each entry of the pattern, the cross products of some
    /// rows under `W` sets of weights, apart from those within the border.
    #[inline(always)]
    pub(super) fn add_sparse_products<const W: usize>(
        &self,
        rows: Range<usize>,
        weights: &[[f64; W]],
        sums: &mut [[f64; W]],
    ) {
        for (i, weight) in rows.zip(weights) {
            let dense = self.dense.row(i);
            for (term, (place, value)) in self.sparse_row(i).enumerate() {
                let column = &mut sums[self.pattern.column(place)];
                let weight = weight.map(|weight| weight * value);
                add_lanes(&mut column[0], value, &weight);
                for (other, value) in self.sparse_row(i).skip(term + 1) {
                    add_lanes(&mut column[self.pattern.place(other as u32, place)], value, &weight);
                }
                let start = column.len() - dense.len();
                for (sum, &value) in column[start..].iter_mut().zip(dense) {
                    add_lanes(sum, value, &weight);
                }
            }
        }
    }

    /// As [`Self::add_sparse_products`], for the products within the border alone.
    #[inline(always)]
    pub(super) fn add_border_products<const W: usize>(
        &self,
        rows: Range<usize>,
        weights: &[[f64; W]],
        sums: &mut [[f64; W]],
    ) {
        let (border, mut scaled) = (self.dense.columns(), [[0.0; W]; ROW_BLOCK]);
        for (block, weights) in blocks(rows, ROW_BLOCK).zip(weights.chunks(ROW_BLOCK)) {
            for j in 0..border {
                for ((scaled, weight), i) in scaled.iter_mut().zip(weights).zip(block.clone()) {
                    let value = self.dense[(i, j)];
                    *scaled = weight.map(|weight| weight * value);
                }
                let column = sums[self.pattern.column(self.levels() + j)].as_flattened_mut();
                multiply_add(
                    self.dense.view().block(block.clone(), j..border).t(),
                    View::new(scaled.as_flattened(), block.len(), W),
                    ViewMut::new(column, border - j, W),
                );
            }
        }
    }
}

/// `sum += factor * terms`.
#[inline(always)]
pub(super) fn add_lanes<const W: usize>(sum: &mut [f64; W], factor: f64, terms: &[f64; W]) {
    for lane in 0..W {
        sum[lane] += factor * terms[lane];
    }
}

impl<T: Float> SparseDesign<T> {
    pub fn rows(&self) -> usize {
        self.dense.rows()
    }

    /// The coordinates before the border.
    pub fn levels(&self) -> usize {
        self.pattern.size() - self.dense.columns()
    }

    /// A row's coordinate and value in each term.
    #[inline(always)]
    pub fn sparse_row(&self, row: usize) -> impl Iterator<Item = (usize, T)> {
        let entries = row * self.terms..(row + 1) * self.terms;
        let places = self.places[entries.clone()].iter().map(|&place| place as usize);
        places.zip(self.values[entries].iter().copied())
    }

    /// Writes the tile of some rows times a panel, whose width is a whole number of vectors.
    pub fn spread(&self, rows: Range<usize>, panel: &[T], tile: &mut [T]) {
        let (width, dense) = (tile.len() / rows.len(), self.dense.view().row_block(rows.clone()));
        let border = View::new(&panel[self.levels() * width..], dense.columns(), width);
        multiply(dense, border, ViewMut::new(tile, rows.len(), width));
        spread_terms(self, rows, panel, tile);
    }

    /// Adds the transpose of some rows times their tile to a panel. See [`Self::spread`].
    pub fn collect(&self, rows: Range<usize>, tile: &[T], panel: &mut [T]) {
        let (width, dense) = (tile.len() / rows.len(), self.dense.view().row_block(rows.clone()));
        let border = ViewMut::new(&mut panel[self.levels() * width..], dense.columns(), width);
        multiply_add(dense.t(), View::new(tile, rows.len(), width), border);
        collect_terms(self, rows, tile, panel);
    }
}

/// `sum += factor * terms`, over a whole number of vectors.
#[inline(always)]
pub(super) fn add_line<V: Lanes>(sum: &mut [V::Scalar], factor: V::Scalar, terms: &[V::Scalar]) {
    for (sum, terms) in sum.chunks_exact_mut(V::LANES).zip(terms.chunks_exact(V::LANES)) {
        V::load(terms).fma(V::splat(factor), V::load(sum)).store(sum);
    }
}

#[inline(always)]
fn spread_kernel<S: Simd, T: Float>(
    design: &SparseDesign<T>,
    rows: Range<usize>,
    panel: &[T],
    tile: &mut [T],
) {
    let width = tile.len() / rows.len();
    for (i, line) in rows.zip(tile.chunks_exact_mut(width)) {
        for (place, value) in design.sparse_row(i) {
            add_line::<T::Vector<S>>(line, value, &panel[place * width..][..width]);
        }
    }
}
dispatch!(fn spread_terms<T: Float>(
    design: &SparseDesign<T>, rows: Range<usize>, panel: &[T], tile: &mut [T],
) = spread_kernel);

#[inline(always)]
fn collect_kernel<S: Simd, T: Float>(
    design: &SparseDesign<T>,
    rows: Range<usize>,
    tile: &[T],
    panel: &mut [T],
) {
    let width = tile.len() / rows.len();
    for (i, line) in rows.zip(tile.chunks_exact(width)) {
        for (place, value) in design.sparse_row(i) {
            add_line::<T::Vector<S>>(&mut panel[place * width..][..width], value, line);
        }
    }
}
dispatch!(fn collect_terms<T: Float>(
    design: &SparseDesign<T>, rows: Range<usize>, tile: &[T], panel: &mut [T],
) = collect_kernel);
