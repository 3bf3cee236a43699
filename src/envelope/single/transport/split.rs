//! The posterior split into one density per row.
//!
//! Each row has a weight, and touches its tangent at an *anchor*, which lies a *gap* beyond its
//! linear predictor at the centre. Every split gives exact draws; the choice only sets their cost.

use super::density::{Densities, Density, groups};
use super::shape::Shape;
use crate::error::Result;
use crate::math::HALF_LOG_TAU;
use crate::math::vector::dot;
use crate::memory;
use crate::model::posterior::frame::Frame;
use crate::runtime::Runtime;

/// Rows that a thread takes at a time.
const CHUNK: usize = 128;
/// The total share of the rows too light to keep more than their tangent bound.
const NEGLIGIBLE: f64 = 1e-6;
/// Dropping a total share below this leaves the frame white to rounding error.
const UNNOTICED: f64 = 1e-14;

/// The choices that define a split, none of which depends on the frame's basis.
pub(super) struct Split {
    /// `a` in the proof.
    pub anchors: Vec<f64>,
    pub gaps: Vec<f64>,
    /// `v` in the proof.
    pub weights: Vec<f64>,
}

impl Split {
    /// For a frame at the mode, where the linear predictors are `anchors`: each row's curvature there.
    pub fn at_mode(frame: &mut impl Frame, anchors: Vec<f64>, runtime: &Runtime) -> Result<Self> {
        let (weights, gaps) = (frame.derivatives_at(&anchors)?.1, memory::zeros(anchors.len())?);
        let mut this = Self { anchors, gaps, weights };
        this.prune(frame, runtime)?;
        Ok(this)
    }

    pub fn copy(&self) -> Result<Self> {
        Ok(Self {
            anchors: memory::copy(&self.anchors)?,
            gaps: memory::copy(&self.gaps)?,
            weights: memory::copy(&self.weights)?,
        })
    }

    /// The row's density, or none if its weight is 0. The frame is whitened for these weights, and
    /// `along` is the row's part of [`Remainder::along`].
    pub fn density(&self, frame: &impl Frame, row: usize, along: f64) -> Option<Density> {
        let square = frame.square_scale(row);
        let (scale, share) = (square.sqrt(), self.weights[row] * square);
        (share > 0.0).then_some(Density { row, scale, share, tilt: along / scale })
    }

    /// Whitens the frame for the weights.
    pub fn adopt(&mut self, frame: &mut impl Frame, runtime: &Runtime) -> Result<()> {
        frame.whiten(&self.weights, runtime)?;
        self.prune(frame, runtime)
    }

    /// Zeroes the negligible weights of a frame that is whitened for them, and keeps it so.
    pub fn prune(&mut self, frame: &mut impl Frame, runtime: &Runtime) -> Result<()> {
        let (least, mut dropped) = (NEGLIGIBLE / self.weights.len() as f64, 0.0);
        for (i, weight) in self.weights.iter_mut().enumerate() {
            let share = *weight * frame.square_scale(i);
            if share < least {
                (*weight, dropped) = (0.0, dropped + share);
            }
        }
        if dropped > UNNOTICED { frame.whiten(&self.weights, runtime) } else { Ok(()) }
    }

    /// The gradient of the tangents' and the prior's energy at the centre.
    pub fn imbalance(&self, frame: &impl Frame) -> Result<Vec<f64>> {
        Ok(frame.energy_gradient(&frame.derivatives_at(&self.anchors)?.0))
    }
}

/// What is left of the energy's gradient at the centre, handed to the rows.
///
/// Rounding leaves a small gradient `g`. Since `sum(weight d d') + Q = I`, moving the centre by `-g`
/// turns all of it into a linear term `(u . g) t` in each row's `h`.
pub(super) struct Remainder {
    /// Each row's `d . g`.
    pub along: Vec<f64>,
    /// Those terms, times their shares, add up to `tilt . z - offset`.
    pub tilt: Vec<f64>,
    pub offset: f64,
    /// The change in the energy of the tangents and the prior at the centre.
    pub energy_change: f64,
}

impl Remainder {
    pub fn absorb(frame: &mut impl Frame, split: &mut Split) -> Result<Self> {
        let (gradient, mut along) = (split.imbalance(frame)?, memory::zeros(split.gaps.len())?);
        let pulled = frame.pull(&[], &frame.prior_step(&gradient));
        frame.predict(&gradient, &mut along);
        frame.move_centre(&gradient.iter().map(|g| -g).collect::<Vec<_>>());
        let mut offset = 0.0;
        for ((gap, weight), along) in split.gaps.iter_mut().zip(&split.weights).zip(&along) {
            *gap += along;
            offset += weight * along * *gap;
        }
        Ok(Self {
            tilt: gradient.iter().zip(&pulled).map(|(g, pulled)| g - pulled).collect(),
            energy_change: 0.5 * dot(&gradient, &pulled) - dot(&gradient, &gradient),
            along,
            offset,
        })
    }
}

/// One row of a split.
#[derive(Clone, Copy)]
pub(super) struct RowFit {
    /// The standard deviation of its linear predictor if `z` is N(0, I).
    pub scale: f64,
    pub shape: Shape,
}

/// How well the rows of a split fit.
pub(super) struct Survey {
    pub rows: Vec<RowFit>,
    /// The log of the integral that ideal row maps would bound, with `z` turned back into coefficients.
    pub log_volume: f64,
}

impl Survey {
    pub fn new(frame: &impl Frame, split: &Split, runtime: &Runtime) -> Result<Self> {
        let count = frame.rows().len();
        let mut rows = memory::filled(count, RowFit { scale: 0.0, shape: Shape::NORMAL })?;
        let cost = Self::cost(frame);
        runtime.for_each(
            cost,
            rows.chunks_mut(CHUNK).enumerate(),
            || Ok(Vec::new()),
            |live, (chunk, fits)| {
                let first = chunk * CHUNK;
                live.clear();
                for (row, fit) in (first..).zip(fits.iter_mut()) {
                    let density = split.density(frame, row, 0.0);
                    fit.scale = density
                        .map_or_else(|| frame.square_scale(row).sqrt(), |density| density.scale);
                    live.extend(density);
                }
                for members in groups(frame.rows(), live) {
                    let shapes =
                        Shape::of_group(&Densities::new(frame.rows(), &split.anchors, members));
                    for (member, shape) in members.iter().zip(shapes) {
                        fits[member.row - first].shape = shape;
                    }
                }
                Ok(())
            },
        )?;
        let masses = rows
            .iter()
            .zip(&split.weights)
            .map(|(fit, weight)| weight * fit.scale * fit.scale * fit.shape.log_mass);
        let log_volume =
            masses.sum::<f64>() + frame.size() as f64 * HALF_LOG_TAU + frame.log_basis();
        Ok(Self { rows, log_volume })
    }

    /// Predicted nanoseconds.
    pub fn cost(frame: &impl Frame) -> f64 {
        frame.rows().len() as f64 * (60.0 + 60.0 * frame.rows().cost())
    }
}
