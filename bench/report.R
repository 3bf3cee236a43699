# Prints the benchmark's tables as Markdown, and draws its plot.

figure <- function(x, digits = 3) {
  text <- vapply(signif(x, digits), format, "", big.mark = ",", scientific = FALSE)
  ifelse(is.na(x), "-", text)
}

tables <- 0

# To the terminal and to the report.
say <- function(...) {
  for (file in c("", report)) cat(..., "\n", sep = "", file = file, append = TRUE)
}

print_table <- function(title, table) {
  tables <<- tables + 1
  cells <- lapply(table, function(column) if (is.numeric(column)) figure(column) else column)
  line <- function(cells) say("| ", paste(cells, collapse = " | "), " |")
  say("\n### ", title, "\n")
  line(names(table))
  line(rep("---", length(cells)))
  for (row in seq_along(cells[[1]])) line(vapply(cells, `[`, "", row))
}

print_machine <- function() {
  processor <- sub(".*: ", "", grep("^model name", readLines("/proc/cpuinfo"), value = TRUE))
  say(sprintf(
    "%d cores of %s (%s), %s, rstanarm %s, MCMCpack %s.",
    chains, c(processor, R.version$arch)[1], measure("auto", "logistic:9:2:9", 1)$instructions,
    utils::osVersion, packageVersion("rstanarm"), packageVersion("MCMCpack")
  ))
}

geometric_mean <- function(ratios) exp(mean(log(ratios), na.rm = TRUE))

# The columns that `row` does not name get a dash.
with_last_row <- function(table, row) {
  Map(function(column, last) {
    c(column, if (!is.null(last)) last else if (is.numeric(column)) NA else "-")
  }, table, row[names(table)])
}

# A table of rates, and under it our rate over each peer's.
print_rates <- function(title, table) {
  ratios <- lapply(table[names(table) %in% peer_names], function(rate) table$iidglm / rate)
  least <- function(ratio) if (all(is.na(ratio))) NA else min(ratio, na.rm = TRUE)
  means <- c(Case = "Our lead, geometric mean", lapply(ratios, geometric_mean))
  table <- with_last_row(table, means)
  print_table(title, with_last_row(table, c(Case = "Our least lead", lapply(ratios, least))))
}

# Fills in a sentence with the growth of some fields from one case to another, if both were run.
print_growth <- function(sentence, results, pair, fields) {
  if (all(pair %in% results$name)) {
    growth <- unlist(results[pair[2], fields] / results[pair[1], fields])
    say("\n", do.call(sprintf, c(sentence, as.list(figure(growth)))))
  }
}

peer_names <- c(nuts = "nuts-rs", rstanarm = "rstanarm", mcmcpack = "MCMCpack")

plot_comparison <- function(results, path) {
  rates <- as.matrix(results[c("rate", paste0(names(peer_names), ".rate"))])
  rows <- rank(results$rate)
  colours <- c("#0072B2", "#D55E00", "#009E73", "#777777")
  png(path, width = 1200, height = 200 + 45 * nrow(rates), res = 130)
  on.exit(dev.off())
  par(mar = c(4, 9, 2.5, 1), las = 1)
  matplot(
    rates, rows,
    log = "x", pch = c(19, 17, 15, 18), col = colours, cex = 1.3, axes = FALSE,
    xlab = "Effective draws per second, set-up and warm-up included", ylab = "",
    panel.first = abline(h = rows, v = 10^(0:7), col = "grey90")
  )
  axis(1, 10^(0:7), figure(10^(0:7)), cex.axis = 0.8)
  axis(2, rows, results$name, tick = FALSE, cex.axis = 0.9)
  legend(
    "top", c("iidglm", peer_names),
    pch = c(19, 17, 15, 18), col = colours, horiz = TRUE, bty = "n", inset = -0.1, xpd = TRUE
  )
}
