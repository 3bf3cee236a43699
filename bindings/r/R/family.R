# Families, links and methods. The library lists them, so a new one needs nothing here.

# Filled when the package loads.
known <- new.env(parent = emptyenv())

# R's own spelling of a family that stats has, which is how "gamma" becomes "Gamma".
spelt_as_in_stats <- function(names) {
  exported <- grep("^[[:alpha:]]+$", getNamespaceExports("stats"), value = TRUE)
  found <- exported[match(names, tolower(exported))]
  ifelse(is.na(found), names, found)
}

# The library's constants of an IIDGLM_NAMES_ kind, which may be more than the header had.
library_names <- function(kind) {
  kind <- constants_of("names")[[kind]]
  entries <- lapply(seq_len(api("names_count", kind)) - 1L, function(index) {
    api("names_entry", kind, index)
  })
  stats::setNames(
    vapply(entries, function(entry) as.integer(entry$code), 0L), vapply(entries, `[[`, "", "name")
  )
}

learn_family <- function(name, code) {
  links <- character()
  while ((link <- api("family_link", code, length(links))) != 0) {
    links <- c(links, name_of(link, known$links))
  }
  traits <- constants_of("trait")
  held <- stats::setNames(bitwAnd(api("family_traits", code), traits) > 0L, names(traits))
  c(as.list(held), list(
    code = code, links = links,
    glm = name %in% c(getNamespaceExports("stats"), "negative_binomial"),
    functions = sapply(links, simplify = FALSE, function(link) {
      new_family_functions(list(family = name, link = link))
    })
  ))
}

learn_names <- function() {
  known$errors <- library_names("error")
  known$links <- library_names("link")
  known$roles <- library_names("role")
  methods <- library_names("method")
  known$methods <- stats::setNames(methods, chartr("_", " ", names(methods)))
  known$requested_methods <- chartr("_", " ", names(library_names("requested_method")))
  codes <- library_names("family")
  known$families <- Map(learn_family, spelt_as_in_stats(names(codes)), codes)
  known$suited <- lapply(prior_kinds, function(kind) families_with(kind$traits))
}

name_of <- function(code, codes) names(codes)[match(code, codes)]

# A trait is an IIDGLM_TRAIT_ in lower case. A loss of the user's own is not listed, and has none.
has_trait <- function(family, trait) any(known$families[[.subset2(family, "family")]][[trait]])

# Whether glm() knows such a family: one with a mean, a variance and a deviance for each row.
is_glm <- function(family) has_trait(family, "glm")

# Whether some linear predictors have no mean. No least squares step then stands for the posterior.
has_walls <- function(family) {
  valid <- .subset2(family, "validmu")
  !is.null(valid) &&
    !(.subset2(family, "valideta")(-1) && valid(.subset2(family, "linkinv")(c(-1, 1))))
}

need_glm <- function(family, what) {
  if (is_glm(family)) return(invisible())
  fail(what, " has no meaning in the ", family$family, " family", class = "unsupported")
}

families_with <- function(traits) {
  names(Filter(function(family) sum(unlist(family[traits])) == length(traits), known$families))
}

links_of <- function(family) {
  known$families[[if (is.character(family)) family else family$family]]$links
}

is_binomial <- function(family) has_trait(family, "trials")
is_quasi <- function(family) has_trait(family, "quasi")
is_matched <- function(family) has_trait(family, "strata") && !has_trait(family, "censoring")
has_unit_dispersion <- function(family) {
  all(known$families[[.subset2(family, "family")]]$unit_dispersion)
}

# Whether the dispersion is the reciprocal of a size, and so no mere factor of the variance.
has_size <- function(family) !has_unit_dispersion(family) && !has_trait(family, "scaled_variance")

is_normal_model <- function(model) {
  identical(model[["family"]], known$families$gaussian$code)
}

plain_family <- function(name, link = links_of(name)[1L]) {
  parts <- stats::make.link(link)[c("linkfun", "linkinv", "mu.eta", "valideta")]
  structure(c(list(family = name, link = link), parts), class = "family")
}

negative_binomial <- function(size = NULL, link = "log") {
  # As for poisson(), the link may be written without quotes.
  if (is.function(link)) link <- deparse1(substitute(link))
  link <- as_choice(link, "link", links_of("negative_binomial"))
  if (is.null(size)) return(plain_family("negative_binomial", link))
  size <- as_positive(size, "size")
  family <- do.call(MASS::negative.binomial, list(size, link))
  family[c("family", "size")] <- list("negative_binomial", size)
  family
}

