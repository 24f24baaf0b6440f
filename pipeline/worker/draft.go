package worker

import (
	"context"
	"sync"

	"github.com/geostray/geostray/pipeline"
)

// draft is what a job wants the catalog to say of its period.
type draft struct {
	selected  selection
	recompute bool // a task wants a new layer even if the readings are the same
	follows   int  // the revision that was current when the draft was made
	inputs    inputs
	unfit     error // why the selected batches give no layer
	// previous is the period before, if its events were still to be published.
	previous *Key
	whole    []File // the current revision's objects, if they were read back during the fit and are whole
	*fitted         // nil if there was no need to fit
}

// newDraft fits the batches that count, unless the catalog makes that needless.
func (r *run) newDraft(ctx context.Context, p period, recompute bool) (*draft, error) {
	key, current := r.job.Key, p.entry
	d := &draft{selected: p.log.selected(), recompute: recompute}
	if len(d.selected.Sequences) == 0 || r.overtaken(p.log) {
		return d, nil
	}
	earlier, err := r.catalog.earlier(ctx, key)
	if err != nil {
		return nil, err
	}
	reviews, err := r.catalog.reviewsByNetwork(ctx)
	if err != nil {
		return nil, err
	}
	d.inputs = r.declared.inputs(key, earlier, reviews[key.Network])
	if n := len(earlier); n > 0 && earlier[n-1].Unsent != nil {
		d.previous = new(earlier[n-1].Key())
	}

	upToDate := func() bool {
		return current != nil && d.inputs.Batch == current.Inputs.Batch && (!recompute || r.job.Kind == KindRefresh && d.inputs == current.Inputs)
	}
	if current != nil {
		d.follows = current.Revision
		if current.selection().equal(d.selected) {
			d.inputs.Batch = current.Inputs.Batch
		}
	}
	if upToDate() {
		return d, nil
	}
	input := pipeline.Input{Reviews: reviews[key.Network]}
	input.Batch, err = r.readings(ctx, key, d.selected)
	if err != nil {
		return nil, err
	}
	d.inputs.Batch = input.Batch.Digest()
	if upToDate() {
		return d, nil
	}
	if current != nil && d.inputs == current.Inputs {
		defer d.verifyMeanwhile(ctx, r.catalog, current.objects())()
	}
	input.History, d.inputs.Records, err = r.history(ctx, earlier)
	if err != nil {
		return nil, err
	}
	layer, err := r.step(ctx, input)
	if err != nil {
		return nil, err
	}
	d.fitted, err = recovering(func() (*fitted, error) { return r.encodeLayer(layer) })
	if err != nil {
		return nil, refusal{err}
	}
	return d, nil
}

// verifyMeanwhile reads back the files that the fit is likely to repeat, and returns the function that waits for that.
func (d *draft) verifyMeanwhile(ctx context.Context, catalog *Catalog, files []File) (wait func()) {
	var reading sync.WaitGroup
	reading.Go(func() {
		if catalog.verify(ctx, files) == nil { // a fault shows again when they are needed
			d.whole = files
		}
	})
	return reading.Wait
}

// overtaken reports whether the job's batch no longer counts. The job of
// whatever took its place then sees to the layer, unless this job has stored one.
func (r *run) overtaken(log *batchLog) bool {
	sequence := r.job.Batch.Sequence
	return sequence != 0 && r.layer == nil && !log.selected().has(sequence)
}

func (r *run) step(ctx context.Context, input pipeline.Input) (*pipeline.Layer, error) {
	defer r.timed("fit")()
	layer, err := recovering(func() (*pipeline.Layer, error) { return pipeline.Step(ctx, input, r.network(r.job.Network).Settings) })
	if err != nil && ctx.Err() == nil {
		return nil, refusal{err}
	}
	return layer, err
}
