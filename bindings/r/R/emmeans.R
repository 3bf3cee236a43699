# Marginal means from the draws. Group effects are 0, as they are for an lme4 fit.

recover_data.glmb <- function(object, data = NULL, params = NULL, ...) {
  need_formula(object, "emmeans")
  terms <- stats::delete.response(object$terms)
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

# The standard deviation of what a marginal mean leaves out, on its own scale: the group effects, and
# a Gaussian residual, which matters where the response was transformed.
hidden_spread <- function(fit) {
  recipe <- recipe_of(fit)
  sizes <- vapply(recipe$model$groups, function(term) mean((term$values %||% 1)^2), 0)
  groups <- if (length(sizes) > 0L) drop(recipe$scales^2 %*% sizes) else 0
  sqrt(groups + if (has_trait(fit$family, "normal")) recipe$dispersion else 0)
}

emm_basis.glmb <- function(object, trms, xlev, grid, ...) {
  if ("vcov." %in% names(list(...))) fail("`vcov.` has no bearing on the draws of a posterior")
  draws <- recipe_of(object)$coefficients
  family <- object$family
  label <- if (is_binomial(family)) "prob" else if (grepl("poisson", family$family)) "rate"
  list(
    X = new_design(object, grid, 0)$x, bhat = unname(fixef.glmb(object)),
    nbasis = matrix(NA), V = vcov.glmb(object), dffun = function(k, dfargs) Inf, dfargs = list(),
    misc = c(
      if (family$link != "identity") list(tran = family$link, inv.lbl = label %||% "response"),
      list(sigma = hidden_spread(object))
    ),
    post.beta = draws
  )
}
