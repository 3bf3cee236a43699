# Coefficients for every level of a factor.

# The design at every combination of a term's levels, with its numeric variables at 1. It is NULL
# for a term without factors, or with a matrix such as poly().
design_by_level <- function(object, term) {
  frame <- stats::model.frame(object)
  used <- which(attr(object$terms, "factors")[, term] > 0L)
  levels <- lapply(frame[used], function(values) {
    if (is.logical(values)) return(c(FALSE, TRUE))
    if (is.factor(values) || is.character(values)) levels(factor(values)) else 1
  })
  factors <- !vapply(levels, is.numeric, NA)
  if (!any(factors) || any(vapply(frame[used], is.matrix, NA))) return(NULL)
  grid <- expand.grid(levels)
  frame[names(object$xlevels)] <- Map(factor, frame[names(object$xlevels)], object$xlevels)
  frame <- frame[rep(1L, nrow(grid)), , drop = FALSE]
  frame[used] <- grid
  design <- fixed_design(object$terms, frame, object$contrasts, object$family)
  rownames(design) <- do.call(paste, c(unname(grid[factors]), sep = ":"))
  design
}

dummy.coef.glmb <- function(object, use.na = FALSE, ...) {
  refuse_unused(...)
  draws <- recipe_of(object)$coefficients
  if (is.null(object[["terms"]])) fail("dummy.coef() needs a fit from a formula")
  assign <- attr(object$x, "assign")
  if (ncol(draws) != length(assign)) need_glm(object$family, "dummy.coef()")
  draws <- draws[, !is.na(assign), drop = FALSE]
  assign <- assign[!is.na(assign)]
  by_term <- lapply(unique(assign), function(term) {
    own <- draws[, assign == term, drop = FALSE]
    design <- if (term > 0L) design_by_level(object, term)
    if (is.null(design)) own else tcrossprod(own, design[, assign == term, drop = FALSE])
  })
  names(by_term) <- c("(Intercept)", attr(object$terms, "term.labels"))[unique(assign) + 1L]
  structure(by_term, class = "dummy_coef.glmb")
}

print.dummy_coef.glmb <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  refuse_unused_in_print(...)
  cat("Posterior of the coefficients for every level\n")
  for (term in names(x)) {
    found <- draw_summary(x[[term]])
    cat("\n", term, "\n", sep = "")
    print(cbind(Mean = found$mean, SD = found$sd), digits = digits)
  }
  invisible(x)
}
