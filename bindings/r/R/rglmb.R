# Fits from a matrix. These run once per step of a Gibbs sampler, so they do nothing but draw.

matrix_formula <- stats::as.formula("y ~ x - 1", env = baseenv())
matrix_terms <- stats::terms(matrix_formula)

fit_matrix <- function(y, x, family, pfamily, offset, weights, settings, call, class = NULL) {
  family <- family_for(as_family(family), y)
  model <- new_model(family, x, y, weights, offset, settings$weighting)
  data <- list(y = model$y, x = model$x)
  attributes(data) <- list(
    names = c("y", "x"), class = "data.frame", row.names = c(NA, -length(model$y))
  )
  frame <- data
  attr(frame, "terms") <- matrix_terms
  fit <- c(
    new_fit(model, family, list(pfamily = pfamily), settings, call),
    list(formula = matrix_formula, model = frame, data = data)
  )
  class(fit) <- fit_class(fit$pfamily, class, "rglmb")
  fit
}

rglmb <- function(n = 1, y, x, family = gaussian(), pfamily = NULL, offset = NULL, weights = 1,
                  Gridtype = 2, n_envopt = NULL, use_parallel = TRUE, use_opencl = FALSE,
                  verbose = FALSE, sampling = NULL) {
  settings <- settle(sampling, n, Gridtype, n_envopt, use_parallel, use_opencl, verbose)
  fit_matrix(y, x, family, pfamily, offset, weights, settings, match.call())
}

rlmb <- function(n = 1, y, x, pfamily = NULL, offset = rep(0, nobs), weights = NULL, Gridtype = 2,
                 n_envopt = NULL, use_parallel = TRUE, use_opencl = FALSE, verbose = FALSE,
                 progbar = FALSE, sampling = NULL) {
  nobs <- NROW(x)
  settings <- settle(
    sampling, n, Gridtype, n_envopt, use_parallel, use_opencl, verbose,
    if (!missing(progbar)) progbar
  )
  fit_matrix(y, x, gaussian(), pfamily, offset, weights, settings, match.call(), "rlmb")
}

# The four samplers differ only in the prior that they read from `prior_list`.
prior_list_sampler <- function(kind, progbar_default = FALSE) {
  force(kind)
  sampler <- function(n, y, x, prior_list, offset = NULL, weights = 1, family = gaussian(),
                      Gridtype = 2, n_envopt = NULL, use_parallel = TRUE, use_opencl = FALSE,
                      verbose = FALSE, progbar = FALSE, sampling = NULL) {
    settings <- settle(
      sampling, n, Gridtype, n_envopt, use_parallel, use_opencl, verbose,
      if (!missing(progbar)) progbar
    )
    pfamily <- pfamily_of_list(kind, prior_list)
    fit <- fit_matrix(y, x, family, pfamily, offset, weights, settings, match.call())
    fit$iters <- c(fit$iters)
    fit
  }
  formals(sampler)$progbar <- progbar_default
  sampler
}

rNormal_reg <- prior_list_sampler("dNormal")
rNormalGamma_reg <- prior_list_sampler("dNormal_Gamma")
rindepNormalGamma_reg <- prior_list_sampler("dIndependent_Normal_Gamma", TRUE)
rGamma_reg <- prior_list_sampler("dGamma")

simfunction <- function(object, ...) UseMethod("simfunction")

simfunction.default <- function(object, ...) {
  refuse_unused(...)
  refuse_groups(recipe_of(object)$model, "a sampler of a design matrix", "use update()")
  need_glm(object$family, "simfunction()")
  prior <- object$pfamily
  name <- prior_kinds[[prior$pfamily]]$sampler
  args <- list(
    n = object$sampling$n, y = object$y, x = object$x, prior_list = prior$prior_list,
    offset = object$offset2, weights = object$prior.weights, family = object$family,
    Gridtype = object$sampling$Gridtype
  )
  call <- as.call(c(as.name(name), sapply(names(args), as.name)))
  structure(list(name = name, call = call, args = args), class = "simfunction")
}

print.simfunction <- function(x, ...) {
  refuse_unused_in_print(...)
  cat("Simulation function: ", x$name, "\n", sep = "")
  print_call(x$call)
  cat("Arguments:\n")
  utils::str(x$args, max.level = 1L, no.list = TRUE, give.attr = FALSE)
  invisible(x)
}
