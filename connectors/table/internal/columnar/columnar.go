// Package columnar reads Parquet and Arrow IPC, with point geometry as
// GeoParquet and GeoArrow store it.
//
// Both formats declare lengths and counts that a reader must not trust, and
// running out of memory or stack is beyond recover. So every size passes a
// budget before it is allocated. An offset that is out of range fails a bounds
// check, and that panic becomes the error for a damaged file.
package columnar

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/big"
	"runtime"
	"strconv"
	"strings"
	"time"

	"github.com/geostray/geostray/connectors/table/internal/cell"
	"github.com/geostray/geostray/connectors/table/internal/frame"
	"github.com/geostray/geostray/connectors/table/internal/wkb"
)

// refusal is a panic whose error is returned as it is, not as damage.
type refusal struct{ error }

func must(err error) {
	if err != nil {
		panic(refusal{err})
	}
}

// require panics with the description of some damage unless holds.
func require(holds bool, damage string) {
	if !holds {
		panic(damage)
	}
}

// catch turns a panic into an error.
func catch(format string, err *error) {
	switch cause := recover().(type) {
	case nil:
	case refusal:
		*err = cause.error
	case runtime.Error:
		*err = fmt.Errorf("the %s file is damaged or cut off: a length or an offset points astray", format)
	default:
		*err = fmt.Errorf("the %s file is damaged or cut off: %v", format, cause)
	}
}

// builder collects the values of one column: numbers, texts or points.
type builder struct {
	name     string
	budget   *frame.Budget
	rows     int
	expected int // rows, if the file tells

	numbers []float64
	exact   map[int]string // integers beyond the precision of a float64
	texts   frame.Texts
	points  [3][]float64
	shape   wkb.Geometry // reused for each row
}

func (b *builder) null() { b.rows++ }

func (b *builder) number(value float64) {
	if b.numbers == nil {
		b.numbers = make([]float64, 0, b.expected)
	}
	b.numbers = append(padded(b.numbers, b.rows), value)
	b.rows++
}

// padded fills a column up with NaN.
func padded(numbers []float64, rows int) []float64 {
	for len(numbers) < rows {
		numbers = append(numbers, math.NaN())
	}
	return numbers
}

// single takes the decimal that a float32 stands for: 0.1, not 0.10000000149.
func (b *builder) single(value float32) {
	var digits [32]byte
	widened, _ := strconv.ParseFloat(frame.View(strconv.AppendFloat(digits[:0], float64(value), 'e', -1, 32)), 64)
	b.number(widened)
}

func (b *builder) signed(value int64) {
	if value > 1<<53 || value < -1<<53 {
		b.keepDigits(strconv.FormatInt(value, 10))
	}
	b.number(float64(value))
}

func (b *builder) unsigned(value uint64) {
	if value > 1<<53 {
		b.keepDigits(strconv.FormatUint(value, 10))
	}
	b.number(float64(value))
}

func (b *builder) keepDigits(digits string) {
	if b.exact == nil {
		b.exact = map[int]string{}
	}
	must(b.budget.Spend(64))
	b.exact[b.rows] = digits
}

func (b *builder) decimal(unscaled *big.Int, scale int) {
	if scale == 0 && unscaled.IsInt64() {
		b.signed(unscaled.Int64())
		return
	}
	value, _ := strconv.ParseFloat(unscaled.String()+"e"+strconv.Itoa(-scale), 64)
	b.number(value)
}

func (b *builder) text(value string) {
	must(b.budget.Spend(int64(len(value))))
	b.texts.Set(b.rows, cell.Trim(value))
	b.rows++
}

// instant writes a zone only for times that have one.
func (b *builder) instant(value time.Time, zoned bool) {
	if zoned {
		b.text(value.Format(time.RFC3339))
	} else {
		b.text(strings.TrimSuffix(value.Format(time.DateTime), " 00:00:00"))
	}
}

func (b *builder) point(coordinates ...float64) {
	for axis, value := range coordinates {
		b.points[axis] = append(padded(b.points[axis], b.rows), value)
	}
	b.rows++
}

// wkb reads a point in well-known binary.
func (b *builder) wkb(value []byte) {
	if len(value) == 0 {
		b.null()
		return
	}
	err := b.shape.Read(value)
	point, notPoint := b.shape.Point()
	if err := cmp.Or(err, notPoint); err != nil {
		must(fmt.Errorf("row %d, column %s: %w", b.rows+1, cell.Quote(b.name), err))
	}
	if math.IsNaN(point[2]) {
		b.point(point[:2]...)
	} else {
		b.point(point[:]...)
	}
}

// columns returns the column, or one for each axis of points.
func (b *builder) columns() []frame.Column {
	var columns []frame.Column
	for axis, name := range []string{frame.GeometryX, frame.GeometryY, frame.GeometryZ} {
		if b.points[axis] != nil {
			columns = append(columns, frame.Floats(name, padded(b.points[axis], b.rows)))
		}
	}
	switch {
	case columns != nil:
		return columns
	case b.numbers == nil || b.texts.Len() > 0:
		return []frame.Column{b.texts.Column(b.name)}
	}
	column := frame.Floats(b.name, padded(b.numbers, b.rows))
	if rounded, exact := column.Text, b.exact; exact != nil {
		column.Text = func(row int) string {
			if digits, ok := exact[row]; ok {
				return digits
			}
			return rounded(row)
		}
	}
	return []frame.Column{column}
}

// geometry tells which column holds the positions, and in which system.
type geometry struct {
	column    string
	projected bool
	crs       string // as JSON
}

// geometryOf reads the "geo" metadata of GeoParquet.
func geometryOf(metadata []byte) geometry {
	var geo struct {
		Primary string `json:"primary_column"`
		Columns map[string]map[string]json.RawMessage
	}
	if json.Unmarshal(metadata, &geo) != nil {
		must(errors.New(`the file's "geo" metadata is not valid`))
	}
	crs, stated := geo.Columns[geo.Primary]["crs"]
	return geometry{geo.Primary, stated && frame.IsProjected(crs), string(crs)}
}

// holds reports whether a top-level column is the geometry.
func (g geometry) holds(column string) bool {
	return column == g.column && column != "" || g.column == "" && frame.IsGeometryName(column)
}

// nameOf joins the path to a nested column, and gives the axes of a geometry their usual names.
func (g geometry) nameOf(path []string) string {
	if len(path) == 2 && g.holds(path[0]) {
		return "geometry." + path[1]
	}
	return strings.Join(path, ".")
}

func newFrame(format string, rows int, g geometry, builders []*builder, skipped []string) *frame.Frame {
	table := &frame.Frame{Format: format, Rows: rows, Projected: g.projected, CRS: g.crs, DecimalPoint: true, Place: frame.Numbered("row")}
	for _, b := range builders {
		require(b.rows == rows, "the columns differ in length")
		table.Columns = append(table.Columns, b.columns()...)
	}
	if len(skipped) > 0 {
		table.Notes = append(table.Notes, "columns that hold neither numbers, texts nor dates are not read: "+strings.Join(skipped, ", "))
	}
	return table
}
