# How a fit and its summary print. Nothing here reads a field that is still deferred.

# What a dispersion means, for the families in which it is not just a factor of the variance.
dispersion_meanings <- c(
  gaussian = "the residual variance", Gamma = "1 / shape, the squared coefficient of variation",
  negative_binomial = "1 / size: a count's variance is mean + dispersion * mean^2"
)

describe_response <- function(family, categories) {
  if (has_trait(family, "zero_part")) {
    return("Coefficients named zi_ are for the log odds of a zero")
  }
  if (is.null(categories)) return(NULL)
  if (!has_trait(family, "ordered")) return(paste("Reference:", dQuote(categories[1L], FALSE)))
  paste("Order:", toString(paste(categories, collapse = " < "), width = 300L))
}

heading_of <- function(fit, subject = "Bayesian GLM") {
  rows <- sum(fit$prior.weights != 0)
  dropped <- length(fit[["na.action"]])
  counted <- function(term) paste0(term$factor, " (", with_commas(length(term$levels)), ")")
  groups <- unique(vapply(fit[["group_terms"]][bar_terms(fit)], counted, ""))
  model <- fit$recipe$model
  success <- model[["success"]]
  censored <- sum(model[["censoring"]] != 0 & model$weights > 0)
  formula <- if (has_response(fit)) fit$formula else fit$formula[-2L]
  c(
    paste0(
      subject, ": ", fit$family$family, " family, ", fit$family$link, " link, ", with_commas(rows),
      if (rows == 1L) " row" else " rows",
      if (censored > 0L) paste0(", ", with_commas(censored), " censored"),
      if (dropped > 0L) paste0(" (", with_commas(dropped), " incomplete left out)")
    ),
    if (!is.null(fit[["terms"]])) {
      paste("Formula:", toString(paste(trimws(deparse(formula)), collapse = " "), width = 300L))
    },
    if (length(success) > 0L) paste("Success:", paste(dQuote(success, FALSE), collapse = " or ")),
    describe_response(fit$family, model[["categories"]]),
    if (!is.null(fit[["strata"]])) paste("Strata:", counted(fit$strata)),
    if (length(groups) > 0L) paste("Groups:", toString(groups))
  )
}

# With `residual`, a normal model shows its residual sd beside those of its terms.
estimates_of <- function(fit, residual = FALSE) {
  drawn <- drawn_parameters(fit)
  draws <- drawn$draws
  own <- drawn$role == "dispersion"
  if (residual && any(own) && has_trait(fit$family, "normal") &&
        (has_group_terms(fit) || sum(own) > 1L)) {
    sd <- sqrt(draws[, own, drop = FALSE])
    colnames(sd) <- sprintf(
      "sd(Residual%s)", if (sum(own) > 1L) paste0("|", colnames(fit$dispersion)) else ""
    )
    draws <- cbind(draws[, !own, drop = FALSE], sd, draws[, own, drop = FALSE])
  }
  estimates_table(draws)
}

estimates_table <- function(draws) {
  found <- draw_summary(draws, c(0.025, 0.975))
  cbind(
    Mean = found$mean, SD = found$sd, "2.5%" = found$quantiles[, 1L],
    "97.5%" = found$quantiles[, 2L]
  )
}

# For a summary that has no table of its own: one of a dGamma fit, or one that was saved without.
estimates_of_summary <- function(x) {
  shown <- rownames(x$Percentiles)
  table <- cbind(
    x$coefficients[shown, c("Post.Mean", "Post.Sd"), drop = FALSE],
    x$Percentiles[, c("2.5%", "97.5%"), drop = FALSE]
  )
  colnames(table)[1:2] <- c("Mean", "SD")
  rbind(table, x[["dispersion_table"]][, -3L, drop = FALSE])
}

print_estimates <- function(heading, estimates, digits) {
  if (!is.null(heading)) print_lines(c(heading, ""))
  # Under heavy tails the standard deviation can dwarf the interval.
  spread <- pmin(estimates[, "SD"], (estimates[, 4L] - estimates[, 3L]) / 2)
  print_cells(rounded_to(estimates, spread, digits))
  cat("\n")
}

# `held` is the dispersion's value, or NULL if it was drawn.
describe_dispersion <- function(family, held, digits) {
  if (has_unit_dispersion(family)) return(NULL)
  meaning <- if (family$family %in% names(dispersion_meanings)) dispersion_meanings[[family$family]]
  if (is.null(held)) return(sprintf("The dispersion is %s.", meaning))
  paste0(
    "Dispersion held at ", format(held[1L], digits = digits), sprintf("; it is %s", meaning), "."
  )
}

describe_criteria <- function(x, digits) {
  if (is.null(x[["DIC"]])) return(NULL)
  if (is_pending(x$pD)) return("On data this large, extractDIC() computes pD and DIC when asked.")
  number <- function(value) formatC(value, 1L, format = "f")
  paste0(
    if (!is.na(x$DIC)) paste0("DIC ", number(x$DIC), ", "), "effective parameters (pD) ",
    number(x$pD), if (is_glm(x$family)) ", mean residual deviance ",
    if (is_glm(x$family)) format(mean(x$deviance), digits = digits), "."
  )
}

print.glmb <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  refuse_unused_in_print(...)
  print_estimates(heading_of(current(x, "x")), estimates_of(x, TRUE), digits)
  print_lines(c(
    describe_dispersion(x$family, if (!has_drawn_dispersion(x)) x$dispersion, digits),
    if (isTRUE(x[["default_prior"]])) "Weakly informative default prior; pfamily() shows it.",
    describe_criteria(x, digits), paste0(describe_sampling(x), ".")
  ))
  print_notes(x[["notes"]])
  invisible(x)
}

