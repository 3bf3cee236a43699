# Runs the R code blocks of each Markdown page named on the command line. The blocks of one page
# run in order in a fresh R process, and a warning is a failure.

r_blocks <- function(page) {
  lines <- trimws(readLines(page, encoding = "UTF-8"))
  fences <- grep("^```", lines)
  opens <- fences[tolower(lines[fences]) == "```r"]
  lapply(opens, function(open) lines[seq(open + 1L, min(fences[fences > open]) - 1L)])
}

run_page <- function(page) {
  blocks <- r_blocks(page)
  if (length(blocks) == 0L) return(0L)
  scratch <- tempfile()
  dir.create(scratch)
  before <- setwd(scratch)
  on.exit(setwd(before))
  writeLines(c("options(warn = 2)", unlist(blocks)), "page.R")
  status <- system2(file.path(R.home("bin"), "Rscript"), "page.R", stdout = "log", stderr = "log")
  if (status != 0L) {
    writeLines(utils::tail(readLines("log"), 20L))
    stop("the R code of ", page, " failed")
  }
  cat(page, ": ran ", length(blocks), " R blocks\n", sep = "")
  length(blocks)
}

stopifnot(sum(vapply(commandArgs(trailingOnly = TRUE), run_page, 0L)) > 0L)
