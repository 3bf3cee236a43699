# Fits from a formula.

# The fields that need every draw on every row, as far as the family has them.
fields_by_row <- function(recipe, family) {
  if (lacks_effects(recipe)) return(NULL)
  rows <- rownames(recipe$model$x)
  by_row <- function(quantity) {
    defer(recipe, quantity, c(nrow(recipe$coefficients), length(rows)), list(NULL, rows))
  }
  c(criteria_fields(recipe, family), Filter(Negate(is.null), list(
    fitted.values = if (has_mean(family)) by_row("mean"),
    linear.predictors = if (ncol(recipe$coefficients) == ncol(recipe$model$x)) by_row("link"),
    residuals = if (is_glm(family)) by_row("deviance")
  )))
}

# The fields from which new rows are made.
frame_fields <- function(frame, described, data) {
  origin <- attr(frame, "origin")
  attr(frame, "origin") <- NULL
  c(origin, described, list(
    model = frame, formula = attr(frame, "parts")$whole %||% stats::formula(described$terms),
    data = data %||% environment(described$terms), na.action = attr(frame, "na.action")
  ))
}

fit_frame <- function(frame, family, contrasts, priors, settings, call, data) {
  family <- family_for(family, frame[[1L]])
  model <- model_of_frame(frame, family, contrasts, call, settings$weighting)
  described <- frame_fields(frame, attr(model, "described"), data)
  attr(model, "described") <- NULL
  fit <- new_fit(model, family, priors, settings, call, fields_by_row)
  names(fit$y) <- names(fit$prior.weights) <- rownames(model$x)
  if (is.null(attr(described$terms, "offset")) && is.null(frame[["(offset)"]])) {
    fit["offset"] <- list(NULL)
  }
  c(fit, list(
    coef.means = draw_summary(fit$recipe$coefficients)$mean,
    weights = fit$prior.weights, df.residual = sum(model$weights > 0) - fit$rank
  ), described)
}

prior_arguments <- c("pfamily", "group_prior", "dispersion_prior", "coef_prior")

# Without a classical fit to hold it, the frame must stay.
finish <- function(fit, keep_frame, class = NULL) {
  if (!keep_frame && !is.null(fit[[1L]])) fit["model"] <- list(NULL)
  class(fit) <- fit_class(fit$pfamily, class)
  fit
}

glmb <- function(formula, family = binomial, pfamily = NULL, n = 1000, data, weights,
                 use_parallel = TRUE, use_opencl = FALSE, verbose = FALSE, subset, offset,
                 na.action, Gridtype = 2, n_envopt = NULL, start = NULL, etastart, mustart,
                 control = list(...), model = TRUE, method = "glm.fit", x = FALSE, y = TRUE,
                 contrasts = NULL, ..., sampling = NULL, group_prior = NULL,
                 dispersion_prior = NULL, coef_prior = NULL, dispformula = NULL, ziformula = NULL,
                 data2 = NULL) {
  call <- match.call()
  if (is_model(formula)) return(eval.parent(call_from_fit(call, formula)))
  family <- with_zeros(as_family(family), ziformula)
  if (is.data.frame(pfamily)) reject(pfamily, "pfamily", "a prior; pass data as `data =`")
  settings <- settle(sampling, n, Gridtype, n_envopt, use_parallel, use_opencl, verbose)
  controls <- if (missing(control)) names(formals(stats::glm.control))
  refuse_unused(..., .allowed = controls, .hints = foreign_arguments)
  control <- as_glm_control(control)
  if (is.character(method) && !identical(method, "model.frame") && !exists(method[1L])) {
    reject(method, "method", "a fitter for glm(); choose a sampler with `sampling`")
  }
  data <- if (!missing(data)) data
  others <- list(dispformula = dispformula, ziformula = ziformula, data2 = data2)
  frame <- frame_of_call(call, formula, data, parent.frame(), family, others)
  if (identical(method, "model.frame")) return(frame)
  fit <- fit_frame(frame, family, contrasts, mget(prior_arguments), settings, call, data)
  classical <- classical_fit(
    "glm", fit,
    family = family, start = start, control = control, method = method, x = TRUE, y = y,
    contrasts = contrasts
  )
  finish(c(list(glm = classical), fit), model)
}

as_glm_control <- function(control) {
  if (is.object(control)) fail("`control` is for glm(); the draws need none, so leave it out")
  unknown <- setdiff(names(control), names(formals(stats::glm.control)))
  if (length(unknown) > 0L) fail("unknown argument: ", toString(unknown))
  do.call(stats::glm.control, control)
}

lmb <- function(formula, pfamily = NULL, n = 1000, data, subset, weights, na.action, method = "qr",
                model = TRUE, x = TRUE, y = TRUE, qr = TRUE, singular.ok = TRUE, contrasts = NULL,
                offset, Gridtype = 2, n_envopt = NULL, use_parallel = TRUE, use_opencl = FALSE,
                verbose = FALSE, ..., sampling = NULL, group_prior = NULL,
                dispersion_prior = NULL, coef_prior = NULL, dispformula = NULL, data2 = NULL) {
  call <- match.call()
  if (is_model(formula)) return(eval.parent(call_from_fit(call, formula, family = FALSE)))
  family <- gaussian()
  if (is.data.frame(pfamily)) reject(pfamily, "pfamily", "a prior; pass data as `data =`")
  settings <- settle(sampling, n, Gridtype, n_envopt, use_parallel, use_opencl, verbose)
  refuse_unused(..., .allowed = "tol", .hints = c(foreign_arguments, family = "use glmb()"))
  data <- if (!missing(data)) data
  others <- list(dispformula = dispformula, data2 = data2)
  frame <- frame_of_call(call, formula, data, parent.frame(), family, others)
  if (as_choice(method, "method", c("qr", "model.frame")) == "model.frame") return(frame)
  fit <- fit_frame(frame, family, contrasts, mget(prior_arguments), settings, call, data)
  classical <- classical_fit("lm", fit, x = x, y = y, qr = qr, contrasts = contrasts, ...)
  if (!singular.ok && qr(sqrt(fit$prior.weights) * fit$x, ...)$rank < fit$rank) {
    fail("the design has aliased columns, and `singular.ok` is FALSE", class = "invalid_data")
  }
  finish(c(list(lm = classical), fit), model, "lmb")
}
