# What other packages make of a fit. It inherits from glm, so their methods would take its matrices
# of draws for one estimate. Each is therefore replaced, or refused with the reason.

needs_point_estimate <- function(what) {
  fail(
    what, " needs a point estimate, and this fit holds posterior draws. Use summary(), ",
    "extractDIC(), extractWAIC(), anova() or bayes_factor(); a fit without group terms also keeps ",
    "the classical fit in `$glm` or `$lm`",
    class = "unsupported"
  )
}

refusal <- function(generic) {
  force(generic)
  function(...) needs_point_estimate(paste0(generic, "()"))
}

# These packages also have plain functions that take coef(), fitted() and the like for one estimate,
# such as MASS::dose.p() and performance::binned_residuals(). No method can replace those.
point_packages <- c(
  "bayestestR", "boot", "car", "effects", "lmtest", "MASS", "mice", "multcomp", "parameters",
  "performance", "sandwich", "stats"
)

# ggeffects has a fixed list of classes, and reads the draws of a model only if it has rstanarm's.
for_ggeffects <- function(fit) {
  need_formula(fit, "ggeffects")
  if (!has_mean(fit$family)) {
    fail("ggeffects needs a mean, which this family lacks; use emmeans", class = "unsupported")
  }
  structure(fit, class = union(class(fit), "stanreg"))
}

refuse_in_ggeffects <- function() {
  callers <- vapply(sys.frames(), function(frame) environmentName(topenv(frame, NULL)), "")
  if (!"ggeffects" %in% callers) return(invisible())
  fail(
    "ggeffects takes this fit for one of glm(); give it for_ggeffects(fit)", class = "unsupported"
  )
}

# `caller` is the frame that asks for a matrix of draws.
refuse_misreading <- function(caller) {
  package <- environmentName(topenv(caller, NULL))
  if (!any(package == c(point_packages, "ggeffects"))) return(invisible())
  refuse_in_ggeffects()
  needs_point_estimate(paste("this function of", package))
}

# By package, the generics that are refused besides those with a method for lm or glm. The others
# are found in the package itself, so that one which a later version adds is refused too.
refused_generics <- function() {
  list(
    stats = c("AIC", "BIC"), MASS = NULL, car = "Boot", effects = NULL, multcomp = "modelparm",
    lmtest = "lrtest", sandwich = c("vcovHC", "vcovHAC", "vcovJK"),
    marginaleffects = c("get_coef", "get_vcov"), insight = refused_by_insight,
    parameters = refused_by_parameters, performance = refused_by_performance,
    bayestestR = refused_by_bayestestR
  )
}

# Methods for lm or glm that read no estimate, and so are right as they are.
harmless_generics <- c("family", "labels", "get_call", "link_function", "link_inverse", "n_obs")

# The generics of these packages come and go between versions, so NAMESPACE cannot list them.
served_generics <- function() {
  c(insight_methods(), parameters_methods(), performance_methods(), bayestestR_methods())
}

generics_for <- function(home, classes) {
  methods <- getNamespaceInfo(home, "S3methods")
  unlist(methods[methods[, 2L] %in% classes, 1L])
}

serve_package <- function(package, ...) {
  home <- asNamespace(package)
  refused <- setdiff(
    c(refused_generics()[[package]], generics_for(home, c("glm", "lm"))),
    c(generics_for(topenv(), "glmb"), harmless_generics)
  )
  methods <- sapply(refused, refusal, simplify = FALSE)
  if (package %in% easystats) methods <- utils::modifyList(methods, served_generics())
  present <- c(names(home), names(parent.env(home)), names(baseenv()))
  for (generic in intersect(names(methods), present)) {
    # In a child of the namespace, so that the package's own record of its methods stays as it is.
    registerS3method(generic, "glmb", methods[[generic]], new.env(parent = home))
  }
}

easystats <- c("insight", "parameters", "performance", "bayestestR")

serve_other_packages <- function() {
  for (package in names(refused_generics())) {
    if (isNamespaceLoaded(package)) serve_package(package)
    setHook(packageEvent(package, "onLoad"), serve_package)
  }
}
