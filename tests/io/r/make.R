# Makes the R files of this folder: Rscript make.R
survey <- data.frame(
  number = c(1, 0, NA, 1, 0),
  logical = c(TRUE, FALSE, TRUE, NA, FALSE),
  factor = factor(c("yes", "no", "no", "yes", NA), levels = c("yes", "no")),
  "größe" = c(NA, "n", "y", "y", "n"),
  row.names = paste0("p", 1:5)
)
# As the package haven keeps a column of an SPSS file.
survey$labelled <- structure(c(1, 2, 9, 2, 1), labels = c(Yes = 1, No = 2), na_values = 9)
saveRDS(survey, "survey.rds")

trees <- matrix(c(1L, 0L, 0L, 1L, 1L, 0L, 0L, 1L), 2, dimnames = list(c("oak", "ash"), NULL))
sparse <- Matrix::Matrix(t(trees), sparse = TRUE)
bare <- unname(t(trees))
nested <- list(title = "waves", first = survey)
trap <- function() stop("this was run")
save(survey, trees, sparse, bare, nested, trap, file = "workspace.rda", compress = "xz")

saveRDS(list(1:2e9), "long.rds")

steps <- c("nie", "selten", "oft", "immer")
factors <- data.frame(
  ordered = ordered(steps[c(1, 4, 2, 1)], steps),
  default = ordered(c("low", "medium", "high", "medium")),
  likert = factor(c("never", "often", "sometimes", "often")),
  plain = factor(steps[c(3, 4, 2, 1)], steps),
  region = factor(c("north", "south", "east", "north"))
)
saveRDS(factors, "factors.rds")

d <- data.frame(a = c(1, 0, 1, 0), b = c(0, 0, 1, 1))
fit <- lm(b ~ a, d)
# As the family of a glm has: bytecode, and an argument that was never evaluated.
fit$family <- compiler::cmpfun(function(link) function(x) link(x))(log)
others <- list(as.raw(1:3), as.environment("package:stats"), .BaseNamespaceEnv)
suppressWarnings(save(fit, others, d, file = "fitted.rda", compress = "xz"))

# Names in UTF-8, in Latin-1 as Windows has it, and in a native encoding, here CP1251.
heads <- c("größe", "\x80uro", "\xf1\xee\xed")
Encoding(heads) <- c("UTF-8", "latin1", "unknown")
saveRDS(setNames(cbind(d, d$a), heads), "encodings.rds")
