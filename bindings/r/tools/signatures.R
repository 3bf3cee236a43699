# Writes the table through which src/call.c reaches the library: Rscript signatures.R HEADER OUTPUT
# It holds the header's constants, and the functions that the package's R code names in a string. A
# string that ends in "_" names all that start with it.

paths <- commandArgs(trailingOnly = TRUE)
header <- paste(readLines(paths[1L], encoding = "UTF-8"), collapse = "\n")
header <- gsub("(?s)/\\*.*?\\*/", "", header, perl = TRUE)
found <- function(pattern, text = header) {
  unlist(regmatches(text, gregexpr(pattern, text, perl = TRUE)))
}

constants <- found("(?<=#define IIDGLM_)\\w+(?= -?[0-9])")
handles <- found("(?<=typedef struct iidglm_)\\w+")
callbacks <- found("(?<=\\(\\*iidglm_)\\w+")
declarations <- gsub("\\s+", " ", found("(?<=\niidglm_status iidglm_)\\w+\\([^;]*(?=\\);)"))
functions <- sub("\\(.*", "", declarations)
strings <- found("(?<=\")[a-z0-9_]+(?=\")", unlist(lapply(dir("R", full.names = TRUE), readLines)))
starts <- strings[endsWith(strings, "_")]
used <- functions %in% strings | vapply(functions, function(f) any(startsWith(f, starts)), NA)

numbers <- c(double = "REAL", int32_t = "I32", uint32_t = "U32", uint64_t = "U64", size_t = "SIZE")
elements <- c(numbers, char = "TEXT", stats::setNames(rep("HANDLE", length(handles)), handles))

role_of <- function(declaration, type, stars, following) {
  if (type %in% callbacks) return("CALLBACK")
  if (type == "void") return("CLOSURE")
  if (stars == 0L) return(if (endsWith(declaration, " layout")) "LAYOUT" else "VALUE")
  # An array of texts that is read is followed by its count.
  read <- if (type == "char") grepl("count$", following) else startsWith(declaration, "const")
  if (read) "ARRAY" else "OUTPUT"
}

# A parameter's line of the table, and the expression that passes it.
parameter <- function(declaration, index, names) {
  name <- names[index]
  type <- sub("^(const )?(iidglm_)?(\\w+).*", "\\3", declaration)
  stars <- nchar(gsub("[^*]", "", declaration)) - type %in% c("char", "void", handles)
  measured <- sub("_length$", "", name) %in% names[-index]
  role <- if (measured) "LENGTH" else role_of(declaration, type, stars, names[index + 1L])
  element <- if (type %in% names(elements)) elements[[type]] else "HANDLE"
  if (type == "double" && stars == 2L) element <- "ARRAYS"
  detail <- if (measured) match(sub("_length$", "", name), names) else match(type, handles, 0L)
  member <- if (stars == 0L && type %in% names(numbers)) tolower(element) else "pointer"
  passed <- sprintf("a[%d].%s", index - 1L, member)
  if (role == "CALLBACK") passed <- sprintf("%s ? on_%s : NULL", passed, type)
  c(sprintf("{\"%s\", AS_%s, OF_%s, %d}", name, role, element, detail - 1L), passed)
}

function_lines <- function(declaration, name) {
  parts <- trimws(strsplit(sub(".*\\(", "", declaration), ",")[[1L]])
  names <- sub(".*\\W", "", parts)
  table <- mapply(parameter, parts, seq_along(parts), MoreArgs = list(names))
  c(
    sprintf("static const parameter parameters_%s[] = {%s};", name, toString(table[1L, ])),
    sprintf("static iidglm_status call_%s(const argument *a) {", name),
    sprintf("    return iidglm_%s(%s);\n}", name, toString(table[2L, ]))
  )
}

listed <- function(type, name, entries) {
  c(sprintf("static const %s %s[] = {", type, name), paste0("    ", entries, ","), "};")
}

# In the order of strcmp(), for a binary search.
sorted <- sort(functions[used], method = "radix")
writeLines(con = paths[2L], c(
  sprintf("static void free_%1$s(void *handle) { iidglm_%1$s_free(handle); }", handles),
  listed("handle_kind", "handle_kinds", sprintf("{\"%1$s\", free_%1$s}", handles)),
  listed("constant", "constants", sprintf("{\"%s\", IIDGLM_%s}", tolower(constants), constants)),
  unlist(Map(function_lines, declarations[used], functions[used])),
  listed("signature", "signatures", sprintf(
    "{\"%1$s\", call_%1$s, parameters_%1$s, COUNT(parameters_%1$s)}", sorted
  ))
))
