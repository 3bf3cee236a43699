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
  output <- suppressWarnings(system2(
    file.path(R.home("bin"), "Rscript"), c("--vanilla", shQuote(script)),
    stdout = TRUE, stderr = TRUE, env = "R_TESTS=", timeout = 300
  ))
  if (!file.exists(result)) stop(paste(output, collapse = "\n"))
  list(value = readRDS(result), output = output)
}
