//! The search for a mode that an upper bound hides, where no draw can show it.
//!
//! There is one when the prior on the coefficients is far from the data: a large enough scale takes
//! over their part, and so saves what that prior charges for it.

use super::Review;
use super::bounds::LOST;
use crate::analysis::summary::{centre, mean};
use crate::envelope::Envelope;
use crate::error::{ErrorKind, Result, tolerate};
use crate::math::HALF_LOG_TAU;
use crate::math::matrix::Matrix;
use crate::math::vector::dot;
use crate::memory;
use crate::model::covariance::root_of;
use crate::model::groups::TermKind;
use crate::model::prior::{DispersionPrior, TermPrior};
use crate::model::{Prior, ScalePrior};
use std::sync::Arc;

/// The factor between the scales that are tried, and the most of them.
const STEP: f64 = 3.0;
const POINTS: i32 = 16;
/// The search goes on while the mass that could lie further out is this many times that of a caution.
const WORTH: f64 = 5.0;

impl Review<'_> {
    /// About the log evidence given these scales, if an envelope can be built there.
    fn log_evidence_at(&self, scales: &[f64]) -> Result<Option<f64>> {
        let (model, mut terms, mut groups) = (&self.fit.model, Vec::new(), Vec::new());
        for (placed, prior) in model.layout().zip(&self.prior.groups) {
            let (mut term, own) = (Arc::clone(placed.term), &scales[placed.parameters]);
            if let Some(basis) = &prior.basis {
                term = Arc::new(term.mixed(term.kind, &basis.forward)?);
            }
            groups.push(TermPrior::of(ScalePrior::fixed(if own.len() > 1 {
                1.0
            } else {
                own[0]
            })?));
            if own.len() > 1 {
                let mut root = vec![0.0; term.width * term.width];
                root_of(term.width, own, &mut root);
                term = Arc::new(term.mixed(TermKind::Shared, &root)?);
            }
            terms.push(term);
        }
        let roots = scales[model.term_parameters()..].iter().map(|&root| ScalePrior::fixed(root));
        let mut further_dispersions = roots.collect::<Result<Vec<_>>>()?;
        let dispersion = DispersionPrior::of(&further_dispersions.remove(0));
        let prior = Prior { groups, dispersion, further_dispersions, ..self.prior.clone() };
        let envelope = Envelope::new(
            &model.with_terms(terms),
            &prior,
            &self.options.clone().expected_draws(1),
        );
        let refusals = [ErrorKind::TooCostly, ErrorKind::Numerical, ErrorKind::Unsupported];
        Ok(tolerate(&refusals, envelope)?.ok().map(|envelope| {
            envelope.facts().rough_log_evidence.unwrap_or(envelope.facts().log_bound)
        }))
    }

    /// What the prior on the coefficients charges for their posterior mean, as a log density.
    fn charge(&self) -> f64 {
        let coefficients = &self.fit.coefficients;
        let Some((normal, _)) = self.prior.normal_at(1.0).filter(|_| !self.fit.model.adds_scale())
        else {
            return 0.0;
        };
        let deviation = |j: usize| {
            if j < coefficients.rows() { mean(coefficients.row(j)) - normal.mean[j] } else { 0.0 }
        };
        let mut away: Vec<f64> = (0..normal.mean.len()).map(deviation).collect();
        normal.root.forward(&mut away);
        0.5 * dot(&away, &away)
    }

    /// Whether the scale in this row of `all` would have posterior mass above its upper bound. It
    /// is searched for only if there could be some, and then only if that `is_wanted`.
    pub(super) fn has_mass_above(
        &self,
        row: usize,
        scale: &ScalePrior,
        all: &Matrix,
        is_wanted: impl Fn() -> bool,
    ) -> Result<bool> {
        let mut scales = Vec::new();
        for k in 0..all.rows() {
            let mut draws = memory::copy(all.row(k))?;
            scales.push(*draws.select_nth_unstable_by(all.columns() / 2, f64::total_cmp).1);
        }
        let spread = centre(&mut memory::collect(all.row(row).iter().map(|draw| draw.ln()))?).1;
        // The posterior over the prior, as densities of the log of the scale at its median.
        let (median, upper) = (scales[row], scale.bounds().1);
        let ratio = -HALF_LOG_TAU - spread.ln() - scale.log_density_of_log(median);
        let (charge, within) = (self.charge(), scale.log_uncut_mass(scale.bounds()));
        let (mut at_median, mut mass) = (None, 0.0);
        for point in (0..POINTS).filter(|_| ratio.is_finite()) {
            let from = upper * STEP.powi(point);
            // The likelihood falls at least as fast as the scale rises, but for the charge.
            let tail = scale.log_uncut_mass((from, f64::INFINITY)) - within;
            if ratio + charge + tail - (from / median).ln() < (WORTH * LOST).ln() || !is_wanted() {
                break;
            }
            if at_median.is_none() {
                at_median = self.log_evidence_at(&scales)?;
            }
            scales[row] = from * STEP.sqrt();
            let Some((here, there)) = at_median.zip(self.log_evidence_at(&scales)?) else { break };
            mass +=
                (ratio + there - here + scale.log_uncut_mass((from, from * STEP)) - within).exp();
            if mass > LOST {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
