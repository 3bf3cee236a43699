\name{summary.glmb}
\alias{summary.glmb}
\alias{summary.rglmb}
\alias{summary.rGamma_reg}
\alias{vcov.glmb}
\alias{confint.glmb}
\alias{dummy.coef.glmb}
\alias{as.matrix.glmb}
\alias{as.array.glmb}
\alias{directional_tail}
\title{Summarise the Posterior}
\description{
A summary prints the model and each parameter's mean, standard deviation and 95\% interval, then the
prior, the tails and the percentiles. An infinite prior standard deviation belongs to a proper prior with
heavy tails, such as \code{\link{dNormal_Gamma}} with a shape of at most 1.

\code{confint} gives central credible intervals, and \code{dummy.coef} draws for every level of each
factor. \code{as.matrix} returns everything that was drawn, as do \code{as.data.frame}, \code{as.array},
\code{posterior::as_draws} and \code{coda::as.mcmc}.

\code{directional_tail} tests all coefficients at once. It whitens the draws around a reference
point, and counts those on the side of it that faces away from their mean.
}
\usage{
\method{summary}{glmb}(object, ...)
\method{summary}{rglmb}(object, ...)
\method{summary}{rGamma_reg}(object, ...)
\method{vcov}{glmb}(object, ..., complete = TRUE)
\method{confint}{glmb}(object, parm, level = 0.95, ...)
\method{dummy.coef}{glmb}(object, use.na = FALSE, ...)
\method{as.matrix}{glmb}(x, ...)
directional_tail(fit, mu0 = NULL)
}
\arguments{
\item{object, x, fit}{A fit.}
\item{parm}{Names or numbers of coefficients, or \code{"dispersion"} if it was drawn.}
\item{level}{The probability of the interval.}
\item{mu0}{The reference point, by default the prior mean.}
\item{use.na, complete}{No coefficient is ever \code{NA}, so either value gives the same.}
\item{...}{Refused.}
}
\value{
A summary has \code{estimates} (the table that is printed first), \code{coefficients1} (the prior, beside the maximum-likelihood fit or the prior's
weight), \code{coefficients} (mode, mean, standard deviation, Monte Carlo error, and the share of
draws beyond the prior mean and beyond the null model, with the last one's Monte Carlo error as
\code{SE(tail)}), \code{Percentiles}, \code{dir_tail},
\code{dir_tail_null}, mean \code{residuals}, \code{pD}, \code{DIC}, \code{deviance}, \code{iters},
\code{n} and \code{call}. Under \code{\link{dGamma}} the tables describe the precision and dispersion,
and \code{implied_disp_point} is the prior's rate over its shape.

The columns of \code{Percentiles} and of \code{confint} answer to any spelling of their percentage,
such as \code{"2.5\%"} or \code{"2.5 \%"}, and \code{"50\%"} to \code{"Median"}.

\code{directional_tail} returns \code{p_directional} and its \code{mc_error}, the whitened mean
\code{delta} and its length \code{mahalanobis_shift}, the likelihood's precision \code{Prec_lik}, and
\code{draws}: whitened (\code{Z}), raw (\code{B}) and flagged (\code{is_tail}).
}
\examples{
fit <- lmb(len ~ supp + dose, data = ToothGrowth)
summary(fit)
confint(fit, c("dose", "dispersion"), 0.9)
directional_tail(fit, c(10, -3, 10))
}
