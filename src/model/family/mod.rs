//! The list of families and links. All that is particular to a family is in its own file.

mod binomial;
mod caller;
mod choice;
mod cox;
mod extension;
mod gamma;
mod gaussian;
mod hurdle;
mod kernels;
mod law;
mod negative_binomial;
mod ordinal;
mod poisson;
#[cfg(test)]
mod tests;
mod timed;
mod variates;
mod walled;

use crate::error::{Result, error};
use std::ffi::CStr;
use std::fmt;

pub(crate) use binomial::whole_trials;
pub(crate) use cox::RiskSets;
pub(crate) use extension::{Added, CARRIER, Extension, Likelihood, Point, Traits};
pub use kernels::Residual;
pub(crate) use kernels::{Formula, Tile};
pub(crate) use law::{Dispersion, Law, Record, Sample, Weight};

/// Defines [`Family`], with the list of its variants and the [`Record`] of each.
macro_rules! families {
    ($($(#[$doc:meta])* $variant:ident => $record:path,)+) => {
        /// The distribution of the response.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Family {
            $($(#[$doc])* $variant,)+
        }

        impl Family {
            pub(crate) const ALL: &[Self] = &[$(Self::$variant),+];

            pub(crate) fn record(self) -> &'static Record {
                match self {
                    $(Self::$variant => &$record,)+
                }
            }
        }
    };
}

families! {
    /// Any finite response, with variance `dispersion / weight`.
    Gaussian => gaussian::FAMILY,
    /// A proportion of successes, with the trials as weights.
    Binomial => binomial::FAMILY,
    /// Counts, which need not be whole.
    Poisson => poisson::FAMILY,
    /// A positive response, with shape `weight / dispersion`.
    Gamma => gamma::FAMILY,
    /// The binomial log-likelihood divided by a dispersion.
    QuasiBinomial => binomial::QUASI,
    /// The Poisson log-likelihood divided by a dispersion.
    QuasiPoisson => poisson::QUASI,
    /// Counts with variance `mean + dispersion * mean^2`. A weight multiplies the log-likelihood.
    NegativeBinomial => negative_binomial::FAMILY,
    /// Ordered categories, counted from 0, with `P(y <= k) = F(threshold k - eta)`.
    Cumulative => ordinal::CUMULATIVE,
    /// Ordered categories, counted from 0, with `P(y = k | y >= k) = F(threshold k - eta)`.
    StoppingRatio => ordinal::STOPPING_RATIO,
    /// Times whose logarithm is `eta` plus a scale times that of a standard exponential.
    Weibull => timed::WEIBULL,
    /// The Weibull family with a scale of 1.
    Exponential => timed::EXPONENTIAL,
    /// Times whose logarithm is `eta` plus a scale times a standard normal.
    LogNormal => timed::LOGNORMAL,
    /// Times whose logarithm is `eta` plus a scale times a standard logistic.
    LogLogistic => timed::LOGLOGISTIC,
    /// A response that may be censored, and is `eta` plus a scale times a standard normal.
    CensoredGaussian => timed::CENSORED_GAUSSIAN,
    /// Times with hazards in proportion to `exp(eta)`, by the partial likelihood with Efron's ties.
    Cox => cox::FAMILY,
    /// One case in each stratum, with chances in proportion to `exp(eta)`.
    ConditionalLogit => choice::CONDITIONAL_LOGIT,
    /// Categories, counted from 0. Each has coefficients for its log odds against the first.
    Multinomial => choice::MULTINOMIAL,
    /// A logit model of the zeros, and a truncated Poisson one of the other counts.
    HurdlePoisson => hurdle::HURDLE,
    /// Poisson counts given that they are not 0.
    TruncatedPoisson => hurdle::TRUNCATED,
    /// That of [`Model::from_loss`](crate::Model::from_loss).
    Callback => caller::FAMILY,
}

/// The map from the mean to the linear predictor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Link {
    /// For the Gaussian and Poisson families.
    Identity,
    /// For counts, times, and the Gamma and binomial families.
    Log,
    /// For the binomial family.
    Logit,
    /// For the binomial family.
    Probit,
    /// For the binomial family.
    Cloglog,
    /// For the Gamma family.
    Inverse,
    /// For the Poisson family.
    Sqrt,
}

impl Link {
    /// Its name in the hosts and in messages.
    pub(crate) fn key(self) -> &'static CStr {
        match self {
            Self::Identity => c"identity",
            Self::Log => c"log",
            Self::Logit => c"logit",
            Self::Probit => c"probit",
            Self::Cloglog => c"cloglog",
            Self::Inverse => c"inverse",
            Self::Sqrt => c"sqrt",
        }
    }
}

