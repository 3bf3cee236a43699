\name{Boston_centered}
\alias{Boston_centered}
\docType{data}
\title{Boston House Values with Centred Predictors}
\description{\code{\link[MASS]{Boston}}, with the mean taken from every column but \code{medv}.}
\usage{Boston_centered}
\format{A data frame of 506 rows and 14 columns.}
\source{Computed from the \pkg{MASS} package, which credits Harrison and Rubinfeld (1978).}
\keyword{datasets}
