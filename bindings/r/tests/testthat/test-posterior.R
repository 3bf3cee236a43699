test_that("every family and link matches quadrature, with weights and an offset", {
  set.seed(1)
  x <- c(-1, 0.5, 1, 2)
  weights <- c(2, 1, 3, 5)
  offset <- c(0.1, -0.2, 0, 0.3)
  shapes <- weights / 0.5
  binomial_case <- function(link) {
    list(binomial(link), c(0, 1, 2 / 3, 0.8), function(y, m) dbinom(y * weights, weights, m))
  }
  cases <- c(lapply(c("logit", "probit", "cloglog"), binomial_case), list(
    list(poisson(), c(0, 2, 1, 4), function(y, m) dpois(y, m)^weights),
    list(Gamma("log"), c(0.3, 2, 1, 4), function(y, m) dgamma(y, shapes, shapes / m), 0.5),
    list(gaussian(), c(-1, 2, 1, 4), function(y, m) dnorm(y, m, sqrt(0.5 / weights)), 0.5)
  ))
  slopes <- seq(-6, 6, by = 0.002)
  for (case in cases) {
    family <- case[[1L]]
    likelihood <- function(b) prod(case[[3L]](case[[2L]], family$linkinv(b * x + offset)))
    mass <- vapply(slopes, likelihood, 0) * dnorm(slopes, 0.2, 1) * 0.002
    prior <- dNormal(0.2, 1, if (length(case) > 3L) case[[4L]])
    for (rule in 2:3) {
      fit <- rglmb(20000, case[[2L]], x, family, prior, offset, weights, Gridtype = rule)
      b <- fit$coefficients
      expect_means(cbind(b, b^2), c(sum(mass * slopes), sum(mass * slopes^2)) / sum(mass))
      evidence <- log_evidence(fit)
      expect_lt(abs(evidence[["estimate"]] - log(sum(mass))), 4.5 * evidence[[2L]] + 1e-6)
      expect_gte(evidence[["upper_bound"]], log(sum(mass)) - 1e-6)
    }
  }
})

test_that("the conjugate priors give their closed forms", {
  set.seed(2)
  x <- cbind(1, cars$speed)
  y <- cars$dist
  unit <- matrix(c(4, -0.1, -0.1, 0.05), 2L)
  precision <- solve(unit) + crossprod(x)
  mean <- solve(precision, solve(unit, c(0, 3)) + crossprod(x, y))
  squares <- sum((y - x %*% mean)^2) + sum((mean - c(0, 3)) * solve(unit, mean - c(0, 3)))
  fit <- lmb(dist ~ speed, dNormal_Gamma(c(0, 3), unit, 2, 100), 20000, cars)
  expect_means(cbind(fit$coefficients, 1 / fit$dispersion), c(mean, 27 / (100 + squares / 2)))
  expect_equal(c(fit$fit$Btilde, fit$fit$S), c(mean, squares), ignore_attr = TRUE)
  expect_equal(tcrossprod(fit$fit$IR), solve(precision))

  fixed <- rGamma_reg(20000, y, x, list(beta = c(-17, 4), shape = 2, rate = 100))
  expect_means(1 / fixed$dispersion, 27 / (100 + sum((y - x %*% c(-17, 4))^2) / 2))
  expect_equal(fixed$coefficients, t(c(-17, 4)), ignore_attr = TRUE)
  expect_s3_class(summary(fixed), "summary.rGamma_reg")
})

test_that("a Gibbs sampler agrees with the independent Normal-Gamma prior", {
  set.seed(3)
  x <- cbind(1, women$height - 65)
  covariance <- diag(c(100, 0.1))
  exact <- rlmb(20000, women$weight, x, dIndependent_Normal_Gamma(c(130, 3), covariance, 2, 4))
  # Started from exact draws, one sweep must leave their distribution as it is.
  swept <- vapply(exact$dispersion[1:1500], function(dispersion) {
    beta <- rlmb(1, women$weight, x, dNormal(c(130, 3), covariance, dispersion))$coefficients
    c(beta, rlmb(1, women$weight, x, dGamma(2, 4, beta))$dispersion)
  }, numeric(3L))
  expect_means(t(swept), colMeans(as.matrix(exact)))
})

test_that("single draws from separate calls follow the posterior", {
  set.seed(11)
  draws <- replicate(3000, rglmb(1, 3, 1, poisson, dNormal(0, 1))$coefficients)
  at <- seq(-6, 6, by = 0.001)
  mass <- dpois(3, exp(at)) * dnorm(at)
  expect_means(outer(draws, 1:3, `^`), colSums(outer(at, 1:3, `^`) * mass) / sum(mass))
})

