# In this folder: Rscript baseline.R [CASE...]
# Prints each case's seconds from data in memory to flags, with the paper's 6N random starts.
source("cases.R")
chosen <- commandArgs(TRUE)
for (name in if (length(chosen)) chosen else names(cases)) {
  case <- cases[[name]](); set.seed(1)
  cat(name, system.time(detect(case))[["elapsed"]], "\n")
}
