x <- cbind(1, c(-1.5, -0.5, 0, 0.7, 1, 2))
weights <- c(1, 2, 2, 1, 0, 3)
offset <- c(0, 0.3, -0.2, 0, 5, 0.1)
prior_mean <- c(0.5, -0.3)
P <- solve(matrix(c(4, 1, 1, 3), 2L))
alpha <- c(x %*% prior_mean + offset)
counts <- c(0, 1, 0, 2, 7, 3)

# The coefficients less their prior mean, on a mesh.
mesh <- t(as.matrix(expand.grid(seq(-9, 9, 0.06), seq(-9, 9, 0.06))))
log_prior <- -colSums(mesh * (P %*% mesh)) / 2

# Each draw's first and second powers, less their means under a density on the mesh.
errors_of <- function(theta, form, density) {
  beta <- t(form$L2Inv %*% form$L3Inv %*% t(theta))
  moments <- function(b) cbind(b, b^2, b[, 1L] * b[, 2L])
  sweep(moments(beta), 2L, colSums(moments(t(mesh)) * density) / sum(density))
}

poisson_form <- function(shift = 0, factor = 1, precision = P) {
  f <- glmbfamfunc(poisson())
  found <- optim(
    c(0, 0), f$f2, f$f3,
    y = counts, x = x, mu = c(0, 0), P = precision, alpha = alpha, wt = weights, method = "BFGS",
    hessian = TRUE
  )
  c(glmb_Standardize_Model(counts, x, precision, found$par + shift, found$hessian * factor), found)
}

build <- function(form, ...) {
  EnvelopeBuild(
    form$bstar2, form$A, counts, form$x2, form$mu2, form$P2, alpha, weights, "poisson", "log", ...
  )
}

draw <- function(form, envelope, n = 10, y = counts, moved = form$P2, wt = weights) {
  rNormalGLM_std(n, y, form$x2, form$mu2, moved, alpha, wt, NULL, envelope, "poisson", "log")
}

poisson_density <- exp(
  colSums(weights * dpois(counts, exp(x %*% mesh + alpha), log = TRUE)) + log_prior
)

test_that("staged draws match quadrature, from a true or a rough mode and Hessian", {
  set.seed(1)
  for (case in list(c(0, 1, 3), c(0, 1, 4), c(0.1, 0.3, 2), c(-0.1, 2, 1))) {
    form <- poisson_form(case[1L], case[2L])
    envelope <- build(form, Gridtype = case[3L], n = 1000, sortgrid = case[3L] < 3)
    drawn <- expect_silent(draw(form, unserialize(serialize(envelope, NULL)), 20000))
    expect_means(errors_of(drawn$out, form, poisson_density), 0)
  }
})

test_that("the stages draw exactly in every other family and link", {
  set.seed(1)
  eta <- x %*% mesh + alpha
  shares <- c(0, 0.5, 0, 1, 1, 2 / 3)
  trials <- function(p) dbinom(round(shares * weights), weights, p, log = TRUE)
  positive <- counts + 0.5
  cases <- list(
    list("binomial", "logit", shares, trials(plogis(eta))),
    list("quasibinomial", "probit", shares, trials(pnorm(eta))),
    list("binomial", "cloglog", shares, trials(-expm1(-exp(eta)))),
    list("Gamma", "log", positive, -weights * (eta + positive * exp(-eta))),
    list("gaussian", "identity", positive, -weights * (positive - eta)^2 / 2)
  )
  for (case in cases) {
    names(case) <- c("family", "link", "y", "terms")
    density <- exp(colSums(matrix(case$terms, 6L)) + log_prior)
    # The posterior's mean and covariance are near enough to its mode and curvature.
    rough <- cov.wt(t(mesh), density)
    form <- glmb_Standardize_Model(case$y, x, P, rough$center, solve(rough$cov))
    model <- with(form, c(case[1:3], list(x = x2, mu = mu2, P = P2, alpha = alpha, wt = weights)))
    envelope <- do.call(EnvelopeBuild, c(model, list(bStar = form$bstar2, A = form$A, n = 10000)))
    drawn <- expect_silent(do.call(rNormalGLM_std, c(model, list(n = 10000, Envelope = envelope))))
    expect_means(errors_of(drawn$out, form, density), 0)
  }
})

