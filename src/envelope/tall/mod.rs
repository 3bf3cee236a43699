//! The tall envelope. `docs/tall.md` has its proof, in the notation of the comments here.
//!
//! `keep` splits the rows into the bulk and a few kept ones. `sums` reads the bulk once, and from
//! that `shells` makes floors under its energy and `squeeze` a polynomial enclosure. Each shell is a
//! component of a mixture, whose second test is in `judge`.

mod bare;
mod bulk;
mod change;
mod judge;
mod keep;
mod pairs;
mod shells;
mod squeeze;
mod sums;
mod survey;
#[cfg(test)]
mod tests;

use super::Route;
use super::mixture::{Blend, Judge, Mixture, batch_size};
use super::proposal::{Outline, Proposal, Tally, uniform};
use super::transport::{self, Transport};
use crate::error::{Error, ErrorKind, Result, ensure, error};
use crate::math::gram::symmetrise;
use crate::math::random::Random;
use crate::math::simd::MAX_LANES;
use crate::math::vector::{add_scaled, dot};
use crate::math::{HALF_LOG_TAU, log_add};
use crate::model::Model;
use crate::model::posterior::Posterior;
use crate::model::posterior::frame::Frame;
use crate::options::{Method, Options};
use crate::runtime::{Runtime, Stage};
use bare::Bare;
use bulk::Kept;
pub(super) use change::Change;
use judge::TallJudge;
use keep::{Choice, Prices, Taken};
use shells::{Forces, Radii, SQUEEZED, Shell, Tail};
use squeeze::Squeeze;
use sums::Sums;

/// The tensor takes `p^3` numbers, and its bound `p^4` operations.
const MOST_COLUMNS: usize = 128;
/// The automatic method looks at this envelope from this many rows, and this many times `p^2`.
const FEWEST_ROWS: [usize; 2] = [1000, 4];
/// It takes it only if its predicted cost is below this share of the transport envelope's.
const ADVANTAGE: f64 = 0.6;
/// What that one needs besides, to hold the design of a streamed posterior, in whitenings.
const HOLDING: f64 = 2.0;
/// A shell that needs fewer candidates per draw than this without the kept rows goes without them.
const NEGLIGIBLE: f64 = 1e-6;

/// One shell's envelope, or the tail's.
struct Component {
    /// It draws from `exp(-floor + lift)`, times the kept rows' `exp(-D)` if it holds them.
    proposal: Box<dyn Proposal>,
    holds_kept: bool,
    lift: f64,
}

impl Component {
    fn log_mass(&self) -> f64 {
        self.proposal.outline().log_bound - self.lift
    }
}

pub(crate) struct Tall {
    /// The kept rows have no weight in it.
    bulk: Posterior,
    kept: Kept,
    radii: Radii,
    tail: Tail,
    squeeze: Squeeze,
    /// The gradient of all rows' losses.
    slope: Vec<f64>,
    components: Vec<Component>,
    /// For each component, the chance of it or a later one.
    onward: Vec<f64>,
    dispersion: f64,
}

