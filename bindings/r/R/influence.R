# The weighted least squares step at the posterior mode, and the influence of each row on it.

measure_influence <- function(recipe) {
  refuse_groups(
    recipe$model, "the least squares step at the mode, from which influence is measured,",
    "loo() shows which rows matter most"
  )
  if (!is.null(recipe[["table"]])) {
    fail(
      "influence is measured only in a GLM with a normal prior; loo() shows which rows matter most",
      class = "unsupported"
    )
  }
  of_model(
    "influence", recipe$model, open_prior(recipe$prior), recipe$mode, recipe$mode_dispersion,
    .threads = recipe$threads
  )
}

at_mode <- function(recipe) {
  list(
    model = recipe$model, coefficients = t(recipe$mode), dispersion = recipe$mode_dispersion,
    threads = recipe$threads
  )
}

# In the layout of qr(), which is what the functions of stats read.
mode_qr <- function(recipe) {
  step <- measure_influence(recipe)
  qr(rbind(sqrt(step$working_weights) * recipe$model$x, step$prior_rows), tol = 0)
}

mode_quantity <- function(recipe, quantity) {
  switch(quantity,
    mode_link = row_values(at_mode(recipe), "link"),
    mode_mean = row_values(at_mode(recipe), "mean"),
    mode_residuals = row_values(at_mode(recipe), "working"),
    mode_deviance = analyse("fit_dic", at_mode(recipe))$deviance,
    mode_weights = measure_influence(recipe)$working_weights,
    mode_qr = mode_qr(recipe)$qr,
    mode_qraux = mode_qr(recipe)$qraux,
    mode_inverse_root = backsolve(qr.R(mode_qr(recipe)), diag(length(recipe$mode))),
    mode_sum_of_squares = analyse("fit_dic", at_mode(recipe))$deviance +
      measure_influence(recipe)$penalty
  )
}

mode_fit <- function(recipe, family) {
  model <- recipe$model
  cases <- dimnames(model$x)[[1L]]
  rows <- length(model$y)
  size <- length(recipe$mode)
  decomposition <- list(
    qr = defer(recipe, "mode_qr", c(rows + size, size), list(NULL, names(recipe$mode))),
    rank = size, qraux = defer(recipe, "mode_qraux", size), pivot = seq_len(size)
  )
  class(decomposition) <- "qr"
  fit <- list(
    coefficients = recipe$mode, residuals = defer(recipe, "mode_residuals", rows, cases),
    fitted.values = defer(recipe, "mode_mean", rows, cases),
    linear.predictors = defer(recipe, "mode_link", rows, cases),
    weights = defer(recipe, "mode_weights", rows, cases),
    deviance = defer(recipe, "mode_deviance", 1L), qr = decomposition, rank = size,
    df.residual = sum(model$weights > 0) - size, family = family, prior.weights = model$weights,
    y = model$y, x = model$x, recipe = recipe, format_version = fit_format
  )
  if (is_normal_model(model)) {
    fit[c("Btilde", "IR", "S", "k")] <- list(
      recipe$mode, defer(recipe, "mode_inverse_root", c(size, size)),
      defer(recipe, "mode_sum_of_squares", 1L), size
    )
  }
  class(fit) <- c("glmb_wfit", "glm", "lm")
  fit
}

fit_at <- function(model, family, mean, precision, mode = NULL) {
  size <- ncol(model$x)
  dispersion <- point_dispersion(family)
  pfamily <- dNormal(mean, invert(as_square(precision, "P", size), "P"), dispersion)
  prior <- suited_prior(pfamily, family, model$x)
  mode <- mode %||% inspect(model, prior, settle(NULL, 1, 2, NULL, TRUE, FALSE, FALSE))$mode
  mode <- as_numbers(mode, "betastar", size, "coefficients")
  names(mode) <- column_names(model$x)
  recipe <- list(model = model, prior = prior, mode = mode, mode_dispersion = dispersion)
  recipe$format_version <- fit_format
  # The fields are deferred, so bad data would otherwise be reported late.
  measure_influence(recipe)
  mode_fit(as.environment(recipe), family)
}

check_solver_arguments <- function(.call, ...) {
  refuse_unused(...)
  given <- intersect(names(.call), c("method", "tol", "singular.ok"))
  warn_no_effect(given, "with the prior's rows, the step always has full rank")
}

