# insight, through which parameters, performance and bayestestR read a model. Its callers pass it
# arguments meant for other classes, so these methods cannot refuse what they do not know.

refused_by_insight <- "get_statistic"

# A package's method for another class, where that reads a model only through generics.
borrowed <- function(package, generic, class) {
  utils::getS3method(generic, class, envir = asNamespace(package))
}

# A row for each column of as.matrix(), with insight's names for its kind.
parameter_kinds <- function(fit) {
  names <- colnames(parameter_draws(with_draws(fit, 1L), effects = TRUE))
  terms <- fit[["group_terms"]]
  levels <- lengths(lapply(terms, `[[`, "levels"))
  scales <- colnames(scale_draws(fit))
  drawn <- has_drawn_dispersion(fit)
  counts <- c(
    conditional = length(names) - length(scales) - drawn - sum(levels),
    random_variance = length(scales), dispersion = drawn, grouplevel = sum(levels)
  )
  kind <- rep(names(counts), counts)
  random <- kind %in% c("random_variance", "grouplevel")
  group <- character(length(names))
  factors <- vapply(terms, `[[`, "", "factor")
  group[random] <- c(factors[sprintf("sd(%s)", names(terms)) %in% scales], rep(factors, levels))
  data.frame(
    Parameter = names, Effects = ifelse(random, "random", "fixed"),
    Component = ifelse(kind == "dispersion", "dispersion", "conditional"), Group = group,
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
  found <- list(conditional = stats::formula(x[["terms"]] %||% x$formula))
  if (has_group_terms(x)) {
    bars <- take_bars(x$formula[[3L]], stats::model.frame(x), environment(x$terms))$bars
    # insight would expand a double bar, and then misread what it made.
    random <- lapply(without_shared_labels(bars), function(bar) {
      stats::as.formula(call("~", call("|", bar[[2L]], bar[[3L]])), environment(x$terms))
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
  if (!is.null(info$is_linear)) info[c("is_bayesian", "is_bernoulli")] <- list(TRUE, is_binary(x))
  info
}

insight_data <- function(x, effects = "all", additional_variables = NULL, ...) {
  if (is.null(x[["terms"]])) return(x$data)
  names <- switch(effects[1L],
    random = insight::find_random(x, split_nested = TRUE, flatten = TRUE),
    fixed = c(all.vars(x$terms), setdiff(model_variables(x), all.vars(x$formula))),
    model_variables(x)
  )
  more <- if (isTRUE(additional_variables)) names(x$data) else additional_variables
  fitted_data(x, union(names, if (is.character(more)) more))
}

# The marginal prior of each coefficient.
insight_priors <- function(x, ...) {
  prior <- recipe_of(x)$prior
  if (is.null(prior$Sigma)) fail("the dGamma prior fixes the coefficients", class = "unsupported")
  table <- data.frame(
    Parameter = colnames(x$coefficients), Distribution = "normal", Location = c(prior$mu),
    Scale = sqrt(unname(diag(prior$Sigma)))
  )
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

insight_residuals <- function(x, weighted = FALSE, ..., type = "deviance") {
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
  latent <- c(logit = pi^2 / 3, probit = 1, cloglog = pi^2 / 6)
  normal <- has_trait(x$family, "normal") && all(x$prior.weights %in% 0:1)
  if (!normal && !is_binary(x)) {
    fail(
      "the variance is split only for unweighted Gaussian and binary responses; group_scales() ",
      "has the draws of each term's standard deviation",
      class = "unsupported"
    )
  }
  counted <- x$prior.weights > 0
  squares <- colMeans(recipe$scales^2)
  sizes <- vapply(recipe$model$groups, function(term) mean((term$values[counted] %||% 1)^2), 0)
  slopes <- vapply(x$group_terms, `[[`, "", "effect") != "(Intercept)"
  noise <- if (normal) mean(x$dispersion) else latent[[x$family$link]]
  parts <- Filter(length, list(
    var.fixed = stats::var(drop(x$x %*% fixef.glmb(x))[counted]), var.random = sum(squares * sizes),
    var.residual = noise, var.distribution = noise, var.dispersion = 0,
    var.intercept = squares[!slopes], var.slope = squares[slopes]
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
