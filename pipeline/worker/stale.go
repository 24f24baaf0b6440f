package worker

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/geostray/geostray/pipeline"
)

// inputs holds the digests of all that a layer was computed from.
type inputs struct {
	Batch     string `json:"batch"`
	History   string `json:"history"`
	Settings  string `json:"settings"`
	Algorithm int    `json:"algorithm"`
}

func digest(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:])
}

// historyDigest folds the digests of the earlier batches into one.
func historyDigest(batches map[pipeline.Period]string) string {
	var text []byte
	for _, period := range slices.Sorted(maps.Keys(batches)) {
		text = fmt.Appendln(text, period, batches[period])
	}
	return digest(text)
}

// declaration tells readers of the catalog what the worker that started last
// computes with.
type declaration struct {
	Algorithm int               `json:"algorithm"`
	Default   string            `json:"default"`
	Networks  map[string]string `json:"networks"`
}

const declarationName = "current"

func (d *declaration) settings(network string) string {
	if digest, named := d.Networks[network]; named {
		return digest
	}
	return d.Default
}

// State is a layer with what an operator wants to know about it.
type State struct {
	Listing
	Received time.Time `json:"received"` // when its batch arrived
	// Stale names what has changed since: algorithm, settings or history.
	// For a revision that is not the current one, it is "replaced".
	Stale string `json:"stale,omitempty"`
}

// States lists the current layers, by network and period.
func (c *Catalog) States(ctx context.Context) ([]State, error) {
	declared, _, err := c.settings.get(ctx, declarationName)
	if declared == nil {
		return nil, err // no worker has run yet
	}
	return c.statesUnder(ctx, declared)
}

// Revisions lists every kept revision, by network, period and number.
func (c *Catalog) Revisions(ctx context.Context) ([]State, error) {
	states, err := c.States(ctx)
	if err != nil {
		return nil, err
	}
	current := map[Key]int{}
	for _, state := range states {
		current[state.Key()] = state.Revision
	}
	older, err := c.older.all(ctx)
	for _, entry := range older {
		if entry.Revision < current[entry.Key()] { // an entry is filed as older just before it is replaced
			states = append(states, State{entry.Listing, entry.Batch.Received, "replaced"})
		}
	}
	slices.SortFunc(states, func(a, b State) int { return cmp.Or(a.Key().compare(b.Key()), cmp.Compare(a.Revision, b.Revision)) })
	return states, err
}

func (c *Catalog) statesUnder(ctx context.Context, declared *declaration) ([]State, error) {
	entries, err := c.sorted(ctx)
	states := make([]State, len(entries))
	for i, entry := range entries {
		states[i] = State{Listing: entry.Listing, Received: entry.Batch.Received}
		switch {
		case entry.Inputs.Algorithm != declared.Algorithm:
			states[i].Stale = "algorithm"
		case entry.Inputs.Settings != declared.settings(entry.Network):
			states[i].Stale = "settings"
		case entry.Inputs.History != historyDigest(remembered(entry.Key(), entries[:i])):
			states[i].Stale = "history"
		}
	}
	return states, err
}

// remembered returns the digests of a period's history among the sorted entries before it.
func remembered(key Key, before []*entry) map[pipeline.Period]string {
	digests := map[pipeline.Period]string{}
	for _, earlier := range slices.Backward(before) {
		if earlier.Network != key.Network {
			break
		}
		if key.Period.Remembers(earlier.Period) {
			digests[earlier.Period] = earlier.Inputs.Batch
		} else if len(earlier.Period) == len(key.Period) {
			break // of the same kind, so too old
		}
	}
	return digests
}
