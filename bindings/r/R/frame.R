# From a call with the arguments of glm() to its model frame.

# The variables of an expression, without the names that follow `$` or the arguments of `skipped`.
free_variables <- function(expression, skipped = NULL) {
  if (!is.call(expression)) return(all.vars(expression))
  parts <- as.list(expression)[-1L]
  head <- deparse(expression[[1L]])[1L]
  if (head == "$") parts <- parts[1L]
  if (head %in% skipped && is.name(parts[[1L]])) parts <- parts[-1L]
  unlist(lapply(parts, free_variables, skipped))
}

# The variables that expressions read as numbers. A 64-bit label would lose digits as a double.
numeric_variables <- function(expressions) {
  unique(unlist(lapply(expressions, free_variables, c("factor", "as.factor", "as.character"))))
}

# A scope in which these variables are decoded(), for terms such as poly(x, 2) to read.
decoded_scope <- function(scope, names) {
  inner <- new.env(parent = scope)
  for (name in names) {
    value <- get0(name, scope)
    if (is.object(value)) inner[[name]] <- decoded(value, name)
  }
  inner
}

na_action_of <- function(call, data, caller) {
  if ("na.action" %in% names(call)) {
    action <- eval(call$na.action, caller)
  } else {
    action <- attr(data, "na.action")
    if (is.null(action) || is.numeric(action)) action <- getOption("na.action", "na.fail")
  }
  if (is.character(action)) get(action[1L], caller, mode = "function") else action
}

# R's own actions leave a complete frame as it is, but only after copying it.
without_missing <- function(frame, action) {
  usual <- list(stats::na.omit, stats::na.exclude, stats::na.fail)
  idle <- any(vapply(usual, identical, NA, action)) && !any(vapply(frame, anyNA, NA))
  if (is.null(action) || idle) frame else structure(action(frame), terms = attr(frame, "terms"))
}

# A response keeps its levels, since they say which outcome is a failure.
without_unused_levels <- function(frame) {
  for (index in setdiff(seq_along(frame), attr(attr(frame, "terms"), "response"))) {
    values <- frame[[index]]
    if (!is.factor(values) || all(tabulate(values, nlevels(values)) > 0L)) next
    frame[[index]] <- values[, drop = TRUE]
    if (!is.null(attr(values, "contrasts"))) {
      caution(
        "contrasts dropped from factor ", names(frame)[index], " due to missing levels",
        class = "contrasts_dropped"
      )
    }
  }
  frame
}

is_model <- function(value) inherits(value, c("lm", "merMod"))

# As in glm(), a fit in place of a formula brings the arguments that the call leaves out.
call_from_fit <- function(call, fit, family = TRUE) {
  own <- as.list(stats::getCall(fit))
  # glm.nb() estimated its size, which must not become a known one.
  if (inherits(fit, "negbin")) own$family <- quote(iidglm::negative_binomial())
  own$family <- own$family %||% stats::family(fit)
  shared <- c(if (family) "family", "data", "weights", "subset", "na.action", "offset", "contrasts")
  lacking <- setdiff(intersect(shared, names(own)), names(call))
  call$formula <- stats::formula(fit)
  as.call(c(as.list(call), own[lacking]))
}

# `data` is passed by value so that its expression is evaluated once.
frame_of_call <- function(call, formula, data, caller) {
  if (inherits(formula, "bform")) fail("give the formula itself, without brms's bf()")
  formula <- stats::as.formula(formula, env = caller)
  home <- environment(formula) <- environment(formula) %||% caller
  refuse_foreign_syntax(formula)
  if (is.object(data) && !is.list(data) && !is.environment(data)) data <- as.data.frame(data)
  parts <- split_formula(formula, data)
  if (is.list(data)) data <- without_listed_times(data, all.vars(formula))
  extras <- as.list(call)[intersect(names(call), c("weights", "offset", "etastart", "mustart"))]
  read <- numeric_variables(c(parts$numbers %||% formula, extras))
  formula <- parts$frame %||% formula
  if (is.environment(data)) {
    data <- decoded_scope(data, read)
  } else {
    data <- decoded_columns(data, if ("." %in% read) names(data) else read)
    environment(formula) <- decoded_scope(home, setdiff(read, c(names(data), ".")))
  }
  request <- as.call(c(
    quote(stats::model.frame), formula,
    data = if (!is.null(data)) quote(.iidglm_data),
    as.list(call)[names(call) == "subset"], extras, list(na.action = NULL)
  ))
  frame <- eval(request, list(.iidglm_data = data), caller)
  environment(attr(frame, "terms")) <- home
  for (name in parts$labels) frame[[name]] <- integer64_labels(frame[[name]], name)
  frame <- decoded_columns(frame, names(frame))
  count <- if (is.null(call[["subset"]])) nrow(frame) else NROW(eval(formula[[2L]], data, home))
  frame <- without_unused_levels(without_missing(frame, na_action_of(call, data, caller)))
  attr(frame, "parts") <- parts
  attr(frame, "origin") <- list(
    data_rows = count, locals = call_locals(call, data, caller),
    outside = outside_values(
      c(variables_of(attr(frame, "terms")), lapply(extras, function(each) call("(", each))),
      data, home
    )
  )
  frame
}

# What the user calls the response, the weights and the offset.
labels_of_frame <- function(frame, call) {
  written <- function(expression) toString(deparse(expression, nlines = 1L), width = 60L)
  offsets <- c(
    names(frame)[attr(attr(frame, "terms"), "offset")], optional(written, call[["offset"]])
  )
  c(
    y = paste("the response", backticked(names(frame)[1L])),
    weights = paste("the weight", backticked(written(call[["weights"]] %||% 1))),
    offset = paste("the offset", backticked(paste(offsets, collapse = " + ")))
  )
}

offset_of_frame <- function(frame, label) {
  parts <- c(attr(attr(frame, "terms"), "offset"), which(names(frame) == "(offset)"))
  Reduce(`+`, lapply(frame[parts], function(part) {
    as_numbers(offset_numbers(part, frame[[1L]], label), I(label), nrow(frame))
  }))
}

model_of_frame <- function(frame, family, contrasts, call, weighting = "precision") {
  terms <- fixed_terms(frame)
  if (attr(terms, "response") == 0L) fail("the formula has no response to the left of `~`")
  if (nrow(frame) == 0L) fail("no rows are left to fit", class = "invalid_data")
  check_predictors(frame, terms)
  x <- stats::model.matrix(terms, frame, contrasts)
  if (ncol(x) == 0L) fail("the formula has no coefficient to draw; add an intercept or a predictor")
  labels <- labels_of_frame(frame, call)
  offset <- offset_of_frame(frame, labels[["offset"]])
  model <- new_model(family, x, frame[[1L]], frame[["(weights)"]], offset, weighting, labels)
  if (is.null(attr(frame, "parts"))) return(model)
  found <- group_terms_of(frame)
  c(model, list(groups = lapply(found, `[[`, "rows"), group_terms = lapply(found, `[[`, "term")))
}

# The frame as glm() and lm() must have it, to read the response and the offset as we do.
classical_frame <- function(frame, model) {
  if (is_text(frame[[1L]])) frame[[1L]] <- factor(model$y, 0:1)
  for (index in c(attr(attr(frame, "terms"), "offset"), which(names(frame) == "(offset)"))) {
    frame[[index]] <- offset_numbers(frame[[index]], frame[[1L]], "the offset")
  }
  if (measure_of(frame[[1L]]) != "numeric") frame[[1L]] <- model$y
  frame
}
