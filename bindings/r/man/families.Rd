\name{families}
\alias{families}
\alias{stopping_ratio}
\title{Ordinal, Survival, Categorical and Hurdle Families}
\description{
\code{\link{glmb}} takes these as its \code{family}, by name. It also reads the name and link of a family
made by \pkg{brms} or \pkg{glmmTMB}.
\tabular{lll}{
Family \tab Response \tab Names and signs are those of \cr
\code{"cumulative"}, \code{stopping_ratio()} \tab An ordered factor, or whole numbers \tab \code{polr} \cr
\code{"weibull"}, \code{"exponential"}, \code{"lognormal"}, \code{"loglogistic"}, \code{gaussian} \tab
\code{Surv}, censored on the right or left \tab \code{survreg} \cr
\code{"cox"}, with any \code{strata()} \tab \code{Surv} \tab \code{coxph}, with Efron's ties \cr
\code{"conditional_logit"}, with \code{strata()} \tab One case in each set \tab \code{clogit} \cr
\code{"multinomial"} \tab A factor \tab \code{multinom} \cr
\code{"hurdle_poisson"}, \code{"truncated_poisson"} \tab Counts \tab \code{glmmTMB}
}
}
\details{
Weights are frequencies. All but the multinomial and the conditional logit take group terms and smooths.
Interval censoring, late entry and zero inflation are refused.

\code{coef} has the draws of the coefficients, and \code{as.matrix} adds the thresholds, such as
\code{Low|Medium}, or the \code{scale}, which \code{sigma} also gives. A multinomial coefficient is named
\code{category:column}. Those of a hurdle's \code{ziformula} start with \code{zi_}, and are for the log odds of a zero.

For categories, \code{fitted} is draws by rows by categories, and \code{simulate} numbers them from 1.
Simulated times are not censored. A Cox fit has no pointwise likelihood, and so no DIC, WAIC or simulation.

Where there is a \code{scale}, a prior is on the coefficients and standard deviations divided by it, and
\code{\link{dNormal}} and \code{\link{coef_normal}} must be told so by \code{per_scale = TRUE}.
}
\usage{
stopping_ratio(link = "logit")
}
\arguments{
\item{link}{\code{"logit"}, \code{"probit"} or \code{"cloglog"}.}
}
\value{A family.}
\seealso{\code{\link{survival_curves}}, \code{\link{predict.glmb}}}
\examples{
fit <- glmb(Sat ~ Infl + Cont, "cumulative", data = MASS::housing, weights = Freq)
fit
colMeans(fitted(fit, data.frame(Infl = c("Low", "High"), Cont = "Low")))
}
