# The group terms of a prediction: which are kept, and the level of each row.

# Which of a fit's terms `re.form` keeps: NULL is all, NA or ~0 none, and a formula those it names.
kept_terms <- function(object, re.form) {
  terms <- object[["group_terms"]]
  if (is.null(re.form)) return(rep(TRUE, length(terms)))
  if (is.atomic(re.form) && isTRUE(is.na(re.form))) return(rep(FALSE, length(terms)))
  if (!inherits(re.form, "formula")) reject(re.form, "re.form", "NULL, NA or a formula")
  side <- take_bars(re.form[[length(re.form)]], NULL, emptyenv())
  if (length(all.vars(side$rest)) > 0L) fail("`re.form` may hold only group terms, such as (1 | g)")
  fitted <- term_identities(terms)
  wanted <- lapply(expand_bars(side$bars), function(bar) {
    columns <- tryCatch(error = function(failure) "", {
      colnames(stats::model.matrix(stats::terms(bar$effects), stats::model.frame(object)))
    })
    identities <- term_identity(columns, bar$variables)
    if (!all(identities %in% fitted)) {
      fail(
        "`re.form` has (", deparse1(bar$written), "), but the fit's group terms are: ",
        if (length(terms) == 0L) "none" else toString(names(terms))
      )
    }
    identities
  })
  fitted %in% unlist(wanted)
}

report_unseen <- function(term, keys, allow) {
  if (length(keys) == 0L || isTRUE(allow)) return(invisible())
  said <- paste0(
    "`", term$factor, "` has levels that the fit has not seen: ",
    toString(gsub("\r", ":", keys, fixed = TRUE), width = 60L)
  )
  if (isFALSE(allow)) fail(said, class = "invalid_data")
  message(said, ". Their effects are drawn from the population of groups.")
}

# A term's rows in new data. Unseen groups are numbered on from the fitted ones. As in lme4, where
# they are allowed outright, a row with no group is in a new one.
new_term_rows <- function(object, term, newdata, allow, reported = FALSE) {
  columns <- lapply(term$variables, function(variable) {
    if (!any(free_variables(variable) %in% names(newdata))) {
      fail(
        "`newdata` lacks the group `", deparse1(variable), "`; add it, or leave the term out with ",
        "`re.form`",
        class = "invalid_data"
      )
    }
    read_variable(object, variable, newdata, label = TRUE)
  })
  groups <- crossed_groups(stats::setNames(columns, vapply(term$variables, deparse1, "")))
  unseen <- setdiff(groups$keys, term$keys)
  if (!reported) report_unseen(term, unseen, allow)
  values <- if (term$effect != "(Intercept)") {
    frame <- frame_of_terms(object, term$terms, newdata, term$xlevels)
    slope(stats::model.matrix(term$terms, frame, term$contrasts), term$effect)
  }
  level <- match(groups$keys, c(term$keys, unseen))[groups$level]
  if (isTRUE(allow)) {
    level[is.na(level)] <- length(term$keys) + length(unseen) + seq_len(sum(is.na(level)))
  }
  list(count = length(term$keys), level = level, values = values)
}

# The rows of each term for a prediction, NULL for a term that is left out. With `redraw`, such a
# term has new effects instead. `newdata` is NULL for the fitted rows.
groups_for <- function(object, newdata, re.form = NULL, allow = NULL, redraw = FALSE) {
  kept <- kept_terms(object, re.form)
  allow <- optional(as_flag, allow, "allow.new.levels")
  terms <- object[["group_terms"]]
  if (is.null(terms)) return(NULL)
  if (!is.null(newdata)) newdata <- as_new_data(newdata)
  factors <- vapply(terms, `[[`, "", "factor")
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
    list(count = term$count, level = term$level[rows], values = term$values[rows])
  })
}

# Whether each of `count` rows has its level and its value in every term.
has_groups <- function(groups, count) {
  known <- rep(TRUE, count)
  for (term in groups) for (column in term[c("level", "values")]) {
    if (!is.null(column)) known <- known & !is.na(column)
  }
  known
}

has_unseen <- function(groups) {
  any(vapply(groups, function(term) any(term$level > term$count, na.rm = TRUE), NA))
}
