package worker

import (
	"context"
	"crypto/rand"
	"fmt"
	"time"

	"golang.org/x/sync/errgroup"
)

// stampLayout starts the folder of an object's name, and dates it for the sweep.
const stampLayout = "20060102T150405"

// describe leaves the object's name to [Worker.store].
func describe(content Content) File {
	return File{Name: content.Name, MediaType: content.MediaType, Size: int64(len(content.Data)), SHA256: digest(content.Data)}
}

// storeDraft stores the files once for each revision number that they are
// offered under, so that no two revisions can come to share an object.
func (r *run) storeDraft(ctx context.Context, revision int) error {
	if r.draft.storedAs == revision {
		return nil
	}
	defer r.timed("store")()
	stored, err := r.store(ctx, r.job.Key, r.draft.files, r.draft.streams, r.draft.contents)
	if err == nil {
		r.draft.files, r.draft.storedAs = stored, revision
	}
	return err
}

// store puts all of the streams and then the contents, or none, under names that were never used. It returns their files with those names.
func (w *Worker) store(ctx context.Context, key Key, described []File, streams []Stream, contents []Content) ([]File, error) {
	folder := fmt.Sprintf("%s/%s/%s-%.10s/", key.Network, key.Period, time.Now().UTC().Format(stampLayout), rand.Text())
	files := make([]File, len(described))
	var puts errgroup.Group // they wait on the network, so there is one for each whatever the number of cores
	if len(streams) > 0 {
		// The first stream, the GeoJSON, is larger than all other files together. Storing only one other
		// beside it gives it half of the server's time, so that all files finish at about the same time.
		puts.SetLimit(2)
	}
	for i, file := range described {
		file.Object = folder + file.Name
		files[i] = file
		if i < len(streams) {
			puts.Go(func() error { return w.putStream(ctx, &files[i], streams[i]) })
		} else {
			puts.Go(func() error { return w.backend.Objects.Put(ctx, file.Object, contents[i-len(streams)].Data) })
		}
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
