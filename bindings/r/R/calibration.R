# Priors made from the data, and checks of a prior against them.

# Calls a function that needs the maximum-likelihood fit, and names the columns that lack one.
with_maximum_likelihood <- function(.name, model, ...) {
  tryCatch(
    of_model(.name, model, ...),
    iidglm_no_maximum_likelihood = function(failure) {
      flags <- unless_unsupported(of_model(
        "unidentified_columns", model, flags = ncol(model$x)
      )) == 1
      fail(
        conditionMessage(failure),
        if (any(flags)) "\nColumns: ", toString(column_names(model$x)[flags], width = 300),
        "\nglmb() and lmb() use the weakly informative prior when `pfamily` is left out.",
        class = "no_maximum_likelihood"
      )
    }
  )
}

# The Gamma prior's entries, and the normal prior's with the coefficients' names.
calibration_fields <- function(found, names) {
  square <- function(value) if (!is.null(value)) `dimnames<-`(value, list(names, names))
  list(
    mu = matrix(found$mean, dimnames = list(names, "mu")), Sigma = square(found$covariance),
    Sigma_0 = square(found$unit_covariance), dispersion = found[["dispersion"]],
    shape = found$shape,
    shape_ING = found$independent_shape, rate = found$rate, rate_gamma = found$fixed_rate,
    coefficients = optional(stats::setNames, found$coefficients, names)
  )
}

# The IIDGLM_ZELLNER_ setting of each argument.
zellner_settings <- c(
  pwt = "weight", pwt_default = "default_weights", n_prior = "prior_sample_size", sd = "sd",
  mu = "mean", dispersion = "dispersion", k = "extra_df", n_effective = "sample_size",
  Sigma_0 = "unit_covariance", bhat = "estimate"
)

open_zellner <- function(settings, sources) {
  zellner <- api("zellner_new")
  for (name in names(Filter(Negate(is.null), settings))) {
    code <- constants_of("zellner")[[zellner_settings[[name]]]]
    api("zellner_set", zellner, code, as_numbers(settings[[name]], name))
  }
  api("zellner_set_sources", zellner, sources[1L], sources[2L])
  zellner
}

calibrate <- function(model, settings, sources = c(1L, 1L)) {
  refuse_groups(
    model, "a prior's calibration by maximum likelihood",
    "leave them out of this formula, and give their priors to glmb() as `group_prior`"
  )
  with_maximum_likelihood("calibrate_zellner", model, open_zellner(settings, sources))
}

# The maximum-likelihood fit behind a calibration always runs to convergence, from its own start.
check_classical_arguments <- function(.call, ...) {
  known <- c("control", names(formals(stats::glm.control)))
  refuse_unused(..., .allowed = known)
  warn_no_effect(
    intersect(names(.call), c(known, "start", "etastart", "mustart", "method", "model", "x", "y")),
    "the maximum-likelihood fit is the library's own, and is not returned"
  )
}

frame_of_fit <- function(fit, call) {
  held <- intersect(names(call), c("data", "weights", "subset", "na.action", "offset", "contrasts"))
  if (length(held) > 0L) fail("a fit brings its own ", toString(backticked(held)))
  frame <- stats::model.frame(fit)
  decoded_columns(frame, names(frame))
}

# A row of successes and failures is one observation to `n_prior`, however many trials it has.
rows_of_counts <- function(frame, model) {
  if (NCOL(frame[[1L]]) != 2L) return(NULL)
  sum(as_per_row(frame[["(weights)"]], "weights", nrow(frame), 1)[model$weights > 0])
}

