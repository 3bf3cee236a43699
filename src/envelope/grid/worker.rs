//! Proposes and tests a batch of candidates from the grid.

use super::Grid;
use crate::envelope::proposal::{Tally, Worker, displaced, guard, uniform};
use crate::error::Result;
use crate::math::matrix::Matrix;
use crate::math::product::multiply;
use crate::math::random::Random;
use crate::model::surface::{PANEL, Panel};
use crate::runtime::Runtime;

/// The most rounding error in a sum of divergences, as a share of it.
pub(crate) const RELATIVE_ROUNDING: f64 = 2e-9;

pub(super) struct GridWorker<'a> {
    grid: &'a Grid,
    /// Each candidate's tangent point, and the slopes and level of its plane.
    pub(super) tangents: Panel,
    pub(super) candidates: Panel,
    products: Matrix,
}

/// The log acceptance probabilities of a batch, and the most rounding error in each.
pub(super) struct Verdicts {
    pub logs: [f64; PANEL],
    pub rounding: [f64; PANEL],
}

impl<'a> GridWorker<'a> {
    pub fn new(grid: &'a Grid) -> Result<Self> {
        let (form, batch) = (&grid.lattice.form, grid.outline.batch);
        Ok(Self {
            grid,
            tangents: Panel::new(&form.surface(), batch)?,
            candidates: Panel::new(&form.surface(), batch)?,
            products: Matrix::zeros(form.columns(), batch)?,
        })
    }

    /// Sets the tangents to those of these cells.
    pub fn enter(&mut self, cells: &[usize], runtime: &Runtime) -> Result<()> {
        let (Grid { lattice, planes, .. }, tangents) = (self.grid, &mut self.tangents);
        lattice.place(cells.iter().copied(), tangents);
        if planes.is_empty() {
            lattice.form.surface().evaluate(tangents, true, runtime)?;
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

    /// The posterior over the envelope is `exp(-gap)`, where the gap is the height of the divergence
    /// above the cell's plane, plus half the part of the prior's form that was not kept.
    pub fn judge(&mut self, runtime: &Runtime) -> Result<Verdicts> {
        let Self { grid, tangents, candidates, products } = self;
        let form = &grid.lattice.form;
        form.surface().evaluate(candidates, false, runtime)?;
        multiply(form.axes.prior_root.view(), candidates.points.view(), products.view_mut());
        let width = tangents.width();
        let (mut logs, mut sizes) = ([0.0; PANEL], [0.0; PANEL]);
        for (j, dimension) in grid.lattice.dimensions.iter().enumerate() {
            let (points, slopes) =
                (&candidates.points.row(j)[..width], &tangents.gradients.row(j)[..width]);
            for (lane, root) in products.row(j)[..width].iter().enumerate() {
                let (u, slope) = (points[lane], slopes[lane]);
                let kept = dimension.precision * u * u;
                logs[lane] += slope * u + 0.5 * (kept - root * root);
                sizes[lane] += slope.abs() * (u.abs() + dimension.width) + kept;
            }
        }
        for (lane, (level, divergence)) in
            tangents.values.iter().zip(&candidates.values).enumerate()
        {
            logs[lane] += level - divergence;
            sizes[lane] += level.abs() + divergence;
        }
        Ok(Verdicts { logs, rounding: sizes.map(|size| grid.rounding + RELATIVE_ROUNDING * size) })
    }
}

impl Worker for GridWorker<'_> {
    fn run(&mut self, random: &mut Random, runtime: &Runtime, tally: &mut Tally) -> Result<()> {
        let Grid { outline, lattice, selector, .. } = self.grid;
        let cells = &mut [0; PANEL][..outline.batch];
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
        let Verdicts { logs, rounding } = self.judge(runtime)?;
        multiply(
            lattice.form.basis.view(),
            self.candidates.points.view(),
            self.products.view_mut(),
        );
        for lane in 0..outline.batch {
            guard(logs[lane], rounding[lane])?;
            let chance = logs[lane].exp();
            if uniform(random) <= chance {
                let coefficients = displaced(&outline.mode, self.products.view(), lane);
                tally.accept(chance, coefficients, outline.dispersion);
            } else {
                tally.reject(chance);
            }
        }
        Ok(())
    }
}
