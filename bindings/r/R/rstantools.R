# The generics of rstantools and bayesplot, with the conventions of rstanarm: a binomial response is
# a count of successes, and a group term that `re.form` leaves out has no effect.

# The fit with its first draws, which are a sample of them all. brms calls the argument `ndraws`.
with_draws <- function(fit, draws, ndraws = NULL) {
  recipe <- recipe_of(fit)
  draws <- draws %||% ndraws
  if (is.null(draws)) return(fit)
  recipe <- thinned(recipe, as_whole(draws, "draws", 1, nrow(recipe$coefficients)))
  recipe$moments <- if (lacks_effects(recipe)) recipe$moments
  fit[c("coefficients", "dispersion", "recipe")] <- list(
    recipe$coefficients, recipe$dispersion, as.environment(recipe)
  )
  fit
}

# Other packages expect a column for each fitted row, and none for one that was dropped.
unpadded <- function(fit) {
  if (!is.null(fit[["na.action"]])) class(fit$na.action) <- "omit"
  fit
}

posterior_linpred.glmb <- function(object, transform = FALSE, newdata = NULL, draws = NULL,
                                   re.form = NULL, offset = NULL, ..., ndraws = NULL,
                                   allow.new.levels = NULL, re_formula = NULL) {
  refuse_unused(...)
  predict.glmb(
    unpadded(with_draws(object, draws, ndraws)), newdata,
    if (as_flag(transform, "transform")) "response" else "link",
    offset = offset, re.form = re.form %||% re_formula, allow.new.levels = allow.new.levels
  )
}

posterior_epred.glmb <- function(object, newdata = NULL, draws = NULL, re.form = NULL,
                                 offset = NULL, ...) {
  posterior_linpred.glmb(object, TRUE, newdata, draws, re.form, offset, ...)
}

# The library gives a binomial response as a proportion, in a column for each row.
as_successes <- function(family, values, trials) {
  if (!is_binomial(family)) return(values)
  counts <- values * rep(trials, each = length(values) / length(trials))
  ifelse(abs(counts - round(counts)) < 1e-6, round(counts), counts)
}

weights_for <- function(fit, newdata, weights, needed = is_binomial(fit$family)) {
  if (is.null(newdata)) return(fitted_part(fit, weights) %||% fit$recipe$model$weights)
  weights %||% new_weights(fit, newdata, needed)
}

posterior_predict.glmb <- function(object, newdata = NULL, draws = NULL, re.form = NULL,
                                   seed = NULL, offset = NULL, ..., weights = NULL, ndraws = NULL,
                                   allow.new.levels = NULL) {
  refuse_unused(...)
  weights <- weights_for(object, newdata, weights)
  object <- unpadded(with_draws(object, draws, ndraws))
  groups <- groups_for(object, newdata, re.form, allow.new.levels)
  values <- simulate_rows(object, newdata, groups, offset, weights, seed_from(seed))
  as_successes(object$family, values, weights)
}

need_response <- function(fit, newdata) {
  new_response(fit, newdata) %||%
    fail("`newdata` lacks the response, ", deparse1(fit$formula[[2L]]), class = "invalid_data")
}

predictive_error.glmb <- function(object, newdata = NULL, ..., weights = NULL) {
  simulated <- posterior_predict.glmb(object, newdata, ..., weights = weights)
  observed <- if (is.null(newdata)) object$recipe$model else need_response(object, newdata)
  if (has_trait(object$family, "categories") || any(observed[["censoring"]] != 0, na.rm = TRUE)) {
    fail("a category or a censored response has no predictive error", class = "unsupported")
  }
  y <- as_successes(object$family, t(observed$y), weights_for(object, newdata, weights))
  rep(y, each = nrow(simulated)) - simulated
}

# The draws with a model of other rows and their responses. Their groups are given to each task.
with_new_response <- function(recipe, rows, response) {
  fields <- c(rows[names(rows) != "index"], lapply(response, some_rows, rows[["index"]] %||% TRUE))
  lacking <- setdiff(intersect(c("strata", "dispersion_level"), names(recipe$model)), names(fields))
  if (length(lacking) > 0L) {
    fail(
      "`newdata` lacks the variables of ",
      if (lacking[1L] == "strata") "strata()" else "`dispformula`", class = "invalid_data"
    )
  }
  recipe$model[names(fields)] <- fields
  recipe$model$groups <- optional(group_rows, recipe$model[["groups"]], rep(1L, nrow(rows$x)))
  recipe
}

