//! A posterior that holds no whitened design, which on tall data would be a third copy of it.
//!
//! Each pass whitens the model's rows a block at a time. A row comes out the same in any block, so
//! this is one design, as if it had just been projected.

use super::frame::Frame;
use super::mode::{self, Start};
use super::{Place, Posterior, Provenance, resolution};
use crate::error::{ErrorKind, Result};
use crate::math::gram::{Blocks, ROW_BLOCK, multiply_upper};
use crate::math::matrix::{Matrix, View};
use crate::math::product::multiply;
use crate::math::vector::{add_scaled, dot};
use crate::memory;
use crate::model::Model;
use crate::model::prior::Normal;
use crate::runtime::Runtime;
use std::ops::Range;

/// The search for the mode starts from that of one row in this many. It is prime, so that it is no
/// multiple of the hours, days or months by which rows are often ordered.
const STRIDE: usize = 17;
/// That sample needs this many rows for each column.
const FEWEST_ROWS: usize = 20;

/// One thread's means of reading a posterior's rows, at most [`ROW_BLOCK`] at a time.
pub(crate) struct RowReader<'a> {
    posterior: &'a Posterior,
    gathered: Matrix,
    whitened: Matrix,
}

impl Provenance {
    /// The rows' predictors as the model has them, if they lie together there.
    fn in_place(&self, rows: Range<usize>) -> Option<View<'_>> {
        // The sources increase.
        let span = self.rows[rows.start] as usize..self.rows[rows.end - 1] as usize + 1;
        (span.len() == rows.len()).then(|| self.model.x().view().row_block(span))
    }

    /// Visits the first `count` rows' predictors, in runs that lie together in the model.
    pub(super) fn for_each_run(&self, count: usize, mut visit: impl FnMut(Range<usize>, View)) {
        let (x, mut start) = (self.model.x().view(), 0);
        for block in self.rows[..count].chunks(ROW_BLOCK) {
            for run in block.chunk_by(|first, next| first + 1 == *next) {
                let first = run[0] as usize;
                visit(start..start + run.len(), x.row_block(first..first + run.len()));
                start += run.len();
            }
        }
    }

    /// The rows' predictors, copied to `gathered` if need be.
    pub(super) fn predictors<'a>(
        &'a self,
        rows: Range<usize>,
        gathered: &'a mut Matrix,
    ) -> View<'a> {
        self.in_place(rows.clone()).unwrap_or_else(|| {
            for (i, &source) in self.rows[rows.clone()].iter().enumerate() {
                gathered.row_mut(i).copy_from_slice(self.model.x().row(source as usize));
            }
            gathered.view().row_block(0..rows.len())
        })
    }
}

impl Blocks for RowReader<'_> {
    fn read(&mut self, rows: Range<usize>) -> View<'_> {
        let Posterior { source, design, basis, .. } = self.posterior;
        if !self.posterior.is_streamed() {
            return design.view().row_block(rows);
        }
        let predictors = source.predictors(rows, &mut self.gathered);
        multiply_upper(predictors, basis, self.whitened.as_mut_slice());
        self.whitened.view().row_block(0..predictors.rows())
    }
}

impl Posterior {
    /// As [`Self::new`], but `design` is left empty, and is read through [`Self::reader`]. The
    /// search starts from `near`, the place of a like posterior, if there is one.
    pub fn streamed(
        model: &Model,
        prior: &Normal,
        dispersion: f64,
        near: Option<&Place>,
        runtime: &Runtime,
    ) -> Result<Self> {
        Self::at_mode(model, prior, dispersion, runtime, |this| {
            let placed = match near {
                Some((centre, basis)) => {
                    (this.centre, this.basis) = (centre.clone(), basis.copy()?);
                    Ok(true)
                }
                None => this.start_from_sample(runtime),
            };
            let search = |placed: bool| placed.then(|| this.find_mode(Start::Near, runtime));
            match placed.map(search).and_then(Option::transpose) {
                Ok(Some(())) => return Ok(()),
                // A row that the sample left out may be far beyond the reach of its fit.
                Err(error) if error.kind() != ErrorKind::Numerical => return Err(error),
                _ => this.start_afresh(),
            }
            this.find_mode(Start::Anywhere, runtime)
        })
    }

