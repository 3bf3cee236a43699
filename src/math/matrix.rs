//! Dense row-major matrices on cache-line boundaries, and strided views of them.
//!
//! `ndarray` serves the public API. The kernels use these instead because their
//! allocation can fail softly and a sub-view costs a few instructions.

use super::simd::Float;
use crate::error::Result;
use crate::memory;
use std::ops::{Index, IndexMut, Range};

const CACHE_LINE: usize = 64;

pub(crate) struct Matrix<T = f64> {
    storage: Vec<T>,
    start: usize,
    rows: usize,
    columns: usize,
}

impl<T: Float> Matrix<T> {
    pub fn zeros(rows: usize, columns: usize) -> Result<Self> {
        let slack = CACHE_LINE / size_of::<T>();
        let storage = memory::filled(memory::area(rows, columns)? + slack, T::default())?;
        let start = storage.as_ptr().align_offset(CACHE_LINE).min(slack);
        Ok(Self { storage, start, rows, columns })
    }

    pub fn from_fn(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> T) -> Result<Self> {
        let mut matrix = Self::zeros(rows, columns)?;
        for i in 0..rows {
            for (j, value) in matrix.row_mut(i).iter_mut().enumerate() {
                *value = entry(i, j);
            }
        }
        Ok(matrix)
    }

    pub fn identity(size: usize) -> Result<Self> {
        Self::from_fn(size, size, |i, j| T::from_f64(f64::from(i == j)))
    }

    /// A copy, in either precision.
    pub fn copy<U: Float>(&self) -> Result<Matrix<U>> {
        let mut copy = Matrix::zeros(self.rows, self.columns)?;
        convert(self.as_slice(), copy.as_mut_slice());
        Ok(copy)
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn columns(&self) -> usize {
        self.columns
    }

    #[inline]
    pub fn as_slice(&self) -> &[T] {
        &self.storage[self.start..][..self.rows * self.columns]
    }

    #[inline]
    pub fn as_mut_slice(&mut self) -> &mut [T] {
        &mut self.storage[self.start..][..self.rows * self.columns]
    }

    #[inline]
    pub fn row(&self, row: usize) -> &[T] {
        &self.storage[self.start + row * self.columns..][..self.columns]
    }

    #[inline]
    pub fn row_mut(&mut self, row: usize) -> &mut [T] {
        &mut self.storage[self.start + row * self.columns..][..self.columns]
    }

    #[inline]
    pub fn view(&self) -> View<'_, T> {
        View::new(self.as_slice(), self.rows, self.columns)
    }

    #[inline]
    pub fn view_mut(&mut self) -> ViewMut<'_, T> {
        let (rows, columns) = (self.rows, self.columns);
        ViewMut::new(self.as_mut_slice(), rows, columns)
    }
}

impl<T> Index<(usize, usize)> for Matrix<T> {
    type Output = T;
    #[inline]
    fn index(&self, (row, column): (usize, usize)) -> &T {
        debug_assert!(row < self.rows && column < self.columns);
        &self.storage[self.start + row * self.columns + column]
    }
}

impl<T> IndexMut<(usize, usize)> for Matrix<T> {
    #[inline]
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut T {
        debug_assert!(row < self.rows && column < self.columns);
        &mut self.storage[self.start + row * self.columns + column]
    }
}

/// A borrowed matrix. Every entry lies inside `data`, which the product kernel relies on.
#[derive(Clone, Copy)]
pub(crate) struct View<'a, T = f64> {
    pub(super) data: &'a [T],
    pub(super) shape: [usize; 2],
    pub(super) strides: [usize; 2],
}

/// A mutably borrowed matrix with contiguous rows, all inside `data`.
pub(crate) struct ViewMut<'a, T = f64> {
    pub(super) data: &'a mut [T],
    pub(super) shape: [usize; 2],
    pub(super) row_stride: usize,
}

/// Where a block starts, and its shape.
#[inline]
fn locate(shape: [usize; 2], strides: [usize; 2], block: [Range<usize>; 2]) -> (usize, [usize; 2]) {
    let [rows, columns] = block;
    assert!(rows.end <= shape[0] && columns.end <= shape[1]);
    let empty = rows.is_empty() || columns.is_empty();
    let start = if empty { 0 } else { rows.start * strides[0] + columns.start * strides[1] };
    (start, [rows.len(), columns.len()])
}

impl<'a, T: Copy> View<'a, T> {
    /// The start of a slice, as a row-major matrix.
    #[inline]
    pub fn new(data: &'a [T], rows: usize, columns: usize) -> Self {
        let data = &data[..rows.saturating_mul(columns)];
        Self { data, shape: [rows, columns], strides: [columns, 1] }
    }

    pub fn rows(&self) -> usize {
        self.shape[0]
    }

    pub fn columns(&self) -> usize {
        self.shape[1]
    }

    #[inline]
    pub fn t(self) -> Self {
        let ([rows, columns], [down, across]) = (self.shape, self.strides);
        Self { data: self.data, shape: [columns, rows], strides: [across, down] }
    }

    #[inline]
    pub fn block(self, rows: Range<usize>, columns: Range<usize>) -> Self {
        let (start, shape) = locate(self.shape, self.strides, [rows, columns]);
        Self { data: &self.data[start..], shape, ..self }
    }

    #[inline]
    pub fn row_block(self, rows: Range<usize>) -> Self {
        self.block(rows, 0..self.columns())
    }

    /// One row of a view that is not transposed.
    #[inline]
    pub fn row(&self, row: usize) -> &'a [T] {
        debug_assert!(self.strides[1] == 1);
        &self.data[row * self.strides[0]..][..self.shape[1]]
    }
}

impl<'a, T: Copy> ViewMut<'a, T> {
    /// The start of a slice, as a row-major matrix.
    #[inline]
    pub fn new(data: &'a mut [T], rows: usize, columns: usize) -> Self {
        let data = &mut data[..rows.saturating_mul(columns)];
        Self { data, shape: [rows, columns], row_stride: columns }
    }

    #[inline]
    pub fn block(self, rows: Range<usize>, columns: Range<usize>) -> Self {
        let (start, shape) = locate(self.shape, [self.row_stride, 1], [rows, columns]);
        Self { data: &mut self.data[start..], shape, row_stride: self.row_stride }
    }
}

/// Consecutive ranges of at most `size` that cover `range`.
pub(crate) fn blocks(
    range: Range<usize>,
    size: usize,
) -> impl ExactSizeIterator<Item = Range<usize>> + Send {
    let end = range.end;
    range.step_by(size).map(move |start| start..end.min(start + size))
}

/// Copies between precisions.
#[inline(always)]
pub(crate) fn convert<T: Float, U: Float>(from: &[T], to: &mut [U]) {
    for (to, from) in to.iter_mut().zip(from) {
        *to = U::from_f64(from.to_f64());
    }
}
