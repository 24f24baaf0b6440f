package table_test

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/spf13/pflag"

	"github.com/geostray/geostray/connectors/table"
	"github.com/geostray/geostray/pipeline"
)

// options parses flags as a command would.
func options(t testing.TB, flags string) table.Options {
	t.Helper()
	var opt table.Options
	set := pflag.NewFlagSet("", pflag.ContinueOnError)
	opt.Bind(set)
	if err := set.Parse(strings.Fields(flags)); err != nil {
		t.Fatal(err)
	}
	if err := opt.Load(); err != nil {
		t.Fatal(err)
	}
	return opt
}

func sourcesOf(files ...string) []table.Source {
	var sources []table.Source
	for i, file := range files {
		sources = append(sources, table.Source{Name: fmt.Sprintf("file%d", i+1), Data: []byte(file)})
	}
	return sources
}

func readFile(t testing.TB, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// read reads files that must be fine, and holds Split and ReadBatch to the same result.
func read(t testing.TB, opt table.Options, sources []table.Source) ([]*pipeline.Batch, *table.Report) {
	t.Helper()
	batches, report, err := table.Read(sources, opt)
	if err != nil {
		t.Fatal(err)
	}
	parts, _, err := table.Split(sources, opt)
	if err != nil || len(parts) != len(batches) {
		t.Fatalf("Split: %d parts for %d batches, error %v", len(parts), len(batches), err)
	}
	for i, part := range parts {
		// A worker may have no settings, or the publisher's.
		for _, settings := range []table.Options{{}, opt} {
			batch, err := table.ReadBatch(part.Body, part.Period, settings)
			if err != nil {
				t.Fatalf("ReadBatch: %v\n%s", err, part.Body)
			}
			if batch.Digest() != batches[i].Digest() || dump(batch) != dump(batches[i]) || !slices.Equal(batch.Warnings, batches[i].Warnings) || part.Rows != batch.Len() {
				t.Fatalf("the part\n%s\ngives\n%s%q\nbut Read gives\n%s%q", part.Body, dump(batch), batch.Warnings, dump(batches[i]), batches[i].Warnings)
			}
		}
	}
	return batches, report
}

// dump writes batches as a line "period: variables" and a line per station.
func dump(batches ...*pipeline.Batch) string {
	var text strings.Builder
	for _, b := range batches {
		plane := ""
		if b.Projected {
			plane = " (projected)"
		}
		fmt.Fprintf(&text, "%s: %s%s\n", b.Period, strings.Join(b.Variables, " "), plane)
		for row := range b.Len() {
			text.WriteString(dumpRow(b, row) + "\n")
		}
	}
	return text.String()
}

// dumpRow writes id|name|group|class|x|y|alt|values…, without the columns that the batch lacks.
func dumpRow(b *pipeline.Batch, row int) string {
	var cells []string
	for _, texts := range [][]string{b.ID, b.Name, b.Group, b.Class} {
		if texts != nil {
			cells = append(cells, texts[row])
		}
	}
	for i, numbers := range append([][]float64{b.X, b.Y, b.Alt}, b.Values...) {
		switch v := i - 3; {
		case numbers == nil:
		case v >= 0 && b.Below != nil && b.Below[v] != nil && b.Below[v][row]:
			cells = append(cells, "below:"+strconv.FormatFloat(numbers[row], 'f', -1, 64))
		case math.IsNaN(numbers[row]):
			cells = append(cells, "?")
		default:
			cells = append(cells, strconv.FormatFloat(numbers[row], 'f', -1, 64))
		}
	}
	if reason, ok := b.Excluded[row]; ok {
		cells = append(cells, "excluded: "+reason)
	}
	return strings.Join(cells, "|")
}

// example is a reading and its outcome: batches and perhaps a warning, or an error.
type example struct {
	name     string
	flags    string
	file     string
	more     []string // further files
	names    []string // of the files, where they matter
	stations string
	summary  string   // a part of it
	want     string   // as dump has it
	warning  string   // part of one; without it, there must be none
	refusal  []string // parts of the error
}

func runExamples(t *testing.T, examples []example) {
	t.Helper()
	for _, e := range examples {
		t.Run(e.name, e.run)
	}
}

func (e example) run(t *testing.T) {
	opt, sources := options(t, e.flags), sourcesOf(append([]string{e.file}, e.more...)...)
	for i, name := range e.names {
		sources[i].Name = name
	}
	if e.stations != "" {
		opt.Stations = &table.Source{Name: "list", Data: []byte(e.stations)}
	}
	if e.refusal != nil {
		batches, _, err := table.Read(sources, opt)
		if err == nil {
			t.Fatalf("no error, but\n%s", dump(batches...))
		}
		wantParts(t, err.Error(), e.refusal...)
		return
	}
	batches, report := read(t, opt, sources)
	if diff := cmp.Diff(e.want, dump(batches...)); diff != "" {
		t.Errorf("batches (-want +got):\n%s", diff)
	}
	summary := strings.Join(report.Summary(), "\n")
	if e.warning == "" && strings.Contains(summary, "warning") {
		t.Errorf("unexpected warning:\n%s", summary)
	}
	wantParts(t, summary, e.warning, e.summary)
}

func wantParts(t testing.TB, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is not in:\n%s", part, text)
		}
	}
}
