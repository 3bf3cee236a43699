//! The grid for a caller's whole negative log-likelihood, which must be convex.

use super::grid::Grid;
use super::grid::convex::{Convex, Errors};
use super::grid::sizing::Planner;
use super::grid::standard_form::{Axes, StandardForm, WhitenedMode};
use super::grid::worker::{GridWorker, Verdicts};
use crate::envelope::proposal::{EnvelopeFacts, Proposal, Tally, Worker, guard, uniform};
use crate::error::Result;
use crate::math::HALF_LOG_TAU;
use crate::math::matrix::Matrix;
use crate::math::random::Random;
use crate::math::vector::{add_scaled, add_transposed, apply, dot};
use crate::model::prior::Normal;
use crate::model::row_sum::Panel;
use crate::model::whole_loss::{Touch, WholeLoss, not_convex};
use crate::options::Options;
use crate::runtime::Runtime;

/// Nanoseconds for a call, at a guess.
const COST: f64 = 5000.0;
/// Times that a tangent point beyond a wall is moved toward the mode, each by this factor.
const RETREATS: i32 = 30;
const RETREAT: f64 = 0.8;
/// A plane under which the envelope is at most this far above the mode needs no better one.
const LOW: f64 = 0.5;
/// About how far a middle cell reaches.
const HALF_CELL: f64 = 0.7;

/// The loss less its tangent at the mode, at `mode + basis u`.
struct Divergence {
    loss: WholeLoss,
    mode: Touch,
    basis: Matrix,
    /// Along each axis: the prior's precision, the energy's slope, and whether it has several cells.
    axes: Vec<(f64, f64, bool)>,
}

impl Divergence {
    fn point(&self, u: &[f64], share: f64) -> Vec<f64> {
        let (mut point, mut step) = (self.mode.point.clone(), u.to_vec());
        apply(self.basis.view(), u, &mut step);
        add_scaled(&mut point, share, &step);
        point
    }

    /// A tangent's plane less that at the mode: its level at the mode, and its slopes in `u`.
    fn plane_of(&self, mut touch: Touch) -> (f64, Vec<f64>) {
        let (level, mut slopes) =
            (touch.plane(&self.mode.point) - self.mode.value, vec![0.0; touch.point.len()]);
        add_scaled(&mut touch.gradient, -1.0, &self.mode.gradient);
        add_transposed(self.basis.view(), &touch.gradient, &mut slopes);
        (level, slopes)
    }

    /// The log of the envelope's greatest height under a plane, over about the cell of `u`.
    fn height(&self, u: &[f64], (level, slopes): &(f64, Vec<f64>)) -> f64 {
        let of_axis = |(j, &(precision, gradient, is_split)): (usize, &(f64, f64, bool))| {
            let (low, high) = match u[j] {
                at if at > 0.0 => (0.5 * at, f64::INFINITY),
                at if at < 0.0 => (f64::NEG_INFINITY, 0.5 * at),
                _ if is_split => (-HALF_CELL, HALF_CELL),
                _ => (f64::NEG_INFINITY, f64::INFINITY),
            };
            let tilt = slopes[j] + gradient;
            let peak = (-tilt / precision).max(low).min(high);
            -peak * (tilt + 0.5 * precision * peak)
        };
        self.axes.iter().enumerate().map(of_axis).sum::<f64>() - level
    }

    /// A plane below the loss: the tangent at this point. Beyond a wall there is none, and beside one
    /// it is too steep, so then it is the first low one on the way to the mode.
    fn tangent(&self, u: &[f64]) -> Result<(f64, Vec<f64>)> {
        for retreat in 0..RETREATS {
            let Some(touch) = self.loss.touch(self.point(u, RETREAT.powi(retreat)))? else {
                continue;
            };
            self.mode.check_with(&touch)?;
            let plane = self.plane_of(touch);
            if self.height(u, &plane) < LOW {
                return Ok(plane);
            }
        }
        Ok((0.0, vec![0.0; u.len()]))
    }
}

impl Convex for Divergence {
    fn panel(&self, width: usize) -> Result<Panel> {
        Panel::with_tile(self.basis.rows(), width, Matrix::zeros(0, 0)?)
    }

