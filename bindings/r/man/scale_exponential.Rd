\name{scale_exponential}
\alias{scale_exponential}
\alias{scale_half_t}
\alias{scale_half_normal}
\alias{scale_gamma_precision}
\alias{scale_fixed}
\alias{correlation_lkj}
\title{Priors on a Scale}
\description{
A scale is the standard deviation of a group term's effects, or the square root of the dispersion.
Give these to \code{\link{glmb}} as \code{group_prior} or \code{dispersion_prior}, or to
\code{\link{dNormal}} as its \code{dispersion}.

\code{correlation_lkj} goes in \code{group_prior}, under a name such as \code{"cor(g)"}, or by itself for every
correlated term. The default prior of such a term depends on no slope's unit or origin. Once any part of it is
given, all its parts are for the columns as they are written.
}
\usage{
scale_exponential(rate, lower = NULL, upper = NULL)
scale_half_t(df, scale, lower = NULL, upper = NULL)
scale_half_normal(scale, lower = NULL, upper = NULL)
scale_gamma_precision(shape, rate, lower = NULL, upper = NULL)
scale_fixed(value)
correlation_lkj(shape = 1, least_eigenvalue = 0.01)
}
\arguments{
\item{rate}{Of the exponential prior on the scale, or of the Gamma prior on its inverse square.}
\item{df, scale}{Of the half-t prior. It is half-normal for \code{df = Inf}.}
\item{shape}{Of the Gamma prior, or of the LKJ prior, which is uniform at 1.}
\item{least_eigenvalue}{The LKJ prior is cut to the correlation matrices with no eigenvalue below this.}
\item{lower, upper}{The prior is cut to these scales and renormalised. \code{NULL} takes a wide bound,
which \code{pfamily} of the fit shows. A fit warns if its posterior piles up at a bound, or if one that was filled in hides much of it.}
\item{value}{The scale, which is then not drawn.}
}
\value{A list of class \code{"scale_prior"} or \code{"correlation_prior"}.}
\examples{
schools <- data.frame(
  y = c(28, 8, -3, 7, -1, 1, 18, 12), se = c(15, 10, 16, 11, 9, 11, 10, 18), school = 1:8
)
fit <- lmb(y ~ (1 | school), data = schools, weights = 1 / se^2,
           group_prior = scale_half_t(3, 10), dispersion_prior = scale_fixed(1))
pfamily(fit)
}
