package main

import (
	"errors"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"syscall"
	"testing"
	"time"
)

// release is the commit that speed is measured against.
const release = "d5fa071"

// BenchmarkAgainstRelease builds the release and this tree, and runs them in turns
// on the same files. Every figure is a median. Run it with -benchtime 1x on a quiet machine.
func BenchmarkAgainstRelease(b *testing.B) {
	old, now := buildRelease(b), buildProgram(b, "../..")
	million := writeReadings(b, dense(1_000_000))
	parquet := filepath.Join(b.TempDir(), "stations.parquet")

	b.Run("start-up", func(b *testing.B) {
		runs := inTurns(51, func() cost { return now.run(b, 2, "--version") }, func() cost { return old.run(b, 2, "--version") })
		reportFigures(b, figures{"ms": 1000 * runs[0].seconds, "release-ms": 1000 * runs[1].seconds, "of-release": runs[0].seconds / runs[1].seconds})
	})
	b.Run("100k", func(b *testing.B) {
		file := writeReadings(b, dense(100_000))
		runs := inTurns(5, now.detect(b, 2, file, parquet), old.detect(b, 2, file, parquet), now.detect(b, 1, file, parquet))
		reportFigures(b, compared(runs[0], runs[1]), figures{"two-cores-gain": runs[2].seconds / runs[0].seconds})
	})
	b.Run("1M", func(b *testing.B) {
		sparse := dense(1_000_000)
		sparse.reported = 0.4
		file := writeReadings(b, sparse)
		runs := inTurns(3, now.detect(b, 2, million, parquet), old.detect(b, 2, million, parquet), now.detect(b, 1, million, parquet), now.detect(b, 2, file, parquet))
		reportFigures(b, compared(runs[0], runs[1]), figures{"two-cores-gain": runs[2].seconds / runs[0].seconds, "sparse-cost": runs[3].seconds / runs[0].seconds})
	})
	b.Run("1M-worker", func(b *testing.B) {
		viaWorker := func(p binary) func() cost {
			return func() cost {
				w := p.startWorker(b)
				return cost{w.send(b, "publish", million).seconds, w.stop(b)}
			}
		}
		runs := inTurns(3, viaWorker(now), viaWorker(old), now.detect(b, 2, million, b.TempDir()+"/"))
		reportFigures(b, compared(runs[0], runs[1]), figures{"of-detect": runs[0].seconds / runs[2].seconds})
	})
	b.Run("new-period", func(b *testing.B) {
		w, spec := now.startWorker(b), dense(300)
		publish := func(periods int) cost {
			spec.first, spec.periods = spec.first+spec.periods, periods
			return w.send(b, "publish", writeReadings(b, spec))
		}
		const timed = 10 // periods to a command, so that they outweigh its start
		spec.periods = 0
		publish(60)
		early := inTurns(5, func() cost { return publish(timed) })[0]
		publish(1000 - 60 - 5*timed)
		late := inTurns(5, func() cost { return publish(timed) })[0]
		reportFigures(b, figures{"ms-after-60": 1000 * early.seconds / timed, "ms-after-1000": 1000 * late.seconds / timed, "growth": late.seconds / early.seconds})
	})
	b.Run("reprocess", func(b *testing.B) {
		decade := dense(2000)
		decade.periods = 120
		file := writeReadings(b, decade)
		reprocess := func(p binary) func() cost {
			w := p.startWorker(b)
			w.send(b, "publish", file)
			return func() cost { return w.send(b, "reprocess") }
		}
		runs := inTurns(3, reprocess(now), reprocess(old))
		reportFigures(b, figures{"s": runs[0].seconds, "release-s": runs[1].seconds, "times-faster": runs[1].seconds / runs[0].seconds})
	})
}

// cost is the wall-clock time and the peak memory of a run.
type cost struct{ seconds, mebibytes float64 }

// inTurns repeats the runs one after the other, so that a slow minute slows all alike, and returns their medians.
func inTurns(rounds int, runs ...func() cost) []cost {
	seconds, memory := make([][]float64, len(runs)), make([][]float64, len(runs))
	for range rounds {
		for i, run := range runs {
			used := run()
			seconds[i], memory[i] = append(seconds[i], used.seconds), append(memory[i], used.mebibytes)
		}
	}
	medians := make([]cost, len(runs))
	for i := range medians {
		slices.Sort(seconds[i])
		slices.Sort(memory[i])
		medians[i] = cost{seconds[i][rounds/2], memory[i][rounds/2]}
	}
	return medians
}

