# Draws from a prior. They are kept as a fit keeps its own, so that they predict and simulate alike.

# The name of the response that stands in when a formula has none.
stand_in <- ".response"

has_response <- function(fit) !identical(fit$formula[[2L]], as.name(stand_in))

draw_prior <- function(object, ...) UseMethod("draw_prior")

# `fields` are those of a fit that describe its rows.
prior_draws_of <- function(model, prior, table, n, fields) {
  n <- as_draw_count(n)
  size <- sum(table$role == "coefficient")
  owner <- rep(c(0L, seq_along(model[["groups"]])), c(size, effect_counts(model)))
  drawn <- of_model(
    "prior_draw_parameters", model, open_prior(prior), n, new_seed(), 0,
    coefficients = c(n, length(owner)), parameters = c(n, length(table$role) - size)
  )
  columns <- function(term) drawn$coefficients[, owner == term, drop = FALSE]
  drawn$effects <- if (!is.null(model[["groups"]])) lapply(seq_along(model$groups), columns)
  drawn$coefficients <- columns(0L)
  drawn <- named_draws(drawn, model, prior, table)
  structure(class = "glmb_prior", c(drawn[c("coefficients", "dispersion")], fields, list(
    x = model$x, prior.weights = model$weights, offset2 = model$offset,
    recipe = c(drawn, list(model = model, prior = prior, table = table)),
    format_version = fit_format
  )))
}

draw_prior.glmb <- function(object, n = NULL, ...) {
  refuse_unused(...)
  recipe <- recipe_of(object)
  kept <- c(
    "call", "family", "pfamily", "formula", "terms", "data", "contrasts", "xlevels", "na.action",
    "group_terms", "sampling", "outside", "data_rows", "smooths", "zero_part", "strata",
    "dispersion_levels"
  )
  fields <- c(unclass(object)[intersect(kept, names(object))], list(model = model.frame(object)))
  n <- n %||% nrow(recipe$coefficients)
  prior_draws_of(recipe$model, recipe$prior, table_of(recipe), n, fields)
}

# The rows of `data` with a response that every family accepts, and that no draw depends on.
with_stand_in <- function(data, family) {
  if (!is.data.frame(data)) reject(data, "data", "a data frame of the planned rows")
  if (!is_glm(family)) fail("in the ", family$family, " family, the formula needs its response")
  data[[stand_in]] <- rep_len(if (is_binomial(family)) 0:1 else 1:2, nrow(data))
  data
}

# Defaults are scaled from the response, so a prior that has none must be given whole.
refuse_defaults <- function(priors, open) {
  if (!is.null(priors$pfamily) && length(open) == 0L) return(invisible())
  lacking <- sub("^sd\\((.*)\\)$", "a `group_prior` for `\\1`", open)
  fail(
    "the formula has no response from which to scale a default prior; give ",
    toString(c(
      if (is.null(priors$pfamily)) "`pfamily`",
      sub("^the dispersion$", "a dispersion or its prior", lacking)
    )),
    class = "invalid_prior"
  )
}

draw_prior.formula <- function(object, family = binomial, pfamily = NULL, n = 1000, data, weights,
                               subset, offset, na.action, contrasts = NULL, ...,
                               group_prior = NULL, dispersion_prior = NULL, coef_prior = NULL,
                               dispformula = NULL, ziformula = NULL, data2 = NULL) {
  refuse_unused(...)
  call <- match.call()
  family <- with_zeros(as_family(family), ziformula)
  data <- if (!missing(data)) data
  planned <- length(object) == 2L
  if (planned) {
    data <- with_stand_in(data, family)
    object[2:3] <- list(as.name(stand_in), object[[2L]])
  }
  others <- list(dispformula = dispformula, ziformula = ziformula, data2 = data2)
  frame <- frame_of_call(call, object, data, parent.frame(), family, others)
  family <- family_for(family, frame[[1L]])
  model <- model_of_frame(frame, family, contrasts, call)
  fields <- frame_fields(frame, attr(model, "described"), data)
  attr(model, "described") <- NULL
  unstated <- isTRUE(pfamily$prior_list[["ddef"]]) && is.null(c(dispersion_prior, family[["size"]]))
  if (planned && unstated && !has_unit_dispersion(family)) {
    refuse_defaults(list(pfamily = pfamily), "the dispersion")
  }
  whole <- whole_prior(
    mget(prior_arguments), model, family, if (planned) refuse_defaults else report_defaults
  )
  if (whole$prior$estimate_dispersion) {
    fail("give a quasi family's dispersion to dNormal(), or draw from the prior of a fit")
  }
  table <- table_of(c(whole, list(model = model)))
  prior_draws_of(model, whole$prior, table, n, c(fields, list(
    call = call, family = family, pfamily = whole$pfamily, sampling = sampling_control()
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
