//! The tall envelope. `docs/proofs/tall.md` has its proof, in the notation of the comments here.
//!
//! `keep` splits the rows into the bulk and a few kept ones. `sums` reads the bulk once, and from
//! that `shells` makes floors under its energy and `squeeze` a polynomial enclosure. `plan` makes each
//! shell a component of a mixture, whose second test is in `second_test`.

mod bare;
mod bulk;
mod change;
mod keep;
mod pairs;
mod plan;
mod radii;
mod second_test;
mod shells;
mod squeeze;
mod sums;
mod survey;
#[cfg(test)]
mod tests;

use super::mixture::{Mixing, Mixture, SecondTest, batch_size};
use crate::envelope::Route;
use crate::envelope::proposal::{EnvelopeFacts, Proposal, Tally, uniform};
use crate::envelope::single::transport;
use crate::error::{Error, ErrorKind, Result, ensure, error, tolerate};
use crate::math::log_add;
use crate::math::random::Random;
use crate::math::simd::MAX_LANES;
use crate::math::vector::dot;
use crate::model::Model;
use crate::model::posterior::Posterior;
use crate::model::posterior::frame::Frame;
use crate::options::{Method, Options};
use crate::runtime::Runtime;
use bulk::Kept;
pub(crate) use change::EnergyChange;
use keep::{Choice, ShellPrices, Taken};
use plan::{Component, Floors};
use radii::Radii;
use second_test::TallTest;
use shells::Tail;
use squeeze::CubicSqueeze;

/// The tensor takes `p^3` numbers, and its bound `p^4` operations.
const MOST_COLUMNS: usize = 128;
/// The automatic method looks at this envelope from this many rows, and this many times `p^2`.
const FEWEST_ROWS: [usize; 2] = [1000, 4];
/// It takes it only if its predicted cost is below this share of the transport envelope's.
const ADVANTAGE: f64 = 0.6;
/// What that one needs besides, to hold the design of a streamed posterior, in whitenings.
const HOLDING: f64 = 2.0;
/// The failures that are this envelope's own, which another may not share.
const REFUSALS: &[ErrorKind] =
    &[ErrorKind::Unsupported, ErrorKind::Numerical, ErrorKind::TooCostly];

pub(crate) struct Tall {
    /// The kept rows have no weight in it.
    bulk: Posterior,
    kept: Kept,
    radii: Radii,
    tail: Tail,
    squeeze: CubicSqueeze,
    /// The gradient of all rows' losses.
    slope: Vec<f64>,
    components: Vec<Component>,
    /// For each component, the chance of it or a later one.
    onward: Vec<f64>,
    dispersion: f64,
}

fn unbounded() -> Error {
    error!(
        Unsupported,
        "the tall method finds no useful bound on this posterior, which is too far from normal; \
         use the automatic method"
    )
}

/// Whether to try this envelope first, on a posterior that holds no design. A normal posterior
/// has a closed form.
pub(crate) fn suits(model: &Model, options: &Options) -> bool {
    let (rows, size) = (model.rows(), model.columns());
    [Method::Auto, Method::Tall].contains(&options.method)
        && model.is_plain()
        && !model.loss.is_quadratic()
        && size <= MOST_COLUMNS
        && rows >= FEWEST_ROWS[0].max(FEWEST_ROWS[1] * size * size)
}

/// Fails unless the envelope can be forced on a model of this shape.
pub(crate) fn check_shape(model: &Model) -> Result<()> {
    ensure!(
        model.columns() <= MOST_COLUMNS,
        Unsupported,
        "the tall method serves at most {MOST_COLUMNS} columns, and x has {}; use the automatic \
         method",
        model.columns()
    );
    Ok(())
}

/// The most predicted nanoseconds at which the method takes this envelope of a streamed posterior.
fn limit(posterior: &Posterior, options: &Options) -> f64 {
    if options.method == Method::Tall {
        return f64::INFINITY;
    }
    let draws = transport::predicted_cost(posterior, options.expected_draws);
    ADVANTAGE * draws + HOLDING * posterior.whitening_cost()
}

/// Predicted nanoseconds to build this envelope and for each draw, if the method would take it.
pub(crate) fn forecast(
    mut posterior: Posterior,
    options: &Options,
    runtime: &Runtime,
) -> Result<Option<[f64; 2]>> {
    let (draws, limit) = (options.expected_draws, limit(&posterior, options));
    let (prices, mut taken) = (ShellPrices::new(&posterior, draws), Taken::default());
    let choice = keep::choose(&mut posterior, &mut taken, &prices, limit, runtime);
    let choice = tolerate(REFUSALS, choice)?.ok().flatten();
    let building = prices.building(taken.count() as f64);
    Ok(choice.map(|Choice { cost, .. }| [building, (cost - building) / draws as f64]))
}

