//! The grid on the coefficients' marginal posterior, and the draws that follow from it.

use super::forecast::{Costs, Forecast};
use super::integral::Integral;
use super::mode::MarginalMode;
use super::strip::{TANGENT_SHARE, Tolerance, VALUE_SHARE};
use crate::envelope::proposal::{EnvelopeFacts, Proposal, Tally, Worker, guard, uniform};
use crate::envelope::single::grid::Grid;
use crate::envelope::single::grid::convex::{Convex, Errors};
use crate::envelope::single::grid::sizing::GridPlan;
use crate::envelope::single::grid::standard_form::{Axes, StandardForm, WhitenedMode};
use crate::envelope::single::grid::worker::{GridWorker, RELATIVE_ROUNDING, Verdicts};
use crate::error::{ErrorKind, Result, tolerate};
use crate::math::gram::change_basis;
use crate::math::guard::check_rounding;
use crate::math::matrix::Matrix;
use crate::math::random::Random;
use crate::math::vector::{add_scaled, add_transposed, apply};
use crate::memory;
use crate::model::row_sum::Panel;
use crate::options::Options;
use crate::runtime::Runtime;
use std::sync::Arc;

/// The most error in a candidate's first, coarse log-likelihood.
const DOUBT: f64 = 0.02;
/// As a rule, no candidate that matters is more standard deviations than this from its tangent point.
const FARTHEST: f64 = 8.0;

/// The marginal negative log-likelihood at `z = centre + basis u`, less `level`. It is convex by
/// Prékopa's theorem.
pub(super) struct MarginalLoss {
    integral: Arc<Integral>,
    centre: Vec<f64>,
    basis: Matrix,
    level: f64,
    /// For a value, and for a tangent plane.
    pub tolerances: [Tolerance; 2],
    pub coarse: Tolerance,
    costs: Costs,
    errors: Errors,
}

impl MarginalLoss {
    fn evaluate_within(
        &self,
        tolerance: Tolerance,
        panel: &mut Panel,
        gradient: bool,
        runtime: &Runtime,
    ) -> Result<()> {
        if panel.tile.rows() == 0 {
            panel.tile = Matrix::zeros(1, self.integral.space())?;
        }
        let size = self.centre.len();
        let (mut z, mut slopes) = (vec![0.0; size], vec![0.0; size]);
        for point in 0..panel.width() {
            let mut u: Vec<f64> = (0..size).map(|j| panel.points[(j, point)]).collect();
            apply(self.basis.view(), &u, &mut z);
            add_scaled(&mut z, 1.0, &self.centre);
            let (wanted, space) = (gradient.then_some(&mut slopes[..]), panel.tile.as_mut_slice());
            let integrated = self.integral.evaluate(&z, wanted, tolerance, space, runtime)?;
            panel.values[point] = integrated.value - self.level;
            if gradient {
                u.fill(0.0);
                add_transposed(self.basis.view(), &slopes, &mut u);
                u.iter().enumerate().for_each(|(j, &slope)| panel.gradients[(j, point)] = slope);
            }
        }
        Ok(())
    }
}

impl Convex for MarginalLoss {
    /// The working space is allocated at its first use.
    fn panel(&self, width: usize) -> Result<Panel> {
        Panel::with_tile(self.centre.len(), width, Matrix::zeros(0, 0)?)
    }

    fn evaluate(&self, panel: &mut Panel, gradient: bool, runtime: &Runtime) -> Result<()> {
        self.evaluate_within(self.tolerances[usize::from(gradient)], panel, gradient, runtime)
    }

    fn cost(&self, gradient: bool) -> f64 {
        if gradient { self.costs.tangent } else { self.costs.value }
    }

    fn errors(&self) -> Errors {
        self.errors
    }
}

/// An envelope for the columns' coefficients and the effects, at one value of the scales.
pub(crate) struct MarginalKnot {
    facts: EnvelopeFacts,
    pub(super) grid: Grid<MarginalLoss>,
    /// The log of its bound over that of a normal posterior under the same plan.
    pub surprise: f64,
}

