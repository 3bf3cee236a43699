# Failures, and the checks that turn R values into what the library reads.

fail <- function(..., class = "invalid_argument") {
  stop(errorCondition(paste0(...), class = c(paste0("iidglm_", class), "iidglm_error")))
}

# In the order of the IIDGLM_ERROR_ codes.
failure_classes <- c(
  "null_pointer", "invalid_argument", "invalid_data", "invalid_prior", "buffer_too_small",
  "unsupported", "too_costly", "out_of_memory", "numerical", "cancelled", "device",
  "envelope_fault", "internal", "no_maximum_likelihood"
)

# Called from C.
library_failure <- function(status, message) {
  fail(message, class = failure_classes[status])
}

`%||%` <- function(value, default) if (is.null(value)) default else value

describe <- function(value) {
  if (is.null(value) || (is.atomic(value) && length(value) == 1L && !is.object(value))) {
    return(deparse(as.vector(value), control = NULL))
  }
  paste("a", class(value)[1L], "of length", length(value))
}

reject <- function(value, name, accepted) {
  fail("`", name, "` is ", describe(value), "; it must be ", accepted)
}

is_number <- function(value) is.numeric(value) && length(value) == 1L && !is.na(value)

as_number <- function(value, name) {
  if (!is_number(value)) reject(value, name, "one number")
  as.double(value)
}

as_positive <- function(value, name) {
  if (!is_number(value) || value <= 0 || value == Inf) reject(value, name, "one positive number")
  as.double(value)
}

as_share <- function(value, name) {
  if (!is_number(value) || value <= 0 || value >= 1) reject(value, name, "between 0 and 1")
  as.double(value)
}

as_whole <- function(value, name, least = 0, most = 2^53) {
  if (!is_number(value) || value < least || value > most || value != floor(value)) {
    reject(value, name, sprintf("a whole number from %.0f to %.0f", least, most))
  }
  as.double(value)
}

as_flag <- function(value, name) {
  if (!(is.logical(value) || is.numeric(value)) || length(value) != 1L || is.na(value)) {
    reject(value, name, "TRUE or FALSE")
  }
  as.logical(value)
}

as_choice <- function(value, name, choices) {
  if (identical(value, choices)) return(choices[1L])
  found <- if (is.character(value) && length(value) == 1L) pmatch(value, choices) else NA
  if (is.na(found)) reject(value, name, paste("one of", toString(dQuote(choices, FALSE))))
  choices[found]
}

# Applies a check to a value that may be NULL.
optional <- function(check, value, ...) if (!is.null(value)) check(value, ...)

# As in rnorm(), a vector asks for one draw per element.
as_draw_count <- function(n, least = 1) {
  as.integer(as_whole(if (length(n) > 1L) length(n) else n, "n", least, .Machine$integer.max))
}

as_numbers <- function(value, name, size = length(value), unit = "rows") {
  if (!(is.numeric(value) || is.logical(value))) reject(value, name, "numeric")
  if (length(value) != size) {
    fail("`", name, "` has ", length(value), " values, but there are ", size, " ", unit)
  }
  as.double(value)
}

# One value serves every row. No other length is recycled.
as_per_row <- function(value, name, rows, default) {
  if (is.null(value)) value <- default
  as_numbers(if (length(value) == 1L) rep.int(value, rows) else value, name, rows)
}

as_matrix <- function(value, name) {
  converted <- if (is.matrix(value) || is.null(value) || is.function(value)) {
    value
  } else {
    as.matrix(value)
  }
  if (!(is.numeric(converted) || is.logical(converted))) reject(value, name, "a numeric matrix")
  if (!is.double(converted)) storage.mode(converted) <- "double"
  converted
}

as_square <- function(value, name, size) {
  value <- as_matrix(value, name)
  if (any(dim(value) != size)) {
    fail(
      "`", name, "` is ", nrow(value), " by ", ncol(value), ", but there are ", size,
      " coefficients",
      class = "invalid_prior"
    )
  }
  value
}
