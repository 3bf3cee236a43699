# Plots of the parameters' draws, in base graphics.

ink <- "#1F4E79"
wash <- "#BDD3E8"
accent <- "#C0392B"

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

# A key along the foot of the page, in two lines of outer margin.
page_key <- function(labels, ...) {
  graphics::legend(
    graphics::grconvertX(0.5, "ndc"), graphics::grconvertY(0, "ndc"), labels, ...,
    xjust = 0.5, yjust = 0, horiz = TRUE, bty = "n", xpd = NA, x.intersp = 0.6,
    text.width = 1.08 * max(graphics::strwidth(labels))
  )
}

# Calls `panel` with each column and its name, twelve to a page, and `key` once on each page.
plot_panels <- function(draws, panel, key) {
  panels <- min(ncol(draws), 12L)
  across <- ceiling(sqrt(panels))
  before <- graphics::par(
    mfrow = c(ceiling(panels / across), across), mar = c(2.5, 1.5, 2.5, 1), oma = c(2, 0, 0, 0)
  )
  on.exit(graphics::par(before))
  asked <- grDevices::devAskNewPage(ncol(draws) > panels && grDevices::dev.interactive())
  on.exit(grDevices::devAskNewPage(asked), add = TRUE)
  for (index in seq_len(ncol(draws))) {
    panel(draws[, index], colnames(draws)[index])
    if ((index - 1L) %% panels == 0L) key()
  }
  invisible(NULL)
}

# The least and greatest value that each of drawn_parameters() can have.
supports <- function(fit, drawn) {
  ends <- lapply(drawn$role, switch,
    correlation = c(-1, 1), sd = , dispersion = , scale = c(0, Inf), c(-Inf, Inf)
  )
  names(ends) <- colnames(drawn$draws)
  bounded <- fit$pfamily$prior_list[["coef_prior"]]
  ends[names(bounded)] <- lapply(bounded, function(prior) c(prior$lower, prior$upper))
  ends
}

# What a kernel would put beyond the `ends` is folded back.
density_of <- function(values, ends) {
  if (length(values) < 2L) fail("a density needs at least 2 draws")
  found <- stats::density(values)
  limits <- pmin(pmax(range(found$x), ends[1L]), ends[2L])
  crossed <- ends[limits == ends]
  if (length(crossed) == 0L) return(found[c("x", "y")])
  folded <- c(values, outer(-values, 2 * crossed, "+"))
  all <- stats::density(folded, found$bw, from = limits[1L], to = limits[2L])
  list(x = all$x, y = (1 + length(crossed)) * all$y)
}

shade <- function(curve, from = min(curve$x), to = max(curve$x), ...) {
  part <- stats::approx(curve, xout = seq(from, to, length.out = 300L), rule = 2L)
  graphics::polygon(c(from, part$x, to), c(0, part$y, 0), ...)
}

plot.glmb <- function(x, which = c("coefficients", "dispersion", "both"), ...) {
  drawn <- drawn_parameters(x)
  draws <- drawn$draws
  support <- supports(x, drawn)
  is_dispersion <- drawn$role == "dispersion"
  which <- if (missing(which)) "both" else as_choice(which, "which", eval(formals()$which))
  shown <- switch(which, coefficients = !is_dispersion, dispersion = is_dispersion, both = TRUE)
  if (!any(shown)) fail("this fit has no draws of the ", which, ", which the prior fixed")
  draws <- draws[, shown, drop = FALSE]
  if (any(names(list(...)) %in% c("trace", "density", "smooth", "bwf", "auto.layout"))) {
    plot(coda::mcmc(draws), ...)
    return(invisible(NULL))
  }
  plot_panels(draws, function(values, name) {
    curve <- density_of(values, support[[name]])
    ends <- draw_quantiles(cbind(values), c(0.025, 0.5, 0.975))
    open_plot(list(
      xlim = range(curve$x), ylim = c(0, max(curve$y)), main = name, xlab = "", ylab = "",
      yaxt = "n"
    ), ...)
    shade(curve, ends[1L], ends[3L], col = wash, border = NA)
    shade(curve, border = ink)
    graphics::lines(ends[c(2L, 2L)], c(0, stats::approx(curve, xout = ends[2L])$y), col = ink,
      lwd = 2
    )
    if (name %in% colnames(x$coefficients)) graphics::abline(v = 0, col = "grey50", lty = 2L)
  }, function() {
    page_key(c("Posterior median", "95% interval"), col = c(ink, wash), lwd = c(2, 9))
  })
}

# The library has a density for most parameters, and draws of them all.
prior_density <- function(fit, row, at, from_draws) {
  recipe <- fit$recipe
  found <- unless_unsupported(native(api(
    "prior_parameter_density", open_model(recipe$model), open_prior(recipe$prior), row - 1, at,
    length(at), densities = length(at)
  )))
  found %||% stats::approx(from_draws(), xout = at, yleft = 0, yright = 0)$y
}

