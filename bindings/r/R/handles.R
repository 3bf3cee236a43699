# The library's handles, made from the lists that a fit keeps. Each lasts until its native() ends.

open_options <- function(settings = run_options()) {
  options <- api("options_new")
  api("options_set_progress", options, TRUE, settings$progress)
  api("options_set_threads", options, settings$threads)
  if (is.null(settings[["method"]])) return(options)
  if (settings$method != 0) api("options_set_method", options, settings$method)
  if (settings$Gridtype != 2) api("options_set_grid_sizing", options, settings$Gridtype)
  api("options_set_expected_draws", options, settings$expected_draws)
  if (settings$estimate_dispersion) api("options_set_estimate_dispersion", options, 1)
  if (!is.null(settings$device)) api("options_set_device", options, settings$device - 1)
  for (name in names(settings$limits)) api(name, options, settings$limits[[name]])
  options
}

term_width <- function(term) NCOL(term[["values"]])

term_values <- function(term, rows) {
  sized(term[["values"]] %||% rep(1, rows), rows * term_width(term))
}

with_term <- function(handle, term, index, rows) {
  level <- sized(term$level, rows) - 1L
  handle <- if (term_width(term) == 1L) {
    api("model_with_groups", handle, term$count, level, sized(term[["values"]], rows), rows)
  } else {
    kind <- known$constants[[if (is_shared(term)) "term_shared" else "term_correlated"]]
    values <- term_values(term, rows)
    api("model_with_term", handle, kind, term$count, level, rows, term_width(term), values)
  }
  if (is.null(term[["covariance"]])) return(handle)
  covariance <- sized(term$covariance, term$count^2)
  api("model_with_known_covariance", handle, index - 1L, term$count, covariance)
}

# What a row may have beside its response, weight and offset. Levels and strata count from 1.
row_extras <- c("censoring", "strata", "dispersion_level")

with_extras_of_rows <- function(handle, model, rows) {
  own <- lapply(model[intersect(row_extras, names(model))], sized, rows)
  if (!is.null(own$censoring)) handle <- api("model_with_censoring", handle, own$censoring, rows)
  if (!is.null(own$strata)) handle <- api("model_with_strata", handle, own$strata - 1L, rows)
  if (is.null(own$dispersion_level)) return(handle)
  count <- length(model$dispersion_names)
  api("model_with_dispersion_levels", handle, count, own$dispersion_level - 1L, rows)
}

# The library needs a column or a threshold. A model with neither gets a column of zeros, whose
# coefficient only its prior shows.
is_padded <- function(model) dim(model$x)[2L] == 0L && is.null(model[["categories"]])

padded <- function(columns, model) if (is_padded(model)) matrix(0, nrow(columns), 1L) else columns

open_model <- function(model) {
  x <- padded(model$x, model)
  rows <- dim(x)[1L]
  offset <- sized(model$offset, rows)
  handle <- if (is.null(model[["loss"]])) {
    api(
      "model_new", model$family, model$link, rows, dim(x)[2L], x, sized(model$y, rows),
      sized(model$weights, rows), offset
    )
  } else {
    api("model_from_loss", rows, dim(x)[2L], x, offset, TRUE, row_loss_of(model))
  }
  if (model$weighting != 1L) handle <- api("model_with_weighting", handle, model$weighting)
  if (!is.null(model[["categories"]])) {
    handle <- api("model_with_categories", handle, length(model$categories))
  }
  groups <- model[["groups"]]
  for (index in seq_along(groups)) handle <- with_term(handle, groups[[index]], index, rows)
  if (any(row_extras %in% names(model))) handle <- with_extras_of_rows(handle, model, rows)
  zero <- model[["zero"]]
  if (is.null(zero)) handle else api("model_with_zero_part", handle, zero[1L], zero[2L])
}

# The user's names for the parts of a model.
open_labels <- function(model) {
  labels <- api("labels_new")
  set <- function(kind, texts, index = seq_along(texts), part = 1L) {
    code <- known$constants[[paste0("label_", kind)]]
    if (length(texts) == 0L) return()
    Map(api, "labels_set", list(labels), code, index - 1L, part - 1L, as.character(texts))
  }
  set("column", if (is_padded(model)) "(none)" else column_names(model$x))
  for (index in seq_along(model[["groups"]])) {
    term <- model$groups[[index]]
    set("term", names(model$groups)[index], index)
    if (is.null(term[["group"]])) next
    set("group", term$group, index)
    set("effect", term$effects, index, seq_along(term$effects))
  }
  set("category", model[["categories"]])
  set("dispersion_level", model[["dispersion_names"]])
  set("prior_argument", "pfamily")
  set("scales_argument", "group_prior")
  set("dispersion_argument", "dispersion_prior")
  labels
}

