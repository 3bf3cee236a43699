/* iidglm: exact, independent samples from the posterior of a Bayesian generalised linear model.
 * SPDX-License-Identifier: MIT OR Apache-2.0
 * Generated from the Rust sources by `make header`. Do not edit.
 *
 * Conventions
 *
 * - A call that can fail returns a status. After a failure, iidglm_last_error() has the cause in
 *   words, with rows and columns counted from 1. Nothing is ever printed.
 * - Arguments run handle, inputs, outputs. A new handle is written only on success; other outputs
 *   are unspecified after a failure.
 * - A pointer may be NULL only where its comment says so, and is otherwise valid for the length
 *   given. Outputs overlap nothing else. An argument `NAME_length` counts the elements of NAME.
 * - Inputs are copied, except a callback's data and the matrix of iidglm_fit_with_effects.
 * - Handles keep what they need alive, so free them in any order. Freeing NULL does nothing.
 * - A handle passed as const may be used by any number of threads at once, any other by one.
 * - Constants are plain integers, and are checked. No struct's layout is part of the ABI.
 * - The library changes no process-wide state, leaves no thread running after a call, and works
 *   in a forked child. An OpenCL driver, once asked for, may not: see docs/opencl.md.
 * - On one machine and release, draws depend only on the model, prior, method options, seed and
 *   stream: not on the number of threads, nor on how they are split over calls. They may
 *   change between releases.
 */

#ifndef IIDGLM_H
#define IIDGLM_H

#include <stddef.h>
#include <stdint.h>

/**
 * The version of this header. iidglm_version() is that of the library.
 */
#define IIDGLM_VERSION "0.1.0"
#define IIDGLM_VERSION_MAJOR 0
#define IIDGLM_VERSION_MINOR 1
#define IIDGLM_VERSION_PATCH 0

/**
 * The prior's share of the information, between 0 and 1: one value, or one per coefficient.
 */
#define IIDGLM_ZELLNER_WEIGHT 1

/**
 * Two values: the weight used when none is set, below 14 coefficients (0.01) and from 14 (0.05).
 */
#define IIDGLM_ZELLNER_DEFAULT_WEIGHTS 2

/**
 * The observations that the prior is worth. It overrides a single weight.
 */
#define IIDGLM_ZELLNER_PRIOR_SAMPLE_SIZE 3

/**
 * Prior standard deviations: one value, or one per coefficient. They override any weight.
 */
#define IIDGLM_ZELLNER_SD 4

/**
 * The prior mean of each coefficient. It overrides the sources.
 */
#define IIDGLM_ZELLNER_MEAN 5

/**
 * A dispersion to use in place of the estimate.
 */
#define IIDGLM_ZELLNER_DISPERSION 6

/**
 * Degrees of freedom added to the prior on the precision: at least 0, and 1 by default.
 */
#define IIDGLM_ZELLNER_EXTRA_DF 7

/**
 * The observations that the data are worth, in place of the count that the weighting implies.
 */
#define IIDGLM_ZELLNER_SAMPLE_SIZE 8

/**
 * A square prior covariance per unit of dispersion, in place of the Zellner form.
 */
#define IIDGLM_ZELLNER_UNIT_COVARIANCE 9

/**
 * Coefficients to use in place of the maximum-likelihood estimate.
 */
#define IIDGLM_ZELLNER_ESTIMATE 10

/**
 * The prior mean comes from the model with only an intercept. The default.
 */
#define IIDGLM_SOURCE_NULL_MODEL 1

/**
 * The prior mean comes from the maximum-likelihood fit.
 */
#define IIDGLM_SOURCE_FULL_MODEL 2

/**
 * As iidglm_prior_normal makes.
 */
#define IIDGLM_CALIBRATED_NORMAL 1

/**
 * As iidglm_prior_normal_gamma makes.
 */
#define IIDGLM_CALIBRATED_NORMAL_GAMMA 2

/**
 * As iidglm_prior_independent_normal_gamma makes, untruncated.
 */
#define IIDGLM_CALIBRATED_INDEPENDENT_NORMAL_GAMMA 3

/**
 * As iidglm_prior_gamma makes, untruncated.
 */
#define IIDGLM_CALIBRATED_GAMMA 4

/**
 * A term's correlation matrix is LKJ with shape `first`, cut to the least eigenvalue `second`.
 */
#define IIDGLM_LAW_LKJ 5

/**
 * A coefficient is normal, with mean `first` and standard deviation `second`.
 */
#define IIDGLM_LAW_NORMAL 6

/**
 * A coefficient is Laplace, with location `first` and scale `second`.
 */
#define IIDGLM_LAW_LAPLACE 7

/**
 * The base's dispersion was left out, and so gets the default.
 */
#define IIDGLM_COMPLETE_DISPERSION 1

/**
 * The base's coefficients came from the default, so the cautions check their pull.
 */
#define IIDGLM_COMPLETE_DEFAULT_COEFFICIENTS 2

/**
 * The base and the given laws are meant as iidglm_prior_per_scale says.
 */
#define IIDGLM_COMPLETE_PER_SCALE 4

/**
 * Any finite response.
 */
#define IIDGLM_FAMILY_GAUSSIAN 1

/**
 * A proportion, with the trials as weights.
 */
#define IIDGLM_FAMILY_BINOMIAL 2

/**
 * Counts, which need not be whole.
 */
#define IIDGLM_FAMILY_POISSON 3

/**
 * A positive response.
 */
#define IIDGLM_FAMILY_GAMMA 4

/**
 * The binomial log-likelihood divided by a dispersion.
 */
#define IIDGLM_FAMILY_QUASIBINOMIAL 5

/**
 * The Poisson log-likelihood divided by a dispersion.
 */
#define IIDGLM_FAMILY_QUASIPOISSON 6

/**
 * Counts with variance `mean + dispersion * mean^2`: the dispersion is 1 / size. A weight multiplies
 * the row's log-likelihood.
 */
#define IIDGLM_FAMILY_NEGATIVE_BINOMIAL 7

/**
 * Ordered categories, counted from 0, with `P(y <= k) = F(threshold k - eta)`.
 */
#define IIDGLM_FAMILY_CUMULATIVE 8

/**
 * Ordered categories, counted from 0, with `P(y = k | y >= k) = F(threshold k - eta)`.
 */
#define IIDGLM_FAMILY_STOPPING_RATIO 9

/**
 * Times whose logarithm is `eta` plus a scale times that of a standard exponential.
 */
#define IIDGLM_FAMILY_WEIBULL 10

/**
 * The Weibull family with a scale of 1.
 */
#define IIDGLM_FAMILY_EXPONENTIAL 11

/**
 * Times whose logarithm is `eta` plus a scale times a standard normal.
 */
#define IIDGLM_FAMILY_LOGNORMAL 12

/**
 * Times whose logarithm is `eta` plus a scale times a standard logistic.
 */
#define IIDGLM_FAMILY_LOGLOGISTIC 13

/**
 * A response that may be censored, and is `eta` plus a scale times a standard normal.
 */
#define IIDGLM_FAMILY_CENSORED_GAUSSIAN 14

/**
 * Times with hazards in proportion to `exp(eta)`, by the partial likelihood with Efron's ties.
 */
#define IIDGLM_FAMILY_COX 15

/**
 * One case (1) among the controls (0) of each stratum.
 */
#define IIDGLM_FAMILY_CONDITIONAL_LOGIT 16

/**
 * Categories, counted from 0. Each has coefficients for its log odds against the first.
 */
#define IIDGLM_FAMILY_MULTINOMIAL 17

/**
 * A logit model of the zeros, and a truncated Poisson one of the other counts.
 */
#define IIDGLM_FAMILY_HURDLE_POISSON 18

/**
 * Poisson counts given that they are not 0.
 */
#define IIDGLM_FAMILY_TRUNCATED_POISSON 19

/**
 * That of iidglm_model_from_loss. It is reported, and never listed or requested.
 */
#define IIDGLM_FAMILY_CALLBACK 20

/**
 * For the Gaussian and Poisson families.
 */
#define IIDGLM_LINK_IDENTITY 1

/**
 * For counts, times, and the Gamma and binomial families.
 */
#define IIDGLM_LINK_LOG 2

/**
 * For the binomial family.
 */
#define IIDGLM_LINK_LOGIT 3

/**
 * For the binomial family.
 */
#define IIDGLM_LINK_PROBIT 4

/**
 * For the binomial family.
 */
#define IIDGLM_LINK_CLOGLOG 5

/**
 * For the Gamma family.
 */
#define IIDGLM_LINK_INVERSE 6

/**
 * For the Poisson family.
 */
#define IIDGLM_LINK_SQRT 7

/**
 * Row after row, as in C.
 */
#define IIDGLM_LAYOUT_ROW_MAJOR 1

/**
 * Column after column, as in R and Julia.
 */
#define IIDGLM_LAYOUT_COLUMN_MAJOR 2

/**
 * A closed form where there is one, else the envelope with the lower predicted cost.
 */
#define IIDGLM_METHOD_AUTO 0

/**
 * The likelihood-subgradient grid.
 */
#define IIDGLM_METHOD_GRID 1

/**
 * The transport envelope.
 */
#define IIDGLM_METHOD_TRANSPORT 2

/**
 * Reported, never requested: direct draws from a known distribution.
 */
#define IIDGLM_METHOD_CLOSED_FORM 3

/**
 * Reported, never requested: an envelope for the precision alone.
 */
#define IIDGLM_METHOD_PRECISION 4

/**
 * An envelope for many rows, which decides nearly every candidate without reading them.
 */
#define IIDGLM_METHOD_TALL 5

/**
 * Reported, never requested: a mixture of envelopes, for unknown scales.
 */
#define IIDGLM_METHOD_MIXTURE 6

/**
 * Envelopes with the effects of one group term, or two nested ones, integrated out.
 */
#define IIDGLM_METHOD_MARGINAL 7

/**
 * A row is one observation whose variance is divided by its weight. The default.
 */
#define IIDGLM_WEIGHTING_PRECISION 1

/**
 * A row stands for as many identical observations as its weight.
 */
#define IIDGLM_WEIGHTING_FREQUENCY 2

/**
 * Finding the posterior mode.
 */
#define IIDGLM_STAGE_MODE 1

/**
 * Building the envelope.
 */
#define IIDGLM_STAGE_ENVELOPE 2

/**
 * Drawing.
 */
#define IIDGLM_STAGE_SAMPLING 3

/**
 * Working on finished draws.
 */
#define IIDGLM_STAGE_ANALYSIS 4

/**
 * In iidglm_scale_prior_for, the default kind and its parameters.
 */
#define IIDGLM_SCALE_DEFAULT 0

/**
 * In iidglm_scale_prior_for, the square root of the dispersion in place of a group term.
 */
#define IIDGLM_TERM_DISPERSION -1

/**
 * The library's own vector kernels and threads, with no use of OpenCL. The default.
 */
#define IIDGLM_DEVICE_NATIVE -1

/**
 * Of the OpenCL devices with double precision, the GPU or else any device with most compute units.
 */
#define IIDGLM_DEVICE_BEST_OPENCL -2

/**
 * The host's processor.
 */
#define IIDGLM_DEVICE_TYPE_CPU 1

/**
 * A graphics processor.
 */
#define IIDGLM_DEVICE_TYPE_GPU 2

/**
 * An accelerator, or any other device.
 */
#define IIDGLM_DEVICE_TYPE_OTHER 3

/**
 * The level, in iidglm_fit_with_levels, of a row that has no effect of the term.
 */
#define IIDGLM_LEVEL_NONE 4294967295

/**
 * A mean.
 */
#define IIDGLM_FIELD_MEAN 1

/**
 * A standard deviation.
 */
#define IIDGLM_FIELD_SD 2

/**
 * The Monte Carlo error of the mean or probability beside it.
 */
#define IIDGLM_FIELD_MONTE_CARLO_ERROR 3

/**
 * Quantiles, one column for each probability.
 */
#define IIDGLM_FIELD_QUANTILES 4

/**
 * A covariance matrix.
 */
#define IIDGLM_FIELD_COVARIANCE 5

/**
 * The share of draws beyond a reference.
 */
#define IIDGLM_FIELD_TAIL_PROBABILITY 6

/**
 * A Mahalanobis distance.
 */
#define IIDGLM_FIELD_DISTANCE 7

/**
 * The mean of whitened draws.
 */
#define IIDGLM_FIELD_SHIFT 8

/**
 * Whitened draws.
 */
#define IIDGLM_FIELD_WHITENED 9

/**
 * 1 for a draw beyond the reference, else 0.
 */
#define IIDGLM_FIELD_IN_TAIL 10

/**
 * A point estimate of the coefficients.
 */
#define IIDGLM_FIELD_COEFFICIENTS 11

/**
 * Fisher information.
 */
#define IIDGLM_FIELD_INFORMATION 12

/**
 * A dispersion.
 */
#define IIDGLM_FIELD_DISPERSION 13

/**
 * A covariance per unit of dispersion.
 */
#define IIDGLM_FIELD_UNIT_COVARIANCE 14

/**
 * The shape of a Gamma prior on the precision.
 */
#define IIDGLM_FIELD_SHAPE 15

/**
 * That shape for the independent Normal-Gamma prior.
 */
#define IIDGLM_FIELD_INDEPENDENT_SHAPE 16

/**
 * The rate of a Gamma prior on the precision.
 */
#define IIDGLM_FIELD_RATE 17

/**
 * That rate for fixed coefficients.
 */
#define IIDGLM_FIELD_FIXED_RATE 18

/**
 * The prior's share of the information on each coefficient.
 */
#define IIDGLM_FIELD_PRIOR_WEIGHT 19

/**
 * The observations that the prior is worth.
 */
#define IIDGLM_FIELD_PRIOR_SAMPLE_SIZE 20

/**
 * The observations that the data are worth.
 */
#define IIDGLM_FIELD_SAMPLE_SIZE 21

/**
 * The mean and standard deviation of the dispersion.
 */