Prior_Setup <- function(formula, family = gaussian(), data = NULL, weights = NULL, subset = NULL,
                        na.action = getOption("na.action"), offset = NULL, contrasts = NULL,
                        pwt = NULL, pwt_default_low = 0.01, pwt_default_high = 0.05,
                        n_prior = NULL, sd = NULL, dispersion = NULL,
                        intercept_source = c("null_model", "full_model"),
                        effects_source = c("null_effects", "full_model"), mu = NULL, k = 1, ...,
                        weighting = c("precision", "frequency")) {
  call <- match.call()
  check_classical_arguments(call, ...)
  classical <- if (inherits(formula, "lm")) formula
  if (missing(family) && !is.null(classical)) family <- stats::family(classical)
  family <- as_family(family)
  sources <- c(
    as_choice(intercept_source, "intercept_source", c("null_model", "full_model")),
    as_choice(effects_source, "effects_source", c("null_effects", "full_model"))
  )
  weighting <- as_choice(weighting, "weighting", weighting_names)
  if (is.null(classical)) {
    frame <- frame_of_call(call, formula, data, parent.frame(), family)
    model <- model_of_frame(frame, family, contrasts, call, weighting)
  } else {
    frame <- frame_of_fit(classical, call)
    model <- model_of_frame(frame, family, classical$contrasts, classical$call, weighting)
  }
  found <- calibrate(model, list(
    pwt = pwt, pwt_default = c(pwt_default_low, pwt_default_high), n_prior = n_prior, sd = sd,
    mu = mu, dispersion = dispersion %||% optional(`^`, family[["size"]], -1), k = k,
    n_effective = rows_of_counts(frame, model)
  ), 1L + (sources == "full_model"))
  names <- column_names(model$x)
  setup <- calibration_fields(found, names)
  if (has_unit_dispersion(family)) setup["dispersion"] <- list(NULL)
  one_weight <- length(pwt) <= 1L && is.null(sd)
  structure(class = "PriorSetup", c(setup, list(
    model = frame, x = model$x, y = stats::setNames(model$y, rownames(frame)),
    weights = model$weights, offset = model$offset, call = call,
    PriorSettings = list(
      pwt = if (one_weight) found$prior_weight[1L] else stats::setNames(found$prior_weight, names),
      n_prior = found$prior_sample_size, n_effective = found$sample_size,
      n_likelihood = found$sample_size, intercept_source = sources[1L],
      effects_source = sources[2L]
    )
  )))
}

print.PriorSetup <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  refuse_unused_in_print(...)
  settings <- x$PriorSettings
  print_call(x$call)
  print(cbind(Mean = x$mu[, 1L], SD = sqrt(diag(x$Sigma)), pwt = settings$pwt), digits = digits)
  cat("\n")
  scalars <- c(x[c("dispersion", "shape", "shape_ING", "rate", "rate_gamma")], settings[2:3])
  print_each(unlist(scalars), digits)
  cat(
    "\nIntercept from ", settings$intercept_source, ", effects from ", settings$effects_source,
    "\n",
    sep = ""
  )
  invisible(x)
}

compute_gaussian_prior <- function(X, Y, weights, offset, dispersion = NULL, n_effective, bhat, mu,
                                   Sigma_0, Sigma = NULL, n_prior, k = 1) {
  model <- new_model(gaussian(), X, Y, weights, offset)
  size <- ncol(model$x)
  found <- calibrate(model, list(
    dispersion = dispersion, n_effective = n_effective, bhat = bhat, mu = mu,
    Sigma_0 = as_square(Sigma_0, "Sigma_0", size), n_prior = n_prior, k = k
  ))
  fields <- calibration_fields(found, column_names(model$x))
  c(
    fields[c("dispersion", "shape", "shape_ING", "rate", "rate_gamma")],
    list(Sigma = optional(as_square, Sigma, "Sigma", size) %||% fields$Sigma, Sigma_0 = Sigma_0)
  )
}

Prior_Check <- function(formula, family, pfamily, level = 0.95, data = NULL, weights, subset,
                        na.action, start = NULL, etastart, mustart, offset, control = list(...),
                        model = TRUE, method = "glm.fit", x = FALSE, y = TRUE, contrasts = NULL,
                        ...) {
  call <- match.call()
  if (is_model(formula)) return(eval.parent(call_from_fit(call, formula)))
  check_classical_arguments(call, ...)
  family <- as_family(family)
  frame <- frame_of_call(call, formula, data, parent.frame(), family)
  design <- model_of_frame(frame, family, contrasts, call)
  need_glm(family, "a check against the maximum-likelihood fit")
  check_suits(pfamily, family, design)
  prior <- whole_prior(list(pfamily = pfamily), design, family, function(...) NULL)$prior
  ratios <- with_maximum_likelihood(
    "prior_conflict", design, open_prior(prior), as_share(level, "level"),
    ratios = ncol(design$x)
  )
  names(ratios) <- column_names(design$x)
  if (any(ratios > 1)) {
    message("The prior conflicts with the data for: ", toString(names(ratios)[ratios > 1]))
  } else {
    message("The prior and the data agree for every coefficient.")
  }
  ratios
}
