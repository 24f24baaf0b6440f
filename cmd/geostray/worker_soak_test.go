//go:build external

package main

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/geostray/geostray/connectors/table"
	"github.com/geostray/geostray/pipeline"
	"github.com/geostray/geostray/pipeline/worker"
)

var (
	soakBatches = flag.Int("soak.batches", 60, "batches to publish in TestSoak")
	soakKills   = flag.Int("soak.kills", 6, "processes to kill in TestSoak; every third is a broker")
	soakSeed    = flag.Uint64("soak.seed", 1, "seed of TestSoak")
)

// soak publishes to a cluster with three workers, and remembers what was accepted.
type soak struct {
	*testing.T
	cluster *natsCluster
	workers [3]*daemon
	out     string
	random  *rand.Rand
	js      jetstream.JetStream

	periods  []string
	months   map[string][]byte
	lastGood map[string]map[string][]byte // by network and period
	good     int
	bad      []uint64
}

// TestSoak kills workers and brokers while batches flow, and then holds the
// outcome to every promise.
func TestSoak(t *testing.T) {
	s := &soak{
		T: t, cluster: startCluster(t), out: t.TempDir(), random: rand.New(rand.NewPCG(*soakSeed, 0)),
		lastGood: map[string]map[string][]byte{},
	}
	s.periods, s.months = coloradoMonths(t, min(36, *soakBatches/8))
	for i := range s.workers {
		s.startWorker(i)
	}
	for _, process := range s.workers {
		process.said("worker ready")
	}
	s.js = s.cluster.login("publisher")

	for round := range *soakKills {
		if round%3 == 2 {
			s.cluster.awaitWhole()
		}
		for s.good+len(s.bad) < (round+1)**soakBatches / *soakKills {
			s.publish()
		}
		time.Sleep(time.Duration(s.random.IntN(150)) * time.Millisecond)
		victim := s.random.IntN(3)
		if round%3 == 2 {
			s.cluster.nodes[victim].kill()
			continue
		}
		s.cluster.restartDead()
		s.workers[victim].kill()
		s.startWorker(victim)
	}
	s.cluster.restartDead()
	s.cluster.awaitWhole()

	s.js = s.cluster.login("worker")
	s.awaitAcknowledged()
	s.checkOutcomes()
	for network, months := range s.lastGood {
		s.command("reprocess", "--network", network, "--stale", "--wait")
		equalsDetect(t, s.out, network, writeMonths(t, slices.Sorted(maps.Keys(months)), months))
	}
	revisions := s.checkEvents()
	t.Logf("%d good and %d bad batches, %d kills, %d revisions", s.good, len(s.bad), *soakKills, revisions)
}

func (s *soak) startWorker(i int) {
	s.workers[i] = startDaemon(s, nil, "geostray", "worker", "--nats", s.cluster.url("worker"), "--replicas", "3", "--ack-wait", "3s", "--out", s.out)
}

func (s *soak) command(args ...string) []byte {
	s.Helper()
	return []byte(invoke(s, append(args, "--json", "--nats", s.cluster.url("worker"))...))
}

// publish sends a first issue or a reissue, a duplicate or a bad batch.
func (s *soak) publish() {
	network, period := []string{"north", "south"}[s.random.IntN(2)], s.periods[s.random.IntN(len(s.periods))]
	body, draw := s.lastGood[network][period], s.random.IntN(10)
	rows := slices.Collect(bytes.Lines(s.months[period]))
	switch {
	case draw == 0:
		body = [][]byte{[]byte("PAR1 cut short"), bytes.Join(rows[:2], nil), nil}[s.random.IntN(3)]
	case draw > 2 || body == nil:
		left := 1 + s.random.IntN(len(rows)-10)
		body = bytes.Join(slices.Delete(rows, left, left+10), nil)
	}

	var ack *jetstream.PubAck
	id := fmt.Sprint(s.good + len(s.bad))
	until(s, "the stream to accept a batch", func() bool {
		ctx, cancel := context.WithTimeout(s.Context(), time.Second)
		defer cancel()
		ack, _ = s.js.PublishMsg(ctx, &nats.Msg{Subject: "geostray.batches." + network + "." + period, Data: body}, jetstream.WithMsgID(id))
		return ack != nil
	})
	if draw == 0 {
		s.bad = append(s.bad, ack.Sequence)
		return
	}
	if s.lastGood[network] == nil {
		s.lastGood[network] = map[string][]byte{}
	}
	s.lastGood[network][period] = body
	s.good++
}

