//! A caller's whole negative log-likelihood: its checked values, and the posterior's mode.

use super::prior::Normal;
use crate::error::{Error, ErrorKind, Result, ensure, error, tolerate};
use crate::math::cholesky::Cholesky;
use crate::math::matrix::Matrix;
use crate::math::random::Purpose;
use crate::math::vector::{add_scaled, add_transposed, apply, dot};
use crate::runtime::{Runtime, Stage};
use rand::RngExt;
use rand_distr::StandardNormal;

const MAX_STEPS: usize = 300;
const MAX_HALVINGS: usize = 100;
/// A fall in the energy that is not worth another step.
const SETTLED: f64 = 1e-8;
/// Gradients are compared this many standard deviations apart, which also smooths over a kink.
const SPAN: f64 = 0.5;
/// Pairs of points about the mode that are probed for convexity.
const PROBES: usize = 60;
/// And so are points this many standard deviations along each axis.
const FAR: [f64; 4] = [-12.0, -5.0, 5.0, 12.0];
/// The rounding allowed in a test of convexity, as a share of its terms.
const ROUNDING: f64 = 1e-7;

/// Gives the loss at some coefficients, and writes its gradient if asked. None means to stop.
type Function = dyn Fn(&[f64], Option<&mut [f64]>) -> Option<f64> + Send + Sync;

pub(crate) struct WholeLoss(pub Box<Function>);

/// A point at which the loss is finite.
#[derive(Clone)]
pub(crate) struct Touch {
    pub point: Vec<f64>,
    pub value: f64,
    pub gradient: Vec<f64>,
}

pub(crate) fn not_convex(point: &[f64], how: &str) -> Error {
    error!(
        InvalidData,
        "the negative log-likelihood is not convex at the coefficients {point:?}: {how}. Exact draws \
         need a convex one, with its true gradient"
    )
}

impl Touch {
    /// The tangent plane's height at a point.
    pub fn plane(&self, point: &[f64]) -> f64 {
        self.value + self.terms(point).sum::<f64>()
    }

    fn terms(&self, point: &[f64]) -> impl Iterator<Item = f64> {
        point
            .iter()
            .zip(&self.point)
            .zip(&self.gradient)
            .map(|((to, from), slope)| slope * (to - from))
    }

    /// Fails unless each lies above the other's tangent plane.
    pub fn check_with(&self, other: &Self) -> Result<()> {
        for (from, to) in [(self, other), (other, self)] {
            let size: f64 = from.terms(&to.point).map(f64::abs).sum();
            let slack = ROUNDING * size + 1e-11 * (1.0 + from.value.abs() + to.value.abs());
            let below = from.plane(&to.point) - to.value;
            if below > slack {
                let how = format!("it lies {below:e} below its tangent plane at {:?}", from.point);
                return Err(not_convex(&to.point, &how));
            }
        }
        Ok(())
    }
}

impl WholeLoss {
    fn call(&self, point: &[f64], gradient: Option<&mut [f64]>) -> Result<f64> {
        let value = self.0(point, gradient);
        let value =
            value.ok_or_else(|| error!(Cancelled, "stopped by the negative log-likelihood"))?;
        ensure!(
            value > f64::NEG_INFINITY,
            InvalidData,
            "the negative log-likelihood is {value} at the coefficients {point:?}; it must be a \
             number, or infinity where the likelihood is 0"
        );
        Ok(value)
    }

    pub fn value(&self, point: &[f64]) -> Result<f64> {
        self.call(point, None)
    }

    /// None beyond a wall.
    pub fn touch(&self, point: Vec<f64>) -> Result<Option<Touch>> {
        let mut gradient = vec![f64::NAN; point.len()];
        let value = self.call(&point, Some(&mut gradient))?;
        ensure!(
            value.is_infinite() || gradient.iter().all(|slope| slope.is_finite()),
            InvalidData,
            "the gradient is {gradient:?} at the coefficients {point:?}; where the negative \
             log-likelihood is finite, it must be"
        );
        Ok(value.is_finite().then_some(Touch { point, value, gradient }))
    }

    /// The first finite point of `from + step`, `from + step / 2` and so on, checked against `from`,
    /// with its share of the step.
    fn toward(&self, from: &Touch, step: &[f64], mut share: f64) -> Result<Option<(Touch, f64)>> {
        for _ in 0..MAX_HALVINGS {
            let mut point = from.point.clone();
            add_scaled(&mut point, share, step);
            if let Some(touch) = self.touch(point)? {
                from.check_with(&touch)?;
                return Ok(Some((touch, share)));
            }
            share *= 0.5;
        }
        Ok(None)
    }