log_lik.glmb <- function(object, newdata = NULL, offset = NULL, ..., weights = NULL, re.form = NULL,
                         allow.new.levels = NULL) {
  refuse_unused(...)
  recipe <- recipe_of(object)
  has_criteria(object, NULL)
  groups <- groups_for(object, newdata, re.form, allow.new.levels)
  if (all(lengths(list(newdata, offset, weights, re.form)) == 0L)) {
    return(for_fitted_rows(unpadded(object), row_values(recipe, "integrated")))
  }
  seed <- if (has_unseen(groups)) new_seed() else 0
  weights <- weights_for(object, newdata, weights, needed = TRUE)
  response <- if (!is.null(newdata)) need_response(object, newdata)
  compute <- function(rows, groups) {
    scored <- with_new_response(recipe, rows, response)
    row_values(scored, "log_likelihood", groups = groups, groups_seed = seed)
  }
  if (is.null(newdata)) {
    rows <- altered_rows(object, offset, weights)
    return(for_fitted_rows(unpadded(object), compute(rows, groups)))
  }
  lacking <- !do.call(stats::complete.cases, unname(response))
  weights <- replace(as_per_row(weights, "weights", length(lacking), 1), lacking, NA)
  for_new_rows(object, newdata, groups, offset, weights, stats::na.pass, compute)
}

central_ends <- function(level, name = "prob") (1 + c(-1, 1) * as_share(level, name)) / 2

posterior_interval.glmb <- function(object, prob = 0.9, ..., pars = NULL, regex_pars = NULL) {
  refuse_unused(...)
  draws <- parameter_draws(object, effects = TRUE)
  matched <- unlist(lapply(regex_pars, grep, colnames(draws), value = TRUE))
  if (!is.null(regex_pars) && length(matched) == 0L) fail("`regex_pars` matches no parameter")
  draw_quantiles(select_columns(draws, unique(c(pars, matched))), central_ends(prob))
}

predictive_interval.glmb <- function(object, prob = 0.9, ...) {
  simulated <- posterior_predict.glmb(object, ...)
  known <- !is.na(simulated[1L, ])
  simulated[, !known] <- 0
  ends <- draw_quantiles(simulated, central_ends(prob))
  ends[!known, ] <- NA
  ends
}

bayes_R2.glmb <- function(object, ..., re.form = NULL) {
  refuse_unused(...)
  groups <- groups_for(object, NULL, re.form)
  analyse("fit_r_squared", recipe_of(object), values = nsamples.glmb(object), groups = groups)
}

prior_summary.glmb <- function(object, ...) pfamily(object, ...)

nsamples.glmb <- function(object, ...) {
  refuse_unused(...)
  nrow(recipe_of(object)$coefficients)
}

# The observations `y`, and their replicates `yrep` from `count` draws.
replicated <- function(fit, count, seed = NULL) {
  recipe <- by_observation(fit, thinned(recipe_of(fit), count))
  if (any(recipe$model[["censoring"]] != 0)) {
    fail(
      "simulated responses are not censored, so they cannot be laid over these; plot_predictive() ",
      "compares the survival curves",
      class = "unsupported"
    )
  }
  counts <- function(values) as_successes(fit$family, values, recipe$model$weights)
  y <- counts(recipe$model$y) + has_trait(fit$family, "categories")
  list(y = y, yrep = counts(simulated_values(recipe, seed_from(seed))), recipe = recipe)
}

# The plots that draw each replicate, with how many they show by default.
replicates_shown <- c(
  "overlay" = 50, "^ppc_(hist|dens|boxplot|freqpoly|dots)(_grouped)?$" = 8,
  "^ppc_(scatter|error_(hist|scatter|binned))(_grouped)?$" = 3
)

with_loo_weights <- function(arguments, plot, recipe) {
  if (any(c("lw", "psis_object", "pit", "intervals") %in% names(arguments))) return(arguments)
  psis <- loo::psis(-row_values(recipe, "log_likelihood"), r_eff = rep(1, length(recipe$rows)))
  if ("lw" %in% names(formals(plot))) return(c(arguments, list(lw = stats::weights(psis))))
  c(arguments, list(psis_object = psis))
}

pp_check.glmb <- function(object, plotfun = "dens_overlay", nreps = NULL, seed = NULL, ...,
                          type = NULL, ndraws = NULL) {
  if (!has_response(object)) fail("this prior was drawn without a response; plot() shows it")
  if (missing(plotfun) && has_trait(object$family, "categories")) plotfun <- "bars"
  name <- paste0("ppc_", sub("^ppc_", "", type %||% plotfun))
  if (!isTRUE(name %in% bayesplot::available_ppc())) {
    reject(type %||% plotfun, "plotfun", "one of bayesplot::available_ppc()")
  }
  usual <- replicates_shown[vapply(names(replicates_shown), grepl, NA, name) & !grepl("loo", name)]
  count <- optional(as_whole, nreps %||% ndraws, "nreps", 1, nsamples.glmb(object))
  checked <- replicated(object, count %||% min(usual, nsamples.glmb(object)), seed)
  recipe <- checked$recipe
  arguments <- list(...)
  for (by in intersect(names(arguments), c("group", "x"))) {
    arguments[[by]] <- row_variable(object, arguments[[by]], by)[recipe$rows]
  }
  # This plot takes proportions, and their expectations in place of replicates.
  if (name == "ppc_error_binned") {
    checked <- list(y = recipe$model$y, yrep = row_values(recipe, "mean"))
  }
  plot <- getExportedValue("bayesplot", name)
  if (startsWith(name, "ppc_loo_")) arguments <- with_loo_weights(arguments, plot, recipe)
  do.call(plot, c(quote(y), quote(yrep), arguments), envir = list2env(checked))
}
