# Plots of responses that were simulated from a posterior or a prior.

# At most `most` draws, and fewer if the rows are so many that their matrix would be large.
few_draws <- function(recipe, most = 400L) {
  thinned(recipe, min(most, max(40L, criteria_budget %/% nrow(recipe$model$x))))
}

response_label <- function(fit) {
  if (is_binomial(fit$family)) return("Proportion")
  if (has_response(fit)) toString(deparse1(fit$formula[[2L]]), width = 40L) else "Response"
}

# At most 500 evenly spread positions along a curve of `count` points.
curve_points <- function(count) unique(round(seq(1, count, length.out = 500L)))

# The share of rows at or below each value, for some replicates and any data `y`.
plot_distributions <- function(y, replicates, defaults, ...) {
  open_plot(utils::modifyList(list(
    xlim = range(y, stats::quantile(replicates, c(0.001, 0.999))), ylim = 0:1,
    ylab = "Share of rows at or below", main = "Distribution"
  ), defaults), ...)
  least <- if (graphics::par("xlog")) 10^(graphics::par("usr")[1L] - 1) else -Inf
  steps <- function(values, ...) {
    kept <- curve_points(length(values))
    sorted <- pmax(sort(values)[kept], least)
    graphics::lines(c(sorted[1L], sorted), c(0, kept / length(values)), type = "s", ...)
  }
  apply(replicates, 1L, steps, col = wash)
  if (!is.null(y)) steps(y, col = accent, lwd = 2)
}

# How well the fitted means tell successes from failures, in the data and in some replicates.
plot_separation <- function(y, replicates, weights, expected, ...) {
  open_plot(list(
    xlim = 0:1, ylim = 0:1, main = "ROC curve", xlab = "Share of failures above a cut",
    ylab = "Share of successes above it"
  ), ...)
  graphics::abline(0, 1, col = "grey50", lty = 2L)
  curve <- function(values, ...) {
    counts <- rbind(0, rowsum(weights * cbind(1 - values, values), -expected))
    shares <- apply(counts, 2L, function(count) cumsum(count) / sum(count))
    graphics::lines(shares[curve_points(nrow(shares)), ], ...)
  }
  apply(replicates, 1L, curve, col = wash)
  curve(y, col = accent, lwd = 2)
}

# Numbers the groups of rows along `values`. Data are often sorted by outcome, so ties are not split
# in their order: they are split at random, or kept together where rows stand for several.
groups_along <- function(values, groups, weights) {
  if (!is.numeric(values)) return(as.integer(factor(values)))
  together <- groups < length(values) && any(weights != weights[1L])
  ranks <- rank(values, ties.method = if (together) "min" else "random")
  ceiling(ranks * groups / length(values))
}

plot_by_group <- function(at, observed, ends, names, defaults, ...) {
  open_plot(c(defaults, list(
    xlim = range(at) + c(-0.5, 0.5) * !is.null(names), ylim = range(ends, observed),
    xaxt = if (is.null(names)) "s" else "n"
  )), ...)
  if (!is.null(names)) graphics::axis(1L, at, names)
  thick <- if (length(at) > 40L) 2 else 5
  graphics::segments(at, ends[, 1L], y1 = ends[, 5L], col = wash, lwd = thick, lend = "butt")
  graphics::segments(at, ends[, 2L], y1 = ends[, 4L], col = ink, lwd = thick, lend = "butt")
  graphics::points(at, observed, pch = 16L, col = accent, cex = 0.9)
}

# The share of each category in the data and in their replicates, within each level of `by`.
plot_categories <- function(fit, y, replicates, by, levels, ...) {
  names <- fit$recipe$model$categories
  if (is.numeric(by) && length(unique(by)) > 4L) {
    by <- cut(by, unique(stats::quantile(by, 0:3 / 3)), include.lowest = TRUE)
  }
  parts <- split(seq_along(y), by %||% "Categories", drop = TRUE)
  across <- ceiling(sqrt(length(parts)))
  before <- graphics::par(
    mfrow = c(ceiling(length(parts) / across), across), mar = c(4.1, 4.1, 2.6, 1.1),
    oma = c(2, 0, 0, 0)
  )
  on.exit(graphics::par(before))
  shares <- function(values) tabulate(values, length(names)) / length(values)
  tables <- Map(function(rows, title) {
    ends <- draw_quantiles(t(apply(replicates[, rows, drop = FALSE], 1L, shares)), central(levels))
    titles <- list(main = title, xlab = response_label(fit), ylab = "Share of rows")
    plot_by_group(seq_along(names), shares(y[rows]), ends, names, titles, ...)
    `rownames<-`(
      cbind(observed = shares(y[rows]), ends), if (is.null(by)) names else paste(title, names)
    )
  }, parts, names(parts))
  predictive_key(levels)
  invisible(do.call(rbind, unname(tables)))
}

predictive_key <- function(levels) {
  page_key(
    c("Observed", paste0("Simulated, ", 100 * sort(levels), "%")),
    col = c(accent, ink, wash), lwd = c(2, 5, 5), pch = c(16L, NA, NA)
  )
}

