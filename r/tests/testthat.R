library(testthat)
library(bydegree)

test_check("bydegree")
