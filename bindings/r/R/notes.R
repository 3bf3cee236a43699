# What a fit must say about its prior. Each note is raised when the fit is made, and is printed with
# it from then on.

prior_notes <- function(recipe) {
  found <- analyse("check_prior", recipe)
  named <- function(flags) toString(backticked(names(recipe$mode)[flags == 1]), width = 200L)
  c(
    prior_pull = if (any(found$pulled == 1)) {
      paste0(
        "the default prior pulls ", named(found$pulled), " far from what the data alone say. ",
        "Look for separation, a very steep effect or an outlying predictor, and give a `pfamily`"
      )
    },
    aliased = if (any(found$aliased == 1)) {
      paste0(
        "the earlier columns span ", named(found$aliased), ", so only the prior tells their ",
        "effects apart. If that is a power of a large number, centre it first"
      )
    }
  )
}

# The library has a row for each term, and then one for the dispersion.
bound_notes <- function(recipe) {
  found <- analyse("piled_scales", recipe)
  scales <- c(sprintf("sd(%s)", names(recipe$model$groups)), "the square root of the dispersion")
  notes <- unlist(lapply(1:2, function(side) {
    end <- c("lower", "upper")[side]
    piled <- found[[paste0("at_", end, "_bound")]] == 1
    sprintf(
      "the posterior of %s piles up at its prior's %s bound, %s; move `%s` further out",
      scales[piled], end, signif(found$scale_bounds[piled, side], 3L), end
    )
  }))
  stats::setNames(notes, rep("at_bound", length(notes)))
}

notes_of <- function(recipe, default, method) {
  notes <- c(if (default) prior_notes(recipe), if (method == "mixture") bound_notes(recipe))
  for (index in seq_along(notes)) {
    kind <- names(notes)[index]
    note <- notes[[index]]
    if (kind == "aliased") message("Note: ", note, ".") else caution(note, class = kind)
  }
  unname(notes)
}

print_notes <- function(notes) {
  if (length(notes) > 0L) writeLines(strwrap(paste0("Note: ", notes, "."), exdent = 2L))
}
