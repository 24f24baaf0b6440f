package delimited

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/geostray/geostray/connectors/table/internal/cell"
	"github.com/geostray/geostray/connectors/table/internal/frame"
	"github.com/geostray/geostray/internal/parallel"
)

// chunkBytes is the amount of text that one goroutine scans at a time.
const chunkBytes = 1 << 20

// offset is a position within a row. Most tables need a byte for it, so their
// index takes far less memory than their text.
type offset interface{ uint8 | uint16 | uint32 }

var errLongRow = errors.New("a row is too long for its offsets")

// chunk is a run of lines and what was found in it.
type chunk[T offset] struct {
	start, end int
	stop       int      // where scanning ended: beyond end if a quoted field went on
	starts     []uint32 // of the rows
	ends       []T      // for each field, where the next would start
	irregular
	err error
}

// irregular counts the lines that are not plain rows, by their offsets.
type irregular struct{ short, long, comments frame.Tally }

// table reads the rows from start on.
func (s *scanner) table(names []string, start int, limits frame.Limits) (*frame.Frame, error) {
	start = min(start, len(s.text))
	// Lines may be empty, so this bound is loose; the exact one follows the scan.
	lines := lineAt(s.text[start:], len(s.text))
	if err := cmp.Or(limits.CheckShape(max(lines/2-1000, 0), len(names)), frame.CheckDensity(lines, len(names), len(s.text))); err != nil {
		return nil, err
	}
	table, err := scanTable[uint8](s, names, start, lines)
	if errors.Is(err, errLongRow) {
		table, err = scanTable[uint16](s, names, start, lines)
	}
	if errors.Is(err, errLongRow) {
		table, err = scanTable[uint32](s, names, start, lines)
	}
	if err != nil {
		return nil, err
	}
	return table, limits.CheckShape(table.Rows, len(names))
}

func scanTable[T offset](s *scanner, names []string, start, lines int) (*frame.Frame, error) {
	width := len(names)
	all := chunk[T]{start: start, end: len(s.text), starts: make([]uint32, 0, lines), ends: make([]T, 0, lines*width)}
	all = all.scanInParallel(s, width)
	if all.err != nil {
		return nil, all.err
	}
	text, starts, ends := s.text, all.starts, all.ends
	table := &frame.Frame{
		Format:    "CSV",
		Separator: separatorName(s.separator),
		Rows:      len(starts),
		Place:     func(row int) string { return "line " + strconv.Itoa(lineAt(text, int(starts[row]))) },
	}
	for i, name := range names {
		table.Columns = append(table.Columns, frame.Column{Name: name, Text: func(row int) string {
			from, to := 0, int(ends[row*width+i])
			if i > 0 {
				from = int(ends[row*width+i-1])
			}
			if to == from {
				return ""
			}
			return unquote(text[starts[row]:][from : to-1])
		}})
	}
	return table, s.reportIrregular(all.irregular, table)
}

// scanInParallel scans pieces of an empty chunk side by side, each into its
// share of the chunk's memory. If a quoted field turns out to span two pieces,
// it scans again in one.
func (c chunk[T]) scanInParallel(s *scanner, width int) chunk[T] {
	var pieces []chunk[T]
	for at, row := c.start, 0; at < c.end; {
		end := min(lineEnd(s.text, min(at+chunkBytes, c.end))+1, c.end)
		next := row + lineAt(s.text[at:], end-at-1)
		pieces = append(pieces, chunk[T]{start: at, end: end, starts: c.starts[row:row:next], ends: c.ends[row*width : row*width : next*width]})
		at, row = end, next
	}
	parallel.Each(len(pieces), 1, func(i int) { pieces[i].scan(s, width) })

	all := c
	for _, piece := range pieces {
		if piece.err != nil {
			return piece
		}
		if piece.stop > piece.end && piece.end < c.end {
			c.scan(s, width)
			return c
		}
		all.starts, all.ends = append(all.starts, piece.starts...), append(all.ends, piece.ends...)
		all.short.Merge(piece.short)
		all.long.Merge(piece.long)
		all.comments.Merge(piece.comments)
	}
	return all
}

func (c *chunk[T]) scan(s *scanner, width int) {
	for c.stop = c.start; c.stop < c.end && c.err == nil; {
		if s.strict || !c.skip(s, width) {
			c.err = c.scanRow(s, width)
		}
	}
}

// skip passes over the next line if it holds no data.
func (c *chunk[T]) skip(s *scanner, width int) bool {
	rest := s.text[c.stop:]
	line := rest[:lineEnd(rest, 0)]
	switch {
	case strings.TrimPrefix(line, "\ufeff") == s.heading:
	case isRule(line) && strings.Count(line, `"`)%2 == 0:
	case line[0] == '#' && strings.Count(line, string(s.separator)) < width-1:
		c.comments.Add(c.stop)
	default:
		return false
	}
	c.stop += len(line) + 1
	return true
}

func (c *chunk[T]) scanRow(s *scanner, width int) error {
	start, at, fields := c.stop, c.stop, 0
	for more := true; more; fields++ {
		end, err := s.fieldEnd(at)
		switch {
		case err != nil:
			return err
		case fields < width:
			c.ends = append(c.ends, T(end+1-start))
		case unquote(s.text[at:end]) != "":
			return fmt.Errorf("line %d has more fields than the header's %d, from %s on: quote any text or number that holds a %s, or set --separator",
				lineAt(s.text, start), width, cell.Quote(s.text[at:end]), separatorName(s.separator))
		}
		at, more = end+1, end < len(s.text) && s.text[end] != '\n'
	}
	if int(T(at-start)) != at-start {
		return errLongRow
	}
	if fields > width {
		c.long.Add(start)
	} else if fields < width {
		c.short.Add(start)
	}
	for ; fields < width; fields++ {
		c.ends = append(c.ends, T(at-start))
	}
	c.starts, c.stop = append(c.starts, uint32(start)), at
	return nil
}

// reportIrregular reports rows whose cells may have slipped into other columns.
func (s *scanner) reportIrregular(all irregular, table *frame.Frame) error {
	warn := func(lines frame.Tally, what string) {
		more := ""
		if lines.Count > 1 {
			more = fmt.Sprintf(" (%d such lines)", lines.Count)
		}
		table.Warnings = append(table.Warnings, fmt.Sprintf("line %d %s%s", lineAt(s.text, lines.First), what, more))
	}
	lastLine := s.text[all.short.First:]
	cutOff := all.short.Count == 1 && !strings.Contains(lastLine, "\n") && strings.IndexByte(lastLine, s.separator) >= 0
	trailingSeparator := table.Columns[len(table.Columns)-1].Name == "" && all.short.Count == table.Rows
	switch {
	case all.short.Count == 0 || trailingSeparator:
	case cutOff || s.strict:
		return fmt.Errorf("line %d has fewer fields than the header's %d: the file looks cut off", lineAt(s.text, all.short.First), len(table.Columns))
	default:
		warn(all.short, "has fewer fields than the header: its last cells were read as empty")
	}
	if all.long.Count > 0 && all.long.Count < table.Rows {
		warn(all.long, "has more fields than the header, but they are empty: check that its cells stand in their columns")
	}
	if all.comments.Count > 0 {
		warn(all.comments, "was skipped as a comment")
	}
	return nil
}
