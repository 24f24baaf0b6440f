package service

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/geostray/geostray/connectors/broker"
	"github.com/geostray/geostray/connectors/outdir"
	"github.com/geostray/geostray/pipeline"
	"github.com/geostray/geostray/pipeline/worker"
)

var errDead = errors.New("the worker is dead")

// mortal passes one job's writes on to the real backend, until it dies.
type mortal struct {
	worker.Queue
	worker.Records
	worker.Events
	worker.Directory
	stop func()

	mu     sync.Mutex
	left   int // writes until death; below 0 it lives on
	busy   bool
	done   bool
	died   bool
	giveUp func(time.Duration)
}

func (m *mortal) die() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.died = true
	m.stop()
}

// write lets the last write take effect without the worker hearing of it.
func (m *mortal) write(effect func() error) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.died {
		return errDead
	}
	if !m.busy || m.done {
		return effect()
	}
	var err error
	if m.left != 0 {
		err = effect()
	}
	if m.left--; m.left == 0 || m.left == -1 {
		m.died = true
		m.stop()
		return errDead
	}
	return err
}

func (m *mortal) Swap(ctx context.Context, key string, value []byte, version uint64) (uint64, error) {
	err := m.write(func() (err error) {
		version, err = m.Records.Swap(ctx, key, value, version)
		return err
	})
	return version, err
}

func (m *mortal) Publish(ctx context.Context, message worker.Message) error {
	return m.write(func() error { return m.Events.Publish(ctx, message) })
}

func (m *mortal) Save(key worker.Key, files []worker.Content) error {
	return m.write(func() error { return m.Directory.Save(key, files) })
}

func (m *mortal) Next(ctx context.Context) (worker.Delivery, error) {
	if m.busy {
		m.stop()
		return nil, nil
	}
	delivery, err := m.Queue.Next(ctx)
	if delivery == nil {
		return nil, err
	}
	m.busy, m.giveUp = true, delivery.Release
	return heldDelivery{delivery, m}, nil
}

// heldDelivery leaves it to the test when the job of a dead worker comes back.
type heldDelivery struct {
	worker.Delivery
	mortal *mortal
}

func (d heldDelivery) Release(time.Duration) {}

func (d heldDelivery) Done(ctx context.Context) error {
	d.mortal.mu.Lock()
	defer d.mortal.mu.Unlock()
	if d.mortal.died {
		return errDead
	}
	d.mortal.done = true
	return d.Delivery.Done(ctx)
}

const immortal = -2

// once runs a fresh worker on one job, and lets it die after so many writes or while it reads.
func (r *rig) once(writes int, dieReading bool) *mortal {
	ctx, stop := context.WithCancel(r.ctx)
	defer stop()
	backend, config := r.broker.Backend(), r.options().networks
	m := &mortal{Queue: backend.Queue, Records: backend.Records, Events: backend.Events, Directory: outdir.Directory(r.out), stop: stop, left: writes}
	backend.Queue, backend.Records, backend.Events = m, m, m
	config.Encoder, config.Directory, config.Log = outdir.Encoder{}, m, quiet
	if dieReading {
		config.Default.Read = func([]byte, pipeline.Period) (*pipeline.Batch, error) {
			m.die()
			return nil, errDead
		}
	}
	worker.New(backend, worker.NewCatalog(backend), config).Run(ctx)
	return m
}

// TestCrashAfterEachWrite kills a worker after each write of a revision in turn.
// The job then comes back at once, or only after the next revision is through.
func TestCrashAfterEachWrite(t *testing.T) {
	for _, overtaken := range []bool{false, true} {
		t.Run(fmt.Sprint("overtaken=", overtaken), func(t *testing.T) {
			onEachServer(t, func(r *rig) {
				check(r, r.broker.Setup(r.ctx, broker.Storage{AckWait: time.Hour}))
				writes := 0
				for r.crashAndRecover(fmt.Sprint(1900+writes, "-01"), writes, overtaken) {
					writes++
				}
				if writes < 9 {
					r.Errorf("a revision with alerts took only %d writes", writes)
				}
			})
		})
	}
}

