\name{EnvelopeOrchestrator}
\alias{EnvelopeCentering}
\alias{EnvelopeDispersionBuild}
\alias{EnvelopeOrchestrator}
\alias{rIndepNormalGammaReg_std}
\title{The Stages of the Joint Grid for Coefficients and Dispersion}
\description{
For a Gaussian model under the independent Normal-Gamma prior. \code{EnvelopeCentering} gives the
dispersion at which to find the mode and the standard form. \code{EnvelopeDispersionBuild} goes on
from \code{\link{EnvelopeBuild}}, and \code{EnvelopeOrchestrator} from the standard form itself.
\code{rIndepNormalGammaReg_std} draws, exactly, with the dispersion cut to its bounds.
}
\usage{
EnvelopeCentering(y, x, mu, P, offset, wt, shape, rate, Gridtype = 2L, verbose = FALSE)

EnvelopeDispersionBuild(Env, Shape, Rate, P, y, x, alpha, n_obs, RSS_post, RSS_ML, mu,
                        wt, max_disp_perc = 0.99, disp_lower = NULL,
                        disp_upper = NULL, verbose = FALSE, use_parallel = TRUE)

EnvelopeOrchestrator(bstar2, A, y, x2, mu2, P2, alpha, wt, n, Gridtype, n_envopt, shape,
                     rate, RSS_Post2, RSS_ML, max_disp_perc, disp_lower, disp_upper,
                     use_parallel = TRUE, use_opencl = FALSE, verbose = FALSE)

rIndepNormalGammaReg_std(n, y, x, mu, P, alpha, wt, f2, Envelope, gamma_list, UB_list,
                         family, link, progbar = TRUE, verbose = FALSE)
}
\arguments{
\item{y, x, x2, mu, mu2, P, P2, alpha, bstar2, A}{The standard form, as for
\code{\link{EnvelopeBuild}}. For \code{EnvelopeCentering}, the original design and the prior's mean
and precision.}
\item{offset, wt}{The offset, and the weights, which are not divided by a dispersion.}
\item{shape, rate, Shape, Rate}{The Gamma prior on the precision.}
\item{Env}{From \code{EnvelopeBuild}, with these weights divided by any dispersion.}
\item{n_obs}{The number of rows, of which only those of positive weight count. The sum of the weights makes them frequencies. The other
functions take them as precisions, as \code{lm} does.}
\item{RSS_post, RSS_Post2}{From \code{EnvelopeCentering}.}
\item{max_disp_perc, disp_lower, disp_upper}{The bounds on the dispersion. One that is \code{NULL} is
this percentile of the dispersion that \code{RSS_post} implies.}
\item{RSS_ML, f2}{Not needed: both are computed.}
\item{n}{The number of draws.}
\item{Gridtype, n_envopt}{They have no effect: the orchestrator's grid has three points everywhere.}
\item{Envelope, gamma_list, UB_list}{As they were built. It is an error if they belong to another
model.}
\item{family, link}{\code{"gaussian"} and \code{"identity"}.}
\item{use_parallel, use_opencl, verbose, progbar}{As for \code{\link{rlmb}}.}
}
\details{
The joint bound needs axes in which the data's precision is exactly diagonal, so it finds its own.
The cells are reported in those, and \code{theta} is \code{origin + transform \%*\%} a point of
them. The draws are \code{theta}.

The dispersion is proposed from the total mass of the cells, with no tilted Gamma density and no
correction terms. So the fields of glmbayes that describe those are left out: all of \code{UB_list}
but \code{RSS_ML}, and the slopes, maxima and factors of \code{diagnostics}.
}
\value{
\item{EnvelopeCentering}{The \code{dispersion}, and \code{RSS_post}, the posterior mean of the
weighted sum of squared residuals given it.}
\item{EnvelopeDispersionBuild}{\code{Env_out}, the cells at the dispersion \code{dispstar}, whose
\code{E_draws} is from a pilot run.

\code{gamma_list}: \code{shape3} and \code{rate2}, the prior's shape and rate plus half the
observations and half the least sum of squares; \code{disp_lower} and \code{disp_upper};
\code{prior_shape}, \code{prior_rate} and \code{n_obs}.

\code{UB_list}: \code{RSS_ML}, that least sum.

\code{diagnostics}: \code{dispstar}; \code{shape2} and \code{rate3}, whose percentiles are the
default bounds; \code{shape3}; \code{origin} and \code{transform}.}
\item{EnvelopeOrchestrator}{The same, with the cells sorted as \code{Env}, and the bounds again as
\code{low} and \code{upp}.}
\item{rIndepNormalGammaReg_std}{\code{beta_out}, \code{disp_out}, the candidates \code{iters_out},
and \code{weight_out}, which is all 1 since the draws are exact.}
}
\examples{
x <- model.matrix(~speed, cars)
y <- cars$dist
P <- diag(1e-3, 2)
centre <- EnvelopeCentering(y, x, c(0, 0), P, 0, 1, shape = 2, rate = 200)
hessian <- crossprod(x) / centre$dispersion + P
form <- glmb_Standardize_Model(y, x, P, coef(lm(y ~ x - 1)), hessian)
joint <- EnvelopeOrchestrator(
  form$bstar2, form$A, y, form$x2, form$mu2, form$P2, 0, 1, 1000, 3, NULL, 2, 200,
  centre$RSS_post, NA, 0.999, NULL, NULL
)
drawn <- rIndepNormalGammaReg_std(
  1000, y, form$x2, form$mu2, form$P2, 0, 1, NULL, joint$Env, joint$gamma_list,
  joint$UB_list, "gaussian", "identity"
)
rowMeans(form$L2Inv \%*\% form$L3Inv \%*\% t(drawn$beta_out))
mean(drawn$disp_out)
}
