package table

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/geostray/geostray/connectors/table/internal/cell"
	"github.com/geostray/geostray/connectors/table/internal/delimited"
	"github.com/geostray/geostray/connectors/table/internal/frame"
	"github.com/geostray/geostray/internal/parallel"
	"github.com/geostray/geostray/pipeline"
)

// Part is one period's rows as a message body: a line that tells how the
// publisher read them, then CSV. It depends on no other period.
type Part struct {
	Period pipeline.Period
	Body   []byte
	Rows   int

	day pipeline.Period // the rows' only date, if it was merely assumed to stand for its month
}

// AsDay returns the Part as one day's readings, if its rows have a single date
// that nothing but a guess made a month of. That guess is wrong for a network of days.
func (p Part) AsDay() (Part, bool) {
	if p.day == pipeline.Undated {
		return p, false
	}
	member := func(period pipeline.Period) []byte { return []byte(`"period":"` + period + `"`) }
	return Part{Period: p.day, Body: bytes.Replace(p.Body, member(p.Period), member(p.day), 1), Rows: p.Rows}, true
}

const (
	partPrefix  = "#geostray "
	partVersion = 1
)

// manifest is the first line of a Part. Its texts name columns of the CSV.
type manifest struct {
	Version   int              `json:"version"`
	Period    pipeline.Period  `json:"period,omitempty"`
	ID        string           `json:"id,omitempty"`
	Name      string           `json:"name,omitempty"`
	Group     string           `json:"group,omitempty"`
	Class     string           `json:"class,omitempty"`
	X         string           `json:"x,omitempty"`
	Y         string           `json:"y,omitempty"`
	Alt       string           `json:"alt,omitempty"`
	Projected bool             `json:"projected,omitempty"`
	CRS       string           `json:"crs,omitempty"`
	Variables []variableColumn `json:"variables"`
	Chosen    bool             `json:"chosen,omitempty"` // the variables were named, not inferred
	Joined    bool             `json:"joined,omitempty"` // a station list has been applied
	Missing   []string         `json:"missing,omitempty"`
	Renamed   []string         `json:"renamed,omitempty"` // the OLD=NEW that have been applied
	Warnings  []string         `json:"warnings,omitempty"`
}

type variableColumn struct {
	Name   string `json:"name"`
	Column string `json:"column"`
}

// Split returns a Part for each period in the sources, oldest first. From a
// Part, [ReadBatch] makes the batch that [Read] makes from the sources.
func Split(sources []Source, opt Options) ([]Part, *Report, error) {
	return newReader(opt, forParts).parts(sources)
}

func (r *reader) parts(sources []Source) ([]Part, *Report, error) {
	selections, err := r.selections(sources)
	if err != nil {
		return nil, nil, err
	}
	parts := make([]Part, len(selections))
	parallel.Each(len(parts), 1, func(i int) {
		parts[i] = Part{Period: selections[i].period, Body: selections[i].encode(r.variables, len(r.opt.Vars) > 0)}
		if r.assumedMonths {
			parts[i].day = selections[i].onlyDay()
		}
	})
	batches, err := r.assemble(selections)
	if err != nil {
		return nil, nil, err
	}
	for i, batch := range batches {
		parts[i].Rows = batch.Len()
	}
	return parts, r.report, nil
}

// partWriter collects the columns of a Part, each with its source in every span.
type partWriter struct {
	names   []string
	sources [][]*column
	byFirst map[*column][]int // indices of the columns that start with this source
	taken   map[string]bool
}

// add returns the name under which the Part has the column.
func (w *partWriter) add(sources []*column, fallback string) string {
	if sources == nil {
		return ""
	}
	first := cmp.Or(sources...)
	for _, i := range w.byFirst[first] {
		if slices.Equal(w.sources[i], sources) {
			return w.names[i]
		}
	}
	name := fallback
	if first != nil {
		name = first.Name
	}
	for w.taken[name] {
		name += "_"
	}
	w.taken[name], w.byFirst[first] = true, append(w.byFirst[first], len(w.names))
	w.names, w.sources = append(w.names, name), append(w.sources, sources)
	return name
}

func (sel *selection) encode(variables []*column, chosen bool) []byte {
	w := partWriter{byFirst: map[*column][]int{}, taken: map[string]bool{}}
	role := func(pick func(*sheet) *column) string { return w.add(sel.columnsOf(pick), "") }
	m := manifest{
		Version: partVersion, Period: sel.period, Projected: sel.isProjected(),
		ID:    role(idOf),
		Name:  role(nameOf),
		X:     role(xOf),
		Y:     role(yOf),
		Alt:   role(altOf),
		Group: role(groupOf),
		Class: role(classOf),
		CRS:   sel.crs(), Renamed: sel.spans[0].renamed,
		Chosen: chosen, Joined: sel.spans[0].joined || sel.spans[0].part.isJoined(),
		Missing: sel.spans[0].opt.Missing, Warnings: sel.joinWarnings(),
	}
	for _, c := range variables {
		sources := sel.variableColumns(c.key)
		if sources == nil {
			sources = make([]*column, len(sel.spans))
		}
		m.Variables = append(m.Variables, variableColumn{c.variable, w.add(sources, cell.Clean(c.variable))})
	}
	if !m.Chosen {
		sel.addOthers(&w)
	}
	head, _ := json.Marshal(m) // texts always encode
	body := append(append([]byte(partPrefix), head...), '\n')
	for i, name := range w.names {
		body = endField(delimited.AppendField(body, name), i == len(w.names)-1)
	}
	return sel.appendRows(body, w.sources)
}

