# Summaries of a fit, and the directional tail.

percentiles <- c(0.01, 0.025, 0.05, 0.5, 0.95, 0.975, 0.99)

# NULL where there is none.
maximum_likelihood <- function(recipe) {
  model <- recipe$model
  if (!is.null(model[["groups"]]) || !is.null(model[["dispersion_level"]])) return(NULL)
  if (!isTRUE(
    model[["family"]] %in% vapply(known$families[families_with("glm")], `[[`, 0L, "code")
  )) return(NULL)
  tryCatch(
    of_model("maximum_likelihood", model, .threads = recipe$threads),
    iidglm_unsupported = function(failure) NULL,
    iidglm_no_maximum_likelihood = function(failure) NULL
  )
}

tail_probabilities <- function(draws, reference, field = "tail_probability") {
  if (length(reference) == 0L || !all(is.finite(reference))) return(rep(NA_real_, ncol(draws)))
  native(api(
    "draws_tails", nrow(draws), ncol(draws), draws, sized(reference, ncol(draws))
  ))[[field]]
}

tail_towards <- function(recipe, reference, information) {
  draws <- recipe$coefficients
  found <- of_draws("draws_directional_tail", draws, sized(reference, ncol(draws)))
  structure(class = "directional_tail", list(
    mahalanobis_shift = found$distance, p_directional = found$tail_probability,
    mc_error = found$monte_carlo_error, delta = found$shift, Prec_lik = information,
    draws = list(Z = found$whitened, B = draws, is_tail = found$in_tail == 1)
  ))
}

directional_tail <- function(fit, mu0 = NULL) {
  recipe <- recipe_of(fit, "fit")
  if (fit$rank == 0L) fail("this fit has no coefficient")
  if (inherits(fit, "rGamma_reg")) fail("the dGamma prior fixes the coefficients, so none is drawn")
  reference <- mu0 %||% prior_centre(fit, recipe) %||%
    fail("give `mu0`, since the prior is on another scale")
  reference <- as_numbers(reference, "mu0", fit$rank, "coefficients")
  tail_towards(recipe, reference, maximum_likelihood(recipe)$information)
}

describe_tail <- function(tail, digits) {
  draws <- length(tail$draws$is_tail)
  paste0(
    "Mahalanobis distance ", format(tail$mahalanobis_shift, digits = digits), ", probability ",
    format.pval(tail$p_directional, digits = digits, eps = 1 / draws)
  )
}

print.directional_tail <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  refuse_unused_in_print(...)
  cat("Directional tail: ", describe_tail(x, digits), "\n", sep = "")
  invisible(x)
}

posterior_table <- function(draws) {
  found <- draw_summary(draws)
  cbind(Post.Mean = found$mean, Post.Sd = found$sd, "MC Error" = found$monte_carlo_error)
}

prior_moments <- function(recipe) native(api("prior_moments", open_prior(recipe$prior)))

# The prior's mean, where that is in the units of the coefficients.
prior_centre <- function(fit, recipe) {
  if (!has_trait(fit$family, "scale")) prior_moments(recipe)$mean[seq_along(recipe$mode)]
}

# The prior's means and standard deviations, followed by the columns in `...`.
prior_table <- function(recipe, ...) {
  prior <- lapply(prior_moments(recipe)[c("mean", "sd")], function(all) {
    as.double(all)[seq_along(recipe$mode)]
  })
  table <- cbind("Prior Mean" = prior[[1L]], Prior.sd = prior[[2L]], ...)
  rownames(table) <- names(recipe$mode)
  table
}

prior_beside_classical <- function(recipe, classical = maximum_likelihood(recipe)) {
  unknown <- rep(NA_real_, length(recipe$mode))
  prior_table(
    recipe,
    "Max Like." = classical$coefficients %||% unknown, Like.sd = classical$sd %||% unknown
  )
}

prior_beside_weight <- function(recipe) {
  prior_table(recipe, Approx.Prior.wt = measure_influence(recipe)$prior_weight)
}

# On large data, the columns beside the prior wait until they are read.
deferred_prior_table <- function(recipe, quantity, beside) {
  names <- list(names(recipe$mode), c("Prior Mean", "Prior.sd", beside))
  defer(recipe, quantity, lengths(names), names)
}

