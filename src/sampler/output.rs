//! The caller's buffers for draws, each of which takes some of a tally's columns.

use crate::envelope::proposal::Tally;
use crate::error::{Result, ensure};
use crate::memory;
use crate::model::lowering::DrawSizes;
use ndarray::{ArrayView2, ArrayViewMut2, Axis, aview_mut1, s};
use std::ops::Range;

#[derive(Clone, Copy)]
enum Source {
    Coefficients,
    Scales,
    Dispersion,
}

/// Draws that are held back from a wide buffer in which each column's draws are adjacent. Written one
/// at a time, every value would touch another page.
const HELD: usize = 16;
const WIDE: usize = 512;

struct Part<'a> {
    source: Source,
    /// The first of the source's columns that is wanted.
    start: usize,
    out: ArrayViewMut2<'a, f64>,
    held: Vec<f64>,
}

impl Part<'_> {
    /// Writes the draws that end before the row `end`.
    fn write(&mut self, draws: ArrayView2<f64>, end: usize) -> Result<()> {
        let width = self.out.ncols();
        if width < WIDE || self.out.stride_of(Axis(1)) == 1 {
            self.out.slice_mut(s![end - draws.nrows()..end, ..]).assign(&draws);
            return Ok(());
        }
        for (row, draw) in (end - draws.nrows()..end).zip(draws.rows()) {
            memory::reserve(&mut self.held, width)?;
            self.held.extend_from_slice(draw.as_slice().expect("a tally holds draw after draw"));
            let count = self.held.len() / width;
            if count == HELD || row + 1 == self.out.nrows() {
                let mut block = self.out.slice_mut(s![row + 1 - count..=row, ..]);
                for (j, mut column) in block.columns_mut().into_iter().enumerate() {
                    column
                        .iter_mut()
                        .enumerate()
                        .for_each(|(k, out)| *out = self.held[k * width + j]);
                }
                self.held.clear();
            }
        }
        Ok(())
    }
}

pub(crate) struct Output<'a> {
    sizes: DrawSizes,
    draws: usize,
    parts: Vec<Part<'a>>,
    /// Each effect's running mean, and then its sum of squares about that.
    moments: Option<&'a mut [f64]>,
    candidates: Option<&'a mut [u64]>,
    filled: usize,
}

fn first<'a, T>(name: &str, values: &'a mut [T], count: usize, of: &str) -> Result<&'a mut [T]> {
    let length = values.len();
    ensure!(
        length >= count,
        BufferTooSmall(name),
        "holds {length} values, but there are {count} {of}"
    );
    Ok(&mut values[..count])
}

impl<'a> Output<'a> {
    /// One that keeps nothing yet. Each buffer has a row for each draw.
    pub fn new(sizes: &DrawSizes, draws: usize) -> Self {
        let sizes = sizes.clone();
        Self { sizes, draws, parts: Vec::new(), moments: None, candidates: None, filled: 0 }
    }

    /// Deals a buffer's columns, in order, to these ranges of the sources.
    fn with<const N: usize>(
        mut self,
        name: &str,
        buffer: Option<ArrayViewMut2<'a, f64>>,
        ranges: [(Source, Range<usize>); N],
    ) -> Result<Self> {
        let Some(mut rest) = buffer else { return Ok(self) };
        let (width, columns) = (rest.ncols(), ranges.iter().map(|at| at.1.len()).sum::<usize>());
        ensure!(
            width == columns,
            InvalidArgument(name),
            "has {width} columns, but the model has {columns}"
        );
        for (source, range) in ranges.into_iter().filter(|at| !at.1.is_empty()) {
            let part;
            (part, rest) = rest.split_at(Axis(1), range.len());
            self.parts.push(Part { source, start: range.start, out: part, held: Vec::new() });
        }
        Ok(self)
    }

    fn all_effects(&self) -> Range<usize> {
        self.sizes.coefficients..self.sizes.columns()
    }

    /// For the coefficients and then every effect.
    pub fn joint(self, buffer: ArrayViewMut2<'a, f64>) -> Result<Self> {
        let all = 0..self.sizes.columns();
        self.with("coefficients", Some(buffer), [(Source::Coefficients, all)])
    }

    pub fn coefficients(self, buffer: ArrayViewMut2<'a, f64>) -> Result<Self> {
        let own = 0..self.sizes.coefficients;
        self.with("coefficients", Some(buffer), [(Source::Coefficients, own)])
    }

