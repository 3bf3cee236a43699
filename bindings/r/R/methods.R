# Small methods of a fit, and its draws in the forms of other packages.

draw_summary <- function(draws, probabilities = NULL) {
  if (ncol(draws) == 0L) return(lapply(draw_summary(cbind(0), probabilities), some_rows, 0L))
  found <- of_draws("draws_summary", draws, probabilities)
  for (name in c("mean", "sd", "monte_carlo_error")) names(found[[name]]) <- colnames(draws)
  found
}

draw_quantiles <- function(draws, probabilities, percent = "%") {
  quantiles <- draw_summary(draws, probabilities)$quantiles
  labels <- format(100 * probabilities, trim = TRUE, scientific = FALSE, drop0trailing = TRUE)
  dimnames(quantiles) <- list(colnames(draws), paste0(labels, percent))
  quantiles
}

select_columns <- function(draws, parm) {
  if (is.null(parm)) return(draws)
  index <- stats::setNames(seq_len(ncol(draws)), colnames(draws))[parm]
  if (anyNA(index) || length(index) == 0L) {
    fail("`parm` must name or number some of: ", toString(colnames(draws), width = 200))
  }
  draws[, index, drop = FALSE]
}

# No coefficient is ever aliased away, so `complete` has nothing to drop.
coef.glmb <- function(object, complete = TRUE, ...) {
  refuse_misreading(parent.frame())
  refuse_unused(...)
  current(object)$coefficients
}

vcov.glmb <- function(object, ..., complete = TRUE) {
  refuse_unused(...)
  draws <- recipe_of(object)$coefficients
  if (ncol(draws) == 0L) return(diag(0))
  covariance <- of_draws("draws_covariance", draws, covariance = rep(ncol(draws), 2L))
  dimnames(covariance) <- list(colnames(draws), colnames(draws))
  covariance
}

confint.glmb <- function(object, parm, level = 0.95, ...) {
  refuse_unused(...)
  fixed <- inherits(object, "rGamma_reg")
  named <- !missing(parm) && is.character(parm)
  draws <- if (fixed || named) parameter_draws(object, named) else recipe_of(object)$coefficients
  level <- as_share(level, "level")
  draws <- select_columns(draws, if (!missing(parm)) parm)
  percent_table(draw_quantiles(draws, (1 + c(-level, level)) / 2, " %"))
}

deviance.glmb <- function(object, ...) {
  refuse_misreading(parent.frame())
  refuse_unused(...)
  need_glm(current(object)$family, "a residual deviance")
  object[["deviance"]] %||% analyse("fit_dic", recipe_of(object))$deviance
}

logLik.glmb <- function(object, ..., pointwise = FALSE, dispersion = NULL) {
  refuse_misreading(parent.frame())
  refuse_unused(...)
  recipe <- recipe_at(object, dispersion)
  has_criteria(object, dispersion)
  if (!as_flag(pointwise, "pointwise")) return(as.matrix(analyse("fit_dic", recipe)$log_likelihood))
  for_fitted_rows(object, row_values(recipe, "log_likelihood"))
}

sigma.glmb <- function(object, ...) {
  refuse_unused(..., .allowed = "use.fallback")
  # Some versions of emmeans ask this for their bias adjustment, whatever the basis says.
  if (environmentName(topenv(parent.frame(), NULL)) == "emmeans") return(hidden_spread(object))
  if (has_trait(current(object)$family, "scale")) return(c(role_draws(recipe_of(object), "scale")))
  sqrt(object$dispersion)
}

nobs.glmb <- function(object, ...) {
  refuse_unused(..., .allowed = "use.fallback")
  sum(current(object)$prior.weights != 0)
}

weights.glmb <- function(object, type = c("prior", "working"), ...) {
  refuse_unused(...)
  working <- as_choice(type, "type", c("prior", "working")) == "working"
  recipe <- recipe_of(object)
  values <- if (working) measure_influence(recipe)$working_weights else recipe$model$weights
  stats::naresid(object[["na.action"]], stats::setNames(values, rownames(object$x)))
}

case.names.glmb <- function(object, full = FALSE, ...) {
  refuse_unused(...)
  names <- rownames(current(object)$x) %||% as.character(seq_along(object$y))
  if (full) names else names[object$prior.weights != 0]
}

variable.names.glmb <- function(object, full = FALSE, ...) {
  refuse_unused(...)
  colnames(current(object)$coefficients)
}

# as.formula() passes `env`, which a formula that has an environment keeps out.
formula.glmb <- function(x, ..., fixed.only = FALSE) {
  refuse_unused(..., .allowed = "env")
  if (as_flag(fixed.only, "fixed.only") && has_group_terms(x)) formula(x$terms) else x$formula
}

model.frame.glmb <- function(formula, ..., data = NULL) {
  refuse_unused(...)
  if (!is.null(data)) return(frame_of_data(current(formula), data))
  classical <- .subset2(formula, "glm") %||% .subset2(formula, "lm")
  current(formula)[["model"]] %||% if (is.environment(classical)) {
    classical$fields[["model"]] %||% classical$frame
  } else {
    classical[["model"]]
  }
}

model.matrix.glmb <- function(object, ..., data = NULL) {
  refuse_unused(...)
  if (is.null(data)) current(object)$x else new_design(current(object), data, 0)$x
}

as.matrix.glmb <- function(x, ...) {
  refuse_unused(...)
  parameter_draws(x, effects = TRUE)
}

# data.frame() passes the last two, which have no bearing on a matrix of numbers.
as.data.frame.glmb <- function(x, ...) {
  refuse_unused(..., .allowed = c("row.names", "optional", "stringsAsFactors"))
  as.data.frame(parameter_draws(x, effects = TRUE), ...)
}

# Draws by chains by parameters, which is what bayesplot reads.
as.array.glmb <- function(x, ...) {
  draws <- as.matrix.glmb(x, ...)
  names <- list(iterations = NULL, chains = "chain:1", parameters = colnames(draws))
  array(draws, c(nrow(draws), 1L, ncol(draws)), names)
}

as_draws.glmb <- function(x, ...) posterior::as_draws_matrix(as.matrix.glmb(x, ...))

as.mcmc.glmb <- function(x, ...) coda::mcmc(as.matrix.glmb(x, ...))
