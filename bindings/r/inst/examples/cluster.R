# One posterior, drawn by several workers. Each takes its own stream of one seed, so the draws are
# independent and do not depend on which machine made them. For several machines, give
# makeCluster() their names.

draw_stream <- function(stream) {
  prior <- iidglm::dNormal(c(0, 0, 0), diag(c(10, 0.1, 0.1)^2))
  fit <- iidglm::glmb(
    type ~ glu + bmi, binomial, prior,
    n = 5000, data = MASS::Pima.tr,
    sampling = iidglm::sampling_control(seed = 2024, stream = stream, threads = 1)
  )
  fit$coefficients
}

streams <- 1:4
workers <- parallel::makeCluster(2)
shards <- tryCatch(
  {
    parallel::clusterCall(workers, eval, call(".libPaths", .libPaths()))
    parallel::parLapply(workers, streams, draw_stream)
  },
  finally = parallel::stopCluster(workers)
)

draws <- do.call(rbind, shards)
print(colMeans(draws))
