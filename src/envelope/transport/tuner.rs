//! Moves from one split to another, each kept only if the bound falls.

use super::split::{Choice, RowFit, Survey};
use super::tilt::shift_for_slope;
use super::tune::Tuned;
use crate::error::{ErrorKind, Result, ensure};
use crate::math::matrix::Matrix;
use crate::math::vector::{add_scaled, add_transposed, apply, dot};
use crate::memory;
use crate::model::mode::settle;
use crate::model::posterior::Posterior;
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

/// What a failed trial must put back.
struct Place {
    anchors: Vec<f64>,
    centre: Vec<f64>,
    basis: Matrix,
}

impl Place {
    fn of(posterior: &Posterior) -> Result<Self> {
        let (anchors, basis) = (memory::copy(&posterior.anchors)?, posterior.basis.copy()?);
        Ok(Self { anchors, centre: posterior.centre.clone(), basis })
    }

    fn restore(&self, posterior: &mut Posterior, runtime: &Runtime) -> Result<()> {
        posterior.centre.clone_from(&self.centre);
        posterior.basis = self.basis.copy()?;
        posterior.project(runtime)?;
        posterior.anchors.copy_from_slice(&self.anchors);
        Ok(())
    }
}

/// Recomputes the posterior from its data, and the gaps to the unchanged anchors.
fn refresh(posterior: &mut Posterior, gaps: &mut [f64], runtime: &Runtime) -> Result<()> {
    gaps.copy_from_slice(&posterior.anchors);
    posterior.project(runtime)?;
    for (anchor, gap) in posterior.anchors.iter_mut().zip(gaps) {
        (*anchor, *gap) = (*gap, *gap - *anchor);
    }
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

pub(super) struct Tuner<'a> {
    posterior: &'a mut Posterior,
    runtime: &'a Runtime,
    /// The anchors and the prior's shift at the mode.
    mode_anchors: Vec<f64>,
    mode_shift: Vec<f64>,
    choice: Choice,
    survey: Survey,
    energy: f64,

    pub trials: usize,
}

impl<'a> Tuner<'a> {
    /// Starts from a posterior at its mode, whitened for `choice`.
    pub fn new(posterior: &'a mut Posterior, choice: Choice, runtime: &'a Runtime) -> Result<Self> {
        let survey = Survey::new(posterior, &choice, runtime)?;
        let (mode_anchors, mode_shift) =
            (memory::copy(&posterior.anchors)?, posterior.prior_shift.clone());
        Ok(Self {
            posterior,
            runtime,
            mode_anchors,
            mode_shift,
            choice,
            survey,
            energy: 0.0,
            trials: 0,
        })
    }

    /// The log bound under ideal maps, less the log density at the mode.
    pub fn bound(&self) -> f64 {
        let bound = self.survey.log_volume - self.energy;
        if bound.is_nan() { f64::INFINITY } else { bound }
    }

    fn live_rows(&self) -> impl Iterator<Item = (usize, &RowFit)> {
        self.survey.rows.iter().enumerate().filter(|&(i, _)| self.choice.weights[i] > 0.0)
    }

    /// Roughly how far the bound is from its least value.
    pub fn promise(&self) -> f64 {
        let gain = |(i, RowFit { scale, shape }): (usize, &RowFit)| {
            let miss = self.choice.gaps[i] / scale + shape.mean;
            self.choice.weights[i]
                * scale
                * scale
                * (shape.entropy.powi(2) + 0.5 * miss * miss / shape.variance)
        };
        self.live_rows().map(gain).sum()
    }

    /// Roughly the log of the candidates per draw that even the best split needs.
    pub fn skewness(&self) -> f64 {
        let loss = |(i, RowFit { scale, shape }): (usize, &RowFit)| {
            self.choice.weights[i] * scale * scale * (shape.energy_variance - 0.5).abs()
        };
        self.live_rows().map(loss).sum()
    }