# `recipe` is an environment, `before` a prior_table(), and `information` that of the likelihood.
summarise <- function(object, recipe, before, information, class) {
  draws <- recipe$coefficients
  centre <- prior_centre(object, recipe)
  null <- if (is_plain(recipe$model, object$family)) {
    tryCatch(
      of_model("null_coefficients", recipe$model, coefficients = ncol(draws)),
      iidglm_unsupported = function(failure) NULL,
      iidglm_no_maximum_likelihood = function(failure) NULL
    )
  }
  tail <- function(reference) {
    if (length(reference) == 0L || nrow(draws) <= ncol(draws)) return(NULL)
    tryCatch(
      tail_towards(recipe, reference, information),
      iidglm_numerical = function(failure) NULL
    )
  }
  criteria <- if (is.null(object[["DIC"]])) {
    criteria_fields(recipe, object$family)
  } else {
    unclass(object)
  }
  residuals <- if (!is_glm(object$family) || lacks_effects(recipe)) {
    NULL
  } else if (is_costly_by_row(recipe)) {
    defer(recipe, "mean_residuals", nrow(object$x), rownames(object$x))
  } else {
    stats::setNames(row_means(recipe, "deviance"), rownames(object$x))
  }
  structure(class = class, c(criteria[intersect(c("pD", "deviance", "DIC"), names(criteria))], list(
    call = object$call, formula = object$formula, family = object$family, n = nrow(draws),
    residuals = residuals, prior = prior_table(recipe), coefficients1 = before,
    coefficients = cbind(
      Post.Mode = recipe$mode, posterior_table(draws),
      "Pr(Prior_tail)" = tail_probabilities(draws, centre),
      "Pr(Null_tail)" = tail_probabilities(draws, null),
      "SE(tail)" = tail_probabilities(draws, null, "monte_carlo_error")
    ),
    Percentiles = percent_table(draw_quantiles(draws, percentiles)),
    dispersion = mean(recipe$dispersion),
    dispersion_table = if (has_drawn_dispersion(object)) {
      drawn <- role_draws(recipe, "dispersion")
      if (ncol(drawn) == 1L) colnames(drawn) <- "dispersion"
      cbind(posterior_table(drawn), draw_quantiles(drawn, c(0.025, 0.975)))
    },
    dir_tail = tail(centre), dir_tail_null = tail(null), iters = mean(object$iters),
    sampling = describe_sampling(object), default_prior = isTRUE(object[["default_prior"]]),
    group_table = group_table(object), notes = object[["notes"]],
    heading = heading_of(object), estimates = estimates_of(object),
    shown = estimates_of(object, TRUE)
  )))
}

summary.glmb <- function(object, ...) {
  if (...length() > 0L) refuse_in_ggeffects()
  refuse_unused(...)
  recipe <- summary_recipe(object)
  if (is_costly_to_fit(object$x)) {
    before <- deferred_prior_table(recipe, "prior_beside_classical", c("Max Like.", "Like.sd"))
    information <- defer(recipe, "information", c(object$rank, object$rank))
  } else {
    classical <- maximum_likelihood(recipe)
    before <- prior_beside_classical(recipe, classical)
    information <- classical$information
  }
  summarise(object, recipe, before, information, "summary.glmb")
}

summary.rglmb <- function(object, ...) {
  refuse_unused(...)
  recipe <- summary_recipe(object)
  if (!is.null(recipe[["table"]]) || has_walls(object$family)) return(summary.glmb(object))
  before <- if (is_costly_to_fit(object$x)) {
    deferred_prior_table(recipe, "prior_beside_weight", "Approx.Prior.wt")
  } else {
    prior_beside_weight(recipe)
  }
  summarise(object, recipe, before, NULL, "summary.rglmb")
}

# The fit's own environment unless its draws were changed, so that both share what is computed.
summary_recipe <- function(object) {
  recipe <- recipe_of(object)
  same <- identical(recipe$coefficients, object$recipe$coefficients)
  if (same) object$recipe else as.environment(recipe)
}

formula.summary.rglmb <- function(x, ...) formula.glmb(x, ...)

summary.rGamma_reg <- function(object, ...) {
  refuse_unused(...)
  recipe <- recipe_of(object)
  prior <- prior_moments(recipe)
  draws <- cbind(precision = 1 / recipe$dispersion, dispersion = recipe$dispersion)
  before <- rbind(precision = prior$precision_moments, dispersion = prior$dispersion_moments)
  colnames(before) <- c("Prior Mean", "Prior.sd")
  tails <- tail_probabilities(draws, c(1 / prior$dispersion, prior$dispersion))
  structure(class = "summary.rGamma_reg", list(
    call = object$call, n = nrow(draws), coefficients1 = before,
    coefficients = cbind(posterior_table(draws), "Pr(Prior_tail)" = tails),
    Percentiles = percent_table(draw_quantiles(draws[, "dispersion", drop = FALSE], percentiles)),
    implied_disp_point = prior$dispersion, sampling = describe_sampling(object),
    heading = heading_of(object)
  ))
}
