\name{influence.glmb}
\alias{influence.glmb}
\alias{hatvalues.glmb}
\alias{dfbeta.glmb}
\alias{dfbetas.glmb}
\alias{cooks.distance.glmb}
\alias{rstandard.glmb}
\alias{rstudent.glmb}
\alias{glmb.dffits}
\alias{glmb.covratio}
\alias{glmb.influence.measures}
\title{Influence of Each Row}
\description{
The measures of \code{\link{influence.measures}}, at the posterior mode and with the prior counted as
further observations. Under a flat prior they are those of \code{\link{glm}}.
}
\usage{
\method{influence}{glmb}(model, ..., do.coef = TRUE)
\method{hatvalues}{glmb}(model, ..., infl = influence(model))
\method{dfbeta}{glmb}(model, ..., infl = influence(model))
\method{dfbetas}{glmb}(model, ..., infl = influence(model))
\method{cooks.distance}{glmb}(model, ..., infl = influence(model))
\method{rstandard}{glmb}(model, ..., infl = influence(model),
          type = c("deviance", "pearson"))
\method{rstudent}{glmb}(model, ..., infl = influence(model))
glmb.dffits(model, infl = influence(model))
glmb.covratio(model, infl = influence(model))
glmb.influence.measures(model, infl = influence(model))
}
\arguments{
\item{model}{A fit, or the result of \code{\link{glmb.wfit}}.}
\item{do.coef}{Whether to include each row's effect on the coefficients.}
\item{type}{The kind of residual.}
\item{infl, ...}{Every measure is computed from \code{model}, so only its own \code{influence} is
accepted here.}
}
\value{As for the function of that name in \pkg{stats}. Rows of weight 0 are left out.}
\examples{
fit <- lmb(stack.loss ~ ., data = stackloss)
which.max(cooks.distance(fit))
summary(glmb.influence.measures(fit))
}