    /// The flat rows that have a wall within reach, and the signed distance that reaches it.
    fn walls(&self) -> impl Iterator<Item = (usize, f64)> {
        let Posterior { rows, anchors, .. } = &*self.posterior;
        let flat = (0..rows.len()).filter(|&i| self.choice.weights[i] == 0.0);
        flat.filter_map(|i| {
            let reach = WALL_REACH * self.survey.rows[i].scale;
            let distances = [reach, -reach].map(|reach| reach - self.choice.gaps[i]);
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
        let (before, place) = (self.bound(), Place::of(self.posterior)?);
        for &size in sizes {
            self.trials += 1;
            match self.attempt(kind, size) {
                Ok((choice, survey, energy)) if survey.log_volume - energy < before => {
                    (self.choice, self.survey, self.energy) = (choice, survey, energy);
                    return Ok(before - self.bound());
                }
                Err(error) if error.kind() != ErrorKind::Numerical => return Err(error),
                _ => place.restore(self.posterior, self.runtime)?,
            }
        }
        Ok(0.0)
    }

    fn attempt(&mut self, kind: Move, size: f64) -> Result<(Choice, Survey, f64)> {
        let mut choice = Choice {
            weights: memory::copy(&self.choice.weights)?,
            gaps: memory::copy(&self.choice.gaps)?,
        };
        let mut shifts = memory::zeros(choice.gaps.len())?;
        let mut curvatures = None;
        match kind {
            Move::Weights => {
                for (i, RowFit { shape, .. }) in self.live_rows() {
                    choice.weights[i] *= (-size * (2.0 * shape.entropy).clamp(-1.5, 1.5)).exp();
                }
            }
            Move::Gaps => {
                for (i, RowFit { scale, shape }) in self.live_rows() {
                    let gap = -scale * shape.mean * (-shape.entropy.max(0.0)).exp();
                    shifts[i] = size * (gap - choice.gaps[i]);
                    let response = shape.energy_variance.clamp(0.5, 1.0);
                    choice.weights[i] *= (-size * (shape.entropy / response).max(-1.0)).exp();
                }
                // The centre takes up most of the shifts at once, or an exponential wall would overflow.
                let stiffness = curvatures.insert(self.posterior.derivatives()?.1);
                let pulls = memory::collect(
                    stiffness.iter().zip(&shifts).map(|(stiffness, shift)| -stiffness * shift),
                )?;
                let changes = self.step_centre(stiffness, &pulls, &mut choice)?;
                for (shift, change) in shifts.iter_mut().zip(changes) {
                    *shift = (*shift + change).clamp(-LONGEST_SHIFT, LONGEST_SHIFT);
                }
            }
            Move::Tilts => self.step_tilts(size, &mut choice, &mut shifts)?,
            Move::Walls => {
                let share = 0.1
                    * size
                    * (self.posterior.columns() as f64 / self.walls().count() as f64).min(1.0);
                let mut pulls = memory::zeros(shifts.len())?;
                for (i, distance) in self.walls() {
                    let scale = self.survey.rows[i].scale;
                    let change = (share / (WALL_REACH * scale)).copysign(distance);
                    shifts[i] = shift_for_slope(
                        &self.posterior.rows,
                        i,
                        self.posterior.anchors[i],
                        change,
                        distance,
                    );
                    (choice.weights[i], pulls[i]) = (0.5 * share / (scale * scale), -change);
                }
                self.step_centre(&memory::copy(&choice.weights)?, &pulls, &mut choice)?;
            }
        }
        let mut energy = self.energy;
        if kind != Move::Weights {
            for ((anchor, gap), shift) in
                self.posterior.anchors.iter_mut().zip(&mut choice.gaps).zip(shifts)
            {
                (*anchor, *gap) = (*anchor + shift, *gap + shift);
            }
            self.recentre(&mut choice, curvatures)?;
            energy = self.energy_of(&choice);
        }
        choice.adopt(self.posterior, false, self.runtime)?;
        let gradient = self.posterior.gradient(&self.posterior.derivatives()?.0);
        ensure!(dot(&gradient, &gradient) < 1e-6, Numerical, "the tangents do not balance");
        let survey = Survey::new(self.posterior, &choice, self.runtime)?;
        Ok((choice, survey, energy))
    }

    /// Moves the centre to where springs of this stiffness on the rows, with the prior, balance the
    /// `pulls`. The anchors stay. Returns the change in each linear predictor.
    fn step_centre(
        &mut self,
        stiffness: &[f64],
        pulls: &[f64],
        choice: &mut Choice,
    ) -> Result<Vec<f64>> {
        let factor = self.posterior.factor(stiffness, self.runtime)?;
        let (mut step, mut changes) =
            (vec![0.0; self.posterior.columns()], memory::zeros(pulls.len())?);
        add_transposed(self.posterior.design.view(), pulls, &mut step);
        factor.solve(&mut step);
        self.posterior.move_centre(&step);
        apply(self.posterior.design.view(), &step, &mut changes);
        add_scaled(&mut choice.gaps, -1.0, &changes);
        Ok(changes)
    }

    /// Moves the centre by a Newton step, and finds the shifts of the anchors that go with it.
    fn step_tilts(&mut self, size: f64, choice: &mut Choice, shifts: &mut [f64]) -> Result<()> {
        let (mut gains, mut pulls) = (memory::zeros(shifts.len())?, memory::zeros(shifts.len())?);
        for (i, RowFit { scale, shape }) in self.live_rows() {
            gains[i] = choice.weights[i] / shape.variance;
            pulls[i] = size * gains[i] * (choice.gaps[i] + scale * shape.mean);
        }
        shifts.copy_from_slice(&self.step_centre(&gains, &pulls, choice)?);
        for (i, shift) in shifts.iter_mut().enumerate() {
            if i % 4096 == 0 {
                self.runtime.check()?;
            }

            let change = gains[i] * *shift - pulls[i];
            *shift = if choice.weights[i] > 0.0 {
                shift_for_slope(
                    &self.posterior.rows,
                    i,
                    self.posterior.anchors[i],
                    change,
                    40f64.copysign(change),
                )
            } else {
                -choice.gaps[i]
            };
        }
        Ok(())
    }

    /// Moves the centre, with the gaps fixed, until the tangents' slopes balance the prior's. Each
    /// weight follows its row's curvature, which keeps the shape of its density.
    fn recentre(&mut self, choice: &mut Choice, curvatures: Option<Vec<f64>>) -> Result<()> {
        let before = match curvatures {
            Some(curvatures) => curvatures,
            None => self.posterior.derivatives()?.1,
        };
        // At a wall, the curvature by which steps are measured exceeds the weight by about the scale.
        let unit = self.survey.rows.iter().fold(1.0, |most, row| row.scale.max(most)).recip();
        settle(self.posterior, 1e-8 * unit, TRIAL_STEPS, self.runtime)?;
        refresh(self.posterior, &mut choice.gaps, self.runtime)?;
        let (_, after) = settle(self.posterior, 1e-14 * unit, TRIAL_STEPS, self.runtime)?;
        for (i, weight) in choice.weights.iter_mut().enumerate() {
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
    fn energy_of(&self, choice: &Choice) -> f64 {
        let Posterior { rows, anchors, prior_shift, .. } = &*self.posterior;
        let row = |(i, (anchor, at_mode)): (usize, (&f64, &f64))| {
            let divergence = rows.divergence(i, *at_mode, anchor - at_mode);
            divergence.value - divergence.slope * choice.gaps[i]
        };
        let moved: Vec<f64> =
            prior_shift.iter().zip(&self.mode_shift).map(|(now, then)| now - then).collect();
        anchors.iter().zip(&self.mode_anchors).enumerate().map(row).sum::<f64>()
            + 0.5 * dot(&moved, &moved)
    }

    /// The change along the energy's tangent at the mode. It is zero but for the mode's tolerance,
    /// which can matter where the likelihood is flat.
    fn drift(&self) -> f64 {
        let Posterior { rows, anchors, prior_shift, .. } = &*self.posterior;
        let row = |(i, &at_mode): (usize, &f64)| {
            rows.kind.parts(rows.terms_of(i), at_mode).slope()
                * (anchors[i] - at_mode - self.choice.gaps[i])
        };
        let prior = prior_shift.iter().zip(&self.mode_shift).map(|(now, then)| then * (now - then));
        self.mode_anchors.iter().enumerate().map(row).chain(prior).sum()
    }

    /// Whatever the trials did to the posterior, the envelope is built on one fresh from the data.
    pub fn finish(mut self) -> Result<Tuned> {
        if self.trials > 0 {
            refresh(self.posterior, &mut self.choice.gaps, self.runtime)?;
            self.choice.adopt(self.posterior, false, self.runtime)?;
            self.posterior
                .check_resolution(&self.posterior.derivatives()?.0, &self.choice.weights)?;
            let (posterior, choice) = (&*self.posterior, &self.choice);
            posterior.check_predictors(|i| {
                choice.density(posterior, i, None).map_or(f64::INFINITY, |row| ASTRAY * row.scale)
            })?;
            self.energy = self.energy_of(&self.choice) + self.drift();
        }
        Ok(Tuned { choice: self.choice, energy: self.energy })
    }
}
