# Priors. A pfamily holds a prior_list, which the r*_reg samplers also take by itself.

# `traits` are those that a family must have.
prior_kinds <- list(
  dNormal = list(sampler = "rNormal_reg", takes_groups = TRUE),
  dNormal_Gamma = list(sampler = "rNormalGamma_reg", traits = "normal"),
  dIndependent_Normal_Gamma = list(
    sampler = "rindepNormalGamma_reg", traits = "drawn_dispersion", takes_groups = TRUE
  ),
  dGamma = list(sampler = "rGamma_reg", traits = c("drawn_dispersion", "scaled_variance"))
)

new_pfamily <- function(name, prior_list) {
  kind <- prior_kinds[[name]]
  prior <- list(
    pfamily = name, prior_list = prior_list, okfamilies = known$suited[[name]], plinks = links_of,
    simfun = get(kind$sampler)
  )
  class(prior) <- "pfamily"
  prior
}

as_column <- function(value, name) {
  column <- as_numbers(value, name)
  labels <- names(value) %||% if (is.matrix(value)) dimnames(value)[[1L + (ncol(value) > 1L)]]
  dim(column) <- c(length(column), 1L)
  if (length(labels) == length(column)) dimnames(column) <- list(labels, NULL)
  column
}

normal_part <- function(mu, covariance, name = "Sigma") {
  mu <- as_column(mu, "mu")
  if (is.numeric(covariance) && is.null(dim(covariance))) {
    size <- max(length(mu), length(covariance))
    if (length(mu) == 1L && size > 1L) mu <- as_column(rep(c(mu), size), "mu")
    if (length(covariance) %in% c(1L, size)) covariance <- diag(c(covariance), size)
  }
  list(mu = mu, Sigma = as_square(covariance, name, length(mu)))
}

gamma_part <- function(shape, rate) {
  list(shape = as_positive(shape, "shape"), rate = as_positive(rate, "rate"))
}

# The percentile rule cuts the prior, so it applies only when it was asked for.
bounds_part <- function(max_disp_perc, disp_lower, disp_upper, asked) {
  list(
    max_disp_perc = as_number(max_disp_perc %||% 0.99, "max_disp_perc"),
    disp_lower = optional(as_number, disp_lower, "disp_lower"),
    disp_upper = optional(as_number, disp_upper, "disp_upper"),
    use_max_disp_perc = asked && !is.null(max_disp_perc)
  )
}

dNormal <- function(mu, Sigma, dispersion = NULL, per_scale = FALSE) {
  unstated <- is.null(dispersion)
  if (is_scale_prior(dispersion) && dispersion$kind == "fixed") dispersion <- dispersion$first^2
  if (!is_scale_prior(dispersion)) dispersion <- as_positive(dispersion %||% 1, "dispersion")
  new_pfamily("dNormal", c(
    normal_part(mu, Sigma), list(dispersion = dispersion, ddef = unstated),
    if (!isFALSE(per_scale) && as_flag(per_scale, "per_scale")) list(per_scale = TRUE)
  ))
}

dNormal_Gamma <- function(mu, Sigma_0, shape, rate) {
  new_pfamily("dNormal_Gamma", c(normal_part(mu, Sigma_0, "Sigma_0"), gamma_part(shape, rate)))
}

dIndependent_Normal_Gamma <- function(mu, Sigma, shape, rate, max_disp_perc = 0.99,
                                      disp_lower = NULL, disp_upper = NULL) {
  new_pfamily("dIndependent_Normal_Gamma", c(
    normal_part(mu, Sigma), gamma_part(shape, rate),
    bounds_part(max_disp_perc, disp_lower, disp_upper, !missing(max_disp_perc))
  ))
}

dGamma <- function(shape, rate, beta, max_disp_perc = 0.99, disp_lower = NULL, disp_upper = NULL) {
  new_pfamily("dGamma", c(
    gamma_part(shape, rate), list(beta = as_column(beta, "beta")),
    bounds_part(max_disp_perc, disp_lower, disp_upper, !missing(max_disp_perc))
  ))
}

invert <- function(value, name) {
  root <- tryCatch(chol(as_matrix(value, name)), error = function(failure) {
    fail("`", name, "` is not a positive definite matrix", class = "invalid_prior")
  })
  chol2inv(root)
}

prior_precision <- function(prior) {
  if (is.null(prior[["root"]])) invert(prior$Sigma, "Sigma") else chol2inv(t(prior$root))
}

# The entries of a prior_list that a fit adds.
list_extras <- c("group_prior", "dispersion_prior", "coef_prior", "per_scale")

