test_that("quasi fits are compared at one dispersion or not at all", {
  set.seed(8)
  data <- data.frame(x = rnorm(150))
  data$k <- rnbinom(150, mu = exp(2 + 0.8 * data$x), size = exp(2 + 0.8 * data$x) / 2)
  null <- seeded(glmb, k ~ 1, quasipoisson, NULL, 4000, data)
  true <- seeded(glmb, k ~ x, quasipoisson, NULL, 4000, data)
  # Each coefficient adds 2 to the scaled deviance, as in the quasi-AIC.
  expected <- c(deviance(null$glm), deviance(true$glm)) / true$dispersion + c(2, 4)
  expect_lt(max(abs(anova(null, true)$DIC - expected)), 0.3)
  expect_equal(extractDIC(null, dispersion = true$dispersion)[["DIC"]], anova(null, true)$DIC[1L])
  expect_identical(c(null$DIC, summary(null)$DIC), c(NA_real_, NA_real_))
  expect_warning(expect_true(is.na(extractDIC(null)[["DIC"]])), "quasi")
  expect_warning(expect_true(is.na(extractWAIC(null)[["WAIC"]])), "quasi")
  expect_warning(logLik(null), "quasi")
  expect_failure_of(anova(null, quietly(update(true, family = poisson))), "unsupported", "quasi")

  needs("loo")
  expect_failure_of(loo::loo(null), "unsupported", "`dispersion`")
  expect_failure_of(loo::waic(null), "unsupported", "`dispersion`")
  at <- function(fit, dispersion) suppressWarnings(loo::loo(fit, dispersion = dispersion))
  expect_equal(rownames(loo::loo_compare(at(null, 3), at(true, 3)))[1L], "model2")
  expect_warning(loo::loo_compare(at(null, 9), at(true, 3)), "same y")
})

test_that("loo notices another response", {
  needs("loo")
  data <- ordinary()
  fits <- lapply(c(z ~ x, z ~ g, log(z) ~ x), function(formula) seeded(lmb, formula, data = data))
  for (criterion in list(loo::loo, loo::waic)) {
    found <- suppressWarnings(lapply(fits, criterion))
    expect_silent(loo::loo_compare(found[1:2]))
    expect_warning(loo::loo_compare(found[-2L]), "same y")
  }
})

test_that("frequency weights leave out one observation at a time", {
  needs("loo")
  data <- with(ordinary(), data.frame(x = x > 0, y = round(y), b = b, k = k))
  cases <- list(list(y ~ x, gaussian, 2), list(k ~ x, poisson, NULL), list(b ~ x, binomial, NULL))
  for (case in cases) {
    counts <- aggregate(list(w = rep(1, 120)), data[all.vars(case[[1L]])], sum)
    prior <- dNormal(c(0, 0), diag(9, 2), case[[3L]])
    settings <- list(weighting = "frequency")
    fit <- glmb(case[[1L]], case[[2L]], prior, 500, counts, weights = w, sampling = settings)
    by_row <- glmb(case[[1L]], case[[2L]], prior, 500, data)
    by_row$coefficients <- coef(fit)
    expect_equal(loo::loo(fit)$estimates, loo::loo(by_row)$estimates)
    expect_equal(loo::waic(fit)$estimates, loo::waic(by_row)$estimates)
    expect_equal(extractWAIC(fit), extractWAIC(by_row))
  }
  halves <- glmb(k ~ x, poisson, prior, 5, data, weights = rep(0.5, 120), sampling = settings)
  expect_failure_of(loo::loo(halves), "unsupported", "whole")
})
