package table_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/xuri/excelize/v2"

	"github.com/geostray/geostray/connectors/table"
)

// hours returns a station's rows for some hours of 15 July 2024.
func hours(id string, first, last int, cells string) string {
	return numbered(first, last, id+",1,2,2024-07-15 %02d:00,"+cells+"\n")
}

// everyHours is [hours] for the whole day at an interval.
func everyHours(id string, step int, cells string) string {
	return repeated(0, 24/step-1, func(i int) string { return hours(id, i*step, i*step, cells) })
}

func TestAggregateByKind(t *testing.T) {
	const head, byDay = "id,lon,lat,time,", "--aggregate day"
	halves := func(morning, evening string) string { return hours("a", 0, 11, morning) + hours("a", 12, 23, evening) }
	day := func(variables, values string) string { return "2024-07-15: " + variables + "\na|1|2|" + values + "\n" }
	runExamples(t, []example{
		{
			name: "kinds", file: head + "temperature,rain,wind_direction\n" + halves("10,0.1,340", "21,T,10"), flags: byDay,
			want: day("temperature rain wind_direction", "15.5|1.2|355"), summary: "aggregated by day: mean of temperature, sum of rain, direction of wind_direction",
		},
		{name: "other statistics", file: head + "a,b,c\n" + halves("-3,-3,1", "-1,-1,2"), flags: byDay + " --statistic a=max,B=min,c=sum", want: day("a b c", "-1|-3|36")},
		{name: "unknown names", file: head + "zzz,yyy\n" + hours("a", 0, 19, "0,3") + hours("a", 20, 23, "2,3"), flags: byDay, want: day("zzz yyy", "8|3"), warning: "the sum of zzz, the mean of yyy"},
		{name: "opposite winds", file: head + "t,wind_direction\n" + halves("1,90", "1,270"), flags: byDay + " --statistic t=mean", want: day("t wind_direction", "1|?")},
		{name: "a code for variable wind", file: head + "wind_direction\n" + hours("a", 0, 22, "360") + hours("a", 23, 23, "990"), flags: byDay, want: day("wind_direction", "0"), warning: "beyond 0 to 360"},
		{name: "bounds", file: head + "no2,so2\n" + halves("<2,<2", "<2,3"), flags: byDay, want: day("no2 so2", "below:1|2")},
		{name: "a code is no measurement", file: head + "rain,sensor_type\n" + halves("1,9", "1,14"), flags: byDay, want: day("rain", "24"), summary: "left out: sensor_type"},
		{name: "months to a year", file: head + "rain\n" + numbered(1, 12, "a,1,2,2024-%02d,10\n"), flags: "--aggregate year", want: "2024: rain\na|1|2|120\n"},
		{name: "without the flag", file: head + "rain\n" + halves("1", "2"), refusal: []string{"--aggregate"}},
		{name: "without the flag, on a nearly dry day", file: head + "rain\n" + halves("0", "2") + hours("b", 0, 23, "0") + hours("c", 0, 23, "0"), refusal: []string{"--aggregate"}},
		{name: "too coarse", file: head + "rain\na,1,2,2024-07,1\n", flags: byDay, refusal: []string{"line 2", "names no day"}},
		{name: "no dates", file: "id,lon,lat,rain\na,1,2,1\n", flags: byDay, refusal: []string{"--period-column"}},
	})
}

func TestAggregateFindsTheTime(t *testing.T) {
	var examples []example
	for heading, format := range map[string]string{
		"timestamp":                "2024-07-15T%02d:00:00-04:00",
		"datetime":                 "15.07.2024 %d:00",
		"MESS_DATUM":               "20240715%02d",
		"date":                     "20240715T%02d00",
		"AAAAMMJJHH":               "20240715%02d.0",
		"zeit":                     "2024-07-15 %02d",
		"Date;Time":                "07/15/2024;%d:30",
		"Data;Hora UTC":            "2024/07/15;%02d00 UTC",
		"YYYYMMDD;HH":              "20240715;%d",
		"year;month;day;hour":      "2024;7;15;%d",
		"Jahr;Monat;Tag;Stunde;MI": "2024;7;15;%d;10",
	} {
		examples = append(examples, example{name: heading, file: "id;lon;lat;rain;" + heading + "\n" + numbered(0, 23, "a;1;2;1;"+format+"\n")})
	}
	const head = "id;lon;lat;rain;"
	examples = append(examples, []example{
		{name: "Unix time", file: head + "time\n" + repeated(0, 23, func(i int) string { return fmt.Sprintf("a;1;2;1;%d\n", 1721001600+3600*i) })},
		{name: "hours that end at 24", file: head + "date;hour\n" + numbered(1, 24, "a;1;2;1;2024-07-15;%d\n")},
		{name: "AM and PM", file: head + "date\n" + numbered(1, 12, "a;1;2;1;7/15/2024 %[1]d:00 AM\na;1;2;1;7/15/2024 %[1]d:00 PM\n")},
		{name: "named", file: head + "p;k\n" + numbered(0, 23, "a;1;2;1;15.7.2024;%d\n"), flags: "--period-column p,k"},
		{name: "the day in the name", file: head + "time\n" + numbered(0, 23, "a;1;2;1;%02d:00\n"), names: []string{"obs_20240715.csv"}},
		{name: "the day by a setting", file: head + "time\n" + numbered(0, 23, "a;1;2;1;%02d:00\n"), flags: "--period 2024-07-15"},
		{name: "long", file: "id;lon;lat;element;value;date;hour\n" + numbered(0, 23, "a;1;2;rain;1;2024-07-15;%d\n")},
	}...)
	for i := range examples {
		examples[i].flags += " --aggregate day"
		examples[i].want = "2024-07-15: rain\na|1|2|24\n"
	}
	runExamples(t, examples)
}

