# Marginal means from the draws. Group effects are 0, as they are for an lme4 fit.

# The terms with every variable that the fixed part reads, and none of a group or a stratum.
grid_terms <- function(fit) {
  terms <- stats::delete.response(fit$terms)
  parts <- c(smooths_in(fit), if (!is.null(fit[["zero_part"]])) list(fit$zero_part))
  others <- do.call(c, lapply(parts, function(part) variables_of(part$terms)))
  if (length(others) == 0L) return(terms)
  formula <- stats::formula(terms)
  part_of_terms(with_side(formula, sum_of(c(formula[[2L]], others))), stats::model.frame(fit))
}

recover_data.glmb <- function(object, data = NULL, params = NULL, ...) {
  need_formula(object, "emmeans")
  if (is_padded(object$recipe$model)) fail("this fit has no fixed part", class = "unsupported")
  terms <- grid_terms(object)
  frame <- stats::model.frame(object)
  known <- fitted_data(object)
  own <- is.null(data)
  # What is no variable, such as the degree of a polynomial, is no predictor either.
  params <- c(params, setdiff(all.vars(terms), names(known)))
  if (own) data <- known
  if (own && !is.null(frame[["(offset)"]])) data[["(offset)"]] <- frame[["(offset)"]]
  call <- object$call
  call$formula <- object$formula
  emmeans::recover_data(
    call, terms, NULL,
    data = data, params = params, frame = frame, pwts = if (own) unname(object$prior.weights), ...
  )
}

# The standard deviation of what a marginal mean leaves out, on its own scale: the group effects,
# and a Gaussian residual, which matters where the response was transformed.
hidden_spread <- function(fit) {
  recipe <- recipe_of(fit)
  groups <- if (length(bar_terms(fit)) > 0L) variance_parts(recipe)$group_sd else 0
  if (!has_trait(fit$family, "normal")) return(groups)
  sqrt(groups^2 + rowMeans(as.matrix(recipe$dispersion)))
}

# Linear functions of the coefficients and of the smooths' effects, without a hurdle's zero part.
# As for polr(), an ordinal model's latent scale has its thresholds about 0.
linear_basis <- function(fit, grid) {
  recipe <- recipe_of(fit)
  counts <- seq_len(ncol(fit$x) - (recipe$model[["zero"]][1L] %||% 0L))
  x <- new_design(fit, grid, 0)$x[, counts, drop = FALSE]
  draws <- recipe$coefficients[, counts, drop = FALSE]
  labels <- vapply(fit[["smooths"]], `[[`, "", "label")
  for (index in seq_along(fit[["group_terms"]])) {
    smooth <- fit$group_terms[[index]][["smooth"]]
    if (!isTRUE(smooth$label %in% labels)) next
    x <- cbind(x, new_smooth_values(smooth, fit, grid))
    draws <- cbind(draws, recipe$effects[[index]])
  }
  family <- fit$family
  if (has_trait(family, "ordered")) {
    return(list(X = cbind(x, -1), draws = cbind(draws, rowMeans(role_draws(recipe, "threshold")))))
  }
  label <- if (is_binomial(family)) "prob" else if (grepl("poisson", family$family)) "rate"
  list(X = x, draws = draws, misc = c(
    if (family$link != "identity") list(tran = family$link, inv.lbl = label %||% "response"),
    list(sigma = hidden_spread(fit))
  ))
}

# Each point of the grid has its own draws, with the categories as a further factor.
response_basis <- function(fit, grid) {
  if (any(fit$offset2 != 0)) {
    fail("emmeans would add the offset to a response; use fitted(newdata =)", class = "unsupported")
  }
  draws <- fitted.glmb(fit, grid, offset = 0, re.form = NA)
  categories <- fit$recipe$model[["categories"]]
  misc <- if (!is.null(categories)) {
    list(ylevs = stats::setNames(list(categories), deparse1(fit$formula[[2L]])), estName = "prob")
  }
  list(X = diag(length(draws) / nrow(draws)), draws = matrix(draws, nrow(draws)), misc = misc)
}

emm_basis.glmb <- function(object, trms, xlev, grid, ..., mode = NULL) {
  if ("vcov." %in% names(list(...))) fail("`vcov.` has no bearing on the draws of a posterior")
  family <- object$family
  modes <- if (has_trait(family, "categories")) {
    c(if (has_trait(family, "ordered")) "latent", "prob")
  } else {
    c(if (has_trait(family, "zero_part")) "count", "link", "response")
  }
  mode <- as_choice(mode %||% modes[1L], "mode", modes)
  basis <- (if (mode %in% c("prob", "response")) response_basis else linear_basis)(object, grid)
  list(
    X = basis$X, bhat = unname(colMeans(basis$draws)), nbasis = matrix(NA),
    V = stats::cov(basis$draws), dffun = function(k, dfargs) Inf, dfargs = list(),
    misc = as.list(basis$misc), post.beta = basis$draws
  )
}
