Boston_centered <- local({
  boston <- MASS::Boston
  predictors <- names(boston) != "medv"
  boston[predictors] <- lapply(boston[predictors], function(column) column - mean(column))
  boston
})