plot_prior_posterior <- function(fit, parm = NULL, ...) {
  drawn <- drawn_parameters(fit)
  support <- supports(fit, drawn)
  delayedAssign("prior_draws", parameter_draws(draw_prior(fit, 4000L)))
  plot_panels(select_columns(drawn$draws, parm), function(values, name) {
    ends <- support[[name]]
    posterior <- density_of(values, ends)
    limits <- pmin(pmax(grDevices::extendrange(posterior$x, f = 0.25), ends[1L]), ends[2L])
    at <- seq(limits[1L], limits[2L], length.out = 401L)
    prior <- prior_density(fit, drawn$row[match(name, names(support))], at, function() {
      density_of(prior_draws[, name], ends)
    })
    top <- min(max(posterior$y, prior), 3 * max(posterior$y))
    open_plot(list(
      xlim = limits, ylim = c(0, top), main = name, xlab = "", ylab = "", yaxt = "n"
    ), ...)
    shade(posterior, col = wash, border = ink)
    graphics::lines(at, prior, col = accent, lwd = 2, lty = 2L)
  }, function() {
    page_key(c("Posterior", "Prior"), col = c(wash, accent), lwd = c(9, 2), lty = 1:2)
  })
}

# The lines of margin that these labels need, within a third of the figure's width.
margin_for <- function(labels) {
  line <- graphics::par("cin")[2L] * graphics::par("cex") * graphics::par("mex")
  min(max(graphics::strwidth(labels, "inches")), graphics::par("fin")[1L] / 3) / line + 1.5
}

# Labels beside the rows of a plot, made smaller if they would overlap or leave the margin.
label_rows <- function(side, at, labels) {
  room <- graphics::par("mai")[side] - 1.5 * graphics::par("csi")
  wide <- max(graphics::strwidth(labels, "inches"))
  size <- min(1, room / wide, 1.2 / graphics::par("cxy")[2L])
  graphics::axis(side, at, labels, las = 1L, tick = FALSE, cex.axis = size, gap.axis = -1)
}

# The columns of one term, such as a factor's, share a scale unless that would hide one of them.
reach_by_term <- function(fit, reach) {
  term <- attr(fit$x, "assign")[match(names(reach), colnames(fit$x))] %||% NA
  term <- ifelse(is.na(rep_len(term, length(reach))), -seq_along(reach), term)
  shared <- stats::ave(reach, term, FUN = max)
  ifelse(reach > shared / 10, shared, reach)
}

plot_intervals <- function(fit, parm = NULL, levels = c(0.5, 0.95), ...,
                           scales = c("auto", "common", "free")) {
  scales <- as_choice(scales, "scales", c("auto", "common", "free"))
  drawn <- drawn_parameters(fit)
  draws <- drawn$draws
  if (is.null(parm)) {
    effects <- !endsWith(colnames(draws), "(Intercept)") & drawn$role %in% c(
      "coefficient", "sd", "correlation"
    )
    parm <- if (any(effects)) effects
  }
  draws <- select_columns(draws, parm)
  ends <- draw_quantiles(draws, central(levels))
  reach <- pmax(apply(abs(ends), 1L, max), .Machine$double.xmin)
  on_one_axis <- min(reach) > max(reach) / 10 || "xlim" %in% names(list(...))
  free <- scales == "free" || (scales == "auto" && !on_one_axis)
  shown <- if (free) ends / reach_by_term(fit, reach) else ends
  text <- rounded_to(ends[, c(3L, 1L, 5L), drop = FALSE], draw_summary(draws)$sd)
  text <- sprintf("%s (%s, %s)", text[, 1L], text[, 2L], text[, 3L])

  at <- rev(seq_len(nrow(ends)))
  top <- if ("main" %in% names(list(...))) 4 else 1
  before <- graphics::par(mar = c(4.5, margin_for(rownames(ends)), top, margin_for(text)))
  on.exit(graphics::par(before))
  open_plot(list(
    xlim = range(shown, 0), ylim = range(at) + c(-0.5, 0.5), yaxt = "n", ylab = "",
    xaxt = if (free) "n" else "s", xlab = paste("Median,", describe_levels(levels), "intervals")
  ), ...)
  if (free) {
    graphics::axis(1L, 0)
    graphics::mtext("Each term has its own scale", 1L, 1.9, cex = 0.85 * graphics::par("cex"))
  }
  graphics::abline(h = at, col = "grey93")
  graphics::abline(v = 0, col = "grey50", lty = 2L)
  label_rows(2L, at, rownames(ends))
  label_rows(4L, at, text)
  graphics::segments(shown[, 1L], at, shown[, 5L], col = ink, lwd = 1.5)
  graphics::segments(shown[, 2L], at, shown[, 4L], col = ink, lwd = 5, lend = "butt")
  graphics::points(shown[, 3L], at, pch = 21L, col = ink, bg = "white")
  invisible(ends)
}
