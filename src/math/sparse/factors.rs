//! Several matrices of one pattern, one to a lane: their factors, solves and inverses.

use super::design::{SparseDesign, add_lanes};
use super::factor::{Factor, eliminate_columns, in_stretches, subtract_product, sum_of_logs};
use super::gram::Gram;
use super::lanes::{LANES, Pack, add_product, product, vectorised};
use super::pattern::Pattern;
use super::ridge::{Ridge, Ridges, add_border};
use crate::error::Result;
use crate::memory;
use crate::runtime::Runtime;
use std::array::from_fn;
use std::ops::Range;
use std::sync::Arc;

/// The matrices, then their factors as in [`Factor`], and then the entries of their inverses.
pub(crate) struct Factors {
    pattern: Arc<Pattern>,
    values: Vec<Pack>,
    /// The diagonals of the matrices that were factored.
    diagonal: Vec<Pack>,
}

impl Factors {
    pub fn new(pattern: &Arc<Pattern>) -> Result<Self> {
        let zeros = |length| memory::filled(length, [0.0; LANES]);
        let (values, diagonal) = (zeros(pattern.entries())?, zeros(pattern.size())?);
        Ok(Self { pattern: pattern.clone(), values, diagonal })
    }

    /// Whether these are matrices of the design's pattern.
    pub fn suit(&self, design: &SparseDesign) -> bool {
        Arc::ptr_eq(&self.pattern, &design.pattern)
    }

    /// Sets every matrix to the ridge.
    pub fn start(&mut self, ridge: &Ridge) {
        ridge.write(&self.pattern, &mut self.values);
    }

    /// Sets each matrix to its own ridge, plus its multiple of each of some cross products.
    pub fn start_each<'a>(
        &mut self,
        ridges: &Ridges,
        grams: impl Iterator<Item = (&'a Gram, Pack)>,
    ) {
        let Self { pattern, values, .. } = self;
        vectorised(
            #[inline(always)]
            || {
                values.fill([0.0; LANES]);
                for (gram, factor) in grams {
                    for (sum, &entry) in values.iter_mut().zip(&gram.values) {
                        add_lanes(sum, entry, &factor);
                    }
                }
                for run in &ridges.runs {
                    run.each_entry(
                        pattern,
                        #[inline(always)]
                        |place, value| add_lanes(&mut values[place], 1.0, &value),
                    );
                }
            },
        );
        add_border(&ridges.border, pattern, values);
    }

    /// Adds the cross products of some rows, given a tile of their weights.
    pub fn add(&mut self, design: &SparseDesign, rows: Range<usize>, weights: &[f64]) {
        vectorised(
            #[inline(always)]
            || {
                design.add_sparse_products(rows.clone(), weights.as_chunks().0, &mut self.values);
                design.add_border_products(rows, weights.as_chunks().0, &mut self.values);
            },
        );
    }

    /// Replaces the matrices by their factors. One that has none is left with NaN.
    pub fn factor(&mut self, runtime: &Runtime) -> Result<()> {
        let Self { pattern, values, diagonal } = self;
        diagonal.iter_mut().enumerate().for_each(|(j, own)| *own = values[pattern.column(j).start]);
        in_stretches(pattern, runtime, |columns| {
            vectorised(
                #[inline(always)]
                || eliminate_columns(pattern, columns, values),
            );
        })
    }

    /// See [`Factor::log_determinant`].
    pub fn log_determinant(&self, lane: usize) -> f64 {
        let columns = 0..self.pattern.size();
        -sum_of_logs(columns.map(|j| self.values[self.pattern.column(j).start][lane]))
    }

    /// Copies out one factor.
    pub fn extract(&self, lane: usize, factor: &mut Factor) {
        factor.values.iter_mut().zip(&self.values).for_each(|(value, lanes)| *value = lanes[lane]);
    }

    /// Replaces each lane's vector by `L^-1` times it.
    pub fn forward(&self, vector: &mut [Pack]) {
        vectorised(
            #[inline(always)]
            || {
                for j in 0..self.pattern.size() {
                    let column = &self.values[self.pattern.column(j)];
                    let solved = product(&vector[j], &column[0]);
                    vector[j] = solved;
                    for (&row, entry) in self.pattern.below(j).iter().zip(&column[1..]) {
                        subtract_product(&mut vector[row as usize], entry, &solved);
                    }
                }
            },
        );
    }

    /// Replaces each lane's vector by `L'^-1` times it.
    pub fn backward(&self, vector: &mut [Pack]) {
        vectorised(
            #[inline(always)]
            || {
                for j in (0..self.pattern.size()).rev() {
                    let (column, mut sum) = (&self.values[self.pattern.column(j)], vector[j]);
                    for (&row, entry) in self.pattern.below(j).iter().zip(&column[1..]) {
                        subtract_product(&mut sum, entry, &vector[row as usize]);
                    }
                    vector[j] = product(&sum, &column[0]);
                }
            },
        );
    }

