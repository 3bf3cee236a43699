//! The stages of a grid, in the published standard form: there the prior of `theta` is N(0, I).

use super::lattice::Lattice;
use super::standard_form::StandardForm;
use crate::envelope::Envelope;
use crate::error::{Result, ensure, error};
use crate::math::HALF_LOG_TAU;
use crate::math::vector::{add_scaled, apply, dot};
use crate::memory;
use crate::model::row_sum::Panel;
use crate::options::Options;
use crate::runtime::Stage;
use ndarray::Array2;
use std::ops::Range;

/// What a proposal that is built on a grid shows of it.
pub(crate) trait Cells: Sync {
    fn lattice(&self) -> &Lattice;
    /// The log probability of proposing from a cell, for which [`Lattice::weigh`] gave `log_mass`.
    fn log_probability(&self, cell: usize, log_mass: f64) -> f64;
}

/// An envelope's grid, open to inspection.
#[derive(Clone, Copy)]
pub struct GridView<'a>(&'a dyn Cells);

/// The dimensions of a grid, from the one that the data inform most. Each vector has an entry for each.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct GridDimensions {
    /// The tangent points: 1 or 3.
    pub points: Vec<usize>,
    /// The posterior mode of `theta`, which is the middle tangent point.
    pub mode: Vec<f64>,
    /// The curvature of the negative log-likelihood at the mode.
    pub data_precision: Vec<f64>,
    /// The distance from the mode to each outer tangent point, or 0 where there is one point.
    pub widths: Vec<f64>,
    /// The lower end of the middle interval, or minus infinity where there is one point.
    pub lower_cuts: Vec<f64>,
    /// The upper end of the middle interval, or infinity where there is one point.
    pub upper_cuts: Vec<f64>,
}

/// The map to the standard form: `coefficients = origin + transform theta`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct GridTransforms {
    /// The prior mean. A design `X` becomes `X transform`, and its offset gains `X origin`.
    pub origin: Vec<f64>,
    /// The product of `whitening` and `rotation`.
    pub transform: Array2<f64>,
    /// The inverse of `transform`.
    pub inverse_transform: Array2<f64>,
    /// The first step, to coordinates with unit posterior precision at the mode.
    pub whitening: Array2<f64>,
    /// The second step: a rotation to the axes of the prior, and their scaling.
    pub rotation: Array2<f64>,
    /// The prior precision of `theta` less the identity, which is bounded along with the
    /// likelihood. Unless the caller standardised the model, it is only a margin for rounding.
    pub moved_precision: Array2<f64>,
}

/// Some cells of a grid, one to a row or entry.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct GridCells {
    /// In each dimension: -1 below the cuts, 0 between them, and 1 above them.
    pub regions: Array2<i8>,
    /// Where the cell's plane touches the negative log-likelihood.
    pub tangent_points: Array2<f64>,
    /// The gradient of the negative log-likelihood there.
    pub gradients: Array2<f64>,
    /// The negative log-likelihood there.
    pub values: Vec<f64>,
    /// The plane is `constant + gradient . theta`.
    pub constants: Vec<f64>,
    /// Log of the probability that a candidate comes from the cell.
    pub log_probabilities: Vec<f64>,
}

impl Envelope {
    /// The grid, if this envelope has one.
    pub fn grid(&self) -> Result<GridView<'_>> {
        self.proposal.cells().map(GridView).ok_or_else(|| {
            error!(Unsupported, "this envelope has no grid; build it with the grid method")
        })
    }
}

impl std::fmt::Debug for GridView<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "GridView({} cells)", self.cell_count())
    }
}

pub(crate) fn square(size: usize, entry: impl Fn(usize, usize) -> f64) -> Result<Array2<f64>> {
    let mut matrix = memory::array(size, size)?;
    matrix.indexed_iter_mut().for_each(|((i, j), value)| *value = entry(i, j));
    Ok(matrix)
}

impl<'a> GridView<'a> {
    pub(crate) fn new(cells: &'a dyn Cells) -> Self {
        Self(cells)
    }

    /// The number of cells.
    pub fn cell_count(&self) -> usize {
        self.0.lattice().cells()
    }

    /// `theta_j` at this value of `u_j`.
    fn standardise(&self, j: usize, u: f64) -> f64 {
        let lattice = self.0.lattice();
        (u - lattice.form.prior_mean[j]) / lattice.dimensions[j].spread
    }

    /// The points, mode and cuts of each dimension.
    pub fn dimensions(&self) -> GridDimensions {
        let Lattice { dimensions, split, .. } = self.0.lattice();
        let each = |entry: &dyn Fn(usize) -> f64| (0..dimensions.len()).map(entry).collect();
        GridDimensions {
            points: (0..dimensions.len()).map(|j| if j < *split { 3 } else { 1 }).collect(),
            mode: each(&|j| self.standardise(j, 0.0)),
            data_precision: each(&|j| 1.0 / dimensions[j].precision - 1.0),
            widths: each(&|j| dimensions[j].width / dimensions[j].spread),
            lower_cuts: each(&|j| self.standardise(j, -dimensions[j].cut)),
            upper_cuts: each(&|j| self.standardise(j, dimensions[j].cut)),
        }
    }

