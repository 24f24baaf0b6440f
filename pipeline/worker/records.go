package worker

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/geostray/geostray/internal/retry"
)

// storeVersion is the version of all that a worker stores for itself.
const storeVersion = 1

type envelope[T any] struct {
	Version int `json:"format_version"`
	Data    T   `json:"data"`
}

func encode[T any](value *T) ([]byte, error) { return json.Marshal(envelope[*T]{storeVersion, value}) }

func decode[T any](name string, data []byte) (*T, error) {
	var stored envelope[T]
	err := json.Unmarshal(data, &stored)
	switch {
	case stored.Version > storeVersion:
		return nil, fmt.Errorf("%s has format %d: a newer geostray wrote it", name, stored.Version)
	case err != nil:
		return nil, fmt.Errorf("decode %s: %w", name, err)
	}
	return &stored.Data, nil
}

// records holds the key-value records of one type, under one prefix.
type records[T any] struct {
	store  Records
	prefix string

	mu     sync.Mutex
	mirror map[string]mirrored[T] // a copy in memory, by key
	seen   uint64                 // the version that it has reached
}

type mirrored[T any] struct {
	value   *T
	version uint64
}

func newRecords[T any](store Records, prefix string) *records[T] {
	return &records[T]{store: store, prefix: prefix + ".", mirror: map[string]mirrored[T]{}}
}

// get returns nil for a name that is not set, and the version to swap at.
func (s *records[T]) get(ctx context.Context, name string) (*T, uint64, error) {
	record, err := s.store.Get(ctx, s.prefix+name)
	if err != nil || record.Value == nil {
		return nil, record.Version, err
	}
	value, err := decode[T](record.Key, record.Value)
	return value, record.Version, err
}

// swap sets a record that is still at the version. A nil value deletes it.
func (s *records[T]) swap(ctx context.Context, name string, value *T, version uint64) (uint64, error) {
	if value == nil {
		return s.store.Swap(ctx, s.prefix+name, nil, version)
	}
	data, err := encode(value)
	if err != nil {
		return 0, err
	}
	return s.store.Swap(ctx, s.prefix+name, data, version)
}

// put sets a record whatever it held.
func (s *records[T]) put(ctx context.Context, name string, value *T) error {
	return retryOnConflict(ctx, func() error {
		record, err := s.store.Get(ctx, s.prefix+name)
		if err == nil {
			_, err = s.swap(ctx, name, value, record.Version)
		}
		return err
	})
}

func (s *records[T]) remove(ctx context.Context, name string) error {
	return retryOnConflict(ctx, func() error {
		record, err := s.store.Get(ctx, s.prefix+name)
		if err == nil && record.Value != nil {
			_, err = s.store.Swap(ctx, record.Key, nil, record.Version)
		}
		return err
	})
}

// all returns every record, in the order of their last changes. They must not be changed.
func (s *records[T]) all(ctx context.Context) ([]*T, error) {
	if err := s.update(ctx); err != nil {
		return nil, err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	values := make([]*T, 0, len(s.mirror))
	for _, m := range slices.SortedFunc(maps.Values(s.mirror), func(a, b mirrored[T]) int { return cmp.Compare(a.version, b.version) }) {
		values = append(values, m.value)
	}
	return values, nil
}

// among returns those of the named records that are set. They must not be changed.
func (s *records[T]) among(ctx context.Context, names []string) ([]*T, error) {
	if err := s.update(ctx); err != nil {
		return nil, err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	var values []*T
	for _, name := range names {
		if m, found := s.mirror[s.prefix+name]; found {
			values = append(values, m.value)
		}
	}
	return values, nil
}

// update fetches what has changed since the last call, so its cost does not grow with the number of records.
func (s *records[T]) update(ctx context.Context) error {
	s.mu.Lock()
	seen := s.seen
	s.mu.Unlock()
	changed, cutShort := s.store.Since(ctx, s.prefix, seen)

	s.mu.Lock()
	defer s.mu.Unlock()
	for _, record := range changed {
		if record.Version <= s.seen {
			continue // a concurrent call got further
		}
		if record.Value == nil {
			delete(s.mirror, record.Key)
		} else {
			value, err := decode[T](record.Key, record.Value)
			if err != nil {
				return err
			}
			s.mirror[record.Key] = mirrored[T]{value, record.Version}
		}
		s.seen = record.Version
	}
	return cutShort
}

// retryOnConflict repeats a read-and-swap while other workers get in between.
func retryOnConflict(ctx context.Context, step func() error) error {
	return retry.Policy{Tries: 20, If: func(err error) bool { return errors.Is(err, ErrConflict) }}.Do(ctx, step)
}
