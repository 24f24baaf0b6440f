VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null)
BUILD = CGO_ENABLED=0 go build -ldflags '-s -w -X main.version=$(VERSION)'
PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64 windows/arm64

.PHONY: build demo test accuracy bench bench-scale soak fuzz dist

build:
	$(BUILD) -o bin/geostray ./cmd/geostray

demo: build
	@bin/geostray demo

test:
	go test ./...

# With the shared folder beside the checkout, the figures for CLIMAT are added.
accuracy:
	go test $(if $(wildcard ../shared),-tags external) ./pipeline -run Accuracy -v

bench:
	go test ./pipeline -run '^$$' -bench . -benchtime 2s

bench-scale:
	go test ./cmd/geostray -run '^$$' -bench Detect -benchtime 1x -timeout 30m

soak:
	go test -tags external ./cmd/geostray -run TestSoak -v -timeout 30m -soak.batches 500 -soak.kills 60

fuzz:
	for target in $$(go test ./connectors/table -list ^Fuzz | grep ^Fuzz); do \
		go test ./connectors/table -run '^$$' -fuzz "^$$target$$" -fuzztime 10m -fuzzminimizetime 0s || exit; \
	done

dist:
	VERSION=$(VERSION) deploy/dist.sh $(PLATFORMS)
