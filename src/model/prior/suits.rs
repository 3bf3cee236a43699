//! A prior beside a model: whether it suits, and the prior of each of the model's scales.

use super::scale::SCALES;
use super::{CoefficientPrior, DispersionPrior, Normal, Precision, Prior, ScalePrior, TermPrior};
use crate::error::{Result, Term, ensure, error};
use crate::math::truncated_gamma::TruncatedGamma;
use crate::model::residual::Residual;
use crate::model::{Family, Model, Weighting};
use crate::options::Options;

/// The posterior mass that the lower bound added to an open Gamma precision may leave out.
const LEFT_OUT: f64 = 1e-12;
/// The most that an added bound lies from the scale that the prior and the data suggest, as a factor.
const REACH: f64 = 1e6;

/// A prior as the envelopes for unknown scales take it.
pub(crate) struct Scales<'a> {
    pub normal: &'a Normal,
    /// One for each group term, fixed or not.
    pub groups: &'a [TermPrior],
    /// On the square root of the dispersion, fixed or not.
    pub dispersion: ScalePrior,
    /// The same for each level after the first, where dispersions go by level.
    pub further_dispersions: Vec<ScalePrior>,
}

impl Scales<'_> {
    /// The standard deviations, correlations and dispersions that are drawn.
    pub fn unknowns(&self) -> usize {
        let dispersions = std::iter::once(&self.dispersion).chain(&self.further_dispersions);
        dispersions.filter(|scale| scale.fixed_value().is_none()).count()
            + self.groups.iter().map(TermPrior::unknowns).sum::<usize>()
    }
}

impl Prior {
    /// Fails unless the prior has the model's size and a meaning in its family.
    pub(crate) fn check_suits(&self, model: &Model) -> Result<()> {
        let (coefficients, added) = (model.coefficients(), model.added());
        ensure!(
            self.columns() == coefficients + added || !model.family().is_extended(),
            InvalidPrior,
            "the prior has {} entries, but the model has {coefficients} coefficients and {added} \
             thresholds or scales",
            self.columns()
        );
        ensure!(
            self.columns() == coefficients + added,
            InvalidPrior,
            "the prior has {} coefficients, but the model has {} columns",
            self.columns(),
            model.columns()
        );
        self.check_family(model.family())?;
        let (given, terms) = (self.groups.len(), model.terms().len());
        if terms > 0 {
            self.extendable("a group term")?;
        }
        ensure!(
            given == terms,
            InvalidPrior,
            "the prior has {given} group scales, but the model has {terms} group terms; give one \
             scale prior for each term, in order"
        );
        for (k, (prior, term)) in self.groups.iter().zip(model.terms()).enumerate() {
            ensure!(
                prior.scales.len() == term.side(),
                InvalidPrior,
                "the prior of group term {} has {} standard deviations, but the term has {}; a \
                 correlated term has one for each of its columns, and any other has one",
                Term(k),
                prior.scales.len(),
                term.side()
            );
        }
        let (given, levels) = (self.further_dispersions.len() + 1, model.dispersions());
        ensure!(
            given == 1 || given == levels,
            InvalidPrior,
            "the prior has {given} dispersions, but the model has {levels}"
        );
        if levels > 1 {
            self.extendable("a dispersion for each level")?;
        }
        Ok(())
    }

    fn check_family(&self, family: Family) -> Result<()> {
        let has_scale = family.can_draw_dispersion();
        let (suits, families) = match (&self.coefficients, self.dispersion) {
            (CoefficientPrior::Conjugate(_), _) => (family.is_normal(), "Gaussian"),
            (CoefficientPrior::Fixed(_), _) => {
                (has_scale && family.dispersion_scales_variance(), "Gaussian or Gamma")
            }
            (CoefficientPrior::Normal(_), DispersionPrior::Gamma(_)) => {
                (has_scale, "Gaussian, Gamma or negative binomial")
            }
            (CoefficientPrior::Normal(_), DispersionPrior::Fixed(dispersion)) => {
                ensure!(
                    dispersion == 1.0 || !family.has_unit_dispersion(),
                    InvalidPrior("dispersion"),
                    "is {dispersion:?}, but in the {family} family it must be 1; use \
                     the quasi-{family} family for another value"
                );
                return Ok(());
            }
            (CoefficientPrior::Normal(_), DispersionPrior::Estimated) => {
                return crate::model::quasi::check_estimable(family);
            }
            (CoefficientPrior::Normal(_), DispersionPrior::Scale(_)) => {
                ensure!(
                    has_scale,
                    InvalidPrior,
                    "the {family} family has no dispersion to draw, so it takes no scale prior on \
                     one; for overdispersion use the negative binomial family, a group term with a \
                     level for every row, or a quasi family with an estimated dispersion"
                );
                return Ok(());
            }
        };
        let nearest = if has_scale { "the independent Normal-Gamma" } else { "a normal" };
        ensure!(
            suits,
            InvalidPrior,
            "the {} prior does not suit the {family} family; it needs the {families} family, so \
             use {nearest} prior",
            self.name()
        );
        Ok(())
    }

