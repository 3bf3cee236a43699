//! The names of the fields of a result.

/// A mean.
pub const IIDGLM_FIELD_MEAN: i32 = 1;
/// A standard deviation.
pub const IIDGLM_FIELD_SD: i32 = 2;
/// The Monte Carlo error of the mean or probability beside it.
pub const IIDGLM_FIELD_MONTE_CARLO_ERROR: i32 = 3;
/// Quantiles, one column for each probability.
pub const IIDGLM_FIELD_QUANTILES: i32 = 4;
/// A covariance matrix.
pub const IIDGLM_FIELD_COVARIANCE: i32 = 5;
/// The share of draws beyond a reference.
pub const IIDGLM_FIELD_TAIL_PROBABILITY: i32 = 6;
/// A Mahalanobis distance.
pub const IIDGLM_FIELD_DISTANCE: i32 = 7;
/// The mean of whitened draws.
pub const IIDGLM_FIELD_SHIFT: i32 = 8;
/// Whitened draws.
pub const IIDGLM_FIELD_WHITENED: i32 = 9;
/// 1 for a draw beyond the reference, else 0.
pub const IIDGLM_FIELD_IN_TAIL: i32 = 10;
/// A point estimate of the coefficients.
pub const IIDGLM_FIELD_COEFFICIENTS: i32 = 11;
/// Fisher information.
pub const IIDGLM_FIELD_INFORMATION: i32 = 12;
/// A dispersion.
pub const IIDGLM_FIELD_DISPERSION: i32 = 13;
/// A covariance per unit of dispersion.
pub const IIDGLM_FIELD_UNIT_COVARIANCE: i32 = 14;
/// The shape of a Gamma prior on the precision.
pub const IIDGLM_FIELD_SHAPE: i32 = 15;
/// That shape for the independent Normal-Gamma prior.
pub const IIDGLM_FIELD_INDEPENDENT_SHAPE: i32 = 16;
/// The rate of a Gamma prior on the precision.
pub const IIDGLM_FIELD_RATE: i32 = 17;
/// That rate for fixed coefficients.
pub const IIDGLM_FIELD_FIXED_RATE: i32 = 18;
/// The prior's share of the information on each coefficient.
pub const IIDGLM_FIELD_PRIOR_WEIGHT: i32 = 19;
/// The observations that the prior is worth.
pub const IIDGLM_FIELD_PRIOR_SAMPLE_SIZE: i32 = 20;
/// The observations that the data are worth.
pub const IIDGLM_FIELD_SAMPLE_SIZE: i32 = 21;
/// The mean and standard deviation of the dispersion.
pub const IIDGLM_FIELD_DISPERSION_MOMENTS: i32 = 22;
/// The mean and standard deviation of the precision.
pub const IIDGLM_FIELD_PRECISION_MOMENTS: i32 = 23;
/// A log-likelihood.
pub const IIDGLM_FIELD_LOG_LIKELIHOOD: i32 = 24;
/// A residual deviance.
pub const IIDGLM_FIELD_DEVIANCE: i32 = 25;
/// The fall in deviance from the model before.
pub const IIDGLM_FIELD_DEVIANCE_DROP: i32 = 26;
/// Residual degrees of freedom.
pub const IIDGLM_FIELD_RESIDUAL_DF: i32 = 27;
/// The mean of minus twice the log-likelihood.
pub const IIDGLM_FIELD_D_BAR: i32 = 28;
/// Minus twice the log-likelihood at the mean of the draws.
pub const IIDGLM_FIELD_D_AT_MEAN: i32 = 29;
/// An effective number of parameters.
pub const IIDGLM_FIELD_EFFECTIVE_PARAMETERS: i32 = 30;
/// The deviance information criterion.
pub const IIDGLM_FIELD_DIC: i32 = 31;
/// The widely applicable information criterion.
pub const IIDGLM_FIELD_WAIC: i32 = 32;
/// Its standard error.
pub const IIDGLM_FIELD_WAIC_ERROR: i32 = 33;
/// Each row's part of a criterion.
pub const IIDGLM_FIELD_POINTWISE: i32 = 34;
/// A log evidence.
pub const IIDGLM_FIELD_LOG_EVIDENCE: i32 = 35;
/// Its Monte Carlo error.
pub const IIDGLM_FIELD_LOG_EVIDENCE_ERROR: i32 = 36;
/// Leverages.
pub const IIDGLM_FIELD_HAT: i32 = 37;
/// The residual standard deviation without each row.
pub const IIDGLM_FIELD_DELETED_SIGMA: i32 = 38;
/// Each row's effect on each coefficient.
pub const IIDGLM_FIELD_DFBETA: i32 = 39;
/// That effect in standard errors.
pub const IIDGLM_FIELD_DFBETAS: i32 = 40;
/// Each row's effect on its own fit, in standard errors.
pub const IIDGLM_FIELD_DFFITS: i32 = 41;
/// Each row's effect on the determinant of the covariance.
pub const IIDGLM_FIELD_COVARIANCE_RATIO: i32 = 42;
/// Cook's distances.
pub const IIDGLM_FIELD_COOKS_DISTANCE: i32 = 43;
/// Deviance residuals.
pub const IIDGLM_FIELD_DEVIANCE_RESIDUALS: i32 = 44;
/// Pearson residuals.
pub const IIDGLM_FIELD_PEARSON_RESIDUALS: i32 = 45;
/// Standardised deviance residuals.
pub const IIDGLM_FIELD_STANDARDISED: i32 = 46;
/// Standardised Pearson residuals.
pub const IIDGLM_FIELD_STANDARDISED_PEARSON: i32 = 47;
/// Studentised residuals.
pub const IIDGLM_FIELD_STUDENTISED: i32 = 48;
/// The weights of iteratively reweighted least squares.
pub const IIDGLM_FIELD_WORKING_WEIGHTS: i32 = 49;
/// 1 where a measure of influence passes its customary limit, else 0.
pub const IIDGLM_FIELD_INFLUENTIAL: i32 = 50;
/// 1 where a scale's draws pile up against the lower bound of its prior, else 0.
pub const IIDGLM_FIELD_AT_LOWER_BOUND: i32 = 51;
/// The same for the upper bound.
pub const IIDGLM_FIELD_AT_UPPER_BOUND: i32 = 52;
/// The least and greatest value of each scale.
pub const IIDGLM_FIELD_SCALE_BOUNDS: i32 = 53;
/// The lower-triangular root of a covariance.
pub const IIDGLM_FIELD_ROOT: i32 = 80;
/// The least and greatest dispersion.
pub const IIDGLM_FIELD_DISPERSION_BOUNDS: i32 = 81;
/// The prior on the root of the dispersion, as one row of the arguments of iidglm_scale_prior_new.
pub const IIDGLM_FIELD_DISPERSION_SCALE: i32 = 82;
/// The prior on each group term's standard deviation, each as such a row.
pub const IIDGLM_FIELD_GROUP_SCALES: i32 = 83;
/// How far a prior pulled each coefficient, in posterior standard deviations.
pub const IIDGLM_FIELD_PULL: i32 = 84;
/// 1 for a coefficient that a prior pulled far, else 0.
pub const IIDGLM_FIELD_PULLED: i32 = 85;
/// 1 for a column that the earlier ones span, else 0.
pub const IIDGLM_FIELD_ALIASED: i32 = 86;
/// A prior as further rows of a design, in an upper triangle.
pub const IIDGLM_FIELD_PRIOR_ROWS: i32 = 87;
/// The sum of the squared residuals of those rows, or the penalty matrix of a spline.
pub const IIDGLM_FIELD_PENALTY: i32 = 88;
/// The inverse of the upper-triangular factor of a least squares step.
pub const IIDGLM_FIELD_INVERSE_ROOT: i32 = 89;
/// A parameter's name, as text.
pub const IIDGLM_FIELD_NAME: i32 = 90;
/// An IIDGLM_ROLE_ constant.
pub const IIDGLM_FIELD_ROLE: i32 = 91;
/// The number of a term from 0, or -1 for none.
pub const IIDGLM_FIELD_TERM: i32 = 92;
/// The two columns or levels that a parameter is about.
pub const IIDGLM_FIELD_PARTS: i32 = 93;
/// 1 for a parameter that is drawn, 0 for one that is fixed.
pub const IIDGLM_FIELD_DRAWN: i32 = 94;
/// Each parameter's prior, as a kind, two parameters and two bounds.
pub const IIDGLM_FIELD_LAWS: i32 = 95;
/// 1 where a prior is for its term's orthogonalised columns, else 0.
pub const IIDGLM_FIELD_ORTHOGONALISED: i32 = 96;
/// A whole prior, for iidglm_prior_restore.
pub const IIDGLM_FIELD_STORED: i32 = 97;
/// A sentence, as text.
pub const IIDGLM_FIELD_DESCRIPTION: i32 = 98;
/// 1 for a warning, 0 for a note.
pub const IIDGLM_FIELD_WARNING: i32 = 99;
/// The class of a caution, as text.
pub const IIDGLM_FIELD_KIND: i32 = 140;
/// What a basis is multiplied by to give columns.
pub const IIDGLM_FIELD_MAP: i32 = 141;
/// The functions of a smooth, with a row for each point.
pub const IIDGLM_FIELD_BASIS: i32 = 142;
/// Variances by source.
pub const IIDGLM_FIELD_VARIANCES: i32 = 143;
/// The standard deviation that all the group terms add.
pub const IIDGLM_FIELD_GROUP_SD: i32 = 144;
/// A sum of log predictive densities.
pub const IIDGLM_FIELD_ELPD: i32 = 145;
/// Its standard error.
pub const IIDGLM_FIELD_ELPD_ERROR: i32 = 146;
