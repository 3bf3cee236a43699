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
  if (inherits(fit, "glmb")) shared <- c(shared, "dispformula", if (family) "ziformula", "data2")
  lacking <- setdiff(intersect(shared, names(own)), names(call))
  call$formula <- stats::formula(fit)
  as.call(c(as.list(call), own[lacking]))
}

# The formula, in a scope that has `data2`, and Surv() if survival is not attached.
scoped_formula <- function(formula, caller, data2) {
  if (inherits(formula, "bform")) fail("give the formula itself, without brms's bf()")
  formula <- stats::as.formula(formula, env = caller)
  home <- environment(formula) %||% caller
  if (!is.null(data2) && (!is.list(data2) || is.null(names(data2)))) {
    reject(data2, "data2", "a named list")
  }
  if ("Surv" %in% all.names(formula) && !exists("Surv", home, mode = "function")) {
    need_package("survival", "Surv()")
    data2 <- c(data2, list(Surv = survival::Surv))
  }
  environment(formula) <- if (length(data2) > 0L) list2env(data2, parent = home) else home
  refuse_foreign_syntax(formula)
  formula
}

# `data` is passed by value so that its expression is evaluated once. `others` has the arguments
# ziformula, dispformula and data2.
frame_of_call <- function(call, formula, data, caller, family, others = NULL) {
  formula <- scoped_formula(formula, caller, others[["data2"]])
  home <- environment(formula)
  if (is.object(data) && !is.list(data) && !is.environment(data)) data <- as.data.frame(data)
  parts <- split_formula(formula, data, family, others)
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

# The frame as glm() and lm() must have it, to read the response and the offset as we do.
classical_frame <- function(frame, model) {
  if (is_text(frame[[1L]])) frame[[1L]] <- factor(model$y, 0:1)
  for (index in c(attr(attr(frame, "terms"), "offset"), which(names(frame) == "(offset)"))) {
    frame[[index]] <- offset_numbers(frame[[index]], frame[[1L]], "the offset")
  }
  if (measure_of(frame[[1L]]) != "numeric") frame[[1L]] <- model$y
  frame
}
