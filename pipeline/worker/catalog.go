package worker

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"slices"
	"strconv"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"
)

// entry is a period's current revision in the catalog. The commands of the
// first release read it too, so members may be added but not changed.
type entry struct {
	Listing
	Selection selection `json:"selection,omitzero"` // the batches that hold these readings
	Batch     Origin    `json:"batch"`              // the last of them
	// Source is the last batch at the time when the revision was computed.
	Source uint64 `json:"source"`
	// Arrived is when the readings arrived, if they have come again since.
	Arrived time.Time `json:"arrived,omitzero"`
	Inputs  inputs    `json:"inputs"`

	Summary      File   `json:"summary"`
	Record       File   `json:"record,omitzero"` // what later periods take as history
	RecordDigest string `json:"record_digest,omitempty"`

	Warnings    []string `json:"warnings,omitempty"`
	Silent      []string `json:"silent,omitempty"` // the first few
	SilentCount int      `json:"silent_count,omitempty"`
	// Dropped counts the stations that the readings lack of those they replaced, if that deserves a notice.
	Dropped int `json:"dropped,omitempty"`

	// Unsent is set until the revision's events are stored.
	Unsent *unsent `json:"unsent,omitempty"`
}

type unsent struct {
	Job        string   `json:"job"`
	Changes    []change `json:"changes"`
	Changed    int      `json:"changed"`
	Withdrawal bool     `json:"withdrawal,omitempty"` // the revision leaves out a withdrawn batch
	Upgrade    bool     `json:"upgrade,omitempty"`    // it has the readings of the last, under a new algorithm
}

// selection fills in what the first release did not store.
func (e *entry) selection() selection {
	if e.Selection.Sequences == nil {
		return alone(e.Batch.Sequence)
	}
	return e.Selection
}

func (e *entry) arrived() time.Time {
	if e.Arrived.IsZero() {
		return e.Batch.Received
	}
	return e.Arrived
}

func (e *entry) objects() []File {
	return slices.DeleteFunc(append(slices.Clone(e.Files), e.Summary, e.Record), func(f File) bool { return f.Object == "" })
}

const olderPrefix = "revisions"

// Catalog reads what workers have stored, and stores what operators decide. It is safe for concurrent use.
type Catalog struct {
	objects  Objects
	logs     *records[batchLog] // by NETWORK.PERIOD
	layers   *records[entry]    // by NETWORK.PERIOD
	older    *records[entry]    // by NETWORK.PERIOD.REVISION
	reviews  *records[storedReview]
	alerts   *records[alertState]
	failures *records[Failure]
	settings *records[declaration]

	openAlerts sync.Map // cachedAlerts by the name of their state
}

// NewCatalog returns the catalog of a backend.
func NewCatalog(backend Backend) *Catalog {
	store := backend.Records
	return &Catalog{
		objects:  backend.Objects,
		logs:     newRecords[batchLog](store, "periods"),
		layers:   newRecords[entry](store, "layers"),
		older:    newRecords[entry](store, olderPrefix),
		reviews:  newRecords[storedReview](store, "reviews"),
		alerts:   newRecords[alertState](store, "alerts"),
		failures: newRecords[Failure](store, "failures"),
		settings: newRecords[declaration](store, "settings"),
	}
}

// Layers lists the current revision of every period that is not withdrawn, by network and period.
func (c *Catalog) Layers(ctx context.Context) ([]Listing, error) {
	entries, err := c.sorted(ctx)
	listings := make([]Listing, len(entries))
	for i, entry := range entries {
		listings[i] = entry.Listing
	}
	return listings, err
}

func (c *Catalog) sorted(ctx context.Context) ([]*entry, error) {
	entries, err := c.layers.all(ctx)
	slices.SortFunc(entries, func(a, b *entry) int { return a.Key().compare(b.Key()) })
	return entries, err
}

