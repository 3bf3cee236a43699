# Prints tests/suite/glm_reference.csv: what R's glm, lm and MASS report for made-up data.

report <- function(case, fields) {
  for (name in names(fields)) {
    cat(case, name, sprintf("%.10g", as.numeric(t(fields[[name]]))), sep = ",")
    cat("\n")
  }
}

u <- c(-1.9, -1.2, -0.8, -0.5, -0.1, 0.2, 0.4, 0.9, 1.3, 3.1)
x <- cbind(1, u + 20, rep(0:1, 5))
weights <- c(4, 8, 5, 10, 2, 4, 5, 8, 10, 4)
offset <- c(0.1, -0.2, 0, 0.3, 0.2, -0.1, 0, 0.4, -0.3, 0.1)
shares <- c(0, 2, 1, 6, 0, 4, 2, 5, 9, 3) / weights
counts <- c(0, 2, 1, 6, 0, 4, 9, 5, 12, 13)
sizes <- c(0.4, 1.9, 0.7, 3.2, 0.5, 2.6, 5.1, 2.2, 7.4, 6.3)
report("data", list(x = x, weights = weights, offset = offset))

cases <- list(
  list(gaussian(), sizes), list(binomial(), shares), list(binomial("probit"), shares),
  list(binomial("cloglog"), shares), list(poisson(), counts), list(Gamma("log"), sizes),
  list(quasibinomial("probit"), shares), list(quasipoisson(), counts)
)
for (case in cases) {
  family <- case[[1]]
  y <- case[[2]]
  converge <- function(formula) {
    fit <- glm(formula, family, weights = weights, offset = offset)
    # glm watches the deviance, which settles long before the coefficients do.
    for (again in 1:50) {
      fit <- glm(formula, family, weights = weights, offset = offset, start = coef(fit))
    }
    fit
  }
  fit <- converge(y ~ x - 1)
  plain <- if (family$family == "gaussian") lm(y ~ x - 1, weights = weights, offset = offset)
  if (is.null(plain)) plain <- fit
  fields <- list(
    y = y, coefficients = coef(fit), covariance = vcov(fit), deviance = deviance(fit),
    dispersion = summary(fit)$dispersion, null = coef(converge(y ~ 1)), mean = fitted(fit),
    Deviance = residuals(fit), Pearson = residuals(fit, "pearson"),
    Response = residuals(fit, "response"), Working = residuals(fit, "working"),
    hat = hatvalues(plain), sigma = influence(plain)$sigma, dfbeta = dfbeta(plain),
    dfbetas = dfbetas(plain), dffits = dffits(plain), covratio = covratio(plain),
    cook = cooks.distance(plain), rstandard = rstandard(plain), rstudent = rstudent(plain),
    rpearson = rstandard(fit, type = "pearson"), flags = influence.measures(plain)$is.inf
  )
  if (family$family == "Gamma") {
    fields$ml_dispersion <- MASS::gamma.dispersion(fit, it.lim = 50, eps.max = 1e-12)
  }
  report(paste(family$family, family$link), fields)
}
