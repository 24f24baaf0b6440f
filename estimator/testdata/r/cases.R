# The cases that expected.R and baseline.R share. Only austria needs the reference data.
source("ssmrcd.R")

simulated <- function(file, side) {
  x <- read.csv(file.path("..", paste0(file, ".gz"))); coords <- as.matrix(x[c("x", "y")])
  list(id = x$id, X = as.matrix(x[grep("^v", names(x))]), coords = coords, groups = grid_groups(coords, side))
}

austria <- function() {
  x <- read.csv(file.path(Sys.getenv("GEOSTRAY_REFERENCE"), "data/austria/stations-2021.csv"))
  list(id = x$name, X = as.matrix(x[c("p", "s", "vv", "t", "rsum", "rel")]),
       coords = as.matrix(x[c("lon", "lat")]), groups = as.integer(factor(x$area)))
}

cases <- list(austria = austria,
              `moving-p5` = function() simulated("moving-p5.csv", 5),
              `field-p5` = function() simulated("field-p5.csv", 5),
              `moving-p20` = function() simulated("moving-p20.csv", 5),
              `moving-p5-n100` = function() simulated("moving-p5.csv", 10))

detect <- function(case) {
  fit <- ssmrcd(case$X, case$groups, inverse_distance(case$coords, case$groups))
  fit$distances <- next_distances(case$X, case$groups, fit$cov, nearest(case$coords, 10))
  fit$cutoff <- upper_fence(fit$distances)
  fit
}
