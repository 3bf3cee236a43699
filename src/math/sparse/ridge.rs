//! A prior's precision: small blocks on the diagonal for the effects, and a full one for the columns.

use super::lanes::{LANES, Pack, add_product, vectorised};
use super::pattern::Pattern;
use crate::error::Result;
use crate::math::matrix::{Matrix, View, ViewMut};
use crate::math::product::multiply;
use crate::math::simd::Float;
use std::ops::Range;

/// Coordinates that are cut into blocks of one matrix.
#[derive(Clone)]
pub(crate) struct Run<T = f64> {
    pub span: Range<usize>,
    pub side: usize,
    /// Row after row.
    pub matrix: Vec<T>,
}

impl<T: Copy> Run<T> {
    /// The first coordinate of each block.
    pub fn starts(&self) -> impl Iterator<Item = usize> + use<T> {
        self.span.clone().step_by(self.side)
    }

    /// Visits the lower triangle of each block, with each entry's place in the pattern.
    #[inline(always)]
    pub(super) fn each_entry(&self, pattern: &Pattern, mut visit: impl FnMut(usize, T)) {
        for (start, j) in self.starts().flat_map(|start| (0..self.side).map(move |j| (start, j))) {
            let diagonal = pattern.column(start + j).start;
            (j..self.side).for_each(|i| visit(diagonal + i - j, self.matrix[i * self.side + j]));
        }
    }
}

impl Run {
    /// The run of this matrix times its transpose.
    pub fn squared(&self) -> Self {
        let row = |i: usize| &self.matrix[i * self.side..][..self.side];
        let entry =
            |k: usize| row(k / self.side).iter().zip(row(k % self.side)).map(|(a, b)| a * b).sum();
        Self { matrix: (0..self.matrix.len()).map(entry).collect(), ..self.clone() }
    }

    /// Replaces its part of a vector by a lower-triangular matrix times it.
    pub fn times(&self, vector: &mut [f64]) {
        for block in vector[self.span.clone()].chunks_exact_mut(self.side) {
            for i in (0..self.side).rev() {
                block[i] = (0..=i).map(|j| self.matrix[i * self.side + j] * block[j]).sum();
            }
        }
    }

    /// As [`Self::times`], with the transpose.
    pub fn transposed_times(&self, vector: &mut [f64]) {
        for block in vector[self.span.clone()].chunks_exact_mut(self.side) {
            for j in 0..self.side {
                block[j] = (j..self.side).map(|i| self.matrix[i * self.side + j] * block[i]).sum();
            }
        }
    }
}

pub(crate) struct Ridge<T = f64> {
    /// The lower-triangular roots of the blocks. They cover every coordinate before the last block.
    pub roots: Vec<Run>,
    pub border: Matrix<T>,
}

impl Ridge {
    pub fn copy<T: Float>(&self) -> Result<Ridge<T>> {
        Ok(Ridge { roots: self.roots.clone(), border: self.border.copy()? })
    }

    /// Sets every lane of a matrix to this.
    pub(super) fn write<const W: usize>(&self, pattern: &Pattern, sums: &mut [[f64; W]]) {
        sums.fill([0.0; W]);
        for run in &self.roots {
            run.squared().each_entry(pattern, |place, value| sums[place] = [value; W]);
        }
        add_border(&self.border, pattern, sums);
    }
}

/// Adds a symmetric matrix to the last coordinates of each lane.
pub(super) fn add_border<const W: usize>(
    border: &Matrix,
    pattern: &Pattern,
    sums: &mut [[f64; W]],
) {
    for j in 0..border.rows() {
        let column = &mut sums[pattern.column(pattern.size() - border.rows() + j)];
        column.iter_mut().zip(j..).for_each(|(sum, i)| *sum = sum.map(|sum| sum + border[(i, j)]));
    }
}

impl<T: Float> Ridge<T> {
    /// Writes the precision times a panel.
    pub fn apply(&self, panel: &[T], image: &mut [T], width: usize) {
        let mut split = 0;
        for Run { span, side, matrix } in &self.roots {
            assert!(*side == 1, "a panel serves only terms of one standard deviation");
            let (values, precision) =
                (span.start * width..span.end * width, T::from_f64(matrix[0] * matrix[0]));
            split += values.len();
            let pairs = image[values.clone()].iter_mut().zip(&panel[values]);
            pairs.for_each(|(image, &value)| *image = value * precision);
        }
        let border = self.border.rows();
        let image = ViewMut::new(&mut image[split..], border, width);
        multiply(self.border.view(), View::new(&panel[split..], border, width), image);
    }
}

/// [`LANES`] precisions that differ in their blocks.
pub(crate) struct Ridges {
    /// The blocks themselves, and not their roots.
    pub runs: Vec<Run<Pack>>,
    pub border: Matrix,
}

impl Ridges {
    pub fn set(&mut self, run: usize, lane: usize, block: &[f64]) {
        self.runs[run].matrix.iter_mut().zip(block).for_each(|(lanes, &entry)| lanes[lane] = entry);
    }

    /// Writes each lane's precision times its vector.
    pub fn apply(&self, vector: &[Pack], image: &mut [Pack]) {
        let (border, split) = (self.border.rows(), vector.len() - self.border.rows());
        vectorised(
            #[inline(always)]
            || {
                for run in &self.runs {
                    for start in run.starts() {
                        for (i, row) in run.matrix.chunks_exact(run.side).enumerate() {
                            let mut sum = [0.0; LANES];
                            for (entry, value) in row.iter().zip(&vector[start..]) {
                                add_product(&mut sum, entry, value);
                            }
                            image[start + i] = sum;
                        }
                    }
                }
            },
        );
        let image = ViewMut::new(image[split..].as_flattened_mut(), border, LANES);
        multiply(
            self.border.view(),
            View::new(vector[split..].as_flattened(), border, LANES),
            image,
        );
    }
}
