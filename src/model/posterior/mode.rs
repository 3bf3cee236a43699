//! The posterior mode, by Newton's method with a line search.
//!
//! Only slopes and curvatures are used. Energies can be so large that their differences are noise.

use super::frame::{Derivatives, Frame, Response};
use super::resolution::RESOLUTION;
use crate::error::{Result, ensure, error};
use crate::math::matrix::blocks;
use crate::math::vector::{add_scaled, dot};
use crate::memory;
use crate::runtime::Runtime;

/// Newton steps that a search from anywhere may take.
const MAX_STEPS: usize = 5000;
/// Rows evaluated at a time.
const BLOCK: usize = 256;
/// Squared Newton steps, in standard deviations: one that is near enough to drop the continued
/// losses, one that is all rounding error, and the longest with which a search may end.
const NEAR: f64 = 1e-6;
const SETTLED: f64 = 1e-18;
const ACCEPTABLE: f64 = 1e-4;
/// The reaches of the true losses, each with the steps that it may take. The first is one step of
/// weighted least squares, and within the last an exponential still has a square.
const REACHES: [(f64, usize); 3] = [(0.0, 1), (32.0, 200), (256.0, 200)];
/// Searches from a freshly projected frame. Each starts nearer, so a few are enough.
const MAX_ROUNDS: usize = 4;
/// A line search ends where the slope has fallen to this share of its start.
const FLAT_ENOUGH: f64 = 0.2;
/// Bisections that reach the last digit of any length.
const MAX_LENGTHS: usize = 200;

/// Where a frame's centre is before the search.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Start {
    Anywhere,
    /// At the mode of a like posterior, so that no loss overflows.
    Near,
}

/// Centres the frame at the mode, whitens it for the Hessian there, and checks that doubles resolve
/// it. Writes the linear predictors at the mode.
pub(crate) fn find(
    frame: &mut impl Frame,
    predictors: &mut [f64],
    start: Start,
    runtime: &Runtime,
) -> Result<()> {
    if start == Start::Anywhere {
        frame.project(predictors, runtime)?;
        approach(frame, predictors, runtime)?;
    }
    let mut rounds = 0;
    let (slopes, curvatures) = loop {
        frame.project(predictors, runtime)?;
        let derivatives = settle(frame, predictors, SETTLED, MAX_STEPS, runtime)?;
        rounds += 1;
        if !frame.is_stale() || rounds == MAX_ROUNDS {
            break derivatives;
        }
    };
    frame.whiten(&curvatures, runtime)?;
    frame.check_design(&slopes, &curvatures)?;
    if !frame.rows().is_quadratic() {
        // These losses change shape over a unit near 0, and over their own size far from it.
        frame.check_predictors(|i| RESOLUTION * predictors[i].abs().max(1.0))?;
    }
    Ok(())
}

/// Moves the centre from anywhere to near the mode.
///
/// Far from a good fit an exponential loss overflows. So each loss is at first replaced, beyond
/// some reach from its row's own best predictor, by its quadratic continuation.
fn approach(frame: &mut impl Frame, predictors: &mut [f64], runtime: &Runtime) -> Result<()> {
    let rows = frame.rows();
    let starts = (0..rows.len()).map(|i| rows.start(i));
    let starts = memory::collect(starts)?;
    let mut newton = Newton::new(frame, predictors, runtime)?;
    for (reach, steps) in REACHES {
        newton.window = Some((&starts, reach));
        newton.run(NEAR, steps)?;
        let inside = |(eta, start): (&f64, &f64)| (eta - start).abs() <= reach;
        if newton.predictors.iter().zip(&starts).all(inside) {
            return Ok(());
        }
    }
    newton.window = None;
    newton.run(NEAR, MAX_STEPS).map(drop)
}

/// Moves the centre, and the predictors with it, until the squared Newton step, in standard
/// deviations, is below `tolerance` or is rounding error.
pub(crate) fn settle(
    frame: &mut impl Frame,
    predictors: &mut [f64],
    tolerance: f64,
    steps: usize,
    runtime: &Runtime,
) -> Result<Derivatives> {
    let mut newton = Newton::new(frame, predictors, runtime)?;
    let decrement = newton.run(tolerance, steps)?;
    ensure!(
        decrement < ACCEPTABLE,
        Numerical,
        "the posterior mode cannot be found in double precision; check the offset, rescale the \
         predictors and weights, or use a prior that is less vague and closer to the data"
    );
    Ok((newton.slopes, newton.curvatures))
}

/// The steps without progress after which a search ends. The nearer the mode, the likelier it is
/// that rounding is what stops it.
fn patience(decrement: f64) -> usize {
    if decrement < ACCEPTABLE * 1e-5 {
        3
    } else if decrement < ACCEPTABLE {
        30
    } else {
        300
    }
}

struct Newton<'a, F> {
    frame: &'a mut F,
    predictors: &'a mut [f64],
    runtime: &'a Runtime,
    /// Each row's starting predictor, and the distance from it within which the loss is true.
    window: Option<(&'a [f64], f64)>,
    /// The change in each predictor along the current step.
    direction: Vec<f64>,
    slopes: Vec<f64>,
    curvatures: Vec<f64>,
}

