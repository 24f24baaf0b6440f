package check

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"maps"
	"math"
	"slices"

	"github.com/geostray/geostray/pipeline/internal/prepare"
)

// A stored record is the magic, the version, the readings, the verdicts and a CRC-32 of all that.
// Numbers are little-endian. A count is a uvarint, and stands before each text and list.
const (
	recordMagic   = "geostray record\n"
	recordVersion = 1
	bytesPerValue = 5 // of its verdict: the reason and the residual
)

// Encode returns the stored form of the record, with the digest of its batch.
func (r *Record) Encode(batchDigest string) []byte {
	readings := r.Readings
	data := appendCount(append(make([]byte, 0, r.Size()), recordMagic...), recordVersion)
	data = appendTexts(data, []string{batchDigest, readings.Period, fmt.Sprint(readings.Projected)})
	data = appendTexts(appendTexts(data, readings.ID), readings.Variables)
	for _, column := range slices.Concat([][]float64{readings.X, readings.Y, readings.Alt}, readings.Values) {
		data = appendNumbers(data, column)
	}
	data = appendTextsByRow(data, readings.Excluded)
	data = r.AppendVerdicts(data)
	return binary.LittleEndian.AppendUint32(data, crc32.ChecksumIEEE(data))
}

// AppendVerdicts appends the stored form of all but the readings.
func (r *Record) AppendVerdicts(data []byte) []byte {
	data = slices.Grow(data, (bytesPerValue+1)*len(r.Readings.ID)*len(r.repeats))
	for v, counts := range r.repeats {
		for _, count := range []int{counts.compared, counts.repeated, counts.afterRepeat, counts.repeatedAgain} {
			data = appendCount(data, count)
		}
		for row, reason := range r.reasons[v] {
			data = binary.LittleEndian.AppendUint32(append(data, byte(reason)), math.Float32bits(float32(canonical(float64(r.residuals[v][row])))))
		}
	}
	single := func(number float64) []float64 { return []float64{number} }
	data = appendByCell(appendByCell(data, r.substitutes, single), r.changes, single)
	data = appendByCell(data, r.runs, func(r run) []float64 {
		return []float64{float64(r.length), float64(r.age), float64(r.suspects), r.first, r.size, r.logOdds}
	})
	return appendTextsByRow(data, r.since)
}

func appendByCell[T any](data []byte, items map[cell]T, numbers func(T) []float64) []byte {
	data = appendCount(data, len(items))
	for _, at := range slices.SortedFunc(maps.Keys(items), compareCells) {
		data = appendNumbers(appendCount(appendCount(data, at.variable), at.row), numbers(items[at]))
	}
	return data
}

func compareCells(a, b cell) int {
	return cmp.Or(cmp.Compare(a.row, b.row), cmp.Compare(a.variable, b.variable))
}

// canonical gives every NaN one bit pattern, since processors differ in those they make.
func canonical(value float64) float64 {
	if math.IsNaN(value) {
		return math.NaN()
	}
	return value
}

func appendCount(data []byte, count int) []byte { return binary.AppendUvarint(data, uint64(count)) }

func appendText(data []byte, text string) []byte {
	return append(appendCount(data, len(text)), text...)
}

func appendTexts(data []byte, texts []string) []byte {
	data = appendCount(data, len(texts))
	for _, text := range texts {
		data = appendText(data, text)
	}
	return data
}

func appendNumbers(data []byte, numbers []float64) []byte {
	data = appendCount(data, len(numbers))
	for _, number := range numbers {
		data = binary.LittleEndian.AppendUint64(data, math.Float64bits(canonical(number)))
	}
	return data
}

func appendTextsByRow(data []byte, texts map[int]string) []byte {
	data = appendCount(data, len(texts))
	for _, row := range slices.Sorted(maps.Keys(texts)) {
		data = appendText(appendCount(data, row), texts[row])
	}
	return data
}

var errDamaged = errors.New("it is damaged")

