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

# Our rate over each peer's.
print_ratios <- function(title, names, ours, rates) {
  with_mean <- function(ratio) c(ratio, exp(mean(log(ratio), na.rm = TRUE)))
  ratios <- lapply(rates, function(rate) with_mean(ours / rate))
  print_table(title, c(list(Case = c(names, "geometric mean")), ratios))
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
