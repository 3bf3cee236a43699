expect_like_glm <- function(fit) {
  classical <- eval(fit$glm$call, parent.frame())
  testthat::expect_equal(fit$coef.mode, coef(classical), tolerance = 1e-5)
  testthat::expect_equal(coef(fit$glm), coef(classical))
  testthat::expect_equal(weights(fit), weights(classical))
  testthat::expect_equal(model.matrix(fit), model.matrix(classical))
  testthat::expect_equal(nobs(fit), nobs(classical))
  testthat::expect_equal(case.names(fit), case.names(classical)[weights(classical) %in% 1:1e4])
}

test_that("binomial responses take every form", {
  set.seed(1)
  data <- transform(mtcars, flag = am == 1, level = factor(am, labels = c("auto", "manual")))
  expect_like_glm(glmb(flag ~ wt, binomial, vague(2), 5, data))
  expect_like_glm(glmb(level ~ wt, "binomial", vague(2), 5, data))
  expect_like_glm(glmb("am ~ wt", binomial("probit"), vague(2), 5, data))
  expect_like_glm(glmb(cbind(carb, gear) ~ wt, binomial, vague(2), 5, data, weights = cyl))
  expect_like_glm(glmb(carb / 8 ~ wt, binomial, vague(2), 5, data, weights = rep(8, 32)))
})

test_that("contrasts, subsets and both kinds of offset act as in glm", {
  set.seed(2)
  data <- MASS::Insurance
  sums <- list(District = "contr.sum")
  expect_like_glm(glmb(Claims ~ District + Age, poisson, vague(7), 5, data, contrasts = sums))
  expect_like_glm(glmb(Claims ~ District, poisson, vague(3), 5, data, subset = District != "2"))
  expect_like_glm(glmb(
    Claims ~ Age + offset(log(Holders) / 2), poisson, vague(4), 5, data,
    offset = log(Holders) / 2
  ))
})

test_that("a missing value drops its row everywhere", {
  set.seed(3)
  data <- data.frame(cars, w = 1, o = 0.1)
  data$dist[1L] <- data$speed[2L] <- data$w[3L] <- data$o[4L] <- NA
  omitted <- glmb(dist ~ speed, poisson, vague(2), 5, data, weights = w, offset = o)
  expect_like_glm(omitted)
  expect_equal(dim(fitted(omitted)), c(5L, 46L))
  excluded <- update(omitted, na.action = na.exclude)
  padded <- list(
    fitted(excluded), predict(excluded), simulate(excluded),
    residuals(excluded, ysim = simulate(excluded)), t(rstandard(excluded)),
    simulate(excluded, pred = fitted(excluded), prior.weights = weights(excluded))
  )
  for (values in padded) expect_equal(unname(is.na(values[1L, ])), 1:50 <= 4L)
  expect_error(update(omitted, na.action = na.fail), "missing values")
})

test_that("the data are evaluated once, in the caller's frame", {
  calls <- 0
  source <- function() {
    calls <<- calls + 1
    cars
  }
  fit_locally <- function() {
    local_weights <- rep(2, 50)
    lmb(dist ~ speed, vague(2, 1), 5, source(), weights = local_weights)
  }
  expect_equal(unname(weights(fit_locally())), rep(2, 50))
  expect_equal(calls, 1)
})

test_that("tibbles and integer matrices give the same draws", {
  needs("tibble")
  draws <- function(fit) {
    set.seed(4)
    unname(fit$coefficients)
  }
  expected <- draws(glmb(dist ~ speed, poisson, vague(2), 5, cars))
  tibble <- tibble::as_tibble(cars)
  expect_identical(draws(glmb(dist ~ speed, poisson, vague(2), 5, tibble)), expected)
  x <- cbind(1L, as.integer(cars$speed))
  expect_identical(draws(rglmb(5, as.integer(cars$dist), x, poisson, vague(2))), expected)
})

