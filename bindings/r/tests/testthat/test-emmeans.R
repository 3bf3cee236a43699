test_that("marginal means are made from the draws", {
  needs("emmeans", "coda")
  rows <- kinds_data[-4L, ]
  design <- cbind(1, mean(rows$x), diag(3)[, -1L])
  for (name in names(kinds)) {
    fit <- kinds[[name]]$fit
    offset <- if (name == "counts") 1
    means <- emmeans::emmeans(fit, "g", offset = offset)
    draws <- tcrossprod(coef(fit), design) + sum(offset)
    expect_values(summary(means)$emmean, apply(draws, 2L, median))
    responses <- summary(means, type = "response")[[2L]]
    expect_values(responses, apply(fit$family$linkinv(draws), 2L, median))
    expect_equal(summary(pairs(means))$estimate[1L], median(-coef(fit)[, "gb"]))
  }
  slope <- emmeans::emtrends(kinds$mixed$fit, ~1, "x")
  expect_equal(summary(slope)$x.trend, median(coef(kinds$mixed$fit)[, "x"]), tolerance = 1e-6)
  expect_named(summary(means, type = "response")[2L], "response")
})

test_that("the reference grid is that of glm", {
  needs("emmeans")
  data <- kinds_data
  data$x[4L] <- 0
  data$k[7L] <- NA
  degree <- 2
  fits <- quietly(list(
    glmb(k ~ poly(x, degree) + g + offset(log(e)), poisson, NULL, 20, data, subset = g != "b"),
    glmb(k ~ factor(w) * e, poisson, NULL, 20, data, offset = log(e), contrasts = list(
      "factor(w)" = "contr.sum"
    )),
    lmb(log(e) ~ g + x, NULL, 20, data, weights = w), lmb(y ~ 1, NULL, 20, data)
  ))
  for (fit in fits) {
    ours <- quietly(emmeans::ref_grid(fit))
    classical <- if (inherits(fit, "lmb")) fit$lm else fit$glm
    theirs <- quietly(emmeans::ref_grid(classical, params = "degree"))
    expect_equal(ours@grid, theirs@grid)
    expect_values(ours@linfct, theirs@linfct)
    expect_equal(ours@misc$tran, theirs@misc$tran)
  }
})
