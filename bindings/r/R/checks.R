# The checks that turn R values into what the library reads.

`%||%` <- function(value, default) if (is.null(value)) default else value

describe <- function(value) {
  if (is.null(value) || (is.atomic(value) && length(value) == 1L && !is.object(value))) {
    return(deparse(as.vector(value), control = NULL))
  }
  paste("a", class(value)[1L], "of length", length(value))
}

# The name of an argument is quoted, and a label in I() is used as it is.
subject <- function(name) if (inherits(name, "AsIs")) name else backticked(name)

reject <- function(value, name, accepted) {
  fail(subject(name), " is ", describe(value), "; it must be ", accepted)
}

is_number <- function(value) is.numeric(value) && length(value) == 1L && !is.na(value)

# One number for which `holds` is true.
as_number <- function(value, name, accepted = "one number", holds = Negate(is.na)) {
  value <- decoded(value, name)
  if (!is_number(value) || !holds(value)) reject(value, name, accepted)
  as.double(value)
}

as_positive <- function(value, name) {
  as_number(value, name, "one positive number", function(number) number > 0 && number < Inf)
}

as_share <- function(value, name) {
  as_number(value, name, "between 0 and 1", function(number) number > 0 && number < 1)
}

as_whole <- function(value, name, least = 0, most = 2^53) {
  within <- function(number) number >= least && number <= most && number == floor(number)
  as_number(value, name, sprintf("a whole number from %.0f to %.0f", least, most), within)
}

as_flag <- function(value, name) {
  if (!(is.logical(value) || is.numeric(value)) || length(value) != 1L || is.na(value)) {
    reject(value, name, "TRUE or FALSE")
  }
  as.logical(value)
}

# Links are matched whole, since "log" is the start of "logit".
as_choice <- function(value, name, choices, partial = TRUE) {
  if (identical(value, choices)) return(choices[1L])
  find <- if (partial) pmatch else match
  found <- if (is.character(value) && length(value) == 1L) find(value, choices) else NA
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
  if (is.object(value)) value <- decoded(value, name)
  if (!(is.numeric(value) || is.logical(value))) reject(value, name, "numeric")
  if (length(value) != size) {
    fail(subject(name), " has ", length(value), " values, but there are ", size, " ", unit)
  }
  as.double(value)
}

# One value serves every row. No other length is recycled.
as_per_row <- function(value, name, rows, default) {
  if (is.null(value)) value <- default
  if (length(value) == 1L) rep.int(as_numbers(value, name), rows) else as_numbers(value, name, rows)
}

as_matrix <- function(value, name) {
  if (is.object(value)) {
    value <- decoded(value, name)
    # A matrix would not remember the unit, so new rows could silently be in another.
    measures <- vapply(if (is.list(value)) value else list(value), measure_of, "")
    if (any(measures != "numeric")) {
      fail(
        subject(name), " holds ", measures[measures != "numeric"][1L],
        " values; convert them to numbers in the unit that you mean"
      )
    }
  }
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
