# Group terms in a formula, written as for lme4: (1 | g), (1 | a/b), (0 + x | g) and (x || g).

is_call_to <- function(expression, names) {
  is.call(expression) && is.name(expression[[1L]]) && as.character(expression[[1L]]) %in% names
}

unwrapped <- function(expression) {
  if (is_call_to(expression, "(")) unwrapped(expression[[2L]]) else expression
}

sum_of <- function(expressions) Reduce(function(sum, each) call("+", sum, each), expressions)

# Between two logical values, `|` is R's "or", as it is to glm().
is_bar <- function(expression, data, scope) {
  if (!is_call_to(expression, c("|", "||"))) return(FALSE)
  is_flag <- function(side) {
    is.logical(tryCatch(suppressWarnings(eval(side, data, scope)), error = function(failure) NULL))
  }
  !(is_call_to(expression, "|") && is_flag(expression[[2L]]) && is_flag(expression[[3L]]))
}

# glmmTMB's diag(x | g) and us(x | g) as the bars that they stand for.
without_structure <- function(expression, ...) {
  if (!is_call_to(expression, c("diag", "us")) || length(expression) != 2L) return(expression)
  bar <- unwrapped(expression[[2L]])
  if (!is_bar(bar, ...)) return(expression)
  if (is_call_to(expression, "diag")) bar[[1L]] <- as.name("||")
  bar
}

# brms's (x | p | g) correlates the terms that share p, so a p that is used once says nothing.
without_shared_labels <- function(bars) {
  labelled <- vapply(bars, function(bar) is_call_to(bar[[2L]], "|"), NA)
  labels <- vapply(bars[labelled], function(bar) deparse1(bar[[2L]][[3L]]), "")
  if (anyDuplicated(labels)) {
    fail(
      "several group terms share |", labels[anyDuplicated(labels)], "|; write them as one, such ",
      "as (1 + x | g)",
      class = "unsupported"
    )
  }
  bars[labelled] <- lapply(bars[labelled], function(bar) replace(bar, 2L, list(bar[[2L]][[2L]])))
  bars
}

# Splits the right side of a formula into `rest`, which is NULL if nothing is left, and `bars`.
take_bars <- function(side, ...) {
  inner <- without_structure(unwrapped(side), ...)
  if (is_bar(inner, ...)) return(list(bars = list(inner)))
  if (!is_call_to(inner, c("+", "-", "*", ":", "/", "^", "%in%"))) return(list(rest = side))
  parts <- lapply(as.list(inner)[-1L], take_bars, ...)
  bars <- lapply(parts, `[[`, "bars")
  if (all(lengths(bars) == 0L)) return(list(rest = side))
  subtracts_other <- is_call_to(inner, "-") && length(bars[[length(bars)]]) == 0L
  if (!is_call_to(inner, "+") && !subtracts_other) {
    fail("a group term must be added to the formula by itself, unlike in ", deparse1(inner))
  }
  rest <- Filter(Negate(is.null), lapply(parts, `[[`, "rest"))
  rest <- if (subtracts_other) as.call(c(inner[[1L]], rest)) else sum_of(rest)
  list(rest = rest, bars = do.call(c, bars))
}

# The groupings that the right of a bar stands for, each a list of the variables that it crosses.
# As in lme4, a/b is a and b:a.
groupings_of <- function(expression) {
  expression <- unwrapped(expression)
  if (is_call_to(expression, c("+", "-", "*", "|", "||")) || !is.language(expression)) {
    fail(
      "`", deparse1(expression), "` is not a grouping; write a variable, a:b or a/b after the ",
      "bar, and (1 | a) + (1 | b) for crossed groups"
    )
  }
  if (!is_call_to(expression, c(":", "/"))) return(list(list(expression)))
  left <- groupings_of(expression[[2L]])
  right <- groupings_of(expression[[3L]])
  if (is_call_to(expression, "/")) return(c(left, lapply(right, c, left[[length(left)]])))
  do.call(c, lapply(left, function(first) lapply(right, function(second) c(first, second))))
}

# One entry for each grouping of each bar, with the formula of what varies by group.
expand_bars <- function(bars) {
  do.call(c, lapply(without_shared_labels(bars), function(bar) {
    lapply(groupings_of(bar[[3L]]), function(variables) {
      list(
        written = bar, variables = variables,
        effects = stats::as.formula(call("~", bar[[2L]]), baseenv()),
        factor = paste(vapply(variables, deparse1, ""), collapse = ":")
      )
    })
  }))
}

variables_of <- function(terms) as.list(attr(terms, "variables"))[-1L]

variable_names <- function(terms) vapply(variables_of(terms), deparse1, "")

with_side <- function(formula, side) {
  formula[[length(formula)]] <- side
  formula
}

# NULL for a formula without group terms. Otherwise its `fixed` part, its `bars`, the `whole` with
# any `.` written out, a formula of every variable for the `frame`, the expressions that are read as
# `numbers`, and the names of the variables that are only `labels`.
split_formula <- function(formula, data) {
  if (!any(c("|", "||") %in% all.names(formula))) return(NULL)
  formula <- stats::formula(formula)
  found <- take_bars(formula[[length(formula)]], data, environment(formula))
  if (length(found$bars) == 0L) return(NULL)
  bars <- expand_bars(found$bars)
  groups <- do.call(c, lapply(bars, `[[`, "variables"))
  fixed <- with_side(formula, found$rest %||% 1)
  if ("." %in% all.vars(fixed)) {
    # `.` is the columns that are not otherwise in the formula, and a grouping is in it.
    others <- setdiff(names(data), setdiff(unlist(lapply(groups, all.vars)), all.vars(fixed)))
    fixed <- stats::formula(stats::terms(fixed, data = as.list(data)[others], simplify = TRUE))
    written <- lapply(found$bars, function(bar) call("(", bar))
    formula <- with_side(formula, sum_of(c(fixed[[length(fixed)]], written)))
  }
  slopes <- do.call(c, lapply(bars, function(bar) variables_of(stats::terms(bar$effects))))
  numbers <- c(variables_of(stats::terms(fixed)), slopes)
  list(
    fixed = fixed, bars = bars, whole = formula, numbers = numbers,
    labels = setdiff(vapply(groups, deparse1, ""), vapply(numbers, deparse1, "")),
    frame = with_side(formula, sum_of(c(fixed[[length(fixed)]], slopes, groups)))
  )
}

# The terms of a part of a model, with the bases and classes that its whole frame has.
part_of_terms <- function(formula, frame) {
  whole <- attr(frame, "terms")
  terms <- stats::terms(formula)
  index <- match(variable_names(terms), variable_names(whole))
  attr(terms, "predvars") <- attr(whole, "predvars")[c(1L, index + 1L)]
  attr(terms, "dataClasses") <- attr(whole, "dataClasses")[index]
  environment(terms) <- environment(whole)
  terms
}

fixed_terms <- function(frame) {
  parts <- attr(frame, "parts")
  if (is.null(parts)) attr(frame, "terms") else part_of_terms(parts$fixed, frame)
}
