# Fits from a formula.

# The fields that need every draw on every row.
fields_by_row <- function(recipe) {
  rows <- rownames(recipe$model$x)
  by_row <- function(quantity) {
    defer(recipe, quantity, c(nrow(recipe$coefficients), length(rows)), list(NULL, rows))
  }
  c(criteria_fields(recipe), list(
    fitted.values = by_row("mean"), linear.predictors = by_row("link"),
    residuals = by_row("deviance")
  ))
}

# The fields from which new rows are made.
frame_fields <- function(frame, model, data, group_terms) {
  terms <- fixed_terms(frame)
  origin <- attr(frame, "origin")
  attr(frame, "origin") <- NULL
  c(origin, list(
    model = frame, formula = attr(frame, "parts")$whole %||% stats::formula(terms), terms = terms,
    data = data %||% environment(terms), contrasts = attr(model$x, "contrasts"),
    xlevels = stats::.getXlevels(terms, frame), na.action = attr(frame, "na.action"),
    group_terms = group_terms
  ))
}

fit_frame <- function(frame, family, contrasts, priors, settings, call, data) {
  model <- model_of_frame(frame, family, contrasts, call, settings$weighting)
  group_terms <- model[["group_terms"]]
  model$group_terms <- NULL
  fit <- new_fit(model, family, priors, settings, call, fields_by_row)
  described <- frame_fields(frame, model, data, group_terms)
  terms <- described$terms
  names(fit$y) <- names(fit$prior.weights) <- rownames(model$x)
  if (is.null(attr(terms, "offset")) && is.null(frame[["(offset)"]])) fit["offset"] <- list(NULL)
  c(fit, list(
    coef.means = draw_summary(fit$recipe$coefficients)$mean,
    weights = fit$prior.weights, df.residual = sum(model$weights > 0) - fit$rank
  ), described)
}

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
                 dispersion_prior = NULL) {
  call <- match.call()
  if (is_model(formula)) return(eval.parent(call_from_fit(call, formula)))
  family <- as_family(family)
  if (is.data.frame(pfamily)) reject(pfamily, "pfamily", "a prior; pass data as `data =`")
  settings <- settle(sampling, n, Gridtype, n_envopt, use_parallel, use_opencl, verbose)
  controls <- if (missing(control)) names(formals(stats::glm.control))
  refuse_unused(..., .allowed = controls, .hints = foreign_arguments)
  control <- as_glm_control(control)
  if (is.character(method) && !identical(method, "model.frame") && !exists(method[1L])) {
    reject(method, "method", "a fitter for glm(); choose a sampler with `sampling`")
  }
  data <- if (!missing(data)) data
  frame <- frame_of_call(call, formula, data, parent.frame())
  if (identical(method, "model.frame")) return(frame)
  priors <- list(pfamily = pfamily, group_prior = group_prior, dispersion_prior = dispersion_prior)
  fit <- fit_frame(frame, family, contrasts, priors, settings, call, data)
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
                dispersion_prior = NULL) {
  call <- match.call()
  if (is_model(formula)) return(eval.parent(call_from_fit(call, formula, family = FALSE)))
  family <- gaussian()
  if (is.data.frame(pfamily)) reject(pfamily, "pfamily", "a prior; pass data as `data =`")
  settings <- settle(sampling, n, Gridtype, n_envopt, use_parallel, use_opencl, verbose)
  refuse_unused(..., .allowed = "tol", .hints = c(foreign_arguments, family = "use glmb()"))
  data <- if (!missing(data)) data
  frame <- frame_of_call(call, formula, data, parent.frame())
  if (as_choice(method, "method", c("qr", "model.frame")) == "model.frame") return(frame)
  priors <- list(pfamily = pfamily, group_prior = group_prior, dispersion_prior = dispersion_prior)
  fit <- fit_frame(frame, family, contrasts, priors, settings, call, data)
  classical <- classical_fit("lm", fit, x = x, y = y, qr = qr, contrasts = contrasts, ...)
  if (!singular.ok && qr(sqrt(fit$prior.weights) * fit$x, ...)$rank < fit$rank) {
    fail("the design has aliased columns, and `singular.ok` is FALSE", class = "invalid_data")
  }
  finish(c(list(lm = classical), fit), model, "lmb")
}
