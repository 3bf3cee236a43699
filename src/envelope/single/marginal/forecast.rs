//! What a marginal knot will cost, and the size of grid that makes that least.

use super::nesting::Nesting;
use super::shared::{Marginal, all_binary};
use super::strip::Strip;
use super::trapezoid::node_cost;
use crate::costs::{CALL_COST, DESIGN_COST, EFFECT_COST, PLANE_COST};
use crate::envelope::single::grid::sizing::{GridPlan, log_candidates, plane_bytes};
use crate::error::Result;
use crate::math::log_add;
use crate::model::Model;

/// Nodes in a typical integral at the tolerance of a search for the mode, which a candidate's is near.
const TYPICAL_NODES: f64 = 45.0;
/// Integrating an outer effect too costs about this many times as much.
const NESTED: f64 = 4.0;
/// The prior's share of the posterior precision under a typical weak prior.
const TYPICAL_PRECISION: f64 = 0.01;
/// A normal posterior needs `sqrt(2e / pi)` candidates for each dimension with two points, and
/// `2 / sqrt(pi)` for each with three. This is the log of their ratio.
const PAIRED_EXCESS: f64 = 0.5 * (1.0 - std::f64::consts::LN_2);
/// Drawing the effects of one term and of two costs this share of integrating them, and then [`EFFECT_COST`].
const DRAW_SHARE: [f64; 2] = [0.18, 1.5];

/// The predicted cost of one knot, in nanoseconds on one thread.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Forecast {
    /// To build it. From [`Marginal::forecast`] this includes its search for the mode.
    pub build: f64,
    /// For one candidate, with its share of the effects' draws.
    pub candidate: f64,
    /// Log of the candidates per draw, if the marginal posterior were normal.
    pub log_candidates: f64,
}

/// Nanoseconds for each kind of work.
#[derive(Clone, Copy)]
pub(super) struct Costs {
    pub value: f64,
    pub tangent: f64,
    effects: f64,
}

impl Costs {
    /// From the cost of integrating a candidate.
    pub fn new(integral: f64, binary: bool, levels: usize, columns: usize, terms: usize) -> Self {
        let value = integral + CALL_COST + PLANE_COST * columns as f64;
        // A tangent takes more nodes, and its slopes are dear beside a product's few operations.
        let tangent = value * if binary { 6.0 } else { 3.0 };
        let effects = integral * DRAW_SHARE[terms - 1] + EFFECT_COST * levels as f64;
        Self { value, tangent, effects }
    }

    /// The grid with three points in the first `split` dimensions, but two in the last `paired` of them.
    pub fn plan(&self, precisions: &[f64], split: usize, paired: usize) -> (GridPlan, Forecast) {
        let log_candidates = log_candidates(precisions, split) + paired as f64 * PAIRED_EXCESS;
        let build = 3f64.powi((split - paired) as i32) * 2f64.powi(paired as i32) * self.tangent;
        let candidate = self.value + self.effects * (-log_candidates).exp();
        let plan = GridPlan {
            split,
            paired,
            keeps_planes: true,
            log_candidates,
            candidate_cost: candidate,
            build_cost: build,
        };
        (plan, Forecast { build, candidate, log_candidates })
    }

    /// The grid that is cheapest to build and to draw from, of those whose planes can be kept.
    pub fn cheapest(&self, precisions: &[f64], draws: f64) -> (GridPlan, Forecast) {
        let log_cost = |(_, cost): &(GridPlan, Forecast)| {
            log_add(cost.build.ln(), (draws * cost.candidate).ln() + cost.log_candidates)
        };
        let better = |a, b| if log_cost(&b) < log_cost(&a) { b } else { a };
        let shapes = (1..=precisions.len()).flat_map(|split| (0..=split).map(move |k| (split, k)));
        let plans = shapes.map(|(split, paired)| self.plan(precisions, split, paired));
        plans
            .filter(|(plan, _)| plane_bytes(plan.cells() as f64, precisions.len()).is_some())
            .fold(self.plan(precisions, 0, 0), better)
    }
}

impl Marginal {
    /// What one knot that serves this many draws should cost, from the model's shape alone.
    pub fn forecast(model: &Model, draws: f64) -> Result<Forecast> {
        Self::check(model)?;
        let (term, binary) = (&model.terms()[Nesting::of(model)?.inner], all_binary(model));
        let (rows, columns) = (model.rows() as f64, model.columns());
        let groups = rows.min(term.levels as f64);
        let pooled = Strip::of(model.loss_of(0, 1.0).0).is_some_and(|strip| strip.pools)
            && term.values.iter().all(|&value| value == 1.0 || value == 0.0);
        let lines = if pooled { 1.0 } else { rows / groups };
        let nodes = TYPICAL_NODES * if model.terms().len() > 1 { NESTED } else { 1.0 };
        let integral = nodes * groups * node_cost(model.loss.cost(), binary, lines)
            + rows * (model.loss.cost() + DESIGN_COST * columns as f64);
        let costs = Costs::new(integral, binary, model.effects(), columns, model.terms().len());
        let (_, forecast) = costs.cheapest(&vec![TYPICAL_PRECISION; columns], draws);
        // A search for the mode takes about two Hessians and five steps, at half the cost of a tangent each.
        let found = (columns as f64 + 2.5) * costs.tangent;
        Ok(Forecast { build: forecast.build + found, ..forecast })
    }
}
