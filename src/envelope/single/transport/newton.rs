//! Newton's method, for the candidates that the quick iteration could not solve.

use super::Transport;
use super::accept::STALLED;
use super::jacobian::{Jacobians, WIDTH};
use super::solve::TOLERANCE;
use crate::error::{Error, Result, error};
use crate::math::vector::dot;
use crate::runtime::Runtime;

const MAX_PASSES: usize = 5000;
/// A step of this share of the point is within its rounding, in a frame with no error of its own.
const LAST_DIGITS: f64 = 1e-14;

pub(super) fn unsolved() -> Error {
    error!(
        Numerical,
        "a candidate could not be placed in double precision, and dropping it would bias the \
         draws; rescale the predictors, or use a less vague prior"
    )
}

/// One candidate's line search.
struct Search {
    base: Vec<f64>,
    step: Vec<f64>,
    length: f64,
    /// How fast the convex potential, whose gradient is the residual, falls at the base.
    descent: f64,
    least_square: f64,
    done: bool,
}

/// Moves each point to where the map equals its target. The map is the gradient of a strongly
/// convex function, so with a line search this converges from anywhere. Returns the predicted
/// nanoseconds that it took.
pub(super) fn solve(
    transport: &Transport,
    jacobians: &mut Jacobians,
    points: &mut [Vec<f64>],
    targets: &[Vec<f64>],
    runtime: &Runtime,
) -> Result<f64> {
    let start = |point: &Vec<f64>| Search {
        base: point.clone(),
        step: vec![0.0; point.len()],
        length: 0.0,
        descent: 0.0,
        least_square: f64::INFINITY,
        done: false,
    };
    let mut searches: Vec<Search> = points.iter().map(start).collect();
    let (mut passes, mut effort) = (vec![0; points.len()], 0.0);
    loop {
        let active: Vec<usize> =
            (0..points.len()).filter(|&k| !searches[k].done).take(WIDTH).collect();
        if active.is_empty() {
            return Ok(effort);
        }
        runtime.check()?;
        let at: Vec<&[f64]> = active.iter().map(|&k| &points[k][..]).collect();
        jacobians.at(transport, &at, runtime)?;
        for (lane, k) in active.into_iter().enumerate() {
            let shortfall = |(j, target): (usize, &f64)| jacobians.image[(j, lane)] - target;
            let residual = targets[k].iter().enumerate().map(shortfall).collect();
            let solve = |step: &mut [f64]| jacobians.solve(transport, lane, step, runtime);
            let digits = LAST_DIGITS.max(transport.frame_error);
            searches[k].advance(&mut points[k], residual, solve, digits)?;
            effort += Jacobians::cost(transport);
            passes[k] += 1;
            if passes[k] > MAX_PASSES {
                return Err(unsolved());
            }
        }
    }
}

impl Search {
    /// Takes in the residual and Jacobian at `point`, and moves it to the next one to try.
    fn advance(
        &mut self,
        point: &mut [f64],
        residual: Vec<f64>,
        solve: impl FnOnce(&mut [f64]) -> Result<()>,
        digits: f64,
    ) -> Result<()> {
        let (square, ascent) = (dot(&residual, &residual), dot(&residual, &self.step));
        if square <= TOLERANCE * TOLERANCE {
            self.done = true;
            return Ok(());
        }
        // The potential has fallen if it is still falling. Halving the residual is progress too.
        if ascent <= 0.0 || square < 0.25 * self.least_square {
            self.least_square = self.least_square.min(square);
            self.base.copy_from_slice(point);
            self.step = residual.iter().map(|entry| -entry).collect();
            solve(&mut self.step)?;
            (self.length, self.descent) = (1.0, -dot(&residual, &self.step));
            // A step within the rounding of the point cannot improve it. The frame's error is only
            // an upper limit, so it ends no search that has yet to place its candidate.
            let digits = if square <= STALLED * STALLED { digits } else { LAST_DIGITS };
            self.done = dot(&self.step, &self.step) <= digits * digits * dot(point, point);
        } else {
            self.length *= f64::max(0.95 * self.descent / (self.descent + ascent), 0.2);
        }
        for ((point, base), step) in point.iter_mut().zip(&self.base).zip(&self.step) {
            *point = base + self.length * step;
        }
        Ok(())
    }
}
