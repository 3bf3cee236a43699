\name{plot.glmb}
\alias{plot.glmb}
\alias{plot_intervals}
\alias{plot_prior_posterior}
\alias{plot_predictive}
\title{Plot a Fit}
\description{
\code{plot} shows the draws and their densities with \pkg{coda}, or only the densities if that is not
installed. \code{plot_intervals} shows medians and central intervals, and \code{plot_prior_posterior}
each parameter's prior over its posterior. \code{plot_predictive} sets the data against responses
simulated from up to 400 draws: their distribution, and then their level along the fitted mean.
}
\usage{
\method{plot}{glmb}(x, which = c("coefficients", "dispersion", "both"), ...)
plot_intervals(fit, parm = NULL, levels = c(0.5, 0.95), ...)
plot_prior_posterior(fit, parm = NULL, ...)
plot_predictive(fit, groups = NULL, levels = c(0.5, 0.95), ...)
}
\arguments{
\item{x, fit}{A fit.}
\item{which}{What to show. If it is left out, everything that was drawn.}
\item{parm}{Names or numbers of parameters. By default \code{plot_intervals} leaves out the intercept
and the dispersion, which have scales of their own.}
\item{levels}{The probabilities of the two intervals.}
\item{groups}{How many groups of rows to average over. By default binary rows, or more than 100, are
grouped.}
\item{...}{Graphical parameters.}
}
\value{Invisibly, the intervals for \code{plot_intervals} and \code{plot_predictive}, else \code{NULL}.}
\examples{
fit <- glmb(breaks ~ wool + tension, poisson, data = warpbreaks)
plot_intervals(fit)
plot_prior_posterior(fit)
plot_predictive(fit)
}
