test_that("bad data are named", {
  x <- cbind(1, 1:4)
  attempt <- function(y = c(0, 1, 0, 1), design = x, ...) {
    rglmb(1, y, design, binomial, vague(2), ...)
  }
  expect_failure_of(attempt(c(0, 1, 2, 1)), "invalid_data", "row 3")
  expect_failure_of(attempt(c(0, NA, 0, 1)), "invalid_data", "row 2")
  expect_failure_of(attempt(cbind(1:4, c(1, 1, 1, -1))), "invalid_data", "row 4, column 2")
  expect_failure_of(attempt(0:1), "invalid_argument", "`y` has 2 values")
  expect_failure_of(attempt(letters[1:4]), "invalid_argument", "`y`.*numeric")
  expect_failure_of(attempt(design = replace(x, 7L, Inf)), "invalid_data", "row 3, column 2")
  expect_failure_of(attempt(design = NULL), "invalid_argument", "`x`.*matrix")
  expect_failure_of(attempt(weights = 1:2), "invalid_argument", "`weights` has 2 values")
  expect_failure_of(attempt(weights = -1), "invalid_data", "weights")
  expect_failure_of(attempt(offset = 1:3), "invalid_argument", "`offset` has 3 values")
  expect_failure_of(breaks_fit(subset = FALSE), "invalid_data", "no rows")
  expect_failure_of(glmb(~speed, data = cars), "invalid_argument", "no response")
})

test_that("bad priors and families are named", {
  attempt <- function(prior, family = poisson) glmb(dist ~ speed, family, prior, 1, cars)
  expect_failure_of(attempt(vague(3)), "invalid_prior", "3 coefficients.*2: \\(Intercept\\), speed")
  expect_failure_of(attempt(dNormal(1:2, matrix(1, 2, 2))), "invalid_prior", "positive definite")
  expect_failure_of(attempt(dGamma(1, 1, 1:2)), "invalid_prior", "dGamma.*poisson")
  reversed <- dGamma(1, 1, 1:2, disp_lower = 2, disp_upper = 1)
  expect_failure_of(attempt(reversed, gaussian), "invalid_prior", "reversed")
  swapped <- dNormal(c(speed = 0, "(Intercept)" = 3), diag(2))
  expect_failure_of(attempt(swapped), "invalid_prior", "order")
  expect_failure_of(attempt(list()), "invalid_argument", "`pfamily`")
  expect_failure_of(attempt(vague(2), Gamma("identity")), "unsupported", "identity link.*\"log\"")
  expect_failure_of(attempt(vague(2), inverse.gaussian), "invalid_argument", "`family`")
  expect_failure_of(dNormal(1:2, diag(3)), "invalid_prior", "3 by 3")
  expect_failure_of(dNormal_Gamma(0, 1, -1, 1), "invalid_argument", "`shape` is -1")
  expect_failure_of(rNormal_reg(1, 1, 1, list(Sigma = 1)), "invalid_argument", "`mu`")
  expect_warning(attempt(vague(2, 3)), "has dispersion 1")
})

test_that("bad settings are named", {
  for (n in list(0, -1, 1.5, NA, "5", NULL, 1e10)) {
    expect_failure_of(breaks_fit(n = n), "invalid_argument", "`n` is")
  }
  expect_failure_of(breaks_fit(Gridtype = 5), "invalid_argument", "`Gridtype` is 5")
  expect_failure_of(breaks_fit(use_parallel = NA), "invalid_argument", "`use_parallel`")
  expect_failure_of(breaks_fit(prior = 1), "invalid_argument", "unknown argument: prior")
  expect_failure_of(breaks_fit(method = "transport"), "invalid_argument", "`sampling`")
  expect_failure_of(sampling_control("mcmc"), "invalid_argument", "`method`")
  fit <- breaks_fit(n = 1:5)
  expect_failure_of(confint(fit, "wool"), "invalid_argument", "woolB")
  expect_failure_of(residuals(fit, matrix(1, 2, 54)), "invalid_argument", "5 draws by 54")
  expect_failure_of(directional_tail(fit, 1), "invalid_argument", "`mu0`")
  expect_failure_of(log_evidence(fit$glm), "invalid_argument", "`fit`")
})

test_that("versions are checked", {
  expect_equal(attr(iidglm:::known$constants, "version"), format(packageVersion("iidglm")))
  expect_failure_of(iidglm:::.onLoad(NULL, "stats"), "version", "linked with version")
  fit <- breaks_fit(n = 1)
  fit$format_version <- fit$format_version + 1L
  expect_failure_of(predict(fit), "version", "update iidglm")
})
