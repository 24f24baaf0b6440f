package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync/atomic"

	_ "github.com/geostray/geostray/cmd/geostray/internal/ballast" // keeps the initializers from starting a collection
)

const (
	// The heap may grow by leastGarbage bytes and a percentage beyond what is in use. Go's default of 100 percent
	// would double a large heap, and collect a small one hundreds of times a second.
	leastGarbage = 96 << 20
	// A worker gets more room, because every stored byte passes through short-lived buffers of NATS.
	commandGarbagePercent, workerGarbagePercent = 5, 30
)

var garbagePercent atomic.Int32

// paceCollector tunes the garbage collector, unless the user does.
func paceCollector() {
	if os.Getenv("GOGC") != "" {
		return
	}
	garbagePercent.Store(commandGarbagePercent)
	adjustAfterEachCollection()
}

func adjustAfterEachCollection() {
	runtime.AddCleanup(new(*byte), func(struct{}) {
		live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
		metrics.Read(live)
		debug.SetGCPercent(int(garbagePercent.Load()) + int(100*leastGarbage/max(live[0].Value.Uint64(), 1<<20)))
		adjustAfterEachCollection()
	}, struct{}{})
}
