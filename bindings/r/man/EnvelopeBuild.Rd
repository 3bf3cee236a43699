\name{EnvelopeBuild}
\alias{glmb_Standardize_Model}
\alias{EnvelopeSize}
\alias{EnvelopeOpt}
\alias{EnvelopeEval}
\alias{EnvelopeBuild}
\alias{rNormalGLM_std}
\title{Run the Grid's Pipeline One Stage at a Time}
\description{
From your own posterior mode and Hessian: put the model in standard form, size a grid, evaluate the
loss, build the grid, and draw from it. The mode and the Hessian only place the grid, so the draws
are exact however rough they are.
}
\usage{
glmb_Standardize_Model(y, x, P, bstar, A1)

EnvelopeSize(a, G1, Gridtype = 2L, n = 1000L, n_envopt = -1, use_opencl = FALSE,
             verbose = FALSE)

EnvelopeOpt(a1, n, core_cnt = 1L)

EnvelopeEval(G4, y, x, mu, P, alpha, wt, family, link, use_opencl = FALSE,
             verbose = FALSE)

EnvelopeBuild(bStar, A, y, x, mu, P, alpha, wt, family = "binomial", link = "logit",
              Gridtype = 2L, n = 1L, n_envopt = NULL, sortgrid = FALSE,
              use_opencl = FALSE, verbose = FALSE)

rNormalGLM_std(n, y, x, mu, P, alpha, wt, f2, Envelope, family, link, progbar = 1L)
}
\arguments{
\item{y, x}{The response and the design. After the first stage, \code{x} is its \code{x2}.}
\item{P, mu}{For the first stage, the precision of a prior whose mean is 0. After it, the precision
and mean of the part of the prior that is counted with the likelihood: its \code{P2} and \code{mu2}.}
\item{bstar, A1}{A point near the posterior mode, and roughly the Hessian of the negative log
posterior there.}
\item{bStar, A}{The first stage's \code{bstar2} and \code{A}. Only the diagonal of \code{A} is read.}
\item{a, a1}{That diagonal.}
\item{G1}{Three rows: each coordinate's lower, middle and upper tangent point.}
\item{G4}{Points, one to a column.}
\item{alpha}{The offset, plus the original design times the prior mean.}
\item{wt}{The weights, divided by the dispersion.}
\item{family, link}{Names, such as \code{"poisson"} and \code{"log"}. The families are binomial,
quasibinomial, poisson, quasipoisson, Gamma and gaussian.}
\item{Gridtype}{Three points where one would cost more candidates (1), where they repay their cells
over the expected draws (2), everywhere (3), or nowhere (4).}
\item{n, n_envopt}{The number of draws, and the number to size the grid for if that differs.}
\item{core_cnt}{The cores that would share the building of the cells.}
\item{sortgrid}{Whether to put the likeliest cells first. It does not change the draws.}
\item{use_opencl}{Whether to evaluate on an OpenCL device.}
\item{verbose, progbar}{Whether to report progress. By default a bar is shown as for
\code{\link{glmb}}.}
\item{f2}{Not read: \code{family} and \code{link} give the likelihood.}
\item{Envelope}{From \code{EnvelopeBuild} or \code{\link{EnvelopeSort}}.}
}
\details{
In standard form the coefficients are their prior mean plus \code{L2Inv \%*\% L3Inv \%*\% theta}. The
prior of \code{theta} is standard normal, and the loss is the negative log-likelihood plus
\code{t(theta - mu) \%*\% P \%*\% (theta - mu) / 2}. A sixteenth of the prior's precision is moved
there, and more where \code{A1} is below it.

\code{rNormalGLM_std} builds the grid again for the model that it is given, and fails unless that
has the cells of \code{Envelope}. If they would need too many candidates, it warns, and draws from
an envelope around the true mode.
}
\value{
\item{glmb_Standardize_Model}{\code{bstar2}, the loss's curvature \code{A}, \code{x2}, \code{mu2},
\code{P2}, \code{L2Inv} (which whitens \code{A1}) and \code{L3Inv}.}
\item{EnvelopeSize}{For each coordinate, its tangent points \code{G2}, their codes \code{GIndex1}
and their number \code{gridindex}; and \code{E_draws}, the candidates per draw that a Gaussian
likelihood with this mode and curvature would need at most.}
\item{EnvelopeOpt}{That \code{gridindex} for \code{Gridtype = 2}.}
\item{EnvelopeEval}{The loss \code{NegLL} and its gradients \code{cbars}, with a row for each point.}
\item{EnvelopeBuild}{A row for each cell: \code{GridIndex}, the tangent points \code{thetabars}, the
gradients \code{cbars} and constants \code{LLconst} of their planes, the cells' probabilities
\code{PLSD}, and \code{logU}, \code{loglt}, \code{logrt} and \code{logP} as
\code{\link{EnvelopeSetGrid}} gives them. Also \code{a1} and \code{E_draws}.}
\item{rNormalGLM_std}{\code{out}, with a row for each draw of \code{theta}, and \code{draws}, the
candidates that each took.}
}
\seealso{\code{\link{EnvelopeOrchestrator}} to draw a Gaussian dispersion too, and
\code{\link{envelope}} to inspect a finished fit.}
\examples{
x <- model.matrix(~wt, mtcars)
y <- mtcars$am
rough <- glm(y ~ x - 1, binomial)
P <- diag(0.01, 2)
form <- glmb_Standardize_Model(y, x, P, coef(rough), solve(vcov(rough)) + P)
EnvelopeOpt(diag(form$A), 1000)
EnvelopeEval(form$bstar2, y, form$x2, form$mu2, form$P2, 0, 1, "binomial", "logit")
grid <- EnvelopeBuild(form$bstar2, form$A, y, form$x2, form$mu2, form$P2, 0, 1, n = 1000)
drawn <- rNormalGLM_std(
  1000, y, form$x2, form$mu2, form$P2, 0, 1, NULL, grid, "binomial", "logit"
)
rowMeans(form$L2Inv \%*\% form$L3Inv \%*\% t(drawn$out))
}
