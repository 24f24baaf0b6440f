package layerfile

import (
	"math/bits"
	"sync"

	"github.com/apache/arrow/go/v17/arrow/memory"
)

// The garbage collector lets garbage grow as large as the live heap, which is
// large while a layer is. So this file makes Arrow reuse its buffers.

// bufferPool is an Arrow allocator that reuses freed buffers for the next block.
type bufferPool struct {
	mutex sync.Mutex
	free  [bits.UintSize][][]byte // by the binary logarithm of their capacity
}

func sizeClass(size int) int { return bits.Len(uint(max(size, 1) - 1)) }

func (p *bufferPool) Allocate(size int) []byte {
	class := sizeClass(size)
	p.mutex.Lock()
	free := p.free[class]
	p.free[class] = free[:max(len(free)-1, 0)]
	if len(free) == 0 {
		p.mutex.Unlock()
		return memory.DefaultAllocator.Allocate(1 << class)[: size : 1<<class]
	}
	buffer := free[len(free)-1][:size]
	p.mutex.Unlock()
	clear(buffer)
	return buffer
}

func (p *bufferPool) Reallocate(size int, old []byte) []byte {
	buffer := p.Allocate(size)
	copy(buffer, old)
	p.Free(old)
	return buffer
}

func (p *bufferPool) Free(buffer []byte) {
	if class := sizeClass(cap(buffer)); cap(buffer) == 1<<class {
		p.mutex.Lock()
		defer p.mutex.Unlock()
		p.free[class] = append(p.free[class], buffer)
	}
}