#define IIDGLM_FIELD_DISPERSION_MOMENTS 22

/**
 * The mean and standard deviation of the precision.
 */
#define IIDGLM_FIELD_PRECISION_MOMENTS 23

/**
 * A log-likelihood.
 */
#define IIDGLM_FIELD_LOG_LIKELIHOOD 24

/**
 * A residual deviance.
 */
#define IIDGLM_FIELD_DEVIANCE 25

/**
 * The fall in deviance from the model before.
 */
#define IIDGLM_FIELD_DEVIANCE_DROP 26

/**
 * Residual degrees of freedom.
 */
#define IIDGLM_FIELD_RESIDUAL_DF 27

/**
 * The mean of minus twice the log-likelihood.
 */
#define IIDGLM_FIELD_D_BAR 28

/**
 * Minus twice the log-likelihood at the mean of the draws.
 */
#define IIDGLM_FIELD_D_AT_MEAN 29

/**
 * An effective number of parameters.
 */
#define IIDGLM_FIELD_EFFECTIVE_PARAMETERS 30

/**
 * The deviance information criterion.
 */
#define IIDGLM_FIELD_DIC 31

/**
 * The widely applicable information criterion.
 */
#define IIDGLM_FIELD_WAIC 32

/**
 * Its standard error.
 */
#define IIDGLM_FIELD_WAIC_ERROR 33

/**
 * Each row's part of a criterion.
 */
#define IIDGLM_FIELD_POINTWISE 34

/**
 * A log evidence.
 */
#define IIDGLM_FIELD_LOG_EVIDENCE 35

/**
 * Its Monte Carlo error.
 */
#define IIDGLM_FIELD_LOG_EVIDENCE_ERROR 36

/**
 * Leverages.
 */
#define IIDGLM_FIELD_HAT 37

/**
 * The residual standard deviation without each row.
 */
#define IIDGLM_FIELD_DELETED_SIGMA 38

/**
 * Each row's effect on each coefficient.
 */
#define IIDGLM_FIELD_DFBETA 39

/**
 * That effect in standard errors.
 */
#define IIDGLM_FIELD_DFBETAS 40

/**
 * Each row's effect on its own fit, in standard errors.
 */
#define IIDGLM_FIELD_DFFITS 41

/**
 * Each row's effect on the determinant of the covariance.
 */
#define IIDGLM_FIELD_COVARIANCE_RATIO 42

/**
 * Cook's distances.
 */
#define IIDGLM_FIELD_COOKS_DISTANCE 43

/**
 * Deviance residuals.
 */
#define IIDGLM_FIELD_DEVIANCE_RESIDUALS 44

/**
 * Pearson residuals.
 */
#define IIDGLM_FIELD_PEARSON_RESIDUALS 45

/**
 * Standardised deviance residuals.
 */
#define IIDGLM_FIELD_STANDARDISED 46

/**
 * Standardised Pearson residuals.
 */
#define IIDGLM_FIELD_STANDARDISED_PEARSON 47

/**
 * Studentised residuals.
 */
#define IIDGLM_FIELD_STUDENTISED 48

/**
 * The weights of iteratively reweighted least squares.
 */
#define IIDGLM_FIELD_WORKING_WEIGHTS 49

/**
 * 1 where a measure of influence passes its customary limit, else 0.
 */
#define IIDGLM_FIELD_INFLUENTIAL 50

/**
 * 1 where a scale's draws pile up against the lower bound of its prior, else 0.
 */
#define IIDGLM_FIELD_AT_LOWER_BOUND 51

/**
 * The same for the upper bound.
 */
#define IIDGLM_FIELD_AT_UPPER_BOUND 52

/**
 * The least and greatest value of each scale.
 */
#define IIDGLM_FIELD_SCALE_BOUNDS 53

/**
 * The lower-triangular root of a covariance.
 */
#define IIDGLM_FIELD_ROOT 80

/**
 * The least and greatest dispersion.
 */
#define IIDGLM_FIELD_DISPERSION_BOUNDS 81

/**
 * The prior on the root of the dispersion, as one row of the arguments of iidglm_scale_prior_new.
 */
#define IIDGLM_FIELD_DISPERSION_SCALE 82

/**
 * The prior on each group term's standard deviation, each as such a row.
 */
#define IIDGLM_FIELD_GROUP_SCALES 83

/**
 * How far a prior pulled each coefficient, in posterior standard deviations.
 */
#define IIDGLM_FIELD_PULL 84

/**
 * 1 for a coefficient that a prior pulled far, else 0.
 */
#define IIDGLM_FIELD_PULLED 85

/**
 * 1 for a column that the earlier ones span, else 0.
 */
#define IIDGLM_FIELD_ALIASED 86

/**
 * A prior as further rows of a design, in an upper triangle.
 */
#define IIDGLM_FIELD_PRIOR_ROWS 87

/**
 * The sum of the squared residuals of those rows, or the penalty matrix of a spline.
 */
#define IIDGLM_FIELD_PENALTY 88

/**
 * The inverse of the upper-triangular factor of a least squares step.
 */
#define IIDGLM_FIELD_INVERSE_ROOT 89

/**
 * A parameter's name, as text.
 */
#define IIDGLM_FIELD_NAME 90

/**
 * An IIDGLM_ROLE_ constant.
 */
#define IIDGLM_FIELD_ROLE 91

/**
 * The number of a term from 0, or -1 for none.
 */
#define IIDGLM_FIELD_TERM 92

/**
 * The two columns or levels that a parameter is about.
 */
#define IIDGLM_FIELD_PARTS 93

/**
 * 1 for a parameter that is drawn, 0 for one that is fixed.
 */
#define IIDGLM_FIELD_DRAWN 94

/**
 * Each parameter's prior, as a kind, two parameters and two bounds.
 */
#define IIDGLM_FIELD_LAWS 95

/**
 * 1 where a prior is for its term's orthogonalised columns, else 0.
 */
#define IIDGLM_FIELD_ORTHOGONALISED 96

/**
 * A whole prior, for iidglm_prior_restore.
 */
#define IIDGLM_FIELD_STORED 97

/**
 * A sentence, as text.
 */
#define IIDGLM_FIELD_DESCRIPTION 98

/**
 * 1 for a warning, 0 for a note.
 */
#define IIDGLM_FIELD_WARNING 99

/**
 * The class of a caution, as text.
 */
#define IIDGLM_FIELD_KIND 140

/**
 * What a basis is multiplied by to give columns.
 */
#define IIDGLM_FIELD_MAP 141

/**
 * The functions of a smooth, with a row for each point.
 */
#define IIDGLM_FIELD_BASIS 142

/**
 * Variances by source.
 */
#define IIDGLM_FIELD_VARIANCES 143

/**
 * The standard deviation that all the group terms add.
 */
#define IIDGLM_FIELD_GROUP_SD 144

/**
 * A sum of log predictive densities.
 */
#define IIDGLM_FIELD_ELPD 145

/**
 * Its standard error.
 */
#define IIDGLM_FIELD_ELPD_ERROR 146

/**
 * The linear predictor, offset included.
 */
#define IIDGLM_QUANTITY_LINEAR_PREDICTOR 1

/**
 * The mean of the response.
 */
#define IIDGLM_QUANTITY_MEAN 2

/**
 * The log-likelihood with every constant. A quasi family has `-deviance / (2 dispersion)`.
 */
#define IIDGLM_QUANTITY_LOG_LIKELIHOOD 3

/**
 * The signed root of the row's deviance.
 */
#define IIDGLM_QUANTITY_DEVIANCE_RESIDUAL 4

/**
 * `(y - mean) sqrt(weight / V(mean))`, for the family's variance function V.
 */
#define IIDGLM_QUANTITY_PEARSON_RESIDUAL 5

/**
 * `y - mean`.
 */
#define IIDGLM_QUANTITY_RESPONSE_RESIDUAL 6

/**
 * `y - mean` over the slope of the mean in the linear predictor.
 */
#define IIDGLM_QUANTITY_WORKING_RESIDUAL 7

/**
 * The log-likelihood with any effect that only this row informs integrated out, if the fit has its
 * scales. It is the one for criteria that leave a row out.
 */
#define IIDGLM_QUANTITY_INTEGRATED_LOG_LIKELIHOOD 8

/**
 * Three points in each dimension where one would cost over 2/sqrt(pi) times the candidates.
 */
#define IIDGLM_SIZING_THRESHOLD 1

/**
 * The fewest cells plus candidates for the expected draws, within the memory budget. The default.
 */
#define IIDGLM_SIZING_COST_OPTIMAL 2

/**
 * Three points in every dimension.
 */
#define IIDGLM_SIZING_THREE_POINTS 3

/**
 * One cell, with its tangent at the mode.
 */
#define IIDGLM_SIZING_ONE_POINT 4

/**
 * The prior mean of the coefficients, which are `origin + transform theta`.
 */
#define IIDGLM_GRID_VECTOR_ORIGIN 1

/**
 * The posterior mode of theta, which is the middle tangent point.
 */
#define IIDGLM_GRID_VECTOR_MODE 2

/**
 * The curvature of the negative log-likelihood at the mode.
 */
#define IIDGLM_GRID_VECTOR_DATA_PRECISION 3

/**
 * The distance from the mode to each outer tangent point, or 0 where there is one point.
 */
#define IIDGLM_GRID_VECTOR_WIDTHS 4

/**
 * The lower end of the middle interval, or -INFINITY where there is one point.
 */
#define IIDGLM_GRID_VECTOR_LOWER_CUTS 5

/**
 * The upper end of the middle interval, or INFINITY where there is one point.
 */
#define IIDGLM_GRID_VECTOR_UPPER_CUTS 6

/**
 * From theta to the coefficients less the origin: the whitening times the rotation.
 */
#define IIDGLM_GRID_MATRIX_TRANSFORM 1

/**
 * The inverse of the transform.
 */
#define IIDGLM_GRID_MATRIX_INVERSE_TRANSFORM 2

/**
 * The first step, to coordinates with unit posterior precision at the mode.
 */
#define IIDGLM_GRID_MATRIX_WHITENING 3

/**
 * The second step: a rotation to the axes of the prior, and their scaling.
 */
#define IIDGLM_GRID_MATRIX_ROTATION 4

/**
 * The prior precision of theta less the identity. It is only a margin for rounding.
 */
#define IIDGLM_GRID_MATRIX_MOVED_PRECISION 5

/**
 * A column of the design.
 */
#define IIDGLM_LABEL_COLUMN 1

/**
 * A group term, such as "1|herd" or "s(x)".
 */
#define IIDGLM_LABEL_TERM 2

/**
 * A term's grouping factor, such as "herd".
 */
#define IIDGLM_LABEL_GROUP 3

/**
 * The column `part` of a term, such as "1" or "Days".
 */
#define IIDGLM_LABEL_EFFECT 4

/**
 * A level that has a dispersion of its own.
 */
#define IIDGLM_LABEL_DISPERSION_LEVEL 5

/**
 * A category of the response.
 */
#define IIDGLM_LABEL_CATEGORY 6

/**
 * The host's argument for the prior on the coefficients.
 */
#define IIDGLM_LABEL_PRIOR_ARGUMENT 7

/**
 * The host's argument for the priors on the group terms.
 */
#define IIDGLM_LABEL_SCALES_ARGUMENT 8

/**
 * The host's argument for the prior on the dispersion.
 */
#define IIDGLM_LABEL_DISPERSION_ARGUMENT 9

/**
 * A group that a fit has not seen is an error.
 */
#define IIDGLM_UNSEEN_REFUSE 1

/**
 * It is numbered on from the fitted levels, so that its effect is drawn from the population.
 */
#define IIDGLM_UNSEEN_DRAW 2

/**
 * It gets IIDGLM_LEVEL_NONE, and so no effect.
 */
#define IIDGLM_UNSEEN_ZERO 3

/**
 * The name of an argument. Its number is 0.
 */
#define IIDGLM_MENTION_ARGUMENT 1

/**
 * A row of the data.
 */
#define IIDGLM_MENTION_ROW 2

/**
 * A column of the design, or its coefficient.
 */
#define IIDGLM_MENTION_COLUMN 3

/**
 * A group term.
 */
#define IIDGLM_MENTION_TERM 4

/**
 * The IIDGLM_FAMILY_ constants.
 */
#define IIDGLM_NAMES_FAMILY 1

/**
 * The IIDGLM_LINK_ constants.
 */
#define IIDGLM_NAMES_LINK 2

/**
 * The IIDGLM_METHOD_ constants.
 */
#define IIDGLM_NAMES_METHOD 3

/**
 * The IIDGLM_ERROR_ constants.
 */
#define IIDGLM_NAMES_ERROR 4

/**
 * The IIDGLM_STAGE_ constants.
 */
#define IIDGLM_NAMES_STAGE 5

/**
 * The IIDGLM_METHOD_ constants that iidglm_options_set_method takes.
 */
#define IIDGLM_NAMES_REQUESTED_METHOD 6

/**
 * The IIDGLM_ROLE_ constants.
 */
#define IIDGLM_NAMES_ROLE 7

/**
 * The dispersion is 1.
 */
#define IIDGLM_TRAIT_UNIT_DISPERSION 1

/**
 * There is only a quasi-likelihood, and so no evidence and no group terms.
 */
#define IIDGLM_TRAIT_QUASI 2

/**
 * The dispersion may have a prior, and be drawn.
 */
#define IIDGLM_TRAIT_DRAWN_DISPERSION 4

/**
 * The variance is a free dispersion times a function of the mean.
 */
#define IIDGLM_TRAIT_SCALED_VARIANCE 8

/**
 * The response is a proportion, and a weight is its trials.
 */
#define IIDGLM_TRAIT_TRIALS 16

/**
 * The response is a count.
 */
#define IIDGLM_TRAIT_COUNTS 32

/**
 * The response is normal, so the Normal-Gamma prior is conjugate.
 */
#define IIDGLM_TRAIT_NORMAL 64

