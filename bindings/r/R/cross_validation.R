# K-fold cross-validation. Each fold is fitted afresh, under the fit's own prior.

# A fold for each observation, which are `rows` of the fit.
chosen_folds <- function(fit, rows, count, group, folds) {
  numbered <- function(value, name) as.integer(factor(row_variable(fit, value, name)[rows])) - 1L
  if (!is.null(folds)) {
    if (!is.null(group)) fail("`folds` and `group` each say what is held out together; give one")
    return(numbered(folds, "folds"))
  }
  model <- fit$recipe$model
  # A set of a conditional logit is one observation.
  together <- optional(numbered, group, "group") %||%
    if (is_matched(fit$family)) model$strata[rows] - 1L
  units <- length(unique(together %||% seq_along(rows)))
  count <- as_whole(count %||% min(10, units), "K", 2, max(units, 2))
  api("folds", length(rows), together, count, new_seed(), fold = length(rows))
}

cross_validate <- function(fit, K = NULL, group = NULL, folds = NULL, n = NULL) {
  if (is_quasi(current(fit, "fit")$family)) {
    fail("a quasi family has no likelihood by which to score held-out rows", class = "unsupported")
  }
  recipe <- by_observation(fit, recipe_of(fit))
  fold <- chosen_folds(fit, recipe$rows, K, group, folds)
  settings <- fit$sampling
  settings$expected_draws <- n <- as_draw_count(n %||% nrow(recipe$coefficients))
  found <- native(about = recipe$model, api(
    "cross_validate", open_model(recipe$model), open_prior(recipe$prior), fold, length(fold), n,
    new_seed(), 0, open_options(envelope_options(settings, recipe$model, recipe$prior))
  ))
  scored <- scored_rows(fit$family, recipe$model)
  pointwise <- found$pointwise[scored]
  estimates <- rbind(elpd_kfold = 1, kfoldic = -2) %*% c(found$elpd, found$elpd_error)
  estimates[, 2L] <- abs(estimates[, 2L])
  colnames(estimates) <- c("Estimate", "SE")
  structure(
    list(
      estimates = estimates, pointwise = cbind(elpd_kfold = pointwise, kfoldic = -2 * pointwise),
      folds = fold + 1
    ),
    K = length(unique(fold)), yhash = response_of(fit$family, recipe$model),
    class = c("iidglm_kfold", "kfold", "loo")
  )
}

kfold.glmb <- function(x, K = NULL, ..., group = NULL, folds = NULL, n = NULL) {
  refuse_unused(...)
  cross_validate(x, K, group, folds, n)
}

print.iidglm_kfold <- function(x, digits = 1, ...) {
  refuse_unused_in_print(...)
  cat(attr(x, "K"), "-fold cross-validation of ", nrow(x$pointwise), " observations\n\n", sep = "")
  print(round(x$estimates, digits))
  invisible(x)
}
