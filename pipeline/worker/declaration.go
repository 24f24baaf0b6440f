package worker

import (
	"context"
	"crypto/rand"
	"fmt"
	"slices"
	"time"

	"github.com/geostray/geostray/internal/retry"
	"github.com/geostray/geostray/pipeline"
)

// Workers with different settings would undo each other's layers. So the
// catalog declares one set, and a worker with another takes no jobs for as long
// as a worker with the declared set lives. It finds that out by contesting the
// declaration: a living worker withdraws the mark within a poll.

const (
	declarationName = "current"
	declarationPoll = time.Second
	// contestPolls is how many polls a contest must go unanswered, and how many lie between two contests.
	contestPolls = 5
	// maxDeclarers bounds the list of workers, in which those that crashed stay behind.
	maxDeclarers = 64
)

// declaration holds the digests of the settings that the workers compute with.
type declaration struct {
	Algorithm int               `json:"algorithm"`
	Default   string            `json:"default"`
	Networks  map[string]string `json:"networks"`

	// Digest covers the above, and which networks merge their batches.
	Digest    string   `json:"digest,omitempty"`
	Workers   []string `json:"workers,omitempty"` // those that have it and have not said that they stopped
	Contested bool     `json:"contested,omitempty"`
}

func newDeclaration(config Config) *declaration {
	d := &declaration{Algorithm: pipeline.AlgorithmVersion, Default: config.Default.Digest, Networks: map[string]string{}}
	describe := func(n Network) string { return fmt.Sprint(n.Digest, n.Merge) }
	distinct := map[string]string{"": describe(config.Default)}
	for name, network := range config.Networks {
		d.Networks[name] = network.Digest
		if describe(network) != distinct[""] {
			distinct[name] = describe(network)
		}
	}
	d.Digest = digest(fmt.Append(nil, d.Algorithm, distinct)) // maps print in the order of their keys
	return d
}

func (d *declaration) settings(network string) string {
	if digest, named := d.Networks[network]; named {
		return digest
	}
	return d.Default
}

// declarer is one worker's side of the agreement on settings.
type declarer struct {
	*Worker
	id      string
	version uint64    // of the declaration at the last poll
	polls   int       // in a row that have found that version
	warned  time.Time // of another worker's contest
}

func (w *Worker) newDeclarer() *declarer { return &declarer{Worker: w, id: rand.Text()} }

// StandingBy reports whether the worker takes no jobs because running workers have other settings.
func (w *Worker) StandingBy() bool { return w.standingBy.Load() }

// keep polls until ctx ends.
func (d *declarer) keep(ctx context.Context) {
	for retry.Sleep(ctx, declarationPoll) == nil {
		if d.poll(ctx) != nil {
			d.polls = 0 // the others may be unable to answer too; the jobs' faults are in the log
		}
	}
}

func (d *declarer) poll(ctx context.Context) error {
	return retryOnConflict(ctx, func() error {
		found, version, err := d.catalog.settings.get(ctx, declarationName)
		if err != nil {
			return err
		}
		if version != d.version {
			d.version, d.polls = version, 0
		}
		d.polls++
		next := d.answer(found)
		if next != found {
			if _, err := d.catalog.settings.swap(ctx, declarationName, next, version); err != nil {
				return err
			}
		}
		d.standBy(next)
		return nil
	})
}

// answer returns what the declaration should be, which may be what it is.
func (d *declarer) answer(found *declaration) *declaration {
	const warnEvery = 10 * time.Minute
	next := *d.declared
	next.Workers = []string{d.id}
	switch {
	case found == nil || len(found.Workers) == 0:
		return &next
	case found.Digest == next.Digest:
		if found.Contested && time.Since(d.warned) > warnEvery {
			d.warned = time.Now()
			d.config.Log.Warn("workers disagree: another one has other settings, and stands by while this one runs", "settings", shortDigest(next.Digest))
		}
		listed := slices.Contains(found.Workers, d.id) || len(found.Workers) >= maxDeclarers
		if listed && !found.Contested {
			return found
		}
		next.Workers = found.Workers
		if !listed {
			next.Workers = append(next.Workers, d.id)
		}
		return &next
	case found.Contested && d.polls > contestPolls:
		return &next
	case !found.Contested && (d.polls > contestPolls || !d.StandingBy()):
		next = *found
		next.Contested = true
		return &next
	}
	return found
}

func (d *declarer) standBy(declared *declaration) {
	differs := declared.Digest != d.declared.Digest
	switch was := d.standingBy.Swap(differs); {
	case differs && !was:
		d.config.Log.Warn("workers disagree: this one has other settings than those in use, and stands by until the workers with those have stopped",
			"settings", shortDigest(d.declared.Digest), "in_use", shortDigest(declared.Digest))
	case was && !differs:
		d.config.Log.Info("this worker's settings are now in use", "settings", shortDigest(d.declared.Digest))
	}
}

// leave takes the worker off the list, so that one with new settings need not wait for it.
func (d *declarer) leave(ctx context.Context) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), declarationPoll)
	defer cancel()
	_ = retryOnConflict(ctx, func() error { // if this fails, a contest finds the worker gone
		found, version, err := d.catalog.settings.get(ctx, declarationName)
		if found == nil || !slices.Contains(found.Workers, d.id) {
			return err
		}
		found.Workers = slices.DeleteFunc(found.Workers, func(id string) bool { return id == d.id })
		_, err = d.catalog.settings.swap(ctx, declarationName, found, version)
		return err
	})
}
