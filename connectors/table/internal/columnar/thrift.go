package columnar

import "encoding/binary"

// cursor reads bytes from the front, and panics beyond their end.
type cursor struct{ data []byte }

func (c *cursor) take(size int) []byte {
	require(size >= 0 && size <= len(c.data), "a length points past the end")
	taken := c.data[:size:size]
	c.data = c.data[size:]
	return taken
}

func (c *cursor) uvarint() uint64 {
	value, size := binary.Uvarint(c.data)
	require(size > 0, "a number is incomplete")
	c.data = c.data[size:]
	return value
}

func (c *cursor) zigzag() int64 {
	value := c.uvarint()
	return int64(value>>1) ^ -int64(value&1)
}

// node is a value of Thrift's compact protocol, in which Parquet keeps its
// metadata. The zero node stands for an absent field.
type node struct {
	id       int // within its struct
	number   int64
	bytes    []byte
	children []node // fields or elements
}

func (n node) field(id int) node {
	for _, child := range n.children {
		if child.id == id {
			return child
		}
	}
	return node{}
}

func (n node) has(id int) bool { return n.field(id).id == id }

func (n node) int(id int) int { return int(n.field(id).number) }

// The types of the compact protocol.
const (
	thriftStop = iota
	thriftTrue
	thriftFalse
	thriftByte
	thriftInt16
	thriftInt32
	thriftInt64
	thriftDouble
	thriftBinary
	thriftList
	thriftSet
	_ // a map, which Parquet does not use
	thriftStruct
)

// thriftReader counts nodes, since each takes far more memory than its bytes.
type thriftReader struct {
	*cursor
	nodes int
}

func readStruct(c *cursor) node { return (&thriftReader{cursor: c}).value(thriftStruct, 0) }

func (r *thriftReader) value(kind byte, depth int) (n node) {
	const mostNodes, deepest = 4 << 20, 32
	r.nodes++
	require(r.nodes <= mostNodes && depth <= deepest, "the metadata has no end")
	switch kind {
	case thriftTrue:
		n.number = 1
	case thriftFalse:
	case thriftByte:
		n.number = int64(int8(r.take(1)[0]))
	case thriftInt16, thriftInt32, thriftInt64:
		n.number = r.zigzag()
	case thriftDouble:
		r.take(8)
	case thriftBinary:
		n.bytes = r.take(int(r.uvarint()))
	case thriftList, thriftSet:
		n.children = r.elements(depth)
	case thriftStruct:
		n.children = r.fields(depth)
	default:
		panic("the metadata has a value of unknown type")
	}
	return n
}

func (r *thriftReader) elements(depth int) (elements []node) {
	head := r.take(1)[0]
	count, kind := uint64(head>>4), head&15
	if count == 15 {
		count = r.uvarint()
	}
	if kind == thriftTrue || kind == thriftFalse {
		kind = thriftByte // in a list, each truth value takes one
	}
	for range count {
		elements = append(elements, r.value(kind, depth+1))
	}
	return elements
}

func (r *thriftReader) fields(depth int) (fields []node) {
	for id := 0; ; {
		head := r.take(1)[0]
		if head == thriftStop {
			return fields
		}
		id += int(head >> 4)
		if head>>4 == 0 {
			id = int(r.zigzag())
		}
		field := r.value(head&15, depth+1)
		field.id = id
		fields = append(fields, field)
	}
}
