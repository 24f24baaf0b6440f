package worker

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/geostray/geostray/internal/retry"
)

// stampLayout starts the folder of an object's name, and dates it for the sweep.
const stampLayout = "20060102T150405"

// commit brings the catalog in line with the draft, and the directory and the
// events in line with the catalog.
func (r *run) commit(ctx context.Context) error {
	current, version, err := r.announced(ctx)
	if err != nil {
		return err
	}
	if r.outcome == OutcomeLayer { // committed by an earlier try
		return r.prune(ctx, current)
	}
	next, outcome, err := r.successor(ctx, current)
	if err != nil {
		return err
	}
	if next != current {
		version, err = r.catalog.layers.swap(ctx, r.job.String(), next, version)
		if err != nil {
			return err
		}
	}
	r.outcome, r.revision = outcome, next.Revision
	if err := r.deliver(ctx, next, version); err != nil {
		return err
	}
	return r.prune(ctx, next)
}

// announced returns the period's entry once its events are out, so that no
// revision is replaced before it was announced.
func (r *run) announced(ctx context.Context) (current *entry, version uint64, err error) {
	err = r.awaitOther(ctx, func() (busy bool, err error) {
		current, version, err = r.catalog.layers.get(ctx, r.job.String())
		return current != nil && current.Unsent != nil && current.Unsent.Job != r.job.ID, err
	})
	if err != nil || current == nil || current.Unsent == nil {
		return current, version, err
	}
	if current.Unsent.Job == r.job.ID {
		r.outcome, r.revision, r.draft.counts = OutcomeLayer, current.Revision, current.Counts
	}
	if err := r.deliver(ctx, current, version); err != nil {
		return nil, 0, err
	}
	return r.announced(ctx)
}

// awaitOther waits while another worker is busy, but only for about [Config].Courtesy, since that worker may be dead.
func (w *Worker) awaitOther(ctx context.Context, busy func() (bool, error)) error {
	policy := retry.Policy{First: 5 * time.Millisecond, Max: time.Second, Patience: max(1, w.config.Courtesy/2)}
	return policy.Until(ctx, func() (bool, error) {
		busy, err := busy()
		return err != nil || !busy, err
	})
}

// successor returns the entry that should follow current, which may be current itself.
func (r *run) successor(ctx context.Context, current *entry) (*entry, Outcome, error) {
	if current == nil {
		return r.revise(ctx, nil)
	}
	sameReadings := current.Inputs.Batch == r.draft.inputs.Batch
	amended := *current
	switch later := r.origin.Sequence > current.Batch.Sequence; {
	case later && sameReadings:
		amended.Batch = r.origin // so that no batch in between can replace it
		return &amended, OutcomeUnchanged, nil
	case later:
		return r.revise(ctx, current)
	case r.origin.Sequence < current.Batch.Sequence && !sameReadings:
		return current, OutcomeSuperseded, nil
	case !r.recompute || r.draft.contents == nil:
		return current, OutcomeUnchanged, nil
	}

	r.origin = current.Batch
	switch same, err := r.alreadyStored(ctx, current); {
	case err != nil:
		return nil, "", err
	case !same:
		return r.revise(ctx, current)
	case current.Inputs == r.draft.inputs:
		return current, OutcomeUnchanged, nil
	}
	amended.Inputs = r.draft.inputs
	return &amended, OutcomeUnchanged, nil
}

// alreadyStored reports whether the entry's files are those of the draft, and whole.
func (r *run) alreadyStored(ctx context.Context, current *entry) (bool, error) {
	if !r.draft.matches(current.Files) {
		return false, nil
	}
	for _, file := range current.objects() {
		if _, err := r.catalog.read(ctx, file); errors.Is(err, ErrMissing) {
			return false, nil
		} else if err != nil {
			return false, err
		}
	}
	return true, nil
}

func (d *draft) matches(files []File) bool {
	return slices.EqualFunc(files, d.contents, func(file File, content Content) bool {
		return file.Name == content.Name && file.SHA256 == digest(content.Data)
	})
}

// revise stores the draft and returns it as the revision after current, which may be nil.
func (r *run) revise(ctx context.Context, current *entry) (*entry, Outcome, error) {
	key, draft := r.job.Key, r.draft
	if draft.contents == nil {
		r.draft = nil
		return nil, "", errors.New("the layer changed while its batch was being read")
	}
	revision := 1
	if current != nil {
		revision += current.Revision
	}
	if err := r.storeDraft(ctx, revision); err != nil {
		return nil, "", err
	}
	last := len(draft.stored) - 1
	next := &entry{
		Listing:  Listing{Network: key.Network, Period: key.Period, Revision: revision, Created: time.Now().UTC(), Counts: draft.counts, Files: draft.stored[:last]},
		Batch:    r.origin,
		Source:   r.origin.Sequence,
		Inputs:   draft.inputs,
		Summary:  draft.stored[last],
		Warnings: draft.warnings,
		Unsent:   &unsent{Job: r.job.ID, Changes: []change{}},
	}
	if current == nil {
		return next, OutcomeLayer, nil
	}

	before, err := readStored[summary](ctx, r.catalog, current.Summary)
	if err == nil {
		changes := draft.summary.changesFrom(before)
		next.Unsent.Changed, next.Unsent.Changes = len(changes), leading(changes, r.backend.Events.MaxBytes()/2)
	} else if !errors.Is(err, ErrMissing) {
		return nil, "", err
	}
	return next, OutcomeLayer, r.catalog.older.put(ctx, revisionName(key, current.Revision), current)
}

// storeDraft stores the files once for each revision number that they are
// offered under, so that no two revisions can come to share an object.
func (r *run) storeDraft(ctx context.Context, revision int) error {
	if r.draft.stored != nil && r.draft.storedAs == revision {
		return nil
	}
	defer r.timed("store")()
	summary, err := encode(r.draft.summary)
	if err != nil {
		return err
	}
	contents := append(slices.Clone(r.draft.contents), Content{"summary.json", jsonType, summary})
	r.draft.storedAs = revision
	r.draft.stored, err = r.store(ctx, r.job.Key, contents...)
	return err
}

// store puts all of the contents or none under names that were never used.
func (w *Worker) store(ctx context.Context, key Key, contents ...Content) ([]File, error) {
	folder := fmt.Sprintf("%s/%s/%s-%.10s/", key.Network, key.Period, time.Now().UTC().Format(stampLayout), rand.Text())
	files := make([]File, len(contents))
	var puts errgroup.Group
	for i, content := range contents {
		puts.Go(func() error {
			files[i] = File{content.Name, folder + content.Name, content.MediaType, int64(len(content.Data)), digest(content.Data)}
			return w.backend.Objects.Put(ctx, files[i].Object, content.Data)
		})
	}
	if err := puts.Wait(); err != nil {
		_ = w.remove(ctx, files) // what stays behind falls to the sweep
		return nil, err
	}
	return files, nil
}

func (w *Worker) remove(ctx context.Context, files []File) error {
	for _, file := range files {
		if err := w.backend.Objects.Remove(ctx, file.Object); err != nil {
			return err
		}
	}
	return nil
}
