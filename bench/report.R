# Prints the benchmark's tables as Markdown, and draws its plot.

figure <- function(x, digits = 3) {
  text <- vapply(signif(x, digits), format, "", big.mark = ",", scientific = FALSE)
  ifelse(is.na(x), "-", text)
}

print_table <- function(title, table) {
  cells <- lapply(table, function(column) if (is.numeric(column)) figure(column) else column)
  line <- function(cells) cat("|", paste(cells, collapse = " | "), "|\n")
  cat("\n### ", title, "\n\n", sep = "")
  line(names(table))
  line(rep("---", length(cells)))
  for (row in seq_along(cells[[1]])) line(vapply(cells, `[`, "", row))
}

peer_names <- c(nuts = "nuts-rs", rstanarm = "rstanarm", mcmcpack = "MCMCpack")

print_comparison <- function(results) {
  of_peers <- function(field) setNames(results[paste0(names(peer_names), ".", field)], peer_names)
  rates <- of_peers("rate")
  print_table("Effective draws per second", c(
    list(Case = results$name, "n × p" = results$shape, iidglm = results$rate), rates
  ))
  ratios <- lapply(rates, function(rate) results$rate / rate)
  print_table("Times faster than each peer", c(
    list(Case = c(results$name, "geometric mean")),
    lapply(ratios, function(ratio) c(ratio, exp(mean(log(ratio), na.rm = TRUE))))
  ))
  print_table("Cost of a draw, and peak memory in MiB", c(
    list(
      Case = results$name, Route = results$route, Candidates = results$candidates,
      "Set-up, ms" = 1000 * results$set_up, Likelihoods = results$likelihoods,
      iidglm = results$peak
    ),
    of_peers("peak")
  ))
}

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
