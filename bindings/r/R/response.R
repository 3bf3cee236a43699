# A response as the library reads it: `y`, and whichever of `weights`, `success`, `categories` and
# `censoring` it brings.

# Successes and failures become a proportion, with the trials folded into the weights.
from_counts <- function(counts, weights, label, rows) {
  bad <- which(!is.finite(counts) | counts < 0, arr.ind = TRUE)
  if (nrow(bad) > 0L) {
    fail(
      subject(label), " is ", counts[bad[1L, , drop = FALSE]], " in row ",
      row_label(rows, bad[1L, 1L]), ", column ", bad[1L, 2L],
      "; successes and failures must be finite and at least 0",
      class = "invalid_data"
    )
  }
  trials <- as.double(counts[, 1L] + counts[, 2L])
  list(y = ifelse(trials > 0, counts[, 1L] / trials, 0), weights = weights * trials)
}

# As in glm(), the first level that occurs is failure. Where only one occurs, the levels that do not
# are all that tell whether it is.
from_factor <- function(y, label) {
  levels <- levels(y)
  used <- which(tabulate(y, length(levels)) > 0L)
  if (length(levels) == 1L) {
    if (levels %in% c("0", "1", "FALSE", "TRUE")) return(as.integer(y) * levels %in% c("1", "TRUE"))
    fail(
      subject(label), " has only the level ", dQuote(levels, FALSE), ", which could be success or ",
      "failure; give the factor both levels, with failure first",
      class = "invalid_data"
    )
  }
  failure <- if (length(used) > 1L) used[1L] else 1L
  if (failure > 1L) {
    message(
      "No row of ", subject(label), " is ", dQuote(levels[1L], FALSE), ", so ",
      dQuote(levels[failure], FALSE), " counts as failure."
    )
  }
  if (length(used) > 2L) {
    caution(
      subject(label), " has ", length(used), " levels, which are cut in two: ",
      dQuote(levels[failure], FALSE), " is failure, and all the others are success. Write the ",
      "comparison that you mean, or use the \"cumulative\" or \"multinomial\" family",
      class = "cut_response"
    )
  }
  as.integer(y) != failure
}

binomial_response <- function(y, weights, label, x) {
  if (is.factor(y) || is.character(y) && is.null(dim(y)) && length(unique(y)) == 2L) {
    outcomes <- as.factor(y)
    y <- from_factor(outcomes, label)
    success <- levels(droplevels(outcomes[y == 1]))
    if (length(success) == 0L) success <- setdiff(levels(outcomes), outcomes)
    return(list(y = y, success = success))
  }
  if (!is.matrix(y) || !identical(dim(y), c(nrow(x), 2L))) return(list(y = y))
  from_counts(as_matrix(y, label), weights, label, rownames(x))
}

# The order of the alphabet is seldom that of the categories.
check_order_of <- function(y, label) {
  if (is.character(y)) {
    fail(
      subject(label), " is text, which has no order; make it a factor with its levels in order",
      class = "invalid_data"
    )
  }
  names <- levels(y)
  if (all(!is.ordered(y), length(names) > 2L, !is.unsorted(names), anyNA(parsed_numbers(names)))) {
    caution(
      subject(label), " is not an ordered factor, so its levels go by the alphabet: ",
      toString(names, width = 80L), ". Give their order with ordered()",
      class = "unordered"
    )
  }
}

category_response <- function(y, label, family) {
  if (NCOL(y) != 1L) reject(y, label, "a factor, with any counts as `weights`")
  if (is.numeric(y) && any(y != round(y), na.rm = TRUE)) {
    reject(y, label, paste("a factor or whole numbers in the", family$family, "family"))
  }
  if (has_trait(family, "ordered")) check_order_of(y, label)
  y <- as.factor(y)
  list(y = as.integer(y) - 1, categories = levels(y))
}

censored_response <- function(y, label, family) {
  if (!has_trait(family, "censoring")) {
    fail(
      subject(label), " is censored, which the ", family$family, " family cannot take; use ",
      "`family` ", toString(dQuote(sub("^censored_", "", families_with("censoring")), FALSE)),
      class = "unsupported"
    )
  }
  type <- attr(y, "type")
  y <- unclass(y)
  status <- y[, ncol(y)]
  lacking <- switch(type,
    right = , left = NULL, counting = "late entry, as in Surv(start, stop, event),",
    interval = if (any(status == 3, na.rm = TRUE)) "interval censoring",
    "a model of several states or competing risks"
  )
  if (!is.null(lacking)) {
    fail(lacking, " is not offered, and ", subject(label), " has it", class = "unsupported")
  }
  sides <- constants_of("censoring")[c(if (type == "left") "left" else "right", "none", "left")]
  list(y = y[, 1L], censoring = unname(sides[status + 1]))
}

read_response <- function(y, weights, label, family, x) {
  if (is.list(y)) y <- as_matrix(y, label)
  if (is.object(y)) {
    if (inherits(y, "Surv")) return(censored_response(y, label, family))
    if (measure_of(y) != "numeric") y <- as.double(y)
  }
  if (is_binomial(family)) return(binomial_response(y, weights, label, x))
  if (has_trait(family, "categories")) return(category_response(y, label, family))
  if (is_matched(family) && is.factor(y)) binomial_response(y, weights, label, x) else list(y = y)
}

# A Gaussian response may be censored, which the library counts as another family.
family_for <- function(family, y) {
  censored <- is.object(y) && inherits(y, "Surv") && family$family == "gaussian"
  if (censored) plain_family("censored_gaussian") else family
}

# glmmTMB writes a hurdle as a truncated family with a model of the zeros.
with_zeros <- function(family, ziformula) {
  hurdle <- family$family == "truncated_poisson" && length(ziformula) == 2L &&
    !identical(ziformula[[2L]], 0)
  if (hurdle) plain_family("hurdle_poisson") else family
}
