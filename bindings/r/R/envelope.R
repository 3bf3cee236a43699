# Looking inside a fit's envelope.

inspect <- function(model, prior, settings, max_cells = 1) {
  native(
    "inspect",
    model = model, prior = prior, options = envelope_options(settings, model, prior),
    max_cells = max_cells
  )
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
    grid = if (method == "grid") found[setdiff(names(found), c(general, by_cell))],
    cells = if (method == "grid") found[by_cell]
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
