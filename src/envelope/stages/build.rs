//! The sizing and building stages: the grid of a standard model, in the caller's own coordinates.

use super::{StandardModel, check_data_precision};
use crate::envelope::Envelope;
use crate::envelope::single::grid::Grid;
use crate::envelope::single::grid::convex::RowDivergence;
use crate::envelope::single::grid::inspect::{GridCells, GridView};
use crate::envelope::single::grid::lattice::outer_width;
use crate::envelope::single::grid::sizing::{Planner, log_candidates, rule_split};
use crate::envelope::single::grid::standard_form::{Axes, StandardForm, WhitenedMode};
use crate::error::{ErrorKind, Result, ensure, error};
use crate::math::HALF_LOG_TAU;
use crate::math::matrix::Matrix;
use crate::math::vector::{add_scaled, add_transposed, dot, precise_dot};
use crate::memory;
use crate::model::design::check_columns;
use crate::model::merge::{Merged, merge};
use crate::options::Options;
use crate::runtime::Runtime;
use ndarray::Array2;

/// The size of a grid. Each vector has an entry for each coordinate.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct GridSize {
    /// The tangent points: 1 or 3.
    pub points: Vec<usize>,
    /// The distance from the centre to each outer tangent point, where there are three.
    pub widths: Vec<f64>,
    /// The candidates per draw of a Gaussian likelihood, with three points counted at their limit.
    pub candidates: f64,
}

/// Every cell of a standard model's grid, with its coordinates in the model's order.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct StandardCells {
    /// Their values and gradients are those of the standard model's loss.
    pub cells: GridCells,
    /// The lower end of each middle interval, or minus infinity where there is one point.
    pub lower_cuts: Vec<f64>,
    /// The upper end of each middle interval, or infinity where there is one point.
    pub upper_cuts: Vec<f64>,
}

/// The coordinates for which `first` holds and then the rest, each from the best informed.
fn order(data_precision: &[f64], first: impl Fn(usize) -> bool) -> Vec<usize> {
    let mut order: Vec<usize> = (0..data_precision.len()).collect();
    order.sort_by(|&i, &j| {
        first(j).cmp(&first(i)).then(data_precision[j].total_cmp(&data_precision[i]))
    });
    order
}

/// The prior's share of the posterior precision.
fn prior_shares(data_precision: &[f64], order: &[usize]) -> Vec<f64> {
    order.iter().map(|&j| 1.0 / (1.0 + data_precision[j])).collect()
}

impl GridSize {
    /// By the options' sizing rule, expected draws, memory budget and device.
    pub fn new(data_precision: &[f64], options: &Options) -> Result<Self> {
        options.check()?;
        check_columns(data_precision.len())?;
        check_data_precision(data_precision)?;
        let order = order(data_precision, |_| true);
        let shares = prior_shares(data_precision, &order);
        let (split, mut points) = (rule_split(&shares, options)?, vec![1; order.len()]);
        order[..split].iter().for_each(|&j| points[j] = 3);
        Ok(Self {
            points,
            widths: data_precision.iter().map(|&a| outer_width(a) / (1.0 + a).sqrt()).collect(),
            candidates: log_candidates(&shares, split).exp(),
        })
    }
}

impl StandardModel {
    /// The grid with 1 or 3 `points` in each coordinate, as an envelope whose draws are `theta`.
    /// Its evidence is that of the model that was standardised.
    pub fn envelope(&self, points: &[usize], options: &Options) -> Result<Envelope> {
        let runtime = &options.runtime()?;
        let (grid, _) = self.grid(points, options, runtime)?;
        let envelope =
            Envelope::around(Box::new(grid), self.model.check_evidence(), options, runtime);
        envelope.map_err(|error| match error.kind() {
            ErrorKind::TooCostly => error!(TooCostly, "{error}; or give a closer mode and Hessian"),
            _ => error,
        })
    }

    /// The cells of that grid, however many candidates a draw from it would take.
    pub fn cells(&self, points: &[usize], options: &Options) -> Result<StandardCells> {
        let (grid, order) = self.grid(points, options, &options.runtime()?)?;
        let view = GridView::new(&grid);
        let (mut cells, dimensions) =
            (view.cells(0..view.cell_count(), options)?, view.dimensions());
        let restore = |values: &[f64]| {
            let mut restored = values.to_vec();
            order.iter().zip(values).for_each(|(&j, &value)| restored[j] = value);
            restored
        };
        restore_columns(&mut cells.regions, &order);
        restore_columns(&mut cells.tangent_points, &order);
        restore_columns(&mut cells.gradients, &order);
        let (lower_cuts, upper_cuts) =
            (restore(&dimensions.lower_cuts), restore(&dimensions.upper_cuts));
        Ok(StandardCells { cells, lower_cuts, upper_cuts })
    }

