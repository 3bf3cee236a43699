\name{negative_binomial}
\alias{negative_binomial}
\title{The Negative Binomial Family}
\description{
Counts with variance \code{mean + dispersion * mean^2}. The dispersion is 1 over the size, which
\code{\link[MASS]{glm.nb}} calls \code{theta}. It is drawn with the coefficients unless a size or a
prior fixes it. A weight multiplies the row's log-likelihood.
}
\usage{
negative_binomial(size = NULL, link = "log")
}
\arguments{
\item{size}{A fixed size. \code{MASS::negative.binomial(size)} gives the same fit.}
\item{link}{Only \code{"log"}.}
}
\value{A family for \code{\link{glmb}}, \code{\link{rglmb}} and \code{\link{Prior_Setup}}.}
\examples{
fit <- glmb(Days ~ Eth + Age, negative_binomial(), data = MASS::quine)
quantile(1 / fit$dispersion, c(0.025, 0.5, 0.975))
}