/**
 * The response is a category, counted from 0.
 */
#define IIDGLM_TRAIT_CATEGORIES 128

/**
 * The categories are in order, and a draw has a threshold between each two.
 */
#define IIDGLM_TRAIT_ORDERED 256

/**
 * The response may be censored, and a fit has survival curves.
 */
#define IIDGLM_TRAIT_CENSORING 512

/**
 * A draw has a scale among its parameters. See iidglm_prior_per_scale.
 */
#define IIDGLM_TRAIT_SCALE 1024

/**
 * The model takes strata.
 */
#define IIDGLM_TRAIT_STRATA 2048

/**
 * The design must have no intercept. With thresholds it need have no column.
 */
#define IIDGLM_TRAIT_NO_INTERCEPT 4096

/**
 * The model needs iidglm_model_with_zero_part.
 */
#define IIDGLM_TRAIT_ZERO_PART 8192

/**
 * A row has no likelihood of its own, and cannot be simulated.
 */
#define IIDGLM_TRAIT_NO_POINTWISE 16384

/**
 * The model takes no group terms.
 */
#define IIDGLM_TRAIT_NO_TERMS 32768

/**
 * The time is that of the event.
 */
#define IIDGLM_CENSORING_NONE 0

/**
 * The event came later.
 */
#define IIDGLM_CENSORING_RIGHT 1

/**
 * The event came earlier.
 */
#define IIDGLM_CENSORING_LEFT 2

/**
 * A coefficient.
 */
#define IIDGLM_ROLE_COEFFICIENT 1

/**
 * A standard deviation of a group term.
 */
#define IIDGLM_ROLE_SD 2

/**
 * A correlation within a group term.
 */
#define IIDGLM_ROLE_CORRELATION 3

/**
 * A dispersion. That of the Gaussian family is a variance.
 */
#define IIDGLM_ROLE_DISPERSION 4

/**
 * A threshold between two categories.
 */
#define IIDGLM_ROLE_THRESHOLD 5

/**
 * The scale of a survival time.
 */
#define IIDGLM_ROLE_SCALE 6

/**
 * The scale is exponential. `first` is the rate.
 */
#define IIDGLM_SCALE_EXPONENTIAL 1

/**
 * The scale is half-t. `first` is the degrees of freedom, or INFINITY for a half-normal, and
 * `second` is its scale.
 */
#define IIDGLM_SCALE_HALF_T 2

/**
 * The inverse square of the scale is Gamma, with shape `first` and rate `second`.
 */
#define IIDGLM_SCALE_GAMMA_PRECISION 3

/**
 * The scale is `first`. The other arguments are not read.
 */
#define IIDGLM_SCALE_FIXED 4

/**
 * The middle tangent point of a grid.
 */
#define IIDGLM_FIELD_CENTRE 100

/**
 * The curvature of a standard model's loss along each coordinate.
 */
#define IIDGLM_FIELD_DATA_PRECISION 101

/**
 * A design matrix.
 */
#define IIDGLM_FIELD_DESIGN 102

/**
 * An offset.
 */
#define IIDGLM_FIELD_OFFSET 103

/**
 * The part of a prior's precision that is counted with the likelihood.
 */
#define IIDGLM_FIELD_MOVED_PRECISION 104

/**
 * From theta to the coefficients less their prior mean.
 */
#define IIDGLM_FIELD_TRANSFORM 105

/**
 * The transform's first factor, which makes the Hessian the identity.
 */
#define IIDGLM_FIELD_WHITENING 106

/**
 * Its second: a rotation to the axes of the prior, and their scaling.
 */
#define IIDGLM_FIELD_ROTATION 107

/**
 * Each cell's interval in each coordinate: -1 below the cuts, 0 between them and 1 above them.
 */
#define IIDGLM_FIELD_REGIONS 108

/**
 * Each cell's tangent point.
 */
#define IIDGLM_FIELD_TANGENT_POINTS 109

/**
 * The gradient of a loss at each point.
 */
#define IIDGLM_FIELD_GRADIENTS 110

/**
 * A loss at each point.
 */
#define IIDGLM_FIELD_LOSSES 111

/**
 * The constant of each tangent plane, `constant + gradient . theta`.
 */
#define IIDGLM_FIELD_CONSTANTS 112

/**
 * The log of the probability that a candidate comes from each cell.
 */
#define IIDGLM_FIELD_LOG_PROBABILITIES 113

/**
 * The lower end of each middle interval, or -INFINITY where there is one point.
 */
#define IIDGLM_FIELD_LOWER_CUTS 114

/**
 * The upper end of each middle interval, or INFINITY where there is one point.
 */
#define IIDGLM_FIELD_UPPER_CUTS 115

/**
 * The posterior mean of the weighted sum of squared residuals, given a dispersion.
 */
#define IIDGLM_FIELD_EXPECTED_SQUARES 116

/**
 * The least weighted sum of squared residuals.
 */
#define IIDGLM_FIELD_LEAST_SQUARES 117

/**
 * Each level's effects are normal with one covariance matrix.
 */
#define IIDGLM_TERM_CORRELATED 1

/**
 * All effects are independent with one standard deviation, as those of a smooth.
 */
#define IIDGLM_TERM_SHARED 2

/**
 * A flag of the truncated Gamma and inverse-Gamma functions: probabilities are given or returned
 * as their logs.
 */
#define IIDGLM_GAMMA_LOG 1

/**
 * A flag of their quantile functions: a probability is that above its quantile.
 */
#define IIDGLM_GAMMA_UPPER_TAIL 2

/**
 * A flag of the truncated normal functions: probabilities are given or returned as their logs.
 */
#define IIDGLM_NORMAL_LOG 1

/**
 * A flag of iidglm_truncated_normal_quantile: a probability is that above its quantile.
 */
#define IIDGLM_NORMAL_UPPER_TAIL 2

/**
 * A flag of iidglm_truncated_normal_probability: `to` holds each interval's width, not its end.
 */
#define IIDGLM_NORMAL_WIDTH 4

/**
 * Everything needed to draw from one posterior. Immutable.
 */
typedef struct iidglm_envelope iidglm_envelope;

/**
 * A model with draws of its parameters. Immutable.
 */
typedef struct iidglm_fit iidglm_fit;

/**
 * The user's words for a model's parts, from which the library makes names and sentences. A part
 * with no label goes by its number.
 */
typedef struct iidglm_labels iidglm_labels;

/**
 * Data, a family and a link. Immutable.
 */
typedef struct iidglm_model iidglm_model;

/**
 * Settings for building an envelope and for other long calls. Wherever they are taken as const,
 * NULL means the defaults.
 */
typedef struct iidglm_options iidglm_options;

/**
 * A prior on the coefficients, the dispersion and the scale of each group term. Immutable.
 */
typedef struct iidglm_prior iidglm_prior;

/**
 * The fields of one analysis, each named by an IIDGLM_FIELD_ constant: a matrix of doubles, or a
 * column of texts. A vector is one column, and a number is 1 by 1. Each function that makes a result lists its
 * fields and their meanings; later releases may add more. Immutable.
 */
typedef struct iidglm_result iidglm_result;

/**
 * One random stream of draws, for one thread at a time.
 */
typedef struct iidglm_sampler iidglm_sampler;

/**
 * A prior on a group term's standard deviation, or on the square root of the dispersion. Immutable.
 */
typedef struct iidglm_scale_prior iidglm_scale_prior;

/**
 * A posterior in standard form. The prior of theta is N(0, I), and the rest of the original prior
 * is counted with the likelihood. Its loss is the negative log-likelihood plus
 * `(theta - moved_mean)' moved_precision (theta - moved_mean) / 2`. Its centre and data precision
 * only place the grid, and any values give exact draws. Immutable.
 */
typedef struct iidglm_standard_model iidglm_standard_model;

/**
 * Settings for iidglm_calibrate_zellner.
 */
typedef struct iidglm_zellner iidglm_zellner;

/**
 * The outcome of a call: IIDGLM_OK or one of the IIDGLM_ERROR_ codes.
 */
typedef int32_t iidglm_status;

/**
 * Writes minus the log-likelihood of each of `count` rows, counted from 0, at its linear predictor,
 * with its first two derivatives. Rows may repeat, in any order. The loss must be convex. It may be
 * INFINITY, where the likelihood is 0, and the derivatives are then ignored. It is also tried at very
 * large predictors, where it may overflow; anywhere else NaN is an error that names the point.
 *
 * It runs on the calling thread only. It returns 0 to go on, and anything else to fail the call with
 * IIDGLM_ERROR_CANCELLED. It must return: no longjmp and no exception. It must not change or free a
 * handle that the running call was given.
 */
typedef int32_t (*iidglm_row_loss)(void *user_data,
                                   size_t count,
                                   const uint32_t *row,
                                   const double *eta,
                                   double *loss,
                                   double *slope,
                                   double *curvature);

/**
 * Writes minus the log-likelihood of the `columns` coefficients to `loss`, and unless `gradient` is
 * NULL, its gradient. It must be convex, and may be INFINITY. It runs and returns as iidglm_row_loss does.
 */
typedef int32_t (*iidglm_likelihood)(void *user_data,
                                     size_t columns,
                                     const double *coefficients,
                                     double *loss,
                                     double *gradient);

/**
 * Hears the IIDGLM_STAGE_ of a long call and the units of it that are done, out of `total` (0 if
 * unknown). It runs on the calling thread only, when a stage starts and about ten times a second.
 * It returns 0 to go on and anything else to cancel. It must return: no longjmp and no exception.
 * It must not change or free a handle that the running call was given.
 */
typedef int32_t (*iidglm_progress_callback)(void *user_data,
                                            int32_t stage,
                                            uint64_t done,
                                            uint64_t total);

/**
 * Success.
 */
#define IIDGLM_OK 0

/**
 * A required pointer is NULL.
 */
#define IIDGLM_ERROR_NULL_POINTER 1

/**
 * A size, constant or option is out of range.
 */
#define IIDGLM_ERROR_INVALID_ARGUMENT 2

/**
 * The design, response, weights or offset cannot be used.
 */
#define IIDGLM_ERROR_INVALID_DATA 3

/**
 * The prior is malformed or does not suit the model.
 */
#define IIDGLM_ERROR_INVALID_PRIOR 4

/**
 * An output buffer is too short.
 */
#define IIDGLM_ERROR_BUFFER_TOO_SMALL 5

/**
 * The request has no meaning for this family, prior or envelope.
 */
#define IIDGLM_ERROR_UNSUPPORTED 6

/**
 * Exact draws would take too much time or memory.
 */
#define IIDGLM_ERROR_TOO_COSTLY 7

/**
 * An allocation failed.
 */
#define IIDGLM_ERROR_OUT_OF_MEMORY 8

/**
 * The problem lies beyond the range or precision of doubles.
 */
#define IIDGLM_ERROR_NUMERICAL 9

/**
 * The progress callback asked to stop.
 */
#define IIDGLM_ERROR_CANCELLED 10

/**
 * OpenCL is missing or failed.
 */
#define IIDGLM_ERROR_DEVICE 11

/**
 * A candidate lay above its envelope. This is a defect of the library.
 */
#define IIDGLM_ERROR_ENVELOPE_FAULT 12

/**
 * Any other defect of the library.
 */
#define IIDGLM_ERROR_INTERNAL 13

/**
 * The request needs a maximum-likelihood fit, and the model has none.
 */
#define IIDGLM_ERROR_NO_MAXIMUM_LIKELIHOOD 14

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

/**
 * Makes settings with the defaults.
 */
iidglm_status iidglm_zellner_new(iidglm_zellner **out);

/**
 * Sets an IIDGLM_ZELLNER_ setting. The values are checked when they are used.
 */
iidglm_status iidglm_zellner_set(iidglm_zellner *zellner,
                                 int32_t setting,
                                 const double *values,
                                 size_t values_length);

/**
 * The IIDGLM_SOURCE_ of the prior mean of the intercept (the first constant column that is not
 * zero), and of the other coefficients, which the null model puts at 0.
 */
iidglm_status iidglm_zellner_set_sources(iidglm_zellner *zellner,
                                         int32_t intercept,
                                         int32_t effects);

/**
 * Frees settings.
 */
void iidglm_zellner_free(iidglm_zellner *zellner);

/**
 * Calibrates a prior whose covariance is a multiple of that of the maximum-likelihood estimate.
 * Without that estimate it fails with IIDGLM_ERROR_NO_MAXIMUM_LIKELIHOOD and names the columns.
 * `zellner` and `options` may be NULL.
 *
 * Fields: MEAN, COVARIANCE, DISPERSION, COEFFICIENTS (to hold fixed under the Gamma prior),
 * SAMPLE_SIZE, PRIOR_WEIGHT (per coefficient) and PRIOR_SAMPLE_SIZE. The Gaussian, Gamma and
 * negative binomial families add SHAPE, INDEPENDENT_SHAPE and RATE; the first two FIXED_RATE; and the
 * Gaussian UNIT_COVARIANCE.
 */
iidglm_status iidglm_calibrate_zellner(const iidglm_model *model,
                                       const iidglm_zellner *zellner,
                                       const iidglm_options *options,
                                       iidglm_result **out);

/**
 * Calibrates a weakly informative prior from the spread of the predictors. It needs no
 * maximum-likelihood fit. iidglm_prior_default has the same normal part, takes group terms, and
 * costs less. `options` may be NULL.
 *
 * Fields: those of iidglm_calibrate_zellner, but for PRIOR_WEIGHT and PRIOR_SAMPLE_SIZE; and ROOT,
 * which holds the covariance to more digits.
 */
iidglm_status iidglm_calibrate_weak(const iidglm_model *model,
                                    const iidglm_options *options,
                                    iidglm_result **out);

/**
 * Makes the prior of an IIDGLM_CALIBRATED_ kind from the result of a calibration.
 */
iidglm_status iidglm_prior_calibrated(const iidglm_result *result,
                                      int32_t kind,
                                      iidglm_prior **out);