func (s *soak) awaitAcknowledged() {
	until(s, "every batch to be acknowledged", func() bool {
		consumer, err := s.js.Consumer(s.Context(), "GEOSTRAY_BATCHES", "workers")
		time.Sleep(100 * time.Millisecond)
		return err == nil && consumer.CachedInfo().NumPending == 0 && consumer.CachedInfo().NumAckPending == 0
	})
}

// checkOutcomes holds that exactly the bad batches failed, and that each period is at its last good one.
func (s *soak) checkOutcomes() {
	var failures []worker.Failure
	need(s, json.Unmarshal(s.command("failed", "list"), &failures))
	var failed []uint64
	for _, failure := range failures {
		failed = append(failed, failure.Batch.Sequence)
	}
	if !slices.Equal(failed, s.bad) {
		s.Errorf("the bad batches are %v, but these failed: %+v", s.bad, failures)
	}
	for network, months := range s.lastGood {
		for period, body := range months {
			var model pipeline.Model
			need(s, json.Unmarshal([]byte(invoke(s, "layers", "get", "--network", network, "--period", period, "--file", "model.json", "--nats", s.cluster.url("reader"))), &model))
			if want := sure(table.ReadBatch(body, model.Period, table.Options{}))(s).Digest(); model.Inputs.Batch != want {
				s.Errorf("%s %s is not at its last good batch", network, period)
			}
		}
	}
}

// checkEvents reads all events as a plain client. Each revision and each bad batch
// must have one, every file they name must be whole, and alerts must alternate.
func (s *soak) checkEvents() (revisions int) {
	js := s.cluster.login("reader")
	files := sure(js.ObjectStore(s.Context(), "geostray_files"))(s)
	events := sure(js.Stream(s.Context(), "GEOSTRAY_EVENTS"))(s)
	// A cluster may leave a new consumer's first pull unanswered. An ordered one then starts anew.
	consumer := sure(events.OrderedConsumer(s.Context(), jetstream.OrderedConsumerConfig{}))(s)
	messages := sure(consumer.Messages(jetstream.PullHeartbeat(time.Second)))(s)
	defer messages.Stop()
	bodies, open := map[string][]byte{}, map[string]bool{}
	for range events.CachedInfo().State.Msgs {
		message := sure(messages.Next(jetstream.NextMaxWait(time.Minute)))(s)
		id := message.Headers().Get(jetstream.MsgIDHeader)
		if first, repeated := bodies[id]; repeated {
			if !bytes.Equal(first, message.Data()) {
				s.Errorf("event %s was repeated with another body", id)
			}
			continue
		}
		bodies[id] = message.Data()
		var event struct {
			Data struct {
				Files        []worker.File
				Alert, State string
			}
		}
		need(s, json.Unmarshal(message.Data(), &event))
		for _, file := range event.Data.Files {
			if data := sure(files.GetBytes(s.Context(), file.Object))(s); fmt.Sprintf("%x", sha256.Sum256(data)) != file.SHA256 {
				s.Errorf("event %s: %s is not whole", id, file.Name)
			}
		}
		if alert, raised := event.Data.Alert, event.Data.State == "raised"; alert != "" {
			if open[alert] == raised {
				s.Errorf("event %s is out of turn", id)
			}
			open[alert] = raised
		}
	}

	var layers []worker.Listing
	need(s, json.Unmarshal(s.command("layers", "list"), &layers))
	for _, layer := range layers {
		for revision := 1; revision <= layer.Revision; revision++ {
			for _, topic := range []string{"layers", "outliers"} {
				if id := fmt.Sprintf("%s/%s/%s/%d", topic, layer.Network, layer.Period, revision); bodies[id] == nil {
					s.Errorf("event %s is missing", id)
				}
			}
			revisions++
		}
	}
	for _, sequence := range s.bad {
		if !slices.ContainsFunc(slices.Collect(maps.Keys(bodies)), func(id string) bool { return strings.HasSuffix(id, fmt.Sprint("/batch-", sequence)) }) {
			s.Errorf("bad batch %d has no event", sequence)
		}
	}
	return revisions
}
