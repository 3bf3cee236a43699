# The part of the benchmark on large mixed models. It times the R package, from the formula and
# under the default prior, beside the classical fit.

large_draws <- 1000

# In seconds. A classical fit of these takes longer than `longest_task`.
longest_fit <- 300

large_size <- function(count) ceiling(if (is_set("TENTH")) count / 10 else count)

large_case <- function(formula, family, data, target) {
  list(formula = formula, family = family, data = droplevels(data), target = target)
}

# The rows of the first levels of a factor.
first_levels <- function(data, by) data[as.integer(data[[by]]) <= large_size(nlevels(data[[by]])), ]

# Each column of `groups` has effects of standard deviation 0.5.
simulated_large <- function(formula, family, groups, target) {
  data <- data.frame(x = rnorm(length(groups[[1]])), lapply(groups, factor))
  effects <- lapply(groups, function(group) rnorm(max(group), sd = 0.5)[group])
  eta <- 0.5 + 0.3 * data$x + Reduce(`+`, effects)
  data$y <- switch(family,
    gaussian = rnorm(length(eta), eta),
    poisson = rpois(length(eta), exp(eta)),
    binomial = rbinom(length(eta), 1, plogis(eta))
  )
  large_case(formula, family, data, target)
}

# Ten inner groups in each outer one.
nested_case <- function(family, groups, rows, target) {
  set.seed(1)
  a <- rep(seq_len(large_size(groups)), each = rows)
  simulated_large(y ~ x + (1 | a) + (1 | b), family, list(a = a, b = ceiling(a / 10)), target)
}

crossed_case <- function(levels, rows, target) {
  set.seed(1)
  groups <- replicate(2, sample(large_size(levels), large_size(rows), TRUE), simplify = FALSE)
  simulated_large(y ~ x + (1 | a) + (1 | b), "gaussian", setNames(groups, c("a", "b")), target)
}

one_factor_case <- function(formula, family, levels, rows, target) {
  set.seed(1)
  simulated_large(formula, family, list(a = rep(seq_len(large_size(levels)), each = rows)), target)
}

large_cases <- function() {
  chosen(
    "insteval" = large_case(
      y ~ service + (1 | s) + (1 | d), "gaussian", first_levels(lme4::InstEval, "d"), 5
    ),
    "1000-crossed" = crossed_case(1000, 20000, 5),
    "chem97" = large_case(
      score ~ gcsecnt + (1 | school) + (1 | lea), "gaussian",
      first_levels(mlmRev::Chem97, "school"), 3
    ),
    "nested-poisson" = nested_case("poisson", 10000, 5, 5),
    "nested-logit" = nested_case("binomial", 2000, 3, 10),
    "500-levels" = one_factor_case(y ~ x + a, "poisson", 500, 10, 1),
    "1000-levels" = one_factor_case(y ~ x + a, "poisson", 1000, 10, 1),
    "100k-groups" = one_factor_case(y ~ x + (1 | a), "gaussian", 1e5, 3, NA)
  )
}

elapsed <- function(call) system.time(silently(call))[["elapsed"]]

# A child starts with its peak memory at what it holds, and can be stopped in compiled code.
in_child <- function(call) {
  job <- parallel::mcparallel(call)
  value <- parallel::mccollect(job, wait = FALSE, timeout = longest_fit)[[1]]
  if (is.null(value)) {
    tools::pskill(job$pid, tools::SIGKILL)
    suppressWarnings(parallel::mccollect(job))
    stop("the fit ran out of time or memory")
  }
  if (inherits(value, "try-error")) stop(attr(value, "condition"))
  value
}

our_large_fit <- function(case) {
  options(iidglm.threads = chains)
  set.seed(1)
  before <- peak_mib()
  seconds <- elapsed(
    fit <- iidglm::glmb(case$formula, get(case$family), data = case$data, n = large_draws)
  )
  terms <- vapply(lme4::findbars(case$formula), function(bar) all.vars(bar[[3]]), "")
  predict(fit, case$data[1:3, ])
  ranef <- if (length(terms)) elapsed(nlme::ranef(fit)) else NA
  parameters <- ncol(coef(fit)) + sum(vapply(case$data[terms], nlevels, 0))
  c(
    seconds = seconds, ranef = ranef, peak = peak_mib() - before,
    draws = design_mib(large_draws, parameters)
  )
}

classical_seconds <- function(case) {
  elapsed(if (is.null(lme4::findbars(case$formula))) {
    glm(case$formula, case$family, case$data)
  } else if (case$family == "gaussian") {
    lme4::lmer(case$formula, case$data)
  } else {
    lme4::glmer(case$formula, case$data, case$family)
  })
}

large_part <- function(cases) {
  for (package in c("iidglm", "lme4")) loadNamespace(package)
  refused <- c(seconds = NA, ranef = NA, peak = NA, draws = NA)
  results <- do.call(rbind, Map(function(name, case) {
    message("Timing ", name)
    ours <- or_failure(name, in_child(our_large_fit(case)), refused)
    theirs <- or_failure(name, in_child(classical_seconds(case)), NA)
    data.frame(name, rows = nrow(case$data), as.list(ours), theirs, target = case$target)
  }, names(cases), cases))
  print_table(paste0("Large mixed models", if (is_set("TENTH")) ", at a tenth of the size"), list(
    Case = results$name, Rows = figure(results$rows, 9), "iidglm, s" = results$seconds,
    "lme4 or glm, s" = results$theirs, Ratio = results$seconds / results$theirs,
    Target = results$target, "ranef, s" = results$ranef, "Peak, MiB" = results$peak,
    "Draws, MiB" = results$draws
  ))
}