type figures map[string]float64

func compared(now, old cost) figures {
	return figures{"s": now.seconds, "release-s": old.seconds, "times-faster": old.seconds / now.seconds, "MiB": now.mebibytes, "release-MiB": old.mebibytes}
}

func reportFigures(b *testing.B, all ...figures) {
	b.ReportMetric(0, "ns/op") // hides it
	for _, some := range all {
		for unit, value := range some {
			b.ReportMetric(value, unit)
		}
	}
}

// binary is the path of a geostray binary.
type binary string

func buildRelease(b *testing.B) binary {
	dir := b.TempDir()
	archive := filepath.Join(dir, "source.tar")
	for _, command := range [][]string{{"git", "-C", "../..", "archive", "-o", archive, release}, {"tar", "-xf", archive, "-C", dir}} {
		if out, err := exec.Command(command[0], command[1:]...).CombinedOutput(); err != nil {
			b.Fatalf("%s needs a clone with the commit %s: %v\n%s", command[0], release, err, out)
		}
	}
	return buildProgram(b, dir)
}

func buildProgram(b *testing.B, source string) binary {
	path := filepath.Join(b.TempDir(), "geostray")
	cmd := exec.Command("go", "build", "-C", source, "-buildvcs=false", "-ldflags=-s -w", "-o", path, "./cmd/geostray")
	cmd.Env = append(os.Environ(), "CGO_ENABLED=0")
	if out, err := cmd.CombinedOutput(); err != nil {
		b.Fatalf("%v\n%s", err, out)
	}
	return binary(path)
}

func (p binary) command(cores int, args ...string) *exec.Cmd {
	cmd := exec.Command(string(p), args...)
	cmd.Env = append(os.Environ(), "GOMAXPROCS="+strconv.Itoa(cores))
	return cmd
}

func (p binary) run(b *testing.B, cores int, args ...string) cost {
	cmd, started := p.command(cores, args...), time.Now()
	if out, err := cmd.CombinedOutput(); err != nil {
		b.Fatalf("%v: %v\n%s", args, err, out[max(0, len(out)-2000):])
	}
	return cost{time.Since(started).Seconds(), peakMebibytes(cmd)}
}

// detect returns a run of that command.
func (p binary) detect(b *testing.B, cores int, file, out string) func() cost {
	return func() cost { return p.run(b, cores, "detect", file, "-o", out) }
}

func peakMebibytes(cmd *exec.Cmd) float64 {
	return float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) / 1024
}

// timedWorker is a worker with its embedded server.
type timedWorker struct {
	binary
	cmd     *exec.Cmd
	address string
}

func (p binary) startWorker(b *testing.B) *timedWorker {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		b.Fatal(err)
	}
	w := &timedWorker{binary: p, address: listener.Addr().String()}
	listener.Close()
	w.cmd = p.command(2, "worker", "--listen", w.address, "--store", b.TempDir(), "--log-level", "error")
	w.cmd.Stderr = os.Stderr
	if err := w.cmd.Start(); err != nil {
		b.Fatal(err)
	}
	b.Cleanup(func() { w.stop(b) })
	for started := time.Now(); p.command(2, "layers", "list", "--nats", "nats://"+w.address).Run() != nil; time.Sleep(50 * time.Millisecond) {
		if time.Since(started) > time.Minute {
			b.Fatal("the worker did not start")
		}
	}
	return w
}

// send runs a command against the worker, and waits for its layers.
func (w *timedWorker) send(b *testing.B, args ...string) cost {
	return w.run(b, 2, append(args, "--network", "timed", "--nats", "nats://"+w.address, "--wait")...)
}

// stop ends the worker, unless it has ended, and returns its peak memory.
func (w *timedWorker) stop(b *testing.B) float64 {
	if w.cmd.ProcessState == nil {
		if err := errors.Join(w.cmd.Process.Signal(syscall.SIGTERM), w.cmd.Wait()); err != nil {
			b.Error(err)
		}
	}
	return peakMebibytes(w.cmd)
}
