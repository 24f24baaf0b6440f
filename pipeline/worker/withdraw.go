package worker

import (
	"context"
	"fmt"
	"slices"
	"time"
)

// withdrawal takes batches out of a period's readings until it is undone. They stay kept.
type withdrawal struct {
	Sequences []uint64  `json:"sequences"`       // in order
	Whole     bool      `json:"whole,omitempty"` // the operator named the period, not a batch
	Time      time.Time `json:"time"`
}

func (l *batchLog) withdraws(sequence uint64) bool {
	return slices.ContainsFunc(l.Withdrawals, func(w withdrawal) bool {
		_, found := slices.BinarySearch(w.Sequences, sequence)
		return found
	})
}

// undermines reports whether a layer was made from a batch that is now withdrawn.
func (l *batchLog) undermines(e *entry) bool {
	return e != nil && slices.ContainsFunc(e.selection().Sequences, l.withdraws)
}

// Withdraw takes a batch out of its period, or the whole period if batch is 0.
// kept lists the period's batches in the stream, including those that still wait.
// The layer follows once a task of [KindRefresh] has run.
func (c *Catalog) Withdraw(ctx context.Context, key Key, batch uint64, kept []uint64) error {
	switch {
	case batch != 0 && !slices.Contains(kept, batch):
		return fmt.Errorf("batch %d is not one of %s %s, whose batches are %v", batch, key.Network, key.Period, kept)
	case batch != 0:
		kept = []uint64{batch}
	}
	return c.updateLog(ctx, key, func(l *batchLog) error {
		sequences := slices.Clone(kept)
		if batch == 0 { // the stream may have lost a batch that the layer was made from
			sequences = append(sequences, l.selected().Sequences...)
		}
		if len(sequences) == 0 {
			return fmt.Errorf("network %s has no batches for %s", key.Network, key.Period)
		}
		slices.Sort(sequences)
		sequences = slices.DeleteFunc(slices.Compact(sequences), l.withdraws)
		if len(sequences) > 0 {
			l.Withdrawals = append(l.Withdrawals, withdrawal{sequences, batch == 0, time.Now().UTC()})
			l.Edits++
		}
		return nil
	})
}

// Restore undoes the withdrawal of a batch, or the last one of the whole period if batch is 0.
// The layer follows once a task of [KindRefresh] has run.
func (c *Catalog) Restore(ctx context.Context, key Key, batch uint64) error {
	return c.updateLog(ctx, key, func(l *batchLog) error {
		l.Edits++
		var single []uint64
		for i, w := range slices.Backward(l.Withdrawals) {
			at := slices.Index(w.Sequences, batch)
			switch {
			case at >= 0 && len(w.Sequences) > 1:
				l.Withdrawals[i].Sequences = slices.Delete(w.Sequences, at, at+1)
				return nil
			case at >= 0 || batch == 0 && w.Whole:
				l.Withdrawals = slices.Delete(l.Withdrawals, i, i+1)
				return nil
			}
			single = append(single, w.Sequences...)
		}
		switch {
		case batch != 0:
			return fmt.Errorf("batch %d of %s %s is not withdrawn", batch, key.Network, key.Period)
		case len(single) > 0:
			return fmt.Errorf("%s %s is not withdrawn as a whole, but its batches %v are: name one with --batch", key.Network, key.Period, single)
		}
		return fmt.Errorf("%s %s is not withdrawn", key.Network, key.Period)
	})
}

// withdrawLayer files the period's layer among the older revisions, and has the
// directory and the alerts follow. Each step can be repeated.
func (r *run) withdrawLayer(ctx context.Context, p period) error {
	key := r.job.Key
	if p.entry != nil {
		if err := r.catalog.older.put(ctx, revisionName(key, p.entry.Revision), p.entry); err != nil {
			return err
		}
		err := r.catalog.updateLog(ctx, key, func(l *batchLog) error {
			l.Revision = max(l.Revision, p.entry.Revision)
			return nil
		})
		if err != nil {
			return err
		}
		if _, err := r.catalog.layers.swap(ctx, key.String(), nil, p.entryVersion); err != nil {
			return err
		}
	}
	r.outcome = OutcomeWithdrawn
	if err := r.export(ctx); err != nil {
		return err
	}
	return retryOnConflict(ctx, func() error { return r.alertWithdrawal(ctx) })
}
