test_that("a likely mistake gets a warning that names the variable", {
  data <- ordinary()
  fit <- function(formula, ...) quietly(glmb(formula, data = data, n = 5, ...))
  texts <- list(
    replace(as.character(round(data$x, 1L)), 3L, "?"), as.character(round(data$z, 1L)),
    factor(sub(".", ",", round(data$z, 1L), fixed = TRUE)), paste0("$", round(10 * data$z))
  )
  for (text in texts) {
    data$cost <- text
    expect_warning(fit(y ~ cost, gaussian), "`cost` holds numbers as text")
    expect_silent(fit(y ~ factor(cost), gaussian))
  }
  data$year <- as.character(2000 + data$k %% 6L)
  expect_silent(fit(y ~ year, gaussian))
  expect_warning(cut <- fit(g ~ x), "`g` has 3 levels.*\"a\" is failure")
  expect_output(print(cut), "Success: \"b\" or \"c\"")
  data$answer <- c("no", "yes")[data$b + 1L]
  expect_output(print(fit(answer ~ x)), "Success: \"yes\"")
})

test_that("other packages' terms and arguments work, or the error says what to write", {
  same <- function(theirs, ours) {
    expect_equal(as.matrix(fixed_fit(theirs)), as.matrix(fixed_fit(ours)))
  }
  same(y ~ x + diag(x | a), y ~ x + (x || a))
  same(y ~ x + us(1 | a), y ~ x + (1 | a))
  same(y ~ x + (1 | p | a), y ~ x + (1 | a))
  same(y ~ x + ((1 | a)), y ~ x + (1 | a))
  refused <- function(formula, pattern, ...) {
    expect_failure_of(lmb(formula, data = grouped(), ...), "error", pattern)
  }
  refused(y ~ (1 | p | a) + (0 + x | p | a), "write them as one")
  refused(y ~ ar1(0 + g | a), "write \\(x \\| g\\)")
  refused(y ~ x + Error(a), "write \\(1 \\| g\\)")
  refused(y ~ (1 | mm(a, c)), "only one group")
  refused(k | trials(c) ~ x, "cbind\\(successes")
  refused(y ~ x, "in the formula", random = ~ 1 | a)
  refused(y ~ x, "`pfamily`", prior = 1)
  me <- function(value) value^2
  same(y ~ (1 | a) + offset(me(x)), y ~ (1 | a) + offset(x^2))
})

test_that("other packages' families are ours", {
  counts <- function(family) as.matrix(seeded(glmb, k ~ x, family, NULL, 5, ordinary()))
  theirs <- structure(list(family = "nbinom2", link = "log"), class = "family")
  for (family in list(theirs, "negbinomial", mgcv::nb())) {
    expect_equal(counts(family), counts(negative_binomial()))
  }
  expect_equal(counts(mgcv::nb(2)), counts(negative_binomial(2)))
  expect_failure_of(counts("nbinom1"), "invalid_argument", "negative_binomial")
})

test_that("one mean and variance serve every coefficient", {
  fit <- function(prior) coef(seeded(glmb, k ~ x + g, poisson, prior, 5, ordinary()))
  for (prior in list(dNormal(1, 4), dNormal(rep(1, 4), 4), dNormal(1, rep(4, 4)))) {
    expect_equal(fit(prior), fit(dNormal(rep(1, 4), diag(4, 4))))
  }
  expect_failure_of(fit(dNormal(c(x = 1), 4)), "invalid_prior", "has 1 coefficients")
})

test_that("update finds what a fit read inside a function", {
  make <- function(model, data, draws) {
    lmb(model, data = data[-1L, ], n = draws, sampling = list(seed = 1))
  }
  fit <- quietly(make(y ~ x, ordinary(), 7))
  right <- coef(seeded(lmb, y ~ x + g, NULL, 7, ordinary()[-1L, ]))
  larger <- quietly(update(fit, . ~ . + g))
  expect_equal(coef(larger), right)
  expect_equal(coef(quietly(update(larger, . ~ . - g))), coef(fit))
  expect_equal(dim(coef(quietly(update(fit, n = 3)))), 3:2)
  rows <- ordinary()
  fit <- seeded(lmb, y ~ x, NULL, 5, rows)
  rows <- rows[1:50, ]
  expect_equal(nobs(quietly(update(fit))), 50L)
})

test_that("re.form, insight, emmeans and bayesplot know the group terms", {
  needs("insight", "emmeans", "bayesplot", "loo")
  set.seed(1)
  data <- transform(grouped(), g = as.character(g))
  fit <- fixed_fit(y ~ g + (0 + g || a), data, 200)
  expect_equal(predict(fit, data[1:2, ], re.form = ~ (0 + g || a)), predict(fit)[, 1:2])
  expect_identical(insight::find_random(fixed_fit(y ~ (x || a)), flatten = TRUE), "a")
  for (plot in c("loo_pit_overlay", "loo_intervals")) {
    expect_s3_class(suppressWarnings(quietly(bayesplot::pp_check(fit, plot))), "ggplot")
  }
  counts <- quietly(glmb(k ~ (1 | a), negative_binomial(2), NULL, 200, data))
  means <- summary(emmeans::emmeans(counts, ~1, type = "response", bias.adjust = TRUE))
  right <- exp(coef(counts)) * (1 + group_scales(counts)^2 / 2)
  expect_equal(means$response, median(right), tolerance = 1e-5)
})
