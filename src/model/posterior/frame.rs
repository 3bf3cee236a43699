//! What the search for the mode and the transport envelope need of a posterior's coordinates.
//!
//! In a frame, the coefficients are `centre + basis z`. Row `i`'s linear predictor moves by
//! `design_i . z`, and the prior's energy is `|prior_shift + prior_root z|^2 / 2`. How those matrices
//! are held, dense or sparse, is the frame's own affair. It holds no predictors: whoever moves it
//! brings their own.

use crate::error::Result;
use crate::memory;
use crate::model::rows::Rows;
use crate::runtime::Runtime;

/// Each row's slope and curvature.
pub(crate) type Derivatives = (Vec<f64>, Vec<f64>);

/// The solution of `(design' diag(weights) design + prior_root' prior_root) step = force`.
pub(crate) struct Response {
    pub step: Vec<f64>,
    /// `force . step`, the squared length of the step in standard deviations.
    pub square: f64,
}

pub(crate) trait Frame: Sync {
    /// A centre and a basis to come back to.
    type Place;

    /// The merged rows of positive weight. There may be none.
    fn rows(&self) -> &Rows;
    /// The length of `z`.
    fn size(&self) -> usize;
    /// `log det basis`, which turns a density of the coefficients into one of `z`.
    fn log_basis(&self) -> f64;
    fn prior_shift(&self) -> &[f64];
    /// `prior_root z`.
    fn prior_step(&self, z: &[f64]) -> Vec<f64>;
    /// Writes `design z`.
    fn predict(&self, z: &[f64], changes: &mut [f64]);
    /// `design' forces + prior_root' shift`. An empty slice stands for zeros.
    fn pull(&self, forces: &[f64], shift: &[f64]) -> Vec<f64>;
    /// `|design_i|^2`, just after [`Self::whiten`].
    fn square_scale(&self, row: usize) -> f64;

    /// Recomputes all that follows from the centre and the basis, and writes the linear predictors
    /// at the centre. Long steps and sharp changes of basis leave rounding error, which this clears.
    fn project(&mut self, predictors: &mut [f64], runtime: &Runtime) -> Result<()>;
    /// Whether the basis has changed so sharply that [`Self::project`] is due.
    fn is_stale(&self) -> bool;
    /// Solves for a force, which is asked for only after any change of basis that this needs.
    fn respond(
        &mut self,
        weights: &[f64],
        force: impl FnOnce(&Self) -> Vec<f64>,
        runtime: &Runtime,
    ) -> Result<Response>;
    /// Changes the basis so that the matrix of a [`Response`] is the identity.
    fn whiten(&mut self, weights: &[f64], runtime: &Runtime) -> Result<()>;
    /// Moves the centre and the prior to `z = step`.
    fn move_centre(&mut self, step: &[f64]);
    fn place(&self) -> Result<Self::Place>;
    fn restore(&mut self, place: &Self::Place, runtime: &Runtime) -> Result<()>;

    /// Fails if rounding the design could move a posterior with these derivatives.
    fn check_design(&self, slopes: &[f64], curvatures: &[f64]) -> Result<()>;
    /// Fails if the last digits of the centre and the offset can move some row's linear predictor
    /// by more than is `allowed` for it.
    fn check_predictors(&self, allowed: impl Fn(usize) -> f64) -> Result<()>;

    /// Predicted nanoseconds to apply the design and its transpose to one candidate of a batch.
    fn pass_cost(&self) -> f64;
    /// Predicted nanoseconds for [`Self::whiten`].
    fn whitening_cost(&self) -> f64;

    /// Each row's slope and curvature at these linear predictors.
    fn derivatives_at(&self, predictors: &[f64]) -> Result<Derivatives> {
        let count = self.rows().len();
        let (mut slopes, mut curvatures) = (memory::zeros(count)?, memory::zeros(count)?);
        self.rows().derivatives(0..count, predictors, &mut slopes, &mut curvatures);
        Ok((slopes, curvatures))
    }

    /// The gradient of the energy at `z = 0`, given the rows' slopes there.
    fn energy_gradient(&self, slopes: &[f64]) -> Vec<f64> {
        self.pull(slopes, self.prior_shift())
    }
}
