indicators <- function(...) {
  model.matrix(~ 0 + f, list(f = interaction(..., drop = TRUE, lex.order = TRUE)))
}

test_that("each form of term gives the closed form of its design", {
  data <- grouped()
  designs <- with(data, list(
    list(y ~ x + (1 | a), list(a = indicators(a))),
    list(y ~ x + (1 | a) + (1 | c), list(a = indicators(a), c = indicators(c))),
    list(y ~ (1 | a / c) + x, list(a = indicators(a), "c:a" = indicators(c, a))),
    list(y ~ x + (1 | a:c), list("a:c" = indicators(a, c))),
    list(y ~ x + (0 + log(z) | c), list("log(z)|c" = log(z) * indicators(c))),
    list(y ~ x + (x || c), list(c = indicators(c), "x|c" = x * indicators(c)))
  ))
  for (each in designs) {
    fit <- fixed_fit(each[[1L]], data, 4000)
    expect_equal(lapply(group_effects(fit), ncol), lapply(each[[2L]], ncol))
    z <- do.call(cbind, each[[2L]])
    prior <- pfamily(fit)$prior_list
    marginal <- fit$x %*% prior$Sigma %*% t(fit$x) + 0.49 * tcrossprod(z) + diag(1.21, 120L)
    weighted <- solve(marginal, data$y - fit$x %*% prior$mu)
    truth <- c(prior$mu + prior$Sigma %*% crossprod(fit$x, weighted), 0.49 * crossprod(z, weighted))
    expect_means(as.matrix(fit), truth)
    expect_equal(fitted(fit), tcrossprod(as.matrix(fit), cbind(fit$x, z)), ignore_attr = TRUE)
    expect_equal(predict(fit, data[c(7L, 90L), ]), predict(fit)[, c(7L, 90L)])
  }
})

test_that("an unknown scale and the evidence match quadrature", {
  set.seed(2)
  schools <- data.frame(
    y = c(28, 8, -3, 7, -1, 1, 18, 12), se = c(15, 10, 16, 11, 9, 11, 10, 18), school = LETTERS[1:8]
  )
  fit <- lmb(
    y ~ (1 | school), dNormal(0, 100, 1), 20000, schools,
    weights = 1 / se^2, group_prior = scale_half_normal(8, 0.01, 40)
  )
  at <- seq(0.02, 39.99, by = 0.02)
  mass <- 0.02 * dnorm(at, 0, 8) / diff(pnorm(c(0.01, 40), 0, 8)) * vapply(at, function(sd) {
    root <- chol(100 + diag(sd^2 + schools$se^2))
    prod(dnorm(backsolve(root, schools$y, transpose = TRUE)) / diag(root))
  }, 0)
  expect_means(group_scales(fit), weighted.mean(at, mass))
  evidence <- log_evidence(fit)
  expect_lt(abs(evidence[[1L]] - log(sum(mass))), 4.5 * evidence[[2L]] + 1e-4)
})

test_that("a grouping variable may have any type, in the fit and in new data", {
  data <- grouped()
  expected <- fixed_fit(y ~ x + (1 | c), data)
  forms <- with(data, list(
    factor(c, 0:6), ordered(c), letters[c], c * 1e5, c / 10, 2^52 + c, as.Date("2024-01-01") + c,
    as.POSIXct("2024-01-01", "UTC") + 43200 * c
  ))
  if (requireNamespace("bit64")) forms$wide <- bit64::as.integer64("90071992547409920") + data$c
  for (form in forms) {
    data$c <- form
    fit <- fixed_fit(y ~ x + (1 | c), data)
    expect_equal(unname(as.matrix(fit)), unname(as.matrix(expected)))
    expect_equal(predict(fit, data[30L, ], allow.new.levels = FALSE)[, 1L], predict(fit)[, 30L])
  }
  data$c <- 1e5 * grouped()$c
  fit <- fixed_fit(y ~ x + (1 | c), data)
  for (label in list(100000L, "100000")) {
    expect_equal(predict(fit, data.frame(x = data$x[1L], c = label))[, 1L], predict(fit)[, 1L])
  }
})

