# Usage: Rscript run.R PROGRAM PLOT [FOLDER [NAME...]], from this folder. `make bench` calls it.

source("cases.R")
source("peers.R")
source("report.R")

arguments <- commandArgs(trailingOnly = TRUE)
draws <- 10000

# The figures that the Rust program prints for one task.
measure <- function(task, case, count = draws, threads = chains, file = NULL) {
  count <- format(count, scientific = FALSE)
  lines <- system2(arguments[1], shQuote(c(task, case, count, threads, file)), stdout = TRUE)
  stopifnot(is.null(attr(lines, "status")))
  words <- do.call(rbind, strsplit(lines, " "))
  lapply(setNames(words[, 2], words[, 1]), type.convert, as.is = TRUE)
}

nuts_rate <- function(path, columns) {
  file <- tempfile()
  run <- measure("nuts", path, file = file)
  values <- matrix(readBin(file, "double", draws * columns), draws, byrow = TRUE)
  by_chain <- split.data.frame(values, rep(seq_len(chains), each = draws / chains))
  c(rate = least_ess(by_chain) / run$seconds, peak = run$peak)
}

compare <- function(name, case) {
  message("Timing ", name)
  path <- write_case(case)
  ours <- measure("auto", path)
  normal <- case$prior$kind == "normal"
  alone <- measure("auto", path, threads = 1)
  limit <- if (normal) measure("limit", path, 1000)$seconds else NA
  data.frame(
    name,
    shape = paste(figure(dim(case$x), 9), collapse = " × "), rate = draws / ours$seconds, ours,
    likelihoods = (alone$seconds - alone$set_up) / draws / limit,
    t(c(
      nuts = if (normal) nuts_rate(path, ncol(case$x)) else not_run,
      rstanarm = rstanarm_rate(case, draws), mcmcpack = mcmcpack_rate(case, draws)
    ))
  )
}

thread_gain <- function(name, case, rate) {
  run <- function(threads) measure("auto", path, ceiling(rate), threads)$seconds
  path <- write_case(case)
  times <- replicate(3, c(run(1), run(2), mean(unlist(parallel::mclapply(c(1, 1), run)))))
  times <- apply(times, 1, median)
  data.frame(
    Case = name, "Two threads" = times[1] / times[2], "Two processes" = 2 * times[1] / times[3],
    "Share, %" = 50 * times[3] / times[2], check.names = FALSE
  )
}

fresh_draw <- function(name, case) {
  ours <- measure("auto", write_case(case), 1)$seconds
  theirs <- glm_fit_seconds(case)
  data.frame(
    Case = name, "iidglm, µs" = 1e6 * ours, "glm.fit, µs" = 1e6 * theirs, Ratio = ours / theirs,
    check.names = FALSE
  )
}

simulated <- function(rows, columns, count, patterns = rows, kind = "logistic") {
  message("Timing ", rows, " by ", columns)
  run <- measure("auto", sprintf("%s:%d:%d:%d", kind, rows, columns, patterns), count)
  data.frame(
    n = if (kind == "grouped") patterns else rows, p = columns, Patterns = patterns, Draws = count,
    Candidates = run$candidates, "Set-up, ms" = 1000 * run$set_up,
    "Draw, µs" = 1e6 * (run$seconds - run$set_up) / count, "Peak, MiB" = run$peak,
    "Design, MiB" = if (kind == "grouped") NA else rows * columns / 2^17, check.names = FALSE
  )
}

cases <- if (length(arguments) > 2) folder_cases(arguments[3]) else built_in_cases()
if (length(arguments) > 3) cases <- cases[arguments[-(1:3)]]
each <- function(measure, ...) do.call(rbind, Map(measure, ...))
for (package in c("rstanarm", "MCMCpack")) suppressMessages(loadNamespace(package))

results <- each(compare, names(cases), cases)
print_comparison(results)
plot_comparison(results, arguments[2])

small <- Filter(function(case) case$family != "gaussian" && length(case$x) < 5000, cases)
print_table("One fresh draw", each(fresh_draw, names(small), small))
by_rate <- names(small)[order(results[names(small), "rate"])]
long <- by_rate[c(1, length(by_rate))]
print_table("Gain over one thread", each(thread_gain, long, cases[long], results[long, "rate"]))
print_table("Simulated logistic models", rbind(
  each(simulated, c(1e4, 1e5, 1e6), 20, 512),
  each(simulated, c(1e4, 1e5), c(100, 300), c(2000, 512)),
  each(simulated, c(1000, 500), 100, 500),
  simulated(1e6, 20, 1e5, 100), simulated(1e6, 20, 1e5, 100, "grouped")
))
