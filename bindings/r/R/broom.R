# Tidy tables, for broom and so for mice. Estimates are posterior means, and errors posterior sds.

as_tidy <- function(table) {
  rownames(table) <- NULL
  if (requireNamespace("tibble", quietly = TRUE)) tibble::as_tibble(table) else table
}

# The draws of one kind of parameter, and the columns that name each as broom.mixed does.
tidy_part <- function(fit, effect) {
  recipe <- recipe_of(fit)
  if (effect == "fixed") {
    draws <- cbind(recipe$coefficients, role_draws(recipe, c("threshold", "scale")))
    return(list(draws = draws, group = NA, level = NA, term = colnames(draws)))
  }
  if (effect == "ran_vals") {
    draws <- do.call(cbind, group_effects(fit))
    effects <- varying_effects(fit)
    each <- function(field) rep(field_of(effects, field), lengths(lapply(effects, `[[`, "levels")))
    return(list(
      draws = draws, group = each("factor"), level = colnames(draws), term = each("effect")
    ))
  }
  others <- other_parameters(recipe)
  normal <- has_trait(fit$family, "normal")
  noise <- others$role == "dispersion" & others$drawn
  if (normal) others$draws[, noise] <- sqrt(others$draws[, noise])
  rows <- which(others$term > 0 | noise)
  names <- vapply(rows, function(row) {
    if (noise[row]) {
      level <- recipe$model[["dispersion_names"]][others$parts[row, 1L]]
      return(c(
        "Residual", paste(c(if (normal) "sd__Observation" else "dispersion", level), collapse = ".")
      ))
    }
    term <- fit$group_terms[[others$term[row]]]
    effects <- term[["effect"]][unique(rev(others$parts[row, ]))] %||% "smooth"
    c(
      term[["factor"]] %||% names(fit$group_terms)[others$term[row]],
      paste0(if (others$role[row] == "sd") "sd__" else "cor__", paste(effects, collapse = "."))
    )
  }, character(2L))
  list(
    draws = others$draws[, rows, drop = FALSE], group = names[1L, ], level = NA, term = names[2L, ]
  )
}

# mice passes `parametric`, which is for smooth terms.
tidy.glmb <- function(x, conf.int = FALSE, conf.level = 0.95, exponentiate = FALSE, ...,
                      effects = "fixed") {
  refuse_unused(..., .allowed = "parametric")
  effects <- vapply(effects, as_choice, "", "effects", c("fixed", "ran_pars", "ran_vals"))
  probabilities <- central_ends(conf.level, "conf.level")
  table <- do.call(rbind, lapply(unname(effects), function(effect) {
    part <- tidy_part(x, effect)
    if (ncol(part$draws) == 0L) return(NULL)
    found <- draw_summary(unname(part$draws), probabilities)
    ratio <- as_flag(exponentiate, "exponentiate") & effect == "fixed" &
      seq_along(found$mean) <= ncol(x$coefficients)
    shown <- function(values) ifelse(ratio, exp(values), values)
    data.frame(
      effect = effect, part[c("group", "level", "term")], estimate = shown(found$mean),
      std.error = found$sd, conf.low = shown(found$quantiles[, 1L]),
      conf.high = shown(found$quantiles[, 2L])
    )
  }))
  if (is.null(table)) {
    fail(
      "this fit has ",
      if ("fixed" %in% effects) "no fixed part" else "no group term and no drawn dispersion"
    )
  }
  left_out <- c(
    if (all(effects == "fixed")) c("effect", "group"), if (!"ran_vals" %in% effects) "level",
    if (!as_flag(conf.int, "conf.int")) c("conf.low", "conf.high")
  )
  as_tidy(table[setdiff(names(table), left_out)])
}

has_sigma <- function(fit) {
  has_trait(fit$family, "scale") || has_trait(fit$family, "normal") && !is.matrix(fit$dispersion)
}

glance.glmb <- function(x, ...) {
  refuse_unused(...)
  recipe <- recipe_of(x)
  criteria <- if (is.null(x[["DIC"]])) criteria_fields(recipe, x$family) else x
  quasi <- is_quasi(x$family)
  as_tidy(data.frame(Filter(length, list(
    sigma = if (has_sigma(x)) mean(sigma.glmb(x)),
    dispersion = if (!has_unit_dispersion(x$family) && !is.matrix(x$dispersion)) mean(x$dispersion),
    logLik = if (quasi) NA_real_ else criteria$Dbar / -2,
    deviance = optional(mean, criteria[["deviance"]]), pD = criteria$pD + 0, DIC = criteria$DIC + 0,
    log.evidence = x$evidence[1L], df.residual = nobs.glmb(x) - x$rank, nobs = nobs.glmb(x),
    draws = nrow(recipe$coefficients)
  ))))
}

