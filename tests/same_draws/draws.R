# Prints the draws that compare.sh expects of every host. Usage: Rscript draws.R counts.csv

library(iidglm)
counts <- read.csv(commandArgs(TRUE))
sampling <- sampling_control(seed = 7, stream = 3)

for (grouped in c(FALSE, TRUE)) {
  for (family in list(gaussian(), poisson(), negative_binomial())) {
    formula <- if (grouped) y ~ x + (1 | g) else y ~ x
    fit <- suppressMessages(glmb(formula, family, n = 25, data = counts, sampling = sampling))
    groups <- if (grouped) c(group_effects(fit)[[1L]], group_scales(fit))
    writeLines(sprintf("%.17g", c(coef(fit), groups, rep_len(fit$dispersion, 25))))
  }
}

fit <- suppressMessages(glmb(y ~ x + (x | g), poisson, n = 25, data = counts, sampling = sampling))
writeLines(sprintf("%.17g", coef(fit)))
