package worker

import "github.com/hashicorp/golang-lru/v2/simplelru"

// cache holds the most recently used values, up to a number and a total size.
type cache[T any] struct {
	lru             *simplelru.LRU[string, sized[T]]
	bytes, maxBytes int
}

type sized[T any] struct {
	value T
	bytes int
}

func newCache[T any](maxBytes int) *cache[T] {
	const maxValues = 256
	c := &cache[T]{maxBytes: maxBytes}
	// NewLRU fails only for a size below 1.
	c.lru, _ = simplelru.NewLRU(maxValues, func(_ string, old sized[T]) { c.bytes -= old.bytes })
	return c
}

func (c *cache[T]) get(name string) (T, bool) {
	cached, found := c.lru.Get(name)
	return cached.value, found
}

func (c *cache[T]) add(name string, value T, bytes int) {
	c.lru.Remove(name)
	c.lru.Add(name, sized[T]{value, bytes})
	c.bytes += bytes
	for c.bytes > c.maxBytes {
		c.lru.RemoveOldest()
	}
}
