# Fits a small mixed model with the installed package, and fails unless the answer is right.

counts <- data.frame(y = c(3, 5, 9, 15, 0, 1, 2, 3, 1, 3, 4, 8), x = 0:3, g = gl(3, 4))
set.seed(1)
fit <- iidglm::glmb(y ~ x + (1 | g), poisson, n = 400, data = counts)
fixed <- glm(y ~ x + g, poisson, counts)
stopifnot(abs(mean(coef(fit)[, "x"]) - coef(fixed)[["x"]]) < 0.05)

slopes <- iidglm::lmb(distance ~ age + (age | Subject), n = 400, data = nlme::Orthodont)
stopifnot(abs(iidglm::fixef(slopes)[["age"]] - 0.66) < 0.03)
