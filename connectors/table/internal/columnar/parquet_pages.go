package columnar

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"math/bits"
	"sync"

	"github.com/apache/arrow/go/v17/parquet/compress"
	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zstd"
)

// Field ids of PageHeader, and of the headers in it.
const (
	pageSize, pageStoredSize, pageChecksum, pageData, pageDictionary, pageDataV2 = 2, 3, 4, 5, 7, 8

	pageValues                                               = 1
	dataEncoding, dataLevelEncoding                          = 2, 3
	v2Encoding, v2LevelsSize, v2RepetitionSize, v2Compressed = 4, 5, 6, 7
)

// chunk is one column of one row group.
type chunk struct {
	pages      cursor
	codec      compress.Compression
	leaf       leaf
	into       *builder
	add        func(value []byte)
	dictionary [][]byte
	previous   []byte // some writers share a prefix across pages
}

func newChunk(data []byte, metadata node, l leaf, into *builder, add func([]byte)) *chunk {
	start := metadata.int(columnDataOffset)
	if dictionary := metadata.int(columnDictionaryOffset); dictionary > 0 && (dictionary < start || start == 0) {
		start = dictionary
	}
	pages := cursor{data[start:]}
	pages.data = pages.take(metadata.int(columnSize))
	must(into.budget.Spend(int64(len(pages.data)) / 8)) // chunks that overlap cannot be read without end
	return &chunk{pages: pages, codec: compress.Compression(metadata.int(columnCodec)), leaf: l, into: into, add: add}
}

func (c *chunk) read(rows int) {
	for rows > 0 {
		header := readStruct(&c.pages)
		body := c.pages.take(header.int(pageStoredSize))
		require(!header.has(pageChecksum) || crc32.ChecksumIEEE(body) == uint32(header.int(pageChecksum)), "a page fails its checksum")
		switch size := header.int(pageSize); {
		case header.has(pageDictionary):
			c.readDictionary(header.field(pageDictionary), c.decompress(body, size))
		case header.has(pageData):
			rows -= c.readV1(header.field(pageData), c.decompress(body, size), rows)
		case header.has(pageDataV2):
			rows -= c.readV2(header.field(pageDataV2), body, size, rows)
		}
	}
}

func (c *chunk) readDictionary(header node, page []byte) {
	next := plainValues(page, c.leaf.width())
	count := header.int(pageValues)
	require(count >= 0 && count <= len(page), "a dictionary is larger than its page")
	must(c.into.budget.Spend(int64(count)))
	c.dictionary = make([][]byte, count)
	for i := range c.dictionary {
		c.dictionary[i] = next()
	}
}

func (c *chunk) readV1(header node, page []byte, most int) int {
	rest := cursor{page}
	var levels []byte
	if c.leaf.maxLevel > 0 {
		require(header.int(dataLevelEncoding) == encodingRLE, "the nulls are in an unknown encoding")
		levels = rest.take(int(binary.LittleEndian.Uint32(rest.take(4))))
	}
	return c.readValues(header.int(pageValues), most, levels, header.int(dataEncoding), rest.data)
}

// readV2 reads a page whose levels stand before the compressed part.
func (c *chunk) readV2(header node, body []byte, size, most int) int {
	rest := cursor{body}
	rest.take(header.int(v2RepetitionSize))
	levels := rest.take(header.int(v2LevelsSize))
	if len(rest.data) > 0 && (!header.has(v2Compressed) || header.int(v2Compressed) == 1) {
		rest.data = c.decompress(rest.data, size-(len(body)-len(rest.data)))
	}
	return c.readValues(header.int(pageValues), most, levels, header.int(v2Encoding), rest.data)
}

func (c *chunk) readValues(count, most int, levels []byte, encoding int, data []byte) int {
	require(count >= 0 && count <= most, "the row counts disagree")
	level := hybrid{cursor: cursor{levels}, width: bits.Len(uint(c.leaf.maxLevel))}
	var next func() []byte // a page of nulls has nothing to decode
	for range count {
		if c.leaf.maxLevel > 0 && level.next() != uint64(c.leaf.maxLevel) {
			c.into.null()
			continue
		}
		if next == nil {
			next = c.values(encoding, data, count)
		}
		c.add(next())
	}
	return count
}

// zstdDecoder writes no more than fits the destination.
var zstdDecoder = sync.OnceValue(func() *zstd.Decoder {
	decoder, _ := zstd.NewReader(nil, zstd.WithDecodeAllCapLimit(true)) // fails only on bad options
	return decoder
})

// decompress returns exactly size bytes.
func (c *chunk) decompress(body []byte, size int) []byte {
	if c.codec == compress.Codecs.Uncompressed {
		return body
	}
	must(c.into.budget.Spend(int64(size)))
	page := make([]byte, size, size+bytes.MinRead)
	var err error
	switch c.codec {
	case compress.Codecs.Snappy:
		declared, _ := snappy.DecodedLen(body)
		require(declared == size, "a page has not the size that its header states")
		page, err = snappy.Decode(page, body)
	case compress.Codecs.Zstd:
		page, err = zstdDecoder().DecodeAll(body, page[:0])
	default:
		codec, unknown := compress.GetCodec(c.codec)
		if unknown != nil {
			must(errors.New("the Parquet file's compression is not read: write it with snappy, zstd, gzip or brotli"))
		}
		// Asking for one byte more makes the stream reach its checksum.
		content := bytes.NewBuffer(page[:0])
		_, err = content.ReadFrom(io.LimitReader(codec.NewReader(bytes.NewReader(body)), int64(size)+1))
		page = content.Bytes()
	}
	require(err == nil && len(page) == size, "a page cannot be decompressed")
	return page[:size:size]
}
