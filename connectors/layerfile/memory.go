package layerfile

import (
	"math/bits"
	"sync"

	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/apache/arrow/go/v17/parquet/compress"
)

// The garbage collector lets garbage grow as large as the live heap, which is
// large while a layer is. This file keeps Arrow from making much.

// recycler is an Arrow allocator that gives each block the buffers of the one before.
type recycler struct {
	mutex sync.Mutex
	free  [bits.UintSize][][]byte // by the binary logarithm of their capacity
}

func sizeClass(size int) int { return bits.Len(uint(max(size, 1) - 1)) }

func (r *recycler) Allocate(size int) []byte {
	class := sizeClass(size)
	r.mutex.Lock()
	free := r.free[class]
	r.free[class] = free[:max(len(free)-1, 0)]
	if len(free) == 0 {
		r.mutex.Unlock()
		return memory.DefaultAllocator.Allocate(1 << class)[: size : 1<<class]
	}
	buffer := free[len(free)-1][:size]
	r.mutex.Unlock()
	clear(buffer)
	return buffer
}

func (r *recycler) Reallocate(size int, old []byte) []byte {
	buffer := r.Allocate(size)
	copy(buffer, old)
	r.Free(old)
	return buffer
}

func (r *recycler) Free(buffer []byte) {
	if class := sizeClass(cap(buffer)); cap(buffer) == 1<<class {
		r.mutex.Lock()
		defer r.mutex.Unlock()
		r.free[class] = append(r.free[class], buffer)
	}
}

// roomyCodec lets Snappy use the buffer that the Parquet writer offers it. The
// writer passes one of length 0, which Snappy replaces for every page.
type roomyCodec struct{ compress.Codec }

func (c roomyCodec) EncodeLevel(dst, src []byte, level int) []byte {
	return c.Codec.EncodeLevel(dst[:cap(dst)], src, level)
}

func init() {
	if snappy, err := compress.GetCodec(compress.Codecs.Snappy); err == nil {
		compress.RegisterCodec(compress.Codecs.Snappy, roomyCodec{snappy})
	}
}
