# From `newdata` to rows that the library can read.

# An offset that reads nothing from `newdata` would be that of the fitted rows.
new_offset <- function(object, terms, newdata, rows) {
  total <- numeric(rows)
  argument <- as.list(object$call)[names(object$call) == "offset"]
  for (part in c(variables_of(terms)[attr(terms, "offset")], argument)) {
    if (is.null(part)) next
    if (!any(free_variables(part) %in% names(newdata))) {
      if (all(object$offset2 == 0)) next
      fail(
        "the model has the offset ", toString(deparse(part, nlines = 1L), width = 50),
        ", which `newdata` does not supply; add its variables, or pass `offset`",
        class = "invalid_data"
      )
    }
    label <- paste("the offset", backticked(deparse(part, nlines = 1L)))
    response <- stats::model.frame(object)[[1L]]
    values <- offset_numbers(read_variable(object, part, newdata), response, label)
    total <- total + as_numbers(values, I(label), rows)
  }
  total
}

as_new_data <- function(newdata) {
  if (is.list(newdata) && !is.data.frame(newdata)) {
    rows <- unique(vapply(newdata, NROW, 0L))
    if (length(rows) > 1L) {
      fail("the variables of `newdata` have different lengths", class = "invalid_data")
    }
    # as.data.frame() would split a matrix into its columns.
    newdata <- structure(newdata, class = "data.frame", row.names = seq_len(sum(rows)))
  }
  if (is.null(dim(newdata))) reject(newdata, "newdata", "a data frame or a list")
  as.data.frame(newdata, optional = TRUE)
}

# The model frame of some of a fit's terms. The variables that are `skipped` are zeros.
frame_of_terms <- function(object, terms, newdata, levels = object$xlevels, skipped = NULL) {
  fitted <- stats::model.frame(object)
  variables <- variables_of(terms)
  forms <- as.list(attr(terms, "predvars"))[-1L]
  columns <- lapply(stats::setNames(seq_along(variables), variable_names(terms)), function(index) {
    if (index %in% skipped) return(numeric(nrow(newdata)))
    name <- deparse1(variables[[index]])
    value <- decoded(read_variable(object, variables[[index]], newdata, forms[[index]]), name)
    if (!is.null(levels[[name]])) return(with_fitted_levels(value, levels[[name]], name))
    cast_like(value, fitted[[name]], paste0("`", name, "` in `newdata`"))
  })
  structure(columns, class = "data.frame", row.names = attr(newdata, "row.names"), terms = terms)
}

frame_of_data <- function(object, data) {
  if (is.null(object[["terms"]])) fail("`data` needs a fit from a formula")
  frame_of_terms(object, object$terms, as_new_data(data))
}

# The columns of one linear predictor, from the fields that describe it.
new_columns <- function(object, part, newdata) {
  terms <- stats::delete.response(part$terms)
  frame <- frame_of_terms(object, terms, newdata, part$xlevels, attr(terms, "offset"))
  x <- fixed_design(terms, frame, part$contrasts, object$family)
  beside(x, lapply(part[["smooths"]], new_smooth_values, object, newdata))
}

# Each row's stratum and level of the dispersion, where `newdata` says. Only some tasks need them.
new_extras <- function(object, newdata) {
  groupings <- list(strata = object[["strata"]], dispersion_level = object[["dispersion_levels"]])
  given <- Filter(function(each) {
    !is.null(each) && all(vapply(each$variables, is_in, NA, newdata))
  }, groupings)
  refused <- if (!is_matched(object$family)) "only those that were fitted are known"
  lapply(given, new_levels, object = object, newdata = newdata, refused = refused)
}

rows_of_data <- function(object, newdata, offset) {
  newdata <- as_new_data(newdata)
  x <- new_columns(object, object, newdata)
  zero <- object[["zero_part"]]
  if (!is.null(zero)) x <- beside(x, list(new_columns(object, zero, newdata)))
  dimnames(x) <- list(rownames(newdata), colnames(object$x))
  terms <- stats::delete.response(object$terms)
  list(
    x = x, offset = offset %||% new_offset(object, terms, newdata, nrow(newdata)),
    extras = new_extras(object, newdata)
  )
}

rows_of_matrix <- function(object, newdata, offset) {
  x <- as_matrix(newdata, "newdata")
  names <- colnames(object$x)
  misnamed <- !is.null(names) && !is.null(colnames(x)) && !identical(colnames(x), names)
  if (ncol(x) != ncol(object$x) || misnamed) {
    fail(
      "`newdata` must have the model's ", ncol(object$x), " columns, in order: ",
      toString(column_names(object$x), width = 200),
      class = "invalid_data"
    )
  }
  if (is.null(offset) && any(object$offset2 != 0)) {
    fail("the model has an offset, so new rows need `offset`", class = "invalid_data")
  }
  list(x = x, offset = offset)
}

new_design <- function(object, newdata, offset) {
  build <- if (is.null(object[["terms"]])) rows_of_matrix else rows_of_data
  build(object, newdata, offset)
}

# Applies `compute` to the complete new rows and their groups, and leaves NA for the others. It
# gives `height` values for each.
for_new_rows <- function(object, newdata, groups, offset, weights, na.action, compute,
                         height = nrow(recipe_of(object)$coefficients)) {
  new <- new_design(object, newdata, offset)
  rows <- nrow(new$x)
  cases <- data.frame(
    row = seq_len(rows), offset = as_per_row(new$offset, "offset", rows, 0),
    weights = as_per_row(weights, "weights", rows, 1)
  )
  cases[names(new$extras)] <- new$extras
  cases$whole <- ifelse(has_groups(groups, rows) & rowSums(is.na(new$x)) == 0, TRUE, NA)
  cases <- match.fun(na.action %||% stats::na.pass)(cases)
  if (inherits(attr(cases, "na.action"), "exclude")) {
    return(for_new_rows(object, newdata, groups, offset, weights, stats::na.pass, compute, height))
  }
  known <- stats::complete.cases(cases)
  complete <- c(
    list(x = new$x[cases$row[known], , drop = FALSE], index = cases$row[known]),
    cases[known, c("weights", "offset", names(new$extras))]
  )
  groups <- optional(group_rows, groups, cases$row[known])
  if (any(known) && all(known)) {
    values <- compute(complete, groups)
  } else {
    values <- matrix(NA_real_, height, nrow(cases))
    if (any(known)) values[, known] <- compute(complete, groups)
  }
  dimnames(values) <- list(NULL, rownames(new$x)[cases$row])
  values
}
