# Draws from a prior. They are kept as a fit keeps its own, so that they predict and simulate alike.

# The name of the response that stands in when a formula has none.
stand_in <- ".response"

has_response <- function(fit) !identical(fit$formula[[2L]], as.name(stand_in))

draw_prior <- function(object, ...) UseMethod("draw_prior")

# `fields` are those of a fit that describe its rows.
prior_draws_of <- function(model, prior, n, fields) {
  drawn <- native(
    "prior_draw",
    model = model, prior = prior, n = as_draw_count(n), seed = new_seed(), options = run_options()
  )
  if (!is.null(model$groups)) drawn <- with_effects_apart(drawn, model)
  colnames(drawn$coefficients) <- coefficient_names(model$x)
  if (!draws_dispersion(prior)) drawn$dispersion <- drawn$dispersion[1L]
  structure(class = "glmb_prior", c(drawn[c("coefficients", "dispersion")], fields, list(
    x = model$x, prior.weights = model$weights, offset2 = model$offset,
    recipe = c(drawn, list(model = model, prior = prior)), format_version = fit_format
  )))
}

draw_prior.glmb <- function(object, n = NULL, ...) {
  refuse_unused(...)
  recipe <- recipe_of(object)
  kept <- c(
    "call", "family", "pfamily", "formula", "terms", "data", "contrasts", "xlevels", "na.action",
    "group_terms", "sampling", "outside", "data_rows"
  )
  fields <- c(unclass(object)[intersect(kept, names(object))], list(model = model.frame(object)))
  prior_draws_of(recipe$model, recipe$prior, n %||% nrow(recipe$coefficients), fields)
}

# The rows of `data` with a response that every family accepts, and that no draw depends on.
with_stand_in <- function(data, family) {
  if (!is.data.frame(data)) reject(data, "data", "a data frame of the planned rows")
  data[[stand_in]] <- rep_len(if (is_binomial(family)) 0:1 else 1:2, nrow(data))
  data
}

# Defaults are scaled from the response, so a prior that has none must be given whole.
check_stated <- function(pfamily, model, family, group_prior, dispersion_prior) {
  if (!is.null(pfamily)) check_suits(pfamily, family, model)
  values <- pfamily$prior_list
  terms <- names(model$groups)
  given <- names(c(by_term(group_prior, terms), values[["group_prior"]]))
  open <- isTRUE(values[["ddef"]]) && !has_unit_dispersion(family) &&
    is.null(c(dispersion_prior, family[["size"]]))
  lacking <- c(
    if (is.null(pfamily)) "`pfamily`", if (open) "a dispersion or its prior",
    sprintf("a `group_prior` for `%s`", setdiff(terms, given))
  )
  if (length(lacking) > 0L) {
    fail(
      "the formula has no response from which to scale a default prior; give ", toString(lacking),
      class = "invalid_prior"
    )
  }
}

draw_prior.formula <- function(object, family = binomial, pfamily = NULL, n = 1000, data, weights,
                               subset, offset, na.action, contrasts = NULL, ...,
                               group_prior = NULL, dispersion_prior = NULL) {
  refuse_unused(...)
  call <- match.call()
  family <- as_family(family)
  data <- if (!missing(data)) data
  planned <- length(object) == 2L
  if (planned) {
    data <- with_stand_in(data, family)
    object[2:3] <- list(as.name(stand_in), object[[2L]])
  }
  frame <- frame_of_call(call, object, data, parent.frame())
  model <- model_of_frame(frame, family, contrasts, call)
  if (planned) check_stated(pfamily, model, family, group_prior, dispersion_prior)
  fields <- frame_fields(frame, model, data, model[["group_terms"]])
  model$group_terms <- NULL
  pfamily <- whole_prior(pfamily, model, family, group_prior, dispersion_prior)
  prior <- suited_prior(pfamily, family, model$x)
  if (prior$estimate_dispersion) {
    fail("give a quasi family's dispersion to dNormal(), or draw from the prior of a fit")
  }
  prior_draws_of(model, prior, n, c(fields, list(
    call = call, family = family, pfamily = pfamily, sampling = sampling_control()
  )))
}

print.glmb_prior <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  refuse_unused_in_print(...)
  print_estimates(heading_of(current(x, "x"), "Prior of a GLM"), estimates_of(x), digits)
  print_lines(c(
    describe_dispersion(x$family, if (!has_drawn_dispersion(x)) x$dispersion, digits),
    paste(with_commas(nrow(x$coefficients)), "exact independent draws from the prior.")
  ))
  invisible(x)
}

summary.glmb_prior <- function(object, ...) {
  refuse_unused(...)
  estimates_of(current(object))
}
