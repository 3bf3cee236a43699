# A fit of each kind that other packages must read, beside what its draws imply for the fitted rows.
# The data have a missing value, and are sorted by no variable of the model.

kinds_data <- local({
  set.seed(11)
  data <- data.frame(
    x = rnorm(60), g = gl(3, 1, 60, letters[1:3]), h = gl(6, 10), e = runif(60, 1, 4),
    w = rep(1:4, 15)
  )
  data$y <- data$x + as.integer(data$h) / 2 + rnorm(60, sd = data$w^-0.5)
  data$b <- factor(rbinom(60, 1, plogis(data$x)), 0:1, c("no", "yes"))
  data$s <- rbinom(60, data$w + 2L, plogis(data$x))
  data$k <- rnbinom(60, mu = data$e * exp(data$x / 2), size = 2)
  data$x[4L] <- NA
  data
})

described <- function(fit, y, weights, density, offset = 0) {
  rows <- kinds_data[-4L, ]
  by_row <- function(values) matrix(values, 200L, 59L, byrow = TRUE)
  fixed <- tcrossprod(coef(fit), model.matrix(~ x + g, rows)) + by_row(offset)
  link <- fixed + if (!is.null(fit$group_terms)) group_effects(fit)$h[, rows$h] else 0
  means <- fit$family$linkinv(link)
  list(
    fit = fit, y = y, weights = weights, fixed = unname(fixed), link = unname(link),
    means = unname(means),
    log_lik = unname(density(by_row(y), means, by_row(weights), fit$dispersion))
  )
}

delayedAssign("kinds", local({
  set.seed(12)
  data <- kinds_data
  rows <- data[-4L, ]
  binomial_density <- function(y, mean, w, dispersion) dbinom(y, w, mean, log = TRUE)
  normal_density <- function(y, mean, w, dispersion) dnorm(y, mean, sqrt(dispersion / w), TRUE)
  count_density <- function(y, mean, w, phi) dnbinom(y, 1 / phi, mu = mean, log = TRUE)
  quietly(list(
    binary = described(
      glmb(b ~ x + g, binomial, NULL, 200, data, na.action = na.exclude),
      as.double(rows$b == "yes"), 1, binomial_density
    ),
    trials = described(
      glmb(cbind(s, w + 2 - s) ~ x + g, binomial, NULL, 200, data), rows$s, rows$w + 2,
      binomial_density
    ),
    weighted = described(
      lmb(y ~ x + g, NULL, 200, data, weights = w), rows$y, rows$w, normal_density
    ),
    mixed = described(lmb(y ~ x + g + (1 | h), NULL, 200, data), rows$y, 1, normal_density),
    counts = described(
      glmb(k ~ x + g + offset(log(e)), negative_binomial(), NULL, 200, data), rows$k, 1,
      count_density, log(rows$e)
    )
  ))
}))

column_quantiles <- function(draws, probabilities) {
  unname(t(apply(draws, 2L, quantile, probabilities)))
}
