# insight, through which parameters, performance and bayestestR read a model. Its callers pass it
# arguments meant for other classes, so these methods cannot refuse what they do not know.

refused_by_insight <- "get_statistic"

# A package's method for another class, where that reads a model only through generics.
borrowed <- function(package, generic, class) {
  utils::getS3method(generic, class, envir = asNamespace(package))
}

# A row for each column of as.matrix(), with insight's names for its kind.
parameter_kinds <- function(fit) {
  first <- with_draws(fit, 1L)
  names <- colnames(parameter_draws(first, effects = TRUE))
  drawn <- drawn_parameters(first)
  kind <- ifelse(drawn$role %in% c("coefficient", "threshold"), "conditional", "dispersion")
  kind <- c(
    replace(kind, drawn$term > 0, "random_variance"),
    rep("grouplevel", length(names) - length(kind))
  )
  model <- fit$recipe$model
  factors <- as.character(Map(
    function(term, name) term[["factor"]] %||% name, fit[["group_terms"]], names(model$groups)
  ))
  bars <- if (!lacks_effects(fit$recipe)) bar_terms(fit)
  owners <- c(bars, setdiff(seq_along(factors), bar_terms(fit)))
  data.frame(
    Parameter = names,
    Effects = ifelse(kind %in% c("conditional", "dispersion"), "fixed", "random"),
    Component = ifelse(kind == "dispersion", "dispersion", "conditional"),
    Group = c("", factors)[1L + c(drawn$term, rep(owners, effect_counts(model)[owners]))],
    Cleaned_Parameter = names, kind = kind
  )
}

# The rows of parameter_kinds() that insight's three arguments ask for.
chosen_parameters <- function(fit, effects = "fixed", component = "location", parameters = NULL) {
  random <- c("random_variance", "grouplevel")
  effects <- as_choice(effects[1L], "effects", c("fixed", "random", "all", "full", random))
  location <- c("location", "conditional")
  auxiliary <- c("sigma", "dispersion", "distributional", "auxiliary")
  component <- as_choice(component[1L], "component", c("all", location, auxiliary))
  table <- parameter_kinds(fit)
  kept <- effects %in% c("all", "full") | table$Effects == effects | table$kind == effects
  if (component != "all") kept <- kept & (table$kind == "dispersion") == (component %in% auxiliary)
  if (!is.null(parameters)) kept <- kept & grepl(paste(parameters, collapse = "|"), table$Parameter)
  table[kept, , drop = FALSE]
}

chosen_draws <- function(fit, names) {
  as.data.frame(parameter_draws(fit, effects = TRUE)[, names, drop = FALSE], optional = TRUE)
}

insight_parameters <- function(x, effects = "fixed", component = "location", parameters = NULL,
                               summary = FALSE, centrality = "mean", ...) {
  draws <- chosen_draws(x, chosen_parameters(x, effects, component, parameters)$Parameter)
  if (!summary) return(draws)
  centre <- match.fun(as_choice(centrality, "centrality", c("mean", "median")))
  data.frame(Parameter = names(draws), Estimate = vapply(draws, centre, 0, USE.NAMES = FALSE))
}

insight_names <- function(x, effects = "all", component = "location", flatten = FALSE,
                          parameters = NULL, ...) {
  table <- chosen_parameters(x, effects, component, parameters)
  if (flatten) return(table$Parameter)
  part <- ifelse(table$Effects == "random", "random", table$Component)
  split(table$Parameter, factor(part, unique(part)))
}

insight_formula <- function(x, ...) {
  if (is.null(x[["terms"]])) {
    return(structure(list(conditional = x$formula), class = c("insight_formula", "list")))
  }
  side <- take_bars(x$formula[[3L]], stats::model.frame(x), environment(x$terms))
  plain <- is.null(x[["smooths"]]) && is.null(x[["strata"]])
  found <- list(
    conditional = if (plain) stats::formula(x$terms) else with_side(x$formula, side$rest)
  )
  zero <- attr(stats::model.frame(x), "parts")[["zero"]]
  found$zero_inflated <- zero$whole
  bars <- side$bars
  if (length(bars) > 0L) {
    # insight would expand a double bar, and then misread what it made.
    random <- lapply(without_shared_labels(bars), function(bar) {
      stats::as.formula(
        call("~", call("|", bar[[2L]], without_gr(bar)$grouping)), environment(x$terms)
      )
    })
    found$random <- if (length(random) == 1L) random[[1L]] else random
  }
  structure(found, class = c("insight_formula", "list"))
}

