# update() of a fit that was made inside a function, whose variables are gone or out of reach.

# Whether a name is bound in a function's frame, from `frame` outwards.
is_local <- function(name, frame) {
  top <- topenv(frame)
  while (!identical(frame, top) && !identical(frame, emptyenv())) {
    if (exists(name, frame, inherits = FALSE)) return(TRUE)
    frame <- parent.env(frame)
  }
  FALSE
}

local_names <- function(expressions, frame) {
  Filter(function(name) is_local(name, frame), unique(unlist(lapply(expressions, free_variables))))
}

# The local variables of a call. The fit has its data already, so only their names are kept.
call_locals <- function(call, data, caller) {
  arguments <- as.list(call)[-1L]
  others <- arguments[!names(arguments) %in% c("formula", "data")]
  names <- setdiff(local_names(others, caller), if (is.list(data)) names(data))
  values <- lapply(stats::setNames(nm = names), function(name) {
    tryCatch(get(name, caller), error = function(failure) NULL)
  })
  list(
    values = values, formula = local_names(Filter(is.name, arguments["formula"]), caller),
    data = c(
      local_names(arguments["data"], caller), grep("^\\.\\.", all.vars(call$data), value = TRUE)
    )
  )
}

# The formula of the call as it was written is kept, unless it would now have other variables.
with_own_formula <- function(call, fit, caller) {
  home <- environment(fit$formula)
  outside <- setdiff(local_names(list(fit$formula), home), if (is.list(fit$data)) names(fit$data))
  needed <- c(fit[["locals"]]$formula, outside)
  if (!all(vapply(needed, is_local, NA, caller))) call$formula <- fit$formula
  call
}

# A variable of the caller's own comes first, then what the fit saw locally, and then any other.
update.glmb <- function(object, formula., ..., evaluate = TRUE) {
  caller <- parent.frame()
  request <- match.call()
  request[[1L]] <- quote(stats::update.default)
  request$object <- list(call = current(object)$call, formula = stats::formula(object))
  request$evaluate <- FALSE
  call <- eval(request, caller)
  if (missing(formula.) && !is.null(object[["terms"]])) {
    call <- with_own_formula(call, object, caller)
  }
  if (!evaluate) return(call)
  locals <- object[["locals"]]
  # What is written in this call means what it does here.
  mine <- unlist(lapply(as.list(match.call(expand.dots = FALSE)$...), free_variables))
  gone <- function(names) !vapply(names, is_local, NA, caller)
  kept <- locals$values[gone(names(locals$values)) & !names(locals$values) %in% mine]
  if (identical(call$data, object$call$data) && any(gone(locals$data))) {
    plain <- is.name(call$data) && !startsWith(as.character(call$data), "..")
    if (!plain || as.character(call$data) %in% mine) call$data <- quote(.data_of_fit)
    kept[[as.character(call$data)]] <- object$data
  }
  eval(call, if (length(kept) > 0L) list2env(kept, parent = caller) else caller)
}
