package config

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/geostray/geostray/geo"
)

// parseLinks reads a user's weights: either rows of from,to,weight under that
// header, or a matrix with the neighborhoods' ids in its first row and column.
func parseLinks(text []byte) ([]geo.Link, error) {
	reader := csv.NewReader(bytes.NewReader(text))
	firstLine, _, _ := bytes.Cut(text, []byte("\n"))
	if at := bytes.IndexAny(firstLine, ";\t"); at >= 0 {
		reader.Comma = rune(firstLine[at])
	}
	records, err := reader.ReadAll()
	if err != nil {
		return nil, err
	}
	if len(records) < 2 || len(records[0]) < 2 {
		return nil, errors.New("expected rows of from,to,weight, or a matrix with ids in its first row and column")
	}
	for _, record := range records {
		for i := range record {
			record[i] = strings.TrimSpace(record[i])
		}
	}

	header := records[0]
	isList := strings.EqualFold(strings.Join(header, ","), "from,to,weight")
	var links []geo.Link
	for i, record := range records[1:] {
		targets, cells := header[1:], record[1:]
		if isList {
			targets, cells = record[1:2], record[2:]
		}
		for c, cell := range cells {
			weight, ok := parseWeight(cell, reader.Comma)
			if !ok {
				return nil, fmt.Errorf("row %d: weight %q is not a number of at least 0", i+2, cell)
			}
			if weight > 0 {
				links = append(links, geo.Link{From: record[0], To: targets[c], Weight: weight})
			}
		}
	}
	if links == nil {
		return nil, errors.New("no weight is above 0")
	}
	return links, nil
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
