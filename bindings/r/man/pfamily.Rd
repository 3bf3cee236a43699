\name{pfamily}
\alias{pfamily}
\alias{dNormal}
\alias{dNormal_Gamma}
\alias{dIndependent_Normal_Gamma}
\alias{dGamma}
\title{Priors}
\description{
\tabular{llll}{
\tab Coefficients \tab 1 / dispersion \tab Families \cr
\code{dNormal} \tab N(\code{mu}, \code{Sigma}) \tab fixed, or from a scale prior \tab all \cr
\code{dNormal_Gamma} \tab N(\code{mu}, dispersion \code{Sigma_0}) \tab Gamma \tab Gaussian \cr
\code{dIndependent_Normal_Gamma} \tab N(\code{mu}, \code{Sigma}) \tab Gamma \tab Gaussian, Gamma, negative binomial \cr
\code{dGamma} \tab fixed at \code{beta} \tab Gamma \tab Gaussian, Gamma
}
\code{pfamily} returns the whole prior of a fit, with those of its group terms. Given to another fit, it
serves the terms of the same names.
}
\usage{
dNormal(mu, Sigma, dispersion = NULL, per_scale = FALSE)
dNormal_Gamma(mu, Sigma_0, shape, rate)
dIndependent_Normal_Gamma(mu, Sigma, shape, rate, max_disp_perc = 0.99,
                          disp_lower = NULL, disp_upper = NULL)
dGamma(shape, rate, beta, max_disp_perc = 0.99, disp_lower = NULL,
       disp_upper = NULL)
pfamily(object, ...)
}
\arguments{
\item{per_scale}{Confirms that the prior is on coefficients divided by a survival model's scale: see \link{families}.}
\item{mu, beta}{A value for each column of the design, in its order.}
\item{Sigma, Sigma_0}{A symmetric positive definite matrix.}
\item{dispersion}{A fixed value, or a prior on its square root such as \code{\link{scale_exponential}(1)}.
With \code{NULL}, a quasi family estimates it, and a negative binomial model or one with group terms
draws it under the default prior. Any other holds it at 1, with a warning in the Gaussian and Gamma families.}
\item{shape, rate}{Of the Gamma prior on 1 / dispersion.}
\item{max_disp_perc}{Only if it is given, a bound left at \code{NULL} moves to this percentile of an
approximate posterior. By default nothing is truncated.}
\item{disp_lower, disp_upper}{Bounds on the dispersion. Drawn with the coefficients outside the Gaussian
family or beside group terms, it gets wide ones, which the fit reports as \code{sim_bounds}.}
\item{object}{A fit.}
\item{...}{Refused.}
}
\value{
A list of class \code{"pfamily"}: the constructor's name (\code{pfamily}), its arguments
(\code{prior_list}), the families and links that it suits (\code{okfamilies}, \code{plinks}), and its
sampler (\code{simfun}). The default prior's \code{prior_list} also has a \code{root} of \code{Sigma}, which
holds more digits and is used unless \code{Sigma} is changed.
}
\seealso{\code{\link{Prior_Setup}}}
\examples{
dIndependent_Normal_Gamma(c(0, 3), diag(c(400, 4)), shape = 2, rate = 200)
}
