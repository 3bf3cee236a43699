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

predict.glmb <- function(object, newdata = NULL, type = "link", se.fit = FALSE, dispersion = NULL,
                         terms = NULL, na.action = na.pass, olddata = NULL, ..., offset = NULL,
                         re.form = NULL, allow.new.levels = NULL) {
  refuse_misreading(parent.frame())
  refuse_unused(..., .hints = interval_hints)
  recipe <- recipe_of(object)
  type <- as_choice(type, "type", c("link", "response"))
  warn_no_effect(
    c(if (as_flag(se.fit, "se.fit")) "se.fit", if (!is.null(dispersion)) "dispersion"),
    "the spread of each column of draws is the error"
  )
  warn_no_effect(if (!is.null(terms)) "terms", "a prediction has every term")
  groups <- groups_for(object, newdata, re.form, allow.new.levels)
  seed <- if (has_unseen(groups)) new_seed() else 0
  quantity <- if (type == "link") type else "mean"
  compute <- function(rows, groups) {
    row_values(recipe, quantity, rows = rows, groups = groups, groups_seed = seed)
  }
  if (!is.null(newdata)) {
    return(for_new_rows(object, newdata, groups, offset, NULL, na.action, compute))
  }
  for_fitted_rows(object, compute(altered_rows(object, offset), groups))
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
    analyse(
      "simulate", recipe,
      rows = rows, groups = groups, groups_seed = seed, seed = seed
    )$values
  }
  if (!is.null(newdata)) {
    return(for_new_rows(object, newdata, groups, offset, weights, stats::na.pass, compute))
  }
  for_fitted_rows(object, compute(altered_rows(object, offset, weights), groups))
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
  span <- qr(cbind(1, first$coefficients, first[["effects"]]), tol = 1e-10)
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
  if (nrow(means) != nrow(recipe$coefficients)) {
    if (length(recipe$dispersion) > 1L) {
      recipe$dispersion <- recipe$dispersion[draws_behind(object, recipe, means)]
    }
    # Only the count of the draws is read.
    recipe$coefficients <- recipe$coefficients[rep(1L, nrow(means)), , drop = FALSE]
    recipe$model$groups <- recipe$effects <- recipe$scales <- NULL
  }
  if (is.null(weights) && is_binomial(object$family) && !is_binary(object)) {
    caution("`pred` says nothing of the trials, so each row has 1; pass `weights`", class = "trials")
  }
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
  refuse_misreading(parent.frame())
  refuse_unused(..., .hints = c(newdata = "subtract fitted(newdata =) from the new responses"))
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
