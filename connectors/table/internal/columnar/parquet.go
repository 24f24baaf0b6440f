package columnar

import (
	"bytes"
	"encoding/binary"
	"errors"
	"slices"

	"github.com/geostray/geostray/connectors/table/internal/frame"
	"github.com/geostray/geostray/internal/parallel"
)

// ParquetMagic starts and ends a Parquet file.
const ParquetMagic = "PAR1"

// Field ids of parquet.thrift, by struct.
const (
	fileSchema, fileRows, fileRowGroups, fileKeyValues, fileEncryption = 2, 3, 4, 5, 8

	pairKey, pairValue = 1, 2

	groupColumns, groupRows = 1, 3

	chunkMetadata = 3

	columnCodec, columnSize, columnDataOffset, columnDictionaryOffset = 4, 7, 9, 11

	elementType, elementLength, elementRepetition, elementName, elementChildren = 1, 2, 3, 4, 5
	elementConverted, elementScale, elementLogical                              = 6, 7, 10
)

// The values of a schema element's repetition, beside required.
const optional, repeated = 1, 2

// leaf is a column of a Parquet file.
type leaf struct {
	element  node
	path     []string
	index    int  // among the file's columns
	maxLevel int  // the definition level of a value that is not null
	inList   bool // such columns are not read
}

// ReadParquet reads the columns of a Parquet file that are not in lists.
//
// It decodes the pages itself. The reader of arrow/go v17 allocates whatever a
// damaged header declares, can loop forever on a short page, and lacks the
// encodings and types that current writers use. parquet-go v0.33 reads those,
// but it too allocates by declared sizes and takes no budget: one changed byte
// in testdata/encodings.parquet, a file of 2 kB, costs it 250 MiB.
func ReadParquet(data []byte, limits frame.Limits) (table *frame.Frame, err error) {
	defer catch("Parquet", &err)
	data = slices.Clip(data)
	footer := parquetFooter(data)
	var g geometry
	for _, pair := range footer.field(fileKeyValues).children {
		if string(pair.field(pairKey).bytes) == "geo" {
			g = geometryOf(pair.field(pairValue).bytes)
		}
	}
	leaves, rows := leavesOf(footer.field(fileSchema).children), rowsOf(footer)
	must(limits.CheckShape(rows, len(leaves)))
	budget := limits.NewBudget(len(data))
	must(budget.Spend(8 * int64(rows) * int64(len(leaves))))

	var builders []*builder
	var skipped []string
	var tasks []func()
	for _, l := range leaves {
		b := &builder{name: g.nameOf(l.path), budget: budget, expected: rows}
		add := l.converter(b, g)
		if add == nil || l.inList || l.path[0] == "bbox" || l.path[0] == "geometry_bbox" {
			skipped = append(skipped, l.path[0])
			continue
		}
		builders = append(builders, b)
		tasks = append(tasks, func() {
			for _, group := range footer.field(fileRowGroups).children {
				newChunk(data, group.field(groupColumns).children[l.index].field(chunkMetadata), l, b, add).read(group.int(groupRows))
			}
		})
	}
	parallel.Each(len(tasks), parallel.Grain(frame.CellCost*rows), func(i int) { tasks[i]() })
	return newFrame("Parquet", rows, g, builders, slices.Compact(skipped)), nil
}

func parquetFooter(data []byte) node {
	end := len(data) - 4 - len(ParquetMagic)
	require(end > 0 && bytes.HasSuffix(data, []byte(ParquetMagic)), "its footer is missing")
	size := int(binary.LittleEndian.Uint32(data[end:]))
	footer := readStruct(&cursor{data[end-size : end]})
	if footer.has(fileEncryption) {
		must(errors.New("the Parquet file is encrypted"))
	}
	return footer
}

func rowsOf(footer node) int {
	left := footer.int(fileRows)
	for _, group := range footer.field(fileRowGroups).children {
		size := group.int(groupRows)
		require(size >= 0 && size <= left, "the row counts disagree")
		left -= size
	}
	require(left == 0, "the row counts disagree")
	return footer.int(fileRows)
}

// leavesOf unfolds the schema, which lists its tree depth first.
func leavesOf(elements []node) []leaf {
	const deepest, longestName = 16, 1000
	var leaves []leaf
	next := 1
	var descend func(parent leaf)
	descend = func(parent leaf) {
		require(len(parent.path) < deepest && len(leaves) <= frame.MaxColumns, "the schema has no end")
		for range parent.element.int(elementChildren) {
			element := elements[next]
			next++
			name, repetition := element.field(elementName).bytes, element.int(elementRepetition)
			require(len(name) <= longestName, "a column's name has no end")
			l := leaf{element, append(slices.Clip(parent.path), string(name)), len(leaves), parent.maxLevel, parent.inList || repetition == repeated}
			if repetition == optional {
				l.maxLevel++
			}
			if element.int(elementChildren) == 0 && element.has(elementType) {
				leaves = append(leaves, l)
			} else {
				descend(l)
			}
		}
	}
	descend(leaf{element: elements[0]})
	return leaves
}
