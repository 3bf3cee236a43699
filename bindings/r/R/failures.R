# Errors, and the library's messages in the user's own terms.

fail <- function(..., class = "invalid_argument") {
  stop(errorCondition(paste0(...), class = c(paste0("iidglm_", class), "iidglm_error")))
}

caution <- function(..., class) {
  warning(warningCondition(paste0(...), class = c(paste0("iidglm_", class), "iidglm_warning")))
}

# Called from C, with what native() was told that the call is about.
library_failure <- function(failure, model) {
  fail(in_user_terms(failure$message, model), class = name_of(failure$status, known$errors))
}

backticked <- function(names) paste0("`", names, "`")

# A row goes by its name in the data, which `subset` and `na.action` do not change.
row_label <- function(names, index) {
  name <- names[index] %||% sprintf("%.0f", index)
  ifelse(grepl("^[0-9]+$", name), name, dQuote(name, FALSE))
}

# What the user calls a thing that the library mentions, or NULL to leave it as it is. The kinds are
# in the order of the IIDGLM_MENTION_ codes.
user_name <- function(kind, number, text, model) {
  labels <- model[["labels"]]
  x <- model[["x"]]
  switch(kind,
    argument = if (text %in% names(labels)) labels[[text]],
    row = if (number <= NROW(x)) row_label(rownames(x), number),
    column = if (number <= length(colnames(x))) {
      name <- backticked(column_names(x)[number])
      if (is.null(labels)) paste0(number, " (", name, ")") else name
    },
    term = if (number <= length(model$groups)) backticked(names(model$groups)[number])
  )
}

# The library counts rows, columns and terms, and calls the data x, y, weights and offset.
in_user_terms <- function(message, model) {
  if (is.null(model)) return(message)
  bytes <- charToRaw(message)
  mentions <- list()
  while ((at <- api("last_error_mention", length(mentions)))$kind != 0) {
    mentions <- c(list(at), mentions)
  }
  # From the last, so that the earlier ones stay where they are.
  for (at in mentions) {
    span <- at$start + seq_len(at$length)
    name <- user_name(at$kind, at$number, rawToChar(bytes[span]), model)
    if (!is.null(name)) bytes <- append(bytes[-span], charToRaw(enc2utf8(name)), at$start)
  }
  message <- `Encoding<-`(rawToChar(bytes), "UTF-8")
  sub("^x( is .* in row .*), column (`.*`);", "the predictor \\2\\1;", message)
}

# Every function with `...` passes here what it has no use for, so that nothing is ignored.
refuse_unused <- function(..., .allowed = NULL, .hints = NULL) {
  if (...length() == 0L) return(invisible())
  given <- as.list(substitute(list(...)))[-1L]
  names <- names(given) %||% character(length(given))
  unused <- !names %in% .allowed
  if (!any(unused)) return(invisible())
  shown <- ifelse(nzchar(names), names, vapply(given, function(each) deparse(each)[1L], ""))
  hints <- unique(.hints[intersect(names, names(.hints))])
  fail("unknown argument: ", paste(c(toString(shown[unused]), hints), collapse = "; "))
}

# Printing a list hands its own arguments to the methods of its entries, and show() passes `useS4`.
refuse_unused_in_print <- function(...) {
  refuse_unused(..., .allowed = c(names(formals(print.default)), "useS4"))
}

# For arguments that are there only so that scripts written for other packages run.
warn_no_effect <- function(names, why) {
  if (length(names) == 0L) return(invisible())
  verb <- if (length(names) == 1L) " has" else " have"
  caution(toString(backticked(names)), verb, " no effect: ", why, class = "no_effect")
}
