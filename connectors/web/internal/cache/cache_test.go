package cache

import (
	"errors"
	"testing"
)

func TestCacheKeepsItsBudget(t *testing.T) {
	c := New(2500, func(size int) int { return size - entryOverhead })
	kept := func(key string) bool {
		_, err := c.Get(key, func() (int, error) { return 0, errors.New("missed") })
		return err == nil
	}
	add := func(key string, size int) { _, _ = c.Get(key, func() (int, error) { return size, nil }) }
	add("a", 1000)
	add("b", 1000)
	kept("a")
	add("c", 1000)
	if !kept("a") || kept("b") || !kept("c") {
		t.Error("the least recently used was not the one to go")
	}
	if add("huge", 9000); !kept("huge") || c.used != 9000 {
		t.Errorf("%d bytes are kept beside a huge value", c.used-9000)
	}
}
