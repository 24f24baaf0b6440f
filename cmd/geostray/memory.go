package main

import (
	"os"
	"runtime/debug"
)

// ballast is never touched, so it takes no memory, but the collector counts it.
var ballast []byte //nolint:unused // holding it is its use

// paceCollector keeps large runs within about a third above the memory they
// need, where Go's default allows twice as much. Their heaps hold few pointers,
// so collecting often is cheap. The ballast spares small runs that pace.
func paceCollector() {
	if os.Getenv("GOGC") == "" {
		ballast = make([]byte, 64<<20)
		debug.SetGCPercent(30)
	}
}
