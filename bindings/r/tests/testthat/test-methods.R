set.seed(1)
fit <- breaks_fit(n = 4000)
means <- exp(tcrossprod(fit$coefficients, fit$x))
observed <- matrix(warpbreaks$breaks, 4000L, 54L, byrow = TRUE)
pointwise <- dpois(observed, means, log = TRUE)

test_that("summaries are those of the draws", {
  draws <- coef(fit)
  found <- summary(fit)
  expect_equal(fit$coef.means, colMeans(draws))
  expect_equal(vcov(fit), cov(draws))
  expect_values(confint(fit, "woolB", 0.9), quantile(draws[, 2L], c(0.05, 0.95)))
  expect_equal(colnames(confint(fit)), c("2.5 %", "97.5 %"))
  expect_equal(found$coefficients[, "Post.Sd"], apply(draws, 2L, sd))
  expect_equal(found$coefficients["woolB", "Pr(Prior_tail)"], mean(draws[, 2L] > 0))
  expect_equal(found$coefficients1[, "Max Like."], coef(fit$glm), tolerance = 1e-6)
  expect_equal(found$Percentiles[, "50%"], apply(draws, 2L, median))
  expect_equal(found$residuals, colMeans(residuals(fit)))
  distance <- sqrt(mahalanobis(c(3, 0, 0, 0), colMeans(draws), cov(draws)))
  expect_equal(directional_tail(fit)$mahalanobis_shift, distance)
  expect_equal(dummy.coef(fit)$tension, cbind(L = 0, M = draws[, 3L], H = draws[, 4L]))
})

test_that("fitted values, residuals and criteria follow their definitions", {
  deviances <- poisson()$dev.resids(observed, means, 1)
  expect_values(fit$fitted.values, means)
  expect_values(fit$linear.predictors, log(means))
  expect_values(residuals(fit), sign(observed - means) * sqrt(deviances))
  expect_values(residuals(fit, type = "pearson"), (observed - means) / sqrt(means))
  expect_values(residuals(fit, observed + 1, type = "response"), observed + 1 - means)
  expect_values(deviance(fit), rowSums(matrix(deviances, 4000L)))
  expect_values(logLik(fit, pointwise = TRUE), pointwise)
  d_bar <- -2 * mean(logLik(fit))
  at_mean <- -2 * sum(dpois(fit$y, exp(fit$x %*% fit$coef.means), log = TRUE))
  expect_equal(extractAIC(fit), c(pD = d_bar - at_mean, DIC = 2 * d_bar - at_mean))
  expect_failure_of(AIC(fit), "unsupported", "extractDIC")
})

test_that("a deferred matrix behaves as any other", {
  fresh <- breaks_fit(n = 4000)
  expect_lt(length(serialize(fresh, NULL)), 8 * 4000 * 54)
  copy <- fresh$fitted.values
  copy[1L, 1L] <- -1
  expect_identical(fresh$fitted.values, fitted(fresh))
  expect_identical(unserialize(serialize(copy, NULL))[1L, 1L], c(`1` = -1))
})

test_that("simulated responses have the family's moments", {
  set.seed(2)
  simulated <- simulate(fit)
  expect_means(cbind(c(simulated - means), c((simulated - means)^2 / means)), 0:1)
  menarche <- quietly(glmb(cbind(Menarche, Total - Menarche) ~ Age, data = MASS::menarche))
  shares <- predict(menarche, data.frame(Age = 13), "response")
  simulated <- simulate(menarche, pred = shares, family = "binomial", prior.weights = 8)
  expect_equal(8 * simulated, round(8 * simulated))
  expect_means((simulated - shares)^2 / (shares * (1 - shares)), 1 / 8)
})

