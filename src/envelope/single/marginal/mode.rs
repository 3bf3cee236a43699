//! The mode and Hessian of the coefficients' marginal posterior, which cost far less than a knot.
//!
//! Nothing here bears on exactness: a grid is a bound around any centre and in any basis.

use super::forecast::Costs;
use super::integral::{Integral, Sizes};
use super::shared::{ADVICE, Marginal, Shared};
use super::strip::{TANGENT_SHARE, Tolerance};
use super::trapezoid::Integrated;
use crate::error::{Result, ensure};
use crate::math::HALF_LOG_TAU;
use crate::math::cholesky::Cholesky;
use crate::math::gram::{change_basis, cross_products};
use crate::math::guard::check_rounding;
use crate::math::matrix::Matrix;
use crate::math::vector::{add_scaled, add_transposed, apply, dot};
use crate::memory;
use crate::runtime::Runtime;
use std::sync::Arc;

/// The error of each group's integral, as a share of it, while the mode is sought.
const SEARCH_SHARE: f64 = 1e-6;
/// The squared distance from the mode, in standard deviations, that is near enough.
const NEAR: f64 = 1e-3;
/// The step of the differences that give the Hessian, in standard deviations.
const DIFFERENCE: f64 = 0.02;
const MOST_ROUNDS: usize = 300;
/// The log of the factor by which a plane's slope may raise its mass, and the steps spent on that.
const HARMLESS: f64 = 1.0;
const MOST_POLISHES: usize = 10;

/// The marginal posterior at one standard deviation and dispersion, as Laplace would have it.
pub(crate) struct MarginalMode {
    /// Laplace's approximation over the columns' coefficients, with the effects integrated out.
    pub log_evidence: f64,
    pub(super) integral: Arc<Integral>,
    pub(super) centre: Iterate,
    /// Upper triangular. It makes the Hessian in `z` the identity.
    pub(super) whitening: Matrix,
    /// Log of likelihood times prior density of the coefficients, at the centre.
    pub(super) log_peak: f64,
    pub(super) sizes: Sizes,
    mode: Vec<f64>,
}

/// A value of `z`, and the posterior there.
pub(super) struct Iterate {
    pub z: Vec<f64>,
    pub integrated: Integrated,
    /// The coefficients less their prior mean, in the prior's standard deviations.
    pub prior_shift: Vec<f64>,
    energy: f64,
    gradient: Vec<f64>,
}

struct ModeSearch<'a> {
    integral: Integral,
    space: Vec<f64>,
    whitening: Matrix,
    /// Predicted nanoseconds so far.
    spent: f64,
    /// The error of each group's integral, as a share of it.
    share: f64,
    runtime: &'a Runtime,
}