// addOthers adds the columns that are not in use, in the order of the files.
// The worker's settings may have a use for them.
func (sel *selection) addOthers(w *partWriter) {
	used := map[*column]bool{}
	for _, sources := range w.sources {
		for _, c := range sources {
			used[c] = true
		}
	}
	var keys []string
	byKey := map[string][]*column{}
	for i, in := range sel.spans {
		for _, c := range in.columns {
			if used[c] || c.Name == "" || slices.Contains(in.dates, c) || w.taken[c.Name] {
				continue
			}
			if byKey[c.key] == nil {
				keys, byKey[c.key] = append(keys, c.key), make([]*column, len(sel.spans))
			}
			byKey[c.key][i] = cmp.Or(byKey[c.key][i], c)
		}
	}
	for _, key := range keys {
		w.add(byKey[key], "")
	}
}

func (sel *selection) appendRows(body []byte, sources [][]*column) []byte {
	body = slices.Grow(body, sel.size*len(sources)*4)
	for i, in := range sel.spans {
		for _, row := range in.rows {
			for j, columns := range sources {
				if c := columns[i]; c != nil {
					body = appendCell(body, c, int(row))
				}
				body = endField(body, j == len(sources)-1)
			}
		}
	}
	return body
}

// appendCell writes a cell as the file has it, unless that would read as another number.
func appendCell(body []byte, c *column, row int) []byte {
	text := c.Text(row)
	if c.numbers != nil && !math.IsNaN(c.numbers[row]) {
		if c.isBelow(row) {
			return strconv.AppendFloat(append(body, '<'), 2*c.numbers[row], 'f', -1, 64)
		}
		if number, ok := cell.ParseNumber(text); !ok || number.Value != c.numbers[row] || number.Mark == ',' {
			return strconv.AppendFloat(body, c.numbers[row], 'f', -1, 64)
		}
	}
	return delimited.AppendField(body, text)
}

func endField(body []byte, last bool) []byte {
	if last {
		return append(body, '\n')
	}
	return append(body, ',')
}

func isPart(data []byte) bool { return bytes.HasPrefix(data, []byte(partPrefix+"{")) }

// openPart reads a Part. The options apply as far as it has their columns; the
// publisher's choices hold for the rest.
func openPart(source string, data []byte, opt Options) (*sheet, error) {
	head, rows, _ := bytes.Cut(data[len(partPrefix):], []byte("\n"))
	m := new(manifest)
	if err := json.Unmarshal(head, m); err != nil {
		return nil, fmt.Errorf("the first line of the published batch is damaged: %w", err)
	}
	if m.Version != partVersion {
		return nil, fmt.Errorf("the batch was published in format %d, and this geostray reads format %d: upgrade it", m.Version, partVersion)
	}
	if len(opt.Vars) == 0 && len(m.Variables) > opt.Limits.Variables {
		return nil, tooManyVariables(len(m.Variables), opt.Limits)
	}
	if !bytes.HasSuffix(rows, []byte("\n")) {
		return nil, errors.New("the published batch is cut off")
	}
	table, err := delimited.ReadStrict(frame.View(rows), opt.Limits.ofFrame())
	if err != nil {
		return nil, err
	}
	if table.Rows == 0 {
		return nil, errors.New("the published batch has no rows")
	}
	table.Format, table.Encoding, table.DecimalPoint = "published batch", "UTF-8", true
	table.Place, table.CRS = frame.Numbered("row"), m.CRS
	ownNames(table)
	s := &sheet{source: source, table: table, part: m}
	s.rename(slices.DeleteFunc(slices.Clone(opt.Rename), func(pair string) bool { return slices.Contains(m.Renamed, pair) }))
	s.index()
	s.opt = m.options(opt, s.has)
	return s, s.opt.Validate()
}

// options merges the publisher's choices into the reader's.
func (m *manifest) options(opt Options, has func(column string) bool) Options {
	prefer := func(own, published string) string {
		if own != "" && (has(own) || published == "" && opt.Stations != nil && !m.Joined) {
			return own
		}
		return published
	}
	merged := Options{
		ID: prefer(opt.ID, m.ID), Name: prefer(opt.Name, m.Name), Alt: prefer(opt.Alt, m.Alt),
		GroupBy: cmp.Or(opt.GroupBy, m.Group), Vars: opt.Vars, Missing: slices.Concat(m.Missing, opt.Missing),
		Period: cmp.Or(m.Period, opt.Period), Decimal: opt.Decimal, Stations: opt.Stations, Limits: opt.Limits,
		CompareWithin: cmp.Or(opt.CompareWithin, m.Class), CRS: opt.CRS, Piece: opt.Piece, Settings: opt.Settings,
	}
	x, y := prefer(cmp.Or(opt.Lon, opt.X), m.X), prefer(cmp.Or(opt.Lat, opt.Y), m.Y)
	if opt.X+opt.Y != "" && (has(opt.X) || has(opt.Y) || m.X == "") || m.Projected && !has(opt.Lon) && !has(opt.Lat) {
		merged.X, merged.Y = x, y
	} else {
		merged.Lon, merged.Lat = x, y
	}
	return merged
}

func (m *manifest) isJoined() bool { return m != nil && m.Joined }

// publishedVariables returns a Part's own variables, unless the options name
// some. An inferred one gives way to a role that the options give its column.
func (s *sheet) publishedVariables() []variableColumn {
	if s.part == nil || len(s.opt.Vars) > 0 {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(s.part.Variables), func(v variableColumn) bool {
		c, _ := s.find(v.Column)
		return !s.part.Chosen && c != nil && c.role != ""
	})
}
