# Smooths, written as for mgcv, which makes their bases. The library splits each into columns of the
# design and penalised terms.

smooth_names <- c("s", "t2")

smooth_specification <- function(expression, scope) {
  need_package("mgcv", paste("the smooth", deparse1(expression)))
  unusable <- intersect(names(expression), c("sp", "id"))
  if (length(unusable) > 0L) {
    fail(
      "`", unusable[1L], "` in ", deparse1(expression), " is not offered; each smooth has its own ",
      "standard deviation, which `group_prior` can fix",
      class = "unsupported"
    )
  }
  # mgcv would read these as a formula does, and keep only the first variable.
  unnamed <- as.list(expression)[!nzchar(names(expression) %||% character(length(expression)))]
  for (each in Filter(
    function(each) is_call_to(each, formula_operators), c(unnamed, expression$by)
  )) {
    fail("write I(", deparse1(each), ") in ", deparse1(expression))
  }
  expression[[1L]] <- getExportedValue("mgcv", called_name(expression))
  eval(expression, scope)
}

smooth_variables <- function(specification) {
  lapply(setdiff(c(specification$term, specification$by), "NA"), function(text) {
    tryCatch(str2lang(text), error = function(failure) as.name(text))
  })
}

# mgcv reads plain numbers and factors.
smooth_data <- function(frame) {
  columns <- lapply(frame, function(values) {
    if (is.character(values)) return(factor(values))
    if (is.factor(values) || is.matrix(values)) values else as.double(values)
  })
  structure(columns, class = "data.frame", row.names = seq_len(nrow(frame)))
}

# One smooth of mgcv: its unpenalised columns `x`, its `groups` and `group_terms`, and the `smooth`
# from which those of new rows are made.
split_smooth <- function(smooth, terms, frame, prefix) {
  basis <- smooth$X
  label <- paste0(prefix, smooth$label)
  penalties <- if (!isTRUE(smooth$fixed)) smooth$S
  found <- if (length(penalties) == 0L) {
    list(map = diag(ncol(basis)), term = rep(-1, ncol(basis)))
  } else {
    native(api("smooth", nrow(basis), ncol(basis), basis, unlist(penalties), length(penalties), 0L))
  }
  map <- as.matrix(found$map)
  smooth[c("X", "S")] <- NULL
  kept <- list(
    label = label, basis = smooth, terms = terms, xlevels = stats::.getXlevels(terms, frame)
  )
  free <- map[, found$term < 0, drop = FALSE]
  colnames(free) <- sprintf("%s.%d", label, seq_len(ncol(free)))
  maps <- lapply(sort(unique(found$term[found$term >= 0])), function(term) {
    map[, found$term == term, drop = FALSE]
  })
  names(maps) <- if (length(maps) == 1L) label else sprintf("%s[%d]", label, seq_along(maps))
  list(
    x = basis %*% free, smooth = c(kept, list(map = free)),
    groups = lapply(maps, function(map) smooth_rows(basis %*% map)),
    group_terms = lapply(maps, function(map) list(smooth = c(kept, list(map = map))))
  )
}

smooth_rows <- function(values) {
  list(count = 1L, level = rep(1L, nrow(values)), values = values, shared = TRUE)
}

# With a factor as `by`, there is one for each level.
smooths_of <- function(specification, frame, prefix) {
  formula <- stats::as.formula(call(
    "~", sum_of(smooth_variables(specification))
  ))
  terms <- part_of_terms(formula, frame)
  data <- smooth_data(frame[variable_names(terms)])
  names(data) <- setdiff(c(specification$term, specification$by), "NA")
  built <- tryCatch(
    # With modCon = 3, new rows get the constraint of the fitted ones.
    mgcv::smoothCon(specification, data, absorb.cons = TRUE, modCon = 3L),
    error = function(failure) {
      fail(specification$label, ": ", conditionMessage(failure), class = "invalid_data")
    }
  )
  lapply(built, split_smooth, terms, frame, prefix)
}

# A smooth's values in the rows of a frame of its variables, and NA where one is missing.
smooth_values <- function(smooth, frame) {
  known <- stats::complete.cases(frame)
  values <- matrix(
    NA_real_, nrow(frame), ncol(smooth$map), dimnames = list(NULL, colnames(smooth$map))
  )
  data <- smooth_data(frame[known, , drop = FALSE])
  names(data) <- setdiff(c(smooth$basis$term, smooth$basis$by), "NA")
  if (any(known)) values[known, ] <- mgcv::PredictMat(smooth$basis, data) %*% smooth$map
  values
}

new_smooth_values <- function(smooth, object, newdata) {
  smooth_values(smooth, frame_of_terms(object, smooth$terms, newdata, smooth$xlevels))
}

