# The draws of group effects and their scales, and the summaries that lme4's users know.

has_group_terms <- function(fit) !is.null(fit[["group_terms"]])

is_smooth <- function(term) !is.null(term[["smooth"]])

# The numbers of the terms that have groups, unlike those of a smooth, with their names.
bar_terms <- function(fit) which(!vapply(fit[["group_terms"]], is_smooth, NA))

grouped_recipe <- function(fit, name = "fit", smooths = FALSE) {
  recipe <- recipe_of(fit, name)
  if (length(bar_terms(fit)) == 0L && !(smooths && has_group_terms(fit))) {
    fail("this fit has no group term, such as (1 | g)")
  }
  recipe
}

# For what is defined by one normal approximation, or by the columns alone.
refuse_groups <- function(model, what, instead) {
  if (is.null(model[["groups"]]) && is.null(model[["dispersion_level"]])) return(invisible())
  fail(
    what, " has no meaning for a model with group terms, smooths or `dispformula`; ", instead,
    class = "unsupported"
  )
}

group_scales <- function(fit) {
  recipe <- grouped_recipe(fit, smooths = TRUE)
  `colnames<-`(role_draws(recipe, "sd"), unlist(scale_names(recipe$model), use.names = FALSE))
}

# An entry for each effect that varies by group: its `name`, the `index` of its term, its `column`
# in that, its `effect` and `factor`, and the `levels` with their `places` among the term's effects.
varying_effects <- function(fit) {
  names <- scale_names(fit$recipe$model)
  found <- do.call(c, lapply(unname(bar_terms(fit)), function(index) {
    term <- fit$group_terms[[index]]
    width <- length(term$effect)
    lapply(seq_len(width), function(column) {
      list(
        name = names[[index]][column], index = index, column = column, effect = term$effect[column],
        factor = term$factor, levels = term$levels,
        places = seq(column, by = width, length.out = length(term$levels))
      )
    })
  }))
  stats::setNames(as.list(found), field_of(found, "name"))
}

field_of <- function(entries, name) vapply(entries, `[[`, "", name, USE.NAMES = FALSE)

by_factor <- function(effects) {
  factors <- field_of(effects, "factor")
  split(effects, factor(factors, unique(factors)))
}

group_effects <- function(fit) {
  effects <- effects_of(grouped_recipe(fit))
  lapply(varying_effects(fit), function(each) {
    draws <- effects[[each$index]] %||% fail(
      "this fit kept only summaries of its effects, which ranef() gives; fit it again with ",
      "`effects = \"draws\"`",
      class = "unsupported"
    )
    if (ncol(draws) > length(each$places)) draws <- draws[, each$places, drop = FALSE]
    `colnames<-`(draws, each$levels)
  })
}

# Every effect that was kept, as a parameter called name[level].
effect_draws <- function(fit) {
  recipe <- recipe_of(fit)
  effects <- if (length(bar_terms(fit)) > 0L && !lacks_effects(recipe)) group_effects(fit)
  smooths <- setdiff(seq_along(fit$group_terms), bar_terms(fit))
  effects[names(fit$group_terms)[smooths]] <- recipe[["effects"]][smooths]
  names <- Map(function(name, draws) {
    paste0(name, "[", colnames(draws) %||% seq_len(ncol(draws)), "]")
  }, names(effects), effects)
  if (length(effects) > 0L) {
    `colnames<-`(do.call(cbind, unname(effects)), unlist(names, use.names = FALSE))
  }
}

# For each of varying_effects(), the mean and sd of each level.
effect_moments <- function(fit) {
  recipe <- grouped_recipe(fit)
  moments <- recipe[["moments"]] %||% do.call(rbind, lapply(effects_of(recipe), function(draws) {
    do.call(cbind, draw_summary(draws)[c("mean", "sd")])
  }))
  starts <- cumsum(c(0, effect_counts(recipe$model)))
  lapply(varying_effects(fit), function(each) {
    moments[starts[each$index] + each$places, , drop = FALSE]
  })
}

