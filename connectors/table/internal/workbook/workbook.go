// Package workbook reads a table from an xlsx file.
package workbook

import (
	"archive/zip"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/geostray/geostray/connectors/table/internal/cell"
	"github.com/geostray/geostray/connectors/table/internal/frame"
	"github.com/geostray/geostray/connectors/table/internal/header"
)

// Magic starts a zip archive, which a workbook is.
const Magic = "PK\x03\x04"

// Read reads the named sheet, or else the first visible one that holds a table.
// It takes the stored values, not their rounded display.
func Read(data []byte, sheet string, finder header.Finder, limits frame.Limits) (table *frame.Frame, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			table, err = nil, damaged(fmt.Errorf("%v", cause))
		}
	}()
	budget := limits.NewBudget(len(data))
	if err := verify(data, budget); err != nil {
		return nil, err
	}
	// With both limits alike, excelize writes no temporary files.
	file, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{RawCellValue: true, UnzipSizeLimit: limits.Bytes, UnzipXMLSizeLimit: limits.Bytes})
	if err != nil {
		return nil, damaged(err)
	}
	defer file.Close()
	b := book{file, finder, limits, budget}
	found, err := b.tables(sheet)
	if err != nil {
		return nil, err
	}
	table, err = b.read(found[0])
	if err != nil {
		return nil, fmt.Errorf("sheet %s: %w", cell.Quote(found[0].name), err)
	}
	if len(found) > 1 {
		table.Warnings = append(table.Warnings, fmt.Sprintf("only sheet %s was read, though %s holds a table too: choose with --sheet", cell.Quote(found[0].name), cell.Quote(found[1].name)))
	}
	return table, nil
}

func damaged(err error) error { return fmt.Errorf("the workbook is damaged or cut off: %w", err) }

// verify checks the sizes and checksums of the archive, since excelize takes a
// sheet that breaks off for a short one.
func verify(data []byte, budget *frame.Budget) error {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return damaged(err)
	}
	if !slices.ContainsFunc(archive.File, func(f *zip.File) bool { return strings.HasSuffix(strings.ToLower(f.Name), "workbook.xml") }) {
		return errors.New("this is a zip archive but no xlsx workbook: unpack it, or save it as xlsx or CSV")
	}
	for _, entry := range archive.File {
		if err := budget.Spend(int64(entry.UncompressedSize64)); err != nil {
			return err
		}
	}
	for _, entry := range archive.File {
		content, err := entry.Open()
		if err == nil {
			_, err = io.Copy(io.Discard, content)
		}
		if err != nil {
			return damaged(err)
		}
	}
	return nil
}

type book struct {
	file   *excelize.File
	finder header.Finder
	limits frame.Limits
	budget *frame.Budget
}

// tab is a sheet and its header.
type tab struct {
	name string
	header.Candidate
}

// tables returns the wanted sheet, or all that hold a table.
func (b book) tables(wanted string) ([]tab, error) {
	var found []tab
	names := b.file.GetSheetList()
	for _, name := range names {
		if visible, _ := b.file.GetSheetVisible(name); wanted == "" && !visible || wanted != "" && !strings.EqualFold(name, wanted) {
			continue
		}
		var top [][]string
		err := b.eachRow(name, header.Reach, func(_ int, cells []string) error {
			top = append(top, cells)
			return nil
		})
		if err != nil {
			return nil, err
		}
		if candidate := b.finder.Find(top); candidate.Index >= 0 {
			found = append(found, tab{name, candidate})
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

// eachRow visits a sheet's first rows, counted from 0.
func (b book) eachRow(sheet string, most int, visit func(index int, cells []string) error) error {
	rows, err := b.file.Rows(sheet)
	if err != nil {
		return damaged(err)
	}
	defer rows.Close()
	for index := 0; index < most && rows.Next(); index++ {
		cells, err := rows.Columns()
		if err != nil {
			return damaged(err)
		}
		size := 4 * len(cells)
		for i, text := range cells {
			cells[i], size = cell.Trim(text), size+len(text)
		}
		if err := cmp.Or(b.budget.Spend(int64(size)), visit(index, cells)); err != nil {
			return err
		}
	}
	if err := rows.Error(); err != nil {
		return damaged(err)
	}
	return nil
}

func (b book) read(t tab) (*frame.Frame, error) {
	var names []string
	var columns []frame.Texts
	var numbers []int // of the rows
	err := b.eachRow(t.name, excelize.TotalRows, func(index int, cells []string) error {
		if index == t.Index {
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
		Format: "xlsx", Rows: len(numbers), DecimalPoint: true, Epoch: b.epoch(),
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
	if props, err := b.file.GetWorkbookProps(); err == nil && props.Date1904 != nil && *props.Date1904 {
		return time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	return time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
}