test_that("models are compared on the same data only", {
  set.seed(3)
  small <- glmb(breaks ~ wool, poisson, dNormal(c(3, 0), diag(2)), 4000, warpbreaks)
  factor <- bayes_factor(fit, small)
  expect_equal(factor[["log_bayes_factor"]], log_evidence(fit)[[1L]] - log_evidence(small)[[1L]])
  steps <- anova(fit)
  expect_equal(rownames(steps), c("NULL", "wool", "tension"))
  expect_equal(steps$DIC[2:3], anova(small, fit)$DIC, tolerance = 1e-3)
  expect_equal(steps$`Log evidence`[2L], log_evidence(small)[[1L]], tolerance = 1e-4)
  expect_failure_of(bayes_factor(fit, update(small, subset = -1)), "invalid_data", "different")
})

test_that("other packages take a fit", {
  needs("posterior", "coda", "loo")
  linear <- quietly(lmb(dist ~ speed, data = cars))
  names <- c("(Intercept)", "speed", "dispersion")
  expect_equal(posterior::summarise_draws(posterior::as_draws(linear))$variable, names)
  expect_equal(posterior::as_draws_df(linear)$dispersion, linear$dispersion)
  expect_equal(coda::varnames(coda::as.mcmc(linear)), names)
  expected <- suppressWarnings(loo::loo(pointwise, r_eff = rep(1, 54)))
  expect_equal(suppressWarnings(loo::loo(fit))$estimates, expected$estimates)
  waic <- suppressWarnings(loo::waic(fit))$estimates
  expect_equal(extractWAIC(fit)[["WAIC"]], waic["waic", "Estimate"])
})

test_that("every kind of fit prints, plots and predicts", {
  set.seed(4)
  setup <- Prior_Setup(dist ~ speed, data = cars)
  priors <- with(setup, list(
    dNormal(mu, Sigma, dispersion), dNormal_Gamma(mu, Sigma_0, shape, rate),
    dIndependent_Normal_Gamma(mu, Sigma, shape_ING, rate), dGamma(shape, rate_gamma, coefficients)
  ))
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  layout <- par("mar", "oma", "mfrow")
  for (prior in priors) {
    from_list <- prior$simfun(50, setup$y, setup$x, prior$prior_list)
    expect_equal(pfamily(from_list), prior)
    for (each in list(lmb(dist ~ speed, prior, 50, cars), from_list)) {
      expect_output(print(each), "50 exact independent draws")
      expect_output(print(summary(each)), "Percentiles")
      expect_output(print(pfamily(each)), prior$pfamily)
      expect_equal(get(simfunction(each)$name), prior$simfun)
      expect_equal(dim(residuals(each, simulate(each))), c(50L, 50L))
      expect_true(all(is.finite(c(extractDIC(each), confint(each), anova(each)$DIC))))
      expect_silent(plot(each))
      expect_silent(plot_prior_posterior(each))
      expect_false(is.unsorted(plot_intervals(each)[1L, ]))
      expect_equal(mean(plot_predictive(each, 10)[, "observed"]), mean(cars$dist))
    }
    expect_output(print(summary(prior$simfun(1, setup$y, setup$x, prior$prior_list))), "1 exact")
  }
  expect_equal(par(names(layout)), layout)
})

test_that("calibration follows its formulas", {
  setup <- Prior_Setup(breaks ~ wool + tension, poisson, warpbreaks, n_prior = 6)
  expect_equal(setup$Sigma, 9 * vcov(fit$glm), tolerance = 1e-4)
  expect_values(setup$mu, c(log(mean(warpbreaks$breaks)), 0, 0, 0))
  expect_equal(setup$PriorSettings$pwt, 0.1)
  expect_output(print(setup), "null_model")
  expect_values(sqrt(diag(Prior_Setup(dist ~ speed, poisson, cars, sd = 2:3)$Sigma)), 2:3)

  classical <- lm(dist ~ speed, cars)
  linear <- Prior_Setup(dist ~ speed, data = cars, effects_source = "full_model")
  expect_equal(linear$mu[[2L]], coef(classical)[[2L]])
  again <- with(linear, compute_gaussian_prior(
    x, y, weights, offset, NULL, 50, coef(classical), mu, Sigma_0, NULL, PriorSettings$n_prior
  ))
  expect_equal(again, unclass(linear)[names(again)])

  prior <- dNormal(c(0, 0), diag(c(400, 0.25)), 225)
  expect_message(ratios <- Prior_Check(dist ~ speed, gaussian, prior, data = cars), "for: speed")
  widths <- qnorm(0.975) * (c(20, 0.5) + sqrt(diag(vcov(classical))))
  expect_equal(ratios, abs(coef(classical)) / widths)
})

