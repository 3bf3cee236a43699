# Looking inside a fit's envelope.

# A quasi family has no evidence, and the fit goes on without it.
unless_unsupported <- function(code, otherwise = NULL) {
  tryCatch(code, iidglm_unsupported = function(failure) otherwise)
}

envelope_facts <- function(envelope) {
  list(
    method = api("envelope_method", envelope),
    mode = api("envelope_mode", envelope, mode = api("envelope_columns", envelope)),
    mode_dispersion = api("envelope_dispersion", envelope),
    bounds = unlist(api("envelope_dispersion_bounds", envelope), use.names = FALSE),
    log_evidence_bound = unless_unsupported(api("envelope_log_evidence_bound", envelope), NA_real_)
  )
}

grid_details <- function(envelope, size, options, max_cells) {
  parts <- function(kind, get) {
    codes <- constants_of(kind)
    lapply(codes[order(codes)], get)
  }
  vectors <- parts("grid_vector", function(code) api("grid_vector", envelope, code, values = size))
  names(vectors)[names(vectors) == "mode"] <- "standard_mode"
  grid <- api("grid_size", envelope, points = size)
  count <- min(grid$cells, max_cells)
  shape <- c(count, size)
  c(
    list(cell_count = grid$cells, points = grid$points), vectors,
    parts("grid_matrix", function(code) api("grid_matrix", envelope, code, values = c(size, size))),
    api(
      "grid_cells", envelope, options, 0, count, count * size,
      regions = shape, tangent_points = shape, gradients = shape, values = count, constants = count,
      log_probabilities = count
    )
  )
}

envelope_details <- function(envelope, options, max_cells) {
  facts <- envelope_facts(envelope)
  facts$cost <- unlist(api("envelope_predicted_cost", envelope), use.names = FALSE)
  if (facts$method != known$methods[["grid"]]) return(facts)
  c(facts, unless_unsupported(grid_details(envelope, length(facts$mode), options, max_cells)))
}

inspect <- function(model, prior, settings, max_cells = 1) {
  native(about = model, {
    options <- open_options(envelope_options(settings, model, prior))
    envelope <- api("envelope_new", open_model(model), open_prior(prior), options)
    envelope_details(envelope, options, max_cells)
  })
}

envelope <- function(fit, method = NULL, Gridtype = NULL, max_cells = 10000) {
  recipe <- recipe_of(fit, "fit")
  settings <- fit$sampling
  settings$method <- optional(as_choice, method, "method", known$requested_methods) %||%
    settings$method
  settings$Gridtype <- optional(as_whole, Gridtype, "Gridtype", 1, 4) %||% settings$Gridtype
  found <- inspect(recipe$model, recipe$prior, settings, as_whole(max_cells, "max_cells", 1))
  general <- c("method", "mode", "mode_dispersion", "bounds", "log_evidence_bound", "cost")
  by_cell <- c("regions", "tangent_points", "gradients", "values", "constants", "log_probabilities")
  method <- name_of(found$method, known$methods)
  structure(class = "iidglm_envelope", list(
    method = method, mode = stats::setNames(found$mode[seq_along(recipe$mode)], names(recipe$mode)),
    dispersion = found$mode_dispersion, dispersion_bounds = found$bounds,
    log_evidence_bound = found$log_evidence_bound, candidates_per_draw = found$cost[1L],
    seconds_per_draw = found$cost[2L],
    grid = if (!is.null(found$regions)) found[setdiff(names(found), c(general, by_cell))],
    cells = if (!is.null(found$regions)) found[by_cell]
  ))
}

print.iidglm_envelope <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  refuse_unused_in_print(...)
  number <- function(value) format(value, digits = digits)
  cat(
    "Method: ", x$method, "\nPredicted candidates per draw: ", number(x$candidates_per_draw),
    "\nUpper bound on the log evidence: ", number(x$log_evidence_bound), "\n\n",
    sep = ""
  )
  print_table("Mode", x$mode, digits)
  if (!is.null(x$grid)) {
    columns <- c("points", "standard_mode", "data_precision", "widths", "lower_cuts", "upper_cuts")
    title <- paste("Standard form of", format(x$grid$cell_count, big.mark = ","), "cells")
    print_table(title, as.data.frame(x$grid[columns]), digits)
  }
  invisible(x)
}
