package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"time"
)

const (
	// shortRun is how long the program runs before it first collects garbage. Most
	// commands end sooner, and none allocates much in that time.
	shortRun = 50 * time.Millisecond
	// garbagePercent is how far the heap may grow beyond what is in use. Go's default
	// is 100. Large heaps here hold few pointers, so collecting often is cheap.
	garbagePercent = 30
	// ballastBytes spare small heaps that pace.
	ballastBytes = 64 << 20
)

// ballast is never touched, so it takes no memory, but the collector counts it.
var ballast []byte //nolint:unused // holding it is its use

// paceCollector tunes the garbage collector and the heap, unless the user does.
func paceCollector() {
	if os.Getenv("GOGC") != "" {
		return
	}
	debug.SetGCPercent(-1)
	time.AfterFunc(shortRun, func() {
		ballast = make([]byte, ballastBytes)
		if os.Getenv("GOMEMLIMIT") == "" {
			preferHugePages()
		}
		runtime.GC()
		debug.SetGCPercent(garbagePercent)
	})
}
