# A model's variable, such as log(x) or I(x - mean(x)), in new rows. It is read as it was in the
# fitted rows, or refused by name.

is_own_function <- function(value) {
  is.function(value) && !is.primitive(value) && !isNamespace(environment(value))
}

# What the calls among `expressions` read from outside the data, which may change after the fit.
outside_values <- function(expressions, data, home) {
  calls <- Filter(is.call, expressions)
  names <- setdiff(unlist(lapply(calls, free_variables)), if (is.list(data)) names(data))
  look <- function(names, ...) {
    found <- lapply(names, get0, if (is.environment(data)) data else home, ...)
    stats::setNames(found, names)
  }
  heads <- setdiff(unlist(lapply(calls, all.names)), names)
  c(
    Filter(function(value) is.atomic(value) && length(value) > 0L || is.list(value), look(names)),
    Filter(is_own_function, look(heads, mode = "function"))
  )
}

# Where the model's names are looked up once the data do not have them.
scope_of <- function(fit) {
  home <- if (is.environment(fit$data)) fit$data else environment(fit$terms)
  list2env(as.list(fit[["outside"]]), parent = home)
}

# The count of rows before `subset` and `na.action`.
rows_in_data <- function(fit) {
  fit[["data_rows"]] %||% tryCatch(
    NROW(eval(fit$formula[[2L]], if (is.list(fit$data)) fit$data, scope_of(fit))),
    error = function(failure) nrow(fit$x)
  )
}

fitted_value <- function(fit, name) {
  value <- (if (is.list(fit$data)) fit$data[[name]]) %||% get0(name, scope_of(fit))
  if (inherits(value, "POSIXlt")) as.POSIXct(value) else if (!is.function(value)) value
}

# A plain variable from outside the data is known only from the frame.
fitted_column <- function(fit, name) {
  kept <- name %in% c(if (is.list(fit$data)) names(fit$data), names(fit[["outside"]]))
  (if (!kept) stats::model.frame(fit)[[name]]) %||% fitted_value(fit, name)
}

same_values <- function(first, second) {
  plain <- function(value) {
    if (is.factor(value)) as.character(value) else as.vector(unclass(value))
  }
  isTRUE(all.equal(plain(first), plain(second), tolerance = 1e-11, check.attributes = FALSE))
}

# Whether `newdata` has the fitted rows in their order, but for variables set to one value.
is_aligned <- function(fit, newdata) {
  shared <- intersect(names(newdata), model_variables(fit))
  all(vapply(shared, function(name) {
    NROW(unique(newdata[[name]])) == 1L || same_values(newdata[[name]], fitted_value(fit, name))
  }, NA))
}

# As for glm(), a variable that was outside the data may still be, if it suits the new rows.
new_value <- function(fit, name, newdata) {
  if (name %in% names(newdata)) return(newdata[[name]])
  value <- if (!name %in% names(if (is.list(fit$data)) fit$data)) {
    get0(name, parent.env(scope_of(fit)))
  }
  suits <- !is.function(value) && !is.null(value) && NROW(value) == nrow(newdata) &&
    (nrow(newdata) != rows_in_data(fit) || is_aligned(fit, newdata))
  if (!suits) fail("`newdata` lacks variables of the model: ", name, class = "invalid_data")
  value
}

row_by_row <- c(
  "(", "I", "+", "-", "*", "/", "^", "%%", "%/%", "<", ">", "<=", ">=", "==", "!=", "!", "&", "|",
  "abs", "sqrt", "exp", "log", "log2", "log10", "log1p", "sin", "cos", "offset"
)

# Whether each row's value is sure to depend on that row alone.
is_row_by_row <- function(expression, names) {
  if (is.name(expression)) return(as.character(expression) %in% names)
  if (!is.call(expression)) return(length(expression) == 1L)
  is_call_to(expression, row_by_row) &&
    all(vapply(as.list(expression)[-1L], is_row_by_row, NA, names))
}

# The expression with each summary of the fitted rows, such as mean(x), replaced by its value, and
# with the fitted state of each transform, such as scale(x).
frozen <- function(expression, value_of, count) {
  if (!is.call(expression) || is_call_to(expression, c("function", "~", "quote", "::", "$"))) {
    return(expression)
  }
  value <- tryCatch(suppressWarnings(value_of(expression)), error = function(failure) NULL)
  if (all(is.atomic(value), length(value) > 0L, NROW(value) != count)) return(value)
  for (index in seq_along(expression)[-1L]) {
    if (!is.call(expression[[index]])) next
    expression[[index]] <- frozen(expression[[index]], value_of, count)
  }
  # It knows a transform only by its plain name.
  tryCatch(error = function(failure) expression, {
    plain <- replace(expression, 1L, list(as.name(called_name(expression))))
    replace(stats::makepredictcall(value, plain), 1L, list(expression[[1L]]))
  })
}