    /// Moves to the mode of a sample of the rows, if there are enough for one.
    fn start_from_sample(&mut self, runtime: &Runtime) -> Result<bool> {
        if self.rows.len() < STRIDE * FEWEST_ROWS * self.columns() {
            return Ok(false);
        }
        let Provenance { model, rows: sources, shift, prior_mean, prior_inverse_root } =
            &self.source;
        let rows = self.rows.select((0..self.rows.len()).step_by(STRIDE))?;
        // The prior is thinned as the rows are.
        let (size, thinning) = (self.columns(), (STRIDE as f64).sqrt().recip());
        let mut root = Matrix::zeros(size, size)?;
        add_scaled(root.as_mut_slice(), thinning, prior_inverse_root.as_slice());
        let source = Provenance {
            model: model.clone(),
            rows: memory::collect(sources.iter().step_by(STRIDE).copied())?,
            shift: *shift,
            prior_mean: prior_mean.clone(),
            prior_inverse_root: root,
        };
        let mut small = Self::unplaced(rows, source)?;
        small.hold_design()?;
        small.find_mode(Start::Anywhere, runtime)?;
        (self.centre, self.basis) = (small.centre, small.basis);
        Ok(true)
    }

    /// This posterior with its design, centred and whitened as [`Self::new`] leaves it.
    pub fn held(mut self, runtime: &Runtime) -> Result<Self> {
        let (anchors, shift) = (std::mem::take(&mut self.anchors), self.prior_shift.clone());
        self.hold_design()?;
        self.find_mode(Start::Near, runtime)?;
        // The peak rises by however much the second search lowered the energy.
        let mut fall = 0.5 * (dot(&shift, &shift) - dot(&self.prior_shift, &self.prior_shift));
        let slopes = self.derivatives_at(&self.anchors)?.0;
        for (i, (old, &new)) in anchors.iter().zip(&self.anchors).enumerate() {
            if *old != new {
                let step = old - new;
                fall += slopes[i] * step + self.rows.divergence(i, new, step).value;
            }
        }
        self.log_peak += fall;
        Ok(self)
    }

    pub(super) fn hold_design(&mut self) -> Result<()> {
        self.design = Matrix::zeros(self.rows.len(), self.columns())?;
        Ok(())
    }

    pub(super) fn find_mode(&mut self, start: Start, runtime: &Runtime) -> Result<()> {
        let mut predictors = std::mem::take(&mut self.anchors);
        if predictors.is_empty() {
            predictors = memory::zeros(self.rows.len())?;
        }
        mode::find(self, &mut predictors, start, runtime)?;
        self.anchors = predictors;
        Ok(())
    }

    pub(super) fn is_streamed(&self) -> bool {
        self.design.rows() < self.rows.len()
    }

    pub fn reader(&self) -> Result<RowReader<'_>> {
        let rows = if self.is_streamed() { ROW_BLOCK } else { 0 };
        let block = || Matrix::zeros(rows, self.columns());
        Ok(RowReader { posterior: self, gathered: block()?, whitened: block()? })
    }

    /// As [`super::frame::Frame::check_design`], where the present basis is a step on the way to the basis `whole`,
    /// so that the rounding of both steps adds up. The derivatives are those of all rows.
    pub fn check_detour(&self, whole: &Matrix, slopes: &[f64], curvatures: &[f64]) -> Result<()> {
        let size = self.columns();
        let mut second = whole.copy::<f64>()?;
        for i in (0..size).rev() {
            let (row, later) = second.as_mut_slice()[i * size..].split_at_mut(size);
            for (solved, factor) in later.chunks_exact(size).zip(&self.basis.row(i)[i + 1..]) {
                add_scaled(row, -factor, solved);
            }
            row.iter_mut().for_each(|entry| *entry /= self.basis[(i, i)]);
        }
        let sizes = |matrix: &Matrix| Matrix::from_fn(size, size, |i, j| matrix[(i, j)].abs());
        let mut both = Matrix::zeros(size, size)?;
        multiply(sizes(&self.basis)?.view(), sizes(&second)?.view(), both.view_mut());
        resolution::check_design(&self.source, &both, slopes, curvatures)
    }
}