test_that("missing values, subsets, dots and updates act on the whole formula", {
  data <- grouped()[c("y", "x", "z", "a")]
  data$a[1L] <- data$z[2L] <- NA
  fit <- fixed_fit(y ~ x + (z || a), data, na.action = na.exclude)
  expect_equal(as.matrix(fit), as.matrix(fixed_fit(y ~ x + (z || a), data[-(1:2), ])))
  expect_equal(unname(is.na(fitted(fit)[1L, 1:3])), c(TRUE, TRUE, FALSE))
  expect_equal(predict(fit, data[1:3, ]), predict(fit)[, 1:3])
  expect_error(fixed_fit(y ~ (1 | a), data, na.action = na.pass), "`a` is NA in row 1")

  fit <- seeded(lmb, y ~ . + (1 | a), NULL, 5, data, subset = a != "q")
  expect_equal(colnames(coef(fit)), c("(Intercept)", "x", "z"))
  expect_equal(colnames(group_effects(fit)$a), c("p", "r", "s"))
  expect_equal(formula(quietly(update(fit, . ~ . - z))), y ~ x + (1 | a), ignore_attr = TRUE)
  plain <- quietly(update(fit, . ~ . - (1 | a), pfamily = pfamily(fit)))
  expect_failure_of(group_scales(plain), "invalid_argument", "no group term")
  expect_equal(colnames(coef(fixed_fit(y ~ (1 | a) + x - 1))), "x")
  expect_equal(ncol(coef(seeded(lmb, y ~ (x > 0 | z > 3), NULL, 5, data))), 2L)
})

test_that("predictions keep a term, leave it out, or draw an unseen group", {
  set.seed(3)
  fit <- fixed_fit(y ~ x + (x || c) + offset(z), n = 4000)
  new <- data.frame(x = c(2, 2, 2, 0), z = 1, c = c(3, 8, 9, 8))
  without <- predict(fit, new[c("x", "z")], re.form = NA)
  expect_equal(without[, 1L], drop(coef(fit) %*% 1:2) + 1)
  expect_equal(predict(fit, new, re.form = ~0), without)
  own <- predict(fit, new[1L, ], re.form = ~ (0 + x | c))[, 1L] - without[, 1L]
  expect_equal(own, 2 * group_effects(fit)[["x|c"]][, "3"])
  expect_equal(fitted(fit, re.form = NA), fitted(fit, grouped(), re.form = NA))

  expect_message(drawn <- predict(fit, new) - without, "not seen: 8, 9")
  products <- cbind(drawn[, 2L]^2, drawn[, 2L] * drawn[, 3L], drawn[, 2L] * drawn[, 4L])
  expect_means(cbind(drawn[, 2L], products), 0.49 * c(0, 5, 0, 1))
  expect_failure_of(predict(fit, new, allow.new.levels = FALSE), "invalid_data", "not seen")
  expect_failure_of(predict(fit, new[c("x", "z")]), "invalid_data", "lacks the group `c`")
  expect_failure_of(predict(fit, re.form = ~ (1 | a)), "invalid_argument", "terms are: c, x\\|c")

  expect_means((simulate(fit)[, 1L] - fitted(fit)[, 1L])^2, 1.21)
  fresh <- simulate(fit, newdata = new[1L, c("x", "z")], re.form = NA)[, 1L] - without[, 1L]
  expect_means(fresh^2, 1.21 + 5 * 0.49)
})

test_that("priors go to their terms, and a fit's prior gives the same draws again", {
  data <- grouped()
  given <- list("x | c" = scale_fixed(0.5), a = scale_exponential(2, upper = 9))
  fit <- seeded(glmb, k ~ x + (1 | a) + (x || c), poisson, NULL, 50, data, group_prior = given)
  expect_equal(colnames(group_scales(fit)), c("a", "c", "x|c"))
  expect_equal(unique(group_scales(fit)[, 3L]), 0.5)
  expect_output(print(pfamily(fit)), "sd\\(a\\): exponential\\(rate 2\\) from .* up to 9")
  expect_silent(again <- update(fit, pfamily = pfamily(fit), group_prior = NULL))
  expect_identical(as.matrix(again), as.matrix(fit))
  narrow <- scale_half_t(3, 1, 0.01, 0.1)
  expect_warning(
    piled <- seeded(lmb, y ~ x + (1 | a), NULL, 500, data, group_prior = narrow),
    "sd\\(a\\) piles up at its prior's upper bound"
  )
  expect_output(print(piled), "piles up")
})

