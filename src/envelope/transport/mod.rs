//! The transport envelope. `docs/method.md` has its proof, in the notation of the comments here.
//!
//! `tune` splits the posterior into one density per row, `fit` gives each a map to N(0, 1) with a
//! bound from `certificate`, and `accept` turns normal variates into candidates through `solve`.

mod accelerate;
mod accept;
mod certificate;
mod cubic;
mod density;
mod determinant;
mod field;
mod fit;
mod maps;
mod newton;
mod pairs;
mod shape;
mod solve;
mod spline;
mod split;
#[cfg(test)]
mod tests;
mod tilt;
mod tune;
mod tuner;

use super::Route;
use super::gaussian::NORMAL_COST;
use super::proposal::{Outline, Proposal, Worker};
use crate::error::{Result, ensure};
use crate::math::HALF_LOG_TAU;
use crate::math::gram::FMA_COST;
use crate::math::matrix::Matrix;

use crate::model::posterior::Posterior;
use crate::model::rows::Rows;
use crate::options::Options;
use crate::runtime::{Runtime, Stage};
use field::Field;
use fit::Maps;
use pairs::Pairs;
use split::Remainder;
use tune::Tuned;

/// Added to the log bound for each coefficient, to cover rounding in the acceptance test.
const MARGIN: f64 = 1e-8;
/// Past this many rows, memory matters more than single-precision copies, which save little there.
const TALL: usize = 300_000;

pub(crate) struct Transport {
    outline: Outline,
    field: Field<f64>,
    narrow: Option<Field<f32>>,
    pairs: Option<Pairs>,
    rows: Rows,
    anchors: Vec<f64>,
    /// The coefficients are `centre + basis z`.
    centre: Vec<f64>,
    basis: Matrix,
    /// The energy is the rows' divergences plus `tilt . z + z' prior_precision z / 2`.
    tilt: Vec<f64>,
    /// The proved upper bound on `|T(z)|^2 / 2 - energy - log det J`.
    log_ceiling: f64,
}

/// Predicted nanoseconds per candidate.
fn candidate_cost(posterior: &Posterior) -> f64 {
    let (rows, size) = (posterior.rows.len() as f64, posterior.columns() as f64);
    let passes = 3.0 + 9.0 * (size / rows).min(1.0).cbrt();
    let pass = rows * (0.5 + 2.0 * FMA_COST * size) + size * (0.8 + FMA_COST * size);
    30.0 + size * NORMAL_COST + passes * pass + rows * (0.8 + posterior.rows.kind.cost())
}

/// Candidates to solve together. More are faster each, but take memory and may go unused.
fn batch(rows: usize, cost: f64, draws: u64) -> usize {
    if draws <= 16 {
        16
    } else if cost < 1000.0 || (draws >= 500 && rows <= 50_000) {
        64
    } else {
        32
    }
}

/// The slack in the log bound that is not worth removing for this many draws.
fn slack(draws: u64) -> f64 {
    (0.8 / (draws as f64).sqrt()).max(0.015)
}

/// Predicted nanoseconds to build the envelope and make this many draws, on well-behaved data.
pub(crate) fn predicted_cost(posterior: &Posterior, draws: u64) -> f64 {
    let batches = (draws as f64 / 16.0).ceil();
    split::Survey::cost(posterior)
        + fit::cost(posterior, slack(draws))
        + 16.0 * batches * candidate_cost(posterior)
}

impl Transport {
    pub fn new(
        mut posterior: Posterior,
        dispersion: f64,
        options: &Options,
        runtime: &Runtime,
    ) -> Result<Self> {
        let (count, size, draws) =
            (posterior.rows.len(), posterior.columns(), options.expected_draws);
        runtime.begin(Stage::Envelope, count as u64)?;
        let (mode, laplace, cost) =
            (posterior.centre.clone(), posterior.laplace_evidence(), candidate_cost(&posterior));
        let Tuned { mut choice, mut energy } =
            tune::tune(&mut posterior, cost * draws as f64, runtime)?;

        let mut attempts = 0;
        let (Remainder { prior_precision, tilt, offset, .. }, Maps { blocks, log_constant, .. }) = loop {
            let remainder = Remainder::absorb(&mut posterior, &mut choice, runtime)?;
            energy += remainder.energy_change;
            let maps =
                fit::fit_maps(&posterior, &choice, &remainder.gradient, slack(draws), runtime)?;
            if maps.unbounded.is_empty() {
                break (remainder, maps);
            }
            attempts += 1;
            ensure!(
                attempts < 4,
                Numerical,
                "the posterior is too sharply cut off to bound in double precision; rescale the \
                 predictors, or use a less vague prior"
            );
            // The tangent bound needs no certificate.
            maps.unbounded.iter().for_each(|&row| choice.weights[row] = 0.0);
            choice.adopt(&mut posterior, false, runtime)?;
        };
        drop(choice);
        let margin = MARGIN * size as f64 + posterior.rows.rounding(&posterior.anchors);
        let log_ceiling = log_constant - offset + margin;
        let log_volume = size as f64 * HALF_LOG_TAU + posterior.log_jacobian();
        let outline = Outline {
            route: Route::Transport,
            mode,
            dispersion,
            log_bound: posterior.log_peak - energy + log_ceiling + log_volume,
            rough_log_evidence: Some(laplace),
            batch: batch(count, cost, draws),
            cost,
        };
        let Posterior { rows, anchors, design, centre, basis, .. } = posterior;
        let field = Field { design, prior_precision, blocks };
        let narrow = (count <= TALL && field.fits_narrow()).then(|| field.narrow()).transpose()?;
        let paired = narrow.is_some() && Pairs::pays(count, size, draws);
        let pairs = paired.then(|| Pairs::new(&field, runtime)).transpose()?;
        Ok(Self { outline, field, narrow, pairs, rows, anchors, centre, basis, tilt, log_ceiling })
    }
}

impl Proposal for Transport {
    fn outline(&self) -> &Outline {
        &self.outline
    }

    fn worker(&self) -> Result<Box<dyn Worker + '_>> {
        Ok(Box::new(accept::TransportWorker::new(self)?))
    }
}