/**
 * The moments of a prior, ignoring any bounds on a Gamma precision. One that does not exist is
 * infinite, and those of a dispersion that is yet to be estimated are NaN.
 *
 * Fields: MEAN and SD of the coefficients, DISPERSION_MOMENTS and PRECISION_MOMENTS (each a mean
 * then a standard deviation), and DISPERSION (the inverse of the mean precision).
 */
iidglm_status iidglm_prior_moments(const iidglm_prior *prior, iidglm_result **out);

/**
 * For each coefficient, the distance from the prior mean to the maximum-likelihood estimate over
 * the sum of the half-widths of their normal intervals at `level`. Above 1 the intervals do not
 * meet, and the prior conflicts with the data. With group terms, or dispersions by level, the estimate
 * is the posterior under a nearly flat prior on the coefficients. `options` may be NULL.
 */
iidglm_status iidglm_prior_conflict(const iidglm_model *model,
                                    const iidglm_prior *prior,
                                    double level,
                                    const iidglm_options *options,
                                    double *ratios,
                                    size_t ratios_length);

/**
 * The maximum-likelihood fit, or IIDGLM_ERROR_NO_MAXIMUM_LIKELIHOOD. `options` may be NULL.
 *
 * Fields: COEFFICIENTS, SD, COVARIANCE, its inverse INFORMATION, DISPERSION (1, the likeliest in
 * the negative binomial family, or Pearson's estimate, which is NaN without residual degrees of
 * freedom), DEVIANCE and RESIDUAL_DF.
 */
iidglm_status iidglm_maximum_likelihood(const iidglm_model *model,
                                        const iidglm_options *options,
                                        iidglm_result **out);

/**
 * Writes 1 for each column that IIDGLM_ERROR_NO_MAXIMUM_LIKELIHOOD would name, and 0 for the
 * others. `options` may be NULL.
 */
iidglm_status iidglm_unidentified_columns(const iidglm_model *model,
                                          const iidglm_options *options,
                                          int32_t *flags,
                                          size_t flags_length);

/**
 * The coefficients of the null model: the intercept, if there is one, fitted alone with the
 * offset, and 0 elsewhere. `options` may be NULL.
 */
iidglm_status iidglm_null_coefficients(const iidglm_model *model,
                                       const iidglm_options *options,
                                       double *coefficients,
                                       size_t coefficients_length);

/**
 * Makes a model of IIDGLM_FAMILY_CALLBACK from the `rows` by `columns` design `x`. `offset` holds a
 * value for each row, or is NULL. Convexity is the caller's promise: it is probed, and where it is
 * found broken the call fails with IIDGLM_ERROR_INVALID_DATA and says where. The model takes group
 * terms and has no default prior on its coefficients. Its fit has linear predictors, log-likelihoods
 * and criteria. `loss` and `user_data` must outlive every handle that is made from the model.
 */
iidglm_status iidglm_model_from_loss(size_t rows,
                                     size_t columns,
                                     const double *x,
                                     int32_t layout,
                                     const double *offset,
                                     iidglm_row_loss loss,
                                     void *user_data,
                                     iidglm_model **out);

/**
 * Builds the grid envelope for a whole likelihood under a normal `prior`. `start` holds a value for
 * each of the prior's coefficients at which the loss is finite, or is NULL for the prior's mean.
 * Convexity is the caller's promise, as for iidglm_model_from_loss. `loss` and `user_data` must
 * outlive the envelope and its samplers. `options` may be NULL.
 */
iidglm_status iidglm_envelope_from_likelihood(iidglm_likelihood loss,
                                              void *user_data,
                                              const double *start,
                                              const iidglm_prior *prior,
                                              const iidglm_options *options,
                                              iidglm_envelope **out);

/**
 * The deviance information criterion and its parts. `options` may be NULL.
 *
 * Fields: LOG_LIKELIHOOD and DEVIANCE (one per draw; the deviance is not divided by the
 * dispersion), D_BAR, D_AT_MEAN, EFFECTIVE_PARAMETERS (pD, their difference) and DIC. The last
 * four are of IIDGLM_QUANTITY_INTEGRATED_LOG_LIKELIHOOD.
 */
iidglm_status iidglm_fit_dic(const iidglm_fit *fit,
                             const iidglm_options *options,
                             iidglm_result **out);

/**
 * The widely applicable information criterion, on the deviance scale, from at least two draws.
 * It is of IIDGLM_QUANTITY_INTEGRATED_LOG_LIKELIHOOD. `options` may be NULL.
 *
 * Fields: WAIC, WAIC_ERROR, EFFECTIVE_PARAMETERS and POINTWISE (one per row).
 */
iidglm_status iidglm_fit_waic(const iidglm_fit *fit,
                              const iidglm_options *options,
                              iidglm_result **out);

/**
 * Writes the Bayesian R squared of each draw: the variance of the observations' means, over that
 * plus the average of their variances under the model. A binomial observation is its count of
 * successes. `options` may be NULL.
 */
iidglm_status iidglm_fit_r_squared(const iidglm_fit *fit,
                                   const iidglm_options *options,
                                   double *values,
                                   size_t values_length);

/**
 * The sequential analysis of deviance. `terms` gives each column's term, from 0 to the number of
 * columns, as the "assign" attribute of R's model matrix does. Step k, from 0 to the last term,
 * takes `draws` draws from the model with the terms up to k, under the prior given that the other
 * coefficients are 0. `options` may be NULL.
 *
 * Fields, one value per step: DEVIANCE (its posterior mean), DEVIANCE_DROP, EFFECTIVE_PARAMETERS
 * (pD), RESIDUAL_DF (observations less pD), DIC, DISTANCE and TAIL_PROBABILITY (the directional
 * tail against the prior mean), LOG_EVIDENCE and LOG_EVIDENCE_ERROR. What a step lacks is NaN.
 */
iidglm_status iidglm_analysis_of_deviance(const iidglm_model *model,
                                          const iidglm_prior *prior,
                                          const size_t *terms,
                                          size_t terms_length,
                                          size_t draws,
                                          uint64_t seed,
                                          uint64_t stream,
                                          const iidglm_options *options,
                                          iidglm_result **out);

/**
 * The log Bayes factor of a first model against a second for the same response, from their log
 * evidences and the independent errors of those. `probability` is that of the first model at even
 * prior odds. It and `standard_error` may be NULL.
 */
iidglm_status iidglm_bayes_factor(double first,
                                  double first_error,
                                  double second,
                                  double second_error,
                                  double *log_factor,
                                  double *standard_error,
                                  double *probability);

/**
 * The influence of each row, from the weighted least squares step at `mode` and `dispersion`, as
 * an envelope reports them, with the prior as further observations. Under a flat prior these are
 * the measures of R's `glm` and `lm`. `options` may be NULL.
 *
 * Fields, one value per row: HAT, DELETED_SIGMA, DFFITS, COVARIANCE_RATIO, COOKS_DISTANCE,
 * DEVIANCE_RESIDUALS, PEARSON_RESIDUALS, STANDARDISED, STANDARDISED_PEARSON, STUDENTISED and
 * WORKING_WEIGHTS. Rows by columns: DFBETA and DFBETAS. Rows by columns + 4: INFLUENTIAL, for
 * DFBETAS, DFFITS, COVARIANCE_RATIO, COOKS_DISTANCE and HAT in that order. Also PRIOR_WEIGHT (per
 * coefficient), RESIDUAL_DF, and DISPERSION (1 or Pearson's estimate, which scales the measures).
 * Unless the coefficients are fixed, PRIOR_ROWS, their PENALTY, and the step's INVERSE_ROOT.
 */
iidglm_status iidglm_influence(const iidglm_model *model,
                               const iidglm_prior *prior,
                               const double *mode,
                               size_t mode_length,
                               double dispersion,
                               const iidglm_options *options,
                               iidglm_result **out);

/**
 * Makes a whole prior from what the user gave, and the default for all that is left out.
 *
 * `base` is NULL for the default on the coefficients and the dispersion. One on a single coefficient
 * stands for that on each, independently. It has a prior for every group term, or for none. `flags`
 * is a sum of IIDGLM_COMPLETE_ bits.
 *
 * `given` holds `count` runs of six numbers: a row of iidglm_model_parameters, a kind, its `first`
 * and `second` parameters, and two bounds. A standard deviation, or the square root of a dispersion,
 * takes an IIDGLM_SCALE_ kind, and its bounds of 0 and INFINITY are filled in. Any one of a term's
 * correlations takes IIDGLM_LAW_LKJ for them all. A coefficient or threshold takes IIDGLM_LAW_NORMAL,
 * IIDGLM_LAW_LAPLACE or IIDGLM_SCALE_DEFAULT, and the others keep their distribution given it.
 *
 * The default of a correlated term is for its orthogonalised columns. If any law of the term is
 * given, all of them are for the columns as they are. `options` may be NULL.
 */
iidglm_status iidglm_prior_complete(const iidglm_model *model,
                                    const iidglm_prior *base,
                                    const double *given,
                                    size_t count,
                                    uint32_t flags,
                                    const iidglm_options *options,
                                    iidglm_prior **out);

/**
 * As iidglm_prior_density, for a row of iidglm_model_parameters. The default of a correlated term,
 * and the correlations of three or more effects, have no density in closed form, and give
 * IIDGLM_ERROR_UNSUPPORTED.
 */
iidglm_status iidglm_prior_parameter_density(const iidglm_model *model,
                                             const iidglm_prior *prior,
                                             size_t row,
                                             const double *points,
                                             size_t count,
                                             double *densities);

/**
 * Says where the prior that a fit was drawn under, and not the data, decided the answer: the pull of
 * a default prior, the bounds on each scale, and group terms that the data cannot inform. `labels`
 * and `options` may be NULL.
 *
 * Fields, with a row for each caution: DESCRIPTION (text: a sentence with no capital or full stop),
 * WARNING (0 for a mere note) and KIND (text: prior_pull, aliased, at_bound, beyond_bound, cut_prior,
 * unidentified, uncentred or empty_category; later releases may add more).
 */
iidglm_status iidglm_fit_cautions(const iidglm_fit *fit,
                                  const iidglm_prior *prior,
                                  const iidglm_labels *labels,
                                  const iidglm_options *options,
                                  iidglm_result **out);

/**
 * A weakly informative prior on every parameter of the model, in the units of its data: the normal
 * part of iidglm_calibrate_weak, the rule of iidglm_prior_with_default_dispersion, and the default
 * of iidglm_scale_prior_for on each group term. iidglm_prior_parts reads it. `options` may be NULL.
 */
iidglm_status iidglm_prior_default(const iidglm_model *model,
                                   const iidglm_options *options,
                                   iidglm_prior **out);

/**
 * A normal prior, with the default for the model's dispersion. That is 1 in the binomial and
 * Poisson families, Pearson's estimate in the quasi families, a Gamma precision worth one
 * observation in a Gaussian model without group terms, and otherwise the default of
 * iidglm_scale_prior_for. `options` may be NULL.
 */
iidglm_status iidglm_prior_with_default_dispersion(const iidglm_prior *prior,
                                                   const iidglm_model *model,
                                                   const iidglm_options *options,
                                                   iidglm_prior **out);

/**
 * As iidglm_scale_prior_new, with defaults in the units of the data, for the model's group term
 * `term`, counted from 0, or for IIDGLM_TERM_DISPERSION. A `lower` of 0 and an `upper` of INFINITY
 * are replaced by wide bounds. IIDGLM_SCALE_DEFAULT gives a weakly informative exponential prior,
 * and then `first` and `second` are not read. `options` may be NULL.
 */
iidglm_status iidglm_scale_prior_for(const iidglm_model *model,
                                     int32_t term,
                                     int32_t kind,
                                     double first,
                                     double second,
                                     double lower,
                                     double upper,
                                     const iidglm_options *options,
                                     iidglm_scale_prior **out);

/**
 * Says which coefficients a normal prior pulled far from what the data say. It is meant for every
 * fit under the default prior, and costs about as much as that prior. `options` may be NULL.
 *
 * Fields, one value per column: PULL (the posterior mean less the estimate without the prior, in
 * posterior standard deviations), PULLED (1 where that is clearly beyond 1) and ALIASED (1 where
 * the earlier columns span this one, so that only the prior separates their effects).
 */
iidglm_status iidglm_fit_check_prior(const iidglm_fit *fit,
                                     const iidglm_prior *prior,
                                     const iidglm_options *options,
                                     iidglm_result **out);

/**
 * Where grid cells and iidglm_model_negative_log_likelihood are evaluated: IIDGLM_DEVICE_NATIVE,
 * IIDGLM_DEVICE_BEST_OPENCL, or an OpenCL device's number from 0. If that device cannot be used,
 * building any envelope with these options fails with IIDGLM_ERROR_DEVICE.
 */
iidglm_status iidglm_options_set_device(iidglm_options *options, int32_t device);

/**
 * The number of OpenCL devices, which is 0 where OpenCL is missing. Like any use of OpenCL, this
 * loads its drivers. They may keep threads of their own, and cannot be used in a child forked later.
 */
iidglm_status iidglm_device_count(size_t *count);

/**
 * The number of the device that IIDGLM_DEVICE_BEST_OPENCL stands for. Fails with
 * IIDGLM_ERROR_DEVICE and the reason if there is none.
 */
iidglm_status iidglm_device_best(int32_t *device);

/**
 * An OpenCL device's name, its IIDGLM_DEVICE_TYPE_, its compute units, and 1 or 0 for whether it has
 * double precision. Any output may be NULL. The name lasts until this thread's next call of this
 * function or of iidglm_device_diagnosis.
 */
iidglm_status iidglm_device_describe(int32_t device,
                                     const char **name,
                                     int32_t *device_type,
                                     size_t *compute_units,
                                     int32_t *double_precision);

/**
 * Says in plain words whether OpenCL can be used, on which devices, and what is missing if not. It
 * compiles and runs the kernels to find out. The text lasts as a device's name does.
 */