impl<'a, F: Frame> Newton<'a, F> {
    fn new(frame: &'a mut F, predictors: &'a mut [f64], runtime: &'a Runtime) -> Result<Self> {
        let zeros = || memory::zeros(predictors.len());
        let (direction, slopes, curvatures) = (zeros()?, zeros()?, zeros()?);
        Ok(Self { frame, predictors, runtime, window: None, direction, slopes, curvatures })
    }

    /// Returns the last squared step.
    fn run(&mut self, tolerance: f64, steps: usize) -> Result<f64> {
        let (mut decrement, mut least, mut stalls) = (f64::INFINITY, f64::INFINITY, 0);
        self.direction.fill(0.0);
        self.evaluate(0.0)?;
        for _ in 0..steps {
            if !self.slopes.iter().chain(&self.curvatures).all(|value| value.is_finite()) {
                return Err(error!(
                    Numerical,
                    "the likelihood overflows wherever the prior has mass; check the offset, and \
                     the prior's mean and scale"
                ));
            }
            let gradient = |frame: &F| frame.energy_gradient(&self.slopes);
            let Response { mut step, square } =
                self.frame.respond(&self.curvatures, gradient, self.runtime)?;
            decrement = square;
            stalls = if decrement < 0.9 * least { 0 } else { stalls + 1 };
            least = least.min(decrement);
            if stalls >= patience(decrement) {
                break;
            }
            step.iter_mut().for_each(|entry| *entry = -*entry);
            self.frame.predict(&step, &mut self.direction);
            // On a flat tail, a step of almost no standard deviations still changes the slopes.
            let reach = tolerance.sqrt().sqrt();
            let settled =
                |(change, &curvature): (&f64, &f64)| change.abs() <= reach || curvature == 0.0;
            if decrement <= tolerance && self.direction.iter().zip(&self.curvatures).all(settled) {
                break;
            }
            let length = self.search(&step, decrement)?;
            add_scaled(self.predictors, length, &self.direction);
            step.iter_mut().for_each(|entry| *entry *= length);
            self.frame.move_centre(&step);
            if length == 0.0 {
                break;
            }
        }
        Ok(decrement)
    }

    /// A length near the least energy along the step, whose slope starts at `-decrement`. Leaves
    /// the rows' derivatives at that length.
    fn search(&mut self, step: &[f64], decrement: f64) -> Result<f64> {
        let prior_step = self.frame.prior_step(step);
        let prior_slope = dot(&prior_step, self.frame.prior_shift());
        let prior_curvature = dot(&prior_step, &prior_step);
        let (mut low, mut high, mut length) = (0.0, f64::INFINITY, 1.0);
        for _ in 0..MAX_LENGTHS {
            let (slope, curvature) = self.evaluate(length)?;
            let slope = slope + prior_slope + length * prior_curvature;
            // Past the least energy, a small slope shows descent only if the line is near a parabola.
            let parabolic = (curvature + prior_curvature) * length > 0.3 * decrement;
            if slope.abs() <= FLAT_ENOUGH * decrement && (slope <= 0.0 || parabolic) {
                return Ok(length);
            }
            *(if slope < 0.0 { &mut low } else { &mut high }) = length;
            length = match (low, high) {
                (_, f64::INFINITY) => 1.6 * low,
                (0.0, _) if high < 0.1 => high / 32.0,
                _ => low.midpoint(high),
            };
            if length <= low || length >= high {
                break;
            }
        }
        self.evaluate(low)?;
        Ok(low)
    }

    /// Sets the rows' derivatives `length` along the step, and returns those of their sum.
    fn evaluate(&mut self, length: f64) -> Result<(f64, f64)> {
        let (mut slope, mut curvature) = (0.0, 0.0);
        let (mut eta, mut beyond) = ([0.0; BLOCK], [0.0; BLOCK]);
        for rows in blocks(0..self.slopes.len(), BLOCK) {
            if rows.start % (256 * BLOCK) == 0 {
                self.runtime.check()?;
            }
            let (eta, direction) = (&mut eta[..rows.len()], &self.direction[rows.clone()]);
            let (slopes, curvatures) =
                (&mut self.slopes[rows.clone()], &mut self.curvatures[rows.clone()]);
            eta.copy_from_slice(&self.predictors[rows.clone()]);
            add_scaled(eta, length, direction);
            if let Some((starts, reach)) = self.window {
                for ((eta, beyond), start) in
                    eta.iter_mut().zip(&mut beyond).zip(&starts[rows.clone()])
                {
                    let inside = eta.max(start - reach).min(start + reach);
                    (*eta, *beyond) = (inside, *eta - inside);
                }
            }
            self.frame.rows().derivatives(rows, eta, slopes, curvatures);
            for (k, entry) in eta.iter_mut().enumerate() {
                slopes[k] += curvatures[k] * beyond[k];
                *entry = curvatures[k] * direction[k];
            }
            slope += dot(slopes, direction);
            curvature += dot(eta, direction);
        }
        Ok((slope, curvature))
    }
}