    /// The grid, and the coordinate that each of its dimensions is.
    fn grid(
        &self,
        points: &[usize],
        options: &Options,
        runtime: &Runtime,
    ) -> Result<(Grid, Vec<usize>)> {
        let size = self.centre.len();
        ensure!(
            points.len() == size && points.iter().all(|count| [1, 3].contains(count)),
            InvalidArgument,
            "points must be 1 or 3 for each of the {size} columns"
        );
        let order = order(&self.data_precision, |j| points[j] == 3);
        let split = points.iter().filter(|&&count| count == 3).count();
        let form = self.form(&order, runtime)?;
        let plan = Planner::for_rows(&form.function.rows, size, options)?
            .given(&form.axes.precisions, split)?;
        // Laplace's approximation at a rough centre could refuse a sound grid.
        let mut grid = Grid::build(form, plan, f64::INFINITY, self.dispersion, options, runtime)?;
        // The prior's two parts are a density only once they are divided by their integral.
        let (whole, mean) = self.whole_prior()?;
        grid.facts.log_bound +=
            whole.log_determinant() + self.moved(&mean).0 + 0.5 * dot(&mean, &mean);
        Ok((grid, order))
    }

    /// The form whose coordinate `k` is `theta[order[k]]`, less the centre, in standard deviations.
    fn form(&self, order: &[usize], runtime: &Runtime) -> Result<StandardForm> {
        let Self { model, centre, dispersion, .. } = self;
        let (size, precisions) = (centre.len(), prior_shares(&self.data_precision, order));
        let spreads: Vec<f64> =
            self.data_precision.iter().map(|a| (1.0 + a).sqrt().recip()).collect();
        let Merged { rows, shift, sources, .. } = merge(model, *dispersion, runtime)?;
        let x = |i: usize| model.x().row(sources[i] as usize);
        let predictor = |i: usize| precise_dot(model.offset[i], model.x().row(i), centre);
        let predictors = memory::collect((0..model.rows()).map(predictor))?;
        let anchors = memory::collect(sources.iter().map(|&i| predictors[i as usize] + shift))?;
        let (moved, mut gradient) = self.moved(centre);
        let log_peak = model.log_likelihood_of(predictors, *dispersion, runtime)?
            - moved
            - 0.5 * dot(centre, centre)
            - size as f64 * HALF_LOG_TAU;

        let (mut slopes, mut curvatures) = (memory::zeros(rows.len())?, memory::zeros(rows.len())?);
        rows.derivatives(0..rows.len(), &anchors, &mut slopes, &mut curvatures);
        let design = Matrix::from_fn(rows.len(), size, |i, k| x(i)[order[k]] * spreads[order[k]])?;
        let mut of_rows = vec![0.0; size];
        add_transposed(design.view(), &slopes, &mut of_rows);
        add_scaled(&mut gradient, 1.0, centre);
        order
            .iter()
            .zip(of_rows)
            .for_each(|(&j, slope)| gradient[j] = gradient[j] * spreads[j] + slope);
        ensure!(
            log_peak.is_finite() && gradient.iter().all(|slope| slope.is_finite()),
            Numerical,
            "the likelihood overflows at the centre; give a point nearer the posterior mode"
        );

        let picks = |i: usize, k: usize| f64::from(i == order[k]);
        let axes = Axes {
            rotation: Matrix::from_fn(size, size, picks)?,
            prior_root: Matrix::from_fn(size, size, |i, k| picks(i, k) * spreads[i])?,
            precisions,
        };
        let entry = |k: usize, l: usize| {
            self.moved_precision[(order[k], order[l])] * spreads[order[k]] * spreads[order[l]]
        };
        let moved = Some(Matrix::from_fn(size, size, entry)?);
        let basis = &Matrix::from_fn(size, size, |i, j| f64::from(i == j) * spreads[i])?;
        let whitened =
            WhitenedMode { centre, basis, gradient: &gradient, prior_shift: centre, log_peak };
        StandardForm::around(
            RowDivergence { rows, anchors, design, moved },
            &whitened,
            axes,
            runtime,
        )
    }
}

/// Moves column `k` to column `order[k]`.
fn restore_columns<T: Copy>(matrix: &mut Array2<T>, order: &[usize]) {
    let mut before = Vec::with_capacity(order.len());
    for mut row in matrix.rows_mut() {
        before.clear();
        before.extend(row.iter().copied());
        order.iter().zip(&before).for_each(|(&j, &value)| row[j] = value);
    }
}
