# The ssMRCD method as docs/method.md states it, in plain R: an executable statement of the
# mathematics, and a baseline to time. Needs Debian's r-cran-robustbase and r-cran-dbscan.
suppressMessages({ library(robustbase); library(dbscan) })

consistency <- function(p, share) if (share >= 1) 1 else share / pchisq(qchisq(share, p), p + 2)

# Qn, or a positive stand-in where more than half of the values tie.
spread <- function(v) {
  for (s in c(Qn(v), mean(abs(v - median(v))) * sqrt(pi / 2))) if (s > 1e-12) return(s)
  1
}

# The six deterministic h-subsets of Hubert, Rousseeuw and Verdonck (2012), one a column.
six_subsets <- function(z, h) {
  n <- nrow(z); p <- ncol(z)
  u <- scale(z, apply(z, 2, median), apply(z, 2, spread))
  ranks <- apply(u, 2, rank)
  radius <- sqrt(rowSums(u^2))
  corr <- function(m) { r <- suppressWarnings(cor(m)); r[is.na(r)] <- 0; diag(r) <- 1; r }
  pairwise <- diag(p)
  if (p > 1) for (ab in combn(p, 2, simplify = FALSE))
    pairwise[rbind(ab, rev(ab))] <- (Qn(u[, ab[1]] + u[, ab[2]])^2 - Qn(u[, ab[1]] - u[, ab[2]])^2) / 4
  shapes <- list(corr(tanh(u)), corr(ranks), corr(qnorm((ranks - 1/3) / (n + 1/3))),
                 crossprod(u / pmax(radius, 1e-12)),
                 cov(u[order(radius)[seq_len(max(2, ceiling(n / 2)))], , drop = FALSE]), pairwise)
  sapply(shapes, function(shape) {
    axes <- eigen(shape, symmetric = TRUE)$vectors
    v <- scale(u %*% axes, FALSE, apply(u %*% axes, 2, spread))
    centre <- apply(v %*% t(axes), 2, median) %*% axes
    sort(order(rowSums(sweep(v, 2, centre)^2))[seq_len(h)])
  })
}

# The least rho that brings the condition number of rho I + (1 - rho) S down to maxcond.
least_rho <- function(S, maxcond) {
  e <- range(eigen(S, symmetric = TRUE, only.values = TRUE)$values)
  excess <- e[2] - maxcond * max(e[1], 0)
  max(1e-6, if (excess > 0) excess / (excess + maxcond - 1) else 0)
}

prepare <- function(z, alpha, maxcond) {
  h <- ceiling(alpha * nrow(z)); c <- consistency(ncol(z), h / nrow(z))
  subsets <- six_subsets(z, h)
  rhos <- apply(subsets, 2, function(H) least_rho(c * cov(z[H, , drop = FALSE]), maxcond))
  kept <- rhos <= max(0.1, median(rhos))
  list(z = z, h = h, c = c, rho = max(rhos[kept]), subsets = subsets[, kept, drop = FALSE])
}

scatter <- function(a, H) a$rho * diag(ncol(a$z)) + (1 - a$rho) * a$c * cov(a$z[H, , drop = FALSE])

# Smoothed matrices, one flattened matrix a row; `mix` is (1 - lambda) I + lambda W.
smoothed <- function(areas, Hs, mix) mix %*% do.call(rbind, Map(function(a, H) c(scatter(a, H)), areas, Hs))

objective <- function(S) sum(apply(S, 1, function(s) det(matrix(s, sqrt(length(s))))))

concentrate <- function(areas, Hs, mix, maxsteps = 200) {
  for (step in seq_len(maxsteps)) {
    S <- smoothed(areas, Hs, mix)
    following <- lapply(seq_along(areas), function(i) {
      z <- areas[[i]]$z
      d <- mahalanobis(z, colMeans(z[Hs[[i]], , drop = FALSE]), matrix(S[i, ], ncol(z)))
      sort(order(d)[seq_len(areas[[i]]$h)])
    })
    if (identical(following, Hs)) break
    Hs <- following
  }
  list(subsets = Hs, objective = objective(smoothed(areas, Hs, mix)), steps = step)
}

inverse_distance <- function(coords, groups) {
  W <- 1 / as.matrix(dist(rowsum(as.matrix(coords), groups) / as.vector(table(groups))))
  diag(W) <- 0
  W / rowSums(W)
}

# `groups` numbers the neighborhoods 1..N. The objective is that of the whitened data.
ssmrcd <- function(X, groups, W, lambda = 0.5, alpha = 0.75, maxcond = 50,
                   target = covMcd(X, alpha = alpha, nsamp = "deterministic")$cov, starts = 6 * max(groups)) {
  X <- as.matrix(X); N <- max(groups)
  unit <- sqrt(diag(target))
  e <- eigen(cov2cor(target), symmetric = TRUE)
  root <- unit * e$vectors %*% diag(sqrt(e$values), ncol(X))
  Z <- t(solve(root, t(X)))
  areas <- lapply(seq_len(N), function(i) prepare(Z[groups == i, , drop = FALSE], alpha, maxcond))
  mix <- (1 - lambda) * diag(N) + lambda * W
  runs <- lapply(seq_len(starts), function(s)
    concentrate(areas, lapply(areas, function(a) a$subsets[, sample.int(ncol(a$subsets), 1)]), mix))
  best <- runs[[which.min(sapply(runs, `[[`, "objective"))]]
  S <- smoothed(areas, best$subsets, mix)
  rows <- lapply(seq_len(N), function(i) which(groups == i)[best$subsets[[i]]])
  list(target = target, areas = areas, mix = mix, rows = rows, objective = best$objective,
       objectives = sapply(runs, `[[`, "objective"),
       cov = lapply(seq_len(N), function(i) root %*% matrix(S[i, ], ncol(X)) %*% t(root)),
       mean = lapply(rows, function(r) colMeans(X[r, , drop = FALSE])))
}

# Each point's k nearest others in the plane, with those that tie with the k-th.
nearest <- function(coords, k) {
  found <- kNN(as.matrix(coords), 2 * k)
  lapply(seq_len(nrow(found$id)), function(i) found$id[i, found$dist[i, ] <= found$dist[i, k] * (1 + 1e-9)])
}

next_distances <- function(X, groups, covs, neighbors) {
  X <- as.matrix(X); inverses <- lapply(covs, solve)
  sapply(seq_len(nrow(X)), function(i)
    sqrt(min(mahalanobis(X[neighbors[[i]], , drop = FALSE], X[i, ], inverses[[groups[i]]], inverted = TRUE))))
}

upper_fence <- function(d) adjboxStats(d, doScale = FALSE)$fence[2]

# Cells of a side-by-side grid over the points' bounding box, numbered 1..N; upper edges are closed.
grid_groups <- function(coords, side) {
  cell <- apply(coords, 2, function(v) pmax(1, ceiling(side * (v - min(v)) / diff(range(v)) - 1e-9)))
  as.integer(factor((cell[, 2] - 1) * side + cell[, 1]))
}
