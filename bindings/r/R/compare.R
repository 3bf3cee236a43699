# Comparing models.

extractDIC <- function(fit, ...) {
  if (!is.null(current(fit, "fit")[["DIC"]])) return(c(pD = fit$pD, DIC = fit$DIC))
  found <- analyse("dic", recipe_of(fit))
  c(pD = found$effective_parameters, DIC = found$dic)
}

extractAIC.glmb <- function(fit, scale, k, ...) extractDIC(fit)

extractWAIC <- function(fit, ...) {
  found <- analyse("waic", recipe_of(fit, "fit"))
  c(pWAIC = found$effective_parameters, WAIC = found$waic, standard_error = found$waic_error)
}

log_evidence <- function(fit) {
  if (is_quasi(current(fit, "fit")$family)) {
    fail("a quasi family has no likelihood, and so no evidence", class = "unsupported")
  }
  stats::setNames(fit$evidence, c("estimate", "standard_error", "upper_bound"))
}

# Binomial weights are trials, and so are part of the data.
check_same_data <- function(fits) {
  data <- lapply(fits, function(fit) {
    model <- recipe_of(fit)$model
    counted <- model$weights > 0
    trials <- if (is_binomial(fit$family)) model$weights[counted] else rep(1, sum(counted))
    cbind(model$y[counted], trials)
  })
  same <- vapply(data, function(each) isTRUE(all.equal(each, data[[1L]], tolerance = 1e-12)), NA)
  if (!all(same)) {
    fail(
      "the fits have different responses, so they cannot be compared; check for rows dropped as NA",
      class = "invalid_data"
    )
  }
}

bayes_factor <- function(fit1, fit2) {
  first <- log_evidence(fit1)
  second <- log_evidence(fit2)
  check_same_data(list(fit1, fit2))
  found <- native("bayes_factor", first = first[1:2], second = second[1:2])$values
  c(
    bayes_factor = exp(found[1L]), log_bayes_factor = found[1L], standard_error = found[2L],
    probability = found[3L]
  )
}

new_anova <- function(columns, rows, heading) {
  table <- data.frame(lapply(columns, function(column) replace(column, is.nan(column), NA)),
    row.names = rows, check.names = FALSE
  )
  structure(table, heading = paste0(heading, "\n"), class = c("anova", "data.frame"))
}

compare_fits <- function(fits) {
  check_same_data(fits)
  criteria <- vapply(fits, extractDIC, c(pD = 0, DIC = 0))
  deviance <- vapply(fits, function(fit) mean(deviance.glmb(fit)), 0)
  formulas <- vapply(fits, function(fit) deparse1(fit$formula), "")
  new_anova(list(
    pD = criteria["pD", ], "Resid. Dev" = deviance, Deviance = c(NA, -diff(deviance)),
    DIC = criteria["DIC", ], "Log evidence" = vapply(fits, function(fit) fit$evidence[1L], 0)
  ), seq_along(fits), c(
    "Analysis of deviance", paste0("Model ", seq_along(fits), ": ", formulas, collapse = "\n")
  ))
}

anova.glmb <- function(object, ...) {
  recipe <- recipe_of(object)
  others <- Filter(function(other) inherits(other, "lm"), list(...))
  if (length(others) > 0L) return(compare_fits(c(list(object), unname(others))))
  labels <- attr(object[["terms"]], "term.labels") %||% variable.names.glmb(object)
  terms <- if (is.null(object[["terms"]])) seq_along(labels) else attr(object$x, "assign")
  found <- native(
    "anova",
    model = recipe$model, prior = recipe$prior, terms = as.double(terms), n = object$sampling$n,
    seed = new_seed(), options = envelope_options(object$sampling, recipe$model, recipe$prior)
  )
  new_anova(list(
    pD = c(NA, diff(found$effective_parameters)), Deviance = found$deviance_drop,
    "Resid. Df" = found$residual_df, "Resid. Dev" = found$deviance,
    "Mod. pD" = found$effective_parameters, DIC = found$dic, Mahalanobis = found$distance,
    pDirectional = found$tail_probability, "Log evidence" = found$log_evidence
  ), make.unique(c("NULL", labels)), c(
    "Analysis of deviance, adding the terms in order",
    paste0(
      "Response: ", deparse1(object$formula[[2L]]), "; family: ", object$family$family, "; link: ",
      object$family$link
    )
  ))
}
