package config

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/geostray/geostray/geo"
)

// parseLinks reads a user's weights: either rows under a header with from, to
// and weight, or a matrix with the neighborhoods' ids in its first row and column.
func parseLinks(text []byte) ([]geo.Link, error) {
	records, separator, err := splitRecords(text)
	if err != nil {
		return nil, err
	}
	if len(records) < 2 || len(records[0]) < 2 {
		return nil, errors.New("expected rows of from,to,weight, or a matrix with ids in its first row and column")
	}
	header := records[0]
	column := func(name string) int {
		return slices.IndexFunc(header, func(cell string) bool { return strings.EqualFold(cell, name) })
	}
	from, to, value := column("from"), column("to"), column("weight")

	var links []geo.Link
	for i, record := range records[1:] {
		if len(record) != len(header) {
			return nil, fmt.Errorf("row %d has %d cells, but the header has %d", i+2, len(record), len(header))
		}
		source, targets, cells := record[0], header[1:], record[1:]
		if min(from, to, value) >= 0 {
			source, targets, cells = record[from], record[to:to+1], record[value:value+1]
		}
		for c, cell := range cells {
			weight, ok := parseWeight(cell, separator)
			if !ok {
				return nil, fmt.Errorf("row %d: weight %q is not a number of at least 0", i+2, cell)
			}
			if weight > 0 {
				links = append(links, geo.Link{From: source, To: targets[c], Weight: weight})
			}
		}
	}
	if links == nil {
		return nil, errors.New("no weight is above 0")
	}
	return links, nil
}

// splitRecords returns the trimmed cells of the rows that are not blank.
func splitRecords(text []byte) (records [][]string, separator rune, err error) {
	reader := csv.NewReader(bytes.NewReader(text))
	reader.FieldsPerRecord = -1
	firstLine, _, _ := bytes.Cut(bytes.TrimLeft(text, "\n"), []byte("\n"))
	if at := bytes.IndexAny(firstLine, ";\t"); at >= 0 {
		reader.Comma = rune(firstLine[at])
	}
	records, err = reader.ReadAll()
	for _, record := range records {
		for i := range record {
			record[i] = strings.TrimSpace(record[i])
		}
	}
	return slices.DeleteFunc(records, func(record []string) bool { return strings.Join(record, "") == "" }), reader.Comma, err
}

func parseWeight(cell string, separator rune) (weight float64, ok bool) {
	if cell == "" {
		return 0, true
	}
	if separator != ',' {
		cell = strings.Replace(cell, ",", ".", 1)
	}
	weight, err := strconv.ParseFloat(cell, 64)
	return weight, err == nil && weight >= 0 && !math.IsInf(weight, 0)
}
