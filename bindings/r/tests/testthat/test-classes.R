test_that("integer64 is read by its value wherever it stands", {
  needs("bit64")
  plain <- transform(ordinary(), i = round(10 * x), w = rep(1:3, 40), o = rep(-1:1, 40))
  plain$i[5L] <- NA
  wide <- plain
  wide[c("i", "w", "o", "k")] <- lapply(plain[c("i", "w", "o", "k")], bit64::as.integer64)
  fits <- lapply(list(plain, wide), function(data) {
    i <- data$i[-5L]
    k <- data$k[-5L]
    list(
      seeded(glmb, k ~ i + I(i * 0.5) + offset(o), poisson, NULL, 5, data, weights = w),
      seeded(glmb, k ~ poly(i, 2), poisson, NULL, 5),
      seeded(glmb, cbind(k, w) ~ ., binomial, NULL, 5, data[c("k", "w", "i")]),
      seeded(lmb, data$k ~ scale(data$o), NULL, data$w[3L], offset = data$o),
      seeded(rglmb, 5, k, data[-5L, c("w", "i")] / 10, poisson, NULL, data$o[3L], data$w[-5L])
    )
  })
  expect_equal(lapply(fits[[2L]], coef), lapply(fits[[1L]], coef))
  expect_equal(coef(fits[[2L]][[1L]]$glm), coef(fits[[1L]][[1L]]$glm))
  expected <- predict(fits[[1L]][[1L]], plain[1:6, ])
  for (each in fits) expect_equal(predict(each[[1L]], wide[1:6, ]), expected)
  expect_equal(predict(fits[[2L]][[1L]], plain[1:6, ]), expected)

  wide$id <- bit64::as.integer64("9007199254740992") + rep(0:3, 30L)
  expect_equal(ncol(coef(seeded(lmb, y ~ factor(id), NULL, 5, wide))), 4L)
  expect_warning(seeded(lmb, y ~ id - 1, NULL, 5, wide), "`id`.*rounded")
})

test_that("times are read in the unit of the fit", {
  data <- transform(ordinary(), day = as.Date("2024-01-01") + 1:120)
  data$wait <- as.difftime(data$y, units = "days")
  data$lag <- as.difftime(24 * data$z, units = "hours")
  expected <- seeded(lmb, y ~ x + offset(z), NULL, 5, data)
  fit <- seeded(lmb, wait ~ x + offset(lag), NULL, 5, data)
  expect_equal(coef(fit), coef(expected))
  expect_equal(coef(fit$lm), coef(expected$lm))
  expect_equal(predict(fit, data[1:2, ]), predict(expected)[, 1:2])
  dates <- seeded(lmb, day ~ x, NULL, 5, data)
  expect_equal(coef(dates), coef(seeded(lmb, unclass(day) ~ x, NULL, 5, data)))

  new <- data[1:2, ]
  units(new$lag) <- "mins"
  for (formula in c(y ~ lag, y ~ log(as.numeric(lag)), y ~ I(day - day[1L]))) {
    fit <- seeded(lmb, formula, NULL, 5, data)
    expect_equal(predict(fit, new), predict(fit)[, 1:2])
  }
  new$day <- as.POSIXct(new$day)
  fit <- seeded(lmb, y ~ day, NULL, 5, data)
  expect_failure_of(predict(fit, new), "invalid_data", "`day`.*POSIXct.*Date")
  expect_failure_of(lmb(y ~ x, data = data, weights = lag), "invalid_argument", "`lag`.*difftime")
  expect_failure_of(lmb(y ~ x, data = data, offset = day), "invalid_data", "`day` is Date")
  expect_failure_of(rlmb(1, data$y, data$lag), "invalid_argument", "`x` holds difftime")
})

test_that("a factor response is read by its levels, used or not", {
  share <- function(y) {
    from_matrix <- seeded(rglmb, 5, y, rep(1, length(y)), binomial, dNormal(0, 4))
    fit <- seeded(glmb, y ~ 1, binomial, dNormal(0, 4), 5)
    expect_equal(unname(fit$y), from_matrix$y)
    expect_equal(fit$glm$y, fit$y)
    mean(fit$y)
  }
  expect_equal(share(factor(rep("yes", 30), c("no", "yes"))), 1)
  expect_equal(share(factor(rep("no", 30), c("no", "yes"))), 0)
  expect_equal(share(factor(rep(TRUE, 30))), 1)
  expect_equal(share(factor(rep(0, 30))), 0)
  expect_equal(share(iris$Species[51:125]), 1 / 3)
  expect_message(glmb(Species ~ 1, binomial, vague(1), 1, iris[51:150, ]), "versicolor.*failure")
  answer <- factor(rep("yes", 30))
  expect_failure_of(glmb(answer ~ 1), "invalid_data", "`answer` has only the level \"yes\"")
  expect_failure_of(lmb(Species ~ 1, data = iris), "invalid_argument", "`Species` is a factor")
})

test_that("a list of new data may hold a matrix", {
  data <- ordinary()
  columns <- cbind(data$x, data$z)
  fit <- seeded(lmb, data$y ~ columns, NULL, 5)
  expect_equal(predict(fit, list(columns = columns[1:2, ])), fitted(fit)[, 1:2])
})
