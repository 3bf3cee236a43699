# Priors on a scale: a group term's standard deviation, or the square root of the dispersion.

# In the order of the IIDGLM_SCALE_ codes.
scale_kinds <- c("exponential", "half_t", "gamma_precision", "fixed")

new_scale_prior <- function(kind, first, second = 0, lower = NULL, upper = NULL) {
  lower <- optional(as_positive, lower, "lower")
  upper <- optional(as_positive, upper, "upper")
  if (isTRUE(lower >= upper)) {
    fail(
      "`lower` is ", lower, " and `upper` is ", upper, "; the first must be less, or use ",
      "scale_fixed()",
      class = "invalid_prior"
    )
  }
  prior <- list(kind = kind, first = first, second = second, lower = lower, upper = upper)
  structure(prior, class = "scale_prior")
}

scale_exponential <- function(rate, lower = NULL, upper = NULL) {
  new_scale_prior("exponential", as_positive(rate, "rate"), 0, lower, upper)
}

scale_half_t <- function(df, scale, lower = NULL, upper = NULL) {
  df <- as_number(df, "df", "one positive number, or Inf", function(number) number > 0)
  new_scale_prior("half_t", df, as_positive(scale, "scale"), lower, upper)
}

scale_half_normal <- function(scale, lower = NULL, upper = NULL) {
  scale_half_t(Inf, scale, lower, upper)
}

scale_gamma_precision <- function(shape, rate, lower = NULL, upper = NULL) {
  law <- gamma_part(shape, rate)
  new_scale_prior("gamma_precision", law$shape, law$rate, lower, upper)
}

scale_fixed <- function(value) {
  value <- as_positive(value, "value")
  prior <- new_scale_prior("fixed", value)
  prior[c("lower", "upper")] <- value
  prior
}

is_scale_prior <- function(value) inherits(value, "scale_prior")

is_fixed_scale <- function(numbers) scale_kinds[numbers[1L]] == "fixed"

as_scale_prior <- function(value, name) {
  if (!is_scale_prior(value)) {
    reject(value, name, "a prior on a scale, such as scale_exponential(1) or scale_fixed(0.5)")
  }
  value
}

# The library's five numbers, in which 0 and Inf ask for default bounds.
scale_numbers <- function(prior) {
  bounds <- c(prior$lower %||% 0, prior$upper %||% Inf)
  c(match(prior$kind, scale_kinds, 0L), prior$first, prior$second, bounds)
}

scale_of_numbers <- function(numbers) {
  numbers <- as.vector(numbers)
  if (is_fixed_scale(numbers)) return(scale_fixed(numbers[2L]))
  new_scale_prior(
    scale_kinds[numbers[1L]], numbers[2L], numbers[3L], if (numbers[4L] > 0) numbers[4L],
    if (numbers[5L] < Inf) numbers[5L]
  )
}

correlation_lkj <- function(shape = 1, least_eigenvalue = 0.01) {
  structure(class = "correlation_prior", list(
    kind = "lkj", first = as_positive(shape, "shape"),
    second = as_share(least_eigenvalue, "least_eigenvalue"), lower = 0, upper = Inf
  ))
}

is_correlation_prior <- function(value) inherits(value, "correlation_prior")

as_correlation_prior <- function(value, name) {
  if (!is_correlation_prior(value)) reject(value, name, "correlation_lkj() for a correlation")
  value
}

format.correlation_prior <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  refuse_unused_in_print(...)
  number <- function(value) format(value, digits = digits)
  paste0("LKJ(shape ", number(x$first), ") with eigenvalues from ", number(x$second))
}

print.correlation_prior <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  cat("Prior on correlations: ", format(x, digits, ...), "\n", sep = "")
  invisible(x)
}

format.scale_prior <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  refuse_unused_in_print(...)
  number <- function(value) format(value, digits = digits)
  law <- switch(x$kind,
    exponential = paste0("exponential(rate ", number(x$first), ")"),
    half_t = if (x$first == Inf) {
      paste0("half-normal(scale ", number(x$second), ")")
    } else {
      paste0("half-t(df ", number(x$first), ", scale ", number(x$second), ")")
    },
    gamma_precision = paste0(
      "Gamma(shape ", number(x$first), ", rate ", number(x$second), ") on its inverse square"
    ),
    default = return("the default, which is stated for the term's orthogonalised columns"),
    fixed = return(paste("fixed at", number(x$first)))
  )
  paste(c(law, if (!is.null(x$lower)) c("from", number(x$lower)),
    if (!is.null(x$upper)) c("up to", number(x$upper))
  ), collapse = " ")
}

print.scale_prior <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  cat("Prior on a scale: ", format(x, digits, ...), "\n", sep = "")
  invisible(x)
}
