\name{group_effects}
\alias{group_effects}
\alias{group_scales}
\alias{group_coefficients}
\alias{fixef}
\alias{ranef}
\alias{VarCorr}
\alias{fixef.glmb}
\alias{ranef.glmb}
\alias{VarCorr.glmb}
\alias{plot_effects}
\title{Group Terms}
\description{
\code{\link{glmb}} and \code{\link{lmb}} take group terms as \pkg{lme4} writes them. A group's effects
are normal about 0.
\tabular{lll}{
Formula \tab Names of its effects \tab Their covariance \cr
\code{(1 | g)} \tab \code{g} \tab \cr
\code{(1 | a:b)} \tab \code{a:b} \tab \cr
\code{(1 | a/b)} \tab \code{a}, \code{b:a} \tab \cr
\code{(0 + x | g)} \tab \code{x|g} \tab \cr
\code{(x | g)} \tab \code{g}, \code{x|g} \tab Correlated within a group \cr
\code{(x || g)} \tab \code{g}, \code{x|g} \tab Independent, also among the columns of a factor \code{x} \cr
\code{(1 | gr(g, cov = A))} \tab \code{g} \tab \code{A} among the groups, times a variance
}
The names of \code{A} are the levels, and need not all have rows. A grouping variable may have any type, and its
unused levels are dropped. \code{.} leaves out the grouping variables.
\code{formula(fit, fixed.only = TRUE)} and \code{lme4::ngrps} work as in \pkg{lme4}.

\code{coef} stays the draws of the columns' coefficients. \code{as.matrix} and
\code{posterior::as_draws} add the drawn scales as \code{sd(g)}, a correlated term's as \code{sd(1|g)},
\code{sd(x|g)} and \code{cor(1,x|g)}, and the effects as \code{g[level]}.
The log-likelihood, DIC, WAIC and \code{loo} are given the effects, and so judge the prediction of
another row of a known group; the criteria integrate out an effect that only one row informs. The evidence integrates over them. Such a fit has no classical fit,
measures of influence, or \code{anova} of its terms in order.
}
\usage{
group_effects(fit)
group_scales(fit)
group_coefficients(fit, draws = FALSE)
\method{fixef}{glmb}(object, ...)
\method{ranef}{glmb}(object, ..., condVar = TRUE, drop = FALSE, whichel = NULL)
\method{VarCorr}{glmb}(x, sigma = 1, ...)
plot_effects(fit, terms = NULL, levels = c(0.5, 0.95), ...)
}
\arguments{
\item{fit, object, x}{A fit.}
\item{draws}{Whether to give draws by levels by coefficients, in place of their means.}
\item{condVar}{Whether to attach the posterior standard deviations.}
\item{drop}{Whether a grouping with one term gives a named vector of means.}
\item{whichel}{Names of groupings, by default all.}
\item{sigma}{It has no effect, and warns of that.}
\item{terms}{Names or numbers of group terms, by default all.}
\item{levels}{The probabilities of the two intervals.}
\item{...}{Graphical parameters for \code{plot_effects}. The others refuse them.}
}
\value{
\item{group_effects}{A list with a matrix of draws by levels for each effect.}
\item{group_scales}{A matrix of draws by standard deviations.}
\item{group_coefficients}{For each grouping, each group's own coefficients, as \code{coef} gives in \pkg{lme4}.}
\item{fixef}{The posterior means of the coefficients.}
\item{ranef}{For each grouping, a data frame of posterior means, with their standard deviations as its
attribute \code{"sd"} and their covariances as \code{"postVar"}. \code{as.data.frame} gives a row for each effect.}
\item{VarCorr}{The posterior means of the standard deviations and correlations, and the covariance that those make, laid out as in
\pkg{lme4} but in the formula's order. \code{as.data.frame} gives a row for each, and \code{print}
takes \code{comp = c("Variance", "Std.Dev.")}.}
\item{plot_effects}{Invisibly, each term's intervals in the order plotted.}
}
\seealso{\code{\link{scale_exponential}} for the priors, and \code{\link{predict.glmb}} for \code{re.form}.}
\examples{
fit <- glmb(y ~ trt + lbase + (1 | subject), poisson, data = MASS::epil)
VarCorr(fit)
quantile(group_scales(fit), c(0.025, 0.975))
plot_effects(fit)
}
