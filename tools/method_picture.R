# Draws docs/proofs/method.png: the transport envelope of a small logistic regression. Each row has
# its ideal map, by quadrature. The symbols are those of docs/proofs/method.md. Run it from the top
# folder.

x <- cbind(1, c(-1.6, -1.1, -0.6, -0.2, 0.1, 0.5, 0.9, 1.3, 1.8))
y <- c(0, 0, 0, 1, 0, 1, 1, 1, 1)
prior_sd <- 3
loss <- function(eta, y) log1p(exp(-abs(eta))) + pmax(eta, 0) - y * eta
energy <- function(beta) sum(loss(drop(x %*% beta), y)) + sum(beta^2) / (2 * prior_sd^2)

centre <- optim(c(0, 0), energy, method = "BFGS", control = list(reltol = 1e-14))$par
anchor <- drop(x %*% centre)
weight <- dlogis(anchor)
basis <- solve(chol(crossprod(x, weight * x) + diag(2) / prior_sd^2))
scale <- sqrt(rowSums((x %*% basis)^2))
direction <- x %*% basis / scale
share <- weight * scale^2
prior_precision <- crossprod(basis) / prior_sd^2

row_map <- function(i) {
  t <- seq(-60, 60, by = 0.01)
  step <- scale[i] * t
  above <- loss(anchor[i] + step, 0) - loss(anchor[i], 0) - plogis(anchor[i]) * step
  density <- exp(-above / share[i])
  below <- (cumsum(density) - density / 2) / sum(density)
  inner <- below > 1e-10 & below < 1 - 1e-10
  list(
    density = approxfun(t, density / (0.01 * sum(density))),
    map = splinefun(t[inner], qnorm(below[inner]), "monoH.FC"),
    log_constant = log(0.01 * sum(density) / sqrt(2 * pi))
  )
}
rows <- lapply(seq_along(y), row_map)
log_ceiling <- sum(share * vapply(rows, `[[`, 0, "log_constant"))

# A candidate's coefficients, and the probability of accepting it.
candidate <- function(normal) {
  z <- c(0, 0)
  maps <- function(order) mapply(function(row, t) row$map(t, order), rows, direction %*% z)
  for (step in 1:60) {
    jacobian <- crossprod(direction, share * maps(1) * direction) + prior_precision
    image <- crossprod(direction, share * maps(0)) + prior_precision %*% z
    z <- z + 0.5 * drop(solve(jacobian, normal - image))
  }
  beta <- centre + drop(basis %*% z)
  c(beta, exp(sum(normal^2) / 2 + energy(centre) - energy(beta) - log_ceiling) / det(jacobian))
}

set.seed(1)
normals <- matrix(rnorm(600), ncol = 2)
drawn <- t(apply(normals, 1, candidate))
stopifnot(drawn[, 3] <= 1)
kept <- runif(nrow(drawn)) <= drawn[, 3]

blue <- "#0072B2"
red <- "#D55E00"
png("docs/proofs/method.png", width = 1500, height = 500, res = 140)
par(mfrow = c(1, 3), mar = c(4, 4, 3, 1), bty = "l", font.main = 1, cex = 0.8, las = 1)

plot(dnorm, -4, 5,
  ylim = c(0, 0.5), lty = 2, xlab = "A row's linear predictor, rescaled", ylab = "Density",
  main = "1. Map each row to the normal"
)
plot(rows[[8]]$density, -4, 5, n = 400, col = blue, lwd = 2, add = TRUE)
for (t in c(-1, 1.5, 3.5)) {
  to <- rows[[8]]$map(t)
  arrows(t, rows[[8]]$density(t), to, dnorm(to), length = 0.06, col = red)
}
legend("topright", c("One row", "Normal"), col = c(blue, "black"), lty = 1:2, bty = "n")

plot(normals, pch = 20, cex = 0.6, col = "grey40", asp = 1, xlab = "", ylab = "",
  main = "2. Draw independent normals"
)

grid <- list(x = seq(-3.5, 4.5, by = 0.05), y = seq(-1, 12, by = 0.05))
heights <- outer(grid$x, grid$y, Vectorize(function(a, b) energy(c(a, b)) - energy(centre)))
contour(grid$x, grid$y, heights,
  levels = c(0.5, 2, 4.5), drawlabels = FALSE, col = "grey60", xlab = "Intercept", ylab = "Slope",
  main = "3. Map back, then accept or reject"
)
points(drawn, pch = ifelse(kept, 20, 4), cex = 0.6, col = ifelse(kept, blue, red))
legend("topright", c("Exact draw", "Rejected", "Posterior"),
  pch = c(20, 4, NA), lty = c(NA, NA, 1), col = c(blue, red, "grey60"), bty = "n"
)
invisible(dev.off())
