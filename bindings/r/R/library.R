# Calling the library.

# Calls iidglm_NAME, as in api("fit_values", fit, quantity, options, values = c(draws, rows)).
# Inputs go in the header's order, without a `layout` or the `_length` of an array. An output is one
# value, unless an argument of its name gives its length or dimensions, or is NULL. One output is
# returned by itself, several in a list, and a result as the list of its fields.
api <- function(...) .External(C_call_library, ...)

# Runs code that makes handles, and frees them. An error names the rows, columns and terms of the
# model that it is `about`.
native <- function(code, about = NULL) {
  scope <- .Call(C_open_scope, about)
  on.exit(.Call(C_close_scope, scope))
  code
}

# The library trusts the length of most arrays, and a saved fit may have been changed.
sized <- function(values, size) {
  if (!is.null(values) && length(values) != size) {
    fail("a part of the fit has ", length(values), " values; it must have ", size)
  }
  values
}

# The header's constants IIDGLM_KIND_NAME, by their names in lower case.
constants_of <- function(kind) {
  prefix <- paste0(kind, "_")
  found <- known$constants[startsWith(names(known$constants), prefix)]
  stats::setNames(found, substring(names(found), nchar(prefix) + 1L))
}

.onLoad <- function(libname, pkgname) {
  known$constants <- .Call(C_constants)
  check_version(getNamespaceVersion(pkgname), attr(known$constants, "version"))
  learn_names()
  serve_other_packages()
}

check_version <- function(package, library) {
  if (package != library) {
    fail(
      "the R package is version ", package, ", but it was linked with version ", library,
      " of the iidglm library; install it again from one checkout",
      class = "version"
    )
  }
}
