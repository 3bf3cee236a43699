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
  ifelse(effect == "(Intercept)", factor, paste0(effect, "|", factor))
}

check_effects <- function(bar, columns) {
  written <- paste0("(", deparse1(bar$written), ")")
  if (length(columns) == 0L) fail("the group term ", written, " has no effect in it")
  if (length(columns) > 1L && is_call_to(bar$written, "|")) {
    bar$written[[1L]] <- as.name("||")
    fail(
      written, " asks for correlated effects (", toString(columns, width = 80L), "), which are ",
      "not offered; (", deparse1(bar$written), ") makes them independent",
      class = "unsupported"
    )
  }
}

# A term for each column on the left of a bar: the `rows` that the library reads, and the `term`
# from which those of new data are made.
terms_of_bar <- function(bar, frame) {
  terms <- part_of_terms(bar$effects, frame)
  if (!is.null(attr(terms, "offset"))) fail("an offset cannot vary by group; add it by itself")
  check_predictors(frame, terms)
  design <- stats::model.matrix(terms, frame)
  check_effects(bar, colnames(design))
  columns <- frame[vapply(bar$variables, deparse1, "")]
  groups <- crossed_groups(columns)
  if (anyNA(groups$level)) {
    fail(
      "the group `", bar$factor, "` is NA in row ",
      row_label(rownames(frame), which(is.na(groups$level))[1L]),
      class = "invalid_data"
    )
  }
  shared <- list(
    factor = bar$factor, variables = bar$variables, keys = groups$keys,
    levels = level_names(groups, columns), terms = terms,
    xlevels = stats::.getXlevels(terms, frame), contrasts = attr(design, "contrasts")
  )
  effects <- stats::setNames(colnames(design), term_name(colnames(design), bar$factor))
  lapply(effects, function(effect) {
    rows <- list(count = length(groups$keys), level = groups$level, values = slope(design, effect))
    list(rows = rows, term = c(list(effect = effect), shared))
  })
}

slope <- function(design, effect) if (effect != "(Intercept)") as.double(design[, effect])

# What makes two terms the same one, in whichever order their variables are crossed.
term_identity <- function(effect, variables) {
  paste(effect, toString(sort(vapply(variables, deparse1, ""))))
}

term_identities <- function(terms) {
  vapply(terms, function(term) term_identity(term$effect, term$variables), "")
}

group_terms_of <- function(frame) {
  found <- do.call(c, lapply(attr(frame, "parts")$bars, terms_of_bar, frame))
  identities <- term_identities(lapply(found, `[[`, "term"))
  if (anyDuplicated(identities)) {
    fail(
      "the formula has the group term `", names(found)[anyDuplicated(identities)], "` twice; ",
      "a slope beside (1 | g) is written (0 + x | g)"
    )
  }
  found
}
