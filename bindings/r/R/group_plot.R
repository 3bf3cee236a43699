# The plot of group effects.

# Past this many levels their names would overlap, and the intervals merge into a band.
most_named_levels <- 40L

plot_term <- function(ends, name, label, ...) {
  at <- seq_len(nrow(ends))
  named <- nrow(ends) <= most_named_levels
  open_plot(list(
    xlim = range(ends, 0), ylim = c(0.5, nrow(ends) + 0.5), yaxt = "n", main = name, xlab = label,
    ylab = if (named) "" else paste(nrow(ends), "groups, in order")
  ), ...)
  graphics::abline(v = 0, col = "grey50", lty = 2L)
  graphics::segments(ends[, 1L], at, ends[, 5L], col = if (named) ink else wash, lwd = 1.5)
  thick <- if (named) 4 else 1.5
  graphics::segments(ends[, 2L], at, ends[, 4L], col = ink, lwd = thick, lend = "butt")
  if (named) {
    size <- min(1, 1.3 / graphics::par("cxy")[2L] / graphics::par("cex"))
    graphics::axis(2L, at, rownames(ends), las = 1L, tick = FALSE, cex.axis = size, gap.axis = -1)
    graphics::points(ends[, 3L], at, pch = 21L, col = ink, bg = "white")
  } else {
    graphics::lines(ends[, 3L], at, col = accent, lwd = 2)
  }
}

plot_effects <- function(fit, terms = NULL, levels = c(0.5, 0.95), ...) {
  effects <- group_effects(fit)
  if (!is.null(terms)) {
    if (length(terms) == 0L || anyNA(names(effects[terms]))) {
      fail("`terms` must name or number some of: ", toString(names(effects)))
    }
    effects <- effects[terms]
  }
  intervals <- lapply(effects, function(draws) {
    ends <- draw_quantiles(draws, central(levels))
    ends[order(ends[, 3L]), , drop = FALSE]
  })
  shown <- lapply(intervals, function(ends) if (nrow(ends) <= most_named_levels) rownames(ends))
  margin <- min(10, max(4.5, 0.5 * nchar(unlist(shown)) + 2))
  across <- min(length(intervals), 3L)
  before <- graphics::par(
    mfrow = c(ceiling(length(intervals) / across), across), mar = c(4.5, margin, 3, 1)
  )
  on.exit(graphics::par(before))
  label <- paste("Median,", describe_levels(levels), "intervals")
  for (name in names(intervals)) plot_term(intervals[[name]], name, label, ...)
  invisible(intervals)
}
