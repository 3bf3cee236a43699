# What every fit holds. It has no handle of the library, so it can be saved or sent to a worker.

# Each format adds fields, and every reader takes their absence as "none". Format 3 also keeps
# `parameters` and `effects` otherwise than format 2, and R/parameters.R reads both.
fit_format <- 3L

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

# `effects` has the count of each term's effects, and `kept` says whose draws are wanted.
draw_from <- function(envelope, n, seed, stream, progress, size = NULL, parameters = 1,
                      effects = NULL, kept = TRUE) {
  facts <- envelope_facts(envelope)
  sampler <- api("sampler_new", envelope, seed, stream)
  api("sampler_set_progress", sampler, TRUE, progress)
  drawn <- api(
    "sampler_draw_apart", sampler, n, length(effects),
    coefficients = c(n, size %||% length(facts$mode)), parameters = c(n, parameters),
    effects = if (length(effects) > 0L) {
      Map(function(count, keep) if (keep) c(n, count), effects, kept)
    },
    moments = if (length(effects) > 0L) c(sum(effects), 2), candidates = c(n, 1)
  )
  drawn$iters <- drawn$candidates
  drawn$evidence <- if (is.na(facts$log_evidence_bound)) {
    c(NA_real_, NA_real_)
  } else {
    unlist(api("sampler_log_evidence", sampler), use.names = FALSE)
  }
  drawn$dispersion <- drawn$parameters[, 1L]
  c(drawn, facts)
}

# Draws as a recipe keeps them. Without a `table`, their one parameter is the dispersion.
named_draws <- function(drawn, model, prior, table) {
  names <- if (is.null(table)) column_names(model$x) else table$name[table$role == "coefficient"]
  if (is_padded(model)) {
    drawn$coefficients <- drawn$coefficients[, 0L, drop = FALSE]
    names <- character()
  }
  dimnames(drawn$coefficients) <- list(NULL, names)
  if (!is.null(drawn[["mode"]])) drawn$mode <- stats::setNames(drawn$mode[seq_along(names)], names)
  own <- if (is.null(table)) TRUE else table$role[table$role != "coefficient"] == "dispersion"
  drawn$dispersion <- if (sum(own) > 1L) {
    `colnames<-`(drawn$parameters[, own, drop = FALSE], model$dispersion_names)
  } else if (draws_dispersion(prior)) {
    drawn$parameters[, own]
  } else {
    drawn[["mode_dispersion"]] %||% drawn$parameters[1L, own]
  }
  if (length(own) == 1L) drawn$parameters <- NULL
  drawn
}

draw <- function(model, prior, settings, table = NULL) {
  options <- envelope_options(settings, model, prior)
  size <- if (is.null(table)) ncol(model$x) else sum(table$role == "coefficient")
  groups <- model[["groups"]]
  lean <- identical(settings[["effects"]], "summaries")
  native(about = model, {
    envelope <- api("envelope_new", open_model(model), open_prior(prior), open_options(options))
    named_draws(draw_from(
      envelope, settings$n, settings$seed, settings$stream, options$progress, size,
      max(length(table$role) - size, 1L), if (!is.null(groups)) effect_counts(model),
      !lean | vapply(groups, is_shared, NA)
    ), model, prior, table)
  })
}

is_shared <- function(term) isTRUE(term[["shared"]])

lacks_effects <- function(recipe) is.list(recipe[["effects"]]) && any(lengths(recipe$effects) == 0L)

# The prior with another dispersion, which is held fixed.
held_at <- function(prior, dispersion, model) {
  prior$dispersion <- dispersion
  if (is.null(prior[["stored"]])) return(prior)
  prior$stored <- native(about = model, api("prior_parts", api(
    "prior_complete", open_model(model), open_prior(prior),
    c(ncol(model$x), scale_numbers(scale_fixed(sqrt(dispersion)))), 1, 0, open_options()
  )))$stored
  prior
}

# The prior that was used, with nothing left to estimate. Only what its parts cannot say is stored.
prior_as_used <- function(prior, drawn, model, simple) {
  if (simple) prior$stored <- NULL
  if (draws_dispersion(prior)) prior[c("disp_lower", "disp_upper")] <- drawn$bounds
  if (!is.null(prior[["stored"]]) && !is.null(prior$max_disp_perc)) {
    prior$stored <- native(api(
      "prior_parts", with_gamma_precision(open_prior(prior), prior)
    ))$stored
  }
  if (isTRUE(prior$estimate_dispersion)) prior <- held_at(prior, drawn$mode_dispersion, model)
  prior[c("max_disp_perc", "estimate_dispersion")] <- NULL
  prior
}