iidglm_status iidglm_device_diagnosis(const char **text);

/**
 * Truncates the dispersion under the independent Normal-Gamma and Gamma priors: a bound that the
 * prior leaves at 0 or INFINITY moves to this percentile, above 0.5 and below 1, of an approximate
 * posterior. 0.99 keeps about the central 98%. 0 (the default) truncates nothing.
 */
iidglm_status iidglm_options_set_dispersion_percentile(iidglm_options *options, double percentile);

/**
 * Unless `estimate` is 0 (the default), a quasi family's dispersion is estimated from Pearson's
 * residuals, in a first pass at the prior's dispersion. iidglm_envelope_dispersion reports it.
 */
iidglm_status iidglm_options_set_estimate_dispersion(iidglm_options *options, int32_t estimate);

/**
 * The least and greatest dispersion that a draw can have: the prior's bounds, or those of the
 * dispersion percentile. They are equal if the dispersion is fixed. Either output may be NULL.
 */
iidglm_status iidglm_envelope_dispersion_bounds(const iidglm_envelope *envelope,
                                                double *lower,
                                                double *upper);

/**
 * Makes a fit that also has the `draws` by `terms` matrix `scales`, with the group terms'
 * standard deviations and correlations, as iidglm_sampler_draw_with_scales writes it.
 */
iidglm_status iidglm_fit_with_scales(const iidglm_fit *fit,
                                     size_t draws,
                                     size_t terms,
                                     const double *scales,
                                     int32_t layout,
                                     iidglm_fit **out);

/**
 * Makes a fit whose `rows` have these levels and values in a group term, counted from 0. `values`
 * may be NULL for 1, unless the term was fitted with others. IIDGLM_LEVEL_NONE gives a row no effect.
 *
 * Any other level past those that were fitted is a group that has not been seen. In each draw its
 * effect is normal with that draw's scale, so the fit needs iidglm_fit_with_scales. The effect
 * depends only on the seed, the stream, the term and the level, and all the level's rows share it.
 */
iidglm_status iidglm_fit_with_levels(const iidglm_fit *fit,
                                     size_t term,
                                     const uint32_t *level,
                                     const double *values,
                                     size_t rows,
                                     uint64_t seed,
                                     uint64_t stream,
                                     iidglm_fit **out);

/**
 * As iidglm_fit_with_levels, for a term of any width. `values` is `rows` by `width`. An unseen
 * group's effects have each draw's covariance.
 */
iidglm_status iidglm_fit_with_term_rows(const iidglm_fit *fit,
                                        size_t term,
                                        const uint32_t *level,
                                        size_t rows,
                                        size_t width,
                                        const double *values,
                                        int32_t layout,
                                        uint64_t seed,
                                        uint64_t stream,
                                        iidglm_fit **out);

/**
 * Makes a fit whose `rows` have these levels, in a model with a dispersion for each. New rows need
 * that to be simulated.
 */
iidglm_status iidglm_fit_with_dispersion_levels(const iidglm_fit *fit,
                                                const uint32_t *level,
                                                size_t rows,
                                                iidglm_fit **out);

/**
 * Makes a fit that reads a group term's effects from the caller's matrix of draws by effects. Unlike
 * any other input it is NOT copied: it must stay valid and unchanged while this fit, or any made
 * from it, is in use, though not while they are freed. IIDGLM_LAYOUT_COLUMN_MAJOR is the faster.
 */
iidglm_status iidglm_fit_with_effects(const iidglm_fit *fit,
                                      size_t term,
                                      const double *effects,
                                      size_t effects_length,
                                      int32_t layout,
                                      iidglm_fit **out);

/**
 * Makes a fit in which every effect of a group term, counted from 0, is 0.
 */
iidglm_status iidglm_fit_without_term(const iidglm_fit *fit, size_t term, iidglm_fit **out);

/**
 * What iidglm_draws_summary gives for the effects of a group term, counted from 0.
 */
iidglm_status iidglm_fit_effects_summary(const iidglm_fit *fit,
                                         size_t term,
                                         const double *probabilities,
                                         size_t probabilities_length,
                                         const iidglm_options *options,
                                         iidglm_result **out);

/**
 * What iidglm_draws_summary gives for the scales of iidglm_fit_with_scales.
 */
iidglm_status iidglm_fit_scales_summary(const iidglm_fit *fit,
                                        const double *probabilities,
                                        size_t probabilities_length,
                                        const iidglm_options *options,
                                        iidglm_result **out);

/**
 * Whether the draws of each scale pile up against a bound of the prior that they were drawn under.
 * The bound then shapes the posterior, and should be moved. A fit with group terms needs
 * iidglm_fit_with_scales.
 *
 * Fields, with a row for each term's standard deviation and then for the root of each dispersion:
 * AT_LOWER_BOUND, AT_UPPER_BOUND, and SCALE_BOUNDS (two columns, equal for a fixed scale).
 */
iidglm_status iidglm_fit_piled_scales(const iidglm_fit *fit,
                                      const iidglm_prior *prior,
                                      iidglm_result **out);

/**
 * Finds the mode and builds the envelope. Fails with IIDGLM_ERROR_TOO_COSTLY, the estimated cost
 * and advice if exact draws would cost too much. `options` may be NULL.
 */
iidglm_status iidglm_envelope_new(const iidglm_model *model,
                                  const iidglm_prior *prior,
                                  const iidglm_options *options,
                                  iidglm_envelope **out);

/**
 * The number of coefficients: the columns' and then each group term's effects.
 */
iidglm_status iidglm_envelope_columns(const iidglm_envelope *envelope, size_t *columns);

/**
 * The method chosen: an IIDGLM_METHOD_ constant other than IIDGLM_METHOD_AUTO.
 */
iidglm_status iidglm_envelope_method(const iidglm_envelope *envelope, int32_t *method);

/**
 * The coefficients at the posterior mode.
 */
iidglm_status iidglm_envelope_mode(const iidglm_envelope *envelope,
                                   double *mode,
                                   size_t mode_length);

/**
 * The dispersion if it is fixed, else the one at which the mode was found.
 */
iidglm_status iidglm_envelope_dispersion(const iidglm_envelope *envelope, double *dispersion);

/**
 * A proved upper bound on the log evidence. The quasi families have no evidence.
 */
iidglm_status iidglm_envelope_log_evidence_bound(const iidglm_envelope *envelope, double *bound);

/**
 * The predicted cost of one draw: candidates, from a short pilot run that disturbs no sampler,
 * and seconds on one core, good to an order of magnitude. Either output may be NULL.
 */
iidglm_status iidglm_envelope_predicted_cost(const iidglm_envelope *envelope,
                                             double *candidates,
                                             double *seconds);

/**
 * Frees an envelope.
 */
void iidglm_envelope_free(iidglm_envelope *envelope);

/**
 * Makes a fit from the `draws` by `columns` matrix `coefficients`, and one dispersion for all
 * draws or one for each. The mode, as a single draw, gives values at the mode. With group terms,
 * `columns` counts the effects too, which follow the coefficients of the design.
 */
iidglm_status iidglm_fit_new(const iidglm_model *model,
                             size_t draws,
                             size_t columns,
                             const double *coefficients,
                             int32_t layout,
                             const double *dispersion,
                             size_t dispersion_length,
                             iidglm_fit **out);

/**
 * Makes a fit with the same draws for the new `rows` by `columns` design `x`. It has no response,
 * so it predicts and simulates only. `weights` and `offset` hold a value for each new row.
 * `weights` may be NULL for 1, and `offset` may be NULL only if the model's offset is all 0.
 * Each group term then needs iidglm_fit_with_levels or iidglm_fit_without_term.
 */
iidglm_status iidglm_fit_for_rows(const iidglm_fit *fit,
                                  size_t rows,
                                  size_t columns,
                                  const double *x,
                                  int32_t layout,
                                  const double *weights,
                                  const double *offset,
                                  iidglm_fit **out);

/**
 * The numbers of draws and of rows. Either output may be NULL.
 */
iidglm_status iidglm_fit_shape(const iidglm_fit *fit, size_t *draws, size_t *rows);

/**
 * Writes an IIDGLM_QUANTITY_ to the draws by rows matrix `values`. `options` may be NULL.
 */
iidglm_status iidglm_fit_values(const iidglm_fit *fit,
                                int32_t quantity,
                                const iidglm_options *options,
                                int32_t layout,
                                double *values,
                                size_t values_length);

/**
 * Writes a posterior predictive response for each draw and row; a binomial one is a proportion.
 * They are independent of a sampler with the same seed and stream. `options` may be NULL.
 * A row of weight 0 that cannot be simulated gets NaN, so that it does not fail the others.
 */
iidglm_status iidglm_fit_simulate(const iidglm_fit *fit,
                                  uint64_t seed,
                                  uint64_t stream,
                                  const iidglm_options *options,
                                  int32_t layout,
                                  double *values,
                                  size_t values_length);

/**
 * What iidglm_draws_summary gives for the matrix of iidglm_fit_values, which is never held.
 */
iidglm_status iidglm_fit_summary(const iidglm_fit *fit,
                                 int32_t quantity,
                                 const double *probabilities,
                                 size_t probabilities_length,
                                 const iidglm_options *options,
                                 iidglm_result **out);

/**
 * What iidglm_draws_summary gives for the matrix of iidglm_fit_simulate, which is never held.
 */
iidglm_status iidglm_fit_predictive_summary(const iidglm_fit *fit,
                                            uint64_t seed,
                                            uint64_t stream,
                                            const double *probabilities,
                                            size_t probabilities_length,
                                            const iidglm_options *options,
                                            iidglm_result **out);

/**
 * Writes residuals of the draws by rows matrix `responses`, such as simulated ones, in place of
 * those of the data. `residual` is an IIDGLM_QUANTITY_ that ends in _RESIDUAL, and `layout` serves
 * both matrices. `options` may be NULL.
 */
iidglm_status iidglm_fit_residuals_of(const iidglm_fit *fit,
                                      int32_t residual,
                                      const double *responses,
                                      size_t responses_length,
                                      const iidglm_options *options,
                                      int32_t layout,
                                      double *values,
                                      size_t values_length);

/**
 * As iidglm_fit_simulate, around the given `draws` by `rows` matrix `means`, which has a row for
 * each draw of the fit. `weights` holds one value for each of the `rows`, or is NULL for 1.
 * `layout` serves both matrices. `options` may be NULL.
 */
iidglm_status iidglm_fit_simulate_around(const iidglm_fit *fit,
                                         size_t draws,
                                         size_t rows,
                                         const double *means,
                                         const double *weights,
                                         uint64_t seed,
                                         uint64_t stream,
                                         const iidglm_options *options,
                                         int32_t layout,
                                         double *values,
                                         size_t values_length);

/**
 * Frees a fit.
 */
void iidglm_fit_free(iidglm_fit *fit);

/**
 * The rule, an IIDGLM_SIZING_ constant, that gives each dimension of a grid one point or three.
 */
iidglm_status iidglm_options_set_grid_sizing(iidglm_options *options, int32_t sizing);

/**
 * The most bytes for a grid's cells, 1 GiB by default. A cell needs 12. A larger grid is refused
 * with IIDGLM_ERROR_TOO_COSTLY before anything is allocated for it.
 */
iidglm_status iidglm_options_set_grid_memory(iidglm_options *options, uint64_t bytes);

/**
 * The number of cells, and the points (1 or 3) in each dimension. Either output may be NULL.
 *
 * The iidglm_grid_ functions fail with IIDGLM_ERROR_UNSUPPORTED unless the envelope's method is
 * IIDGLM_METHOD_GRID. They speak of the standard form, in which the prior of theta is N(0, I) and
 * the likelihood has diagonal curvature at the mode. It has a dimension for each coefficient,
 * sorted from the one that the data inform most.
 */
iidglm_status iidglm_grid_size(const iidglm_envelope *envelope,
                               size_t *cells,
                               size_t *points,
                               size_t points_length);

/**
 * The vector named by an IIDGLM_GRID_VECTOR_ constant, with a value for each dimension.
 */
iidglm_status iidglm_grid_vector(const iidglm_envelope *envelope,
                                 int32_t vector,
                                 double *values,
                                 size_t values_length);

/**
 * The square matrix named by an IIDGLM_GRID_MATRIX_ constant.
 */
iidglm_status iidglm_grid_matrix(const iidglm_envelope *envelope,
                                 int32_t matrix,
                                 int32_t layout,
                                 double *values,
                                 size_t values_length);

/**
 * `count` cells from number `first`. Cells are numbered from 0, and the first dimension changes
 * fastest. They are computed afresh, on the device and threads of `options`, which may be NULL.
 *
 * `regions`, `tangent_points` and `gradients` are `count` by columns, and each has
 * `matrices_length` elements. A region is -1 below the cuts, 0 between them and 1 above them.
 * The other outputs hold `count` values: the negative log-likelihood at the tangent point, the
 * constant of its tangent plane `constant + gradient . theta`, and the log of the probability
 * that a candidate comes from the cell. Any output may be NULL.
 */
iidglm_status iidglm_grid_cells(const iidglm_envelope *envelope,
                                const iidglm_options *options,
                                size_t first,
                                size_t count,
                                int32_t layout,
                                double *regions,
                                double *tangent_points,
                                double *gradients,
                                size_t matrices_length,
                                double *values,
                                double *constants,
                                double *log_probabilities);

/**
 * The negative log-likelihood, with every constant, and its gradient at each row of `points`, which
 * is `count` by the model's columns. It runs on the device and threads of `options`, which may be
 * NULL. `values` holds `count` values, and `gradients` has the shape and layout of `points`; either
 * may be NULL. A value that overflows is INFINITY, and its gradient has no meaning.
 */
iidglm_status iidglm_model_negative_log_likelihood(const iidglm_model *model,
                                                   const iidglm_options *options,
                                                   double dispersion,
                                                   size_t count,
                                                   const double *points,
                                                   int32_t layout,
                                                   double *values,
                                                   double *gradients,
                                                   size_t gradients_length);