stopping_ratio <- function(link = "logit") {
  if (is.name(substitute(link)) && !exists(deparse(substitute(link)), parent.frame())) {
    link <- deparse(substitute(link))
  }
  plain_family("stopping_ratio", as_choice(link, "link", links_of("stopping_ratio")))
}

# MASS writes a rounded size into the family's name, and keeps the exact one with its functions.
from_mass <- function(family) {
  family[c("family", "size")] <- list("negative_binomial", environment(family$variance)$.Theta)
  family
}

family_named <- function(name) {
  if (!name %in% getNamespaceExports("stats")) return(plain_family(name))
  getExportedValue("stats", name)
}

# Other packages' names for our families.
family_aliases <- c(
  nbinom2 = "negative_binomial", negbinomial = "negative_binomial", negbin = "negative_binomial",
  neg_binomial_2 = "negative_binomial", "negative binomial" = "negative_binomial",
  negative.binomial = "negative_binomial", nb = "negative_binomial", bernoulli = "binomial",
  gamma = "Gamma", sratio = "stopping_ratio", categorical = "multinomial",
  multinom = "multinomial", cox.ph = "cox", "cox ph" = "cox", clogit = "conditional_logit"
)

unaliased <- function(name) if (name %in% names(family_aliases)) family_aliases[[name]] else name

# A family of glmmTMB, brms, rstanarm or mgcv, of which only the name and link are read.
from_other_package <- function(family) {
  name <- unaliased(family$family[1L])
  if (!name %in% names(known$families)) return(family)
  if (identical(family[["n.theta"]], 0)) return(negative_binomial(family$getTheta(TRUE)))
  for (part in intersect(c("threshold", "refcat"), names(family))) {
    if (!isTRUE(all(family[[part]] == "flexible"))) {
      fail("the family's `", part, "` is not offered; leave it out", class = "unsupported")
    }
  }
  # brms gives the link of a log-normal's mean of logs.
  if (name == "lognormal" && family$link == "identity") family$link <- "log"
  check_link(name, family$link)
  make <- family_named(name)
  if (is.function(make)) {
    do.call(make, list(link = family$link))
  } else {
    plain_family(name, family$link)
  }
}

check_link <- function(name, link) {
  links <- links_of(name)
  if (any(link == links)) return(invisible())
  fail(
    "the ", link, " link is not offered for the ", name, " family; use ",
    if (length(links) == 1L && !known$families[[name]]$glm) {
      paste0("`family = \"", name, "\"`, whose link is ", links)
    } else {
      paste0(name, "(link = \"", links, "\")", collapse = " or ")
    },
    class = "unsupported"
  )
}

from_foreign <- function(family) {
  if (inherits(family, "extended.family")) {
    family$family <- tolower(sub("\\(.*", "", family$family))
  }
  if (startsWith(family$family, "Negative Binomial(")) return(from_mass(family))
  from_other_package(family)
}

# From a name or a function.
family_object <- function(family) {
  if (is.character(family) && length(family) == 1L) {
    if (!unaliased(family) %in% names(known$families)) return(family)
    family <- family_named(unaliased(family))
  }
  if (identical(family, MASS::negative.binomial)) {
    fail("MASS::negative.binomial() needs a size; negative_binomial() draws it")
  }
  if (is.function(family)) family() else family
}

as_family <- function(family) {
  given <- family
  if (!is.object(family)) family <- family_object(family)
  if (inherits(family, "row_loss")) return(family)
  name <- if (inherits(family, "family")) .subset2(family, "family")
  if (!is.null(name) && (!any(name == names(known$families)) || length(class(family)) > 1L)) {
    family <- from_foreign(family)
    name <- family$family
  }
  if (!any(name == names(known$families))) {
    refuse_foreign_family(name %||% given)
    reject(name %||% given, "family", toString(names(known$families)))
  }
  check_link(name, .subset2(family, "link"))
  family
}

# The family as stats can evaluate it, which for one with a size needs a value of that.
family_at <- function(family, dispersion) {
  if (has_size(family)) negative_binomial(1 / dispersion, family$link) else family
}

# The dispersion of the functions that take a model at one point.
point_dispersion <- function(family) {
  if (!has_size(family)) return(1)
  1 / (family[["size"]] %||% fail("this needs a size, as in negative_binomial(size = 2)"))
}
