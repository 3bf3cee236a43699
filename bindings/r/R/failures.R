# Errors, and the library's messages in the user's own terms.

fail <- function(..., class = "invalid_argument") {
  stop(errorCondition(paste0(...), class = c(paste0("iidglm_", class), "iidglm_error")))
}

caution <- function(..., class) {
  warning(warningCondition(paste0(...), class = c(paste0("iidglm_", class), "iidglm_warning")))
}

# In the order of the IIDGLM_ERROR_ codes.
failure_classes <- c(
  "null_pointer", "invalid_argument", "invalid_data", "invalid_prior", "buffer_too_small",
  "unsupported", "too_costly", "out_of_memory", "numerical", "cancelled", "device",
  "envelope_fault", "internal", "no_maximum_likelihood"
)

# Called from C, with the input of the task that failed.
library_failure <- function(failure, input) {
  class <- failure_classes[failure[[1L]]]
  fail(in_user_terms(failure[[2L]], class, input), class = class)
}

backticked <- function(names) paste0("`", names, "`")

# A row goes by its name in the data, which `subset` and `na.action` do not change.
row_label <- function(names, index) {
  name <- names[index] %||% index
  ifelse(grepl("^[0-9]+$", name), name, dQuote(name, FALSE))
}

# Replaces each number that follows `word`, as in "column 2" or "columns 1, 2 and 4", by its label.
relabel <- function(message, word, count, label) {
  lists <- gregexpr(sprintf("\\b%1$s [0-9]+|\\b%1$ss [0-9]+((, | and )[0-9]+)+", word), message)
  phrases <- regmatches(message, lists)[[1L]]
  numbers <- gregexpr("[0-9]+", phrases)
  regmatches(phrases, numbers) <- lapply(regmatches(phrases, numbers), function(digits) {
    index <- as.numeric(digits)
    if (all(index >= 1 & index <= count)) label(index) else digits
  })
  regmatches(message, lists) <- list(phrases)
  message
}

# The library counts rows and columns, and calls the data x, y, weights and offset.
in_user_terms <- function(message, class, input) {
  model <- input[["model"]]
  x <- (input[["rows"]] %||% model)[["x"]]
  if (is.null(x)) return(message)
  # The rows of a prior's covariance are coefficients.
  if (class != "invalid_prior") {
    message <- relabel(message, "row", nrow(x), function(index) row_label(rownames(x), index))
  }
  labels <- model[["labels"]]
  if (is.null(colnames(x)) && is.null(labels)) return(message)
  message <- relabel(message, "column", ncol(x), function(index) {
    names <- backticked(coefficient_names(x)[index])
    if (is.null(labels)) paste0(index, " (", names, ")") else names
  })
  subject <- sub(" is .*", "", message)
  if (subject %in% names(labels)) {
    return(paste0(labels[[subject]], substring(message, nchar(subject) + 1L)))
  }
  sub("^x( is .* in row .*), column (`.*`);", "the predictor \\2\\1;", message)
}

# Every function with `...` passes here what it has no use for, so that nothing is ignored.
refuse_unused <- function(..., .allowed = NULL, .hints = NULL) {
  if (...length() == 0L) return(invisible())
  given <- as.list(substitute(list(...)))[-1L]
  names <- names(given) %||% character(length(given))
  unused <- !names %in% .allowed
  if (!any(unused)) return(invisible())
  shown <- ifelse(nzchar(names), names, vapply(given, function(each) deparse(each)[1L], ""))
  hints <- unique(.hints[intersect(names, names(.hints))])
  fail("unknown argument: ", paste(c(toString(shown[unused]), hints), collapse = "; "))
}

# Printing a list hands its own arguments to the methods of its entries.
refuse_unused_in_print <- function(...) {
  refuse_unused(..., .allowed = names(formals(print.default)))
}

# For arguments that are there only so that scripts written for other packages run.
warn_no_effect <- function(names, why) {
  if (length(names) == 0L) return(invisible())
  verb <- if (length(names) == 1L) " has" else " have"
  caution(toString(backticked(names)), verb, " no effect: ", why, class = "no_effect")
}
