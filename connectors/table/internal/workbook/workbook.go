// Package workbook reads a table from an xlsx file.
package workbook

import (
	"archive/zip"
	"bytes"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/geostray/geostray/connectors/table/internal/cell"
	"github.com/geostray/geostray/connectors/table/internal/frame"
	"github.com/geostray/geostray/connectors/table/internal/header"
)

// Read reads the named sheet, or else the first visible one that holds a table.
// It takes the stored values, not their rounded display.
func Read(data []byte, sheet string, finder header.Finder, limits frame.Limits) (*frame.Frame, error) {
	budget := limits.NewBudget(len(data))
	archive, err := openArchive(data, budget)
	if err != nil {
		return nil, err
	}
	file, err := openXLSX(archive)
	if err != nil {
		return nil, damaged(err)
	}
	b := book{file, finder, limits, budget}
	found, err := b.tables(sheet)
	if err != nil {
		return nil, err
	}
	table, err := b.read(found[0])
	if err != nil {
		return nil, fmt.Errorf("sheet %s: %w", cell.Quote(found[0].name), err)
	}
	if len(found) > 1 {
		table.Warnings = append(table.Warnings, fmt.Sprintf("only sheet %s was read, though %s holds a table too: choose with --sheet", cell.Quote(found[0].name), cell.Quote(found[1].name)))
	}
	return table, nil
}

func damaged(err error) error { return fmt.Errorf("the workbook is damaged or cut off: %w", err) }

// openArchive checks the sizes and the checksums of all parts before any is parsed.
func openArchive(data []byte, budget *frame.Budget) (*zip.Reader, error) {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, damaged(err)
	}
	for _, entry := range archive.File {
		if err := budget.Spend(int64(entry.UncompressedSize64)); err != nil {
			return nil, err
		}
	}
	for _, entry := range archive.File {
		content, err := entry.Open()
		if err == nil {
			_, err = io.Copy(io.Discard, content)
		}
		if err != nil {
			return nil, damaged(err)
		}
	}
	return archive, nil
}

type book struct {
	file   *xlsx
	finder header.Finder
	limits frame.Limits
	budget *frame.Budget
}

// tab is a sheet and its header.
type tab struct {
	sheet
	header.Candidate
}

// tables returns the wanted sheet, or all that hold a table.
func (b book) tables(wanted string) ([]tab, error) {
	var found []tab
	var names []string
	for _, s := range b.file.sheets {
		names = append(names, s.name)
		if wanted == "" && s.hidden || wanted != "" && !strings.EqualFold(s.name, wanted) {
			continue
		}
		var top [][]string
		err := b.eachRow(s, header.Reach, func(_ int, cells []string) error {
			top = append(top, cells)
			return nil
		})
		if err != nil {
			return nil, err
		}
		if candidate := b.finder.Find(top); candidate.Index >= 0 {
			found = append(found, tab{s, candidate})
		}
	}
	if slices.ContainsFunc(found, func(t tab) bool { return t.Known >= 2 }) {
		found = slices.DeleteFunc(found, func(t tab) bool { return t.Known < 2 })
	}
	switch {
	case len(found) > 0:
		return found, nil
	case wanted != "" && !slices.ContainsFunc(names, func(name string) bool { return strings.EqualFold(name, wanted) }):
		return nil, fmt.Errorf("there is no sheet %q (--sheet). The sheets are %q", wanted, names)
	}
	return nil, header.ErrNone
}

// eachRow visits a sheet's first rows with their cells trimmed, and charges them to the budget.
func (b book) eachRow(s sheet, most int, visit func(index int, cells []string) error) error {
	return b.file.eachRow(s, most, func(index int, cells []string) error {
		size := 4 * (1 + len(cells))
		for i, text := range cells {
			cells[i], size = cell.Trim(text), size+len(text)
		}
		return cmp.Or(b.budget.Spend(int64(size)), visit(index, cells))
	})
}

func (b book) read(t tab) (*frame.Frame, error) {
	var preamble, names []string
	var columns []frame.Texts
	var numbers []int // of the rows
	err := b.eachRow(t.sheet, maxRows, func(index int, cells []string) error {
		if index < t.Index {
			preamble = append(preamble, strings.Join(cells, "\t"))
		} else if index == t.Index {
			names, columns = cells, make([]frame.Texts, len(cells))
		}
		if index <= t.Index || cmp.Or(cells...) == "" || slices.Equal(cells, names) {
			return nil
		}
		for i, text := range cells[:min(len(cells), len(names))] {
			columns[i].Set(len(numbers), text)
		}
		numbers = append(numbers, index+1)
		return cmp.Or(b.limits.CheckShape(len(numbers), len(names)), b.budget.Spend(4*int64(len(names))))
	})
	if err != nil {
		return nil, err
	}
	table := &frame.Frame{
		Format: "xlsx", Rows: len(numbers), DecimalPoint: true, Epoch: b.epoch(), Preamble: preamble,
		Notes: []string{fmt.Sprintf("sheet %s, with the header in row %d", cell.Quote(t.name), t.Index+1)},
		Place: func(row int) string { return fmt.Sprintf("row %d", numbers[row]) },
	}
	for i, name := range names {
		table.Columns = append(table.Columns, columns[i].Column(name))
	}
	header.TrimMargins(table)
	return table, nil
}

func (b book) epoch() time.Time {
	if b.file.from1904 {
		return time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	return time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
}
