package worker

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/geostray/geostray/internal/parallel"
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
	*fitted  // nil if there was no need to fit
}

// fitted is a layer in the forms in which it is stored.
type fitted struct {
	model    pipeline.Model
	bounds   *[4]float64
	record   *pipeline.Record
	summary  *summary
	streams  []Stream  // the public files of a large layer
	contents []Content // those of a small one; then, for both, the summary and the record
	files    []File    // all of them, described; with their objects' names once they are stored
	storedAs int       // the revision for which they were stored
}

// ownFiles is the number of files at the end of fitted.contents that only workers read.
const ownFiles = 2

// public returns the files of the layer itself.
func public[T Content | File](all []T) []T { return slices.Clip(all[:len(all)-ownFiles]) }

// prepare does all the reading and fitting of a job, and sets the draft or rejects the job's batch.
func (r *run) prepare(ctx context.Context) error {
	err := r.countingCrashes(ctx, func(ctx context.Context) error {
		if err := r.followEarlier(ctx); err != nil {
			return err
		}
		return r.examine(ctx)
	})
	r.own = nil
	if !isRefusal(err) {
		return err
	}
	p, readErr := r.catalog.period(ctx, r.job.Key)
	switch {
	case readErr != nil:
		return readErr
	case r.accepted != nil:
		p.log.add(r.job.Batch, *r.accepted)
	case r.brings(p.log):
		r.rejected = err
		return nil
	}
	r.draft = &draft{selected: p.log.selected(), unfit: err}
	return nil
}

// brings reports whether the job has a batch that is yet to be accepted.
func (r *run) brings(log *batchLog) bool {
	sequence := r.job.Batch.Sequence
	return sequence != 0 && !log.accepts(sequence)
}

func (r *run) examine(ctx context.Context) (err error) {
	p, err := r.catalog.period(ctx, r.job.Key)
	if err != nil {
		return err
	}
	if !r.brings(p.log) {
		r.draft, err = r.newDraft(ctx, p, r.job.Kind != KindNew)
		return err
	}
	r.accepted = nil
	logged, err := r.readOwn(ctx, p)
	if err != nil {
		return err
	}
	p.log.add(r.job.Batch, logged)
	if !p.log.selected().equal(alone(r.job.Batch.Sequence)) || logged.Piece != "" {
		if err := r.vet(ctx, p, logged); err != nil {
			return err
		}
		r.accepted = &logged
	}
	r.draft, err = r.newDraft(ctx, p, false)
	if err == nil {
		r.accepted = &logged
	}
	return err
}

func (r *run) readOwn(ctx context.Context, p period) (logged loggedBatch, err error) {
	origin := r.job.Batch
	if err := origin.check(); err != nil {
		return logged, refusal{err}
	}
	r.own, logged.Piece, err = r.load(ctx, r.job.Key, origin.Sequence, r.isPiece())
	if errors.Is(err, ErrMissing) && r.config.KeepRevisions > 0 && p.log.selected().Base > origin.Sequence {
		return loggedBatch{Discarded: true}, nil // retention took it while it waited
	}
	return logged, err
}

// vet judges a batch that is not all of its period's readings. A piece need
// only merge with the others, since the rest of its period may be yet to come. A
// batch that replaces is fitted alone, so that a bad one fails whatever the timing.
func (r *run) vet(ctx context.Context, p period, logged loggedBatch) error {
	selected := p.log.selected()
	switch {
	case logged.Discarded:
		return nil
	case logged.Piece != "" && len(selected.Sequences) > maxPieces:
		return refusal{fmt.Errorf("the period has %d pieces already: publish it whole, with --merge=false", maxPieces)}
	case logged.Piece != "":
		if !selected.has(r.job.Batch.Sequence) {
			return nil
		}
		if _, err := r.readings(ctx, r.job.Key, selected); errors.Is(err, errOtherCoordinates) || !isRefusal(err) {
			return err
		}
		return nil // another batch is at fault
	case r.job.Kind == KindRetry && !selected.has(r.job.Batch.Sequence), p.entry != nil && p.entry.Inputs.Batch == r.own.Digest():
		return nil
	}
	_, err := r.step(ctx, pipeline.Input{Batch: r.own})
	return err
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

func (r *run) encodeLayer(layer *pipeline.Layer) (*fitted, error) {
	defer r.timed("encode")()
	var contents []Content
	streams := r.streams(layer)
	if streams == nil {
		var err error
		contents, err = r.config.Encoder.Files(layer)
		if err != nil {
			return nil, err
		}
	}
	flagged, err := r.config.Encoder.Flagged(layer, r.backend.Events.MaxBytes())
	if err != nil {
		return nil, err
	}
	f := &fitted{model: layer.Model, bounds: boundsOf(layer.Batch), record: layer.Record, summary: summarize(layer, flagged), streams: streams}
	summary, summaryErr := encode(f.summary)
	record, recordErr := layer.Record.MarshalBinary()
	if err := errors.Join(summaryErr, recordErr); err != nil {
		return nil, err
	}
	f.contents = append(slices.Clip(contents), Content{"summary.json", jsonType, summary}, Content{"record.bin", "application/octet-stream", record})
	f.files = make([]File, len(streams)+len(f.contents))
	for i, stream := range streams {
		f.files[i] = File{Name: stream.Name, MediaType: stream.MediaType}
	}
	parallel.Each(len(f.contents), 1, func(i int) { f.files[len(streams)+i] = describe(f.contents[i]) })
	return f, nil
}

// matches reports whether these are the public files of the fitted layer.
func (f *fitted) matches(files []File) bool {
	return f != nil && slices.EqualFunc(files, public(f.files), func(a, b File) bool { return a.Name == b.Name && a.SHA256 == b.SHA256 })
}
