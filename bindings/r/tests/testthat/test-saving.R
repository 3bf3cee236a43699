source(test_path("fixtures", "readings.R"), local = TRUE)

test_that("fits of format 1 give the values that their release gave", {
  saved <- readRDS(test_path("fixtures", "format-1.rds"))
  expect_length(saved$fits, 14L)
  for (name in names(saved$fits)) {
    fit <- saved$fits[[name]]
    expect_identical(fit$format_version, 1L)
    read <- function(fit) suppressWarnings(readings(fit), classes = "iidglm_quasi")
    expect_equal(read(fit), saved$readings[[name]], tolerance = 1e-7, label = name)
    expect_equal(read(unserialize(serialize(fit, NULL))), read(fit), label = name)
    expect_output(print(summary(fit)), "10 exact independent draws")
    expect_output(print(fit), "10 exact independent draws")
    expect_equal(dim(simulate(fit)), dim(fitted(fit)))
    expect_true(all(is.finite(anova(fit)$DIC)))
    again <- suppressWarnings(classes = "iidglm_warning", rglmb(
      2, fit$y, fit$x, fit$family, pfamily(fit), fit$offset2, fit$prior.weights,
      sampling = fit$sampling["weighting"]
    ))
    expect_equal(again$coef.mode, fit$coef.mode, tolerance = 0.01, label = name)
  }
})

test_that("whatever is taken out of a fit is saved as plain data", {
  take <- function(fit) {
    list(
      fit$fitted.values, fit[["residuals"]], unclass(fit)$linear.predictors,
      with(fit, fitted.values), unclass(fit)[c("DIC", "deviance")], fit$Prior, fit$fit$qr,
      data.frame(p = fit$fit$fitted.values, w = fit$fit$weights), Filter(is.matrix, unclass(fit)),
      deviance(fit), summary(fit)[c("residuals", "coefficients1", "DIC")], fit$fit$deviance
    )
  }
  makers <- list(
    function() breaks_fit(n = 5, sampling = list(seed = 1)),
    function() as_large(breaks_fit(n = 5, sampling = list(seed = 1))),
    function() readRDS(test_path("fixtures", "format-1.rds"))$fits$offset
  )
  for (make in makers) {
    fit <- make()
    taken <- as_large(take(fit))
    # The whole fit comes first in the file, and must not change how the rest is saved.
    found <- without_package(list(whole = fit, taken = taken))
    expect_equal(found$taken, take(make()))
    expect_equal(found$whole$coefficients, coef(fit))
  }
})

test_that("a whole fit stays small, also when it is changed or saved again", {
  fit <- breaks_fit(n = 4000)
  copy <- fit
  copy$note <- "kept"
  again <- unserialize(serialize(copy, NULL))
  expect_lt(length(serialize(list(fit, again), NULL)), 8 * 4000 * 54)
  expect_identical(again$fitted.values, fitted(fit))
})

test_that("a save that stops inside a fit does not affect the next", {
  fit <- breaks_fit(n = 5)
  serialize(unclass(fit)[".begin"], NULL)
  expect_equal(without_package(fit$fitted.values), fitted(fit))
})

test_that("a deferred value checks the format of its fit", {
  fit <- breaks_fit(n = 5)
  taken <- fit$fitted.values
  later <- fit$format_version + 1L
  assign("format_version", later, fit$recipe)
  expect_failure_of(taken[1L], "version", "update iidglm")
  fit <- breaks_fit(n = 5)
  fit$format_version <- later
  expect_failure_of(fit$residuals, "version", "update iidglm")
})

test_that("fits of format 2 give the values that their release gave", {
  saved <- readRDS(test_path("fixtures", "format-2.rds"))
  expect_length(saved$fits, 6L)
  for (name in names(saved$fits)) {
    fit <- saved$fits[[name]]
    expect_identical(fit$format_version, 2L)
    expect_equal(readings(fit), saved$readings[[name]], tolerance = 1e-7, label = name)
    if (name != "size") expect_equal(group_readings(fit), saved$groups[[name]], label = name)
    expect_output(print(summary(fit)), "10 exact independent draws")
    expect_equal(dim(simulate(fit, newdata = fit$data, re.form = NA)), dim(fitted(fit)))
    expect_equal(colnames(as.matrix(draw_prior(fit))), colnames(as.matrix(fit)))
  }
})
