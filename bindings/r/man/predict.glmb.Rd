\name{predict.glmb}
\alias{predict.glmb}
\alias{fitted.glmb}
\alias{simulate.glmb}
\alias{residuals.glmb}
\title{Predictions, Simulated Responses and Residuals}
\description{
\code{predict} gives draws of the mean or the linear predictor, and \code{simulate} draws of a new
response. A binomial response is a proportion.
}
\usage{
\method{predict}{glmb}(object, newdata = NULL, type = "link", se.fit = FALSE,
        dispersion = NULL, terms = NULL, na.action = na.pass, olddata = NULL,
        ..., offset = NULL, re.form = NULL, allow.new.levels = NULL,
        times = NULL)
\method{fitted}{glmb}(object, newdata = NULL, ..., offset = NULL, re.form = NULL,
       allow.new.levels = NULL)
\method{simulate}{glmb}(object, nsim = 1, seed = NULL, ..., newdata = NULL,
         offset = NULL, weights = NULL, pred = NULL, prior.weights = NULL,
         family = NULL, re.form = NULL, allow.new.levels = NULL)
\method{residuals}{glmb}(object, ysim = NULL, ..., type = NULL)
}
\arguments{
\item{object}{A fit.}
\item{newdata}{A data frame, or a matrix for a fit from \code{\link{rglmb}}. It must supply the
variables of the model's offset, unless \code{offset} is given. A new row is read as the fitted ones
were, with their means, bases and levels, or the expression that prevents this is refused by name.}
\item{type}{For \code{predict}, \code{"link"}, \code{"response"}, \code{"probs"}, which is the multinomial's default, or \code{"survival"}. For
\code{residuals}, \code{"deviance"}, \code{"pearson"}, \code{"response"} or \code{"working"}. The default is the
first, or \code{"response"} in the \link{families} that have no deviance.}
\item{times}{Those at which survival is predicted: see \code{\link{survival_curves}}.}
\item{na.action}{What to do with incomplete new rows. By default they give \code{NA}.}
\item{offset}{The whole offset of each row, in place of the model's.}
\item{re.form}{The group terms whose fitted effects are used: \code{NULL} for all, \code{NA} or \code{~0}
for none, or a formula such as \code{~ (1 | g)}. As in \pkg{lme4}, \code{predict} puts the effects of the
others at 0, and \code{simulate} draws new ones. The default of \code{simulate} keeps every fitted effect,
where that of \pkg{lme4} keeps none.}
\item{allow.new.levels}{A group that the fit has not seen gets an effect drawn from the population, which its
rows share. \code{NULL} reports such groups in a message, \code{TRUE} does not, and \code{FALSE} refuses them.
A row whose group is \code{NA} gives \code{NA}, but with \code{TRUE} it is in a new group of its own.}
\item{seed}{If given, it seeds this call, and R's generator is left as it was.}
\item{weights, prior.weights}{Weights or trials. They default to those of the fit. New rows get theirs from the
variables that the fit used, and otherwise 1.}
\item{pred}{Means to simulate around, from \code{predict(type = "response")}. It may have only some of
the draws. If the dispersion was drawn, those for new rows must be the first draws.}
\item{ysim}{Responses from \code{simulate}, to use in place of the data.}
\item{se.fit, dispersion, terms, nsim}{They have no effect, and warn of that.}
\item{olddata, family}{For scripts written for \pkg{glmbayes}. The fit already knows both.}
\item{...}{Refused.}
}
\value{A matrix with a row for each draw and a column for each case. Probabilities and survival have a
third dimension, for the categories or times.}
\examples{
fit <- glmb(Claims ~ Age + offset(log(Holders)), poisson, data = MASS::Insurance)
young <- data.frame(Age = "<25", Holders = c(100, 200))
colMeans(predict(fit, young, type = "response"))
apply(simulate(fit, newdata = young), 2, quantile, c(0.05, 0.95))
}
