# In this folder: Rscript expected.R. Writes the reference values to $GEOSTRAY_REFERENCE/expected/*.json.
# Also needs Debian's r-cran-jsonlite and r-cran-rrcov. Row numbers count from 0.
source("cases.R")
folder <- file.path(Sys.getenv("GEOSTRAY_REFERENCE", "."), "expected"); dir.create(folder, FALSE)
put <- function(x, name) jsonlite::write_json(x, file.path(folder, paste0(name, ".json")), digits = I(15), auto_unbox = TRUE)

set.seed(1)
samples <- c(lapply(c(2:14, 25, 100, 501), function(n) round(rnorm(n), 3)),
             list(round(rexp(200), 3), round(-rexp(77), 3), c(1, 2, 2, 2, 3, 4), c(rep(0.1, 7), 0.3, 0.9, 2),
                  as.numeric(rpois(150, 2)), c(round(rnorm(40), 3), 1e6, -1e6)))
put(lapply(samples, function(x) list(x = x, median = median(x), qn = Qn(x), medcouple = mc(x, doScale = FALSE),
                                     hinges = fivenum(x)[c(2, 4)], upper_fence = upper_fence(x))), "univariate")

contaminated <- function(n, p) {
  X <- matrix(rnorm(n * p), n) %*% chol(0.6^abs(outer(1:p, 1:p, "-")))
  X[seq_len(n / 10), ] <- X[seq_len(n / 10), ] + 6 * rep((-1)^(1:p), each = n / 10)
  round(X, 3)
}
put(lapply(list(c(60, 2), c(200, 5), c(400, 8)), function(np) {
  X <- contaminated(np[1], np[2]); m <- covMcd(X, alpha = 0.75, nsamp = "deterministic", use.correction = FALSE)
  list(x = X, h = m$quan, subset = sort(m$best) - 1, log_det_of_subset_cov = c(determinant(cov(X[m$best, ]))$modulus),
       kept_by_reweighting = which(m$raw.weights == 1) - 1, center = m$center,
       cov_of_kept = cov(X[m$raw.weights == 1, ]))
}), "mcd")
put(lapply(list(c(11, 6), c(20, 30), c(100, 4)), function(np) {
  X <- contaminated(10 * ceiling(np[1] / 10), np[2])[seq_len(np[1]), ]; m <- rrcov::CovMrcd(X, alpha = 0.75)
  list(x = X, h = m@quan, rho = m@rho, subset = sort(m@best) - 1, center = c(m@center), cov = unname(m@cov))
}), "mrcd")

for (name in names(cases)) {
  case <- cases[[name]](); set.seed(1); fit <- detect(case)
  put(list(lambda = 0.5, alpha = 0.75, k = 10, neighborhood_of_row = case$groups - 1, target = unname(fit$target),
           objective = fit$objective, next_distance = fit$distances, cutoff = fit$cutoff,
           outliers = I(case$id[fit$distances > fit$cutoff]),
           neighborhoods = lapply(seq_along(fit$areas), function(i) with(fit$areas[[i]],
             list(h = h, consistency = c, rho = rho, subset = fit$rows[[i]] - 1, mean = unname(fit$mean[[i]]), cov = unname(fit$cov[[i]]))))),
      paste0("ssmrcd-", name))
}
