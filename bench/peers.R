# The Markov chain samplers. Each runs two chains, one to a core.

chains <- 2

peak_mib <- function() {
  line <- grep("^VmHWM", readLines("/proc/self/status"), value = TRUE)
  as.numeric(gsub("\\D", "", line)) / 1024
}

not_run <- c(rate = NA_real_, peak = NA)
no_chain <- c(not_run, gap = NA)

by_parameter <- function(draws, statistic) {
  of_column <- function(j) {
    suppressWarnings(statistic(vapply(draws, function(chain) chain[, j], draws[[1]][, 1])))
  }
  columns <- ncol(draws[[1]])
  cores <- if (columns > 30) chains else 1
  vapply(parallel::mclapply(seq_len(columns), of_column, mc.cores = cores), identity, 0)
}

# The least bulk or tail effective size over the parameters, from one matrix of draws per chain.
least_ess <- function(draws) {
  min(by_parameter(draws, function(x) min(posterior::ess_bulk(x), posterior::ess_tail(x))))
}

# `gap` is the most that a mean lies from that of our `exact` draws, in standard errors.
nuts_rate <- function(task, path, exact) {
  run <- if (is_peer("nuts")) or_failure(task, measure_draws(task, path, nrow(exact)))
  if (is.null(run)) {
    return(no_chain)
  }
  by_chain <- split.data.frame(run$draws, rep(seq_len(chains), each = nrow(exact) / chains))
  variances <- by_parameter(by_chain, posterior::mcse_mean)^2 + apply(exact, 2, var) / nrow(exact)
  gap <- max(abs(colMeans(run$draws) - colMeans(exact)) / sqrt(variances))
  c(rate = least_ess(by_chain) / run$seconds, peak = run$peak, gap = gap)
}

silently <- function(call) {
  capture.output(value <- suppressWarnings(suppressMessages(call)))
  value
}

# Times the slower chain, inside its own process, so that neither forking nor loading counts.
# A chain may stand for one that is `longer` times as long. Its effective size, and the time of its
# sampling but not of its warm-up, are then multiplied by that.
run_chains <- function(chain, longer = 1) {
  runs <- parallel::mclapply(seq_len(chains), mc.cores = chains, function(number) {
    setTimeLimit(elapsed = longest_task)
    start <- Sys.time()
    draws <- silently(chain(number))
    seconds <- as.numeric(Sys.time() - start, "secs") + (longer - 1) * sum(attr(draws, "sampling"))
    list(draws = draws, seconds = seconds, peak = peak_mib())
  })
  for (run in runs) if (inherits(run, "try-error")) stop(run)
  field <- function(name) lapply(runs, `[[`, name)
  c(
    rate = longer * least_ess(field("draws")) / max(unlist(field("seconds"))),
    peak = max(unlist(field("peak")))
  )
}

# The rate from the first attempt whose chains all end in time. The other attempts are not counted.
first_in_time <- function(...) {
  for (attempt in list(...)) {
    start <- Sys.time()
    rate <- tryCatch(attempt(), error = identity)
    if (!inherits(rate, "error")) {
      return(rate)
    }
    if (as.numeric(Sys.time() - start, "secs") < longest_task) stop(rate)
    message("A chain ran out of time")
  }
  not_run
}

is_peer <- function(name) !is_set("PEERS") || name %in% setting("PEERS")

# A peer that fails, or is left out, has a dash in its case's row.
peer_rate <- function(name, case, draws) {
  rate <- get(paste0(name, "_rate"))
  if (is_peer(name)) or_failure(name, rate(case, draws), not_run) else not_run
}

r_family <- function(case) {
  switch(case$family,
    gamma = Gamma,
    negative_binomial = rstanarm::neg_binomial_2,
    get(case$family)
  )(case$link)
}

scale_median <- function(law) {
  switch(law$kind,
    exponential = log(2) / law$first,
    half_t = law$second * qt(0.75, law$first),
    gamma_precision = 1 / sqrt(qgamma(0.5, law$first, law$second))
  )
}

# rstanarm's nearest priors on the scales, each with the median of ours. A group term's is
# exponential, in units of the residual standard deviation if there is one, and lme4 puts the terms
# with most levels first. A size or a shape has a long tail, as ours implies.
rstanarm_scale_priors <- function(case) {
  priors <- list()
  median <- if (is.list(case$prior$dispersion)) scale_median(case$prior$dispersion)
  if (!is.null(median)) {
    priors$prior_aux <- switch(case$family,
      gaussian = rstanarm::exponential(log(2) / median),
      rstanarm::cauchy(0, 1 / median^2)
    )
  }
  if (length(case$terms)) {
    mean_of <- function(term) mean(vapply(term$scales, scale_median, 0)) / log(2)
    means <- vapply(case$terms, mean_of, 0)
    if (is.unsorted(-term_levels(case))) means <- means[rev(order(term_levels(case)))]
    unit <- if (case$family == "gaussian") median else 1
    priors$prior_covariance <- rstanarm::decov(scale = means / unit)
  }
  priors
}