is_binary <- function(fit) {
  is_binomial(fit$family) && all(c(fit$recipe$model$y, fit$prior.weights) %in% 0:1)
}

# insight tells families apart by patterns, and would find "binomial" in our name for this one.
insight_info <- function(x, ...) {
  if (has_size(x$family)) x$family$family <- "Negative Binomial"
  info <- borrowed("insight", "model_info", "default")(x, ...)
  if (!is.null(info$is_linear) && !is_glm(x$family)) {
    traits <- c(
      is_ordinal = "ordered", is_survival = "censoring", is_censored = "censoring",
      is_hurdle = "zero_part", is_zero_inflated = "zero_part", is_count = "counts"
    )
    info[names(traits)] <- lapply(traits, has_trait, family = x$family)
    info$is_multinomial <- info$is_categorical <- has_trait(x$family, "categories") &&
      !info$is_ordinal
    info$is_linear <- has_trait(x$family, "scale") && x$family$link == "identity"
  }
  if (!is.null(info$is_linear)) info[c("is_bayesian", "is_bernoulli")] <- list(TRUE, is_binary(x))
  info
}

insight_data <- function(x, effects = "all", additional_variables = NULL, ...) {
  if (is.null(x[["terms"]])) return(x$data)
  names <- switch(effects[1L],
    random = insight::find_random(x, split_nested = TRUE, flatten = TRUE),
    fixed = c(
      all.vars(insight_formula(x)$conditional), setdiff(model_variables(x), all.vars(x$formula))
    ),
    model_variables(x)
  )
  more <- if (isTRUE(additional_variables)) names(x$data) else additional_variables
  fitted_data(x, union(names, if (is.character(more)) more))
}

# The marginal prior of each coefficient.
insight_priors <- function(x, ...) {
  prior <- recipe_of(x)$prior
  if (is.null(prior$Sigma)) fail("the dGamma prior fixes the coefficients", class = "unsupported")
  if (has_trait(x$family, "scale")) {
    fail(
      "this prior is on coefficients divided by the scale; pfamily() shows it",
      class = "unsupported"
    )
  }
  table <- data.frame(
    Parameter = rownames(prior$mu) %||% colnames(x$coefficients), Distribution = "normal",
    Location = c(prior$mu), Scale = sqrt(unname(diag(prior$Sigma)))
  )
  shaped <- Filter(function(each) !is.null(each$kind), x$pfamily$prior_list[["coef_prior"]])
  for (name in names(shaped)) {
    table[table$Parameter == name, -1L] <- shaped[[name]][c("kind", "first", "second")]
  }
  if (x$pfamily$pfamily != "dNormal_Gamma") return(table)
  table[c("Distribution", "Scale", "df")] <- list(
    "student_t", table$Scale * sqrt(prior$rate / prior$shape), 2 * prior$shape
  )
  table
}

# The posterior mean. It has no degrees of freedom from which to make an AIC or BIC.
insight_likelihood <- function(x, ...) {
  refuse_misreading(parent.frame())
  has_criteria(x, NULL)
  by_row <- row_means(recipe_of(x), "log_likelihood")
  structure(
    sum(by_row),
    per_obs = by_row, nall = nobs.glmb(x), nobs = nobs.glmb(x), df = NA, class = "logLik"
  )
}

insight_residuals <- function(x, weighted = FALSE, ..., type = residual_type(x)) {
  type <- as_choice(type, "type", quantity_names[4:7])
  values <- stats::setNames(row_means(recipe_of(x), type), rownames(x$x))
  if (!weighted) return(values)
  if (type %in% c("response", "working")) values <- values * sqrt(x$prior.weights)
  values[x$prior.weights > 0]
}

