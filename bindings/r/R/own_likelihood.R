# A likelihood of the user's own, which must be log-concave.

as_function <- function(value, name) {
  if (is.function(value)) value else reject(value, name, "a function")
}

row_loss <- function(loss) {
  family <- plain_family("row_loss", "identity")
  structure(c(family, list(loss = as_function(loss, "loss"))), class = c("row_loss", "family"))
}

# The parts of what a user's function returned, by name, as one vector.
returned_parts <- function(value, sizes) {
  if (is.matrix(value)) value <- as.data.frame(value)
  for (name in names(sizes)) {
    part <- if (is.list(value)) value[[name]]
    if (is.numeric(part) && length(part) == sizes[[name]]) next
    fail(
      "`loss` must return a list of ", toString(backticked(names(sizes))), ", and `", name,
      "` must have ", sizes[[name]], " numbers; it is ", describe(part)
    )
  }
  as.double(unlist(value[names(sizes)], use.names = FALSE))
}

# What C calls with rows, counted from 1, and their linear predictors. A weight multiplies a loss.
row_loss_of <- function(model) {
  function(rows, eta) {
    sizes <- c(loss = 1L, slope = 1L, curvature = 1L) * length(eta)
    weights <- rep(model$weights[rows], 3L)
    values <- returned_parts(model$loss(eta, some_rows(model$response, rows)), sizes)
    ifelse(weights == 0, 0, weights * values)
  }
}

rlikelihood <- function(n, loss, pfamily, start = NULL, Gridtype = 2, sampling = NULL) {
  settings <- settle(sampling, n, Gridtype, NULL, TRUE, FALSE, FALSE)
  loss <- as_function(loss, "loss")
  if (!identical(pfamily(pfamily)$pfamily, "dNormal")) {
    reject(pfamily, "pfamily", "made by dNormal()")
  }
  prior <- native_prior(pfamily)
  size <- length(prior$mu)
  names <- rownames(prior$mu) %||% names(start) %||% sprintf("x%d", seq_len(size))
  start <- optional(as_numbers, start, "start", size, "coefficients")
  at <- function(unused, point) {
    returned_parts(loss(stats::setNames(point, names)), c(loss = 1L, gradient = size))
  }
  options <- envelope_options(settings, NULL, prior)
  drawn <- native(draw_from(
    api("envelope_from_likelihood", TRUE, at, start, open_prior(prior), open_options(options)),
    settings$n, settings$seed %||% new_seed(), settings$stream, options$progress
  ))
  structure(class = "iidglm_draws", list(
    coefficients = `colnames<-`(drawn$coefficients, names),
    coef.mode = stats::setNames(drawn$mode, names), iters = drawn$iters,
    sampler = name_of(drawn$method, known$methods), pfamily = pfamily,
    evidence = c(drawn$evidence, drawn$log_evidence_bound), format_version = fit_format
  ))
}

as.matrix.iidglm_draws <- function(x, ...) {
  refuse_unused(...)
  current(x, "x")$coefficients
}

summary.iidglm_draws <- function(object, ...) estimates_table(as.matrix(object, ...))

print.iidglm_draws <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  refuse_unused_in_print(...)
  print_estimates(NULL, summary(x), digits)
  print_lines(paste0(describe_sampling(x), "."))
  invisible(x)
}
