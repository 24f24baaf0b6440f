//go:build external

package main

import (
	"path/filepath"
	"testing"

	"golang.org/x/sys/unix"
)

// A limit on the size of files fails the server's writes as a full disk would, and needs no privilege.
func TestEmbeddedWorkerResumesOnceItsDiskTakesWrites(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	periods, csv := coloradoMonths(t, 6)
	input := writeMonths(t, periods, csv)
	process, url := startEmbedded(t, dir, "--ack-wait", "2s")
	limit := func(bytes uint64) {
		need(t, unix.Prlimit(process.cmd.Process.Pid, unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: bytes, Max: unix.RLIM_INFINITY}, nil))
	}
	limit(1 << 20)
	invoke(t, "publish", input, "--network", "colorado", "--nats", url)
	process.said("passing fault")
	limit(unix.RLIM_INFINITY)

	for _, period := range periods {
		process.said(`layer stored.*period=` + period)
	}
	for _, period := range periods {
		invoke(t, "layers", "get", "--network", "colorado", "--period", period, "-o", filepath.Join(dir, "fetched"), "--nats", url)
	}
	equalsDetect(t, filepath.Join(dir, "fetched"), "colorado", input)
}
