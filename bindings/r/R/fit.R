# What every fit holds. It has no handle of the library, so it can be saved or sent to a worker.

# Format 2 only adds fields to format 1, and every reader takes their absence as "none".
fit_format <- 2L

check_format <- function(version) {
  if (version > fit_format) {
    fail(
      "this fit has format ", version, ", but this release reads formats up to ", fit_format,
      "; update iidglm",
      class = "version"
    )
  }
}

current <- function(fit, name = "object") {
  version <- if (is.list(fit)) .subset2(fit, "format_version")
  if (is.null(version)) reject(fit, name, "a fit made by this package, such as one from glmb()")
  check_format(version)
  fit
}

# The library's draws hold the effects after the coefficients.
with_effects_apart <- function(drawn, model) {
  columns <- seq_len(ncol(model$x))
  drawn$effects <- drawn$coefficients[, -columns, drop = FALSE]
  drawn$coefficients <- drawn$coefficients[, columns, drop = FALSE]
  drawn$mode <- drawn$mode[columns]
  colnames(drawn$scales) <- names(model$groups)
  drawn
}

draw <- function(model, prior, settings) {
  drawn <- native(
    "draw",
    model = model, prior = prior, options = envelope_options(settings, model, prior),
    n = settings$n, seed = settings$seed, stream = settings$stream
  )
  if (!is.null(model$groups)) drawn <- with_effects_apart(drawn, model)
  names(drawn$mode) <- coefficient_names(model$x)
  dimnames(drawn$coefficients) <- list(NULL, names(drawn$mode))
  if (!draws_dispersion(prior)) drawn$dispersion <- drawn$mode_dispersion
  drawn
}

# The prior that was used, with nothing left to estimate.
prior_as_used <- function(prior, drawn) {
  prior[c("max_disp_perc", "estimate_dispersion")] <- NULL
  if (draws_dispersion(prior)) {
    prior[c("disp_lower", "disp_upper")] <- drawn$bounds
  } else {
    prior$dispersion <- drawn$mode_dispersion
  }
  prior
}

# `priors` are the arguments pfamily, group_prior and dispersion_prior. `further` gives, from the
# recipe, more fields that may be deferred.
new_fit <- function(model, family, priors, settings, call, further = NULL) {
  default <- is.null(priors$pfamily)
  pfamily <- whole_prior(priors$pfamily, model, family, priors$group_prior, priors$dispersion_prior)
  prior <- suited_prior(pfamily, family, model$x)
  if (is.null(settings$seed)) settings$seed <- new_seed()
  started <- if (settings$verbose) proc.time()[["elapsed"]]
  drawn <- draw(model, prior, settings)
  prior <- prior_as_used(prior, drawn)
  fixed_coefficients <- is.null(prior$Sigma)
  method <- name_of(drawn$method, known$methods)
  at_mode <- family_at(family, drawn$mode_dispersion)
  recipe <- as.environment(list(
    model = model, prior = prior, coefficients = drawn$coefficients, mode = drawn$mode,
    dispersion = drawn$dispersion, mode_dispersion = drawn$mode_dispersion,
    effects = drawn$effects, scales = drawn$scales, threads = settings$threads,
    format_version = fit_format, own_dispersion = estimates_dispersion(family, pfamily)
  ))
  fit <- list(
    coefficients = if (fixed_coefficients) t(drawn$mode) else drawn$coefficients,
    coef.mode = if (!fixed_coefficients) drawn$mode,
    dispersion = drawn$dispersion,
    prior.weights = model$weights, offset = model$offset, offset2 = model$offset,
    y = model$y, x = model$x,
    iters = drawn$iters,
    Envelope = if (!has_trait(family, "normal")) {
      list(method = method, mode = drawn$mode, log_evidence_bound = drawn$log_evidence_bound)
    },
    sim_bounds = if (draws_dispersion(prior)) list(low = prior$disp_lower, upp = prior$disp_upper),
    family = family, famfunc = family_functions(at_mode), pfamily = pfamily,
    call = call, rank = length(drawn$mode), sampler = method, sampling = settings,
    evidence = c(drawn$evidence, drawn$log_evidence_bound), recipe = recipe,
    default_prior = default, notes = notes_of(recipe, default, method), format_version = fit_format
  )
  if (settings$verbose) {
    message(describe_sampling(fit), sprintf(", in %.2f s", proc.time()[["elapsed"]] - started))
  }
  c(fit, between_marks(recipe, c(
    list(Prior = prior_fields(recipe, names(drawn$mode))),
    list(fit = if (!fixed_coefficients && is.null(model$groups)) mode_fit(recipe, at_mode)),
    if (!is.null(further)) further(recipe)
  )))
}

