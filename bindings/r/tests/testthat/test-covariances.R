# Correlated terms, known covariances and dispersions by level.

delayedAssign("sleep", sleep_fit())

test_that("a correlated slope agrees with lme4, and is laid out as there", {
  needs("lme4")
  peer <- lme4::lmer(Reaction ~ Days + (Days | Subject), lme4::sleepstudy)
  expect_lt(max(abs(fixef(sleep) - fixef(peer)) / sqrt(diag(as.matrix(vcov(peer))))), 0.25)
  ours <- as.data.frame(VarCorr(sleep))
  theirs <- as.data.frame(VarCorr(peer))
  expect_identical(ours[1:3], theirs[1:3])
  spread <- column_sds(cbind(as.matrix(sleep)[, 3:5], sigma(sleep)))
  expect_lt(max(abs(ours$sdcor - theirs$sdcor) / spread), 1)
  expect_equal(as.matrix(ranef(sleep)$Subject), as.matrix(ranef(peer)$Subject), tolerance = 0.15)
  expect_equal(dim(attr(ranef(sleep)$Subject, "postVar")), c(2L, 2L, 18L))
  expect_equal(group_coefficients(sleep)$Subject, coef(peer)$Subject, tolerance = 0.08)
  draws <- group_coefficients(sleep, draws = TRUE)$Subject
  expect_equal(colMeans(draws), as.matrix(group_coefficients(sleep)$Subject))
  expect_output(print(sleep), "cor\\(1,Days\\|Subject\\).*sd\\(Residual\\)")
  expect_output(print(VarCorr(sleep)), "Corr")
  expect_true("cor__(Intercept).Days" %in% iidglm:::tidy.glmb(sleep, effects = "ran_pars")$term)
})

test_that("a correlated term predicts known groups, and draws unseen ones with its covariance", {
  needs("lme4")
  effects <- group_effects(sleep)
  by_hand <- (coef(sleep) + sapply(effects, function(draws) draws[, "309"])) %*% c(1, 3)
  expect_values(predict(sleep, data.frame(Days = 3, Subject = 309)), by_hand)
  set.seed(1)
  new <- data.frame(Days = 9, Subject = paste0("new", 1:200))
  unseen <- predict(sleep, new, allow.new.levels = TRUE) - predict(sleep, new, re.form = NA)
  sd <- group_scales(sleep)
  rho <- as.matrix(sleep)[, "cor(1,Days|Subject)"]
  expect_means(
    rowMeans(unseen^2) / (sd[, 1L]^2 + 18 * rho * sd[, 1L] * sd[, 2L] + 81 * sd[, 2L]^2), 1
  )
  expect_equal(predict(sleep, re.form = ~ (Days | Subject)), predict(sleep))
  expect_failure_of(
    predict(sleep, re.form = ~ (1 | Subject)), "invalid_argument", "1\\+Days\\|Subject"
  )
})

test_that("a correlated term takes its priors by name, and a fit's prior gives its draws again", {
  needs("lme4")
  expect_equal(as.matrix(sleep_fit(pfamily = pfamily(sleep))), as.matrix(sleep))
  priors <- list(Subject = scale_fixed(25), "cor(Subject)" = correlation_lkj(4))
  fit <- sleep_fit(n = 50, group_prior = priors, dispersion_prior = scale_fixed(25))
  expect_equal(unique(group_scales(fit)[, "Subject"]), 25)
  expect_output(print(pfamily(fit)), "cor\\(Subject\\): LKJ\\(shape 4\\)")
  set.seed(1)
  expect_means(as.matrix(draw_prior(fit, 4000))[, "cor(1,Days|Subject)"]^2, 1 / 9)
  again <- unserialize(serialize(fit, NULL))
  expect_identical(predict(again, lme4::sleepstudy[1:3, ]), predict(fit, lme4::sleepstudy[1:3, ]))
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_null(plot_prior_posterior(sleep))
  expect_named(plot_effects(sleep), c("Subject", "Days|Subject"))
})

