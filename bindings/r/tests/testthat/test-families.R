# The families that glm() lacks, against the packages whose names and signs they follow.

# In classical standard errors, by name.
expect_close <- function(fit, estimates, covariance, within = 0.5) {
  errors <- sqrt(diag(covariance))[seq_along(estimates)]
  testthat::expect_lt(
    max(abs(colMeans(as.matrix(fit))[names(estimates)] - estimates) / errors), within
  )
}

# The fit with one draw, at these values.
placed_at <- function(fit, coefficients, added = NULL) {
  fit <- iidglm:::with_draws(fit, 1L)
  fit$coefficients[] <- coefficients
  if (!is.null(added)) fit$recipe$parameters[, -1L] <- added
  fit
}

log_likelihood <- function(fit) sum(logLik(fit, pointwise = TRUE))

expect_usable <- function(fit, data) {
  rows <- c(9L, 2L)
  type <- if (fit$family$family == "multinomial") "response" else "link"
  by_row <- function(values) matrix(apply(values, 2L, c), ncol = ncol(values))
  testthat::expect_equal(
    by_row(predict(fit, droplevels(data[rows, ]), type)), by_row(predict(fit, type = type))[, rows]
  )
  testthat::expect_output(print(summary(fit)), fit$family$family)
  testthat::expect_equal(as.matrix(unserialize(serialize(fit, NULL))), as.matrix(fit))
  testthat::expect_equal(colnames(as.matrix(draw_prior(fit, 5))), colnames(as.matrix(fit)))
  again <- update(fit, pfamily = pfamily(fit), data = data)
  testthat::expect_equal(as.matrix(again), as.matrix(fit), tolerance = 1e-6)
  testthat::expect_equal(nrow(iidglm:::glance.glmb(fit)), 1L)
  testthat::expect_equal(nrow(iidglm:::augment.glmb(fit)), nrow(data))
  testthat::expect_true(all(is.finite(unlist(rapply(
    unclass(fit)[c("fitted.values", "DIC")], sum
  )))))
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  testthat::expect_gt(NROW(plot_predictive(fit)), 0L)
  testthat::expect_null(plot_prior_posterior(fit))
}

test_that("a cumulative model agrees with polr", {
  fit <- seeded(glmb, Sat ~ Infl + Cont, "cumulative", data = MASS::housing, weights = Freq)
  peer <- MASS::polr(Sat ~ Infl + Cont, MASS::housing, Freq, Hess = TRUE)
  expect_close(fit, c(coef(peer), peer$zeta), vcov(peer))
  at_peer <- placed_at(fit, coef(peer), peer$zeta)
  expect_equal(log_likelihood(at_peer), c(logLik(peer)))
  expect_equal(fitted(at_peer)[1L, , ], fitted(peer))
  expect_means(simulate(fit, seed = 1)[, 1L] == 3, mean(fitted(fit)[, 1L, "High"]))
  expect_usable(fit, MASS::housing)
  needs("loo", "emmeans")
  expect_equal(loo::loo(fit)$estimates["looic", 1L], AIC(peer), tolerance = 1e-3)
  for (mode in c("latent", "prob")) {
    means <- function(fit) {
      summary(emmeans::emmeans(fit, c(if (mode == "prob") "Sat", "Infl"), mode = mode))
    }
    expect_lt(
      max(abs(means(fit)[[2L + (mode == "prob")]] - means(peer)[[2L + (mode == "prob")]])), 0.02
    )
  }
})

test_that("a stopping ratio is a binary model of each step", {
  data <- MASS::housing
  fit <- seeded(glmb, Sat ~ Infl, stopping_ratio("cloglog"), data = data, weights = Freq)
  steps <- rbind(cbind(data, step = 1L), cbind(data[data$Sat != "Low", ], step = 2L))
  peer <- glm(
    as.integer(Sat) == step ~ 0 + factor(step) + Infl, binomial("cloglog"), steps, Freq,
    start = numeric(4L)
  )
  expect_equal(log_likelihood(placed_at(fit, -coef(peer)[3:4], coef(peer)[1:2])), c(logLik(peer)))
  expect_close(fit, -coef(peer)[3:4], vcov(peer)[3:4, 3:4])
})

