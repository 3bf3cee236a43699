//! The default prior, whole and part by part. It takes a few passes over the data, and no fit.

use super::PartialPrior;
use super::terms::TermValues;
use super::weak::{SHAPE, Survey};
use super::within::noise_within;
use crate::error::{Result, ensure};
use crate::memory;
use crate::model::family::Dispersion;
use crate::model::groups::check_term;
use crate::model::parameters::Parameter;
use crate::model::prior::{Law, Lkj, Normal, TermPrior, UNBOUNDED};
use crate::model::{Model, Prior, ScalePrior};
use crate::options::Options;
use crate::runtime::Runtime;
use std::cell::OnceCell;
use std::sync::Arc;

/// The default upper bound on a scale, as a multiple of a large value of it.
const ABOVE: f64 = 100.0;
/// The default lower bound, as a share of the least value that one row could show.
const BELOW: f64 = 1e-3;
/// That least value is at least this share of a large one, however closely the columns fit.
const FINEST: f64 = 1e-5;
/// It is also at most this multiple of the noise within groups, which may be this share of it.
const OVER_WITHIN: f64 = 30.0;
const FINEST_WITHIN: f64 = 1e-7;

/// What the data say of the size of a scale.
pub(crate) struct Range {
    /// About the least value that one row could show.
    small: f64,
    /// The prior mean.
    large: f64,
}

impl Range {
    /// The prior of this law, or the default one, with the bounds that are open filled in.
    pub fn prior(
        &self,
        law: Option<Law>,
        (mut lower, mut upper): (f64, f64),
    ) -> Result<ScalePrior> {
        let law = law.unwrap_or(Law::Exponential { rate: self.large.recip() });
        let typical = law.typical()?;
        if lower == 0.0 {
            lower = BELOW * self.small.min(typical).min(upper);
        }
        if upper == f64::INFINITY {
            upper = ABOVE * self.large.max(typical).max(lower);
        }
        ScalePrior::new(law, (lower, upper))
    }

    /// Whether each bound of a prior is the one that would be filled in.
    pub fn filled_in(&self, prior: &ScalePrior) -> [bool; 2] {
        let (lower, upper) = prior.bounds();
        [(0.0, upper), (lower, f64::INFINITY)].map(|open| {
            self.prior(Some(prior.law()), open).is_ok_and(|filled| {
                let (low, high) = filled.bounds();
                (low / lower - 1.0).abs() + (high / upper - 1.0).abs() < 1e-9
            })
        })
    }
}

impl Survey<'_> {
    /// The weight of a typical observation.
    fn weight(&self) -> f64 {
        self.model.weights.iter().sum::<f64>() / self.model.observations()
    }

    /// The noise of a typical row on the scale of the link, before any group term.
    fn noise(&self) -> Result<f64> {
        let model = self.model;
        let noise = match model.family().dispersion() {
            // Without an intercept the unit can dwarf the noise, and this estimate is never 0.
            Dispersion::Variance => return Ok((self.variance()? / self.weight()).sqrt()),
            Dispersion::Shape => self.spread.unexplained,
            Dispersion::Unit | Dispersion::Quasi | Dispersion::Size => {
                // Counts say most when they have no overdispersion.
                let information = model.working_weights(&self.null_predictors()?, 1e-100)?;
                (model.observations() / information.iter().sum::<f64>()).sqrt()
            }
        };
        Ok(if noise > FINEST { noise.min(1.0) } else { FINEST })
    }

    /// That noise, or less if the groups explain nearly all of it.
    fn least_noise(&self, runtime: &Runtime) -> Result<f64> {
        let (noise, centres) = (self.noise()?, self.spread.centres());
        let Some(response) = self.response.as_ref().filter(|_| !self.model.terms().is_empty())
        else {
            return Ok(noise);
        };
        let centred = memory::collect(response.iter().map(|y| y - centres[self.model.columns()]))?;
        let within = noise_within(self.model, &centred, &centres, runtime)?;
        Ok(within
            .map_or(noise, |within| (OVER_WITHIN * within).min(noise).max(FINEST_WITHIN * noise)))
    }
}

/// The default for each part of a model's prior. It reads the data only when one is asked for.
pub(crate) struct Defaults<'a> {
    model: &'a Model,
    /// The GLM whose data give the units.
    stand_in: &'a Model,
    pub runtime: &'a Runtime,
    survey: OnceCell<Result<Survey<'a>>>,
    noise: OnceCell<Result<f64>>,
}

impl<'a> Defaults<'a> {
    pub fn new(model: &'a Model, stand_in: &'a Model, runtime: &'a Runtime) -> Self {
        Self { model, stand_in, runtime, survey: OnceCell::new(), noise: OnceCell::new() }
    }

