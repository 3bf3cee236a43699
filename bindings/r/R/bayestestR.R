# bayestestR. Most of its functions take a data frame of draws, and are given one.

refused_by_bayestestR <- c("sensitivity_to_prior", "weighted_posteriors")

draw_generics <- c(
  "bayesfactor_parameters", "bayesfactor_restricted", "bci", "ci", "equivalence_test",
  "estimate_density", "eti", "hdi", "map_estimate", "p_direction", "p_map", "p_rope",
  "p_significance", "point_estimate", "rope", "si", "spi"
)

chosen_names <- function(fit, ...) {
  names <- chosen_parameters(fit, ...)$Parameter
  if (length(names) > 0L) return(names)
  fail(
    "`effects`, `component` and `parameters` choose none of what was drawn: ",
    toString(parameter_kinds(fit)$Parameter, width = 200L)
  )
}

# Whether a call, with its arguments named, compares the posterior with the prior.
wants_prior <- function(generic, arguments) {
  asked <- tolower(unlist(arguments[c("test", "method", "ci_method")]))
  generic %in% c("bayesfactor_parameters", "bayesfactor_restricted", "si") ||
    any(asked %in% c("si", "bf", "bayesfactor", "bayes_factor")) ||
    "all" %in% arguments[["test"]]
}

# Calls the method for data frames, with the region of equivalence and the prior of this model.
on_draws <- function(generic, ..., effects = "fixed", component = "location", parameters = NULL) {
  method <- borrowed("bayestestR", generic, "data.frame")
  arguments <- as.list(match.call(method, as.call(list(method, ...))))[-1L]
  fit <- arguments[[1L]]
  names <- chosen_names(fit, effects, component, parameters)
  for (name in intersect(c("range", "rope_range", "threshold"), names(formals(method)))) {
    if (!identical(arguments[[name]] %||% "default", "default")) next
    region <- bayestestR::rope_range(fit, verbose = FALSE)
    arguments[[name]] <- if (name == "threshold") region[2L] else region
  }
  if (wants_prior(generic, arguments)) {
    name <- if (generic == "describe_posterior") "bf_prior" else "prior"
    prior <- arguments[[name]] %||% fit
    if (inherits(prior, "glmb")) prior <- draw_prior(prior, nsamples.glmb(fit))
    arguments[[name]] <- if (inherits(prior, "glmb_prior")) chosen_draws(prior, names) else prior
  }
  arguments[[1L]] <- quote(draws)
  holder <- list2env(list(draws = chosen_draws(fit, names)))
  do.call(getExportedValue("bayestestR", generic), arguments, envir = holder)
}

with_columns <- function(table, more) {
  columns <- setdiff(names(more), names(table))
  table[columns] <- more[match(table$Parameter, more$Parameter), columns, drop = FALSE]
  table
}

described_prior <- function(model, ...) {
  table <- insight_priors(model)
  stats::setNames(table, c("Parameter", paste0("Prior_", names(table)[-1L])))
}

# Independent draws need no `diagnostic`.
described_posterior <- function(..., diagnostic = NULL, priors = FALSE) {
  table <- on_draws("describe_posterior", ...)
  kinds <- parameter_kinds(..1)
  shown <- kinds$kind[kinds$Parameter %in% table$Parameter]
  if (any(shown != "conditional")) table <- with_columns(table, kinds[1:3])
  if (isTRUE(priors) && "conditional" %in% shown) table <- with_columns(table, described_prior(..1))
  table
}

# Each draw is worth one.
draw_diagnostics <- function(columns) {
  function(..., effects = "fixed", component = "location", parameters = NULL) {
    draws <- as.matrix(chosen_draws(..1, chosen_names(..1, effects, component, parameters)))
    found <- draw_summary(draws)
    data.frame(
      Parameter = colnames(draws), ESS = nrow(draws), MCSE = unname(found$monte_carlo_error),
      SE = unname(found$sd)
    )[c("Parameter", columns)]
  }
}

simulated_prior <- function(model, n = 1000, effects = "fixed", component = "location",
                            parameters = NULL, ...) {
  chosen_draws(draw_prior(model, n), chosen_names(model, effects, component, parameters))
}

# From the evidences. bayestestR's own method would approximate them by BIC.
model_bayes_factors <- function(..., denominator = 1, verbose = TRUE) {
  fits <- list(...)
  names <- vapply(as.list(substitute(list(...)))[-1L], function(each) deparse(each)[1L], "")
  if (!is.numeric(denominator)) {
    same <- which(vapply(fits, identical, NA, denominator))
    if (length(same) == 0L) {
      fits <- c(fits, list(denominator))
      names <- c(names, deparse(substitute(denominator))[1L])
    }
    denominator <- c(same, length(fits))[1L]
  }
  base <- fits[[as_whole(denominator, "denominator", 1, length(fits))]]
  table <- data.frame(
    Model = vapply(fits, function(fit) deparse1(current(fit)$formula[[3L]]), ""),
    log_BF = vapply(fits, function(fit) bayes_factor(fit, base)[["log_bayes_factor"]], 0),
    row.names = make.unique(names)
  )
  structure(
    table,
    denominator = denominator, BF_method = "marginal likelihoods (iidglm)",
    unsupported_models = FALSE, model_names = names,
    class = c("bayestestRBF", "bayesfactor_models", "see_bayesfactor_models", "data.frame")
  )
}

# Under a log link, bayestestR would scale by sigma(), which is no standard deviation there.
unit_under_log <- function(generic, class, at_unit) {
  function(x, ...) {
    if (x$family$link == "log") at_unit else borrowed("bayestestR", generic, class)(x, ...)
  }
}

bayestestR_methods <- function() {
  from_draws <- function(generic) function(...) on_draws(generic, ...)
  c(sapply(draw_generics, from_draws, simplify = FALSE), list(
    describe_posterior = described_posterior, describe_prior = described_prior,
    simulate_prior = simulated_prior, bayesfactor_models = model_bayes_factors,
    effective_sample = draw_diagnostics("ESS"), mcse = draw_diagnostics("MCSE"),
    diagnostic_posterior = draw_diagnostics(c("ESS", "MCSE")),
    unupdate = function(model, ...) draw_prior(model),
    check_prior = function(model, method = "gelman", simulate_priors = TRUE, ...) {
      borrowed("bayestestR", "check_prior", "stanreg")(model, method, TRUE, ...)
    },
    rope_range = unit_under_log("rope_range", "default", c(-0.1, 0.1)),
    sexit_thresholds = unit_under_log("sexit_thresholds", "lm", c(0.05, 0.3))
  ))
}
