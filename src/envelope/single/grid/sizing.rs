//! How many dimensions get three tangent points, what that will cost, and the refusal of a grid
//! that would cost too much.
//!
//! Every rule favours the dimensions that the data inform most, and those come first. So a grid's
//! size is one number, `split`: the first `split` dimensions have three points, and the rest one.

use super::selector::Selector;
use super::standard_form::Axes;
use crate::costs::{
    DEVICE_START, FMA_COST, FORM_COSTS, GRID_PLANE_COST, TEST_COST, WEIGHING_COSTS, WINDOW_COST,
};
use crate::envelope::cost::{Budget, PATIENCE, bytes_in_words, candidate_limit, in_words};
use crate::error::{Error, Result, error};
use crate::math::vector::dot;
use crate::model::posterior::Posterior;
use crate::model::row_sum::point_cost;
use crate::model::rows::Rows;
use crate::options::{GridSizing, Options};
use std::f64::consts::FRAC_2_SQRT_PI;

/// The most dimensions with three points. Their cells can be numbered in 32 bits.
pub(crate) const MAX_SPLIT: usize = 20;
/// Tangent planes are kept up to this many bytes. Past it, a candidate recomputes its own.
const MAX_PLANE_BYTES: f64 = (128 << 20) as f64;
/// The candidates on which the automatic method tries out a grid.
pub(super) const TRIAL: u64 = 32;

/// The size of a grid and its predicted costs, which are those of a Gaussian likelihood.
#[derive(Clone, Copy, Debug)]
pub(crate) struct GridPlan {
    /// The dimensions with several points, and how many of them have two rather than three. Only
    /// marginal knots have any with two.
    pub split: usize,
    pub paired: usize,
    /// Whether each cell's tangent plane is kept.
    pub keeps_planes: bool,
    /// Log of the candidates per draw.
    pub log_candidates: f64,
    /// Nanoseconds per candidate.
    pub candidate_cost: f64,
    /// Nanoseconds to weigh every cell.
    pub build_cost: f64,
}

/// What sizing needs to know of a problem.
pub(crate) struct Planner<'a> {
    rows: usize,
    /// Nanoseconds for the function's value at a point, and for its gradient too.
    point_costs: [f64; 2],
    columns: usize,
    options: &'a Options,
    /// The compute units of the OpenCL device, if one builds the grid.
    units: Option<f64>,
}

fn cells(split: usize) -> f64 {
    3f64.powi(split as i32)
}

/// The memory of this many cells' tangent planes, if they are few enough to keep.
pub(crate) fn plane_bytes(cells: f64, columns: usize) -> Option<f64> {
    Some(cells * ((columns + 1) * size_of::<f64>()) as f64)
        .filter(|&bytes| bytes <= MAX_PLANE_BYTES)
}

/// The dimensions in which three points need fewer candidates than one.
pub(crate) fn threshold_split(precisions: &[f64]) -> usize {
    precisions.partition_point(|precision| -0.5 * precision.ln() > FRAC_2_SQRT_PI.ln())
}

/// Log of the candidates per draw of a Gaussian likelihood, for these [`Axes::precisions`].
pub(crate) fn log_candidates(precisions: &[f64], split: usize) -> f64 {
    // One tangent at the mode leaves the prior's spread where the posterior's is 1.
    let single = |precision: &f64| -0.5 * precision.ln();
    split as f64 * FRAC_2_SQRT_PI.ln() + precisions[split..].iter().map(single).sum::<f64>()
}

fn compute_units(options: &Options) -> Result<Option<f64>> {
    Ok(options.device.find()?.map(|found| found.info.compute_units as f64))
}

/// The largest split within the memory budget.
fn most(columns: usize, options: &Options) -> usize {
    (1..=columns.min(MAX_SPLIT)).take_while(|&split| fits(split, options)).count()
}

/// The split that the options' rule asks for.
pub(crate) fn rule_split(precisions: &[f64], options: &Options) -> Result<usize> {
    Ok(split_within(most(precisions.len(), options), precisions, options, compute_units(options)?))
}

