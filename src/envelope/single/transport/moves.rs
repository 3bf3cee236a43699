//! Moves from one split to another, each kept only if the bound falls.

use super::schedule::Tuned;
use super::split::{RowFit, Split, Survey};
use super::tilt::shift_for_slope;
use crate::error::{ErrorKind, Result, ensure};
use crate::math::vector::{add_scaled, dot};
use crate::memory;
use crate::model::posterior::frame::Frame;
use crate::model::posterior::mode::settle;
use crate::runtime::Runtime;

/// A trial whose centre takes more Newton steps than this has gone too far.
const TRIAL_STEPS: usize = 40;
/// The furthest that an anchor is moved by guesswork, since a slope can grow as its exponential.
const LONGEST_SHIFT: f64 = 3.0;
/// A row whose wall is within this many of its scales of the centre deserves a weight.
const WALL_REACH: f64 = 1.4;
/// How many of a row's scales rounding may put the centre from its anchor. Candidates then lie that
/// far out, and the square of it times epsilon must stay within the bound's margin.
const ASTRAY: f64 = 1e3;

/// Recomputes the frame from its data, and the gaps to the unchanged anchors.
fn refresh(frame: &mut impl Frame, split: &mut Split, runtime: &Runtime) -> Result<()> {
    frame.project(&mut split.gaps, runtime)?;
    split.gaps.iter_mut().zip(&split.anchors).for_each(|(gap, anchor)| *gap = anchor - *gap);
    Ok(())
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Move {
    /// Puts each anchor where its density, rescaled, would have its mean at the centre.
    Gaps,
    /// A Newton step in the rows' slopes, in which the bound is convex.
    Tilts,
    /// Scales each weight toward the right entropy.
    Weights,
    /// Gives a weight to rows that are flat at their anchors but rise steeply nearby.
    Walls,
}

pub(super) struct Tuner<'a, F> {
    frame: &'a mut F,
    runtime: &'a Runtime,
    /// The anchors and the prior's shift at the mode.
    mode_anchors: Vec<f64>,
    mode_shift: Vec<f64>,
    split: Split,
    survey: Survey,
    energy: f64,

    pub trials: usize,
}

impl<'a, F: Frame> Tuner<'a, F> {
    /// Starts from a frame at the mode, whitened for `split`.
    pub fn new(frame: &'a mut F, split: Split, runtime: &'a Runtime) -> Result<Self> {
        let survey = Survey::new(frame, &split, runtime)?;
        let (mode_anchors, mode_shift) =
            (memory::copy(&split.anchors)?, frame.prior_shift().to_vec());
        Ok(Self { frame, runtime, mode_anchors, mode_shift, split, survey, energy: 0.0, trials: 0 })
    }

    /// The log bound under ideal maps, less the log density at the mode.
    pub fn bound(&self) -> f64 {
        let bound = self.survey.log_volume - self.energy;
        if bound.is_nan() { f64::INFINITY } else { bound }
    }

    fn live_rows(&self) -> impl Iterator<Item = (usize, &RowFit)> {
        self.survey.rows.iter().enumerate().filter(|&(i, _)| self.split.weights[i] > 0.0)
    }

    /// Roughly how far the bound is from its least value.
    pub fn promise(&self) -> f64 {
        let gain = |(i, RowFit { scale, shape }): (usize, &RowFit)| {
            let miss = self.split.gaps[i] / scale + shape.mean;
            self.split.weights[i]
                * scale
                * scale
                * (shape.entropy.powi(2) + 0.5 * miss * miss / shape.variance)
        };
        self.live_rows().map(gain).sum()
    }

    /// Roughly the log of the candidates per draw that even the best split needs.
    pub fn skewness(&self) -> f64 {
        let loss = |(i, RowFit { scale, shape }): (usize, &RowFit)| {
            self.split.weights[i] * scale * scale * (shape.energy_variance - 0.5).abs()
        };
        self.live_rows().map(loss).sum()
    }

    /// The flat rows that have a wall within reach, and the signed distance that reaches it.
    fn walls(&self) -> impl Iterator<Item = (usize, f64)> {
        let (rows, anchors) = (self.frame.rows(), &self.split.anchors);
        let flat = (0..rows.len()).filter(|&i| self.split.weights[i] == 0.0);
        flat.filter_map(|i| {
            let reach = WALL_REACH * self.survey.rows[i].scale;
            let distances = [reach, -reach].map(|reach| reach - self.split.gaps[i]);
            let steep = |distance: &f64| {
                rows.divergence(i, anchors[i], *distance).slope.abs() * reach > 0.1
            };
            distances.into_iter().find(steep).map(|distance| (i, distance))
        })
    }

