version: "2"
run:
  build-tags: [external]
linters:
  default: standard
  enable: [bodyclose, copyloopvar, depguard, errorlint, gocognit, gocritic, intrange, misspell, modernize, nolintlint, revive, unconvert, unparam, usestdlibvars]
  settings:
    gocognit:
      min-complexity: 30
    # Imports point one way: cmd, connectors, pipeline, geo, estimator.
    depguard:
      rules:
        pipeline:
          files: ["${base-path}/pipeline/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: github.com/geostray/geostray/connectors, desc: connectors satisfy the pipeline's interfaces}
            - {pkg: github.com/nats-io, desc: NATS belongs in connectors}
            - {pkg: github.com/apache/arrow, desc: Arrow belongs in connectors}
            - {pkg: github.com/prometheus, desc: metrics belong in connectors}
            - {pkg: net/http, desc: HTTP belongs in connectors}
        geo:
          files: ["${base-path}/geo/**", "!$test"]
          list-mode: strict
          allow: [$gostd, github.com/paulmach/orb, golang.org/x/sync, github.com/geostray/geostray/geo, github.com/geostray/geostray/estimator]
        estimator:
          files: ["${base-path}/estimator/**", "!$test"]
          list-mode: strict
          allow: [$gostd, gonum.org/v1/gonum, golang.org/x/sys/cpu, golang.org/x/sync, github.com/geostray/geostray/estimator]
        mathematics:
          files: ["${base-path}/estimator/**", "${base-path}/geo/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: os, desc: the mathematics does no I/O}
            - {pkg: net, desc: the mathematics does no I/O}
            - {pkg: log, desc: the mathematics writes no logs}
  exclusions:
    presets: [std-error-handling]
formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/geostray/geostray]
