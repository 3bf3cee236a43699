logit_loss <- function(eta, y) {
  list(
    loss = -plogis((2 * y - 1) * eta, log.p = TRUE), slope = plogis(eta) - y,
    curvature = dlogis(eta)
  )
}

test_that("a logit by callback agrees with the built-in one, in draws and evidence", {
  set.seed(1)
  data <- ordinary()
  prior <- dNormal(c(0, 0), 4)
  right <- glmb(b ~ x, binomial, prior, 2000, data)
  by_row <- glmb(b ~ x, row_loss(logit_loss), prior, 2000, data)
  expect_same_posterior(by_row, right)
  expect_equal(extractWAIC(by_row), extractWAIC(right), tolerance = 0.01)
  expect_output(print(summary(by_row)), "row_loss")
  design <- cbind(1, data$x)
  whole <- rlikelihood(2000, function(b) {
    parts <- logit_loss(drop(design %*% b), data$b)
    list(loss = sum(parts$loss), gradient = drop(parts$slope %*% design))
  }, prior)
  expect_same_posterior(whole, right)
  expect_output(print(whole), "2,000 exact")
  mixed <- function(family) {
    quietly(glmb(b ~ x + (1 | g), family, prior, 2000, data, group_prior = scale_fixed(0.5)))
  }
  expect_same_posterior(mixed(row_loss(logit_loss)), mixed(binomial))
})

test_that("a loss that is concave, undefined, misshapen or failing is reported", {
  fit <- function(loss) glmb(y ~ x, row_loss(loss), dNormal(0, 1), 20, ordinary())
  concave <- function(eta, y) {
    list(loss = -(eta - y)^2 / 1e3, slope = (y - eta) / 500, curvature = 0 * eta - 0.002)
  }
  expect_error(fit(concave), "convex", class = "iidglm_error")
  expect_error(
    fit(function(eta, y) list(loss = eta * NaN, slope = eta, curvature = eta^2)), "NaN",
    class = "iidglm_error"
  )
  expect_failure_of(fit(function(eta, y) list(loss = eta)), "invalid_argument", "`slope`")
  failing <- function(...) stop(errorCondition("mine", class = "mine"))
  expect_error(fit(failing), class = "mine")
  expect_error(rlikelihood(5, failing, dNormal(0, 1)), class = "mine")
  expect_error(
    rlikelihood(5, function(b) list(loss = -b^2 / 4, gradient = -b / 2), dNormal(0, 1)), "convex",
    class = "iidglm_error"
  )
  nested <- function(eta, y) {
    try(pnorm_ct(0, 1, sigma = -1), silent = TRUE)
    list(loss = (eta - y)^2 / 2, slope = eta - y, curvature = 0 * eta + pnorm_ct(log.p = FALSE))
  }
  expect_equal(dim(coef(fit(nested))), c(20L, 2L))
})
