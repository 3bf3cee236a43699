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
\code{dNormal} \tab N(\code{mu}, \code{Sigma}) \tab fixed \tab all \cr
\code{dNormal_Gamma} \tab N(\code{mu}, dispersion \code{Sigma_0}) \tab Gamma \tab Gaussian \cr
\code{dIndependent_Normal_Gamma} \tab N(\code{mu}, \code{Sigma}) \tab Gamma \tab Gaussian \cr
\code{dGamma} \tab fixed at \code{beta} \tab Gamma \tab Gaussian, Gamma
}
\code{pfamily} returns the prior of a fit.
}
\usage{
dNormal(mu, Sigma, dispersion = NULL)
dNormal_Gamma(mu, Sigma_0, shape, rate)
dIndependent_Normal_Gamma(mu, Sigma, shape, rate, max_disp_perc = 0.99,
                          disp_lower = NULL, disp_upper = NULL)
dGamma(shape, rate, beta, max_disp_perc = 0.99, disp_lower = NULL,
       disp_upper = NULL)
pfamily(object, ...)
}
\arguments{
\item{mu, beta}{A value for each column of the design, in its order.}
\item{Sigma, Sigma_0}{A symmetric positive definite matrix.}
\item{dispersion}{The fixed dispersion. \code{NULL} has a quasi family estimate it, and is otherwise 1,
with a warning in the Gaussian and Gamma families.}
\item{shape, rate}{Of the Gamma prior on 1 / dispersion.}
\item{max_disp_perc}{Only if it is given, a bound left at \code{NULL} moves to this percentile of an
approximate posterior. By default nothing is truncated.}
\item{disp_lower, disp_upper}{Bounds on the dispersion.}
\item{object}{A fit.}
\item{...}{Refused.}
}
\value{
A list of class \code{"pfamily"}: the constructor's name (\code{pfamily}), its arguments
(\code{prior_list}), the families and links that it suits (\code{okfamilies}, \code{plinks}), and its
sampler (\code{simfun}).
}
\seealso{\code{\link{Prior_Setup}}}
\examples{
dIndependent_Normal_Gamma(c(0, 3), diag(c(400, 4)), shape = 2, rate = 200)
}
