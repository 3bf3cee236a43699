//! Proposes and tests a batch of candidates from the grid.

use super::Grid;
use super::convex::{Convex, RowDivergence};
use crate::envelope::proposal::{Tally, Worker, displaced, guard, uniform};
use crate::error::Result;
use crate::math::matrix::Matrix;
use crate::math::product::multiply;
use crate::math::random::Random;
use crate::model::row_sum::{PANEL, Panel};
use crate::runtime::Runtime;

/// The most rounding error in a sum of divergences, as a share of it.
pub(crate) const RELATIVE_ROUNDING: f64 = 2e-9;

pub(crate) struct GridWorker<'a, F = RowDivergence> {
    grid: &'a Grid<F>,
    /// Each candidate's tangent point, and the slopes and level of its plane.
    pub(super) tangents: Panel,
    pub candidates: Panel,
    products: Matrix,
    /// Each candidate's coefficients less the mode.
    changes: Matrix,
}

/// The log acceptance probabilities of a batch, and the most rounding error in each.
pub(crate) struct Verdicts {
    pub logs: [f64; PANEL],
    pub rounding: [f64; PANEL],
}

impl<'a, F: Convex> GridWorker<'a, F> {
    pub fn new(grid: &'a Grid<F>) -> Result<Self> {
        let (form, batch) = (&grid.lattice.form, grid.facts.batch);
        Ok(Self {
            grid,
            tangents: form.function.panel(batch)?,
            candidates: form.function.panel(batch)?,
            products: Matrix::zeros(form.columns(), batch)?,
            changes: Matrix::zeros(form.columns(), batch)?,
        })
    }

    /// Sets the tangents to those of these cells.
    pub(super) fn enter(&mut self, cells: &[usize], runtime: &Runtime) -> Result<()> {
        let (Grid { lattice, planes, .. }, tangents) = (self.grid, &mut self.tangents);
        lattice.place(cells.iter().copied(), tangents);
        if planes.is_empty() {
            lattice.form.function.evaluate(tangents, true, runtime)?;
            lattice.level(tangents);
            return Ok(());
        }
        let (size, slopes) = (lattice.dimensions.len(), tangents.gradients.as_mut_slice());
        for (lane, cell) in cells.iter().enumerate() {
            let plane = &planes[cell * (size + 1)..][..size + 1];
            for (j, &slope) in plane[..size].iter().enumerate() {
                slopes[j * cells.len() + lane] = slope;
            }
            tangents.values[lane] = plane[size];
        }
        Ok(())
    }

    /// Evaluates the candidates, and tests them.
    pub fn test(&mut self, runtime: &Runtime) -> Result<Verdicts> {
        self.grid.lattice.form.function.evaluate(&mut self.candidates, false, runtime)?;
        Ok(self.verdicts())
    }

    /// The posterior over the envelope is `exp(-gap)`, where the gap is the height of the function
    /// above the cell's plane, plus half the part of the prior's form that was not kept.
    ///
    /// The candidates' values must have been set.
    pub fn verdicts(&mut self) -> Verdicts {
        let Self { grid, tangents, candidates, products, .. } = self;
        let form = &grid.lattice.form;
        multiply(form.axes.prior_root.view(), candidates.points.view(), products.view_mut());
        let width = tangents.width();
        let (mut logs, mut sizes) = ([0.0; PANEL], [0.0; PANEL]);
        let slope_error = grid.errors.slope / RELATIVE_ROUNDING;
        for (j, dimension) in grid.lattice.dimensions.iter().enumerate() {
            let (points, slopes) =
                (&candidates.points.row(j)[..width], &tangents.gradients.row(j)[..width]);
            for (lane, root) in products.row(j)[..width].iter().enumerate() {
                let (u, slope) = (points[lane], slopes[lane]);
                let kept = dimension.precision * u * u;
                logs[lane] += slope * u + 0.5 * (kept - root * root);
                sizes[lane] += (slope.abs() + slope_error) * (u.abs() + dimension.width) + kept;
            }
        }
        for (lane, (level, value)) in tangents.values.iter().zip(&candidates.values).enumerate() {
            logs[lane] += level - value;
            sizes[lane] += level.abs() + value.abs();
        }
        Verdicts { logs, rounding: sizes.map(|size| grid.errors.value + RELATIVE_ROUNDING * size) }
    }

    /// Proposes a batch of candidates.
    pub fn propose(&mut self, random: &mut Random, runtime: &Runtime) -> Result<()> {
        let Grid { facts, lattice, selector, .. } = self.grid;
        let cells = &mut [0; PANEL][..facts.batch];
        cells.fill_with(|| selector.draw(random));
        self.enter(cells, runtime)?;
        for (j, dimension) in lattice.dimensions.iter().enumerate() {
            let planes = self.tangents.points.row(j).iter().zip(self.tangents.gradients.row(j));
            for (point, (&tangent, &slope)) in
                self.candidates.points.row_mut(j).iter_mut().zip(planes)
            {
                *point = dimension.draw(tangent, slope, random);
            }
        }
        multiply(lattice.form.basis.view(), self.candidates.points.view(), self.changes.view_mut());
        Ok(())
    }

    /// The coefficients of a candidate that was just proposed.
    pub fn coefficients(&self, lane: usize) -> impl Iterator<Item = f64> {
        displaced(&self.grid.facts.mode, self.changes.view(), lane)
    }
}

impl Worker for GridWorker<'_> {
    fn run(&mut self, random: &mut Random, runtime: &Runtime, tally: &mut Tally) -> Result<()> {
        self.propose(random, runtime)?;
        let (Verdicts { logs, rounding }, facts) = (self.test(runtime)?, &self.grid.facts);
        for (lane, log) in logs[..facts.batch].iter().enumerate() {
            guard(*log, rounding[lane])?;
            let chance = log.exp();
            if uniform(random) <= chance {
                tally.accept(chance, self.coefficients(lane), facts.dispersion);
            } else {
                tally.reject(chance);
            }
        }
        Ok(())
    }
}
