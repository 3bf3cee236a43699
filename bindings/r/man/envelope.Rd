\name{envelope}
\alias{envelope}
\title{Inspect the Envelope of a Fit}
\description{Builds the fit's envelope again, or another for the same posterior, and opens it up.}
\usage{envelope(fit, method = NULL, Gridtype = NULL, max_cells = 10000)}
\arguments{
\item{fit}{A fit.}
\item{method, Gridtype}{As for \code{\link{sampling_control}} and \code{\link{glmb}}. The defaults are
those of the fit.}
\item{max_cells}{The most cells of a grid to return, counted from the first.}
}
\value{
A list with the \code{method}, \code{mode}, \code{dispersion}, \code{dispersion_bounds},
\code{log_evidence_bound}, and the predicted \code{candidates_per_draw} and \code{seconds_per_draw}.
A grid adds two lists, in the standard form: there the coefficients are
\code{origin + transform \%*\% theta}, and the prior of \code{theta} is standard normal.
\item{grid}{\code{cell_count}; for each dimension, \code{points}, \code{origin}, \code{standard_mode},
\code{data_precision}, \code{widths}, \code{lower_cuts} and \code{upper_cuts}; and the matrices
\code{transform} (which is \code{whitening} times \code{rotation}), \code{inverse_transform} and
\code{moved_precision}.}
\item{cells}{A row for each cell: its \code{regions} (-1, 0 or 1), \code{tangent_points},
\code{gradients} and \code{values} of the negative log-likelihood, the \code{constants} of the tangent
planes, and \code{log_probabilities}.}
}
\examples{
fit <- glmb(am ~ wt, binomial, data = mtcars)
grid <- envelope(fit, Gridtype = 3)
grid
exp(grid$cells$log_probabilities)
}