test_that("a hopeless grid gives a warning and exact draws", {
  set.seed(1)
  form <- poisson_form(2, 50)
  expect_warning(drawn <- draw(form, build(form), 20000), class = "iidglm_too_costly")
  expect_means(errors_of(drawn$out, form, poisson_density), 0)
})

test_that("the small stages add up to EnvelopeBuild", {
  form <- poisson_form()
  map <- form$L2Inv %*% form$L3Inv
  expect_equal(t(map) %*% form$hessian %*% map, diag(2) + form$A)
  expect_equal(t(map) %*% P %*% map, diag(2) + form$P2)
  expect_equal(form$x2, x %*% map)

  a <- diag(form$A)
  width <- (sqrt(2) - exp(-1.20491 - 0.7321 * sqrt(0.5 + a))) / sqrt(1 + a)
  G1 <- outer(-1:1, width) + rep(form$bstar2, each = 3L)
  size <- EnvelopeSize(a, G1, 3L)
  expect_equal(size$E_draws, 4 / pi)
  expect_identical(EnvelopeSize(a, G1, 4L)$GIndex1, list(4L, 4L))
  expect_identical(EnvelopeOpt(c(0.1, 99, 3), 1), c(1L, 3L, 1L))
  expect_identical(EnvelopeOpt(c(0.1, 99, 3), 1, core_cnt = 1000), c(1L, 3L, 3L))

  points <- unname(as.matrix(expand.grid(size$G2)))
  loss <- EnvelopeEval(
    t(points), counts, form$x2, form$mu2, form$P2, alpha, weights, "poisson", "log"
  )
  means <- exp(form$x2 %*% t(points) + alpha)
  moved <- points %*% form$P2
  expect_equal(
    loss$NegLL, rowSums(moved * points) / 2 - colSums(weights * dpois(counts, means, log = TRUE))
  )
  expect_equal(loss$cbars, t(weights * (means - counts)) %*% form$x2 + moved)

  cuts <- (G1[1:2, ] + G1[2:3, ]) / 2
  sides <- EnvelopeSetGrid(as.matrix(expand.grid(size$GIndex1)), loss$cbars, cuts)
  expect_equal(sides$lglt, pnorm(sides$Up, log.p = TRUE))
  expect_equal(sides$lgrt, pnorm(-sides$Down, log.p = TRUE))
  masses <- EnvelopeSetLogP(sides$logP, loss$NegLL, loss$cbars, points)
  envelope <- build(form, Gridtype = 3L)
  expect_equal(envelope[c("thetabars", "cbars", "logU")], list(
    thetabars = points, cbars = loss$cbars, logU = sides$logU
  ))
  expect_equal(envelope$LLconst, masses$LLconst)
  expect_equal(envelope$PLSD, proportions(exp(masses$logP[, 2L])))
  sorted <- build(form, Gridtype = 3L, sortgrid = TRUE)
  expect_identical(sorted$cbars, envelope$cbars[order(-envelope$PLSD), ])
})

test_that("an envelope of another model, and bad stages, are errors", {
  form <- poisson_form()
  envelope <- build(form, Gridtype = 3L)
  foreign <- function(...) expect_failure_of(draw(form, ...), "invalid_argument", "does not belong")
  foreign(envelope, y = rev(counts))
  foreign(envelope, moved = 2 * form$P2)
  foreign(envelope, wt = weights * 1.001)
  foreign(build(poisson_form(factor = 0.02), Gridtype = 3L))
  foreign(within(envelope, PLSD <- rev(PLSD)))
  foreign(within(envelope, GridIndex <- GridIndex[-1L, ]))
  expect_failure_of(draw(form, list()), "invalid_argument", "must be an envelope")
  expect_failure_of(draw(form, envelope, moved = -form$P2), "invalid_argument", "`P` is not pos")
  standardise <- function(P, A1) glmb_Standardize_Model(counts, x, P, c(0, 0), A1)
  expect_failure_of(standardise(P, -P), "invalid_argument", "`A1` is not positive definite")
  expect_failure_of(standardise(-P, P), "invalid_prior", "`P` must be symmetric and positive")
  expect_failure_of(
    EnvelopeEval(c(0, 0), counts / 7, x, c(0, 0), P, 0, 1, "binomial", "log"),
    "invalid_argument", "`link` is \"log\""
  )
  expect_failure_of(EnvelopeOpt(-1, 10), "invalid_argument", "`a1` is -1")
})

