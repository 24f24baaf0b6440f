package columnar

import "encoding/binary"

// Parquet's encodings.
const (
	encodingPlain           = 0
	encodingPlainDictionary = 2
	encodingRLE             = 3
	encodingDelta           = 5
	encodingDeltaLengths    = 6
	encodingDeltaBytes      = 7
	encodingDictionary      = 8
	encodingStreamSplit     = 9
)

// values returns a function that gives a page's values in plain form, one by
// one. Each lasts until the next call. The page has at most most of them.
func (c *chunk) values(encoding int, data []byte, most int) func() []byte {
	width, rest := c.leaf.width(), &cursor{data}
	switch encoding {
	case encodingPlain:
		return plainValues(data, width)
	case encodingPlainDictionary, encodingDictionary:
		indices := hybrid{cursor: cursor{data[1:]}, width: int(data[0])}
		return func() []byte { return c.dictionary[indices.next()] }
	case encodingDelta:
		numbers, value := readDeltas(rest, most), make([]byte, 8)
		return func() []byte {
			binary.LittleEndian.PutUint64(value, uint64(shift(&numbers)))
			return value[:width]
		}
	case encodingDeltaLengths:
		return deltaLengthValues(rest, most)
	case encodingDeltaBytes:
		prefixes := readDeltas(rest, most)
		suffix := deltaLengthValues(rest, most)
		return func() []byte {
			c.previous = append(c.previous[:int32(shift(&prefixes))], suffix()...)
			return c.previous
		}
	case encodingStreamSplit:
		return splitValues(data, width)
	}
	panic("a page is in an unknown encoding")
}

func shift(numbers *[]int64) int64 {
	first := (*numbers)[0]
	*numbers = (*numbers)[1:]
	return first
}

func plainValues(data []byte, width int) func() []byte {
	rest := cursor{data}
	if width > 0 {
		return func() []byte { return rest.take(width) }
	}
	return func() []byte { return rest.take(int(binary.LittleEndian.Uint32(rest.take(4)))) }
}

func deltaLengthValues(rest *cursor, most int) func() []byte {
	lengths := readDeltas(rest, most)
	return func() []byte { return rest.take(int(int32(shift(&lengths)))) }
}

// splitValues reads values whose first bytes come first, then their second, and so on.
func splitValues(data []byte, width int) func() []byte {
	require(width > 0 && width <= len(data), "a page is too short for its values")
	count, value, index := len(data)/width, make([]byte, width), 0
	return func() []byte {
		require(index < count, "a page is too short for its values")
		for i := range value {
			value[i] = data[i*count+index]
		}
		index++
		return value
	}
}

// unpack returns the index-th value of width bits, least significant first.
func unpack(packed []byte, index, width int) uint64 {
	var value uint64
	for at, got := index*width, 0; got < width; {
		value |= uint64(packed[at/8]>>(at%8)) << got
		at, got = at+8-at%8, got+8-at%8
	}
	return value & (1<<width - 1)
}

// hybrid reads runs that either repeat one value or pack groups of eight.
type hybrid struct {
	cursor
	width       int
	left, index int    // in the current run
	packed      []byte // nil in a run of one value
	value       uint64
}

func (h *hybrid) next() uint64 {
	for h.left == 0 {
		require(h.width <= 32, "a run has an impossible width")
		head := h.uvarint()
		count := int(head >> 1 & (1<<31 - 1))
		if head&1 == 0 {
			h.left, h.packed, h.value = count, nil, unpack(h.take((h.width+7)/8), 0, h.width)
		} else { // writers may leave out the padding of the last group
			h.left, h.packed, h.index, h.value = 8*count, h.take(min(count*h.width, len(h.data))), 0, 0
		}
	}
	h.left--
	if h.packed == nil {
		return h.value
	}
	h.index++
	return unpack(h.packed, h.index-1, h.width)
}

// readDeltas reads integers stored as blocks of packed differences.
func readDeltas(rest *cursor, most int) []int64 {
	const largestBlock = 1 << 20
	block, parts, count := rest.uvarint(), rest.uvarint(), rest.uvarint()
	require(block <= largestBlock && parts > 0 && block >= 8*parts && parts <= block && count <= uint64(most), "a page has impossible blocks")
	perPart := int(block / parts)
	numbers := append(make([]int64, 0, count+1), rest.zigzag())
	for len(numbers) < int(count) {
		least := rest.zigzag()
		for _, width := range rest.take(int(parts)) {
			needed := min(perPart, int(count)-len(numbers))
			if needed == 0 {
				break
			}
			require(width <= 64, "a block has an impossible width")
			packed := rest.take(min(perPart*int(width)/8, len(rest.data)))
			for i := range needed {
				numbers = append(numbers, numbers[len(numbers)-1]+least+int64(unpack(packed, i, int(width))))
			}
		}
	}
	return numbers[:count]
}
