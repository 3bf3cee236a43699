# The variables of the fitted rows as the user has them, before any log() or poly().

need_formula <- function(fit, what) {
  if (!is.null(current(fit)[["terms"]])) return(invisible())
  fail(what, " needs a fit from a formula, made by glmb() or lmb()", class = "unsupported")
}

# Where the fitted rows are in the data, and how many rows those have.
places_in_data <- function(fit) {
  response <- eval(fit$formula[[2L]], if (is.list(fit$data)) fit$data, scope_of(fit))
  names <- if (is.data.frame(fit$data) && nrow(fit$data) == NROW(response)) rownames(fit$data)
  names <- names %||% rownames(response) %||% names(response) %||% seq_len(NROW(response))
  wanted <- rownames(fit$x)
  places <- match(wanted, names)
  # A row that `subset` took twice has a suffix.
  places[is.na(places)] <- match(sub("\\.[0-9]+$", "", wanted[is.na(places)]), names)
  if (anyNA(places) || anyDuplicated(names)) {
    fail("the fitted rows cannot be found in the data; fit with `data`", class = "invalid_data")
  }
  list(rows = places, count = NROW(response))
}

model_variables <- function(fit) {
  read <- attr(stats::model.frame(fit), "terms")
  unique(c(
    intersect(all.vars(fit$formula), all.vars(read)), all.vars(read),
    all.vars(fit$call[["weights"]]), all.vars(fit$call[["offset"]])
  ))
}

# A name that has no value for each row, such as the degree of a polynomial, is left out.
fitted_data <- function(fit, names = model_variables(fit)) {
  frame <- stats::model.frame(fit)
  data <- frame[intersect(names, names(frame))]
  others <- setdiff(names, names(frame))
  places <- if (length(others) > 0L) places_in_data(fit)
  for (name in others) {
    value <- fitted_value(fit, name)
    if (!is.atomic(value) || NROW(value) != places$count) next
    value <- decoded(value, name)
    rows <- places$rows
    data[[name]] <- if (is.matrix(value)) value[rows, , drop = FALSE] else value[rows, drop = TRUE]
  }
  data[intersect(names, names(data))]
}

# A value for each fitted row, from the name of a variable or from the values themselves.
row_variable <- function(fit, value, argument) {
  if (is.character(value) && length(value) == 1L) {
    need_formula(fit, paste("a name in", backticked(argument)))
    found <- fitted_data(fit, value)
    if (ncol(found) == 0L) reject(value, argument, "a variable of the data")
    value <- found[[1L]]
  }
  dropped <- fit[["na.action"]]
  if (length(dropped) > 0L && length(value) == nrow(fit$x) + length(dropped)) {
    value <- value[-dropped]
  }
  if (length(value) != nrow(fit$x) || anyNA(value)) {
    reject(value, argument, paste("known for each of the", nrow(fit$x), "fitted rows"))
  }
  value
}

# The value in `newdata` of an expression of the model, or NULL if its variables are not there.
in_new_data <- function(fit, expression, newdata, form = expression) {
  needed <- names(fitted_data(fit, all.vars(expression)))
  if (length(needed) == 0L || !all(needed %in% names(newdata))) return(NULL)
  read_variable(fit, expression, as_new_data(newdata), form)
}

# Each new row's weight, or trials. Without the variables that give them, it is 1 unless they are
# `needed` and the fit has others; NA asks for a warning then.
new_weights <- function(fit, newdata, needed) {
  weights <- 1
  lacking <- any(fit$prior.weights != 1)
  if (!is.null(fit[["terms"]])) {
    counts <- is.matrix(stats::model.frame(fit)[[1L]]) && is_binomial(fit$family)
    parts <- c(fit$call[["weights"]], if (counts) fit$formula[[2L]])
    values <- lapply(parts, in_new_data, fit = fit, newdata = newdata)
    lacking <- lacking && any(lengths(values) == 0L)
    for (value in values[lengths(values) > 0L]) weights <- weights * rowSums(cbind(value))
  }
  if (lacking && !isFALSE(needed)) {
    (if (is.na(needed)) caution else fail)(
      "`newdata` lacks the variables that give each row's ",
      if (is_binomial(fit$family)) "trials" else "weight", if (is.na(needed)) ", so each has 1",
      "; add them, or pass `weights`",
      class = "invalid_data"
    )
  }
  weights
}

# The fields of a model that new rows' responses give, or NULL if `newdata` has none.
new_response <- function(fit, newdata) {
  if (is.null(fit[["terms"]])) return(NULL)
  values <- in_new_data(fit, fit$formula[[2L]], newdata, attr(fit$terms, "predvars")[[2L]])
  if (is.null(values)) return(NULL)
  label <- I("the response in `newdata`")
  categories <- fit$recipe$model[["categories"]]
  if (!is.null(fit$family[["loss"]])) return(list(y = numeric(NROW(values)), response = values))
  if (inherits(values, "Surv")) return(censored_response(values, label, fit$family))
  if (is.null(categories)) return(list(y = coded_response(fit, values)))
  list(y = as.integer(with_fitted_levels(values, categories, deparse1(fit$formula[[2L]]))) - 1)
}

coded_response <- function(fit, values) {
  fitted <- stats::model.frame(fit)[[1L]]
  if (is_text(fitted)) {
    fitted <- as.factor(fitted)
    codes <- replace(as.double(seq_len(nlevels(fitted)) > 1L), as.integer(fitted), fit$y)
    unseen <- setdiff(as.character(values), c(levels(fitted), NA))
    if (length(unseen) > 0L) {
      fail("the response in `newdata` has new levels: ", toString(unseen), class = "invalid_data")
    }
    return(codes[match(as.character(values), levels(fitted))])
  }
  if (NCOL(values) == 2L) return(values[, 1L] / pmax(rowSums(values), .Machine$double.xmin))
  as.double(in_units_of(values, fitted, "the response in `newdata`"))
}
