# A matrix of quantiles whose columns answer to any spelling of their percentage.

# stats writes "2.5 %" and glmbayes "2.5%", "5.0%" or "Median". A second copy of each column would
# change the shape, so the names are matched when it is indexed. With "matrix" first, class(x)[1]
# and every method for matrices are those of a plain one.
percent_table <- function(quantiles) {
  structure(quantiles, class = c("matrix", "iidglm_percents", "array"))
}

percent_of <- function(labels) {
  labels[labels %in% "Median"] <- "50%"
  suppressWarnings(as.double(ifelse(endsWith(labels, "%"), sub("%$", "", labels), NA)))
}

respelt <- function(index, labels) {
  if (!is.character(index) || is.null(labels)) return(index)
  found <- labels[match(percent_of(index), percent_of(labels), incomparables = NA)]
  ifelse(is.na(found), index, found)
}

`[.iidglm_percents` <- function(x, i, j, ..., drop = TRUE) {
  if (!missing(j)) j <- respelt(j, colnames(x))
  NextMethod()
}

print.iidglm_percents <- function(x, ...) {
  print(unclass(x), ...)
  invisible(x)
}
