//go:build external

package main

import (
	"bytes"
	"context"
	"encoding/csv"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/geostray/geostray/pipeline"
	"github.com/geostray/geostray/pipeline/worker"
)

// soakFeed is the soak test's own account of what the streams accepted. It shares no code with the worker's merging.
type soakFeed struct {
	periods  []string
	months   map[string][]soakRow
	batches  map[worker.Key][]*soakBatch // in stream order
	accepted int
	reviews  map[soakReview]string // verdicts
}

// soakRow holds a station's cells in the order of soakColumns.
type soakRow [8]string

var soakColumns = soakRow{"id", "name", "lon", "lat", "alt", "tmin", "tmax", "precip"}

const (
	idCell, lonCell, tmaxCell = 0, 2, 6
	// soakStations keeps the fits cheap. The first steadyStations are in every table, so they can be corrected and reviewed.
	soakStations, steadyStations = 60, 3
)

var soakNetworks = []string{"north", "south"}

type soakBatch struct {
	rows      []soakRow // nil for a bad batch
	piece     bool
	sequence  uint64
	withdrawn bool
}

func (b *soakBatch) isCorrection() bool { return b.rows != nil && b.rows[0][lonCell] == "" }

type soakReview struct {
	worker.Key
	station string
}

func newSoakFeed(t testing.TB, months int) soakFeed {
	periods, text := coloradoMonths(t, months)
	f := soakFeed{periods: periods, months: map[string][]soakRow{}, batches: map[worker.Key][]*soakBatch{}, reviews: map[soakReview]string{}}
	for _, period := range periods {
		for _, record := range sure(csv.NewReader(bytes.NewReader(text[period])).ReadAll())(t)[1 : 1+soakStations] {
			f.months[period] = append(f.months[period], soakRow(record))
		}
	}
	return f
}

// counting returns the batches that make up a period: the last whole one and the pieces after it.
func (f *soakFeed) counting(key worker.Key) (batches []*soakBatch) {
	for _, batch := range f.batches[key] {
		switch {
		case batch.rows == nil || batch.withdrawn:
		case batch.piece:
			batches = append(batches, batch)
		default:
			batches = []*soakBatch{batch}
		}
	}
	return batches
}

// table lays a period's batches over each other, and returns the rows by id.
func (f *soakFeed) table(key worker.Key) []soakRow {
	stations := map[string]soakRow{}
	for _, batch := range f.counting(key) {
		for _, row := range batch.rows {
			merged := stations[row[idCell]]
			for i, cell := range row {
				if cell != "" {
					merged[i] = cell
				}
			}
			stations[row[idCell]] = merged
		}
	}
	return slices.SortedFunc(maps.Values(stations), func(a, b soakRow) int { return strings.Compare(a[idCell], b[idCell]) })
}

func tableText(rows []soakRow) []byte {
	var text bytes.Buffer
	writer := csv.NewWriter(&text)
	for _, row := range append([]soakRow{soakColumns}, rows...) {
		cells := row[:]
		if rows[0][lonCell] == "" { // a correction
			cells = []string{row[idCell], row[tmaxCell]}
		}
		_ = writer.Write(cells) // a buffer takes all
	}
	writer.Flush()
	return text.Bytes()
}

func (s *soak) anyKey() worker.Key {
	// The newest period is the one with alerts, so it gets a third of all that happens.
	periods := s.feed.periods
	period := periods[min(s.random.IntN(len(periods)*3/2), len(periods)-1)]
	return worker.Key{Network: soakNetworks[s.random.IntN(len(soakNetworks))], Period: pipeline.Period(period)}
}

// region returns the steady stations and a run of others, one of them with a fault.
func (s *soak) region(key worker.Key, others int) []soakRow {
	month := s.feed.months[string(key.Period)]
	first := steadyStations + s.random.IntN(soakStations-steadyStations-others+1)
	rows := slices.Concat(month[:steadyStations], month[first:first+others])
	rows[s.random.IntN(len(rows))][tmaxCell] = strconv.Itoa(45 + s.random.IntN(10))
	return rows
}

// publish sends a whole period, a piece, a correction, a repeat of the last batch or a bad one.
func (s *soak) publish() {
	key := s.anyKey()
	counting := s.feed.counting(key)
	switch draw := s.random.IntN(10); {
	case draw == 0:
		tooSmall := tableText(s.region(key, 1)[:1])
		s.send(key, "bad batches", &soakBatch{}, [][]byte{[]byte("PAR1 cut short"), tooSmall, nil}[s.random.IntN(3)])
	case draw == 1 && counting != nil:
		again := *counting[len(counting)-1]
		s.send(key, "repeated batches", &again, tableText(again.rows))
	case draw <= 3:
		var row soakRow
		row[idCell], row[tmaxCell] = s.steadyStation(key), fmt.Sprintf("%.1f", 30*s.random.Float64())
		s.sendRows(key, "corrections", true, []soakRow{row})
	case draw <= 6:
		s.sendRows(key, "pieces", true, s.region(key, 40))
	default:
		s.sendRows(key, "whole batches", false, s.region(key, 52))
	}
}

