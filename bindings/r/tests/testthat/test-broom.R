test_that("broom's tables summarise the draws", {
  needs("broom")
  for (kind in kinds) {
    fit <- kind$fit
    draws <- coef(fit)
    table <- broom::tidy(fit, conf.int = TRUE, conf.level = 0.8)
    expect_named(table, c("term", "estimate", "std.error", "conf.low", "conf.high"))
    expect_equal(table$term, colnames(draws))
    expected <- cbind(colMeans(draws), column_sds(draws), column_quantiles(draws, c(0.1, 0.9)))
    expect_values(as.matrix(table[-1L]), expected)
    expect_equal(broom::tidy(fit, exponentiate = TRUE)$estimate, exp(table$estimate))
    expect_values(
      unlist(broom::glance(fit)[c("logLik", "DIC", "nobs")]),
      c(mean(rowSums(kind$log_lik)), fit$DIC, 59)
    )
    rows <- broom::augment(fit, type.predict = "response", se_fit = TRUE, interval = "confidence")
    expect_values(
      as.matrix(rows[c(".fitted", ".se.fit", ".lower", ".upper")]),
      with(kind, cbind(colMeans(means), column_sds(means), column_quantiles(means, c(1, 39) / 40)))
    )
    expect_values(rows$.resid, c(na.omit(colMeans(residuals(fit)))))
    padded <- append(colMeans(kind$link), NA, 3L)
    expect_equal(broom::augment(fit, kinds_data)$.fitted, padded)
    expect_equal(broom::augment(fit, newdata = kinds_data)$.fitted, padded)
  }
  expect_values(broom::augment(fit)$.cooksd, cooks.distance(fit))
})

test_that("broom gives group terms, and intervals for new responses", {
  needs("broom")
  fit <- kinds$mixed$fit
  table <- broom::tidy(fit, effects = c("ran_pars", "ran_vals"))
  expect_equal(table$term[1:3], c("sd__(Intercept)", "sd__Observation", "(Intercept)"))
  expect_equal(table$level, c(NA, NA, as.character(1:6)))
  draws <- cbind(group_scales(fit), sigma(fit), group_effects(fit)$h)
  expect_values(table$estimate, colMeans(draws))
  set.seed(1)
  rows <- broom::augment(fit, interval = "prediction")
  set.seed(1)
  expect_values(cbind(rows$.lower, rows$.upper), column_quantiles(simulate(fit), c(1, 39) / 40))
  expect_error(broom::augment(kinds$counts$fit, interval = "prediction"), "type.predict")
})

test_that("mice pools fits by Rubin's rules", {
  needs("mice", "broom")
  imputed <- mice::mice(kinds_data[c("x", "y", "h")], m = 3, maxit = 1, seed = 1, printFlag = FALSE)
  for (fits in quietly(list(
    with(imputed, lmb(y ~ x, n = 50)), with(imputed, lmb(y ~ x + (1 | h), n = 50))
  ))) {
    means <- sapply(fits$analyses, fixef)
    within <- rowMeans(sapply(fits$analyses, function(fit) diag(vcov(fit))))
    pooled <- mice::pool(fits)$pooled
    expect_values(pooled$estimate, rowMeans(means))
    expect_values(pooled$t, within + 4 / 3 * apply(means, 1L, var))
    expect_equal(pooled$dfcom, c(58, 58))
    # mice would count the entries of the matrix of residuals as rows.
    expect_false("nobs" %in% names(summary(fits)))
  }
})
