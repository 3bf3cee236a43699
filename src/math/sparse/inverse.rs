//! The entries of `(L L')^-1` that lie on the factor's pattern, by Takahashi's recurrence.

use super::design::SparseDesign;
use super::factor::Factor;
use super::pattern::Pattern;
use crate::error::Result;
use crate::math::blocked;
use crate::math::gram::ROW_BLOCK;
use crate::math::matrix::{Matrix, ViewMut, blocks};
use crate::math::product::multiply;
use crate::math::vector::{add_scaled, dot};
use crate::memory;
use crate::runtime::Runtime;

/// From this length, a run of entries is worth a call to the vector kernels.
const LONG_RUN: usize = 24;

pub(crate) struct SparseInverse<'a> {
    pattern: &'a Pattern,
    values: Vec<f64>,
}

impl Factor {
    /// Whether [`Self::inverse`] is dear beside the solves.
    pub fn has_dense_part(&self) -> bool {
        self.pattern.dense < self.pattern.size()
    }

    /// Writes the variances of the last coordinates, and those of the others given all that follow.
    pub fn rough_variances(&self, last: usize, out: &mut [f64], runtime: &Runtime) -> Result<()> {
        let start = |j: usize| self.pattern.column(j).start;
        out.iter_mut().enumerate().for_each(|(j, out)| *out = self.values[start(j)].powi(2));
        let (first, base) = (out.len() - last, start(out.len() - last));
        let starts = memory::collect((first..out.len()).map(|j| start(j) - base))?;
        let mut inverse = memory::zeros(self.values.len() - base)?;
        blocked::invert(&starts, &self.values[base..], &mut inverse, runtime)?;
        out[first..].iter_mut().zip(starts).for_each(|(out, start)| *out = inverse[start]);
        Ok(())
    }

    /// With `l` a column below its diagonal `d`, the inverse `Z` has `-Z l / d` there.
    pub fn inverse(&self, runtime: &Runtime) -> Result<SparseInverse<'_>> {
        let (pattern, mut values) = (&*self.pattern, memory::zeros(self.values.len())?);
        blocked::invert(pattern.dense_starts(), &self.values, &mut values, runtime)?;
        for j in (0..pattern.dense).rev() {
            let (entries, rows) = (pattern.column(j), pattern.below(j));
            if rows.len() > LONG_RUN {
                runtime.check()?;
            }
            let (reciprocal, below) =
                (self.values[entries.start], &self.values[entries.start + 1..entries.end]);
            let (head, later) = values.split_at_mut(entries.end);
            let product = &mut head[entries.start + 1..];
            for (a, &k) in rows.iter().enumerate() {
                let known = pattern.column(k as usize);
                let known = &later[known.start - entries.end..known.end - entries.end];
                let mut own = known[0] * below[a];
                if known.len() == rows.len() - a && known.len() >= LONG_RUN {
                    own += dot(&known[1..], &below[a + 1..]);
                    add_scaled(&mut product[a + 1..], below[a], &known[1..]);
                } else {
                    for b in a + 1..rows.len() {
                        let entry = known[pattern.place(rows[b], k as usize)];
                        own += entry * below[b];
                        product[b] += entry * below[a];
                    }
                }
                product[a] += own;
            }
            let form: f64 = product.iter().zip(below).map(|(product, l)| product * l).sum();
            product.iter_mut().for_each(|entry| *entry *= -reciprocal);
            head[entries.start] = (1.0 + form) * reciprocal * reciprocal;
        }
        Ok(SparseInverse { pattern, values })
    }
}

impl SparseInverse<'_> {
    pub fn diagonal(&self, j: usize) -> f64 {
        self.values[self.pattern.column(j).start]
    }

    /// Writes `x' Z x` for every row `x` of the design.
    pub fn quadratic_forms(&self, design: &SparseDesign, forms: &mut [f64]) -> Result<()> {
        let (levels, width) = (design.levels(), design.dense.columns());
        let border = Matrix::from_fn(width, width, |i, j| {
            self.values[self.pattern.column(levels + i.min(j)).start + i.abs_diff(j)]
        })?;
        let mut images = Matrix::zeros(ROW_BLOCK.min(forms.len()), width)?;
        for rows in blocks(0..forms.len(), ROW_BLOCK) {
            let out = ViewMut::new(images.as_mut_slice(), rows.len(), width);
            multiply(design.dense.view().row_block(rows.clone()), border.view(), out);
            for (i, image) in rows.zip(images.as_mut_slice().chunks_exact_mut(width)) {
                let mut form = 0.0;
                for (term, (place, value)) in design.sparse_row(i).enumerate() {
                    let column = &self.values[self.pattern.column(place)];
                    let others = design.sparse_row(i).skip(term + 1);
                    let across: f64 = others
                        .map(|(other, x)| x * column[self.pattern.place(other as u32, place)])
                        .sum();
                    form += value * (value * column[0] + 2.0 * across);
                    for (image, entry) in image.iter_mut().zip(&column[column.len() - width..]) {
                        *image += 2.0 * value * entry;
                    }
                }
                forms[i] = (form + dot(image, design.dense.row(i))).max(0.0);
            }
        }
        Ok(())
    }
}