impl fmt::Display for Family {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(self.record().name)
    }
}

impl fmt::Display for Link {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.key().to_string_lossy())
    }
}

impl Family {
    /// The family's formulas under one of its links.
    pub(crate) fn law(self, link: Link) -> Result<&'static dyn Law> {
        let offered = self.record().links;
        offered.iter().find(|entry| entry.0 == link).map(|entry| entry.1).ok_or_else(|| {
            let links: Vec<_> = offered.iter().map(|entry| entry.0.to_string()).collect();
            error!(
                Unsupported,
                "the {self} family lacks the {link} link; use {}",
                links.join(" or ")
            )
        })
    }

    /// Whether the family is no GLM: an observation has several rows, or they use added columns.
    pub(crate) fn is_extended(self) -> bool {
        self.record().extension.is_some()
    }

    /// Fails unless a design of this shape will do. Thresholds need no column beside them.
    pub(crate) fn check_shape(self, rows: usize, columns: usize) -> Result<()> {
        super::design::check_shape(rows, columns.max(self.traits().has_thresholds().into()))
    }

    pub(crate) fn traits(self) -> Traits {
        self.record().extension.map_or(Traits::GLM, Extension::traits)
    }

    /// The family that this is once its responses may be censored.
    pub(crate) fn censored(self) -> Self {
        if self.is_normal() { Self::CensoredGaussian } else { self }
    }

    /// What the family's dispersion means.
    pub(crate) fn dispersion(self) -> Dispersion {
        self.record().dispersion
    }

    /// Whether the dispersion is 1 by definition.
    pub(crate) fn has_unit_dispersion(self) -> bool {
        match self.dispersion() {
            Dispersion::Unit => true,
            Dispersion::Quasi | Dispersion::Variance | Dispersion::Shape | Dispersion::Size => {
                false
            }
        }
    }

    /// Whether the family has only a quasi-likelihood.
    pub(crate) fn is_quasi(self) -> bool {
        match self.dispersion() {
            Dispersion::Quasi => true,
            Dispersion::Unit | Dispersion::Variance | Dispersion::Shape | Dispersion::Size => false,
        }
    }

    /// Whether the likelihood has a dispersion, which may therefore have a prior.
    pub(crate) fn can_draw_dispersion(self) -> bool {
        match self.dispersion() {
            Dispersion::Variance | Dispersion::Shape | Dispersion::Size => true,
            Dispersion::Unit | Dispersion::Quasi => false,
        }
    }

    /// Whether the variance is a free dispersion times a function of the mean. Then the dispersion
    /// divides the deviance, and Pearson's statistic estimates it.
    pub(crate) fn dispersion_scales_variance(self) -> bool {
        match self.dispersion() {
            Dispersion::Quasi | Dispersion::Variance | Dispersion::Shape => true,
            Dispersion::Unit | Dispersion::Size => false,
        }
    }

    /// Whether the response is normal about the linear predictor, with the dispersion as its
    /// variance. The Normal-Gamma priors are then conjugate.
    pub(crate) fn is_normal(self) -> bool {
        match self.dispersion() {
            Dispersion::Variance => self.record().links.iter().all(|at| at.1.loss().is_quadratic()),
            Dispersion::Unit | Dispersion::Quasi | Dispersion::Shape | Dispersion::Size => false,
        }
    }

    /// Whether a weight is a precision, unless the model counts it as a frequency.
    pub(crate) fn weighs_precision(self) -> bool {
        match self.record().weight {
            Weight::Precision => true,
            Weight::Trials | Weight::Power => false,
        }
    }

    /// Whether a weight is a number of trials, which make one observation together.
    pub(crate) fn weighs_trials(self) -> bool {
        match self.record().weight {
            Weight::Trials => true,
            Weight::Precision | Weight::Power => false,
        }
    }
}
