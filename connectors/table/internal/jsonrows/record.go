package jsonrows

import (
	"cmp"
	"slices"
	"strings"

	"github.com/geostray/geostray/connectors/table/internal/cell"
	"github.com/geostray/geostray/connectors/table/internal/frame"
)

const (
	featureID   = "feature id"
	longestName = 1000
)

// reader gathers objects into columns.
type reader struct {
	lexer
	limits frame.Limits
	budget *frame.Budget
	table  *frame.Frame

	names   []string
	columns []*frame.Texts
	indexOf map[string]int
	starts  []uint32 // of each object

	shared      []field  // hold for every row
	timestamps  []string // if set, each object has a row for each
	hasFeatures bool
	listed      map[string]bool // the names that came from lists of types and values

	// The object being read.
	outlined []member
	fields   []field
	series   []series
}

type field struct{ name, text string }

// series is a quantity with a value for each of the document's timestamps.
type series struct {
	name  string
	texts []string
}

// record reads one object into the next rows.
func (r *reader) record() {
	if r.peek() != '{' {
		r.expected("an object for each row")
		return
	}
	start := r.at
	r.starts, r.fields, r.series = append(r.starts, uint32(start)), r.fields[:0], r.series[:0]
	r.outlined = r.outline(r.outlined[:0])
	end := r.at
	isFeature := slices.ContainsFunc(r.outlined, func(m member) bool {
		return m.key == "type" && r.text[m.start:m.end] == `"Feature"` || m.key == "properties" && r.text[m.start] == '{'
	})
	r.hasFeatures = r.hasFeatures || isFeature
	for _, m := range r.outlined {
		if r.err != nil {
			return
		}
		r.at = m.start
		switch {
		case m.key == "geometry" && r.peek() == '{':
			r.point()
		case !isFeature:
			r.value(m.key)
		case m.key == "id":
			r.value(featureID)
		case m.key == "properties" && r.peek() == '{':
			r.members(r.value)
		}
	}
	r.at = start
	r.emit()
	r.at = end
}

// value reads a member into fields. Those of a nested object get names such as "wind.speed".
func (r *reader) value(name string) {
	if len(name) > longestName {
		r.failf("the name %s is too long for a column", cell.Quote(name))
	}
	if r.peek() != '{' {
		if r.peek() == '[' {
			r.array(name)
			return
		}
		r.fields = append(r.fields, field{name, r.scalar()})
		return
	}
	before := len(r.fields)
	var reading *field
	r.members(func(key string) {
		switch {
		case key == "data" && r.peek() == '[' && r.timestamps != nil:
			r.series = append(r.series, series{name[strings.LastIndexByte(name, '.')+1:], r.scalars()})
			reading = &field{}
		case key == "value" && r.peek() != '{':
			reading = &field{name, r.scalar()}
		default:
			r.value(name + "." + key)
		}
	})
	if reading != nil { // the other members only describe it
		r.fields = r.fields[:before]
		if reading.name != "" {
			r.fields = append(r.fields, *reading)
		}
	}
}

// point reads a geometry. An empty one leaves the station without a position.
func (r *reader) point() {
	kind, at := "", -1
	r.members(func(key string) {
		if key == "coordinates" && r.peek() == '[' {
			at = r.at
		}
		if text := r.scalar(); key == "type" {
			kind = text
		}
	})
	var coordinates []string
	points := 1
	r.at = max(at, 0)
	switch {
	case r.err != nil || at < 0 && (kind == "Point" || kind == ""):
		return
	case kind == "Point":
		coordinates = r.scalars()
	case kind == "MultiPoint" && at >= 0:
		points = 0
		r.elements(func() { coordinates, points = r.scalars(), points+1 })
	}
	r.at = int(r.starts[len(r.starts)-1])
	if points > 1 || kind != "Point" && kind != "MultiPoint" {
		r.failf("feature %d is a %s, but a station is one point; areas belong in --polygons", len(r.starts), cell.Quote(kind))
	}
	for axis, name := range []string{frame.GeometryX, frame.GeometryY, frame.GeometryZ}[:min(3, len(coordinates))] {
		r.fields = append(r.fields, field{name, coordinates[axis]})
	}
}

// emit adds the object's row, or one for each timestamp.
func (r *reader) emit() {
	for _, s := range r.series {
		if len(s.texts) != len(r.timestamps) {
			r.failf("%s has %d values for %d timestamps", cell.Quote(s.name), len(s.texts), len(r.timestamps))
		}
	}
	for i := 0; i < max(1, len(r.timestamps)) && r.err == nil; i++ {
		row := r.table.Rows
		for _, f := range r.fields {
			r.set(row, f)
		}
		if r.timestamps != nil {
			r.set(row, field{"timestamp", r.timestamps[i]})
		}
		for _, s := range r.series {
			r.set(row, field{s.name, s.texts[i]})
		}
		r.table.Rows++
		r.checkSize(r.table.Rows)
	}
}

func (r *reader) set(row int, f field) {
	index, ok := r.indexOf[f.name]
	if !ok {
		index, r.indexOf[f.name] = len(r.names), len(r.names)
		r.names, r.columns = append(r.names, f.name), append(r.columns, new(frame.Texts))
	}
	column := r.columns[index]
	if !ok || row >= r.table.Rows && r.starts == nil {
		r.checkSize(row + 1)
	}
	if err := r.budget.Spend(int64(len(f.text))); err != nil {
		r.err = cmp.Or(r.err, err)
	}
	switch {
	case r.err != nil:
	case column.Len() <= row:
		column.Set(row, f.text)
	case column.Column("").Text(row) != f.text:
		r.failf("%s stands twice in one object, with different values", cell.Quote(f.name))
	}
}

func (r *reader) checkSize(rows int) {
	r.err = cmp.Or(r.err, r.limits.CheckShape(rows, len(r.names)), frame.CheckDensity(rows, len(r.names), len(r.text)))
}
