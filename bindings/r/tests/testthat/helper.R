quietly <- suppressMessages

vague <- function(size, dispersion = NULL) dNormal(numeric(size), diag(1e10, size), dispersion)

breaks_fit <- function(...) {
  glmb(breaks ~ wool + tension, poisson, dNormal(c(3, 0, 0, 0), diag(4)), data = warpbreaks, ...)
}

# Each column's mean is within 4.5 standard errors of the truth.
expect_means <- function(draws, truth) {
  draws <- as.matrix(draws)
  errors <- apply(draws, 2L, sd) / sqrt(nrow(draws))
  testthat::expect_lt(max(abs(colMeans(draws) - truth) / errors), 4.5)
}

expect_failure_of <- function(expression, class, pattern) {
  testthat::expect_error(expression, pattern, class = paste0("iidglm_", class))
}

# Evaluates an expression in a new R process, and returns its value.
in_new_process <- function(expression, attach = TRUE) {
  script <- tempfile(fileext = ".R")
  result <- tempfile(fileext = ".rds")
  on.exit(unlink(c(script, result)))
  writeLines(con = script, c(
    deparse(call(".libPaths", .libPaths())),
    if (attach) "suppressMessages(library(iidglm))",
    deparse(call("saveRDS", expression, result))
  ))
  # R CMD check names a start-up file here, which the new process would not find.
  Sys.unsetenv("R_TESTS")
  output <- suppressWarnings(system2(
    file.path(R.home("bin"), "Rscript"), c("--vanilla", shQuote(script)),
    stdout = TRUE, stderr = TRUE, timeout = 300
  ))
  if (!file.exists(result)) stop(paste(output, collapse = "\n"))
  list(value = readRDS(result), output = output)
}

# Evaluates code as though all data were large.
as_large <- function(code) {
  budgets <- mget(c("criteria_budget", "classical_budget"), asNamespace("iidglm"))
  set <- function(values) Map(utils::assignInNamespace, names(budgets), values, "iidglm")
  on.exit(set(budgets))
  set(0)
  code
}

ordinary <- function() {
  set.seed(1)
  data <- data.frame(x = rnorm(120), z = runif(120, 1, 5), g = gl(3, 40, labels = letters[1:3]))
  data$y <- 1 + 2 * data$x + (data$g == "b") + rnorm(120)
  data$b <- rbinom(120, 1, plogis(0.3 + data$x))
  data$k <- rpois(120, exp(1 + 0.4 * data$x))
  data
}

# The same seed for every fit, so that the same model gives the same draws.
seeded <- function(fitter, ...) {
  call <- match.call()
  call[[1L]] <- call$fitter
  call$fitter <- NULL
  call$sampling <- list(seed = 1)
  quietly(eval(call, parent.frame()))
}

# Reads objects back in a process that cannot find this package.
without_package <- function(objects) {
  files <- c(tempfile(), tempfile())
  on.exit(unlink(files))
  saveRDS(objects, files[1L])
  code <- bquote({
    .libPaths(character(), include.site = FALSE)
    stopifnot(!requireNamespace("iidglm", quietly = TRUE))
    saveRDS(readRDS(.(files[1L])), .(files[2L]))
  })
  in_new_process(code, attach = FALSE)
  readRDS(files[2L])
}

grouped <- function() {
  data <- ordinary()
  data$a <- rep(c("p", "q", "r", "s"), 30L)
  data$c <- rep(1:5, each = 24L)
  data$y <- data$y + c(p = -1, q = 0, r = 2, s = 1)[data$a] + (data$c - 3) * data$x / 2
  data
}

# With every scale fixed, a fit is quick and its posterior has a closed form.
fixed_fit <- function(formula, data = grouped(), n = 5, ...) {
  quietly(lmb(
    formula, NULL, n, data, ...,
    group_prior = scale_fixed(0.7), dispersion_prior = scale_fixed(1.1), sampling = list(seed = 1)
  ))
}

expect_values <- function(...) testthat::expect_equal(..., ignore_attr = TRUE)

# A suggested package may be missing for a user, but not where the project tests itself.
needs <- function(...) {
  for (package in c(...)) {
    if (nzchar(Sys.getenv("IIDGLM_NEED_SUGGESTS"))) loadNamespace(package)
    testthat::skip_if_not_installed(package)
  }
}

sleep_fit <- function(formula = Reaction ~ Days + (Days | Subject), n = 1000, ...) {
  quietly(lmb(formula, n = n, data = lme4::sleepstudy, ..., sampling = list(seed = 1)))
}

again <- function(fit, data, rows) unname(predict(fit, droplevels(data[rows, ])))

expect_same_again <- function(formula, data = grouped(), rows = c(35L, 110L), new = data) {
  fit <- suppressWarnings(fixed_fit(formula, data))
  testthat::expect_equal(again(fit, new, rows), unname(predict(fit)[, rows, drop = FALSE]))
}

column_sds <- function(draws) unname(apply(draws, 2L, sd))

expect_same_posterior <- function(fit, right) {
  errors <- column_sds(coef(right)) * sqrt(2 / nrow(coef(right)))
  testthat::expect_lt(max(abs(colMeans(coef(fit)) - colMeans(coef(right))) / errors), 4.5)
  testthat::expect_lt(max(abs(column_sds(coef(fit)) - column_sds(coef(right))) / errors), 3.5)
  factor <- bayes_factor(fit, right)
  testthat::expect_lt(abs(factor[["log_bayes_factor"]]), 4.5 * factor[["standard_error"]])
}

curved <- function() {
  data <- ordinary()
  data$y <- sin(2 * data$z) * as.integer(data$g) + data$x + rnorm(120, sd = 0.3)
  data
}
