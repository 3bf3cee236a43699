# Predictions, simulated responses and residuals. Each has a row per draw and a column per case.

# The variables of an expression, without the names that follow `$`.
free_variables <- function(expression) {
  if (!is.call(expression)) return(all.vars(expression))
  parts <- as.list(expression)[-1L]
  if (identical(expression[[1L]], as.name("$"))) parts <- parts[1L]
  unlist(lapply(parts, free_variables))
}

# An offset that reads nothing from `newdata` would be that of the fitted rows.
new_offset <- function(object, terms, newdata, rows) {
  variables <- as.list(attr(terms, "variables"))[-1L]
  total <- numeric(rows)
  argument <- as.list(object$call)[names(object$call) == "offset"]
  for (part in c(variables[attr(terms, "offset")], argument)) {
    if (is.null(part)) next
    if (!any(free_variables(part) %in% names(newdata))) {
      if (all(object$offset2 == 0)) next
      fail(
        "the model has the offset ", toString(deparse(part, nlines = 1L), width = 50),
        ", which `newdata` does not supply; add its variables, or pass `offset`",
        class = "invalid_data"
      )
    }
    total <- total + as_numbers(eval(part, newdata, environment(terms)), "offset", rows)
  }
  total
}

# The terms with each offset() replaced by zeros, so that a frame can be built without it.
without_offsets <- function(terms, rows) {
  variables <- attr(terms, "predvars")
  for (index in attr(terms, "offset")) variables[[index + 1L]] <- call("numeric", rows)
  attr(terms, "predvars") <- variables
  terms
}

rows_of_data <- function(object, newdata, offset) {
  if (!is.data.frame(newdata)) {
    if (is.list(newdata) && length(unique(vapply(newdata, NROW, 0L))) > 1L) {
      fail("the variables of `newdata` have different lengths", class = "invalid_data")
    }
    newdata <- as.data.frame(newdata, optional = TRUE)
  }
  rows <- nrow(newdata)
  terms <- stats::delete.response(object$terms)
  frame <- withCallingHandlers(
    stats::model.frame(
      without_offsets(terms, rows), newdata,
      na.action = stats::na.pass, xlev = object$xlevels
    ),
    # The fit's own contrasts are applied below.
    warning = function(caution) {
      if (grepl("contrasts dropped|'newdata' had", conditionMessage(caution))) {
        invokeRestart("muffleWarning")
      }
    }
  )
  if (ncol(frame) > 0L && NROW(frame[[1L]]) != rows) {
    lacking <- setdiff(all.vars(terms), names(newdata))
    fail("`newdata` lacks variables of the model: ", toString(lacking), class = "invalid_data")
  }
  stats::.checkMFClasses(attr(terms, "dataClasses"), frame)
  x <- stats::model.matrix(terms, frame, object$contrasts)
  rownames(x) <- rownames(newdata)
  list(x = x, offset = offset %||% new_offset(object, terms, newdata, rows))
}

rows_of_matrix <- function(object, newdata, offset) {
  x <- as_matrix(newdata, "newdata")
  names <- colnames(object$x)
  misnamed <- !is.null(names) && !is.null(colnames(x)) && !identical(colnames(x), names)
  if (ncol(x) != ncol(object$x) || misnamed) {
    fail(
      "`newdata` must have the model's ", ncol(object$x), " columns, in order: ",
      toString(coefficient_names(object$x), width = 200),
      class = "invalid_data"
    )
  }
  if (is.null(offset) && any(object$offset2 != 0)) {
    fail("the model has an offset, so new rows need `offset`", class = "invalid_data")
  }
  list(x = x, offset = offset)
}

# Applies `compute` to the new rows that are complete, and leaves NA for the others.
for_new_rows <- function(object, newdata, offset, weights, na.action, compute) {
  recipe <- recipe_of(object)
  build <- if (is.null(object[["terms"]])) rows_of_matrix else rows_of_data
  new <- build(object, newdata, offset)
  rows <- nrow(new$x)
  cases <- data.frame(
    row = seq_len(rows), offset = as_per_row(new$offset, "offset", rows, 0),
    weights = as_per_row(weights, "weights", rows, 1)
  )
  cases$x <- new$x
  cases <- match.fun(na.action %||% stats::na.pass)(cases)
  if (inherits(attr(cases, "na.action"), "exclude")) {
    return(for_new_rows(object, newdata, offset, weights, stats::na.pass, compute))
  }
  known <- stats::complete.cases(cases)
  complete <- list(
    x = cases$x[known, , drop = FALSE], weights = cases$weights[known], offset = cases$offset[known]
  )
  if (any(known) && all(known)) {
    values <- compute(complete)
  } else {
    values <- matrix(NA_real_, nrow(recipe$coefficients), nrow(cases))
    if (any(known)) values[, known] <- compute(complete)
  }
  dimnames(values) <- list(NULL, rownames(new$x)[cases$row])
  values
}

