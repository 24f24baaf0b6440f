// Package jsonrows reads tables from JSON, JSON Lines and GeoJSON points.
package jsonrows

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/geostray/geostray/connectors/table/internal/cell"
	"github.com/geostray/geostray/connectors/table/internal/frame"
	"github.com/geostray/geostray/connectors/table/internal/header"
)

// Is reports whether the text starts as a JSON table does, rather than with a title in brackets.
func Is(text string) bool {
	l := lexer{text: unfence(text)}
	first := l.peek()
	if first != '{' && first != '[' {
		return false
	}
	l.at++
	return first == '{' || strings.IndexByte("{[]\x00", l.peek()) >= 0
}

// unfence removes the Markdown fence around pasted text, but not its lines.
func unfence(text string) string {
	if end := strings.IndexByte(text, '\n'); end >= 0 && strings.HasPrefix(text, "```") {
		return strings.TrimSuffix(strings.TrimRight(text[end:], " \n"), "```")
	}
	return text
}

// Read reads an array or a sequence of objects, which may be GeoJSON features;
// an array of arrays, the names first; or one object that holds the rows or the columns.
func Read(text string, limits frame.Limits) (*frame.Frame, error) {
	r := &reader{lexer: lexer{text: unfence(text)}, limits: limits, budget: limits.NewBudget(len(text)), indexOf: map[string]int{}, listed: map[string]bool{}}
	r.table = &frame.Frame{Format: "JSON", DecimalPoint: true}
	switch {
	case r.peek() != '[':
		r.document()
	case r.firstInside(member{start: r.at}) == '[':
		r.byRow(nil)
	default:
		r.elements(r.record)
	}
	if r.peek() != 0 {
		r.expected("its end")
	}
	if r.err != nil {
		return nil, r.err
	}
	return r.finish(), nil
}

// document reads text that starts with an object.
func (r *reader) document() {
	start := r.at
	members := r.outline(nil)
	if r.err != nil {
		return
	}
	end := r.at
	if r.peek() != 0 {
		r.table.Format = "JSON Lines"
		for r.at = start; r.peek() != 0; {
			r.record()
		}
		return
	}
	names, data := find(members, "columns"), find(members, "data")
	switch rows, err := r.rowsAmong(members); {
	case err != nil:
		r.err = err
	case rows != nil:
		r.envelope(members)
		r.at = rows.start
		r.elements(r.record)
	case names != nil && data != nil && r.firstInside(*data) == '[':
		r.at = names.start
		heading := r.scalars()
		r.at = data.start
		r.byRow(heading)
	case !slices.ContainsFunc(members, func(m member) bool { return !r.isColumn(m) }):
		r.byColumn(members)
	default:
		r.at = start
		r.record()
	}
	r.at = end
}

func find(members []member, key string) *member {
	if i := slices.IndexFunc(members, func(m member) bool { return m.key == key }); i >= 0 {
		return &members[i]
	}
	return nil
}

// rowsAmong returns the member that is an array of objects, or nil.
func (r *reader) rowsAmong(members []member) (*member, error) {
	var found []member
	for _, m := range members {
		if m.key == "features" && r.text[m.start] == '[' {
			return &m, nil
		}
		if r.firstInside(m) == '{' {
			found = append(found, m)
		}
	}
	if len(found) > 1 {
		usual := slices.IndexFunc(found, func(m member) bool {
			return slices.Contains([]string{"data", "results", "records", "rows", "items"}, m.key)
		})
		if usual < 0 {
			return nil, errors.New("the JSON has several arrays of objects, " + cell.Quote(found[0].key) + " and " + cell.Quote(found[1].key) + ": save the one with the readings alone")
		}
		found = found[usual:]
	}
	if len(found) == 0 {
		return nil, nil
	}
	return &found[0], nil
}

// envelope reads what an object says about all its rows.
func (r *reader) envelope(members []member) {
	for _, m := range members {
		r.at = m.start
		switch key := header.Key(m.key); {
		case key == "crs":
			r.table.CRS = strings.Clone(r.text[m.start:m.end])
			r.table.Projected = frame.IsProjected([]byte(r.table.CRS))
		case key == "timestamps" && r.firstInside(m) == '"':
			r.timestamps = r.scalars()
		case key == "period" || key == "month" || key == "year":
			if text := r.scalar(); text != "" {
				r.shared = append(r.shared, field{m.key, text})
			}
		}
	}
}

func (r *reader) finish() *frame.Frame {
	r.warnOfSpellings()
	for i, name := range r.names {
		column := r.columns[i].Column(name)
		column.Listed = r.listed[name]
		if name != featureID || !countsRows(column, r.table.Rows) {
			r.table.Columns = append(r.table.Columns, column)
		}
	}
	for _, shared := range r.shared {
		if _, own := r.indexOf[shared.name]; !own {
			r.table.Columns = append(r.table.Columns, frame.Column{Name: shared.name, Text: func(int) string { return shared.text }})
		}
	}
	noun := "object"
	if r.hasFeatures {
		r.table.Format, noun = "Geo"+r.table.Format, "feature"
	}
	if r.table.Place == nil {
		r.table.Place = func(row int) string {
			record := row / max(1, len(r.timestamps))
			return fmt.Sprintf("line %d (%s %d)", r.lineAt(int(r.starts[record])), noun, record+1)
		}
	}
	return r.table
}

// countsRows reports whether a column only numbers the rows from 0 or 1, as
// the feature ids of an export do.
func countsRows(column frame.Column, rows int) bool {
	first, _ := cell.ParseNumber(column.Text(0))
	for row := range rows {
		if number, ok := cell.ParseNumber(column.Text(row)); !ok || first.Value > 1 || number.Value != first.Value+float64(row) {
			return false
		}
	}
	return true
}