# It has no precision weights or shared terms, and cannot hold a dispersion fixed.
suits_rstanarm <- function(case) {
  all(
    !vapply(case$terms, is_shared, NA),
    case$prior$kind == "normal", case$family == "binomial" || all(case$weights == 1),
    case$family %in% c("binomial", "poisson") || is.list(case$prior$dispersion)
  )
}

# Its function and arguments. It has only independent priors, so it gets the coefficients whitened
# by the prior, and `root` takes them back.
rstanarm_call <- function(case) {
  root <- t(chol(case$prior$covariance))
  # It also refuses a constant column other than 1, so that scale moves into the prior.
  scales <- apply(case$x %*% root, 2, function(x) if (all(x == x[1]) && x[1] > 0) x[1] else 1)
  root <- sweep(root, 2, scales, "/")
  shift <- case$offset + drop(case$x %*% case$prior$mean)
  data <- data.frame(y = case$y)
  data$x <- case$x %*% root
  if (any(case$weights != 1)) data$y <- round(cbind(case$y, 1 - case$y) * case$weights)
  labels <- "x"
  for (k in seq_along(case$terms)) {
    term <- case$terms[[k]]
    values <- sprintf("value%d_%d", k, seq_len(ncol(term$values)))
    data[c(paste0("group", k), values)] <- data.frame(factor(term$level), term$values)
    slopes <- if (all(term$values == 1)) "1" else paste(c(0, values), collapse = " + ")
    labels <- c(labels, sprintf("(%s | group%d)", slopes, k))
  }
  arguments <- c(rstanarm_scale_priors(case), list(
    reformulate(labels, "y", intercept = FALSE),
    family = r_family(case), data = data, offset = shift, prior = rstanarm::normal(0, scales),
    init = 0
  ))
  sampler <- if (length(case$terms)) rstanarm::stan_glmer else rstanarm::stan_glm
  if (!length(case$terms)) arguments$mean_PPD <- FALSE
  structure(c(sampler, arguments), root = root)
}

# A case that only a formula can state has its own call, with rstanarm's default priors.
rstanarm_rate <- function(case, draws) {
  if (is.null(case$rstanarm) && !suits_rstanarm(case)) {
    return(not_run)
  }
  call <- if (is.null(case$rstanarm)) rstanarm_call(case) else case$rstanarm
  run <- function(kept, warmup, seed) {
    settings <- list(iter = kept + warmup, warmup = warmup, seed = seed, chains = 1, refresh = 0)
    do.call(call[[1]], c(call[-1], settings))
  }
  # A first call loads its code, which is not timed.
  silently(run(2, 1, 1))
  rate <- function(longer, seed) {
    run_chains(longer = longer, function(number) {
      fit <- run(draws / chains / longer, shortened(500), seed + number)
      values <- as.matrix(fit)
      root <- attr(call, "root")
      if (!is.null(root)) values[, seq_len(ncol(root))] <- values[, seq_len(ncol(root))] %*% t(root)
      structure(values, sampling = rstan::get_elapsed_time(fit$stanfit)[, "sample"])
    })
  }
  brief <- length(case$x) > 150000 || is_set("BRIEF")
  first_in_time(function() rate(if (brief) 5 else 1, 0), function() rate(5, 2))
}

# Its chains mix slowly, so they get ten times the draws, or twice on large designs.
mcmcpack_rate <- function(case, draws) {
  prior <- case$prior
  sampler <- switch(paste(case$family, case$link, prior$kind),
    "binomial logit normal" = MCMCpack::MCMClogit,
    "binomial probit normal" = MCMCpack::MCMCprobit,
    "poisson log normal" = MCMCpack::MCMCpoisson,
    "gaussian identity independent_normal_gamma" = MCMCpack::MCMCregress
  )
  plain <- all(case$weights == 1, case$offset == 0, is.null(prior$dispersion_upper))
  if (any(is.null(sampler), !plain, length(case$x) > 50000, ncol(case$x) >= nrow(case$x))) {
    return(not_run)
  }
  arguments <- list(
    y ~ 0 + x, list(y = case$y, x = case$x),
    burnin = 1000, mcmc = draws / chains * if (length(case$x) > 20000) 2 else 10,
    b0 = prior$mean, B0 = chol2inv(chol(prior$covariance))
  )
  if (case$family == "gaussian") {
    arguments <- c(arguments, c0 = 2 * prior$shape, d0 = 2 * prior$rate)
  } else if (case$link != "probit") {
    # The best scale for a random walk, which the default exceeds many times over.
    arguments$tune <- 2.38 / sqrt(ncol(case$x))
  }
  run_chains(function(number) unclass(do.call(sampler, c(arguments, seed = number))))
}

# The median over half a second's worth of fits, or one long fit.
glm_fit_seconds <- function(case) {
  family <- r_family(case)
  times <- NULL
  while (sum(times) < shortened(0.5)) {
    start <- Sys.time()
    glm.fit(case$x, case$y, case$weights, offset = case$offset, family = family)
    times <- c(times, as.numeric(Sys.time() - start, "secs"))
  }
  median(times)
}
