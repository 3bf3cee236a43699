# Numbers with a class: 64-bit integers, times and quantities with units.

# Some classes store other numbers than they stand for, and model.matrix() reads what is stored.
# integer64 keeps its bits in a double, and a lubridate Period keeps only its seconds there.
decoded <- function(value, name) {
  if (!is.object(value)) return(value)
  if (is.data.frame(value)) return(decoded_columns(value, names(value)))
  if (!is.double(value)) return(value)
  if (inherits(value, "integer64")) {
    numbers <- from_integer64(value, name)
  } else {
    numbers <- tryCatch(as.double(value), error = function(failure) NULL)
    if (is.null(numbers) || identical(numbers, as.double(unclass(value)))) return(value)
  }
  shape <- attributes(value)
  attributes(numbers) <- shape[intersect(names(shape), c("dim", "dimnames", "names"))]
  numbers
}

need_bit64 <- function(name) {
  if (!requireNamespace("bit64", quietly = TRUE)) {
    fail("`", name, "` is an integer64, which only bit64 can read", class = "invalid_data")
  }
}

# An integer64 that names groups keeps all its digits as a factor. Other values stay as they are.
integer64_labels <- function(value, name) {
  if (!inherits(value, "integer64")) return(value)
  need_bit64(name)
  labels <- as.character(value)
  factor(labels, unique(labels[order(suppressWarnings(as.double(value)), labels)]))
}

from_integer64 <- function(value, name) {
  need_bit64(name)
  numbers <- suppressWarnings(as.double(value))
  if (any(abs(numbers) > 2^53, na.rm = TRUE)) {
    caution("`", name, "` has integer64 values beyond 2^53, which were rounded", class = "rounded")
  }
  numbers
}

decoded_columns <- function(data, names) {
  kept <- oldClass(data)
  columns <- data
  for (index in which(names(data) %in% names)) {
    value <- decoded(.subset2(data, index), names(data)[index])
    if (identical(class(value), class(.subset2(data, index))) && !is.list(value)) next
    columns <- unclass(columns)
    columns[index] <- list(value)
    oldClass(columns) <- kept
  }
  columns
}

# strptime() gives a time as a list, which no model frame can hold.
without_listed_times <- function(data, names) {
  for (name in intersect(names, base::names(data))) {
    if (inherits(data[[name]], "POSIXlt")) data[[name]] <- as.POSIXct(data[[name]])
  }
  data
}

measured_classes <- c("difftime", "Date", "POSIXct", "units")

# The class that says what a number measures, or "numeric" for none.
measure_of <- function(value) {
  c(measured_classes[inherits(value, measured_classes, which = TRUE) > 0L], "numeric")[1L]
}

# A coefficient is per unit of the fitted variable, so other values must be brought to that unit.
in_units_of <- function(value, fitted, name, role = "the fitted variable") {
  measures <- c(measure_of(value), measure_of(fitted))
  if (measures[1L] != measures[2L]) {
    fail(name, " is ", measures[1L], ", but ", role, " is ", measures[2L], class = "invalid_data")
  }
  if (identical(attr(value, "units"), attr(fitted, "units"))) return(value)
  if (measures[1L] == "difftime") {
    return(as.difftime(as.double(value, units = units(fitted)), units = units(fitted)))
  }
  if (measures[1L] != "units") return(value)
  tryCatch(`units<-`(value, units(fitted)), error = function(failure) {
    fail(name, " cannot be converted to the units of ", role, class = "invalid_data")
  })
}

# An offset is added to the response's mean, so one with a unit must have the response's.
offset_numbers <- function(value, response, name) {
  if (!is.object(value) || measure_of(value) == "numeric") return(value)
  as.double(in_units_of(value, response, name, "the response"))
}
