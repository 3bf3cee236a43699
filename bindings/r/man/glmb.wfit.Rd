\name{glmb.wfit}
\alias{glmb.wfit}
\alias{rNormal_reg.wfit}
\alias{glmbfamfunc}
\title{A Model at One Point}
\description{
\code{glmb.wfit} is the weighted least squares step at a known posterior mode, and
\code{rNormal_reg.wfit} solves that step for a Gaussian model. \code{glmbfamfunc} returns a family's
likelihood as functions. All three take the dispersion to be 1, so divide the weights by any other.
}
\usage{
glmb.wfit(x, y, weights = rep.int(1, nobs), offset = rep.int(0, nobs),
          family = gaussian(), Bbar, P, betastar, method = "qr", tol = 1e-07,
          singular.ok = TRUE, ...)
rNormal_reg.wfit(x, y, P, mu, w, offset = NULL, method = "qr", tol = 1e-07,
                 singular.ok = TRUE, ...)
glmbfamfunc(family)
}
\arguments{
\item{x, y, weights, w, offset, family}{As for \code{\link{rglmb}}.}
\item{Bbar, mu}{The prior mean.}
\item{P}{The prior precision, which must be positive definite.}
\item{betastar}{The posterior mode.}
\item{method, tol, singular.ok}{They have no effect, and warn of that.}
\item{...}{Refused.}
}
\value{
The first two return a \code{"glm"} object at the mode, on which \code{\link{influence.measures}}
works. A Gaussian one adds the mode \code{Btilde}, a root \code{IR} of its covariance, the sum of
squares \code{S} of data and prior, and the number of coefficients \code{k}.

\code{glmbfamfunc} returns the negative log-likelihood \code{f1}, the negative log posterior
\code{f2}, its gradient \code{f3}, the deviance \code{f4} and the Fisher information \code{f7}.
Printing it lists their arguments, among which \code{alpha} is the offset.
}
\examples{
x <- cbind(1, cars$speed)
rNormal_reg.wfit(x, cars$dist, P = diag(0.01, 2), mu = c(0, 0), w = 1)
glmbfamfunc(poisson)$f1(c(2, 0.1), cars$dist, x)
}
