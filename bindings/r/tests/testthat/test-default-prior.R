test_that("the default prior keeps effects on uncentred predictors", {
  set.seed(3)
  data <- data.frame(year = rep(2010:2019, 20), g = gl(2, 100))
  data$y <- (data$g == 2) * 0.5 * (data$year - 2014.5) + rnorm(200)
  fit <- quietly(lmb(y ~ year * g, data = data, n = 4000))
  expect_lt(abs(fit$coef.means[["year:g2"]] - 0.494), 0.025)

  set.seed(2)
  seconds <- runif(200, 0, 600)
  data <- data.frame(at = as.POSIXct("2024-05-01 09:00", tz = "UTC") + seconds)
  data$b <- rbinom(200, 1, plogis(-3 + seconds / 100))
  fit <- seeded(glmb, b ~ at, binomial, NULL, 4000, data)
  expect_lt(abs(fit$coef.means[["at"]] - 0.0112), 0.0007)

  # Only the root holds this prior to enough digits.
  expect_identical(coef(update(fit, pfamily = pfamily(fit))), coef(fit))
  sampler <- simfunction(fit)
  expect_equal(do.call(sampler$name, sampler$args)$coef.mode, fit$coef.mode)
  expect_equal(hatvalues(fit$fit), hatvalues(fit$glm), tolerance = 0.05)
  expect_true(all(is.finite(c(fit$Prior$Precision, fit$fit$qr$qr, summary(fit)$coefficients))))
})

test_that("a covariance that was changed replaces the default's root", {
  fit <- seeded(glmb, am ~ wt, binomial, NULL, 5, mtcars)
  prior <- pfamily(fit)
  prior$prior_list$Sigma <- diag(1e-8, 2L)
  expect_equal(update(fit, pfamily = prior)$coef.mode, prior$prior_list$mu[, 1L], tolerance = 1e-4)
})

test_that("a fit says when the default prior pulls a coefficient far from the data", {
  data <- data.frame(x = rep(0:1, 10), y = rep(0:1, 10))
  expect_warning(fit <- seeded(glmb, y ~ x, binomial, NULL, 500, data), "pulls .*`x`")
  expect_output(print(fit), "pulls .*`x`")
  expect_output(print(summary(fit)), "pulls .*`x`")
  expect_null(seeded(glmb, am ~ qsec, binomial, NULL, 500, mtcars)$notes)
})
