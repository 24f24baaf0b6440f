package worker

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strconv"
)

// entry is a period's record in the catalog.
type entry struct {
	Listing
	Batch    Origin   `json:"batch"` // the last one that holds these readings
	Inputs   inputs   `json:"inputs"`
	Summary  File     `json:"summary"`
	Warnings []string `json:"warnings,omitempty"`
	// Source is the sequence of the batch that the revision was computed from.
	Source uint64 `json:"source"`
	// Unsent is set until the revision's events are stored.
	Unsent *unsent `json:"unsent,omitempty"`
}

type unsent struct {
	Job     string   `json:"job"`
	Changes []change `json:"changes"`
	Changed int      `json:"changed"`
}

func (e *entry) objects() []File { return append(slices.Clone(e.Files), e.Summary) }

const olderPrefix = "revisions"

// Catalog reads what workers have stored. It is safe for concurrent use.
type Catalog struct {
	objects  Objects
	layers   *records[entry] // by NETWORK.PERIOD
	older    *records[entry] // by NETWORK.PERIOD.REVISION
	failures *records[Failure]
	settings *records[declaration]
}

// NewCatalog returns the catalog of a backend.
func NewCatalog(backend Backend) *Catalog {
	records := backend.Records
	return &Catalog{
		objects:  backend.Objects,
		layers:   newRecords[entry](records, "layers"),
		older:    newRecords[entry](records, olderPrefix),
		failures: newRecords[Failure](records, "failures"),
		settings: newRecords[declaration](records, "settings"),
	}
}

// Layers lists the current revision of every period, by network and period.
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
		return Listing{}, fmt.Errorf("network %s has no layer for %s", key.Network, key.Period)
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
	reader, err := c.Open(ctx, file)
	if err != nil {
		return nil, err
	}
	defer reader.Close()
	data := make([]byte, file.Size)
	if _, err := io.ReadFull(reader, data); err != nil {
		return nil, fmt.Errorf("read %s: %w", file.Object, err)
	}
	if digest(data) != file.SHA256 {
		return nil, fmt.Errorf("object %s is %w", file.Object, ErrMissing)
	}
	return data, nil
}

// readStored reads and decodes one of the worker's own objects.
func readStored[T any](ctx context.Context, c *Catalog, file File) (*T, error) {
	data, err := c.read(ctx, file)
	if err != nil {
		return nil, err
	}
	return decode[T](file.Object, data)
}