    pub fn wall_promise(&self) -> f64 {
        0.1 * self.walls().count() as f64
    }

    /// Tries a move at each size until the bound falls, and returns the fall.
    pub fn improve(&mut self, kind: Move, sizes: &[f64]) -> Result<f64> {
        let (before, place) = (self.bound(), self.frame.place()?);
        for &size in sizes {
            self.trials += 1;
            match self.attempt(kind, size) {
                Ok((split, survey, energy)) if survey.log_volume - energy < before => {
                    (self.split, self.survey, self.energy) = (split, survey, energy);
                    return Ok(before - self.bound());
                }
                Err(error) if error.kind() != ErrorKind::Numerical => return Err(error),
                _ => self.frame.restore(&place, self.runtime)?,
            }
        }
        Ok(0.0)
    }

    fn attempt(&mut self, kind: Move, size: f64) -> Result<(Split, Survey, f64)> {
        let mut split = self.split.copy()?;
        let mut shifts = memory::zeros(split.gaps.len())?;
        let mut curvatures = None;
        match kind {
            Move::Weights => {
                for (i, RowFit { shape, .. }) in self.live_rows() {
                    split.weights[i] *= (-size * (2.0 * shape.entropy).clamp(-1.5, 1.5)).exp();
                }
            }
            Move::Gaps => {
                for (i, RowFit { scale, shape }) in self.live_rows() {
                    let gap = -scale * shape.mean * (-shape.entropy.max(0.0)).exp();
                    shifts[i] = size * (gap - split.gaps[i]);
                    let response = shape.energy_variance.clamp(0.5, 1.0);
                    split.weights[i] *= (-size * (shape.entropy / response).max(-1.0)).exp();
                }
                // The centre takes up most of the shifts at once, or an exponential wall would overflow.
                let stiffness = curvatures.insert(self.frame.derivatives_at(&split.anchors)?.1);
                let pulls = memory::collect(
                    stiffness.iter().zip(&shifts).map(|(stiffness, shift)| -stiffness * shift),
                )?;
                let changes = self.step_centre(stiffness, &pulls, &mut split)?;
                for (shift, change) in shifts.iter_mut().zip(changes) {
                    *shift = (*shift + change).clamp(-LONGEST_SHIFT, LONGEST_SHIFT);
                }
            }
            Move::Tilts => self.step_tilts(size, &mut split, &mut shifts)?,
            Move::Walls => {
                let share =
                    0.1 * size * (self.frame.size() as f64 / self.walls().count() as f64).min(1.0);
                let mut pulls = memory::zeros(shifts.len())?;
                for (i, distance) in self.walls() {
                    let scale = self.survey.rows[i].scale;
                    let change = (share / (WALL_REACH * scale)).copysign(distance);
                    shifts[i] =
                        shift_for_slope(self.frame.rows(), i, split.anchors[i], change, distance);
                    (split.weights[i], pulls[i]) = (0.5 * share / (scale * scale), -change);
                }
                self.step_centre(&memory::copy(&split.weights)?, &pulls, &mut split)?;
            }
        }
        let mut energy = self.energy;
        if kind != Move::Weights {
            for ((anchor, gap), shift) in split.anchors.iter_mut().zip(&mut split.gaps).zip(shifts)
            {
                (*anchor, *gap) = (*anchor + shift, *gap + shift);
            }
            self.recentre(&mut split, curvatures)?;
            energy = self.energy_of(&split);
        }
        split.adopt(self.frame, self.runtime)?;
        let gradient = split.imbalance(self.frame)?;
        ensure!(dot(&gradient, &gradient) < 1e-6, Numerical, "the tangents do not balance");
        let survey = Survey::new(self.frame, &split, self.runtime)?;
        Ok((split, survey, energy))
    }

    /// Moves the centre to where springs of this stiffness on the rows, with the prior, balance the
    /// `pulls`. The anchors stay. Returns the change in each linear predictor.
    fn step_centre(
        &mut self,
        stiffness: &[f64],
        pulls: &[f64],
        split: &mut Split,
    ) -> Result<Vec<f64>> {
        let step =
            self.frame.respond(stiffness, |frame| frame.pull(pulls, &[]), self.runtime)?.step;
        let mut changes = memory::zeros(pulls.len())?;
        self.frame.move_centre(&step);
        self.frame.predict(&step, &mut changes);
        add_scaled(&mut split.gaps, -1.0, &changes);
        Ok(changes)
    }

