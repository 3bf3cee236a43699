# What a draw holds. The library names each parameter, and gives its role.

# A row for each coefficient and then each other parameter, from the handles of a model and a prior.
read_table <- function(handle, prior, model) {
  found <- api("model_parameters", handle, prior, open_labels(model))
  list(
    name = found$name, role = name_of(found$role, known$roles), term = found$term + 1,
    parts = found$parts + 1, drawn = found[["drawn"]] == 1, laws = found[["laws"]],
    orthogonalised = found[["orthogonalised"]] == 1
  )
}

# A fit that keeps no table has a model whose parameters do not depend on its rows.
table_of <- function(recipe) {
  recipe[["table"]] %||% native({
    model <- model_rows(recipe$model, which.max(recipe$model$weights))
    read_table(open_model(model), open_prior(recipe$prior), model)
  })
}

# Draws by the parameters after the coefficients. They are kept only if there is more than a
# dispersion, and format 2 kept its `scales` apart.
parameters_of <- function(recipe) {
  recipe[["parameters"]] %||%
    cbind(recipe[["scales"]], rep_len(recipe$dispersion, nrow(recipe$coefficients)))
}

# For each term, draws by its effects, or NULL if they were left out. Format 2 had one matrix.
effects_of <- function(recipe) {
  effects <- recipe[["effects"]]
  if (!is.matrix(effects)) return(effects)
  counts <- effect_counts(recipe$model)
  lapply(seq_along(counts), function(index) {
    effects[, rep(seq_along(counts), counts) == index, drop = FALSE]
  })
}

effect_counts <- function(model) {
  vapply(model[["groups"]], function(term) term$count * term_width(term), 0)
}

# The parameters after the coefficients, with a column of `draws` for each.
other_parameters <- function(recipe) {
  table <- table_of(recipe)
  others <- lapply(table, some_rows, table$role != "coefficient")
  if ("dispersion" %in% colnames(recipe$coefficients)) {
    others$name[others$name == "dispersion"] <- "(dispersion)"
  }
  c(others, list(draws = `colnames<-`(parameters_of(recipe), others$name)))
}

role_draws <- function(recipe, roles) {
  others <- other_parameters(recipe)
  others$draws[, others$role %in% roles, drop = FALSE]
}

has_drawn_dispersion <- function(fit) {
  recipe <- recipe_of(fit)
  table <- recipe[["table"]]
  if (is.null(table)) {
    draws_dispersion(recipe$prior)
  } else {
    any(table$drawn[table$role == "dispersion"])
  }
}

# The `draws` of what was drawn, with each column's `row` in the table, its `role` and its `term`.
drawn_parameters <- function(fit) {
  recipe <- recipe_of(fit, "fit")
  others <- other_parameters(recipe)
  free <- !inherits(fit, "rGamma_reg")
  draws <- cbind(if (free) recipe$coefficients, others$draws[, others$drawn, drop = FALSE])
  colnames(draws) <- make.unique(as.character(colnames(draws)))
  size <- ncol(recipe$coefficients)
  before <- size + is_padded(recipe$model)
  list(
    draws = draws, row = c(seq_len(size * free), before + which(others$drawn)),
    role = c(rep("coefficient", size * free), others$role[others$drawn]),
    term = c(numeric(size * free), others$term[others$drawn])
  )
}

parameter_draws <- function(fit, effects = FALSE) {
  draws <- drawn_parameters(fit)$draws
  if (!effects || !has_group_terms(fit)) return(draws)
  draws <- cbind(draws, effect_draws(fit))
  `colnames<-`(draws, make.unique(colnames(draws)))
}
