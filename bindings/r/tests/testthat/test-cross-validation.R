test_that("held-out densities match the closed form, by row and by group", {
  data <- grouped()[1:48, ]
  fit <- lmb(
    y ~ x + (1 | a), dNormal(0, 4, 4), 4000, data,
    group_prior = scale_fixed(0.7), sampling = list(seed = 1)
  )
  joint <- 4 * tcrossprod(cbind(1, data$x)) + 0.49 * outer(data$a, data$a, "==") + diag(4, 48L)
  set.seed(1)
  for (found in list(cross_validate(fit, 3), cross_validate(fit, group = "a"))) {
    right <- vapply(1:48, function(row) {
      kept <- found$folds != found$folds[row]
      shares <- solve(joint[kept, kept], joint[kept, row])
      dnorm(
        data$y[row], sum(shares * data$y[kept]),
        sqrt(joint[row, row] - sum(shares * joint[kept, row])), TRUE
      )
    }, 0)
    expect_lt(max(abs(found$pointwise[, 1L] - right)), 0.1)
    expect_equal(found$estimates[1L, 1L], sum(found$pointwise[, 1L]))
  }
  expect_equal(nrow(unique(cbind(found$folds, data$a))), 4L)
  needs("loo")
  smaller <- loo::kfold(update(fit, . ~ . - x), folds = found$folds)
  expect_equal(rownames(loo::loo_compare(list(smaller = smaller, larger = found)))[1L], "larger")
})

test_that("loo_R2 is that of the deleted residuals", {
  needs("loo", "rstantools")
  data <- ordinary()
  peer <- lm(y ~ x + g, data)
  set.seed(1)
  found <- rstantools::loo_R2(seeded(lmb, y ~ x + g, data = data))
  expect_equal(
    mean(found), 1 - var(rstandard(peer, type = "predictive")) / var(data$y), tolerance = 0.01
  )
})

test_that("ggpredict gives the quantiles of the draws", {
  needs("ggeffects", "rstantools")
  fit <- seeded(glmb, k ~ x + (1 | a), poisson, n = 200, data = grouped())
  found <- quietly(ggeffects::ggpredict(for_ggeffects(fit), "x [-1, 1]"))
  right <- column_quantiles(
    fitted(fit, data.frame(x = c(-1, 1)), re.form = NA), c(0.5, 0.025, 0.975)
  )
  expect_values(as.matrix(as.data.frame(found)[c("predicted", "conf.low", "conf.high")]), right)
  expect_failure_of(ggeffects::ggpredict(fit, "x [0]"), "unsupported", "for_ggeffects")
})
