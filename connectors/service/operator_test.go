package service

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"testing"

	"github.com/nats-io/nats.go"

	"github.com/geostray/geostray/pipeline"
	"github.com/geostray/geostray/pipeline/worker"
)

// onOneServer is for scenarios that ask nothing of the server that others do not.
func onOneServer(t *testing.T, scenario func(*rig)) {
	t.Parallel()
	scenario(newRig(t, serve(t, t.TempDir())))
}

// sendWith sends a batch as a plain client does, with one header.
func (r *rig) sendWith(header, value, period string, body []byte) uint64 {
	r.Helper()
	message := &nats.Msg{Subject: "geostray.batches.alps." + period, Data: body, Header: nats.Header{header: {value}}}
	return must(r.js.PublishMsg(r.ctx, message))(r).Sequence
}

func (r *rig) sendPiece(period string, body []byte) uint64 {
	r.Helper()
	return r.sendWith("Geostray-Merge", "true", period, body)
}

func (r *rig) await(want worker.Outcome, period string, sequence uint64) worker.Result {
	r.Helper()
	result := must(r.catalog.Await(r.ctx, key(period), sequence))(r)
	if result.Outcome != want {
		r.Fatalf("batch %d ended as %+v, want %s", sequence, result, want)
	}
	return result
}

func (r *rig) refresh(period string) {
	r.Helper()
	r.enqueue(worker.Task{Key: key(period), Kind: worker.KindRefresh})
}

// withdraw takes a batch out, or the period for 0.
func (r *rig) withdraw(period string, batch uint64) {
	r.Helper()
	check(r, r.catalog.Withdraw(r.ctx, key(period), batch, must(r.broker.Sequences(r.ctx, key(period)))(r)))
	r.refresh(period)
}

func (r *rig) restore(period string, batch uint64) {
	r.Helper()
	check(r, r.catalog.Restore(r.ctx, key(period), batch))
	r.refresh(period)
}

// open lists the stations among S00 to S02 that have an open alert.
func (r *rig) open() (ids []string) {
	for _, alert := range must(r.catalog.Alerts(r.ctx))(r) {
		if alert.Station.ID <= "S02" {
			ids = append(ids, alert.Station.ID)
		}
	}
	return ids
}

func (r *rig) failures() (sequences []string) {
	for _, failure := range must(r.catalog.Failures(r.ctx))(r) {
		sequences = append(sequences, fmt.Sprint(failure.Batch.Sequence))
	}
	return sequences
}

// lastNews returns the notices' codes and the silent stations of the last layer event.
func (r *rig) lastNews() (codes, silent []string) {
	var event struct {
		Data struct {
			Notices []pipeline.Notice
			Silent  []string
		}
	}
	bodies := r.stored("layers")
	check(r, json.Unmarshal(bodies[len(bodies)-1], &event))
	if event.Data.Notices == nil || event.Data.Silent == nil {
		r.Fatalf("notices and silent must be arrays: %s", bodies[len(bodies)-1])
	}
	for _, notice := range event.Data.Notices {
		codes = append(codes, notice.Code)
	}
	return codes, event.Data.Silent
}

// region returns the header of a CSV and the rows of the stations from one number up to another.
func region(csv []byte, from, to int) []byte {
	rows := slices.Collect(bytes.Lines(csv))
	return append(bytes.Clone(rows[0]), bytes.Join(rows[1+from:1+to], nil)...)
}

// withTemperature sets the temperature of S00 in a CSV of [month].
func withTemperature(csv []byte, value string) []byte {
	rows := slices.Collect(bytes.Lines(csv))
	cells := bytes.Split(rows[1], []byte(","))
	cells[3] = []byte(value)
	rows[1] = bytes.Join(cells, []byte(","))
	return bytes.Join(rows, nil)
}
