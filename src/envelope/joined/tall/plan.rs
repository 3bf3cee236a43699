//! From the bulk's sums to the floors and the squeeze, and from each floor to a component.

use super::bare::Bare;
use super::bulk::Kept;
use super::keep::{self, Choice, ShellPrices, Taken};
use super::radii::{Radii, SQUEEZED, radii};
use super::shells::{self, Forces, Shell, Tail};
use super::squeeze::CubicSqueeze;
use super::sums::{self, BulkSums};
use super::unbounded;
use crate::costs::KEPT_ROW_COST;
use crate::envelope::proposal::Proposal;
use crate::envelope::single::transport::Transport;
use crate::error::{ErrorKind, Result};
use crate::math::HALF_LOG_TAU;
use crate::math::gram::symmetrise;
use crate::math::vector::{add_scaled, dot};
use crate::model::posterior::Posterior;
use crate::options::Options;
use crate::runtime::{Runtime, Stage};

/// A shell that needs fewer candidates per draw than this without the kept rows goes without them.
const NEGLIGIBLE: f64 = 1e-6;

/// One shell's envelope, or the tail's.
pub(super) struct Component {
    /// It draws from `exp(-floor + lift)`, times the kept rows' `exp(-D)` if it holds them.
    pub proposal: Box<dyn Proposal>,
    pub holds_kept: bool,
    pub lift: f64,
}

impl Component {
    pub fn log_mass(&self) -> f64 {
        self.proposal.facts().log_bound - self.lift
    }
}

/// All of the envelope that follows from the bulk, before the kept rows' envelopes are built.
pub(super) struct Floors {
    pub kept: Kept,
    pub radii: Radii,
    shells: Vec<Shell>,
    pub tail: Tail,
    pub squeeze: CubicSqueeze,
    /// The gradient of the kept rows' losses, and of all rows'.
    pull: Vec<f64>,
    pub slope: Vec<f64>,
    /// See [`radii`].
    narrowing: f64,
    /// Predicted for each draw: each shell's candidates, and the readings of all rows.
    candidates: Vec<f64>,
    pub readings: f64,
}

impl Floors {
    /// None if the predicted cost is above `limit`. The posterior is left as the bulk.
    pub fn new(
        bulk: &mut Posterior,
        taken: &mut Taken,
        draws: u64,
        limit: f64,
        runtime: &Runtime,
    ) -> Result<Option<Self>> {
        let (prices, whole) = (ShellPrices::new(bulk, draws), bulk.basis.copy()?);
        runtime.begin(Stage::Envelope, bulk.rows.len() as u64)?;
        let Some(Choice { narrowing, .. }) = keep::choose(bulk, taken, &prices, limit, runtime)?
        else {
            return Ok(None);
        };
        let kept = taken.kept(bulk)?;
        let radii = radii([bulk.rows.len(), bulk.columns()], narrowing);
        if kept.rows.len() > 0 {
            let (slopes, curvatures) = taken.derivatives(bulk)?;
            bulk.check_detour(&whole, &slopes, &curvatures)?;
        }
        let sums = BulkSums::new(bulk, &radii, runtime)?;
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
        if prices.total(kept.rows.len() as f64, total, readings) - BulkSums::cost(bulk) > limit {
            return Ok(None);
        }
        let squeeze = CubicSqueeze::new(&sums, &prior, gradient, &shells, &radii)?;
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

    pub fn components(
        &self,
        bulk: &Posterior,
        draws: u64,
        runtime: &Runtime,
    ) -> Result<Vec<Component>> {
        let work = KEPT_ROW_COST * self.kept.rows.len() as f64;
        runtime.map(work, self.shells.len() + 1, |number| {
            self.component(bulk, number, draws, &runtime.within())
        })
    }
}
