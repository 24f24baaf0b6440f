package mapdata

import (
	"encoding/json"
	"math"
	"slices"
	"strconv"

	"github.com/geostray/geostray/connectors/web/internal/store"
	"github.com/geostray/geostray/internal/finite"
)

// How many significant digits of a computed number the page gets. Readings and
// positions go in full, since ties between neighbors depend on them.
const (
	expectedDigits = 6
	derivedDigits  = 4
)

// table holds every column under its name in the files, so a new column reaches the page without a change here.
type table struct {
	X        numbers            `json:"x"`
	Y        numbers            `json:"y"`
	Columns  []string           `json:"columns"` // all names, in the order of the files
	Texts    map[string]texts   `json:"texts"`
	Numbers  map[string]numbers `json:"numbers"`
	Booleans []string           `json:"booleans"` // the names of the numbers that are 0 or 1
}

func tableOf(stations *store.Stations) table {
	t := table{X: stations.X, Y: stations.Y, Texts: map[string]texts{}, Numbers: map[string]numbers{}, Booleans: []string{}}
	exact := append([]string{"alt", "x", "y"}, stations.Names.Values...)
	for _, column := range stations.Columns {
		name := column.Name
		t.Columns = append(t.Columns, name)
		if column.Text != nil {
			t.Texts[name] = collect(stations.Len(), column.Text)
			continue
		}
		values := collect(stations.Len(), store.NumbersOf(column))
		switch {
		case column.Flag != nil:
			t.Booleans = append(t.Booleans, name)
		case slices.Contains(stations.Names.Expected, name):
			shorten(values, expectedDigits)
		case !slices.Contains(exact, name):
			shorten(values, derivedDigits)
		}
		t.Numbers[name] = values
	}
	return t
}

// numbers is a JSON array in which the unknown is null.
type numbers []float64

func (n numbers) MarshalJSON() ([]byte, error) {
	out := append(make([]byte, 0, 8*len(n)+2), '[')
	for i, value := range n {
		if i > 0 {
			out = append(out, ',')
		}
		if finite.Is(value) {
			out = strconv.AppendFloat(out, value, 'g', -1, 64)
		} else {
			out = append(out, "null"...)
		}
	}
	return append(out, ']'), nil
}

// texts is a JSON array. If it has few distinct values, it is a list of those and a letter for each row.
type texts []string

func (t texts) MarshalJSON() ([]byte, error) {
	const letters = 26
	labels, codes := []string{}, make([]byte, len(t))
	for row, text := range t {
		code := slices.Index(labels, text)
		if code < 0 {
			code, labels = len(labels), append(labels, text)
		}
		if code == letters {
			return json.Marshal([]string(t))
		}
		codes[row] = 'A' + byte(code)
	}
	return json.Marshal(struct {
		Labels []string `json:"labels"`
		Codes  string   `json:"codes"`
	}{labels, string(codes)})
}

func collect[T any](rows int, cell func(row int) T) []T {
	column := make([]T, rows)
	for row := range column {
		column[row] = cell(row)
	}
	return column
}

// shorten rounds the values in place, but keeps each score on its side of 1.
func shorten(values numbers, digits int) numbers {
	var text []byte
	for i, value := range values {
		text = strconv.AppendFloat(text[:0], value, 'g', digits, 64)
		if short, err := strconv.ParseFloat(string(text), 64); err == nil && math.Abs(short) != 1 {
			values[i] = short
		}
	}
	return values
}
