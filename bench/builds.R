# The part of the benchmark that times this build beside another, given as BASE.

# The kinds of case, and the draws that their own parts ask for.
draws_by_kind <- c(fixed = 10000, scales = 4000, groups = 4000, tall = 4000, crowded = 4000)

builds_part <- function() {
  timed <- function(cases, draws) {
    on_cases(cases = cases, function(cases) {
      each_case(cases = cases, function(case, path) {
        c(draws = draws, measure("builds", path, shortened(draws))[c("seconds", "base")])
      })
    })
  }
  cases <- lapply(names(draws_by_kind), cases_of)
  results <- do.call(rbind, c(Map(timed, cases, draws_by_kind), list(
    timed(small_cases(cases[[1]]), 1)
  )))
  if (is.null(results)) {
    return(NULL)
  }
  ratios <- results$seconds / results$base
  print_table("Time against the base", with_last_row(
    list(
      Case = results$name, Draws = results$draws, "This build, ms" = 1000 * results$seconds,
      "Base, ms" = 1000 * results$base, Ratio = ratios
    ),
    list(Case = "Geometric mean", Ratio = geometric_mean(ratios))
  ))
}
