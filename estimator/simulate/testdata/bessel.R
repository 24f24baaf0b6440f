# Rscript bessel.R > bessel.json
cases <- expand.grid(nu = c(0, 0.05, 0.5, 1, 1.5, 2.7, 3, 10, 25), x = c(1e-6, 0.01, 0.5, 1, 2, 7.3, 28, 100, 600))
cases$k <- besselK(cases$x, cases$nu)
cat(gsub("},", "},\n", jsonlite::toJSON(cases, digits = I(16)), fixed = TRUE), "\n", sep = "")
