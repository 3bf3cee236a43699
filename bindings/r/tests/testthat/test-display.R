printed_numbers <- function(lines, name) {
  line <- lines[startsWith(lines, paste0(name, " "))][1L]
  scan(text = substring(line, nchar(name) + 1L), quiet = TRUE)
}

test_that("a fit and its summary lead with the model and each parameter, in 80 columns", {
  extreme <- quietly(lmb(I(mpg * 1e9) ~ I(wt * 1e18) + I(hp * 1e9) + qsec, data = mtcars))
  saved <- readRDS(test_path("fixtures", "format-1.rds"))$fits
  for (fit in c(lapply(kinds, `[[`, "fit"), list(extreme), saved)) {
    draws <- as.matrix(fit)
    draws <- draws[, !startsWith(colnames(draws), "h["), drop = FALSE]
    heading <- paste0(fit$family$family, " family, ", fit$family$link, " link, ", nobs(fit))
    for (lines in list(capture.output(fit), capture.output(summary(fit)))) {
      expect_lte(max(nchar(lines)), 80L)
      expect_match(lines[1L], heading)
      errors <- vapply(colnames(draws), function(name) {
        values <- draws[, name]
        truth <- c(mean(values), sd(values), quantile(values, c(0.025, 0.975)))
        max(abs(printed_numbers(lines, name) - truth)) / sd(values)
      }, 0)
      expect_lte(max(errors), 0.05)
    }
  }
})

test_that("long names, heavy tails and summaries without the leading table print", {
  data <- stats::setNames(cars, c(strrep("speed", 14L), "dist"))
  fit <- lmb(dist ~ ., dNormal_Gamma(c(0, 0.125), diag(2), 1, 100), 20, data)
  found <- summary(fit)
  lines <- capture.output(found)
  expect_lte(max(nchar(lines)), 80L)
  expect_match(lines, " 0.125 +Inf", all = FALSE)
  expect_match(lines, "Inf is not a flat prior", all = FALSE)
  found[c("heading", "estimates")] <- NULL
  expect_equal(capture.output(found), lines[-seq_len(match("", lines))])
})

# What a plot drew with one function of graphics, as a list of the arguments of each call.
drawn_by <- function(routine, code) {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  grDevices::dev.control("enable")
  force(code)
  calls <- lapply(grDevices::recordPlot()[[1L]], function(entry) as.list(entry[[2L]]))
  lapply(Filter(function(call) identical(call[[1L]]$name, routine), calls), `[`, -1L)
}

test_that("an effect on a small scale keeps its width", {
  fit <- seeded(glmb, b ~ I(1000 * x) + g, binomial, NULL, 200, kinds_data)
  width <- function(...) {
    ends <- drawn_by("C_segments", plot_intervals(fit, ...))[[1L]]
    unname(ends[[3L]] - ends[[1L]])[1L] / diff(range(ends[c(1L, 3L)]))
  }
  expect_gt(width(), 0.2)
  expect_lt(width(scales = "common"), 0.01)
  expect_length(drawn_by("C_plot_new", plot(fit)), 4L)
})

test_that("a predictive plot finds misfit, and none in the order or tabulation of rows", {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  set.seed(1)
  outside <- function(...) {
    ends <- plot_predictive(..., levels = c(0.5, 0.99))
    mean(ends[, 1L] < ends[, 2L] | ends[, 1L] > ends[, 6L])
  }
  data <- data.frame(x = rnorm(600), g = gl(2, 300))
  data$y <- rbinom(600, 1, plogis(2 * data$x^2 - 2))
  fit <- quietly(glmb(y ~ g, binomial, data = data[order(data$y), ]))
  expect_lt(outside(fit), 0.15)
  expect_gt(outside(fit, by = "x"), 0.5)
  table <- aggregate(list(count = rep(1, 600)), data[c("y", "g")], sum)
  fit <- quietly(glmb(y ~ g, binomial, data = table, weights = count))
  expect_values(plot_predictive(fit, by = "g")[, "observed"], c(tapply(data$y, data$g, mean)))
  expect_equal(outside(fit), 0)
})
