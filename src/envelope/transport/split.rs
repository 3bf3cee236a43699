//! The posterior split into one density per row.
//!
//! Each row has a weight, and touches its tangent at an anchor that lies `gap` beyond its linear
//! predictor at the centre. The posterior's own `anchors` hold these touching points. Every split
//! gives exact draws; the choice only sets their cost.

use super::density::{Densities, Density};
use super::shape::Shape;
use crate::error::Result;
use crate::math::HALF_LOG_TAU;
use crate::math::gram::symmetrise;
use crate::math::matrix::Matrix;
use crate::math::vector::{apply, dot};
use crate::memory;
use crate::model::divergence::GROUP;
use crate::model::posterior::Posterior;
use crate::runtime::Runtime;

/// Rows that a thread takes at a time.
const CHUNK: usize = 128;
/// The total share of the rows too light to keep more than their tangent bound.
const NEGLIGIBLE: f64 = 1e-6;

/// The choices that define a split, none of which depends on the posterior's basis.
pub(super) struct Choice {
    pub weights: Vec<f64>,
    pub gaps: Vec<f64>,
}

impl Choice {
    /// The row's density, or none if its weight is 0. The posterior is whitened for these weights.
    pub fn density(
        &self,
        posterior: &Posterior,
        row: usize,
        gradient: Option<&[f64]>,
    ) -> Option<Density> {
        let design = posterior.design.row(row);
        let (weight, square) = (self.weights[row], dot(design, design));
        let scale = square.sqrt();
        let tilt = gradient.map_or(0.0, |gradient| dot(design, gradient) / scale);
        (weight * square > 0.0).then_some(Density { row, scale, share: weight * square, tilt })
    }

    /// Zeroes the negligible weights, and whitens the posterior for the rest.
    pub fn adopt(
        &mut self,
        posterior: &mut Posterior,
        already_white: bool,
        runtime: &Runtime,
    ) -> Result<()> {
        if !already_white {
            posterior.whiten(&self.weights, runtime)?;
        }
        let (least, mut dropped) = (NEGLIGIBLE / self.weights.len() as f64, 0.0);
        for (i, weight) in self.weights.iter_mut().enumerate() {
            let share = *weight * dot(posterior.design.row(i), posterior.design.row(i));
            if share < least {
                (*weight, dropped) = (0.0, dropped + share);
            }
        }
        if dropped > 1e-14 { posterior.whiten(&self.weights, runtime) } else { Ok(()) }
    }
}

/// What is left of the energy's gradient at the centre, handed to the rows.
///
/// Rounding leaves a small gradient `g`. Since `sum(weight d d') + Q = I`, moving the centre by `-g`
/// turns all of it into a linear term `(u . g) t` in each row's `h`.
pub(super) struct Remainder {
    pub gradient: Vec<f64>,
    pub prior_precision: Matrix,
    /// Those terms, times their shares, add up to `tilt . z - offset`.
    pub tilt: Vec<f64>,
    pub offset: f64,
    /// The change in the energy of the tangents and the prior at the centre.
    pub energy_change: f64,
}

impl Remainder {
    pub fn absorb(
        posterior: &mut Posterior,
        choice: &mut Choice,
        runtime: &Runtime,
    ) -> Result<Self> {
        let gradient = posterior.gradient(&posterior.derivatives()?.0);
        let mut prior_precision = posterior.prior_precision(runtime)?;
        symmetrise(&mut prior_precision);
        let mut pulled = vec![0.0; gradient.len()];
        apply(prior_precision.view(), &gradient, &mut pulled);
        posterior.move_centre(&gradient.iter().map(|g| -g).collect::<Vec<_>>());
        let mut offset = 0.0;
        for (i, (gap, weight)) in choice.gaps.iter_mut().zip(&choice.weights).enumerate() {
            let along = dot(posterior.design.row(i), &gradient);
            *gap += along;
            offset += weight * along * *gap;
        }
        Ok(Self {
            tilt: gradient.iter().zip(&pulled).map(|(g, pulled)| g - pulled).collect(),
            energy_change: 0.5 * dot(&gradient, &pulled) - dot(&gradient, &gradient),
            gradient,
            prior_precision,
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
    pub fn new(posterior: &Posterior, choice: &Choice, runtime: &Runtime) -> Result<Self> {
        let count = posterior.rows.len();
        let mut rows = memory::filled(count, RowFit { scale: 0.0, shape: Shape::NORMAL })?;
        let cost = Self::cost(posterior);
        runtime.for_each(
            cost,
            rows.chunks_mut(CHUNK).enumerate(),
            || Ok(Vec::new()),
            |live, (chunk, fits)| {
                let first = chunk * CHUNK;
                live.clear();
                for (row, fit) in (first..).zip(fits.iter_mut()) {
                    let density = choice.density(posterior, row, None);
                    let design = posterior.design.row(row);
                    fit.scale =
                        density.map_or_else(|| dot(design, design).sqrt(), |density| density.scale);
                    live.extend(density);
                }
                for members in live.chunks(GROUP) {
                    let shapes = Shape::of_group(&Densities::new(
                        &posterior.rows,
                        &posterior.anchors,
                        members,
                    ));
                    for (member, shape) in members.iter().zip(shapes) {
                        fits[member.row - first].shape = shape;
                    }
                }
                Ok(())
            },
        )?;
        let masses = rows
            .iter()
            .zip(&choice.weights)
            .map(|(fit, weight)| weight * fit.scale * fit.scale * fit.shape.log_mass);
        let log_volume = masses.sum::<f64>()
            + posterior.columns() as f64 * HALF_LOG_TAU
            + posterior.log_jacobian();
        Ok(Self { rows, log_volume })
    }

    /// Predicted nanoseconds.
    pub fn cost(posterior: &Posterior) -> f64 {
        posterior.rows.len() as f64 * (60.0 + 60.0 * posterior.rows.kind.cost())
    }
}
