# Fits from a formula.

fit_frame <- function(frame, model, family, pfamily, settings, call, data) {
  fit <- new_fit(model, family, pfamily %||% default_prior(model, family), settings, call)
  recipe <- fit$recipe
  rows <- rownames(frame)
  by_row <- function(quantity) {
    defer(recipe, quantity, c(settings$n, length(rows)), list(NULL, rows))
  }
  criteria <- analyse("dic", recipe)
  terms <- attr(frame, "terms")
  names(fit$y) <- names(fit$prior.weights) <- rows
  fit["offset"] <- list(stats::model.offset(frame))
  c(fit, list(
    pD = criteria$effective_parameters, Dbar = criteria$d_bar, Dthetabar = criteria$d_at_mean,
    DIC = criteria$dic,
    coef.means = draw_summary(recipe$coefficients)$mean,
    fitted.values = by_row("mean"), linear.predictors = by_row("link"),
    residuals = by_row("deviance"), deviance = as.matrix(criteria$deviance),
    weights = fit$prior.weights, df.residual = sum(model$weights > 0) - fit$rank,
    model = frame, formula = stats::formula(terms), terms = terms,
    data = data %||% environment(terms), contrasts = attr(model$x, "contrasts"),
    xlevels = stats::.getXlevels(terms, frame), na.action = attr(frame, "na.action"),
    default_prior = is.null(pfamily)
  ))
}

finish <- function(fit, keep_frame, class = NULL) {
  if (!keep_frame) fit["model"] <- list(NULL)
  class(fit) <- c(fit_class(fit$pfamily, class), if (is.environment(fit[[1L]])) "iidglm_large")
  fit
}

glmb <- function(formula, family = binomial, pfamily = NULL, n = 1000, data, weights,
                 use_parallel = TRUE, use_opencl = FALSE, verbose = FALSE, subset, offset,
                 na.action, Gridtype = 2, n_envopt = NULL, start = NULL, etastart, mustart,
                 control = list(...), model = TRUE, method = "glm.fit", x = FALSE, y = TRUE,
                 contrasts = NULL, ..., sampling = NULL) {
  call <- match.call()
  family <- as_family(family)
  if (is.data.frame(pfamily)) reject(pfamily, "pfamily", "a prior; pass data as `data =`")
  settings <- settle(sampling, n, Gridtype, n_envopt, use_parallel, use_opencl, verbose)
  control <- as_glm_control(control)
  if (is.character(method) && !identical(method, "model.frame") && !exists(method[1L])) {
    reject(method, "method", "a fitter for glm(); choose a sampler with `sampling`")
  }
  data <- if (!missing(data)) data
  frame <- frame_of_call(call, formula, data, parent.frame())
  if (identical(method, "model.frame")) return(frame)
  design <- model_of_frame(frame, family, contrasts, settings$weighting)
  fit <- fit_frame(frame, design, family, pfamily, settings, call, data)
  classical <- classical_fit(
    "glm", fit,
    family = family, start = start, control = control, method = method, x = TRUE, y = y,
    contrasts = contrasts
  )
  finish(c(list(glm = classical), fit), model)
}

# Without this a misspelt argument would vanish into `...`.
as_glm_control <- function(control) {
  unknown <- setdiff(names(control), names(formals(stats::glm.control)))
  if (length(unknown) > 0L) fail("unknown argument: ", toString(unknown))
  do.call(stats::glm.control, control)
}

lmb <- function(formula, pfamily = NULL, n = 1000, data, subset, weights, na.action, method = "qr",
                model = TRUE, x = TRUE, y = TRUE, qr = TRUE, singular.ok = TRUE, contrasts = NULL,
                offset, Gridtype = 2, n_envopt = NULL, use_parallel = TRUE, use_opencl = FALSE,
                verbose = FALSE, ..., sampling = NULL) {
  call <- match.call()
  family <- gaussian()
  if (is.data.frame(pfamily)) reject(pfamily, "pfamily", "a prior; pass data as `data =`")
  settings <- settle(sampling, n, Gridtype, n_envopt, use_parallel, use_opencl, verbose)
  unknown <- setdiff(names(list(...)), "tol")
  if (length(unknown) > 0L) fail("unknown argument: ", toString(unknown))
  data <- if (!missing(data)) data
  frame <- frame_of_call(call, formula, data, parent.frame())
  if (as_choice(method, "method", c("qr", "model.frame")) == "model.frame") return(frame)
  design <- model_of_frame(frame, family, contrasts, settings$weighting)
  fit <- fit_frame(frame, design, family, pfamily, settings, call, data)
  classical <- classical_fit("lm", fit, x = x, y = y, qr = qr, contrasts = contrasts, ...)
  if (!singular.ok && anyNA(classical_value(classical)$coefficients)) {
    fail("the design has aliased columns, and `singular.ok` is FALSE", class = "invalid_data")
  }
  finish(c(list(lm = classical), fit), model, "lmb")
}
