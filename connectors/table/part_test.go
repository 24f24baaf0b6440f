package table_test

import (
	"bytes"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/geostray/geostray/connectors/table"
)

// Every example of the other tests also goes through Split and ReadBatch.

func split(t *testing.T, flags, file string) []table.Part {
	t.Helper()
	parts, _, err := table.Split(sourcesOf(file), options(t, flags))
	if err != nil {
		t.Fatal(err)
	}
	return parts
}

const rawMonths = "Poste;Mois;Longitude;Latitude;Zone;TX [°C];RR\n1;202407;6,5;45,5;05;25,5;80\n2;202407;6,6;45,6;38;hs;-99\n1;202408;6,5;45,5;05;26;60\n"

// Kept batches are read again years later, so this text must stay readable.
func TestPartFormat(t *testing.T) {
	const want = `#geostray {"version":1,"period":"2024-07","id":"Poste","x":"Longitude","y":"Latitude","variables":[{"name":"Zone","column":"Zone"},{"name":"TX","column":"TX [°C]"},{"name":"RR","column":"RR"}],"missing":["-99"]}
Poste,Longitude,Latitude,Zone,TX [°C],RR
1,6.5,45.5,05,25.5,80
2,6.6,45.6,38,hs,-99
`
	if diff := cmp.Diff(want, string(split(t, "--missing -99", rawMonths)[0].Body)); diff != "" {
		t.Error(diff)
	}
}

func TestPartIgnoresOtherPeriods(t *testing.T) {
	revised := strings.Replace(rawMonths, "RR\n", "RR\n9;202406;1;2;x;1,25;\n1;202408;6,5;45,5;05;26;61\n", 1)
	before, after := split(t, "", rawMonths), split(t, "", revised)
	if !bytes.Equal(before[0].Body, after[1].Body) {
		t.Errorf("July changed from\n%s\nto\n%s", before[0].Body, after[1].Body)
	}
	if bytes.Equal(before[1].Body, after[2].Body) {
		t.Error("August did not change")
	}
}

func TestWorkerSettingsApplyToAPart(t *testing.T) {
	body := split(t, "", rawMonths)[0].Body
	for _, flags := range []string{
		"--id poste --period-column Mois --lon Longitude --lat Latitude",
		"--vars rr,tx --missing -99,hs",
		"--group-by zone",
		"--alt zone",
		"--x longitude --y latitude",
		"--lon latitude --lat longitude",
	} {
		want, _ := read(t, options(t, flags), sourcesOf(rawMonths))
		got, err := table.ReadBatch(body, "2024-07", options(t, flags))
		if err != nil {
			t.Fatalf("%s: %v", flags, err)
		}
		if diff := cmp.Diff(dump(want[0]), dump(got)) + cmp.Diff(want[0].Warnings, got.Warnings); diff != "" {
			t.Errorf("%s:\n%s", flags, diff)
		}
	}
}

func TestWorkerJoinsWhatThePublisherCouldNot(t *testing.T) {
	parts, report, err := table.Split(sourcesOf("period,id,t\n2024-07,44,1\n"), table.Options{})
	if err != nil {
		t.Fatal(err)
	}
	wantParts(t, strings.Join(report.Summary(), "\n"), "warning: file1: no positions")
	batch, err := table.ReadBatch(parts[0].Body, "2024-07", table.Options{Stations: &sourcesOf("id,lon,lat\n044,8,52\n")[0]})
	if err != nil || dump(batch) != "2024-07: t\n44|8|52|1\n" {
		t.Fatalf("got %v, error %v", batch, err)
	}
}

func TestReadBatch(t *testing.T) {
	part := string(split(t, "--vars TX", rawMonths)[0].Body)
	for name, c := range map[string]struct{ body, flags, want string }{
		"undated":        {"id,x,y,t\na,1,2,3\n", "", "2024-07: t (projected)\na|1|2|3\n"},
		"dated":          {clean, "", cleanBatch},
		"part in gzip":   {gzipped(part), "", "2024-07: TX\n1|6.5|45.5|25.5\n"},
		"two periods":    {rawMonths, "", "line 4 belongs to 2024-08, but the batch is for 2024-07"},
		"another period": {strings.Replace(part, "2024-07", "2024-06", 1), "", "belongs to 2024-06"},
		"narrowed":       {part, "--vars RR", `no column "RR"`},
		"cut off":        {part[:len(part)-2], "", "cut off"},
		"newer":          {strings.Replace(part, `"version":1`, `"version":2`, 1), "", "format 2"},
	} {
		t.Run(name, func(t *testing.T) {
			batch, err := table.ReadBatch([]byte(c.body), "2024-07", options(t, c.flags))
			if err != nil {
				wantParts(t, err.Error(), c.want)
			} else {
				wantParts(t, dump(batch), c.want)
			}
		})
	}
}
