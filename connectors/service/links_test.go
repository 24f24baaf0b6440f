package service

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/geostray/geostray/connectors/broker"
	"github.com/geostray/geostray/internal/link"
	"github.com/geostray/geostray/pipeline/worker"
)

func TestMissingDomainIsNamed(t *testing.T) {
	t.Parallel()
	leaf := startLeaf(t)
	for _, query := range []string{"", "?nats-domain=other"} {
		r := connectRig(t, leaf.ClientURL()+query)
		if err := r.broker.Provide(r.ctx); err == nil || !strings.Contains(err.Error(), "--nats-domain") {
			t.Errorf("with %q: %v", query, err)
		}
	}
}

func TestEmbeddedServerTakesTheDomain(t *testing.T) {
	t.Parallel()
	running, _ := (&rig{TB: t, ctx: t.Context()}).run(must(configure("--listen", "127.0.0.1:0", "--store", t.TempDir(), "--nats-domain", "edge"))(t))
	newRig(t, running.NATS+"?nats-domain=edge").expect(worker.OutcomeLayer, "2024-01", month(1))
}

func TestBatchesOfAnySizePassALeafNode(t *testing.T) {
	t.Parallel()
	leaf := startLeaf(t)
	r, uplink := newRig(t, leaf.url), leaf.uplinkID(t)
	for range 2 { // each looks at the other's batch
		r.work("--keep-revisions", "1")
	}
	full := paddedMonth(1 << 20)
	r.send("2024-01", full)
	r.send("2024-02", paddedMonth(800<<10))
	must(r.broker.Publish(r.ctx, key("2024-02"), paddedMonth(900<<10)))(t)

	uploads := must(r.js.ObjectStore(r.ctx, "geostray_uploads"))(t)
	must(uploads.Put(r.ctx, jetstream.ObjectMeta{Name: "march", Opts: &jetstream.ObjectMetaOptions{ChunkSize: 1000 << 10}}, bytes.NewReader(full)))(t)
	must(r.js.PublishMsg(r.ctx, &nats.Msg{Subject: "geostray.batches.alps.2024-03", Header: nats.Header{"Geostray-Object": {"march"}}}))(t)
	r.settle()
	r.reprocess(worker.KindRefresh)
	r.reprocess(worker.KindRefresh)
	r.matches(map[string][]byte{"2024-01": full, "2024-02": paddedMonth(900 << 10), "2024-03": full})
	if sequences := must(r.broker.Sequences(r.ctx, key("2024-01")))(t); len(sequences) != 1 {
		t.Errorf("January has the batches %v", sequences)
	}
	if leaf.uplinkID(t) != uplink {
		t.Error("the leaf node lost its link")
	}
	r.eventually("the temporary consumers to go", func() bool { return r.streamInfo(batchesStream).State.Consumers == 1 })
}

func TestLongListOfObjectsPassesALeafNode(t *testing.T) {
	t.Parallel()
	leaf := startLeaf(t)
	r, uplink := newRig(t, leaf.url), leaf.uplinkID(t)
	const count = 6000
	for i := range count { // a chunk without a description, as a crash leaves it
		check(t, r.conn.Publish(fmt.Sprintf("$O.geostray_files.C.%0200d", i), []byte("x")))
	}
	r.eventually("the chunks", func() bool { return r.streamInfo(filesStream).State.Msgs == count })
	if names := must(r.broker.Backend().Objects.Names(r.ctx))(t); len(names) != count || leaf.uplinkID(t) != uplink {
		t.Errorf("%d of %d objects were listed, or the leaf node lost its link", len(names), count)
	}
}

// slowLink returns a link to the rig's server, and the flag that sends a worker through it.
func (r *rig) slowLink() (*link.Link, string) {
	slow := link.To(r, strings.TrimPrefix(r.url, "nats://"))
	return slow, "--nats=" + slow.Address
}

