//! Lowers a model and its prior to convex rows under a normal prior.
//!
//! How steep each wall is made, and where the bounding rows touch, come from searches for a mode.
//! Every choice gives exact draws; it sets only their cost.

use super::emitter::{Emitter, Line};
use super::thinning::{Thinning, Truth};
use super::{effects, touch};
use crate::error::{Result, ensure};
use crate::math::qr::length;
use crate::math::vector::{add_transposed, dot};
use crate::model::loss::LossKind;
use crate::model::posterior::Posterior;
use crate::model::prior::{CoefficientPrior, DispersionPrior, Shaped};
use crate::model::{Model, Prior};
use crate::options::Options;
use crate::runtime::Runtime;
use std::sync::Arc;

/// The share of the draws that is lost to all the walls' margins, and to all the rounded corners.
const WALL_LOSS: f64 = 0.01;
const CORNER_LOSS: f64 = 0.04;
/// A soft wall stands back from the true one by this share of the posterior's width there.
const SETBACK: f64 = 0.05;
/// That width is found without the group terms, which may make it smaller.
const GROUPED_SETBACK: f64 = 0.015;
/// Times that walls are made steeper. Without its terms a model may never keep within them.
const ROUNDS: usize = 7;
const GROUPED_ROUNDS: usize = 3;
/// A wall that still gives way in this round does so to a pull of over a million standard deviations.
const HOPELESS_ROUND: usize = 5;

/// A lowered model and prior. A draw of theirs has the coefficients, the added parameters and then
/// the effects.
pub(crate) struct Emitted {
    pub model: Model,
    pub prior: Prior,
    pub thinning: Option<Thinning>,
}

impl Model {
    /// None if the envelopes serve the model and the prior as they are.
    pub(crate) fn emitted(
        &self,
        prior: &Prior,
        options: &Options,
        runtime: &Runtime,
    ) -> Result<Option<Emitted>> {
        let CoefficientPrior::Normal(given) = &prior.coefficients else { return Ok(None) };
        if !self.needs_lowering() && prior.shapes.is_empty() {
            return Ok(None);
        }
        self.check_fittable()?;
        ensure!(
            self.dispersions() == 1,
            Unsupported,
            "a model with a dispersion for each level takes no Laplace prior and no bounds"
        );
        let mut prior = prior.settled(self, options, runtime)?.into_owned();
        ensure!(
            self.terms().is_empty() || self.shift(2.0) == 0.0,
            Unsupported,
            "the {} family takes Laplace priors and bounds only without group terms",
            self.family()
        );
        let shaped = Shaped::new(self, given, &std::mem::take(&mut prior.shapes), runtime)?;
        let (normal, constant) = shaped.normal(runtime)?;
        let dense = effects::as_columns(self)?;
        let lowering =
            Rowmaker { model: dense.as_ref().unwrap_or(self), shaped: &shaped, constant };
        let (mut search, mut walls) = (touch::Search::new(self, &lowering, &normal, &prior)?, None);
        let mut dispersion = match prior.dispersion {
            DispersionPrior::Fixed(value) => value,
            _ if self.is_normal() => self.typical_level().1.powi(2),
            _ => 1.0,
        };
        let rounds = if self.terms().is_empty() { ROUNDS } else { GROUPED_ROUNDS };
        for round in 0..rounds {
            search.settle(&lowering, walls.as_deref(), runtime)?;
            let rows = lowering.rows(&search, LossKind::Gaussian, walls.as_deref())?;
            if rows.walls().next().is_none() {
                break;
            }
            let (pilot, normal) = (rows.assemble()?.without_groups(), search.normal()?);
            let mut posterior = Posterior::new(&pilot, &normal, dispersion, runtime)?;
            if round == 0 && !matches!(prior.dispersion, DispersionPrior::Fixed(_)) {
                let eta = pilot.linear_predictor(&posterior.centre)?;
                dispersion =
                    pilot.likeliest_dispersion(&eta, 0.1, runtime)?.max(1e-20 * dispersion);
                posterior = Posterior::new(&pilot, &normal, dispersion, runtime)?;
            }
            let setback = if self.terms().is_empty() { SETBACK } else { GROUPED_SETBACK };
            let (steeper, strain) = rows.steeper_walls(&posterior, setback, round == 0);
            walls = Some(steeper);
            if round > 0 && strain < 2.0 * setback / rows.margin() {
                break;
            }
            ensure!(
                round + 1 < HOPELESS_ROUND || strain < 0.5,
                InvalidData,
                "no coefficients keep within their bounds and give every row a mean that the {} \
                 link allows; check the bounds and the offset, or add an intercept",
                self.link()
            );
        }
        let rows = lowering.rows(&search, LossKind::Kink, walls.as_deref())?;
        let model = rows.assemble()?;
        let model = if dense.is_some() { effects::as_terms(&model, self)? } else { model };
        let thinning = Thinning::new(&rows, search.into_likelihood())?;
        prior.coefficients = CoefficientPrior::Normal(Arc::new(normal));
        Ok(Some(Emitted { model, prior, thinning }))
    }
}

