//! Collects the rows that a family and a prior emit, and makes a model of them.

use super::OwnRows;
use super::thinning::Truth;
use crate::error::Result;
use crate::math::vector::{PreciseSum, add_scaled, dot};
use crate::memory;
use crate::model::Model;
use crate::model::family::{CARRIER, Law};
use crate::model::groups::GroupTerm;
use crate::model::loss::{LossKind, Losses};
use crate::model::rows::Rows;
use std::sync::Arc;

/// One row, but for its design.
#[derive(Clone, Copy)]
pub(crate) struct Line {
    pub(super) kind: LossKind,
    pub(super) terms: [f64; 2],
    pub(super) offset: f64,
    pub(super) truth: Truth,
    /// The observation whose columns and effects it has, and the factor on them.
    source: Option<(usize, f64)>,
    /// Whether those are the ones of a hurdle's zeros.
    of_zeros: bool,
}

impl Line {
    pub fn new(kind: LossKind, terms: [f64; 2]) -> Self {
        Self { kind, terms, offset: 0.0, truth: Truth::Itself, source: None, of_zeros: false }
    }

    /// The loss `-count log(eta) + line eta`, for an `eta` that is typically 1 or more.
    pub fn barrier([count, line]: [f64; 2]) -> Self {
        Self::new(LossKind::Barrier, [count, line]).truly(Truth::Barrier)
    }

    /// The loss `-count log(1 - exp(-eta)) + line eta`.
    pub fn gap([count, line]: [f64; 2]) -> Self {
        Self::new(LossKind::Gap, [count, line]).truly(Truth::Gap)
    }

    /// The loss `slope * eta` from 0 on, and infinity below. `unit` is a large change in `eta`.
    pub fn wall(slope: f64, unit: f64) -> Self {
        Self::new(LossKind::Logit, [1.0, 0.0]).truly(Truth::Wall {
            slope,
            softness: unit,
            margin: 0.0,
        })
    }

    pub fn truly(self, truth: Truth) -> Self {
        Self { truth, ..self }
    }

    pub fn at(self, offset: f64) -> Self {
        Self { offset, ..self }
    }

    pub fn of_zeros(self) -> Self {
        Self { of_zeros: true, ..self }
    }

    /// The row as a model has it, and the factor that this puts on its design. A wall becomes a steep
    /// logit row, which is `margin` units short of its bend where the wall stands.
    fn softened(&self) -> (Self, f64) {
        let Truth::Wall { slope, softness, margin } = self.truth else { return (*self, 1.0) };
        let offset = self.offset / softness + margin;
        (Self { terms: [1.0, slope * softness], offset, ..*self }, softness.recip())
    }
}

pub(crate) struct Emitter {
    model: Model,
    /// The coefficients and added parameters.
    width: usize,
    x: Vec<f64>,
    pub(super) lines: Vec<Line>,
    /// The law of the rows that stay the family's, and the unit of their response.
    kept: Option<(&'static dyn Law, f64)>,
    /// The log density is this less the rows' true losses.
    pub constant: f64,
    /// Where the rows of [`Self::bounding`] touch the likelihood, and the gradient of its loss there.
    pub touch: Vec<f64>,
    pub gradient: Vec<f64>,
    /// The loss that they get.
    bounding: LossKind,
}

impl Emitter {
    pub(super) fn new(model: &Model, touch: &[f64], bounding: LossKind) -> Self {
        let width = model.coefficients() + model.added();
        let (x, lines, gradient) = (Vec::new(), Vec::new(), vec![0.0; width]);
        let (model, touch) = (model.clone(), touch.to_vec());
        Self { model, width, x, lines, kept: None, constant: 0.0, touch, gradient, bounding }
    }

    /// Adds a row of no observation, and returns its design, which is all 0.
    pub fn free(&mut self, line: Line) -> Result<&mut [f64]> {
        let start = self.x.len();
        memory::reserve(&mut self.lines, 1)?;
        memory::reserve(&mut self.x, self.width)?;
        self.lines.push(line);
        self.x.resize(start + self.width, 0.0);
        Ok(&mut self.x[start..])
    }

    /// Adds a row with a multiple of an observation's columns and effects, and returns its design.
    pub fn of_row(&mut self, row: usize, factor: f64, line: Line) -> Result<&mut [f64]> {
        let (start, all) = (self.x.len(), self.model.columns());
        let counts = all - self.model.zero_part().0;
        let columns = if line.of_zeros { counts..all } else { 0..counts };
        self.free(Line { source: Some((row, factor)), ..line })?;
        let x = &mut self.x[start..];
        add_scaled(&mut x[columns.clone()], factor, &self.model.x().row(row)[columns]);
        Ok(x)
    }

    /// As [`Self::of_row`], with the observation's offset too.
    pub fn observed(&mut self, row: usize, factor: f64, line: Line) -> Result<&mut [f64]> {
        self.of_row(row, factor, line.at(factor * self.model.offset[row]))
    }

