# Rscript sample_peers.R FILE...: fit R's graph learners, each at its defaults, to CSV tables.
# It prints a line per file and method: the method, then the ends of each edge, counted from 0.

# huge collects garbage by hand at every step. That changes no result, and takes most of its time.
unlockBinding("gc", baseenv())
assign("gc", function(...) NULL, baseenv())

selected <- function(x, ...) {
  huge::huge.select(huge::huge(x, verbose = FALSE), verbose = FALSE, ...)$refit
}
methods <- list(
  "huge" = selected,
  "huge with StARS" = function(x) selected(x, criterion = "stars"),
  "qgraph" = function(x) qgraph::EBICglasso(cor(x), nrow(x), verbose = FALSE)
)

for (file in commandArgs(trailingOnly = TRUE)) {
  x <- as.matrix(read.csv(file, header = FALSE))
  for (name in names(methods)) {
    set.seed(1)
    graph <- as.matrix(methods[[name]](x))
    ends <- which(graph != 0 & upper.tri(graph), arr.ind = TRUE) - 1
    cat(name, t(ends), "\n", sep = "\t")
  }
}
