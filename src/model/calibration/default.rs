//! The default prior, whole and part by part. It takes one pass over the data, and no fit.

use super::weak::{SHAPE, Survey};
use crate::error::{Result, ensure};
use crate::math::qr::length;
use crate::memory;
use crate::model::family::Dispersion;
use crate::model::groups::check_term;
use crate::model::prior::{Law, UNBOUNDED};
use crate::model::{Model, Prior, ScalePrior};
use crate::options::Options;

/// The default upper bound on a scale, as a multiple of a large value of it.
const ABOVE: f64 = 100.0;
/// The default lower bound, as a share of the least value that one row could show.
const BELOW: f64 = 1e-3;
/// That least value is at least this share of a large one, however closely the columns fit.
const FINEST: f64 = 1e-5;

/// What the data say of the size of a scale.
struct Range {
    /// About the least value that one row could show.
    small: f64,
    /// The prior mean.
    large: f64,
}

impl Range {
    /// The prior of this law, or the default one, with the bounds that are open filled in.
    fn prior(&self, law: Option<Law>, (mut lower, mut upper): (f64, f64)) -> Result<ScalePrior> {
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

    /// For the standard deviation of a group term, whose effects multiply its values.
    fn group_range(&self, term: usize) -> Result<Range> {
        let (model, total) = (self.model, self.model.weights.iter().sum::<f64>());
        check_term(term, model.terms().len())?;
        let rows = model.terms()[term].values.iter().zip(model.weights.iter());
        let size = length(&memory::collect(rows.map(|(x, weight)| x * (weight / total).sqrt()))?);
        let size = if size > 0.0 { size } else { 1.0 };
        Ok(Range { small: self.noise()?.min(self.unit) / size, large: self.unit / size })
    }

    /// For the square root of the dispersion.
    fn dispersion_range(&self) -> Result<Range> {
        let family = self.model.family();
        ensure!(
            family.can_draw_dispersion(),
            InvalidPrior,
            "the {family} family has no dispersion to draw; for overdispersion use the negative \
             binomial family, or a group term with a level for every row"
        );
        let root = if family.weighs_precision() { self.weight().sqrt() } else { 1.0 };
        let large = if family.is_normal() { self.unit } else { 1.0 };
        // Group terms may explain nearly all that the columns leave.
        let share = if self.model.terms().is_empty() { 1.0 } else { 0.1 };
        Ok(Range { small: root * share * self.noise()?.min(large), large: root * large })
    }

    /// The rule for a dispersion of which the user says nothing.
    fn with_dispersion(&self, prior: &Prior) -> Result<Prior> {
        match self.model.family().dispersion() {
            Dispersion::Unit => prior.with_dispersion_scale(&ScalePrior::fixed(1.0)?),
            Dispersion::Quasi => prior.with_estimated_dispersion(),
            Dispersion::Variance if self.model.terms().is_empty() => {
                prior.with_gamma_precision(SHAPE, SHAPE * self.variance()?, UNBOUNDED)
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
        let runtime = &options.runtime()?;
        let survey = Survey::new(model, runtime)?;
        let mut prior = survey.with_dispersion(&Self::of_normal(survey.normal(runtime)?, 1.0)?)?;
        for term in 0..model.terms().len() {
            prior = prior.with_group_scale(&survey.group_range(term)?.prior(None, UNBOUNDED)?)?;
        }
        Ok(prior)
    }

    /// This prior with the default for the model's dispersion. That is 1 in the binomial and
    /// Poisson families, Pearson's estimate in the quasi families, a Gamma precision worth one
    /// observation in a Gaussian model without group terms, and otherwise
    /// [`ScalePrior::default_for_dispersion`].
    pub fn with_default_dispersion(&self, model: &Model, options: &Options) -> Result<Self> {
        if model.family().is_quasi() {
            return self.with_estimated_dispersion();
        }
        Survey::new(model, &options.runtime()?)?.with_dispersion(self)
    }
}

impl ScalePrior {
    /// The default for the standard deviation of a group term, counted from 0: exponential, with a
    /// mean of one logit, log, or standard deviation of a Gaussian response, over the root mean
    /// square of the term's values. Its [`Self::bounds`] suit other weak priors too.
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
        let survey = Survey::new(model, &options.runtime()?)?;
        match term {
            Some(term) => survey.group_range(term)?.prior(law, bounds),
            None => survey.dispersion_range()?.prior(law, bounds),
        }
    }
}