/// Only the cost-optimal rule keeps within `most`. It takes the fewest evaluations of the
/// likelihood: one for each cell, shared among a device's compute units, and one for each candidate.
fn split_within(most: usize, precisions: &[f64], options: &Options, units: Option<f64>) -> usize {
    match options.grid_sizing {
        GridSizing::OnePoint => 0,
        GridSizing::ThreePoints => precisions.len(),
        GridSizing::Threshold => threshold_split(precisions),
        GridSizing::CostOptimal => {
            let log_draws = (options.expected_draws as f64 * units.unwrap_or(1.0)).ln();
            let log_cost = |split: usize| {
                crate::math::log_add(
                    split as f64 * 3f64.ln(),
                    log_draws + log_candidates(precisions, split),
                )
            };
            let costs = (0..=most).map(|split| (split, log_cost(split)));
            costs.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |best| best.0)
        }
    }
}

impl<'a> Planner<'a> {
    pub fn new(posterior: &Posterior, options: &'a Options) -> Result<Self> {
        Self::for_rows(&posterior.rows, posterior.columns(), options)
    }

    pub fn for_rows(rows: &Rows, columns: usize, options: &'a Options) -> Result<Self> {
        let units = compute_units(options)?;
        let point_costs = [false, true].map(|gradient| point_cost(rows, columns, gradient));
        Ok(Self { rows: rows.len(), point_costs, columns, options, units })
    }

    /// For a function that is no sum over rows, and takes so many nanoseconds.
    pub fn for_function(cost: f64, columns: usize, options: &'a Options) -> Self {
        Self { rows: 0, point_costs: [cost; 2], columns, options, units: None }
    }

    fn plan(&self, split: usize, log_candidates: f64) -> GridPlan {
        let (size, cells) = (self.columns as f64, cells(split));
        let spare = self.options.grid_bytes() - cells * Selector::BYTES_PER_CELL;
        let keeps_planes = plane_bytes(cells, self.columns).is_some_and(|bytes| bytes <= spare);
        let plane = self.point_costs[1] + GRID_PLANE_COST * size;
        let candidate_cost = TEST_COST
            + size * (WINDOW_COST + 2.0 * FMA_COST * size)
            + self.point_costs[0]
            + if keeps_planes { 0.0 } else { plane };
        let weighing = cells * (WEIGHING_COSTS[0] + WEIGHING_COSTS[1] * size);
        let planes = self.units.map_or(cells * plane, |units| DEVICE_START + cells * plane / units);
        GridPlan {
            split,
            paired: 0,
            keeps_planes,
            log_candidates,
            candidate_cost,
            build_cost: weighing + planes,
        }
    }

    /// The plan under the options' rule, for these [`Axes::precisions`]. It is a refusal if the grid
    /// would break the memory budget or take too long.
    pub fn choose(&self, precisions: &[f64]) -> Result<GridPlan> {
        let split = rule_split(precisions, self.options)?;
        check_memory(split, self.options)?;
        let plan = self.plan(split, log_candidates(precisions, split));
        let limit = self.limit(&plan);
        // The forecast is rough, so a near miss is left to the pilot run.
        let affordable = match plan.log_candidates > (2.0 * limit).ln() {
            true => Err(plan.hopeless("about", plan.log_candidates, limit)),
            false => self.check_build(&plan),
        };
        affordable.map_err(|refusal| {
            let wanted = split_within(self.columns, precisions, self.options, self.units);
            if wanted > split { over_budget(wanted, self.options) } else { refusal }
        })?;
        Ok(plan)
    }

    /// The plan of a grid whose size is given, however many candidates it needs.
    pub fn given(&self, precisions: &[f64], split: usize) -> Result<GridPlan> {
        check_memory(split, self.options)?;
        let plan = self.plan(split, log_candidates(precisions, split));
        self.check_build(&plan).map(|()| plan)
    }

    fn check_build(&self, plan: &GridPlan) -> Result<()> {
        if plan.build_cost > Budget::new(self.options, plan.candidate_cost).time {
            return Err(error!(
                TooCostly,
                "a grid of 3^{} cells would take about {:.0} seconds to build; use the automatic \
                 or the transport method, fewer points per dimension, or a higher limit on \
                 candidates per draw",
                plan.split,
                plan.build_cost * 1e-9
            ));
        }
        Ok(())
    }

