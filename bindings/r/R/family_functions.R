# A family's likelihood as functions of the coefficients.

# Saved fits hold closures that call this, so it must stay.
family_value <- function(family, what, b, y, x, alpha, wt) {
  model <- new_model(family, x, y, wt, alpha)
  b <- as_numbers(b, "b", ncol(model$x), "coefficients")
  point <- list(model = model, mode = b, mode_dispersion = point_dispersion(family))
  switch(what,
    deviance = analyse("fit_dic", at_mode(point))$deviance,
    information = {
      point$prior <- native_prior(dNormal(b, diag(length(b))))
      crossprod(sqrt(measure_influence(point)$working_weights) * model$x)
    },
    native(about = model, api(
      "model_negative_log_likelihood", open_model(model), open_options(), point$mode_dispersion, 1,
      b, gradients = length(b)
    ))[[paste0(what, "s")]]
  )
}

new_family_functions <- function(family) {
  force(family)
  structure(class = "glmbfamfunc", list(
    f1 = function(b, y, x, alpha = 0, wt = 1) family_value(family, "value", b, y, x, alpha, wt),
    f2 = function(b, y, x, mu, P, alpha = 0, wt = 1) {
      shift <- c(b) - c(mu)
      family_value(family, "value", b, y, x, alpha, wt) + sum(shift * (P %*% shift)) / 2
    },
    f3 = function(b, y, x, mu, P, alpha = 0, wt = 1) {
      family_value(family, "gradient", b, y, x, alpha, wt) + c(P %*% (c(b) - c(mu)))
    },
    f4 = function(b, y, x, alpha = 0, wt = 1, dispersion = 1) {
      family_value(family, "deviance", b, y, x, alpha, wt) / dispersion
    },
    f7 = function(b, y, x, mu = NULL, P = NULL, alpha = 0, wt = 1) {
      family_value(family, "information", b, y, x, alpha, wt)
    }
  ))
}

# Those of a family without a size are made once, since a Gibbs sampler asks at every step.
family_functions <- function(family) {
  if (has_size(family)) return(new_family_functions(family))
  known$families[[.subset2(family, "family")]]$functions[[.subset2(family, "link")]]
}

glmbfamfunc <- function(family) {
  family <- as_family(family)
  need_glm(family, "glmbfamfunc()")
  point_dispersion(family)
  family_functions(family)
}

print.glmbfamfunc <- function(x, ...) {
  refuse_unused_in_print(...)
  family <- environment(x$f1)$family
  cat("Functions of the ", family$family, " family with the ", family$link, " link:\n", sep = "")
  arguments <- vapply(x, function(each) toString(names(formals(each))), "")
  meanings <- c(
    "negative log-likelihood", "negative log posterior", "gradient of f2", "deviance",
    "Fisher information"
  )
  writeLines(paste0("  ", format(paste0(names(x), "(", arguments, ")")), "  ", meanings))
  invisible(x)
}
