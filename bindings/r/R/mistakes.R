# Input that is probably a mistake, or is written for another package.

# Text whose values are mostly numbers, perhaps with a currency, a comma or a percent sign. Whole
# numbers may be codes, and a factor of nothing but numbers was made on purpose.
looks_numeric <- function(values) {
  labels <- if (is.factor(values)) levels(values) else unique(values)
  bare <- parsed_numbers(labels)
  numbers <- parsed_numbers(gsub("[$%, \u00a3\u20ac]", "", labels))
  count <- sum(!is.na(numbers))
  if (count < 0.8 * length(labels)) return(FALSE)
  if (anyNA(bare)) return(count >= 8L)
  !is.factor(values) && (count > 20L || count >= 5L && any(bare != round(bare)))
}

check_text <- function(values, name) {
  if (!is_text(values) || !looks_numeric(values)) return(invisible())
  labels <- unique(as.character(values))
  odd <- labels[is.na(parsed_numbers(labels))]
  caution(
    "`", name, "` holds numbers as text",
    if (length(odd) > 0L) paste0(", with values such as ", dQuote(odd[1L], FALSE)),
    ", so each of its ", length(labels), " values gets its own coefficient; convert it with ",
    "as.numeric(as.character()), or write factor(", name, ") if that is meant",
    class = "numbers_as_text"
  )
}

check_predictors <- function(frame, terms) {
  for (variable in variables_of(stats::delete.response(terms))) {
    name <- deparse1(variable)
    values <- frame[[name]]
    found <- if (is.character(values)) unique(values) else if (is.factor(values)) levels(values)
    if (length(found) == 1L) {
      fail(
        "the predictor `", name, "` is ", dQuote(found, FALSE), " in every row that is fitted, so ",
        "it has no contrast; leave it out",
        class = "invalid_data"
      )
    }
    if (is.name(variable)) check_text(values, name)
  }
}

# What to write in place of another package's argument.
foreign_arguments <- local({
  hints <- list(
    "give priors as `pfamily`, `coef_prior`, `group_prior` and `dispersion_prior`" =
      c("prior", "priors", "prior_intercept", "prior_aux", "prior_covariance"),
    "write group terms in the formula, as (1 | g)" = "random",
    "the draws are exact, and their count is `n`" =
      c("chains", "iter", "warmup", "thin", "algorithm", "adapt_delta", "refresh", "nAGQ", "REML"),
    "use set.seed(), or `sampling = sampling_control(seed =, threads =)`" = c("seed", "cores"),
    "correlated residuals are not offered" = c("correlation", "autocor")
  )
  stats::setNames(rep(names(hints), lengths(hints)), unlist(hints))
})

# What to write in place of another package's term.
foreign_terms <- local({
  hints <- list(
    "write (1 | g) for a group's effect" = c("Error", "frailty", "cluster", "re"),
    "write (x | g) for any covariance, or (x || g) for none" =
      c("ar1", "ou", "cs", "homcs", "toep", "rr", "homdiag", "mat", "gau", "propto"),
    "write t2() for a smooth of several variables" = c("te", "ti"),
    "write s() for a smooth" = c("gp", "lo", "pspline"),
    "write the variable by itself" = c("mo", "me", "mi"),
    "a row can be in only one group of a term" = c("mm", "mmc"),
    "correlated residuals are not offered" = c("ar", "ma", "arma", "cosy", "car", "sar"),
    "effects that vary with time are not offered" = "tt"
  )
  stats::setNames(rep(names(hints), lengths(hints)), unlist(hints))
})

called_name <- function(expression) {
  if (!is.call(expression)) return("")
  head <- expression[[1L]]
  if (is_call_to(head, "::")) head <- head[[3L]]
  if (is.name(head)) as.character(head) else ""
}

# Whether an expression calls one of these names, and not a function of the user's own.
is_special <- function(expression, names, scope) {
  name <- called_name(expression)
  name %in% names && !is_own_function(get0(name, scope, mode = "function"))
}

refuse_foreign_terms <- function(side, scope) {
  if (is_special(side, names(foreign_terms), scope)) {
    fail(
      deparse1(side), " is not offered; ", foreign_terms[[called_name(side)]],
      class = "unsupported"
    )
  }
  if (is_call_to(side, c("+", "-", "*", ":", "/", "(", "|", "||"))) {
    for (part in as.list(side)[-1L]) refuse_foreign_terms(part, scope)
  }
}

# brms writes these after a bar in the response.
response_additions <- c(
  trials = "write cbind(successes, failures) as the response", weights = "give `weights`",
  cens = "write survival::Surv(time, event) as the response",
  se = "give `weights = 1 / se^2` and `dispersion_prior = scale_fixed(1)`",
  rate = "add offset(log(exposure)) to the formula"
)

refuse_foreign_syntax <- function(formula) {
  refuse_foreign_terms(formula[[length(formula)]], environment(formula))
  if (length(formula) < 3L || !is_call_to(formula[[2L]], "|")) return(invisible())
  used <- intersect(sub("^resp_", "", all.names(formula[[2L]][[3L]])), names(response_additions))
  if (length(used) == 0L || !is.call(formula[[2L]][[3L]])) return(invisible())
  fail(
    deparse1(formula[[2L]]), " is brms's syntax; ",
    paste(response_additions[used], collapse = "; "), class = "unsupported"
  )
}

refuse_foreign_family <- function(name) {
  if (is.character(name) && isTRUE(grepl("^zero.inflated|^zi(p|nb)", name, ignore.case = TRUE))) {
    fail(
      "zero inflation is not offered; the \"hurdle_poisson\" family models the zeros apart",
      class = "unsupported"
    )
  }
}

need_package <- function(package, what) {
  if (requireNamespace(package, quietly = TRUE)) return(invisible())
  fail(what, " needs the ", package, " package", class = "unsupported")
}
