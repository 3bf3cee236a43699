\name{row_loss}
\alias{row_loss}
\alias{rlikelihood}
\title{A Likelihood of Your Own}
\description{
Any negative log-likelihood that is convex gives exact draws and an evidence. Convexity is your promise. It is
probed at set-up and on every candidate, and an error says where it failed, but no probe can prove it.

\code{row_loss} makes a \code{family} for \code{\link{glmb}}, from a function of each row's linear predictor.
It takes any number of columns, group terms and smooths, and needs a \code{pfamily}. The fit has no mean
and no simulation. \code{rlikelihood} draws from a function of all the parameters, by the grid envelope,
which serves only a few.

Your function runs on R's own thread. Its errors and interrupts come back as they are. A loss of \code{Inf}
rules a point out, and \code{NaN} is an error.
}
\usage{
row_loss(loss)
rlikelihood(n, loss, pfamily, start = NULL, Gridtype = 2, sampling = NULL)
}
\arguments{
\item{loss}{For \code{row_loss}, a function of linear predictors and their responses, which may be rows of a
matrix. It returns a list of each row's \code{loss}, and its first two derivatives as \code{slope} and
\code{curvature}. Weights multiply them. For \code{rlikelihood}, a function of the parameters that returns a
list of \code{loss} and \code{gradient}.}
\item{n, Gridtype, sampling}{As for \code{\link{glmb}}.}
\item{pfamily}{A prior from \code{\link{dNormal}}. The names of its mean name the parameters.}
\item{start}{A point at which the loss is finite, by default the prior's mean.}
}
\value{
\code{rlikelihood} gives a list with the draws as \code{coefficients}. It has \code{print}, \code{summary},
\code{coef}, \code{as.matrix} and \code{\link{log_evidence}}.
}
\examples{
huber <- row_loss(function(eta, y) {
  error <- (eta - y) / 3
  cut <- pmin(pmax(error, -1.345), 1.345)
  list(loss = cut * (error - cut / 2), slope = cut / 3, curvature = (cut == error) / 9)
})
glmb(stack.loss ~ ., huber, dNormal(0, 100^2), data = stackloss)
}