    /// The parts of a prior that suits the model, with finite bounds on every scale.
    pub(crate) fn scales(&self, model: &Model, options: &Options) -> Result<Scales<'_>> {
        let CoefficientPrior::Normal(normal) = &self.coefficients else {
            return Err(error!(
                Unsupported,
                "the {} prior cannot be drawn by this method; use the automatic method, or the \
                 independent Normal-Gamma prior",
                self.name()
            ));
        };
        if let DispersionPrior::Gamma(precision) = self.dispersion {
            ensure!(
                precision.is_bounded() || options.dispersion_percentile.is_none(),
                Unsupported,
                "the dispersion percentile bounds the independent Normal-Gamma prior only in a \
                 Gaussian model without group terms; leave it out, or give both bounds on the \
                 dispersion"
            );
        }
        let dispersion = self.dispersion_scale(model)?;
        let mut further_dispersions = self.further_dispersions.clone();
        further_dispersions.resize(model.dispersions() - 1, dispersion);
        Ok(Scales { normal, groups: &self.groups, dispersion, further_dispersions })
    }

    /// The prior on the square root of the dispersion, with finite bounds.
    pub(crate) fn dispersion_scale(&self, model: &Model) -> Result<ScalePrior> {
        match self.dispersion {
            DispersionPrior::Fixed(value) => ScalePrior::fixed(value.sqrt()),
            DispersionPrior::Estimated => Err(error!(
                Unsupported,
                "an estimated dispersion has no prior; fix it at the value that the envelope reports"
            )),
            DispersionPrior::Gamma(precision) => {
                ScalePrior::part_of(precision, wide_bounds(precision, self.centre(), model)?)
            }
            DispersionPrior::Scale(scale) => Ok(scale),
        }
    }
}

/// Bounds on the square root of the dispersion, for those that a Gamma precision leaves open.
fn wide_bounds(prior: Precision, centre: &[f64], model: &Model) -> Result<(f64, f64)> {
    let (mut lower, mut upper) = (prior.dispersion_lower.sqrt(), prior.dispersion_upper.sqrt());
    let Precision { shape, rate, .. } = prior;
    let (observations, total) = (model.observations(), model.weights.iter().sum::<f64>());
    if upper == f64::INFINITY {
        // What is left to explain at the prior mean, in the units of the dispersion. Outside the
        // Gaussian family the response has none, and only precision weights give it any.
        let squares = match model.family().is_normal() {
            true => model.sum_of_squares(
                Residual::Deviance,
                &model.without_groups().linear_predictor(centre)?,
                1.0,
            )?,
            false => total,
        };
        let suggested = ((rate + 0.5 * squares) / (shape + 0.5 * observations)).sqrt();
        let typical = suggested.max((rate / shape.max(0.5)).sqrt());
        upper = (REACH * typical).max(1e3 * lower).min(*SCALES.end());
    }
    if lower == 0.0 {
        // No observation's likelihood grows faster than the precision, so the posterior precision
        // is stochastically below this Gamma variable, however closely the model fits.
        let count = match model.weighting {
            Weighting::Precision
                if model.family().is_normal() || !model.family().weighs_precision() =>
            {
                observations.max(total)
            }
            Weighting::Precision | Weighting::Frequency => observations,
        };
        let closest = TruncatedGamma::inverse((shape + count).min(1e30), rate, 0.0, upper * upper)?;
        lower = closest.quantile(LEFT_OUT)?.sqrt().min(0.5 * upper).max(*SCALES.start());
    }
    Ok((lower, upper))
}
