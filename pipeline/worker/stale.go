package worker

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"time"

	"github.com/geostray/geostray/pipeline"
)

// inputs holds the digests of all that a layer was computed from.
type inputs struct {
	Batch     string `json:"batch"`             // the period's readings
	History   string `json:"history"`           // the readings of the periods that it remembers
	Records   string `json:"records,omitempty"` // their records; the first release had none
	Reviews   string `json:"reviews,omitempty"`
	Settings  string `json:"settings"`
	Algorithm int    `json:"algorithm"`
}

// inputs returns what a layer would now be computed from, but for its own readings.
func (d *declaration) inputs(key Key, earlier []*entry, reviews []pipeline.Review) inputs {
	return inputs{
		History:  digestOver(earlier, func(e *entry) string { return e.Inputs.Batch }),
		Records:  recordsDigest(earlier),
		Reviews:  pipeline.ReviewsDigest(key.Period, reviews),
		Settings: d.settings(key.Network), Algorithm: d.Algorithm,
	}
}

func digest(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:])
}

func recordsDigest(earlier []*entry) string {
	return digestOver(earlier, func(e *entry) string { return e.RecordDigest })
}

// digestOver folds a digest of each entry into one.
func digestOver(entries []*entry, of func(*entry) string) string {
	var text []byte
	for _, e := range entries {
		text = fmt.Appendln(text, e.Period, of(e))
	}
	return digest(text)
}

// State is a layer with what an operator wants to know about it.
type State struct {
	Listing
	Received time.Time `json:"received"` // when its readings first arrived
	// Stale names what has changed since: algorithm, settings, reviews or history.
	// For a revision that is not the current one, it is "replaced" or "withdrawn".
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
		switch revision := current[entry.Key()]; {
		case revision == 0:
			states = append(states, State{entry.Listing, entry.arrived(), "withdrawn"})
		case entry.Revision < revision: // an entry is filed as older just before it is replaced
			states = append(states, State{entry.Listing, entry.arrived(), "replaced"})
		}
	}
	slices.SortFunc(states, func(a, b State) int { return cmp.Or(a.Key().compare(b.Key()), cmp.Compare(a.Revision, b.Revision)) })
	return states, err
}

// statesUnder also counts a layer as stale if one that it remembers is, since
// recomputing that one may change its history. A layer whose recomputation has
// failed will stay as it is, and so does not have this effect.
func (c *Catalog) statesUnder(ctx context.Context, declared *declaration) ([]State, error) {
	entries, err := c.sorted(ctx)
	if err != nil {
		return nil, err
	}
	reviews, err := c.reviewsByNetwork(ctx)
	if err != nil {
		return nil, err
	}
	failures, err := c.Failures(ctx)
	if err != nil {
		return nil, err
	}
	states, willChange := make([]State, len(entries)), map[*entry]bool{}
	for i, e := range entries {
		earlier := remembered(e.Key(), entries[:i])
		stale := e.Inputs.staleAgainst(declared.inputs(e.Key(), earlier, reviews[e.Network]))
		if stale == "" && slices.ContainsFunc(earlier, func(e *entry) bool { return willChange[e] }) {
			stale = "history"
		}
		willChange[e] = stale != "" && !slices.ContainsFunc(failures, func(f Failure) bool { return f.Batch.Sequence == e.Batch.Sequence })
		states[i] = State{e.Listing, e.arrived(), stale}
	}
	return states, nil
}

func (in inputs) staleAgainst(now inputs) string {
	switch {
	case in.Algorithm != now.Algorithm:
		return "algorithm"
	case in.Settings != now.Settings:
		return "settings"
	case in.Reviews != now.Reviews:
		return "reviews"
	case in.History != now.History, in.Records != now.Records && in.Records != "":
		return "history"
	}
	return ""
}

// remembered returns a period's history among the sorted entries before it, oldest first.
func remembered(key Key, before []*entry) []*entry {
	var history []*entry
	for _, earlier := range slices.Backward(before) {
		if earlier.Network != key.Network {
			break
		}
		if key.Period.Remembers(earlier.Period) {
			history = append(history, earlier)
		} else if len(earlier.Period) == len(key.Period) {
			break // of the same kind, so too old
		}
	}
	slices.Reverse(history)
	return history
}
