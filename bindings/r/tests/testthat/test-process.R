test_that("set.seed governs everything, at any thread count", {
  results <- function(threads, seed = 1) {
    before <- options(iidglm.threads = threads)
    on.exit(options(before))
    set.seed(seed)
    fit <- breaks_fit(n = 20000)
    list(coef(fit), simulate(fit), fit$DIC, rgamma_ct(3, 1, 1), runif(1))
  }
  expected <- results(1)
  expect_identical(results(2), expected)
  expect_false(any(mapply(identical, results(1, 2), expected)))
  skip_on_cran()
  expect_identical(results(7), expected)
})

test_that("the default is two threads when R CMD check limits the cores", {
  found <- in_new_process(quote(vapply(c("TRUE", "warn", "false", ""), function(limit) {
    Sys.setenv("_R_CHECK_LIMIT_CORES_" = limit)
    iidglm:::run_options()$threads
  }, 0, USE.NAMES = FALSE)))
  expect_identical(found$value, c(2, 2, 0, 0))
})

test_that("a seed of the call leaves R's stream alone", {
  fit <- breaks_fit(n = 5)
  before <- .Random.seed
  expect_identical(simulate(fit, seed = 3), simulate(fit, seed = 3))
  again <- breaks_fit(n = 5, sampling = sampling_control(seed = fit$sampling$seed))
  expect_identical(coef(again), coef(fit))
  expect_identical(.Random.seed, before)
})

test_that("a forked child fits after its parent used threads", {
  skip_on_cran()
  skip_on_os("windows")
  found <- in_new_process(quote({
    fit <- function(seed) {
      set.seed(seed)
      coef(glmb(type ~ ., n = 20000, data = MASS::Pima.tr, sampling = list(threads = 2)))
    }
    identical(lapply(1:2, fit), parallel::mclapply(1:2, fit, mc.cores = 2))
  }))
  expect_true(found$value)
})

test_that("a saved fit has all its methods in a new process", {
  use <- quote(lapply(fits, function(fit) {
    set.seed(1)
    list(
      fit$fitted.values + 0, fit$Prior$Precision + 0, summary(fit)$coefficients, vcov(fit),
      predict(fit, warpbreaks[1:3, ]), simulate(fit), residuals(fit), anova(fit), logLik(fit),
      influence.measures(fit$fit)$infmat, dummy.coef(fit), iidglm::log_evidence(fit),
      iidglm::envelope(fit)$mode, fit$famfunc$f1(fit$coef.mode, fit$y, fit$x),
      capture.output(print(fit))
    )
  }))
  fits <- list(breaks_fit(n = 20), quietly(lmb(breaks ~ wool, n = 20, data = warpbreaks)))
  file <- tempfile()
  on.exit(unlink(file))
  saveRDS(fits, file)
  found <- in_new_process(attach = FALSE, bquote({
    fits <- readRDS(.(file))
    .(use)
  }))
  expect_identical(found$value, eval(use))
})

# Sets up a fit that would take minutes.
long_work <- quote({
  set.seed(1)
  x <- matrix(rnorm(5e4 * 5), ncol = 5)
  y <- rbinom(5e4, 1, 0.5)
  fit <- function(n, ...) rglmb(n, y, x, binomial, dNormal(numeric(5), diag(5)), ...)
  long <- function(...) fit(5e6, Gridtype = 3, ...)
})

test_that("Ctrl-C returns within a second, after a progress bar, and the next fit works", {
  skip_on_cran()
  skip_on_os("windows")
  found <- in_new_process(bquote({
    .(long_work)
    stamp <- tempfile()
    signal <- sprintf("(sleep 3; touch %s; kill -INT %d)", shQuote(stamp), Sys.getpid())
    system(signal, wait = FALSE)
    heard <- tryCatch(long(sampling = list(progress = TRUE)), interrupt = function(e) Sys.time())
    list(delay = as.numeric(heard) - as.numeric(file.mtime(stamp)), after = dim(coef(fit(3))))
  }))
  expect_lt(found$value$delay, 1)
  expect_equal(found$value$after, c(3L, 5L))
  expect_match(paste(found$output, collapse = ""), "Drawing +\\[[= ]+\\] +[0-9]+%")
})

test_that("an R error in the callback waits for the library's threads to end", {
  skip_on_cran()
  skip_if_not(dir.exists("/proc/self/task"))
  found <- in_new_process(bquote({
    .(long_work)
    threads <- function() length(dir("/proc/self/task"))
    before <- threads()
    setTimeLimit(elapsed = 1, transient = TRUE)
    failure <- tryCatch(long(sampling = list(threads = 3)), error = conditionMessage)
    Sys.sleep(0.2)
    list(failure = failure, left = threads() - before)
  }))
  expect_match(found$value$failure, "time limit")
  expect_equal(found$value$left, 0L)
  expect_length(found$output, 0L)
})

test_that("10,000 failing fits leave memory flat, also when warnings are errors", {
  skip_if_not(file.exists("/proc/self/status"))
  found <- in_new_process(quote({
    # A model that leaked on any one of these paths would cost over 30 MB.
    x <- matrix(seq_len(4000) %% 17, ncol = 4)
    y <- rep(0:1, 500)
    prior <- dNormal(numeric(4), diag(4))
    singular <- dNormal(numeric(4), matrix(1, 4, 4))
    reversed <- dGamma(1, 1, numeric(4), disp_lower = 2, disp_upper = 1)
    ignored <- dNormal(numeric(4), matrix(1, 4, 4), dispersion = 2)
    attempts <- expression(
      rglmb(1, y + 1, x, binomial, prior), rglmb(1, y, x, binomial, singular),
      rlmb(1, y, x, reversed), rglmb(1, y, x, poisson, ignored),
      rglmb(1, y, x, binomial, prior, Gridtype = 4, sampling = list(max_candidates = 1)),
      glmb(y ~ x - 1, binomial, singular)
    )
    megabytes <- function() {
      gc()
      resident <- grep("^VmRSS", readLines("/proc/self/status"), value = TRUE)
      as.numeric(gsub("\\D", "", resident)) / 1024
    }
    failures <- function(count) {
      sum(vapply(rep_len(attempts, count), function(attempt) {
        inherits(tryCatch(eval(attempt), error = identity), "error")
      }, NA))
    }
    vapply(c(-1, 2), function(warn) {
      options(warn = warn)
      # The process grows once, by some 11 MB, in the calls that follow its first full collection.
      for (round in 1:2) {
        failures(1000)
        before <- megabytes()
      }
      c(failures = failures(10000), growth = megabytes() - before)
    }, numeric(2))
  }))$value
  expect_equal(found["failures", ], c(10000, 10000))
  expect_lt(max(found["growth", ]), 10)
})

test_that("a cluster draws the same streams as one process", {
  example <- system.file("examples", "cluster.R", package = "iidglm")
  found <- in_new_process(bquote({
    source(.(example))
    list(shards, lapply(streams, draw_stream))
  }))$value
  expect_identical(found[[1L]], found[[2L]])
  expect_false(any(found[[1L]][[1L]] %in% found[[1L]][[2L]]))
})