impl ModeSearch<'_> {
    fn visit(&mut self, z: Vec<f64>) -> Result<Iterate> {
        let Shared { prior_root, prior_shift, binary, search_limit, .. } = &*self.integral.shared;
        let (mut gradient, mut shift) = (vec![0.0; z.len()], vec![0.0; z.len()]);
        let (tolerance, space) = (Tolerance::new(self.share), &mut self.space);
        let integrated =
            self.integral.evaluate(&z, Some(&mut gradient), tolerance, space, self.runtime)?;
        let cost = 0.5 * Costs::new(integrated.cost, *binary, 0, z.len(), 1).tangent;
        self.spent += cost;
        // No search for the mode takes less than a Hessian.
        let least = self.spent.max((z.len() + 1) as f64 * cost);
        ensure!(
            least <= *search_limit,
            TooCostly,
            "exact draws would cost too much: at least {:.1e} seconds to find the mode at a standard \
             deviation of {:.1e} alone; {ADVICE}",
            least * 1e-9,
            self.integral.deviations[self.integral.shared.nesting.inner]
        );
        apply(prior_root.view(), &z, &mut shift);
        add_scaled(&mut shift, 1.0, prior_shift);
        add_transposed(prior_root.view(), &shift, &mut gradient);
        let energy = integrated.value + 0.5 * dot(&shift, &shift);
        Ok(Iterate { z, integrated, prior_shift: shift, energy, gradient })
    }

    /// The place `length` along a whitened direction.
    fn step(&mut self, from: &Iterate, direction: &[f64], length: f64) -> Result<Iterate> {
        let (mut z, mut change) = (from.z.clone(), vec![0.0; direction.len()]);
        apply(self.whitening.view(), direction, &mut change);
        add_scaled(&mut z, length, &change);
        self.visit(z)
    }

    fn whitened_gradient(&self, place: &Iterate) -> Vec<f64> {
        let mut gradient = vec![0.0; place.z.len()];
        add_transposed(self.whitening.view(), &place.gradient, &mut gradient);
        gradient
    }

    /// Whitens by differences of gradients. Returns whether their steps were of a fitting length.
    fn whiten(&mut self, place: &Iterate) -> Result<bool> {
        let (size, here) = (place.z.len(), self.whitened_gradient(place));
        let (axes, mut changes) = (Matrix::<f64>::identity(size)?, Matrix::zeros(size, size)?);
        for j in 0..size {
            let there = self.step(place, axes.row(j), DIFFERENCE)?;
            add_scaled(changes.row_mut(j), 1.0 / DIFFERENCE, &self.whitened_gradient(&there));
            add_scaled(changes.row_mut(j), -1.0 / DIFFERENCE, &here);
        }
        let largest = (0..size).map(|j| changes[(j, j)].abs()).fold(1e-4, f64::max);
        for ridge in [0.0, 1e-4, 1e-2, 1.0] {
            let entry =
                |i, j| changes[(i, j)].midpoint(changes[(j, i)]) + axes[(i, j)] * ridge * largest;
            if let Ok(factor) = Cholesky::new(Matrix::from_fn(size, size, entry)?, self.runtime)? {
                change_basis(&mut self.whitening, &factor.whitening(self.runtime)?, self.runtime)?;
                let fits = (0..size).all(|j| (0.1..10.0).contains(&factor.lower[(j, j)]));
                return Ok(fits && ridge == 0.0);
            }
        }
        // The steps reached where the likelihood overflows.
        self.whitening.as_mut_slice().iter_mut().for_each(|entry| *entry /= 16.0);
        Ok(false)
    }

    /// Newton's method, keeping each Hessian while it serves. Returns the squared last step too.
    fn descend(&mut self, mut place: Iterate) -> Result<(Iterate, f64)> {
        let (mut fits, mut moved, mut stale, mut decrement) = (false, 0.0, true, f64::INFINITY);
        for _ in 0..MOST_ROUNDS {
            if stale {
                (fits, moved) = (self.whiten(&place)?, 0.0);
            }
            let gradient = self.whitened_gradient(&place);
            decrement = dot(&gradient, &gradient);
            if decrement < NEAR {
                stale = !fits || moved > 1.0;
                if stale {
                    continue;
                }
                break;
            }
            let Some((next, length)) = self.line_search(&place, &gradient)? else {
                if stale && fits {
                    break;
                }
                stale = true;
                continue;
            };
            self.integral.start_from(&mut self.space);
            let left = self.whitened_gradient(&next);
            stale = length < 1.0 || dot(&left, &left) > (0.1 * decrement).max(NEAR);
            (place, moved) = (next, moved + length * decrement.sqrt());
        }
        Ok((place, decrement))
    }

    /// Under a vague prior, a plane whose slope is a little off lets the envelope's mass run away. So
    /// the gradient is made small in the prior's standard deviations too, as far as rounding allows.
    fn polish(&mut self, mut place: Iterate) -> Result<Iterate> {
        let ones = vec![1.0; place.z.len()];
        let precision =
            cross_products(self.integral.shared.prior_root.view(), &ones, self.runtime)?;
        let Ok(prior) = Cholesky::new(precision, self.runtime)? else { return Ok(place) };
        let excess = |place: &Iterate| {
            let mut gradient = place.gradient.clone();
            prior.forward(&mut gradient);
            0.5 * dot(&gradient, &gradient)
        };
        for _ in 0..MOST_POLISHES {
            if excess(&place) < HARMLESS {
                break;
            }
            if excess(&place) * self.share.powi(2) > HARMLESS * self.decrement(&place) {
                // The error of the search's own integrals would be too much.
                self.share = TANGENT_SHARE;
                place = self.visit(place.z)?;
            }
            let next = self.step(&place, &self.whitened_gradient(&place), -1.0)?;
            if !(excess(&next) < excess(&place) && next.energy < place.energy + 1.0) {
                break;
            }
            place = next;
        }
        Ok(place)
    }

    fn decrement(&self, place: &Iterate) -> f64 {
        let gradient = self.whitened_gradient(place);
        dot(&gradient, &gradient)
    }

    fn line_search(&mut self, from: &Iterate, gradient: &[f64]) -> Result<Option<(Iterate, f64)>> {
        for length in (0..20).map(|tries| 0.25f64.powi(tries)) {
            let next = self.step(from, gradient, -length)?;
            if next.energy <= from.energy - 0.1 * length * dot(gradient, gradient) {
                return Ok(Some((next, length)));
            }
        }
        Ok(None)
    }
}

