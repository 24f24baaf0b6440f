package columnar

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/apache/arrow/go/v17/arrow/memory"
	flatbuffers "github.com/google/flatbuffers/go"
	"github.com/klauspost/compress/zstd"

	"github.com/geostray/geostray/connectors/table/internal/frame"
)

// The slots of Arrow's flatbuffer tables.
const (
	messageKind, messageHeader, messageBodySize = 1, 2, 3
	footerSchema, footerDictionaries            = 1, 2
	footerBatches                               = 3
	schemaFields, schemaMetadata                = 1, 2
	fieldName, fieldKind, fieldType             = 0, 2, 3
	fieldChildren, fieldMetadata                = 5, 6
	batchBuffers, batchCompression              = 2, 3
	batchVariadicCounts                         = 4
	dictionaryData, unionTypeIDs, timestampZone = 1, 1, 1
)

// The kinds of messages and of fields that the guard must look into.
const (
	kindSchema, kindDictionary, kindBatch = 1, 2, 3
	kindTimestamp, kindUnion              = 10, 14
)

const continuation = "\xff\xff\xff\xff"

// guard checks the lengths and counts that the ipc package allocates by
// without asking its allocator.
type guard struct {
	budget  *frame.Budget
	fields  int
	batches int
}

// checkStream walks a stream up to its end mark. Without the mark, a stream
// cut between two batches would pass for a whole one.
func (g *guard) checkStream(data []byte) {
	rest := &cursor{data}
	for more := true; more; {
		require(len(rest.data) > 0, "the stream's end mark is missing")
		more = g.checkMessage(rest)
	}
	require(len(bytes.Trim(rest.data, "\x00")) == 0, "more follows the stream's end mark")
}

func (g *guard) checkFile(data []byte) {
	end := len(data) - 4 - len(ArrowMagic)
	require(end > len(ArrowMagic) && bytes.HasSuffix(data, []byte(ArrowMagic)), "its footer is missing")
	footer := rootOf(data[end-int(binary.LittleEndian.Uint32(data[end:])) : end : end])
	g.checkSchema(footer.table(footerSchema))
	for _, slot := range []int{footerDictionaries, footerBatches} {
		const blockSize = 24
		for block := range slices.Chunk(footer.vector(slot, blockSize), blockSize) {
			offset, head, body := littleEndian(block[:8]), littleEndian(block[8:12]), littleEndian(block[16:])
			message := &cursor{(&cursor{data[offset:]}).take(int(head + body))}
			must(g.budget.Spend(head))
			require(head > 0 && body >= 0 && bytes.HasPrefix(message.data, []byte(continuation)) &&
				head == 8+littleEndian(message.data[4:8]) && g.checkMessage(message), "the footer points at no message")
		}
	}
}

// checkMessage consumes a message, and reports false for the end mark.
func (g *guard) checkMessage(rest *cursor) bool {
	require(string(rest.take(4)) == continuation, "a message does not start where it should")
	size := int(littleEndian(rest.take(4)))
	if size == 0 {
		return false
	}
	message := rootOf(rest.take(size))
	body := rest.take(int(message.GetInt64Slot(slotOffset(messageBodySize), 0)))
	switch header := message.table(messageHeader); message.GetByteSlot(slotOffset(messageKind), 0) {
	case kindSchema:
		g.checkSchema(header)
	case kindDictionary:
		g.checkBatch(header.table(dictionaryData), body)
	case kindBatch:
		g.batches++
		g.checkBatch(header, body)
	default:
		panic("a message is of an unknown kind")
	}
	return true
}

func (g *guard) checkSchema(schema flatTable) {
	g.checkMetadata(schema.tables(schemaMetadata))
	g.checkFields(schema.tables(schemaFields), 0)
}

// checkFields counts what it visits, since tables may point at each other.
func (g *guard) checkFields(fields []flatTable, depth int) {
	const deepest = 16
	for _, field := range fields {
		g.fields++
		require(g.fields <= 2*frame.MaxColumns && depth < deepest, "the schema has no end")
		g.spend(field.vector(fieldName, 1))
		switch field.GetByteSlot(slotOffset(fieldKind), 0) {
		case kindUnion:
			g.spend(field.table(fieldType).vector(unionTypeIDs, 4))
		case kindTimestamp:
			g.spend(field.table(fieldType).vector(timestampZone, 1))
		}
		g.checkMetadata(field.tables(fieldMetadata))
		g.checkFields(field.tables(fieldChildren), depth+1)
	}
}

