# The greedy search of Buehlmann, Peters and Ernest (2014), without its pruning, as a peer for timing.
# It adds the edge that most lowers a log residual variance, until every pair is joined.
suppressMessages(library(mgcv))
data <- read.table(commandArgs(TRUE)[1])
p <- ncol(data)

score <- function(child, parents) {
  terms <- sprintf("s(%s, k = 10)", names(data)[parents])
  -log(var(residuals(gam(reformulate(terms, names(data)[child]), data = data))))
}

search <- function() {
  edges <- matrix(FALSE, p, p)
  reaches <- diag(p) > 0
  current <- -log(sapply(data, var))
  gains <- matrix(-Inf, p, p)
  stale <- seq_len(p)
  repeat {
    for (j in stale) for (i in which(!reaches[j, ] & !edges[, j])) {
      gains[i, j] <- score(j, c(which(edges[, j]), i)) - current[j]
    }
    gains[t(reaches) | edges] <- -Inf
    if (all(gains == -Inf)) return(edges)
    best <- arrayInd(which.max(gains), dim(gains))
    edges[best] <- TRUE
    stale <- best[2]
    current[stale] <- current[stale] + gains[best]
    reaches[reaches[, best[1]], reaches[stale, ]] <- TRUE
  }
}

elapsed <- system.time(edges <- search())[["elapsed"]]
stopifnot(sum(edges) == choose(p, 2))
cat(elapsed, format(packageVersion("mgcv")))