    /// Replaces the factors by the entries of the matrices' inverses, as [`Factor::inverse`] finds them.
    pub fn invert(&mut self, runtime: &Runtime) -> Result<()> {
        let (Self { pattern, values, .. }, mut below) = (self, Vec::new());
        let last = pattern.size() - 1;
        in_stretches(pattern, runtime, |from_end| {
            vectorised(
                #[inline(always)]
                || {
                    for j in from_end.map(|k| last - k) {
                        let (entries, rows) = (pattern.column(j), pattern.below(j));
                        let (head, later) = values.split_at_mut(entries.end);
                        let (diagonal, column) = head[entries.start..].split_at_mut(1);
                        below.clear();
                        below.extend_from_slice(column);
                        column.fill([0.0; LANES]);
                        let mut form = [1.0; LANES];
                        for (a, &k) in rows.iter().enumerate() {
                            let known = &later[pattern.column(k as usize).start - entries.end..];
                            let mut own = column[a];
                            add_product(&mut own, &known[0], &below[a]);
                            for b in a + 1..rows.len() {
                                let entry = &known[pattern.place(rows[b], k as usize)];
                                add_product(&mut own, entry, &below[b]);
                                add_product(&mut column[b], entry, &below[a]);
                            }
                            add_product(&mut form, &own, &below[a]);
                            column[a] = [0.0; LANES];
                            subtract_product(&mut column[a], &own, &diagonal[0]);
                        }
                        diagonal[0] = product(&form, &product(&diagonal[0], &diagonal[0]));
                    }
                },
            );
        })
    }

    /// The sum of the entries `(start + i, start + j)` of some blocks, for `i >= j`.
    pub fn block_sum(&self, starts: impl Iterator<Item = usize>, i: usize, j: usize) -> Pack {
        let mut sum = [0.0; LANES];
        for start in starts {
            add_lanes(&mut sum, 1.0, &self.values[self.pattern.column(start + j).start + i - j]);
        }
        sum
    }

    /// To first order, how far rounding can leave each whitened matrix from the identity, given the
    /// relative error in each row of a factor. From the inverses that is a bound. From the factors
    /// it counts only each pivot's own loss of digits.
    pub fn error(&self, errors: &[f64], inverted: bool) -> Pack {
        let mut sum = [0.0; LANES];
        for (j, (diagonal, &error)) in self.diagonal.iter().zip(errors).enumerate() {
            let entry = self.values[self.pattern.column(j).start];
            let variance = if inverted { entry } else { product(&entry, &entry) };
            add_lanes(&mut sum, error, &product(diagonal, &variance));
        }
        sum
    }

    /// The trace of each inverse times some cross products.
    pub fn trace(&self, gram: &Gram) -> Pack {
        let (mut all, mut diagonal) = ([0.0; LANES], [0.0; LANES]);
        for (entry, &value) in self.values.iter().zip(&gram.values) {
            add_lanes(&mut all, value, entry);
        }
        for place in (0..self.pattern.size()).map(|j| self.pattern.column(j).start) {
            add_lanes(&mut diagonal, gram.values[place], &self.values[place]);
        }
        from_fn(|lane| 2.0 * all[lane] - diagonal[lane])
    }

    /// Writes `x' Z x` for every row `x` of the design, and each inverse `Z`.
    pub fn quadratic_forms(&self, design: &SparseDesign, forms: &mut [Pack]) {
        vectorised(
            #[inline(always)]
            || {
                for (i, out) in forms.iter_mut().enumerate() {
                    let (dense, mut form) = (design.dense.row(i), [0.0; LANES]);
                    let border = (design.levels()..).zip(dense.iter().copied());
                    for (k, (place, value)) in design.sparse_row(i).chain(border).enumerate() {
                        let (column, mut half) =
                            (&self.values[self.pattern.column(place)], [0.0; LANES]);
                        add_lanes(&mut half, 0.5 * value, &column[0]);
                        for (other, value) in design.sparse_row(i).skip(k + 1) {
                            add_lanes(
                                &mut half,
                                value,
                                &column[self.pattern.place(other as u32, place)],
                            );
                        }
                        let later = &dense[(k + 1).saturating_sub(design.terms)..];
                        for (entry, &value) in
                            column[column.len() - later.len()..].iter().zip(later)
                        {
                            add_lanes(&mut half, value, entry);
                        }
                        add_lanes(&mut form, 2.0 * value, &half);
                    }
                    *out = form;
                }
            },
        );
    }
}
