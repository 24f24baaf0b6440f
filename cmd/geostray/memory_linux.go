package main

import (
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"unsafe"
)

// hugePageBytes is the part of the heap that asks for huge pages: enough for a million stations.
const hugePageBytes = 1536 << 20

// preferHugePages asks the kernel to back the heap with huge pages, which saves a
// large fit about a tenth of its time. Many systems grant them only on request, and
// Go makes none. So this marks one large block, which it never touches. A
// collection frees the block, and the heap then grows into the marked addresses.
func preferHugePages() {
	if strconv.IntSize < 64 {
		return
	}
	// Go would crash where the system refuses so much address space, so try that first.
	probe, err := syscall.Mmap(-1, 0, hugePageBytes+hugePageBytes/4, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_ANON|syscall.MAP_PRIVATE)
	if err != nil || syscall.Munmap(probe) != nil {
		return
	}
	_ = syscall.Madvise(untouched(hugePageBytes), syscall.MADV_HUGEPAGE) // the kernel may have none
	runtime.GC()
}

// untouched allocates without clearing. make would write to the whole block if it begins in memory that was used before.
func untouched(size int) []byte {
	var block strings.Builder
	block.Grow(size)
	block.WriteByte(0)
	return unsafe.Slice(unsafe.StringData(block.String()), size)
}