fixef.glmb <- function(object, ...) {
  refuse_unused(...)
  draw_summary(recipe_of(object)$coefficients)$mean
}

# Each level's covariance, where scripts for lme4 look for it.
effect_covariances <- function(fit, effects, sd) {
  terms <- split(seq_along(effects), vapply(effects, `[[`, 0L, "index"))
  found <- lapply(terms, function(own) {
    if (length(own) == 1L) return(array(sd[[own]]^2, c(1L, 1L, nrow(sd))))
    draws <- effects_of(recipe_of(fit))[[effects[[own[1L]]]$index]]
    places <- do.call(cbind, lapply(effects[own], `[[`, "places"))
    if (NROW(draws) < 2L) return(NULL)
    vapply(
      seq_len(nrow(sd)), function(level) stats::cov(draws[, places[level, ]]), diag(length(own))
    )
  })
  names(found) <- vapply(terms, function(own) paste(names(sd)[own], collapse = "+"), "")
  if (length(found) == 1L) found[[1L]] else found
}

ranef.glmb <- function(object, ..., condVar = TRUE, drop = FALSE, whichel = NULL) {
  refuse_unused(...)
  moments <- effect_moments(object)
  tables <- lapply(by_factor(varying_effects(object)), function(effects) {
    table <- function(column) {
      columns <- lapply(moments[names(effects)], function(each) unname(each[, column]))
      names(columns) <- field_of(effects, "effect")
      structure(columns, class = "data.frame", row.names = effects[[1L]]$levels)
    }
    means <- table(1L)
    if (as_flag(drop, "drop") && ncol(means) == 1L) {
      return(stats::setNames(means[[1L]], rownames(means)))
    }
    if (!as_flag(condVar, "condVar")) return(means)
    structure(means, sd = table(2L), postVar = effect_covariances(object, effects, table(2L)))
  })
  if (!all(whichel %in% names(tables))) {
    fail("`whichel` must name some of: ", toString(names(tables)))
  }
  structure(tables[whichel %||% TRUE], class = "ranef.glmb")
}

# A coefficient that is not in the fixed part is 0 there, as in lme4.
group_coefficients <- function(fit, draws = FALSE) {
  fixed <- grouped_recipe(fit)$coefficients
  own <- if (as_flag(draws, "draws")) {
    group_effects(fit)
  } else {
    fixed <- t(fixef.glmb(fit))
    lapply(effect_moments(fit), function(moments) moments[, 1L])
  }
  lapply(by_factor(varying_effects(fit)), function(effects) {
    names <- union(colnames(fixed), field_of(effects, "effect"))
    levels <- effects[[1L]]$levels
    sums <- array(0, c(nrow(fixed), length(levels), length(names)), list(NULL, levels, names))
    for (name in colnames(fixed)) sums[, , name] <- fixed[, name]
    for (each in effects) sums[, , each$effect] <- c(sums[, , each$effect]) + c(own[[each$name]])
    if (draws) {
      sums
    } else {
      as.data.frame(array(sums, dim(sums)[-1L], list(levels, names)), optional = TRUE)
    }
  })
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
  grouped_recipe(object, "object")
  vapply(by_factor(varying_effects(object)), function(effects) length(effects[[1L]]$levels), 0)
}

# A row for each standard deviation of a term: its count of levels, and its posterior.
group_table <- function(fit) {
  if (!has_group_terms(fit)) return(NULL)
  scales <- group_scales(fit)
  found <- draw_summary(scales)
  model <- fit$recipe$model
  cbind(
    Levels = stats::setNames(
      rep(unlist(lapply(model$groups, `[[`, "count")), lengths(scale_names(model))),
      colnames(scales)
    ),
    Mean = found$mean, SD = found$sd, draw_quantiles(scales, c(0.025, 0.975))
  )
}