    /// Says that the rows marked [`Truth::Kept`] or [`Truth::Family`] stay the family's, under this
    /// law and with their responses over `unit`.
    pub fn keep(&mut self, law: &'static dyn Law, unit: f64) {
        self.kept = Some((law, unit));
    }

    /// Adds a row of a bound on the likelihood: `weight` times the kink of the change in the
    /// predictor whose design `fill` writes.
    pub fn bounding(&mut self, weight: f64, fill: impl FnOnce(&mut [f64])) -> Result<()> {
        if weight > 0.0 {
            self.changing(Line::new(self.bounding, [weight, 0.0]), fill)?;
        }
        Ok(())
    }

    /// Adds the tangent that the bounding rows stand on.
    pub(super) fn add_tangent(&mut self, log_likelihood: f64) -> Result<()> {
        let gradient = self.gradient.clone();
        self.constant += log_likelihood;
        self.changing(Line::new(LossKind::Barrier, [0.0, 1.0]), |x| x.copy_from_slice(&gradient))
    }

    fn changing(&mut self, line: Line, fill: impl FnOnce(&mut [f64])) -> Result<()> {
        let start = self.x.len();
        fill(self.free(line.truly(Truth::Bounding))?);
        let offset = -dot(&self.x[start..], &self.touch);
        self.lines.last_mut().expect("it was just added").offset = offset;
        Ok(())
    }

    pub(super) fn design_of(&self, line: usize) -> &[f64] {
        &self.x[line * self.width..][..self.width]
    }

    /// The lowered model: the family's rows, then the others by their loss.
    pub(super) fn assemble(&self) -> Result<Model> {
        let mut order = memory::collect(0..self.lines.len())?;
        let stays = |line: &Line| line.truth.stays();
        order.sort_by_key(|&k| (!stays(&self.lines[k]), self.lines[k].kind as usize));
        let first = self.lines.iter().filter(|line| stays(line)).count();
        let mut constant = PreciseSum::of(&[self.constant]);
        self.lines.iter().for_each(|line| constant.add(line.truth.allowance()));
        self.model_of(&order, first, constant.value())
    }

    /// A model of these lines, of which those before `first` are the family's.
    pub(super) fn model_of(&self, order: &[usize], first: usize, constant: f64) -> Result<Model> {
        let (old, count) = (&self.model, order.len());
        let lines = memory::collect(order.iter().map(|&k| self.lines[k].softened()))?;
        let mut x = memory::array(count, self.width)?;
        for ((mut out, &k), (_, factor)) in x.rows_mut().into_iter().zip(order).zip(&lines) {
            out.iter_mut().zip(self.design_of(k)).for_each(|(out, x)| *out = factor * x);
        }
        let kept = self.kept.filter(|_| first > 0);
        let (family, link) = if kept.is_some() { (old.family(), old.link()) } else { CARRIER };
        let source = |k: usize| lines[k].0.source.filter(|_| k < first).map(|source| source.0);
        let unit = kept.map_or(1.0, |kept| kept.1);
        let response = (0..count).map(|k| source(k).map_or(1.0, |row| old.response[row] / unit));
        let weights = (0..count).map(|k| source(k).map_or(0.0, |row| old.weights[row]));
        let mut model = Model::new(family, link, x.view(), &memory::collect(response)?)?
            .with_weights(&memory::collect(weights)?)?
            .with_offset(&memory::collect(lines.iter().map(|line| line.0.offset))?)?
            .with_weighting(old.weighting);
        model.law = kept.map_or(model.law, |kept| kept.0);
        let own = lines[first..].iter().map(|(line, _)| (line.kind, line.terms));
        let rows = Rows::of_losses(model.law.loss(), own)?;
        let total = first as f64 * model.law.loss().cost() + rows.len() as f64 * rows.cost();
        model.loss = Losses { quadratic: false, cost: total / count as f64 };
        model.own = Some(Arc::new(OwnRows { first, rows, constant }));
        let of_counts = old.terms().len().saturating_sub(old.zero_part().1);
        let terms = old.terms().iter().enumerate();
        let terms = terms.map(|(k, term)| select(term, k >= of_counts, &lines).map(Arc::new));
        Ok(model.with_terms(terms.collect::<Result<_>>()?))
    }
}

/// A term for these lines. One that has none of its effects gets values of 0.
fn select(term: &GroupTerm, of_zeros: bool, lines: &[(Line, f64)]) -> Result<GroupTerm> {
    let level = lines.iter().map(|line| line.0.source.map_or(0, |source| term.level[source.0]));
    let mut values = memory::zeros(memory::area(lines.len(), term.width)?)?;
    for (out, (line, softened)) in values.chunks_exact_mut(term.width).zip(lines) {
        if let Some((row, factor)) = line.source.filter(|_| line.of_zeros == of_zeros) {
            add_scaled(out, factor * softened, term.values_of(row));
        }
    }
    let GroupTerm { kind, levels, width, .. } = *term;
    Ok(GroupTerm { kind, levels, width, level: memory::collect(level)?, values, known: None })
}