func (r *rig) crashAndRecover(period string, writes int, overtaken bool) (died bool) {
	r.send(period, month(1))
	r.once(immortal, false)
	r.send(period, month(1, 0))
	victim := r.once(writes, false)
	recoverJob := func() {
		if victim.died {
			victim.giveUp(0)
			r.once(immortal, false)
		}
	}
	if !overtaken {
		recoverJob()
	}
	r.send(period, month(1, 1))
	r.once(immortal, false)
	if overtaken {
		recoverJob()
	}
	r.settle()

	current := must(r.catalog.Layer(r.ctx, key(period), 0))(r)
	if !outdir.Directory(r.out).Holds(key(period), current.Files) {
		r.Errorf("write %d: the directory is behind", writes)
	}
	events := slices.DeleteFunc(r.events("layers"), func(e event) bool { return string(e.Data.Period) != period })
	if len(events) != current.Revision || current.Revision < 3 && !overtaken {
		r.Fatalf("write %d: %d events for %d revisions", writes, len(events), current.Revision)
	}
	for _, event := range events {
		must(r.catalog.Fetch(r.ctx, event.Data.Listing))(r)
	}
	want := []string{period + " raised S00", period + " raised S01", period + " cleared S00"}
	if current.Revision == 2 {
		want = want[1:2] // superseded before it was committed
	}
	alerts := slices.DeleteFunc(r.alerts(), func(alert string) bool { return !strings.HasPrefix(alert, period) })
	if writes > 0 {
		alerts = alerts[1:] // S01 of the round before is cleared
	}
	r.equal(fmt.Sprintf("write %d: alerts", writes), alerts, want...)
	return victim.died
}

// A worker dies before, between or after the two writes of a failure, and a
// sound batch for the period is through before the job comes back.
func TestOvertakenBadBatchStillFails(t *testing.T) {
	onEachServer(t, func(r *rig) {
		check(r, r.broker.Setup(r.ctx, broker.Storage{AckWait: time.Hour}))
		for writes := range 3 {
			period := fmt.Sprint(1900+writes, "-01")
			r.send(period, network(1, 1)) // readable, but too small to fit
			victim := r.once(writes, false)
			r.send(period, month(1))
			r.once(immortal, false)
			victim.giveUp(0)
			r.once(immortal, false)
			r.settle()
			if failures, events := must(r.catalog.Failures(r.ctx))(r), r.events("failed"); len(failures) != writes+1 || len(events) != writes+1 {
				r.Fatalf("write %d: %d failures and %d events for %d bad batches", writes, len(failures), len(events), writes+1)
			}
		}
		r.equal("layers", r.states(), "1900-01/1", "1901-01/1", "1902-01/1")
	})
}

func TestBatchThatKeepsKillingWorkersFails(t *testing.T) {
	onEachServer(t, func(r *rig) {
		check(r, r.broker.Setup(r.ctx, broker.Storage{AckWait: time.Hour}))
		r.send("2024-01", month(1))
		deaths := 0
		for victim := r.once(immortal, true); victim.died; victim = r.once(immortal, true) {
			if deaths++; deaths > 10 {
				r.Fatal("the batch is never given up")
			}
			victim.giveUp(0)
		}
		failures := must(r.catalog.Failures(r.ctx))(r)
		if deaths != 4 || len(failures) != 1 || !strings.Contains(failures[0].Cause, "died 4 times") {
			r.Fatalf("after %d deaths: %+v", deaths, failures)
		}
		r.work()
		r.enqueue(failures[0].Retry())
		r.matches(map[string][]byte{"2024-01": month(1)})
	})
}

func TestRepeatedDeliveryAloneFailsNothing(t *testing.T) {
	onEachServer(t, func(r *rig) {
		check(r, r.broker.Setup(r.ctx, broker.Storage{AckWait: time.Hour}))
		r.send("2024-01", month(1))
		for range 10 {
			r.once(2, false).giveUp(0) // it gets past the fit, which takes two writes on a repeat
		}
		r.once(immortal, false)
		r.matches(map[string][]byte{"2024-01": month(1)})
		if failures := must(r.catalog.Failures(r.ctx))(r); len(failures) > 0 {
			r.Errorf("failed: %+v", failures)
		}
	})
}
