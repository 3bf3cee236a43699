\name{glmb}
\alias{glmb}
\alias{lmb}
\alias{print.glmb}
\title{Fit a Bayesian Generalised Linear Model}
\description{Draws exact, independent samples from the posterior. \code{lmb} is the Gaussian case.}
\usage{
glmb(formula, family = binomial, pfamily = NULL, n = 1000, data, weights,
     use_parallel = TRUE, use_opencl = FALSE, verbose = FALSE, subset, offset,
     na.action, Gridtype = 2, n_envopt = NULL, start = NULL, etastart, mustart,
     control = list(...), model = TRUE, method = "glm.fit", x = FALSE, y = TRUE,
     contrasts = NULL, ..., sampling = NULL, group_prior = NULL,
     dispersion_prior = NULL, coef_prior = NULL, dispformula = NULL,
     ziformula = NULL, data2 = NULL)

lmb(formula, pfamily = NULL, n = 1000, data, subset, weights, na.action,
    method = "qr", model = TRUE, x = TRUE, y = TRUE, qr = TRUE,
    singular.ok = TRUE, contrasts = NULL, offset, Gridtype = 2, n_envopt = NULL,
    use_parallel = TRUE, use_opencl = FALSE, verbose = FALSE, ..., sampling = NULL,
    group_prior = NULL, dispersion_prior = NULL, coef_prior = NULL,
    dispformula = NULL, data2 = NULL)

\method{print}{glmb}(x, digits = max(3, getOption("digits") - 3), ...)
}
\arguments{
\item{formula, data, weights, subset, offset, na.action, contrasts, model}{As for \code{\link{glm}}. The
formula may have group terms such as \code{(x | g)}, and smooths such as \code{s(x)}: see
\code{\link{group_effects}} and \code{\link{plot_smooths}}. A fit in its
place brings those of its arguments that are left out.}
\item{Gridtype}{2 takes the cheapest exact method, at any number of coefficients. Outside the
Gaussian family, 1, 3 and 4 ask for the grid envelope with the threshold rule, three points per
dimension, or one point. The posterior is the same.}
\item{n_envopt}{The number of draws to tune the envelope for, by default \code{n}.}
\item{use_parallel}{\code{FALSE} keeps to one thread. The draws are the same.}
\item{use_opencl}{Whether a grid is built on an OpenCL device. If there is none, a warning says so.}
\item{verbose}{Whether to show progress, and report the method and time.}
\item{sampling}{Further settings, from \code{\link{sampling_control}}.}
\item{n}{The number of draws, or a vector of that length.}
\item{family}{\code{gaussian}, \code{binomial}, \code{poisson}, \code{Gamma}, \code{quasibinomial},
\code{quasipoisson} or \code{\link{negative_binomial}}; one of the other \link{families}; or a
\code{\link{row_loss}}. A link that is not offered is refused, with those that are.}
\item{pfamily}{The prior: see \code{\link{pfamily}}. \code{NULL} takes a weakly informative prior
scaled from the data, and says so.}
\item{group_prior}{Priors on the standard deviations of the group terms, such as
\code{\link{scale_exponential}(1)}: one for all, a list with one for each in order, or a list named by
some of them. It may also have \code{\link{correlation_lkj}}. The others keep that of \code{pfamily}, or take a weakly informative default.}
\item{dispersion_prior}{Such a prior on the square root of the dispersion, where \code{pfamily} sets none.
With \code{dispformula}, one for all levels or a list named by some.}
\item{coef_prior}{Priors on chosen coefficients, by name: see \code{\link{coef_normal}}.}
\item{dispformula}{\code{~ f} gives each level of a factor its own dispersion.}
\item{ziformula}{The model of the zeros of a hurdle, by default \code{~ 1}. A \code{.} stands for the terms of \code{formula}.}
\item{data2}{A named list of what the formula needs beside the rows, such as a known covariance.}
\item{start, etastart, mustart, control, method, x, y, qr, singular.ok, ...}{For the classical fit
that is kept beside the posterior. For \code{print}, \code{x} is the fit.}
\item{digits}{Each parameter is rounded where its standard deviation has \code{digits - 2} significant
digits, and at least 2.}
}
\value{
A list of class \code{"glmb"}, which \code{\link{saveRDS}} can store. A whole saved fit needs this package
to open it, and anything taken out of a fit is saved as plain data.
\item{coefficients}{The draws, one per row. Under \code{\link{dGamma}}, one row of fixed values.}
\item{coef.means, coef.mode}{The posterior mean and mode.}
\item{dispersion}{Its fixed value, or its draws, with a column for each level of \code{dispformula}.}
\item{fitted.values, linear.predictors, residuals}{Draws by cases. Each is computed when it is first
read, and takes no memory until then.}
\item{deviance, iters}{For each draw, its residual deviance and the candidates that it took.}
\item{pD, Dbar, Dthetabar, DIC}{The deviance information criterion and its parts. On large data
these and \code{deviance} are computed when first read.}
\item{pfamily, Prior}{The whole prior, with any defaults filled in, and its moments.}
\item{notes}{What the fit warned of: wherever the prior, and not the data, decides the answer.}
\item{glm, lm}{The classical fit, or \code{NULL} if it failed or the model is not one for \code{glm}. On large data it is run when first read.}
\item{fit}{The step at the mode: see \code{\link{glmb.wfit}}.}
\item{sampler, sampling}{The method that was used, and the settings with the seed.}
\item{format_version}{The version of this layout.}
It also has \code{x}, \code{y}, \code{prior.weights}, \code{offset}, \code{family}, \code{famfunc},
\code{model}, \code{call}, \code{formula}, \code{terms}, \code{data}, \code{contrasts} and
\code{xlevels}. Other entries are internal. A family has only the fields that mean something in it.
}
\seealso{\code{\link{summary.glmb}}, \code{\link{predict.glmb}}, \code{\link{plot_intervals}},
\code{\link{rglmb}}}
\examples{
fit <- glmb(type ~ glu + bmi + ped, binomial, data = MASS::Pima.tr)
summary(fit)

lmb(dist ~ speed, dNormal_Gamma(c(0, 0), diag(c(10, 1)), shape = 2, rate = 200), data = cars)
}
