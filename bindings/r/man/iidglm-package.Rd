\name{iidglm-package}
\alias{iidglm}
\alias{iidglm-package}
\docType{package}
\title{Exact, Independent Posterior Draws for Generalised Linear Models}
\description{
Start with \code{vignette("getting-started", "iidglm")}, or with \code{\link{glmb}}, which is called as \code{\link{glm}} is. Its draws are exact and
independent, so there is no warm-up and no convergence to check. \code{\link{set.seed}} governs
every result, at any number of threads.
}
\section{Options}{
\describe{
\item{\code{iidglm.threads}}{The most threads to use. The default, 0, is every core.}
\item{\code{iidglm.report_defaults}}{\code{FALSE} stops the message that a default prior was used.}
\item{\code{iidglm.progress}}{Whether work that lasts over a second shows a progress bar. The
default is \code{interactive()}.}
}
}
\section{Errors}{
A failure has class \code{"iidglm_error"} and a class for its cause, such as
\code{"iidglm_invalid_data"}, \code{"iidglm_invalid_prior"}, \code{"iidglm_too_costly"} or
\code{"iidglm_no_maximum_likelihood"}. A message names variables as the formula does, and rows by
their names in the data.
}
\seealso{\link{families}, \code{\link{group_effects}}, \code{\link{plot_smooths}},
\code{\link{pfamily}}, \code{\link{Prior_Setup}}, \code{\link{rglmb}},
\code{\link{predict.glmb}}, \code{\link{log_evidence}}, \code{\link{draw_prior}},
\link{other_packages}}
\keyword{package}