func (g *guard) checkMetadata(pairs []flatTable) {
	for _, pair := range pairs {
		g.spend(pair.vector(0, 1))
		g.spend(pair.vector(1, 1))
	}
}

func (g *guard) spend(copied []byte) { must(g.budget.Spend(32 + int64(len(copied)))) }

func (g *guard) checkBatch(batch flatTable, body []byte) {
	const bufferSize, largestWindow = 16, 32 << 20
	buffers := batch.vector(batchBuffers, bufferSize)
	for count := range slices.Chunk(batch.vector(batchVariadicCounts, 8), 8) {
		require(uint64(littleEndian(count)) <= uint64(len(buffers)/bufferSize), "a column has more buffers than its batch")
	}
	if batch.Offset(slotOffset(batchCompression)) == 0 {
		return
	}
	for buffer := range slices.Chunk(buffers, bufferSize) {
		if size := int(littleEndian(buffer[8:])); size > 8 {
			var packed zstd.Header
			content := (&cursor{body[littleEndian(buffer[:8]):]}).take(size)
			if unpacked := littleEndian(content[:8]); unpacked >= 0 && packed.Decode(content[8:]) == nil {
				require(packed.WindowSize <= largestWindow+uint64(unpacked) && packed.FrameContentSize <= uint64(unpacked), "a buffer has not the size that it states")
			}
		}
	}
}

// flatTable reads a flatbuffer table by slots, as the code that arrow/go keeps internal does.
type flatTable struct{ flatbuffers.Table }

func rootOf(data []byte) flatTable {
	return flatTable{flatbuffers.Table{Bytes: data, Pos: flatbuffers.GetUOffsetT(data)}}
}

func slotOffset(slot int) flatbuffers.VOffsetT { return flatbuffers.VOffsetT(4 + 2*slot) }

func (t flatTable) table(slot int) flatTable {
	offset := flatbuffers.UOffsetT(t.Offset(slotOffset(slot)))
	require(offset != 0, "a part of the metadata is missing")
	t.Pos = t.Indirect(t.Pos + offset)
	return t
}

// vector returns the bytes of a vector whose elements have the given size.
func (t flatTable) vector(slot, size int) []byte {
	offset := flatbuffers.UOffsetT(t.Offset(slotOffset(slot)))
	if offset == 0 {
		return nil
	}
	return (&cursor{t.Bytes[t.Vector(offset):]}).take(t.VectorLen(offset) * size)
}

func (t flatTable) tables(slot int) []flatTable {
	count := len(t.vector(slot, flatbuffers.SizeUOffsetT)) / flatbuffers.SizeUOffsetT
	require(count <= 2*frame.MaxColumns, "the schema has no end")
	tables := make([]flatTable, count)
	for i := range tables {
		tables[i] = t
		tables[i].Pos = t.Indirect(t.Vector(flatbuffers.UOffsetT(t.Offset(slotOffset(slot)))) + flatbuffers.UOffsetT(i*flatbuffers.SizeUOffsetT))
	}
	return tables
}

// budgetedAllocator panics rather than pass the budget. It remembers why,
// since the ipc package turns panics into plain text.
type budgetedAllocator struct {
	memory.GoAllocator
	budget  *frame.Budget
	refused error
}

func (a *budgetedAllocator) spend(size int) {
	if a.refused == nil {
		a.refused = a.budget.Spend(int64(size))
	}
	must(a.refused)
}

func (a *budgetedAllocator) Allocate(size int) []byte {
	a.spend(size)
	return a.GoAllocator.Allocate(size)
}

func (a *budgetedAllocator) Reallocate(size int, buffer []byte) []byte {
	a.spend(max(size-len(buffer), 0))
	return a.GoAllocator.Reallocate(size, buffer)
}
