package delimited

import (
	"encoding/csv"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/geostray/geostray/connectors/table/internal/frame"
	"github.com/geostray/geostray/connectors/table/internal/header"
)

// What encoding/csv writes must come back, however the text is divided among
// goroutines and however long its rows are.
func TestReadsWhatEncodingCSVWrites(t *testing.T) {
	for name, c := range map[string]struct {
		alphabet      string
		rows, longest int
	}{
		"several chunks":            {`ab,;"`, 60_000, 30},
		"line breaks across chunks": {"a,\"\n\n\n", 30_000, 60},
		"rows beyond 255 bytes":     {`ab,"`, 100, 300},
		"rows beyond 65535 bytes":   {`ab,"`, 10, 70_000},
	} {
		t.Run(name, func(t *testing.T) {
			random := rand.New(rand.NewPCG(1, 1))
			field := func() string {
				inside := make([]byte, random.IntN(c.longest))
				for i := range inside {
					inside[i] = c.alphabet[random.IntN(len(c.alphabet))]
				}
				return "<" + string(inside) + ">"
			}
			records := [][]string{{"id", "name", "note"}}
			for row := range c.rows {
				records = append(records, []string{strconv.Itoa(row), field(), field()})
			}
			var text strings.Builder
			if err := csv.NewWriter(&text).WriteAll(records); err != nil {
				t.Fatal(err)
			}
			table, err := Read(text.String(), "", header.Finder{}, frame.Limits{Bytes: 1 << 30, Rows: 1 << 20})
			if err != nil || table.Rows != c.rows {
				t.Fatalf("got %+v, error %v", table, err)
			}
			for row, want := range records[1:] {
				if got := table.Record(row); !slices.Equal(got, want) {
					t.Fatalf("row %d is %q, want %q", row, got, want)
				}
			}
		})
	}
}
