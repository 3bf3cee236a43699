\name{group_effects}
\alias{group_effects}
\alias{group_scales}
\alias{fixef}
\alias{ranef}
\alias{VarCorr}
\alias{fixef.glmb}
\alias{ranef.glmb}
\alias{VarCorr.glmb}
\alias{plot_effects}
\title{Group Terms}
\description{
\code{\link{glmb}} and \code{\link{lmb}} take group terms as \pkg{lme4} writes them. A term's effects
are independent and normal about 0, with one standard deviation.
\tabular{ll}{
Formula \tab Names of its terms \cr
\code{(1 | g)} \tab \code{g} \cr
\code{(1 | a:b)} \tab \code{a:b} \cr
\code{(1 | a/b)} \tab \code{a}, \code{b:a} \cr
\code{(0 + x | g)} \tab \code{x|g} \cr
\code{(x || g)} \tab \code{g}, \code{x|g}; a factor \code{x} gives a term for each of its columns
}
Correlated effects, as in \code{(x | g)}, are refused. A grouping variable may have any type, and its
unused levels are dropped. \code{.} leaves out the grouping variables.
\code{formula(fit, fixed.only = TRUE)} and \code{lme4::ngrps} work as in \pkg{lme4}.

\code{coef} stays the draws of the columns' coefficients. \code{as.matrix} and
\code{posterior::as_draws} add the drawn scales as \code{sd(g)} and the effects as \code{g[level]}.
The log-likelihood, DIC, WAIC and \code{loo} are given the effects, and so judge the prediction of
another row of a known group. The evidence integrates over them. Such a fit has no classical fit,
measures of influence, or \code{anova} of its terms in order.
}
\usage{
group_effects(fit)
group_scales(fit)
\method{fixef}{glmb}(object, ...)
\method{ranef}{glmb}(object, ..., condVar = TRUE, drop = FALSE, whichel = NULL)
\method{VarCorr}{glmb}(x, sigma = 1, ...)
plot_effects(fit, terms = NULL, levels = c(0.5, 0.95), ...)
}
\arguments{
\item{fit, object, x}{A fit.}
\item{condVar}{Whether to attach the posterior standard deviations.}
\item{drop}{Whether a grouping with one term gives a named vector of means.}
\item{whichel}{Names of groupings, by default all.}
\item{sigma}{It has no effect, and warns of that.}
\item{terms}{Names or numbers of group terms, by default all.}
\item{levels}{The probabilities of the two intervals.}
\item{...}{Graphical parameters for \code{plot_effects}. The others refuse them.}
}
\value{
\item{group_effects}{A list with a matrix of draws by levels for each term.}
\item{group_scales}{A matrix of draws by terms.}
\item{fixef}{The posterior means of the coefficients.}
\item{ranef}{For each grouping, a data frame of posterior means, with their standard deviations as its
attribute \code{"sd"} and their squares as \code{"postVar"}. \code{as.data.frame} gives a row for each effect.}
\item{VarCorr}{The posterior mean of each standard deviation, and its square, laid out as in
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
