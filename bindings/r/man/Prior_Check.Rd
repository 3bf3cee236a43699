\name{Prior_Check}
\alias{Prior_Check}
\title{Check a Prior against the Data}
\description{Compares each coefficient's prior interval with its confidence interval.}
\usage{
Prior_Check(formula, family, pfamily, level = 0.95, data = NULL, weights, subset,
            na.action, start = NULL, etastart, mustart, offset,
            control = list(...), model = TRUE, method = "glm.fit", x = FALSE,
            y = TRUE, contrasts = NULL, ...)
}
\arguments{
\item{formula, family, pfamily, data, weights, subset, na.action, offset, contrasts}{As for
\code{\link{glmb}}.}
\item{level}{The level of both intervals.}
\item{start, etastart, mustart, control, model, method, x, y, ...}{Accepted as by \code{\link{glm}},
with a warning that they have no effect.}
}
\value{
For each coefficient, the distance between the centres of the intervals over the sum of their
half-widths. Above 1 they do not meet. A message names such coefficients.
}
\examples{
Prior_Check(dist ~ speed, gaussian, dNormal(c(0, 0), diag(c(400, 0.25)), 225), data = cars)
}
