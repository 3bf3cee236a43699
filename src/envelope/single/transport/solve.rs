//! Solves `T(z) = y` for a batch of candidates, and measures what their acceptance test needs.
//!
//! Most steps run in single precision, which is twice as fast. The residual that ends the search,
//! and everything that is measured, come from one final pass in double precision.

use super::Transport;
use super::accelerate::Accelerator;
use super::determinant::Determinant;
use super::maps::{BLOCK, Squeeze, forces, forces_and_squeeze, forces_and_stiffness};
use super::whole_map::WholeMap;
use crate::error::Result;
use crate::math::matrix::convert;
use crate::math::matrix::{Matrix, View};
use crate::math::simd::{Float, LINE, MAX_LANES};
use crate::runtime::Runtime;

/// A candidate is solved once `|T(z) - y|` is at most this.
pub(super) const TOLERANCE: f64 = 1e-9;
/// From a residual this small, one accurate linear correction reaches the tolerance.
const NEARLY: f64 = 1e-5;
/// The most candidates in a batch.
pub(super) const MAX_WIDTH: usize = LINE;

/// What is known of a candidate at its solution.
#[derive(Clone, Copy, Default)]
pub(super) struct Measure {
    /// `|T(z) - y|^2`.
    pub residual: f64,
    /// `|T(z)|^2 / 2`.
    pub normal_energy: f64,
    /// The posterior's energy, up to a constant.
    pub energy: f64,
    /// The size of the rounding in the prior's part of it, and in the frame. Both grow as `z^2`.
    pub rounding: f64,
    /// `tr J - p`.
    pub trace: f64,
    /// A lower and an upper bound on `log det J`.
    pub log_determinant: [f64; 2],
}

impl Measure {
    pub fn is_solved(&self) -> bool {
        self.residual <= TOLERANCE * TOLERANCE
    }
}

/// Working space for the steps in single precision.
struct Narrow {
    accelerator: Accelerator<f32>,
    tile: Matrix<f32>,
    /// Every row's weight in `J`, for every candidate.
    stiffness: Matrix<f32>,
    /// For a dense design.
    determinant: Option<Determinant>,
}

/// Holds some candidates as panels of `width` columns, a whole number of vectors.
pub(super) struct Solver {
    pub width: usize,
    wide: Accelerator<f64>,
    narrow: Option<Narrow>,
    image: Matrix,
    tiles: [Matrix; 3],
}

impl Solver {
    pub fn new(transport: &Transport, width: usize) -> Result<Self> {
        let (size, rows) = (transport.map.size(), transport.rows.len());
        let narrow = transport.narrow.as_ref().map(|map| -> Result<Narrow> {
            let (tile, stiffness) =
                (Matrix::zeros(map.tile_rows(), width)?, Matrix::zeros(rows, width)?);
            Ok(Narrow {
                accelerator: Accelerator::new(size, width)?,
                tile,
                stiffness,
                determinant: map.dense().map(|(design, _)| Determinant::new(design)).transpose()?,
            })
        });
        let tile = || Matrix::zeros(BLOCK.min(rows), width);
        Ok(Self {
            width,
            wide: Accelerator::new(size, width)?,
            narrow: narrow.transpose()?,
            image: Matrix::zeros(size, width)?,
            tiles: [Matrix::zeros(transport.map.tile_rows(), width)?, tile()?, tile()?],
        })
    }

    /// Whether there is the working space for single precision, if the envelope needs it.
    pub fn suits(&self, transport: &Transport) -> bool {
        self.narrow.is_some() || transport.narrow.is_none()
    }

    fn length(&self) -> usize {
        self.image.rows() * self.width
    }

    /// The panels of points and of their targets.
    pub fn panels(&mut self) -> (&mut [f64], &mut [f64]) {
        let length = self.length();
        (&mut self.wide.z.as_mut_slice()[..length], &mut self.wide.target.as_mut_slice()[..length])
    }

    /// Replaces the panels by these candidates. Spare columns repeat the last.
    pub fn load(&mut self, points: &[Vec<f64>], targets: &[Vec<f64>]) {
        let width = points.len().next_multiple_of(MAX_LANES);
        self.width = width;
        let (z, target) = self.panels();
        for (entry, (z, target)) in z.iter_mut().zip(target).enumerate() {
            let (j, lane) = (entry / width, (entry % width).min(points.len() - 1));
            (*z, *target) = (points[lane][j], targets[lane][j]);
        }
    }

    /// One candidate's point and target.
    pub fn column(&self, lane: usize) -> (Vec<f64>, Vec<f64>) {
        let pick = |panel: &Matrix| {
            panel.as_slice()[lane..self.length()].iter().step_by(self.width).copied().collect()
        };
        (pick(&self.wide.z), pick(&self.wide.target))
    }