func TestAggregateAWorkbook(t *testing.T) {
	book := excelize.NewFile()
	rows := [][]any{{"Latitude:", 50}, {"Longitude:", 10}, {"Station:", "a"}, {"Time", "rain"}}
	for hour := range 24 {
		rows = append(rows, []any{time.Date(2024, 7, 15, hour, 0, 0, 0, time.UTC), 0.5})
	}
	for i, row := range rows {
		if err := book.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &row); err != nil {
			t.Fatal(err)
		}
	}
	data, err := book.WriteToBuffer()
	if err != nil {
		t.Fatal(err)
	}
	example{file: data.String(), flags: "--aggregate day", want: "2024-07-15: rain\na|10|50|12\n"}.run(t)
}

func TestCoverage(t *testing.T) {
	const head, byDay, day = "id,lon,lat,time,rain,temperature\n", "--aggregate day", "2024-07-15: rain temperature\n"
	network, sound := hours("a", 0, 23, "1,5")+hours("b", 0, 23, "1,5"), day+"a|1|2|24|5\nb|1|2|24|5\n"
	alternating := repeated(0, 23, func(i int) string { return hours("c", i, i, []string{"1,5", ",5"}[i%2]) })
	sixHourly := repeated(0, 23, func(i int) string { return hours("a", i, i, []string{"1,5", ",5"}[min(1, i%6)]) })
	daytime := repeated(15, 17, func(day int) string {
		return strings.ReplaceAll(hours("a", 6, 17, "1,5"), "07-15", fmt.Sprintf("07-%d", day))
	})
	runExamples(t, []example{
		{name: "a short gap", file: head + network + hours("c", 0, 19, "1,5"), flags: byDay, want: sound + "c|1|2|20|5\n"},
		{name: "a long gap", file: head + network + hours("c", 0, 18, "1,5"), flags: byDay, want: sound + "c|1|2|?|?\n", warning: "rain of station c in 2024-07-15 has 19 of its usual 24 readings"},
		{name: "allowed", file: head + network + hours("c", 0, 1, "1,5"), flags: byDay + " --min-coverage 0", want: sound + "c|1|2|2|5\n"},
		{name: "a slower station", file: head + network + everyHours("c", 3, "1,5"), flags: byDay, want: sound + "c|1|2|8|5\n"},
		{name: "two readings are no interval", file: head + network + everyHours("c", 12, "1,5"), flags: byDay, want: sound + "c|1|2|?|?\n", warning: "2 of its usual 24"},
		{name: "every other one lost", file: head + network + alternating, flags: byDay, want: sound + "c|1|2|?|5\n", warning: "12 of its usual 24"},
		{name: "a slower variable", file: head + sixHourly, flags: byDay, want: day + "a|1|2|4|5\n"},
		{name: "only by day, every day", file: head + daytime, flags: byDay, want: numbered(15, 17, "2024-07-%d: rain temperature\na|1|2|12|5\n")},
		{name: "all cut short", file: head + hours("a", 0, 11, "1,5") + hours("b", 0, 11, "1,5"), flags: byDay, refusal: []string{"12 of its usual 24", "--min-coverage"}},
		{name: "the next midnight", file: head + network + "a,1,2,2024-07-16 00:00,1,5\n", flags: byDay, want: sound, warning: "no station has a value for 2024-07-16"},
		{name: "files that overlap", file: head + network, more: []string{head + hours("a", 20, 23, "1,5")}, flags: byDay, want: sound, warning: "repeated readings count once (8 readings)"},
		{name: "a conflict", file: head + hours("a", 2, 2, "9,5") + network, flags: byDay, want: strings.Replace(sound, "|24", "|23", 1), warning: "readings of rain that differ"},
		{name: "two sensors", file: head + network + hours("a", 0, 23, "1,6"), flags: byDay, refusal: []string{"several readings of temperature", "--id"}},
	})
}

