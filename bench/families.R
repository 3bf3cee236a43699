# The benchmark's ordinal and survival models.

# As `formula_case`. Thresholds and scales get the library's default prior.
family_case <- function(family, link, formula, data, intercept = TRUE, weights = 1) {
  frame <- model.frame(formula, data)
  x <- cbind(if (intercept) 1, scale(model.matrix(terms(frame), frame)[, -1, drop = FALSE]))
  variances <- c(if (intercept) 100, rep(6.25, ncol(x) - intercept))
  covariance <- diag(variances, length(variances))
  prior <- list(kind = "normal", mean = 0 * variances, covariance = covariance, dispersion = 1)
  y <- model.response(frame)
  if (!survival::is.Surv(y)) {
    return(new_case(family, link, x, as.numeric(y) - is.factor(y), prior, weights))
  }
  side <- match(attr(y, "type"), c("right", "left"))
  c(new_case(family, link, x, y[, 1], prior), list(censoring = side * (y[, 2] == 0)))
}

# stan_polr takes only its own prior, on the R-squared.
ordinal_case <- function(formula, data, weights = rep(1, nrow(data))) {
  case <- family_case("cumulative", "logit", formula, data, FALSE, weights)
  rows <- data.frame(y = ordered(case$y), case$x)[rep(seq_along(case$y), case$weights), ]
  prior <- rstanarm::R2(0.25, "mean")
  c(case, list(rstanarm = list(rstanarm::stan_polr, y ~ ., data = rows, prior = prior)))
}

ordinal_cases <- function() {
  chosen(
    "housing-ordinal" = ordinal_case(Sat ~ Infl + Type + Cont, MASS::housing, MASS::housing$Freq),
    "wine-ordinal" = ordinal_case(rating ~ temp * contact, ordinal::wine),
    "esoph-ordinal" = ordinal_case(tobgp ~ agegp + alcgp, datasets::esoph),
    "chfls-ordinal" = ordinal_case(R_happy ~ ., HSAUR3::CHFLS)
  )
}

survival_cases <- function() {
  gehan <- survival::Surv(time, cens) ~ treat
  lung <- survival::Surv(time, status) ~ age + sex + ph.ecog + wt.loss
  cancer <- survival::Surv(time, cens) ~ .
  chosen(
    "gehan-weibull" = family_case("weibull", "log", gehan, MASS::gehan),
    "lung-weibull" = family_case("weibull", "log", lung, survival::lung),
    "lung-loglogistic" = family_case("loglogistic", "log", lung, survival::lung),
    "gbsg2-lognormal" = family_case("lognormal", "log", cancer, TH.data::GBSG2),
    "tobin-censored" = family_case(
      "censored_gaussian", "identity",
      survival::Surv(durable, durable > 0, type = "left") ~ age + quant, survival::tobin
    ),
    "gehan-cox" = family_case("cox", "log", gehan, MASS::gehan, FALSE),
    "lung-cox" = family_case("cox", "log", lung, survival::lung, FALSE),
    "gbsg2-cox" = family_case("cox", "log", cancer, TH.data::GBSG2, FALSE)
  )
}

families_part <- function(cases, subject) {
  draws <- shortened(4000)
  results <- each_case(cases = cases, function(case, path) {
    ours <- measure_draws("auto", path, draws)
    # Cox's likelihood is no sum of rows, so our kernels do not give its gradient.
    nuts <- if (case$family == "cox") no_chain else nuts_rate("nuts", path, ours$draws)
    peer <- if (is.null(case$rstanarm)) not_run else peer_rate("rstanarm", case, draws)
    c(ours[names(ours) != "draws"], c(nuts = nuts), c(rstanarm = peer))
  })
  print_rates(paste("Effective draws per second in", subject), list(
    Case = results$name, "n × p" = results$shape, Candidates = results$candidates,
    "Set-up, ms" = 1000 * results$set_up, iidglm = draws / results$seconds,
    "nuts-rs" = results$nuts.rate, rstanarm = results$rstanarm.rate, Gap = results$nuts.gap
  ))
}

ordinal_part <- function(cases) families_part(cases, "ordinal models")

survival_part <- function(cases) families_part(cases, "survival models")
