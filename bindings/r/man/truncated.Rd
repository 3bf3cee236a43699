\name{truncated}
\alias{pnorm_ct}
\alias{rnorm_ct}
\alias{rgamma_ct}
\alias{pinvgamma_ct}
\alias{qinvgamma_ct}
\alias{rinvgamma_ct}
\title{Normal, Gamma and Inverse-Gamma Distributions on an Interval}
\description{Probabilities, quantiles and draws that stay accurate on narrow or far intervals.}
\usage{
pnorm_ct(a = -Inf, b = Inf, mu = 0, sigma = 1, log.p = TRUE, Diff = FALSE)
rnorm_ct(n, lgrt, lglt, mu = 0, sigma = 1)
rgamma_ct(n, shape, rate, lower_prec = NULL, upper_prec = NULL)
pinvgamma_ct(dispersion, shape, rate)
qinvgamma_ct(p, shape, rate, disp_upper, disp_lower)
rinvgamma_ct(n, shape, rate, disp_upper, disp_lower)
}
\arguments{
\item{a, b}{The ends of the interval.}
\item{mu, sigma}{The mean and standard deviation before truncation.}
\item{log.p}{Whether to return the log of the probability.}
\item{Diff}{Whether \code{b} is the interval's width.}
\item{n}{The number of draws, or a vector of that length.}
\item{lgrt, lglt}{The log probabilities above the lower end and below the upper end.}
\item{shape, rate}{Of the Gamma variable, whose reciprocal is inverse-Gamma.}
\item{lower_prec, upper_prec}{Bounds on the Gamma variable, or \code{NULL} for none.}
\item{disp_upper, disp_lower}{Bounds on its reciprocal. The upper one comes first.}
\item{dispersion}{Values at which to take the untruncated distribution function.}
\item{p}{Probabilities.}
}
\value{A numeric vector. Arguments are recycled, and \code{NA} gives \code{NA}.}
\examples{
pnorm_ct(40, 41)
rnorm_ct(3, pnorm(40, lower.tail = FALSE, log.p = TRUE), 0)
qinvgamma_ct(0.5, shape = 3, rate = 2, disp_upper = 4, disp_lower = 1)
}
