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

has_drawn_dispersion <- function(fit) draws_dispersion(recipe_of(fit)$prior)

# What the drawn dispersion is called among the parameters, where a predictor may have its name.
dispersion_name <- function(fit) {
  if ("dispersion" %in% colnames(fit$coefficients)) "(dispersion)" else "dispersion"
}

# What was drawn: the coefficients, group scales and dispersion, and then any `effects`.
parameter_draws <- function(fit, effects = FALSE) {
  draws <- cbind(
    if (!inherits(current(fit, "fit"), "rGamma_reg")) fit$coefficients,
    scale_draws(fit),
    if (has_drawn_dispersion(fit)) `colnames<-`(cbind(fit$dispersion), dispersion_name(fit)),
    if (effects) effect_draws(fit)
  )
  colnames(draws) <- make.unique(colnames(draws))
  draws
}

select_columns <- function(draws, parm) {
  if (is.null(parm)) return(draws)
  index <- stats::setNames(seq_len(ncol(draws)), colnames(draws))[parm]
  if (anyNA(index) || length(index) == 0L) {
    fail("`parm` must name or number some of: ", toString(colnames(draws), width = 200))
  }
  draws[, index, drop = FALSE]
}

# `x` is a fit or its summary. Printing never computes criteria that are still deferred.
describe_criteria <- function(x, digits) {
  if (is_pending(x$pD)) return("On data this large, extractDIC() computes pD and DIC when asked")
  number <- function(value) format(round(value, 2L), digits = digits + 2L)
  paste0(
    "pD ", number(x$pD), if (!is.na(x$DIC)) paste0(", DIC ", number(x$DIC)),
    ", mean residual deviance ", format(mean(x$deviance), digits = digits + 1L)
  )
}

print.glmb <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  refuse_unused_in_print(...)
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
  if (!is.null(x[["DIC"]])) cat(describe_criteria(x, digits), "\n", sep = "")
  cat(describe_sampling(x), "\n", sep = "")
  print_notes(x[["notes"]])
  invisible(x)
}

# No coefficient is ever aliased away, so `complete` has nothing to drop.
coef.glmb <- function(object, complete = TRUE, ...) {
  refuse_unused(...)
  current(object)$coefficients
}

vcov.glmb <- function(object, ..., complete = TRUE) {
  refuse_unused(...)
  draws <- recipe_of(object)$coefficients
  covariance <- native("covariance", draws = draws, options = run_options())$covariance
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
  refuse_unused(...)
  current(object)[["deviance"]] %||% analyse("dic", recipe_of(object))$deviance
}

logLik.glmb <- function(object, ..., pointwise = FALSE, dispersion = NULL) {
  refuse_unused(...)
  recipe <- recipe_at(object, dispersion)
  has_criteria(object, dispersion)
  if (!as_flag(pointwise, "pointwise")) return(as.matrix(analyse("dic", recipe)$log_likelihood))
  for_fitted_rows(object, row_values(recipe, "log_likelihood"))
}

sigma.glmb <- function(object, ...) {
  refuse_unused(..., .allowed = "use.fallback")
  sqrt(current(object)$dispersion)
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

as.matrix.glmb <- function(x, ...) {
  refuse_unused(...)
  parameter_draws(x, effects = TRUE)
}

# data.frame() passes the last two, which have no bearing on a matrix of numbers.
as.data.frame.glmb <- function(x, ...) {
  refuse_unused(..., .allowed = c("row.names", "optional", "stringsAsFactors"))
  as.data.frame(parameter_draws(x, effects = TRUE), ...)
}

as_draws.glmb <- function(x, ...) posterior::as_draws_matrix(as.matrix.glmb(x, ...))

as.mcmc.glmb <- function(x, ...) coda::mcmc(as.matrix.glmb(x, ...))