prior_fields <- function(recipe, names) {
  prior <- recipe$prior
  gamma <- if (!is.null(prior$shape)) list(shape = prior$shape, rate = prior$rate)
  if (is.null(prior$Sigma)) return(gamma)
  mean <- as.vector(prior$mu)
  names(mean) <- names
  c(list(
    mean = mean, Sigma = prior$Sigma, Variance = prior$Sigma,
    Precision = defer(recipe, "prior_precision", dim(prior$Sigma), list(names, names))
  ), gamma)
}

fit_class <- function(pfamily, ...) {
  c(if (.subset2(pfamily, "pfamily") == "dGamma") "rGamma_reg", ..., "glmb", "glm", "lm")
}

# The model, prior and draws. The draws are the fit's visible ones, which a user may have thinned
# or pooled.
recipe_of <- function(fit, name = "object") {
  recipe <- as.list(current(fit, name)[["recipe"]])
  if (!inherits(fit, "glmb")) return(recipe)
  draws <- fit$coefficients
  if (inherits(fit, "rGamma_reg")) draws <- draws[rep(1L, length(fit$dispersion)), , drop = FALSE]
  recipe[c("coefficients", "dispersion")] <- list(draws, fit$dispersion)
  recipe$criteria <- NULL
  if (!is.null(recipe[["effects"]]) && nrow(draws) != nrow(recipe$effects)) {
    fail("the draws of the coefficients were changed, and no longer go with those of the groups")
  }
  recipe
}

# The draws are independent, so the first few are a sample of them.
thinned <- function(recipe, draws) {
  for (name in c("coefficients", "dispersion", "effects", "scales")) {
    recipe[[name]] <- utils::head(recipe[[name]], draws)
  }
  recipe
}

# Runs a task on a fit's model and draws.
analyse <- function(task, recipe, ...) {
  native(
    task, ...,
    model = recipe$model, prior = recipe$prior, coefficients = recipe$coefficients,
    effects = recipe[["effects"]], scales = recipe[["scales"]],
    dispersion = recipe$dispersion, options = run_options(recipe$threads)
  )
}

# In the order of the IIDGLM_QUANTITY_ codes.
quantity_names <- c(
  "link", "mean", "log_likelihood", "deviance", "pearson", "response", "working"
)

# A matrix of draws by rows. `...` may give new `rows`, the `groups` of groups_for() with a
# `groups_seed`, or other `responses` for residuals.
row_values <- function(recipe, quantity, ...) {
  analyse("values", recipe, quantity = match(quantity, quantity_names), ...)$values
}

# The column means of row_values(), without its matrix.
row_means <- function(recipe, quantity, ...) {
  analyse("row_means", recipe, quantity = match(quantity, quantity_names), ...)$mean
}

describe_sampling <- function(fit) {
  how <- switch(fit$sampler,
    "closed form" = "in closed form",
    sprintf("(%s envelope, %.2f candidates per draw)", fit$sampler, mean(fit$iters))
  )
  n <- length(fit$iters)
  paste(format(n, big.mark = ","), "exact independent", if (n == 1L) "draw" else "draws", how)
}