    /// Moves the points toward their solutions, as a rule all the way.
    pub fn iterate(&mut self, transport: &Transport, runtime: &Runtime) -> Result<()> {
        let (length, width, map) = (self.length(), self.width, &transport.map);
        let [tile, wide_stiffness, _] = self.tiles.each_mut().map(Matrix::as_mut_slice);
        let (Some(narrow_map), Some(narrow)) = (&transport.narrow, &mut self.narrow) else {
            return self.wide.solve(width, 0.1 * TOLERANCE, false, |z, image| {
                apply(map, z, image, tile, runtime)
            });
        };
        let Narrow { accelerator, tile: narrow_tile, stiffness, .. } = narrow;
        let (narrow_tile, stiffness) = (narrow_tile.as_mut_slice(), stiffness.as_mut_slice());
        let (z, target) = (&mut self.wide.z.as_mut_slice()[..length], self.wide.target.as_slice());
        convert(z, accelerator.z.as_mut_slice());
        convert(target, accelerator.target.as_mut_slice());
        accelerator.solve(width, NEARLY, false, |z, image| {
            apply(narrow_map, z, image, narrow_tile, runtime)
        })?;
        convert(accelerator.z.as_slice(), z);

        let image = &mut self.image.as_mut_slice()[..length];
        map.sweep(z, image, tile, runtime, |block, rows, tile| {
            forces_and_stiffness(block, tile, wide_stiffness);
            convert(wide_stiffness, &mut stiffness[rows.start * width..rows.end * width]);
            Ok(())
        })?;
        for ((shortfall, image), target) in
            accelerator.target.as_mut_slice().iter_mut().zip(image).zip(target)
        {
            *shortfall = (target - *image) as f32;
        }
        accelerator.solve(width, 0.3 * TOLERANCE, true, |correction, image| {
            narrow_map.sweep(correction, image, narrow_tile, runtime, |_, rows, tile| {
                crate::math::vector::scale_each(tile, &stiffness[rows.start * width..]);
                Ok(())
            })
        })?;
        for (z, &correction) in z.iter_mut().zip(accelerator.z.as_slice()) {
            *z += f64::from(correction);
        }
        Ok(())
    }

    pub fn measure(
        &mut self,
        transport: &Transport,
        measures: &mut [Measure],
        runtime: &Runtime,
    ) -> Result<()> {
        let (length, width) = (self.length(), self.width);
        let [tile, distances, stiffness] = self.tiles.each_mut().map(Matrix::as_mut_slice);
        let (z, image) =
            (&self.wide.z.as_slice()[..length], &mut self.image.as_mut_slice()[..length]);
        let mut sums = [[0.0; MAX_WIDTH]; 6];
        let [energy, reach, lower, upper, square, residual] =
            sums.each_mut().map(|sums| &mut sums[..width]);

        transport.map.add_prior_energy(z, (image, tile), energy, reach);
        for (z, tilt) in z.chunks_exact(width).zip(&transport.tilt) {
            energy.iter_mut().zip(z).for_each(|(energy, z)| *energy += z * tilt);
        }
        let squeeze = &mut Squeeze { lower, upper, stiffness };
        transport.map.sweep(z, image, tile, runtime, |block, rows, tile| {
            forces_and_squeeze(block, tile, distances, squeeze);
            if let Some(narrow) = self.narrow.as_mut().filter(|narrow| narrow.determinant.is_some())
            {
                convert(
                    squeeze.stiffness,
                    &mut narrow.stiffness.as_mut_slice()[rows.start * width..rows.end * width],
                );
            }
            transport.rows.add_divergences(rows, &transport.anchors, distances, energy);
            Ok(())
        })?;
        for (image, target) in
            image.chunks_exact(width).zip(self.wide.target.as_slice().chunks_exact(width))
        {
            for lane in 0..width {
                square[lane] += image[lane] * image[lane];
                residual[lane] += (image[lane] - target[lane]).powi(2);
            }
        }
        for (lane, measure) in measures.iter_mut().enumerate() {
            *measure = Measure {
                residual: residual[lane],
                normal_energy: 0.5 * square[lane],
                energy: energy[lane],
                rounding: f64::EPSILON * reach[lane] * reach[lane]
                    + transport.frame_error * 0.5 * square[lane],
                trace: squeeze.upper[lane],
                log_determinant: [squeeze.lower[lane], squeeze.upper[lane]],
            };
        }
        Ok(())
    }

    /// Narrows the bounds on `log det J` by the pairs of rows, for candidates as last measured.
    pub fn tighten(
        &self,
        transport: &Transport,
        lanes: &[usize],
        measures: &mut [Measure],
    ) -> Result<bool> {
        let (Some(pairs), Some(narrow), [_, ..]) = (&transport.pairs, &self.narrow, lanes) else {
            return Ok(false);
        };
        let stiffness = View::new(narrow.stiffness.as_slice(), transport.rows.len(), self.width);
        for (&lane, [least, most]) in lanes.iter().zip(pairs.deficits(stiffness, lanes)?) {
            let Measure { trace, log_determinant: [lower, upper], .. } = &mut measures[lane];
            (*lower, *upper) = (lower.max(*trace - most), upper.min(*trace - least));
        }
        Ok(true)
    }

    /// As [`Self::tighten`], by a determinant in single precision.
    pub fn enclose(
        &mut self,
        transport: &Transport,
        lanes: &[usize],
        measures: &mut [Measure],
        runtime: &Runtime,
    ) -> Result<bool> {
        let design = transport.narrow.as_ref().and_then(WholeMap::dense);
        let (
            Some((design, _)),
            Some((_, prior_precision)),
            Some(Narrow { stiffness, determinant: Some(determinant), .. }),
        ) = (design, transport.map.dense(), &mut self.narrow)
        else {
            return Ok(false);
        };
        let stiffness = View::new(stiffness.as_slice(), design.rows(), self.width);
        let map = (design, prior_precision);
        for &lane in lanes {
            measures[lane].log_determinant =
                determinant.enclose(map, (stiffness, lane), &measures[lane], runtime)?;
        }
        Ok(true)
    }
}

fn apply<T: Float>(
    map: &WholeMap<T>,
    z: &[T],
    image: &mut [T],
    tile: &mut [T],
    runtime: &Runtime,
) -> Result<()> {
    map.sweep(z, image, tile, runtime, |block, _, tile| {
        forces(block, tile);
        Ok(())
    })
}
