package delimited

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/geostray/geostray/connectors/table/internal/cell"
	"github.com/geostray/geostray/connectors/table/internal/frame"
	"github.com/geostray/geostray/connectors/table/internal/header"
)

// headerWord matches a column name with its unit, if it has one.
var headerWord = cell.Pattern(`(?:"[^"]*"|[^\s#]\S*)(?: [\[(][^\])]*[\])])?`)

// mostBlocks is the most columns that are found by their position.
const mostBlocks = 500

// span is a run of character positions in a line.
type span struct{ from, to int }

// aligned is a table whose columns are set apart by spaces.
type aligned struct {
	heading string
	lines   []string
	numbers []int // of the lines
}

func alignedHeader(text string, finder header.Finder) header.Candidate {
	var records [][]string
	for line := range strings.Lines(text) {
		records = append(records, headerNames(line))
		if len(records) == header.Reach {
			break
		}
	}
	return finder.Find(records)
}

func headerNames(line string) []string {
	const longestHeader = 1 << 16
	if len(line) > longestHeader || isRule(line) {
		return nil
	}
	names := headerWord().FindAllString(line, frame.MaxColumns+1)
	for i, name := range names {
		names[i] = unquote(name)
	}
	return names
}

func readAligned(text string, finder header.Finder, limits frame.Limits) (*frame.Frame, error) {
	found := alignedHeader(text, finder)
	if found.Known == 0 {
		return nil, header.ErrNone
	}
	var a aligned
	number, start, end := 0, 0, 0 // start and end are the header's
	for line := range strings.Lines(text) {
		if number <= found.Index {
			start, end = end, end+len(line)
		}
		line = strings.TrimRight(line, " \t\n")
		number++
		switch {
		case number == found.Index+1:
			a.heading = line
		case number > found.Index && !isRule(line) && line[0] != '#' && line != a.heading:
			a.lines, a.numbers = append(a.lines, line), append(a.numbers, number)
			if err := limits.CheckShape(len(a.lines), found.Width); err != nil {
				return nil, err
			}
		}
	}
	if err := frame.CheckDensity(len(a.lines), found.Width, len(text)); err != nil {
		return nil, err
	}
	columns, err := a.columns()
	if err != nil {
		return nil, err
	}
	table := &frame.Frame{
		Format: "text", Separator: spaces, Columns: columns, Rows: len(a.lines),
		Place: func(row int) string { return "line " + strconv.Itoa(a.numbers[row]) },
	}
	keepPreamble(table, text[:start], ' ')
	table.Head = text[:end]
	return table, nil
}

// columns splits the lines at spaces if that fits the header, and else at the
// positions that are blank in every line, which allows for gaps and for names
// of several words.
func (a aligned) columns() ([]frame.Column, error) {
	names := headerNames(a.heading)
	if len(a.lines) > 0 && hasRowNames(a.heading, a.lines[0], names, words(a.lines[0])) {
		names = append([]string{""}, names...)
	}
	cells, misfit := a.byWords(len(names))
	if misfit >= 0 {
		var ok bool
		names, cells, ok = a.byPosition(names)
		if !ok {
			return nil, fmt.Errorf("line %d has %d words for the header's %d, and the columns are not aligned: separate them by commas or tabs, or set --separator",
				a.numbers[misfit], len(words(a.lines[misfit])), len(names))
		}
	}
	columns := make([]frame.Column, len(names))
	for i, name := range names {
		columns[i] = frame.Strings(name, cells[i])
	}
	return columns, nil
}

// byWords returns the cells by column, or the first row with another number of words.
func (a aligned) byWords(width int) (cells [][]string, misfit int) {
	cells = make([][]string, width)
	for row, line := range a.lines {
		record := words(line)
		if len(record) != width {
			return nil, row
		}
		for i, word := range record {
			cells[i] = append(cells[i], word)
		}
	}
	return cells, -1
}

// byPosition cuts the lines below the header's names, or else takes the blocks in their order.
func (a aligned) byPosition(plainNames []string) (names []string, cells [][]string, ok bool) {
	blocks := a.blocks()
	if max(len(blocks), len(plainNames)) > mostBlocks || len(blocks) > 4*len(plainNames) {
		return plainNames, nil, false
	}
	cells = a.cut(blocks)
	if headed, spans, ok := a.underNames(blocks, cells); ok {
		if under := a.cut(spans); !slices.ContainsFunc(under, holdsTwoNumbers) {
			return headed, under, true
		}
	}
	return plainNames, cells, len(blocks) == len(plainNames) && !slices.ContainsFunc(cells, holdsTwoNumbers)
}

