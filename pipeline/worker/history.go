package worker

import (
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/hashicorp/golang-lru/v2/simplelru"

	"github.com/geostray/geostray/pipeline"
)

// history returns the batches that the job's period remembers, oldest first.
func (r *run) history(ctx context.Context) ([]*pipeline.Batch, error) {
	defer r.timed("history")()
	candidates, err := r.candidates(ctx)
	if err != nil {
		return nil, err
	}
	var history []*pipeline.Batch
	for _, period := range slices.Sorted(maps.Keys(candidates)) {
		for _, sequence := range slices.Backward(candidates[period]) {
			batch, err := r.load(ctx, Key{r.job.Network, period}, sequence)
			if err == nil {
				history = append(history, batch)
				break
			}
			if !errors.As(err, new(refusal)) {
				return nil, err
			}
			r.log.Warn("batch left out of the history", "sequence", sequence, "cause", clip(err.Error()))
		}
	}
	return history, nil
}

// candidates lists, for each remembered period, the sequence of its current
// batch and of later ones that other workers are busy with. Counting on those
// lets many workers take a network's periods in order without leaving stale layers.
func (r *run) candidates(ctx context.Context) (map[pipeline.Period][]uint64, error) {
	// Asked first, so that a batch that ends meanwhile is in one list or the other.
	inFlight, err := r.backend.Batches.InFlight(ctx, r.job.Network)
	if err != nil {
		return nil, err
	}
	entries, err := r.catalog.layers.all(ctx)
	if err != nil {
		return nil, err
	}
	candidates := map[pipeline.Period][]uint64{}
	for _, entry := range entries {
		if entry.Network == r.job.Network && r.job.Period.Remembers(entry.Period) {
			candidates[entry.Period] = []uint64{entry.Batch.Sequence}
		}
	}
	if r.job.Repeat {
		return candidates, nil // an untried batch may be what killed the last worker
	}
	for _, other := range inFlight {
		known, sequence := candidates[other.Period], other.Batch.Sequence
		if other.Check() != nil || !r.job.Period.Remembers(other.Period) || len(known) > 0 && sequence <= known[0] {
			continue
		}
		if sound, err := r.likelySound(ctx, other); err != nil {
			return nil, err
		} else if sound {
			candidates[other.Period] = append(known, sequence)
		}
	}
	return candidates, nil
}

// likelySound reports whether a batch has neither failed nor may be killing workers.
func (w *Worker) likelySound(ctx context.Context, job Job) (bool, error) {
	failure, _, err := w.catalog.failures.get(ctx, sequenceName(job.Batch.Sequence))
	if failure != nil || err != nil {
		return false, err
	}
	marks, _, err := w.crashes.get(ctx, job.ID)
	return marks == nil, err
}

// load returns a kept batch, decoded under the current settings.
func (w *Worker) load(ctx context.Context, key Key, sequence uint64) (*pipeline.Batch, error) {
	if batch := w.cache.get(key, sequence); batch != nil {
		return batch, nil
	}
	network := w.network(key.Network)
	body, err := w.backend.Batches.Body(ctx, sequence, network.MaxBytes)
	if errors.Is(err, ErrMissing) || errors.Is(err, ErrTooLarge) {
		return nil, refusal{err}
	} else if err != nil {
		return nil, err
	}
	batch, err := recovering(func() (*pipeline.Batch, error) { return network.Read(body, key.Period) })
	if err != nil {
		return nil, refusal{err}
	}
	w.cache.add(key, sequence, batch)
	return batch, nil
}

const (
	cacheBatches = 256
	cacheBytes   = 512 << 20
)

// batchCache holds the last used batch of recently used periods.
type batchCache struct {
	lru   *simplelru.LRU[Key, cachedBatch]
	bytes int
}

type cachedBatch struct {
	batch    *pipeline.Batch
	sequence uint64
	bytes    int
}

func newBatchCache() *batchCache {
	cache := &batchCache{}
	// NewLRU fails only for a size below 1.
	cache.lru, _ = simplelru.NewLRU(cacheBatches, func(_ Key, old cachedBatch) { cache.bytes -= old.bytes })
	return cache
}

func (c *batchCache) get(key Key, sequence uint64) *pipeline.Batch {
	if cached, found := c.lru.Get(key); found && cached.sequence == sequence {
		return cached.batch
	}
	return nil
}

func (c *batchCache) add(key Key, sequence uint64, batch *pipeline.Batch) {
	const numberBytes, stringBytes = 8, 16
	bytes := batch.Len() * numberBytes * (len(batch.Variables) + 3)
	for _, column := range [][]string{batch.ID, batch.Name, batch.Group} {
		for _, text := range column {
			bytes += stringBytes + len(text)
		}
	}
	c.lru.Remove(key)
	c.lru.Add(key, cachedBatch{batch, sequence, bytes})
	for c.bytes += bytes; c.bytes > cacheBytes; {
		c.lru.RemoveOldest()
	}
}
