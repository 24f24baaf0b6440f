package main

import (
	"os"
	"runtime/debug"
	"time"

	_ "github.com/geostray/geostray/cmd/geostray/internal/ballast" // keeps small runs from the pace below
)

const (
	// garbagePercent is how far the heap may grow beyond what is in use. Go's default
	// is 100. Large heaps here hold few pointers, so collecting often is cheap.
	garbagePercent = 30
	// shortRun is the time within which a command has no use for huge pages.
	shortRun = 80 * time.Millisecond
)

// paceCollector tunes the garbage collector and the heap, unless the user does.
func paceCollector() {
	if os.Getenv("GOGC") != "" {
		return
	}
	debug.SetGCPercent(garbagePercent)
	if os.Getenv("GOMEMLIMIT") == "" {
		time.AfterFunc(shortRun, preferHugePages)
	}
}
