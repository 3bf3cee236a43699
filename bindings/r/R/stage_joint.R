# The stages of the joint grid for a Gaussian model's coefficients and dispersion.

EnvelopeCentering <- function(y, x, mu, P, offset, wt, shape, rate, Gridtype = 2L,
                              verbose = FALSE) {
  labels <- utils::modifyList(stage_labels, list(offset = "`offset`"))
  model <- new_model(gaussian(), x, y, wt, offset, labels = labels)
  prior <- prior_from_precision(
    "dIndependent_Normal_Gamma", mu, P, ncol(model$x),
    shape = as_positive(shape, "shape"), rate = as_positive(rate, "rate"), disp_lower = 0,
    disp_upper = Inf
  )
  options <- stage_options(Gridtype, verbose = verbose)
  centring <- native(about = model, {
    api("dispersion_centre", open_model(model), open_prior(prior), open_options(options))
  })
  list(dispersion = centring$dispersion, RSS_post = centring$expected_squares)
}

# The count of observations says what the weights mean.
joint_model <- function(y, x, alpha, wt, n_obs = NULL) {
  model <- stage_model("gaussian", "identity", y, x, alpha, wt)
  rows <- sum(model$weights > 0)
  n_obs <- optional(as_number, n_obs, "n_obs") %||% rows
  if (isTRUE(n_obs == rows)) return(model)
  if (isTRUE(all.equal(n_obs, sum(model$weights)))) {
    return(stage_model("gaussian", "identity", y, x, alpha, wt, "frequency"))
  }
  if (n_obs == length(model$y)) return(model)
  reject(n_obs, "n_obs", sprintf(
    "the %d rows of positive weight, or %s, the sum of frequency weights", rows, sum(model$weights)
  ))
}

open_joint <- function(standard, gamma, options) {
  api(
    "standard_model_joint_envelope", standard, gamma$shape, gamma$rate, gamma$disp_lower,
    gamma$disp_upper, gamma$expected_squares, options
  )
}

# The joint grid's cells, in its own axes, and the facts about its dispersion.
joint_stage <- function(model, standard, gamma, options) {
  cells <- standard_stage(model, standard, options, function(standard, options) {
    envelope_details(open_joint(standard, gamma, options), options, Inf)
  })
  centring <- standard_stage(model, standard, options, function(standard, options) {
    prior <- api("standard_model_prior", standard)
    prior <- api("prior_with_gamma_precision", prior, gamma$shape, gamma$rate, 0, Inf)
    api("dispersion_centre", open_model(model), prior, options)
  })
  list(
    cells = cells, least_squares = centring$least_squares,
    gamma_list = list(
      shape3 = centring$shape, rate2 = gamma$rate + centring$least_squares / 2,
      disp_upper = cells$bounds[2L], disp_lower = cells$bounds[1L], prior_shape = gamma$shape,
      prior_rate = gamma$rate, n_obs = observations_of(model)
    )
  )
}

observations_of <- function(model) {
  frequency <- weighting_names[model$weighting] == "frequency"
  if (frequency) sum(model$weights) else sum(model$weights > 0)
}

joint_gamma <- function(shape, rate, disp_lower, disp_upper, squares, called) {
  list(
    shape = as_positive(shape, called[1L]), rate = as_positive(rate, called[2L]),
    disp_lower = optional(as_number, disp_lower, "disp_lower") %||% 0,
    disp_upper = optional(as_number, disp_upper, "disp_upper") %||% Inf,
    expected_squares = as_positive(squares, called[3L])
  )
}

# Without three points everywhere, the joint grid has them wherever they save candidates.
joint_sizing <- function(points) if (all(points == 3)) 3 else 1

build_joint <- function(model, standard, gamma, options) {
  if (gamma$disp_upper == Inf && is.null(options$limits)) {
    fail("the joint grid needs a bound on the dispersion; give `disp_upper` or `max_disp_perc`")
  }
  joint <- joint_stage(model, standard, gamma, options)
  cells <- joint$cells
  list(
    Env_out = new_stage_envelope(cells, cells$data_precision, cells$cost[1L]),
    gamma_list = joint$gamma_list, UB_list = list(RSS_ML = joint$least_squares),
    diagnostics = list(
      dispstar = cells$mode_dispersion, shape2 = joint$gamma_list$shape3,
      rate3 = gamma$rate + gamma$expected_squares / 2, shape3 = joint$gamma_list$shape3,
      origin = cells$origin, transform = cells$transform
    )
  )
}

# An envelope for the coefficients was built with the weights over some dispersion. Its largest
# gradient tells which, and all its cells must then be the model's.
check_coefficient_grid <- function(envelope, y, x, mu, P, alpha, wt, options) {
  model <- joint_model(y, x, alpha, wt)
  layout_of(envelope, "Env", ncol(model$x))
  loss <- function(weights) {
    EnvelopeEval(t(envelope$thetabars), y, x, mu, P, alpha, weights, "gaussian", "identity")$cbars
  }
  moved <- loss(0)
  theirs <- envelope$cbars - moved
  largest <- which.max(abs(theirs))
  precision <- theirs[largest] / (loss(model$weights) - moved)[largest]
  if (!isTRUE(precision > 0 && precision < Inf)) {
    foreign_envelope("Env", "no dispersion gives its `cbars`")
  }
  checked_grid(envelope, "Env", joint_model(y, x, alpha, model$weights * precision), mu, P, options)
}