smooths_in <- function(fit) c(fit[["smooths"]], fit[["zero_part"]]$smooths)

# Draws by rows of one smooth by itself.
smooth_draws <- function(fit, smooth, frame) {
  recipe <- recipe_of(fit)
  draws <- tcrossprod(
    recipe$coefficients[, colnames(smooth$map), drop = FALSE], smooth_values(smooth, frame)
  )
  for (index in seq_along(fit[["group_terms"]])) {
    own <- fit$group_terms[[index]][["smooth"]]
    if (!identical(own$label, smooth$label)) next
    draws <- draws + tcrossprod(recipe$effects[[index]], smooth_values(own, frame))
  }
  draws
}

# A grid over the fitted values of a smooth's variables, with its `by` at its own level or 1.
smooth_grid <- function(fit, smooth) {
  frame <- stats::model.frame(fit)[variable_names(smooth$terms)]
  count <- length(smooth$basis$term)
  level <- smooth$basis[["by.level"]]
  if (!is.null(level)) frame <- frame[frame[[count + 1L]] == level, , drop = FALSE]
  axes <- Map(function(values, name, index) {
    levels <- smooth$xlevels[[name]]
    if (index > count) return(if (is.null(level)) 1 else factor(level, levels))
    if (!is.null(levels)) return(factor(levels, levels))
    seq(min(values), max(values), length.out = if (count == 1L) 100L else 30L)
  }, frame, names(frame), seq_along(frame))
  expand.grid(axes, KEEP.OUT.ATTRS = FALSE)
}

smooth_estimates <- function(fit, smooths = NULL, level = 0.95) {
  all <- smooths_in(current(fit, "fit"))
  if (length(all) == 0L) fail("this fit has no smooth, such as s(x)")
  names(all) <- vapply(all, `[[`, "", "label")
  chosen <- all[smooths %||% TRUE]
  if (length(chosen) == 0L || anyNA(names(chosen))) {
    fail("`smooths` must name or number some of: ", toString(names(all)))
  }
  lapply(chosen, function(smooth) {
    grid <- smooth_grid(fit, smooth)
    found <- draw_summary(smooth_draws(fit, smooth, grid), central_ends(level, "level"))
    cbind(
      grid[seq_along(smooth$basis$term)],
      .mean = found$mean, .sd = found$sd, .lower = found$quantiles[, 1L],
      .upper = found$quantiles[, 2L]
    )
  })
}

draw_band <- function(at, lower, upper, middle, colour = ink) {
  graphics::polygon(
    c(at, rev(at)), c(lower, rev(upper)),
    col = grDevices::adjustcolor(colour, 0.25), border = NA
  )
  graphics::lines(at, middle, col = colour, lwd = 2)
}

plot_smooth <- function(table, label, ...) {
  axes <- table[seq_len(ncol(table) - 4L)]
  if (ncol(axes) > 2L || !is.numeric(axes[[1L]])) {
    fail(
      "`", label, "` is no curve or surface; smooth_estimates() has its values",
      class = "unsupported"
    )
  }
  if (ncol(axes) == 2L && is.numeric(axes[[2L]])) {
    at <- lapply(axes, unique)
    heights <- matrix(table$.mean, length(at[[1L]]))
    open_plot(list(
      xlim = range(at[[1L]]), ylim = range(at[[2L]]), xlab = names(at)[1L], ylab = names(at)[2L],
      main = label
    ), ...)
    spread <- matrix(table$.upper - table$.lower, nrow(heights))
    shades <- grDevices::colorRampPalette(c(wash, "white"))(20L)
    graphics::image(at[[1L]], at[[2L]], spread, col = shades, add = TRUE)
    return(graphics::contour(at[[1L]], at[[2L]], heights, col = ink, add = TRUE))
  }
  open_plot(list(
    xlim = range(axes[[1L]]), ylim = range(table$.lower, table$.upper), xlab = names(axes)[1L],
    ylab = label
  ), ...)
  graphics::abline(h = 0, col = "grey50", lty = 2L)
  for (curve in split(table, if (ncol(axes) == 2L) axes[[2L]] else 1L)) {
    draw_band(curve[[1L]], curve$.lower, curve$.upper, curve$.mean)
  }
}

plot_smooths <- function(fit, smooths = NULL, level = 0.95, ...) {
  tables <- smooth_estimates(fit, smooths, level)
  across <- ceiling(sqrt(length(tables)))
  before <- graphics::par(
    mfrow = c(ceiling(length(tables) / across), across), mar = c(4.1, 4.1, 2, 1)
  )
  on.exit(graphics::par(before))
  for (label in names(tables)) plot_smooth(tables[[label]], label, ...)
  invisible(tables)
}
