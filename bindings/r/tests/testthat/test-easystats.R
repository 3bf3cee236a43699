test_that("insight reads every kind of fit", {
  needs("insight")
  for (name in names(kinds)) {
    kind <- kinds[[name]]
    fit <- kind$fit
    expect_equal(as.matrix(insight::get_parameters(fit)), coef(fit))
    everything <- insight::get_parameters(fit, effects = "all", component = "all")
    expect_equal(as.matrix(everything), as.matrix(fit))
    expect_equal(insight::find_parameters(fit)$conditional, colnames(coef(fit)))
    expect_equal(insight::find_predictors(fit)$conditional[1:2], c("x", "g"))
    expect_equal(insight::get_data(fit)$x, kinds_data$x[-4L])
    expect_equal(c(insight::get_loglikelihood(fit)), mean(rowSums(kind$log_lik)))
    expect_equal(as.double(insight::get_sigma(fit)), mean(sigma(fit)))
    expect_equal(insight::get_priors(fit)$Scale, sqrt(unname(diag(fit$Prior$Sigma))))
    predicted <- as.data.frame(insight::get_predicted(fit, ci = 0.9))
    expect_values(
      as.matrix(predicted[c("Predicted", "CI_low", "CI_high")]),
      cbind(colMeans(kind$means), column_quantiles(kind$means, c(0.05, 0.95)))
    )
    flags <- c("is_bayesian", "is_bernoulli", "is_binomial", "is_negbin", "is_linear", "is_mixed")
    expect_values(unlist(insight::model_info(fit)[flags]), c(
      TRUE, name == "binary", name %in% c("binary", "trials"), name == "counts",
      name %in% c("weighted", "mixed"), name == "mixed"
    ))
  }
  expect_equal(insight::find_random(kinds$mixed$fit), list(random = "h"))
})

test_that("bayestestR and parameters summarise the draws", {
  needs("bayestestR", "parameters")
  for (kind in kinds) {
    fit <- kind$fit
    draws <- coef(fit)
    expected <- column_quantiles(draws, c(0.5, 0.05, 0.95))
    tables <- list(
      bayestestR::describe_posterior(fit, ci = 0.9), parameters::model_parameters(fit, ci = 0.9)
    )
    for (table in tables) {
      expect_equal(table$Parameter, colnames(draws))
      expect_values(cbind(table$Median, table$CI_low, table$CI_high), expected)
      expect_values(table$pd, pmax(colMeans(draws > 0), colMeans(draws < 0)))
      expect_output(quietly(print(table)), "Median")
    }
    expect_equal(parameters::standard_error(fit)$SE, column_sds(draws))
    expect_equal(parameters::ci(fit, 0.9)$CI_low, expected[, 2L])
    expect_equal(bayestestR::hdi(fit)$CI_high, bayestestR::hdi(data.frame(draws))$CI_high)
    expect_equal(bayestestR::mcse(fit)$MCSE, column_sds(draws) / sqrt(200))
    inside <- function(...) bayestestR::rope(fit, ..., ci = 1, verbose = FALSE)$ROPE_Percentage
    expect_values(inside(c(-0.5, 0.5)), colMeans(abs(draws) < 0.5))
    region <- switch(fit$family$link, logit = pi / sqrt(3), log = 1, identity = sd(kind$y)) / 10
    expect_values(inside(), colMeans(abs(draws) < region))
  }
  fit <- kinds$mixed$fit
  table <- parameters::model_parameters(fit, effects = "all", exponentiate = TRUE, priors = TRUE)
  expect_equal(table$Parameter, c(colnames(coef(fit)), "sd(h)"))
  expect_values(table$Median, c(exp(apply(coef(fit), 2L, median)), median(group_scales(fit))))
  expect_output(quietly(print(table)), "sd")
  other <- kinds$counts$fit
  medians <- sprintf("%.2f", c(median(coef(fit)[, "x"]), median(coef(other)[, "x"])))
  both <- parameters::compare_parameters(fit, other)
  expect_output(print(both), paste0("x +\\| +", medians[1L], " \\(.*\\| +", medians[2L], " \\("))
})

