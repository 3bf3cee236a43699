# Parts of a fit that are computed when first read, and how they are saved.

# A vector or matrix that compute_deferred() fills. `recipe` is an environment, so that it is saved
# once however many values refer to it.
defer <- function(recipe, quantity, shape, names = NULL) {
  .Call(C_defer, recipe, quantity, as.integer(shape), names)
}

# Whether reading this value would have to compute it.
is_pending <- function(value) .Call(C_is_pending, value)

# Called from C. Saved fits hold these names, so each must stay.
compute_deferred <- function(recipe, quantity) {
  check_format(recipe[["format_version"]] %||% 1L)
  switch(quantity,
    link = ,
    mean = ,
    deviance = row_values(recipe, quantity),
    prior_precision = prior_precision(recipe$prior),
    pD = ,
    Dbar = ,
    Dthetabar = ,
    DIC = criteria_of(recipe)[[quantity]],
    draw_deviance = criteria_of(recipe)$deviance,
    mean_residuals = row_means(recipe, "deviance"),
    prior_beside_classical = prior_beside_classical(recipe),
    prior_beside_weight = prior_beside_weight(recipe),
    information = maximum_likelihood(recipe)$information %||% rep(NA_real_, length(recipe$mode)^2),
    mode_quantity(recipe, quantity)
  )
}

# R cannot read a value that was saved as its recipe unless this package is installed. That is a
# fair price for keeping a whole fit small, but not for a column of someone's data frame. So a fit
# holds its deferred fields between two empty marks. R saves a list in order, and only what it
# meets between the marks of the same fit, in the same call, is saved as a recipe.
between_marks <- function(recipe, fields) {
  c(list(.begin = .Call(C_mark, recipe)), fields, list(.end = .Call(C_mark, NULL)))
}

being_saved <- new.env(parent = emptyenv())

# Called from C when R saves a mark. The frame identifies the call, in case it is cut short.
note_mark <- function(recipe, unused) {
  being_saved$fit <- if (!is.null(recipe)) list(recipe, sys.frame(sys.nframe() - 1L))
}

# Called from C when R saves a deferred value.
saves_as_recipe <- function(recipe, unused) {
  identical(being_saved$fit, list(recipe, sys.frame(sys.nframe() - 1L)))
}

# A field of a fit. The classical fit of large data runs now, if that is the one.
read_field <- function(fit, value) {
  if (is.environment(value)) return(classical_value(value))
  if (is_pending(value)) current(fit)
  value
}

`$.glmb` <- function(x, name) {
  switch(name, qr = , deviance = , residuals = , fitted.values = refuse_misreading(parent.frame()))
  read_field(x, .subset2(x, name, exact = FALSE))
}

`[[.glmb` <- function(x, ...) read_field(x, .subset2(x, ...))
