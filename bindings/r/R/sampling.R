# The settings of a call.

sampling_control <- function(method = "auto", threads = NULL, seed = NULL, stream = 0,
                             weighting = c("precision", "frequency"), max_candidates = NULL,
                             device = NULL, progress = NULL, effects = c("draws", "summaries"),
                             memory = NULL) {
  settings <- list(
    method = as_choice(method, "method", known$requested_methods),
    threads = optional(as_whole, threads, "threads"),
    seed = optional(as_whole, seed, "seed"),
    stream = as_whole(stream, "stream"),
    weighting = as_choice(weighting, "weighting", weighting_names),
    max_candidates = optional(as_number, max_candidates, "max_candidates"),
    device = optional(as_device, device),
    progress = optional(as_flag, progress, "progress"),
    effects = as_choice(effects, "effects", c("draws", "summaries")),
    memory = optional(as_whole, memory, "memory", 1)
  )
  class(settings) <- "sampling_control"
  settings
}

as_device <- function(device) {
  if (!is_number(device) || !device %in% seq_len(nrow(opencl_devices()))) {
    reject(device, "device", "a row number of opencl_devices()")
  }
  device
}

as_sampling <- function(sampling) {
  if (is.null(sampling)) return(sampling_control())
  if (inherits(sampling, "sampling_control")) return(sampling)
  if (!is.list(sampling)) reject(sampling, "sampling", "made by sampling_control()")
  do.call(sampling_control, sampling)
}

# 52 bits of R's stream, which is how set.seed() governs the library's.
new_seed <- function() sum(floor(runif(2L) * 2^26) * c(2^26, 1))

# Every core, which the library calls 0, unless R CMD check asks packages to keep to two.
default_threads <- function() {
  if (tolower(Sys.getenv("_R_CHECK_LIMIT_CORES_")) %in% c("", "false")) 0 else 2
}

run_options <- function(threads = NULL, progress = NULL) {
  if (is.null(threads)) {
    threads <- getOption("iidglm.threads")
    threads <- if (is.null(threads)) default_threads() else as_whole(threads, "iidglm.threads")
  }
  if (is.null(progress)) progress <- isTRUE(getOption("iidglm.progress", interactive()))
  list(threads = threads, progress = progress)
}

last_settled <- new.env(parent = emptyenv())

# Merges sampling_control() with the arguments that every fitting function takes.
settle <- function(sampling, n, Gridtype, n_envopt, use_parallel, use_opencl, verbose,
                   progbar = NULL) {
  # A Gibbs sampler repeats the same arguments, which need no second check.
  arguments <- list(sampling, n, Gridtype, n_envopt, use_parallel, use_opencl, verbose, progbar)
  if (identical(arguments, last_settled$arguments)) return(last_settled$settings)
  settings <- unclass(as_sampling(sampling))
  settings$n <- as_draw_count(n)
  settings$Gridtype <- as_whole(Gridtype, "Gridtype", 1, 4)
  settings$expected_draws <- as_whole(n_envopt %||% settings$n, "n_envopt", 1)
  settings$verbose <- as_flag(verbose, "verbose")
  if (!as_flag(use_parallel, "use_parallel")) settings$threads <- 1
  if (as_flag(use_opencl, "use_opencl") && is.null(settings$device)) {
    settings$device <- preferred_device()
    if (is.null(settings$device)) {
      warning("no OpenCL device can be used, so the CPU is; see diagnose_iidglm()", call. = FALSE)
    }
  }
  settings$progress <- settings$progress %||% optional(as_flag, progbar, "progbar") %||%
    if (settings$verbose) TRUE
  if (!use_opencl) list2env(list(arguments = arguments, settings = settings), last_settled)
  settings
}

# Gridtype 2 means "the cheapest", and so frees the library to leave the grid. The other three name
# a grid, which a Gaussian model does not need.
envelope_options <- function(settings, model, prior) {
  names_grid <- settings$method == "auto" && settings$Gridtype != 2 && !is_normal_model(model)
  c(run_options(settings$threads, settings$progress), list(
    method = known$methods[[if (names_grid) "grid" else settings$method]],
    Gridtype = settings$Gridtype, expected_draws = settings$expected_draws,
    device = settings$device, estimate_dispersion = isTRUE(prior$estimate_dispersion),
    limits = c(
      "options_set_max_candidates" = settings$max_candidates,
      "options_set_memory" = settings[["memory"]],
      "options_set_dispersion_percentile" = prior$max_disp_perc
    )
  ))
}