// Layer returns one revision of a period, or the current one for revision 0.
func (c *Catalog) Layer(ctx context.Context, key Key, revision int) (Listing, error) {
	if err := key.Check(); err != nil {
		return Listing{}, err
	}
	current, _, err := c.layers.get(ctx, key.String())
	switch {
	case err != nil:
		return Listing{}, err
	case current == nil:
		log, _, err := c.logs.get(ctx, key.String())
		if log == nil || log.Revision == 0 {
			return Listing{}, cmp.Or(err, fmt.Errorf("network %s has no layer for %s", key.Network, key.Period))
		}
		if revision < 1 || revision > log.Revision {
			return Listing{}, fmt.Errorf("network %s has no layer for %s: it was withdrawn at revision %d", key.Network, key.Period, log.Revision)
		}
	case revision == 0 || revision == current.Revision:
		return current.Listing, nil
	case revision < 0 || revision > current.Revision:
		return Listing{}, fmt.Errorf("%s has no revision %d: the current one is %d", key, revision, current.Revision)
	}
	older, _, err := c.older.get(ctx, revisionName(key, revision))
	if older == nil {
		return Listing{}, cmp.Or(err, fmt.Errorf("revision %d of %s is no longer kept", revision, key))
	}
	return older.Listing, nil
}

// olderRevisions returns the kept revisions before an entry, newest first.
func (c *Catalog) olderRevisions(ctx context.Context, current *entry) ([]*entry, error) {
	var kept []*entry
	for revision := current.Revision - 1; revision >= 1; revision-- {
		older, _, err := c.older.get(ctx, revisionName(current.Key(), revision))
		if older == nil {
			return kept, err
		}
		kept = append(kept, older)
	}
	return kept, nil
}

func revisionName(key Key, revision int) string { return key.String() + "." + strconv.Itoa(revision) }

// Open reads a stored file. The reader fails rather than end early.
func (c *Catalog) Open(ctx context.Context, file File) (io.ReadCloser, error) {
	return c.objects.Open(ctx, file.Object)
}

// Fetch reads all files of a layer.
func (c *Catalog) Fetch(ctx context.Context, layer Listing) ([]Content, error) {
	contents := make([]Content, len(layer.Files))
	for i, file := range layer.Files {
		data, err := c.read(ctx, file)
		if err != nil {
			return nil, err
		}
		contents[i] = Content{file.Name, file.MediaType, data}
	}
	return contents, nil
}

func (c *Catalog) read(ctx context.Context, file File) ([]byte, error) {
	data := bytes.NewBuffer(make([]byte, 0, file.Size))
	err := c.copy(ctx, data, file)
	return data.Bytes(), err
}

// verify fails with [ErrMissing] if a file is not whole.
func (c *Catalog) verify(ctx context.Context, files []File) error {
	var reads errgroup.Group // they wait on the network
	for _, file := range files {
		reads.Go(func() error { return c.copy(ctx, io.Discard, file) })
	}
	return reads.Wait()
}

// summingReader is an object's reader that takes the SHA-256 of its content anyway.
type summingReader interface {
	// Sum returns the SHA-256 of the whole object once all of it has been read, and else nil.
	Sum() []byte
}

// copy fails with [ErrMissing] if what it has written is not the file.
func (c *Catalog) copy(ctx context.Context, w io.Writer, file File) error {
	reader, err := c.Open(ctx, file)
	if err != nil {
		return err
	}
	defer reader.Close()
	own := sha256.New()
	sum := func() []byte { return own.Sum(nil) }
	if summing, ok := reader.(summingReader); ok {
		sum = summing.Sum
	} else {
		w = io.MultiWriter(w, own)
	}
	if _, err := io.Copy(w, io.LimitReader(reader, file.Size)); err != nil {
		return fmt.Errorf("read %s: %w", file.Object, err)
	}
	if hex.EncodeToString(sum()) != file.SHA256 {
		return fmt.Errorf("object %s is %w", file.Object, ErrMissing)
	}
	return nil
}

// readStored reads and decodes one of the worker's own objects.
func readStored[T any](ctx context.Context, c *Catalog, file File) (*T, error) {
	data, err := c.read(ctx, file)
	if err != nil {
		return nil, err
	}
	return decode[T](file.Object, data)
}
