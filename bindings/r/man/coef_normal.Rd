\name{coef_normal}
\alias{coef_normal}
\alias{coef_laplace}
\alias{coef_bounds}
\title{Priors on Chosen Coefficients}
\description{
Give these to \code{\link{glmb}} as \code{coef_prior}, in a list that is named by coefficients, thresholds or
terms of the formula. One that is not in a list serves every coefficient but the intercepts. The others keep
their part of \code{pfamily}, or of the default prior. \code{coef_bounds} only cuts that part.
}
\usage{
coef_normal(mean = 0, sd, lower = -Inf, upper = Inf, per_scale = FALSE)
coef_laplace(location = 0, scale, lower = -Inf, upper = Inf, per_scale = FALSE)
coef_bounds(lower = -Inf, upper = Inf)
}
\arguments{
\item{mean, sd}{Of the normal prior.}
\item{location, scale}{Of the Laplace prior.}
\item{lower, upper}{The prior is cut to these values and renormalised.}
\item{per_scale}{Confirms that the prior is on the coefficient divided by a survival model's scale: see \link{families}.}
}
\value{A list of class \code{"coefficient_prior"}.}
\examples{
glmb(type ~ glu + bmi + ped, binomial, data = MASS::Pima.tr,
     coef_prior = list(ped = coef_normal(0, 0.5), bmi = coef_bounds(lower = 0)))
}
