# Predictions, simulated responses and residuals. Each has a row per draw and a column per case.

# Names the columns, and gives rows that na.exclude() dropped a column of NA.
for_fitted_rows <- function(object, values) {
  dimnames(values) <- list(NULL, rownames(object$x))
  if (!inherits(object[["na.action"]], "exclude")) return(values)
  t(stats::napredict(object$na.action, t(values)))
}

interval_hints <- local({
  hint <- paste(
    "predict() returns draws of the mean and simulate() draws of a new response, and the quantiles",
    "of their columns are the intervals"
  )
  c(interval = hint, level = hint)
})

predicted_quantity <- function(type, family, times) {
  type <- as_choice(type, "type", c("link", "response", "probs", "survival"))
  if (type == "survival") {
    need_survival(family)
    return(type)
  }
  if (!is.null(times)) fail("`times` is for `type = \"survival\"`")
  categories <- has_trait(family, "categories")
  if (type == "probs" && !any(categories, has_trait(family, "zero_part"))) {
    fail("the ", family$family, " family has no categories; use `type = \"response\"`")
  }
  if (type == "link") return(type)
  if (type == "probs" || categories) "probabilities" else "mean"
}

# Categories or times are layers. This has a line for each draw in each, and a column for each row.
layered_values <- function(recipe, quantity, layers, seed, ..., rows = NULL) {
  shape <- draws_by_rows(recipe, rows, length(layers))
  values <- if (quantity == "survival") {
    analyse("fit_survival", recipe, layers, seed, values = shape, rows = rows, ...)
  } else {
    analyse("fit_probabilities", recipe, values = shape, rows = rows, ...)
  }
  dim(values) <- c(draws_by_rows(recipe, rows), length(layers))
  matrix(aperm(values, c(1L, 3L, 2L)), ncol = ncol(values))
}

# Draws by rows by layers.
unstacked <- function(values, layers) {
  if (is.null(layers)) return(values)
  shape <- c(nrow(values) / length(layers), length(layers), ncol(values))
  aperm(array(values, shape, list(NULL, as.character(layers), colnames(values))), c(1L, 3L, 2L))
}

predict.glmb <- function(object, newdata = NULL, type = "link", se.fit = FALSE, dispersion = NULL,
                         terms = NULL, na.action = na.pass, olddata = NULL, ..., offset = NULL,
                         re.form = NULL, allow.new.levels = NULL, times = NULL) {
  refuse_misreading(parent.frame())
  refuse_unused(..., .hints = interval_hints)
  recipe <- recipe_of(object)
  # A multinomial model has no one linear predictor.
  if (missing(type) && ncol(recipe$coefficients) > ncol(object$x)) type <- "probs"
  quantity <- predicted_quantity(type, object$family, times)
  layers <- switch(quantity,
    survival = as_numbers(times %||% default_times(object), "times"),
    probabilities = recipe$model[["categories"]] %||% c("zero", "positive")
  )
  warn_no_effect(
    c(if (as_flag(se.fit, "se.fit")) "se.fit", if (!is.null(dispersion)) "dispersion"),
    "the spread of each column of draws is the error"
  )
  warn_no_effect(if (!is.null(terms)) "terms", "a prediction has every term")
  groups <- groups_for(object, newdata, re.form, allow.new.levels)
  seed <- if (has_unseen(groups) || quantity == "survival") new_seed() else 0
  compute <- function(rows, groups) {
    if (is.null(layers)) {
      return(row_values(recipe, quantity, rows = rows, groups = groups, groups_seed = seed))
    }
    layered_values(recipe, quantity, layers, seed, rows = rows, groups = groups, groups_seed = seed)
  }
  unstacked(layers = layers, if (is.null(newdata)) {
    for_fitted_rows(object, compute(altered_rows(object, offset), groups))
  } else {
    height <- nrow(recipe$coefficients) * max(length(layers), 1L)
    for_new_rows(object, newdata, groups, offset, NULL, na.action, compute, height)
  })
}

# The fitted rows with another offset or other weights, or NULL for no change.
altered_rows <- function(object, offset, weights = NULL) {
  if (is.null(offset) && is.null(weights)) return(NULL)
  model <- object$recipe$model
  rows <- nrow(model$x)
  c(model[intersect(row_extras, names(model))], list(
    x = model$x, offset = as_per_row(fitted_part(object, offset), "offset", rows, model$offset),
    weights = as_per_row(fitted_part(object, weights), "weights", rows, model$weights)
  ))
}

fitted.glmb <- function(object, newdata = NULL, ..., offset = NULL, re.form = NULL,
                        allow.new.levels = NULL) {
  refuse_misreading(parent.frame())
  refuse_unused(..., .hints = interval_hints)
  predict.glmb(
    object, newdata, "response",
    offset = offset, re.form = re.form, allow.new.levels = allow.new.levels
  )
}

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

# Scripts written for glmbayes name the family, which can only be the fit's.
check_family <- function(object, family) {
  name <- if (is.character(family)) family else as_family(family)$family
  if (!identical(name, object$family$family)) {
    reject(name, "family", paste("that of the fit,", object$family$family))
  }
}