test_that("the joint stages match quadrature, with either meaning of the weights", {
  set.seed(1)
  y <- c(0.3, 1.1, 0.2, 2.5, 7, 3)
  centre <- EnvelopeCentering(y, x, prior_mean, P, offset, weights, 3, 2)
  expect_equal(centre$dispersion, (2 + centre$RSS_post / 2) / (3 + 5 / 2 - 1))
  # Neither the mode nor the Hessian is the posterior's.
  form <- glmb_Standardize_Model(y, x, P, c(0.2, 0.5), diag(c(9, 20)))
  whole <- EnvelopeOrchestrator(
    form$bstar2, form$A, y, form$x2, form$mu2, form$P2, alpha, weights, 100, 2, NULL, 3, 2,
    centre$RSS_post, NA, 0.95, NULL, NULL
  )
  expect_equal(c(whole$low, whole$upp), 1 / qgamma(c(0.95, 0.05), 5.5, 2 + centre$RSS_post / 2))
  least <- sum(weights * lm.wfit(x, y - alpha, weights)$residuals^2)
  expect_equal(whole$gamma_list[c("shape3", "rate2")], list(shape3 = 5.5, rate2 = 2 + least / 2))

  fixed <- EnvelopeBuild(
    form$bstar2, form$A, y, form$x2, form$mu2, form$P2, alpha, weights / 0.8, "gaussian",
    "identity", 3L
  )
  extend <- function(response, n_obs) {
    EnvelopeDispersionBuild(
      fixed, 3, 2, form$P2, response, form$x2, alpha, n_obs, centre$RSS_post, NA, form$mu2, weights,
      disp_lower = 0.3, disp_upper = 2
    )
  }
  sample_from <- function(built, n = 20000, response = y, gamma_list = built$gamma_list) {
    rIndepNormalGammaReg_std(
      n, response, form$x2, form$mu2, form$P2, alpha, weights, NULL, built[[1L]], gamma_list,
      built$UB_list, "gaussian", "identity"
    )
  }
  rates <- 2 + colSums(weights * (y - alpha - x %*% mesh)^2) / 2
  for (case in list(list(whole, 5.5), list(extend(y, 9), 7.5))) {
    drawn <- sample_from(case[[1L]])
    bounds <- case[[1L]]$gamma_list
    # The integral of a power of the precision between its bounds.
    mass <- function(shape) {
      above <- function(dispersion) pgamma(1 / dispersion, shape, rates, lower.tail = FALSE)
      between <- above(bounds$disp_upper) - above(bounds$disp_lower)
      exp(log_prior + lgamma(shape)) / rates^shape * between
    }
    expect_means(errors_of(drawn$beta_out, form, mass(case[[2L]])), 0)
    expect_means(drawn$disp_out, sum(mass(case[[2L]] - 1)) / sum(mass(case[[2L]])))
  }

  foreign <- function(code) expect_failure_of(code, "invalid_argument", "does not belong")
  foreign(extend(rev(y), 5))
  foreign(sample_from(whole, 1, rev(y)))
  foreign(sample_from(whole, 1, gamma_list = within(whole$gamma_list, shape3 <- 9)))
  expect_equal(extend(y, length(y))$gamma_list, extend(y, 5)$gamma_list)
  expect_failure_of(extend(y, 7), "invalid_argument", "the 5 rows of positive weight, or 9")
  expect_failure_of(class = "invalid_argument", pattern = "`disp_upper`", EnvelopeDispersionBuild(
    fixed, 3, 2, form$P2, y, form$x2, alpha, 5, centre$RSS_post, NA, form$mu2, weights, NULL
  ))
})
