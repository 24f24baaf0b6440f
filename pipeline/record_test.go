package pipeline_test

import (
	"encoding/binary"
	"hash/crc32"
	"slices"
	"testing"

	"github.com/geostray/geostray/pipeline"
)

func stored(tb testing.TB, record *pipeline.Record) []byte {
	tb.Helper()
	data, err := record.MarshalBinary()
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

// A worker steps from stored records, and detect from those in memory.
func TestStoredRecordsGiveTheSameLayers(t *testing.T) {
	batches, _ := developmentSet(t)
	batches = batches[50:75]
	reviews := []pipeline.Review{{Verdict: pipeline.ReviewAccept, Station: batches[15].ID[3], Period: batches[15].Period, Onward: true}}
	batches[15].Values[tmax][3] += 9
	var history []*pipeline.Record
	for i, want := range reviewed(t, batches, reviews...) {
		got, err := pipeline.Step(t.Context(), pipeline.Input{Batch: batches[i], History: history, Reviews: reviews}, pipeline.DefaultSettings())
		if err != nil {
			t.Fatal(err)
		}
		record, err := pipeline.ParseRecord(stored(t, got.Record))
		if err != nil {
			t.Fatal(err)
		}
		if diff := sameLayer(want, got); diff != "" || record.Digest() != want.Record.Digest() || record.Period() != batches[i].Period {
			t.Fatalf("%s: %.2000s", batches[i].Period, diff)
		}
		history = append(history, record)
	}
}

func TestDamagedRecordIsRefused(t *testing.T) {
	data := stored(t, run(t, spoiled(12)).Record)
	for i := range data {
		flipped := slices.Clone(data)
		flipped[i] ^= 1
		for _, damaged := range [][]byte{data[:i], flipped} {
			if _, err := pipeline.ParseRecord(damaged); err == nil {
				t.Fatalf("damage at byte %d of %d passes", i, len(data))
			}
		}
	}
}

// The checksum is mended, so that the damage reaches the decoder and then the checks.
func FuzzRecord(f *testing.F) {
	batches := network(8, 9)
	batches[7].Values[tmax][1] += 20
	data := stored(f, run(f, batches[7], batches...).Record)
	f.Add(data[:len(data)-crc32.Size])
	f.Fuzz(func(t *testing.T, body []byte) {
		record, err := pipeline.ParseRecord(binary.LittleEndian.AppendUint32(slices.Clone(body), crc32.ChecksumIEEE(body)))
		if err != nil {
			return
		}
		if _, err := pipeline.Step(t.Context(), pipeline.Input{Batch: batches[8], History: []*pipeline.Record{record}}, pipeline.DefaultSettings()); err != nil {
			t.Error(err)
		}
	})
}
