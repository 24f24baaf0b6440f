package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync/atomic"

	"github.com/geostray/geostray/cmd/geostray/internal/earlygc"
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
		debug.SetGCPercent(earlygc.Percent)
		return
	}
	garbagePercent.Store(commandGarbagePercent)
	allowGarbage(0)
	adjustAfterEachCollection()
}

func adjustAfterEachCollection() {
	runtime.AddCleanup(new(*byte), func(struct{}) {
		live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
		metrics.Read(live)
		allowGarbage(live[0].Value.Uint64())
		adjustAfterEachCollection()
	}, struct{}{})
}

func allowGarbage(live uint64) {
	const leastHeap = 4 << 20 // the runtime takes a smaller heap for one of this size
	debug.SetGCPercent(int(garbagePercent.Load()) + int(100*leastGarbage/max(live, leastHeap)))
}