with_extras <- function(pfamily, values) {
  for (name in c("root", list_extras)) {
    if (!is.null(values[[name]])) pfamily$prior_list[[name]] <- values[[name]]
  }
  pfamily
}

prior_list_entries <- c(
  "mu", "Sigma", "Precision", "P", "dispersion", "ddef", "shape", "rate", "beta", "max_disp_perc",
  "use_max_disp_perc", "disp_lower", "disp_upper", "root", list_extras
)

pfamily_of_list <- function(name, prior_list) {
  if (!is.list(prior_list)) reject(prior_list, "prior_list", "a named list")
  entries <- names(prior_list)
  warn_no_effect(entries[!entries %in% prior_list_entries], "no prior has such an entry")
  get <- function(entry) prior_list[[entry]]
  precision <- get("Precision") %||% get("P")
  covariance <- get("Sigma") %||% optional(invert, precision, "Precision")
  percentile <- if (!isFALSE(get("use_max_disp_perc"))) get("max_disp_perc")
  pfamily <- switch(name,
    dNormal = dNormal(get("mu"), covariance, if (!isTRUE(get("ddef"))) get("dispersion")),
    dNormal_Gamma = dNormal_Gamma(get("mu"), covariance, get("shape"), get("rate")),
    dIndependent_Normal_Gamma = dIndependent_Normal_Gamma(
      get("mu"), covariance, get("shape"), get("rate"), percentile, get("disp_lower"),
      get("disp_upper")
    ),
    dGamma = dGamma(
      get("shape"), get("rate"), get("beta"), percentile, get("disp_lower"), get("disp_upper")
    )
  )
  with_extras(pfamily, prior_list)
}

# The list that the library reads. The default prior's root holds more digits than its covariance,
# and stands for it until someone changes that.
native_prior <- function(pfamily) {
  values <- pfamily$prior_list
  root <- values[["root"]]
  drawn <- is.list(values[["dispersion"]])
  list(
    kind = match(pfamily$pfamily, names(prior_kinds)),
    mu = values[["mu"]] %||% values[["beta"]], Sigma = values[["Sigma"]],
    root = if (identical(attr(root, "covariance"), values[["Sigma"]])) root,
    dispersion = if (drawn) 1 else values[["dispersion"]],
    dispersion_scale = if (drawn) scale_numbers(values[["dispersion"]]),
    per_scale = values[["per_scale"]],
    shape = values[["shape"]], rate = values[["rate"]],
    disp_lower = values[["disp_lower"]] %||% 0, disp_upper = values[["disp_upper"]] %||% Inf,
    max_disp_perc = if (isTRUE(values[["use_max_disp_perc"]])) values[["max_disp_perc"]]
  )
}

# A prior is matched to the columns by position, so their names in another order are a mistake.
check_order <- function(given, columns) {
  if (!is.null(given) && !identical(given, columns) && setequal(given, columns)) {
    fail(
      "the prior's coefficients are not in the model's order: ", toString(columns, width = 200),
      class = "invalid_prior"
    )
  }
}

draws_dispersion <- function(prior) !is.null(prior$shape) || !is.null(prior[["dispersion_scale"]])

check_suits <- function(pfamily, family, model = NULL, coef_prior = NULL) {
  name <- if (inherits(pfamily, "pfamily")) .subset2(pfamily, "pfamily")
  if (is.null(name) || is.null(prior_kinds[[name]])) {
    reject(pfamily, "pfamily", paste("made by one of", toString(names(prior_kinds))))
  }
  if (name != "dNormal" && !any(.subset2(family, "family") == known$suited[[name]])) {
    fail(
      "the ", name, " prior does not suit the ", family$family, " family; it is for ",
      toString(known$suited[[name]]),
      class = "invalid_prior"
    )
  }
  lacking <- c(
    if (!is.null(model[["groups"]])) "group terms", if (!is.null(coef_prior)) "`coef_prior`",
    if (!is.null(model[["dispersion_level"]])) "`dispformula`"
  )
  if (!is.null(lacking) && is.null(prior_kinds[[name]]$takes_groups)) {
    fail(
      "the ", name, " prior takes no ", lacking[1L],
      "; use dNormal() or dIndependent_Normal_Gamma()", class = "invalid_prior"
    )
  }
}

