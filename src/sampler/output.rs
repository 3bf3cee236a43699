//! The caller's buffers for draws.

use crate::envelope::proposal::Tally;
use crate::error::{Result, ensure};
use ndarray::{ArrayView2, ArrayViewMut2, s};
use std::ops::Range;

pub(super) struct Output<'a> {
    coefficients: ArrayViewMut2<'a, f64>,
    dispersion: Option<&'a mut [f64]>,
    scales: Option<ArrayViewMut2<'a, f64>>,
    candidates: Option<&'a mut [u64]>,
    filled: usize,
}

impl<'a> Output<'a> {
    pub fn new(
        coefficients: ArrayViewMut2<'a, f64>,
        dispersion: Option<&'a mut [f64]>,
        scales: Option<ArrayViewMut2<'a, f64>>,
        candidates: Option<&'a mut [u64]>,
        columns: usize,
    ) -> Result<Self> {
        let (draws, width) = coefficients.dim();
        ensure!(
            width == columns,
            InvalidArgument("coefficients"),
            "has {width} columns, but the model has {columns}"
        );
        let lengths = [
            ("dispersion", dispersion.as_ref().map_or(draws, |values| values.len())),
            ("candidates", candidates.as_ref().map_or(draws, |values| values.len())),
        ];
        for (name, length) in lengths {
            ensure!(
                length >= draws,
                BufferTooSmall(name),
                "holds {length} values, but there are {draws} draws"
            );
        }
        Ok(Self { coefficients, dispersion, scales, candidates, filled: 0 })
    }

    /// The draws still to be written.
    pub fn wanted(&self) -> usize {
        self.coefficients.nrows() - self.filled
    }

    /// Appends some draws of a tally. `carried` candidates were rejected just before its first.
    pub fn append(&mut self, tally: &Tally, draws: Range<usize>, carried: u64) -> Result<()> {
        let (columns, rows) = (self.coefficients.ncols(), self.filled..self.filled + draws.len());
        let values = &tally.coefficients[draws.start * columns..draws.end * columns];
        let dispersions = &tally.dispersions[draws.clone()];
        ensure!(
            values.iter().chain(dispersions).fold(true, |finite, value| finite & value.is_finite()),
            Numerical,
            "a draw is beyond the range of doubles; use a less vague prior, or bound the dispersion"
        );
        let source = ArrayView2::from_shape((draws.len(), columns), values).expect("whole draws");
        self.coefficients.slice_mut(s![rows.clone(), ..]).assign(&source);
        if let Some(out) = &mut self.dispersion {
            out[rows.clone()].copy_from_slice(dispersions);
        }
        if let Some(out) = &mut self.scales {
            let terms = out.ncols();
            let scales = &tally.scales[draws.start * terms..draws.end * terms];
            let scales = ArrayView2::from_shape((draws.len(), terms), scales).expect("whole draws");
            out.slice_mut(s![rows.clone(), ..]).assign(&scales);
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