simulate.glmb <- function(object, nsim = 1, seed = NULL, ..., newdata = NULL, offset = NULL,
                          weights = NULL, pred = NULL, prior.weights = NULL, family = NULL,
                          re.form = NULL, allow.new.levels = NULL) {
  refuse_unused(..., .hints = c(use.u = "fitted effects are used unless `re.form = NA`"))
  recipe <- recipe_of(object)
  if (!is.null(family)) check_family(object, family)
  if (!as_whole(nsim, "nsim", 1) %in% c(1, nrow(recipe$coefficients))) {
    warn_no_effect("nsim", "there is one simulation for each draw of the fit")
  }
  if (!is.null(weights) && !is.null(prior.weights)) {
    fail("`weights` and `prior.weights` are two names for one thing; give one")
  }
  weights <- weights %||% prior.weights
  seed <- seed_from(seed)
  if (!is.null(pred)) {
    if (length(c(newdata, offset, re.form, allow.new.levels)) > 0L) {
      fail("`pred` already holds the means, so give `newdata`, `offset` and `re.form` to predict()")
    }
    return(simulate_around(object, as_matrix(pred, "pred"), weights, seed))
  }
  groups <- groups_for(object, newdata, re.form, allow.new.levels, redraw = TRUE)
  weights <- weights_for(object, newdata, weights, if (is_binomial(object$family)) NA else FALSE)
  simulate_rows(object, newdata, groups, offset, weights, seed)
}

simulate_rows <- function(object, newdata, groups, offset, weights, seed) {
  recipe <- recipe_of(object)
  compute <- function(rows, groups) {
    simulated_values(recipe, seed, rows = rows, groups = groups, groups_seed = seed)
  }
  values <- if (is.null(newdata)) {
    for_fitted_rows(object, compute(altered_rows(object, offset, weights), groups))
  } else {
    for_new_rows(object, newdata, groups, offset, weights, stats::na.pass, compute)
  }
  attr(values, "levels") <- recipe$model[["categories"]]
  values
}

# The draw that gave each row of `means`. It can be told from the fitted rows' means, and for other
# rows if the draws are the first, whose coefficients then give every column.
draws_behind <- function(object, recipe, means) {
  means <- means[, !is.na(colSums(means)), drop = FALSE]
  if (ncol(means) == nrow(object$x)) {
    found <- match(rowSums(means), rowSums(row_values(recipe, "mean")))
    if (!anyNA(found)) return(found)
  }
  first <- thinned(recipe, nrow(means))
  span <- qr(cbind(1, first$coefficients, do.call(cbind, as.list(effects_of(first)))), tol = 1e-10)
  links <- object$family$linkfun(means)
  if (nrow(span$qr) == nrow(means) && span$rank < nrow(means) && all(is.finite(links))) {
    if (all(abs(qr.resid(span, links)) <= 1e-10 * max(abs(links), 0))) return(seq_len(nrow(means)))
  }
  fail(
    "`pred` has ", nrow(means), " rows, but each of the ", nrow(recipe$coefficients), " draws has ",
    "its own dispersion; simulate around them all, and keep the rows that you want"
  )
}

simulate_around <- function(object, means, weights, seed) {
  recipe <- recipe_of(object)
  need_glm(object$family, "`pred`")
  if (!is.null(recipe$model[["dispersion_level"]])) {
    fail("`pred` does not say which dispersion each row has; give `newdata`", class = "unsupported")
  }
  if (nrow(means) != nrow(recipe$coefficients)) {
    if (length(recipe$dispersion) > 1L) {
      recipe$dispersion <- recipe$dispersion[draws_behind(object, recipe, means)]
    }
    # Only the count of the draws is read.
    recipe$coefficients <- recipe$coefficients[rep(1L, nrow(means)), , drop = FALSE]
    recipe$model$groups <- recipe$effects <- recipe$scales <- recipe$parameters <- NULL
  }
  if (is.null(weights) && is_binomial(object$family) && !is_binary(object)) {
    caution(
      "`pred` says nothing of the trials, so each row has 1; pass `weights`", class = "trials"
    )
  }
  weights <- as_per_row(weights, "prior.weights", ncol(means), 1)
  known <- !is.na(colSums(means) + weights)
  means[, !known] <- NA
  if (any(known)) {
    means[, known] <- analyse(
      "fit_simulate_around", recipe, nrow(means), sum(known), means[, known, drop = FALSE],
      weights[known], seed, 0,
      values = c(nrow(means), sum(known))
    )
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

residual_type <- function(fit) if (is_glm(fit$family)) "deviance" else "response"

residuals.glmb <- function(object, ysim = NULL, ..., type = NULL) {
  refuse_misreading(parent.frame())
  refuse_unused(..., .hints = c(newdata = "subtract fitted(newdata =) from the new responses"))
  recipe <- recipe_of(object)
  if (is.character(ysim)) {
    type <- ysim
    ysim <- NULL
  }
  type <- as_choice(type %||% residual_type(object), "type", quantity_names[4:7])
  if (is.null(ysim)) return(for_fitted_rows(object, row_values(recipe, type)))
  ysim <- fitted_part(object, as_matrix(ysim, "ysim"))
  shape <- draws_by_rows(recipe, NULL)
  if (any(dim(ysim) != shape)) {
    fail(
      "`ysim` is ", nrow(ysim), " by ", ncol(ysim), "; it must be ", shape[1L], " draws by ",
      shape[2L], " cases"
    )
  }
  code <- match(type, quantity_names)
  for_fitted_rows(object, analyse("fit_residuals_of", recipe, code, ysim, values = shape))
}
