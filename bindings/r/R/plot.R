# Plots, in base graphics.

ink <- "#1F4E79"
wash <- "#BDD3E8"
accent <- "#C0392B"

plot.glmb <- function(x, which = c("coefficients", "dispersion", "both"), ...) {
  draws <- parameter_draws(x)
  is_dispersion <- seq_len(ncol(draws)) > ncol(draws) - has_drawn_dispersion(x)
  which <- if (missing(which)) "both" else as_choice(which, "which", eval(formals()$which))
  shown <- switch(which, coefficients = !is_dispersion, dispersion = is_dispersion, both = TRUE)
  if (!any(shown)) fail("this fit has no draws of the ", which, ", which the prior fixed")
  if (requireNamespace("coda", quietly = TRUE)) {
    plot(coda::mcmc(draws[, shown, drop = FALSE]), ...)
  } else {
    plot_prior_posterior(x, colnames(draws)[shown])
  }
  invisible(NULL)
}

# Starts a plot with defaults that the caller's arguments override.
open_plot <- function(defaults, ...) {
  defaults <- c(list(NA, type = "n", bty = "n"), defaults)
  do.call(graphics::plot.default, utils::modifyList(defaults, list(...)))
}

central <- function(levels) {
  levels <- sort(vapply(levels, as_share, 0, name = "levels"))
  if (length(levels) != 2L) reject(levels, "levels", "two probabilities")
  (1 + c(-rev(levels), 0, levels)) / 2
}

describe_levels <- function(levels) paste0(100 * sort(levels), "%", collapse = " and ")

plot_intervals <- function(fit, parm = NULL, levels = c(0.5, 0.95), ...) {
  draws <- parameter_draws(fit)
  if (is.null(parm)) {
    effects <- !colnames(draws) %in% c("(Intercept)", dispersion_name(fit))
    parm <- if (any(effects)) effects
  }
  ends <- draw_quantiles(select_columns(draws, parm), central(levels))
  at <- rev(seq_len(nrow(ends)))
  line <- graphics::par("cin")[2L] * graphics::par("cex") * graphics::par("mex")
  margin <- max(graphics::strwidth(rownames(ends), "inches")) / line + 2
  before <- graphics::par(mar = replace(graphics::par("mar"), 2L, margin))
  on.exit(graphics::par(before))
  open_plot(list(
    xlim = range(ends), ylim = range(at) + c(-0.5, 0.5), yaxt = "n", ylab = "",
    xlab = paste("Posterior median, with", describe_levels(levels), "intervals")
  ), ...)
  graphics::abline(h = at, col = "grey93")
  graphics::abline(v = 0, col = "grey50", lty = 2L)
  graphics::axis(2L, at, rownames(ends), las = 1L, tick = FALSE)
  graphics::segments(ends[, 1L], at, ends[, 5L], col = ink, lwd = 1.5)
  graphics::segments(ends[, 2L], at, ends[, 4L], col = ink, lwd = 5, lend = "butt")
  graphics::points(ends[, 3L], at, pch = 21L, col = ink, bg = "white")
  invisible(ends)
}

# `name` is a column of parameter_draws(). The library has the dispersion before the scales.
prior_density <- function(fit, name, at) {
  scales <- sprintf("sd(%s)", names(fit[["group_terms"]]))
  parameter <- match(name, make.unique(c(colnames(fit$coefficients), dispersion_name(fit), scales)))
  native("prior_density", prior = fit$recipe$prior, parameter = parameter, at = at)$values
}

