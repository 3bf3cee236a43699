//! The prior of one parameter, as a user states it and as a whole prior reports it.

use super::{DispersionPrior, Law, Prior, ScalePrior};
use crate::model::Model;
use crate::model::parameters::Parameter;

/// A distribution for one parameter. That for a dispersion is of its square root.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum PriorLaw {
    /// The default for a scale. A coefficient keeps the distribution that it has.
    Default,
    /// A scale is exponential with this rate.
    Exponential(f64),
    /// A scale is half-t, with these degrees of freedom and this scale.
    HalfT(f64, f64),
    /// The inverse square of a scale is Gamma, with this shape and rate.
    GammaPrecision(f64, f64),
    /// A scale is known.
    Fixed(f64),
    /// A term's correlation matrix is LKJ with this shape, cut to this least eigenvalue.
    Lkj(f64, f64),
    /// A coefficient is normal, with this mean and standard deviation.
    Normal(f64, f64),
    /// A coefficient is Laplace, with this location and scale.
    Laplace(f64, f64),
}

/// The bounds that leave a coefficient free.
pub(crate) const LINE: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);

impl PriorLaw {
    /// The law of a scale, if it is one.
    pub(crate) fn of_scale(self) -> Option<Law> {
        match self {
            Self::Exponential(rate) => Some(Law::Exponential { rate }),
            Self::HalfT(df, scale) => Some(Law::HalfT { df, scale }),
            Self::GammaPrecision(shape, rate) => Some(Law::GammaPrecision { shape, rate }),
            Self::Fixed(value) => Some(Law::Fixed(value)),
            Self::Default | Self::Lkj(..) | Self::Normal(..) | Self::Laplace(..) => None,
        }
    }
}

impl ScalePrior {
    pub(crate) fn stated(&self) -> (PriorLaw, (f64, f64)) {
        let law = match self.law() {
            Law::Exponential { rate } => PriorLaw::Exponential(rate),
            Law::HalfT { df, scale } => PriorLaw::HalfT(df, scale),
            Law::GammaPrecision { shape, rate } => PriorLaw::GammaPrecision(shape, rate),
            Law::Fixed(value) => PriorLaw::Fixed(value),
        };
        (law, self.bounds())
    }
}

impl Prior {
    /// The prior on the dispersion of a level of the rows.
    pub(crate) fn dispersion_of(&self, level: usize) -> DispersionPrior {
        let further = level.checked_sub(1).and_then(|k| self.further_dispersions.get(k));
        further.map_or(self.dispersion, DispersionPrior::of)
    }

    /// The law and bounds of a parameter of a model that this prior suits. It is the default if no
    /// other says it.
    pub(crate) fn law_of(&self, model: &Model, parameter: Parameter) -> (PriorLaw, (f64, f64)) {
        match parameter {
            Parameter::Sd(term, i) => self.groups[term].scales[i].stated(),
            Parameter::Correlation(term, ..) => {
                let lkj = self.groups[term].correlation;
                (PriorLaw::Lkj(lkj.shape, lkj.least), (lkj.least - 1.0, 1.0 - lkj.least))
            }
            Parameter::Dispersion(level) => match self.dispersion_of(level) {
                DispersionPrior::Fixed(value) => {
                    (PriorLaw::Fixed(value.sqrt()), (value.sqrt(), value.sqrt()))
                }
                DispersionPrior::Estimated => (PriorLaw::Default, super::UNBOUNDED),
                DispersionPrior::Gamma(gamma) => (
                    PriorLaw::GammaPrecision(gamma.shape, gamma.rate),
                    (gamma.dispersion_lower.sqrt(), gamma.dispersion_upper.sqrt()),
                ),
                DispersionPrior::Scale(scale) => scale.stated(),
            },
            Parameter::Coefficient(_) | Parameter::Threshold(_) | Parameter::Scale => {
                let j = model.normal_place(parameter).unwrap_or_default();
                let law = match &self.coefficients {
                    super::CoefficientPrior::Normal(normal) => {
                        PriorLaw::Normal(normal.mean[j], normal.sd(j))
                    }
                    super::CoefficientPrior::Conjugate(_) => PriorLaw::Default,
                    super::CoefficientPrior::Fixed(values) => PriorLaw::Fixed(values[j]),
                };
                let Some(shape) = self.shape_of(j) else { return (law, LINE) };
                (
                    shape.laplace.map_or(law, |(at, scale)| PriorLaw::Laplace(at, scale)),
                    shape.bounds,
                )
            }
        }
    }

    /// Whether a parameter of a model that this prior suits differs between draws.
    pub(crate) fn varies(&self, model: &Model, parameter: Parameter) -> bool {
        let law = self.law_of(model, parameter).0;
        !matches!(
            (parameter, law),
            (_, PriorLaw::Fixed(_)) | (Parameter::Dispersion(_), PriorLaw::Default)
        )
    }

    /// Whether a parameter's law is that of its term's orthogonalised columns.
    pub(crate) fn is_orthogonalised(&self, parameter: Parameter) -> bool {
        match parameter {
            Parameter::Sd(term, _) | Parameter::Correlation(term, ..) => {
                self.groups[term].basis.is_some()
            }
            _ => false,
        }
    }
}