// words splits a line at spaces outside quotes.
func words(line string) []string {
	var record []string
	start, quoted := -1, false
	for i := 0; i <= len(line) && len(record) <= frame.MaxColumns; i++ {
		switch blank := i == len(line) || line[i] <= ' ' && !quoted; {
		case blank && start >= 0:
			record, start = append(record, unquote(line[start:i])), -1
		case !blank:
			if start < 0 {
				start = i
			}
			quoted = quoted != (line[i] == '"')
		}
	}
	return record
}

// blocks returns the runs of positions that some line fills.
func (a aligned) blocks() []span {
	var filled []bool
	for _, line := range a.lines {
		at := 0
		for _, r := range line {
			if at == len(filled) {
				filled = append(filled, false)
			}
			filled[at] = filled[at] || r > ' '
			at++
		}
	}
	var blocks []span
	for at := 0; at < len(filled) && len(blocks) <= mostBlocks; at++ {
		if filled[at] && (at == 0 || !filled[at-1]) {
			blocks = append(blocks, span{from: at})
		}
		if filled[at] {
			blocks[len(blocks)-1].to = at + 1
		}
	}
	return blocks
}

// underNames gives each name the blocks that stand below it or, below no name,
// follow it. It fails if the header is not aligned with the data.
func (a aligned) underNames(blocks []span, cells [][]string) (names []string, spans []span, ok bool) {
	heading := []rune(a.heading)
	for _, match := range headerWord().FindAllStringIndex(a.heading, -1) {
		from := len([]rune(a.heading[:match[0]]))
		name := span{from, from + len([]rune(a.heading[match[0]:match[1]]))}
		if last := len(spans) - 1; last >= 0 && name.from-spans[last].to == 1 && sharesBlock(blocks, spans[last], name) {
			spans[last].to = name.to // a name of two words
		} else {
			spans = append(spans, name)
		}
	}
	for _, name := range spans {
		names = append(names, unquote(string(heading[name.from:name.to])))
	}
	columns := make([]span, len(spans))
	for i, block := range blocks {
		owner := len(spans) - 1
		for owner >= 0 && spans[owner].from >= block.to {
			owner--
		}
		switch {
		case owner < 0 || owner > 0 && spans[owner-1].to > block.from:
			return nil, nil, false
		case columns[owner] == span{}:
			columns[owner] = block
		case isNumeric(cells[i-1]) && columns[owner] == blocks[i-1] || isNumeric(cells[i]) && block.from-columns[owner].to > 1:
			return nil, nil, false
		default:
			columns[owner].to = block.to
		}
	}
	return names, columns, true
}

// sharesBlock reports whether two header words name one column: a block
// reaches both, or none reaches one of them.
func sharesBlock(blocks []span, first, second span) bool {
	below := func(name span) int {
		return slices.IndexFunc(blocks, func(block span) bool { return block.from < name.to && name.from < block.to })
	}
	return below(first) < 0 || below(second) < 0 || below(first) == below(second)
}

func isNumeric(cells []string) bool {
	return !slices.ContainsFunc(cells, func(text string) bool { return !cell.IsMissing(text) && !cell.IsNumber(text) })
}

// holdsTwoNumbers reports whether a column has swallowed another, as happens
// when lines are not aligned at all.
func holdsTwoNumbers(cells []string) bool {
	return slices.ContainsFunc(cells, func(text string) bool {
		parts := words(text)
		return len(slices.DeleteFunc(parts, func(part string) bool { return !cell.IsNumber(part) || cell.IsDigits(part) })) >= 2
	})
}

// cut returns the cells by column. Spans count characters.
func (a aligned) cut(spans []span) [][]string {
	cells := make([][]string, len(spans))
	var offsets []int
	for _, line := range a.lines {
		offsets = offsets[:0]
		for offset := range line {
			offsets = append(offsets, offset)
		}
		offsets = append(offsets, len(line))
		for i, s := range spans {
			last := len(offsets) - 1
			cells[i] = append(cells[i], unquote(line[offsets[min(s.from, last)]:offsets[min(s.to, last)]]))
		}
	}
	return cells
}
