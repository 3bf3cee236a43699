# Truncated distributions.

# The IIDGLM_NORMAL_ flags.
flag_log <- 1L
flag_upper_tail <- 2L
flag_width <- 4L

# `arrays` has the library's names, and `labels` the caller's. As in R's own distributions, the
# arrays are recycled and NA gives NA.
truncated <- function(distribution, arrays, labels, n = NULL, flags = 0L) {
  given <- !vapply(arrays, is.null, NA) | !names(arrays) %in% c("lower", "upper")
  arrays <- Map(as_numbers, arrays[given], labels[given])
  count <- if (is.null(n)) {
    max(lengths(arrays)) * all(lengths(arrays) > 0L)
  } else {
    as_draw_count(n, 0)
  }
  arrays <- lapply(arrays, function(array) array[rep_len(seq_len(max(length(array), 1L)), count)])
  known <- !Reduce(`|`, lapply(arrays, is.na))
  values <- rep(NA_real_, count)
  arrays <- lapply(arrays, `[`, known)
  count <- sum(known)
  law <- unname(arrays[c("first", "second", "lower", "upper")])
  request <- if (!is.null(n)) {
    c("_draw", count, law, new_seed(), 0, draws = count)
  } else if (!is.null(arrays[["p"]])) {
    c("_quantile", count, list(arrays$p), law, flags, quantiles = count)
  } else {
    c("_probability", count, unname(arrays[c("from", "to")]), law, flags, probabilities = count)
  }
  request[[1L]] <- paste0("truncated_", chartr(" ", "_", distribution), request[[1L]])
  values[known] <- do.call(api, request)
  values
}

pnorm_ct <- function(a = -Inf, b = Inf, mu = 0, sigma = 1, log.p = TRUE, Diff = FALSE) {
  truncated(
    "normal", list(from = a, to = b, first = mu, second = sigma), c("a", "b", "mu", "sigma"),
    flags = flag_log * as_flag(log.p, "log.p") + flag_width * as_flag(Diff, "Diff")
  )
}

rnorm_ct <- function(n, lgrt, lglt, mu = 0, sigma = 1) {
  n <- as_draw_count(n, 0)
  recycled <- function(value, name) rep_len(as_numbers(value, name), n)
  normal <- list(first = recycled(mu, "mu"), second = recycled(sigma, "sigma"))
  end <- function(log_tail, name, flags) {
    arrays <- c(list(p = recycled(log_tail, name)), normal)
    truncated("normal", arrays, c(name, "mu", "sigma"), flags = flags)
  }
  ends <- list(
    lower = end(lgrt, "lgrt", flag_log + flag_upper_tail), upper = end(lglt, "lglt", flag_log)
  )
  empty <- which(ends$lower >= ends$upper)
  if (length(empty) > 0L) {
    fail("exp(lgrt) + exp(lglt) must be above 1, and is not in entry ", empty[1L])
  }
  truncated("normal", c(normal, ends), c("mu", "sigma", "lgrt", "lglt"), n)
}

rgamma_ct <- function(n, shape, rate, lower_prec = NULL, upper_prec = NULL) {
  truncated(
    "gamma", list(first = shape, second = rate, lower = lower_prec, upper = upper_prec),
    c("shape", "rate", "lower_prec", "upper_prec"), n
  )
}

pinvgamma_ct <- function(dispersion, shape, rate) {
  truncated(
    "inverse gamma", list(to = dispersion, first = shape, second = rate),
    c("dispersion", "shape", "rate")
  )
}

qinvgamma_ct <- function(p, shape, rate, disp_upper, disp_lower) {
  truncated(
    "inverse gamma",
    list(p = p, first = shape, second = rate, lower = disp_lower, upper = disp_upper),
    c("p", "shape", "rate", "disp_lower", "disp_upper")
  )
}

rinvgamma_ct <- function(n, shape, rate, disp_upper, disp_lower) {
  truncated(
    "inverse gamma", list(first = shape, second = rate, lower = disp_lower, upper = disp_upper),
    c("shape", "rate", "disp_lower", "disp_upper"), n
  )
}
