# Mixed models in which the prior, or a criterion, once decided the answer without a word.

test_that("a term that the data cannot inform gets a caution that names it", {
  data <- transform(grouped(), row = 1:120, only = "one", age = x + 30)
  warned <- function(formula, pattern) {
    said <- capture_warnings(seeded(lmb, formula, n = 200, data = data))
    expect_match(said, pattern, all = FALSE)
  }
  warned(y ~ x + (1 | row), "row")
  warned(y ~ x + (1 | only), "only")
  warned(y ~ age + (age || c), "age")
})

test_that("a residual far below the groups' spread is found", {
  data <- transform(grouped(), y = 1000 * sin(c) + x + rnorm(120, 0, 0.01))
  expect_equal(mean(sigma(seeded(lmb, y ~ x + (1 | c), data = data))), 0.01, tolerance = 0.3)
})

test_that("the criteria integrate out an effect that one row informs", {
  data <- transform(MASS::epil, row = 1:236)
  fit <- seeded(glmb, y ~ trt + lbase + (1 | subject) + (1 | row), poisson, data = data)
  expect_lt(abs(extractWAIC(fit)[["WAIC"]] - 1226), 8)
  needs("loo")
  expect_values(suppressWarnings(loo::waic(fit))$estimates["waic", 1L], extractWAIC(fit)[["WAIC"]])
})

test_that("a model needs no fixed part", {
  fit <- seeded(lmb, y ~ 0 + (1 | c), n = 200, data = grouped())
  expect_equal(dim(coef(fit)), c(200L, 0L))
  expect_values(predict(fit, data.frame(c = 2)), group_effects(fit)$c[, 2L, drop = FALSE])
  expect_output(print(summary(fit)), "sd\\(c\\)")
})

test_that("Prior_Check takes group terms", {
  check <- function(mean) {
    quietly(Prior_Check(
      y ~ x + (1 | a), gaussian, dNormal(c(0, mean), c(100, 0.01)), data = grouped()
    ))
  }
  expect_lt(check(2)[["x"]], 1)
  expect_gt(check(-2)[["x"]], 1)
})
