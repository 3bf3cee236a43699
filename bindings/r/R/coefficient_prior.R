# Priors on single coefficients, which `coef_prior` gives by name.

new_coefficient_prior <- function(kind, first, second, lower, upper, per_scale) {
  lower <- as_number(lower, "lower")
  upper <- as_number(upper, "upper")
  if (lower >= upper) {
    fail(
      "`lower` is ", lower, " and `upper` is ", upper, "; the first must be less",
      class = "invalid_prior"
    )
  }
  structure(class = "coefficient_prior", list(
    kind = kind, first = first, second = second, lower = lower, upper = upper,
    per_scale = as_flag(per_scale, "per_scale")
  ))
}

as_finite <- function(value, name) as_number(value, name, "one finite number", is.finite)

coef_normal <- function(mean = 0, sd, lower = -Inf, upper = Inf, per_scale = FALSE) {
  mean <- as_finite(mean, "mean")
  new_coefficient_prior("normal", mean, as_positive(sd, "sd"), lower, upper, per_scale)
}

coef_laplace <- function(location = 0, scale, lower = -Inf, upper = Inf, per_scale = FALSE) {
  location <- as_finite(location, "location")
  new_coefficient_prior("laplace", location, as_positive(scale, "scale"), lower, upper, per_scale)
}

coef_bounds <- function(lower = -Inf, upper = Inf) {
  new_coefficient_prior(NULL, 0, 0, lower, upper, TRUE)
}

# Whether a normal part says all that this prior does.
is_plain_normal <- function(prior) {
  is.null(prior) || identical(prior$kind, "normal") && prior$lower == -Inf && prior$upper == Inf
}

# `coef_prior` with the name of a coefficient for each prior. One prior serves all but the
# intercepts, and the name of a term all its columns.
by_coefficient <- function(given, table, model) {
  if (is.null(given)) return(NULL)
  names <- table$name[table$role %in% c("coefficient", "threshold")]
  terms <- rep_len(
    model[["column_terms"]] %||% column_names(model$x), sum(table$role == "coefficient")
  )
  if (inherits(given, "coefficient_prior")) {
    slopes <- names[which(!endsWith(terms, "(Intercept)"))]
    return(sapply(slopes, function(name) given, simplify = FALSE))
  }
  if (!is.list(given) || is.null(names(given)) ||
        !all(vapply(given, inherits, NA, "coefficient_prior"))) {
    reject(given, "coef_prior", "a prior such as coef_normal(0, 1), or a named list of them")
  }
  unknown <- c(setdiff(names(given), c(names, terms)), names(given)[duplicated(names(given))])
  if (length(unknown) > 0L) {
    fail(
      "`coef_prior` has `", unknown[1L], "`; it must name, once each, some of: ",
      toString(union(names, terms), width = 300L),
      class = "invalid_prior"
    )
  }
  found <- ifelse(names %in% names(given), names, terms[seq_along(names)])
  stats::setNames(given[found], names)[found %in% names(given)]
}

# Whether the priors are on coefficients divided by a scale, which each must then say.
is_per_scale <- function(pfamily, given, family) {
  if (!has_trait(family, "scale")) return(FALSE)
  unmarked <- vapply(given, function(prior) isFALSE(prior[["per_scale"]]), NA)
  if (!any(unmarked) && (is.null(pfamily) || isTRUE(pfamily$prior_list[["per_scale"]]))) {
    return(TRUE)
  }
  fail(
    "in the ", family$family, " family, a prior is on a coefficient divided by the scale; state ",
    "it for that, and add `per_scale = TRUE`",
    class = "invalid_prior"
  )
}

format.coefficient_prior <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  refuse_unused_in_print(...)
  number <- function(value) format(value, digits = digits)
  law <- if (!is.null(x$kind)) paste0(x$kind, "(", number(x$first), ", ", number(x$second), ")")
  paste(collapse = " ", c(
    law, if (x$lower > -Inf) c("from", number(x$lower)),
    if (x$upper < Inf) c("up to", number(x$upper))
  ))
}

print.coefficient_prior <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  cat("Prior on a coefficient: ", format(x, digits, ...), "\n", sep = "")
  invisible(x)
}
