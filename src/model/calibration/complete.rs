//! A whole prior, from what the user gave and the default for each part left out.

use super::default::Defaults;
use crate::error::{Result, ensure, error};
use crate::model::labels::Labels;
use crate::model::parameters::{self, Parameter};
use crate::model::prior::{
    CoefficientPrior, DispersionPrior, LINE, Law, Lkj, Normal, PriorLaw, TermPrior, UNBOUNDED,
};
use crate::model::{Model, Prior, ScalePrior};
use crate::options::Options;
use std::sync::Arc;

/// What a user says of a prior. [`Self::complete`] fills in the rest.
#[derive(Clone, Debug, Default)]
pub struct PartialPrior {
    base: Option<Prior>,
    open_dispersion: bool,
    default_coefficients: bool,
    per_scale: bool,
    laws: Vec<(usize, PriorLaw, (f64, f64))>,
}

/// The laws that were given, each for its parameter.
struct Given<'a> {
    model: &'a Model,
    laws: Vec<(Parameter, PriorLaw, (f64, f64))>,
}

impl Given<'_> {
    fn unsuited(&self, parameter: Parameter, law: PriorLaw, needs: &str) -> crate::error::Error {
        let name = self.model.name_of(parameter, &Labels::default());
        error!(InvalidPrior, "the prior given for {name} is {law:?}, but it takes {needs}")
    }

    fn find(&self, parameter: Parameter) -> Option<(PriorLaw, (f64, f64))> {
        self.laws.iter().find(|at| at.0 == parameter).map(|at| (at.1, at.2))
    }

    /// The prior of a scale, which needs no look at the data if nothing is left open.
    fn scale(&self, parameter: Parameter, defaults: &Defaults) -> Result<ScalePrior> {
        let (law, bounds) = self.find(parameter).unwrap_or((PriorLaw::Default, UNBOUNDED));
        match law.of_scale() {
            None if law != PriorLaw::Default => {
                Err(self.unsuited(parameter, law, "a prior on a scale"))
            }
            Some(law @ Law::Fixed(_)) => ScalePrior::new(law, bounds),
            Some(law) if bounds.0 != 0.0 && bounds.1 != f64::INFINITY => {
                ScalePrior::new(law, bounds)
            }
            law => defaults.range(parameter, false)?.prior(law, bounds),
        }
    }

    fn term(&self, term: usize, old: Option<&TermPrior>, defaults: &Defaults) -> Result<TermPrior> {
        let (mut correlation, mut stated, mut named) = (None, false, false);
        for &(parameter, law, bounds) in &self.laws {
            match (parameter, law) {
                (Parameter::Sd(k, _), _) if k == term => {
                    stated |= (law, bounds) != (PriorLaw::Default, UNBOUNDED);
                    named = true;
                }
                (Parameter::Correlation(k, ..), PriorLaw::Lkj(shape, least)) if k == term => {
                    let lkj = Lkj::new(shape, least)?;
                    ensure!(
                        correlation.replace(lkj).is_none_or(|other| other == lkj),
                        InvalidPrior,
                        "the correlations of group term {} share one prior, but two were given",
                        crate::error::Term(term)
                    );
                    (stated, named) = (true, true);
                }
                (Parameter::Correlation(k, ..), _) if k == term && law != PriorLaw::Default => {
                    return Err(self.unsuited(parameter, law, "an LKJ prior"));
                }
                _ => {}
            }
        }
        match old {
            Some(old) if !named => return Ok(old.clone()),
            _ if !stated && old.is_none_or(|old| old.basis.is_some()) => {
                return defaults.term(term);
            }
            _ => {}
        }
        // Laws for orthogonalised columns mean nothing for the user's own.
        let old = old.filter(|old| old.basis.is_none());
        let scale = |i: usize| {
            let (parameter, kept) = (Parameter::Sd(term, i), old.and_then(|old| old.scales.get(i)));
            match kept.filter(|_| self.find(parameter).is_none()) {
                Some(kept) => Ok(*kept),
                None => self.scale(parameter, defaults),
            }
        };
        Ok(TermPrior {
            scales: (0..self.model.terms()[term].side()).map(scale).collect::<Result<_>>()?,
            correlation: correlation.or(old.map(|old| old.correlation)).unwrap_or_default(),
            basis: None,
        })
    }

    fn with_dispersions(&self, mut prior: Prior, defaults: &Defaults) -> Result<Prior> {
        let levels = (0..self.model.dispersions()).map(Parameter::Dispersion);
        if levels.clone().all(|level| self.find(level).is_none()) {
            return Ok(prior);
        }
        let mut scales = Vec::new();
        for (k, level) in levels.enumerate() {
            scales.push(match (self.find(level), prior.dispersion_of(k)) {
                (Some(_), _) => self.scale(level, defaults)?,
                (None, DispersionPrior::Scale(scale)) => scale,
                (None, kept) => prior.with_dispersion(kept)?.dispersion_scale(self.model)?,
            });
        }
        prior = prior.with_dispersion_scale(&scales.remove(0))?;
        Ok(Prior { further_dispersions: scales, ..prior })
    }

    fn with_coefficients(&self, mut prior: Prior, defaults: &Defaults) -> Result<Prior> {
        let (mut marginals, mut shapes) = (Vec::new(), Vec::new());
        for &(parameter, law, bounds) in &self.laws {
            let Some(column) = self.model.normal_place(parameter) else { continue };
            let laplace = match law {
                PriorLaw::Default => None,
                PriorLaw::Normal(mean, sd) => {
                    marginals.push((column, mean, sd));
                    None
                }
                PriorLaw::Laplace(location, scale) => {
                    marginals.push((column, location, std::f64::consts::SQRT_2 * scale));
                    Some((location, scale))
                }
                _ => return Err(self.unsuited(parameter, law, "a normal or Laplace prior")),
            };
            if laplace.is_some() || bounds != LINE {
                shapes.push((column, laplace, bounds));
            }
            if let Some(stated) = &mut prior.default_but_for {
                stated.push(column);
            }
        }
        if !marginals.is_empty() {
            let CoefficientPrior::Normal(normal) = &prior.coefficients else {
                let name = prior.name();
                return Err(error!(
                    InvalidPrior,
                    "the {name} prior cannot take one on a coefficient"
                ));
            };
            let normal = normal.with_marginals(&marginals, defaults.runtime)?;
            prior.coefficients = CoefficientPrior::Normal(Arc::new(normal));
        }
        shapes
            .into_iter()
            .try_fold(prior, |prior, (j, law, bounds)| prior.with_shape(j, law, bounds))
    }
}

