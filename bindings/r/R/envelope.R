# Looking inside: a fit's envelope, a family's functions, and the OpenCL devices.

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
  settings$method <- optional(as_choice, method, "method", method_names[1:3]) %||% settings$method
  settings$Gridtype <- optional(as_whole, Gridtype, "Gridtype", 1, 4) %||% settings$Gridtype
  found <- inspect(recipe$model, recipe$prior, settings, as_whole(max_cells, "max_cells", 1))
  general <- c("method", "mode", "mode_dispersion", "bounds", "log_evidence_bound", "cost")
  by_cell <- c("regions", "tangent_points", "gradients", "values", "constants", "log_probabilities")
  method <- method_names[found$method + 1L]
  structure(class = "iidglm_envelope", list(
    method = method, mode = stats::setNames(found$mode, names(recipe$mode)),
    dispersion = found$mode_dispersion, dispersion_bounds = found$bounds,
    log_evidence_bound = found$log_evidence_bound, candidates_per_draw = found$cost[1L],
    seconds_per_draw = found$cost[2L],
    grid = if (method == "grid") found[setdiff(names(found), c(general, by_cell))],
    cells = if (method == "grid") found[by_cell]
  ))
}

print.iidglm_envelope <- function(x, digits = max(3, getOption("digits") - 3), ...) {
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

# Saved fits hold closures that call this, so it must stay.
family_value <- function(family, what, b, y, x, alpha, wt) {
  model <- new_model(family, x, y, wt, alpha)
  b <- as_numbers(b, "b", ncol(model$x), "coefficients")
  point <- list(model = model, mode = b, mode_dispersion = 1)
  switch(what,
    deviance = analyse("dic", at_mode(point))$deviance,
    information = {
      point$prior <- native_prior(dNormal(b, diag(length(b))))
      crossprod(sqrt(measure_influence(point)$working_weights) * model$x)
    },
    analyse("negative_log_likelihood", point, b = b)[[what]]
  )
}

new_family_functions <- function(family) {
  force(family)
  structure(class = "glmbfamfunc", list(
    f1 = function(b, y, x, alpha = 0, wt = 1) family_value(family, "value", b, y, x, alpha, wt),
    f2 = function(b, y, x, mu, P, alpha = 0, wt = 1) {
      shift <- c(b) - c(mu)
      family_value(family, "value", b, y, x, alpha, wt) + sum(shift * (P %*% shift)) / 2
    },
    f3 = function(b, y, x, mu, P, alpha = 0, wt = 1) {
      family_value(family, "gradient", b, y, x, alpha, wt) + c(P %*% (c(b) - c(mu)))
    },
    f4 = function(b, y, x, alpha = 0, wt = 1, dispersion = 1) {
      family_value(family, "deviance", b, y, x, alpha, wt) / dispersion
    },
    f7 = function(b, y, x, mu = NULL, P = NULL, alpha = 0, wt = 1) {
      family_value(family, "information", b, y, x, alpha, wt)
    }
  ))
}

# Made once, by family and then link code.
all_family_functions <- lapply(family_names, function(family) {
  lapply(link_names, function(link) new_family_functions(list(family = family, link = link)))
})

glmbfamfunc <- function(family) {
  family <- as_family(family)
  all_family_functions[[match(family$family, family_names)]][[match(family$link, link_names)]]
}

print.glmbfamfunc <- function(x, ...) {
  family <- environment(x$f1)$family
  cat("Functions of the ", family$family, " family with the ", family$link, " link:\n", sep = "")
  arguments <- vapply(x, function(each) toString(names(formals(each))), "")
  meanings <- c(
    "negative log-likelihood", "negative log posterior", "gradient of f2", "deviance",
    "Fisher information"
  )
  writeLines(paste0("  ", format(paste0(names(x), "(", arguments, ")")), "  ", meanings))
  invisible(x)
}

opencl_devices <- function() {
  found <- native("devices")
  data.frame(
    name = found$name, type = c("CPU", "GPU", "other")[found$type],
    compute_units = as.integer(found$compute_units), double_precision = found$double_precision == 1
  )
}

preferred_device <- function() native("devices")$best

has_opencl <- function() !is.null(preferred_device())

get_opencl_core_count <- function() sum(opencl_devices()$compute_units[preferred_device()])

gpu_names <- function() {
  devices <- opencl_devices()
  devices$name[devices$type == "GPU"]
}

diagnose_iidglm <- function() {
  diagnosis <- native("diagnosis")$text
  writeLines(diagnosis)
  invisible(list(has_opencl = has_opencl(), devices = opencl_devices(), diagnosis = diagnosis))
}

diagnose_glmbayes <- diagnose_iidglm