impl MarginalMode {
    /// The root of the prior precision in whitened coordinates, and its axes.
    fn axes(&self, runtime: &Runtime) -> Result<(Matrix, Axes)> {
        let mut prior_root = self.integral.shared.prior_root.copy()?;
        change_basis(&mut prior_root, &self.whitening, runtime)?;
        let axes = Axes::of_prior(&prior_root, runtime)?;
        Ok((prior_root, axes))
    }

    fn costs(&self) -> Costs {
        let shared = &self.integral.shared;
        Costs::new(
            self.centre.integrated.cost,
            shared.binary,
            shared.model.effects(),
            self.centre.z.len(),
            shared.model.terms().len(),
        )
    }

    /// Predicted nanoseconds for [`Self::build`].
    pub fn price(&self, draws: f64, runtime: &Runtime) -> Result<f64> {
        Ok(self.costs().cheapest(&self.axes(runtime)?.1.precisions, draws).1.build)
    }

    /// The knot that is cheapest for this many draws, which may be far below one. However loose its
    /// bound is, it is not refused for that.
    pub fn build(&self, draws: f64, runtime: &Runtime) -> Result<MarginalKnot> {
        let precisions = self.axes(runtime)?.1.precisions;
        let (plan, forecast) = self.costs().cheapest(&precisions, draws);
        let (one_plane, _) = self.costs().plan(&precisions, 0, 0);
        // Where the posterior is skewed, an outer plane can be worse than the one at the mode.
        let worse =
            |grid: &Grid<_>| grid.facts.log_bound - self.log_evidence > one_plane.log_candidates;
        let grid = match self.grid(plan, runtime) {
            Ok(grid) if plan.split > 0 && worse(&grid) => {
                match tolerate(&[ErrorKind::Numerical], self.grid(one_plane, runtime))? {
                    Ok(plane) if plane.facts.log_bound < grid.facts.log_bound => plane,
                    _ => grid,
                }
            }
            Err(error) if plan.split > 0 && error.kind() == ErrorKind::Numerical => {
                self.grid(one_plane, runtime)?
            }
            grid => grid?,
        };
        self.knot(grid, forecast)
    }

    /// The knot of a given shape, whatever it costs.
    #[cfg(test)]
    pub(super) fn shaped(
        &self,
        split: usize,
        paired: usize,
        runtime: &Runtime,
    ) -> Result<MarginalKnot> {
        let (plan, forecast) = self.costs().plan(&self.axes(runtime)?.1.precisions, split, paired);
        self.knot(self.grid(plan, runtime)?, forecast)
    }

    fn knot(&self, grid: Grid<MarginalLoss>, forecast: Forecast) -> Result<MarginalKnot> {
        let (mode, cost) = (memory::copy(self.mode())?, forecast.candidate);
        Ok(MarginalKnot {
            surprise: grid.facts.log_bound - self.log_evidence - forecast.log_candidates,
            facts: EnvelopeFacts { mode, rough_log_evidence: None, cost, ..grid.facts },
            grid,
        })
    }

    fn grid(&self, plan: GridPlan, runtime: &Runtime) -> Result<Grid<MarginalLoss>> {
        let (shared, size) = (&*self.integral.shared, self.centre.z.len());
        let (prior_root, axes) = self.axes(runtime)?;
        let basis = axes.rotate(&self.whitening, runtime)?;
        // One unit of a coordinate moves no predictor by more than this.
        let reach = |k: usize| (0..size).map(|j| shared.reaches[j] * basis[(j, k)].abs()).sum();
        let reach = (0..size).map(reach).fold(0.0, f64::max);
        let function = MarginalLoss {
            integral: self.integral.clone(),
            centre: self.centre.z.clone(),
            level: self.centre.integrated.value,
            tolerances: [VALUE_SHARE, TANGENT_SHARE].map(Tolerance::new),
            // `-ln(1 - share)` is under `share / 0.98`.
            coarse: Tolerance::new(0.98 * DOUBT / shared.chunks.integrals().max(1.0)),
            costs: self.costs(),
            errors: Errors { value: self.sizes.value_error, slope: self.sizes.slope_error * reach },
            basis,
        };
        let (mut whitening, mut gradient) = (shared.basis.copy()?, vec![0.0; size]);
        change_basis(&mut whitening, &self.whitening, runtime)?;
        add_transposed(prior_root.view(), &self.centre.prior_shift, &mut gradient);
        let whitened = WhitenedMode {
            centre: &self.mode()[..size],
            basis: &whitening,
            gradient: &gradient,
            prior_shift: &self.centre.prior_shift,
            log_peak: self.log_peak,
        };
        let form = StandardForm::around(function, &whitened, axes, runtime)?;
        // What a candidate's test would refuse is refused now, while another knot or route can serve.
        let Errors { value, slope } = form.function.errors;
        let each = |gradient: &f64| slope + 2.0 * RELATIVE_ROUNDING * gradient.abs();
        check_rounding(0.0, value + FARTHEST * form.gradient.iter().map(each).sum::<f64>())?;
        let (dispersion, options) = (self.integral.dispersion, &Options::default());
        let mut grid = Grid::build(form, plan, f64::INFINITY, dispersion, options, runtime)?;
        // The lanes hold groups, so one candidate fills them.
        grid.facts.batch = 1;
        Ok(grid)
    }
}

