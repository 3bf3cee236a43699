# Tidy tables, for broom and so for mice. Estimates are posterior means, and errors posterior sds.

as_tidy <- function(table) {
  rownames(table) <- NULL
  if (requireNamespace("tibble", quietly = TRUE)) tibble::as_tibble(table) else table
}

# The draws of one kind of parameter, and the columns that name each as broom.mixed does.
tidy_part <- function(fit, effect) {
  terms <- fit[["group_terms"]]
  field <- function(name) vapply(terms, `[[`, "", name, USE.NAMES = FALSE)
  if (effect == "fixed") {
    draws <- recipe_of(fit)$coefficients
    return(list(draws = draws, group = NA, level = NA, term = colnames(draws)))
  }
  if (effect == "ran_vals") {
    levels <- lapply(terms, `[[`, "levels")
    return(list(
      draws = grouped_recipe(fit)$effects, group = rep(field("factor"), lengths(levels)),
      level = unlist(levels, use.names = FALSE), term = rep(field("effect"), lengths(levels))
    ))
  }
  drawn <- has_drawn_dispersion(fit)
  normal <- has_trait(fit$family, "normal")
  dispersion <- if (drawn) fit$dispersion^(if (normal) 0.5 else 1)
  list(
    draws = cbind(fit$recipe[["scales"]], dispersion),
    group = c(field("factor"), if (drawn) "Residual"), level = NA,
    term = c(
      sprintf("sd__%s", field("effect")),
      if (drawn) c("dispersion", "sd__Observation")[1L + normal]
    )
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
    if (is.null(part$draws)) return(NULL)
    found <- draw_summary(unname(part$draws), probabilities)
    shown <- if (as_flag(exponentiate, "exponentiate") && effect == "fixed") exp else identity
    data.frame(
      effect = effect, part[c("group", "level", "term")], estimate = shown(found$mean),
      std.error = found$sd, conf.low = shown(found$quantiles[, 1L]),
      conf.high = shown(found$quantiles[, 2L])
    )
  }))
  if (is.null(table)) fail("this fit has no group term and no drawn dispersion")
  left_out <- c(
    if (all(effects == "fixed")) c("effect", "group"), if (!"ran_vals" %in% effects) "level",
    if (!as_flag(conf.int, "conf.int")) c("conf.low", "conf.high")
  )
  as_tidy(table[setdiff(names(table), left_out)])
}

glance.glmb <- function(x, ...) {
  refuse_unused(...)
  recipe <- recipe_of(x)
  criteria <- if (is.null(x[["DIC"]])) criteria_fields(recipe) else x
  quasi <- is_quasi(x$family)
  as_tidy(data.frame(Filter(Negate(is.null), list(
    sigma = if (has_trait(x$family, "normal")) mean(sigma.glmb(x)),
    dispersion = if (!has_unit_dispersion(x$family)) mean(x$dispersion),
    logLik = if (quasi) NA_real_ else -criteria$Dbar / 2, deviance = mean(criteria$deviance),
    pD = criteria$pD + 0, DIC = criteria$DIC + 0, log.evidence = x$evidence[1L],
    df.residual = nobs.glmb(x) - x$rank, nobs = nobs.glmb(x), draws = nrow(recipe$coefficients)
  ))))
}

# For each row, the mean, sd and two quantiles of a quantity of row_values(), or of a "simulated"
# response. No matrix of draws by rows is held. `rows` has the arguments that say which rows.
row_summaries <- function(fit, quantity, probabilities, rows) {
  recipe <- recipe_of(fit)
  task <- if (quantity == "simulated") "predictive_summary" else "row_means"
  compute <- function(design, groups) {
    found <- analyse(
      task, recipe,
      quantity = match(quantity, quantity_names), probabilities = probabilities, rows = design,
      groups = groups, groups_seed = rows$seed, seed = rows$seed
    )
    rbind(found$mean, found$sd, t(found$quantiles))
  }
  if (is.null(rows$newdata)) return(t(compute(altered_rows(fit, rows$offset), rows$groups)))
  weights <- if (quantity == "simulated") weights_for(fit, rows$newdata, rows$weights)
  t(for_new_rows(fit, rows$newdata, rows$groups, rows$offset, weights, stats::na.pass, compute, 4L))
}

# The columns that only fitted rows have.
diagnostic_columns <- function(fit, type, groups) {
  recipe <- recipe_of(fit)
  columns <- list(.resid = row_means(recipe, type, groups = groups, groups_seed = 0))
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

# `rows` is as for row_summaries(), but has no seed yet.
fitted_columns <- function(fit, rows, link, se_fit, interval, probabilities) {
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
    x, list(newdata = newdata, groups = groups, offset = offset, weights = weights),
    choice(type.predict, "type.predict") == "link", as_flag(se_fit, "se_fit"),
    choice(interval, "interval"), central_ends(conf.level, "conf.level")
  )
  if (!is.null(newdata)) return(as_tidy(with_new_columns(newdata, columns)))
  columns <- cbind(columns, diagnostic_columns(x, choice(type.residuals, "type.residuals"), groups))
  data <- as.data.frame(data %||% stats::model.frame(x))
  named <- !identical(rownames(data), as.character(seq_len(nrow(data))))
  if (named) data <- cbind(.rownames = rownames(data), data)
  as_tidy(beside_data(x, data, columns))
}
