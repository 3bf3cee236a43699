\name{EnvelopeSetGrid}
\alias{EnvelopeSetGrid}
\alias{EnvelopeSetLogP}
\alias{EnvelopeSort}
\title{Weigh and Sort the Cells of a Grid}
\description{
The steps inside \code{\link{EnvelopeBuild}}. In a cell, each coordinate of a candidate is normal
with mean \code{-cbars} and variance 1, cut to the cell's interval.
}
\usage{
EnvelopeSetGrid(GridIndex, cbars, Lint)

EnvelopeSetLogP(logP, NegLL, cbars, G3)

EnvelopeSort(l1, l2, GIndex, G3, cbars, logU, logrt, loglt, logP, LLconst, PLSD, a1,
             E_draws, lg_prob_factor = NULL, UB2min = NULL)
}
\arguments{
\item{GridIndex, GIndex}{For each cell and coordinate: below the cuts (1), between them (2), above
them (3), or the whole line (4).}
\item{G3, NegLL, cbars}{Each cell's tangent point, and the loss and its gradient there.}
\item{Lint}{Two rows: each coordinate's lower and upper cut.}
\item{logP}{A matrix whose first column is each cell's sum of \code{logU}.}
\item{l1, l2}{The numbers of coordinates and of cells.}
\item{logU, logrt, loglt, LLconst, PLSD, a1, E_draws}{The fields of an envelope.}
\item{lg_prob_factor, UB2min}{Any further values for each cell, to be sorted with them.}
}
\value{
\item{EnvelopeSetGrid}{\code{Down} and \code{Up}, each interval's ends less the mean. The log
probabilities of lying below \code{Up} (\code{lglt}), above \code{Down} (\code{lgrt}) and between
them (\code{lgct}, and \code{logU}). \code{logP}, whose second column is still \code{NA}.}
\item{EnvelopeSetLogP}{\code{logP} with the log of each cell's mass as its second column, and the
constants \code{LLconst} of the planes. Under a very vague prior the terms of that mass cancel.
\code{PLSD} is computed without them.}
\item{EnvelopeSort}{The envelope with its likeliest cells first, and \code{sort_ok = TRUE}.}
}
\examples{
cuts <- rbind(-0.5, 0.5)
points <- rbind(-1, 0, 1)
sides <- EnvelopeSetGrid(rbind(1, 2, 3), 2 * points, cuts)
EnvelopeSetLogP(sides$logP, points^2, 2 * points, points)
}
