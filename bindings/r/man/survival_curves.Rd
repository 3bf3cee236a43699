\name{survival_curves}
\alias{survival_curves}
\alias{plot.survival_curves}
\title{Survival Curves with Bands}
\description{
The posterior of the chance to outlast each time. For a Cox fit, each draw has its own baseline hazard,
drawn about Breslow's estimate. \code{predict(type = "survival")} gives the draws.
}
\usage{
survival_curves(fit, newdata = NULL, times = NULL, level = 0.95, ...,
                re.form = NULL, allow.new.levels = NULL, offset = NULL)
\method{plot}{survival_curves}(x, ...)
}
\arguments{
\item{fit}{A fit of a survival family: see \link{families}.}
\item{newdata}{A row for each curve. By default there is one, the average of the fitted rows' curves over
at most 400 draws.}
\item{times}{By default, a grid over the fitted times, or for a Cox fit those of up to 200 events.}
\item{level}{The probability of the band at each time.}
\item{re.form, allow.new.levels, offset}{As for \code{\link{predict.glmb}}.}
\item{x}{The curves.}
\item{...}{Graphical parameters for \code{plot}.}
}
\value{A data frame of \code{curve}, \code{time}, the mean \code{survival}, \code{lower} and \code{upper}.}
\examples{
if (requireNamespace("survival", quietly = TRUE)) {
  fit <- glmb(Surv(time, cens) ~ treat, "weibull", data = MASS::gehan)
  plot(survival_curves(fit, data.frame(treat = c("6-MP", "control"))))
}
}
