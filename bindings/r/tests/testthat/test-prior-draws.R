test_that("draws from a prior have its moments, and so do their responses", {
  set.seed(1)
  plan <- data.frame(x = c(-1, 0, 2), g = c("a", "a", "b"), e = 1:3)
  prior <- dNormal(c(1, -1), matrix(c(4, 1, 1, 2), 2L), scale_half_normal(2))
  drawn <- draw_prior(
    ~ x + (1 | g), gaussian, prior, 20000, plan,
    offset = e, group_prior = scale_exponential(2)
  )
  draws <- as.matrix(drawn)
  expect_equal(colnames(draws), c("(Intercept)", "x", "sd(g)", "dispersion", "g[a]", "g[b]"))
  expect_means(draws, c(1, -1, 0.5, 4, 0, 0))
  expect_means((draws[, 5:6] / draws[, "sd(g)"])^2, 1)
  expect_values(predict(drawn), t(t(tcrossprod(coef(drawn), cbind(1, plan$x))) + plan$e) +
    draws[, c(5L, 5L, 6L)])
  errors <- t(t(simulate(drawn)) - (1 - plan$x + plan$e))
  expect_means(errors, 0)
  expect_means(errors^2, 4 + 2 * plan$x + 2 * plan$x^2 + 0.5 + 4)
  expect_equal(predict(drawn, plan[3:2, ]), predict(drawn)[, 3:2])
  expect_output(print(drawn), "Formula: ~x \\+ \\(1 \\| g\\)")
})

test_that("the prior of every kind of fit can be drawn, printed and plotted", {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  set.seed(2)
  saved <- readRDS(test_path("fixtures", "format-1.rds"))$fits
  for (fit in c(lapply(kinds, `[[`, "fit"), saved[c("quasi", "conjugate", "matrix")])) {
    drawn <- draw_prior(fit, 1000)
    expect_means(coef(drawn), fit$Prior$mean)
    expect_equal(dim(simulate(drawn)), c(1000L, ncol(simulate(fit))))
    expect_output(print(drawn), "1,000 exact independent draws from the prior")
    expect_silent(plot(drawn))
  }
  counts <- draw_prior(~1, negative_binomial(2), dNormal(log(3), 1e-12), 5000, data.frame(row = 1))
  expect_means(cbind(simulate(counts), simulate(counts)^2), c(3, 9 + 3 + 9 / 2))
})

test_that("without a response nothing is scaled from one", {
  refused <- function(call, pattern) expect_failure_of(call, "invalid_prior", pattern)
  prior <- dNormal(0, 1)
  refused(draw_prior(~1, poisson, data = cars), "give `pfamily`")
  refused(draw_prior(~1, gaussian, prior, data = cars), "a dispersion")
  refused(draw_prior(~ (1 | speed), poisson, prior, data = cars), "`group_prior` for `speed`")
  expect_error(plot_predictive(draw_prior(~1, poisson, prior, data = cars)), "without a response")
  drawn <- quietly(draw_prior(dist ~ speed, poisson, data = cars))
  expect_equal(pfamily(drawn), pfamily(quietly(glmb(dist ~ speed, poisson, NULL, 1, cars))))
})
