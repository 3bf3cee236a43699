# Runs the R blocks of each Markdown page named on the command line, and checks the output that they
# show. With --update it first rewrites that output, the pictures and the R package's vignette.
#
# The blocks of one page run in order in a fresh R process, and a warning is a failure. A block that
# has a line starting with "#>" shows its output. A PNG right after a block is its plot.

vignette_source <- "docs/getting-started.md"
vignette_folder <- "bindings/r/vignettes"

# A seed's draws may differ between processors. Output that is not the same to the letter must then
# have the same words, and numbers within this many standard deviations of those from other seeds.
other_seeds <- 10L
deviations <- 9

r_blocks <- function(page, lines) {
  fences <- grep("^ *```", lines)
  lapply(fences[tolower(trimws(lines[fences])) == "```r"], function(open) {
    close <- min(fences[fences > open])
    body <- lines[seq(open + 1L, close - 1L)]
    is_output <- grepl("^#>", body)
    picture <- sub("^!\\[.*\\]\\((.*\\.png)\\)$|.*", "\\1", c(lines, "", "")[close + 2L])
    list(
      open = open, close = close, body = body, code = body[!is_output], shown = any(is_output),
      picture = if (nzchar(picture)) file.path(normalizePath(dirname(page)), picture)
    )
  })
}

# Runs in the page's own process. Gives each block's code, with its output after each expression.
run_blocks <- function(blocks, shift) {
  options(warn = 2L, width = 80L)
  assign("set.seed", function(seed) base::set.seed(seed + shift), globalenv())
  lapply(seq_along(blocks), function(index) {
    code <- blocks[[index]]$code
    grDevices::png(paste0(index, ".png"), 1200L, 560L, res = 144L, pointsize = 10L)
    on.exit(grDevices::dev.off())
    expressions <- parse(text = code, keep.source = TRUE)
    lines <- as.list(code)
    for (at in seq_along(expressions)) {
      output <- utils::capture.output(withCallingHandlers(
        invisible(source(exprs = expressions[at], print.eval = TRUE)),
        message = function(said) {
          if (!inherits(said, "packageStartupMessage")) {
            writeLines(strwrap(conditionMessage(said), 80L))
          }
          invokeRestart("muffleMessage")
        }
      ))
      last <- attr(expressions, "srcref")[[at]][3L]
      lines[[last]] <- c(lines[[last]], trimws(sprintf("#> %s", output), "right"))
    }
    unlist(lines)
  })
}

# The blocks as they run, with `shift` added to each seed. With `update`, the pictures are replaced.
run_page <- function(page, blocks, shift = 0L, update = FALSE) {
  scratch <- tempfile()
  dir.create(scratch)
  before <- setwd(scratch)
  on.exit(setwd(before))
  saveRDS(list(run = run_blocks, blocks = blocks, shift = shift), "job")
  writeLines('with(readRDS("job"), saveRDS(run(blocks, shift), "result"))', "page.R")
  status <- system2(file.path(R.home("bin"), "Rscript"), "page.R", stdout = "log", stderr = "log")
  if (status != 0L) {
    writeLines(utils::tail(readLines("log"), 20L))
    stop("the R code of ", page, " failed")
  }
  for (index in seq_along(blocks)) {
    picture <- blocks[[index]]$picture
    if (is.null(picture)) next
    drawn <- paste0(index, ".png")
    if (!file.exists(drawn)) stop(page, ": the block before ", basename(picture), " draws nothing")
    if (update) file.copy(drawn, picture, overwrite = TRUE)
    if (!file.exists(picture)) stop(page, ": ", picture, " is missing")
  }
  readRDS("result")
}

number <- "-?[0-9]+(,[0-9]{3})*(\\.[0-9]+)?(e[-+][0-9]+)?"

# A bound such as "< 0.001" counts as its number.
words_of <- function(lines) {
  gsub("[[:space:]]+", "", paste(gsub(paste0("(< ?)?", number), "0", lines), collapse = "|"))
}

numerals_of <- function(lines) unlist(regmatches(lines, gregexpr(number, lines)))

values_of <- function(numerals) as.double(gsub(",", "", numerals))

last_places <- function(numerals) {
  decimals <- nchar(sub("^[^.]*\\.?([0-9]*).*", "\\1", numerals))
  exponents <- ifelse(grepl("e", numerals), sub(".*e", "", numerals), "0")
  10^(as.double(exponents) - decimals)
}

agrees <- function(shown, runs) {
  runs <- Filter(function(run) words_of(run) == words_of(shown), runs)
  if (length(runs) < other_seeds / 2) return(FALSE)
  numerals <- numerals_of(shown)
  values <- do.call(rbind, lapply(runs, function(run) values_of(numerals_of(run))))
  allowed <- deviations * apply(values, 2L, stats::sd) + 1.001 * last_places(numerals)
  all(abs(values_of(numerals) - colMeans(values)) <= allowed)
}

check_output <- function(page, blocks, result) {
  differs <- function(block, now) block$shown && !identical(block$body, now)
  differing <- which(mapply(differs, blocks, result))
  if (length(differing) == 0L) return("the output is as shown")
  runs <- lapply(seq_len(other_seeds), run_page, page = page, blocks = blocks)
  for (index in differing) {
    if (agrees(blocks[[index]]$body, lapply(runs, `[[`, index))) next
    writeLines(c("Shown:", blocks[[index]]$body, "", "Now:", result[[index]]))
    stop(page, ", line ", blocks[[index]]$open, ", shows other output; run `make r-docs`")
  }
  "the output is as shown, within Monte Carlo error"
}

# The page under a header. Its blocks are not run again, so the vignette shows the checked output.
as_vignette <- function(lines) {
  title <- sub("^# ", "", lines[1L])
  c(
    "---", paste("title:", title), "---", "", "<!--", paste0("%\\VignetteIndexEntry{", title, "}"),
    "%\\VignetteEngine{knitr::knitr}", "%\\VignetteEncoding{UTF-8}",
    paste0("`make r-docs` writes this file from ", vignette_source, "."), "-->",
    gsub(paste0("](../", vignette_folder, "/"), "](", lines[-1L], fixed = TRUE)
  )
}

check_vignette <- function(lines, update) {
  file <- file.path(vignette_folder, "getting-started.Rmd")
  if (update) writeLines(as_vignette(lines), file)
  if (!identical(readLines(file), as_vignette(lines))) stop(file, " is stale; run `make r-docs`")
}

check_page <- function(page, update) {
  lines <- readLines(page, encoding = "UTF-8")
  blocks <- r_blocks(page, lines)
  shown <- vapply(blocks, `[[`, NA, "shown")
  if (length(blocks) == 0L || (update && !any(shown))) return(0L)
  result <- run_page(page, blocks, update = update)
  if (update) {
    for (index in rev(which(shown))) {
      block <- blocks[[index]]
      lines <- c(lines[seq_len(block$open)], result[[index]], lines[block$close:length(lines)])
    }
    writeLines(lines, page, useBytes = TRUE)
  }
  verdict <- if (any(shown)) check_output(page, r_blocks(page, lines), result)
  if (page == vignette_source) check_vignette(lines, update)
  cat(page, ": ran ", length(blocks), " R blocks", sprintf("; %s", verdict), "\n", sep = "")
  length(blocks)
}

arguments <- commandArgs(trailingOnly = TRUE)
pages <- setdiff(arguments, "--update")
stopifnot(sum(vapply(pages, check_page, 0L, "--update" %in% arguments)) > 0L)