test_that("new rows keep the fitted bases and levels", {
  set.seed(5)
  data <- transform(mtcars, cyl = factor(cyl))
  fit <- quietly(glmb(carb ~ poly(wt, 2) + cyl + scale(hp), poisson, n = 5, data = data))
  rows <- droplevels(data[c(3L, 8L, 9L), ])
  expect_equal(predict(fit, rows), predict(fit)[, rownames(rows)])
  expect_equal(predict(fit, rows[1L, ], "response"), exp(predict(fit)[, 3L, drop = FALSE]))
  expect_equal(predict(fit, as.list(rows), olddata = data), predict(fit, rows), ignore_attr = TRUE)
  expect_equal(dim(predict(fit, rows[0L, ])), c(5L, 0L))
  rows$hp[2L] <- NA
  expect_equal(unname(is.na(predict(fit, rows)[1L, ])), c(FALSE, TRUE, FALSE))
  expect_equal(ncol(predict(fit, rows, na.action = na.omit)), 2L)
  expect_error(predict(fit, transform(rows, cyl = "5")), "new level")
  expect_equal(dim(predict(quietly(update(fit, . ~ 1)), rows)), c(5L, 3L))
})

test_that("new rows bring their own offset, which is never recycled", {
  set.seed(6)
  data <- MASS::Insurance
  rows <- data.frame(Age = ">35", Holders = c(100, 200))
  in_formula <- glmb(Claims ~ Age + offset(log(Holders)), poisson, vague(4), 5, data)
  in_argument <- glmb(Claims ~ Age, poisson, vague(4), 5, data, offset = log(Holders))
  outside <- glmb(Claims ~ Age, poisson, vague(4), 5, data, offset = log(data$Holders))
  for (fit in list(in_formula, in_argument)) {
    means <- predict(fit, rows, "response")
    expect_equal(means[, 2L], 2 * means[, 1L])
    expect_equal(predict(fit, rows["Age"], "response", offset = log(c(100, 200))), means)
    expect_failure_of(predict(fit, rows["Age"]), "invalid_data", "offset")
  }
  uneven <- list(Age = rep(">35", 4), Holders = 1:2)
  expect_failure_of(predict(in_formula, uneven), "invalid_data", "different lengths")
  expect_failure_of(predict(outside, data), "invalid_data", "offset")
  expect_failure_of(predict(outside, data, offset = 1:2), "invalid_argument", "2 values")
})

test_that("a variable that new rows lack is not taken from the fitted rows", {
  speed <- cars$speed
  fit <- lmb(cars$dist ~ speed, vague(2, 1), 5)
  expect_failure_of(predict(fit, data.frame(pace = 1:2)), "invalid_data", "lacks .*speed")
  from_matrix <- rlmb(5, cars$dist, cbind(a = 1, b = speed), vague(2, 1))
  expect_equal(predict(from_matrix, cbind(1, 2)), coef(from_matrix) %*% 1:2, ignore_attr = TRUE)
  expect_failure_of(predict(from_matrix, cbind(b = 2, a = 1)), "invalid_data", "in order")
})

test_that("under a flat prior, influence is that of glm and lm", {
  set.seed(7)
  data <- transform(warpbreaks, w = rep(0:2, 18L))
  counts <- glmb(breaks ~ wool + tension, poisson, vague(4), 5, data, w, epsilon = 1e-14)
  linear <- lmb(breaks ~ wool + tension, vague(4, 1), 5, data, weights = w)
  for (pair in list(list(counts, counts$glm), list(linear, linear$lm))) {
    same <- function(ours, theirs = ours) {
      expect_equal(ours(pair[[1L]]), theirs(pair[[2L]]), tolerance = 1e-5)
    }
    lapply(list(hatvalues, cooks.distance, rstandard, rstudent, dfbeta, dfbetas), same)
    same(glmb.dffits, dffits)
    same(glmb.covratio, covratio)
    theirs <- function(fit) influence.measures(fit)[1:2]
    same(function(fit) glmb.influence.measures(fit)[1:2], theirs)
  }
  expect_equal(influence.measures(counts$fit)[1:2], theirs(counts$glm), tolerance = 1e-5)
})

test_that("dummy.coef and working weights are those of the classical fit", {
  set.seed(8)
  data <- transform(mtcars, cyl = factor(cyl), gear = factor(gear))
  fit <- quietly(glmb(
    carb ~ cyl * wt + gear, poisson,
    n = 2, data = data, contrasts = list(cyl = "contr.sum")
  ))
  fit$coefficients[1L, ] <- coef(fit$glm)
  first <- lapply(dummy.coef(fit), function(draws) draws[1L, ])
  expect_equal(first, unclass(dummy.coef(fit$glm))[names(first)])
  expect_equal(weights(fit, "working"), fit$fit$fitted.values)
  curved <- quietly(glmb(carb ~ poly(wt, 2) + paste(cyl), poisson, data = data, offset = log(hp)))
  expect_equal(vapply(dummy.coef(curved), ncol, 0L), 1:3, ignore_attr = TRUE)
})
