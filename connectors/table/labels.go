package table

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/geostray/geostray/connectors/table/internal/cell"
	"github.com/geostray/geostray/pipeline"
)

// labelPool gives the batches their ids, names or groups. Periods mostly have
// the same ones, so they share the memory.
type labelPool struct {
	scratch  []string
	previous []string
	known    map[string]string
}

// gather returns labels that lie in the file's memory and last until the next call.
func (p *labelPool) gather(sel *selection, columns []*column, dropNulls bool) []string {
	if columns == nil {
		return nil
	}
	p.scratch = slices.Grow(p.scratch[:0], sel.size)
	for i, in := range sel.spans {
		for _, row := range in.rows {
			text := ""
			if columns[i] != nil {
				text = cell.Clean(columns[i].Text(int(row)))
			}
			// Only these spellings: Nan is a town.
			if dropNulls && (text == "NA" || text == "NaN" || text == "null" || text == "NULL") {
				text = ""
			}
			p.scratch = append(p.scratch, text)
		}
	}
	return p.scratch
}

// keep returns the labels in memory of their own.
func (p *labelPool) keep(labels []string) []string {
	switch {
	case labels == nil:
		return nil
	case p.previous == nil:
		p.previous, p.scratch = pack(labels), nil
	case !slices.Equal(labels, p.previous):
		p.previous = p.intern(labels)
	}
	return p.previous
}

// pack moves the labels into one new piece of memory.
func pack(labels []string) []string {
	all := strings.Join(labels, "")
	if len(labels) == 1 { // Join has made no copy
		all = strings.Clone(all)
	}
	for i, label := range labels {
		labels[i], all = all[:len(label)], all[len(label):]
	}
	return slices.Clip(labels)
}

func (p *labelPool) intern(labels []string) []string {
	if p.known == nil {
		p.known = make(map[string]string, len(p.previous))
		for _, label := range p.previous {
			p.known[label] = label
		}
	}
	kept := make([]string, len(labels))
	for i, label := range labels {
		var ok bool
		kept[i], ok = p.known[label]
		if !ok {
			kept[i] = strings.Clone(label)
			p.known[kept[i]] = kept[i]
		}
	}
	return kept
}

// fillIDs gives a row without an id its name, or its position, or both if the
// name is found at several positions.
func fillIDs(b *pipeline.Batch) {
	hasColumn := b.ID != nil
	if !hasColumn {
		b.ID = make([]string, len(b.X))
	}
	var lacking []int
	for row, id := range b.ID {
		if id == "" {
			lacking = append(lacking, row)
		}
	}
	if hasColumn && len(lacking) > 0 {
		b.Warnings = append(b.Warnings, "the name or the position stands in for the id of "+plural(len(lacking), "row"))
	}
	namesakes := namesAtSeveralPositions(b, lacking)
	unplaced := 0
	for _, row := range lacking {
		name := ""
		if b.Name != nil {
			name = b.Name[row]
		}
		switch placed := !math.IsNaN(b.X[row]); {
		case name != "" && (!placed || !namesakes[name]):
			b.ID[row] = name
		case name != "":
			b.ID[row] = name + " (" + positionText(b.X[row], b.Y[row]) + ")"
		case placed:
			b.ID[row] = positionText(b.X[row], b.Y[row])
		default:
			unplaced++
			b.ID[row] = "unplaced " + strconv.Itoa(unplaced)
		}
	}
}

func namesAtSeveralPositions(b *pipeline.Batch, rows []int) map[string]bool {
	if b.Name == nil {
		return nil
	}
	firstRow, several := map[string]int{}, map[string]bool{}
	for _, row := range rows {
		if math.IsNaN(b.X[row]) {
			continue
		}
		if first, ok := firstRow[b.Name[row]]; !ok {
			firstRow[b.Name[row]] = row
		} else if b.X[first] != b.X[row] || b.Y[first] != b.Y[row] {
			several[b.Name[row]] = true
		}
	}
	return several
}