    /// The most candidates per draw that the options allow.
    pub fn limit(&self, plan: &GridPlan) -> f64 {
        candidate_limit(self.options, plan.candidate_cost)
    }

    /// Predicted nanoseconds for the standard form, the cells, the trial and the expected draws.
    pub fn total_cost(&self, plan: &GridPlan) -> f64 {
        let (count, size) = (self.rows as f64, self.columns as f64);
        let form =
            FORM_COSTS[0] + count * (FORM_COSTS[1] + size * (FORM_COSTS[2] + FMA_COST * size));
        let candidates =
            TRIAL as f64 + self.options.expected_draws as f64 * plan.log_candidates.exp();
        form + plan.build_cost + candidates * plan.candidate_cost
    }

    /// The most hopeful plan within the memory budget, found without the [`Axes`]. The precisions
    /// add up to the square of the prior root, so the inequality of means bounds their product.
    pub fn best_case(&self, posterior: &Posterior) -> GridPlan {
        let trace = dot(posterior.prior_root.as_slice(), posterior.prior_root.as_slice());
        let plan = |split: usize| {
            let rest = (self.columns - split) as f64;
            let singles = if rest > trace { 0.5 * rest * (rest / trace).ln() } else { 0.0 };
            self.plan(split, split as f64 * FRAC_2_SQRT_PI.ln() + singles)
        };
        let merit = |plan: &GridPlan| (self.total_cost(plan), plan.log_candidates);
        let better = |a: GridPlan, b: GridPlan| if merit(&b) < merit(&a) { b } else { a };
        (1..=most(self.columns, self.options)).map(plan).fold(plan(0), better)
    }

    /// Refuses, where the [`Axes`] would take long to find, a grid that cannot work whatever they are.
    pub fn check_early(&self, posterior: &Posterior) -> Result<()> {
        check_rule(self.columns, self.options)?;
        let (cost, best) = (Axes::cost(self.columns), self.best_case(posterior));
        if cost > 1e8 && best.log_candidates > (2.0 * self.limit(&best)).ln() {
            return Err(best.hopeless("at least", best.log_candidates, self.limit(&best)));
        }
        if cost > PATIENCE {
            return Err(error!(
                TooCostly,
                "the grid's standard form would take about {:.0} seconds for {} columns; use the \
                 automatic or the transport method",
                cost * 1e-9,
                self.columns
            ));
        }
        Ok(())
    }
}

impl GridPlan {
    pub fn cells(&self) -> usize {
        (cells(self.split - self.paired) as usize) << self.paired
    }

    /// The refusal of this grid, which needs `roughly` this many candidates per draw.
    pub fn hopeless(&self, roughly: &str, log_candidates: f64, limit: f64) -> Error {
        error!(
            TooCostly,
            "exact draws would cost too much: a grid of 3^{} cells needs {roughly} {} candidates \
             per draw, above the limit of {limit:.0}; use the automatic or the transport method",
            self.split,
            in_words(log_candidates)
        )
    }
}

fn fits(split: usize, options: &Options) -> bool {
    split <= MAX_SPLIT && cells(split) * Selector::BYTES_PER_CELL <= options.grid_bytes()
}

fn over_budget(split: usize, options: &Options) -> Error {
    error!(
        TooCostly,
        "the grid needs 3^{split} cells ({}) and {}, but its memory budget is {} and its limit is \
         3^{MAX_SPLIT} cells; use the automatic or the transport method, which need no cells, or \
         else fewer points per dimension or a larger budget",
        in_words(split as f64 * 3f64.ln()),
        bytes_in_words(cells(split) * Selector::BYTES_PER_CELL),
        bytes_in_words(options.grid_bytes())
    )
}

/// Fails unless this many dimensions with three points are within the memory budget.
pub(crate) fn check_memory(split: usize, options: &Options) -> Result<()> {
    if fits(split, options) { Ok(()) } else { Err(over_budget(split, options)) }
}

/// Refuses a grid whose size is known, and too large, before even the mode is found.
pub(crate) fn check_rule(columns: usize, options: &Options) -> Result<()> {
    check_memory(if options.grid_sizing == GridSizing::ThreePoints { columns } else { 0 }, options)
}
