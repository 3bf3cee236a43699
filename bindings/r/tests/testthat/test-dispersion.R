test_that("a drawn Gamma or negative binomial dispersion matches quadrature", {
  set.seed(1)
  y <- c(1, 9, 3, 14, 2, 6)
  grid <- expand.grid(b = seq(-2, 6, by = 0.02), s = seq(0.105, 2.995, by = 0.01))
  densities <- list(
    function(y) dnbinom(y, 1 / grid$s^2, mu = exp(grid$b)),
    function(y) dgamma(y, 1 / grid$s^2, scale = exp(grid$b) * grid$s^2)
  )
  prior <- dNormal(1, 1, scale_exponential(2, 0.1, 3))
  for (case in Map(list, list(negative_binomial(), Gamma("log")), densities)) {
    mass <- Reduce(`*`, lapply(y, case[[2L]]), dnorm(grid$b, 1) * dexp(grid$s, 2))
    fit <- rglmb(20000, y, rep(1, 6), case[[1L]], prior)
    expect_means(cbind(coef(fit), sigma(fit)), colSums(grid * mass) / sum(mass))
    expect_equal(unlist(fit$sim_bounds), c(low = 0.01, upp = 9))
  }
})

test_that("the negative binomial agrees with glm.nb, and has every method", {
  set.seed(2)
  fit <- quietly(glmb(Days ~ Eth + Age, negative_binomial(), n = 4000, data = MASS::quine))
  classical <- MASS::glm.nb(Days ~ Eth + Age, MASS::quine)
  errors <- sqrt(diag(vcov(classical)))
  expect_lt(max(abs(fit$coef.means - coef(classical)) / errors), 0.25)
  expect_lt(abs(mean(1 / fit$dispersion) - classical$theta), 0.5 * classical$SE.theta)
  expect_equal(coef(fit$glm), coef(classical))
  expect_equal(summary(fit)$coefficients1[, "Max Like."], coef(classical), tolerance = 1e-5)
  means <- fitted(fit)[, 1L]
  expect_equal(
    logLik(fit, pointwise = TRUE)[, 1L], dnbinom(2, 1 / fit$dispersion, mu = means, log = TRUE)
  )
  expect_means((simulate(fit)[, 1L] - means)^2 / (means + fit$dispersion * means^2), 1)
  expect_equal(hatvalues(fit), hatvalues(classical), tolerance = 0.02)
  expect_silent(again <- update(fit, pfamily = pfamily(fit), sampling = fit$sampling["seed"]))
  expect_identical(as.matrix(again), as.matrix(fit))
  expect_output(print(summary(fit)), "ispersion")
})

test_that("a size fixes the dispersion exactly, and nothing else may", {
  size <- 1.2345678
  fits <- lapply(list(MASS::negative.binomial(size), negative_binomial(size)), function(family) {
    seeded(glmb, Days ~ Eth, family, vague(2), 5, MASS::quine)
  })
  expect_identical(coef(fits[[1L]]), coef(fits[[2L]]))
  expect_equal(fits[[1L]]$dispersion, 1 / size)
  expect_equal(fits[[1L]]$coef.mode, coef(fits[[1L]]$glm), tolerance = 1e-5)
  fit <- fits[[1L]]
  expected <- -sum(dnbinom(fit$y, size, mu = exp(fit$x %*% 1:2), log = TRUE))
  expect_equal(fit$famfunc$f1(1:2, fit$y, fit$x), expected)
  expect_failure_of(
    glmb(Days ~ Eth, negative_binomial(2), vague(2, 3), data = MASS::quine), "invalid_prior", "size"
  )
  expect_message(drawn <- rglmb(5, fit$y, fit$x, "negative_binomial", vague(2)), "the dispersion")
  expect_length(unique(drawn$dispersion), 5L)
})

test_that("a small Gamma model allows for its unknown dispersion", {
  set.seed(7)
  data <- data.frame(x = seq(-1, 1, length = 8))
  data$y <- rgamma(8, 10, 10 / exp(1 + data$x))
  fit <- quietly(glmb(y ~ x, Gamma("log"), data = data, n = 20000))
  expect_gt(diff(confint(fit)[2L, ]) / (2 * qt(0.975, 6) * sqrt(vcov(fit$glm)[2L, 2L])), 0.9)
  prior <- dIndependent_Normal_Gamma(c(0, 0), diag(9, 2), 2, 0.2)
  expect_true(all(is.finite(log(unlist(update(fit, pfamily = prior, n = 5)$sim_bounds)))))
})