    /// Moves the centre by a Newton step, and finds the shifts of the anchors that go with it.
    fn step_tilts(&mut self, size: f64, split: &mut Split, shifts: &mut [f64]) -> Result<()> {
        let (mut gains, mut pulls) = (memory::zeros(shifts.len())?, memory::zeros(shifts.len())?);
        for (i, RowFit { scale, shape }) in self.live_rows() {
            gains[i] = split.weights[i] / shape.variance;
            pulls[i] = size * gains[i] * (split.gaps[i] + scale * shape.mean);
        }
        shifts.copy_from_slice(&self.step_centre(&gains, &pulls, split)?);
        for (i, shift) in shifts.iter_mut().enumerate() {
            if i % 4096 == 0 {
                self.runtime.check()?;
            }

            let change = gains[i] * *shift - pulls[i];
            *shift = if split.weights[i] > 0.0 {
                shift_for_slope(
                    self.frame.rows(),
                    i,
                    split.anchors[i],
                    change,
                    40f64.copysign(change),
                )
            } else {
                -split.gaps[i]
            };
        }
        Ok(())
    }

    /// Moves the centre, with the gaps fixed, until the tangents' slopes balance the prior's. Each
    /// weight follows its row's curvature, which keeps the shape of its density.
    fn recentre(&mut self, split: &mut Split, curvatures: Option<Vec<f64>>) -> Result<()> {
        let before = match curvatures {
            Some(curvatures) => curvatures,
            None => self.frame.derivatives_at(&split.anchors)?.1,
        };
        // At a wall, the curvature by which steps are measured exceeds the weight by about the scale.
        let unit = self.survey.rows.iter().fold(1.0, |most, row| row.scale.max(most)).recip();
        settle(self.frame, &mut split.anchors, 1e-8 * unit, TRIAL_STEPS, self.runtime)?;
        refresh(self.frame, split, self.runtime)?;
        let (_, after) =
            settle(self.frame, &mut split.anchors, 1e-14 * unit, TRIAL_STEPS, self.runtime)?;
        for (i, weight) in split.weights.iter_mut().enumerate() {
            let scale = self.survey.rows[i].scale;
            // The second form is the best weight for a wall.
            *weight = if *weight > 0.0 {
                *weight * (after[i] / before[i])
            } else {
                after[i] / (1.0 + scale / 1.5)
            };
        }
        Ok(())
    }

    /// [`Tuned::energy`] without [`Self::drift`]. Written with divergences from the mode, it subtracts
    /// no large numbers, so splits can be compared by it.
    fn energy_of(&self, split: &Split) -> f64 {
        let (rows, anchors, prior_shift) =
            (self.frame.rows(), &split.anchors, self.frame.prior_shift());
        let row = |(i, (&anchor, &at_mode)): (usize, (&f64, &f64))| {
            // A point plus a distance keeps only the digits of the larger, and a wall's slope needs
            // all of its own. So start from the smaller: `D(a, b) + D(b, a)` is the change in the
            // slope times the distance.
            let distance = anchor - at_mode;
            if anchor.abs() < at_mode.abs() {
                let back = rows.divergence(i, anchor, -distance);
                return back.slope * (split.gaps[i] - distance) - back.value;
            }
            let divergence = rows.divergence(i, at_mode, distance);
            divergence.value - divergence.slope * split.gaps[i]
        };
        let moved: Vec<f64> =
            prior_shift.iter().zip(&self.mode_shift).map(|(now, then)| now - then).collect();
        anchors.iter().zip(&self.mode_anchors).enumerate().map(row).sum::<f64>()
            + 0.5 * dot(&moved, &moved)
    }

    /// The change along the energy's tangent at the mode. It is zero but for the mode's tolerance,
    /// which can matter where the likelihood is flat.
    fn drift(&self) -> f64 {
        let (rows, anchors, prior_shift) =
            (self.frame.rows(), &self.split.anchors, self.frame.prior_shift());
        let row = |(i, &at_mode): (usize, &f64)| {
            rows.parts(i, at_mode).slope() * (anchors[i] - at_mode - self.split.gaps[i])
        };
        let prior = prior_shift.iter().zip(&self.mode_shift).map(|(now, then)| then * (now - then));
        self.mode_anchors.iter().enumerate().map(row).chain(prior).sum()
    }

    /// Whatever the trials did to the frame, the envelope is built on one fresh from the data.
    pub fn finish(mut self) -> Result<Tuned> {
        if self.trials > 0 {
            refresh(self.frame, &mut self.split, self.runtime)?;
            self.split.adopt(self.frame, self.runtime)?;
            let (frame, split) = (&*self.frame, &self.split);
            frame.check_design(&frame.derivatives_at(&split.anchors)?.0, &split.weights)?;
            frame.check_predictors(|i| {
                split.density(frame, i, 0.0).map_or(f64::INFINITY, |row| ASTRAY * row.scale)
            })?;
            self.energy = self.energy_of(&self.split) + self.drift();
        }
        Ok(Tuned { split: self.split, energy: self.energy })
    }
}
