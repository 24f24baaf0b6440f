package pipeline

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"sync"

	"github.com/geostray/geostray/pipeline/internal/check"
)

// Record is what a period passes on to the later ones: its readings, and the
// verdicts that decide which of them count as history. It never changes.
type Record struct {
	record      *check.Record
	batchDigest func() string
	digest      func() string
}

func newRecord(record *check.Record, batchDigest func() string) *Record {
	return &Record{record, batchDigest, sync.OnceValue(func() string {
		sum := sha256.New()
		sum.Write([]byte(batchDigest()))
		sum.Write(record.AppendVerdicts(nil))
		return hex.EncodeToString(sum.Sum(nil))
	})}
}

// UncheckedRecord returns a record in which every reading counts as history.
// It stands in for that of a period whose layer has none.
func UncheckedRecord(batch *Batch) *Record {
	return newRecord(check.Unchecked(batch.readings()), batch.Digest)
}

// Period returns the record's period.
func (r *Record) Period() Period { return Period(r.record.Readings.Period) }

// Digest returns the SHA-256 of the batch's digest and the verdicts.
func (r *Record) Digest() string { return r.digest() }

// Size estimates the bytes of memory that the record holds.
func (r *Record) Size() int { return r.record.Size() }

// MarshalBinary returns the stored form, which has a version of its own.
func (r *Record) MarshalBinary() ([]byte, error) { return r.record.Encode(r.batchDigest()), nil }

// ParseRecord reads what [Record.MarshalBinary] wrote.
func ParseRecord(data []byte) (*Record, error) {
	record, batchDigest, err := check.Decode(data)
	if err != nil {
		return nil, fmt.Errorf("record: %w", err)
	}
	period := Period(record.Readings.Period)
	record.Readings.Ordinal, record.Readings.PerYear = period.ordinal(), period.perYear()
	return newRecord(record, func() string { return batchDigest }), nil
}
