//! Where the entries of a sparse Cholesky factor lie.

use crate::costs::{BLOCKED_COST, SCALAR_COST};
use crate::error::{Result, ensure};
use crate::math::blocked::WORTH_BLOCKS;
use crate::memory;
use crate::runtime::Runtime;
use std::ops::Range;

/// The most entries in a factor. Every knot of a mixture has one, so more would exhaust memory.
pub(super) const MOST_ENTRIES: usize = 50_000_000;
/// The dense part may have this many entries for each that is not always 0.
const MOST_PADDING: f64 = 1.5;

/// The lower triangle, column after column. Each starts with its diagonal and ends with the border.
pub(crate) struct Pattern {
    starts: Vec<usize>,
    /// The row of each entry, ascending within a column.
    rows: Vec<u32>,
    /// The first column of the dense part, which is factored in blocks. It is the size if there is none.
    pub(super) dense: usize,
    /// Multiply-adds in one factorisation.
    pub work: f64,
    /// The most entries that a row of the design meets on its way through the factor.
    pub longest_path: f64,
}

impl Pattern {
    /// `places` holds the `terms` ascending coordinates of each row of a design, all below `levels`.
    pub fn new(
        (places, terms): (&[u32], usize),
        mut links: Vec<(u32, u32)>,
        (levels, border): (usize, usize),
        runtime: &Runtime,
    ) -> Result<Self> {
        // Eliminating a row's first coordinate joins all its others, so only that column is told.
        memory::reserve(&mut links, places.len())?;
        for row in places.chunks_exact(terms.max(1)) {
            links.extend(row[1..].iter().map(|&other| (row[0], other)));
        }
        links.sort_unstable();
        let (size, mut links) = (levels + border, links.into_iter().peekable());
        let (mut starts, mut rows) = (memory::with_capacity(size + 1)?, Vec::<u32>::new());
        // The columns whose first entry below the diagonal is in each row, as linked lists.
        let (mut eldest, mut sibling) = (memory::filled(size, None)?, memory::filled(size, None)?);
        let (mut marks, mut found) = (memory::filled(size, usize::MAX)?, Vec::new());
        starts.push(0);
        for j in 0..size {
            if j % 256 == 0 {
                runtime.check()?;
            }
            found.clear();
            let own = std::iter::from_fn(|| links.next_if(|link| link.0 as usize == j));
            let children = std::iter::successors(eldest[j], |&child: &usize| sibling[child]);
            let inherited = children.flat_map(|child| &rows[starts[child] + 2..starts[child + 1]]);
            for row in own.map(|link| link.1).chain(inherited.copied()) {
                if (row as usize) < levels && std::mem::replace(&mut marks[row as usize], j) != j {
                    found.push(row);
                }
            }
            found.sort_unstable();
            ensure!(
                rows.len() + found.len() + border < MOST_ENTRIES,
                TooCostly,
                "exact draws would cost too much: the group terms have so many crossed levels that \
                 their factor has over {MOST_ENTRIES} entries; drop or merge levels of the smaller terms"
            );
            memory::reserve(&mut rows, 1 + found.len() + border)?;
            rows.push(j as u32);
            rows.extend(&found);
            rows.extend(levels.max(j + 1) as u32..size as u32);
            starts.push(rows.len());
            if let Some(&parent) = found.first() {
                sibling[j] = eldest[parent as usize].replace(j);
            }
        }
        let mut this = Self { starts, rows, dense: size, work: 0.0, longest_path: 0.0 };
        this.fill_dense_part()?;
        let mut paths = memory::zeros(size)?;
        for j in (0..size).rev() {
            let length = this.column(j).len() as f64;
            paths[j] = length + this.parent(j).map_or(0.0, |parent| paths[parent]);
            this.work += 0.5 * length * length;
            this.longest_path = this.longest_path.max(paths[j]);
        }
        Ok(this)
    }

    /// Makes full the last columns, from where that saves the most time.
    fn fill_dense_part(&mut self) -> Result<()> {
        let (size, mut sparse_work, mut best) = (self.size(), 0.0, 0.0);
        for j in (0..size).rev() {
            sparse_work += 0.5 * (self.column(j).len() as f64).powi(2);
            let (side, entries) = ((size - j) as f64, (self.entries() - self.starts[j]) as f64);
            let saving = SCALAR_COST * sparse_work - BLOCKED_COST * side.powi(3) / 6.0;
            let padded = 0.5 * side * side > MOST_PADDING * entries;
            if size - j >= WORTH_BLOCKS && !padded && saving > best {
                (self.dense, best) = (j, saving);
            }
        }
        self.rows.truncate(self.starts[self.dense]);
        memory::reserve(&mut self.rows, (size - self.dense) * (size - self.dense + 1) / 2)?;
        for j in self.dense..size {
            self.rows.extend(j as u32..size as u32);
            self.starts[j + 1] = self.rows.len();
        }
        Ok(())
    }

    /// Where each column of the dense part starts.
    pub(super) fn dense_starts(&self) -> &[usize] {
        &self.starts[self.dense..self.size()]
    }

    /// Predicted nanoseconds for one [`Factor`](super::Factor).
    pub fn cost(&self) -> f64 {
        let dense = ((self.size() - self.dense) as f64).powi(3) / 6.0;
        SCALAR_COST * (self.work - dense) + BLOCKED_COST * dense
    }

    pub fn size(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn entries(&self) -> usize {
        self.rows.len()
    }

    /// The entries of a column.
    #[inline(always)]
    pub(super) fn column(&self, j: usize) -> Range<usize> {
        self.starts[j]..self.starts[j + 1]
    }

    /// The rows of a column's entries below the diagonal.
    #[inline(always)]
    pub(super) fn below(&self, j: usize) -> &[u32] {
        &self.rows[self.starts[j] + 1..self.starts[j + 1]]
    }

    /// The next column that eliminating this one changes.
    #[inline(always)]
    pub(super) fn parent(&self, j: usize) -> Option<usize> {
        self.below(j).first().map(|&row| row as usize)
    }

    /// The place within column `j` of the entry in this row, which the pattern has.
    #[inline(always)]
    pub(super) fn place(&self, row: u32, j: usize) -> usize {
        if j >= self.dense {
            return row as usize - j;
        }
        let rows = &self.rows[self.column(j)];
        // The border, and all of a full column, are unbroken up to the last row.
        let from_end = self.size() - row as usize;
        match rows.len().checked_sub(from_end) {
            Some(place) if rows[place] == row => place,
            _ => rows.partition_point(|&other| other < row),
        }
    }
}
