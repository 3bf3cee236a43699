# Survival curves.

# Every event's time, or a hundred of them, for a curve of steps; else an even grid.
default_times <- function(fit) {
  model <- fit$recipe$model
  y <- model$y[model$weights > 0]
  start <- min(0, y)
  if (!has_trait(fit$family, "no_pointwise")) return(seq(start, max(y), length.out = 101L))
  events <- (model[["censoring"]] %||% 0) == 0 & model$weights > 0
  times <- sort(unique(c(start, model$y[events], max(y))))
  times[unique(round(seq(1, length(times), length.out = 200L)))]
}

# Draws by rows by times.
survival_draws <- function(fit, newdata, times, re.form = NULL, allow.new.levels = NULL,
                           offset = NULL) {
  predict.glmb(
    fit, newdata, "survival",
    times = times, re.form = re.form, allow.new.levels = allow.new.levels, offset = offset
  )
}

# What tells the rows of `newdata` apart.
curve_labels <- function(newdata) {
  varies <- vapply(newdata, function(values) {
    is.null(dim(values)) && length(unique(values)) > 1L
  }, NA)
  if (!any(varies) || sum(varies) > 3L) return(rownames(newdata))
  parts <- Map(
    paste, names(newdata)[varies],
    lapply(newdata[varies], format, digits = 3L, trim = TRUE, justify = "none"), sep = " = "
  )
  make.unique(do.call(paste, c(unname(parts), sep = ", ")))
}

# Draws by times of the share of the fitted rows that survive, in pieces that stay small.
average_survival <- function(fit, times, ...) {
  recipe <- few_draws(recipe_of(fit))
  shares <- recipe$model$weights / sum(recipe$model$weights)
  groups <- groups_for(fit, NULL, ...)
  seed <- new_seed()
  step <- max(1, criteria_budget %/% prod(draws_by_rows(recipe, NULL)))
  do.call(cbind, lapply(split(times, (seq_along(times) - 1L) %/% step), function(some) {
    values <- layered_values(recipe, "survival", some, seed, groups = groups)
    matrix(values %*% shares, ncol = length(some))
  }))
}

survival_curves <- function(fit, newdata = NULL, times = NULL, level = 0.95, ..., re.form = NULL,
                            allow.new.levels = NULL, offset = NULL) {
  refuse_unused(...)
  need_survival(current(fit, "fit")$family)
  times <- sort(as_numbers(times %||% default_times(fit), "times"))
  if (is.null(newdata)) {
    if (!is.null(offset)) fail("`offset` is for `newdata`")
    draws <- average_survival(fit, times, re.form, allow.new.levels)
    labels <- "Average of the fitted rows"
  } else {
    draws <- survival_draws(fit, newdata, times, re.form, allow.new.levels, offset)
    if (anyNA(draws)) fail("`newdata` has missing values", class = "invalid_data")
    labels <- curve_labels(as_new_data(newdata))
    draws <- matrix(aperm(draws, c(1L, 3L, 2L)), nrow(draws))
  }
  found <- draw_summary(draws, central_ends(level, "level"))
  structure(
    data.frame(
      curve = factor(rep(labels, each = length(times)), labels), time = times,
      survival = found$mean, lower = found$quantiles[, 1L], upper = found$quantiles[, 2L]
    ),
    steps = has_trait(fit$family, "no_pointwise"), class = c("survival_curves", "data.frame")
  )
}

need_survival <- function(family) {
  if (has_trait(family, "censoring")) return(invisible())
  fail("the ", family$family, " family has no survival curves", class = "unsupported")
}

plot.survival_curves <- function(x, ...) {
  curves <- split(as.data.frame(x), x$curve, drop = TRUE)
  colours <- rep_len(
    c(ink, accent, grDevices::palette.colors()[c(4L, 2L, 8L, 3L, 1L)]), length(curves)
  )
  open_plot(list(xlim = range(x$time), ylim = 0:1, xlab = "Time", ylab = "Survival"), ...)
  for (index in seq_along(curves)) {
    curve <- curves[[index]]
    rows <- at <- seq_len(nrow(curve))
    if (isTRUE(attr(x, "steps"))) {
      at <- rep(rows, each = 2L)[-1L]
      rows <- rep(rows, each = 2L)[seq_along(at)]
    }
    draw_band(
      curve$time[at], curve$lower[rows], curve$upper[rows], curve$survival[rows], colours[index]
    )
  }
  if (length(curves) %in% 2:7) {
    graphics::legend("topright", names(curves), col = colours, lwd = 2, bty = "n")
  }
  invisible(x)
}

# The data's own curve, with left censoring if they have it, over the average of the model's.
plot_observed_survival <- function(fit, level, ...) {
  need_package("survival", "the curve of the data")
  model <- counted_rows(recipe_of(fit))$model
  sides <- rep_len(model[["censoring"]] %||% 0, length(model$y))
  ends <- constants_of("censoring")
  data <- list(counts = model$weights)
  data$response <- if (any(sides == ends[["left"]])) {
    survival::Surv(
      replace(model$y, sides == ends[["left"]], NA), replace(model$y, sides == ends[["right"]], NA),
      type = "interval2"
    )
  } else {
    survival::Surv(model$y, sides == ends[["none"]])
  }
  curves <- plot(survival_curves(fit, level = level), ...)
  observed <- survival::survfit(response ~ 1, data, data$counts)
  graphics::lines(observed, conf.int = FALSE, col = accent, lwd = 2)
  graphics::legend("topright", c("Observed", "Model"), col = c(accent, ink), lwd = 2, bty = "n")
  invisible(curves)
}
