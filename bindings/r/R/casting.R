# A variable of new rows, brought to the type of the fitted one.

# The name of each group, the same whichever type of number or text holds it.
group_labels <- function(values) {
  if (inherits(values, "POSIXct")) {
    return(sub("\\.?0*$", "", format(values, "%Y-%m-%d %H:%M:%OS6", tz = "UTC")))
  }
  if (!is.numeric(values) || inherits(values, "integer64")) return(as.character(values))
  values <- as.double(values)
  ifelse(values == round(values), sprintf("%.0f", values + 0), as.character(values))
}

is_text <- function(value) is.character(value) || is.factor(value)

parsed_numbers <- function(text) suppressWarnings(as.double(as.character(text)))

# Which of some distinct labels each value is. R spells 100000 in two ways, a number also stands for
# the one label that has its value, as 7 for "007", and 1 and TRUE stand for each other.
match_labels <- function(value, labels) {
  found <- match(as.character(value), labels)
  if (!anyNA(found)) return(found)
  numbers <- parsed_numbers(labels)
  if (all(labels %in% c("FALSE", "TRUE"))) numbers <- as.double(labels == "TRUE")
  # Past 2^53, several labels round to one number.
  numbers[duplicated(numbers) | duplicated(numbers, fromLast = TRUE) | abs(numbers) > 2^53] <- NA
  again <- if (is_text(value)) {
    spelt <- labels == as.character(numbers) | labels == group_labels(numbers)
    text <- as.character(value)
    given <- parsed_numbers(text)
    own <- text == as.character(given) | text == group_labels(given)
    match(ifelse(own, given, NA), ifelse(spelt, numbers, NA), incomparables = NA)
  } else if (measure_of(value) == "numeric") {
    match(suppressWarnings(as.double(value)), numbers, incomparables = NA)
  }
  ifelse(is.na(found), again %||% NA, found)
}

# Unless it names groups, a factor has its new levels first. That changes the fitted levels' codes,
# so that whatever reads a code is seen to have no value for them.
cast_to_text <- function(value, fitted, label) {
  levels <- if (is.factor(fitted)) levels(fitted) else unique(fitted)
  found <- match_labels(value, levels)
  text <- ifelse(is.na(found), as.character(group_labels(value)), levels[found])
  if (!is.factor(fitted)) return(as.character(text))
  new <- setdiff(text, c(levels, NA))
  levels <- if (label) c(levels, new) else c(if (!is.ordered(fitted)) new, levels)
  structure(match(text, levels), levels = levels, class = class(fitted))
}

cast_to_time <- function(value, fitted) {
  zone <- attr(fitted, "tzone")[1L] %||% ""
  parse <- function(text) {
    if (inherits(fitted, "Date")) return(as.Date(text, optional = TRUE))
    as.POSIXct(text, zone, optional = TRUE)
  }
  # One format would be chosen for them all, and might drop the hours of some.
  text <- as.character(value)
  distinct <- unique(text)
  times <- vapply(distinct, function(each) as.double(parse(each)), 0, USE.NAMES = FALSE)
  structure(times[match(text, distinct)], class = class(fitted), tzone = attr(fitted, "tzone"))
}

cast_to_number <- function(value, fitted) {
  if (is.logical(fitted)) return(c(FALSE, TRUE)[match_labels(value, c("FALSE", "TRUE"))])
  if (inherits(fitted, "integer64")) return(suppressWarnings(bit64::as.integer64(value)))
  if (is_text(value)) value <- parsed_numbers(value)
  if (is.object(value)) return(value)
  whole <- all(value == round(value) & abs(value) <= .Machine$integer.max, na.rm = TRUE)
  storage.mode(value) <- if (is.integer(fitted) && whole) "integer" else "double"
  value
}

cast_to_matrix <- function(value, fitted, name) {
  if (NCOL(value) != NCOL(fitted)) {
    fail(name, " has ", NCOL(value), " columns, not ", NCOL(fitted), class = "invalid_data")
  }
  columns <- colnames(fitted)
  reorder <- !is.null(columns) && !anyDuplicated(columns) && setequal(colnames(value), columns) &&
    !identical(colnames(value), columns)
  if (reorder) value[, columns, drop = FALSE] else value
}

cast_value <- function(value, fitted, name, label) {
  if (is_text(fitted)) return(cast_to_text(value, fitted, label))
  if (is.logical(value) && all(is.na(value))) return(fitted[rep(NA_integer_, length(value))])
  if (is_text(value) && inherits(fitted, c("Date", "POSIXct"))) return(cast_to_time(value, fitted))
  value <- in_units_of(value, fitted, name)
  if (inherits(fitted, "POSIXct")) attr(value, "tzone") <- attr(fitted, "tzone")
  if (measure_of(fitted) == "numeric") cast_to_number(value, fitted) else value
}

# What cannot be cast is refused, unless it is the `label` of a new group.
cast_like <- function(value, fitted, name, label = FALSE) {
  if (inherits(value, "POSIXlt")) value <- as.POSIXct(value)
  if (is.null(fitted)) return(value)
  if (max(NCOL(value), NCOL(fitted)) > 1L) return(cast_to_matrix(value, fitted, name))
  if (!all(is.atomic(value), is.atomic(fitted))) return(value)
  cast <- cast_value(value, fitted, name, label)
  lost <- which(is.na(cast) & !is.na(value))
  if (length(lost) == 0L) return(cast)
  if (label) return(replace(group_labels(cast), lost, as.character(value[lost])))
  fail(
    name, " is ", dQuote(as.character(value[lost[1L]]), FALSE), ", but the fitted variable ",
    if (is.factor(fitted)) "has no such level" else paste("is", class(fitted)[1L]),
    class = "invalid_data"
  )
}

# A column of a model frame as a factor with the fit's levels.
with_fitted_levels <- function(value, levels, name) {
  found <- match_labels(value, levels)
  new <- unique(as.character(value)[is.na(found) & !is.na(value)])
  if (length(new) > 0L) {
    fail(
      "`", name, "` has new levels: ", toString(new, width = 60L), "; those fitted are ",
      toString(levels, width = 60L),
      class = "invalid_data"
    )
  }
  structure(found, levels = levels, class = c(if (is.ordered(value)) "ordered", "factor"))
}
