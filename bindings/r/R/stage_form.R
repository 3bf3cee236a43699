# The first stages of the grid's pipeline: the standard form, its size and its evaluation.

stage_labels <- list(y = "`y`", x = "`x`", weights = "`wt`", offset = "`alpha`")

# As native(). `called` gives the library's arguments the names that the caller knows them by.
stage <- function(code, model = NULL, called = NULL) {
  native(code, list(x = model$x, labels = c(model$labels, lapply(called, backticked))))
}

stage_options <- function(Gridtype = 3, n = 1, n_envopt = NULL, use_parallel = TRUE,
                          use_opencl = FALSE, verbose = FALSE, progbar = NULL,
                          max_disp_perc = NULL) {
  settings <- settle(NULL, n, Gridtype, n_envopt, use_parallel, use_opencl, verbose, progbar)
  settings$method <- "grid"
  envelope_options(settings, NULL, list(max_disp_perc = max_disp_perc))
}

stage_model <- function(family, link, y, x, alpha, wt, weighting = "precision") {
  families <- c("binomial", "quasibinomial", "poisson", "quasipoisson", "Gamma", "gaussian")
  family <- as_choice(family, "family", families, partial = FALSE)
  without_walls <- function(link) !has_walls(do.call(family_named(family), list(link = link)))
  link <- as_choice(link, "link", Filter(without_walls, links_of(family)), partial = FALSE)
  new_model(plain_family(family, link), x, y, wt, alpha, weighting, stage_labels)
}

# The parts of a standard model beside its rows. The centre and curvature only place a grid.
standard_parts <- function(model, mu, P, centre = NULL, curvature = NULL, called = list()) {
  size <- ncol(model$x)
  called <- utils::modifyList(
    list(centre = "bStar", data_precision = "A", moved_mean = "mu", moved_precision = "P"), called
  )
  entries <- function(value, name) as_numbers(value %||% numeric(size), name, size, "coefficients")
  list(
    centre = entries(centre, called$centre),
    data_precision = entries(curvature, called$data_precision),
    moved_mean = as_numbers(mu, called$moved_mean, size, "coefficients"),
    moved_precision = as_square(P, called$moved_precision, size), called = called
  )
}

# Calls `use` with the handles of a standard model and of the options.
standard_stage <- function(model, standard, options, use) {
  stage(model = model, called = standard$called, use(api(
    "standard_model_from_parts", open_model(model), 1, standard$centre, standard$data_precision,
    standard$moved_mean, standard$moved_precision
  ), open_options(options)))
}

standard_cells <- function(model, standard, options, points) {
  standard_stage(model, standard, options, function(standard, options) {
    api("standard_model_cells", standard, points, options)
  })
}

# A normal prior as the library reads it, from its precision.
prior_from_precision <- function(kind, mu, P, size, ...) {
  P <- as_square(P, "P", size)
  factor <- if (all(is.finite(P)) && isSymmetric(unname(P), tol = 1e-8)) {
    tryCatch(chol(P), error = function(error) NULL)
  }
  if (is.null(factor)) fail("`P` must be symmetric and positive definite", class = "invalid_prior")
  list(
    kind = match(kind, names(prior_kinds)), mu = as_numbers(mu, "mu", size, "coefficients"),
    root = backsolve(factor, diag(size)), ...
  )
}

glmb_Standardize_Model <- function(y, x, P, bstar, A1) {
  # Neither the family nor the response enters the standard form.
  model <- stage_model("gaussian", "identity", numeric(NROW(y)), x, 0, 1)
  size <- ncol(model$x)
  prior <- prior_from_precision("dNormal", numeric(size), P, size, dispersion = 1)
  parts <- stage(model = model, called = list(mode = "bstar", hessian = "A1"), {
    api("standard_model_parts", api(
      "standard_model_new", open_model(model), open_prior(prior),
      as_numbers(bstar, "bstar", size, "coefficients"), as_square(A1, "A1", size), open_options()
    ))
  })
  list(
    bstar2 = matrix(parts$centre), A = diag(parts$data_precision, size), x2 = parts$design,
    mu2 = matrix(parts$mean), P2 = parts$moved_precision, L2Inv = parts$whitening,
    L3Inv = parts$rotation
  )
}

plan_grid <- function(curvature, name, options) {
  curvature <- as_numbers(curvature, name)
  if (length(curvature) == 0L) reject(curvature, name, "a number for each coefficient")
  plan <- stage(called = list(data_precision = name), api(
    "grid_plan", length(curvature), curvature, open_options(options),
    points = length(curvature), widths = NULL
  ))
  list(points = as.integer(plan$points), candidates = plan$candidates)
}

EnvelopeOpt <- function(a1, n, core_cnt = 1L) {
  # Sharing the cells among cores weighs against the draws as more draws would.
  draws <- min(as_whole(n, "n", 1) * as_whole(core_cnt, "core_cnt", 1), 2^53)
  plan_grid(a1, "a1", stage_options(Gridtype = 2, n_envopt = draws))$points
}

EnvelopeSize <- function(a, G1, Gridtype = 2L, n = 1000L, n_envopt = -1, use_opencl = FALSE,
                         verbose = FALSE) {
  if (is_number(n_envopt) && n_envopt == -1) n_envopt <- NULL
  options <- stage_options(Gridtype, n, n_envopt, use_opencl = use_opencl, verbose = verbose)
  plan <- plan_grid(a, "a", options)
  G1 <- as_shaped(G1, "G1", c(3L, length(plan$points)))
  three <- plan$points == 3L
  list(
    G2 = lapply(seq_along(three), function(j) unname(G1[if (three[j]) 1:3 else 2L, j])),
    GIndex1 = lapply(three, function(cut) if (cut) 1:3 else whole_line),
    E_draws = plan$candidates, gridindex = plan$points
  )
}

EnvelopeEval <- function(G4, y, x, mu, P, alpha, wt, family, link, use_opencl = FALSE,
                         verbose = FALSE) {
  model <- stage_model(family, link, y, x, alpha, wt)
  points <- t(as_shaped(G4, "G4", c(ncol(model$x), NCOL(G4))))
  if (!all(is.finite(points))) fail("`G4` must be finite")
  options <- stage_options(use_opencl = use_opencl, verbose = verbose)
  loss <- standard_stage(model, standard_parts(model, mu, P), options, function(standard, options) {
    api("standard_model_loss", standard, nrow(points), points, options)
  })
  list(NegLL = as.double(loss$losses), cbars = loss$gradients %||% points)
}

as_shaped <- function(value, name, shape) {
  value <- as_matrix(value, name)
  if (any(dim(value) != shape)) {
    fail(
      subject(name), " is ", nrow(value), " by ", ncol(value), "; it must be ", shape[1L], " by ",
      shape[2L]
    )
  }
  value
}
