//go:build external

package main

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/geostray/geostray/connectors/broker"
	"github.com/geostray/geostray/pipeline"
	"github.com/geostray/geostray/pipeline/worker"
)

// hangUp is the status at which a soakReceiver closes the connection without an answer.
const hangUp = 0

// soakReceiver is the other end of the workers' webhook.
type soakReceiver struct {
	url            string
	status, failed atomic.Int32

	mu    sync.Mutex
	taken []string // ids, without repeats
	known map[string][]byte
}

func startSoakReceiver(t testing.TB) *soakReceiver {
	hook := &soakReceiver{known: map[string][]byte{}}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		body, err := io.ReadAll(request.Body)
		status := int(hook.status.Load())
		if status != http.StatusOK {
			hook.failed.Add(1)
		}
		if err != nil || status == hangUp {
			panic(http.ErrAbortHandler)
		}
		hook.mu.Lock()
		defer hook.mu.Unlock()
		if id := request.Header.Get("Webhook-Id"); status == http.StatusOK && hook.known[id] == nil {
			hook.taken, hook.known[id] = append(hook.taken, id), body
		}
		w.WriteHeader(status)
	}))
	t.Cleanup(server.Close)
	hook.url = server.URL
	return hook
}

// list returns the JSON that one of the reader's commands prints.
func (s *soak) list(args ...string) []byte {
	s.Helper()
	return []byte(invoke(s, append(args, "--json", "--nats", s.cluster.url("reader"))...))
}

func (s *soak) failures() (failures []worker.Failure) {
	need(s, json.Unmarshal(s.list("failed", "list"), &failures))
	return failures
}

// checkBatches holds that the stream has every accepted batch, that the bad ones failed, and that no good one did.
func (s *soak) checkBatches() {
	if kept := sure(s.operator.Stream(s.Context(), "GEOSTRAY_BATCHES"))(s).CachedInfo().State.Msgs; kept != uint64(s.feed.accepted) {
		s.Errorf("the stream accepted %d batches, and holds %d", s.feed.accepted, kept)
	}
	causes := map[uint64]string{}
	for _, failure := range s.failures() {
		causes[failure.Batch.Sequence] = failure.Cause
	}
	for key, batches := range s.feed.batches {
		for _, batch := range batches {
			switch cause, failed := causes[batch.sequence]; {
			case batch.withdrawn:
			case batch.isCorrection() && !slices.Contains(s.feed.counting(key), batch): // it fails if it came before its stations
			case failed != (batch.rows == nil):
				s.Errorf("batch %d of %s has %d rows, and the failure %q", batch.sequence, key, len(batch.rows), cause)
			}
		}
	}
}

// checkLayers holds that no review was lost, and that the directory and the store have
// exactly the files that detect writes for the merged tables and the reviews.
func (s *soak) checkLayers() {
	var reviews []worker.Review
	need(s, json.Unmarshal(s.list("review", "list"), &reviews))
	for want, verdict := range s.feed.reviews {
		if !slices.ContainsFunc(reviews, func(r worker.Review) bool {
			return r.Network == want.Network && r.Period == want.Period && r.Station == want.station && r.Verdict == verdict
		}) {
			s.Errorf("the review %v is lost", want)
		}
	}
	wanted := s.TempDir()
	for _, network := range soakNetworks {
		tables := map[string][]byte{}
		for _, period := range s.feed.periods {
			if rows := s.feed.table(worker.Key{Network: network, Period: pipeline.Period(period)}); rows != nil {
				tables[period] = tableText(rows)
			}
		}
		reviewed := filepath.Join(s.TempDir(), "reviews.json")
		need(s, os.WriteFile(reviewed, s.list("review", "list", "--network", network), 0o600))
		if len(tables) > 0 {
			invoke(s, "detect", writeMonths(s, slices.Sorted(maps.Keys(tables)), tables), "--network", network, "--reviews", reviewed, "-o", wanted)
		}
	}
	stored := map[string]string{}
	for _, layer := range s.layers() {
		for _, file := range layer.Files {
			stored[filepath.Join("network="+layer.Network, "period="+string(layer.Period), file.Name)] = file.SHA256
		}
		s.tally["layers equal to detect's"]++
	}
	want := s.digests(wanted)
	for place, got := range map[string]map[string]string{"the store": stored, "the directory": s.digests(s.out)} {
		for name := range want {
			if got[name] != want[name] {
				s.Errorf("%s in %s differs from detect's", name, place)
			}
		}
		if len(got) != len(want) || len(want) == 0 {
			s.Errorf("%s holds %d files, and detect wrote %d", place, len(got), len(want))
		}
	}
}

func (s *soak) layers() (layers []worker.Listing) {
	need(s, json.Unmarshal(s.list("layers", "list"), &layers))
	return layers
}

func (s *soak) digests(root string) map[string]string {
	digests := map[string]string{}
	for _, path := range sure(filepath.Glob(filepath.Join(root, "network=*", "period=*", "*")))(s) {
		digests[sure(filepath.Rel(root, path))(s)] = fmt.Sprintf("%x", sha256.Sum256(sure(os.ReadFile(path))(s)))
	}
	return digests
}

