# pak, remotes and pkgbuild run this in a clone before R CMD build, which follows the links in
# src/rust to the crate. Where Git has made text files of them, as on Windows, copies replace those.

if (!dir.exists("src/rust/src")) {
  parts <- dir("src/rust")
  unlink(file.path("src/rust", parts))
  stopifnot(file.copy(file.path("../..", parts), "src/rust", recursive = TRUE))
}
