//! How far the true loss of a draw lies above that of the lowered model. An exact draw of the lowered
//! posterior that is kept with the chance `exp(-excess)` is an exact draw of the true one.

use super::emitter::{Emitter, Line};
use crate::costs::FMA_COST;
use crate::error::Result;
use crate::math::guard::guard;
use crate::memory;
use crate::model::Model;
use crate::model::family::Likelihood;
use crate::model::loss::caller::Session;
use crate::model::loss::{Barrier, Gap, LossKind, Walled};

/// The rounding allowed in an excess, as a share of the losses that it is the difference of.
const ROUNDING: f64 = 1e-12;

/// The true loss that a row stands for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Truth {
    Itself,
    /// The family's own, in a row that stays the family's.
    Family,
    /// Those of [`Walled::inside`], up to their walls.
    Gap,
    Barrier,
    /// The last over the dispersion, in a row that stays the family's.
    Kept,
    /// See [`Line::wall`].
    Wall {
        slope: f64,
        softness: f64,
        margin: f64,
    },
    /// The weight of a kink times `|eta|`.
    Corner,
    /// The caller's, which is continued beyond its edges.
    Called,
    /// Nothing by itself: together, such rows bound the likelihood.
    Bounding,
}

fn softplus(eta: f64) -> f64 {
    LossKind::Logit.parts([0.0, 1.0], eta).value(eta)
}

impl Truth {
    pub(super) fn stays(self) -> bool {
        self == Self::Family || self == Self::Kept
    }

    /// What must be taken from the row's loss for it to lie below the true one.
    pub(super) fn allowance(self) -> f64 {
        let Self::Wall { slope, softness, margin } = self else { return 0.0 };
        (1.0 + slope * softness) * softplus(-margin) + slope * softness * margin
    }
}

fn continued<L: Walled>(line: &Line, eta: f64) -> f64 {
    match eta {
        _ if eta >= L::EDGE => 0.0,
        _ if eta > 0.0 => {
            line.terms[0] * (L::inside(eta)[0] - line.kind.parts([1.0, 0.0], eta).bend)
        }
        _ => f64::INFINITY,
    }
}

pub(crate) struct Thinning {
    /// The rows that are not themselves, in a model of their own. Those that bound come last.
    rows: Model,
    lines: Vec<Line>,
    /// The true log-likelihood, and its value where the bounding rows touch it.
    likelihood: Option<(Likelihood, f64)>,
}

impl Thinning {
    /// None if every row is itself.
    pub(super) fn new(
        all: &Emitter,
        likelihood: Option<(Likelihood, f64)>,
    ) -> Result<Option<Self>> {
        let mut order = memory::collect(0..all.lines.len())?;
        order.retain(|&k| ![Truth::Itself, Truth::Family].contains(&all.lines[k].truth));
        order.sort_by_key(|&k| (all.lines[k].truth == Truth::Bounding, all.lines[k].kind as usize));
        if order.is_empty() {
            return Ok(None);
        }
        let lines =
            order.iter().map(|&k| all.lines[k]).filter(|line| line.truth != Truth::Bounding);
        Ok(Some(Self { rows: all.model_of(&order, 0, 0.0)?, lines: lines.collect(), likelihood }))
    }

    /// Predicted nanoseconds for [`Self::excess`].
    pub fn cost(&self) -> f64 {
        let entries = self.rows.terms().iter().map(|term| term.width).sum::<usize>();
        let each = 8.0 + 4.0 * FMA_COST * (self.rows.columns() + 4 * entries) as f64;
        100.0 + self.rows.rows() as f64 * each * if self.likelihood.is_some() { 2.0 } else { 1.0 }
    }

    /// The true loss less the lowered one, at a draw's coefficients, added parameters and effects. It
    /// is infinite beyond a wall. The proof keeps it from being negative, and every draw checks that.
    pub fn excess(&self, draw: &[f64], dispersion: f64) -> Result<f64> {
        let mut eta = self.rows.linear_predictor(draw)?;
        let of_line = |(line, &eta): (&Line, &f64)| match line.truth {
            Truth::Itself | Truth::Family | Truth::Called | Truth::Bounding => 0.0,
            Truth::Gap => continued::<Gap>(line, eta),
            Truth::Barrier => continued::<Barrier>(line, eta),
            Truth::Kept => continued::<Barrier>(line, eta) / dispersion,
            Truth::Wall { margin, .. } if eta < margin => f64::INFINITY,
            Truth::Wall { slope, softness, margin } => {
                (1.0 + slope * softness) * (softplus(-margin) - softplus(-eta))
            }
            Truth::Corner => -line.terms[0] * (-eta.abs()).exp_m1(),
        };
        let (mut excess, mut size) = (self.lines.iter().zip(&eta).map(of_line).sum::<f64>(), 1.0);
        if let Some(session) = Session::current().filter(|_| excess.is_finite()) {
            for (line, &eta) in self.lines.iter().zip(&eta).filter(|at| at.0.truth == Truth::Called)
            {
                excess += line.terms[0] * session.excess(line.terms[1] as u32, eta)?;
            }
        }
        if let Some((likelihood, at_touch)) =
            self.likelihood.as_ref().filter(|_| excess.is_finite())
        {
            let (bounding, truth) = (self.lines.len()..eta.len(), likelihood(draw)?);
            let losses = &mut eta[bounding.clone()];
            self.rows.own.as_ref().expect("it was lowered").rows.losses(bounding, losses);
            excess += at_touch - truth - losses.iter().sum::<f64>();
            size += at_touch.abs() + truth.abs();
        }
        guard(-excess, ROUNDING * (1e4 + size))?;
        Ok(excess)
    }
}
