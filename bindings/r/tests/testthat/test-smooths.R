test_that("a smooth and its band agree with mgcv's", {
  needs("mgcv")
  fit <- seeded(lmb, accel ~ s(times), data = MASS::mcycle)
  peer <- mgcv::gam(accel ~ s(times), data = MASS::mcycle, method = "REML")
  curve <- smooth_estimates(fit)[["s(times)"]]
  right <- predict(peer, curve, type = "terms", se.fit = TRUE)
  expect_lt(max(abs(curve$.mean - right$fit) / right$se.fit), 0.3)
  expect_lt(max(abs(curve$.sd / right$se.fit - 1)), 0.15)
  expect_equal(predict(fit, re.form = NA), predict(fit))
  expect_output(print(summary(fit)), "sd\\(s\\(times\\)\\)")
})

test_that("each form of smooth spans mgcv's basis, and predicts its rows again", {
  needs("mgcv")
  data <- curved()
  formulas <- c(
    y ~ g + s(z, by = g, k = 6), y ~ s(z, bs = "cr", by = x), y ~ t2(x, z, k = 4),
    y ~ s(log(z), k = 5) + s(x, k = 4, fx = TRUE), y ~ s(x, z, k = 8) + s(g, bs = "re"),
    y ~ s(z, bs = "cc", k = 6), y ~ g + s(z, by = ordered(g), k = 5)
  )
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  for (formula in formulas) {
    fit <- suppressWarnings(fixed_fit(formula, data, 60))
    rows <- c(77L, 3L)
    expect_equal(predict(fit, droplevels(data[rows, ])), predict(fit)[, rows])
    basis <- qr(model.matrix(mgcv::gam(formula, data = data)))
    expect_lt(max(abs(qr.resid(basis, t(predict(fit))))), 1e-7)
    expect_equal(qr(predict(fit))$rank, basis$rank)
    expect_length(plot_smooths(fit, 1L), 1L)
  }
  expect_true(all(is.na(predict(fit, data.frame(g = "a", z = c(NA, 2)))[, 1L])))
})

test_that("emmeans reads a smooth, and what is not offered is refused by name", {
  needs("mgcv", "emmeans")
  fit <- fixed_fit(y ~ x + s(z) + (1 | g), curved(), 50)
  means <- emmeans::emmeans(fit, ~z, at = list(z = 2:3, x = 0))
  expect_values(
    as.matrix(emmeans::as.mcmc.emmGrid(means)),
    predict(fit, data.frame(z = 2:3, x = 0), re.form = NA)
  )
  expect_failure_of(fixed_fit(y ~ s(z, sp = 1)), "unsupported", "`sp`")
  expect_failure_of(fixed_fit(y ~ s(z):g), "invalid_argument", "by = f")
  expect_failure_of(fixed_fit(y ~ s(x * z)), "invalid_argument", "I\\(x \\* z\\)")
  expect_failure_of(fixed_fit(y ~ s(c)), "invalid_data", "s\\(c\\)")
})
