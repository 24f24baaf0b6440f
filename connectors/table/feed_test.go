package table_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/geostray/geostray/connectors/table"
)

func TestRename(t *testing.T) {
	const head = "id,lon,lat,"
	runExamples(t, []example{
		{name: "a variable", file: head + "TX [°C],rr\na,1,2,3,4\n", flags: "--rename tx=tmax,absent=other", want: ": tmax rr\na|1|2|3|4\n"},
		{name: "old and new files", file: head + "TX\na,1,2,3\n", more: []string{head + "tmax\nb,1,2,4\n"}, flags: "--rename TX=tmax", want: ": tmax\na|1|2|3\nb|1|2|4\n"},
		{name: "chosen by the new name", file: head + "TX,rr\na,1,2,3,4\n", flags: "--rename TX=tmax --vars tmax", want: ": tmax\na|1|2|3\n"},
		{name: "chosen by the old name", file: head + "TX,rr\na,1,2,3,4\n", flags: "--rename TX=tmax --vars TX", want: ": tmax\na|1|2|3\n"},
		{name: "swapped headers", file: head + "tmin,tmax\na,1,2,30,10\n", flags: "--rename tmin=tmax,tmax=tmin", want: ": tmax tmin\na|1|2|30|10\n"},
		{name: "long format", file: head + "element,value\na,1,2,TX,3\nb,1,2,tmax,4\n", flags: "--rename TX=tmax", want: ": tmax\na|1|2|3\nb|1|2|4\n"},
		{name: "onto another column", file: head + "TX,tmax\na,1,2,3,4\n", flags: "--rename TX=tmax", refusal: []string{`both called "tmax"`}},
	})
	wantParts(t, fmt.Sprint(table.Options{Rename: []string{"tmax"}}.Validate()), "OLD=NEW")
	batch, err := table.ReadBatch(split(t, "", rawMonths)[1].Body, "2024-08", options(t, "--rename TX=tmax --vars tmax"))
	if err != nil || dump(batch) != "2024-08: tmax\n1|6.5|45.5|26\n" {
		t.Errorf("a worker's own renaming gives %v, error %v", batch, err)
	}
}

func TestPieces(t *testing.T) {
	const settings = "--vars tmax,rr --lon e --lat n --alt h --group-by zone --compare-within site --variable-column what --value-column obs"
	for body, want := range map[string]string{
		"id,tmax\n007,31.5\n":        "2024-07: tmax\n007|?|?|31.5\n",
		"id,e,n\n007,10,50\n":        "2024-07: \n007|10|50\n",
		"id;rr;tmax\na;;3,5\nb;4;\n": "2024-07: tmax rr\na|?|?|3.5|?\nb|?|?|?|4\n",
	} {
		opt := options(t, settings)
		opt.Piece, opt.Period = true, "2024-07"
		parts, _, err := table.Split(sourcesOf(body), opt)
		if err != nil {
			t.Fatal(err)
		}
		for _, sent := range [][]byte{[]byte(body), parts[0].Body} {
			if batch, err := table.ReadBatch(sent, "2024-07", opt); err != nil || dump(batch) != want {
				t.Errorf("%s gives %v, error %v", sent, batch, err)
			}
		}
	}
	_, err := table.ReadBatch([]byte("tmax,rr\n1,2\n"), "2024-07", table.Options{Piece: true})
	wantParts(t, fmt.Sprint(err), "no ids", "--id")
}

func TestALoneDateCanBecomeADay(t *testing.T) {
	for _, day := range []string{"2024-07-01", "2024-07-15", "2024-07-31"} {
		part, ok := split(t, "", "date,id,lon,lat,t\n"+day+",a,1,2,3\n")[0].AsDay()
		if !ok || string(part.Period) != day {
			t.Fatalf("%s gives %s", day, part.Period)
		}
		if batch, err := table.ReadBatch(part.Body, part.Period, table.Options{}); err != nil || !strings.HasPrefix(dump(batch), day) {
			t.Errorf("%s gives %v, error %v", day, batch, err)
		}
	}
	for flags, date := range map[string]string{"": "2024-07", "--period-unit month": "2024-07-01"} {
		if _, ok := split(t, flags, "date,id,lon,lat,t\n"+date+",a,1,2,3\n")[0].AsDay(); ok {
			t.Errorf("%s with %q is surely a month", date, flags)
		}
	}
	runExamples(t, []example{
		{name: "across a month's end", file: "date,id,lon,lat,t\n2024-07-31,a,1,2,3\n2024-08-01,a,1,2,4\n", want: "2024-07-31: t\na|1|2|3\n2024-08-01: t\na|1|2|4\n"},
		{name: "a column called day", file: "day,id,lon,lat,t\n2024-08-01,a,1,2,4\n", want: "2024-08-01: t\na|1|2|4\n"},
	})
}
