//! The likelihood-subgradient grid envelope of Nygren and Nygren (2006).
//!
//! Space is cut into boxes. Over each, a tangent plane bounds the log-likelihood, and times the
//! prior it makes a product of truncated normal densities. `docs/proofs/grid.md` has the whole method.

pub(crate) mod convex;
pub(crate) mod inspect;
pub(crate) mod lattice;
pub(crate) mod selector;
pub(crate) mod sizing;
pub(crate) mod standard_form;
#[cfg(test)]
mod tests;
pub(crate) mod worker;

use crate::envelope::Route;
use crate::envelope::proposal::{EnvelopeFacts, Proposal, Tally, Worker};
use crate::error::Result;
use crate::math::log_add;
use crate::math::random::Purpose;
use crate::memory;
use crate::model::posterior::Posterior;
use crate::model::row_sum::{PANEL, Panel};
use crate::options::Device;
use crate::options::Options;
use crate::runtime::{Runtime, Stage};
use convex::{Convex, Errors, RowDivergence};
use inspect::Cells;
use lattice::Lattice;
use selector::Selector;
use sizing::{GridPlan, Planner, TRIAL};
use standard_form::{Axes, StandardForm};

/// Predicted nanoseconds of building above which some cells are weighed first, as a sample.
const WORTH_A_SAMPLE: f64 = 2e8;
/// The automatic method takes the grid only where it is predicted this many times cheaper.
const ADVANTAGE: f64 = 1.5;
/// Nor does it keep a grid with more candidates per draw, which a short trial could not tell apart
/// from a hopeless one.
const MOST_CANDIDATES: f64 = 8.0;

pub(crate) struct Grid<F = RowDivergence> {
    pub facts: EnvelopeFacts,
    pub lattice: Lattice<F>,
    selector: Selector,
    /// Each cell's slopes and then its level, or nothing if they are recomputed.
    pub planes: Vec<f64>,
    errors: Errors,
}

impl Grid {
    /// The grid under the options' sizing rule, or a refusal.
    pub fn new(
        posterior: &Posterior,
        dispersion: f64,
        options: &Options,
        runtime: &Runtime,
    ) -> Result<Self> {
        let planner = Planner::new(posterior, options)?;
        planner.check_early(posterior)?;
        runtime.begin(Stage::Envelope, 0)?;
        let axes = Axes::new(posterior, runtime)?;
        let plan = planner.choose(&axes.precisions)?;
        let form = StandardForm::new(posterior, axes, runtime)?;
        Self::build(form, plan, planner.limit(&plan), dispersion, options, runtime)
    }

    /// The grid, if it is clearly cheaper than a rival predicted to take `rival` nanoseconds in all.
    /// Each step is taken only if the cheaper ones before it leave the grid a chance.
    pub fn if_cheaper(
        posterior: &Posterior,
        dispersion: f64,
        rival: f64,
        options: &Options,
        runtime: &Runtime,
    ) -> Result<Option<Self>> {
        let (planner, target) = (Planner::new(posterior, options)?, rival / ADVANTAGE);
        let search = Axes::cost(posterior.columns());
        // The search is wasted if the grid then loses, so it must be a small stake.
        if search > 0.1 * rival
            || search + planner.total_cost(&planner.best_case(posterior)) > target
        {
            return Ok(None);
        }
        let axes = Axes::new(posterior, runtime)?;
        let plan = planner.choose(&axes.precisions)?;
        if search + planner.total_cost(&plan) > target || plan.log_candidates > MOST_CANDIDATES.ln()
        {
            return Ok(None);
        }
        let draws_cost = options.expected_draws as f64 * plan.candidate_cost;
        let limit = (rival / draws_cost).min(0.5 * planner.limit(&plan)).min(MOST_CANDIDATES);
        let form = StandardForm::new(posterior, axes, runtime)?;
        let laplace = form.laplace_evidence();
        let mut grid = Self::build(form, plan, limit, dispersion, options, runtime)?;
        if grid.facts.log_bound - laplace > limit.ln() {
            return Ok(None);
        }
        // Laplace's approximation misses a wall near the mode, which only candidates run into.
        let acceptance = grid.trial(runtime)?;
        grid.facts.rough_log_evidence = Some(grid.facts.log_bound + acceptance.ln());
        Ok((acceptance * limit >= 1.0).then_some(grid))
    }

