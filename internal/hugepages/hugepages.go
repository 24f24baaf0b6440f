// Package hugepages allocates large slices in huge pages, where the system offers them.
//
// A large allocation starts a garbage collection, which reads the fresh memory before
// anything has written it. Each page then faults twice, and interrupts the other cores.
// Huge pages make that 512 times rarer.
package hugepages

import "unsafe"

// leastBytes keeps the memory that rounding to whole pages wastes to a small share.
const leastBytes = 16 << 20

// Make returns n zeros.
func Make[T any](n int) []T {
	items := make([]T, n)
	if size := n * int(unsafe.Sizeof(items[0])); size >= leastBytes {
		advise(unsafe.Slice((*byte)(unsafe.Pointer(&items[0])), size))
	}
	return items
}
