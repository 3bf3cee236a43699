# Building the grid of a standard form, and drawing from it.

EnvelopeBuild <- function(bStar, A, y, x, mu, P, alpha, wt, family = "binomial", link = "logit",
                          Gridtype = 2L, n = 1L, n_envopt = NULL, sortgrid = FALSE,
                          use_opencl = FALSE, verbose = FALSE) {
  model <- stage_model(family, link, y, x, alpha, wt)
  standard <- standard_parts(model, mu, P, bStar, diag(as_square(A, "A", ncol(model$x))))
  sortgrid <- as_flag(sortgrid, "sortgrid")
  options <- stage_options(Gridtype, n, n_envopt, use_opencl = use_opencl, verbose = verbose)
  plan <- plan_grid(standard$data_precision, "A", options)
  if (verbose) message("Building a grid of ", prod(plan$points), " cells")
  cells <- standard_cells(model, standard, options, plan$points)
  envelope <- new_stage_envelope(cells, standard$data_precision, plan$candidates)
  if (sortgrid) sort_stage_envelope(envelope) else envelope
}

# The standard model and points of an envelope, once it is known to belong to the model.
checked_grid <- function(envelope, name, model, mu, P, options) {
  layout <- layout_of(envelope, name, ncol(model$x))
  called <- list(data_precision = paste0(name, "$a1"))
  standard <- standard_parts(model, mu, P, layout$centre, layout$curvature, called)
  check_same_cells(envelope, name, standard_cells(model, standard, options, layout$points))
  list(standard = standard, points = layout$points)
}

rNormalGLM_std <- function(n, y, x, mu, P, alpha, wt, f2, Envelope, family, link, progbar = 1L) {
  n <- as_draw_count(n)
  model <- stage_model(family, link, y, x, alpha, wt)
  options <- stage_options(n = n, progbar = if (!missing(progbar)) progbar)
  grid <- checked_grid(Envelope, "Envelope", model, mu, P, options)
  draw <- function(options, points) {
    standard_stage(model, grid$standard, options, function(standard, handle) {
      envelope <- if (is.null(points)) {
        api("envelope_new", open_model(model), api("standard_model_prior", standard), handle)
      } else {
        api("standard_model_envelope", standard, points, handle)
      }
      draw_from(envelope, n, new_seed(), 0, options$progress)
    })
  }
  drawn <- tryCatch(draw(options, grid$points), iidglm_too_costly = function(error) {
    caution(
      "`Envelope` would need too many candidates per draw, so these exact draws come from an ",
      "envelope around the true mode; give a closer mode and Hessian, or more points",
      class = "too_costly"
    )
    draw(utils::modifyList(options, list(method = known$methods[["auto"]], Gridtype = 2)), NULL)
  })
  list(out = drawn$coefficients, draws = c(drawn$iters))
}
