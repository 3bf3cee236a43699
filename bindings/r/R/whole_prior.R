# The whole prior of a fit: what the user gave, and the library's default for each part left out.

# A pfamily from the parts of a library's prior.
pfamily_of_parts <- function(parts, model, family) {
  normal <- calibration_fields(parts, coefficient_names(model$x))
  prior <- if (!is.null(parts$shape)) {
    bounds <- parts$dispersion_bounds
    dIndependent_Normal_Gamma(
      normal$mu, normal$Sigma, parts$shape, parts$rate,
      disp_lower = if (bounds[1L] > 0) bounds[1L], disp_upper = if (bounds[2L] < Inf) bounds[2L]
    )
  } else {
    fixed <- if (!has_unit_dispersion(family)) parts[["dispersion"]]
    dNormal(normal$mu, normal$Sigma, optional(scale_of_numbers, parts$dispersion_scale) %||% fixed)
  }
  prior$prior_list$root <- structure(parts$root, covariance = normal$Sigma)
  if (!is.null(parts$group_scales)) {
    scales <- lapply(asplit(parts$group_scales, 1L), scale_of_numbers)
    prior$prior_list$group_prior <- stats::setNames(scales, names(model$groups))
  }
  prior
}

default_prior <- function(model, family) {
  pfamily_of_parts(native("default_prior", model = model, options = run_options()), model, family)
}

# The same prior on the coefficients and the groups, with another on the dispersion.
with_dispersion <- function(pfamily, dispersion) {
  values <- pfamily$prior_list
  with_extras(dNormal(values$mu, values$Sigma, dispersion), values)
}

# The value or prior that the family or `dispersion_prior` sets, which nothing else may contradict.
imposed_dispersion <- function(pfamily, family, dispersion_prior) {
  size <- .subset2(family, "size")
  imposed <- optional(as_scale_prior, dispersion_prior, "dispersion_prior")
  if (is.null(size) && is.null(imposed)) return(NULL)
  if (has_unit_dispersion(family)) {
    fail("the ", family$family, " family has no dispersion to draw", class = "invalid_prior")
  }
  stated <- !is.null(pfamily) && !isTRUE(pfamily$prior_list[["ddef"]]) &&
    !isTRUE(all.equal(pfamily$prior_list[["dispersion"]], imposed %||% (1 / size)))
  sources <- c("the family's size", "`dispersion_prior`", "`pfamily`")
  sources <- sources[c(!is.null(size), !is.null(imposed), stated)]
  if (length(sources) > 1L) {
    fail(
      paste(sources, collapse = " and "), " each set the dispersion; leave it to one",
      class = "invalid_prior"
    )
  }
  imposed %||% (1 / size)
}

# `group_prior` as a list with a name for each prior.
by_term <- function(group_prior, terms) {
  if (is.null(group_prior)) return(NULL)
  if (is.null(terms)) {
    fail("`group_prior` was given, but the formula has no group term", class = "invalid_prior")
  }
  if (!is.list(group_prior)) as_scale_prior(group_prior, "group_prior")
  if (is_scale_prior(group_prior)) group_prior <- rep(list(group_prior), length(terms))
  given <- gsub(" *\\| *", "|", names(group_prior) %||% terms[length(group_prior) == length(terms)])
  if (length(given) == 0L || !all(given %in% terms) || anyDuplicated(given)) {
    fail(
      "`group_prior` is a list of ", length(group_prior),
      if (length(given) > 0L) paste0(" (", toString(given), ")"), ", but the ",
      if (length(terms) > 1L) paste(length(terms), "group terms are: ") else "group term is: ",
      toString(terms), ". Give one prior for all, one for each in order, or a list named by some ",
      "of the terms",
      class = "invalid_prior"
    )
  }
  stats::setNames(lapply(group_prior, as_scale_prior, "group_prior"), given)
}

# The prior of another fit may know terms that this model lacks, and lack some that it has.
with_group_priors <- function(pfamily, model, given) {
  terms <- names(model$groups)
  carried <- pfamily$prior_list[["group_prior"]]
  chosen <- lapply(stats::setNames(nm = terms), function(term) given[[term]] %||% carried[[term]])
  scales <- Map(scale_for, chosen, list(model), seq_along(terms))
  report_defaults(sprintf("sd(%s)", terms[vapply(chosen, is.null, NA)]))
  pfamily$prior_list$group_prior <- if (length(terms) > 0L) scales
  pfamily
}

report_defaults <- function(parts) {
  if (length(parts) == 0L) return(invisible())
  message(
    "No prior was given for ", toString(parts), ", so a weakly informative one was scaled from ",
    "the data. pfamily() of the fit returns it."
  )
}

# dNormal() with no dispersion means 1 only where a release has given it that meaning.
with_drawn_dispersion <- function(pfamily, model, family) {
  values <- pfamily$prior_list
  if (is_scale_prior(values[["dispersion"]])) {
    return(with_dispersion(pfamily, scale_for(values$dispersion, model, 0L)))
  }
  unstated <- isTRUE(values[["ddef"]]) && has_trait(family, "drawn_dispersion")
  if (!unstated || (is.null(model$groups) && !has_size(family))) return(pfamily)
  report_defaults("the dispersion")
  with_dispersion(pfamily, scale_for(NULL, model, 0L))
}

whole_prior <- function(pfamily, model, family, group_prior = NULL, dispersion_prior = NULL) {
  if (!is.null(pfamily)) check_suits(pfamily, family, model)
  pfamily <- optional(recycled_prior, pfamily, ncol(model$x))
  given <- by_term(group_prior, names(model$groups))
  imposed <- imposed_dispersion(pfamily, family, dispersion_prior)
  if (is.null(pfamily)) {
    pfamily <- default_prior(model, family)
    message(
      if (is.null(given) && is.null(dispersion_prior)) "No prior" else "No `pfamily`",
      " was given, so a weakly informative prior was scaled from the data. pfamily() of the fit ",
      "returns it."
    )
  }
  if (!is.null(imposed)) pfamily <- with_dispersion(pfamily, imposed)
  # `$` is several times slower on an object, and this runs in every step of a Gibbs sampler.
  values <- .subset2(pfamily, "prior_list")
  if (!is.null(model$groups) || !is.null(values[["group_prior"]])) {
    pfamily <- with_group_priors(pfamily, model, given)
  }
  if (is.numeric(values[["dispersion"]]) && !values$ddef) return(pfamily)
  with_drawn_dispersion(pfamily, model, family)
}