/**
 * Makes an empty set of labels.
 */
iidglm_status iidglm_labels_new(iidglm_labels **out);

/**
 * Sets the label of an IIDGLM_LABEL_ kind at `index`, from 0, to a copy of the UTF-8 `text`.
 */
iidglm_status iidglm_labels_set(iidglm_labels *labels,
                                int32_t kind,
                                size_t index,
                                size_t part,
                                const char *text);

/**
 * Frees labels.
 */
void iidglm_labels_free(iidglm_labels *labels);

/**
 * Writes the `level` of each of `count` new `labels` in the term named `term`, whose levels have
 * the labels `fitted`. `unseen` is an IIDGLM_UNSEEN_ constant, and a refusal ends with `advice`,
 * which may be NULL. A NULL label is missing, and is an unseen group of its own.
 *
 * Labels are matched by their text if `matched` is NULL. A host whose labels have types gives its own
 * `count` matches there, with IIDGLM_LEVEL_NONE for none. A label with no match that is spelled as a
 * fitted one is then an error.
 */
iidglm_status iidglm_number_levels(const char *term,
                                   const char *const *fitted,
                                   size_t fitted_count,
                                   const char *const *labels,
                                   size_t count,
                                   const uint32_t *matched,
                                   int32_t unseen,
                                   const char *advice,
                                   uint32_t *level);

/**
 * The argument that this thread's last failure is about, such as "y" or "weights", or "". The text
 * lasts until the thread's next failure.
 */
const char *iidglm_last_error_argument(void);

/**
 * The first row of the data that this thread's last failure names, from 1, or 0 for none.
 */
size_t iidglm_last_error_row(void);

/**
 * The first column that this thread's last failure names, from 1, or 0 for none.
 */
size_t iidglm_last_error_column(void);

/**
 * The thing at `index`, from 0, among those that this thread's last failure names: its
 * IIDGLM_MENTION_ kind, or 0 past the last, and its number, from 1. The `length` bytes from `start`
 * in iidglm_last_error() are the argument's name or the number's digits, which a host may replace
 * by its user's name for the thing. Any output may be NULL.
 */
iidglm_status iidglm_last_error_mention(size_t index,
                                        int32_t *kind,
                                        size_t *number,
                                        size_t *start,
                                        size_t *length);

/**
 * Makes a model from the `rows` by `columns` design `x` and a response `y` for each row.
 * `weights` and `offset` hold a value for each row, or are NULL. For a binomial model `y` is the
 * proportion of successes and `weights` the trials.
 */
iidglm_status iidglm_model_new(int32_t family,
                               int32_t link,
                               size_t rows,
                               size_t columns,
                               const double *x,
                               int32_t layout,
                               const double *y,
                               const double *weights,
                               const double *offset,
                               iidglm_model **out);

/**
 * Makes a model with another response. Like the other `iidglm_model_with_` functions, it shares
 * the design of `model`, which is neither copied nor checked again.
 */
iidglm_status iidglm_model_with_response(const iidglm_model *model,
                                         const double *y,
                                         size_t y_length,
                                         iidglm_model **out);

/**
 * Makes a model with other weights.
 */
iidglm_status iidglm_model_with_weights(const iidglm_model *model,
                                        const double *weights,
                                        size_t weights_length,
                                        iidglm_model **out);

/**
 * Makes a model with another offset.
 */
iidglm_status iidglm_model_with_offset(const iidglm_model *model,
                                       const double *offset,
                                       size_t offset_length,
                                       iidglm_model **out);

/**
 * Makes a model whose weights have the meaning of an IIDGLM_WEIGHTING_ constant. It matters in
 * the Gaussian and Gamma families.
 */
iidglm_status iidglm_model_with_weighting(const iidglm_model *model,
                                          int32_t weighting,
                                          iidglm_model **out);

/**
 * Makes a model with one more group term: row i gains `values[i]` times the effect `level[i]`,
 * counted from 0 and below `levels`. Both arrays hold the model's `rows`, and NULL `values` are 1.
 * A term's effects are independent and normal about 0, with the standard deviation of
 * iidglm_prior_with_group_scale. A level need not be used. The quasi families take no terms.
 */
iidglm_status iidglm_model_with_groups(const iidglm_model *model,
                                       size_t levels,
                                       const uint32_t *level,
                                       const double *values,
                                       size_t rows,
                                       iidglm_model **out);

/**
 * The numbers of group terms and of all their effects. Either output may be NULL.
 */
iidglm_status iidglm_model_terms(const iidglm_model *model, size_t *terms, size_t *effects);

/**
 * The number of levels of a group term, counted from 0.
 */
iidglm_status iidglm_model_term_levels(const iidglm_model *model, size_t term, size_t *levels);

/**
 * The shape of the design. Either output may be NULL.
 */
iidglm_status iidglm_model_shape(const iidglm_model *model, size_t *rows, size_t *columns);

/**
 * Frees a model.
 */
void iidglm_model_free(iidglm_model *model);

/**
 * The number of constants of an IIDGLM_NAMES_ kind.
 */
iidglm_status iidglm_names_count(int32_t kind, size_t *count);

/**
 * The constant at `index`, from 0, among those of an IIDGLM_NAMES_ kind. Its name is the end of its
 * name in this header, in lower case, and is never freed. Either output may be NULL.
 */
iidglm_status iidglm_names_entry(int32_t kind, size_t index, int32_t *code, const char **name);

/**
 * The name of a constant of an IIDGLM_NAMES_ kind, as iidglm_names_entry gives it.
 */
iidglm_status iidglm_name_of(int32_t kind, int32_t code, const char **name);

/**
 * The constant of an IIDGLM_NAMES_ kind that has this name, in any case. The error for an unknown
 * name lists the known ones.
 */
iidglm_status iidglm_code_of(int32_t kind, const char *name, int32_t *code);

/**
 * A family's link at `index`, from 0, or 0 past the last. The first is its default.
 */
iidglm_status iidglm_family_link(int32_t family, size_t index, int32_t *link);

/**
 * The sum of the IIDGLM_TRAIT_ bits that hold for a family. Later releases may add bits.
 */
iidglm_status iidglm_family_traits(int32_t family, uint32_t *traits);

/**
 * Makes a model of a family with IIDGLM_TRAIT_CATEGORIES that has so many, some of which may be
 * empty. By default the greatest response is the last.
 */
iidglm_status iidglm_model_with_categories(const iidglm_model *model,
                                           size_t categories,
                                           iidglm_model **out);

/**
 * Makes a model with an IIDGLM_CENSORING_ constant for each of its `rows`. By default none is
 * censored. A Gaussian model becomes one of IIDGLM_FAMILY_CENSORED_GAUSSIAN.
 */
iidglm_status iidglm_model_with_censoring(const iidglm_model *model,
                                          const int32_t *censoring,
                                          size_t rows,
                                          iidglm_model **out);

/**
 * Makes a model with a stratum, under any number, for each of its `rows`. A conditional logit needs
 * them: they are its sets.
 */
iidglm_status iidglm_model_with_strata(const iidglm_model *model,
                                       const uint32_t *strata,
                                       size_t rows,
                                       iidglm_model **out);

/**
 * Makes a hurdle model whose last `columns` columns and last `terms` group terms make the logit of
 * a zero. The rest, with the offset, make the log of the counts' rate. Add the terms first.
 */
iidglm_status iidglm_model_with_zero_part(const iidglm_model *model,
                                          size_t columns,
                                          size_t terms,
                                          iidglm_model **out);

/**
 * The family and the link. Either output may be NULL.
 */
iidglm_status iidglm_model_family(const iidglm_model *model, int32_t *family, int32_t *link);

/**
 * The `coefficients` in a draw before its effects, the thresholds or scale that are `added` to its
 * parameters, and the `categories` of the response. A multinomial model has the coefficients of all
 * columns for category 1, then for 2, and so on. A hurdle has two categories: zero, and any other
 * count. Any output may be NULL.
 */
iidglm_status iidglm_model_coefficients(const iidglm_model *model,
                                        size_t *coefficients,
                                        size_t *added,
                                        size_t *categories);

/**
 * Makes a prior that is marked as meant for a family with IIDGLM_TRAIT_SCALE, which refuses any
 * other but its default. There a prior is on the coefficients, the effects and their standard
 * deviations divided by the scale. A normal one may have a last entry for one over the scale.
 */
iidglm_status iidglm_prior_per_scale(const iidglm_prior *prior, iidglm_prior **out);

/**
 * Makes a prior in which one coefficient, counted from 0, has the Laplace density
 * `exp(-|b - location| / scale) / (2 scale)`. The others keep their normal prior given that one.
 */
iidglm_status iidglm_prior_with_laplace(const iidglm_prior *prior,
                                        size_t coefficient,
                                        double location,
                                        double scale,
                                        iidglm_prior **out);

/**
 * Makes the prior given that one coefficient, counted from 0, lies between bounds. They may be
 * infinite, and are on the coefficient as it is reported.
 */
iidglm_status iidglm_prior_with_bounds(const iidglm_prior *prior,
                                       size_t coefficient,
                                       double lower,
                                       double upper,
                                       iidglm_prior **out);

/**
 * Makes a fit with the stratum of each of its `rows`, which new rows need if the model has strata.
 * Those of a Cox model have the numbers that were fitted.
 */
iidglm_status iidglm_fit_with_strata(const iidglm_fit *fit,
                                     const uint32_t *strata,
                                     size_t rows,
                                     iidglm_fit **out);

/**
 * Writes each category's probability to `values`, which has a row for each draw and the column
 * `row + rows * category`. `options` may be NULL.
 */
iidglm_status iidglm_fit_probabilities(const iidglm_fit *fit,
                                       const iidglm_options *options,
                                       int32_t layout,
                                       double *values,
                                       size_t values_length);

/**
 * Writes the chance of outliving each of the `times` to `values`, which has a row for each draw and
 * the column `row + rows * time`. `seed` draws the baseline hazard of a Cox model, which is flat
 * after a stratum's last event. `options` may be NULL.
 */
iidglm_status iidglm_fit_survival(const iidglm_fit *fit,
                                  const double *times,
                                  size_t times_length,
                                  uint64_t seed,
                                  const iidglm_options *options,
                                  int32_t layout,
                                  double *values,
                                  size_t values_length);

/**
 * Makes options with the defaults.
 */
iidglm_status iidglm_options_new(iidglm_options **out);

/**
 * IIDGLM_METHOD_AUTO (the default), _GRID, _TRANSPORT, _TALL or _MARGINAL.
 */
iidglm_status iidglm_options_set_method(iidglm_options *options, int32_t method);

/**
 * The most threads to use, or 0 (the default) for every core. An envelope passes it to its samplers.
 */
iidglm_status iidglm_options_set_threads(iidglm_options *options,
                                         size_t threads);

/**
 * How many draws the envelope will serve (10000 by default), which sets the effort spent on it.
 * Use 1 for a Gibbs step.
 */
iidglm_status iidglm_options_set_expected_draws(iidglm_options *options, uint64_t draws);

/**
 * Refuses an envelope that needs more candidates per draw than this, from 1 to 1e12. By default
 * the limit is what lets the expected draws finish in about ten minutes, but from 100 to 1e7.
 */
iidglm_status iidglm_options_set_max_candidates(iidglm_options *options, double per_draw);

/**
 * The most bytes for an envelope, apart from the model and the draws. A larger one is refused with
 * IIDGLM_ERROR_TOO_COSTLY. By default it is 1.5 GiB, and a grid has its own budget alone.
 */
iidglm_status iidglm_options_set_memory(iidglm_options *options, uint64_t bytes);

/**
 * The callback, or NULL for none, for calls that are given these options. No handle keeps it, so
 * a sampler needs iidglm_sampler_set_progress.
 */
iidglm_status iidglm_options_set_progress(iidglm_options *options,
                                          iidglm_progress_callback callback,
                                          void *user_data);

/**
 * Frees options.
 */
void iidglm_options_free(iidglm_options *options);

/**
 * The table of a model's parameters. It has a row for each coefficient, and then for each of a
 * draw's `parameters`: each term's standard deviations and then its correlations, by rows of the
 * lower triangle; the dispersions, of which there is at least one; and a family's thresholds or
 * scale. `prior` and `labels` may be NULL.
 *
 * Fields: NAME (text), ROLE (an IIDGLM_ROLE_), TERM (-1 for none), and PARTS (two columns: those of
 * the term that it is about, or else its number within its role). With a prior also DRAWN (0 if it
 * is fixed), LAWS (kind, first, second, lower and upper, as in iidglm_prior_complete) and
 * ORTHOGONALISED (1 if that law is the default's, for the term's orthogonalised columns).
 */
iidglm_status iidglm_model_parameters(const iidglm_model *model,
                                      const iidglm_prior *prior,
                                      const iidglm_labels *labels,
                                      iidglm_result **out);

/**
 * As iidglm_sampler_draw. A draw's coefficients are followed by each group term's effects.
 * `parameters` has a row for each draw, in the same layout, with all the others that
 * iidglm_model_parameters lists. `candidates` may be NULL.
 */
iidglm_status iidglm_sampler_draw_parameters(iidglm_sampler *sampler,
                                             size_t draws,
                                             int32_t layout,
                                             double *coefficients,
                                             size_t coefficients_length,
                                             double *parameters,
                                             size_t parameters_length,
                                             uint64_t *candidates);

/**
 * As iidglm_sampler_draw_parameters, with the effects apart from the coefficients. `effects` is NULL,
 * or has a pointer for each of the model's `terms`: to `draws` by that term's effects, or NULL to
 * leave them out. Those buffers are distinct, and their lengths are not checked. `moments` is NULL, or
 * gets the mean of every effect over these draws, and then the standard deviation of every one, which
 * is NaN for one draw.
 */
