//! The Jacobian of the whole map at a few candidates: its determinant, and Newton's method for
//! those that the quick iteration could not solve.

use super::maps::{BLOCK, forces_and_stiffness};
use super::solve::TOLERANCE;
use super::whole_map::WholeMap;
use crate::error::{Error, Result, error};
use crate::math::cholesky::Cholesky;
use crate::math::gram::{self, add_cross_products};
use crate::math::matrix::Matrix;
use crate::math::vector::dot;
use crate::runtime::Runtime;

/// Candidates handled at once.
pub(super) const WIDTH: usize = 8;
const MAX_PASSES: usize = 5000;

pub(super) fn unsolved() -> Error {
    error!(
        Numerical,
        "a candidate could not be placed in double precision, and dropping it would bias the \
         draws; rescale the predictors, or use a less vague prior"
    )
}

pub(super) struct Newton {
    z: Matrix,
    image: Matrix,
    tile: Matrix,
    stiffness: Matrix,
    scratch: Matrix,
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

impl Newton {
    pub fn new(map: &WholeMap<f64>) -> Result<Self> {
        let panel = |rows| Matrix::zeros(rows, WIDTH);
        let (size, scratch) = (map.size(), gram::scratch(map.design.view())?);
        Ok(Self {
            z: panel(size)?,
            image: panel(size)?,
            tile: panel(BLOCK)?,
            stiffness: panel(BLOCK)?,
            scratch,
        })
    }

    /// Evaluates the map at up to [`WIDTH`] points, and returns the lower triangles of its Jacobians.
    fn linearise(
        &mut self,
        map: &WholeMap<f64>,
        points: &[&[f64]],
        runtime: &Runtime,
    ) -> Result<Vec<Matrix>> {
        self.z.as_mut_slice().fill(0.0);
        for (lane, point) in points.iter().enumerate() {
            point.iter().enumerate().for_each(|(j, &value)| self.z[(j, lane)] = value);
        }
        let mut jacobians =
            points.iter().map(|_| map.prior_precision.copy()).collect::<Result<Vec<_>>>()?;
        let (z, image) = (self.z.as_slice(), self.image.as_mut_slice());
        map.sweep(z, image, self.tile.as_mut_slice(), runtime, |block, rows, tile| {
            forces_and_stiffness(block, tile, self.stiffness.as_mut_slice());
            for (lane, jacobian) in jacobians.iter_mut().enumerate() {
                let weights: [f64; BLOCK] = std::array::from_fn(|i| self.stiffness[(i, lane)]);
                add_cross_products(
                    map.design.view().row_block(rows.clone()),
                    &weights,
                    &mut self.scratch,
                    jacobian,
                );
            }
            if map.size() > 100 { runtime.check() } else { Ok(()) }
        })?;
        Ok(jacobians)
    }

    /// `log det J` at up to [`WIDTH`] points.
    pub fn log_determinants(
        &mut self,
        map: &WholeMap<f64>,
        points: &[&[f64]],
        runtime: &Runtime,
    ) -> Result<Vec<f64>> {
        let determinant = |jacobian| {
            Ok(2.0 * Cholesky::new(jacobian, runtime)?.map_err(|_| unsolved())?.log_determinant())
        };
        self.linearise(map, points, runtime)?.into_iter().map(determinant).collect()
    }

    /// Moves each point to where the map equals its target. The map is the gradient of a strongly
    /// convex function, so with a line search this converges from anywhere. Returns the predicted
    /// nanoseconds that it took.
    pub fn solve(
        &mut self,
        map: &WholeMap<f64>,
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
            let jacobians = self.linearise(
                map,
                &active.iter().map(|&k| &points[k][..]).collect::<Vec<_>>(),
                runtime,
            )?;
            for (lane, (k, jacobian)) in active.into_iter().zip(jacobians).enumerate() {
                let residual = targets[k]
                    .iter()
                    .enumerate()
                    .map(|(j, target)| self.image[(j, lane)] - target)
                    .collect();
                searches[k].advance(&mut points[k], residual, jacobian, runtime)?;
                let (rows, size) = (map.design.rows() as f64, map.size() as f64);
                effort +=
                    500.0 + 10.0 * rows + gram::FMA_COST * size * (size + 30.0) * (rows + size);
                passes[k] += 1;
                if passes[k] > MAX_PASSES {
                    return Err(unsolved());
                }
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
        jacobian: Matrix,
        runtime: &Runtime,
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
            Cholesky::new(jacobian, runtime)?.map_err(|_| unsolved())?.solve(&mut self.step);
            (self.length, self.descent) = (1.0, -dot(&residual, &self.step));
            // A step within the rounding of the point cannot improve it.
            self.done = dot(&self.step, &self.step) <= 1e-28 * dot(point, point);
        } else {
            self.length *= f64::max(0.95 * self.descent / (self.descent + ascent), 0.2);
        }
        for ((point, base), step) in point.iter_mut().zip(&self.base).zip(&self.step) {
            *point = base + self.length * step;
        }
        Ok(())
    }
}
