# Numbers and text laid out for the console.

print_call <- function(call, after = "") {
  # do.call() puts whole data sets in a call.
  lines <- deparse(call, nlines = 8L)
  text <- paste(c(lines, if (length(lines) == 8L) "..."), collapse = " ")
  print_lines(c("", "Call:", text, after), 4L)
}

# Each number in its own format, since their scales differ.
print_each <- function(values, digits) {
  print(vapply(values, format, "", digits = digits), quote = FALSE, print.gap = 2L)
}

print_table <- function(title, table, digits) {
  cat(title, ":\n", sep = "")
  print(table, digits = digits)
  cat("\n")
}

print_lines <- function(lines, exdent = 2L) {
  writeLines(strwrap(lines, getOption("width"), exdent = exdent))
}

with_commas <- function(count) format(count, big.mark = ",", scientific = FALSE, trim = TRUE)

# A matrix as text. Each row stops at the place where its `spread` has `digits` - 2 digits.
rounded_to <- function(values, spread, digits = 4L) {
  power <- function(number) floor(log10(abs(number)))
  values <- as.matrix(values)
  known <- rep_len(is.finite(spread) & spread > 0, length(values))
  last <- ifelse(known, power(spread) - max(digits, 4L) + 3L, power(values) - digits + 1L)
  last[!is.finite(last)] <- 0
  shown <- ifelse(abs(values) < 10^last / 2, 0, values)
  fixed <- sprintf("%.*f", as.integer(pmin(pmax(-last, 0), 20)), shown)
  kept <- pmin(pmax(power(shown) - last, 0), 14)
  scientific <- sprintf("%.*e", as.integer(replace(kept, is.na(kept), 0)), shown)
  values[] <- ifelse(last < -7 | last > 3, ifelse(shown %in% 0, "0", scientific), fixed)
  values
}

# Pads numbers so that their decimal points line up.
on_the_point <- function(text) {
  after <- nchar(sub("^[^.e]*", "", text))
  paste0(text, strrep(" ", max(after) - after))
}

# Prints a matrix of text. A name that would push its row past the margin gets a line of its own.
print_cells <- function(cells) {
  width <- getOption("width")
  columns <- function(pad) {
    padded <- lapply(seq_len(ncol(cells)), function(index) {
      format(c(colnames(cells)[index], pad(cells[, index])), justify = "right")
    })
    do.call(paste, c("", padded, sep = "  "))
  }
  rows <- columns(on_the_point)
  if (nchar(rows[1L]) > width - 12L) rows <- columns(identity)
  names <- c("", rownames(cells))
  long <- nchar(names, "width") > max(width - nchar(rows[1L]), 0L)
  rows <- paste0(format(replace(names, long, "")), rows)
  above <- ifelse(long, paste0(names, "\n"), "")
  writeLines(paste0(above, sub(" +$", "", rows)))
}