impl Proposal for MarginalKnot {
    fn facts(&self) -> &EnvelopeFacts {
        &self.facts
    }

    fn bytes(&self) -> f64 {
        8.0 * (self.grid.planes.len() + self.grid.lattice.cells() + self.facts.mode.len()) as f64
    }

    fn worker(&self) -> Result<Box<dyn Worker + '_>> {
        let (grid, effects) = (GridWorker::new(&self.grid)?, Vec::new());
        Ok(Box::new(KnotWorker { knot: self, grid, effects }))
    }
}

struct KnotWorker<'a> {
    knot: &'a MarginalKnot,
    grid: GridWorker<'a, MarginalLoss>,
    effects: Vec<f64>,
}

impl KnotWorker<'_> {
    /// Whether the candidate is accepted, and an unbiased estimate of the chance of that. A coarse
    /// integral decides, unless its proved error could change the outcome or hide a fault.
    fn decide(&mut self, share: f64, precise: bool, runtime: &Runtime) -> Result<(bool, f64)> {
        let function = &self.knot.grid.lattice.form.function;
        // The coarse integral puts the chance between these.
        let mut range = None;
        if !precise {
            function.evaluate_within(function.coarse, &mut self.grid.candidates, false, runtime)?;
            let Verdicts { logs: [log, ..], rounding: [rounding, ..] } = self.grid.verdicts();
            let (low, high) = ((log - DOUBT - rounding).exp(), (log + DOUBT + rounding).exp());
            if high < 1.0 && (share <= low || share > high) {
                check_rounding(log, rounding)?;
                return Ok((share <= low, low));
            }
            range = (high < 1.0).then_some((low, high));
        }
        let Verdicts { logs: [log, ..], rounding: [rounding, ..] } = self.grid.test(runtime)?;
        guard(log, rounding)?;
        let chance = log.exp();
        let Some((low, high)) = range else { return Ok((share <= chance, chance)) };
        // Neither integral may lie outside the other's proved error.
        guard((chance / high).max(low / chance).ln(), rounding)?;
        // This point is reached with probability `high - low`.
        Ok((share <= chance, low + (chance - low) / (high - low)))
    }
}

impl Worker for KnotWorker<'_> {
    fn run(&mut self, random: &mut Random, runtime: &Runtime, tally: &mut Tally) -> Result<()> {
        self.grid.propose(random, runtime)?;
        let (accepted, chance) = self.decide(uniform(random), tally.precise, runtime)?;
        if !accepted {
            tally.reject(chance);
            return Ok(());
        }
        let MarginalLoss { integral, errors, .. } = &self.knot.grid.lattice.form.function;
        if self.effects.is_empty() {
            self.effects = memory::zeros(integral.shared.model.effects())?;
        }
        let space = self.grid.candidates.tile.as_mut_slice();
        integral.draw(space, (&mut self.effects, errors.value), random, runtime)?;
        let coefficients = self.grid.coefficients(0).chain(self.effects.iter().copied());
        tally.accept(chance, coefficients, integral.dispersion);
        Ok(())
    }
}
