package service

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/spf13/pflag"

	"github.com/geostray/geostray/connectors/broker"
	"github.com/geostray/geostray/connectors/config"
	"github.com/geostray/geostray/connectors/layerfile"
	"github.com/geostray/geostray/connectors/table"
	"github.com/geostray/geostray/pipeline"
	"github.com/geostray/geostray/pipeline/worker"
)

// servers start the NATS servers that every scenario runs on, and return their URLs.
// A URL's query holds the flags that the server needs, as in ?nats-domain=hub.
var servers = map[string]func(testing.TB) string{"embedded": func(t testing.TB) string { return serve(t, t.TempDir()) }}

var quiet = slog.New(slog.DiscardHandler)

func serve(t testing.TB, store string) string {
	server := must(broker.Serve("127.0.0.1:0", store, broker.Options{Prefix: "geostray"}, quiet))(t)
	t.Cleanup(server.Close)
	return server.URL()
}

func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		check(t, err)
		return value
	}
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// rig is a NATS server with a plain client, and a geostray client beside it.
type rig struct {
	testing.TB
	ctx      context.Context
	url, out string
	flags    []string // that each worker needs
	conn     *nats.Conn
	js       jetstream.JetStream
	broker   *broker.Broker
	catalog  *worker.Catalog
	log      syncBuffer
}

func onEachServer(t *testing.T, scenario func(*rig)) {
	t.Parallel()
	for name, start := range servers {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			scenario(newRig(t, start(t)))
		})
	}
}

// newRig connects to a server, and creates the streams as a publisher would if it may.
func newRig(t testing.TB, url string) *rig {
	r := connectRig(t, url)
	if storage := r.options().Storage; storage.MaxBytes > 0 {
		check(t, r.broker.Setup(r.ctx, storage))
	} else {
		check(t, r.broker.Provide(r.ctx))
	}
	return r
}

// connectRig leaves the server as it is.
func connectRig(t testing.TB, url string) *rig {
	url, query, _ := strings.Cut(url, "?")
	ctx, cancel := context.WithTimeout(t.Context(), time.Hour)
	t.Cleanup(cancel)
	r := &rig{TB: t, ctx: ctx, url: url, out: t.TempDir()}
	r.conn = must(nats.Connect(url))(t)
	t.Cleanup(r.conn.Close)
	for flag := range strings.FieldsFuncSeq(query, func(c rune) bool { return c == '&' }) {
		r.flags = append(r.flags, "--"+flag)
	}
	connection := r.options().Broker
	r.js = must(jetstream.New(r.conn))(t)
	if connection.Domain != "" {
		r.js = must(jetstream.NewWithDomain(r.conn, connection.Domain))(t)
	}
	r.broker = must(broker.Connect(connection, quiet))(t)
	t.Cleanup(r.broker.Close)
	r.catalog = worker.NewCatalog(r.broker.Backend())
	t.Cleanup(func() {
		if t.Failed() {
			t.Log(r.log.String())
		}
	})
	return r
}

type syncBuffer struct {
	mu   sync.Mutex
	text strings.Builder
}

func (b *syncBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(p)
}

func (b *syncBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.String()
}

func configure(args ...string) (Options, error) {
	var opt Options
	flags := pflag.NewFlagSet("worker", pflag.ContinueOnError)
	opt.Bind(flags)
	config.NewJob().Bind(flags)
	flags.String("schedule", "", "")
	if err := flags.Parse(args); err != nil {
		return opt, err
	}
	file, err := config.Read("", flags)
	if err == nil {
		err = opt.Configure(file)
	}
	return opt, err
}

func (r *rig) options(args ...string) Options {
	return must(configure(slices.Concat([]string{"--nats", r.url, "--out", r.out}, r.flags, args)...))(r)
}

// work runs a worker with these flags until stop is called or the test ends.
func (r *rig) work(args ...string) (running *Service, stop func()) { return r.run(r.options(args...)) }

func (r *rig) run(opt Options) (running *Service, stop func()) {
	ctx, cancel := context.WithCancel(r.ctx)
	running = must(Start(ctx, opt, slog.New(slog.NewTextHandler(&r.log, nil))))(r)
	var working sync.WaitGroup
	working.Go(func() { running.Run(ctx) })
	stop = sync.OnceFunc(func() {
		cancel()
		working.Wait()
		running.Close()
	})
	r.Cleanup(stop)
	return running, stop
}

func key(period string) worker.Key {
	return worker.Key{Network: "alps", Period: pipeline.Period(period)}
}

func (r *rig) send(period string, body []byte) uint64 {
	r.Helper()
	return must(r.js.Publish(r.ctx, "geostray.batches.alps."+period, body))(r).Sequence
}

// expect sends a batch and waits for it to end as it should.
func (r *rig) expect(want worker.Outcome, period string, body []byte) worker.Result {
	r.Helper()
	result := must(r.catalog.Await(r.ctx, key(period), r.send(period, body)))(r)
	if result.Outcome != want {
		r.Fatalf("%s ended as %+v, want %s", period, result, want)
	}
	return result
}

func (r *rig) eventually(what string, holds func() bool) {
	r.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			r.Fatalf("still waiting for %s", what)
		}
	}
}

// idle asks the streams too, since a consumer hears of new messages a moment later.
func (r *rig) idle() bool {
	for _, name := range []string{"GEOSTRAY_BATCHES", "GEOSTRAY_TASKS"} {
		stream, err := r.js.Stream(r.ctx, name)
		if err != nil {
			return false
		}
		consumer, err := stream.Consumer(r.ctx, "workers")
		if err != nil || consumer.CachedInfo().NumAckPending > 0 || consumer.CachedInfo().Delivered.Stream < stream.CachedInfo().State.LastSeq {
			return false
		}
	}
	return true
}

