# Reads cases from a user's files, and writes them for the Rust program.

# NAME.json holds `family`, `link`, `prior` and `data`: the path of a table whose columns are the
# response, the weight, the offset, each group term's level (from 0) and value, and the design.
# With unknown scales it also holds `group_scales`, a scale prior for each term, and `dispersion`, a
# number or a scale prior. A scale prior has `kind`, `first`, `second`, `lower` and `upper`.
read_case <- function(path) {
  case <- jsonlite::read_json(path, simplifyVector = TRUE, simplifyDataFrame = FALSE)
  table <- as.matrix(read.csv(file.path(dirname(path), case$data), colClasses = "numeric"))
  terms <- lapply(seq_along(case$group_scales), function(k) {
    list(level = table[, 2 + 2 * k], values = table[, 3 + 2 * k], scale = case$group_scales[[k]])
  })
  prior <- case$prior
  if (!is.null(case$dispersion)) prior[c("kind", "dispersion")] <- list("normal", case$dispersion)
  x <- table[, -seq_len(3 + 2 * length(terms)), drop = FALSE]
  if (!is.null(prior$covariance)) prior$covariance <- matrix(prior$covariance, ncol(x))
  new_case(case$family, case$link, x, table[, 1], prior, table[, 2], table[, 3], terms)
}

case_names <- function(paths) sub("[.]json$", "", basename(paths))

# Those whose priors the benchmark knows.
read_cases <- function(paths) {
  cases <- setNames(lapply(paths, read_case), case_names(paths))
  Filter(function(case) case$prior$kind %in% c("normal", "independent_normal_gamma"), cases)
}

term_levels <- function(case) vapply(case$terms, function(term) max(term$level) + 1, 0)

# In the format that src/case.rs reads.
write_case <- function(case, path = tempfile()) {
  prior <- case$prior
  scale <- function(law) {
    kind <- match(law$kind, c("exponential", "half_t", "gamma_precision"))
    c(kind, law$first, law$second, law$lower, law$upper)
  }
  terms <- Map(
    function(term, levels) c(levels, term$level, term$values, scale(term$scale)),
    case$terms, term_levels(case)
  )
  scalars <- if (prior$kind != "normal") {
    c(prior$shape, prior$rate, max(0, prior$dispersion_lower), min(Inf, prior$dispersion_upper))
  } else if (is.list(prior$dispersion)) {
    scale(prior$dispersion)
  } else {
    prior$dispersion
  }
  writeBin(as.numeric(c(
    match(case$family, c("gaussian", "binomial", "poisson", "gamma", "negative_binomial")),
    match(case$link, c("identity", "log", "logit", "probit", "cloglog")),
    dim(case$x), length(terms), case$y, case$weights, case$offset, case$x,
    prior$mean, prior$covariance, unlist(terms), scalars
  )), path)
  path
}
