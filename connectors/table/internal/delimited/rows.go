package delimited

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/geostray/geostray/connectors/table/internal/cell"
	"github.com/geostray/geostray/connectors/table/internal/frame"
)

// chunkBytes is the amount of text that one goroutine scans at a time.
const chunkBytes = 1 << 20

// chunk is a run of lines and what was found in it.
type chunk struct {
	start, end int
	// bounds holds, for each row, where each field starts and where one more would.
	bounds      []uint32
	stop        int // where scanning ended: beyond end if a quoted field went on
	short, long tally
	comments    tally
	err         error
}

// tally counts lines of one kind and remembers where the first starts.
type tally struct{ count, first int }

func (t *tally) add(other tally) {
	if t.count == 0 {
		t.first = other.first
	}
	t.count += other.count
}

// table reads the rows from start on.
func (s *scanner) table(names []string, start int, limits frame.Limits) (*frame.Frame, error) {
	start = min(start, len(s.text))
	width, stride := len(names), len(names)+1
	// Lines may be empty, so this bound is loose; the exact one follows the scan.
	lines := lineAt(s.text[start:], len(s.text))
	if err := limits.CheckShape(max(lines/2-1000, 0), width); err != nil {
		return nil, err
	}
	if err := frame.CheckDensity(lines, width, len(s.text)); err != nil {
		return nil, err
	}
	all := s.scanAll(start, width, make([]uint32, lines*stride))
	if all.err != nil {
		return nil, all.err
	}
	text, bounds := s.text, all.bounds
	table := &frame.Frame{
		Format:    "CSV",
		Separator: separatorNames[s.separator],
		Rows:      len(bounds) / stride,
		Place:     func(row int) string { return "line " + strconv.Itoa(lineAt(text, int(bounds[row*stride]))) },
	}
	for i, name := range names {
		table.Columns = append(table.Columns, frame.Column{Name: name, Text: func(row int) string {
			from, to := bounds[row*stride+i], bounds[row*stride+i+1]
			if to == from {
				return ""
			}
			return unquote(text[from : to-1])
		}})
	}
	if err := limits.CheckShape(table.Rows, width); err != nil {
		return nil, err
	}
	return table, s.judge(all, table)
}

// scanAll scans chunks side by side, assuming that no quoted field spans two.
// If one does, it scans again in one piece.
func (s *scanner) scanAll(start, width int, space []uint32) chunk {
	var chunks []chunk
	for at, free := start, space; at < len(s.text); {
		end := min(lineEnd(s.text, min(at+chunkBytes, len(s.text)))+1, len(s.text))
		size := lineAt(s.text[at:], end-at-1) * (width + 1)
		chunks = append(chunks, chunk{start: at, end: end, bounds: free[:0:size]})
		at, free = end, free[size:]
	}
	frame.Each(len(chunks), len(space), func(i int) { s.scan(&chunks[i], width) })

	all := chunk{start: start, end: len(s.text), bounds: space[:0]}
	for _, part := range chunks {
		if part.err != nil {
			return part
		}
		if part.stop > part.end && part.end < len(s.text) {
			all = chunk{start: start, end: len(s.text), bounds: space[:0]}
			s.scan(&all, width)
			break
		}
		all.bounds = append(all.bounds, part.bounds...)
		all.short.add(part.short)
		all.long.add(part.long)
		all.comments.add(part.comments)
	}
	return all
}

func (s *scanner) scan(c *chunk, width int) {
	for c.stop = c.start; c.stop < c.end && c.err == nil; {
		if s.strict || !s.skip(c, width) {
			c.err = s.scanRow(c, width)
		}
	}
}

// skip passes over the next line if it holds no data.
func (s *scanner) skip(c *chunk, width int) bool {
	rest := s.text[c.stop:]
	line := rest[:lineEnd(rest, 0)]
	switch {
	case strings.HasPrefix(strings.TrimPrefix(rest, "\ufeff"), s.heading) && !strings.Contains(s.heading[:len(s.heading)-1], "\n"):
	case isRule(line) && strings.Count(line, `"`)%2 == 0:
	case line[0] == '#' && strings.Count(line, string(s.separator)) < width-1:
		c.comments.add(tally{1, c.stop})
	default:
		return false
	}
	c.stop += len(line) + 1
	return true
}

func (s *scanner) scanRow(c *chunk, width int) error {
	start, at, fields := c.stop, c.stop, 0
	c.bounds = append(c.bounds, uint32(start))
	for more := true; more; fields++ {
		end, err := s.fieldEnd(at)
		switch {
		case err != nil:
			return err
		case fields < width:
			c.bounds = append(c.bounds, uint32(end+1))
		case unquote(s.text[at:end]) != "":
			return fmt.Errorf("line %d has more fields than the header's %d, from %s on: quote any text or number that holds a %s",
				lineAt(s.text, start), width, cell.Quote(s.text[at:end]), separatorNames[s.separator])
		}
		at, more = end+1, end < len(s.text) && s.text[end] != '\n'
	}
	if fields > width {
		c.long.add(tally{1, start})
	} else if fields < width {
		c.short.add(tally{1, start})
	}
	for ; fields < width; fields++ {
		c.bounds = append(c.bounds, uint32(at))
	}
	c.stop = at
	return nil
}

// judge reports rows whose cells may have slipped into other columns.
func (s *scanner) judge(all chunk, table *frame.Frame) error {
	warn := func(lines tally, what string) {
		more := ""
		if lines.count > 1 {
			more = fmt.Sprintf(" (%d such lines)", lines.count)
		}
		table.Warnings = append(table.Warnings, fmt.Sprintf("line %d %s%s", lineAt(s.text, lines.first), what, more))
	}
	lastLine := s.text[all.short.first:]
	cutOff := all.short.count == 1 && !strings.Contains(lastLine, "\n") && strings.IndexByte(lastLine, s.separator) >= 0
	trailingSeparator := table.Columns[len(table.Columns)-1].Name == "" && all.short.count == table.Rows
	switch {
	case all.short.count == 0 || trailingSeparator:
	case cutOff || s.strict:
		return fmt.Errorf("line %d has fewer fields than the header's %d: the file looks cut off", lineAt(s.text, all.short.first), len(table.Columns))
	default:
		warn(all.short, "has fewer fields than the header: its last cells were read as empty")
	}
	if all.long.count > 0 && all.long.count < table.Rows {
		warn(all.long, "has more fields than the header, but they are empty: check that its cells stand in their columns")
	}
	if all.comments.count > 0 {
		warn(all.comments, "was skipped as a comment")
	}
	return nil
}