func (r *rig) settle() {
	r.Helper()
	r.eventually("the queues to empty", r.idle)
}

func (r *rig) logged(text string) {
	r.Helper()
	r.eventually("the log to say "+text, func() bool { return strings.Contains(r.log.String(), text) })
}

func (r *rig) enqueue(tasks ...worker.Task) {
	r.Helper()
	for _, task := range tasks {
		must(r.broker.Backend().Queue.Enqueue(r.ctx, fmt.Sprint(rand.Uint64()), task))(r)
	}
	r.settle()
}

func (r *rig) reprocess(kind worker.Kind) {
	r.Helper()
	var tasks []worker.Task
	for _, key := range must(r.broker.Periods(r.ctx, "alps"))(r) {
		tasks = append(tasks, worker.Task{Key: key, Kind: kind})
	}
	r.enqueue(tasks...)
}

// states sums up the catalog as PERIOD/REVISION, followed by why a layer is stale.
func (r *rig) states() []string {
	var states []string
	for _, state := range must(r.catalog.States(r.ctx))(r) {
		states = append(states, strings.TrimSpace(fmt.Sprintf("%s/%d %s", state.Period, state.Revision, state.Stale)))
	}
	return states
}

func (r *rig) equal(what string, got []string, want ...string) {
	r.Helper()
	if !slices.Equal(got, want) {
		r.Fatalf("%s:\n got %q\nwant %q", what, got, want)
	}
}

// event holds what the tests read of any CloudEvent.
type event struct {
	ID   string
	Data struct {
		worker.Listing
		Batch   worker.Origin
		Cause   string
		Changed int
		Changes []struct{ ID, From, To string }

		Alert, State string
		Station      struct{ ID, Note string }
	}
}

// stored returns the bodies that the event stream holds for a topic.
func (r *rig) stored(topic string) (bodies [][]byte) {
	stream := must(r.js.Stream(r.ctx, "GEOSTRAY_EVENTS"))(r)
	for next := uint64(1); ; {
		message, err := stream.GetMsg(r.ctx, next, jetstream.WithGetMsgSubject("geostray."+topic+".>"))
		if errors.Is(err, jetstream.ErrMsgNotFound) {
			return bodies
		}
		check(r, err)
		bodies, next = append(bodies, message.Data), message.Sequence+1
	}
}

func (r *rig) events(topic string) (events []event) {
	for _, body := range r.stored(topic) {
		events = append(events, event{})
		check(r, json.Unmarshal(body, &events[len(events)-1]))
	}
	return events
}

// alerts sums up the alerts about the stations that tests break: S00 to S02.
func (r *rig) alerts() (alerts []string) {
	for _, alert := range r.events("alerts") {
		if alert.Data.Station.ID <= "S02" {
			alerts = append(alerts, fmt.Sprintf("%s %s %s", alert.Data.Period, alert.Data.State, alert.Data.Station.ID))
		}
	}
	return alerts
}

// fetch reads a file as any NATS client would.
func (r *rig) fetch(file worker.File) []byte {
	r.Helper()
	return must(must(r.js.ObjectStore(r.ctx, "geostray_files"))(r).GetBytes(r.ctx, file.Object))(r)
}

// matches checks that the store and the directory hold what the pipeline makes of these batches.
func (r *rig) matches(bodies map[string][]byte) {
	r.Helper()
	var batches []*pipeline.Batch
	for period, body := range bodies {
		batches = append(batches, must(table.ReadBatch(body, pipeline.Period(period), config.NewJob().Reading))(r))
	}
	slices.SortFunc(batches, func(a, b *pipeline.Batch) int { return cmp.Compare(a.Period, b.Period) })
	for _, layer := range must(pipeline.RunAll(r.ctx, batches, pipeline.DefaultSettings(), func(float64) {}))(r) {
		period := layer.Batch.Period
		listing := must(r.catalog.Layer(r.ctx, key(string(period)), 0))(r)
		for i, want := range must(layerfile.Files(layer))(r) {
			if !bytes.Equal(r.fetch(listing.Files[i]), want.Data) {
				r.Errorf("%s: the stored %s differs", period, want.Name)
			}
			if !bytes.Equal(must(os.ReadFile(filepath.Join(r.out, "network=alps", "period="+string(period), want.Name)))(r), want.Data) {
				r.Errorf("%s: %s on disk differs", period, want.Name)
			}
		}
	}
}

// month returns a CSV of 40 stations with smooth, slightly noisy readings, and
// gross faults at the stations with these numbers.
func month(seed uint64, faulty ...int) []byte { return network(40, seed, faulty...) }

func network(stations int, seed uint64, faulty ...int) []byte {
	places, noise := rand.New(rand.NewPCG(1, 1)), rand.New(rand.NewPCG(2, seed))
	csv := []byte("id,lon,lat,temperature,pressure\n")
	for i := range stations {
		lon, lat := 10+2*places.Float64(), 46+2*places.Float64()
		temperature, pressure := lon-10+noise.Float64(), 950+lat+noise.Float64()
		if slices.Contains(faulty, i) {
			temperature += 40 * float64(1+i)
		}
		csv = fmt.Appendf(csv, "S%02d,%.5f,%.5f,%.2f,%.2f\n", i, lon, lat, temperature, pressure)
	}
	return csv
}

// without drops a station's row.
func without(csv []byte, id string) []byte {
	rows := slices.DeleteFunc(slices.Collect(bytes.Lines(csv)), func(row []byte) bool { return bytes.HasPrefix(row, []byte(id+",")) })
	return bytes.Join(rows, nil)
}