# Names the columns, and gives rows that na.exclude() dropped a column of NA.
for_fitted_rows <- function(object, values) {
  dimnames(values) <- list(NULL, rownames(object$x))
  if (!inherits(object[["na.action"]], "exclude")) return(values)
  t(stats::napredict(object$na.action, t(values)))
}

predict.glmb <- function(object, newdata = NULL, type = "link", se.fit = FALSE, dispersion = NULL,
                         terms = NULL, na.action = na.pass, olddata = NULL, ..., offset = NULL) {
  recipe <- recipe_of(object)
  type <- as_choice(type, "type", c("link", "response"))
  if (as_flag(se.fit, "se.fit")) {
    warning("`se.fit` is ignored: the spread of each column of draws is the error", call. = FALSE)
  }
  compute <- function(rows) row_values(recipe, if (type == "link") type else "mean", rows = rows)
  if (is.null(newdata)) return(for_fitted_rows(object, compute(altered_rows(object, offset))))
  for_new_rows(object, newdata, offset, NULL, na.action, compute)
}

# The fitted rows with another offset or other weights, or NULL for no change.
altered_rows <- function(object, offset, weights = NULL) {
  if (is.null(offset) && is.null(weights)) return(NULL)
  model <- object$recipe$model
  rows <- nrow(model$x)
  list(
    x = model$x, offset = as_per_row(fitted_part(object, offset), "offset", rows, model$offset),
    weights = as_per_row(fitted_part(object, weights), "weights", rows, model$weights)
  )
}

fitted.glmb <- function(object, ...) predict.glmb(object, type = "response")

# As in stats::simulate(), a seed is used for this call and R's stream is then put back.
seed_from <- function(seed) {
  if (is.null(seed)) return(new_seed())
  if (!exists(".Random.seed", globalenv(), inherits = FALSE)) stats::runif(1L)
  global <- globalenv()
  before <- global$.Random.seed
  on.exit(global$.Random.seed <- before)
  set.seed(seed)
  new_seed()
}

simulate.glmb <- function(object, nsim = 1, seed = NULL, ..., newdata = NULL, offset = NULL,
                          weights = NULL, pred = NULL, prior.weights = NULL) {
  recipe <- recipe_of(object)
  weights <- weights %||% prior.weights
  seed <- seed_from(seed)
  if (!is.null(pred)) return(simulate_around(recipe, as_matrix(pred, "pred"), weights, seed))
  compute <- function(rows) analyse("simulate", recipe, rows = rows, seed = seed)$values
  if (is.null(newdata)) {
    return(for_fitted_rows(object, compute(altered_rows(object, offset, weights))))
  }
  for_new_rows(object, newdata, offset, weights, stats::na.pass, compute)
}

simulate_around <- function(recipe, means, weights, seed) {
  weights <- as_per_row(weights, "prior.weights", ncol(means), 1)
  known <- !is.na(colSums(means) + weights)
  means[, !known] <- NA
  if (any(known)) {
    means[, known] <- analyse(
      "simulate", recipe,
      means = means[, known, drop = FALSE], weights = weights[known], seed = seed
    )$values
  }
  means
}

# Undoes the padding of na.exclude(), in a vector by case or a matrix of draws by case.
fitted_part <- function(object, values) {
  dropped <- object[["na.action"]]
  cases <- if (is.matrix(values)) ncol(values) else length(values)
  if (!inherits(dropped, "exclude") || cases != nrow(object$x) + length(dropped)) return(values)
  if (is.matrix(values)) values[, -dropped, drop = FALSE] else values[-dropped]
}

residuals.glmb <- function(object, ysim = NULL, ..., type = "deviance") {
  recipe <- recipe_of(object)
  if (is.character(ysim)) {
    type <- ysim
    ysim <- NULL
  }
  type <- as_choice(type, "type", quantity_names[4:7])
  if (!is.null(ysim)) {
    ysim <- fitted_part(object, as_matrix(ysim, "ysim"))
    shape <- c(nrow(recipe$coefficients), nrow(object$x))
    if (any(dim(ysim) != shape)) {
      fail(
        "`ysim` is ", nrow(ysim), " by ", ncol(ysim), "; it must be ", shape[1L], " draws by ",
        shape[2L], " cases"
      )
    }
  }
  for_fitted_rows(object, row_values(recipe, type, responses = ysim))
}