test_that("a known covariance gives the closed form, whatever its order and further levels", {
  data <- grouped()
  names <- c("s", "t", "q", "p", "r")
  related <- 0.6^abs(outer(1:5, 1:5, "-")) * outer(1:5, 1:5)^0.25
  dimnames(related) <- list(names, names)
  fit <- lmb(
    y ~ x + (1 | gr(a, cov = A)), dNormal(0, 4, 1.21), 4000, data,
    data2 = list(A = related), group_prior = scale_fixed(0.7), sampling = list(seed = 1)
  )
  design <- cbind(1, data$x, outer(data$a, names, "=="))
  precision <- diag(0.25, 7L)
  precision[3:7, 3:7] <- solve(0.49 * related)
  truth <- solve(precision + crossprod(design) / 1.21, crossprod(design, data$y) / 1.21)
  expect_means(cbind(coef(fit), group_effects(fit)$a), truth)
  expect_values(
    predict(fit, data.frame(x = 0, a = "t")), cbind(coef(fit)[, 1L] + group_effects(fit)$a[, "t"])
  )
  expect_failure_of(predict(fit, data.frame(x = 0, a = "u")), "invalid_data", "covariance matrix")
  expect_failure_of(
    fixed_fit(y ~ (1 | gr(a, cov = related[-1L, -1L]))), "invalid_data", "lacks levels of `a`: s"
  )
  expect_length(ranef(fixed_fit(y ~ (1 | gr(a, cov = related)) + (1 | a))), 2L)
})

test_that("each level has its own dispersion, also in new rows", {
  data <- ordinary()
  data$y <- data$x + rnorm(120, sd = c(0.2, 1, 5)[data$g])
  fit <- seeded(lmb, y ~ x, data = data, dispformula = ~g)
  peer <- nlme::gls(y ~ x, data, weights = nlme::varIdent(form = ~ 1 | g))
  right <- peer$sigma * coef(peer$modelStruct$varStruct, FALSE, allCoef = TRUE)
  expect_lt(max(abs(colMeans(sigma(fit)) / right - 1)), 0.1)
  new <- data.frame(x = 0, g = c("c", "a"), y = 1)
  expect_lt(
    max(abs(column_sds(simulate(fit, seed = 1, newdata = new)) / right[c(3L, 1L)] - 1)), 0.15
  )
  expect_values(
    iidglm:::log_lik.glmb(fit, new), dnorm(1, predict(fit, new), sigma(fit)[, c("c", "a")], TRUE)
  )
  expect_equal(coef(seeded(lmb, y ~ x, pfamily(fit), data = data, dispformula = ~g)), coef(fit))
  expect_output(print(summary(fit)), "sd\\(Residual\\|c\\)")
  expect_failure_of(lmb(y ~ x, data = data, dispformula = ~z), "unsupported", "factor\\(z\\)")
  expect_failure_of(lmb(y ~ x, data = data, dispformula = ~ g + b), "unsupported", "f:g")
})

test_that("a fit that keeps only summaries of its effects has the same ones", {
  fit <- function(effects) {
    quietly(lmb(
      y ~ x + (1 | a), NULL, 200, grouped(), sampling = list(seed = 1, effects = effects)
    ))
  }
  whole <- fit("draws")
  lean <- fit("summaries")
  expect_equal(ranef(lean), ranef(whole))
  expect_values(ranef(whole)$a[[1L]], colMeans(group_effects(whole)$a))
  expect_values(attr(ranef(whole)$a, "sd")[[1L]], column_sds(group_effects(whole)$a))
  expect_equal(predict(lean, re.form = NA), predict(whole, re.form = NA))
  expect_output(print(summary(lean)), "sd\\(a\\)")
  expect_error(predict(lean), "effects", class = "iidglm_error")
  expect_failure_of(group_effects(lean), "unsupported", "summaries")
})
