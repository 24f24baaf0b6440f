package table_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/geostray/geostray/connectors/table"
)

func Example() {
	file := table.Source{Name: "july.csv", Data: []byte("Station;Datum;Länge;Breite;TX [°C]\nKiel;07/2024;10,1;54,4;21,5\nUlm;07/2024;9,9;48,4;-999\n")}
	batches, report, err := table.Read([]table.Source{file}, table.Options{})
	if err != nil {
		panic(err)
	}
	fmt.Println(strings.Join(report.Summary(), "\n"))
	fmt.Println(batches[0].ID, batches[0].Values[0])
	// Output:
	// read 2 rows for 2024-07
	// columns: id = Station, period = Datum, longitude = Länge, latitude = Breite
	// variables: TX
	// [Kiel Ulm] [21.5 NaN]
}

func TestLimits(t *testing.T) {
	wide := "id,lon,lat" + strings.Repeat(",v", 5000) + "\n"
	runExamples(t, []example{
		{name: "at the limits", file: clean, flags: "--max-rows 3 --max-variables 2 --max-bytes 400", want: cleanBatch},
		{name: "bytes", file: clean, flags: "--max-bytes 100", refusal: []string{"--max-bytes"}},
		{name: "unpacked bytes", file: gzipped(clean + strings.Repeat("\n", 1<<20)), flags: "--max-bytes 100000", refusal: []string{"--max-bytes"}},
		{name: "unpacked workbook", file: workbook(t, "July"), flags: "--max-bytes 10000", refusal: []string{"--max-bytes"}},
		{name: "rows", file: clean, flags: "--max-rows 2", refusal: []string{"--max-rows"}},
		{name: "rows of JSON", file: cleanObjects, flags: "--max-rows 2", refusal: []string{"--max-rows"}},
		{name: "rows of a workbook", file: workbook(t, "July"), flags: "--max-rows 2", refusal: []string{"--max-rows"}},
		{name: "rows of Parquet", file: readFile(t, "testdata/types.parquet"), flags: "--max-rows 2", refusal: []string{"--max-rows"}},
		{name: "rows of Arrow", file: readFile(t, "testdata/stream.arrows"), flags: "--max-rows 2", refusal: []string{"--max-rows"}},
		{name: "variables", file: clean, flags: "--max-variables 1", refusal: []string{"--max-variables"}},
		{name: "columns", file: strings.Repeat(wide[:len(wide)-1], 4) + "\na,1,2\n", refusal: []string{"columns"}},
		{name: "cells out of nothing", file: wide + strings.Repeat("a\n", 5000), refusal: []string{"nearly all of them empty"}},
	})
}

func TestBatchesOwnTheirMemory(t *testing.T) {
	for _, file := range []string{
		clean + "2024-08,new,,1,2,3,oops,5\n2024-08,new,,1,2,3,oops,6\n", "name,lon,lat,t\nalone,1,2,3\n", cleanFeatures,
		"id,x,y,element,value\na,1,2,tx,3\n", readFile(t, "testdata/types.parquet"), string(split(t, "", clean)[0].Body),
	} {
		sources := sourcesOf(file)
		batches, report := read(t, table.Options{}, sources)
		all := func() string { return fmt.Sprint(dump(batches...), batches[len(batches)-1].Warnings, report) }
		before := all()
		clear(sources[0].Data)
		if after := all(); after != before {
			t.Errorf("overwriting the file changed\n%s\nto\n%s", before, after)
		}
	}
}

func TestRowOrderChangesNothing(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	cells := []string{"1", "2", "", "word", "other", "Inf"}
	var rows []string
	for i := range 300 {
		rows = append(rows, fmt.Sprintf("s%d,%s,10,%d,%s,%s", min(i, random.IntN(900)), cells[random.IntN(5)], 50+random.IntN(20)/19*500, cells[random.IntN(6)], cells[random.IntN(3)]))
	}
	outcome := func() []string {
		batches, _ := read(t, table.Options{}, sourcesOf("id,name,lon,lat,t,rr\n"+strings.Join(rows, "\n")))
		if len(batches[0].Excluded) == 0 || len(batches[0].Warnings) < 3 {
			t.Fatalf("the table is too tame: %q", batches[0].Warnings)
		}
		return append(slices.Sorted(strings.Lines(dump(batches...))), batches[0].Warnings...)
	}
	want := outcome()
	for range 10 {
		random.Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
		if diff := cmp.Diff(want, outcome()); diff != "" {
			t.Fatal(diff)
		}
	}
}

func TestOpen(t *testing.T) {
	sources, err := table.Open([]string{"-"}, strings.NewReader(clean))
	if err != nil || sources[0].Name != "standard input" || string(sources[0].Data) != clean {
		t.Errorf("got %q, error %v", sources, err)
	}
	if _, err := table.Open([]string{"absent.csv"}, nil); !os.IsNotExist(err) {
		t.Errorf("error %v", err)
	}
}

func TestDigestFollowsTheContent(t *testing.T) {
	dir := t.TempDir()
	withList := func(name, content string) string {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		opt := table.Options{StationsFile: filepath.Join(dir, name)}
		if err := opt.Load(); err != nil {
			t.Fatal(err)
		}
		return opt.Digest()
	}
	if withList("a", "1") != withList("b", "1") || withList("a", "1") == withList("a", "2") {
		t.Error("the digest must follow the list's content, not its name")
	}
	if plain := (table.Options{}).Digest(); plain != options(t, "--max-rows 5").Digest() || plain == options(t, "--missing 5").Digest() {
		t.Error("the digest must follow the codes, not the limits")
	}
}

func TestValidateNamesEveryProblem(t *testing.T) {
	err := table.Options{Lon: "a", Y: "b", Decimal: ",", Period: "July", Encoding: "morse", Vars: []string{"t", "t"}, Limits: table.Limits{Bytes: 1 << 40}}.Validate()
	wantParts(t, fmt.Sprint(err), "not both", "point, comma", `"July" is not a period`, `"morse"`, `"t" twice`, "max-bytes")
}

func TestDecodeText(t *testing.T) {
	for _, text := range []string{"\xef\xbb\xbfé\r\n", "\xff\xfe\xe9\x00\n\x00", "\xe9\r", "\xff\xfe\x00\x00\xe9\x00\x00\x00\n\x00\x00\x00"} {
		if got, err := table.DecodeText([]byte(text)); err != nil || string(got) != "é\n" {
			t.Errorf("%q gives %q, error %v", text, got, err)
		}
	}
}

func TestWithEarlier(t *testing.T) {
	opt := table.Options{Period: "2023", WithEarlier: true}
	batches, _ := read(t, opt, sourcesOf("year,id,lon,lat,t\n2024,a,1,2,3\n2022,a,1,2,4\n2023,a,1,2,5\n"))
	if got := dump(batches...); got != "2022: t\na|1|2|4\n2023: t\na|1|2|5\n" {
		t.Error(got)
	}
}

func TestManyVariablesGetAdvice(t *testing.T) {
	head, row := "id,lon,lat", "a,1,2"
	for i := range 21 {
		head, row = fmt.Sprintf("%s,v%d", head, i), row+",3"
	}
	_, report := read(t, table.Options{}, sourcesOf(head+"\n"+row+"\n"))
	wantParts(t, strings.Join(report.Summary(), "\n"), "21 columns were taken as variables", "--vars")
}
