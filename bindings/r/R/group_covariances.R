# The covariances of group terms, laid out as in lme4.

# From the posterior means of the standard deviations and of the correlations.
VarCorr.glmb <- function(x, sigma = 1, ...) {
  refuse_unused(...)
  warn_no_effect(if (!missing(sigma)) "sigma", "the scales are drawn in the response's own units")
  others <- other_parameters(grouped_recipe(x, "x"))
  means <- draw_summary(others$draws)$mean
  terms <- x$group_terms[bar_terms(x)]
  blocks <- Map(function(term, index) {
    sd <- stats::setNames(means[others$term == index & others$role == "sd"], term$effect)
    correlation <- `dimnames<-`(diag(length(sd)), list(term$effect, term$effect))
    own <- others$term == index & others$role == "correlation"
    for (ends in list(1:2, 2:1)) correlation[others$parts[own, ends, drop = FALSE]] <- means[own]
    structure(correlation * outer(sd, sd), stddev = sd, correlation = correlation)
  }, terms, bar_terms(x))
  structure(
    stats::setNames(blocks, make.unique(field_of(terms, "factor"))),
    sc = colMeans(as.matrix(sigma.glmb(x))), class = "VarCorr.glmb",
    useSc = has_trait(x$family, "scaled_variance") || has_trait(x$family, "scale")
  )
}

as.data.frame.VarCorr.glmb <- function(x, ...) {
  refuse_unused(..., .allowed = c("optional", "stringsAsFactors"))
  rows <- Map(function(name, block) {
    pairs <- which(upper.tri(block), arr.ind = TRUE)
    pairs <- pairs[order(pairs[, 1L]), , drop = FALSE]
    effects <- rownames(block)
    data.frame(
      grp = name, var1 = c(effects, effects[pairs[, 1L]]),
      var2 = c(rep(NA_character_, nrow(block)), effects[pairs[, 2L]]),
      vcov = unname(c(diag(block), block[pairs])),
      sdcor = unname(c(attr(block, "stddev"), attr(block, "correlation")[pairs]))
    )
  }, names(x), x)
  sd <- attr(x, "sc")
  residual <- if (attr(x, "useSc")) {
    data.frame(
      grp = "Residual", var1 = names(sd) %||% NA, var2 = NA, vcov = unname(sd^2), sdcor = unname(sd)
    )
  }
  do.call(rbind, c(unname(rows), list(residual)))
}

print.VarCorr.glmb <- function(x, digits = max(3, getOption("digits") - 3), ...,
                               comp = "Std.Dev.") {
  refuse_unused_in_print(...)
  comp <- vapply(comp, as_choice, "", "comp", c("Variance", "Std.Dev."))
  table <- as.data.frame(x)
  table <- table[is.na(table$var2), ]
  correlations <- unlist(lapply(x, function(block) {
    cells <- formatC(attr(block, "correlation"), 2L, 5L, "f")
    vapply(seq_len(nrow(block)), function(row) {
      paste(cells[row, seq_len(row - 1L)], collapse = " ")
    }, "")
  }), use.names = FALSE)
  shown <- data.frame(
    Groups = ifelse(duplicated(table$grp), "", table$grp),
    Name = ifelse(is.na(table$var1), "", table$var1),
    Variance = format(table$vcov, digits = digits), Std.Dev. = format(table$sdcor, digits = digits),
    Corr = c(correlations, character(nrow(table) - length(correlations)))
  )
  print(
    shown[c("Groups", "Name", comp, if (any(nzchar(correlations))) "Corr")], right = FALSE,
    row.names = FALSE
  )
  invisible(x)
}

# For each draw, the variance on the scale of the link of the fixed part, the noise and each term.
variance_parts <- function(recipe) analyse("fit_variances", recipe)
