# From the bars of a formula to the library's group terms.

as_groups <- function(values, name) {
  if (!is.atomic(values) || NCOL(values) != 1L) reject(values, name, "one group label for each row")
  values <- integer64_labels(values, name)
  if (is.factor(values)) {
    return(factor(as.integer(values), seq_len(nlevels(values)), paste(levels(values))))
  }
  found <- sort(unique(values))
  factor(match(values, found), seq_along(found), group_labels(found))
}

# The combinations that occur, without a table of all that could. A key joins a combination's labels
# with a character that no label is likely to hold.
crossed_groups <- function(columns) {
  level <- 1
  columns <- Map(as_groups, columns, names(columns))
  for (column in columns) {
    level <- (level - 1) * nlevels(column) + as.integer(column)
    level <- match(level, sort(unique(level)))
  }
  first <- match(seq_len(max(0L, level, na.rm = TRUE)), level)
  labels <- lapply(unname(columns), function(column) as.character(column[first]))
  list(level = level, keys = do.call(paste, c(labels, sep = "\r")))
}

# A key holds a time in UTC, but its level is shown in the variable's own zone.
level_names <- function(groups, columns) {
  first <- match(seq_along(groups$keys), groups$level)
  labels <- Map(function(values, name) {
    values <- values[first]
    if (inherits(values, "POSIXct")) format(values) else as.character(as_groups(values, name))
  }, unname(columns), names(columns))
  make.unique(do.call(paste, c(labels, sep = ":")))
}

term_name <- function(effect, factor) {
  ifelse(effect %in% c("(Intercept)", "1"), factor, paste0(effect, "|", factor))
}

# The groups that some variables of a frame make: each row's `level`, and the `grouping` from which
# those of new rows are found.
grouping_of <- function(variables, frame, role = "group") {
  columns <- frame[vapply(variables, deparse1, "")]
  groups <- crossed_groups(columns)
  factor <- paste(names(columns), collapse = ":")
  if (anyNA(groups$level)) {
    fail(
      "the ", role, " `", factor, "` is NA in row ",
      row_label(rownames(frame), which(is.na(groups$level))[1L]),
      class = "invalid_data"
    )
  }
  list(level = groups$level, grouping = list(
    factor = factor, variables = variables, keys = groups$keys,
    levels = level_names(groups, columns)
  ))
}

# The levels become those of the matrix, so that a relative with no row still has an effect.
with_known_covariance <- function(groups, expression, scope) {
  name <- deparse1(expression)
  covariance <- as_matrix(eval(expression, scope), name)
  levels <- rownames(covariance) %||% colnames(covariance)
  if (is.null(levels) || anyDuplicated(levels) || nrow(covariance) != ncol(covariance) ||
        !setequal(colnames(covariance) %||% levels, levels)) {
    fail(
      "`", name, "` must be square, with the levels of `", groups$grouping$factor, "` as its names",
      class = "invalid_data"
    )
  }
  if (!is.null(colnames(covariance))) covariance <- covariance[, levels, drop = FALSE]
  found <- match_labels(groups$grouping$levels, levels)
  if (anyNA(found)) {
    fail(
      "`", name, "` lacks levels of `", groups$grouping$factor, "`: ",
      toString(groups$grouping$levels[is.na(found)], width = 60L),
      class = "invalid_data"
    )
  }
  groups$grouping[c("keys", "levels")] <- list(replace(levels, found, groups$grouping$keys), levels)
  groups$grouping$covariance <- expression
  list(level = found[groups$level], grouping = groups$grouping, covariance = unname(covariance))
}

# The terms of a bar, one for all its columns or for each: the `rows` that the library reads, and
# the `term` from which those of new data are made.
terms_of_bar <- function(bar, frame, prefix, scope) {
  terms <- part_of_terms(bar$effects, frame)
  if (!is.null(attr(terms, "offset"))) fail("an offset cannot vary by group; add it by itself")
  check_predictors(frame, terms)
  design <- stats::model.matrix(terms, frame)
  if (ncol(design) == 0L) fail("the group term (", deparse1(bar$written), ") has no effect in it")
  groups <- grouping_of(bar$variables, frame)
  if (!is.null(bar$covariance)) groups <- with_known_covariance(groups, bar$covariance, scope)
  groups$grouping$factor <- bar$factor
  shared <- c(groups$grouping, list(
    terms = terms, xlevels = stats::.getXlevels(terms, frame), contrasts = attr(design, "contrasts")
  ))
  found <- lapply(if (bar$apart) colnames(design) else list(colnames(design)), function(columns) {
    rows <- list(
      count = length(shared$keys), level = groups$level, values = slopes(design, columns),
      group = bar$factor, effects = paste0(prefix, sub("^\\(Intercept\\)$", "1", columns))
    )
    rows$covariance <- groups[["covariance"]]
    list(rows = rows, term = c(list(effect = paste0(prefix, columns), columns = columns), shared))
  })
  names(found) <- vapply(found, function(each) {
    term_name(paste(each$rows$effects, collapse = "+"), bar$factor)
  }, "")
  found
}

slopes <- function(design, columns) {
  if (identical(columns, "(Intercept)")) return(NULL)
  if (length(columns) == 1L) {
    as.double(design[, columns])
  } else {
    unname(design[, columns, drop = FALSE])
  }
}

# The columns of a term's own design. Format 2 had no other name for them.
columns_of <- function(term) term[["columns"]] %||% term$effect

# What makes two effects the same one, in whichever order their variables are crossed.
effect_identities <- function(columns, grouping) {
  variables <- sort(vapply(grouping$variables, deparse1, ""))
  paste(columns, toString(c(variables, optional(deparse1, grouping[["covariance"]]))))
}

# One grouping may have effects both with a known covariance and without, which need two names.
with_distinct_factors <- function(bars) {
  kinds <- vapply(bars, effect_identities, "", columns = "")
  factors <- vapply(bars, `[[`, "", "factor")
  lapply(bars, function(bar) {
    clash <- length(unique(kinds[factors == bar$factor])) > 1L && !is.null(bar$covariance)
    if (clash) bar$factor <- paste0("gr(", bar$factor, ", ", deparse1(bar$covariance), ")")
    bar
  })
}

group_terms_of <- function(bars, frame, prefix, scope) {
  found <- do.call(c, lapply(with_distinct_factors(bars), terms_of_bar, frame, prefix, scope))
  terms <- lapply(found, `[[`, "term")
  identities <- unlist(lapply(terms, function(term) effect_identities(term$columns, term)))
  if (anyDuplicated(identities)) {
    names <- unlist(lapply(terms, function(term) term_name(term$effect, term$factor)))
    fail(
      "the formula has the group term `", names[anyDuplicated(identities)], "` twice; ",
      "a slope beside (1 | g) is written (0 + x | g)"
    )
  }
  found
}
