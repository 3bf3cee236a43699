# Writes tests/suite/families.csv: the classical packages' estimates and log-likelihoods on the data
# of tests/suite/family_fits.rs. Run it from the top of the repository.
library(survival)
i <- 0:59
d <- data.frame(
  a = sin(1.3 * i), b = 10 + cos(2.9 * i), w = 1 + i %% 3, o = 0.1 * (i %% 4),
  time = 1 + (i * 7) %% 11, event = i %% 5 != 0, k = (i * i + i %/% 7) %% 4, set = i %/% 5,
  half = i %/% 5 %% 2
)
line <- function(name, loglik, ...) paste(c(name, sprintf("%.12g", c(loglik, ...))), collapse = ",")
timed <- function(name, dist, type = "right") {
  fit <- survreg(Surv(time, event, type = type) ~ a + b + offset(o), d, d$w, dist = dist)
  line(name, logLik(fit), coef(fit), if (dist != "exponential") fit$scale)
}
ordinal <- MASS::polr(factor(k) ~ a + b + offset(o), d, w)
cox <- coxph(Surv(time, event) ~ a + b + offset(o) + strata(half), d, w)
curve <- survfit(cox, data.frame(a = 0.5, b = 10, o = 0, half = 1))
matched <- clogit(!event ~ a + b + offset(o) + strata(set), d)
categories <- nnet::multinom(factor(k) ~ a + b, d, w, trace = FALSE)
hurdle <- pscl::hurdle(k ~ a + offset(o) | b, d, weights = w)
counts <- glmmTMB::glmmTMB(time ~ a + b + offset(o), d, glmmTMB::truncated_poisson, weights = w)
linked <- function(name, y, family, start) {
  fit <- glm(y ~ a + b, family, d, start = start)
  line(name, logLik(fit), coef(fit))
}
writeLines(c(
  line("cumulative", logLik(ordinal), coef(ordinal), ordinal$zeta),
  timed("weibull", "weibull"), timed("exponential", "exponential"), timed("lognormal", "lognormal"),
  timed("loglogistic", "loglogistic"), timed("weibull_left", "weibull", "left"),
  timed("gaussian_left", "gaussian", "left"),
  line("cox", logLik(cox), coef(cox)),
  line("cox_hazard", summary(curve, times = c(2.5, 6))$cumhaz),
  line("conditional_logit", logLik(matched), coef(matched)),
  line("multinomial", logLik(categories), t(coef(categories))),
  line("hurdle", logLik(hurdle), coef(hurdle) * c(1, 1, -1, -1)),
  line("truncated", logLik(counts), glmmTMB::fixef(counts)$cond),
  linked("identity", d$k, poisson("identity"), c(1, 0, 0)),
  linked("sqrt", d$k, poisson("sqrt"), c(1, 0, 0)),
  linked("log", d$k == 0, binomial("log"), c(-1, 0, 0))
), "tests/suite/families.csv")
