# Fit glmnet to each node. Arguments: folder, lambda (0 for the default path), threshold, repeats.
# Reads data.csv (a count, then the spins), writes fits.csv (node, lambda, intercept, slopes), and
# prints the median seconds that the fits alone take.
suppressMessages(library(glmnet))
arguments <- commandArgs(trailingOnly = TRUE)
lambda <- as.numeric(arguments[2])
threshold <- as.numeric(arguments[3])
data <- as.matrix(read.csv(file.path(arguments[1], "data.csv"), header = FALSE)) + 0
counts <- data[, 1]
spins <- data[, -1]
nodes <- seq_len(ncol(spins))
predictors <- lapply(nodes, function(i) spins[, -i])
responses <- lapply(nodes, function(i) factor(spins[, i]))

fit <- function(i) {
  if (lambda == 0) {
    glmnet(predictors[[i]], responses[[i]], family = "binomial", weights = counts, thresh = threshold)
  } else {
    glmnet(predictors[[i]], responses[[i]], family = "binomial", weights = counts, thresh = threshold,
           lambda = lambda, intercept = FALSE, standardize = FALSE)
  }
}

fits <- lapply(nodes, fit)
times <- vapply(seq_len(as.integer(arguments[4])), function(unused) {
  start <- Sys.time()
  lapply(nodes, fit)
  as.numeric(Sys.time() - start, units = "secs")
}, 0)
rows <- lapply(nodes, function(i) cbind(i - 1, fits[[i]]$lambda, t(as.matrix(coef(fits[[i]])))))
write.table(do.call(rbind, rows), file.path(arguments[1], "fits.csv"), sep = ",",
            row.names = FALSE, col.names = FALSE)
cat(median(times))
