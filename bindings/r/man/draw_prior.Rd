\name{draw_prior}
\alias{draw_prior}
\alias{draw_prior.glmb}
\alias{draw_prior.formula}
\alias{plot.glmb_prior}
\title{Draw from a Prior, and from the Prior Predictive Distribution}
\description{
Exact, independent draws of the coefficients, dispersion, group scales and group effects from their prior.
\code{simulate} of the result draws responses from the prior predictive distribution, and \code{plot}
shows those: by row, and as the mean of a whole data set, beside any observed response.
}
\usage{
draw_prior(object, ...)
\method{draw_prior}{glmb}(object, n = NULL, ...)
\method{draw_prior}{formula}(object, family = binomial, pfamily = NULL, n = 1000, data,
           weights, subset, offset, na.action, contrasts = NULL, ...,
           group_prior = NULL, dispersion_prior = NULL, coef_prior = NULL,
           dispformula = NULL, ziformula = NULL, data2 = NULL)
\method{plot}{glmb_prior}(x, ...)
}
\arguments{
\item{object}{A fit, or a formula. One with no left side takes the planned rows from \code{data}, and any
binomial trials from \code{weights}.}
\item{n}{The number of draws. For a fit, it defaults to as many as that has.}
\item{family, pfamily, data, weights, subset, offset, na.action, contrasts, group_prior, dispersion_prior, coef_prior, dispformula, ziformula, data2}{As
for \code{\link{glmb}}. Default priors are scaled from the response, so without one each part must be given.
Bounds that a prior on a scale leaves open then reach at least from 0.001 to 100 times its own scale.}
\item{x}{Draws from a prior.}
\item{...}{Graphical parameters for \code{plot}. The others refuse them.}
}
\value{
A list of class \code{"glmb_prior"}, with the draws of the \code{coefficients} and \code{dispersion}. As for a
fit, there are \code{print}, \code{summary}, \code{confint}, \code{as.matrix}, \code{as.data.frame},
\code{predict}, \code{fitted}, \code{simulate}, \code{\link{pfamily}}, \code{\link{group_effects}},
\code{\link{plot_intervals}}, \code{posterior::as_draws} and the plots of \pkg{bayesplot}.
}
\seealso{\code{\link{Prior_Check}}, \code{\link{plot_prior_posterior}}}
\examples{
plan <- data.frame(dose = rep(0:3, 10), clinic = gl(5, 8))
drawn <- draw_prior(~ dose + (1 | clinic), binomial, dNormal(c(-1, 0), diag(c(1, 0.25))),
                    data = plan, group_prior = scale_exponential(2))
drawn
plot(drawn)
quantile(rowSums(simulate(drawn)), c(0.05, 0.95))
}
