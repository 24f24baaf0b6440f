// Package cache keeps recently used values within a budget of bytes.
package cache

import (
	"math"
	"sync"

	"github.com/hashicorp/golang-lru/v2/simplelru"
	"golang.org/x/sync/singleflight"
)

// entryOverhead is what an entry costs beside its value, in bytes.
const entryOverhead = 256

// Cache keeps the most recently used values within a budget of bytes. The
// newest stays even if it exceeds the budget alone, so that paging through a
// huge layer does not read it anew for each page.
type Cache[V any] struct {
	budget int
	sizeOf func(V) int
	loads  singleflight.Group

	mu      sync.Mutex
	used    int
	entries *simplelru.LRU[string, V]
}

// New returns an empty cache.
func New[V any](budget int, sizeOf func(V) int) *Cache[V] {
	c := &Cache[V]{budget: budget, sizeOf: func(value V) int { return sizeOf(value) + entryOverhead }}
	c.entries, _ = simplelru.NewLRU(math.MaxInt, func(_ string, value V) { c.used -= c.sizeOf(value) }) // fails only for a size of 0
	return c
}

// Get returns the value for a key that always stands for the same value.
// Callers who miss at the same time share one load. Errors are not kept.
func (c *Cache[V]) Get(key string, load func() (V, error)) (V, error) {
	shared, err, _ := c.loads.Do(key, func() (any, error) {
		if kept, ok := c.lookUp(key); ok {
			return kept, nil
		}
		loaded, err := load()
		if err == nil {
			c.keep(key, loaded)
		}
		return loaded, err
	})
	return shared.(V), err
}

func (c *Cache[V]) lookUp(key string) (V, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.entries.Get(key)
}

func (c *Cache[V]) keep(key string, value V) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.entries.Add(key, value)
	c.used += c.sizeOf(value)
	for c.used > c.budget && c.entries.Len() > 1 {
		c.entries.RemoveOldest()
	}
}
