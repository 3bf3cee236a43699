# The parts of the benchmark on models with group terms or a drawn dispersion.

# Past this many effects, a chain's effective sizes take minutes to compute.
most_effects <- 1000

# Our figures, and those of nuts-rs in the better of its forms.
against_nuts <- function(case, path, draws) {
  if (sum(term_effects(case)) > most_effects) {
    return(c(measure("auto", path, draws), form = "-", c(nuts = no_chain)))
  }
  ours <- measure_draws("auto", path, draws)
  forms <- c("centred", if (length(case$terms)) "non-centred")
  nuts <- vapply(forms, nuts_rate, no_chain, path, ours$draws)
  best <- order(-nuts["rate", ])[1]
  form <- if (length(case$terms) && is_peer("nuts")) forms[best] else "-"
  c(ours[names(ours) != "draws"], form = form, c(nuts = nuts[, best]))
}

scales_part <- function(cases, subject = "with unknown scales") {
  draws <- shortened(4000)
  results <- each_case(cases = cases, function(case, path) {
    c(against_nuts(case, path, draws), c(rstanarm = peer_rate("rstanarm", case, draws)))
  })
  results$rate <- draws / results$seconds
  rates <- list("nuts-rs" = results$nuts.rate, rstanarm = results$rstanarm.rate)
  print_rates(paste("Effective draws per second", subject), c(
    list(
      Case = results$name, "n × p + effects" = results$shape, Candidates = results$candidates,
      "Set-up, ms" = 1000 * results$set_up, "Peak, MiB" = results$peak, iidglm = results$rate
    ),
    rates, list(Form = results$form, Gap = results$nuts.gap)
  ))
}

terms_part <- function(cases) scales_part(cases, "with correlated slopes and smooths")

groups_part <- function(cases) {
  draws <- shortened(4000)
  results <- each_case(function(case, path) against_nuts(case, path, draws), cases)
  print_table("Many groups", list(
    Case = results$name, "n × p + effects" = results$shape, Candidates = results$candidates,
    "Set-up, s" = results$set_up, "In all, s" = results$seconds, "Peak, MiB" = results$peak,
    "Times nuts-rs" = draws / results$seconds / results$nuts.rate
  ))
  print_growth(
    "Ten times the groups takes %s times the time and %s times the memory.",
    results, c("500-groups", "5000-groups"), c("seconds", "peak")
  )
}