# One mean and one variance, with no name, serve every coefficient.
recycled_prior <- function(pfamily, size) {
  values <- .subset2(pfamily, "prior_list")
  if (length(values[["mu"]]) != 1L || size == 1L || !is.null(rownames(values$mu))) return(pfamily)
  pfamily$prior_list[c("mu", "Sigma")] <- list(matrix(values$mu, size), diag(c(values$Sigma), size))
  pfamily$prior_list$root <- NULL
  pfamily
}

check_names <- function(mu, names) {
  if (length(mu) != length(names)) {
    fail(
      "the prior has ", length(mu), " coefficients, but the model has ", length(names), ": ",
      toString(names, width = 200),
      class = "invalid_prior"
    )
  }
  check_order(dimnames(mu)[[1L]], names)
}

# A normal prior is on the coefficients, and perhaps on the thresholds or 1 / scale after them.
check_size <- function(mu, table) {
  if (length(mu) == 1L && is.null(rownames(mu))) return(invisible())
  names <- table$name[table$role %in% c("coefficient", "threshold", "scale")]
  check_names(
    mu, if (length(mu) == length(names)) names else table$name[table$role == "coefficient"]
  )
}

suited_prior <- function(pfamily, family, x = NULL) {
  check_suits(pfamily, family)
  # `$` is several times slower on an object, and this runs in every step of a Gibbs sampler.
  pfamily <- unclass(pfamily)
  family <- unclass(family)
  prior <- native_prior(pfamily)
  named <- !is.null(dimnames(prior$mu))
  if (!is.null(x) && (named || length(prior$mu) != dim(x)[2L])) {
    check_names(prior$mu, column_names(x))
  }
  if (has_unit_dispersion(family) && prior$dispersion != 1) {
    warning(
      "the ", family$family, " family has dispersion 1, so the prior's is ignored; quasi",
      family$family, "() would use it",
      call. = FALSE
    )
    prior$dispersion <- 1
  }
  if (isTRUE(pfamily$prior_list[["ddef"]]) && !has_unit_dispersion(family) && !is_quasi(family)) {
    caution(
      "dNormal() was given no `dispersion`, so that of this ", family$family, " model is held at ",
      "1. Give it one, or draw it with dIndependent_Normal_Gamma()",
      class = "unit_dispersion"
    )
  }
  prior$estimate_dispersion <- estimates_dispersion(family, pfamily)
  prior
}

pfamily <- function(object, ...) UseMethod("pfamily")

pfamily.default <- function(object, ...) {
  refuse_unused(...)
  if (inherits(object, "pfamily")) return(object)
  current(object, "object")$pfamily
}

describe_dispersion_prior <- function(prior, digits) {
  if (!is.null(prior$dispersion_scale)) {
    return(paste("sqrt(dispersion):", format(scale_of_numbers(prior$dispersion_scale), digits)))
  }
  if (is.null(prior$shape)) return(paste("Dispersion:", format(prior$dispersion, digits = digits)))
  number <- function(value) format(value, digits = digits)
  paste0(
    "1 / dispersion: Gamma(shape ", number(prior$shape), ", rate ", number(prior$rate), ")",
    if (prior$disp_lower > 0 || prior$disp_upper < Inf) {
      paste0(", dispersion from ", number(prior$disp_lower), " to ", number(prior$disp_upper))
    },
    if (!is.null(prior$max_disp_perc)) paste(", cut at percentile", number(prior$max_disp_perc))
  )
}

print.pfamily <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  refuse_unused_in_print(...)
  prior <- native_prior(x)
  table <- if (is.null(prior$Sigma)) {
    cbind(Fixed = drop(prior$mu))
  } else {
    cbind(Mean = drop(prior$mu), SD = sqrt(diag(prior$Sigma)))
  }
  cat("Prior family: ", x$pfamily, "\n\n", sep = "")
  print(table, digits = digits)
  cat("\n")
  if (x$pfamily == "dNormal_Gamma") cat("Each SD is times the square root of the dispersion.\n")
  if (!isTRUE(x$prior_list$ddef)) cat(describe_dispersion_prior(prior, digits), "\n", sep = "")
  if (isTRUE(prior$per_scale)) cat("Coefficients and sds are divided by the scale.\n")
  forms <- c(
    coef_prior = "%s: %s", dispersion_prior = "sqrt(dispersion(%s)): %s", group_prior = "sd(%s): %s"
  )
  for (entry in names(forms)) {
    priors <- x$prior_list[[entry]]
    form <- ifelse(vapply(priors, is_correlation_prior, NA), "%s: %s", forms[[entry]])
    writeLines(sprintf(as.character(form), names(priors), vapply(priors, format, "", digits)))
  }
  invisible(x)
}