func TestLargeBatchOnASlowLink(t *testing.T) {
	t.Parallel()
	const megabit = 1_000_000
	csv := bytes.Replace(paddedMonth(1000<<10), []byte("name,"), []byte("note,"), 1) // so that the layer is small
	t.Run("4 Mbit/s to the server", func(t *testing.T) {
		t.Parallel()
		r := newRig(t, plainServer(t))
		slow, flag := r.slowLink()
		slow.Throttle(4 * megabit)
		r.work(flag)
		r.expect(worker.OutcomeLayer, "2024-01", csv)
	})
	t.Run("1 Mbit/s beyond a leaf node", func(t *testing.T) {
		t.Parallel()
		leaf := startLeaf(t)
		r := newRig(t, leaf.url)
		sequence := r.send("2024-01", csv)
		leaf.uplink.Throttle(megabit)
		// One request, which takes 8 s.
		if body := must(r.broker.Backend().Batches.Body(r.ctx, sequence, 1<<20))(t); !bytes.Equal(body, csv) {
			t.Error("the batch differs")
		}
	})
	t.Run("1 Mbit/s from a publisher", func(t *testing.T) {
		t.Parallel()
		r := newRig(t, plainServer(t))
		slow, _ := r.slowLink()
		slow.Throttle(megabit)
		must(connectRig(t, slow.Address).broker.Publish(r.ctx, key("2024-01"), csv[:750<<10]))(t)
		if stored := r.streamInfo(batchesStream).State.Msgs; stored != 1 {
			t.Errorf("%d batches are stored", stored)
		}
	})
}

func TestUnansweredRequestEnds(t *testing.T) {
	t.Parallel()
	r := newRig(t, plainServer(t))
	r.editStream(tasksStream, func(c *jetstream.StreamConfig) { c.NoAck = true })
	_, err := r.broker.Backend().Queue.Enqueue(r.ctx, "1", worker.Task{Kind: worker.KindRefresh})
	if !broker.Passing(err) || !strings.Contains(err.Error(), "did not answer") {
		t.Errorf("got %v", err)
	}
}

// requests counts the calls to the JetStream API that do makes.
func (r *rig) requests(do func()) (count int) {
	calls := must(r.conn.SubscribeSync("$JS.API.>"))(r)
	check(r, r.conn.Flush())
	do()
	check(r, r.conn.Flush())
	for {
		if _, err := calls.NextMsg(0); err != nil {
			check(r, calls.Unsubscribe())
			return count
		}
		count++
	}
}

// grew compares two counts of requests, each of which may have missed the very last one.
func grew(before, after int) bool { return before == 0 || after > before+1 }

func TestListingRecordsTakesTheSameRequestsForAnyNumber(t *testing.T) {
	t.Parallel()
	r := newRig(t, plainServer(t))
	records, value := r.broker.Backend().Records, make([]byte, 3000) // 1,000 of these need flow control
	var requests []int
	for _, count := range []int{100, 1000} {
		prefix := fmt.Sprint("of", count, ".")
		for i := range count {
			must(records.Swap(r.ctx, fmt.Sprint(prefix, i), value, 0))(t)
		}
		requests = append(requests, r.requests(func() {
			for i, record := range must(records.Since(r.ctx, prefix, 0))(t) {
				if record.Key == fmt.Sprint(prefix, i) && bytes.Equal(record.Value, value) {
					count--
				}
			}
		}))
		if count != 0 {
			t.Errorf("%d records of %s are missing or wrong", count, prefix)
		}
	}
	if grew(requests[0], requests[1]) || requests[0] > 12 {
		t.Errorf("%d requests for 100 records, and %d for 1,000", requests[0], requests[1])
	}
}

func TestUserWhoMayNotCreateConsumersListsRecords(t *testing.T) {
	t.Parallel()
	r := newRig(t, startServer(t, `
		jetstream { store_dir: STORE }
		authorization { users [{user: plain, password: plain, permissions { publish { deny: "$JS.API.CONSUMER.>" } }}] }
		no_auth_user: plain`).ClientURL())
	records := r.broker.Backend().Records
	for i := range 20 {
		must(records.Swap(r.ctx, fmt.Sprint("some.", i), []byte("x"), 0))(t)
	}
	if listed := must(records.Since(r.ctx, "some.", 0))(t); len(listed) != 20 {
		t.Errorf("%d of 20 records were listed", len(listed))
	}
	if err := r.startOnly(); !errors.Is(err, nats.ErrPermissionViolation) {
		t.Errorf("a worker starts with %v", err)
	}
}

func TestProxyWithoutItsServerIsAPassingFault(t *testing.T) {
	t.Parallel()
	stopped := startServer(t, "")
	proxy := link.To(t, stopped.Addr().String())
	stopped.Shutdown()
	if _, err := broker.Connect(broker.Options{URL: proxy.Address}, quiet); !broker.Passing(err) {
		t.Errorf("got %v", err)
	}
}
