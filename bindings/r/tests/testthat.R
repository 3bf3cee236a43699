library(testthat)
library(iidglm)

test_check("iidglm")