func TestWorkerAggregatesABatch(t *testing.T) {
	body, opt := []byte("id,lon,lat,time,rain\n"+hours("a", 0, 23, "1")+hours("b", 0, 9, "1")), options(t, "--aggregate day")
	batch, err := table.ReadBatch(body, "2024-07-15", opt)
	if err != nil || dump(batch) != "2024-07-15: rain\na|1|2|24\nb|1|2|?\n" {
		t.Fatalf("got %v, error %v", batch, err)
	}
	wantParts(t, strings.Join(batch.Warnings, "\n"), "10 of its usual 24")
	_, err = table.ReadBatch(body, "2024-07", opt)
	wantParts(t, fmt.Sprint(err), "2024-07 is no day")
	_, err = table.ReadBatch(body, "2024-07-16", opt)
	wantParts(t, fmt.Sprint(err), "belongs to 2024-07-15")
}

// tenMinuteRows returns the rows of some stations for the first days of 2024, day by day.
func tenMinuteRows(stations, days int, layout string) []string {
	random := rand.New(rand.NewPCG(3, 4))
	var rows []string
	for step := range 144 * days {
		stamp := time.Date(2024, 1, 1, 0, 10*step, 0, 0, time.UTC).Format(layout)
		for station := range stations {
			rows = append(rows, fmt.Sprintf("s%d,\"Hill,\nNo. %[1]d\",%[1]d,50,%s,%.1f,%.1f,%d", station, stamp, 10*random.NormFloat64(), random.Float64(), random.IntN(360)))
		}
	}
	return rows
}

const tenMinuteHead = "A title\nid,name,lon,lat,time,temperature,rain,wind_direction\n"

// The file is larger than a piece. Its cells hold line ends, and only its last days tell the order of day and month.
func TestLargeFilesAreReadInPieces(t *testing.T) {
	rows := tenMinuteRows(48, 13, "01/02/2006 15:04")
	opt := options(t, "--aggregate day")
	sorted := func(text string) []string { return slices.Sorted(strings.Lines(text)) }

	// Small files are read whole.
	var days []string
	for day := range slices.Chunk(tenMinuteRows(48, 13, time.DateTime), 48*144) {
		rand.New(rand.NewPCG(5, 6)).Shuffle(len(day), func(i, j int) { day[i], day[j] = day[j], day[i] })
		days = append(days, tenMinuteHead+strings.Join(day, "\n"))
	}
	want, _, err := table.Read(sourcesOf(days...), opt)
	if err != nil || len(want) != 13 {
		t.Fatalf("%d batches, error %v", len(want), err)
	}

	text := tenMinuteHead + strings.Join(rows, "\r\n") + "\n" + rows[0] + "\n"
	path := filepath.Join(t.TempDir(), "large.csv")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil || len(text) < 4<<20+200_000 {
		t.Fatalf("%d bytes, error %v", len(text), err)
	}
	for _, files := range []table.Files{{Paths: []string{path}}, {Paths: []string{"-"}, Stdin: strings.NewReader(text)}} {
		got, report, err := files.Read(opt)
		if err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(sorted(dump(want...)), sorted(dump(got...))); diff != "" || report.Files[0].Rows != len(rows)+1 {
			t.Errorf("%d rows:\n%s", report.Files[0].Rows, diff)
		}
	}

	_, _, err = table.Files{Paths: []string{"-"}, Stdin: bytes.NewBufferString(text + "s1,,1,2,soon,1,1,1\n")}.Read(opt)
	wantParts(t, fmt.Sprint(err), fmt.Sprintf(`line %d, column "time": "soon"`, strings.Count(text, "\n")+1))
	_, _, err = table.Files{Paths: []string{path}}.Read(options(t, "--aggregate day --max-rows 80000"))
	wantParts(t, fmt.Sprint(err), "--max-rows")
}

func TestCodesDoNotEnterAggregates(t *testing.T) {
	const flags = "--aggregate day --min-coverage 0"
	rain := func(second string) string {
		return "id,lon,lat,time,rain,t\na,1,2,2024-07-15 00:00,3,-1\na,1,2,2024-07-15 12:00," + second + ",-3\n"
	}
	tens := "id,lon,lat,time,wind_direction\n" + repeated(0, 119, func(i int) string {
		return fmt.Sprintf("a,1,2,2024-07-15 %02d:%d0,%d\n", i/6, i%6, 1+i%2*34)
	})
	runExamples(t, []example{
		{name: "a dry reading", file: rain("-1"), flags: flags, want: "2024-07-15: rain t\na|1|2|3|-2\n", warning: "count as 0 (1 reading)"},
		{name: "an unknown code", file: rain("-88"), flags: flags, want: "2024-07-15: rain t\na|1|2|3|-2\n", warning: "below -1 are left out (1 reading)"},
		{name: "tens of degrees", file: tens, flags: flags, refusal: []string{"tens of degrees", "--statistic"}},
		{name: "degrees after all", file: tens, flags: flags + " --statistic wind_direction=direction", want: "2024-07-15: wind_direction\na|1|2|18\n"},
	})
}
