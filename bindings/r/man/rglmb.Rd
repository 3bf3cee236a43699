\name{rglmb}
\alias{rglmb}
\alias{rlmb}
\alias{rNormal_reg}
\alias{rNormalGamma_reg}
\alias{rindepNormalGamma_reg}
\alias{rGamma_reg}
\alias{simfunction}
\title{Posterior Draws from a Design Matrix}
\description{
These skip the formula, the classical fit and the DIC, which suits a step of a Gibbs sampler.
\code{rlmb} is the Gaussian case. Each \code{r*_reg} function serves one kind of prior, and
\code{simfunction} returns the one behind a fit with its arguments.
}
\usage{
rglmb(n = 1, y, x, family = gaussian(), pfamily = NULL, offset = NULL,
    weights = 1, Gridtype = 2, n_envopt = NULL, use_parallel = TRUE,
    use_opencl = FALSE, verbose = FALSE, sampling = NULL)

rlmb(n = 1, y, x, pfamily = NULL, offset = rep(0, nobs), weights = NULL,
    Gridtype = 2, n_envopt = NULL, use_parallel = TRUE, use_opencl = FALSE,
    verbose = FALSE, progbar = FALSE, sampling = NULL)

rNormal_reg(n, y, x, prior_list, offset = NULL, weights = 1,
    family = gaussian(), Gridtype = 2, n_envopt = NULL, use_parallel = TRUE,
    use_opencl = FALSE, verbose = FALSE, progbar = FALSE, sampling = NULL)

rNormalGamma_reg(n, y, x, prior_list, offset = NULL, weights = 1,
    family = gaussian(), Gridtype = 2, n_envopt = NULL, use_parallel = TRUE,
    use_opencl = FALSE, verbose = FALSE, progbar = FALSE, sampling = NULL)

rindepNormalGamma_reg(n, y, x, prior_list, offset = NULL, weights = 1,
    family = gaussian(), Gridtype = 2, n_envopt = NULL, use_parallel = TRUE,
    use_opencl = FALSE, verbose = FALSE, progbar = TRUE, sampling = NULL)

rGamma_reg(n, y, x, prior_list, offset = NULL, weights = 1,
    family = gaussian(), Gridtype = 2, n_envopt = NULL, use_parallel = TRUE,
    use_opencl = FALSE, verbose = FALSE, progbar = FALSE, sampling = NULL)

simfunction(object, ...)
}
\arguments{
\item{y}{The response. A binomial one is a proportion, a factor, or successes and failures.}
\item{x}{The design matrix.}
\item{offset, weights}{One value, or one for each row. For a proportion, the weights are the trials.}
\item{prior_list}{A list of the arguments of \code{\link{dNormal}}, \code{\link{dNormal_Gamma}},
\code{\link{dIndependent_Normal_Gamma}} or \code{\link{dGamma}}, in the order of the functions above.
The covariance is always named \code{Sigma}; \code{Precision} may stand in for it.}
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
\item{progbar}{If given, it overrides the option \code{iidglm.progress}.}
\item{object}{A fit.}
\item{...}{Refused.}
}
\value{
A list of class \code{"rglmb"} with the methods of a \code{\link{glmb}} fit, and its entries
\code{coefficients}, \code{coef.mode}, \code{dispersion}, \code{iters}, \code{Prior}, \code{fit},
\code{x}, \code{y}, \code{prior.weights}, \code{offset} and \code{famfunc}. \code{Envelope} names the
method, and \code{sim_bounds} has the bounds on a drawn dispersion.

\code{simfunction} returns a \code{name}, a \code{call} and its \code{args}.
}
\examples{
x <- model.matrix(~ wool + tension, warpbreaks)
prior <- dNormal(c(3, 0, 0, 0), diag(4))
rglmb(5, warpbreaks$breaks, x, poisson(), prior)$coefficients
}