open_scale <- function(numbers) do.call(api, c("scale_prior_new", as.list(unname(numbers))))

open_normal <- function(prior, dispersion) {
  size <- length(prior$mu)
  if (is.null(prior[["root"]])) {
    return(api("prior_normal", size, prior$mu, sized(prior$Sigma, size^2), dispersion))
  }
  api("prior_normal_root", size, prior$mu, sized(prior$root, size^2), dispersion)
}

with_gamma_precision <- function(handle, prior) {
  api(
    "prior_with_gamma_precision", handle, prior$shape, prior$rate, prior$disp_lower,
    prior$disp_upper
  )
}

# A prior that the library completed is `stored` whole. Any other is made from its parts.
open_prior <- function(prior) {
  stored <- prior[["stored"]]
  if (!is.null(stored)) return(api("prior_restore", stored, length(stored)))
  size <- length(prior$mu)
  handle <- switch(names(prior_kinds)[prior$kind],
    dNormal = open_normal(prior, prior$dispersion),
    dNormal_Gamma = api(
      "prior_normal_gamma", size, prior$mu, sized(prior$Sigma, size^2), prior$shape, prior$rate
    ),
    dIndependent_Normal_Gamma = with_gamma_precision(open_normal(prior, 1), prior),
    dGamma = api(
      "prior_gamma", size, prior$mu, prior$shape, prior$rate, prior$disp_lower, prior$disp_upper
    )
  )
  if (!is.null(prior[["dispersion_scale"]])) {
    handle <- api("prior_with_dispersion_scale", handle, open_scale(prior$dispersion_scale))
  }
  # Only a fit of format 2 has these.
  for (scale in prior[["group_scales"]]) {
    handle <- api("prior_with_group_scale", handle, open_scale(scale))
  }
  handle
}

with_new_rows <- function(fit, rows, x) {
  count <- nrow(x)
  fit <- api(
    "fit_for_rows", fit, count, ncol(x), x, sized(rows$weights, count),
    sized(rows$offset, count)
  )
  numbered <- c(strata = "fit_with_strata", dispersion_level = "fit_with_dispersion_levels")
  for (name in intersect(names(numbered), names(rows))) {
    fit <- api(numbered[[name]], fit, sized(rows[[name]], count) - 1L, count)
  }
  fit
}

# `rows` and `groups`, as groups_for() gives them, replace those of the model.
open_fit <- function(recipe, rows = NULL, groups = NULL, groups_seed = 0) {
  draws <- padded(recipe$coefficients, recipe$model)
  fit <- api("fit_from_draws", open_model(recipe$model), nrow(draws), draws, parameters_of(recipe))
  effects <- effects_of(recipe)
  for (index in which(lengths(effects) > 0L)) {
    fit <- api("fit_with_effects", fit, index - 1L, effects[[index]])
  }
  if (!is.null(rows)) fit <- with_new_rows(fit, rows, padded(rows$x, recipe$model))
  count <- nrow((rows %||% recipe$model)$x)
  for (index in seq_along(groups)) {
    term <- groups[[index]]
    fit <- if (is.null(term)) {
      api("fit_without_term", fit, index - 1L)
    } else {
      api(
        "fit_with_term_rows", fit, index - 1L, sized(term$level, count) - 1L, count,
        term_width(term), term_values(term, count), groups_seed, index - 1L
      )
    }
  }
  fit
}

# Calls a function of the library that takes a fit, the inputs in `...` and options.
analyse <- function(.name, .recipe, ..., rows = NULL, groups = NULL, groups_seed = 0) {
  about <- .recipe$model
  if (!is.null(rows)) about$x <- rows$x
  native(about = about, api(
    .name, open_fit(.recipe, rows, groups, groups_seed), ...,
    open_options(run_options(.recipe$threads))
  ))
}

# The same for one that takes a model, or draws.
of_model <- function(.name, .model, ..., .threads = NULL) {
  native(about = .model, api(.name, open_model(.model), ..., open_options(run_options(.threads))))
}

of_draws <- function(.name, .draws, ...) {
  native(api(.name, nrow(.draws), ncol(.draws), .draws, ..., open_options()))
}