    fn survey(&self) -> Result<&Survey<'a>> {
        let survey = self.survey.get_or_init(|| Survey::new(self.stand_in, self.runtime));
        survey.as_ref().map_err(Clone::clone)
    }

    fn noise(&self) -> Result<f64> {
        self.noise.get_or_init(|| self.survey()?.least_noise(self.runtime)).clone()
    }

    pub(super) fn normal(&self) -> Result<Normal> {
        self.model.default_normal(self.survey()?.normal(self.runtime)?)
    }

    /// For a term's standard deviation, whose column may be `orthogonalised`, or else for the
    /// square root of a dispersion.
    pub fn range(&self, parameter: Parameter, orthogonalised: bool) -> Result<Range> {
        let Parameter::Sd(term, sd) = parameter else { return self.dispersion_range() };
        check_term(term, self.model.terms().len())?;
        let (unit, mut sizes) = (self.survey()?.unit, [1.0; 2]);
        if !orthogonalised {
            let values = TermValues::new(self.model, &self.model.terms()[term])?;
            sizes = [values.size(sd)?, values.without_outliers(false)?.size(sd)?];
        }
        Ok(Range { small: self.noise()?.min(unit) / sizes[0], large: unit / sizes[1] })
    }

    fn dispersion_range(&self) -> Result<Range> {
        let family = self.model.family();
        ensure!(
            family.can_draw_dispersion(),
            InvalidPrior,
            "the {family} family has no dispersion to draw; for overdispersion use the negative \
             binomial family, or a group term with a level for every row"
        );
        let survey = self.survey()?;
        let root = if family.weighs_precision() { survey.weight().sqrt() } else { 1.0 };
        let large = if family.is_normal() { survey.unit } else { 1.0 };
        // Group terms may explain nearly all that the columns leave, and one level may be quiet.
        let share = if self.has_one_scale() { 1.0 } else { 0.1 };
        Ok(Range { small: root * share * self.noise()?.min(large), large: root * large })
    }

    fn has_one_scale(&self) -> bool {
        self.model.terms().is_empty() && self.model.dispersions() == 1
    }

    /// That of a correlated term is for its orthogonalised columns, so it depends on no slope's unit,
    /// nor on its origin if the term has an intercept.
    pub(super) fn term(&self, number: usize) -> Result<TermPrior> {
        let (term, mut basis) = (&self.model.terms()[number], None);
        if term.side() > 1 {
            let values = TermValues::new(self.model, term)?;
            let centred = values.constant.is_some();
            basis = values.without_outliers(centred)?.basis(self.runtime)?.map(Arc::new);
        }
        let scale =
            |i| self.range(Parameter::Sd(number, i), basis.is_some())?.prior(None, UNBOUNDED);
        let scales = (0..term.side()).map(scale).collect::<Result<_>>()?;
        Ok(TermPrior { scales, correlation: Lkj::default(), basis })
    }

    /// The rule for a dispersion of which the user says nothing.
    pub(super) fn with_dispersion(&self, prior: &Prior) -> Result<Prior> {
        match self.model.family().dispersion() {
            Dispersion::Unit => prior.with_dispersion_scale(&ScalePrior::fixed(1.0)?),
            Dispersion::Quasi => prior.with_estimated_dispersion(),
            Dispersion::Variance if self.has_one_scale() => {
                prior.with_gamma_precision(SHAPE, SHAPE * self.survey()?.variance()?, UNBOUNDED)
            }
            // An observation of the variance that the columns leave would overstate the variance
            // within groups. An exponential prior is flat below its mean.
            Dispersion::Variance | Dispersion::Shape | Dispersion::Size => {
                prior.with_dispersion_scale(&self.dispersion_range()?.prior(None, UNBOUNDED)?)
            }
        }
    }
}

impl Prior {
    /// A weakly informative prior on every parameter of the model, in the units of its data: the
    /// normal part of [`Calibration::weak`](crate::Calibration::weak), the rule of
    /// [`Self::with_default_dispersion`], and [`ScalePrior::default_for_term`] on each group term.
    pub fn default_for(model: &Model, options: &Options) -> Result<Self> {
        PartialPrior::default().complete(model, options)
    }

    /// This prior with the default for the model's dispersion. That is 1 in the binomial and
    /// Poisson families, Pearson's estimate in the quasi families, a Gamma precision worth one
    /// observation in a Gaussian model without group terms, and otherwise
    /// [`ScalePrior::default_for_dispersion`].
    pub fn with_default_dispersion(&self, model: &Model, options: &Options) -> Result<Self> {
        Defaults::new(model, &*model.stand_in()?, &options.runtime()?).with_dispersion(self)
    }
}

impl ScalePrior {
    /// The default for the standard deviation of a group term, counted from 0: exponential, with a
    /// mean of one logit, log, or standard deviation of a Gaussian response, over the root mean
    /// square of the term's values, gross outliers apart. Its [`Self::bounds`] suit other weak priors too.
    pub fn default_for_term(model: &Model, term: usize, options: &Options) -> Result<Self> {
        Self::for_model(model, Some(term), None, UNBOUNDED, options)
    }

    /// The default for the square root of the dispersion: exponential, with a mean of 1 or of the
    /// standard deviation of a Gaussian response, times the root of the mean precision weight.
    pub fn default_for_dispersion(model: &Model, options: &Options) -> Result<Self> {
        Self::for_model(model, None, None, UNBOUNDED, options)
    }

    /// For a group term, or else the dispersion, with defaults for the law and for open bounds.
    pub(crate) fn for_model(
        model: &Model,
        term: Option<usize>,
        law: Option<Law>,
        bounds: (f64, f64),
        options: &Options,
    ) -> Result<Self> {
        let parameter = term.map_or(Parameter::Dispersion(0), |term| Parameter::Sd(term, 0));
        let (stand_in, runtime) = (model.stand_in()?, options.runtime()?);
        Defaults::new(model, &stand_in, &runtime).range(parameter, false)?.prior(law, bounds)
    }
}
