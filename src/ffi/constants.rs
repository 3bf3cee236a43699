//! The integer constants of the core API, and their meanings.

use crate::error::{Result, error};
use crate::{Family, Link, Method, Route, Stage, Weighting};

/// Any finite response.
pub const IIDGLM_FAMILY_GAUSSIAN: i32 = 1;
/// A proportion, with the trials as weights.
pub const IIDGLM_FAMILY_BINOMIAL: i32 = 2;
/// Counts, which need not be whole.
pub const IIDGLM_FAMILY_POISSON: i32 = 3;
/// A positive response.
pub const IIDGLM_FAMILY_GAMMA: i32 = 4;
/// The binomial log-likelihood divided by a dispersion.
pub const IIDGLM_FAMILY_QUASIBINOMIAL: i32 = 5;
/// The Poisson log-likelihood divided by a dispersion.
pub const IIDGLM_FAMILY_QUASIPOISSON: i32 = 6;
/// Counts with variance `mean + dispersion * mean^2`: the dispersion is 1 / size. A weight multiplies
/// the row's log-likelihood.
pub const IIDGLM_FAMILY_NEGATIVE_BINOMIAL: i32 = 7;
/// Ordered categories, counted from 0, with `P(y <= k) = F(threshold k - eta)`.
pub const IIDGLM_FAMILY_CUMULATIVE: i32 = 8;
/// Ordered categories, counted from 0, with `P(y = k | y >= k) = F(threshold k - eta)`.
pub const IIDGLM_FAMILY_STOPPING_RATIO: i32 = 9;
/// Times whose logarithm is `eta` plus a scale times that of a standard exponential.
pub const IIDGLM_FAMILY_WEIBULL: i32 = 10;
/// The Weibull family with a scale of 1.
pub const IIDGLM_FAMILY_EXPONENTIAL: i32 = 11;
/// Times whose logarithm is `eta` plus a scale times a standard normal.
pub const IIDGLM_FAMILY_LOGNORMAL: i32 = 12;
/// Times whose logarithm is `eta` plus a scale times a standard logistic.
pub const IIDGLM_FAMILY_LOGLOGISTIC: i32 = 13;
/// A response that may be censored, and is `eta` plus a scale times a standard normal.
pub const IIDGLM_FAMILY_CENSORED_GAUSSIAN: i32 = 14;
/// Times with hazards in proportion to `exp(eta)`, by the partial likelihood with Efron's ties.
pub const IIDGLM_FAMILY_COX: i32 = 15;
/// One case (1) among the controls (0) of each stratum.
pub const IIDGLM_FAMILY_CONDITIONAL_LOGIT: i32 = 16;
/// Categories, counted from 0. Each has coefficients for its log odds against the first.
pub const IIDGLM_FAMILY_MULTINOMIAL: i32 = 17;
/// A logit model of the zeros, and a truncated Poisson one of the other counts.
pub const IIDGLM_FAMILY_HURDLE_POISSON: i32 = 18;
/// Poisson counts given that they are not 0.
pub const IIDGLM_FAMILY_TRUNCATED_POISSON: i32 = 19;
/// That of iidglm_model_from_loss. It is reported, and never listed or requested.
pub const IIDGLM_FAMILY_CALLBACK: i32 = 20;

/// For the Gaussian and Poisson families.
pub const IIDGLM_LINK_IDENTITY: i32 = 1;
/// For counts, times, and the Gamma and binomial families.
pub const IIDGLM_LINK_LOG: i32 = 2;
/// For the binomial family.
pub const IIDGLM_LINK_LOGIT: i32 = 3;
/// For the binomial family.
pub const IIDGLM_LINK_PROBIT: i32 = 4;
/// For the binomial family.
pub const IIDGLM_LINK_CLOGLOG: i32 = 5;
/// For the Gamma family.
pub const IIDGLM_LINK_INVERSE: i32 = 6;
/// For the Poisson family.
pub const IIDGLM_LINK_SQRT: i32 = 7;

