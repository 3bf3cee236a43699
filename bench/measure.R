# Runs the Rust program, and gathers a table's rows.

is_set <- function(name) nzchar(Sys.getenv(name))

# A quick run checks that the benchmark works. Its figures mean nothing.
shortened <- function(count) if (is_set("QUICK")) count / 20 else count

# In seconds.
longest_task <- 100

# The figures that the Rust program prints for one task.
measure <- function(task, path, count, threads = chains, file = NULL) {
  count <- format(ceiling(count), scientific = FALSE)
  arguments <- shQuote(c(task, path, count, threads, file))
  lines <- system2(program, arguments, stdout = TRUE, timeout = longest_task)
  if (!is.null(attr(lines, "status"))) stop("the task ", task, " failed or ran out of time")
  words <- do.call(rbind, strsplit(lines, " "))
  lapply(setNames(words[, 2], words[, 1]), type.convert, as.is = TRUE)
}

# As `measure`, with the draws as a matrix.
measure_draws <- function(task, path, count, threads = chains) {
  file <- tempfile()
  on.exit(unlink(file))
  run <- measure(task, path, count, threads, file)
  c(run, list(draws = matrix(readBin(file, "double", file.size(file) / 8), count, byrow = TRUE)))
}

failures <- NULL

# What fails gives `instead`, so that the rest is still measured, and the run fails at its end.
or_failure <- function(name, value, instead = NULL) {
  tryCatch(value, error = function(error) {
    failures <<- c(failures, paste0(name, ": ", conditionMessage(error)))
    message("Failed: ", failures[length(failures)])
    instead
  })
}

# A row for each case.
each_case <- function(row, cases) {
  rows <- do.call(rbind, Map(function(name, case) {
    message("Timing ", name)
    path <- write_case(case)
    on.exit(unlink(path))
    shape <- paste(figure(dim(case$x), 9), collapse = " × ")
    shape <- paste(c(shape, figure(term_effects(case), 9)), collapse = " + ")
    or_failure(name, data.frame(name, shape, row(case, path)))
  }, names(cases), cases))
  if (is.null(rows)) stop("every case failed")
  rows
}
