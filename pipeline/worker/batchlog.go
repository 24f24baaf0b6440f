package worker

import (
	"cmp"
	"context"
	"slices"
	"time"
)

const (
	// maxPieces bounds the pieces that count for one period, so that its log fits a message.
	maxPieces = 4000
	// maxReplaced is how many batches that no longer count stay in the log, for a withdrawal to fall back on.
	maxReplaced = 200
)

// batchLog lists the batches that workers have read for one period, and the
// operator's withdrawals. It decides what the period's readings are. Whoever
// changes it must afterwards bring the layer in line with it.
type batchLog struct {
	Stream  string        `json:"stream"`
	Subject string        `json:"subject"`
	Batches []loggedBatch `json:"batches"` // in stream order
	// Forgotten is the sequence up to which finished batches may be absent from the list.
	Forgotten uint64 `json:"forgotten,omitempty"`

	Withdrawals []withdrawal `json:"withdrawals,omitempty"`
	// Edits counts the withdrawals and their undoings.
	Edits int `json:"edits,omitempty"`
	// Revision is the number at which the period's layer was last withdrawn.
	Revision int `json:"revision,omitempty"`
}

type loggedBatch struct {
	Sequence uint64    `json:"sequence"`
	Received time.Time `json:"received"`
	// Piece is a digest of the body of a batch that is merged, and empty for one that replaces.
	Piece     string `json:"piece,omitempty"`
	Backfill  bool   `json:"backfill,omitempty"`
	Failed    bool   `json:"failed,omitempty"`
	Discarded bool   `json:"discarded,omitempty"` // by retention
}

// selection names the batches that make up a period's readings.
type selection struct {
	Sequences []uint64 `json:"sequences,omitempty"` // in stream order
	// Base is the first of them if that one replaced what came before, else 0. All others are pieces.
	Base uint64 `json:"base,omitempty"`
}

func (s selection) has(sequence uint64) bool { return slices.Contains(s.Sequences, sequence) }
func (s selection) equal(o selection) bool   { return slices.Equal(s.Sequences, o.Sequences) }
func (s selection) last() uint64             { return s.Sequences[len(s.Sequences)-1] }

func alone(sequence uint64) selection { return selection{[]uint64{sequence}, sequence} }

// selected returns the batches that count: the last one that replaces, and the pieces after it.
func (l *batchLog) selected() selection { return l.selectedAmong(l.Batches) }

func (l *batchLog) selectedAmong(batches []loggedBatch) selection {
	var s selection
	repeated := map[string]bool{} // a piece that comes again covers its earlier copy
	for _, batch := range slices.Backward(batches) {
		if batch.Failed || l.withdraws(batch.Sequence) || repeated[batch.Piece] {
			continue
		}
		if batch.Discarded {
			break
		}
		s.Sequences, repeated[batch.Piece] = append(s.Sequences, batch.Sequence), true
		if batch.Piece == "" {
			s.Base = batch.Sequence
			break
		}
	}
	slices.Reverse(s.Sequences)
	return s
}

func (l *batchLog) search(sequence uint64) (int, bool) {
	return slices.BinarySearchFunc(l.Batches, sequence, func(b loggedBatch, sequence uint64) int { return cmp.Compare(b.Sequence, sequence) })
}

func (l *batchLog) find(sequence uint64) (loggedBatch, bool) {
	if i, found := l.search(sequence); found {
		return l.Batches[i], true
	}
	return loggedBatch{}, false
}

// accepts reports whether the batch is in the log as a sound one.
func (l *batchLog) accepts(sequence uint64) bool {
	batch, found := l.find(sequence)
	return found && !batch.Failed
}

// origin describes a batch of the log.
func (l *batchLog) origin(sequence uint64) Origin {
	batch, _ := l.find(sequence)
	origin := Origin{l.Stream, sequence, l.Subject, batch.Received, Handling{Backfill: batch.Backfill}}
	if batch.Piece != "" {
		origin.Mode = ModeMerge
	}
	return origin
}

// add puts a batch in its place, or replaces what the log said of it.
func (l *batchLog) add(origin Origin, batch loggedBatch) {
	l.Stream, l.Subject = cmp.Or(origin.Stream, l.Stream), cmp.Or(origin.Subject, l.Subject)
	batch.Sequence, batch.Received, batch.Backfill = origin.Sequence, origin.Received, origin.Backfill
	if i, found := l.search(batch.Sequence); found {
		l.Batches[i] = batch
	} else {
		l.Batches = slices.Insert(l.Batches, i, batch)
	}
}

// trim forgets the oldest batches beyond maxReplaced. It keeps those that count,
// those that would if the base were withdrawn, and the withdrawn ones.
func (l *batchLog) trim() {
	if len(l.Batches) <= maxReplaced {
		return
	}
	current := l.selected()
	base, _ := l.search(current.Base)
	fallback := l.selectedAmong(l.Batches[:base])
	excess := len(l.Batches) - len(current.Sequences) - len(fallback.Sequences) - maxReplaced
	l.Batches = slices.DeleteFunc(l.Batches, func(b loggedBatch) bool {
		if excess <= 0 || current.has(b.Sequence) || fallback.has(b.Sequence) || l.withdraws(b.Sequence) {
			return false
		}
		l.Forgotten = max(l.Forgotten, b.Sequence)
		excess--
		return true
	})
}

// adopt adds the batches behind an entry of the first release, which kept no log.
func (l *batchLog) adopt(e *entry) {
	source := e.Batch
	source.Sequence = e.Source
	for _, origin := range []Origin{e.Batch, source} {
		if _, found := l.find(origin.Sequence); !found {
			l.add(origin, loggedBatch{})
		}
	}
	l.Forgotten = max(l.Forgotten, e.Batch.Sequence)
}

// period is what the catalog says of one period, with the versions to swap at.
type period struct {
	entry                    *entry    // nil without a layer
	log                      *batchLog // never nil
	entryVersion, logVersion uint64
}

// period reads the entry first, so that the log is never older than the entry.
func (c *Catalog) period(ctx context.Context, key Key) (p period, err error) {
	p.entry, p.entryVersion, err = c.layers.get(ctx, key.String())
	if err != nil {
		return p, err
	}
	p.log, p.logVersion, err = c.logs.get(ctx, key.String())
	p.log = cmp.Or(p.log, &batchLog{})
	if p.entry != nil && (p.logVersion == 0 || p.entry.Selection.Sequences == nil) {
		p.log.adopt(p.entry)
	}
	return p, err
}

// updateLog applies a change to a period's log, again if another process got in between.
func (c *Catalog) updateLog(ctx context.Context, key Key, change func(*batchLog) error) error {
	return retryOnConflict(ctx, func() error {
		p, err := c.period(ctx, key)
		if err != nil {
			return err
		}
		if p.logVersion == 0 && p.entry != nil {
			older, err := c.olderRevisions(ctx, p.entry)
			if err != nil {
				return err
			}
			for _, revision := range older {
				p.log.adopt(revision)
			}
		}
		if err := change(p.log); err != nil {
			return err
		}
		p.log.trim()
		_, err = c.logs.swap(ctx, key.String(), p.log, p.logVersion)
		return err
	})
}