/// Row after row, as in C.
pub const IIDGLM_LAYOUT_ROW_MAJOR: i32 = 1;
/// Column after column, as in R and Julia.
pub const IIDGLM_LAYOUT_COLUMN_MAJOR: i32 = 2;

/// A closed form where there is one, else the envelope with the lower predicted cost.
pub const IIDGLM_METHOD_AUTO: i32 = 0;
/// The likelihood-subgradient grid.
pub const IIDGLM_METHOD_GRID: i32 = 1;
/// The transport envelope.
pub const IIDGLM_METHOD_TRANSPORT: i32 = 2;
/// Reported, never requested: direct draws from a known distribution.
pub const IIDGLM_METHOD_CLOSED_FORM: i32 = 3;
/// Reported, never requested: an envelope for the precision alone.
pub const IIDGLM_METHOD_PRECISION: i32 = 4;
/// An envelope for many rows, which decides nearly every candidate without reading them.
pub const IIDGLM_METHOD_TALL: i32 = 5;
/// Reported, never requested: a mixture of envelopes, for unknown scales.
pub const IIDGLM_METHOD_MIXTURE: i32 = 6;
/// Envelopes with the effects of one group term, or two nested ones, integrated out.
pub const IIDGLM_METHOD_MARGINAL: i32 = 7;

/// A row is one observation whose variance is divided by its weight. The default.
pub const IIDGLM_WEIGHTING_PRECISION: i32 = 1;
/// A row stands for as many identical observations as its weight.
pub const IIDGLM_WEIGHTING_FREQUENCY: i32 = 2;

/// Finding the posterior mode.
pub const IIDGLM_STAGE_MODE: i32 = 1;
/// Building the envelope.
pub const IIDGLM_STAGE_ENVELOPE: i32 = 2;
/// Drawing.
pub const IIDGLM_STAGE_SAMPLING: i32 = 3;
/// Working on finished draws.
pub const IIDGLM_STAGE_ANALYSIS: i32 = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Layout {
    RowMajor,
    ColumnMajor,
}

/// Defines a function from a constant to its meaning, whose error lists the accepted constants.
macro_rules! decoder {
    ($name:ident -> $type:ty { $($constant:ident => $value:expr),+ $(,)? }) => {
        pub(super) fn $name(code: i32) -> $crate::error::Result<$type> {
            match code {
                $($constant => Ok($value),)+
                _ => Err($crate::error::error!(
                    InvalidArgument(stringify!($name)),
                    "is {code}; it must be one of {}",
                    [$(stringify!($constant)),+].join(", ")
                )),
            }
        }
    };
}
pub(super) use decoder;

pub(super) fn family_code(family: Family) -> i32 {
    match family {
        Family::Gaussian => IIDGLM_FAMILY_GAUSSIAN,
        Family::Binomial => IIDGLM_FAMILY_BINOMIAL,
        Family::Poisson => IIDGLM_FAMILY_POISSON,
        Family::Gamma => IIDGLM_FAMILY_GAMMA,
        Family::QuasiBinomial => IIDGLM_FAMILY_QUASIBINOMIAL,
        Family::QuasiPoisson => IIDGLM_FAMILY_QUASIPOISSON,
        Family::NegativeBinomial => IIDGLM_FAMILY_NEGATIVE_BINOMIAL,
        Family::Cumulative => IIDGLM_FAMILY_CUMULATIVE,
        Family::StoppingRatio => IIDGLM_FAMILY_STOPPING_RATIO,
        Family::Weibull => IIDGLM_FAMILY_WEIBULL,
        Family::Exponential => IIDGLM_FAMILY_EXPONENTIAL,
        Family::LogNormal => IIDGLM_FAMILY_LOGNORMAL,
        Family::LogLogistic => IIDGLM_FAMILY_LOGLOGISTIC,
        Family::CensoredGaussian => IIDGLM_FAMILY_CENSORED_GAUSSIAN,
        Family::Cox => IIDGLM_FAMILY_COX,
        Family::ConditionalLogit => IIDGLM_FAMILY_CONDITIONAL_LOGIT,
        Family::Multinomial => IIDGLM_FAMILY_MULTINOMIAL,
        Family::HurdlePoisson => IIDGLM_FAMILY_HURDLE_POISSON,
        Family::TruncatedPoisson => IIDGLM_FAMILY_TRUNCATED_POISSON,
        Family::Callback => IIDGLM_FAMILY_CALLBACK,
    }
}

