# parameters and performance. Their methods for rstanarm's fits read a model through insight and
# bayestestR, and so lay ours out alike.

refused_by_parameters <- c(
  "bootstrap_model", "bootstrap_parameters", "standardize_parameters", "ci_kenward", "se_kenward",
  "se_satterthwaite"
)

refused_by_performance <- c(
  "check_autocorrelation", "check_collinearity", "check_convergence", "check_distribution",
  "check_heteroscedasticity", "check_homogeneity", "check_model", "check_normality",
  "check_outliers", "check_residuals", "check_singularity", "check_zeroinflation",
  "performance_aic", "performance_aicc", "performance_logloss", "r2_efron", "r2_ferrari",
  "r2_loo_posterior", "r2_mckelvey", "r2_tjur", "test_likelihoodratio", "test_performance",
  "test_vuong", "test_wald"
)

parameters_table <- function(model, ..., ci_method = "eti", effects = "fixed", exponentiate = FALSE,
                             standardize = NULL, group_level = FALSE, priors = FALSE) {
  if (!is.null(standardize)) {
    fail("`standardize` is not offered; standardise the data and fit again", class = "unsupported")
  }
  # compare_parameters() asks every model that it does not know for Wald intervals.
  if (is.null(ci_method) || ci_method == "wald") ci_method <- "eti"
  kinds <- chosen_parameters(model, effects, "all")
  table_of <- function(exponentiate) {
    borrowed("parameters", "model_parameters", "stanreg")(
      model, ...,
      ci_method = ci_method, effects = effects, exponentiate = exponentiate, group_level = TRUE,
      priors = priors
    )
  }
  table <- table_of(exponentiate)
  kind <- kinds$kind[match(table$Parameter, kinds$Parameter)]
  scales <- kind %in% c("random_variance", "dispersion")
  if (!isFALSE(exponentiate) && any(scales)) table[scales, ] <- table_of(FALSE)[scales, ]
  if (!group_level && effects %in% c("all", "random")) table <- table[kind != "grouplevel", ]
  # Only compare_parameters() passes this argument, and it cannot print a column of medians.
  if ("wb_component" %in% names(list(...))) names(table)[names(table) == "Median"] <- "Coefficient"
  # With this, the printed table would say that its intervals come from a Markov chain.
  attr(table, "ci_method") <- NULL
  attr(table, "object_name") <- deparse(substitute(model))[1L]
  table
}

parameters_methods <- function() {
  list(
    model_parameters = parameters_table, standard_error = draw_diagnostics("SE"),
    p_value = function(model, ...) borrowed("parameters", "p_value", "stanreg")(model, ...),
    simulate_model = function(model, iterations = NULL, ...) {
      insight_parameters(with_draws(model, optional(min, iterations, nsamples.glmb(model))))
    }
  )
}

r_squared_draws <- function(model, ...) {
  named <- function(draws, name) stats::setNames(draws, rep(name, length(draws)))
  if (length(bar_terms(model)) == 0L) return(list(R2_Bayes = named(bayes_R2.glmb(model), "R2")))
  list(
    R2_Bayes = named(bayes_R2.glmb(model), "Conditional R2"),
    R2_Bayes_marginal = named(bayes_R2.glmb(model, re.form = NA), "Marginal R2")
  )
}

performance_table <- function(model, metrics = "all", ...) {
  offered <- c(
    if (!estimates_dispersion(model$family, model$pfamily)) c("LOOIC", "WAIC"),
    if (is_glm(model$family)) c("R2", "RMSE"),
    if (has_trait(model$family, "normal")) "SIGMA"
  )
  metrics <- if (all(metrics %in% c("all", "common"))) offered else toupper(metrics)
  if (!all(metrics %in% offered)) {
    fail("this fit has only the `metrics` ", toString(offered), class = "unsupported")
  }
  borrowed("performance", "model_performance", "stanreg")(model, metrics, ...)
}

# Of the observations, so without the rows of weight 0.
mean_error <- function(size) {
  function(model, ...) {
    recipe <- recipe_of(model)
    weights <- recipe$model$weights
    counts <- if (has_frequencies(model, recipe$model)) weights else weights > 0
    stats::weighted.mean(size(row_means(recipe, "response")), counts)
  }
}

predictive_check <- function(model, iterations = 50, check_range = FALSE, re_formula = NULL,
                             bandwidth = "nrd", type = NULL, ...) {
  if (!is.null(re_formula)) fail("`re_formula` is not offered; use posterior_predict(re.form =)")
  checked <- replicated(model, min(iterations, nsamples.glmb(model)))
  table <- data.frame(t(checked$yrep), checked$y)
  names(table) <- c(paste0("sim_", seq_len(nrow(checked$yrep))), "y")
  info <- insight::model_info(model)
  structure(
    table,
    check_range = check_range, response_name = deparse1(model$formula[[2L]]),
    bandwidth = bandwidth, model_info = info,
    type = type %||% if (info$is_bernoulli || info$is_count) "discrete_interval" else "density",
    class = c("performance_pp_check", "see_performance_pp_check", "data.frame")
  )
}

performance_methods <- function() {
  list(
    r2 = function(model, ...) performance::r2_bayes(model, ...), r2_posterior = r_squared_draws,
    model_performance = performance_table, check_predictions = predictive_check,
    test_bf = function(..., reference = 1, text_length = NULL) {
      model_bayes_factors(..., denominator = reference)
    },
    performance_mse = mean_error(function(error) error^2), performance_mae = mean_error(abs)
  )
}
