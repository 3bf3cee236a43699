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

emm_basis.glmb <- function(object, trms, xlev, grid, ...) {
  if ("vcov." %in% names(list(...))) fail("`vcov.` has no bearing on the draws of a posterior")
  draws <- recipe_of(object)$coefficients
  frame <- suppressWarnings(
    stats::model.frame(trms, grid, na.action = stats::na.pass, xlev = object$xlevels)
  )
  family <- object$family
  label <- if (is_binomial(family)) "prob" else if (grepl("poisson", family$family)) "rate"
  list(
    X = stats::model.matrix(trms, frame, object$contrasts), bhat = unname(fixef.glmb(object)),
    nbasis = matrix(NA), V = vcov.glmb(object), dffun = function(k, dfargs) Inf, dfargs = list(),
    misc = if (family$link == "identity") {
      list()
    } else {
      list(tran = family$link, inv.lbl = label %||% "response", sigma = NA)
    },
    post.beta = draws
  )
}
