package service

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/geostray/geostray/connectors/broker"
	"github.com/geostray/geostray/pipeline/worker"
)

const (
	batchesStream = "GEOSTRAY_BATCHES"
	tasksStream   = "GEOSTRAY_TASKS"
	eventsStream  = "GEOSTRAY_EVENTS"
	catalogStream = "KV_geostray_catalog"
	filesStream   = "OBJ_geostray_files"
	uploadsStream = "OBJ_geostray_uploads"
)

var allStreams = []string{batchesStream, tasksStream, eventsStream, catalogStream, filesStream, uploadsStream}

func (r *rig) streamInfo(name string) *jetstream.StreamInfo {
	r.Helper()
	return must(r.js.Stream(r.ctx, name))(r).CachedInfo()
}

// editStream changes a stream as an operator would.
func (r *rig) editStream(name string, edit func(*jetstream.StreamConfig)) {
	r.Helper()
	config := r.streamInfo(name).Config
	edit(&config)
	must(r.js.UpdateStream(r.ctx, config))(r)
}

// startOnly starts a worker with these flags, and stops it before its first job.
func (r *rig) startOnly(args ...string) error {
	running, err := Start(r.ctx, r.options(args...), quiet)
	if err == nil {
		running.Close()
	}
	return err
}

func (r *rig) refused(err error, words ...string) {
	r.Helper()
	for _, word := range words {
		if err == nil || broker.Passing(err) || !strings.Contains(err.Error(), word) {
			r.Errorf("got %v, want a lasting error that says %q", err, word)
		}
	}
}

func TestAccountThatRequiresLimits(t *testing.T) {
	t.Parallel()
	r := connectRig(t, startServer(t, limitedSettings("")).ClientURL())
	r.refused(r.broker.Provide(r.ctx), "--stream-max-bytes")
	r.refused(r.startOnly(), "--stream-max-bytes")
	r.refused(r.startOnly("--stream-max-bytes", "1GB"), "lower --stream-max-bytes")

	r.work("--stream-max-bytes", "20MiB", "--keep-events", "1h")
	check(t, r.broker.Provide(r.ctx))
	r.expect(worker.OutcomeLayer, "2024-01", month(1))
	for _, name := range allStreams {
		if config := r.streamInfo(name).Config; config.MaxBytes != 20<<20 || config.Duplicates != 30*time.Second {
			t.Errorf("%s holds %d bytes, with a duplicate window of %v", name, config.MaxBytes, config.Duplicates)
		}
	}
	check(t, r.startOnly("--keep-events", "2h"))
}

func TestFullStreamRefusesNewBatchesAndKeepsOldOnes(t *testing.T) {
	t.Parallel()
	r := connectRig(t, plainServer(t))
	check(t, r.startOnly("--stream-max-bytes", "5000"))
	bodies := map[string][]byte{}
	var err error
	for i := uint64(1); err == nil && i <= 12; i++ {
		period := fmt.Sprintf("2024-%02d", i)
		_, err = r.broker.Publish(r.ctx, key(period), month(i))
		if err == nil {
			bodies[period] = month(i)
		}
	}
	r.refused(err, batchesStream+" is full", "--stream-max-bytes")
	_, err = r.broker.Publish(r.ctx, key("2024-12"), make([]byte, 2<<20))
	r.refused(err, uploadsStream+" is full")

	r.work("--stream-max-bytes", "10MB")
	r.settle()
	if len(bodies) < 2 || len(r.states()) != len(bodies) {
		t.Errorf("%d batches were accepted, and the layers are %q", len(bodies), r.states())
	}
	r.matches(bodies)
	r.expect(worker.OutcomeLayer, "2024-12", month(12))
}

func TestOperatorsLimitsStay(t *testing.T) {
	onEachServer(t, func(r *rig) {
		limits := func(want ...string) {
			r.Helper()
			var got []string
			for _, name := range []string{eventsStream, batchesStream} {
				config := r.streamInfo(name).Config
				got = append(got, fmt.Sprint(config.MaxBytes, " ", config.MaxAge))
			}
			r.equal("limits", got, want...)
		}
		restart := func(args ...string) { check(r, r.startOnly(append([]string{"--stream-max-bytes", "0"}, args...)...)) }
		restart("--stream-max-bytes", "1MB", "--keep-events", "5s")
		limits("1000000 5s", "1000000 0s")
		restart()
		limits("1000000 0s", "1000000 0s")

		r.editStream(eventsStream, func(c *jetstream.StreamConfig) { c.MaxAge, c.MaxBytes = 720*time.Hour, 7_000_000 })
		restart("--stream-max-bytes", "2MB")
		limits("7000000 720h0m0s", "2000000 0s")
		restart("--keep-events", "1h")
		limits("7000000 1h0m0s", "2000000 0s")

		// A lower limit would make the server drop batches.
		for range 3 {
			r.send("2024-01", make([]byte, 100_000))
		}
		restart("--stream-max-bytes", "200kB")
		if kept := r.streamInfo(batchesStream).State.Msgs; kept != 3 {
			r.Errorf("%d of 3 batches are left", kept)
		}
	})
}

