# The Markov chain samplers from R. Each runs two chains, one to a core, on exactly our posterior.

chains <- 2

peak_mib <- function() {
  line <- grep("^VmHWM", readLines("/proc/self/status"), value = TRUE)
  as.numeric(gsub("\\D", "", line)) / 1024
}

# The least bulk or tail effective size over the parameters, from one matrix of draws per chain.
least_ess <- function(draws) {
  min(vapply(seq_len(ncol(draws[[1]])), function(j) {
    parameter <- vapply(draws, function(chain) chain[, j], numeric(nrow(draws[[1]])))
    suppressWarnings(min(posterior::ess_bulk(parameter), posterior::ess_tail(parameter)))
  }, 0))
}

# Times the slower chain, inside its own process, so that neither forking nor loading counts.
run_chains <- function(chain) {
  runs <- parallel::mclapply(seq_len(chains), mc.cores = chains, function(number) {
    start <- Sys.time()
    capture.output(draws <- suppressWarnings(suppressMessages(chain(number))))
    list(draws = draws, seconds = as.numeric(Sys.time() - start, "secs"), peak = peak_mib())
  })
  for (run in runs) if (inherits(run, "try-error")) stop(run)
  field <- function(name) lapply(runs, `[[`, name)
  c(
    rate = least_ess(field("draws")) / max(unlist(field("seconds"))),
    peak = max(unlist(field("peak")))
  )
}

not_run <- c(rate = NA, peak = NA)

r_family <- function(case) get(sub("gamma", "Gamma", case$family))(case$link)

# rstanarm has only independent priors, so it gets the coefficients whitened by the prior.
rstanarm_rate <- function(case, draws) {
  if (!case$family %in% c("binomial", "poisson") || case$prior$kind != "normal") {
    return(not_run)
  }
  root <- t(chol(case$prior$covariance))
  # It also refuses a constant column other than 1, so that scale moves into the prior.
  scales <- apply(case$x %*% root, 2, function(x) if (all(x == x[1]) && x[1] > 0) x[1] else 1)
  root <- sweep(root, 2, scales, "/")
  shift <- case$offset + drop(case$x %*% case$prior$mean)
  data <- data.frame(y = case$y)
  data$x <- case$x %*% root
  if (any(case$weights != 1)) {
    if (case$family != "binomial") {
      return(not_run)
    }
    data$y <- round(cbind(case$y, 1 - case$y) * case$weights)
  }
  kept <- draws / chains / if (length(case$x) > 150000) 5 else 1
  run_chains(function(number) {
    fit <- do.call(rstanarm::stan_glm, list(
      y ~ 0 + x, r_family(case), data,
      offset = shift, prior = rstanarm::normal(0, scales), mean_PPD = FALSE,
      chains = 1, iter = kept + 500, warmup = 500, init = 0, seed = number, refresh = 0
    ))
    as.matrix(fit) %*% t(root)
  })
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

glm_fit_seconds <- function(case) {
  family <- r_family(case)
  median(replicate(500, {
    start <- Sys.time()
    glm.fit(case$x, case$y, case$weights, offset = case$offset, family = family)
    as.numeric(Sys.time() - start, "secs")
  }))
}
