# A fitted row that is given again predicts the same, or is refused by name.

test_that("an expression that reads the other rows keeps what it read from the fitted ones", {
  data <- transform(grouped(), f = factor(a))
  formulas <- c(
    y ~ x + (1 | as.numeric(factor(a))), y ~ x + (1 | as.integer(f)),
    y ~ x + (I(x - mean(x)) || a), y ~ I(scale(x)^2) + (1 | a), y ~ I(x > median(x)) + (1 | a),
    y ~ as.integer(f) + (1 | c), y ~ relevel(factor(a), "s") + (1 | c),
    y ~ x + offset(z - mean(z)) + (1 | a), y ~ poly(x, z, degree = 2) + (1 | a),
    y ~ factor(c > 2, labels = c("low", "high")) + (1 | a), y ~ cut(x, 3) + (1 | a)
  )
  for (formula in formulas) for (rows in list(35L, c(110L, 35L))) {
    expect_same_again(formula, data, rows)
  }
})

test_that("what has no value for a row by itself is refused by name", {
  data <- transform(grouped(), f = factor(a))
  for (term in c("rank(x)", "cumsum(x)", "ave(x, a)", "c(x[-1], 0)", "seq_along(x)")) {
    fit <- fixed_fit(reformulate(c(term, "(1 | c)"), "y"), data)
    expect_error(predict(fit, data[3:4, ]), term, fixed = TRUE, class = "iidglm_invalid_data")
    expect_equal(predict(fit, data), predict(fit))
  }
  fit <- fixed_fit(y ~ as.integer(f) + (1 | c), data)
  expect_failure_of(predict(fit, data.frame(f = "t", c = 1)), "invalid_data", "as.integer\\(f\\)")
  outside <- data$z
  fit <- fixed_fit(y ~ x + outside + (1 | a), data)
  expect_equal(predict(fit, data), predict(fit))
  expect_failure_of(predict(fit, data[120:1, ]), "invalid_data", "lacks.*outside")
})

test_that("a constant or function that changes after the fit changes no prediction", {
  centre <- 2
  bend <- function(value) value^2
  fit <- fixed_fit(y ~ I(z - centre) + bend(x) + (1 | a))
  centre <- 5
  bend <- abs
  expect_equal(predict(fit, grouped()[1:2, ]), predict(fit)[, 1:2])
})

# Each form of a variable with five values, and the other forms in which new rows may bring it.
spellings <- function(codes) {
  ids <- codes * 5e4
  days <- as.Date("2024-01-01") + codes
  times <- as.POSIXct("2024-01-01 18:00", "Asia/Tokyo") + 21600 * codes
  numbers <- list(
    ids, as.integer(ids), factor(ids), factor(as.integer(ids)), as.character(ids),
    sprintf("%.0f", ids), factor(ids, rev(unique(ids))), ordered(ids)
  )
  flags <- list(codes > 2, as.double(codes > 2), as.character(codes > 2), factor(codes > 2))
  c(
    lapply(numbers, function(form) list(fitted = form, new = numbers)),
    lapply(flags[c(1L, 4L)], function(form) list(fitted = form, new = flags)),
    list(
      list(fitted = days, new = list(days, format(days), factor(days))),
      list(fitted = times, new = list(
        `attr<-`(times, "tzone", "UTC"), as.POSIXlt(times), format(times, "%F %T")
      )),
      list(fitted = sprintf("%03d", codes), new = list(codes, factor(sprintf("%03d", codes))))
    )
  )
}

