# What a fit must say about its prior. Each note is raised when the fit is made, and is printed with
# it from then on.

# Only a `prior` that the library completed knows which of its parts were defaults.
notes_of <- function(recipe, prior, method) {
  if (is.null(prior[["stored"]])) {
    if (method != "mixture") return(NULL)
    prior <- recipe$prior
  }
  found <- analyse("fit_cautions", recipe, open_prior(prior), open_labels(recipe$model))
  # The only column of a padded model is not the user's.
  if (is_padded(recipe$model)) found <- lapply(found, `[`, found$kind != "aliased")
  notes <- found[["description"]]
  for (index in seq_along(notes)) {
    if (found$warning[index] == 0) message("Note: ", notes[index], ".")
    if (found$warning[index] == 1) caution(notes[index], class = found$kind[index])
  }
  if (length(notes) > 0L) notes
}

print_notes <- function(notes) {
  if (length(notes) > 0L) writeLines(strwrap(paste0("Note: ", notes, "."), exdent = 2L))
}