/// Makes the rows afresh for each choice.
pub(super) struct Rowmaker<'a> {
    pub model: &'a Model,
    pub shaped: &'a Shaped,
    /// What the prior adds to the log density.
    pub constant: f64,
}

impl Rowmaker<'_> {
    /// `walls` has the softness of each, unless they are to be as soft as they were emitted.
    pub fn rows(
        &self,
        search: &touch::Search,
        bounding: LossKind,
        walls: Option<&[f64]>,
    ) -> Result<Emitter> {
        let (model, mut out) = (self.model, Emitter::new(self.model, search.point(), bounding));
        match (model.extension(), model.law.emit()) {
            (Some(extension), _) => extension.emit(model, &mut out)?,
            (None, Some(emit)) => emit(model, &mut out)?,
            (None, None) => {
                out.keep(model.law, 1.0);
                let line = Line::new(model.law.loss(), [0.0; 2]).truly(Truth::Family);
                (0..model.rows()).try_for_each(|row| out.observed(row, 1.0, line).map(drop))?;
            }
        }
        if let Some(log_likelihood) = search.log_likelihood() {
            out.add_tangent(log_likelihood)?;
        }
        out.constant += self.constant;
        let weight = CORNER_LOSS / self.shaped.laplace.len() as f64;
        for laplace in &self.shaped.laplace {
            let unit = weight * laplace.scale;
            let line = Line::new(LossKind::Kink, [weight, 0.0]).truly(Truth::Corner);
            out.free(line.at(-laplace.location / unit))?[laplace.column] = unit.recip();
        }
        for wall in &self.shaped.walls {
            let x = out.free(Line::wall(0.0, wall.unit).at(wall.offset))?;
            wall.entries.iter().for_each(|&(column, value)| x[column] = value);
        }
        let (all, mut given) = (out.margin(), walls.unwrap_or_default().iter());
        for line in &mut out.lines {
            if let Truth::Wall { softness, margin, .. } = &mut line.truth {
                (*softness, *margin) = (*given.next().unwrap_or(softness), all);
            }
        }
        Ok(out)
    }
}

impl Emitter {
    /// Each wall's line, with its softness.
    fn walls(&self) -> impl Iterator<Item = (usize, f64)> {
        self.lines.iter().enumerate().filter_map(|(k, line)| match line.truth {
            Truth::Wall { softness, .. } => Some((k, softness)),
            _ => None,
        })
    }

    fn margin(&self) -> f64 {
        (self.walls().count() as f64 / WALL_LOSS).ln()
    }

    /// Each wall's softness for the width of this posterior there, and the greatest share of a
    /// wall's full force that the mode needs.
    fn steeper_walls(&self, posterior: &Posterior, setback: f64, first: bool) -> (Vec<f64>, f64) {
        let (margin, mut most) = (self.margin(), 0f64);
        let steeper = |(k, softness): (usize, f64)| {
            let (x, mut spread) = (self.design_of(k), vec![0.0; posterior.columns()]);
            add_transposed(posterior.basis.view(), x, &mut spread);
            let room = dot(x, &posterior.centre) + self.lines[k].offset;
            let strain = (1.0 + (room / softness + margin).exp()).recip();
            most = most.max(strain);
            // A wall that holds the posterior back leaves it a width of one over its force.
            let width = match length(&spread) {
                sd if first && sd > 0.0 => sd.min(softness),
                _ => softness / strain,
            };
            softness.min(width * setback / margin)
        };
        (self.walls().map(steeper).collect(), most)
    }
}