test_that("a multinomial model agrees with multinom", {
  needs("nnet")
  fit <- seeded(glmb, Sat ~ Infl, "multinomial", data = MASS::housing, weights = Freq)
  peer <- nnet::multinom(Sat ~ Infl, MASS::housing, Freq, trace = FALSE, Hess = TRUE)
  estimates <- stats::setNames(c(t(coef(peer))), colnames(vcov(peer)))
  expect_close(fit, estimates, vcov(peer))
  expect_equal(fitted(placed_at(fit, estimates))[1L, , ], fitted(peer))
  expect_usable(fit, MASS::housing)
})

test_that("parametric survival models agree with survreg", {
  needs("survival")
  data <- MASS::gehan
  new <- data.frame(treat = c("6-MP", "control"))
  for (name in c("weibull", "exponential", "lognormal", "loglogistic", "gaussian")) {
    fit <- seeded(glmb, Surv(time, cens) ~ treat, name, data = data)
    peer <- survival::survreg(survival::Surv(time, cens) ~ treat, data, dist = name)
    expect_close(fit, coef(peer), vcov(peer))
    at_peer <- placed_at(fit, coef(peer), if (name != "exponential") peer$scale)
    expect_equal(log_likelihood(at_peer), c(logLik(peer)))
    expect_equal(sum(iidglm:::log_lik.glmb(at_peer, data[42:1, ])), c(logLik(peer)))
    right <- 1 - survival::psurvreg(10, predict(peer, new, "lp"), peer$scale, name)
    expect_values(survival_curves(at_peer, new, 10)$survival, right)
  }
  expect_usable(seeded(glmb, Surv(time, cens) ~ treat, "weibull", data = data), data)
  data$stored <- survival::Surv(data$time, data$cens)
  fit <- seeded(glmb, stored ~ treat, "weibull", n = 5, data = data)
  expect_equal(iidglm:::log_lik.glmb(fit, data[5:8, ]), iidglm:::log_lik.glmb(fit)[, 5:8])
  formula <- survival::Surv(durable, durable > 0, type = "left") ~ age
  peer <- survival::survreg(formula, survival::tobin, dist = "gaussian")
  fit <- seeded(lmb, formula, data = survival::tobin)
  expect_equal(log_likelihood(placed_at(fit, coef(peer), peer$scale)), c(logLik(peer)))
  expect_error(
    glmb(Surv(time, cens) ~ treat, "weibull", dNormal(0, 1), data = data), "scale",
    class = "iidglm_error"
  )
})

test_that("Cox and conditional logit models agree with coxph", {
  needs("survival")
  strata <- survival::strata
  data <- na.omit(survival::lung[c("time", "status", "age", "sex", "ph.ecog")])
  formula <- survival::Surv(time, status) ~ age + ph.ecog + strata(sex)
  fit <- seeded(glmb, formula, "cox", data = data)
  peer <- survival::coxph(formula, data)
  expect_close(fit, coef(peer), vcov(peer))
  new <- data.frame(age = 60, ph.ecog = 1, sex = 2:1)
  set.seed(1)
  right <- summary(survival::survfit(peer, new), times = 300)$surv
  expect_lt(max(abs(survival_curves(fit, new, 300)$survival - right)), 0.02)
  expect_usable(fit, data)
  expect_failure_of(extractWAIC(fit), "unsupported", "(?i)cox")
  fit <- seeded(glmb, case ~ spontaneous + strata(stratum), "conditional_logit", data = infert)
  peer <- survival::coxph(
    survival::Surv(0 * case + 1, case) ~ spontaneous + strata(stratum), infert
  )
  expect_close(fit, coef(peer), vcov(peer))
  expect_equal(log_likelihood(placed_at(fit, coef(peer))), c(logLik(peer)))
  expect_usable(fit, infert)
})

