//! The posterior mode, by Newton's method with a line search.
//!
//! Only slopes and curvatures are used. Energies can be so large that their differences are noise.

use super::family::{Loss, with_loss};
use super::posterior::Posterior;
use crate::error::{Result, ensure, error};
use crate::math::matrix::blocks;
use crate::math::vector::{add_scaled, apply, dot};
use crate::memory;
use crate::runtime::Runtime;

/// Newton steps that a search from anywhere may take.
pub(super) const MAX_STEPS: usize = 5000;
const BLOCK: usize = 256;

/// Each row's slope and curvature at the mode.
pub(crate) type Derivatives = (Vec<f64>, Vec<f64>);

/// Moves the centre from anywhere to near the mode.
///
/// Far from a good fit an exponential loss overflows. So each loss is at first replaced, beyond
/// some reach from its row's own best predictor, by its quadratic continuation.
pub(super) fn approach(posterior: &mut Posterior, runtime: &Runtime) -> Result<()> {
    let rows = &posterior.rows;
    let starts = (0..rows.len()).map(|i| with_loss!(rows.kind, L => L::start(rows.terms_of(i))));
    let starts = memory::collect(starts)?;
    let mut newton = Newton::new(posterior, runtime)?;
    for (reach, steps) in [(0.0, 1), (32.0, 200), (256.0, 200)] {
        newton.window = Some((&starts, reach));
        newton.run(1e-6, steps)?;
        let inside = |(eta, start): (&f64, &f64)| (eta - start).abs() <= reach;
        if newton.posterior.anchors.iter().zip(&starts).all(inside) {
            return Ok(());
        }
    }
    newton.window = None;
    newton.run(1e-6, MAX_STEPS).map(drop)
}

/// Moves the centre, and the anchors with it, until the squared Newton step, in standard
/// deviations, is below `tolerance` or is rounding error.
pub(crate) fn settle(
    posterior: &mut Posterior,
    tolerance: f64,
    steps: usize,
    runtime: &Runtime,
) -> Result<Derivatives> {
    let mut newton = Newton::new(posterior, runtime)?;
    let decrement = newton.run(tolerance, steps)?;
    ensure!(
        decrement < 1e-4,
        Numerical,
        "the posterior mode cannot be found in double precision; check the offset, rescale the \
         predictors and weights, or use a prior that is less vague and closer to the data"
    );
    Ok((newton.slopes, newton.curvatures))
}

struct Newton<'a> {
    posterior: &'a mut Posterior,
    runtime: &'a Runtime,
    /// Each row's starting predictor, and the distance from it within which the loss is true.
    window: Option<(&'a [f64], f64)>,
    /// The change in each predictor along the current step.
    direction: Vec<f64>,
    slopes: Vec<f64>,
    curvatures: Vec<f64>,
}

impl<'a> Newton<'a> {
    fn new(posterior: &'a mut Posterior, runtime: &'a Runtime) -> Result<Self> {
        let zeros = || memory::zeros(posterior.rows.len());
        let (direction, slopes, curvatures) = (zeros()?, zeros()?, zeros()?);
        Ok(Self { posterior, runtime, window: None, direction, slopes, curvatures })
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
            let factor = self.posterior.factor(&self.curvatures, self.runtime)?;
            let mut step = self.posterior.gradient(&self.slopes);
            factor.forward(&mut step);
            decrement = dot(&step, &step);
            stalls = if decrement < 0.9 * least { 0 } else { stalls + 1 };
            least = least.min(decrement);
            let patience = if decrement < 1e-9 {
                3
            } else if decrement < 1e-4 {
                30
            } else {
                300
            };
            if stalls >= patience {
                break;
            }
            factor.backward(&mut step);
            step.iter_mut().for_each(|entry| *entry = -*entry);
            apply(self.posterior.design.view(), &step, &mut self.direction);
            // On a flat tail, a step of almost no standard deviations still changes the slopes.
            let reach = tolerance.sqrt().sqrt();
            let settled =
                |(change, &curvature): (&f64, &f64)| change.abs() <= reach || curvature == 0.0;
            if decrement <= tolerance && self.direction.iter().zip(&self.curvatures).all(settled) {
                break;
            }
            let length = self.search(&step, decrement)?;
            add_scaled(&mut self.posterior.anchors, length, &self.direction);
            step.iter_mut().for_each(|entry| *entry *= length);
            self.posterior.move_centre(&step);
            if length == 0.0 {
                break;
            }
        }
        Ok(decrement)
    }

    /// A length near the least energy along the step, whose slope starts at `-decrement`. Leaves
    /// the rows' derivatives at that length.
    fn search(&mut self, step: &[f64], decrement: f64) -> Result<f64> {
        let mut prior_step = vec![0.0; step.len()];
        apply(self.posterior.prior_root.view(), step, &mut prior_step);
        let prior_slope = dot(&prior_step, &self.posterior.prior_shift);
        let prior_curvature = dot(&prior_step, &prior_step);
        let (mut low, mut high, mut length) = (0.0, f64::INFINITY, 1.0);
        for _ in 0..200 {
            let (slope, curvature) = self.evaluate(length)?;
            let slope = slope + prior_slope + length * prior_curvature;
            // Past the least energy, a small slope shows descent only if the line is near a parabola.
            let parabolic = (curvature + prior_curvature) * length > 0.3 * decrement;
            if slope.abs() <= 0.2 * decrement && (slope <= 0.0 || parabolic) {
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
            eta.copy_from_slice(&self.posterior.anchors[rows.clone()]);
            add_scaled(eta, length, direction);
            if let Some((starts, reach)) = self.window {
                for ((eta, beyond), start) in
                    eta.iter_mut().zip(&mut beyond).zip(&starts[rows.clone()])
                {
                    let inside = eta.max(start - reach).min(start + reach);
                    (*eta, *beyond) = (inside, *eta - inside);
                }
            }
            self.posterior.rows.derivatives(rows, eta, slopes, curvatures);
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
