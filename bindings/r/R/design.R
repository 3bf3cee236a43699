# A model: the list of family, design, response, weights and offset that the library reads.

# In the order of the IIDGLM_WEIGHTING_ codes.
weighting_names <- c("precision", "frequency")

matrix_labels <- list(y = "y", weights = "weights", offset = "offset")

# `labels` are what the user calls y, the weights and the offset.
new_model <- function(family, x, y, weights = NULL, offset = NULL, weighting = "precision",
                      labels = NULL) {
  family <- unclass(family)
  called <- if (is.null(labels)) matrix_labels else lapply(labels, I)
  x <- as_matrix(x, "x")
  rows <- nrow(x)
  weights <- as_per_row(weights, called$weights, rows, 1)
  offset <- as_per_row(offset_numbers(offset, y, "`offset`"), called$offset, rows, 0)
  response <- if (is.null(family[["loss"]])) {
    read_response(y, weights, called$y, family, x)
  } else {
    list(y = numeric(rows), response = y, loss = family$loss)
  }
  model <- list(
    family = known$families[[family$family]]$code, link = known$links[[family$link]],
    weighting = match(weighting, weighting_names), x = x, y = NULL, weights = weights,
    offset = offset, labels = labels, success = NULL
  )
  response$y <- as_numbers(response$y, called$y, rows)
  model[names(response)] <- response
  model
}

# Whether a draw is only a coefficient for each column and a dispersion.
is_plain <- function(model, family) {
  is.null(model[["groups"]]) && is.null(model[["dispersion_level"]]) && is_glm(family)
}

model_rows <- function(model, rows) {
  model$x <- model$x[rows, , drop = FALSE]
  for (name in intersect(c("y", "weights", "offset", "response", row_extras), names(model))) {
    model[[name]] <- some_rows(model[[name]], rows)
  }
  if (!is.null(model$groups)) model$groups <- group_rows(model$groups, rows)
  model
}

column_names <- function(x) {
  names <- dimnames(x)[[2L]]
  if (!is.null(names) && all(nzchar(names))) return(names)
  numbered <- sprintf("x%d", seq_len(ncol(x)))
  if (is.null(names)) numbered else ifelse(nzchar(names), names, numbered)
}