test_that("bayestestR's Bayes factors use the evidence and the prior", {
  needs("bayestestR", "performance")
  set.seed(1)
  large <- lmb(y ~ x, dNormal(c(0, 1), diag(2), 60), 4000, kinds_data)
  small <- lmb(y ~ 1, dNormal(0, 1, 60), 10, kinds_data[-4L, ])
  exact <- bayes_factor(large, small)[["log_bayes_factor"]]
  table <- bayestestR::bayesfactor_models(large, denominator = small)
  expect_equal(table$log_BF, c(exact, 0))
  expect_output(print(table), "marginal likelihoods")
  expect_equal(performance::test_bf(small, large)$log_BF, c(0, exact))
  # A list reaches bayestestR's own method, which must not get as far as its BIC.
  in_list <- function() quietly(bayestestR::bayesfactor_models(list(small, large)))
  expect_failure_of(in_list(), "unsupported", "point estimate")
  expect_means(bayestestR::simulate_prior(large), 0:1)
  needs("logspline")
  ratio <- bayestestR::bayesfactor_parameters(large, parameters = "x", verbose = FALSE)
  expect_lt(abs(ratio$log_BF - exact), 0.25)
})

test_that("performance measures the draws", {
  needs("performance", "bayestestR", "loo", "rstantools")
  for (kind in kinds) {
    fit <- kind$fit
    table <- suppressWarnings(performance::model_performance(fit))
    errors <- fit$y - colMeans(kind$means)
    criterion <- suppressWarnings(loo::loo(kind$log_lik, r_eff = rep(1, 59L)))$estimates[3L, 1L]
    expect_values(
      unlist(table[c("R2", "RMSE", "LOOIC")]),
      c(median(rstantools::bayes_R2(fit)), sqrt(mean(errors^2)), criterion)
    )
    expect_equal(performance::performance_mae(fit), mean(abs(errors)))
    expect_values(performance::check_predictions(fit)$y, kind$y)
  }
  fit <- kinds$mixed$fit
  between <- mean(group_scales(fit)^2)
  expect_equal(performance::icc(fit)$ICC_adjusted, between / (between + mean(fit$dispersion)))
  other <- kinds$weighted$fit
  table <- suppressWarnings(quietly(performance::compare_performance(fit, other)))
  expect_equal(table$WAIC, c(extractWAIC(fit)[["WAIC"]], extractWAIC(other)[["WAIC"]]))
})

test_that("what needs a point estimate is refused with that reason", {
  needs("car", "lmtest", "sandwich", "performance", "parameters")
  functions <- c(
    AIC, BIC, drop1, alias, effects, profile, step, confint.default, influence.measures, dffits,
    MASS::stepAIC, MASS::dose.p, MASS::stdres, MASS::boxcox, car::Anova, car::vif,
    car::linearHypothesis, car::compareCoefs, car::outlierTest, lmtest::coeftest, lmtest::lrtest,
    lmtest::waldtest, sandwich::vcovHC, sandwich::sandwich, parameters::bootstrap_model,
    performance::check_model, performance::check_overdispersion, performance::performance_aic,
    performance::binned_residuals, performance::performance_hosmer, performance::r2_tjur,
    performance::performance_roc, performance::r2_mcfadden
  )
  for (each in functions) {
    call <- function() capture.output(quietly(each(kinds$binary$fit)))
    expect_failure_of(call(), "unsupported", "needs a point estimate")
  }
  expect_equal(nrow(car::Anova(kinds$binary$fit$glm)), 2L)
  expect_length(MASS::dose.p(kinds$binary$fit$glm), 1L)
})

test_that("a package is served whether it is loaded before or after this one", {
  needs("insight", "sandwich")
  found <- in_new_process(attach = FALSE, quote({
    loadNamespace("insight")
    fit <- iidglm::lmb(dist ~ speed, iidglm::dNormal(1:2, diag(2), 200), 5, cars)
    refused <- tryCatch(sandwich::estfun(fit), error = identity)
    list(dim(insight::get_parameters(fit)), class(refused))
  }))
  expect_equal(found$value[[1L]], c(5L, 2L))
  expect_equal(found$value[[2L]][1L], "iidglm_unsupported")
  expect_length(found$output, 0L)
})