iidglm_status iidglm_sampler_draw_apart(iidglm_sampler *sampler,
                                        size_t draws,
                                        int32_t layout,
                                        double *coefficients,
                                        size_t coefficients_length,
                                        double *parameters,
                                        size_t parameters_length,
                                        double **effects,
                                        size_t terms,
                                        double *moments,
                                        size_t moments_length,
                                        uint64_t *candidates);

/**
 * As iidglm_prior_draw, laid out as by iidglm_sampler_draw_parameters. `options` may be NULL.
 */
iidglm_status iidglm_prior_draw_parameters(const iidglm_model *model,
                                           const iidglm_prior *prior,
                                           size_t draws,
                                           uint64_t seed,
                                           uint64_t stream,
                                           int32_t layout,
                                           double *coefficients,
                                           size_t coefficients_length,
                                           double *parameters,
                                           size_t parameters_length,
                                           const iidglm_options *options);

/**
 * Makes a fit from a copy of what iidglm_sampler_draw_parameters wrote. The lengths are exact.
 * `coefficients` may lack the effects, as from iidglm_sampler_draw_apart; iidglm_fit_with_effects
 * then adds those of the terms that are wanted.
 */
iidglm_status iidglm_fit_from_draws(const iidglm_model *model,
                                    size_t draws,
                                    const double *coefficients,
                                    size_t coefficients_length,
                                    const double *parameters,
                                    size_t parameters_length,
                                    int32_t layout,
                                    iidglm_fit **out);

/**
 * Normal coefficients, with a symmetric positive definite `columns` by `columns` covariance, and a
 * fixed dispersion, which is 1 for binomial and Poisson models.
 */
iidglm_status iidglm_prior_normal(size_t columns,
                                  const double *mean,
                                  const double *covariance,
                                  double dispersion,
                                  iidglm_prior **out);

/**
 * As iidglm_prior_normal, with the covariance `root` times its transpose. A square root holds a
 * prior on uncentred or nearly collinear predictors to twice the digits of its covariance.
 */
iidglm_status iidglm_prior_normal_root(size_t columns,
                                       const double *mean,
                                       const double *root,
                                       int32_t layout,
                                       double dispersion,
                                       iidglm_prior **out);

/**
 * The conjugate prior of the Gaussian family: the coefficients have covariance
 * `dispersion * covariance`, and 1/dispersion is Gamma(shape, rate).
 */
iidglm_status iidglm_prior_normal_gamma(size_t columns,
                                        const double *mean,
                                        const double *covariance,
                                        double shape,
                                        double rate,
                                        iidglm_prior **out);

/**
 * Normal coefficients, and an independent Gamma(shape, rate) prior on 1/dispersion:
 * iidglm_prior_normal followed by iidglm_prior_with_gamma_precision.
 */
iidglm_status iidglm_prior_independent_normal_gamma(size_t columns,
                                                    const double *mean,
                                                    const double *covariance,
                                                    double shape,
                                                    double rate,
                                                    double dispersion_lower,
                                                    double dispersion_upper,
                                                    iidglm_prior **out);

/**
 * For the Gaussian and Gamma families: the coefficients stay as given, and only the dispersion is
 * drawn, under a Gamma(shape, rate) prior on its inverse and within the bounds.
 */
iidglm_status iidglm_prior_gamma(size_t columns,
                                 const double *coefficients,
                                 double shape,
                                 double rate,
                                 double dispersion_lower,
                                 double dispersion_upper,
                                 iidglm_prior **out);

/**
 * A normal or independent Normal-Gamma prior, with one on the standard deviation of the model's
 * next group term. Group scales go with the model's terms in order.
 */
iidglm_status iidglm_prior_with_group_scale(const iidglm_prior *prior,
                                            const iidglm_scale_prior *scale,
                                            iidglm_prior **out);

/**
 * A normal prior, with one on the square root of the dispersion in place of what it said of that.
 * The Gaussian, Gamma and negative binomial families have a dispersion to draw.
 */
iidglm_status iidglm_prior_with_dispersion_scale(const iidglm_prior *prior,
                                                 const iidglm_scale_prior *scale,
                                                 iidglm_prior **out);

/**
 * A normal prior, with a Gamma(shape, rate) prior on 1/dispersion, for the Gaussian, Gamma and
 * negative binomial families. Bounds of 0 and INFINITY leave the dispersion untruncated. Only a
 * Gaussian model without group terms can be drawn so; any other gets wide bounds, which
 * iidglm_envelope_dispersion_bounds reports.
 */
iidglm_status iidglm_prior_with_gamma_precision(const iidglm_prior *prior,
                                                double shape,
                                                double rate,
                                                double dispersion_lower,
                                                double dispersion_upper,
                                                iidglm_prior **out);

/**
 * A normal prior, with a quasi family's dispersion held at Pearson's estimate, which
 * iidglm_envelope_dispersion reports.
 */
iidglm_status iidglm_prior_with_estimated_dispersion(const iidglm_prior *prior, iidglm_prior **out);

/**
 * Every part of a prior. A normal part made again from MEAN and ROOT gives the same draws.
 *
 * Fields: MEAN. Unless the coefficients are fixed, ROOT, and its square: UNIT_COVARIANCE in the
 * conjugate prior and COVARIANCE in any other. For a fixed dispersion, DISPERSION; for a Gamma
 * precision, SHAPE, RATE and DISPERSION_BOUNDS; for a scale prior, DISPERSION_SCALE; for an
 * estimated dispersion, none of these. With group scales, GROUP_SCALES. STORED holds the whole
 * prior, correlations too, for iidglm_prior_restore.
 */
iidglm_status iidglm_prior_parts(const iidglm_prior *prior, iidglm_result **out);

/**
 * The marginal prior density of one parameter at each of `count` points. Parameters are counted
 * from 0: the columns' coefficients, the dispersion, then each group term's standard deviation.
 * One that is not drawn has no density, and gives IIDGLM_ERROR_UNSUPPORTED.
 */
iidglm_status iidglm_prior_density(const iidglm_prior *prior,
                                   size_t parameter,
                                   const double *points,
                                   size_t count,
                                   double *densities);

/**
 * Exact, independent draws of every parameter of the model from the prior, laid out as by
 * iidglm_sampler_draw_with_scales. A fit of them gives the prior predictive distribution. Only a
 * dispersion that is to be estimated depends on the response. `dispersion`, `scales` and `options`
 * may be NULL.
 */
iidglm_status iidglm_prior_draw(const iidglm_model *model,
                                const iidglm_prior *prior,
                                size_t draws,
                                uint64_t seed,
                                uint64_t stream,
                                int32_t layout,
                                double *coefficients,
                                size_t coefficients_length,
                                double *dispersion,
                                double *scales,
                                size_t scales_length,
                                const iidglm_options *options);

/**
 * Frees a prior.
 */
void iidglm_prior_free(iidglm_prior *prior);

/**
 * The shape of a field, or 0 by 0 if the result lacks it. Either output may be NULL.
 */
iidglm_status iidglm_result_shape(const iidglm_result *result,
                                  int32_t field,
                                  size_t *rows,
                                  size_t *columns);

/**
 * Copies a field.
 */
iidglm_status iidglm_result_get(const iidglm_result *result,
                                int32_t field,
                                int32_t layout,
                                double *values,
                                size_t values_length);

/**
 * The UTF-8 text at `index`, from 0, in a field of texts. It lives as long as the result.
 */
iidglm_status iidglm_result_text(const iidglm_result *result,
                                 int32_t field,
                                 size_t index,
                                 const char **text);

/**
 * Frees a result.
 */
void iidglm_result_free(iidglm_result *result);

/**
 * Makes a sampler. Different streams of one seed are independent.
 */
iidglm_status iidglm_sampler_new(const iidglm_envelope *envelope,
                                 uint64_t seed,
                                 uint64_t stream,
                                 iidglm_sampler **out);

/**
 * The most threads to use, or 0 for every core. It never changes the draws.
 */
iidglm_status iidglm_sampler_set_threads(iidglm_sampler *sampler, size_t threads);

/**
 * The callback for this sampler's draws, or NULL for none. It must not use this sampler.
 */
iidglm_status iidglm_sampler_set_progress(iidglm_sampler *sampler,
                                          iidglm_progress_callback callback,
                                          void *user_data);

/**
 * Writes the next draws of the stream. `coefficients` is `draws` by columns. `dispersion` and
 * `candidates` hold one value per draw, or are NULL. After a failure or a cancel, the stream is
 * where it was before the call.
 */
iidglm_status iidglm_sampler_draw(iidglm_sampler *sampler,
                                  size_t draws,
                                  int32_t layout,
                                  double *coefficients,
                                  size_t coefficients_length,
                                  double *dispersion,
                                  uint64_t *candidates);

/**
 * As iidglm_sampler_draw. A draw's coefficients are the columns' and then each group term's effects.
 * `scales` has a row for each draw, in the same layout, with each term's standard deviations and
 * then its correlations. It may be NULL.
 */
iidglm_status iidglm_sampler_draw_with_scales(iidglm_sampler *sampler,
                                              size_t draws,
                                              int32_t layout,
                                              double *coefficients,
                                              size_t coefficients_length,
                                              double *dispersion,
                                              double *scales,
                                              size_t scales_length,
                                              uint64_t *candidates);

/**
 * The number of candidates tried so far. They are tried in groups, so it can exceed their sum
 * over the draws.
 */
iidglm_status iidglm_sampler_candidates_tried(const iidglm_sampler *sampler, uint64_t *candidates);

/**
 * log p(y), with every normalising constant, from the candidates tried so far. Only a closed form
 * has it before any draw. `standard_error` may be NULL.
 */
iidglm_status iidglm_sampler_log_evidence(const iidglm_sampler *sampler,
                                          double *estimate,
                                          double *standard_error);

/**
 * Frees a sampler.
 */
void iidglm_sampler_free(iidglm_sampler *sampler);

/**
 * A prior of an IIDGLM_SCALE_ kind. It is cut to the scales from `lower` to `upper`, with
 * 0 < lower < upper < infinity, and renormalised.
 */
iidglm_status iidglm_scale_prior_new(int32_t kind,
                                     double first,
                                     double second,
                                     double lower,
                                     double upper,
                                     iidglm_scale_prior **out);

/**
 * The arguments of iidglm_scale_prior_new that make this prior. Any output may be NULL.
 */
iidglm_status iidglm_scale_prior_get(const iidglm_scale_prior *prior,
                                     int32_t *kind,
                                     double *first,
                                     double *second,
                                     double *lower,
                                     double *upper);

/**
 * Frees a scale prior.
 */
void iidglm_scale_prior_free(iidglm_scale_prior *prior);

/**
 * Turns the `rows` by `columns` matrix `basis` and its `count` penalties, each `columns` by
 * `columns`, into columns of a design and shared group terms. The penalties may not overlap. Unless
 * `centre` is 0, a constant that no penalty reaches is left to the model's intercept.
 *
 * Fields: MAP, which the basis is multiplied by to give the columns, for fitted and new rows alike;
 * and each column's TERM. Those with -1 join the design. Those with the number of a penalty are the
 * values of one IIDGLM_TERM_SHARED term of one level.
 */
iidglm_status iidglm_smooth(size_t rows,
                            size_t columns,
                            const double *basis,
                            int32_t layout,
                            const double *penalties,
                            size_t count,
                            int32_t centre,
                            iidglm_result **out);

/**
 * Writes `count` knots, at evenly spaced quantiles of the distinct values among the `rows` of `x`.
 */
iidglm_status iidglm_spline_knots(const double *x, size_t rows, size_t count, double *knots);

/**
 * The natural cubic spline with `count` increasing knots, at the `rows` of `x`. It is linear beyond
 * the outer knots.
 *
 * Fields: BASIS (`rows` by `count`) and PENALTY (`count` by `count`), for iidglm_smooth.
 */
iidglm_status iidglm_spline_basis(const double *knots,
                                  size_t count,
                                  const double *x,
                                  size_t rows,
                                  iidglm_result **out);

/**
 * Standardises a posterior under a normal prior with a fixed dispersion. `mode` is a point near its
 * mode, and `hessian` is roughly the Hessian of its negative log density there, columns by
 * columns. `options` may be NULL.
 */
iidglm_status iidglm_standard_model_new(const iidglm_model *model,
                                        const iidglm_prior *prior,
                                        const double *mode,
                                        const double *hessian,
                                        const iidglm_options *options,
                                        iidglm_standard_model **out);

/**
 * A standard model from its parts. The coefficients of `model` are theta. Each vector has a value
 * for each of its columns, and `moved_precision` is symmetric and positive semidefinite.
 */
iidglm_status iidglm_standard_model_from_parts(const iidglm_model *model,
                                               double dispersion,
                                               const double *centre,
                                               const double *data_precision,
                                               const double *moved_mean,
                                               const double *moved_precision,
                                               iidglm_standard_model **out);

/**
 * The fields CENTRE, DATA_PRECISION, DESIGN, OFFSET, MEAN (the moved mean) and MOVED_PRECISION.
 * One from iidglm_standard_model_new also has TRANSFORM, which is WHITENING times ROTATION: the
 * coefficients are their prior mean plus TRANSFORM theta.
 */
iidglm_status iidglm_standard_model_parts(const iidglm_standard_model *standard,
                                          iidglm_result **out);

/**
 * The whole prior of theta. With the standard model's own design and offset, it gives the same
 * posterior to iidglm_envelope_new.
 */
iidglm_status iidglm_standard_model_prior(const iidglm_standard_model *standard,
                                          iidglm_prior **out);

/**
 * Sizes a grid by the sizing rule, expected draws, memory budget and device of `options`, which may
 * be NULL. For each of `columns` coordinates, `points` gets 1 or 3, and `widths` the distance from
 * the centre to an outer tangent point. `candidates` gets the candidates per draw of a Gaussian
 * likelihood. Any output may be NULL.
 */
iidglm_status iidglm_grid_plan(size_t columns,
                               const double *data_precision,
                               const iidglm_options *options,
                               size_t *points,
                               double *widths,
                               double *candidates);

