\name{sampling_control}
\alias{sampling_control}
\title{Settings of the Sampler}
\description{Makes the \code{sampling} argument of \code{\link{glmb}} and \code{\link{rglmb}}.}
\usage{
sampling_control(method = "auto", threads = NULL, seed = NULL, stream = 0,
                 weighting = c("precision", "frequency"),
                 max_candidates = NULL, device = NULL, progress = NULL,
                 effects = c("draws", "summaries"), memory = NULL)
}
\arguments{
\item{method}{The envelope. \code{"auto"} takes a closed form where there is one, else the cheapest
envelope. \code{"grid"}, \code{"transport"} and \code{"tall"} each force one, and \code{"marginal"}
integrates out the effects of a single group term. Under \code{\link{dIndependent_Normal_Gamma}}, \code{"grid"} is the joint envelope, which
needs \code{disp_upper} or \code{max_disp_perc}.}
\item{threads, progress}{Override the options \code{iidglm.threads} and \code{iidglm.progress}.}
\item{seed}{A whole number, used in place of one drawn from R's generator.}
\item{stream}{Streams of one seed are independent, so each worker of a cluster can take one.}
\item{weighting}{In the Gaussian and Gamma families, a \code{"precision"} weight divides a row's
variance, as in \code{\link{glm}}, and a \code{"frequency"} weight repeats the row.}
\item{max_candidates}{An envelope that needs more candidates per draw is refused. The default allows
about ten minutes of work.}
\item{effects}{\code{"summaries"} keeps only the mean and standard deviation of each group's effect, for
\code{\link{ranef}}. Such a fit predicts only with \code{re.form = NA}, and has no DIC, WAIC or \code{loo}.}
\item{memory}{The most bytes for the envelope. A model that needs more is refused.}
\item{device}{A row number of \code{\link{opencl_devices}}, on which to build a grid.}
}
\value{A list of class \code{"sampling_control"}.}
\examples{
settings <- sampling_control(seed = 7, stream = 2)
glmb(am ~ wt, binomial, data = mtcars, sampling = settings)
}
