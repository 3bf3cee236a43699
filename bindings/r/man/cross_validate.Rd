\name{cross_validate}
\alias{cross_validate}
\alias{kfold.glmb}
\title{K-Fold Cross-Validation}
\description{
Fits the model without each fold in turn, under the fit's own prior, and scores the rows that were held out.
A group that is held out whole is predicted as a new one. \code{loo::kfold} calls this.
}
\usage{
cross_validate(fit, K = NULL, group = NULL, folds = NULL, n = NULL)
}
\arguments{
\item{fit}{A fit.}
\item{K}{The number of folds: 10, or the number of groups if that is less.}
\item{group}{The name of a variable, or a value for each row. Rows with one value stay in one fold.}
\item{folds}{The same, to give the folds themselves.}
\item{n}{The draws for each fold, by default as many as the fit has.}
}
\value{
A list of \code{estimates}, \code{pointwise} values and \code{folds}, which \code{loo::loo_compare} takes.
Use the same folds, or the same seed, for the fits that you compare.
}
\examples{
fit <- glmb(y ~ trt + lbase + (1 | subject), poisson, data = MASS::epil)
cross_validate(fit, K = 5, group = "subject")
}
