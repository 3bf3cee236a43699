# The benchmark's models: made from data that ship with R, or read from a folder of case files.

new_case <- function(family, link, x, y, prior, weights = 1, offset = 0) {
  rows <- nrow(x)
  list(
    family = family, link = link, x = unname(x), y = as.numeric(y), prior = prior,
    weights = rep_len(as.numeric(weights), rows), offset = rep_len(as.numeric(offset), rows)
  )
}

# Predictors are standardised and get independent N(0, 2.5^2) priors, the intercept N(0, 10^2).
formula_case <- function(family, link, formula, data, weights = 1) {
  frame <- model.frame(formula, data)
  x <- model.matrix(terms(frame), frame)
  x[, -1] <- scale(x[, -1])
  variances <- c(100, rep(6.25, ncol(x) - 1))
  prior <- list(kind = "normal", mean = 0 * variances, covariance = diag(variances), dispersion = 1)
  if (family == "gaussian") {
    prior <- modifyList(prior, list(kind = "independent_normal_gamma", shape = 2, rate = 1))
  }
  new_case(family, link, x, model.response(frame), prior, weights)
}

simulated_case <- function(family, link, rows, columns) {
  set.seed(1)
  x <- matrix(rnorm(rows * (columns - 1)), rows)
  eta <- drop(x %*% rnorm(columns - 1, sd = 1 / sqrt(columns)))
  y <- if (family == "poisson") rpois(rows, exp(eta)) else rbinom(rows, 1, plogis(eta))
  formula_case(family, link, y ~ ., data.frame(y, x))
}

built_in_cases <- function() {
  pima <- rbind(MASS::Pima.tr, MASS::Pima.te)
  list(
    "warpbreaks-poisson" = formula_case("poisson", "log", breaks ~ ., datasets::warpbreaks),
    "menarche-logit" = formula_case(
      "binomial", "logit", Menarche / Total ~ Age, MASS::menarche, MASS::menarche$Total
    ),
    "pima-logit" = formula_case("binomial", "logit", type == "Yes" ~ ., pima),
    "pima-probit" = formula_case("binomial", "probit", type == "Yes" ~ ., pima),
    "biopsy-logit" = formula_case("binomial", "logit", class == "malignant" ~ ., MASS::biopsy[-1]),
    "quine-poisson" = formula_case("poisson", "log", Days ~ Eth * Sex * Lrn + Age, MASS::quine),
    "tall-poisson" = simulated_case("poisson", "log", 10000, 18),
    "wide-50-logit" = simulated_case("binomial", "logit", 1000, 50),
    "wide-100-poisson" = simulated_case("poisson", "log", 1000, 100),
    "boston-independent" = formula_case("gaussian", "identity", medv ~ ., MASS::Boston)
  )
}

# Each NAME.json holds `family`, `link`, `prior` and `data`: the path of a table whose columns are
# the response, the weight, the offset and the design.
folder_cases <- function(folder) {
  paths <- list.files(folder, "[.]json$", full.names = TRUE)
  cases <- lapply(paths, function(path) {
    case <- jsonlite::read_json(path, simplifyVector = TRUE)
    table <- as.matrix(read.csv(file.path(folder, case$data)))
    x <- table[, -(1:3), drop = FALSE]
    new_case(case$family, case$link, x, table[, 1], case$prior, table[, 2], table[, 3])
  })
  names(cases) <- sub("[.]json$", "", basename(paths))
  Filter(function(case) case$prior$kind %in% c("normal", "independent_normal_gamma"), cases)
}

# In the format that src/case.rs reads.
write_case <- function(case, path = tempfile()) {
  prior <- case$prior
  bounds <- c(max(0, prior$dispersion_lower), min(Inf, prior$dispersion_upper))
  writeBin(as.numeric(c(
    match(case$family, c("gaussian", "binomial", "poisson", "gamma")),
    match(case$link, c("identity", "log", "logit", "probit", "cloglog")),
    dim(case$x), case$y, case$weights, case$offset, case$x, prior$mean, prior$covariance,
    if (prior$kind == "normal") prior$dispersion else c(prior$shape, prior$rate, bounds)
  )), path)
  path
}
