version: "2"
run:
  build-tags: [external]
linters:
  default: standard
  enable: [bodyclose, copyloopvar, depguard, errorlint, gocognit, gocritic, intrange, misspell, modernize, nolintlint, revive, unconvert, unparam, usestdlibvars]
  settings:
    gocognit:
      min-complexity: 30
    # Imports point down the table in docs/architecture.md.
    depguard:
      rules:
        service:
          files: ["${base-path}/connectors/service/**", "!$test"]
          list-mode: lax
          deny: [{pkg: github.com/geostray/geostray/connectors, desc: the service joins the connectors of a worker}]
          allow:
            - github.com/geostray/geostray/connectors/internal
            - github.com/geostray/geostray/connectors/service
            - github.com/geostray/geostray/connectors/broker
            - github.com/geostray/geostray/connectors/config
            - github.com/geostray/geostray/connectors/metrics
            - github.com/geostray/geostray/connectors/outdir
            - github.com/geostray/geostray/connectors/table
            - github.com/geostray/geostray/connectors/web
        webhook:
          files: ["${base-path}/connectors/webhook/**", "!$test"]
          list-mode: lax
          deny: [{pkg: github.com/geostray/geostray/connectors, desc: webhook builds on broker}]
          allow:
            - github.com/geostray/geostray/connectors/internal
            - github.com/geostray/geostray/connectors/broker
        output:
          files: ["${base-path}/connectors/output/**", "!$test"]
          list-mode: lax
          deny: [{pkg: github.com/geostray/geostray/connectors, desc: output builds on layerfile and web}]
          allow:
            - github.com/geostray/geostray/connectors/internal
            - github.com/geostray/geostray/connectors/layerfile
            - github.com/geostray/geostray/connectors/web
        outdir:
          files: ["${base-path}/connectors/outdir/**", "!$test"]
          list-mode: lax
          deny: [{pkg: github.com/geostray/geostray/connectors, desc: outdir builds on layerfile}]
          allow:
            - github.com/geostray/geostray/connectors/internal
            - github.com/geostray/geostray/connectors/layerfile
        config:
          files: ["${base-path}/connectors/config/**", "!$test"]
          list-mode: lax
          deny: [{pkg: github.com/geostray/geostray/connectors, desc: config builds on table}]
          allow:
            - github.com/geostray/geostray/connectors/internal
            - github.com/geostray/geostray/connectors/table
        table:
          files: ["${base-path}/connectors/table/**", "!$test"]
          list-mode: lax
          deny: [{pkg: github.com/geostray/geostray/connectors, desc: table needs no other connector}]
          allow:
            - github.com/geostray/geostray/connectors/internal
            - github.com/geostray/geostray/connectors/table/internal
        web:
          files: ["${base-path}/connectors/web/**", "!$test"]
          list-mode: lax
          deny: [{pkg: github.com/geostray/geostray/connectors, desc: web builds on layerfile}]
          allow:
            - github.com/geostray/geostray/connectors/layerfile
            - github.com/geostray/geostray/connectors/internal
            - github.com/geostray/geostray/connectors/web/internal
        other-connectors:
          files: ["${base-path}/connectors/**", "!${base-path}/connectors/table/**", "!${base-path}/connectors/web/**", "!${base-path}/connectors/webhook/**", "!${base-path}/connectors/config/**", "!${base-path}/connectors/outdir/**", "!${base-path}/connectors/output/**", "!${base-path}/connectors/service/**", "!$test"]
          list-mode: lax
          deny: [{pkg: github.com/geostray/geostray/connectors, desc: this connector needs no other}]
          allow:
            - github.com/geostray/geostray/connectors/internal
        pipeline:
          files: ["${base-path}/pipeline/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: github.com/geostray/geostray/connectors, desc: connectors satisfy the pipeline's interfaces}
            - {pkg: github.com/nats-io, desc: NATS belongs in connectors}
            - {pkg: github.com/apache/arrow, desc: Arrow belongs in connectors}
            - {pkg: github.com/prometheus, desc: metrics belong in connectors}
            - {pkg: net/http, desc: HTTP belongs in connectors}
        layer:
          files: ["${base-path}/pipeline/**", "!${base-path}/pipeline/worker/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: github.com/geostray/geostray/pipeline/worker, desc: the worker builds on the layer}
            - {pkg: github.com/geostray/geostray/pipeline/tune, desc: experiments build on the layer}
            - {pkg: github.com/geostray/geostray/pipeline/study, desc: experiments build on the layer}
            - {pkg: golang.org/x/sync/errgroup, desc: use internal/parallel}
        geo:
          files: ["${base-path}/geo/**", "!$test"]
          list-mode: strict
          allow: [$gostd, github.com/paulmach/orb, github.com/geostray/geostray/geo, github.com/geostray/geostray/estimator$, github.com/geostray/geostray/internal]
        estimator:
          files: ["${base-path}/estimator/**", "!$test"]
          list-mode: strict
          allow: [$gostd, gonum.org/v1/gonum, golang.org/x/sys/cpu, github.com/geostray/geostray/estimator, github.com/geostray/geostray/internal]
        internal:
          files: ["${base-path}/internal/**", "!$test"]
          list-mode: strict
          allow: [$gostd]
        mathematics:
          files: ["${base-path}/estimator/**", "${base-path}/geo/**", "${base-path}/pipeline/*.go", "${base-path}/pipeline/internal/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: os, desc: the mathematics does no I/O}
            - {pkg: net, desc: the mathematics does no I/O}
            - {pkg: log, desc: the mathematics writes no logs}
        product:
          files: ["!$test"]
          list-mode: lax
          deny: [{pkg: github.com/geostray/geostray/internal/reference, desc: only tests read the reference data}]
  exclusions:
    presets: [std-error-handling]
    rules:
      # The experiments refit one prepared batch many times, which only a Scene allows.
      - {path: ^pipeline/(tune|study)/, linters: [staticcheck], text: "SA1019: .*Scene"}
formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/geostray/geostray]