/// All of the envelope that follows from the bulk, before the kept rows' envelopes are built.
struct Plan {
    kept: Kept,
    radii: Radii,
    shells: Vec<Shell>,
    tail: Tail,
    squeeze: Squeeze,
    /// The gradient of the kept rows' losses, and of all rows'.
    pull: Vec<f64>,
    slope: Vec<f64>,
    /// See [`shells::radii`].
    narrowing: f64,
    /// Predicted for each draw: each shell's candidates, and the readings of all rows.
    candidates: Vec<f64>,
    readings: f64,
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
pub(super) fn suits(model: &Model, options: &Options) -> bool {
    let (rows, size) = (model.rows(), model.columns());
    [Method::Auto, Method::Tall].contains(&options.method)
        && !model.loss.is_quadratic()
        && size <= MOST_COLUMNS
        && rows >= FEWEST_ROWS[0].max(FEWEST_ROWS[1] * size * size)
}

/// Fails unless the envelope can be forced on a model of this shape.
pub(super) fn check_shape(model: &Model) -> Result<()> {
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
pub(super) fn forecast(
    mut posterior: Posterior,
    options: &Options,
    runtime: &Runtime,
) -> Result<Option<[f64; 2]>> {
    let (draws, limit) = (options.expected_draws, limit(&posterior, options));
    let (prices, mut taken) = (Prices::new(&posterior, draws), Taken::default());
    let choice = match keep::choose(&mut posterior, &mut taken, &prices, limit, runtime) {
        Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
        outcome => outcome.ok().flatten(),
    };
    let building = prices.building(taken.count() as f64);
    Ok(choice.map(|Choice { cost, .. }| [building, (cost - building) / draws as f64]))
}

impl Plan {
    /// None if the predicted cost is above `limit`. The posterior is left as the bulk.
    fn new(
        bulk: &mut Posterior,
        taken: &mut Taken,
        draws: u64,
        limit: f64,
        runtime: &Runtime,
    ) -> Result<Option<Self>> {
        let (prices, whole) = (Prices::new(bulk, draws), bulk.basis.copy()?);
        runtime.begin(Stage::Envelope, bulk.rows.len() as u64)?;
        let Some(Choice { narrowing, .. }) = keep::choose(bulk, taken, &prices, limit, runtime)?
        else {
            return Ok(None);
        };
        let (kept, radii) = (taken.kept(bulk)?, shells::radii(bulk.columns(), narrowing));
        if kept.rows.len() > 0 {
            let (slopes, curvatures) = taken.derivatives(bulk)?;
            bulk.check_detour(&whole, &slopes, &curvatures)?;
        }
        let sums = Sums::new(bulk, &radii, runtime)?;
        let mut prior = bulk.prior_precision(runtime)?;
        symmetrise(&mut prior);

        let (length, (pull, terms)) = (|v: &[f64]| dot(v, v).sqrt(), kept.gradient()?);
        let (mut gradient, mut slope) = (bulk.gradient(&[]), sums.gradient.clone());
        add_scaled(&mut slope, 1.0, &pull);
        add_scaled(&mut gradient, 1.0, &slope);
        let terms = terms + length(&bulk.prior_shift) * sums::trace(&prior).sqrt();
        let forces = Forces { left: length(&gradient), kept: length(&pull), terms };
        let (shells, tail) = shells::floors(&sums, &prior, &forces, &radii, runtime)?;

        let normal = bulk.columns() as f64 * HALF_LOG_TAU;
        let candidates: Vec<f64> =
            shells.iter().map(|shell| (shell.log_volume() - shell.lift - normal).exp()).collect();
        let far = (tail.log_volume(bulk.columns()) - tail.lift - normal + narrowing).exp();
        let total = candidates.iter().sum::<f64>() + far;
        let squeezed = prices.readings(sums.remainders.iter().map(sums::trace).sum());
        let readings = total.min(squeezed + candidates[SQUEEZED + 1..].iter().sum::<f64>() + far);
        // The sums are paid for by now.
        if prices.total(kept.rows.len() as f64, total, readings) - Sums::cost(bulk) > limit {
            return Ok(None);
        }
        let squeeze = Squeeze::new(&sums, &prior, gradient, &shells, &radii)?;
        Ok(Some(Self {
            kept,
            radii,
            shells,
            tail,
            squeeze,
            pull,
            slope,
            narrowing,
            candidates,
            readings,
        }))
    }

    fn component(
        &self,
        bulk: &Posterior,
        number: usize,
        draws: u64,
        runtime: &Runtime,
    ) -> Result<Component> {
        let (Self { kept, tail, .. }, bare) = (self, self.kept.rows.len() == 0);
        let Some(shell) = self.shells.get(number) else {
            let proposal = Box::new(Bare::tail(*tail, kept.design.columns()));
            return Ok(Component { proposal, holds_kept: bare, lift: tail.lift });
        };
        let (candidates, lift) = (self.candidates[number], shell.lift);
        if bare || candidates.ln() + self.narrowing < NEGLIGIBLE.ln() {
            return Ok(Component {
                proposal: Box::new(Bare::shell(shell, runtime)?),
                holds_kept: bare,
                lift,
            });
        }
        // A prior about this mean has the slope that cancels the kept rows' tangents.
        let mut mean = self.pull.clone();
        shell.root.solve(&mut mean);
        let options =
            Options::default().expected_draws((draws as f64 * candidates).ceil().max(1.0) as u64);
        let small =
            bulk.about_origin(&kept.rows, &kept.anchors, &kept.design, mean, &shell.root, runtime);
        match small.and_then(|small| Transport::new(small, 1.0, &options, runtime)) {
            Ok(transport) => {
                Ok(Component { proposal: Box::new(transport), holds_kept: true, lift })
            }
            // Its message would speak of rows and columns that the user never saw.
            Err(error) if error.kind() == ErrorKind::Numerical => Err(unbounded()),
            Err(error) => Err(error),
        }
    }

    fn components(
        &self,
        bulk: &Posterior,
        draws: u64,
        runtime: &Runtime,
    ) -> Result<Vec<Component>> {
        let work = 2e3 * self.kept.rows.len() as f64;
        runtime.map(work, self.shells.len() + 1, |number| {
            self.component(bulk, number, draws, &runtime.within())
        })
    }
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
            Err((_, Some(error))) if error.kind() == ErrorKind::Cancelled => Err(error),
            // Whatever stopped this envelope, the others are as exact.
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
        let built = Plan::new(&mut bulk, &mut taken, draws, limit, runtime).and_then(|plan| {
            plan.map(|plan| Ok((plan.components(&bulk, draws, runtime)?, plan))).transpose()
        });
        let (components, Plan { kept, radii, tail, squeeze, slope, readings, .. }) = match built {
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
            .map(|(component, chance)| chance * component.proposal.outline().cost);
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
        let outline = Outline {
            route: Route::Tall,
            mode: bulk.centre.clone(),
            dispersion,
            log_bound,
            rough_log_evidence: Some(laplace),
            batch: batch_size(candidates * draws as f64, busy, cost, size),
            cost,
        };
        let blend =
            Self { bulk, kept, radii, tail, squeeze, slope, components, onward, dispersion };
        Ok(Mixture { outline, blend })
    }
}

impl Blend for Tall {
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

    fn judge(&self) -> Result<Box<dyn Judge<usize> + '_>> {
        Ok(Box::new(TallJudge { tall: self, space: self.squeeze.space()? }))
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