impl PartialPrior {
    /// Starts from this prior, in place of the default. One on a single coefficient stands for
    /// that on each, independently. If it has none for the group terms, they get the default.
    pub fn from_base(base: &Prior) -> Self {
        Self { base: Some(base.clone()), ..Self::default() }
    }

    /// Whether the base's dispersion was left out, and so gets the default.
    pub fn open_dispersion(self, open_dispersion: bool) -> Self {
        Self { open_dispersion, ..self }
    }

    /// Whether the base's coefficients came from the default, so that the cautions check their pull.
    pub fn default_coefficients(self, default_coefficients: bool) -> Self {
        Self { default_coefficients, ..self }
    }

    /// Whether the base and the laws are meant as [`Prior::per_scale`] says.
    pub fn per_scale(self, per_scale: bool) -> Self {
        Self { per_scale, ..self }
    }

    /// Gives a law and bounds to the entry of [`Model::parameters`] with this number. A scale's
    /// bounds of 0 and infinity are filled in. The coefficients with no law keep the distribution
    /// that they had given those with one.
    pub fn with(mut self, parameter: usize, law: PriorLaw, bounds: (f64, f64)) -> Self {
        self.laws.push((parameter, law, bounds));
        self
    }

    /// The prior with the default for all that is left open.
    pub fn complete(&self, model: &Model, options: &Options) -> Result<Prior> {
        let (runtime, table) = (&options.runtime()?, model.parameters());
        let (mut given, mut seen) = (Given { model, laws: Vec::new() }, vec![false; table.len()]);
        for &(row, law, bounds) in &self.laws {
            let parameter = parameters::entry(&table, row)?;
            ensure!(
                !std::mem::replace(&mut seen[row], true),
                InvalidPrior,
                "two priors were given for {}",
                model.name_of(parameter, &Labels::default())
            );
            given.laws.push((parameter, law, bounds));
        }
        let stand_in = model.stand_in()?;
        let defaults = &Defaults::new(model, &stand_in, runtime);
        let mut prior = match &self.base {
            Some(base) => {
                repeated(base, model.coefficients(), defaults)?.with_added(model)?.into_owned()
            }
            None => Prior::of_normal(defaults.normal()?, 1.0)?,
        };
        if self.base.is_none() || self.default_coefficients {
            prior.default_but_for.get_or_insert_default();
            prior.shapes.per_scale = true;
        }
        // A user who states a law must say that it is meant per scale.
        let is_stated = |&(parameter, law, _): &(Parameter, PriorLaw, (f64, f64))| match parameter {
            Parameter::Coefficient(_) | Parameter::Sd(..) | Parameter::Scale => {
                law != PriorLaw::Default
            }
            _ => false,
        };
        let unstated = prior.shapes.per_scale && !given.laws.iter().any(is_stated);
        prior.shapes.per_scale = model.adds_scale() && (unstated || self.per_scale);
        let all_given =
            (0..model.dispersions()).all(|k| given.find(Parameter::Dispersion(k)).is_some());
        if (self.base.is_none() || self.open_dispersion) && !all_given {
            prior = defaults.with_dispersion(&prior)?;
        }
        prior = given.with_dispersions(prior, defaults)?;
        if prior.groups.is_empty() || prior.groups.len() == model.terms().len() {
            let term = |k| given.term(k, prior.groups.get(k), defaults);
            prior.groups = (0..model.terms().len()).map(term).collect::<Result<_>>()?;
        }
        prior.check_suits(model)?;
        given.with_coefficients(prior, defaults)
    }
}

/// The prior, or if it is on one coefficient, that on each of `size`.
fn repeated(base: &Prior, size: usize, defaults: &Defaults) -> Result<Prior> {
    let mut prior = base.clone();
    if base.columns() == 1 && size > 1 {
        match &mut prior.coefficients {
            CoefficientPrior::Normal(normal) | CoefficientPrior::Conjugate(normal) => {
                let each: Vec<_> = (0..size).map(|j| (j, normal.mean[0], normal.sd(0))).collect();
                *normal =
                    Arc::new(Normal::standard(size)?.with_marginals(&each, defaults.runtime)?);
            }
            CoefficientPrior::Fixed(_) => {}
        }
    }
    Ok(prior)
}
