\name{plot_smooths}
\alias{plot_smooths}
\alias{smooth_estimates}
\title{Smooths}
\description{
A formula may have \code{s()} and \code{t2()} as \pkg{mgcv} writes them, with its bases, \code{k} and
\code{by}. The unpenalised part of a smooth gives coefficients such as \code{s(x).1}. Each penalty gives a
standard deviation such as \code{sd(s(x))}, whose prior is set by \code{group_prior}. A prediction has every
smooth, whatever its \code{re.form}.

\code{plot_smooths} draws a curve with its band, or the contours of a surface, which is darker where it is better known.
}
\usage{
smooth_estimates(fit, smooths = NULL, level = 0.95)
plot_smooths(fit, smooths = NULL, level = 0.95, ...)
}
\arguments{
\item{fit}{A fit.}
\item{smooths}{Names or numbers of smooths, by default all.}
\item{level}{The probability of the band at each point.}
\item{...}{Graphical parameters.}
}
\value{
For each smooth, a data frame of a grid with the \code{.mean}, \code{.sd}, \code{.lower} and \code{.upper} of
that smooth by itself, on the scale of the link.
}
\examples{
if (requireNamespace("mgcv", quietly = TRUE)) {
  plot_smooths(lmb(accel ~ s(times), data = MASS::mcycle))
}
}
