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
 * - Inputs are copied. Handles keep what they need alive, so free them in any order. Freeing NULL
 *   does nothing.
 * - A handle passed as const may be used by any number of threads at once, any other by one.
 * - Constants are plain integers, and are checked. No struct's layout is part of the ABI.
 * - The library changes no process-wide state, leaves no thread running after a call, and works
 *   in a forked child.
 * - On one machine and release, draws depend only on the model, prior, method options, seed and
 *   stream: not on the number of threads, nor on how they are split over calls.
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
 * For the Gaussian family.
 */
#define IIDGLM_LINK_IDENTITY 1

/**
 * For the Poisson and Gamma families.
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
 * Data, a family and a link. Immutable.
 */
typedef struct iidglm_model iidglm_model;

/**
 * Settings for building an envelope and for other long calls. Wherever they are taken as const,
 * NULL means the defaults.
 */
typedef struct iidglm_options iidglm_options;

/**
 * A prior on the coefficients and the dispersion. Immutable.
 */
typedef struct iidglm_prior iidglm_prior;

/**
 * One random stream of draws, for one thread at a time.
 */
typedef struct iidglm_sampler iidglm_sampler;

/**
 * The outcome of a call: IIDGLM_OK or one of the IIDGLM_ERROR_ codes.
 */
typedef int32_t iidglm_status;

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
 * Finds the mode and builds the envelope. Fails with IIDGLM_ERROR_TOO_COSTLY, the estimated cost
 * and advice if exact draws would cost too much. `options` may be NULL.
 */
iidglm_status iidglm_envelope_new(const iidglm_model *model,
                                  const iidglm_prior *prior,
                                  const iidglm_options *options,
                                  iidglm_envelope **out);

/**
 * The number of coefficients.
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
 * The shape of the design. Either output may be NULL.
 */
iidglm_status iidglm_model_shape(const iidglm_model *model, size_t *rows, size_t *columns);

/**
 * Frees a model.
 */
void iidglm_model_free(iidglm_model *model);

/**
 * Makes options with the defaults.
 */
iidglm_status iidglm_options_new(iidglm_options **out);

/**
 * IIDGLM_METHOD_AUTO (the default), _GRID or _TRANSPORT.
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
 * the limit is what lets the expected draws finish in about ten minutes, but from 1e3 to 1e7.
 */
iidglm_status iidglm_options_set_max_candidates(iidglm_options *options, double per_draw);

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
 * Normal coefficients, with a symmetric positive definite `columns` by `columns` covariance, and a
 * fixed dispersion, which is 1 for binomial and Poisson models.
 */
iidglm_status iidglm_prior_normal(size_t columns,
                                  const double *mean,
                                  const double *covariance,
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
 * For the Gaussian family: normal coefficients, and an independent Gamma(shape, rate) prior on
 * 1/dispersion. Bounds of 0 and INFINITY leave the dispersion untruncated.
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
 * Frees a prior.
 */
void iidglm_prior_free(iidglm_prior *prior);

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
 * This thread's last failure in words, or "". The text lasts until the thread's next failure.
 */
const char *iidglm_last_error(void);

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
