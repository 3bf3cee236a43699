# A grid as a table of cells, with the fields that scripts written for glmbayes read.

# The `GridIndex` of a coordinate with one point. Otherwise it is 1, 2 or 3 from the left.
whole_line <- 4L

EnvelopeSetGrid <- function(GridIndex, cbars, Lint) {
  cbars <- as_matrix(cbars, "cbars")
  index <- as_shaped(GridIndex, "GridIndex", dim(cbars))
  Lint <- as_shaped(Lint, "Lint", c(2L, ncol(cbars)))
  if (!all(index %in% 1:4)) fail("`GridIndex` must hold only 1, 2, 3 and 4")
  if (!all(is.finite(cbars))) fail("`cbars` must be finite")
  if (!isTRUE(all(Lint[1L, ] < Lint[2L, ]))) fail("each column of `Lint` must rise")
  at <- cbind(c(index), c(col(index)))
  lower <- rbind(-Inf, Lint, -Inf)[at]
  upper <- rbind(Lint, Inf, Inf)[at]
  between <- function(from, to) array(pnorm_ct(from, to, mu = -c(cbars)), dim(cbars))
  own <- between(lower, upper)
  list(
    Down = cbars + lower, Up = cbars + upper, lglt = between(-Inf, upper),
    lgrt = between(lower, Inf), lgct = own, logU = own, logP = cbind(rowSums(own), NA_real_)
  )
}

EnvelopeSetLogP <- function(logP, NegLL, cbars, G3) {
  cbars <- as_matrix(cbars, "cbars")
  logP <- as_shaped(logP, "logP", c(nrow(cbars), min(NCOL(logP), 2L)))
  rises <- rowSums(cbars * as_shaped(G3, "G3", dim(cbars)))
  constants <- as_numbers(NegLL, "NegLL", nrow(cbars), "cells") - rises
  masses <- logP[, 1L] - constants + rowSums(cbars^2) / 2
  list(logP = unname(cbind(logP[, 1L], masses)), LLconst = constants)
}

# From the cells as the library gives them.
new_stage_envelope <- function(cells, curvature, candidates) {
  index <- cells$regions + 2
  index[, !is.finite(cells$upper_cuts)] <- whole_line
  storage.mode(index) <- "integer"
  sides <- EnvelopeSetGrid(index, cells$gradients, rbind(cells$lower_cuts, cells$upper_cuts))
  list(
    GridIndex = index, thetabars = cells$tangent_points, cbars = cells$gradients,
    logU = sides$logU, logrt = sides$lgrt, loglt = sides$lglt, LLconst = cells$constants,
    logP = sides$logP[, 1L, drop = FALSE], PLSD = exp(cells$log_probabilities), a1 = curvature,
    E_draws = candidates
  )
}

EnvelopeSort <- function(l1, l2, GIndex, G3, cbars, logU, logrt, loglt, logP, LLconst, PLSD, a1,
                         E_draws, lg_prob_factor = NULL, UB2min = NULL) {
  shape <- c(as_whole(l2, "l2", 1), as_whole(l1, "l1", 1))
  PLSD <- as_numbers(PLSD, "PLSD", shape[1L], "cells")
  likeliest <- order(PLSD, decreasing = TRUE)
  rows <- function(value, name, size = shape) {
    as_shaped(value, name, size)[likeliest, , drop = FALSE]
  }
  entries <- function(value, name) as_numbers(value, name, shape[1L], "cells")[likeliest]
  # A matrix of two columns may arrive as one long column.
  if (length(logP) == 2 * shape[1L]) logP <- matrix(logP, shape[1L])
  sorted <- list(
    GridIndex = `storage.mode<-`(rows(GIndex, "GIndex"), "integer"), thetabars = rows(G3, "G3"),
    cbars = rows(cbars, "cbars"), logU = rows(logU, "logU"), logrt = rows(logrt, "logrt"),
    loglt = rows(loglt, "loglt"), LLconst = entries(LLconst, "LLconst"),
    logP = rows(logP, "logP", c(shape[1L], NCOL(logP))), PLSD = PLSD[likeliest],
    a1 = as_numbers(a1, "a1", shape[2L], "coefficients"), E_draws = as_number(E_draws, "E_draws"),
    sort_ok = TRUE
  )
  sorted$lg_prob_factor <- optional(entries, lg_prob_factor, "lg_prob_factor")
  sorted$UB2min <- optional(entries, UB2min, "UB2min")
  sorted
}

sort_stage_envelope <- function(each) {
  EnvelopeSort(
    ncol(each$cbars), nrow(each$cbars), each$GridIndex, each$thetabars, each$cbars, each$logU,
    each$logrt, each$loglt, each$logP, each$LLconst, each$PLSD, each$a1, each$E_draws
  )
}

foreign_envelope <- function(name, why) {
  fail(
    "`", name, "` does not belong to this model: ", why, "; build it again from the same ",
    "data, prior, family and link"
  )
}

# The centre, curvature and points from which an envelope was built, and its middle row.
layout_of <- function(envelope, name, size) {
  fields <- c("GridIndex", "thetabars", "cbars", "LLconst", "PLSD", "a1")
  is_numbers <- function(value) is.numeric(value) && all(is.finite(value))
  if (!is.list(envelope) || !all(vapply(envelope[fields], is_numbers, NA))) {
    fail("`", name, "` must be an envelope, with finite ", toString(backticked(fields)))
  }
  index <- as.matrix(envelope$GridIndex)
  if (ncol(index) != size) {
    foreign_envelope(name, paste("it has", ncol(index), "coordinates, but `x` has", size))
  }
  points <- ifelse(colSums(index != whole_line) > 0, 3, 1)
  middle <- which(rowSums(index %% 2L) == 0)
  whole <- c(
    nrow(index) == prod(points), length(middle) == 1L, length(envelope$a1) == size,
    vapply(lapply(envelope[c("thetabars", "cbars")], dim), identical, NA, dim(index)),
    lengths(envelope[c("LLconst", "PLSD")]) == nrow(index)
  )
  if (!all(whole)) foreign_envelope(name, "its cells are not those of one whole grid")
  list(centre = envelope$thetabars[middle, ], curvature = envelope$a1, points = points)
}

# Each cell's row, in an order that sorting does not change.
cell_order <- function(index) do.call(order, unname(asplit(index, 2L)))

# Fails unless an envelope has the cells that the library has just built for the model.
check_same_cells <- function(envelope, name, cells) {
  given <- cell_order(envelope$GridIndex)
  built <- cell_order(cells$regions)
  # Another instruction set or device rounds differently.
  agree <- function(field, ours) {
    theirs <- as.matrix(envelope[[field]])[given, , drop = FALSE]
    ours <- as.matrix(ours)[built, , drop = FALSE]
    sizes <- rep(apply(abs(ours), 2L, max), each = nrow(ours))
    if (any(abs(theirs - ours) > 1e-7 + 1e-9 * sizes)) {
      foreign_envelope(name, paste0("its `", field, "` are not this model's"))
    }
  }
  if (length(given) != length(built)) foreign_envelope(name, "it has other cells")
  agree("thetabars", cells$tangent_points)
  agree("cbars", cells$gradients)
  agree("LLconst", cells$constants)
  agree("PLSD", exp(cells$log_probabilities))
}