test_that("generated formulas and column types predict their fitted rows again", {
  set.seed(18)
  data <- grouped()
  kinds <- spellings(data$c)
  steady <- c(
    "%s", "log(%s + 9)", "I(%s - mean(%1$s))", "scale(%s)", "I(scale(%s)^2)", "poly(%s, 2)",
    "splines::ns(%s, 2)", "I(%s / sd(%1$s))", "pmin(%s, quantile(%1$s, 0.8))", "base::scale(%s)",
    "I(%s > median(%1$s))", "cut(%s, quantile(%1$s), include.lowest = TRUE)", "scale(%s)[, 1]",
    "I(%s * rep(2, length(%1$s)))"
  )
  unsteady <- c("rank(%s)", "I(%s - ave(%1$s, a))", "cummax(%s)", "rev(%s)")
  labels <- c(
    "factor(v)", "as.numeric(factor(v))", "(1 | v)", "(1 | v:a)", "(1 | factor(v))",
    "(1 | as.integer(factor(v)))", "(1 | paste(v, a))", "(1 | interaction(v, a))", "factor(v):x"
  )
  refusals <- 0L
  for (case in 1:120) {
    kind <- sample(kinds, 1L)[[1L]]
    data$v <- kind$fitted
    form <- sample(c(steady, unsteady), 1L)
    number <- sprintf(form, sample(c("x", "z"), 1L))
    term <- sprintf(sample(c("%s", "%s:g", "(0 + %s || g)"), 1L), number)
    formula <- reformulate(c(term, sample(labels, 1L), "(1 | a)"), "y")
    fit <- suppressWarnings(quietly(lmb(
      formula, NULL, 2, data, z > 1.2,
      group_prior = scale_fixed(1), dispersion_prior = scale_fixed(1)
    )))
    new <- data
    new$v <- sample(kind$new, 1L)[[1L]]
    rows <- sample(rownames(fit$x), sample(c(1L, 2L, 30L), 1L))
    found <- tryCatch(again(fit, new, rows), iidglm_invalid_data = function(failure) failure)
    if (inherits(found, "error") && form %in% unsteady) {
      expect_match(conditionMessage(found), number, fixed = TRUE)
      refusals <- refusals + 1L
    } else {
      expect_equal(found, unname(predict(fit)[, rows, drop = FALSE]), label = deparse1(formula))
    }
  }
  expect_gt(refusals, 5L)
})

test_that("new rows bring their trials to simulate()", {
  data <- transform(grouped(), size = 5 + c, s = pmin(k, 5))
  fit <- seeded(glmb, cbind(s, size - s) ~ x, binomial, NULL, 50, data)
  expect_equal(simulate(fit, seed = 1, newdata = data), simulate(fit, seed = 1))
  expect_warning(simulate(fit, newdata = data["x"]), "trials, so each has 1")
  expect_warning(simulate(fit, pred = fitted(fit)), "each row has 1")
})

test_that("so do the variables of slopes, smooths, strata, zeros and dispersions", {
  needs("mgcv", "survival")
  set.seed(20)
  data <- grouped()
  kinds <- spellings(data$c)
  numbers <- c("x", "log(z)", "I(x - mean(x))", "I(z / sd(z))")
  one <- scale_fixed(1)
  with_term <- function(form, term) stats::as.formula(sprintf(form, term))
  fit_of <- function(model, term) {
    switch(model,
      lmb(with_term("y ~ (%s | v)", term), NULL, 2, data, group_prior = one),
      lmb(with_term("y ~ s(%s, k = 4, by = factor(v))", term), NULL, 2, data, group_prior = one),
      lmb(
        with_term("y ~ %s", term), NULL, 2, data, dispformula = ~ factor(v), dispersion_prior = one
      ),
      glmb(
        k ~ 1, "hurdle_poisson", NULL, 2, data, ziformula = with_term("~ %s + (1 | v)", term),
        group_prior = one
      ),
      glmb(with_term("Surv(z, b) ~ %s + strata(v)", term), "cox", NULL, 2, data)
    )
  }
  cases <- data.frame(
    model = 1:5, term = sample(numbers, 40L, TRUE), kind = sample(length(kinds), 40L, TRUE)
  )
  for (case in split(cases, 1:40)) {
    kind <- kinds[[case$kind]]
    data$v <- kind$fitted
    fit <- suppressWarnings(quietly(fit_of(case$model, case$term)))
    new <- data
    new$v <- sample(kind$new, 1L)[[1L]]
    rows <- sample(120L, 2L)
    read <- function(...) {
      set.seed(case$kind)
      if (case$model == 5L) return(predict(fit, ..., type = "survival", times = 3)[, , 1L])
      iidglm:::log_lik.glmb(fit, ...)
    }
    expect_equal(read(droplevels(new[rows, ])), read()[, rows], label = deparse1(fit$formula))
  }
})
