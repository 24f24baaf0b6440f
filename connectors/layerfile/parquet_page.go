package layerfile

import (
	"cmp"
	"encoding/binary"
	"math"

	"github.com/apache/arrow/go/v17/parquet/metadata"

	"github.com/geostray/geostray/internal/finite"
)

// page is a data page of one Parquet column, with the values in plain encoding.
// Arrow's column writers would make the same pages at about three times the cost.
type page struct {
	data       []byte // compressed
	rows, size int    // size is that before compression
	values     int    // the rows that are not null
	numbers    extremes[float64]
	texts      extremes[string]
	secondAxis extremes[float64] // of points, whose x is in numbers
}

// extremes holds the least and the greatest of some values.
type extremes[T cmp.Ordered] struct {
	least, greatest T
	known           bool
}

func (e *extremes[T]) add(value T) {
	switch {
	case !e.known:
		*e = extremes[T]{value, value, true}
	case value < e.least:
		e.least = value
	case value > e.greatest:
		e.greatest = value
	}
}

func (e *extremes[T]) merge(other extremes[T]) {
	if other.known {
		e.add(other.least)
		e.add(other.greatest)
	}
}

// merge adds the counts and extremes of another page.
func (p *page) merge(other *page) {
	p.rows, p.values = p.rows+other.rows, p.values+other.values
	p.numbers.merge(other.numbers)
	p.texts.merge(other.texts)
	p.secondAxis.merge(other.secondAxis)
}

// statistics returns what lets a reader skip the rows when it filters by this column.
func (p *page) statistics(kind kind) (stats metadata.EncodedStatistics) {
	const longest = 4096
	stats.SetNullCount(int64(p.rows - p.values))
	least, greatest := p.numbers.least, p.numbers.greatest
	switch {
	case p.values == 0 || kind == pointKind:
	case kind == textKind:
		stats.SetMin([]byte(p.texts.least)).SetMax([]byte(p.texts.greatest)).ApplyStatSizeLimits(longest)
	case kind == flagKind:
		stats.SetMin([]byte{byte(least)}).SetMax([]byte{byte(greatest)})
	case kind == dateKind:
		stats.SetMin(appendDays(nil, int32(least))).SetMax(appendDays(nil, int32(greatest)))
	default: // the format wants a least zero written as −0, and a greatest one as +0
		stats.SetMin(appendDouble(nil, -(0 - least))).SetMax(appendDouble(nil, greatest+0))
	}
	return stats
}

func appendDouble(data []byte, value float64) []byte {
	return binary.LittleEndian.AppendUint64(data, math.Float64bits(value))
}

func appendDays(data []byte, days int32) []byte {
	return binary.LittleEndian.AppendUint32(data, uint32(days))
}

// pageEncoder holds the buffers that one core reuses from page to page.
type pageEncoder struct {
	present []byte // a bit for each row that is not null
	values  []byte
	body    []byte
	packed  []byte
}

// encode returns the page's body before compression. It lasts until the next call.
func (e *pageEncoder) encode(into *page, rows block, column int, kind kind) []byte {
	*into = page{data: into.data}
	e.present, e.values = append(e.present[:0], make([]byte, (rows.len()+7)/8)...), e.values[:0]
	for _, span := range rows {
		switch kind {
		case textKind:
			e.addTexts(into, span, column)
		case numberKind:
			e.addNumbers(into, span, column)
		case flagKind:
			e.addFlags(into, span, column)
		case dateKind:
			e.addDates(into, span, column)
		case pointKind:
			e.addPoints(into, span)
		}
		into.rows += span.to - span.from
	}
	// The definition levels come first, behind their length. They are one run of
	// the hybrid encoding: of a repeated level, or of groups of eight packed bits.
	e.body = append(e.body[:0], 0, 0, 0, 0)
	if into.values == 0 || into.values == into.rows {
		e.body = append(binary.AppendUvarint(e.body, uint64(into.rows)<<1), byte(min(into.values, 1)))
	} else {
		e.body = append(binary.AppendUvarint(e.body, uint64(len(e.present))<<1|1), e.present...)
	}
	binary.LittleEndian.PutUint32(e.body, uint32(len(e.body)-4))
	e.body = append(e.body, e.values...)
	into.size = len(e.body)
	return e.body
}

// mark notes that a row of the span being added has a value.
func (e *pageEncoder) mark(p *page, s span, row int) {
	at := uint(p.rows + row - s.from)
	e.present[at/8] |= 1 << (at % 8)
	p.values++
}

func (e *pageEncoder) addTexts(p *page, s span, column int) {
	read := s.columns[column].Text
	var given, valid string // most columns repeat a text, which then needs no second look
	for row := s.from; row < s.to && read != nil; row++ {
		text := read(row)
		if text == "" {
			continue
		}
		if text != given {
			given, valid = text, validText(text)
			p.texts.add(valid)
		}
		e.mark(p, s, row)
		e.values = append(binary.LittleEndian.AppendUint32(e.values, uint32(len(valid))), valid...)
	}
}

func (e *pageEncoder) addNumbers(p *page, s span, column int) {
	read := s.columns[column].Number
	for row := s.from; row < s.to && read != nil; row++ {
		if value := read(row); finite.Is(value) {
			e.mark(p, s, row)
			p.numbers.add(value)
			e.values = appendDouble(e.values, value)
		}
	}
}

// addFlags packs the values as bits.
func (e *pageEncoder) addFlags(p *page, s span, column int) {
	for row := s.from; row < s.to; row++ {
		value, known := s.flag(column, row)
		if !known {
			continue
		}
		if p.values%8 == 0 {
			e.values = append(e.values, 0)
		}
		var bit byte
		if value {
			bit = 1
		}
		e.values[p.values/8] |= bit << (p.values % 8)
		p.numbers.add(float64(bit))
		e.mark(p, s, row)
	}
}

func (e *pageEncoder) addDates(p *page, s span, column int) {
	days, known := s.date(column)
	for row := s.from; row < s.to && known; row++ {
		e.mark(p, s, row)
		p.numbers.add(float64(days))
		e.values = appendDays(e.values, days)
	}
}

func (e *pageEncoder) addPoints(p *page, s span) {
	const pointSize = 21
	for row := s.from; row < s.to; row++ {
		if x, y, known := s.position(row); known {
			e.mark(p, s, row)
			p.numbers.add(x)
			p.secondAxis.add(y)
			e.values = appendWKBPoint(binary.LittleEndian.AppendUint32(e.values, pointSize), x, y)
		}
	}
}