// Decode reads what [Record.Encode] wrote. It leaves the readings' calendar to the caller.
func Decode(data []byte) (_ *Record, batchDigest string, _ error) {
	body := data[:max(len(data)-crc32.Size, 0)]
	if !bytes.HasPrefix(body, []byte(recordMagic)) || crc32.ChecksumIEEE(body) != binary.LittleEndian.Uint32(data[len(body):]) {
		return nil, "", errDamaged
	}
	d := &decoder{data: body[len(recordMagic):]}
	if version := d.count(math.MaxInt); version != recordVersion {
		return nil, "", fmt.Errorf("its version is %d, and this program reads %d", version, recordVersion)
	}
	header := d.texts()
	readings := &prepare.Readings{ID: d.texts(), Variables: d.texts()}
	rows := len(readings.ID)
	readings.X, readings.Y, readings.Alt = d.numbers(rows, false), d.numbers(rows, false), d.numbers(rows, true)
	for range readings.Variables {
		readings.Values = append(readings.Values, d.numbers(rows, false))
	}
	readings.Excluded = d.textsByRow(rows)
	if d.damaged || len(header) != 3 {
		return nil, "", errDamaged
	}
	readings.Period, readings.Projected = header[1], header[2] == "true"
	record := d.verdicts(readings)
	if d.damaged || len(d.data) > 0 {
		return nil, "", errDamaged
	}
	return record, header[0], nil
}

// decoder consumes data. Once it is damaged, it yields zeros.
type decoder struct {
	data    []byte
	damaged bool
}

// count reads a number up to limit.
func (d *decoder) count(limit int) int {
	count, size := binary.Uvarint(d.data)
	if d.damaged || size <= 0 || limit < 0 || count > uint64(limit) {
		d.damaged = true
		return 0
	}
	d.data = d.data[size:]
	return int(count)
}

// bytes returns nil if fewer are left.
func (d *decoder) bytes(size int) (taken []byte) {
	if size > len(d.data) {
		d.damaged = true
		return nil
	}
	taken, d.data = d.data[:size], d.data[size:]
	return taken
}

func (d *decoder) text() string { return string(d.bytes(d.count(len(d.data)))) }

func (d *decoder) texts() []string {
	texts := make([]string, d.count(len(d.data)))
	for i := range texts {
		texts[i] = d.text()
	}
	return texts
}

// numbers reads a list of the given length, or none if it is optional.
func (d *decoder) numbers(length int, optional bool) []float64 {
	data := d.bytes(8 * d.count(length))
	if len(data) != 8*length {
		d.damaged = d.damaged || !optional || len(data) > 0
		return nil
	}
	numbers := make([]float64, length)
	for i := range numbers {
		numbers[i] = math.Float64frombits(binary.LittleEndian.Uint64(data[8*i:]))
	}
	return numbers
}

func (d *decoder) textsByRow(rows int) map[int]string {
	texts := map[int]string{}
	for range d.count(rows) {
		row := d.count(rows - 1)
		texts[row] = d.text()
	}
	return texts
}

func (d *decoder) verdicts(readings *prepare.Readings) *Record {
	rows := len(readings.ID)
	r := &Record{Readings: readings, reasons: newTable[Reason](readings), residuals: newTable[float32](readings)}
	for v := range readings.Variables {
		r.repeats = append(r.repeats, repeatCounts{d.count(rows), d.count(rows), d.count(rows), d.count(rows)})
		data := d.bytes(bytesPerValue * rows)
		for row := range len(data) / bytesPerValue {
			value := data[bytesPerValue*row:]
			r.reasons[v][row], r.residuals[v][row] = Reason(value[0]), math.Float32frombits(binary.LittleEndian.Uint32(value[1:]))
		}
	}
	single := func(numbers []float64) float64 { return numbers[0] }
	r.setSubstitutes(decodeByCell(d, readings, 1, single))
	r.changes = decodeByCell(d, readings, 1, single)
	r.runs = decodeByCell(d, readings, 6, func(n []float64) run { return run{int(n[0]), int(n[1]), int(n[2]), n[3], n[4], n[5]} })
	r.since = d.textsByRow(rows)
	return r
}

func decodeByCell[T any](d *decoder, readings *prepare.Readings, length int, item func([]float64) T) map[cell]T {
	items := map[cell]T{}
	for range d.count(len(d.data)) {
		at := cell{d.count(len(readings.Variables) - 1), d.count(len(readings.ID) - 1)}
		if numbers := d.numbers(length, false); !d.damaged {
			items[at] = item(numbers)
		}
	}
	return items
}