# A tail with no draw in it is known only to be below 1 / n.
format_tail <- function(shares, draws) {
  least <- signif(1 / draws, 2L)
  plain <- function(number) formatC(number, 2L, format = "fg")
  ifelse(shares == 0, paste0("<", plain(least)), trimws(plain(shares)))
}

print_tails <- function(x, references, digits) {
  table <- x$coefficients
  tails <- table[, names(references), drop = FALSE]
  known <- !is.na(colSums(tails))
  cells <- cbind(
    if ("Post.Mode" %in% colnames(table)) {
      rounded_to(cbind(Mode = table[, "Post.Mode"]), table[, "Post.Sd"], digits)
    },
    rounded_to(cbind("MC error" = table[, "MC Error"]), table[, "MC Error"]),
    `colnames<-`(format_tail(tails, x$n), paste("Tail:", references))[, known, drop = FALSE]
  )
  rownames(cells) <- rownames(table)
  cat("\nMonte Carlo error of the mean, and tails:\n")
  print_cells(cells)
}

print_percentiles <- function(x, digits) {
  cat("\nPercentiles:\n")
  shown <- x$Percentiles[, c("1%", "5%", "50%", "95%", "99%"), drop = FALSE]
  print_cells(rounded_to(shown, x$coefficients[rownames(shown), "Post.Sd"], digits))
}

prior_headings <- c(
  "Prior Mean" = "Prior mean", Prior.sd = "Prior SD", "Max Like." = "Max. likelihood",
  Like.sd = "Its SE", Approx.Prior.wt = "Prior's weight"
)

# `why_infinite` ends a sentence about an infinite standard deviation.
print_prior <- function(title, table, why_infinite, digits) {
  table <- table[, colSums(!is.na(table)) > 0L | seq_len(ncol(table)) <= 2L, drop = FALSE]
  # A prior's numbers have no Monte Carlo error, but a mean of 1e-16 is only rounding.
  table[which(abs(table[, 1L]) < 1e-9 * table[, 2L] & table[, 2L] < Inf), 1L] <- 0
  cells <- table[, 1:2, drop = FALSE]
  cells[] <- vapply(signif(cells, max(digits - 1L, 2L)), format, "", digits = 15L)
  if (ncol(table) > 2L) {
    spread <- if (ncol(table) == 4L) table[, 4L] else 0.01
    cells <- cbind(cells, rounded_to(table[, -(1:2), drop = FALSE], spread, digits))
  }
  colnames(cells) <- prior_headings[colnames(table)]
  cat("\n", title, ":\n", sep = "")
  print_cells(cells)
  if (any(is.infinite(table[, 1:2]))) {
    print_lines(paste(
      "Inf is not a flat prior. This one is proper, but its tails are too heavy for a finite",
      "variance:", why_infinite
    ), 0L)
  }
}

print_directional_tails <- function(x, digits) {
  tails <- Filter(Negate(is.null), list("prior mean" = x[["dir_tail"]], null = x$dir_tail_null))
  if (length(tails) == 0L) return(invisible())
  cat("\nDirectional tail, of all coefficients at once:\n")
  print_lines(paste0("Beyond the ", names(tails), ": ", vapply(tails, describe_tail, "", digits)))
}

print.summary.glmb <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  refuse_unused_in_print(...)
  print_estimates(
    x[["heading"]], x[["shown"]] %||% x[["estimates"]] %||% estimates_of_summary(x), digits
  )
  print_lines(c(
    describe_dispersion(x$family, if (is.null(x$dispersion_table)) x$dispersion, digits),
    describe_criteria(x, digits), paste0(x$sampling, ".")
  ))
  print_notes(x[["notes"]])
  print_call(x$call, after = NULL)
  if (nrow(x$coefficients) == 0L) return(invisible(x))
  print_prior(
    paste0(
      "Prior", if (has_trait(x$family, "scale")) " of each coefficient over the scale",
      if (x$default_prior) " (the weakly informative default)"
    ),
    if (is_pending(x$coefficients1)) x$prior else x$coefficients1,
    "over the dispersion, each coefficient is Student's t with at most 2 degrees of freedom.",
    digits
  )
  print_tails(x, c("Pr(Prior_tail)" = "prior mean", "Pr(Null_tail)" = "null"), digits)
  print_lines(paste(
    "A tail is the share of draws on the far side of a value, and is one-sided.",
    if (!anyNA(x$coefficients[, "Pr(Null_tail)"])) {
      "The null is the model with no effects, in which only an intercept is not 0."
    }
  ), 0L)
  print_directional_tails(x, digits)
  print_percentiles(x, digits)
  invisible(x)
}

print.summary.rglmb <- print.summary.glmb

print.summary.rGamma_reg <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  refuse_unused_in_print(...)
  print_estimates(x[["heading"]], estimates_of_summary(x), digits)
  print_lines(c("The prior fixes the coefficients.", paste0(x$sampling, ".")))
  print_call(x$call, after = NULL)
  print_prior(
    "Prior", x$coefficients1,
    "the dispersion has one only if the shape is above 2, and a mean only if it is above 1.", digits
  )
  print_tails(x, c("Pr(Prior_tail)" = "prior"), digits)
  print_lines(paste0(
    "A tail is the share of draws on the far side of the prior's rate / shape, a dispersion of ",
    format(x$implied_disp_point, digits = digits), "."
  ), 0L)
  print_percentiles(x, digits)
  invisible(x)
}
