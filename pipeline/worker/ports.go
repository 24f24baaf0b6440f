// Package worker turns kept batches into stored, announced layers.
//
// Any number of workers share a queue and hold no state of their own. A job
// takes these steps, and whoever receives it again after a crash picks up at
// the first one that is not done:
//
//  1. wait for the earlier jobs that it builds on (order.go)
//  2. read its batch, merge and fit the period's readings (prepare.go, draft.go)
//  3. add the batch to the period's log, which says what counts (batchlog.go)
//  4. store the layer's files under new names (store.go)
//  5. point the catalog at them, by compare-and-set (commit.go, revision.go)
//  6. copy them to the output directory (deliver.go)
//  7. publish the events and the alerts, and note that in the catalog
//  8. acknowledge the job
package worker

import (
	"context"
	"errors"
	"io"
	"time"

	"github.com/geostray/geostray/pipeline"
)

// The errors on which a worker branches. It takes any other error of a
// [Backend] for a passing fault, and tries again.
var (
	ErrMissing  = errors.New("missing or damaged")
	ErrConflict = errors.New("changed by another worker")
	ErrTooLarge = errors.New("over the limit")
)

// Backend is all that workers share.
type Backend struct {
	Queue   Queue
	Batches Batches
	Records Records
	Objects Objects
	Events  Events
}

// Queue hands each job to one worker at a time, until it is done.
type Queue interface {
	// Next returns a new batch if there is one, else a task, else, after a
	// short wait, nil.
	Next(ctx context.Context) (Delivery, error)
	// Enqueue adds a task, unless one with the same id was just added, and
	// returns its number.
	Enqueue(ctx context.Context, id string, task Task) (uint64, error)
}

// OrderedQueue is a [Queue] that lets several workers recompute a network's periods in order.
type OrderedQueue interface {
	Queue
	// Ahead lists the unfinished tasks that were added shortly before a task, oldest first.
	Ahead(ctx context.Context, task Job) ([]Job, error)
}

// Delivery is a job that stays with its worker until Done or Release, or until
// the worker dies.
type Delivery interface {
	Job() Job
	Done(ctx context.Context) error
	Release(delay time.Duration)
}

// Job is one task as a worker receives it.
type Job struct {
	Task
	ID     string // the same in every delivery
	Repeat bool   // it has been delivered before
}

// Task asks for one period's layer.
type Task struct {
	Key
	Kind  Kind   `json:"kind"`
	Batch Origin `json:"batch,omitzero"` // for KindNew and KindRetry
}

// Kind tells why a task exists.
type Kind string

// The kinds of task.
const (
	KindNew       Kind = "new"       // a batch has arrived
	KindRetry     Kind = "retry"     // run a failed batch again
	KindReprocess Kind = "reprocess" // recompute from the period's current batches
	KindRefresh   Kind = "refresh"   // the same, if the layer is stale
)

// Batches holds every batch as it arrived.
type Batches interface {
	// Body fails with ErrMissing or ErrTooLarge if trying again is of no use.
	Body(ctx context.Context, sequence uint64, maxBytes int64) ([]byte, error)
	// InFlight lists a network's batches that workers may be busy with, oldest first.
	InFlight(ctx context.Context, network string) ([]Job, error)
	// Discard removes the period's batches before a sequence, but for those to spare.
	Discard(ctx context.Context, key Key, before uint64, spare []uint64) error
}

// Records is a key-value store whose reads see every finished write.
type Records interface {
	// Get returns a record without a value if the key is not set.
	Get(ctx context.Context, key string) (Record, error)
	// Swap sets a key that is still at the version, or fails with ErrConflict.
	// A nil value deletes the key.
	Swap(ctx context.Context, key string, value []byte, version uint64) (uint64, error)
	// Since lists the keys under a prefix that changed after a version, in order.
	Since(ctx context.Context, prefix string, version uint64) ([]Record, error)
}

// Record is the state of one key. Versions rise across all keys.
type Record struct {
	Key     string
	Value   []byte
	Version uint64
}

// Objects holds files, each written once.
type Objects interface {
	Put(ctx context.Context, name string, data []byte) error
	// Open and the reader it returns fail with ErrMissing if the object is not whole.
	Open(ctx context.Context, name string) (io.ReadCloser, error)
	Remove(ctx context.Context, name string) error
	// Names lists all objects, half-written ones too.
	Names(ctx context.Context) ([]string, error)
}

// Events publishes messages and returns once they are stored.
type Events interface {
	Publish(ctx context.Context, message Message) error
	MaxBytes() int
}

// Message is an event on its way out.
type Message struct {
	Key
	Topic     string // layers, outliers, alerts or failed
	ID        string
	MediaType string
	Body      []byte
}

// Content is a file of a layer, in memory.
type Content struct {
	Name, MediaType string
	Data            []byte
}

// Encoder gives a layer its outward forms.
type Encoder interface {
	Files(layer *pipeline.Layer) ([]Content, error)
	// Flagged returns the flagged stations as GeoJSON of at most maxBytes.
	Flagged(layer *pipeline.Layer, maxBytes int) ([]byte, error)
}

// Directory mirrors the current layers on disk.
type Directory interface {
	// Lock keeps other workers away from a period's files.
	Lock(ctx context.Context, key Key) (unlock func(), err error)
	// Holds reports whether exactly these files are in place.
	Holds(key Key, files []File) bool
	Save(key Key, files []Content) error
}

// Remover is a [Directory] that follows withdrawals.
type Remover interface {
	// Remove takes a period's files away, if there are any. It is called under the lock.
	Remove(key Key) error
}

// Observer is told what a worker does.
type Observer interface {
	Finished(kind Kind, outcome Outcome)
	Timed(stage string, took time.Duration)
	Faulted()
}

// NoticeObserver is an [Observer] that is also told of each notice of a new revision.
type NoticeObserver interface {
	Noticed(network, code string)
}

// Outcome is how a job ended.
type Outcome string

// The outcomes of a job.
const (
	OutcomeLayer      Outcome = "layer"      // a new revision
	OutcomeUnchanged  Outcome = "unchanged"  // the current revision already says the same
	OutcomeSuperseded Outcome = "superseded" // a later batch got there first
	OutcomeWithdrawn  Outcome = "withdrawn"  // an operator has taken the batch or the period out
	OutcomeFailed     Outcome = "failed"
)
