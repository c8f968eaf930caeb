# The peer: R's huge on a table of doubles, stored by columns. Its start and its reading are not timed.
# Arguments: the file, its rows, its columns, and "fixed" for one penalty or "default" for the path.
arguments <- commandArgs(trailingOnly = TRUE)
shape <- as.integer(arguments[2:3])
x <- matrix(readBin(arguments[1], "double", prod(shape)), shape[1])
suppressMessages(library(huge))
set.seed(1)
seconds <- system.time(
  graph <- if (arguments[4] == "fixed") {
    huge(x, lambda = 0.17, method = "mb", verbose = FALSE)$path[[1]]
  } else {
    huge.select(huge(x, verbose = FALSE), verbose = FALSE)$refit
  }
)[["elapsed"]]
cat(seconds, t(Matrix::which(graph != 0, arr.ind = TRUE)) - 1)