func (s *soak) steadyStation(key worker.Key) string {
	return s.feed.months[string(key.Period)][s.random.IntN(steadyStations)][idCell]
}

func (s *soak) sendRows(key worker.Key, kind string, piece bool, rows []soakRow) {
	s.send(key, kind, &soakBatch{rows: rows, piece: piece}, tableText(rows))
}

// send publishes as a plain client, until the stream has accepted the batch.
func (s *soak) send(key worker.Key, kind string, batch *soakBatch, body []byte) {
	message := nats.NewMsg("geostray.batches." + key.String())
	message.Data = body
	if batch.piece {
		message.Header.Set("Geostray-Merge", "true")
	}
	s.await("the stream to accept a batch", func(ctx context.Context) bool {
		ack, err := s.publisher.PublishMsg(ctx, message, jetstream.WithMsgID(strconv.Itoa(s.feed.accepted)))
		if err == nil {
			batch.sequence = ack.Sequence
		} else if strings.Contains(err.Error(), "maximum bytes exceeded") {
			s.enlarge("GEOSTRAY_BATCHES")
		}
		return err == nil
	})
	s.feed.batches[key] = append(s.feed.batches[key], batch)
	s.feed.accepted++
	s.tally[kind]++
}

// answer has the operator withdraw, undo or review something after every tenth batch.
func (s *soak) answer() {
	key := s.anyKey()
	batches := s.feed.batches[key]
	for s.feed.accepted%10 == 0 && batches == nil {
		key = s.anyKey()
		batches = s.feed.batches[key]
	}
	period := []string{"--network", key.Network, "--period", string(key.Period)}
	switch s.feed.accepted % 50 {
	case 10:
		s.insist(append([]string{"withdraw"}, period...)...)
		for _, batch := range batches {
			batch.withdrawn = true
		}
		s.tally["periods withdrawn"]++
	case 20, 40:
		batch := batches[len(batches)-1]
		args := slices.Concat([]string{"withdraw", "--batch", fmt.Sprint(batch.sequence)}, period)
		s.insist(args...)
		batch.withdrawn = s.feed.accepted%50 == 20
		s.tally["batches withdrawn"]++
		if !batch.withdrawn {
			s.await("an undo", func(context.Context) bool {
				output, err := s.try(append(args, "--undo")...)
				return err == nil || strings.Contains(output, "is not withdrawn") // the answer to the last try was lost
			})
			s.tally["withdrawals undone"]++
		}
	case 30, 0:
		review, verdict := soakReview{key, s.steadyStation(key)}, []string{pipeline.ReviewAccept, pipeline.ReviewReject}[s.random.IntN(2)]
		delete(s.feed.reviews, review) // a try that fails, as without a layer, may or may not have stored it
		if _, err := s.try(slices.Concat([]string{"review", verdict, "--station", review.station}, period)...); err == nil {
			s.feed.reviews[review] = verdict
			s.tally["reviews"]++
		}
	}
}

// finishFeed gives stations to each period that has only corrections, retries what
// the kills made fail, and brings all layers up to date.
func (s *soak) finishFeed() {
	for _, network := range soakNetworks {
		for _, period := range s.feed.periods {
			key := worker.Key{Network: network, Period: pipeline.Period(period)}
			if rows := s.feed.table(key); len(rows) > 0 && len(rows) <= steadyStations {
				s.sendRows(key, "pieces", true, s.region(key, 40))
			}
		}
	}
	s.settle()
	for _, failure := range s.failures() {
		if strings.Contains(failure.Cause, "workers died") {
			s.insist("failed", "retry", fmt.Sprint(failure.Batch.Sequence))
			s.tally["batches retried after four kills"]++
		}
	}
	s.settle()
	for _, network := range soakNetworks {
		s.insist("reprocess", "--network", network, "--stale")
	}
	s.settle()
}

// settle waits until all is done. It asks the streams too, since a consumer hears of new messages a moment later.
func (s *soak) settle() {
	s.await("the queues to empty", func(ctx context.Context) bool {
		tasks, tasksErr := s.operator.Stream(ctx, "GEOSTRAY_TASKS")
		batches, batchesErr := s.operator.Stream(ctx, "GEOSTRAY_BATCHES")
		workers, workersErr := s.operator.Consumer(ctx, "GEOSTRAY_BATCHES", "workers")
		return tasksErr == nil && batchesErr == nil && workersErr == nil && tasks.CachedInfo().State.Msgs == 0 &&
			workers.CachedInfo().NumAckPending == 0 && workers.CachedInfo().Delivered.Stream == batches.CachedInfo().State.LastSeq
	})
}
