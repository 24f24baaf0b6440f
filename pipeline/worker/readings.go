package worker

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/geostray/geostray/pipeline"
)

// mergedCacheBytes bounds the merged readings that a worker keeps for the next piece.
const mergedCacheBytes = 128 << 20

// mergedReadings is a period's table as far as some of its batches.
type mergedReadings struct {
	sequences []uint64
	batch     *pipeline.Batch
}

// readings returns the table that the selected batches add up to. It starts
// from the last such table if that is still the beginning of the selection.
func (r *run) readings(ctx context.Context, key Key, selected selection) (*pipeline.Batch, error) {
	sequences := selected.Sequences
	done, _ := r.merged.get(key.String())
	if n := len(done.sequences); n > len(sequences) || !slices.Equal(done.sequences, sequences[:n]) {
		done = mergedReadings{}
	}
	table := done.batch
	for _, sequence := range sequences[len(done.sequences):] {
		batch, err := r.batch(ctx, key, sequence, sequence != selected.Base)
		if err == nil && table != nil {
			batch, err = merge(table, batch)
		}
		if errors.Is(err, errOtherCoordinates) || isRefusal(err) && len(sequences) > 1 {
			return nil, refusal{fmt.Errorf("batch %d cannot be merged: %w", sequence, err)}
		} else if err != nil {
			return nil, err
		}
		table = batch
	}
	if selected.last() != selected.Base {
		r.merged.add(key.String(), mergedReadings{sequences, table}, bytesOf(table))
	}
	return table, nil
}

// batch returns a kept batch. The job's own has been read already.
func (r *run) batch(ctx context.Context, key Key, sequence uint64, piece bool) (*pipeline.Batch, error) {
	if r.own != nil && sequence == r.job.Batch.Sequence {
		return r.own, nil
	}
	batch, _, err := r.load(ctx, key, sequence, piece)
	return batch, err
}

// load decodes a kept batch under the current settings. For a piece it also returns a digest of the body.
func (w *Worker) load(ctx context.Context, key Key, sequence uint64, piece bool) (batch *pipeline.Batch, pieceDigest string, err error) {
	defer w.timed("read")()
	network := w.network(key.Network)
	body, err := w.backend.Batches.Body(ctx, sequence, network.MaxBytes)
	if errors.Is(err, ErrMissing) || errors.Is(err, ErrTooLarge) {
		return nil, "", refusal{err}
	} else if err != nil {
		return nil, "", err
	}
	read := network.Read
	if piece {
		pieceDigest = digest(body)[:shortDigestLength]
		if network.ReadPiece != nil {
			read = network.ReadPiece
		}
	}
	batch, err = recovering(func() (*pipeline.Batch, error) { return read(body, key.Period) })
	if err != nil {
		return nil, "", refusal{err}
	}
	return batch, pieceDigest, nil
}

func bytesOf(batch *pipeline.Batch) int {
	const numberBytes, stringBytes = 8, 16
	bytes := batch.Len() * numberBytes * (len(batch.Variables) + 3)
	for _, column := range [][]string{batch.ID, batch.Name, batch.Group, batch.Class} {
		for _, text := range column {
			bytes += stringBytes + len(text)
		}
	}
	return bytes
}
