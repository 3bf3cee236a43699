# What users of lme4 and MASS::glm.nb write.

test_that("anova of negative binomial fits shows the gain in likelihood", {
  set.seed(1)
  large <- quietly(glmb(Days ~ Eth, negative_binomial(link = log), n = 2000, data = MASS::quine))
  small <- quietly(update(large, . ~ 1))
  gain <- function(from, to) 2 * (mean(logLik(to)) - mean(logLik(from)))
  expect_equal(anova(small, large)$Deviance, c(NA, gain(small, large)))
  # A mean over the posterior falls short of the likelihood ratio by the added coefficient.
  ratio <- 2 * c(logLik(large$glm) - logLik(small$glm))
  expect_lt(abs(anova(large)$Deviance[2L] - (ratio - 1)), 0.4)
  counts <- quietly(update(large, family = poisson))
  table <- anova(counts, large)
  expect_equal(table$Deviance[2L], gain(counts, large))
  expect_output(print(table), "Model 2: Days ~ Eth \\(negative_binomial, log\\)")
  expect_failure_of(anova(large, large$glm), "invalid_argument", "a fit made by this package")
})

test_that("the size is drawn unless one is given", {
  fit <- seeded(glmb, MASS::glm.nb(Days ~ Eth, MASS::quine), n = 5)
  expect_length(unique(fit$dispersion), 5L)
  expect_failure_of(
    glmb(Days ~ Eth, MASS::negative.binomial, data = MASS::quine), "invalid_argument", "draws it"
  )
})

test_that("a row with no group is in a new one only if that is allowed", {
  set.seed(1)
  fit <- fixed_fit(y ~ x + (x || c), n = 4000)
  new <- data.frame(x = 2, c = c(NA, NA, 9, 1))
  expect_equal(unname(is.na(quietly(predict(fit, new))[1L, ])), c(TRUE, TRUE, FALSE, FALSE))
  expect_failure_of(predict(fit, new, allow.new.levels = FALSE), "invalid_data", "not seen: 9")
  drawn <- predict(fit, new, allow.new.levels = TRUE) - predict(fit, new, re.form = NA)
  expect_means(drawn[, 1L] * drawn[, 1:3], 0.49 * c(5, 0, 0))
  expect_false(anyNA(simulate(fit, newdata = new, re.form = NA)))
})

test_that("times are groups in any form, and are named in their own zone", {
  data <- grouped()
  expected <- fixed_fit(y ~ x + (1 | c), data)
  data$day <- strptime(paste0("2024-01-0", data$c), "%Y-%m-%d", tz = "Asia/Tokyo")
  fit <- fixed_fit(y ~ x + (1 | day), data)
  expect_equal(unname(as.matrix(fit)), unname(as.matrix(expected)))
  expect_equal(rownames(ranef(fit)$day), paste0("2024-01-0", 1:5))
  expect_equal(predict(fit, data[30L, ])[, 1L], predict(fit)[, 30L])
  elsewhere <- data.frame(x = data$x[30L], day = as.POSIXct("2024-01-01 15:00", tz = "UTC"))
  expect_equal(predict(fit, elsewhere)[, 1L], predict(fit)[, 30L])
  trend <- fixed_fit(y ~ day + (1 | a), data)
  expect_equal(predict(trend, data[30L, ])[, 1L], predict(trend)[, 30L])
})

test_that("the accessors take lme4's arguments", {
  fit <- fixed_fit(y ~ x + offset(z) + (1 | a) + (x || c), n = 50)
  draws <- group_effects(fit)
  expect_equal(ranef(fit, drop = TRUE)$a, colMeans(draws$a))
  expect_named(ranef(fit, whichel = "c"), "c")
  expect_failure_of(ranef(fit, whichel = "b"), "invalid_argument", "some of: a, c")
  variances <- function(term) array(apply(draws[[term]], 2L, var), c(1L, 1L, ncol(draws[[term]])))
  expect_equal(attr(ranef(fit)$a, "postVar"), variances("a"))
  expect_equal(attr(ranef(fit)$c, "postVar")$x, variances("x|c"))
  expect_equal(formula(fit, fixed.only = TRUE), y ~ x + offset(z), ignore_attr = TRUE)
  expect_output(print(VarCorr(fit), comp = c("Var", "Std")), "Residual +1.21 +1.1")
  expect_failure_of(simulate(fit, use.u = TRUE), "invalid_argument", "re.form")
})

test_that("weights, offsets, subsets and missing values act as in lme4", {
  skip_if_not_installed("lme4")
  set.seed(1)
  data <- transform(lme4::sleepstudy, year = Days + 2010, w = runif(180, 0.5, 3))
  data$o <- 20 * sin(1:180)
  data$Subject <- as.character(data$Subject)
  data$Subject[15L] <- data$Reaction[27L] <- NA
  theirs <- lme4::lmer(
    Reaction ~ year + (1 | Subject), data,
    weights = w, offset = o, subset = Days > 1, na.action = na.exclude
  )
  ours <- quietly(lmb(theirs, n = 4000))
  expect_equal(lme4::ngrps(ours), lme4::ngrps(theirs))
  errors <- sqrt(diag(as.matrix(vcov(theirs))))
  expect_lt(max(abs(fixef(ours) - fixef(theirs)) / errors), 0.1)
  expect_equal(sqrt(diag(vcov(ours))), errors, tolerance = 0.05)
  expect_equal(colMeans(fitted(ours)), fitted(theirs), tolerance = 0.003)
  expect_equal(mean(sigma(ours)), sigma(theirs), tolerance = 0.02)
  expect_failure_of(anova(ours, theirs), "invalid_argument", "a fit made by this package")
})
