# The classical fit that is kept beside the posterior, as `$glm` or `$lm`.

# Past about this many operations in one of its steps, it would take longer than the draws and
# could not be interrupted, so it waits until it is read.
classical_budget <- 5e6

is_costly_to_fit <- function(x) nrow(x) * (ncol(x)^2 + 200) > classical_budget

# There is one only of a model that glm() can fit.
classical_fit <- function(fitter, fit, ...) {
  if (!is_plain(fit$recipe$model, fit$family) || !is.null(fit[["smooths"]])) return(NULL)
  shared <- c("formula", "family", "data", "weights", "subset", "na.action", "offset", "contrasts")
  call <- fit$call[c(TRUE, names(fit$call)[-1L] %in% shared)]
  call[[1L]] <- as.name(fitter)
  if (fitter == "glm") call$family <- call$family %||% quote(binomial)
  pending <- as.environment(list(
    fitter = fitter, frame = classical_frame(fit$model, fit$recipe$model), arguments = list(...),
    fields = c(list(call = call, model = fit$model), if (fitter == "glm") fit[c("formula", "data")])
  ))
  class(pending) <- "iidglm_pending"
  if (is_costly_to_fit(fit$x)) pending else classical_value(pending)
}

# The posterior does not need this fit, so its troubles (separation, no convergence) neither warn
# nor stop anything.
classical_value <- function(value) {
  if (!inherits(value, "iidglm_pending")) return(value)
  if (is.null(value$result)) {
    fitter <- getExportedValue("stats", value$fitter)
    arguments <- c(quote(frame), value$arguments)
    family <- arguments[["family"]]
    if (identical(family$family, "negative_binomial") && is.null(family[["size"]])) {
      fitter <- MASS::glm.nb
      arguments$family <- value$fields$call$family <- NULL
      value$fields$call[[1L]] <- quote(MASS::glm.nb)
    }
    holder <- list2env(list(frame = value$frame))
    value$result <- tryCatch(simpleError = function(failure) NULL, {
      classical <- suppressWarnings(do.call(fitter, arguments, envir = holder))
      classical[names(value$fields)] <- value$fields
      classical
    })
  }
  value$result
}
