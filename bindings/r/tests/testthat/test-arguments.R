fit <- breaks_fit(n = 50)

test_that("no method of a fit swallows an argument", {
  registered <- getNamespaceInfo("iidglm", "S3methods")
  methods <- registered[registered[, 2L] == "glmb", 3L]
  # These pass their arguments on, to graphics, bayesplot or emmeans.
  exempt <- c("plot", "pp_check", "recover_data", "emm_basis", "$", "[[")
  methods <- setdiff(unlist(Filter(is.character, methods)), paste0(exempt, ".glmb"))
  expect_gt(length(methods), 25L)
  methods <- c(methods, "extractDIC", "extractWAIC", "pfamily", "simfunction")
  for (method in mget(methods, asNamespace("iidglm"))) {
    expect_failure_of(method(fit, misspelt = 1), "invalid_argument", "unknown argument: misspelt")
  }
  printed <- list(summary(fit), pfamily(fit), fit$fit, fit$famfunc, dummy.coef(fit), envelope(fit))
  for (each in printed) expect_failure_of(print(each, digts = 2), "invalid_argument", "digts")
  expect_output(print(list(fit), quote = FALSE), "exact")
})

test_that("an argument is honoured, refused or said to have no effect", {
  new <- warpbreaks[c(1L, 54L), ]
  expect_equal(fitted(fit, newdata = new), fitted(fit)[, c(1L, 54L)])
  expect_equal(model.matrix(fit, data = new), fit$x[c(1L, 54L), ], ignore_attr = TRUE)
  expect_equal(nrow(model.frame(fit, data = new)), 2L)
  refused <- function(call, pattern) expect_failure_of(call, "invalid_argument", pattern)
  refused(predict(fit, interval = "prediction"), "interval.*simulate")
  refused(residuals(fit, newdata = new), "newdata")
  refused(anova(fit, test = "Chisq"), "test")
  refused(simulate(fit, family = "binomial"), "`family`")
  refused(simulate(fit, pred = fitted(fit), newdata = new), "`newdata`")
  refused(breaks_fit(control = list(), maxit = 3), "maxit")
  refused(Prior_Setup(dist ~ speed, data = cars, nprior = 3), "nprior")
  other <- glmb(breaks ~ wool, poisson, vague(2), 5, warpbreaks)
  refused(cooks.distance(fit, influence(other)), "`infl`")
  expect_equal(rstudent(fit$fit, influence(fit)), rstudent(fit))

  idle <- function(call, name) expect_warning(call, name, class = "iidglm_no_effect")
  idle(simulate(fit, nsim = 7), "nsim")
  idle(predict(fit, dispersion = 2), "dispersion")
  idle(predict(fit, terms = "wool"), "terms")
  idle(extractAIC(fit, k = log(54)), "`k`")
  idle(Prior_Setup(dist ~ speed, data = cars, maxit = 3), "maxit")
  idle(rNormal_reg.wfit(cars$speed, cars$dist, 1, 0, 1, tol = 0.1), "tol")
  idle(rNormal_reg(1, 1, 1, list(mu = 0, Sigma = 1, dispersion = 1, sd = 2)), "`sd`")
})

test_that("a dispersion that is held at 1 for want of a value is reported", {
  expect_warning(lmb(dist ~ speed, vague(2), 1, cars), "no `dispersion`")
  expect_warning(rglmb(1, cars$dist, rep(1, 50), Gamma("log"), vague(1)), "no `dispersion`")
  expect_silent(lmb(dist ~ speed, vague(2, 1), 1, cars))
})

test_that("messages name the user's variables and rows", {
  data <- transform(ordinary(), w = 1)
  data$x[2L] <- NA
  data$z[17L] <- 0
  data$k[18L] <- data$w[19L] <- -1
  named <- function(call, pattern) expect_failure_of(quietly(call), "invalid_data", pattern)
  named(lmb(y ~ log(z) + x, data = data, subset = -(5:9)), "`log\\(z\\)` is -inf in row 17;")
  named(glmb(k ~ x, poisson, data = data), "response `k` is -1.* in row 18;")
  named(lmb(y ~ x, data = data, weights = w), "weight `w` is -1.* in row 19;")
  named(lmb(y ~ x + offset(log(z)), data = data), "offset `offset\\(log\\(z\\)\\)` .* row 17;")
  named(glmb(cbind(b, k) ~ x, data = data), "`cbind\\(b, k\\)` is -1 in row 18, column 2")
  named(glmb(carb ~ wt, binomial, data = mtcars), "`carb` is 4.* in row \"Mazda RX4\"")
  named(lmb(y ~ g, data = data, subset = g == "b"), "predictor `g` is \"b\" in every row")
  fit <- seeded(lmb, y ~ log(z), NULL, 5, data[-17L, ])
  named(predict(fit, data[15:20, ]), "`log\\(z\\)` is -inf in row 17;")
  expect_failure_of(
    Prior_Setup(y ~ z + I(2 * z), data = data), "no_maximum_likelihood", "column.*`I\\(2 \\* z\\)`"
  )
  expect_failure_of(glmb(k ~ 0 + offset(z), poisson, data = data), "invalid_argument", "intercept")
})

test_that("a predictor may be called dispersion", {
  fit <- seeded(lmb, y ~ dispersion, NULL, 5, transform(ordinary(), dispersion = x))
  expect_equal(colnames(as.matrix(fit)), c("(Intercept)", "dispersion", "(dispersion)"))
  expect_equal(confint(fit, "dispersion"), confint(fit, 2L))
})