# For each row, the mean, sd and two quantiles of a quantity of row_values(), or of a "simulated"
# response. No matrix of draws by rows is held. `rows` has the arguments that say which rows.
row_summaries <- function(fit, quantity, probabilities, rows) {
  recipe <- recipe_of(fit)
  compute <- function(design, groups) {
    ask <- function(...) {
      analyse(..., probabilities, rows = design, groups = groups, groups_seed = rows$seed)
    }
    found <- if (quantity == "simulated") {
      ask("fit_predictive_summary", recipe, rows$seed, 0)
    } else {
      ask("fit_summary", recipe, match(quantity, quantity_names))
    }
    rbind(found$mean, found$sd, t(found$quantiles))
  }
  if (is.null(rows$newdata)) return(t(compute(altered_rows(fit, rows$offset), rows$groups)))
  weights <- if (quantity == "simulated") weights_for(fit, rows$newdata, rows$weights)
  t(for_new_rows(fit, rows$newdata, rows$groups, rows$offset, weights, stats::na.pass, compute, 4L))
}

# The columns that only fitted rows have.
diagnostic_columns <- function(fit, type, groups) {
  recipe <- recipe_of(fit)
  if (!is_glm(fit$family)) {
    type <- sub("deviance", "response", type)
    return(as.list(unless_unsupported(data.frame(
      .resid = row_means(recipe, type, groups = groups)
    ))))
  }
  columns <- list(.resid = row_means(recipe, type, groups = groups))
  if (is.null(fit[["fit"]])) return(columns)
  found <- measure_influence(recipe)
  standardised <- found[[if (type == "pearson") "standardised_pearson" else "standardised"]]
  c(columns, list(.hat = found$hat, .cooksd = found$cooks_distance, .std.resid = standardised))
}

with_new_columns <- function(data, columns) replace(data, names(columns), columns)

# `data` with columns for the fitted rows, which may be all its rows or those that are complete.
beside_data <- function(fit, data, columns) {
  dropped <- fit[["na.action"]]
  if (nrow(data) == nrow(columns)) return(with_new_columns(data, columns))
  if (nrow(data) != nrow(columns) + length(dropped)) {
    fail("`data` must be what was fitted; give other rows as `newdata`", class = "invalid_data")
  }
  rows <- seq_len(nrow(data))
  with_new_columns(data, columns[match(rows, rows[-dropped]), , drop = FALSE])
}

# Each category's probability, and the likeliest of them.
category_columns <- function(fit, rows, spread) {
  if (spread) {
    fail("a category has no error or interval; fitted() has the draws of each probability")
  }
  means <- colMeans(fitted.glmb(
    unpadded(fit), rows$newdata, offset = rows$offset, re.form = rows$re.form,
    allow.new.levels = rows$allow
  ))
  likeliest <- factor(colnames(means)[max.col(means, "first")], colnames(means))
  data.frame(
    .fitted = likeliest, `dimnames<-`(means, list(NULL, paste0(".prob_", colnames(means)))),
    check.names = FALSE
  )
}

# `rows` is as for row_summaries(), but has no seed yet.
fitted_columns <- function(fit, rows, link, se_fit, interval, probabilities) {
  if (has_trait(fit$family, "categories") && (!link || !has_trait(fit$family, "ordered"))) {
    return(category_columns(fit, rows, se_fit || interval != "none"))
  }
  predictive <- interval == "prediction"
  if (all(predictive, link, fit$family$link != "identity")) {
    fail("a prediction interval is one of the response; give `type.predict = \"response\"`")
  }
  rows$seed <- if (predictive || has_unseen(rows$groups)) new_seed() else 0
  found <- unname(row_summaries(fit, if (link) "link" else "mean", probabilities, rows))
  if (predictive) found[, 3:4] <- row_summaries(fit, "simulated", probabilities, rows)[, 3:4]
  columns <- stats::setNames(data.frame(found), c(".fitted", ".se.fit", ".lower", ".upper"))
  columns[c(TRUE, se_fit, rep(interval != "none", 2L))]
}

augment.glmb <- function(x, data = NULL, newdata = NULL, type.predict = c("link", "response"),
                         type.residuals = c("deviance", "pearson", "response"), se_fit = FALSE,
                         interval = c("none", "confidence", "prediction"), conf.level = 0.95, ...,
                         offset = NULL, weights = NULL, re.form = NULL, allow.new.levels = NULL) {
  refuse_unused(...)
  need_formula(x, "augment()")
  choice <- function(value, name) as_choice(value, name, eval(formals(augment.glmb)[[name]]))
  newdata <- optional(as.data.frame, newdata)
  if (is.null(newdata) && !is.null(c(offset, weights))) {
    fail("`offset` and `weights` are for `newdata`")
  }
  groups <- groups_for(x, newdata, re.form, allow.new.levels)
  columns <- fitted_columns(
    x,
    list(
      newdata = newdata, groups = groups, offset = offset, weights = weights, re.form = re.form,
      allow = TRUE
    ),
    choice(type.predict, "type.predict") == "link", as_flag(se_fit, "se_fit"),
    choice(interval, "interval"), central_ends(conf.level, "conf.level")
  )
  if (!is.null(newdata)) return(as_tidy(with_new_columns(newdata, columns)))
  columns <- with_new_columns(
    columns, diagnostic_columns(x, choice(type.residuals, "type.residuals"), groups)
  )
  data <- as.data.frame(data %||% stats::model.frame(x))
  named <- !identical(rownames(data), as.character(seq_len(nrow(data))))
  if (named) data <- cbind(.rownames = rownames(data), data)
  as_tidy(beside_data(x, data, columns))
}
