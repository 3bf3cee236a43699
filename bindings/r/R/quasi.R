# Comparing quasi fits. Their criteria are a deviance over a dispersion, and a worse model has a
# larger estimate of it, so they can be compared only at one dispersion.

estimates_dispersion <- function(family, pfamily) {
  is_quasi(family) && isTRUE(.subset2(pfamily, "prior_list")[["ddef"]])
}

own_dispersion_advice <- paste(
  "a quasi fit is scaled by its own estimate of the dispersion, so this cannot be compared between",
  "fits. Use anova(small, large), or give each fit the `dispersion` of the largest model"
)

# The fit's recipe, drawn afresh if it is wanted at another dispersion.
recipe_at <- function(fit, dispersion) {
  recipe <- recipe_of(fit, "fit")
  if (is.null(dispersion)) return(recipe)
  if (!is_quasi(fit$family)) fail("`dispersion` is for quasi fits, and this is not one")
  dispersion <- as_positive(dispersion, "dispersion")
  if (dispersion == recipe$dispersion) return(recipe)
  recipe$prior <- held_at(recipe$prior, dispersion, recipe$model)
  recipe$dispersion <- dispersion
  recipe$coefficients <- draw(recipe$model, recipe$prior, fit$sampling)$coefficients
  recipe
}

# Whether a criterion of this fit means anything, with a warning if not. Fits of format 1 were
# saved with such values, and keep them.
has_criteria <- function(fit, dispersion) {
  if (!is.null(dispersion) || !estimates_dispersion(fit$family, fit$pfamily)) return(TRUE)
  caution(own_dispersion_advice, class = "quasi")
  fit$format_version == 1L
}

# That of the model with most coefficients, as anova() of glm takes; NULL if no fit is quasi.
common_dispersion <- function(fits) {
  families <- lapply(fits, `[[`, "family")
  if (!any(vapply(families, is_quasi, NA))) return(NULL)
  if (length(unique(lapply(families, `[[`, "family"))) > 1L) {
    fail("a quasi fit has no likelihood to compare with another family's", class = "unsupported")
  }
  ranks <- vapply(fits, `[[`, 0, "rank")
  min(vapply(fits[ranks == max(ranks)], `[[`, 0, "dispersion"))
}
