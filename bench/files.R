# Reads cases from a user's files, and writes them for the Rust program.

# NAME.json holds `family`, `link`, `prior` and `data`: the path of a table whose columns are the
# response, the weight, the offset, each group term's level (from 0) and value, and the design.
# With unknown scales it also holds `group_scales`, a scale prior for each term, and `dispersion`, a
# number or a scale prior. A scale prior has `kind`, `first`, `second`, `lower` and `upper`.
# In place of `group_scales`, `terms` gives each term's `kind` ("correlated" or "shared"),
# `width` in columns of values, `scales`, `lkj` shape and `least_eigenvalue`.
read_case <- function(path) {
  case <- jsonlite::read_json(path, simplifyVector = TRUE, simplifyDataFrame = FALSE)
  table <- as.matrix(read.csv(file.path(dirname(path), case$data), colClasses = "numeric"))
  scalar_term <- function(scale) list(width = 1, scales = list(scale))
  terms <- c(case$terms, lapply(case$group_scales, scalar_term))
  ends <- cumsum(c(3, vapply(terms, function(term) 1 + term$width, 0)))
  terms <- Map(function(term, before) {
    values <- table[, before + 1 + seq_len(term$width), drop = FALSE]
    c(term, list(level = table[, before + 1], values = values))
  }, terms, ends[seq_along(terms)])
  prior <- case$prior
  if (!is.null(case$dispersion)) prior[c("kind", "dispersion")] <- list("normal", case$dispersion)
  x <- table[, -seq_len(max(ends)), drop = FALSE]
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

term_widths <- function(case) vapply(case$terms, function(term) ncol(term$values), 0)

term_effects <- function(case) term_levels(case) * term_widths(case)

is_shared <- function(term) identical(term$kind, "shared")

# In the format that src/case.rs reads.
write_case <- function(case, path = tempfile()) {
  prior <- case$prior
  scale <- function(law) {
    kind <- match(law$kind, c("exponential", "half_t", "gamma_precision"))
    c(kind, law$first, law$second, law$lower, law$upper)
  }
  terms <- Map(function(term, levels) {
    c(
      levels, ncol(term$values), length(term$scales), term$level, term$values,
      sapply(term$scales, scale), c(term$lkj, 1)[1], c(term$least_eigenvalue, 0.01)[1]
    )
  }, case$terms, term_levels(case))
  scalars <- if (prior$kind != "normal") {
    c(prior$shape, prior$rate, max(0, prior$dispersion_lower), min(Inf, prior$dispersion_upper))
  } else if (is.list(prior$dispersion)) {
    scale(prior$dispersion)
  } else {
    prior$dispersion
  }
  file <- file(path, "wb")
  on.exit(close(file))
  writeLines(c(case$family, case$link), file)
  writeBin(as.numeric(c(
    dim(case$x), length(terms), length(case$censoring), case$censoring,
    case$y, case$weights, case$offset, case$x,
    prior$mean, prior$covariance, unlist(terms), scalars
  )), file)
  path
}
