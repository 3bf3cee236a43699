# A model: the list of family, design, response, weights and offset that the library reads.

# In the order of the IIDGLM_WEIGHTING_ codes.
weighting_names <- c("precision", "frequency")

# Successes and failures become a proportion, with the trials folded into the weights.
from_counts <- function(counts, weights, label, rows) {
  bad <- which(!is.finite(counts) | counts < 0, arr.ind = TRUE)
  if (nrow(bad) > 0L) {
    fail(
      subject(label), " is ", counts[bad[1L, , drop = FALSE]], " in row ",
      row_label(rows, bad[1L, 1L]), ", column ", bad[1L, 2L],
      "; successes and failures must be finite and at least 0",
      class = "invalid_data"
    )
  }
  trials <- as.double(counts[, 1L] + counts[, 2L])
  list(y = ifelse(trials > 0, counts[, 1L] / trials, 0), weights = weights * trials)
}

# As in glm(), the first level that occurs is failure. Where only one occurs, the levels that do not
# are all that tell whether it is.
from_factor <- function(y, label) {
  levels <- levels(y)
  used <- which(tabulate(y, length(levels)) > 0L)
  if (length(levels) == 1L) {
    if (levels %in% c("0", "1", "FALSE", "TRUE")) return(as.integer(y) * levels %in% c("1", "TRUE"))
    fail(
      subject(label), " has only the level ", dQuote(levels, FALSE), ", which could be success or ",
      "failure; give the factor both levels, with failure first",
      class = "invalid_data"
    )
  }
  failure <- if (length(used) > 1L) used[1L] else 1L
  if (failure > 1L) {
    message(
      "No row of ", subject(label), " is ", dQuote(levels[1L], FALSE), ", so ",
      dQuote(levels[failure], FALSE), " counts as failure."
    )
  }
  if (length(used) > 2L) {
    caution(
      subject(label), " has ", length(used), " levels, which are cut in two: ",
      dQuote(levels[failure], FALSE), " is failure, and all the others are success. Write the ",
      "comparison that you mean, or use the \"cumulative\" or \"multinomial\" family",
      class = "cut_response"
    )
  }
  as.integer(y) != failure
}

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
  if (is.list(y)) y <- as_matrix(y, called$y)
  if (is.object(y) && measure_of(y) != "numeric") y <- as.double(y)
  success <- NULL
  if (is_binomial(family)) {
    if (is.factor(y) || is.character(y) && is.null(dim(y)) && length(unique(y)) == 2L) {
      outcomes <- as.factor(y)
      y <- from_factor(outcomes, called$y)
      success <- levels(droplevels(outcomes[y == 1]))
      if (length(success) == 0L) success <- setdiff(levels(outcomes), outcomes)
    }
    if (is.matrix(y) && identical(dim(y), c(rows, 2L))) {
      counts <- from_counts(as_matrix(y, called$y), weights, called$y, rownames(x))
      y <- counts$y
      weights <- counts$weights
    }
  }
  list(
    family = known$families[[family$family]]$code, link = known$links[[family$link]],
    weighting = match(weighting, weighting_names), x = x, y = as_numbers(y, called$y, rows),
    weights = weights, offset = offset, labels = labels, success = success
  )
}

model_rows <- function(model, rows) {
  model$x <- model$x[rows, , drop = FALSE]
  for (name in c("y", "weights", "offset")) model[[name]] <- model[[name]][rows]
  if (!is.null(model$groups)) model$groups <- group_rows(model$groups, rows)
  model
}

coefficient_names <- function(x) {
  names <- dimnames(x)[[2L]]
  if (!is.null(names) && all(nzchar(names))) return(names)
  numbered <- paste0("x", seq_len(ncol(x)))
  if (is.null(names)) numbered else ifelse(nzchar(names), names, numbered)
}
