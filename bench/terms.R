# The benchmark's models with correlated slopes, smooths or many scales.

# An intercept and a slope for each group.
correlated_term <- function(group, slope) {
  list(level = as.integer(factor(group)) - 1, values = cbind(1, as.numeric(slope)))
}

# mgcv's penalised part of each smooth as a shared term, and its linear part as a column.
smooths_case <- function(family, formula, data) {
  smooths <- lapply(mgcv::interpret.gam(formula)$smooth.spec, function(specification) {
    smooth <- mgcv::smoothCon(specification, data, absorb.cons = TRUE)[[1]]
    mgcv::smooth2random(smooth, names(data), type = 2)
  })
  terms <- lapply(smooths, function(smooth) {
    list(kind = "shared", level = numeric(nrow(data)), values = unname(smooth$rand[[1]]))
  })
  linear <- data.frame(y = data[[all.vars(formula)[1]]], sapply(smooths, `[[`, "Xf"))
  case <- scales_case(family, y ~ ., linear, terms)
  case$rstanarm <- list(rstanarm::stan_gamm4, formula, family = family, data = data)
  case
}

terms_cases <- function() {
  slopes <- function(family, formula, data, group, slope, ...) {
    scales_case(family, formula, data, list(correlated_term(data[[group]], data[[slope]]), ...))
  }
  pixel <- as.data.frame(nlme::Pixel)
  chosen(
    "sleep-correlated" = slopes("gaussian", Reaction ~ Days, lme4::sleepstudy, "Subject", "Days"),
    "orthodont-slopes" = slopes(
      "gaussian", distance ~ age + Sex, as.data.frame(nlme::Orthodont), "Subject", "age"
    ),
    "exam-slopes" = slopes("gaussian", normexam ~ standLRT, mlmRev::Exam, "school", "standLRT"),
    "pixel-nested" = slopes(
      "gaussian", pixel ~ day + I(day^2), pixel, "Dog", "day", interaction(pixel$Dog, pixel$Side)
    ),
    "epilepsy-slopes" = slopes(
      "poisson", y ~ lbase * trt + lage + period, MASS::epil, "subject", "period"
    ),
    "contraception-slopes" = slopes(
      "binomial", use == "Y" ~ age + I(age^2) + urban + livch,
      transform(mlmRev::Contraception, urban = urban == "Y"), "district", "urban"
    ),
    "four-smooths" = smooths_case("gaussian", y ~ s(x0) + s(x1) + s(x2) + s(x3), local({
      set.seed(1)
      mgcv::gamSim(1, 400, verbose = FALSE)
    })),
    "kyphosis-smooths" = smooths_case(
      "binomial", present ~ s(Age) + s(Number, k = 4) + s(Start, k = 6),
      transform(rpart::kyphosis, present = as.numeric(Kyphosis == "present"))
    )
  )
}
