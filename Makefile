VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null)
BUILD = CGO_ENABLED=0 go build -ldflags '-s -w -X main.version=$(VERSION)'
PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64 windows/arm64
BATCHES ?= 500
KILLS ?= 60

# The reference data, where there is any: see docs/reference-data.md.
export GEOSTRAY_REFERENCE ?= $(realpath ../shared)

.PHONY: reference build demo test accuracy bench bench-release bench-scale soak fuzz qgis dist

build:
	$(BUILD) -o bin/geostray ./cmd/geostray

demo: build
	@bin/geostray demo

test:
	go test ./...

reference:
	@echo '$(GEOSTRAY_REFERENCE)'

# The figures for other networks than Colorado need the reference data.
accuracy:
	go test -tags external ./pipeline -run Accuracy -v -timeout 30m -accuracy.full

bench:
	go test ./pipeline -run '^$$' -bench . -benchtime 2s

# Builds the released commit too, and reports ratios to it. It takes about nine minutes.
bench-release:
	go test ./cmd/geostray -run '^$$' -bench AgainstRelease -benchtime 1x -timeout 30m

bench-scale:
	go test ./cmd/geostray -run '^$$' -bench Detect -benchtime 1x -timeout 30m

soak:
	go test -tags external ./cmd/geostray -run TestSoak -v -timeout 4h -soak.batches $(BATCHES) -soak.kills $(KILLS)

fuzz:
	git grep -o '^func Fuzz\w*' -- '*_test.go' | sed 's/:func//' | while read -r file target; do \
		go test "./$$(dirname $$file)" -run '^$$' -fuzz "^$$target$$" -fuzztime 10m -fuzzminimizetime 0s || exit; \
	done

# Needs Debian's python3-qgis, which is too large for .ci/run.
qgis:
	go test -tags qgis,external ./cmd/geostray -run TestQGIS

dist:
	VERSION=$(VERSION) deploy/dist.sh $(PLATFORMS)
