# Comparing models.

# Past this many draws times rows, the criteria would take longer than the draws, so they wait
# until they are read.
criteria_budget <- 2e7

is_costly_by_row <- function(recipe) {
  as.double(nrow(recipe$coefficients)) * nrow(recipe$model$x) > criteria_budget
}

# A fit's own recipe is an environment, and so keeps them for the next field that is read.
criteria_of <- function(recipe) {
  if (is.null(recipe[["criteria"]])) {
    found <- analyse("fit_dic", recipe)
    recipe$criteria <- list(
      pD = found$effective_parameters, Dbar = found$d_bar, Dthetabar = found$d_at_mean,
      DIC = found$dic, deviance = optional(as.matrix, found[["deviance"]])
    )
  }
  recipe$criteria
}

criteria_fields <- function(recipe, family) {
  if (has_trait(family, "no_pointwise") || lacks_effects(recipe)) return(NULL)
  fields <- if (is_costly_by_row(recipe)) {
    c(
      sapply(c("pD", "Dbar", "Dthetabar", "DIC"), defer, recipe = recipe, 1L, simplify = FALSE),
      list(deviance = defer(recipe, "draw_deviance", c(nrow(recipe$coefficients), 1L)))
    )
  } else {
    criteria_of(as.list(recipe))
  }
  if (!is_glm(family)) fields$deviance <- NULL
  if (isTRUE(recipe[["own_dispersion"]])) fields[c("Dbar", "Dthetabar", "DIC")] <- NA_real_
  fields
}

extractDIC <- function(fit, ..., dispersion = NULL) {
  refuse_unused(...)
  stored <- is.null(dispersion) && !is.null(current(fit, "fit")[["DIC"]])
  found <- if (stored) fit else criteria_of(recipe_at(fit, dispersion))
  c(pD = found$pD, DIC = if (has_criteria(fit, dispersion)) found$DIC else NA)
}

extractAIC.glmb <- function(fit, scale = 0, k = 2, ...) {
  changed <- c(scale = !isTRUE(scale == 0), k = !isTRUE(k == 2))
  warn_no_effect(names(which(changed)), "the criterion is the DIC")
  extractDIC(fit, ...)
}

extractWAIC <- function(fit, ..., dispersion = NULL) {
  refuse_unused(...)
  recipe <- recipe_at(fit, dispersion)
  # The library counts frequencies itself, but takes a binomial weight for trials.
  if (is_binomial(fit$family)) recipe <- by_observation(fit, recipe)
  found <- analyse("fit_waic", recipe)
  if (!has_criteria(fit, dispersion)) found[c("waic", "waic_error")] <- NA
  c(pWAIC = found$effective_parameters, WAIC = found$waic, standard_error = found$waic_error)
}

log_evidence <- function(fit) {
  if (!inherits(fit, "iidglm_draws") && is_quasi(current(fit, "fit")$family)) {
    fail("a quasi family has no likelihood, and so no evidence", class = "unsupported")
  }
  stats::setNames(fit$evidence, c("estimate", "standard_error", "upper_bound"))
}

factor_codes <- function(values) {
  if (is_text(values)) as.integer(factor(values)) - 1L else unclass(values)
}

# Binomial weights are trials, and so are part of the data, as frequencies are.
response_of <- function(family, model) {
  counted <- model$weights > 0
  counts <- is_binomial(family) || !is_glm(family) ||
    weighting_names[model$weighting] == "frequency"
  own <- model[["response"]]
  y <- if (is.null(own)) model$y[counted] else as.double(factor_codes(some_rows(own, counted)))
  c(
    y, if (counts) model$weights[counted] else rep(1, sum(counted)),
    if (any(model[["censoring"]] != 0)) model$censoring[counted],
    # A partial or conditional likelihood is of other data than a whole one.
    if (has_trait(family, "strata")) c(model$family, match(model[["strata"]], model[["strata"]]))
  )
}

check_same_data <- function(fits) {
  fits <- Filter(function(fit) !inherits(fit, "iidglm_draws"), fits)
  if (length(fits) < 2L) return(invisible())
  data <- lapply(fits, function(fit) response_of(fit$family, recipe_of(fit)$model))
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
  found <- unname(unlist(api("bayes_factor", first[[1L]], first[[2L]], second[[1L]], second[[2L]])))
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

# A residual deviance is measured from the saturated model, which moves with the family and with a
# negative binomial size. Its differences then say nothing, and those of the likelihood stand in.
has_common_scale <- function(fits) {
  families <- lapply(fits, `[[`, "family")
  length(unique(lapply(families, `[[`, "family"))) == 1L && !has_size(families[[1L]]) &&
    is_glm(families[[1L]])
}

drop_heading <- "Deviance is the fall in the mean of -2 log-likelihood"

compare_fits <- function(fits) {
  check_same_data(fits)
  dispersion <- common_dispersion(fits)
  criteria <- vapply(fits, function(fit) {
    if (has_trait(fit$family, "no_pointwise")) return(c(NA, NA, NA, fit$evidence[1L]))
    stored <- is.null(dispersion) && !is.null(fit[["DIC"]])
    found <- if (stored) fit else criteria_of(recipe_at(fit, dispersion))
    c(found$pD, if (is_glm(fit$family)) mean(found$deviance) else NA, found$DIC, fit$evidence[1L])
  }, numeric(4L))
  formulas <- vapply(fits, function(fit) deparse1(fit$formula), "")
  families <- vapply(fits, function(fit) paste0(fit$family$family, ", ", fit$family$link), "")
  if (length(unique(families)) > 1L) formulas <- paste0(formulas, " (", families, ")")
  common <- has_common_scale(fits)
  drops <- c(NA, -diff(criteria[2L, ]))
  if (!common) drops <- c(NA, -diff(criteria[3L, ] - criteria[1L, ]))
  new_anova(list(
    pD = criteria[1L, ], "Resid. Dev" = criteria[2L, ], Deviance = drops,
    DIC = criteria[3L, ], "Log evidence" = criteria[4L, ]
  ), seq_along(fits), c(
    "Analysis of deviance", paste0("Model ", seq_along(fits), ": ", formulas, collapse = "\n"),
    if (!common) drop_heading,
    if (!is.null(dispersion)) {
      paste("Each is drawn at the dispersion of the largest,", format(dispersion, digits = 4L))
    }
  ))
}

anova.glmb <- function(object, ...) {
  recipe <- recipe_of(object)
  others <- list(...)
  models <- vapply(others, is_model, NA)
  do.call(refuse_unused, others[!models], quote = TRUE)
  for (other in others) current(other, I("a model given to anova()"))
  if (length(others) > 0L) return(compare_fits(c(list(object), unname(others))))
  if (!is.null(recipe[["table"]]) || !is.null(recipe$model[["groups"]]) ||
        !is.null(object[["smooths"]])) {
    fail(
      "terms are added in order only to a GLM with a normal prior and no group terms or smooths; ",
      "fit each model, and give them all to anova()",
      class = "unsupported"
    )
  }
  labels <- attr(object[["terms"]], "term.labels") %||% variable.names.glmb(object)
  terms <- if (is.null(object[["terms"]])) seq_along(labels) else attr(object$x, "assign")
  found <- native(about = recipe$model, api(
    "analysis_of_deviance", open_model(recipe$model), open_prior(recipe$prior), terms,
    object$sampling$n, new_seed(), 0,
    open_options(envelope_options(object$sampling, recipe$model, recipe$prior))
  ))
  common <- has_common_scale(list(object))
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
    ),
    if (!common) drop_heading
  ))
}
