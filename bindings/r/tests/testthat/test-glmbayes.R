# What scripts written for glmbayes rely on.

test_that("Prior_Setup counts a row of successes and failures once, and drops missing rows", {
  formula <- cbind(Menarche, Total - Menarche) ~ Age
  counted <- Prior_Setup(formula, binomial, MASS::menarche, n_prior = 5)
  expect_equal(counted$PriorSettings$pwt, 5 / 30)
  expect_equal(counted$Sigma, 5 * vcov(glm(formula, binomial, MASS::menarche)), tolerance = 1e-4)
  weighted <- Prior_Setup(formula, binomial, MASS::menarche, pwt = 0.2)
  expect_equal(weighted$PriorSettings$n_prior, 6.25)
  shares <- Prior_Setup(Menarche / Total ~ Age, binomial, MASS::menarche, Total, n_prior = 5)
  expect_equal(shares$PriorSettings$pwt, 5 / (5 + sum(MASS::menarche$Total)))

  complete <- Prior_Setup(Ozone ~ Temp, data = airquality[!is.na(airquality$Ozone), ])
  expect_equal(Prior_Setup(Ozone ~ Temp, data = airquality)[1:8], complete[1:8])
})

test_that("a classical fit stands for its formula, family, rows and weights", {
  classical <- glm(carb ~ wt, poisson, mtcars, weights = gear, subset = cyl > 4)
  setup <- Prior_Setup(carb ~ wt, poisson, mtcars, weights = gear, subset = cyl > 4)
  expect_equal(Prior_Setup(classical)[c("mu", "Sigma")], setup[c("mu", "Sigma")])
  prior <- dNormal(setup$mu, setup$Sigma)
  expect_equal(
    quietly(Prior_Check(classical, pfamily = prior)),
    quietly(Prior_Check(carb ~ wt, poisson, prior, data = mtcars, weights = gear, subset = cyl > 4))
  )
  expect_identical(
    coef(seeded(glmb, classical, pfamily = prior, n = 5)),
    coef(seeded(glmb, carb ~ wt, poisson, prior, 5, mtcars, gear, subset = cyl > 4))
  )
  linear <- lm(mpg ~ wt, mtcars, offset = hp / 100)
  expected <- seeded(lmb, mpg ~ wt, NULL, 5, mtcars, offset = hp / 100)
  expect_equal(Prior_Setup(linear)$offset, mtcars$hp / 100)
  for (fit in list(seeded(lmb, linear, n = 5), seeded(glmb, linear, n = 5))) {
    expect_identical(predict(fit, mtcars[1:2, ]), predict(expected, mtcars[1:2, ]))
  }
})

test_that("columns answer to the names of glmbayes, and keep their own names and places", {
  set.seed(1)
  fit <- breaks_fit(n = 400)
  intervals <- confint(fit)
  expect_identical(colnames(intervals), c("2.5 %", "97.5 %"))
  expect_identical(intervals[, c("2.5%", "97.5%")], unclass(intervals))
  expect_identical(exp(intervals)["woolB", "2.5%"], exp(intervals[2L]))
  expect_identical(intervals[, "2.5 %", drop = FALSE], unclass(intervals)[, 1L, drop = FALSE])
  expect_identical(as.data.frame(intervals), as.data.frame(unclass(intervals)))
  expect_identical(capture.output(intervals), capture.output(unclass(intervals)))
  expect_error(intervals[, "5%"], "out of bounds")

  for (found in list(summary(fit), summary(rglmb(400, fit$y, fit$x, poisson, pfamily(fit))))) {
    table <- found$Percentiles
    expect_identical(colnames(table), c("1%", "2.5%", "5%", "50%", "95%", "97.5%", "99%"))
    expect_identical(table[, c("1.0%", "Median", "95.0%")], table[, c(1L, 4L, 5L)])
    expect_identical(colnames(found$coefficients), c(
      "Post.Mode", "Post.Mean", "Post.Sd", "MC Error", "Pr(Prior_tail)", "Pr(Null_tail)", "SE(tail)"
    ))
  }
  tails <- summary(seeded(glmb, am ~ qsec, binomial, NULL, 400, mtcars))$coefficients
  expect_gt(min(tails[, 6L]), 0)
  expect_equal(tails[, "SE(tail)"], sqrt(tails[, 6L] * (1 - tails[, 6L]) / 400))
  spread <- rlmb(9, cars$dist, rep(1, 50), dGamma(2, 200, 40))
  expect_equal(summary(spread)$Percentiles[1L, "Median"], median(spread$dispersion))
})

test_that("responses are simulated around some of the draws, each with its own dispersion", {
  set.seed(1)
  fit <- breaks_fit(n = 20)
  expect_equal(dim(simulate(fit, pred = fitted(fit)[1:7, ])), c(7L, 54L))

  # On four rows the dispersions differ so much that another draw's would show.
  linear <- lmb(dist ~ speed, dNormal_Gamma(c(0, 0), diag(9, 2), 0.5, 1), 4000, cars[1:4, ])
  new <- predict(linear, data.frame(speed = c(5, 9)))
  cases <- list(list(fitted(linear), sample(4000, 2000)), list(new, 1:2000))
  for (case in cases) {
    means <- case[[1L]][case[[2L]], ]
    expect_means((simulate(linear, pred = means) - means)^2 / linear$dispersion[case[[2L]]], 1)
  }
  expect_failure_of(simulate(linear, pred = new[2:2000, ]), "invalid_argument", "own dispersion")
})

test_that("show() prints, and small numbers keep their digits", {
  fit <- seeded(lmb, I(1 / mpg) ~ wt, NULL, 50, mtcars)
  for (each in list(fit, summary(fit), pfamily(fit), confint(fit), scale_fixed(1))) {
    expect_identical(capture.output(methods::show(each)), capture.output(each))
  }
  expect_match(capture.output(fit, summary(fit)), "deviance.* 0\\.00[12][0-9]", all = FALSE)
})

test_that("the differences that stay are as the guide lists them", {
  set.seed(1)
  conflict <- function(mean) {
    quietly(Prior_Check(dist ~ 1, gaussian, dNormal(mean, 1, 600), data = cars))
  }
  expect_equal(conflict(mean(cars$dist) + 30), conflict(mean(cars$dist) - 30))
  fit <- lmb(dist ~ speed, vague(2, 225), 5, cars)
  expect_equal(c(deviance(fit)), rowSums(residuals(fit, type = "response")^2))
  at <- c(2, 0.1)
  step <- glmb.wfit(fit$x, fit$y, family = poisson(), Bbar = c(0, 0), P = diag(2), betastar = at)
  expect_equal(unname(coef(step)), at)

  classical <- lm(dist ~ speed, cars)
  ratios <- sqrt(c(9, 4))
  weighted <- Prior_Setup(dist ~ speed, data = cars, pwt = c(0.1, 0.2))
  expect_equal(weighted$Sigma_0, summary(classical)$cov.unscaled * outer(ratios, ratios))
  expect_equal(weighted$Sigma, weighted$Sigma_0 * weighted$dispersion)
  stated <- Prior_Setup(dist ~ speed, data = cars, sd = c(30, 2))
  expect_equal(unname(diag(stated$Sigma)), c(900, 4))
  expect_equal(stated$Sigma_0, stated$Sigma / sigma(classical)^2)
})
