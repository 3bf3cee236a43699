# The parts of the benchmark on large designs.

design_mib <- function(rows, columns) rows * columns / 2^17

tall_part <- function(cases) {
  results <- each_case(cases = cases, function(case, path) {
    ours <- measure("auto", path, shortened(4000))
    # The passes over the rows are too rare for a short run to average.
    ours$each <- measure("auto", path, shortened(1e5))$each
    c(ours, glm = glm_fit_seconds(case), design = design_mib(nrow(case$x), ncol(case$x)))
  })
  print_table("Tall data against one glm.fit", list(
    Case = results$name, "n × p" = results$shape, Route = results$route,
    "Set-up, s" = results$set_up, "Draw, µs" = 1e6 * results$each, "In all, s" = results$seconds,
    "glm.fit, s" = results$glm, Ratio = results$seconds / results$glm,
    "Peak, designs" = results$peak / results$design
  ))
  print_growth(
    "With ten times the rows, a further draw takes %s times as long.",
    results, c("100k-logit", "million-logit"), "each"
  )
}

simulated <- function(rows, columns, count, patterns = rows, kind = "logistic") {
  message("Timing ", rows, " by ", columns)
  name <- sprintf("%s:%d:%d:%d", kind, rows, columns, patterns)
  run <- or_failure(name, measure("auto", name, shortened(count)))
  if (is.null(run)) {
    return(NULL)
  }
  data.frame(
    n = if (kind == "grouped") patterns else rows, p = columns, Patterns = patterns, Draws = count,
    Route = run$route, Candidates = run$candidates, "Set-up, ms" = 1000 * run$set_up,
    "Draw, µs" = 1e6 * run$each, "Peak, MiB" = run$peak,
    "Design, MiB" = if (kind == "grouped") NA else design_mib(rows, columns), check.names = FALSE
  )
}

size_part <- function() {
  print_table("Simulated logistic models", rbind(
    simulated(1e4, 20, 512), simulated(1e4, 100, 2000), simulated(1e5, 300, 512),
    simulated(1e6, 20, 1e5, 100), simulated(1e6, 20, 1e5, 100, "grouped")
  ))
}
