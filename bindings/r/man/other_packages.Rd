\name{other_packages}
\alias{other_packages}
\alias{tidy.glmb}
\alias{glance.glmb}
\alias{augment.glmb}
\alias{posterior_predict.glmb}
\alias{posterior_epred.glmb}
\alias{posterior_linpred.glmb}
\alias{log_lik.glmb}
\alias{pp_check.glmb}
\alias{for_ggeffects}
\title{Fits in Other Packages}
\description{
These packages answer from a fit's draws, with group terms too. None is needed until it is used.
}
\usage{
for_ggeffects(fit)
}
\arguments{
\item{fit}{A fit.}
}
\value{The fit, marked so that \code{ggeffects::ggpredict} reads its draws. Use it for nothing else.}
\section{emmeans}{
Marginal means, trends and contrasts are computed for each draw, on the reference grid that
\code{\link{glm}} would have, with group effects at 0. \pkg{emmeans} reports medians and HPD intervals.
\code{bias.adjust} allows for the group terms. \code{mode = "prob"} gives each category's probability in place
of an ordinal model's latent scale, and \code{mode = "response"} a hurdle's overall mean in place of its count part.
}
\section{broom and mice}{
Estimates are posterior means, errors posterior standard deviations, and intervals central.
\code{mice::pool} applies Rubin's rules to them.
\describe{
\item{\code{tidy(x, conf.int, conf.level, exponentiate, effects)}}{\code{effects} has some of
\code{"fixed"}, the default, with any thresholds or scale; \code{"ran_pars"}, the standard deviations, correlations and any drawn dispersion; and
\code{"ran_vals"}, the group effects. As for \code{glm}, \code{exponentiate} changes the coefficients'
estimates and intervals, but not their errors.}
\item{\code{glance(x)}}{The mean \code{sigma}, \code{dispersion}, \code{logLik} and \code{deviance};
\code{pD}, \code{DIC} and \code{log.evidence}; and the counts of rows, rows less coefficients, and draws.}
\item{\code{augment(x, data, newdata, type.predict, type.residuals, se_fit, interval, conf.level)}}{Each
row's summary, without a matrix of draws by rows. A binomial response is a proportion. It also takes
\code{offset}, \code{weights}, \code{re.form} and \code{allow.new.levels}: see \code{\link{predict.glmb}}.}
}
}
\section{rstantools}{
As in \pkg{rstanarm}, and unlike in \code{\link{simulate.glmb}}, a predicted binomial response is a count of
successes, a term that \code{re.form} leaves out has no effect, and a row that was dropped has no column.
\describe{
\item{\code{posterior_linpred}, \code{posterior_epred}, \code{posterior_predict}}{Draws by rows. They take
\code{newdata}, \code{draws}, \code{re.form}, \code{offset} and \code{allow.new.levels}; the last also
takes \code{seed} and \code{weights}. New rows get their weights or trials from the variables that the fit
used. Without those, a weight is 1, and trials must be given as \code{weights}.}
\item{\code{predictive_interval}, \code{predictive_error}}{From \code{posterior_predict}, with its arguments.}
\item{\code{log_lik}}{For the fitted rows, or for \code{newdata} with their responses. A row counts with its
whole frequency weight, so give \code{loo::loo} the fit, which it takes one observation at a time.}
\item{\code{posterior_interval}}{Of \code{as.matrix}, or of those \code{pars} or \code{regex_pars}.}
\item{\code{bayes_R2}}{For each draw, the variance of the rows' means, over that plus the average of their
variances under the model. It takes \code{re.form}.}
\item{\code{loo_R2}}{The R squared of the predictions that leave each row out, as in \pkg{rstanarm}.}
\item{\code{prior_summary}}{The fit's \code{\link{pfamily}}.}
}
}
\section{bayesplot}{
The \code{mcmc_} plots take a fit as one chain. \code{pp_check(object, plotfun, nreps, seed, ...)} draws
the \code{ppc_} plot that \code{plotfun} names, in which \code{group} and \code{x} may name a variable.
}
\section{insight, parameters, bayestestR and performance}{
They choose parameters by \code{effects}, \code{component} and \code{parameters}, as for \pkg{rstanarm}; the
default is the coefficients, and \code{component = "all"} adds the dispersion. Residuals, the deviance, the
log-likelihood and sigma are posterior means. There is no R-hat, and each draw is one effective draw.

\code{bayesfactor_models} uses \code{\link{log_evidence}}, and whatever needs the prior gets
\code{\link{draw_prior}}. \code{model_performance} gives LOOIC, WAIC, the Bayesian R squared, RMSE and a
Gaussian sigma. \code{icc} is for unweighted Gaussian and binary responses.
}
\section{What is refused}{
A function that needs one estimate fails with class \code{"iidglm_unsupported"}. Among them are
\code{AIC}, \code{step} and \code{influence.measures} (see \code{\link{glmb.influence.measures}}), the
functions of \pkg{car}, \pkg{sandwich}, \pkg{MASS}, \pkg{effects}, \pkg{multcomp} and \pkg{marginaleffects},
the tests of coefficients in \pkg{lmtest}, and the residual checks of \pkg{performance}. Give them the classical
fit, \code{fit$glm} or \code{fit$lm}. Do so too for any other package that takes \code{coef} or \code{fitted}
for a vector.
}
\examples{
fit <- glmb(breaks ~ wool + tension, negative_binomial(), data = warpbreaks)
if (requireNamespace("emmeans", quietly = TRUE) && requireNamespace("coda", quietly = TRUE)) {
  emmeans::emmeans(fit, "tension", type = "response")
}
if (requireNamespace("generics", quietly = TRUE)) generics::tidy(fit, conf.int = TRUE)
}