    /// The map to the standard form, its steps and its inverse.
    pub fn transforms(&self) -> Result<GridTransforms> {
        let Lattice { form, dimensions, .. } = self.0.lattice();
        let StandardForm { axes, whitening, basis, .. } = form;
        let (size, spread) = (form.columns(), |j: usize| dimensions[j].spread);
        let mut origin = vec![0.0; size];
        apply(basis.view(), &form.prior_mean, &mut origin);
        add_scaled(&mut origin, 1.0, &form.centre);

        let mut inverse_transform = memory::array(size, size)?;
        for (i, mut out) in inverse_transform.rows_mut().into_iter().enumerate() {
            // Solves `row whitening = rotation[.., i]' / spread` by substitution.
            let mut row: Vec<f64> = (0..size).map(|k| axes.rotation[(k, i)] / spread(i)).collect();
            for k in 0..size {
                out[k] = row[k] / whitening[(k, k)];
                add_scaled(&mut row, -out[k], whitening.row(k));
            }
        }
        let root = square(size, |i, j| axes.prior_root[(j, i)] * spread(i))?;
        let root = root.as_slice().unwrap_or_default();
        let product = |i: usize, j: usize| dot(&root[i * size..][..size], &root[j * size..]);
        Ok(GridTransforms {
            origin,
            transform: square(size, |i, j| basis[(i, j)] * spread(j))?,
            inverse_transform,
            whitening: square(size, |i, j| whitening[(i, j)])?,
            rotation: square(size, |i, j| axes.rotation[(i, j)] * spread(j))?,
            moved_precision: square(size, |i, j| product(i, j) - f64::from(i == j))?,
        })
    }

    /// A range of cells, computed on the options' device and threads. Cells are numbered from 0,
    /// with the first dimension changing fastest.
    pub fn cells(&self, range: Range<usize>, options: &Options) -> Result<GridCells> {
        self.check_range(&range)?;
        let (lattice, runtime) = (self.0.lattice(), &options.runtime()?);
        let (count, size) = (range.len(), lattice.form.columns());
        let shape = |_| memory::overflow(count, size);
        let regions = memory::filled(memory::area(count, size)?, 0)?;
        let cells = std::sync::Mutex::new(GridCells {
            regions: Array2::from_shape_vec((count, size), regions).map_err(shape)?,
            tangent_points: memory::array(count, size)?,
            gradients: memory::array(count, size)?,
            values: memory::zeros(count)?,
            constants: memory::zeros(count)?,
            log_probabilities: memory::zeros(count)?,
        });
        runtime.begin(Stage::Analysis, count as u64)?;
        lattice.visit(
            (count, |row| range.start + row),
            options.device,
            runtime,
            |width| crate::math::matrix::blocks(0..count, width),
            |panel, rows| self.record(panel, range.start, rows, &mut crate::runtime::lock(&cells)),
        )?;
        Ok(cells.into_inner().unwrap_or_else(std::sync::PoisonError::into_inner))
    }

    pub(crate) fn check_range(&self, range: &Range<usize>) -> Result<()> {
        ensure!(
            range.start <= range.end && range.end <= self.cell_count(),
            InvalidArgument,
            "cells {} up to {} were asked for, but the grid has {}, numbered from 0",
            range.start,
            range.end,
            self.cell_count()
        );
        Ok(())
    }

    /// Converts a panel of planes to the standard form. Row 0 of `out` is cell `first`.
    fn record(&self, panel: &Panel, first: usize, rows: Range<usize>, out: &mut GridCells) {
        let lattice @ Lattice { form, dimensions, .. } = self.0.lattice();
        lattice.weigh(panel, &mut out.log_probabilities[rows.clone()]);
        let mode: Vec<f64> = (0..form.columns()).map(|j| self.standardise(j, 0.0)).collect();
        let log_scales: f64 = dimensions.iter().map(|d| d.spread.ln() + HALF_LOG_TAU).sum();
        let at_mode = -form.log_peak - 0.5 * dot(&mode, &mode) - log_scales;
        for (lane, row) in rows.enumerate() {
            let (mut value, mut rise) = (at_mode + panel.values[lane], 0.0);
            for (j, dimension) in dimensions.iter().enumerate() {
                let (u, spread) = (panel.points[(j, lane)], dimension.spread);
                let point = self.standardise(j, u);
                let gradient = (panel.gradients[(j, lane)] + dimension.gradient) * spread - mode[j];
                out.regions[(row, j)] = i8::from(u > 0.0) - i8::from(u < 0.0);
                (out.tangent_points[(row, j)], out.gradients[(row, j)]) = (point, gradient);
                value += gradient * u / spread;
                rise += gradient * point;
            }
            (out.values[row], out.constants[row]) = (value, value - rise);
            let log_mass = &mut out.log_probabilities[row];
            *log_mass = self.0.log_probability(first + row, *log_mass);
        }
    }
}