# insight's `include_random` as a `re.form`. By default, terms are kept if `data` has their groups.
included_terms <- function(fit, data, include_random) {
  if (inherits(include_random, "formula")) return(include_random)
  if (identical(include_random, "default")) {
    groups <- insight::find_random(fit, split_nested = TRUE, flatten = TRUE)
    include_random <- is.null(data) || (all(groups %in% names(data)) && !anyNA(data[groups]))
  }
  if (!isTRUE(include_random)) NA
}

insight_predicted <- function(x, data = NULL, predict = "expectation", iterations = NULL, ci = NULL,
                              ci_method = NULL, include_random = "default", ..., newdata = NULL,
                              type = NULL, centrality_function = mean) {
  kinds <- c("expectation", "response", "link", "prediction")
  predict <- as_choice(type %||% predict, "predict", kinds)
  data <- data %||% newdata
  groups <- included_terms(x, data, include_random)
  draws <- if (predict == "prediction") {
    posterior_predict.glmb(x, data, iterations, groups)
  } else {
    posterior_linpred.glmb(x, predict != "link", data, iterations, groups)
  }
  if (length(dim(draws)) > 2L) {
    fail(
      "each row has several probabilities; use fitted() or emmeans(mode = \"prob\")",
      class = "unsupported"
    )
  }
  by_row <- stats::setNames(data.frame(t(unname(draws))), paste0("iter_", seq_len(nrow(draws))))
  values <- structure(apply(unname(draws), 2L, centrality_function), iterations = by_row)
  ends <- insight::get_predicted_ci(x, values, ci = ci, ci_method = ci_method %||% "quantile")
  structure(
    values,
    ci_data = ends, data = data %||% insight_data(x), ci = ci, predict = predict,
    class = c("get_predicted", "numeric")
  )
}

# On the scale of the link, where the variance of a row's noise is known: not so for counts.
insight_variance <- function(x, component = "all", ...) {
  recipe <- grouped_recipe(x, "x")
  means <- colMeans(variance_parts(recipe)$variances)
  if (is.na(means[2L]) || !all(x$prior.weights %in% 0:1) && has_trait(x$family, "normal")) {
    fail(
      "the variance is split only for unweighted Gaussian and binary responses; group_scales() ",
      "has the draws of each term's standard deviation",
      class = "unsupported"
    )
  }
  effects <- varying_effects(x)
  squares <- colMeans(group_scales(x)^2)[names(effects)]
  slopes <- field_of(effects, "effect") != "(Intercept)"
  parts <- Filter(length, list(
    var.fixed = means[[1L]], var.random = sum(means[-(1:2)]), var.residual = means[[2L]],
    var.distribution = means[[2L]], var.dispersion = 0, var.intercept = squares[!slopes],
    var.slope = squares[slopes], cor.slope_intercept = colMeans(role_draws(recipe, "correlation"))
  ))
  if (component[1L] == "all") parts else parts[intersect(paste0("var.", component), names(parts))]
}

insight_methods <- function() {
  list(
    get_parameters = insight_parameters, find_parameters = insight_names,
    find_formula = insight_formula, model_info = insight_info, get_data = insight_data,
    get_priors = insight_priors, get_loglikelihood = insight_likelihood,
    get_residuals = insight_residuals, get_predicted = insight_predicted,
    get_variance = insight_variance,
    clean_parameters = function(x, ...) {
      structure(parameter_kinds(x)[1:5], class = c("clean_parameters", "data.frame"))
    },
    n_parameters = function(x, effects = "fixed", component = "location", ...) {
      nrow(chosen_parameters(x, effects, component))
    },
    find_algorithm = function(x, ...) {
      list(algorithm = "sampling", chains = 1L, iterations = nsamples.glmb(x), warmup = 0L)
    },
    get_intercept = function(x, ...) insight_parameters(x)[["(Intercept)"]] %||% NA,
    get_deviance = function(x, ...) mean(deviance.glmb(x)),
    get_dispersion = function(x, ...) mean(x$dispersion),
    .get_sigma = function(x, ...) {
      structure(mean(sigma.glmb(x)), class = c("insight_aux", "numeric"))
    },
    find_statistic = function(x, ...) NULL, is_converged = function(x, ...) TRUE
  )
}
