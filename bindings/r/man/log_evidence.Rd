\name{log_evidence}
\alias{log_evidence}
\alias{bayes_factor}
\alias{extractDIC}
\alias{extractWAIC}
\alias{extractAIC.glmb}
\alias{logLik.glmb}
\alias{deviance.glmb}
\alias{anova.glmb}
\title{Compare Models}
\description{
The evidence is the probability of the data under the model and its prior. It comes with the draws,
and depends on the prior even when that is vague. A quasi family has none.

\code{anova} of one fit refits it with the terms added in order, each time under the prior given that
the other coefficients are 0. Of several fits, it tabulates them. \code{loo::loo} and
\code{loo::waic} also take a fit, and leave out one of the observations behind a frequency weight.

Quasi fits can be compared only at one dispersion. \code{anova} takes that of the largest model. Where
a fit estimated its own and no \code{dispersion} is given, DIC and WAIC are \code{NA} with a warning,
and \code{loo} and \code{waic} refuse it.
}
\usage{
log_evidence(fit)
bayes_factor(fit1, fit2)
extractDIC(fit, ..., dispersion = NULL)
extractWAIC(fit, ..., dispersion = NULL)
\method{extractAIC}{glmb}(fit, scale = 0, k = 2, ...)
\method{logLik}{glmb}(object, ..., pointwise = FALSE, dispersion = NULL)
\method{deviance}{glmb}(object, ...)
\method{anova}{glmb}(object, ...)
}
\arguments{
\item{fit, object}{A fit.}
\item{fit1, fit2}{Fits to the same response.}
\item{pointwise}{Whether to return a column for each case.}
\item{dispersion}{For a quasi fit, the dispersion at which to draw it afresh and score it.}
\item{scale, k}{Other values have no effect, and warn of that.}
\item{...}{For \code{anova}, further fits.}
}
\value{
\item{log_evidence}{\code{estimate}, its Monte Carlo \code{standard_error}, and a proved
\code{upper_bound}.}
\item{bayes_factor}{\code{bayes_factor} in favour of the first fit, \code{log_bayes_factor} with its
\code{standard_error}, and the \code{probability} of the first at even prior odds.}
\item{extractDIC, extractAIC}{\code{pD} and \code{DIC}.}
\item{extractWAIC}{\code{pWAIC}, \code{WAIC} and its \code{standard_error}.}
\item{logLik, deviance}{A value for each draw.}
\item{anova}{A table of class \code{"anova"}. Residual deviances cannot be compared across families or
negative binomial sizes, so there \code{Deviance} is the fall in the mean of -2 log-likelihood.}
}
\examples{
small <- glmb(low ~ lwt, binomial, data = MASS::birthwt)
large <- update(small, . ~ . + smoke)
bayes_factor(large, small)
anova(large)
}
