# Leaving out one observation at a time, with the loo package.

# The most values of a log-likelihood matrix that frequency weights may be expanded to.
expansion_limit <- 2^29

# A binomial weight is a count of trials, unless it is a frequency of rows that are 0 or 1.
has_frequencies <- function(fit, model) {
  if (is_glm(fit$family) && fit$sampling$weighting != "frequency" || is_matched(fit$family)) {
    return(FALSE)
  }
  if (all(model$weights %in% 0:1)) return(FALSE)
  if (!is_binomial(fit$family)) return(TRUE)
  binary <- all(model$y %in% 0:1) && !is.matrix(stats::model.frame(fit)[[1L]])
  if (!binary) {
    caution(
      "a binomial row of several trials is left out whole, whatever its frequency weight",
      class = "frequency"
    )
  }
  binary
}

# A recipe for some of its rows, whose numbers it keeps as `rows`.
recipe_of_rows <- function(recipe, rows) {
  if (!identical(rows, seq_along(recipe$model$y))) recipe$model <- model_rows(recipe$model, rows)
  recipe$rows <- rows
  recipe
}

counted_rows <- function(recipe) recipe_of_rows(recipe, which(recipe$model$weights > 0))

# The rows that count, with a row for each observation that a frequency weight stands for.
by_observation <- function(fit, recipe) {
  weights <- recipe$model$weights
  if (!has_frequencies(fit, recipe$model)) return(counted_rows(recipe))
  if (any(weights != round(weights))) {
    fail("frequency weights must be whole to single out an observation", class = "unsupported")
  }
  if (sum(weights) * nrow(recipe$coefficients) > expansion_limit) {
    fail(
      "the frequency weights stand for ", format(sum(weights), big.mark = ","),
      " observations, too many for a matrix of draws by observations; use extractDIC()",
      class = "too_costly"
    )
  }
  recipe <- recipe_of_rows(recipe, rep(seq_along(weights), weights))
  recipe$model$weights[] <- 1
  recipe
}

# A set of a conditional logit has its likelihood in the row of its case.
scored_rows <- function(family, model) !is_matched(family) | model$y == 1

# loo_compare() warns of results whose "yhash" differs.
with_pointwise <- function(fit, dispersion, criterion) {
  if (!suppressWarnings(has_criteria(current(fit, "x"), dispersion))) {
    fail(own_dispersion_advice, class = "unsupported")
  }
  has_criteria(fit, dispersion)
  recipe <- by_observation(fit, recipe_at(fit, dispersion))
  values <- row_values(recipe, "integrated")
  if (is_matched(fit$family)) {
    values <- values[, scored_rows(fit$family, recipe$model), drop = FALSE]
  }
  result <- criterion(values)
  attr(result, "yhash") <- c(
    response_of(fit$family, recipe$model), if (is_quasi(fit$family)) recipe$dispersion
  )
  result
}

# Independent draws have a relative efficiency of exactly 1.
loo.glmb <- function(x, ..., dispersion = NULL) {
  refuse_unused(..., .allowed = c("save_psis", "cores", "is_method"))
  with_pointwise(x, dispersion, function(values) {
    loo::loo(values, r_eff = rep(1, ncol(values)), ...)
  })
}

waic.glmb <- function(x, ..., dispersion = NULL) {
  refuse_unused(...)
  with_pointwise(x, dispersion, loo::waic)
}

# As rstanarm's: each draw weights the observations by a Bayesian bootstrap.
loo_R2.glmb <- function(object, ...) {
  refuse_unused(...)
  recipe <- by_observation(object, recipe_of(object))
  counts <- function(values) as_successes(object$family, values, recipe$model$weights)
  if (any(recipe$model[["censoring"]] != 0)) {
    fail("censored responses have no errors, and so no R squared", class = "unsupported")
  }
  ratios <- -row_values(recipe, "log_likelihood")
  psis <- loo::psis(ratios, r_eff = rep(1, ncol(ratios)))
  y <- counts(recipe$model$y)
  errors <- y - colSums(stats::weights(psis, log = FALSE) * counts(row_values(recipe, "mean")))
  shares <- matrix(stats::rexp(length(ratios)), nrow(ratios))
  shares <- shares / rowSums(shares)
  spread <- function(values) {
    drop(shares %*% (values - mean(values))^2 - (shares %*% (values - mean(values)))^2)
  }
  pmax(1 - spread(errors) / spread(y), -1)
}