test_that("the dispersion is truncated only on request", {
  set.seed(4)
  bounds <- function(...) {
    prior <- dIndependent_Normal_Gamma(c(0, 3), diag(c(400, 4)), 2, 200, ...)
    fit <- lmb(dist ~ speed, prior, data = cars)
    expect_true(all(fit$dispersion >= fit$sim_bounds$low & fit$dispersion <= fit$sim_bounds$upp))
    unlist(fit$sim_bounds, use.names = FALSE)
  }
  expect_equal(bounds(), c(0, Inf))
  expect_equal(bounds(disp_lower = 200, disp_upper = 250), c(200, 250))
  expect_true(all(is.finite(log(bounds(max_disp_perc = 0.9)))))
})

test_that("a quasi family estimates its dispersion unless it is given", {
  set.seed(5)
  classical <- summary(glm(breaks ~ tension, quasipoisson, warpbreaks))$dispersion
  estimated <- glmb(breaks ~ tension, quasipoisson, vague(3), data = warpbreaks)
  expect_equal(estimated$dispersion, classical, tolerance = 0.1)
  expect_equal(update(estimated, pfamily = vague(3, 2))$dispersion, 2)
  expect_failure_of(log_evidence(estimated), "unsupported", "quasi")
})

test_that("frequency weights repeat rows", {
  set.seed(6)
  prior <- dNormal_Gamma(c(0, 0), diag(2), 2, 2)
  counts <- rep(1:3, 5L)
  weighted <- lmb(
    weight ~ height, prior, 1, women,
    weights = counts, sampling = sampling_control(weighting = "frequency")
  )
  repeated <- lmb(weight ~ height, prior, 1, women[rep(1:15, counts), ])
  expect_equal(log_evidence(weighted), log_evidence(repeated))
})

test_that("the default prior is reported and needs no maximum-likelihood fit", {
  set.seed(7)
  separated <- data.frame(y = c(0, 0, 1, 1), u = 1:4, v = 2 * (1:4))
  said <- evaluate_promise(fit <- glmb(y ~ u + v, binomial, data = separated))
  expect_match(said$messages[1L], "weakly informative")
  expect_match(said$messages[2L], "span `v`")
  expect_output(print(fit), "Weakly informative default")
  expect_true(all(is.finite(summary(fit)$coefficients)))
  expect_s3_class(pfamily(fit), "pfamily")
  expect_failure_of(Prior_Setup(y ~ u + v, binomial, separated), "no_maximum_likelihood", ": .*v")
  for (family in list(gaussian, quasipoisson, Gamma("log"))) {
    fit <- quietly(glmb(dist ~ speed, family, data = cars))
    expect_equal(fit$coef.means, coef(fit$glm), tolerance = 0.05)
  }
})

test_that("the default settings work with many coefficients", {
  set.seed(8)
  x <- matrix(rnorm(400 * 30), 400L)
  y <- rbinom(400, 1, plogis(x[, 1L]))
  expect_lt(mean(rglmb(200, y, x, binomial, dNormal(numeric(30), diag(30)))$iters), 3)
  expect_failure_of(
    rglmb(200, y, x, binomial, dNormal(numeric(30), diag(30)), Gridtype = 3), "too_costly", "cells"
  )
})

test_that("a grid opens to inspection", {
  set.seed(9)
  fit <- glmb(am ~ wt, binomial, dNormal(c(0, 0), diag(9, 2)), data = mtcars)
  found <- envelope(fit, Gridtype = 3)
  expect_equal(found$grid$points, c(3, 3))
  expect_equal(sum(exp(found$cells$log_probabilities)), 1)
  points <- found$grid$origin + found$grid$transform %*% t(found$cells$tangent_points)
  expect_equal(points[, 5L], fit$coef.mode, ignore_attr = TRUE, tolerance = 1e-6)
  expect_output(print(found), "9 cells")
  expect_null(envelope(fit, "transport")$grid)
})

test_that("a grid built with OpenCL gives the same posterior", {
  # In a process of its own, since the drivers would stay in this one, which forks later.
  found <- in_new_process(quote(if (has_opencl()) {
    set.seed(10)
    prior <- dNormal(0, 1)
    list(
      units = get_opencl_core_count(),
      draws = glmb(am ~ 1, binomial, prior, 5000, mtcars, Gridtype = 3, use_opencl = TRUE)
    )
  }))$value
  skip_if(is.null(found), "there is no OpenCL device")
  at <- seq(-4, 4, by = 0.01)
  expect_means(coef(found$draws), weighted.mean(at, dbinom(13, 32, plogis(at)) * dnorm(at)))
  expect_gte(found$units, 1L)
})