# The least sum of squares is computed, so the caller's is not needed.
check_unneeded_squares <- function(squares) {
  if (!is.null(squares) && !isTRUE(is.na(squares))) as_number(squares, "RSS_ML")
}

EnvelopeDispersionBuild <- function(Env, Shape, Rate, P, y, x, alpha, n_obs, RSS_post, RSS_ML, mu,
                                    wt, max_disp_perc = 0.99, disp_lower = NULL,
                                    disp_upper = NULL, verbose = FALSE, use_parallel = TRUE) {
  model <- joint_model(y, x, alpha, wt, n_obs)
  check_unneeded_squares(RSS_ML)
  gamma <- joint_gamma(
    Shape, Rate, disp_lower, disp_upper, RSS_post, c("Shape", "Rate", "RSS_post")
  )
  options <- stage_options(
    use_parallel = use_parallel, verbose = verbose,
    max_disp_perc = optional(as_share, max_disp_perc, "max_disp_perc")
  )
  grid <- check_coefficient_grid(Env, y, x, mu, P, alpha, wt, options)
  options$Gridtype <- joint_sizing(grid$points)
  build_joint(model, grid$standard, gamma, options)
}

EnvelopeOrchestrator <- function(bstar2, A, y, x2, mu2, P2, alpha, wt, n, Gridtype, n_envopt, shape,
                                 rate, RSS_Post2, RSS_ML, max_disp_perc, disp_lower, disp_upper,
                                 use_parallel = TRUE, use_opencl = FALSE, verbose = FALSE) {
  model <- joint_model(y, x2, alpha, wt)
  check_unneeded_squares(RSS_ML)
  standard <- standard_parts(
    model, mu2, P2, bstar2, diag(as_square(A, "A", ncol(model$x))),
    list(centre = "bstar2", moved_mean = "mu2", moved_precision = "P2")
  )
  gamma <- joint_gamma(
    shape, rate, disp_lower, disp_upper, RSS_Post2, c("shape", "rate", "RSS_Post2")
  )
  options <- stage_options(
    Gridtype, n, n_envopt, use_parallel, use_opencl, verbose,
    max_disp_perc = optional(as_share, max_disp_perc, "max_disp_perc")
  )
  options$Gridtype <- 3
  built <- build_joint(model, standard, gamma, options)
  c(
    list(Env = sort_stage_envelope(built$Env_out)), built[-1L],
    list(low = built$gamma_list$disp_lower, upp = built$gamma_list$disp_upper)
  )
}

rIndepNormalGammaReg_std <- function(n, y, x, mu, P, alpha, wt, f2, Envelope, gamma_list, UB_list,
                                     family, link, progbar = TRUE, verbose = FALSE) {
  n <- as_draw_count(n)
  as_choice(family, "family", "gaussian")
  as_choice(link, "link", "identity")
  needed <- c("shape3", "rate2", "disp_upper", "disp_lower", "prior_shape", "prior_rate", "n_obs")
  if (!is.list(gamma_list) || !all(vapply(gamma_list[needed], is_number, NA))) {
    fail("`gamma_list` must be that of EnvelopeDispersionBuild() or EnvelopeOrchestrator()")
  }
  model <- tryCatch(joint_model(y, x, alpha, wt, gamma_list$n_obs), iidglm_error = function(error) {
    joint_model(y, x, alpha, wt)
  })
  sizing <- joint_sizing(layout_of(Envelope, "Envelope", ncol(model$x))$points)
  options <- stage_options(sizing, n, verbose = verbose, progbar = if (!missing(progbar)) progbar)
  standard <- standard_parts(model, mu, P)
  # Both bounds are given, so no sum of squares is read.
  gamma <- joint_gamma(
    gamma_list$prior_shape, gamma_list$prior_rate, gamma_list$disp_lower, gamma_list$disp_upper, 1,
    c("gamma_list$prior_shape", "gamma_list$prior_rate")
  )
  joint <- joint_stage(model, standard, gamma, options)
  check_same_cells(Envelope, "Envelope", joint$cells)
  if (!isTRUE(all.equal(gamma_list[needed], joint$gamma_list))) {
    foreign_envelope("gamma_list", "its `shape3`, `rate2` or `n_obs` is not this model's")
  }
  if (!is.list(UB_list) || !isTRUE(all.equal(UB_list[["RSS_ML"]], joint$least_squares))) {
    foreign_envelope("UB_list", "its `RSS_ML` is not this model's")
  }
  drawn <- standard_stage(model, standard, options, function(standard, handle) {
    draw_from(open_joint(standard, gamma, handle), n, new_seed(), 0, options$progress)
  })
  list(
    beta_out = drawn$coefficients, disp_out = drawn$dispersion, iters_out = c(drawn$iters),
    weight_out = rep(1, n)
  )
}