    /// The mean acceptance probability of a few candidates, which are never returned as draws.
    fn trial(&self, runtime: &Runtime) -> Result<f64> {
        let (mut worker, mut tally) = (self.worker()?, Tally::default());
        let mut random = Purpose::Pilot.generator(0, 1, 0);
        while tally.acceptance.candidates < TRIAL {
            worker.run(&mut random, runtime, &mut tally)?;
        }
        Ok(tally.acceptance.sum / tally.acceptance.candidates as f64)
    }
}

impl<F: Convex> Grid<F> {
    /// Weighs the cells. It refuses a grid that needs far more than `limit` candidates per draw.
    pub fn build(
        form: StandardForm<F>,
        plan: GridPlan,
        limit: f64,
        dispersion: f64,
        options: &Options,
        runtime: &Runtime,
    ) -> Result<Self> {
        let (lattice, cells) = (Lattice::new(form, plan.split, plan.paired), plan.cells());
        let (form, size) = (&lattice.form, lattice.form.columns());
        // A bound far above Laplace's evidence is hopeless, even if that is low in every dimension.
        let check_hope = |log_mass: f64| {
            let excess = form.log_peak + log_mass - form.laplace_evidence();
            match excess > limit.ln() + 5.0 + size as f64 {
                true => Err(plan.hopeless("about", excess, limit)),
                false => Ok(()),
            }
        };
        runtime.begin(Stage::Envelope, cells as u64)?;
        if plan.build_cost > WORTH_A_SAMPLE {
            check_hope(sampled_log_mass(&lattice, runtime)?)?;
            runtime.begin(Stage::Envelope, cells as u64)?;
        }

        let mut log_masses = memory::zeros(cells)?;
        let mut planes = memory::zeros(if plan.keeps_planes { cells * (size + 1) } else { 0 })?;
        lattice.visit(
            (cells, |cell| cell),
            options.device,
            runtime,
            |width| {
                let planes = planes.chunks_mut(width * (size + 1));
                let planes = planes.chain(std::iter::repeat_with(Default::default));
                log_masses.chunks_mut(width).zip(planes)
            },
            |panel, (masses, planes)| {
                lattice.weigh(panel, masses);
                keep_planes(panel, planes);
            },
        )?;
        let selector = Selector::new(log_masses, runtime)?;
        check_hope(selector.log_total)?;

        let facts = EnvelopeFacts {
            route: Route::Grid,
            mode: form.centre.clone(),
            dispersion,
            log_bound: form.log_peak + selector.log_total,
            // A wall near the mode would make Laplace's approximation far too high.
            rough_log_evidence: None,
            batch: (options.expected_draws.min(PANEL as u64) as usize).next_multiple_of(8),
            cost: plan.candidate_cost,
        };
        let errors = form.function.errors();
        Ok(Self { facts, lattice, selector, planes, errors })
    }
}

fn keep_planes(panel: &Panel, planes: &mut [f64]) {
    let size = panel.gradients.rows();
    for (lane, plane) in planes.chunks_exact_mut(size + 1).enumerate() {
        for (j, slope) in plane[..size].iter_mut().enumerate() {
            *slope = panel.gradients[(j, lane)];
        }
        plane[size] = panel.values[lane];
    }
}

/// The log mass of a scattered hundredth of the cells, or fewer: a lower bound on that of all.
fn sampled_log_mass(lattice: &Lattice<impl Convex>, runtime: &Runtime) -> Result<f64> {
    let (cells, count) = (lattice.cells() as u64, (lattice.cells() / 100).clamp(1, 4096));
    // A stride that neither 2 nor 3 divides never comes back to a cell.
    let stride = (cells as f64 * 0.618) as u64 / 6 * 6 + 1;
    let cell = |entry: usize| (entry as u64 * stride % cells) as usize;
    let mut log_masses = vec![0.0; count];
    lattice.visit(
        (count, cell),
        Device::Native,
        runtime,
        |width| log_masses.chunks_mut(width),
        |panel, masses| lattice.weigh(panel, masses),
    )?;
    let overflowed = |mass: f64| if mass.is_nan() { f64::MAX } else { mass };
    Ok(log_masses.into_iter().map(overflowed).fold(f64::NEG_INFINITY, log_add))
}

impl Proposal for Grid {
    fn facts(&self) -> &EnvelopeFacts {
        &self.facts
    }

    fn worker(&self) -> Result<Box<dyn Worker + '_>> {
        Ok(Box::new(worker::GridWorker::new(self)?))
    }

    fn cells(&self) -> Option<&dyn Cells> {
        Some(self)
    }
}

impl Cells for Grid {
    fn lattice(&self) -> &Lattice {
        &self.lattice
    }

    fn log_probability(&self, _: usize, log_mass: f64) -> f64 {
        log_mass - self.selector.log_total
    }
}
