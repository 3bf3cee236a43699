# From a formula or matrices to a model: the list of family, design, response, weights and offset
# that the library reads.

# In the order of the IIDGLM_FAMILY_, IIDGLM_LINK_ and IIDGLM_WEIGHTING_ codes.
family_names <- c("gaussian", "binomial", "poisson", "Gamma", "quasibinomial", "quasipoisson")
link_names <- c("identity", "log", "logit", "probit", "cloglog")
weighting_names <- c("precision", "frequency")

links_of <- function(family) {
  switch(if (is.character(family)) family else family$family,
    gaussian = "identity",
    binomial = ,
    quasibinomial = c("logit", "probit", "cloglog"),
    poisson = ,
    quasipoisson = ,
    Gamma = "log"
  )
}

is_binomial <- function(family) any(family$family == c("binomial", "quasibinomial"))
is_quasi <- function(family) any(family$family == c("quasibinomial", "quasipoisson"))
has_unit_dispersion <- function(family) any(family$family == c("binomial", "poisson"))

as_family <- function(family) {
  given <- family
  if (is.character(family) && length(family) == 1L && family %in% family_names) {
    family <- getExportedValue("stats", family)
  }
  if (is.function(family)) family <- family()
  name <- if (inherits(family, "family")) .subset2(family, "family")
  if (!any(name == family_names)) reject(name %||% given, "family", toString(family_names))
  links <- links_of(name)
  if (!any(.subset2(family, "link") == links)) {
    fail(
      "the ", family$link, " link is not offered for the ", family$family, " family; use ",
      paste0(family$family, "(link = \"", links, "\")", collapse = " or "),
      class = "unsupported"
    )
  }
  family
}

# Successes and failures become a proportion, with the trials folded into the weights.
from_counts <- function(counts, weights) {
  bad <- which(!is.finite(counts) | counts < 0, arr.ind = TRUE)
  if (nrow(bad) > 0L) {
    fail(
      "the response is ", counts[bad[1L, , drop = FALSE]], " in row ", bad[1L, 1L], ", column ",
      bad[1L, 2L], "; successes and failures must be finite and at least 0",
      class = "invalid_data"
    )
  }
  trials <- counts[, 1L] + counts[, 2L]
  list(y = ifelse(trials > 0, counts[, 1L] / trials, 0), weights = weights * trials)
}

new_model <- function(family, x, y, weights = NULL, offset = NULL, weighting = "precision") {
  family <- unclass(family)
  x <- as_matrix(x, "x")
  rows <- nrow(x)
  weights <- as_per_row(weights, "weights", rows, 1)
  if (is.list(y)) y <- as_matrix(y, "y")
  if (is_binomial(family)) {
    if (is.factor(y)) y <- as.integer(y) > 1L
    if (is.matrix(y) && identical(dim(y), c(rows, 2L))) {
      counts <- from_counts(as_matrix(y, "y"), weights)
      y <- counts$y
      weights <- as.double(counts$weights)
    }
  }
  list(
    family = match(family$family, family_names),
    link = match(family$link, link_names),
    weighting = match(weighting, weighting_names),
    x = x,
    y = as_numbers(y, "y", rows),
    weights = weights,
    offset = as_per_row(offset, "offset", rows, 0)
  )
}

# The model frame of a call with the arguments of glm(). `data` is passed by value so that its
# expression is evaluated once.
frame_of_call <- function(call, formula, data, caller) {
  passed <- intersect(
    names(call), c("subset", "weights", "offset", "na.action", "etastart", "mustart")
  )
  request <- as.call(c(
    quote(stats::model.frame), stats::as.formula(formula, env = caller),
    data = if (!is.null(data)) quote(.iidglm_data),
    as.list(call)[passed],
    drop.unused.levels = TRUE
  ))
  eval(request, list(.iidglm_data = data), caller)
}

model_of_frame <- function(frame, family, contrasts, weighting = "precision") {
  terms <- attr(frame, "terms")
  if (attr(terms, "response") == 0L) fail("the formula has no response to the left of `~`")
  if (nrow(frame) == 0L) fail("no rows are left to fit", class = "invalid_data")
  new_model(
    family, stats::model.matrix(terms, frame, contrasts), stats::model.response(frame),
    stats::model.weights(frame), stats::model.offset(frame), weighting
  )
}

coefficient_names <- function(x) {
  names <- dimnames(x)[[2L]]
  if (!is.null(names) && all(nzchar(names))) return(names)
  numbered <- paste0("x", seq_len(ncol(x)))
  if (is.null(names)) numbered else ifelse(nzchar(names), names, numbered)
}