test_that("a hurdle is a logit of the zeros and a truncated Poisson of the rest", {
  data <- ordinary()
  data$k <- data$k * data$b
  fit <- seeded(glmb, k ~ x + offset(log(z)), "hurdle_poisson", data = data, ziformula = ~ . + g)
  zeros <- glm(k == 0 ~ x + g, binomial, data)
  expect_close(fit, stats::setNames(coef(zeros), paste0("zi_", names(coef(zeros)))), vcov(zeros))
  rate <- data$z * exp(0.2 + 0.3 * data$x)
  counts <- dpois(data$k, rate, log = TRUE) - log1p(-exp(-rate))
  at_point <- placed_at(fit, c(0.2, 0.3, coef(zeros)))
  expect_equal(log_likelihood(at_point), c(logLik(zeros)) + sum(counts[data$k > 0]))
  expect_values(c(fitted(at_point, data)), (1 - fitted(zeros)) * rate / -expm1(-rate))
  expect_usable(fit, data)
  expect_equal(coef(quietly(update(fit, family = "truncated_poisson"))), coef(fit))
  positive <- seeded(glmb, k ~ x + offset(log(z)), "truncated_poisson", data = data[data$k > 0, ])
  expect_equal(log_likelihood(placed_at(positive, c(0.2, 0.3))), sum(counts[data$k > 0]))
  mixed <- seeded(
    glmb, k ~ x + (1 | g), "hurdle_poisson",
    data = data, n = 20, ziformula = ~., group_prior = scale_fixed(1)
  )
  expect_named(ranef(mixed)$g, c("(Intercept)", "zi_(Intercept)"))
  expect_equal(fitted(mixed, data[1:2, ]), fitted(mixed)[, 1:2])
})

test_that("the further links agree with glm", {
  data <- transform(ordinary(), k = rpois(120, 3 + 2 * z), rare = rbinom(120, 1, exp(-3 + z / 2)))
  data$w <- rgamma(120, 8, 8 * (1 + data$z))
  cases <- list(
    list(w ~ z, Gamma()), list(k ~ z, poisson("identity")), list(k ~ z, poisson("sqrt")),
    list(rare ~ z, binomial("log"))
  )
  for (case in cases) {
    level <- case[[2L]]$linkfun(mean(data[[case[[1L]][[2L]]]]))
    peer <- suppressWarnings(glm(case[[1L]], case[[2L]], data, start = c(level, 0)))
    fit <- seeded(glmb, case[[1L]], case[[2L]], data = data)
    expect_close(fit, coef(peer), vcov(peer))
    expect_usable(fit, data)
  }
})

test_that("no other model is fitted in the place of one that is not offered", {
  needs("survival")
  data <- transform(ordinary(), ends = z + 1)
  refused <- function(pattern, ...) {
    expect_failure_of(glmb(..., data = data), "unsupported", pattern)
  }
  refused("late entry", Surv(z, ends, b) ~ x, "weibull")
  refused("interval", Surv(z, ends, type = "interval2") ~ x, "weibull")
  refused("competing", Surv(z, g) ~ x, "cox")
  refused("censored", Surv(z, b) ~ x, poisson)
  refused("strata", Surv(z, b) ~ x + strata(g), "weibull")
  strata <- survival::strata
  refused("strata", Surv(z, b) ~ x + strata(g), gaussian)
  expect_failure_of(glmb(k ~ x | g, "hurdle_poisson", data = data), "invalid_argument", "ziformula")
  refused("zero inflation", k ~ x, poisson, ziformula = ~1)
  refused("zero inflation", k ~ x, "zero_inflated_poisson")
  expect_failure_of(
    glmb(as.character(g) ~ x, "cumulative", data = data), "invalid_data", "no order"
  )
  expect_warning(seeded(glmb, g ~ x, "cumulative", data = data), class = "iidglm_unordered")
})