pub(super) fn family(code: i32) -> Result<Family> {
    Family::ALL.iter().copied().find(|&family| family_code(family) == code).ok_or_else(|| {
        let key = |family: &Family| family.record().key.to_string_lossy().to_uppercase();
        let keys: Vec<_> =
            Family::ALL.iter().map(|at| format!("IIDGLM_FAMILY_{}", key(at))).collect();
        error!(InvalidArgument("family"), "is {code}; it must be one of {}", keys.join(", "))
    })
}

decoder!(link -> Link {
    IIDGLM_LINK_IDENTITY => Link::Identity,
    IIDGLM_LINK_LOG => Link::Log,
    IIDGLM_LINK_LOGIT => Link::Logit,
    IIDGLM_LINK_PROBIT => Link::Probit,
    IIDGLM_LINK_CLOGLOG => Link::Cloglog,
    IIDGLM_LINK_INVERSE => Link::Inverse,
    IIDGLM_LINK_SQRT => Link::Sqrt,
});

decoder!(layout -> Layout {
    IIDGLM_LAYOUT_ROW_MAJOR => Layout::RowMajor,
    IIDGLM_LAYOUT_COLUMN_MAJOR => Layout::ColumnMajor,
});

decoder!(method -> Method {
    IIDGLM_METHOD_AUTO => Method::Auto,
    IIDGLM_METHOD_GRID => Method::Grid,
    IIDGLM_METHOD_TRANSPORT => Method::Transport,
    IIDGLM_METHOD_MARGINAL => Method::Marginal,
    IIDGLM_METHOD_TALL => Method::Tall,
});

decoder!(weighting -> Weighting {
    IIDGLM_WEIGHTING_PRECISION => Weighting::Precision,
    IIDGLM_WEIGHTING_FREQUENCY => Weighting::Frequency,
});

pub(super) fn link_code(link: Link) -> i32 {
    match link {
        Link::Identity => IIDGLM_LINK_IDENTITY,
        Link::Log => IIDGLM_LINK_LOG,
        Link::Logit => IIDGLM_LINK_LOGIT,
        Link::Probit => IIDGLM_LINK_PROBIT,
        Link::Cloglog => IIDGLM_LINK_CLOGLOG,
        Link::Inverse => IIDGLM_LINK_INVERSE,
        Link::Sqrt => IIDGLM_LINK_SQRT,
    }
}

pub(super) fn route_code(route: Route) -> i32 {
    match route {
        Route::ClosedForm => IIDGLM_METHOD_CLOSED_FORM,
        Route::Grid => IIDGLM_METHOD_GRID,
        Route::Transport => IIDGLM_METHOD_TRANSPORT,
        Route::Precision => IIDGLM_METHOD_PRECISION,
        Route::Mixture => IIDGLM_METHOD_MIXTURE,
        Route::Tall => IIDGLM_METHOD_TALL,
    }
}

pub(super) fn stage_code(stage: Stage) -> i32 {
    match stage {
        Stage::Mode => IIDGLM_STAGE_MODE,
        Stage::Envelope => IIDGLM_STAGE_ENVELOPE,
        Stage::Sampling => IIDGLM_STAGE_SAMPLING,
        Stage::Analysis => IIDGLM_STAGE_ANALYSIS,
    }
}
