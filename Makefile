VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null)
BUILD = CGO_ENABLED=0 go build -ldflags '-s -w -X main.version=$(VERSION)'

.PHONY: build demo test

build:
	$(BUILD) -o bin/geostray ./cmd/geostray

demo: build
	bin/geostray demo

test:
	go test ./...