glmb.wfit <- function(x, y, weights = rep.int(1, nobs), offset = rep.int(0, nobs),
                      family = gaussian(), Bbar, P, betastar, method = "qr", tol = 1e-07,
                      singular.ok = TRUE, ...) {
  check_solver_arguments(match.call(), ...)
  nobs <- NROW(y)
  family <- as_family(family)
  fit_at(new_model(family, x, y, weights, offset), family, Bbar, P, betastar)
}

rNormal_reg.wfit <- function(x, y, P, mu, w, offset = NULL, method = "qr", tol = 1e-07,
                             singular.ok = TRUE, ...) {
  check_solver_arguments(match.call(), ...)
  fit_at(new_model(gaussian(), x, y, w, offset), gaussian(), mu, P)
}

print.glmb_wfit <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  refuse_unused_in_print(...)
  print_table("Coefficients at the posterior mode", x$coefficients, digits)
  invisible(x)
}

# As in stats: rows of weight 0 are left out, and rows that na.exclude() dropped are NA.
by_case <- function(model, values, columns = names(model$recipe$mode)) {
  cases <- case.names.glmb(model, full = TRUE)
  if (is.matrix(values)) dimnames(values) <- list(cases, columns) else names(values) <- cases
  values <- stats::naresid(model[["na.action"]], values)
  kept <- !stats::naresid(model[["na.action"]], model$prior.weights) %in% 0
  if (is.matrix(values)) values[kept, , drop = FALSE] else values[kept]
}

# The measures come from the model, so an `infl`, by name or position, may only repeat its own.
checked_influence <- function(.model, ..., .infl = NULL) {
  found <- measure_influence(recipe_of(.model))
  by_position <- ...length() == 1L && is.null(names(list(...))) && is.list(..1)
  if (by_position) .infl <- ..1 else refuse_unused(...)
  if (is.null(.infl)) return(found)
  counted <- function(hat) unname(hat[!is.na(hat) & hat > 0])
  own <- influence_list(.model, found, FALSE)
  same <- function(name) isTRUE(all.equal(counted(abs(.infl[[name]])), counted(abs(own[[name]]))))
  if (!is.list(.infl) || is.null(.infl$hat) || !all(vapply(names(own), same, NA))) {
    fail("`infl` is not the influence() of this model, from which every measure is computed")
  }
  found
}

influence_list <- function(model, found, do.coef) {
  measures <- c(
    hat = "hat", coefficients = if (do.coef) "dfbeta", sigma = "deleted_sigma",
    wt.res = "deviance_residuals", dev.res = "deviance_residuals", pear.res = "pearson_residuals"
  )
  lapply(measures, function(measure) by_case(model, found[[measure]]))
}

influence_method <- function(measure) {
  force(measure)
  function(model, ..., infl = influence(model)) {
    by_case(model, checked_influence(model, ..., .infl = if (!missing(infl)) infl)[[measure]])
  }
}

influence.glmb <- function(model, ..., do.coef = TRUE) {
  refuse_unused(...)
  influence_list(model, measure_influence(recipe_of(model)), as_flag(do.coef, "do.coef"))
}

hatvalues.glmb <- influence_method("hat")
dfbeta.glmb <- influence_method("dfbeta")
dfbetas.glmb <- influence_method("dfbetas")
cooks.distance.glmb <- influence_method("cooks_distance")
rstudent.glmb <- influence_method("studentised")

rstandard.glmb <- function(model, ..., infl = influence(model), type = c("deviance", "pearson")) {
  pearson <- as_choice(type, "type", c("deviance", "pearson")) == "pearson"
  found <- checked_influence(model, ..., .infl = if (!missing(infl)) infl)
  by_case(model, found[[if (pearson) "standardised_pearson" else "standardised"]])
}

glmb.dffits <- function(model, infl = influence(model)) {
  by_case(model, checked_influence(model, .infl = if (!missing(infl)) infl)$dffits)
}

glmb.covratio <- function(model, infl = influence(model)) {
  by_case(model, checked_influence(model, .infl = if (!missing(infl)) infl)$covariance_ratio)
}

glmb.influence.measures <- function(model, infl = influence(model)) {
  recipe <- recipe_of(model)
  found <- checked_influence(model, .infl = if (!missing(infl)) infl)
  names <- sub("(Intercept)", "1_", names(recipe$mode), fixed = TRUE)
  columns <- c(paste0("dfb.", abbreviate(names)), "dffit", "cov.r", "cook.d", "hat")
  measures <- found[c("dfbetas", "dffits", "covariance_ratio", "cooks_distance", "hat")]
  structure(class = "infl", list(
    infmat = by_case(model, do.call(cbind, measures), columns),
    is.inf = by_case(model, found$influential == 1, columns), call = model$call
  ))
}