    /// A basis in which the energy's curvature about a point is near the identity, from one in which
    /// it is somewhat so. Both are upper triangular.
    fn rewhiten(
        &self,
        at: &Touch,
        basis: &Matrix,
        prior: &Normal,
        runtime: &Runtime,
    ) -> Result<Matrix> {
        let size = at.point.len();
        let (mut changes, mut roots) = (Matrix::zeros(size, size)?, Matrix::zeros(size, size)?);
        for j in 0..size {
            runtime.check()?;
            let axis: Vec<f64> = (0..size).map(|i| basis[(i, j)]).collect();
            let (mut change, mut span) = (vec![0.0; size], 0.0);
            for side in [SPAN, -SPAN] {
                let (touch, share) = self.toward(at, &axis, side)?.unwrap_or((at.clone(), 0.0));
                add_scaled(&mut change, side.signum(), &touch.gradient);
                span += share.abs();
            }
            add_transposed(basis.view(), &change, changes.row_mut(j));
            changes.row_mut(j).iter_mut().for_each(|entry| *entry /= span.max(1e-30));
            apply(prior.inverse_root.view(), &axis, roots.row_mut(j));
        }
        // Differences need not be symmetric or definite, so their cross terms shrink until they are.
        for kept in [1.0, 0.99, 0.9, 0.5, 0.0] {
            let entry = |i: usize, j: usize| {
                let own = changes[(i, j)].midpoint(changes[(j, i)]);
                dot(roots.row(i), roots.row(j)) + if i == j { own.max(0.0) } else { kept * own }
            };
            if let Ok(factor) = Cholesky::new(Matrix::from_fn(size, size, entry)?, runtime)? {
                let (upper, mut product) = (factor.whitening(runtime)?, Matrix::zeros(size, size)?);
                (0..size)
                    .for_each(|i| add_transposed(upper.view(), basis.row(i), product.row_mut(i)));
                return Ok(product);
            }
        }
        Err(error!(
            Numerical,
            "the curvature of the negative log-likelihood overflows; rescale the coefficients"
        ))
    }

    /// A point near the posterior's mode, and an upper-triangular basis that whitens it there.
    pub fn mode(
        &self,
        start: &[f64],
        prior: &Normal,
        runtime: &Runtime,
    ) -> Result<(Touch, Matrix)> {
        runtime.begin(Stage::Mode, 0)?;
        let size = start.len();
        let mut at = self.touch(start.to_vec())?.ok_or_else(|| {
            error!(
                InvalidArgument("start"),
                "is {start:?}, where the negative log-likelihood is infinite; give a point where it is finite"
            )
        })?;
        let shift = |point: &[f64]| {
            let mut shift: Vec<f64> =
                point.iter().zip(&prior.mean).map(|(at, mean)| at - mean).collect();
            prior.root.forward(&mut shift);
            shift
        };
        let energy = |at: &Touch| at.value + 0.5 * dot(&shift(&at.point), &shift(&at.point));
        // The first steps are short, since far out a caller's formulas may overflow.
        let first =
            |i: usize, j: usize| f64::from(i == j) * 1e-5 * prior.sd(j).min(1.0 + start[j].abs());
        let (mut basis, mut idle) = (Matrix::from_fn(size, size, first)?, 0);
        for _ in 0..MAX_STEPS {
            basis = self.rewhiten(&at, &basis, prior, runtime)?;
            let (mut gradient, mut force, mut step) =
                (at.gradient.clone(), vec![0.0; size], vec![0.0; size]);
            add_transposed(prior.inverse_root.view(), &shift(&at.point), &mut gradient);
            add_transposed(basis.view(), &gradient, &mut force);
            apply(basis.view(), &force, &mut step);
            let (before, mut share) = (energy(&at), -1.0);
            while let Some((touch, used)) = self.toward(&at, &step, share)? {
                if energy(&touch) < before {
                    at = touch;
                    break;
                }
                share = 0.5 * used;
                if share.abs() * dot(&force, &force) < 0.1 * SETTLED {
                    break;
                }
            }
            idle = if before - energy(&at) < SETTLED { idle + 1 } else { 0 };
            if idle == 3 {
                break;
            }
        }
        self.probe(&at, &basis)?;
        Ok((at, basis))
    }

    /// Compares points about the mode with it and with each other, near and far.
    fn probe(&self, mode: &Touch, basis: &Matrix) -> Result<()> {
        let (random, mut last) = (&mut Purpose::Pilot.generator(0, 2, 0), mode.clone());
        for reach in [0.01, 1.0, 3.0].into_iter().flat_map(|reach| [reach; PROBES / 3]) {
            let normals: Vec<f64> =
                mode.point.iter().map(|_| random.sample(StandardNormal)).collect();
            let mut step = normals.clone();
            apply(basis.view(), &normals, &mut step);
            if let Some((touch, _)) = self.toward(mode, &step, reach)? {
                last.check_with(&touch)?;
                last = touch;
            }
        }
        // A tail that flattens shows only far out, where a caller's formulas may also overflow.
        for (j, reach) in (0..mode.point.len()).flat_map(|j| FAR.map(|reach| (j, reach))) {
            let mut last = mode.clone();
            for share in [0.5, 1.0] {
                let along = |(i, at): (usize, &f64)| at + share * reach * basis[(i, j)];
                let point = mode.point.iter().enumerate().map(along).collect();
                let Ok(Some(touch)) = tolerate(&[ErrorKind::InvalidData], self.touch(point))?
                else {
                    break;
                };
                last.check_with(&touch)?;
                last = touch;
            }
        }
        Ok(())
    }
}
