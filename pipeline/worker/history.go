package worker

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/geostray/geostray/pipeline"
)

// recordCacheBytes bounds the records that a worker keeps in memory.
const recordCacheBytes = 512 << 20

// earlier returns the entries of the periods that a period remembers, oldest first.
func (c *Catalog) earlier(ctx context.Context, key Key) ([]*entry, error) {
	var names []string
	for p := previous(key.Period); key.Period.Remembers(p); p = previous(p) {
		names = append(names, Key{key.Network, p}.String())
	}
	slices.Reverse(names)
	return c.layers.among(ctx, names)
}

// previous returns the period of the same kind that ends where p starts.
func previous(p pipeline.Period) pipeline.Period {
	start, _ := p.Span()
	return pipeline.Period(start.AddDate(0, 0, -1).Format("2006-01-02"[:len(p)]))
}

// history returns the records of the earlier entries. A record that was never
// stored, or is lost, is made up from its batches, with no value checked. The
// digest tells which records were used.
func (r *run) history(ctx context.Context, earlier []*entry) (history []*pipeline.Record, used string, err error) {
	defer r.timed("history")()
	earlier = slices.Clone(earlier)
	for i, e := range earlier {
		record, err := r.record(ctx, e)
		if errors.Is(err, ErrMissing) {
			r.log.Warn("a layer's record is lost or was just replaced: if that layer is not stale, reprocess it", "of", e.Period, "error", err)
			without := *e
			without.Record, without.RecordDigest = File{}, ""
			earlier[i] = &without
		} else if err != nil {
			return nil, "", err
		}
		if record == nil {
			record, err = r.uncheckedRecord(ctx, e)
			if isRefusal(err) {
				r.log.Warn("period left out of the history", "of", e.Period, "cause", clip(err.Error()))
				continue
			} else if err != nil {
				return nil, "", err
			}
		}
		history = append(history, record)
	}
	return history, recordsDigest(earlier), nil
}

// record returns nil for a layer of the first release, which stored none.
func (r *run) record(ctx context.Context, e *entry) (*pipeline.Record, error) {
	if record, found := r.records.get(e.Record.SHA256); found || e.Record == (File{}) {
		return record, nil
	}
	data, err := r.catalog.read(ctx, e.Record)
	if err != nil {
		return nil, err
	}
	record, err := pipeline.ParseRecord(data)
	if err != nil {
		return nil, fmt.Errorf("object %s is %w: %w", e.Record.Object, ErrMissing, err)
	}
	r.records.add(e.Record.SHA256, record, record.Size())
	return record, nil
}

func (r *run) uncheckedRecord(ctx context.Context, e *entry) (*pipeline.Record, error) {
	name := e.Key().String() + "/" + e.Inputs.Batch
	if record, found := r.records.get(name); found {
		return record, nil
	}
	batch, err := r.readings(ctx, e.Key(), e.selection())
	if err != nil {
		return nil, err
	}
	record := pipeline.UncheckedRecord(batch)
	r.records.add(name, record, record.Size())
	return record, nil
}
