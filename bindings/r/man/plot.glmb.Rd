\name{plot.glmb}
\alias{plot.glmb}
\alias{plot_intervals}
\alias{plot_prior_posterior}
\alias{plot_predictive}
\title{Plot a Fit}
\description{
\code{plot} shows each parameter's density, median and 95\% interval. \code{plot_intervals} shows medians
and central intervals, with the median and the wider interval as numbers, and \code{plot_prior_posterior}
each parameter's prior over its posterior.

\code{plot_predictive} sets the data against responses simulated from up to 400 draws. One panel has their
distribution, or for responses of 0 and 1 the ROC curve of the fitted means. The other has their weighted
means in groups of rows, on logarithmic axes under a log link where the values allow.
}
\usage{
\method{plot}{glmb}(x, which = c("coefficients", "dispersion", "both"), ...)
plot_intervals(fit, parm = NULL, levels = c(0.5, 0.95), ...,
               scales = c("auto", "common", "free"))
plot_prior_posterior(fit, parm = NULL, ...)
plot_predictive(fit, groups = NULL, levels = c(0.5, 0.95), ..., by = NULL)
}
\arguments{
\item{x, fit}{A fit.}
\item{which}{What to show. If it is left out, everything that was drawn.}
\item{parm}{Names or numbers of parameters. By default \code{plot_intervals} leaves out the intercept
and the dispersion, which have scales of their own.}
\item{levels}{The probabilities of the two intervals.}
\item{scales}{Whether the parameters share one axis, or each term is stretched about 0 to fill the plot.
By default they share it unless one would lie within a tenth of the axis from 0.}
\item{groups}{How many groups of rows to average over. By default binary rows, or more than 100, are
grouped.}
\item{by}{What to group the rows by, in place of the fitted mean: the name of a variable of the data, which
need not be in the model, or a value for each row. A factor has a group for each level.}
\item{...}{Graphical parameters. With an argument of \pkg{coda}'s plot, such as \code{trace = TRUE},
\code{plot} draws that one.}
}
\value{Invisibly, the intervals for \code{plot_intervals} and \code{plot_predictive}, else \code{NULL}.}
\seealso{\code{\link{plot_effects}}, \code{\link{draw_prior}}}
\examples{
fit <- glmb(type ~ glu + bmi + ped, binomial, data = MASS::Pima.tr)
plot(fit)
plot_intervals(fit)
plot_prior_posterior(fit)
plot_predictive(fit, by = "age")
}