plot_predictive <- function(fit, groups = NULL, levels = c(0.5, 0.95), ..., by = NULL) {
  recipe <- few_draws(recipe_of(fit, "fit"))
  if (!has_response(fit)) fail("this prior was drawn without a response; plot() shows it")
  if (has_trait(fit$family, "censoring")) {
    warn_no_effect(
      c(if (!is.null(groups)) "groups", if (!is.null(by)) "by"), "this plot has one curve"
    )
    return(plot_observed_survival(fit, max(levels), ...))
  }
  # The library simulates a binomial row with all its trials, so it need not be taken apart.
  recipe <- if (is_binomial(fit$family)) counted_rows(recipe) else by_observation(fit, recipe)
  replicates <- simulated_values(recipe, new_seed())
  if (has_trait(fit$family, "categories")) {
    warn_no_effect(if (!is.null(groups)) "groups", "the rows are counted by category")
    by <- optional(function(by) row_variable(fit, by, "by")[recipe$rows], by)
    return(plot_categories(fit, recipe$model$y + 1, replicates, by, levels, ...))
  }
  plot_means(fit, recipe, replicates, groups, levels, by, ...)
}

plot_means <- function(fit, recipe, replicates, groups, levels, by, ...) {
  y <- recipe$model$y
  weights <- recipe$model$weights
  expected <- row_means(recipe, "mean")
  along <- if (is.null(by)) expected else row_variable(fit, by, "by")[recipe$rows]
  binary <- all(is_binomial(fit$family) | is_matched(fit$family), y %in% 0:1)
  # One binary row says nothing by itself, and a hundred rows fill the panel.
  grouped <- binary || length(y) > 100L
  groups <- groups %||% if (grouped) min(20, ceiling(sqrt(length(y)) / 1.5)) else length(y)
  group <- groups_along(along, as_whole(groups, "groups", 1, length(y)), weights)
  average <- function(values) rowsum(weights * values, group) / c(rowsum(weights, group))
  ends <- draw_quantiles(t(average(t(replicates))), central(levels))
  observed <- drop(average(y))

  before <- graphics::par(mfrow = 1:2, mar = c(4.1, 4.1, 2.6, 1.1), oma = c(2, 0, 0, 0))
  on.exit(graphics::par(before))
  label <- response_label(fit)
  few <- utils::head(replicates, 50L)
  if (binary) plot_separation(y, few, weights, expected, ...)
  if (!binary) plot_distributions(y, few, list(xlab = label), ...)
  names <- if (!is.numeric(along)) levels(factor(along))
  at <- if (is.null(names)) drop(average(along)) else seq_along(names)
  positive <- c(x = all(is.null(by), at > 0), y = all(ends > 0, observed > 0))
  plot_by_group(at, observed, ends, names, list(
    log = paste(c("x", "y")[positive & fit$family$link == "log"], collapse = ""),
    main = if (anyDuplicated(group)) "Means of groups of rows" else "Each row", ylab = label,
    xlab = if (is.null(by)) "Fitted mean" else if (length(by) == 1L) by else "Grouping"
  ), ...)
  predictive_key(levels)
  invisible(cbind(observed, ends))
}

# Limits that hold most of some values, which may span many powers of ten on a logarithmic axis.
bulk_axis <- function(values, kept, logarithmic) {
  logarithmic <- logarithmic && any(values > 0)
  if (logarithmic) values <- values[values > 0]
  limits <- range(stats::quantile(values, c(0.005, 0.995)), kept[kept > 0 | !logarithmic])
  list(xlim = limits, log = if (logarithmic) "x" else "")
}

plot_histogram <- function(values, axis, defaults, ...) {
  logarithmic <- identical(axis$log, "x")
  limits <- if (logarithmic) log(axis$xlim) else axis$xlim
  breaks <- seq(limits[1L], limits[2L], length.out = 31L)
  if (logarithmic) breaks <- exp(breaks)
  shares <- tabulate(findInterval(values, breaks, TRUE), 30L) / length(values)
  open_plot(c(axis, defaults, list(ylim = c(0, max(shares)), ylab = "Share")), ...)
  graphics::rect(breaks[-31L], 0, breaks[-1L], shares, col = wash, border = "white")
}

plot.glmb_prior <- function(x, ...) {
  recipe <- counted_rows(few_draws(recipe_of(x, "x"), 1000L))
  weights <- recipe$model$weights
  replicates <- simulated_values(recipe, new_seed())
  y <- if (has_response(x)) recipe$model$y + has_trait(x$family, "categories")
  logarithmic <- x$family$link == "log"
  label <- response_label(x)
  before <- graphics::par(mfrow = 1:2, mar = c(4.1, 4.1, 2.6, 1.1), oma = c(2, 0, 0, 0))
  on.exit(graphics::par(before))
  if (is_binomial(x$family)) {
    titles <- list(main = "Each row", xlab = "Probability of success")
    plot_histogram(row_values(recipe, "mean"), list(xlim = 0:1), titles, ...)
  } else {
    few <- utils::head(replicates, 50L)
    plot_distributions(y, few, c(bulk_axis(few, y, logarithmic), xlab = label), ...)
  }
  means <- drop(replicates %*% weights) / sum(weights)
  observed <- optional(stats::weighted.mean, y, weights)
  titles <- list(main = "Mean of a data set", xlab = label)
  plot_histogram(means, bulk_axis(means, observed, logarithmic), titles, ...)
  graphics::abline(v = observed, col = accent, lwd = 2)
  key <- c("Simulated from the prior", if (!is.null(y)) "Observed")
  page_key(key, col = c(wash, accent), lwd = c(5, 2))
  invisible(NULL)
}
