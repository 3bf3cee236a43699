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
     dispersion_prior = NULL)

lmb(formula, pfamily = NULL, n = 1000, data, subset, weights, na.action,
    method = "qr", model = TRUE, x = TRUE, y = TRUE, qr = TRUE,
    singular.ok = TRUE, contrasts = NULL, offset, Gridtype = 2, n_envopt = NULL,
    use_parallel = TRUE, use_opencl = FALSE, verbose = FALSE, ..., sampling = NULL,
    group_prior = NULL, dispersion_prior = NULL)

\method{print}{glmb}(x, digits = max(3, getOption("digits") - 3), ...)
}
\arguments{
\item{formula, data, weights, subset, offset, na.action, contrasts, model}{As for \code{\link{glm}}. The
formula may have group terms such as \code{(1 | g)}: see \code{\link{group_effects}}. A fit in its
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
\item{family}{\code{gaussian}; \code{binomial} or \code{quasibinomial} with the logit, probit or
cloglog link; or \code{poisson}, \code{quasipoisson}, \code{\link{negative_binomial}} or
\code{Gamma} with the log link.}
\item{pfamily}{The prior: see \code{\link{pfamily}}. \code{NULL} takes a weakly informative prior
scaled from the data, and says so.}
\item{group_prior}{Priors on the standard deviations of the group terms, such as
\code{\link{scale_exponential}(1)}: one for all, a list with one for each in order, or a list named by
some of the terms. The others keep that of \code{pfamily}, or take a weakly informative default.}
\item{dispersion_prior}{Such a prior on the square root of the dispersion, where \code{pfamily} sets none.}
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
\item{dispersion}{Its fixed value, or its draws.}
\item{fitted.values, linear.predictors, residuals}{Draws by cases. Each is computed when it is first
read, and takes no memory until then.}
\item{deviance, iters}{For each draw, its residual deviance and the candidates that it took.}
\item{pD, Dbar, Dthetabar, DIC}{The deviance information criterion and its parts. On large data
these and \code{deviance} are computed when first read.}
\item{pfamily, Prior}{The whole prior, with any defaults filled in, and its moments.}
\item{notes}{What the fit warned of: a default prior that pulls a coefficient far from the data, or a
posterior that piles up at a scale's bound.}
\item{glm, lm}{The classical fit, or \code{NULL} if it failed or there are group terms. On large data it is run when first read.}
\item{fit}{The step at the mode: see \code{\link{glmb.wfit}}.}
\item{sampler, sampling}{The method that was used, and the settings with the seed.}
\item{format_version}{The version of this layout.}
It also has \code{x}, \code{y}, \code{prior.weights}, \code{offset}, \code{family}, \code{famfunc},
\code{model}, \code{call}, \code{formula}, \code{terms}, \code{data}, \code{contrasts} and
\code{xlevels}. The entries \code{recipe}, \code{group_terms}, \code{.begin} and \code{.end} are internal.
}
\seealso{\code{\link{summary.glmb}}, \code{\link{predict.glmb}}, \code{\link{plot_intervals}},
\code{\link{rglmb}}}
\examples{
fit <- glmb(type ~ glu + bmi + ped, binomial, data = MASS::Pima.tr)
summary(fit)

lmb(dist ~ speed, dNormal_Gamma(c(0, 0), diag(c(10, 1)), shape = 2, rate = 200), data = cars)
}