impl Tall {
    /// The envelope of a posterior at its mode, whatever it costs.
    pub fn forced(
        posterior: Posterior,
        dispersion: f64,
        options: &Options,
        runtime: &Runtime,
    ) -> Result<Mixture<Self>> {
        Self::within(posterior, dispersion, f64::INFINITY, options, runtime)
            .map_err(|(_, error)| error.unwrap_or_else(unbounded))
    }

    /// The envelope if it is forced or clearly cheaper than the transport envelope, or else the
    /// posterior as that needs it.
    pub fn if_cheaper(
        posterior: Posterior,
        dispersion: f64,
        options: &Options,
        runtime: &Runtime,
    ) -> Result<std::result::Result<Mixture<Self>, Posterior>> {
        if options.method == Method::Tall {
            return Self::forced(posterior, dispersion, options, runtime).map(Ok);
        }
        let limit = limit(&posterior, options);
        match Self::within(posterior, dispersion, limit, options, runtime) {
            Ok(tall) => Ok(Ok(tall)),
            Err((_, Some(error))) if !REFUSALS.contains(&error.kind()) => Err(error),
            // Where this envelope does not serve, the others are as exact.
            Err((posterior, _)) => posterior.held(runtime).map(Err),
        }
    }

    /// Gives the posterior back, with any error, unless the predicted cost is within `limit`.
    fn within(
        mut bulk: Posterior,
        dispersion: f64,
        limit: f64,
        options: &Options,
        runtime: &Runtime,
    ) -> std::result::Result<Mixture<Self>, (Box<Posterior>, Option<Error>)> {
        let (draws, laplace, mut taken) =
            (options.expected_draws, bulk.laplace_evidence(), Taken::default());
        let built = Floors::new(&mut bulk, &mut taken, draws, limit, runtime).and_then(|plan| {
            plan.map(|plan| Ok((plan.components(&bulk, draws, runtime)?, plan))).transpose()
        });
        let (components, Floors { kept, radii, tail, squeeze, slope, readings, .. }) = match built {
            Ok(Some(built)) => built,
            failed => {
                taken.put_back(&mut bulk.rows);
                return Err((Box::new(bulk), failed.err()));
            }
        };

        let log_mass =
            components.iter().map(Component::log_mass).reduce(log_add).unwrap_or(f64::NAN);
        let chances = components.iter().map(|component| (component.log_mass() - log_mass).exp());
        let mut onward: Vec<f64> = chances.collect();
        let costs = components
            .iter()
            .zip(&onward)
            .map(|(component, chance)| chance * component.proposal.facts().cost);
        let log_bound = bulk.log_peak + bulk.log_jacobian() + log_mass;
        let candidates = (log_bound - laplace).exp().clamp(1.0, 1e9);
        let ([pass, point], size) = (bulk::costs(&bulk), bulk.columns());
        let point = point + pass / bulk::MOST_POINTS as f64;
        let cost =
            costs.sum::<f64>() + squeeze::cost(size) + point * (readings / candidates).min(1.0);
        for k in (1..onward.len()).rev() {
            onward[k - 1] += onward[k];
        }
        // A batch that reads the rows wastes as much as this many components' unused vectors.
        let busy =
            2.0 + pass * (readings * draws as f64).min(1.0) / (0.5 * MAX_LANES as f64 * cost);
        let facts = EnvelopeFacts {
            route: Route::Tall,
            mode: bulk.centre.clone(),
            dispersion,
            log_bound,
            rough_log_evidence: Some(laplace),
            batch: batch_size(candidates * draws as f64, busy, cost, size),
            cost,
        };
        let mixing =
            Self { bulk, kept, radii, tail, squeeze, slope, components, onward, dispersion };
        Ok(Mixture { facts, mixing })
    }
}

impl Mixing for Tall {
    /// The shell.
    type Ticket = usize;

    fn pick(&self, random: &mut Random) -> Result<Option<(usize, usize)>> {
        let uniform = uniform(random);
        let shell = self.onward[1..].iter().take_while(|&&chance| uniform <= chance).count();
        Ok(Some((shell, shell)))
    }

    fn component(&self, number: usize, _: &Runtime) -> Result<&dyn Proposal> {
        Ok(&*self.components[number].proposal)
    }

    fn second_test(&self) -> Result<Box<dyn SecondTest<usize> + '_>> {
        Ok(Box::new(TallTest { tall: self, space: self.squeeze.space()? }))
    }

    fn record(&self, _: &usize, z: &[f64], estimate: f64, tally: &mut Tally) {
        let Posterior { centre, basis, .. } = &self.bulk;
        let coefficients =
            centre.iter().enumerate().map(|(j, centre)| centre + dot(basis.row(j), z));
        tally.accept(estimate, coefficients, self.dispersion);
    }

    fn dispersion_bounds(&self) -> (f64, f64) {
        (self.dispersion, self.dispersion)
    }
}