some_rows <- function(value, rows) {
  if (length(dim(value)) == 2L) value[rows, , drop = FALSE] else value[rows]
}

# The fitted values of a variable, followed by the new ones, whose levels may be more.
stacked <- function(fitted, new) {
  if (length(dim(fitted)) == 2L) return(rbind(fitted, new))
  if (is.factor(fitted)) {
    codes <- c(match(levels(fitted), levels(new))[fitted], as.integer(new))
    return(structure(codes, levels = levels(new), class = class(fitted)))
  }
  fitted[length(fitted) + seq_along(new)] <- new
  fitted
}

# The new rows' values, if the fitted rows keep theirs and the new ones get the same whether they
# stand before or after them. Then one function of a row gives both. Otherwise NULL.
among_fitted <- function(expression, fitted, new, before, scope) {
  old <- seq_len(NROW(before))
  added <- length(old) + seq_len(NROW(new[[1L]]))
  both <- Map(stacked, fitted, new)
  last <- suppressWarnings(eval(expression, both, scope))
  first <- suppressWarnings(eval(expression, lapply(both, some_rows, c(rev(added), old)), scope))
  steady <- NROW(last) == max(added) && same_values(some_rows(last, old), before) &&
    same_values(some_rows(last, added), some_rows(first, rev(added) - length(old)))
  if (steady) some_rows(last, added)
}

read_among_fitted <- function(expression, written, fitted, new, scope) {
  value_of <- function(expression) eval(expression, fitted, scope)
  before <- suppressWarnings(value_of(expression))
  if (all(mapply(same_values, fitted, new))) return(before)
  why <- NULL
  for (form in unique(list(frozen(expression, value_of, NROW(before)), expression))) {
    value <- tryCatch(among_fitted(form, fitted, new, before, scope), error = function(failure) {
      why <<- paste0(" (", conditionMessage(failure), ")")
      NULL
    })
    if (!is.null(value)) return(value)
  }
  fail(
    "`", deparse1(written), "` depends on the other rows, so `newdata` cannot be read as the ",
    "fitted rows were", why, "; compute it as a column of the data, and fit again",
    class = "invalid_data"
  )
}

# `form` is the expression as the terms' "predvars" have it. A `label` names groups, and so may be
# any that is new.
read_variable <- function(fit, expression, newdata, form = expression, label = FALSE) {
  read <- function(name, fitted, label) {
    value <- new_value(fit, name, newdata)
    if (!label) value <- decoded(value, name)
    cast_like(value, fitted, paste0("`", name, "` in `newdata`"), label)
  }
  if (is.name(expression)) {
    name <- as.character(expression)
    fitted <- fitted_column(fit, name)
    return(read(name, if (label) fitted else suppressWarnings(decoded(fitted, name)), label))
  }
  if (nrow(newdata) == 0L) return(no_rows_of(fit, form))
  count <- rows_in_data(fit)
  fitted <- sapply(unique(free_variables(form)), fitted_value, fit = fit, simplify = FALSE)
  numbers <- intersect(if (!label) numeric_variables(list(form)), names(fitted))
  fitted[numbers] <- suppressWarnings(Map(decoded, fitted[numbers], numbers))
  by_row <- vapply(fitted, NROW, 0L) == count & (count > 1L | names(fitted) %in% names(newdata))
  # A fit of an earlier format may have lost what it read from outside the data.
  lost <- vapply(fitted, is.null, NA) & names(fitted) %in% names(newdata)
  names <- names(fitted)[by_row | lost]
  new <- Map(read, names, fitted[names], label | !names %in% numbers)
  scope <- scope_of(fit)
  if (length(new) == 0L || any(lost) || stands_alone(form, expression, fitted, by_row)) {
    return(checked_length(fit, eval(form, new, scope), expression, newdata, length(new) > 0L))
  }
  read_among_fitted(form, expression, fitted[names], new, scope)
}

no_rows_of <- function(fit, form) {
  some_rows(eval(form, if (is.list(fit$data)) fit$data, scope_of(fit)), integer())
}

# Whether new rows can be read without the fitted ones, which saves a pass over those.
stands_alone <- function(form, expression, fitted, by_row) {
  if (!identical(form, expression) && sum(by_row) == 1L) form <- form[[2L]]
  plain <- !vapply(fitted, is.factor, NA) & (by_row | lengths(fitted) == 1L)
  is_row_by_row(form, names(fitted)[plain])
}

checked_length <- function(fit, value, expression, newdata, from_newdata) {
  if (NROW(value) == nrow(newdata) && (from_newdata || is_aligned(fit, newdata))) return(value)
  fail("`newdata` does not give the values of `", deparse1(expression), "`", class = "invalid_data")
}
