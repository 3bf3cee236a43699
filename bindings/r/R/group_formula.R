# The terms of a formula that are no columns: group terms as for lme4, smooths and strata.

formula_operators <- c("+", "-", "*", ":", "/", "^", "%in%")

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

refuse_combined <- function(term, within) {
  name <- called_name(term)
  fail(
    if (name %in% c("|", "||")) "a group term" else paste0(name, "()"),
    " must be added to the formula by itself, unlike in ", deparse1(within),
    if (name %in% smooth_names) "; a smooth for each level is s(x, by = f)"
  )
}

# Splits the right side of a formula into `rest`, which is NULL if nothing is left, and `bars`,
# among which are the calls of any `specials`.
take_bars <- function(side, data, scope, specials = NULL) {
  inner <- without_structure(unwrapped(side), data, scope)
  if (is_bar(inner, data, scope) || is_special(inner, specials, scope)) {
    return(list(bars = list(inner)))
  }
  if (!is_call_to(inner, formula_operators)) return(list(rest = side))
  parts <- lapply(as.list(inner)[-1L], take_bars, data, scope, specials)
  bars <- lapply(parts, `[[`, "bars")
  if (all(lengths(bars) == 0L)) return(list(rest = side))
  subtracts_other <- is_call_to(inner, "-") && length(bars[[length(bars)]]) == 0L
  if (!is_call_to(inner, "+") && !subtracts_other) refuse_combined(do.call(c, bars)[[1L]], inner)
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

# brms's gr(g, cov = A) as its `grouping`, and the expression of its `covariance`.
without_gr <- function(bar) {
  side <- unwrapped(bar[[3L]])
  if (called_name(side) != "gr") return(list(grouping = side))
  arguments <- as.list(match.call(function(g, ..., cov, cor) NULL, side))[-1L]
  if (is.null(arguments[["g"]]) || !all(names(arguments) %in% c("g", "cov", "cor"))) {
    fail(
      deparse1(side), " is not offered; gr() takes one grouping, `cov` and `cor`",
      class = "unsupported"
    )
  }
  list(
    grouping = arguments$g, covariance = arguments[["cov"]],
    apart = isFALSE(eval(arguments[["cor"]]))
  )
}

# One entry for each grouping of each bar, with the formula of what varies by group.
expand_bars <- function(bars) {
  do.call(c, lapply(without_shared_labels(bars), function(bar) {
    group <- without_gr(bar)
    lapply(groupings_of(group$grouping), function(variables) {
      list(
        written = bar, variables = variables, covariance = group[["covariance"]],
        apart = is_call_to(bar, "||") || isTRUE(group[["apart"]]),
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

# The parts of one linear predictor: its `fixed` formula, `bars`, `smooths` and `strata`, the
# `whole` with any `.` written out, and the expressions that it reads as `numbers` and as `labels`.
predictor_parts <- function(formula, data, specials) {
  scope <- environment(formula)
  found <- take_bars(formula[[length(formula)]], data, scope, specials)
  kinds <- vapply(found$bars, called_name, "")
  bars <- expand_bars(found$bars[!kinds %in% specials])
  smooths <- lapply(found$bars[kinds %in% smooth_names], smooth_specification, scope)
  strata <- do.call(c, lapply(found$bars[kinds == "strata"], function(each) {
    arguments <- as.list(each)[-1L]
    unname(
      arguments[!(names(arguments) %||% character(length(arguments))) %in% c("shortlabel", "sep")]
    )
  }))
  labels <- c(do.call(c, lapply(bars, `[[`, "variables")), strata)
  curved <- do.call(c, lapply(smooths, smooth_variables))
  fixed <- with_side(formula, found$rest %||% 1)
  if ("." %in% all.vars(fixed)) {
    # `.` is the columns that are not otherwise in the formula, and a grouping is in it.
    others <- setdiff(
      names(data), setdiff(unlist(lapply(c(labels, curved), all.vars)), all.vars(fixed))
    )
    fixed <- stats::formula(stats::terms(fixed, data = as.list(data)[others], simplify = TRUE))
  }
  written <- Map(
    function(each, kind) if (kind %in% specials) each else call("(", each), found$bars, kinds
  )
  if ("." %in% all.vars(formula)) {
    formula <- with_side(formula, sum_of(c(fixed[[length(fixed)]], written)))
  }
  slopes <- do.call(c, lapply(bars, function(bar) variables_of(stats::terms(bar$effects))))
  list(
    fixed = fixed, bars = bars, smooths = smooths, strata = strata, whole = formula,
    written = written, numbers = c(variables_of(stats::terms(fixed)), slopes, curved),
    labels = labels
  )
}

# As in glmmTMB, a `.` stands for the terms of the count part, without its offset.
zero_parts <- function(ziformula, counts, data, specials) {
  terms <- lapply(attr(stats::terms(counts$fixed), "term.labels"), str2lang)
  same <- list(. = call("(", sum_of(c(1, terms, counts$written))))
  side <- do.call(substitute, list(ziformula[[2L]], same))
  parts <- predictor_parts(with_side(counts$fixed[-2L], side), data, specials)
  if (!is.null(attr(stats::terms(parts$fixed), "offset"))) {
    fail("an offset in `ziformula` is not offered", class = "unsupported")
  }
  parts
}

one_sided <- function(formula, name) {
  if (!inherits(formula, "formula") || length(formula) != 2L) {
    reject(formula, name, "a formula with nothing left of `~`")
  }
  refuse_foreign_terms(formula[[2L]], environment(formula))
  formula
}

# The variables whose combinations each have a dispersion.
dispersion_variables <- function(dispformula) {
  if (is.null(dispformula)) return(NULL)
  terms <- stats::terms(one_sided(dispformula, "dispformula"))
  variables <- variables_of(terms)
  plain <- !any(vapply(variables, called_name, "") %in% c("|", "||", "offset", smooth_names))
  if (!plain || max(0L, attr(terms, "order")) < length(variables) ||
        identical(dispformula[[2L]], 0)) {
    fail(
      "`dispformula` gives each level of a factor its own dispersion, so it must be ~ f or ~ f:g",
      class = "unsupported"
    )
  }
  if (length(variables) > 0L) variables
}

checked_ziformula <- function(ziformula, family) {
  none <- is.null(ziformula) || identical(one_sided(ziformula, "ziformula")[[2L]], 0)
  if (has_trait(family, "zero_part")) {
    if (none && !is.null(ziformula)) fail("a hurdle needs a `ziformula` other than ~ 0")
    return(ziformula %||% ~1)
  }
  if (none) return(NULL)
  fail(
    "zero inflation is not offered, so the ", family$family, " family takes no `ziformula`; the ",
    "\"hurdle_poisson\" family does",
    class = "unsupported"
  )
}

# To glm(), strata() is a factor, and so it stays in the families of glm().
specials_of <- function(family) c(smooth_names, if (!is_glm(family)) "strata")

# NULL for a formula of columns alone. Otherwise the parts of its predictor, those of any `zero`
# part, the variables of the `dispersion`, and a formula of every variable for the `frame`.
split_formula <- function(formula, data, family, others) {
  specials <- specials_of(family)
  ziformula <- checked_ziformula(others[["ziformula"]], family)
  if (!is.null(ziformula) && is_call_to(formula[[length(formula)]], "|")) {
    fail("give the model of the zeros as `ziformula`, and put a group term in parentheses")
  }
  dispersion <- dispersion_variables(others[["dispformula"]])
  further <- !is.null(ziformula) || !is.null(dispersion)
  if (!further && !any(c("|", "||", specials) %in% all.names(formula))) return(NULL)
  parts <- predictor_parts(stats::formula(formula), data, specials)
  if (!further && length(parts$written) == 0L) return(NULL)
  zero <- optional(zero_parts, ziformula, parts, data, specials)
  numbers <- c(parts$numbers, zero$numbers)
  labels <- c(parts$labels, zero$labels, dispersion)
  fixed <- parts$fixed[[length(parts$fixed)]]
  others <- setdiff(c(numbers, labels), variables_of(stats::terms(parts$fixed)))
  parts[c("zero", "dispersion", "numbers", "labels", "frame")] <- list(
    zero, dispersion, numbers, setdiff(vapply(labels, deparse1, ""), vapply(numbers, deparse1, "")),
    with_side(parts$whole, sum_of(c(fixed, others)))
  )
  parts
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