/**
 * The fields LOSSES and GRADIENTS at each row of `points`, which is `count` by columns. It runs on
 * the device and threads of `options`, which may be NULL.
 */
iidglm_status iidglm_standard_model_loss(const iidglm_standard_model *standard,
                                         size_t count,
                                         const double *points,
                                         int32_t layout,
                                         const iidglm_options *options,
                                         iidglm_result **out);

/**
 * Builds the grid with 1 or 3 `points` in each coordinate. Its draws are theta, and its evidence is
 * that of the model that was standardised. Fails with IIDGLM_ERROR_TOO_COSTLY if the centre or the
 * data precision is too rough for affordable draws. `options` may be NULL.
 */
iidglm_status iidglm_standard_model_envelope(const iidglm_standard_model *standard,
                                             const size_t *points,
                                             const iidglm_options *options,
                                             iidglm_envelope **out);

/**
 * Every cell of that grid, however costly its draws, with the coordinates in the model's order:
 * the fields REGIONS, TANGENT_POINTS, GRADIENTS, LOSSES, CONSTANTS and LOG_PROBABILITIES with a row
 * for each cell, and LOWER_CUTS and UPPER_CUTS. `options` may be NULL.
 */
iidglm_status iidglm_standard_model_cells(const iidglm_standard_model *standard,
                                          const size_t *points,
                                          const iidglm_options *options,
                                          iidglm_result **out);

/**
 * The centring stage, for a Gaussian model under the independent Normal-Gamma prior. Its fields are
 * DISPERSION, at which the joint grid is built; EXPECTED_SQUARES given that; LEAST_SQUARES; and
 * SHAPE, the prior's plus half the observations. `options` may be NULL.
 */
iidglm_status iidglm_dispersion_centre(const iidglm_model *model,
                                       const iidglm_prior *prior,
                                       const iidglm_options *options,
                                       iidglm_result **out);

/**
 * The dispersion stage: the joint grid of a Gaussian model's theta and dispersion, with a
 * Gamma(`shape`, `rate`) prior on the precision in place of the fixed dispersion. If `options` has
 * a dispersion percentile, a bound of 0 or INFINITY moves to that percentile of the dispersion
 * that `expected_squares` imply. The upper bound must end up finite.
 *
 * Its bound needs axes in which the data precision is exactly diagonal, so it finds its own. The
 * iidglm_grid_ functions report in those, and the draws are theta.
 */
iidglm_status iidglm_standard_model_joint_envelope(const iidglm_standard_model *standard,
                                                   double shape,
                                                   double rate,
                                                   double dispersion_lower,
                                                   double dispersion_upper,
                                                   double expected_squares,
                                                   const iidglm_options *options,
                                                   iidglm_envelope **out);

/**
 * Frees a standard model.
 */
void iidglm_standard_model_free(iidglm_standard_model *standard);

/**
 * This thread's last failure in words, or "". The text lasts until the thread's next failure.
 */
const char *iidglm_last_error(void);

/**
 * Makes the prior of which iidglm_prior_parts gave these `values` as STORED, to the last bit.
 */
iidglm_status iidglm_prior_restore(const double *values, size_t length, iidglm_prior **out);

/**
 * Summarises each column of the `draws` by `columns` matrix `values`. The quantiles at
 * `(1 - level) / 2` and `(1 + level) / 2` make a central interval. `probabilities` may be NULL
 * if there are none, and `options` may be NULL.
 *
 * Fields: MEAN, SD and MONTE_CARLO_ERROR (both NaN for one draw), and QUANTILES (`columns` by
 * probabilities, interpolated as R does by default).
 */
iidglm_status iidglm_draws_summary(size_t draws,
                                   size_t columns,
                                   const double *values,
                                   int32_t layout,
                                   const double *probabilities,
                                   size_t probabilities_length,
                                   const iidglm_options *options,
                                   iidglm_result **out);

/**
 * The `columns` by `columns` covariance of at least two draws. `options` may be NULL.
 */
iidglm_status iidglm_draws_covariance(size_t draws,
                                      size_t columns,
                                      const double *values,
                                      int32_t layout,
                                      const iidglm_options *options,
                                      double *covariance,
                                      size_t covariance_length);

/**
 * Compares each column with its entry of `reference`, such as the prior mean or the null model.
 *
 * Fields: TAIL_PROBABILITY (the lesser of the shares of draws at most and at least the
 * reference) and its MONTE_CARLO_ERROR.
 */
iidglm_status iidglm_draws_tails(size_t draws,
                                 size_t columns,
                                 const double *values,
                                 int32_t layout,
                                 const double *reference,
                                 iidglm_result **out);

/**
 * Compares the draws with the point `reference`, in coordinates where it is the origin and their
 * covariance is the identity. It needs more draws than columns. `options` may be NULL.
 *
 * Fields: WHITENED (the draws in those coordinates), SHIFT (their mean), DISTANCE (its length),
 * IN_TAIL (per draw: whether its projection on the shift is negative), TAIL_PROBABILITY (the
 * share of such draws) and its MONTE_CARLO_ERROR.
 */
iidglm_status iidglm_draws_directional_tail(size_t draws,
                                            size_t columns,
                                            const double *values,
                                            int32_t layout,
                                            const double *reference,
                                            const iidglm_options *options,
                                            iidglm_result **out);

/**
 * Makes a model with one more group term, of an IIDGLM_TERM_ kind. `values` is `rows` by `width`,
 * and row i gains its values times the `width` effects of `level[i]`. Effects are ordered by level,
 * then within it. Either kind at width 1 is the term of iidglm_model_with_groups. A correlated term
 * takes iidglm_prior_with_group_covariance, and a shared one iidglm_prior_with_group_scale.
 */
iidglm_status iidglm_model_with_term(const iidglm_model *model,
                                     int32_t kind,
                                     size_t levels,
                                     const uint32_t *level,
                                     size_t rows,
                                     size_t width,
                                     const double *values,
                                     int32_t layout,
                                     iidglm_model **out);

/**
 * Makes a Gaussian model with a dispersion for each of `levels`, where row i has that of
 * `level[i]`, counted from 0. Each has the prior's law for the dispersion, independently.
 */
iidglm_status iidglm_model_with_dispersion_levels(const iidglm_model *model,
                                                  size_t levels,
                                                  const uint32_t *level,
                                                  size_t rows,
                                                  iidglm_model **out);

/**
 * Makes a model in which the effects of a group term of width 1, counted from 0, have this positive
 * definite `levels` by `levels` covariance times the square of its standard deviation, as for a
 * pedigree. A level need have no rows, but a fit can add no unseen one.
 */
iidglm_status iidglm_model_with_known_covariance(const iidglm_model *model,
                                                 size_t term,
                                                 size_t levels,
                                                 const double *covariance,
                                                 iidglm_model **out);

/**
 * As iidglm_prior_with_group_scale, for a correlated term. `scales` holds a prior for each of its
 * `width` standard deviations. The correlation matrix has the density det^(lkj_shape - 1), cut to
 * those whose eigenvalues are at least `least_eigenvalue` and renormalised; 1 and 0.01 are usual.
 * Among a draw's scales, the term gives its standard deviations and then its correlations, by rows
 * of the lower triangle.
 */
iidglm_status iidglm_prior_with_group_covariance(const iidglm_prior *prior,
                                                 const iidglm_scale_prior *const *scales,
                                                 size_t width,
                                                 double lkj_shape,
                                                 double least_eigenvalue,
                                                 iidglm_prior **out);

/**
 * The probability of a value between `from` and `to`, for a Gamma distribution with `shape` and
 * `rate` that is cut to the interval from `lower` to `upper`. It is accurate however far out or
 * narrow either interval is. `flags` is 0 or IIDGLM_GAMMA_LOG.
 *
 * Every array holds `count` values. A NULL input means no limit for `from`, `to`, `lower` and
 * `upper`, and 1 for `rate`.
 */
iidglm_status iidglm_truncated_gamma_probability(size_t count,
                                                 const double *from,
                                                 const double *to,
                                                 const double *shape,
                                                 const double *rate,
                                                 const double *lower,
                                                 const double *upper,
                                                 int32_t flags,
                                                 double *probabilities);

/**
 * The quantiles at `probabilities`. `flags` is a sum of IIDGLM_GAMMA_LOG and
 * IIDGLM_GAMMA_UPPER_TAIL. The rest is as for iidglm_truncated_gamma_probability.
 */
iidglm_status iidglm_truncated_gamma_quantile(size_t count,
                                              const double *probabilities,
                                              const double *shape,
                                              const double *rate,
                                              const double *lower,
                                              const double *upper,
                                              int32_t flags,
                                              double *quantiles);

/**
 * One exact draw from each of `count` distributions, given as for
 * iidglm_truncated_gamma_probability. Different streams of one seed are independent. A draw beyond
 * the range of doubles is 0 or INFINITY.
 */
iidglm_status iidglm_truncated_gamma_draw(size_t count,
                                          const double *shape,
                                          const double *rate,
                                          const double *lower,
                                          const double *upper,
                                          uint64_t seed,
                                          uint64_t stream,
                                          double *draws);

/**
 * As iidglm_truncated_gamma_probability, for the reciprocal of a Gamma variable with `shape` and
 * `rate`. `from`, `to`, `lower` and `upper` are values of the reciprocal.
 */
iidglm_status iidglm_truncated_inverse_gamma_probability(size_t count,
                                                         const double *from,
                                                         const double *to,
                                                         const double *shape,
                                                         const double *rate,
                                                         const double *lower,
                                                         const double *upper,
                                                         int32_t flags,
                                                         double *probabilities);

/**
 * As iidglm_truncated_gamma_quantile, for the reciprocal of a Gamma variable.
 */
iidglm_status iidglm_truncated_inverse_gamma_quantile(size_t count,
                                                      const double *probabilities,
                                                      const double *shape,
                                                      const double *rate,
                                                      const double *lower,
                                                      const double *upper,
                                                      int32_t flags,
                                                      double *quantiles);

/**
 * As iidglm_truncated_gamma_draw, for the reciprocal of a Gamma variable.
 */
iidglm_status iidglm_truncated_inverse_gamma_draw(size_t count,
                                                  const double *shape,
                                                  const double *rate,
                                                  const double *lower,
                                                  const double *upper,
                                                  uint64_t seed,
                                                  uint64_t stream,
                                                  double *draws);

/**
 * The probability of a value between `from` and `to`, for a normal distribution with `mean` and
 * `sd` that is cut to the interval from `lower` to `upper`. It is accurate however far out or
 * narrow either interval is. `flags` is a sum of IIDGLM_NORMAL_LOG and IIDGLM_NORMAL_WIDTH.
 *
 * Every array holds `count` values. A NULL input means -INFINITY for `from` and `lower`, INFINITY
 * for `to` and `upper`, 0 for `mean` and 1 for `sd`.
 */
iidglm_status iidglm_truncated_normal_probability(size_t count,
                                                  const double *from,
                                                  const double *to,
                                                  const double *mean,
                                                  const double *sd,
                                                  const double *lower,
                                                  const double *upper,
                                                  int32_t flags,
                                                  double *probabilities);

/**
 * The quantiles at `probabilities`. `flags` is a sum of IIDGLM_NORMAL_LOG and
 * IIDGLM_NORMAL_UPPER_TAIL. The rest is as for iidglm_truncated_normal_probability.
 */
iidglm_status iidglm_truncated_normal_quantile(size_t count,
                                               const double *probabilities,
                                               const double *mean,
                                               const double *sd,
                                               const double *lower,
                                               const double *upper,
                                               int32_t flags,
                                               double *quantiles);

/**
 * One exact draw from each of `count` distributions, given as for
 * iidglm_truncated_normal_probability. Different streams of one seed are independent.
 */
iidglm_status iidglm_truncated_normal_draw(size_t count,
                                           const double *mean,
                                           const double *sd,
                                           const double *lower,
                                           const double *upper,
                                           uint64_t seed,
                                           uint64_t stream,
                                           double *draws);

/**
 * Deals `rows` at random into `folds`, and writes each one's `fold`, from 0. Rows with the same
 * `group` stay together; it may be NULL.
 */
iidglm_status iidglm_folds(size_t rows,
                           const uint32_t *group,
                           size_t folds,
                           uint64_t seed,
                           uint32_t *fold);

/**
 * Predicts the rows of each `fold` from `draws` draws given the others, under the one prior. A group
 * with no row among those others is a new one. `options` may be NULL.
 *
 * Fields: POINTWISE (each row's log predictive density), their sum ELPD, and its ELPD_ERROR.
 */
iidglm_status iidglm_cross_validate(const iidglm_model *model,
                                    const iidglm_prior *prior,
                                    const uint32_t *fold,
                                    size_t rows,
                                    size_t draws,
                                    uint64_t seed,
                                    uint64_t stream,
                                    const iidglm_options *options,
                                    iidglm_result **out);

/**
 * Splits the variance on the scale of the link. `options` may be NULL.
 *
 * Fields, with a row for each draw. VARIANCES: that of the columns and smooths; that of a Gaussian
 * response or of the latent variable behind a binary one, or else NaN; and for each term the mean
 * over the observations of what a new group would add, which is 0 for a smooth. GROUP_SD: the root
 * of the sum over the terms.
 */
iidglm_status iidglm_fit_variances(const iidglm_fit *fit,
                                   const iidglm_options *options,
                                   iidglm_result **out);

/**
 * The version of the library that is loaded, as "MAJOR.MINOR.PATCH". IIDGLM_VERSION is that of
 * the header. The text is never freed.
 */
const char *iidglm_version(void);

/**
 * Fails with IIDGLM_ERROR_UNSUPPORTED unless the library can serve a program written for the
 * given version: it must have the same major version, and be no older. Pass
 * IIDGLM_VERSION_MAJOR, IIDGLM_VERSION_MINOR and IIDGLM_VERSION_PATCH.
 */
iidglm_status iidglm_check_version(uint32_t major, uint32_t minor, uint32_t patch);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* IIDGLM_H */
