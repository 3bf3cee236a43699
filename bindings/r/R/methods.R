# Small methods of a fit, and its draws in the forms of other packages.

print_call <- function(call) {
  # do.call() puts whole data sets in a call.
  lines <- deparse(call, nlines = 8L)
  writeLines(c("", "Call:", lines, if (length(lines) == 8L) "...", ""))
}

# Each number in its own format, since their scales differ.
print_each <- function(values, digits) {
  print(vapply(values, format, "", digits = digits), quote = FALSE, print.gap = 2L)
}

draw_summary <- function(draws, probabilities = NULL) {
  found <- native("summary", draws = draws, probabilities = probabilities, options = run_options())
  for (name in c("mean", "sd", "monte_carlo_error")) names(found[[name]]) <- colnames(draws)
  found
}

draw_quantiles <- function(draws, probabilities, percent = "%") {
  quantiles <- draw_summary(draws, probabilities)$quantiles
  labels <- format(100 * probabilities, trim = TRUE, scientific = FALSE, drop0trailing = TRUE)
  dimnames(quantiles) <- list(colnames(draws), paste0(labels, percent))
  quantiles
}

has_drawn_dispersion <- function(fit) !is.null(recipe_of(fit)$prior$shape)

# Everything that was drawn, with the dispersion last.
parameter_draws <- function(fit) {
  cbind(
    if (!inherits(current(fit, "fit"), "rGamma_reg")) fit$coefficients,
    dispersion = if (has_drawn_dispersion(fit)) fit$dispersion
  )
}

select_columns <- function(draws, parm) {
  if (is.null(parm)) return(draws)
  index <- stats::setNames(seq_len(ncol(draws)), colnames(draws))[parm]
  if (anyNA(index) || length(index) == 0L) {
    fail("`parm` must name or number some of: ", toString(colnames(draws), width = 200))
  }
  draws[, index, drop = FALSE]
}

describe_criteria <- function(pd, dic, deviance, digits) {
  number <- function(value) format(round(value, 2L), digits = digits + 2L)
  paste0("pD ", number(pd), ", DIC ", number(dic), ", mean residual deviance ", number(deviance))
}

print.glmb <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  print_call(current(x, "x")$call)
  cat("Posterior means:\n")
  print_each(draw_summary(parameter_draws(x))$mean, digits)
  if (isTRUE(x[["default_prior"]])) {
    cat("\nWeakly informative default. ")
    print(x$pfamily, digits = digits)
  } else {
    cat("\n")
  }
  if (!has_drawn_dispersion(x) && !has_unit_dispersion(x$family)) {
    cat("Dispersion held at ", format(x$dispersion, digits = digits), "\n", sep = "")
  }
  if (!is.null(x[["DIC"]])) cat(describe_criteria(x$pD, x$DIC, mean(x$deviance), digits), "\n")
  cat(describe_sampling(x), "\n", sep = "")
  invisible(x)
}

vcov.glmb <- function(object, ...) {
  draws <- recipe_of(object)$coefficients
  covariance <- native("covariance", draws = draws, options = run_options())$covariance
  dimnames(covariance) <- list(colnames(draws), colnames(draws))
  covariance
}

confint.glmb <- function(object, parm, level = 0.95, ...) {
  fixed <- inherits(object, "rGamma_reg")
  named <- !missing(parm) && "dispersion" %in% parm
  draws <- if (fixed || named) parameter_draws(object) else recipe_of(object)$coefficients
  level <- as_share(level, "level")
  draw_quantiles(select_columns(draws, if (!missing(parm)) parm), (1 + c(-level, level)) / 2, " %")
}

deviance.glmb <- function(object, ...) {
  current(object)[["deviance"]] %||% analyse("dic", recipe_of(object))$deviance
}

logLik.glmb <- function(object, ..., pointwise = FALSE) {
  recipe <- recipe_of(object)
  if (pointwise) return(for_fitted_rows(object, row_values(recipe, "log_likelihood")))
  as.matrix(analyse("dic", recipe)$log_likelihood)
}

sigma.glmb <- function(object, ...) sqrt(current(object)$dispersion)

weights.glmb <- function(object, type = c("prior", "working"), ...) {
  working <- as_choice(type, "type", c("prior", "working")) == "working"
  recipe <- recipe_of(object)
  values <- if (working) measure_influence(recipe)$working_weights else recipe$model$weights
  stats::naresid(object[["na.action"]], stats::setNames(values, rownames(object$x)))
}

case.names.glmb <- function(object, full = FALSE, ...) {
  names <- rownames(current(object)$x) %||% as.character(seq_along(object$y))
  if (full) names else names[object$prior.weights != 0]
}

variable.names.glmb <- function(object, full = FALSE, ...) colnames(current(object)$coefficients)

formula.glmb <- function(x, ...) x$formula

model.frame.glmb <- function(formula, ...) {
  current(formula)[["model"]] %||% (formula[["glm"]] %||% formula[["lm"]])$model
}

# Without these, the methods of glm would treat a matrix of draws as one estimate.
needs_point_estimate <- function(object, ...) {
  fail(
    "this method needs a point estimate; compare fits with extractDIC(), extractWAIC(), anova() ",
    "or bayes_factor(), or use the classical fit in `$glm` or `$lm`",
    class = "unsupported"
  )
}

AIC.glmb <- function(object, ..., k = 2) needs_point_estimate()
BIC.glmb <- needs_point_estimate
add1.glmb <- function(object, scope, ...) needs_point_estimate()
drop1.glmb <- add1.glmb

as.matrix.glmb <- function(x, ...) parameter_draws(x)

as.data.frame.glmb <- function(x, ...) as.data.frame(parameter_draws(x), ...)

as_draws.glmb <- function(x, ...) posterior::as_draws_matrix(parameter_draws(x))

as.mcmc.glmb <- function(x, ...) coda::mcmc(parameter_draws(x))

counted_log_likelihood <- function(fit) {
  recipe <- recipe_of(fit)
  row_values(recipe, "log_likelihood")[, recipe$model$weights > 0, drop = FALSE]
}

# Independent draws have a relative efficiency of exactly 1.
loo.glmb <- function(x, ...) {
  values <- counted_log_likelihood(x)
  loo::loo(values, r_eff = rep(1, ncol(values)), ...)
}

waic.glmb <- function(x, ...) loo::waic(counted_log_likelihood(x), ...)