    /// With the gradient, it gives the plane of [`Self::tangent`], which is all that a cell needs.
    fn evaluate(&self, panel: &mut Panel, gradient: bool, runtime: &Runtime) -> Result<()> {
        for lane in 0..panel.width() {
            runtime.check()?;
            let u: Vec<f64> = (0..self.basis.rows()).map(|j| panel.points[(j, lane)]).collect();
            if !gradient {
                let point = self.point(&u, 1.0);
                panel.values[lane] = self.loss.value(&point)? - self.mode.plane(&point);
                continue;
            }
            let (level, slopes) = self.tangent(&u)?;
            panel.values[lane] = level + dot(&slopes, &u);
            slopes.iter().enumerate().for_each(|(j, &slope)| panel.gradients[(j, lane)] = slope);
        }
        Ok(())
    }

    fn cost(&self, _: bool) -> f64 {
        COST
    }

    fn errors(&self) -> Errors {
        Errors { value: 1e-8 + 1e-12 * self.mode.value.abs(), slope: 1e-8 }
    }
}

struct CalledGrid(Grid<Divergence>);

pub(crate) fn build(
    loss: WholeLoss,
    start: &[f64],
    prior: &Normal,
    options: &Options,
    runtime: &Runtime,
) -> Result<Box<dyn Proposal>> {
    let ((mode, whitening), size) = (loss.mode(start, prior, runtime)?, start.len());
    let (mut away, mut shift) = (mode.point.clone(), vec![0.0; size]);
    add_scaled(&mut away, -1.0, &prior.mean);
    apply(prior.inverse_root.view(), &away, &mut shift);
    let mut prior_root = Matrix::zeros(size, size)?;
    for i in 0..size {
        add_transposed(whitening.view(), prior.inverse_root.row(i), prior_root.row_mut(i));
    }
    let mut gradient = vec![0.0; size];
    add_transposed(whitening.view(), &mode.gradient, &mut gradient);
    add_transposed(prior_root.view(), &shift, &mut gradient);
    let whitened = WhitenedMode {
        centre: &mode.point,
        basis: &whitening,
        gradient: &gradient,
        prior_shift: &shift,
        log_peak: -mode.value
            - 0.5 * dot(&shift, &shift)
            - prior.root.log_determinant()
            - size as f64 * HALF_LOG_TAU,
    };
    let (axes, planner) =
        (Axes::of_prior(&prior_root, runtime)?, Planner::for_function(COST, size, options));
    let plan = planner.choose(&axes.precisions)?;
    let function = Divergence {
        loss,
        mode: mode.clone(),
        basis: axes.rotate(&whitening, runtime)?,
        axes: Vec::new(),
    };
    let mut form = StandardForm::around(function, &whitened, axes, runtime)?;
    form.function.axes =
        (0..size).map(|j| (form.axes.precisions[j], form.gradient[j], j < plan.split)).collect();
    Ok(Box::new(CalledGrid(Grid::build(form, plan, planner.limit(&plan), 1.0, options, runtime)?)))
}

impl Proposal for CalledGrid {
    fn facts(&self) -> &EnvelopeFacts {
        &self.0.facts
    }

    fn worker(&self) -> Result<Box<dyn Worker + '_>> {
        Ok(Box::new((self, GridWorker::new(&self.0)?)))
    }
}

impl Worker for (&CalledGrid, GridWorker<'_, Divergence>) {
    fn run(&mut self, random: &mut Random, runtime: &Runtime, tally: &mut Tally) -> Result<()> {
        let (CalledGrid(grid), worker) = (self.0, &mut self.1);
        worker.propose(random, runtime)?;
        let Verdicts { logs, rounding } = worker.test(runtime)?;
        for (lane, &log) in logs[..grid.facts.batch].iter().enumerate() {
            if log > rounding[lane] {
                let point: Vec<f64> = worker.coefficients(lane).collect();
                return Err(not_convex(
                    &point,
                    "it lies below the tangent plane of a point nearby",
                ));
            }
            guard(log, rounding[lane])?;
            if uniform(random) <= log.exp() {
                tally.accept(log.exp(), worker.coefficients(lane), 1.0);
            } else {
                tally.reject(log.exp());
            }
        }
        Ok(())
    }
}