plot_prior_posterior <- function(fit, parm = NULL, ...) {
  draws <- select_columns(parameter_draws(fit), parm)
  if (nrow(draws) < 2L) fail("a density needs at least 2 draws")
  panels <- min(ncol(draws), 12L)
  across <- ceiling(sqrt(panels))
  before <- graphics::par(
    mfrow = c(ceiling(panels / across), across), mar = c(2.5, 3, 2.5, 1), oma = c(2, 0, 0, 0)
  )
  on.exit(graphics::par(before))
  asked <- grDevices::devAskNewPage(ncol(draws) > panels && grDevices::dev.interactive())
  on.exit(grDevices::devAskNewPage(asked), add = TRUE)
  for (index in seq_len(ncol(draws))) {
    name <- colnames(draws)[index]
    posterior <- stats::density(draws[, index])
    limits <- grDevices::extendrange(posterior$x, f = 0.25)
    if (!name %in% colnames(fit$coefficients)) limits[1L] <- max(limits[1L], 0)
    at <- seq(limits[1L], limits[2L], length.out = 401L)
    prior <- prior_density(fit, name, at)
    top <- min(max(posterior$y, prior), 3 * max(posterior$y))
    open_plot(list(xlim = limits, ylim = c(0, top), main = name, xlab = "", ylab = ""), ...)
    graphics::polygon(posterior, col = wash, border = ink)
    graphics::lines(at, prior, col = accent, lwd = 2, lty = 2L)
    if ((index - 1L) %% panels == 0L) {
      key <- c("Posterior (shaded)  ", "  Prior (dashed)")
      graphics::mtext(key, 1L, 0.5, TRUE, at = 0.5, adj = 1:0, col = c(ink, accent))
    }
  }
  invisible(NULL)
}

# The share of rows at or below each value, for the data and for some replicates.
plot_distributions <- function(y, replicates, label, ...) {
  open_plot(list(
    xlim = range(y, replicates), ylim = 0:1, xlab = label, ylab = "Share of rows at or below",
    main = "Distribution"
  ), ...)
  steps <- function(values, ...) {
    kept <- unique(round(seq(1, length(values), length.out = 500L)))
    sorted <- sort(values)[kept]
    graphics::lines(c(sorted[1L], sorted), c(0, kept / length(values)), type = "s", ...)
  }
  apply(replicates, 1L, steps, col = wash)
  steps(y, col = accent, lwd = 2)
  key <- c("Observed", "Simulated")
  graphics::legend("bottomright", key, col = c(accent, wash), lwd = 2, bty = "n", inset = 0.04)
}

plot_predictive <- function(fit, groups = NULL, levels = c(0.5, 0.95), ...) {
  recipe <- thinned(recipe_of(fit), 400L)
  model <- recipe$model
  used <- which(model$weights > 0)
  replicates <- analyse("simulate", recipe, seed = new_seed())$values[, used, drop = FALSE]
  y <- model$y[used]
  # One binary row says nothing by itself, and a hundred rows fill the panel.
  grouped <- all(y %in% 0:1) || length(y) > 100L
  groups <- groups %||% if (grouped) min(40, ceiling(length(y) / 10)) else length(y)
  groups <- as_whole(groups, "groups", 1, length(y))
  expected <- row_means(recipe, "mean")[used]
  group <- ceiling(rank(expected, ties.method = "first") * groups / length(y))
  average <- function(values) rowsum(values, group) / tabulate(group)
  ends <- draw_quantiles(t(average(t(replicates))), central(levels))
  observed <- drop(average(y))

  before <- graphics::par(mfrow = 1:2)
  on.exit(graphics::par(before))
  label <- if (is_binomial(fit$family)) "Proportion" else deparse1(fit$formula[[2L]])
  plot_distributions(y, utils::head(replicates, 50L), label, ...)
  at <- seq_len(groups)
  open_plot(list(
    xlim = range(at), ylim = range(ends, observed),
    main = paste(describe_levels(levels), "intervals"),
    xlab = paste(if (groups < length(y)) "Groups of rows," else "Rows,", "by fitted mean"),
    ylab = if (groups < length(y)) paste(label, "(group mean)") else label
  ), ...)
  graphics::segments(at, ends[, 1L], y1 = ends[, 5L], col = wash, lwd = 3, lend = "butt")
  graphics::segments(at, ends[, 2L], y1 = ends[, 4L], col = ink, lwd = 3, lend = "butt")
  graphics::points(at, observed, pch = 16L, col = accent, cex = 0.9)
  invisible(cbind(observed, ends))
}
