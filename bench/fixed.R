# The parts of the benchmark on models of moderate size without group terms.

chains_part <- function(cases) {
  draws <- shortened(10000)
  results <- each_case(cases = cases, function(case, path) {
    ours <- measure("auto", path, draws)
    normal <- case$prior$kind == "normal"
    alone <- measure_draws("auto", path, draws, threads = 1)
    limit <- if (normal) measure("limit", path, shortened(1000))$seconds else NA
    c(ours, rate = draws / ours$seconds, likelihoods = alone$each / limit, c(
      nuts = if (normal) nuts_rate("nuts", path, alone$draws) else no_chain,
      rstanarm = peer_rate("rstanarm", case, draws),
      mcmcpack = peer_rate("mcmcpack", case, draws)
    ))
  })
  of_peers <- function(field) setNames(results[paste0(names(peer_names), ".", field)], peer_names)
  rates <- of_peers("rate")
  print_rates("Effective draws per second", c(
    list(Case = results$name, "n × p" = results$shape, iidglm = results$rate), rates,
    list(Gap = results$nuts.gap)
  ))
  print_table("Cost of a draw, and peak memory in MiB", c(
    list(
      Case = results$name, Route = results$route, Candidates = results$candidates,
      "Set-up, ms" = 1000 * results$set_up, Likelihoods = results$likelihoods,
      iidglm = results$peak
    ),
    of_peers("peak")
  ))
  plot_comparison(results, file.path(output, "performance.png"))
}

crowded_part <- function(cases) {
  draws <- shortened(4000)
  results <- each_case(cases = cases, function(case, path) {
    ours <- measure_draws("auto", path, draws)
    c(ours[c("seconds", "candidates")], c(nuts = nuts_rate("nuts", path, ours$draws)))
  })
  print_table("Few rows for each column", list(
    "n × p" = results$shape, Candidates = results$candidates, "In all, s" = results$seconds,
    "Times nuts-rs" = draws / results$seconds / results$nuts.rate
  ))
}

small_cases <- function(cases) {
  Filter(function(case) case$family != "gaussian" && length(case$x) < 5000, cases)
}

fresh_part <- function(cases) {
  results <- each_case(cases = cases, function(case, path) {
    list(ours = measure("auto", path, 1)$seconds, theirs = glm_fit_seconds(case))
  })
  print_table("One fresh draw", list(
    Case = results$name, "iidglm, µs" = 1e6 * results$ours, "glm.fit, µs" = 1e6 * results$theirs,
    Ratio = results$ours / results$theirs
  ))
}

# On the smallest and the largest design, each for about half a second on two threads.
threads_part <- function(cases) {
  sizes <- vapply(cases, function(case) length(case$x), 0)
  extremes <- unique(c(which.min(sizes), which.max(sizes)))
  results <- each_case(cases = cases[extremes], function(case, path) {
    count <- shortened(0.5) / measure("auto", path, 10000)$each
    run <- function(threads) measure("auto", path, count, threads)$seconds
    times <- replicate(3, c(run(1), run(2), mean(unlist(parallel::mclapply(c(1, 1), run)))))
    times <- apply(times, 1, median)
    list(threads = times[1] / times[2], processes = 2 * times[1] / times[3])
  })
  print_table("Gain over one thread", list(
    Case = results$name, "Two threads" = results$threads, "Two processes" = results$processes,
    "Share, %" = 100 * results$threads / results$processes
  ))
}
