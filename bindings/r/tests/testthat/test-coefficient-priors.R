# The posterior of a Poisson slope with no intercept, by quadrature under a log prior density.
slope_posterior <- function(data, log_prior, from = -3, to = 3) {
  at <- seq(from, to, length.out = 20001L)[-1L] - (to - from) / 40000
  log_likelihood <- colSums(dpois(data$k, exp(outer(data$x, at)), log = TRUE))
  heights <- exp(log_prior(at) + log_likelihood)
  c(mean = weighted.mean(at, heights), evidence = log(sum(heights) * (to - from) / 20000))
}

test_that("Laplace priors and bounds match quadrature, in draws and evidence", {
  data <- ordinary()[1:8, ]
  cases <- list(
    list(coef_normal(0.2, 0.3), function(b) dnorm(b, 0.2, 0.3, TRUE), -3, 3),
    list(coef_laplace(0.5, 0.2), function(b) dexp(abs(b - 0.5), 5, TRUE) - log(2), -3, 3),
    list(coef_normal(0, 1, upper = 0), function(b) dnorm(b, log = TRUE) + log(2), -3, 0)
  )
  for (case in cases) {
    fit <- seeded(
      glmb, k ~ 0 + x, poisson, n = 4000, data = data, coef_prior = list(x = case[[1L]])
    )
    truth <- do.call(slope_posterior, c(list(data), case[-1L]))
    expect_means(coef(fit), truth[["mean"]])
    expect_lt(
      abs(log_evidence(fit)[[1L]] - truth[["evidence"]]), 4.5 * log_evidence(fit)[[2L]] + 1e-4
    )
    expect_equal(coef(seeded(glmb, k ~ 0 + x, poisson, pfamily(fit), 4000, data)), coef(fit))
    expect_output(print(summary(fit)), "Prior")
  }
})

test_that("a prior goes to a coefficient or a term by name, and the rest keep theirs", {
  priors <- list(g = coef_normal(1, 0.01), gc = coef_normal(-1, 0.01), x = coef_bounds(upper = 1.9))
  fit <- suppressWarnings(seeded(lmb, y ~ x + g, data = ordinary(), coef_prior = priors))
  expect_values(colMeans(coef(fit))[3:4], c(1, -1), tolerance = 0.01)
  expect_lte(max(coef(fit)[, "x"]), 1.9)
  fit <- seeded(glmb, b ~ x + z, data = ordinary(), n = 50, coef_prior = coef_laplace(0, 1))
  expect_named(pfamily(fit)$prior_list$coef_prior, c("x", "z"))
  expect_failure_of(
    update(fit, coef_prior = list(w = coef_bounds(0))), "invalid_prior", "`w`.*x, z"
  )
  expect_failure_of(update(fit, prior = 1), "invalid_argument", "`pfamily`")
})
