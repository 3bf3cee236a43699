# Usage: Rscript run.R PROGRAM OUTPUT_FOLDER, from this folder. `make bench` calls it, and passes
# the settings that docs/performance.md lists in the environment.

for (file in setdiff(list.files(pattern = "[.]R$"), "run.R")) source(file)
program <- commandArgs(trailingOnly = TRUE)[1]
output <- commandArgs(trailingOnly = TRUE)[2]
setting <- function(name) scan(text = Sys.getenv(name), what = "", quiet = TRUE)
only <- setting("ONLY")
is_chosen <- function(names) !length(only) | names %in% only

paths <- c(list.files(setting("CASES"), "[.]json$", full.names = TRUE), setting("ALSO"))
given <- read_cases(paths[is_chosen(case_names(paths))])
kinds <- vapply(given, function(case) {
  scaled <- length(case$terms) || is.list(case$prior$dispersion)
  wide <- any(term_widths(case) > 1) || length(case$terms) > 3
  c("terms", "scales", "tall", "fixed")[which.max(c(wide, scaled, nrow(case$x) >= 50000, TRUE))]
}, "")

# The built-in cases of a kind, unless a folder takes their place, and those that were given.
cases_of <- function(kind) {
  cases <- if (length(setting("CASES"))) list() else get(paste0(kind, "_cases"))()
  cases[names(given)[kinds == kind]] <- given[kinds == kind]
  cases[is_chosen(names(cases))]
}

on_cases <- function(part, cases) if (length(cases)) part(cases)
parts <- list(
  chains = function() on_cases(chains_part, cases_of("fixed")),
  scales = function() on_cases(scales_part, cases_of("scales")),
  terms = function() on_cases(terms_part, cases_of("terms")),
  ordinal = function() on_cases(ordinal_part, cases_of("ordinal")),
  survival = function() on_cases(survival_part, cases_of("survival")),
  groups = function() on_cases(groups_part, cases_of("groups")),
  tall = function() on_cases(tall_part, cases_of("tall")),
  fresh = function() on_cases(fresh_part, small_cases(cases_of("fixed"))),
  crowded = function() on_cases(crowded_part, cases_of("crowded")),
  threads = function() on_cases(threads_part, small_cases(cases_of("fixed"))),
  size = function() if (!length(c(only, setting("CASES")))) size_part(),
  large = function() on_cases(large_part, cases_of("large")),
  builds = function() if (is_set("BASE")) builds_part()
)
wanted <- if (length(setting("PART"))) setting("PART") else names(parts)
if (!all(wanted %in% names(parts))) stop("PART must be among: ", toString(names(parts)))

report <- file.path(output, "performance.md")
unlink(report)
print_machine()
for (part in wanted) {
  seconds <- system.time(or_failure(part, parts[[part]]()))[["elapsed"]]
  message("The part ", part, " took ", round(seconds), " s")
}
if (length(failures)) stop(paste(c("some cases failed", failures), collapse = "\n"))
if (tables == 0) stop("no case suits these settings")
