test_that("rstantools' predictions and likelihoods are those of the draws", {
  needs("rstantools")
  for (kind in kinds) {
    fit <- kind$fit
    expect_values(rstantools::posterior_linpred(fit), kind$link)
    expect_values(rstantools::posterior_linpred(fit, re.form = NA), kind$fixed)
    expect_values(rstantools::posterior_epred(fit, draws = 7), kind$means[1:7, ])
    expect_values(rstantools::log_lik(fit), kind$log_lik)
    new <- kinds_data[c(9L, 4L, 40L), ]
    expect_values(rstantools::posterior_epred(fit, new), kind$means[, c(8L, NA, 39L)])
    expect_values(rstantools::log_lik(fit, new), kind$log_lik[, c(8L, NA, 39L)])
    expect_values(
      rstantools::posterior_interval(fit, 0.8), column_quantiles(as.matrix(fit), c(0.1, 0.9))
    )
    expect_identical(rstantools::prior_summary(fit), pfamily(fit))
    expect_failure_of(rstantools::log_lik(fit, new[c("x", "g", "h", "e")]), "invalid_data", "lacks")
  }
})

test_that("predicted responses are counts of each row's own trials", {
  needs("rstantools")
  for (kind in kinds) {
    fit <- kind$fit
    trials <- if (fit$family$family == "binomial") kind$weights else 1
    for (new in list(NULL, kinds_data[-4L, ])) {
      simulated <- rstantools::posterior_predict(fit, new, seed = 1)
      expect_means(c(simulated - t(t(kind$means) * trials)), 0)
      expect_equal(all(simulated == round(simulated)), fit$family$family != "gaussian")
      expect_values(rstantools::predictive_error(fit, new, seed = 1), t(kind$y - t(simulated)))
      expect_values(
        rstantools::predictive_interval(fit, newdata = new, seed = 1),
        column_quantiles(simulated, c(0.05, 0.95))
      )
    }
  }
  weighted <- kinds$weighted
  errors <- rstantools::posterior_predict(weighted$fit, kinds_data[-4L, ]) - weighted$means
  expect_means(c(t(errors^2 / weighted$fit$dispersion) * weighted$weights), 1)
  new <- data.frame(x = 9, g = "a")
  expect_failure_of(rstantools::posterior_predict(kinds$trials$fit, new), "invalid_data", "trials")
  expect_equal(max(rstantools::posterior_predict(kinds$trials$fit, new, weights = 30)), 30)
})

test_that("the Bayesian R squared follows its definition", {
  needs("rstantools")
  share <- function(means, noise) apply(means, 1L, var) / (apply(means, 1L, var) + noise)
  with(kinds$binary, {
    expect_equal(rstantools::bayes_R2(fit), share(means, rowMeans(means * (1 - means))))
  })
  with(kinds$counts, {
    noise <- rowMeans(means + fit$dispersion * means^2)
    expect_equal(rstantools::bayes_R2(fit), share(means, noise))
  })
  with(kinds$mixed, {
    expect_equal(rstantools::bayes_R2(fit), share(means, fit$dispersion))
    expect_equal(rstantools::bayes_R2(fit, re.form = NA), share(fixed, fit$dispersion))
  })
})

test_that("bayesplot draws the draws, and the data beside their replicates", {
  needs("bayesplot", "rstantools")
  for (kind in kinds) {
    fit <- kind$fit
    expect_values(bayesplot::mcmc_intervals_data(fit)$m, apply(as.matrix(fit), 2L, median))
    shown <- bayesplot::pp_check(fit, nreps = 3, seed = 1)$data
    expect_equal(shown$value[shown$is_y], as.double(kind$y))
    expect_setequal(
      shown$value[!shown$is_y], c(rstantools::posterior_predict(fit, draws = 3, seed = 1))
    )
  }
  shown <- bayesplot::pp_check(fit, "intervals_grouped", x = "e", group = kinds_data$h)$data
  expect_values(shown[c("x", "group")], kinds_data[-4L, c("e", "h")])
  prior <- draw_prior(fit, 5)
  expect_values(bayesplot::mcmc_intervals_data(prior)$m, apply(as.matrix(prior), 2L, median))
  expect_equal(nrow(bayesplot::pp_check(prior)$data), 6L * 59L)
  expect_failure_of(bayesplot::pp_check(fit, "nothing"), "invalid_argument", "available_ppc")
  table <- data.frame(y = c(0, 1), count = c(30, 10))
  fit <- quietly(glmb(y ~ 1, binomial, NULL, 20, table, count, sampling = list(weighting = "freq")))
  shown <- bayesplot::pp_check(fit)$data
  expect_equal(shown$value[shown$is_y], rep(0:1, c(30, 10)))
})