func TestUnfitStreamsAreRefusedWithTheCause(t *testing.T) {
	t.Parallel()
	type config = jetstream.StreamConfig
	r := newRig(t, plainServer(t))
	for _, c := range []struct {
		stream, cause string
		edit          func(*config)
	}{
		{batchesStream, "work-queue retention", func(c *config) { c.Retention = jetstream.WorkQueuePolicy }},
		{batchesStream, "interest retention", func(c *config) { c.Retention = jetstream.InterestPolicy }},
		{batchesStream, "discard", func(c *config) { c.Discard, c.MaxMsgs = jetstream.DiscardOld, 1000 }},
		{batchesStream, "max_msgs_per_subject", func(c *config) { c.MaxMsgsPerSubject = 1 }},
		{batchesStream, "memory", func(c *config) { c.Storage = jetstream.MemoryStorage }},
		{batchesStream, "no_ack", func(c *config) { c.NoAck = true }},
		{batchesStream, "another prefix", func(c *config) { c.Subjects = []string{"other.>"} }},
		{tasksStream, "needs work-queue", func(c *config) { c.Retention = jetstream.LimitsPolicy }},
		{eventsStream, "geostray.failed.>", func(c *config) { c.Subjects = c.Subjects[:3] }},
		{eventsStream, "work-queue retention", func(c *config) { c.Retention = jetstream.WorkQueuePolicy }},
		{catalogStream, "max_age", func(c *config) { c.MaxAge = time.Hour }},
		{filesStream, "discard", func(c *config) { c.Discard, c.MaxBytes = jetstream.DiscardOld, 1<<20 }},
		{filesStream, "max_msg_size", func(c *config) { c.MaxMsgSize = 1024 }},
		{filesStream, "deny_purge", func(c *config) { c.DenyPurge, c.AllowRollup = true, false }},
	} {
		replace := func(with config) {
			check(t, r.js.DeleteStream(r.ctx, c.stream))
			must(r.js.CreateStream(r.ctx, with))(t)
		}
		sound := r.streamInfo(c.stream).Config
		unfit := sound
		c.edit(&unfit)
		replace(unfit)
		r.refused(r.startOnly(), c.stream, c.cause)
		if c.stream == batchesStream {
			r.refused(r.broker.Provide(r.ctx), c.cause)
		}
		replace(sound)
	}
	check(t, r.startOnly())
}

func TestFilesAreCutToTheStreamsMessageSize(t *testing.T) {
	t.Parallel()
	r := newRig(t, plainServer(t))
	r.editStream(filesStream, func(c *jetstream.StreamConfig) { c.MaxMsgSize = 64 << 10 })
	r.work()
	csv := paddedMonth(200_000)
	r.expect(worker.OutcomeLayer, "2024-01", csv)
	r.matches(map[string][]byte{"2024-01": csv})
}

// paddedMonth returns a month of exactly this size, most of which is in the stations' names.
func paddedMonth(size int) []byte {
	header, rows, _ := bytes.Cut(month(1), []byte("\n"))
	csv := fmt.Appendf(nil, "name,%s\n", header)
	count := bytes.Count(rows, []byte("\n"))
	spare := size - len(csv) - len(rows) - count
	for row := range bytes.Lines(rows) {
		csv = fmt.Appendf(csv, "%s,%s", strings.Repeat("x", spare/count), row)
		spare, count = spare-spare/count, count-1
	}
	return csv
}

// The standard clients create buckets that let any replica answer a read, even one that lags.
func TestBucketsThatAllowDirectGetsAreReadFromTheLeader(t *testing.T) {
	t.Parallel()
	nodes := startCluster(t)
	r := connectRig(t, nodes[0].ClientURL())
	r.eventually("the buckets", func() bool {
		_, catalogErr := r.js.CreateKeyValue(r.ctx, jetstream.KeyValueConfig{Bucket: "geostray_catalog", Replicas: 3})
		_, filesErr := r.js.CreateObjectStore(r.ctx, jetstream.ObjectStoreConfig{Bucket: "geostray_files", Replicas: 3})
		return catalogErr == nil && filesErr == nil
	})
	if !r.streamInfo(catalogStream).Config.AllowDirect {
		t.Fatal("the bucket allows no direct gets")
	}
	direct := must(r.conn.SubscribeSync("$JS.API.DIRECT.>"))(t)
	for _, node := range nodes[1:] {
		r.work("--nats", node.ClientURL())
	}
	bodies := map[string][]byte{}
	for i := range uint64(12) {
		period := fmt.Sprint(1900 + 100*(i%2)) // too far apart to be each other's history
		bodies[period] = month(i)
		r.send(period, bodies[period])
	}
	r.settle()
	check(t, r.conn.Flush())
	if request, err := direct.NextMsg(0); !errors.Is(err, nats.ErrTimeout) {
		t.Errorf("a direct get: %v, %v", request, err)
	}
	for period, body := range bodies {
		r.matches(map[string][]byte{period: body})
	}
}
