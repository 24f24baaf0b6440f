# Rscript noncentral.R > noncentral.json
# pchisq loses digits above a non-centrality of 1000; there R sums the Poisson mixture itself.
cases <- expand.grid(z = c(-5, -2, -0.5, 0, 1, 3, 6), df = c(1, 2, 5, 31), ncp = c(0, 0.01, 1, 7.5, 60, 999, 2e4, 9e5, 2e6, 1e9))
cases$x <- signif(with(cases, pmax(df + ncp + z * sqrt(2 * df + 4 * ncp), 10^(z - 1))), 12)
cases$p <- mapply(function(x, df, ncp) {
  if (ncp < 1000) return(pchisq(x, df, ncp))
  j <- qpois(1e-17, ncp / 2):qpois(1e-17, ncp / 2, lower.tail = FALSE)
  sum(dpois(j, ncp / 2) * pchisq(x, df + 2 * j))
}, cases$x, cases$df, cases$ncp)
cat(gsub("},", "},\n", jsonlite::toJSON(cases[c("x", "df", "ncp", "p")], digits = I(15)), fixed = TRUE), "\n", sep = "")