# `priors` are as for whole_prior(). `further` gives, from the recipe and the family, more fields
# that may be deferred.
new_fit <- function(model, family, priors, settings, call, further = NULL) {
  whole <- whole_prior(priors, model, family)
  pfamily <- whole$pfamily
  settings$seed <- settings$seed %||% new_seed()
  started <- if (settings$verbose) proc.time()[["elapsed"]]
  drawn <- draw(model, whole$prior, settings, whole[["table"]])
  simple <- is_plain(model, family) && is.null(.subset2(pfamily, "prior_list")[["coef_prior"]])
  prior <- prior_as_used(whole$prior, drawn, model, simple)
  fixed_coefficients <- is.null(prior$Sigma)
  method <- name_of(drawn$method, known$methods)
  at_mode <- family_at(family, drawn$mode_dispersion)
  recipe <- as.environment(list(
    model = model, prior = prior, coefficients = drawn$coefficients, mode = drawn$mode,
    dispersion = drawn$dispersion, mode_dispersion = drawn$mode_dispersion,
    parameters = drawn[["parameters"]], effects = drawn[["effects"]], moments = drawn[["moments"]],
    table = if (!simple) whole$table, threads = settings$threads, format_version = fit_format,
    own_dispersion = estimates_dispersion(family, pfamily)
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
    family = family, famfunc = if (is_glm(family)) family_functions(at_mode), pfamily = pfamily,
    call = call, rank = length(drawn$mode), sampler = method, sampling = settings,
    evidence = c(drawn$evidence, drawn$log_evidence_bound), recipe = recipe,
    default_prior = is.null(priors$pfamily), notes = notes_of(recipe, whole$prior, method),
    format_version = fit_format
  )
  if (settings$verbose) {
    message(describe_sampling(fit), sprintf(", in %.2f s", proc.time()[["elapsed"]] - started))
  }
  c(fit, between_marks(recipe, c(
    list(Prior = prior_fields(recipe, names(drawn$mode))),
    list(fit = if (all(!fixed_coefficients, simple, !has_walls(family))) mode_fit(recipe, at_mode)),
    if (!is.null(further)) further(recipe, family)
  )))
}

prior_fields <- function(recipe, names) {
  prior <- recipe$prior
  gamma <- if (!is.null(prior$shape)) list(shape = prior$shape, rate = prior$rate)
  if (length(prior$Sigma) == 0L) return(gamma)
  mean <- as.vector(prior$mu)
  if (length(mean) > length(names)) names <- rownames(prior$mu)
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
  others <- recipe[["parameters"]] %||% recipe[["scales"]]
  if (!is.null(others) && nrow(draws) != nrow(others)) {
    fail(
      "the draws of the coefficients were changed, and no longer go with those of the ",
      if (is.null(recipe[["effects"]])) "other parameters" else "groups"
    )
  }
  recipe
}

# The draws are independent, so the first few are a sample of them.
thinned <- function(recipe, draws) {
  if (draws >= nrow(recipe$coefficients)) return(recipe)
  for (name in c("coefficients", "dispersion", "parameters", "scales")) {
    recipe[[name]] <- utils::head(recipe[[name]], draws)
  }
  recipe$effects <- optional(lapply, effects_of(recipe), utils::head, draws)
  recipe
}

# In the order of the IIDGLM_QUANTITY_ codes.
quantity_names <- c(
  "link", "mean", "log_likelihood", "deviance", "pearson", "response", "working", "integrated"
)

has_mean <- function(family) {
  !has_trait(family, "categories") && !has_trait(family, "no_pointwise") &&
    is.null(family[["loss"]])
}

draws_by_rows <- function(recipe, rows, layers = 1L) {
  c(nrow(recipe$coefficients), nrow((rows %||% recipe$model)$x) * layers)
}

# A matrix of draws by rows. `...` may give the `groups` of groups_for() with a `groups_seed`.
row_values <- function(recipe, quantity, ..., rows = NULL) {
  code <- match(quantity, quantity_names)
  analyse("fit_values", recipe, code, values = draws_by_rows(recipe, rows), rows = rows, ...)
}

simulated_values <- function(recipe, seed, ..., rows = NULL) {
  values <- analyse(
    "fit_simulate", recipe, seed, 0, values = draws_by_rows(recipe, rows), rows = rows, ...
  )
  if (is.null(recipe$model[["categories"]])) values else values + 1
}

# The column means of row_values(), without its matrix.
row_means <- function(recipe, quantity, ...) {
  analyse("fit_summary", recipe, match(quantity, quantity_names), NULL, ...)$mean
}

describe_sampling <- function(fit) {
  how <- switch(fit$sampler,
    "closed form" = "in closed form",
    sprintf("(%s envelope, %.2f candidates per draw)", fit$sampler, mean(fit$iters))
  )
  n <- length(fit$iters)
  paste(format(n, big.mark = ","), "exact independent", if (n == 1L) "draw" else "draws", how)
}
