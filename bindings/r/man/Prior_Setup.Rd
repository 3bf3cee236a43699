\name{Prior_Setup}
\alias{Prior_Setup}
\alias{compute_gaussian_prior}
\title{Calibrate a Prior from the Data}
\description{
\code{Prior_Setup} makes a Zellner-type prior: the covariance of the maximum-likelihood estimate,
times \code{(1 - pwt) / pwt}. Where that estimate does not exist, it fails and names the columns;
the default prior of \code{\link{glmb}} still works there. \code{compute_gaussian_prior} calibrates
the Gaussian dispersion for a covariance of your own.
}
\usage{
Prior_Setup(formula, family = gaussian(), data = NULL, weights = NULL,
            subset = NULL, na.action = getOption("na.action"), offset = NULL,
            contrasts = NULL, pwt = NULL, pwt_default_low = 0.01, pwt_default_high = 0.05,
            n_prior = NULL, sd = NULL, dispersion = NULL,
            intercept_source = c("null_model", "full_model"),
            effects_source = c("null_effects", "full_model"), mu = NULL, k = 1,
            ..., weighting = c("precision", "frequency"))

compute_gaussian_prior(X, Y, weights, offset, dispersion = NULL, n_effective,
                       bhat, mu, Sigma_0, Sigma = NULL, n_prior, k = 1)
}
\arguments{
\item{formula, family, data, weights, subset, na.action, offset, contrasts}{As for \code{\link{glmb}}.
\code{formula} may also be a fit from \code{lm} or \code{glm}, which brings all the others.}
\item{pwt}{The prior's share of the information: one value, or one per coefficient.}
\item{pwt_default_low, pwt_default_high}{The default \code{pwt} below 14 coefficients, and from 14.}
\item{n_prior}{The observations that the prior is worth. It overrides a single \code{pwt}. A row of
successes and failures is one observation.}
\item{sd}{Prior standard deviations, which override \code{pwt}.}
\item{dispersion, Sigma}{Values to use in place of the calibrated ones.}
\item{intercept_source, effects_source}{Whether the prior mean comes from the model with only an
intercept or from the full one.}
\item{mu}{The prior mean, which overrides the sources.}
\item{k}{Degrees of freedom added to the prior on the precision.}
\item{...}{Arguments of \code{\link{glm.control}}, which have no effect and warn of that.}
\item{weighting}{See \code{\link{sampling_control}}.}
\item{X, Y}{The design and response.}
\item{n_effective}{The observations that the data are worth.}
\item{bhat}{The least squares estimate.}
\item{Sigma_0}{The prior covariance per unit of dispersion.}
}
\value{
A list with the arguments of each prior:
\tabular{ll}{
\code{\link{dNormal}} \tab \code{mu}, \code{Sigma}, \code{dispersion} \cr
\code{\link{dNormal_Gamma}} \tab \code{mu}, \code{Sigma_0}, \code{shape}, \code{rate} \cr
\code{\link{dIndependent_Normal_Gamma}} \tab \code{mu}, \code{Sigma}, \code{shape_ING}, \code{rate} \cr
\code{\link{dGamma}} \tab \code{shape}, \code{rate_gamma}, \code{coefficients}
}
What a family lacks is \code{NULL}. \code{Prior_Setup} adds \code{x}, \code{y}, \code{weights} and
\code{offset} for \code{\link{rglmb}}, and \code{model}, \code{call} and \code{PriorSettings}.
}
\examples{
setup <- Prior_Setup(breaks ~ wool + tension, poisson, warpbreaks, pwt = 0.05)
setup
glmb(breaks ~ wool + tension, poisson, dNormal(setup$mu, setup$Sigma), data = warpbreaks)
}
