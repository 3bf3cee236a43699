# The whole prior of a fit: what the user gave, which the library completes with its defaults.

# The same prior on the coefficients and the groups, with another on the dispersion.
with_dispersion <- function(pfamily, dispersion) {
  values <- pfamily$prior_list
  with_extras(dNormal(values$mu, values$Sigma, dispersion), values)
}

# The value or prior that the family or `dispersion_prior` sets, which nothing else may contradict.
imposed_dispersion <- function(pfamily, family, imposed) {
  size <- .subset2(family, "size")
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

# The name by which a list of priors knows each row of the table: `g` or `x|g` for a standard
# deviation, `cor(g)` for a term's correlations, and the level for a dispersion.
prior_keys <- function(table, model) {
  keys <- table$name
  for (row in which(table$term > 0 & table$role %in% c("sd", "correlation"))) {
    term <- model$groups[[table$term[row]]]
    keys[row] <- if (table$role[row] == "correlation") {
      paste0("cor(", term$group, ")")
    } else {
      scale_names(model)[[table$term[row]]][table$parts[row, 1L]]
    }
  }
  replace(keys, table$role == "dispersion", model[["dispersion_names"]] %||% "dispersion")
}

# For each term, the names of its standard deviations.
scale_names <- function(model) {
  Map(function(name, term) {
    if (is.null(term[["group"]])) name else term_name(term$effects, term$group)
  }, names(model$groups), model$groups)
}

check_keys <- function(names, count, keys, argument, others) {
  if (length(names) > 0L && all(names %in% c(keys, others)) && !anyDuplicated(names)) return()
  kind <- if (argument == "group_prior") "group term" else "dispersion"
  fail(
    "`", argument, "` is a list of ", count,
    if (length(names) > 0L) paste0(" (", toString(names), ")"), ", but the ",
    if (length(keys) > 1L) paste0(length(keys), " ", kind, "s are: ") else paste(kind, "is: "),
    toString(keys), ". Give one prior for all, one for each in order, or a list named by some ",
    "of them", if (length(others) > 0L) paste(" or by", toString(others)),
    class = "invalid_prior"
  )
}

# An argument that has one prior for all `keys`, one for each, or a list named by some of them or of
# the `others`, as a named list.
by_name <- function(given, keys, argument, others = NULL) {
  if (is.null(given)) return(NULL)
  if (length(keys) == 0L) {
    fail("`group_prior` was given, but the formula has no group term", class = "invalid_prior")
  }
  if (!is.list(given)) as_scale_prior(given, argument)
  if (is_correlation_prior(given) && length(others) > 0L) {
    return(sapply(others, function(key) given, simplify = FALSE))
  }
  if (is.object(given)) given <- rep(list(given), length(keys))
  names <- names(given) %||% keys[length(given) == length(keys)]
  spelt <- sub("^1\\|", "", gsub(" *\\| *", "|", sub("^sd\\((.*)\\)$", "\\1", names)))
  names <- ifelse(names %in% keys, names, spelt)
  check_keys(names, length(given), keys, argument, others)
  check <- function(prior, name) {
    (if (name %in% others) as_correlation_prior else as_scale_prior)(prior, argument)
  }
  stats::setNames(Map(check, given, names), names)
}

# For each row of the table, the prior that the call gives it, or else `pfamily`, or NULL. The prior
# of another fit may know parameters that this model lacks.
given_priors <- function(priors, imposed, table, model) {
  values <- priors$pfamily$prior_list
  keys <- prior_keys(table, model)
  of <- function(role) unique(keys[table$role == role])
  named <- function(role, ...) ifelse(table$role %in% role, c(list(), ...)[keys], list(NULL))
  if (is.numeric(imposed)) imposed <- scale_fixed(sqrt(imposed))
  if (is.null(imposed) && is.list(values[["dispersion"]])) imposed <- values$dispersion
  groups <- by_name(priors$group_prior, of("sd"), "group_prior", of("correlation"))
  dispersions <- by_name(imposed, of("dispersion"), "dispersion_prior")
  Map(
    function(...) c(Filter(Negate(is.null), list(...)), list(NULL))[[1L]],
    named(c("sd", "correlation"), groups, values[["group_prior"]]),
    named("dispersion", dispersions, values[["dispersion_prior"]]),
    named(
      c("coefficient", "threshold"), by_coefficient(priors$coef_prior, table, model),
      values[["coef_prior"]]
    )
  )
}

law_numbers <- function(prior) {
  if (is_scale_prior(prior)) return(scale_numbers(prior))
  kind <- if (is.null(prior$kind)) 0 else known$constants[[paste0("law_", prior$kind)]]
  c(kind, prior$first, prior$second, prior$lower, prior$upper)
}

# The library's laws of some rows of the table, as priors.
priors_of_rows <- function(table, rows, keys) {
  rows <- rows & !(table$orthogonalised & table$role == "correlation")
  rows <- which(rows)[!duplicated(keys[rows])]
  priors <- lapply(rows, function(row) {
    law <- table$laws[row, ]
    if (table$orthogonalised[row]) return(new_scale_prior("default", 0))
    if (table$role[row] == "correlation") {
      correlation_lkj(law[2L], law[3L])
    } else {
      scale_of_numbers(law)
    }
  })
  if (length(rows) > 0L) stats::setNames(priors, keys[rows])
}

# A pfamily with the normal part of a library's prior, and the rest from `like` or from that too.
pfamily_of_parts <- function(parts, names, like) {
  if (length(names) == 0L) {
    parts[c("mean", "covariance", "root")] <- list(numeric(), diag(0), diag(0))
  }
  normal <- calibration_fields(parts, names)
  bounds <- parts[["dispersion_bounds"]]
  prior <- like %||% if (is.null(parts$shape)) {
    dNormal(0, 1)
  } else {
    dIndependent_Normal_Gamma(
      0, 1, parts$shape, parts$rate,
      disp_lower = if (bounds[1L] > 0) bounds[1L], disp_upper = if (bounds[2L] < Inf) bounds[2L]
    )
  }
  prior$prior_list[c("mu", "Sigma")] <- normal_part(normal$mu, normal$Sigma)
  prior$prior_list$root <- structure(parts$root, covariance = prior$prior_list$Sigma)
  prior
}

# The pfamily that gives a completed prior again.
completed_pfamily <- function(priors, given, parts, table, model, family) {
  pfamily <- priors$pfamily
  keys <- prior_keys(table, model)
  normal <- table$role %in% c("coefficient", "threshold", "scale")
  if (!is.null(priors$coef_prior) || length(pfamily$prior_list$mu) <= 1L) {
    names <- ifelse(table$role == "scale", "1/scale", table$name)[normal]
    pfamily <- pfamily_of_parts(parts, names[seq_along(parts$mean)], pfamily)
  }
  dispersions <- table$role == "dispersion"
  by_level <- !is.null(model[["dispersion_names"]])
  if (is.null(parts$shape) && !has_unit_dispersion(family)) {
    drawn <- optional(scale_of_numbers, parts[["dispersion_scale"]])
    pfamily <- with_dispersion(pfamily, if (!by_level) drawn %||% parts[["dispersion"]])
  }
  shaped <- normal & !vapply(given, is_plain_normal, NA)
  pfamily$prior_list[list_extras] <- NULL
  pfamily$prior_list <- c(pfamily$prior_list, Filter(Negate(is.null), list(
    group_prior = priors_of_rows(table, table$role %in% c("sd", "correlation"), keys),
    dispersion_prior = if (by_level && is.null(parts$shape)) {
      priors_of_rows(table, dispersions, keys)
    },
    coef_prior = if (any(shaped)) stats::setNames(given[shaped], keys[shaped]),
    per_scale = if (has_trait(family, "scale")) TRUE
  )))
  pfamily
}

# dNormal() with no dispersion means 1 only where a release has given it that meaning.
leaves_dispersion_open <- function(pfamily, model, family) {
  isTRUE(.subset2(pfamily, "prior_list")[["ddef"]]) && has_trait(family, "drawn_dispersion") &&
    (has_size(family) || !is_plain(model, family))
}

# The parameters that neither the call nor `pfamily` gives a prior.
left_open <- function(priors, given, table, model, family) {
  open <- vapply(given, is.null, NA)
  c(
    table$name[open & table$role == "sd"],
    if (any(open & table$role == "dispersion") &&
          leaves_dispersion_open(priors$pfamily, model, family)) {
      "the dispersion"
    }
  )
}

report_defaults <- function(priors, open) {
  if (!is.null(priors$pfamily) && length(open) == 0L) return(invisible())
  if (isFALSE(getOption("iidglm.report_defaults"))) return(invisible())
  message(
    if (!is.null(priors$pfamily)) {
      paste0("No prior was given for ", toString(open), ", so a weakly informative one")
    } else if (all(lengths(priors) == 0L)) {
      "No prior was given, so a weakly informative prior"
    } else {
      "No `pfamily` was given, so a weakly informative prior"
    },
    " was scaled from the data. pfamily() of the fit returns it."
  )
}

open_base <- function(pfamily, family, table, open) {
  if (is.null(pfamily)) return(NULL)
  check_size(pfamily$prior_list[["mu"]], table)
  if (open) pfamily <- with_dispersion(pfamily, 1)
  open_prior(suited_prior(pfamily, family))
}

# `priors` has the arguments pfamily, group_prior, dispersion_prior and coef_prior. `report` is told
# which parameters get a default. Gives the whole `pfamily`, the library's `prior` and its `table`.
completed_prior <- function(priors, imposed, model, family, report) {
  pfamily <- priors$pfamily
  handle <- open_model(model)
  table <- read_table(handle, NULL, model)
  given <- given_priors(priors, imposed, table, model)
  report(priors, left_open(priors, given, table, model, family))
  if (is_padded(model)) given[[1L]] <- coef_normal(0, 1, per_scale = TRUE)
  rows <- which(lengths(given) > 0L)
  per_scale <- is_per_scale(pfamily, given[rows], family)
  open <- is.list(pfamily$prior_list[["dispersion"]]) || estimates_dispersion(family, pfamily) ||
    leaves_dispersion_open(pfamily, model, family) || !is.null(imposed)
  whole <- api(
    "prior_complete", handle, open_base(pfamily, family, table, open),
    rbind(rows - 1, vapply(given[rows], law_numbers, numeric(5L))), length(rows),
    sum(constants_of("complete")[c("dispersion", "per_scale")] * c(open, per_scale)), open_options()
  )
  parts <- api("prior_parts", whole)
  table <- read_table(handle, whole, model)
  pfamily <- completed_pfamily(priors, given, parts, table, model, family)
  prior <- native_prior(pfamily)
  prior[c("stored", "estimate_dispersion")] <- list(
    parts$stored, estimates_dispersion(family, pfamily)
  )
  list(pfamily = pfamily, prior = prior, table = table)
}

whole_prior <- function(priors, model, family, report = report_defaults) {
  pfamily <- priors$pfamily
  if (!is.null(pfamily)) check_suits(pfamily, family, model, priors$coef_prior)
  imposed <- imposed_dispersion(pfamily, family, priors$dispersion_prior)
  if (!is.null(pfamily) && !is.null(imposed)) {
    priors$pfamily <- pfamily <- with_dispersion(pfamily, if (is.numeric(imposed)) imposed)
  }
  if (is.null(pfamily) || !is_whole(priors, model, family)) {
    return(native(completed_prior(priors, imposed, model, family, report), model))
  }
  pfamily <- recycled_prior(pfamily, ncol(model$x))
  if (length(.subset2(pfamily, "prior_list")[["group_prior"]]) > 0L) {
    pfamily$prior_list$group_prior <- NULL
  }
  list(pfamily = pfamily, prior = suited_prior(pfamily, family, model$x))
}

# Whether nothing is left to complete, as in each step of a Gibbs sampler.
is_whole <- function(priors, model, family) {
  values <- .subset2(priors$pfamily, "prior_list")
  others <- c(
    priors$group_prior, priors$dispersion_prior, priors$coef_prior, values[["coef_prior"]]
  )
  is.null(others) && is_plain(model, family) && !is.list(values[["dispersion"]]) &&
    !leaves_dispersion_open(priors$pfamily, model, family)
}
