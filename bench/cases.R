# The benchmark's own models, from data that ship with R and its packages, or simulated.

# A list of the named cases that the run wants. The others are never made.
chosen <- function(...) {
  places <- which(is_chosen(...names()))
  setNames(lapply(places, function(place) ...elt(place)), ...names()[places])
}

new_case <- function(family, link, x, y, prior, weights = 1, offset = 0, terms = list()) {
  rows <- nrow(x)
  list(
    family = family, link = link, x = unname(x), y = as.numeric(y), prior = prior,
    terms = terms,
    weights = rep_len(as.numeric(weights), rows), offset = rep_len(as.numeric(offset), rows)
  )
}

# Predictors are standardised and get independent N(0, 2.5^2) priors, the intercept N(0, 10^2).
formula_case <- function(family, link, formula, data, weights = 1) {
  frame <- model.frame(formula, data)
  x <- model.matrix(terms(frame), frame)
  x[, -1] <- scale(x[, -1])
  variances <- c(100, rep(6.25, ncol(x) - 1))
  covariance <- diag(variances, ncol(x))
  prior <- list(kind = "normal", mean = 0 * variances, covariance = covariance, dispersion = 1)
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

fixed_cases <- function() {
  pima <- rbind(MASS::Pima.tr, MASS::Pima.te)
  chosen(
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

# Ever fewer rows for the same columns.
crowded_cases <- function() {
  chosen(
    "crowded-1000" = simulated_case("binomial", "logit", 1000, 100),
    "crowded-500" = simulated_case("binomial", "logit", 500, 100),
    "crowded-300" = simulated_case("binomial", "logit", 300, 100)
  )
}

tall_cases <- function() {
  diamonds <- formula_case(
    "gamma", "log", price ~ log(carat) + cut + color + clarity + depth + table + y + z,
    ggplot2::diamonds
  )
  diamonds$prior$dispersion <- 0.02
  chosen(
    "100k-logit" = simulated_case("binomial", "logit", 1e5, 20),
    "million-logit" = simulated_case("binomial", "logit", 1e6, 20),
    "diamonds-gamma" = diamonds
  )
}

# Exponential with this mean, cut to 0.001 and 100 times it.
scale_prior <- function(mean) {
  list(kind = "exponential", first = 1 / mean, second = 0, lower = mean / 1000, upper = 100 * mean)
}

group_term <- function(group, values = 1) {
  list(level = as.integer(factor(group)) - 1, values = matrix(values, length(group)))
}

# As `formula_case`, with every scale unknown. Gaussian priors are in the response's units.
scales_case <- function(family, formula, data, groups = list(), weights = 1, offset = 0) {
  link <- switch(family, gaussian = "identity", binomial = "logit", "log")
  case <- formula_case(family, link, formula, data, weights)
  unit <- if (family == "gaussian") sd(case$y) else 1
  prior <- list(
    kind = "normal", mean = case$prior$mean, covariance = case$prior$covariance * unit^2,
    dispersion = if (family %in% c("binomial", "poisson")) 1 else scale_prior(unit)
  )
  if (family == "gaussian") prior$mean[1] <- mean(case$y)
  terms <- lapply(groups, function(group) {
    term <- if (is.list(group)) group else group_term(group)
    squares <- colMeans(term$values^2)
    if (is_shared(term)) squares <- sum(squares)
    c(term, list(scales = lapply(unit / sqrt(squares), scale_prior)))
  })
  new_case(family, link, case$x, case$y, prior, weights, offset, unname(terms))
}

scales_cases <- function() {
  counts <- function(...) scales_case("negative_binomial", ...)
  epilepsy <- function(family) {
    scales_case(family, y ~ lbase * trt + lage + V4, MASS::epil, MASS::epil["subject"])
  }
  sleep <- lme4::sleepstudy
  chosen(
    "quine-negbin" = counts(Days ~ Eth + Sex + Age + Lrn, MASS::quine),
    "roaches-negbin" = counts(
      y ~ roach1 + treatment + senior, rstanarm::roaches,
      offset = log(rstanarm::roaches$exposure2)
    ),
    "insurance-negbin" = counts(
      Claims ~ District + Group + Age, MASS::Insurance,
      offset = log(MASS::Insurance$Holders)
    ),
    "trees-gamma" = scales_case("gamma", Volume ~ log(Girth) + log(Height), datasets::trees),
    "dyestuff-flat" = scales_case("gaussian", Yield ~ 1, lme4::Dyestuff2, lme4::Dyestuff2["Batch"]),
    "sleep-slopes" = scales_case(
      "gaussian", Reaction ~ Days, sleep, list(sleep$Subject, group_term(sleep$Subject, sleep$Days))
    ),
    "cbpp-logit" = scales_case(
      "binomial", incidence / size ~ period, lme4::cbpp, lme4::cbpp["herd"], lme4::cbpp$size
    ),
    "epilepsy-poisson" = epilepsy("poisson"),
    "epilepsy-negbin" = epilepsy("negative_binomial"),
    "contraception-logit" = scales_case(
      "binomial", use == "Y" ~ age + I(age^2) + urban + livch,
      mlmRev::Contraception, mlmRev::Contraception["district"]
    ),
    "ticks-poisson" = scales_case(
      "poisson", TICKS ~ YEAR + HEIGHT, lme4::grouseticks, lme4::grouseticks["BROOD"]
    ),
    "arabidopsis-crossed" = scales_case(
      "poisson", total.fruits ~ nutrient * amd,
      lme4::Arabidopsis, lme4::Arabidopsis[c("popu", "gen")]
    ),
    "toenail-logit" = scales_case(
      "binomial", outcome == "moderate or severe" ~ treatment * time,
      HSAUR3::toenail, HSAUR3::toenail["patientID"]
    )
  )
}

# Five binary rows in each group, four coefficients, and effects of standard deviation 1.
small_groups_case <- function(groups) {
  set.seed(1)
  group <- rep(seq_len(groups), each = 5)
  x <- matrix(rnorm(3 * length(group)), ncol = 3)
  y <- rbinom(length(group), 1, plogis(drop(x %*% c(0.5, -0.5, 0.25)) + rnorm(groups)[group]))
  scales_case("binomial", y ~ ., data.frame(y, x), list(group))
}

groups_cases <- function() {
  chosen(
    "500-groups" = small_groups_case(500),
    "5000-groups" = small_groups_case(5000),
    "verbagg-crossed" = scales_case(
      "binomial", r2 == "Y" ~ Anger + Gender + btype + situ,
      lme4::VerbAgg, lme4::VerbAgg[c("id", "item")]
    )
  )
}
