//! Group terms whose design leaves their standard deviation to the prior.

use super::{Review, short};
use crate::analysis::criteria::copies;
use crate::error::Result;
use crate::memory;
use crate::model::calibration::{Spread, TermValues};
use crate::model::groups::GroupTerm;
use crate::model::labels::Label;
use crate::model::parameters::Parameter;

/// A slope is far from centred if its mean is this many of its standard deviations from 0.
const FAR: f64 = 3.0;
/// The most columns of a design in which a term's levels are looked for.
const WIDEST: usize = 100;

/// Whether a row's level in the first term decides that in the second.
fn decides(first: &GroupTerm, second: &GroupTerm) -> Result<bool> {
    let (mut seen, mut rows) =
        (memory::filled(first.levels, None)?, first.level.iter().zip(&second.level));
    Ok(rows.all(|(&own, other)| *seen[own as usize].get_or_insert(other) == other))
}

impl Review<'_> {
    pub(super) fn design(&mut self) -> Result<()> {
        let model = &self.fit.model;
        for (k, term) in model.terms().iter().enumerate() {
            let is_drawn = (0..term.side()).any(|i| self.prior.varies(model, Parameter::Sd(k, i)));
            if !is_drawn || (term.is_smooth() && term.width > 1) {
                continue;
            }
            let (name, argument) =
                (self.labels.quoted(Label::Term(k)), self.labels.quoted(Label::ScalesArgument));
            if let Some((fault, remedy)) = self.uninformed(term)? {
                let words = format!(
                    "{name} has {fault}, so the prior decides its standard deviation. Leave the term \
                     out, or {remedy}"
                );
                self.warn("unidentified", words);
            } else if let Some(twin) = self.twin(k)? {
                let words = format!(
                    "{name} has the same groups as {}, so the prior decides how they share their \
                     variance. Leave one of them out",
                    self.labels.quoted(Label::Term(twin))
                );
                self.warn("unidentified", words);
            } else if let Some((mean, sd)) = self.uncentred(k)? {
                let remedy = match term.side() {
                    1 => "correlate it with the intercept".into(),
                    _ => format!("leave the term out of {argument}"),
                };
                let words = format!(
                    "the slope in {name} has the mean {} and the sd {}, and the prior ties its \
                     effects to the intercept's at 0, far from the data. Centre its variable, or {remedy}",
                    short(mean),
                    short(sd)
                );
                self.warn("uncentred", words);
            }
        }
        Ok(())
    }

    /// Why the data say next to nothing of a term's standard deviation, and what else would help.
    fn uninformed(&self, term: &GroupTerm) -> Result<Option<(&'static str, String)>> {
        let (model, family) = (&self.fit.model, self.fit.model.family());
        let mut counts = memory::zeros(term.levels)?;
        for (row, &level) in term.level.iter().enumerate() {
            counts[level as usize] +=
                if family.weighs_trials() { model.weights[row] } else { copies(model, row) };
        }
        let used = counts.iter().filter(|&&count| count > 0.0).count();
        let at_most =
            |most: usize| term.known.is_none() && counts.iter().all(|&count| count <= most as f64);
        let state = format!("state it in {}", self.labels.quoted(Label::ScalesArgument));
        let noise_is_drawn =
            (0..model.dispersions()).all(|k| self.prior.varies(model, Parameter::Dispersion(k)));
        Ok(if used == 1 {
            Some(("only one level", state))
        } else if family.is_normal() && noise_is_drawn && at_most(term.side()) {
            let fault = match term.side() {
                1 => "one row for each level, which cannot be told from the residual",
                _ => {
                    "no more rows than effects in each level, which cannot be told from the residual"
                }
            };
            Some((
                fault,
                format!("fix the dispersion in {}", self.labels.quoted(Label::DispersionArgument)),
            ))
        } else if family.weighs_trials() && at_most(1) {
            Some(("one trial for each level", state))
        } else if model.added() > 0 && !model.adds_scale() && at_most(1) {
            Some(("one row for each level", state))
        } else if self.is_spanned(term)? {
            Some(("only effects that the fixed columns have too", state))
        } else {
            None
        })
    }

    /// An earlier term of the same linear predictor that differs only in the numbers of its levels.
    fn twin(&self, number: usize) -> Result<Option<usize>> {
        let (model, term) = (&self.fit.model, &self.fit.model.terms()[number]);
        let of_zeros = model.terms().len() - model.zero_part().1;
        for k in (if number < of_zeros { 0 } else { of_zeros })..number {
            let other = &model.terms()[k];
            let is_plain = term.known.is_none() && other.known.is_none();
            if is_plain
                && self.prior.varies(model, Parameter::Sd(k, 0))
                && other.values == term.values
                && decides(term, other)?
                && decides(other, term)?
            {
                return Ok(Some(k));
            }
        }
        Ok(None)
    }

    fn is_spanned(&self, term: &GroupTerm) -> Result<bool> {
        let (model, size) = (&self.fit.model, self.fit.model.columns());
        if term.effects() > size || size > WIDEST {
            return Ok(false);
        }
        let mut x = memory::array(model.rows(), size + term.effects())?;
        for (row, mut out) in x.rows_mut().into_iter().enumerate() {
            out.iter_mut().zip(model.x().row(row)).for_each(|(out, &value)| *out = value);
            term.entries(row).for_each(|(j, value)| out[size + j] = value);
        }
        let aliased =
            Spread::new(&model.with_design(x.view())?, None, &self.options.runtime()?)?.aliased;
        Ok(aliased.iter().filter(|&&j| j >= size).count() == term.effects())
    }

    /// The mean and standard deviation of a slope far from centred, if its groups have an intercept
    /// too and the prior depends on its origin.
    fn uncentred(&self, number: usize) -> Result<Option<(f64, f64)>> {
        let (model, term) = (&self.fit.model, &self.fit.model.terms()[number]);
        if self.prior.groups[number].basis.is_some()
            || term.values.iter().all(|&value| value == 1.0)
        {
            return Ok(None);
        }
        let mut has_intercept = false;
        for other in model.terms().iter().filter(|other| other.level == term.level) {
            has_intercept |= TermValues::new(model, other)?.constant.is_some();
        }
        let values = TermValues::new(model, term)?.without_outliers(true)?;
        for column in (0..term.width).filter(|&k| has_intercept && Some(k) != values.constant) {
            let (mean, sd) = values.moments(column)?;
            // An indicator that is mostly 1 has an origin within the data.
            if mean.abs() > FAR * sd
                && (0..model.rows()).all(|row| term.values_of(row)[column] != 0.0)
            {
                return Ok(Some((mean, sd)));
            }
        }
        Ok(None)
    }
}
