# From a model frame to the model that the library reads, and the description from which new rows
# are made.

# Where thresholds or a baseline stand for the intercept, factors are coded as if it were there.
fixed_design <- function(terms, frame, contrasts, family) {
  x <- stats::model.matrix(terms, frame, contrasts)
  if (!has_trait(family, "no_intercept")) return(x)
  structure(
    x[, -1L, drop = FALSE],
    assign = attr(x, "assign")[-1L], contrasts = attr(x, "contrasts")
  )
}

# Columns that are no term of the formula are assigned to none.
beside <- function(x, others) {
  if (length(others) == 0L) return(x)
  whole <- do.call(cbind, c(list(x), others))
  structure(
    whole, assign = attr(x, "assign")[seq_len(ncol(whole))], contrasts = attr(x, "contrasts")
  )
}

with_prefix <- function(x, prefix) {
  if (nzchar(prefix)) colnames(x) <- sprintf("%s%s", prefix, colnames(x))
  x
}

zero_prefix <- "zi_"

# One linear predictor: its design `x`, the term of each column, its `groups` and `group_terms`, and
# the fields that are `described` for new rows.
predictor_of <- function(parts, frame, contrasts, family, prefix = "") {
  terms <- if (is.null(parts)) attr(frame, "terms") else part_of_terms(parts$fixed, frame)
  if (has_trait(family, "no_intercept")) attr(terms, "intercept") <- 1L
  check_predictors(frame, terms)
  elsewhere <- setdiff(names(frame), variable_names(terms))
  if (is.list(contrasts)) contrasts[intersect(names(contrasts), elsewhere)] <- NULL
  x <- with_prefix(
    fixed_design(terms, frame, if (length(contrasts) > 0L) contrasts, family), prefix
  )
  bars <- group_terms_of(parts$bars, frame, prefix, environment(terms))
  smooths <- do.call(c, lapply(parts$smooths, smooths_of, frame, prefix))
  each <- function(field) lapply(smooths, `[[`, field)
  labels <- vapply(each("smooth"), `[[`, "", "label")
  if (anyDuplicated(labels)) {
    fail("the formula has the smooth `", labels[anyDuplicated(labels)], "` twice")
  }
  list(
    x = beside(x, each("x")),
    column_terms = c(
      sprintf("%s%s", prefix, c("(Intercept)", attr(terms, "term.labels"))[attr(x, "assign") + 1L]),
      rep(labels, vapply(each("x"), ncol, 0L))
    ),
    groups = c(lapply(bars, `[[`, "rows"), do.call(c, each("groups"))),
    group_terms = c(lapply(bars, `[[`, "term"), do.call(c, each("group_terms"))),
    described = list(
      terms = terms, contrasts = attr(x, "contrasts"), xlevels = stats::.getXlevels(terms, frame),
      smooths = if (length(smooths) > 0L) each("smooth")
    )
  )
}

with_zero_part <- function(counts, zero) {
  counts$x <- beside(counts$x, list(zero$x))
  for (name in c("column_terms", "groups", "group_terms")) {
    counts[[name]] <- c(counts[[name]], zero[[name]])
  }
  counts$zero <- c(ncol(zero$x), length(zero$groups))
  counts$described$zero_part <- zero$described
  counts
}

strata_of <- function(variables, frame, family) {
  # A Gaussian response is found to be censored only once strata() has been read as a factor.
  read <- vapply(variables_of(attr(frame, "terms")), called_name, "")
  if (is.null(variables) && (is_glm(family) || !"strata" %in% read)) return(NULL)
  if (!has_trait(family, "strata")) {
    fail(
      "strata() is not offered in the ", family$family, " family; it is for ",
      toString(families_with("strata")),
      class = "unsupported"
    )
  }
  grouping_of(variables, frame, "stratum")
}

dispersion_levels_of <- function(variables, frame) {
  if (is.null(variables)) return(NULL)
  for (name in vapply(variables, deparse1, "")) {
    if (!is.numeric(frame[[name]]) || length(unique(c(frame[[name]]))) <= 2L) next
    fail(
      "`", name, "` in `dispformula` is a number, and a dispersion can vary only by level; write ",
      "factor(", name, ") if that is meant",
      class = "unsupported"
    )
  }
  grouping_of(variables, frame, "level of the dispersion")
}

# The model, with the fields of a fit that describe it as its attribute "described".
model_of_frame <- function(frame, family, contrasts, call, weighting = "precision") {
  if (attr(attr(frame, "terms"), "response") == 0L) {
    fail("the formula has no response to the left of `~`")
  }
  if (nrow(frame) == 0L) fail("no rows are left to fit", class = "invalid_data")
  parts <- attr(frame, "parts")
  found <- predictor_of(parts, frame, contrasts, family)
  if (!is.null(parts[["zero"]])) {
    found <- with_zero_part(found, predictor_of(parts$zero, frame, contrasts, family, zero_prefix))
  }
  if (ncol(found$x) + length(found$groups) == 0L && !has_trait(family, "ordered")) {
    fail("the formula has no coefficient to draw; add an intercept or a predictor")
  }
  labels <- labels_of_frame(frame, call)
  offset <- offset_of_frame(frame, labels[["offset"]])
  model <- new_model(family, found$x, frame[[1L]], frame[["(weights)"]], offset, weighting, labels)
  strata <- strata_of(parts[["strata"]], frame, family)
  dispersion <- dispersion_levels_of(parts[["dispersion"]], frame)
  present <- function(fields) fields[lengths(fields) > 0L]
  structure(
    c(model, present(c(found[c("groups", "column_terms")], list(
      zero = found[["zero"]], strata = strata$level, dispersion_level = dispersion$level,
      dispersion_names = dispersion$grouping$levels
    )))),
    described = c(found$described, list(
      group_terms = if (length(found$groups) > 0L) found$group_terms
    ), present(list(
      strata = strata$grouping, dispersion_levels = dispersion$grouping
    )))
  )
}
