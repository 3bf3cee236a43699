//! The grid envelope for the coefficients and the dispersion together.
//!
//! The grid is built at one dispersion. A candidate takes its dispersion from the total mass of
//! the cells, then a cell, then the cell's truncated normal densities.

use super::LogPrecision;
use super::regions::{GridMass, Regions};
use super::regression::{Fitted, Regression};
use crate::costs::{COORDINATE_COST, DISPERSION_COST};
use crate::envelope::Route;
use crate::envelope::cost::{candidate_limit, in_words};
use crate::envelope::proposal::EnvelopeFacts;
use crate::envelope::single::grid::inspect::Cells;
use crate::envelope::single::grid::lattice::Lattice;
use crate::envelope::single::grid::sizing::{MAX_SPLIT, Planner, threshold_split};
use crate::envelope::single::grid::standard_form::{Axes, StandardForm};
use crate::error::{Result, ensure};
use crate::math::hull::{Hull, LogDensity};
use crate::math::log_add;
use crate::math::log_gamma::LogGamma;
use crate::math::vector::dot;
use crate::model::prior::Normal;
use crate::model::row_sum::{PANEL, point_cost};
use crate::options::{GridSizing, Options};
use crate::runtime::{Runtime, Stage};

/// A data precision below this, where the posterior's is 1, is rounding error.
const NO_DATA: f64 = 1e-26;

pub(super) struct Joint {
    pub facts: EnvelopeFacts,
    pub axis: LogPrecision,
    pub lattice: Lattice,
    pub regions: Vec<Regions>,
    pub hull: Hull<GridMass>,
    /// The log mass of all cells at `u = 0`.
    log_total: f64,
}

impl Joint {
    /// The grid at the centre of `axis`. `log_evidence` is a close lower bound on the log evidence.
    pub fn new(
        regression: &Regression,
        normal: &Normal,
        axis: LogPrecision,
        log_evidence: f64,
        options: &Options,
        runtime: &Runtime,
    ) -> Result<Self> {
        let Fitted { posterior, residuals, within, .. } =
            regression.at(normal, axis.centre, runtime)?;
        Planner::new(&posterior, options)?.check_early(&posterior)?;
        runtime.begin(Stage::Envelope, 0)?;
        let axes = Axes::new(&posterior, runtime)?;
        let (size, split) = (posterior.columns(), split(&axes, options)?);
        let lattice = Lattice::new(StandardForm::new(&posterior, axes, runtime)?, split, 0);

        let (regions, log_total) = regions(&lattice, &residuals, options, runtime)?;
        let rate = axis.rate() + 0.5 * (within + dot(&residuals, &residuals));
        let mass =
            GridMass::new(LogGamma { shape: regression.shape, rate }, &regions, split, axis.span());
        let cost = DISPERSION_COST
            + mass.cost()
            + COORDINATE_COST * size as f64
            + point_cost(&posterior.rows, size, false);
        let hull = Hull::new(mass, axis.span(), runtime)?;

        let log_bound = lattice.form.log_peak + axis.log_prior()? + log_total + hull.log_mass;
        let ((lower, upper), limit) = (axis.bounds(), candidate_limit(options, cost));
        ensure!(
            log_bound - log_evidence <= limit.ln(),
            TooCostly,
            "exact draws would cost too much: between the dispersion bounds {lower:?} and \
             {upper:?} the grid needs about {} candidates per draw, above the limit of \
             {limit:.0}; use the automatic method, or bounds closer to {:.3e}",
            in_words(log_bound - log_evidence),
            axis.centre
        );
        hull.check_digits()?;
        let facts = EnvelopeFacts {
            route: Route::Grid,
            mode: lattice.form.centre.clone(),
            dispersion: axis.centre,
            log_bound,
            rough_log_evidence: Some(log_evidence),
            batch: PANEL,
            cost,
        };
        Ok(Self { facts, axis, lattice, regions, hull, log_total })
    }
}

/// The dimensions with three points. No cell is built or stored, so the cheapest grid has three
/// wherever they save candidates.
fn split(axes: &Axes, options: &Options) -> Result<usize> {
    let split = match options.grid_sizing {
        GridSizing::OnePoint => 0,
        GridSizing::ThreePoints => axes.precisions.len(),
        GridSizing::Threshold | GridSizing::CostOptimal => threshold_split(&axes.precisions),
    };
    ensure!(
        split <= MAX_SPLIT,
        TooCostly,
        "the grid needs 3^{split} cells, but its limit is 3^{MAX_SPLIT}; use the automatic method, \
         which needs no cells"
    );
    Ok(split)
}

/// Each dimension's intervals, and the log mass of all cells. Since the masses are products, the
/// middle cell and its neighbours give them all.
fn regions(
    lattice: &Lattice,
    residuals: &[f64],
    options: &Options,
    runtime: &Runtime,
) -> Result<(Vec<Regions>, f64)> {
    let (form, middle) = (&lattice.form, lattice.cells() / 2);
    let step = |j: usize| 3usize.pow(j as u32);
    let neighbours = (0..lattice.split).flat_map(|j| [middle - step(j), middle + step(j)]);
    let cells: Vec<usize> = neighbours.chain([middle]).collect();
    let mut log_masses = vec![0.0; cells.len()];
    let out = &mut log_masses[..];
    lattice.visit(
        (cells.len(), |entry| cells[entry]),
        options.device,
        runtime,
        move |width| out.chunks_mut(width),
        |panel, masses| lattice.weigh(panel, masses),
    )?;

    let mut sums = vec![(0.0, 0.0); form.columns()];
    for (i, (weight, residual)) in form.function.rows.terms[0].iter().zip(residuals).enumerate() {
        for ((square, product), entry) in sums.iter_mut().zip(form.function.design.row(i)) {
            *square += weight * entry * entry;
            *product += weight.sqrt() * entry * residual;
        }
    }
    let log_middle = log_masses[cells.len() - 1];
    let (mut all, mut log_total) = (Vec::with_capacity(sums.len()), log_middle);
    for (j, (dimension, (square, product))) in lattice.dimensions.iter().zip(sums).enumerate() {
        let side = |k: usize| {
            if j < lattice.split { log_masses[2 * j + k] - log_middle } else { f64::NEG_INFINITY }
        };
        let log_ratios = [side(0), 0.0, side(1)];
        let log_sum = log_ratios.into_iter().fold(f64::NEG_INFINITY, log_add);
        log_total += log_sum;
        all.push(Regions {
            root: square.sqrt(),
            residual: if square > NO_DATA { product / square.sqrt() } else { 0.0 },
            tangents: [-dimension.width, 0.0, dimension.width],
            log_shares: log_ratios.map(|ratio| ratio - log_sum),
        });
    }
    Ok((all, log_total))
}

/// The cells as they are at the centre of the axis.
impl Cells for Joint {
    fn lattice(&self) -> &Lattice {
        &self.lattice
    }

    fn log_probability(&self, _: usize, log_mass: f64) -> f64 {
        log_mass - self.log_total
    }
}