test_that("what cannot be fitted or has no meaning is refused by name", {
  data <- grouped()
  refused <- function(formula, class, pattern, ...) {
    expect_failure_of(quietly(lmb(formula, data = data, n = 5, ...)), class, pattern)
  }
  refused(y ~ x:(1 | a), "invalid_argument", "by itself")
  refused(y ~ (1 | a + c), "invalid_argument", "crossed")
  refused(y ~ (1 | a) + (x || a), "invalid_argument", "`a` twice")
  refused(y ~ (x || a), "invalid_prior", "2 group terms", group_prior = list(scale_fixed(1)))
  refused(y ~ (1 | a), "invalid_prior", "is: a", group_prior = list(b = scale_fixed(1)))
  refused(y ~ x, "invalid_prior", "no group term", group_prior = scale_fixed(1))
  refused(y ~ (1 | a), "invalid_prior", "no group terms", pfamily = dNormal_Gamma(0, 1, 1, 1))
  expect_failure_of(scale_exponential(1, 2, 1), "invalid_prior", "`lower`")
  expect_failure_of(quietly(glmb(k ~ (1 | a), quasipoisson, data = data)), "error", "quasi")
  expect_failure_of(Prior_Setup(y ~ x + (1 | a), data = data), "unsupported", "group terms")
  fit <- fixed_fit(y ~ x + (1 | a))
  for (method in list(cooks.distance, hatvalues, rstandard, anova, simfunction)) {
    expect_failure_of(method(fit), "unsupported", "group terms")
  }
})

test_that("a fit with groups is summarised, compared, plotted and saved", {
  set.seed(4)
  data <- grouped()
  fit <- quietly(glmb(k ~ x + (1 | a), poisson, data = data))
  means <- exp(tcrossprod(coef(fit), fit$x) + group_effects(fit)$a[, data$a])
  pointwise <- t(dpois(data$k, t(means), log = TRUE))
  expect_equal(logLik(fit, pointwise = TRUE), pointwise, ignore_attr = TRUE)
  expect_equal(fit$Dbar, -2 * mean(rowSums(pointwise)))
  expect_equal(extractWAIC(fit)[["pWAIC"]], sum(apply(pointwise, 2L, var)))
  expect_equal(colnames(as.matrix(fit))[3:4], c("sd(a)", "a[p]"))
  expect_equal(fixef(fit), colMeans(coef(fit)))
  expect_equal(ranef(fit)$a[["(Intercept)"]], unname(colMeans(group_effects(fit)$a)))
  expect_equal(as.data.frame(ranef(fit))$condsd, unname(apply(group_effects(fit)$a, 2L, sd)))
  expect_equal(as.data.frame(VarCorr(fit))$sdcor, mean(group_scales(fit)))
  expect_equal(c(confint(fit, "sd(a)")), unname(quantile(group_scales(fit), c(0.025, 0.975))))
  for (each in list(fit, summary(fit), VarCorr(fit), ranef(fit))) expect_output(print(each), "a")

  plain <- quietly(update(fit, . ~ x))
  expect_equal(bayes_factor(fit, plain)[[2L]], log_evidence(fit)[[1L]] - log_evidence(plain)[[1L]])
  expect_equal(anova(plain, fit)$DIC, c(plain$DIC, fit$DIC))
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_equal(sort(plot_effects(fit)$a[, 3L]), sort(apply(group_effects(fit)$a, 2L, median)))
  for (plot in list(plot, plot_intervals, plot_prior_posterior, plot_predictive)) {
    expect_silent(plot(fit))
  }

  file <- tempfile()
  saveRDS(list(fit = fit, data = data), file)
  use <- quote(with(saved, list(predict(fit, data), fit$residuals + 0, simulate(fit, seed = 1))))
  saved <- list(fit = fit, data = data)
  found <- in_new_process(bquote({
    saved <- readRDS(.(file))
    .(use)
  }))
  expect_identical(found$value, eval(use))
})

test_that("fits agree with lme4, whose generics serve both whichever is attached first", {
  needs("lme4")
  found <- in_new_process(attach = FALSE, quote({
    library(lme4)
    library(iidglm)
    library(nlme)
    set.seed(5)
    sleep <- Reaction ~ Days + (Days || Subject)
    herds <- cbind(incidence, size - incidence) ~ period + (1 | herd)
    pairs <- list(
      list(lmb(sleep, data = sleepstudy), lmer(sleep, sleepstudy)),
      list(glmb(herds, data = cbpp), glmer(herds, cbpp, binomial))
    )
    lapply(pairs, lapply, function(fit) {
      list(
        fixed = fixef(fit), se = sqrt(diag(as.matrix(vcov(fit)))), effects = ranef(fit)[[1L]],
        scales = as.data.frame(VarCorr(fit))
      )
    })
  }))$value
  for (pair in found) {
    ours <- pair[[1L]]
    theirs <- pair[[2L]]
    expect_lt(max(abs(ours$fixed - theirs$fixed) / theirs$se), 0.3)
    expect_equal(ours$scales[c("grp", "var1")], theirs$scales[c("grp", "var1")])
    expect_equal(ours$scales$sdcor, theirs$scales$sdcor, tolerance = 0.2)
    expect_equal(as.matrix(ours$effects), as.matrix(theirs$effects), tolerance = 0.15)
  }
})