// storedEvents reads all events as a plain client, and returns their ids in order, without repeats.
func (s *soak) storedEvents() (ids []string, bodies map[string][]byte) {
	events := sure(s.cluster.login("reader").Stream(s.Context(), "GEOSTRAY_EVENTS"))(s)
	// A cluster may leave a new consumer's first pull unanswered. An ordered one then starts anew.
	consumer := sure(events.OrderedConsumer(s.Context(), jetstream.OrderedConsumerConfig{}))(s)
	messages := sure(consumer.Messages(jetstream.PullHeartbeat(time.Second)))(s)
	defer messages.Stop()
	bodies = map[string][]byte{}
	for range events.CachedInfo().State.Msgs {
		message := sure(messages.Next(jetstream.NextMaxWait(time.Minute)))(s)
		id := message.Headers().Get(jetstream.MsgIDHeader)
		if first, repeated := bodies[id]; !repeated {
			ids, bodies[id] = append(ids, id), message.Data()
		} else if !bytes.Equal(first, message.Data()) {
			s.Errorf("event %s was repeated with another body", id)
		}
	}
	return ids, bodies
}

// checkEvents holds that each revision and each bad batch has its events, that every file
// they name is whole, and that alerts alternate and end as the list of open ones.
func (s *soak) checkEvents() {
	ids, bodies := s.storedEvents()
	reader := sure(broker.Connect(broker.Options{URL: s.cluster.url("reader"), Prefix: "geostray"}, slog.New(slog.DiscardHandler)))(s)
	defer reader.Close()
	open, failed := map[string]bool{}, map[uint64]bool{}
	for _, id := range ids {
		var event struct {
			Data struct {
				Files               []worker.File
				Batch               worker.Origin
				Alert, State, Cause string
			}
		}
		need(s, json.Unmarshal(bodies[id], &event))
		for _, file := range event.Data.Files {
			data := sure(io.ReadAll(sure(reader.Backend().Objects.Open(s.Context(), file.Object))(s)))(s)
			if fmt.Sprintf("%x", sha256.Sum256(data)) != file.SHA256 {
				s.Errorf("event %s: %s is not whole", id, file.Name)
			}
			s.tally["files named by events"]++
		}
		if alert, raised := event.Data.Alert, event.Data.State == "raised"; alert != "" {
			if open[alert] == raised {
				s.Errorf("event %s is out of turn", id)
			}
			open[alert] = raised
		}
		if event.Data.Cause != "" {
			failed[event.Data.Batch.Sequence] = true
		}
	}
	s.checkOpenAlerts(open)
	s.checkAnnounced(bodies, failed)
	s.checkWebhook(ids, bodies)
}

func (s *soak) checkOpenAlerts(open map[string]bool) {
	var listed []worker.Alert
	need(s, json.Unmarshal(s.list("alerts", "list"), &listed))
	for _, alert := range listed {
		open[alert.Name] = !open[alert.Name]
	}
	for name, differs := range open {
		if differs {
			s.Errorf("the events and the list disagree on whether alert %s is open", name)
		}
	}
}

func (s *soak) checkAnnounced(bodies map[string][]byte, failed map[uint64]bool) {
	for _, layer := range s.layers() {
		for revision := 1; revision <= layer.Revision; revision++ {
			for _, topic := range []string{"layers", "outliers"} {
				if id := fmt.Sprintf("%s/%s/%s/%d", topic, layer.Network, layer.Period, revision); bodies[id] == nil {
					s.Errorf("event %s is missing", id)
				}
			}
			s.tally["revisions"]++
		}
	}
	for _, batch := range slices.Concat(slices.Collect(maps.Values(s.feed.batches))...) {
		if batch.rows == nil && !batch.withdrawn && !failed[batch.sequence] {
			s.Errorf("bad batch %d has no event", batch.sequence)
		}
	}
}

// checkWebhook holds that the receiver took each alert and failure, in the order of the stream.
func (s *soak) checkWebhook(ids []string, bodies map[string][]byte) {
	for _, topic := range []string{"alerts", "failed"} {
		s.await("the webhook to catch up", func(ctx context.Context) bool {
			waiting, err := s.backlog(ctx, "GEOSTRAY_EVENTS", "webhook-"+topic)
			return err == nil && waiting == 0
		})
		otherTopic := func(id string) bool { return !strings.HasPrefix(id, topic+"/") }
		s.hook.mu.Lock()
		got, want := slices.DeleteFunc(slices.Clone(s.hook.taken), otherTopic), slices.DeleteFunc(slices.Clone(ids), otherTopic)
		if !slices.Equal(got, want) || slices.ContainsFunc(got, func(id string) bool { return !bytes.Equal(s.hook.known[id], bodies[id]) }) {
			s.Errorf("the webhook's %d events on %s differ from the stream's %d", len(got), topic, len(want))
		}
		s.hook.mu.Unlock()
		s.tally["posts taken"] += len(got)
	}
	s.tally["posts refused"] = int(s.hook.failed.Load())
}
