//go:build external

package main

import (
	"context"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/geostray/geostray/internal/link"
)

var (
	soakBatches = flag.Int("soak.batches", 60, "batches to publish in TestSoak")
	soakKills   = flag.Int("soak.kills", 6, "processes to kill in TestSoak; every fifth is a broker")
	soakSeed    = flag.Uint64("soak.seed", 1, "seed of TestSoak")
)

// soak is a cluster with three workers, which reach it through links that can fail.
type soak struct {
	*testing.T
	random  *rand.Rand
	cluster *natsCluster
	links   []*link.Link
	workers [3]*daemon
	out     string
	hook    *soakReceiver

	publisher, operator jetstream.JetStream
	feed                soakFeed
	tally               map[string]int // what the run has done
	logRead             [3]int         // bytes of each worker's log
}

// TestSoak publishes, withdraws and reviews while processes are killed, links are cut
// and delayed, streams fill up and the webhook fails. Then it checks every promise.
func TestSoak(t *testing.T) {
	s := startSoak(t)
	for round := range *soakKills {
		killBroker := round%5 == 2
		if killBroker {
			s.cluster.awaitWhole()
		}
		s.disturb(round)
		for s.feed.accepted < (round+1)**soakBatches / *soakKills {
			s.awaitBacklog(6)
			s.publish()
			s.answer()
		}
		time.Sleep(time.Duration(s.random.IntN(150)) * time.Millisecond)
		if victim := s.random.IntN(3); killBroker {
			s.cluster.nodes[victim].kill()
			s.tally["brokers killed"]++
		} else {
			s.cluster.restartDead()
			s.restartWorker(victim)
		}
		if round%50 == 49 {
			t.Log(time.Now().Format(time.TimeOnly), s.summary())
		}
	}
	s.cluster.restartDead()
	s.cluster.awaitWhole()
	s.calm()

	s.finishFeed()
	s.checkBatches()
	s.checkLayers()
	s.checkEvents()
	t.Log(s.summary())
}

func startSoak(t *testing.T) *soak {
	t.Setenv("GOGC", "200") // the many short-lived processes then start and collect cheaply
	s := &soak{T: t, random: rand.New(rand.NewPCG(*soakSeed, 0)), cluster: startCluster(t), out: t.TempDir(), tally: map[string]int{}}
	s.hook, s.feed = startSoakReceiver(t), newSoakFeed(t, min(18, max(1, *soakBatches/12)))
	for _, address := range s.cluster.addresses {
		s.links = append(s.links, link.To(t, address))
	}
	for i := range s.workers {
		s.startWorker(i)
	}
	for _, process := range s.workers {
		process.said("worker ready")
	}
	s.publisher, s.operator = s.cluster.login("publisher"), s.cluster.login("worker")
	return s
}

func (s *soak) summary() string {
	var parts []string
	for _, what := range slices.Sorted(maps.Keys(s.tally)) {
		parts = append(parts, fmt.Sprint(what, ": ", s.tally[what]))
	}
	return strings.Join(parts, ", ")
}

func (s *soak) startWorker(i int) {
	url := roleURL("worker", s.links[0].Address, s.links[1].Address, s.links[2].Address)
	s.workers[i] = startDaemon(s, nil, "geostray", "worker", "--nats", url, "--replicas", "3", "--ack-wait", "3s",
		"--out", s.out, "--webhook", s.hook.url, "--stream-max-bytes", "96KiB")
	s.logRead[i] = 0
}

func (s *soak) restartWorker(i int) {
	s.makeRoom()
	s.workers[i].kill()
	if s.workers[i].cmd.ProcessState.Exited() {
		s.Errorf("a worker ended by itself:\n%s", s.workers[i].log())
	}
	s.tally["workers killed"]++
	s.startWorker(i)
}

// disturb sets the links and the webhook's receiver for a round.
func (s *soak) disturb(round int) {
	s.calm()
	if round%4 == 1 {
		s.links[s.random.IntN(3)].Cut()
		s.tally["links cut"]++
	}
	if round%7 == 3 {
		s.links[s.random.IntN(3)].Delay(time.Duration(5+s.random.IntN(60)) * time.Millisecond)
		s.tally["links delayed"]++
	}
	if round%3 == 1 {
		s.hook.status.Store([]int32{http.StatusServiceUnavailable, http.StatusBadRequest, hangUp}[s.random.IntN(3)])
	}
}

func (s *soak) calm() {
	s.hook.status.Store(http.StatusOK)
	for _, l := range s.links {
		l.Delay(0)
	}
}

var fullStream = regexp.MustCompile(`stream (\S+) is full`)

// makeRoom does what an operator would about the streams that the workers' logs have newly called full.
func (s *soak) makeRoom() {
	for i, process := range s.workers {
		log := process.log()
		for _, match := range fullStream.FindAllStringSubmatch(log[s.logRead[i]:], -1) {
			s.enlarge(match[1])
		}
		s.logRead[i] = len(log)
	}
}

// enlarge doubles the limit of a stream that is nearly full. If it fails, the stream is called full again.
func (s *soak) enlarge(name string) {
	ctx, cancel := context.WithTimeout(s.Context(), 2*time.Second)
	defer cancel()
	stream, err := s.operator.Stream(ctx, name)
	if err != nil {
		return
	}
	const largestWrite = 256 << 10 // the files of three layers
	config := stream.CachedInfo().Config
	if int64(stream.CachedInfo().State.Bytes)+largestWrite < config.MaxBytes {
		return
	}
	config.MaxBytes *= 2
	if _, err := s.operator.UpdateStream(ctx, config); err == nil {
		s.tally["limits raised on "+name]++
	}
}

// await is until for a condition that a full stream may hold up.
func (s *soak) await(what string, holds func(context.Context) bool) {
	s.Helper()
	until(s, what, func() bool {
		ctx, cancel := context.WithTimeout(s.Context(), time.Second)
		defer cancel()
		if holds(ctx) {
			return true
		}
		s.makeRoom()
		time.Sleep(100 * time.Millisecond)
		return false
	})
}

// awaitBacklog keeps the publisher from running away from the workers, so that kills meet with work at every stage.
func (s *soak) awaitBacklog(most uint64) {
	s.await("the workers to catch up", func(ctx context.Context) bool {
		batches, batchesErr := s.backlog(ctx, "GEOSTRAY_BATCHES", "workers")
		tasks, tasksErr := s.backlog(ctx, "GEOSTRAY_TASKS", "workers")
		return batchesErr == nil && tasksErr == nil && batches <= most && tasks <= 4*most
	})
}

func (s *soak) backlog(ctx context.Context, stream, name string) (uint64, error) {
	consumer, err := s.operator.Consumer(ctx, stream, name)
	if err != nil {
		return 0, err
	}
	return consumer.CachedInfo().NumPending + uint64(consumer.CachedInfo().NumAckPending), nil
}

// try runs an operator's command once, and returns what it printed.
func (s *soak) try(args ...string) (string, error) {
	output, err := exec.Command("geostray", append(args, "--nats", s.cluster.url("worker"))...).CombinedOutput()
	if match := fullStream.FindSubmatch(output); match != nil {
		s.enlarge(string(match[1]))
	}
	return string(output), err
}

// insist runs an operator's command until it succeeds.
func (s *soak) insist(args ...string) {
	s.Helper()
	s.await(fmt.Sprint(args), func(context.Context) bool {
		_, err := s.try(args...)
		return err == nil
	})
}