test_that("the family functions are the likelihood and its derivatives", {
  b <- c(3, 0.1, -0.2, 0)
  at <- drop(exp(fit$x %*% b))
  functions <- glmbfamfunc(poisson)
  expect_equal(functions$f1(b, fit$y, fit$x), -sum(dpois(fit$y, at, log = TRUE)))
  expect_equal(functions$f4(b, fit$y, fit$x), sum(poisson()$dev.resids(fit$y, at, 1)))
  expect_equal(functions$f7(b, fit$y, fit$x), crossprod(fit$x, at * fit$x))
  best <- optim(
    b, functions$f2, functions$f3,
    y = fit$y, x = fit$x, mu = c(3, 0, 0, 0), P = diag(4), method = "BFGS"
  )
  expect_values(best$par, fit$coef.mode, tolerance = 1e-4)
})

test_that("the truncated distributions match R's and reach further", {
  set.seed(5)
  expect_equal(pnorm_ct(c(0, NA), 2, 1, 3, log.p = FALSE), c(pnorm(1 / 3) - pnorm(-1 / 3), NA))
  expect_equal(pnorm_ct(1, 1e-20, Diff = TRUE), dnorm(1, log = TRUE) + log(1e-20))
  above <- pnorm(50, lower.tail = FALSE, log.p = TRUE)
  expect_means(rnorm_ct(5000, above, 0, 1, 2), 1 + 2 * exp(dnorm(50, log = TRUE) - above))
  expect_means(rgamma_ct(5000, 3, 2, 1, 2), 1.5 * diff(pgamma(1:2, 4, 2)) / diff(pgamma(1:2, 3, 2)))
  expect_equal(pinvgamma_ct(1.5, 3, 2), pgamma(1 / 1.5, 3, 2, lower.tail = FALSE))
  median <- qinvgamma_ct(0.5, 3, 2, 4, 1)
  expect_equal(pinvgamma_ct(median, 3, 2), mean(pinvgamma_ct(c(1, 4), 3, 2)))
  expect_means(as.numeric(rinvgamma_ct(5000, 3, 2, 4, 1) < median), 0.5)
  expect_length(rgamma_ct(0, 1, 1), 0L)
  expect_failure_of(rnorm_ct(1, log(0.2), log(0.2)), "invalid_argument", "above 1")
})

test_that("methods follow draws that were thinned", {
  fewer <- fit
  fewer$coefficients <- fit$coefficients[1:10, ]
  expect_equal(predict(fewer), predict(fit)[1:10, ])
  expect_equal(vcov(fewer), cov(fewer$coefficients))
})

test_that("fits have their documented classes and shapes", {
  expect_equal(class(fit), c("glmb", "glm", "lm"))
  expect_s3_class(fit$glm, "glm")
  expect_equal(c(dim(fit$iters), dim(fit$deviance)), c(4000L, 1L, 4000L, 1L))
  linear <- rlmb(3, cars$dist, cars$speed, vague(1, 2))
  expect_equal(class(linear), c("rlmb", "rglmb", "glmb", "glm", "lm"))
  expect_equal(linear$iters, matrix(1, 3L))
  expect_equal(linear$dispersion, 2)
  expect_values(linear$Prior$Precision, 1e-10)
  expect_equal(do.call(simfunction(linear)$name, simfunction(linear)$args)$iters, c(1, 1, 1))
})
