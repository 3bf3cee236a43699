# The group terms of a prediction: which are kept, and the level of each row.

# Which of a fit's terms `re.form` keeps: NULL is all, NA or ~0 none, and a formula those it names.
# A smooth is always kept.
kept_terms <- function(object, re.form) {
  terms <- object[["group_terms"]]
  if (is.null(re.form)) return(rep(TRUE, length(terms)))
  smooth <- vapply(terms, is_smooth, NA)
  if (is.atomic(re.form) && isTRUE(is.na(re.form))) return(smooth)
  if (!inherits(re.form, "formula")) reject(re.form, "re.form", "NULL, NA or a formula")
  side <- take_bars(re.form[[length(re.form)]], NULL, emptyenv())
  if (length(all.vars(side$rest)) > 0L) fail("`re.form` may hold only group terms, such as (1 | g)")
  wanted <- unlist(lapply(expand_bars(side$bars), function(bar) {
    columns <- tryCatch(error = function(failure) "", {
      colnames(stats::model.matrix(stats::terms(bar$effects), stats::model.frame(object)))
    })
    stats::setNames(effect_identities(columns, bar), rep(deparse1(bar$written), length(columns)))
  }))
  fitted <- lapply(terms, function(term) {
    if (!is_smooth(term)) effect_identities(columns_of(term), term)
  })
  kept <- vapply(fitted, function(own) all(own %in% wanted), NA)
  lacking <- names(wanted)[!wanted %in% unlist(fitted[kept])]
  if (length(lacking) > 0L) {
    fail(
      "`re.form` has (", lacking[1L], "), but the fit's group terms are: ",
      if (all(smooth)) "none" else toString(names(terms)[!smooth])
    )
  }
  kept
}

# Each new row's number among a grouping's levels, or NA if its group is missing. Unless they are
# `refused` with some advice, unseen groups are numbered on from the fitted ones.
new_levels <- function(object, grouping, newdata, refused = NULL, announce = FALSE) {
  columns <- lapply(
    grouping$variables, read_variable, fit = object, newdata = newdata, label = TRUE
  )
  groups <- crossed_groups(stats::setNames(columns, vapply(grouping$variables, deparse1, "")))
  shown <- function(keys) gsub("\r", ":", keys, fixed = TRUE)
  matched <- if (is.null(grouping[["covariance"]])) {
    match(groups$keys, grouping$keys, 0L)
  } else {
    found <- match_labels(groups$keys, grouping$keys)
    replace(found, is.na(found), 0L)
  }
  if (any(matched == 0L) && (announce || !is.null(refused))) {
    said <- paste0(
      "`", grouping$factor, "` has levels that the fit has not seen: ",
      toString(shown(groups$keys[matched == 0L]), width = 60L)
    )
    if (!is.null(refused)) fail(said, "; ", refused, class = "invalid_data")
    message(said, ". Their effects are drawn from the population of groups.")
  }
  numbers <- api(
    "number_levels", grouping$factor, shown(grouping$keys), length(grouping$keys),
    shown(groups$keys), length(groups$keys), matched - 1L, known$constants[["unseen_draw"]], "",
    level = length(groups$keys)
  )
  as.integer(numbers + 1)[groups$level]
}

is_in <- function(variable, newdata) any(free_variables(variable) %in% names(newdata))

# A term's rows in new data. As in lme4, where unseen groups are allowed outright, a row with no
# group is in a new one.
new_term_rows <- function(object, term, newdata, allow, reported = FALSE) {
  if (is_smooth(term)) return(smooth_rows(unname(new_smooth_values(term$smooth, object, newdata))))
  for (variable in Filter(function(each) !is_in(each, newdata), term$variables)) {
    fail(
      "`newdata` lacks the group `", deparse1(variable), "`; add it, or leave the term out with ",
      "`re.form`",
      class = "invalid_data"
    )
  }
  refused <- if (!is.null(term[["covariance"]])) {
    "fit again with a covariance matrix that has them"
  } else if (isFALSE(allow)) {
    "`allow.new.levels = TRUE` draws their effects"
  }
  level <- new_levels(
    object, term, newdata, refused, is.null(allow) && is.null(refused) && !reported
  )
  if (isTRUE(allow) && is.null(refused)) {
    level[is.na(level)] <- max(length(term$keys), level, na.rm = TRUE) + seq_len(sum(is.na(level)))
  }
  values <- if (!identical(columns_of(term), "(Intercept)")) {
    frame <- frame_of_terms(object, term$terms, newdata, term$xlevels)
    slopes(stats::model.matrix(term$terms, frame, term$contrasts), columns_of(term))
  }
  list(count = length(term$keys), level = level, values = values)
}

# The rows of each term for a prediction, NULL for a term that is left out. With `redraw`, such a
# term has new effects instead. `newdata` is NULL for the fitted rows, which may need no change.
groups_for <- function(object, newdata, re.form = NULL, allow = NULL, redraw = FALSE) {
  kept <- kept_terms(object, re.form)
  allow <- optional(as_flag, allow, "allow.new.levels")
  terms <- object[["group_terms"]]
  if (is.null(terms)) return(NULL)
  if (!is.null(newdata)) newdata <- as_new_data(newdata)
  factors <- lapply(terms, `[[`, "factor")
  lapply(seq_along(terms), function(index) {
    if (!kept[index] && !redraw) return(NULL)
    term <- terms[[index]]
    if (is.null(newdata)) {
      rows <- object$recipe$model$groups[[index]]
    } else if (kept[index]) {
      # The terms of one grouping have the same unseen levels, and one report is enough.
      reported <- factors[index] %in% factors[kept & seq_along(terms) < index]
      rows <- new_term_rows(object, term, newdata, allow, reported)
    } else {
      rows <- new_term_rows(object, term, with_own_groups(newdata, term), TRUE)
    }
    if (!kept[index]) rows$level <- rows$level + rows$count
    rows
  })
}

# Where new data do not say which group a row is in, each row is in a group of its own.
with_own_groups <- function(newdata, term) {
  lacking <- setdiff(unlist(lapply(term$variables, free_variables)), names(newdata))
  for (name in lacking) newdata[[name]] <- seq_len(nrow(newdata))
  newdata
}

group_rows <- function(groups, rows) {
  lapply(groups, function(term) {
    if (is.null(term)) return(NULL)
    term[c("level", "values")] <- list(term$level[rows], some_rows(term[["values"]], rows))
    term
  })
}

# Whether each of `count` rows has its level and its value in every term.
has_groups <- function(groups, count) {
  known <- rep(TRUE, count)
  for (term in groups) for (column in term[c("level", "values")]) {
    if (!is.null(column)) known <- known & stats::complete.cases(column)
  }
  known
}

has_unseen <- function(groups) {
  any(vapply(groups, function(term) any(term$level > term$count, na.rm = TRUE), NA))
}