    pub fn effects(self, term: usize, buffer: ArrayViewMut2<'a, f64>) -> Result<Self> {
        let start = self.all_effects().start + self.sizes.effects[..term].iter().sum::<usize>();
        let own = start..start + self.sizes.effects[term];
        self.with("effects", Some(buffer), [(Source::Coefficients, own)])
    }

    pub fn parameters(self, buffer: ArrayViewMut2<'a, f64>) -> Result<Self> {
        let term_parameters = self.sizes.term_parameters;
        let ranges = [
            (Source::Scales, 0..term_parameters),
            (Source::Dispersion, 0..1),
            (Source::Scales, term_parameters..self.sizes.scales()),
        ];
        self.with("parameters", Some(buffer), ranges)
    }

    /// For the terms' parameters.
    pub fn scales(self, buffer: Option<ArrayViewMut2<'a, f64>>) -> Result<Self> {
        let own = 0..self.sizes.term_parameters;
        self.with("scales", buffer, [(Source::Scales, own)])
    }

    /// For the first dispersion.
    pub fn dispersion(self, buffer: Option<&'a mut [f64]>) -> Result<Self> {
        let values = buffer.map(|values| first("dispersion", values, self.draws, "draws"));
        let column = values.transpose()?.map(|values| aview_mut1(values).insert_axis(Axis(1)));
        self.with("dispersion", column, [(Source::Dispersion, 0..1)])
    }

    pub fn candidates(self, buffer: Option<&'a mut [u64]>) -> Result<Self> {
        let candidates = buffer.map(|counts| first("candidates", counts, self.draws, "draws"));
        Ok(Self { candidates: candidates.transpose()?, ..self })
    }

    /// For the mean of every effect, and then the standard deviation of every one.
    pub fn moments(self, buffer: Option<&'a mut [f64]>) -> Result<Self> {
        let count = 2 * self.all_effects().len();
        let mut moments =
            buffer.map(|values| first("moments", values, count, "moments")).transpose()?;
        moments.iter_mut().for_each(|values| values.fill(0.0));
        Ok(Self { moments, ..self })
    }

    /// The draws still to be written.
    pub fn wanted(&self) -> usize {
        self.draws - self.filled
    }

    /// Appends some draws of a tally. `carried` candidates were rejected just before its first.
    pub fn append(&mut self, tally: &Tally, draws: Range<usize>, carried: u64) -> Result<()> {
        let rows = self.filled..self.filled + draws.len();
        let (columns, effects) = (self.sizes.columns(), self.all_effects());
        let sources = [
            (&tally.coefficients, columns),
            (&tally.scales, self.sizes.scales()),
            (&tally.dispersions, 1),
        ]
        .map(|(all, width)| (&all[draws.start * width..draws.end * width], width));
        let is_finite =
            |values: &[f64]| values.iter().fold(true, |all, value| all & value.is_finite());
        ensure!(
            sources.iter().all(|source| is_finite(source.0)),
            Numerical,
            "a draw is beyond the range of doubles; use a less vague prior, or bound the dispersion"
        );
        for part in &mut self.parts {
            let (values, width) = sources[part.source as usize];
            let all = ArrayView2::from_shape((draws.len(), width), values).expect("whole draws");
            part.write(
                all.slice_move(s![.., part.start..part.start + part.out.ncols()]),
                rows.end,
            )?;
        }
        if let Some(moments) = &mut self.moments {
            let (means, squares) = moments.split_at_mut(effects.len());
            for (row, draw) in rows.clone().zip(sources[0].0.chunks_exact(columns)) {
                let share = 1.0 / (row + 1) as f64;
                for ((mean, sum), value) in
                    means.iter_mut().zip(&mut *squares).zip(&draw[effects.clone()])
                {
                    let step = value - *mean;
                    *mean += share * step;
                    *sum += step * (value - *mean);
                }
                if row + 1 == self.draws {
                    squares.iter_mut().for_each(|sum| *sum = (*sum / row as f64).sqrt());
                }
            }
        }
        if let Some(out) = &mut self.candidates {
            for (out, draw) in out[rows.clone()].iter_mut().zip(draws) {
                *out = match draw {
                    0 => carried + tally.positions[0],
                    _ => tally.positions[draw] - tally.positions[draw - 1],
                };
            }
        }
        self.filled = rows.end;
        Ok(())
    }
}
