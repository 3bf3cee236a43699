# The draws of group effects and their scales, and the summaries that lme4's users know.

has_group_terms <- function(fit) !is.null(fit[["group_terms"]])

grouped_recipe <- function(fit, name = "fit") {
  recipe <- recipe_of(fit, name)
  if (!has_group_terms(fit)) fail("this fit has no group term, such as (1 | g)")
  recipe
}

# For what is defined by one normal approximation, or by the columns alone.
refuse_groups <- function(model, what, instead) {
  if (is.null(model[["groups"]])) return(invisible())
  fail(what, " has no meaning for a model with group terms; ", instead, class = "unsupported")
}

group_scales <- function(fit) grouped_recipe(fit)$scales

group_effects <- function(fit) {
  effects <- grouped_recipe(fit)$effects
  levels <- lapply(fit$group_terms, `[[`, "levels")
  ends <- cumsum(lengths(levels))
  Map(function(names, end) {
    `colnames<-`(effects[, end - rev(seq_along(names)) + 1L, drop = FALSE], names)
  }, levels, ends)
}

# The scales that were drawn, as parameters called sd(term).
scale_draws <- function(fit) {
  if (!has_group_terms(fit)) return(NULL)
  scales <- group_scales(fit)
  colnames(scales) <- paste0("sd(", colnames(scales), ")")
  scales[, !vapply(fit$recipe$prior$group_scales, is_fixed_scale, NA), drop = FALSE]
}

# Every effect, as a parameter called term[level].
effect_draws <- function(fit) {
  if (!has_group_terms(fit)) return(NULL)
  terms <- fit$group_terms
  names <- Map(function(name, term) paste0(name, "[", term$levels, "]"), names(terms), terms)
  `colnames<-`(grouped_recipe(fit)$effects, unlist(names, use.names = FALSE))
}

fixef.glmb <- function(object, ...) {
  refuse_unused(...)
  draw_summary(recipe_of(object)$coefficients)$mean
}

# With the standard deviations, and their squares where scripts for lme4 look for them.
with_spread <- function(means, sd) {
  variances <- lapply(sd, function(column) array(column^2, c(1L, 1L, length(column))))
  structure(means, sd = sd, postVar = if (ncol(sd) == 1L) variances[[1L]] else variances)
}

ranef.glmb <- function(object, ..., condVar = TRUE, drop = FALSE, whichel = NULL) {
  refuse_unused(...)
  summaries <- lapply(group_effects(object), draw_summary)
  terms <- object$group_terms
  factors <- vapply(terms, `[[`, "", "factor")
  tables <- lapply(split(seq_along(terms), factor(factors, unique(factors))), function(own) {
    table <- function(field) {
      columns <- do.call(cbind, lapply(summaries[own], `[[`, field))
      as.data.frame(`colnames<-`(columns, vapply(terms[own], `[[`, "", "effect")))
    }
    means <- table("mean")
    if (as_flag(drop, "drop") && ncol(means) == 1L) {
      return(stats::setNames(means[[1L]], rownames(means)))
    }
    if (as_flag(condVar, "condVar")) with_spread(means, table("sd")) else means
  })
  if (!all(whichel %in% names(tables))) {
    fail("`whichel` must name some of: ", toString(names(tables)))
  }
  structure(tables[whichel %||% TRUE], class = "ranef.glmb")
}

print.ranef.glmb <- function(x, ...) {
  refuse_unused_in_print(...)
  print(unclass(x), ...)
  invisible(x)
}

as.data.frame.ranef.glmb <- function(x, ...) {
  refuse_unused(..., .allowed = c("optional", "stringsAsFactors"))
  if (!all(vapply(x, is.data.frame, NA))) fail("this needs ranef() with `drop = FALSE`")
  long <- Map(function(name, means) {
    rows <- data.frame(
      grpvar = name, term = rep(names(means), each = nrow(means)), grp = rownames(means),
      condval = unlist(means, use.names = FALSE)
    )
    rows$condsd <- unlist(attr(means, "sd"), use.names = FALSE)
    rows
  }, names(x), x)
  do.call(rbind, unname(long))
}

ngrps.glmb <- function(object, ...) {
  refuse_unused(...)
  vapply(ranef.glmb(object, condVar = FALSE), nrow, 0)
}

VarCorr.glmb <- function(x, sigma = 1, ...) {
  refuse_unused(...)
  warn_no_effect(if (!missing(sigma)) "sigma", "the scales are drawn in the response's own units")
  means <- draw_summary(grouped_recipe(x, "x")$scales)$mean
  blocks <- Map(function(term, sd) {
    square <- function(value) matrix(value, dimnames = list(term$effect, term$effect))
    structure(square(sd^2), stddev = stats::setNames(sd, term$effect), correlation = square(1))
  }, x$group_terms, means)
  factors <- unname(vapply(x$group_terms, `[[`, "", "factor"))
  structure(
    stats::setNames(blocks, make.unique(factors)),
    sc = mean(sigma.glmb(x)), useSc = has_trait(x$family, "scaled_variance"), class = "VarCorr.glmb"
  )
}

as.data.frame.VarCorr.glmb <- function(x, ...) {
  refuse_unused(..., .allowed = c("optional", "stringsAsFactors"))
  residual <- attr(x, "useSc")
  sd <- c(vapply(x, attr, 0, "stddev", USE.NAMES = FALSE), if (residual) attr(x, "sc"))
  data.frame(
    grp = c(names(x), if (residual) "Residual"),
    var1 = c(vapply(x, rownames, "", USE.NAMES = FALSE), if (residual) NA), var2 = NA_character_,
    vcov = sd^2, sdcor = sd
  )
}

print.VarCorr.glmb <- function(x, digits = max(3, getOption("digits") - 3), ...,
                               comp = "Std.Dev.") {
  refuse_unused_in_print(...)
  comp <- vapply(comp, as_choice, "", "comp", c("Variance", "Std.Dev."))
  table <- as.data.frame(x)
  shown <- data.frame(
    Groups = table$grp, Name = ifelse(is.na(table$var1), "", table$var1),
    Variance = format(table$vcov, digits = digits), Std.Dev. = format(table$sdcor, digits = digits)
  )
  print(shown[c("Groups", "Name", comp)], right = FALSE, row.names = FALSE)
  invisible(x)
}

# A row for each term: its count of levels, and the posterior of its standard deviation.
group_table <- function(fit) {
  if (!has_group_terms(fit)) return(NULL)
  scales <- group_scales(fit)
  found <- draw_summary(scales)
  cbind(
    Levels = lengths(lapply(fit$group_terms, `[[`, "levels")), Mean = found$mean, SD = found$sd,
    draw_quantiles(scales, c(0.025, 0.975))
  )
}