impl Marginal {
    /// The mode at these standard deviations and dispersion. One that is `near` shortens the search.
    pub fn find_mode(
        &self,
        deviations: &[f64],
        dispersion: f64,
        near: Option<&MarginalMode>,
        runtime: &Runtime,
    ) -> Result<MarginalMode> {
        let (shared, size) = (&*self.0, self.0.centre.len());
        let integral = Integral::new(self.0.clone(), deviations, dispersion)?;
        let (z, whitening) = match near {
            Some(near) => (near.centre.z.clone(), near.whitening.copy()?),
            None => (vec![0.0; size], Matrix::identity(size)?),
        };
        let space = memory::zeros(integral.space())?;
        let mut search =
            ModeSearch { integral, space, whitening, spent: 0.0, share: SEARCH_SHARE, runtime };
        let start = search.visit(z)?;
        if near.is_some() && !start.energy.is_finite() {
            return self.find_mode(deviations, dispersion, None, runtime);
        }
        ensure!(
            start.energy.is_finite(),
            Numerical,
            "the likelihood overflows wherever the prior has mass; check the weights, the offset, \
             and the prior's mean and scale"
        );
        search.integral.start_from(&mut search.space);
        let (found, decrement) = search.descend(start)?;
        ensure!(
            decrement < 1.0,
            Numerical,
            "the mode of the coefficients cannot be found in double precision once the group \
             effects are integrated out; rescale the weights, or use the transport method"
        );
        // The space must hold the centre's predictors and modes, not those of the last trial.
        let found = search.polish(found)?;
        search.share = SEARCH_SHARE;
        let centre = search.visit(found.z)?;
        let ModeSearch { mut integral, mut space, whitening, .. } = search;
        integral.settle(&mut space)?;

        let mut mode = vec![0.0; size];
        apply(shared.basis.view(), &centre.z, &mut mode);
        add_scaled(&mut mode, 1.0, &shared.centre);
        mode.extend(integral.starts()?);
        let (constant, rounding) = integral.constant(&mode, runtime)?;
        let mut sizes = integral.sizes(&mut space, centre.integrated)?;
        sizes.value_error += rounding;
        check_rounding(0.0, sizes.value_error)?;
        let log_peak = constant - centre.energy + shared.log_prior_peak;
        let log_width = |j: usize| (shared.basis[(j, j)] * whitening[(j, j)]).ln() + HALF_LOG_TAU;
        Ok(MarginalMode {
            log_evidence: log_peak + (0..size).map(log_width).sum::<f64>(),
            sizes,
            integral: Arc::new(integral),
            centre,
            whitening,
            log_peak,
            mode,
        })
    }
}

impl MarginalMode {
    /// The marginal mode of the columns' coefficients, and then each effect near its mode given them.
    pub fn mode(&self) -> &[f64] {
        &self.mode
    }
}
