package table_test

import (
	"bytes"
	"compress/gzip"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"
)

const (
	clean = `period,id,name,lon,lat,alt,t,rr
2024-07,007,Bad Tölz,11.56,47.76,640,18.5,120
2024-07,044,Zugspitze,10.985,47.421,2964,-0.4,
2024-07,101,Brest,-4.41,48.44,94,17,1234.5
`
	cleanBatch = `2024-07: t rr
007|Bad Tölz|11.56|47.76|640|18.5|120
044|Zugspitze|10.985|47.421|2964|-0.4|?
101|Brest|-4.41|48.44|94|17|1234.5
`
	cleanObjects = `{"period":"2024-07","id":"007","name":"Bad T\u00f6lz","lon":11.56,"lat":47.76,"alt":640,"t":18.5,"rr":120}
{"id":"044","period":"2024-07","name":"Zugspitze","lon":10.985,"lat":47.421,"alt":2964,"t":-0.4,"rr":null}
{"period":"2024-07","id":"101","name":"Brest","lon":"-4.41","lat":48.44,"alt":94,"t":1.7e1,"rr":1234.5}`
	cleanFeatures = `{"features":[
{"type":"Feature","id":"007","geometry":{"type":"Point","coordinates":[11.56,47.76,640]},"properties":{"name":"Bad Tölz","t":18.5,"rr":120}},
{"properties":{"name":"Zugspitze","t":-0.4},"id":"044","type":"Feature","geometry":{"coordinates":[10.985,47.421,2964],"type":"Point"}},
{"type":"Feature","id":101,"geometry":{"type":"MultiPoint","coordinates":[[-4.41,48.44,94]]},"properties":{"name":"Brest","t":17,"rr":1234.5}}
],"type":"FeatureCollection","period":"2024-07","crs":{"type":"name","properties":{"name":"urn:ogc:def:crs:OGC:1.3:CRS84"}}}`
	rowNames  = `["period","id","name","lon","lat","alt","t","rr"]`
	rowArrays = `["2024-07","007","Bad Tölz",11.56,47.76,640,18.5,120],["2024-07","044","Zugspitze",10.985,47.421,2964,-0.4,null],
["2024-07","101","Brest",-4.41,48.44,94,17,1234.5]`
	fromR = `"period" "id" "name" "lon" "lat" "alt" "t" "rr"
"1" "2024-07" "007" "Bad Tölz" 11.56 47.76 640 18.5 120
"2" "2024-07" "044" "Zugspitze" 10.985 47.421 2964 -0.4 NA
"3" "2024-07" "101" "Brest" -4.41 48.44 94 17 1234.5
`
	cleanAligned = `period   id   Station name      lon     lat  alt [m]     t      rr
-------  ---  ------------   ------  ------  -------  ----  ------
2024-07  007  Bad Tölz        11.56   47.76      640  18.5     120
2024-07  044  Zugspitze      10.985  47.421     2964  -0.4
2024-07  101  Brest           -4.41   48.44       94    17  1234.5
`
)

// edited returns the clean table with replacements.
func edited(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }

func encoded(t testing.TB, to encoding.Encoding, text string) string {
	t.Helper()
	converted, err := to.NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	return converted
}

func gzipped(text string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return packed.String()
}

func TestFormsGiveTheCleanBatch(t *testing.T) {
	head, body, _ := strings.Cut(clean, "\n")
	examples := []example{
		{name: "clean", file: clean},
		{name: "semicolons", file: edited(",", ";")},
		{name: "tabs", file: edited(",", "\t")},
		{name: "bars", file: edited(",", " | ")},
		{name: "aligned", file: cleanAligned},
		{name: "spaces and quotes", file: edited(",\n", " NA\n", ",", " ", "Bad Tölz", `"Bad Tölz"`)},
		{name: "aligned under a header that is not", file: "period id name lon lat alt t rr\n" + strings.SplitN(cleanAligned, "\n", 2)[1]},
		{name: "decimal commas", file: edited(",", ";", ".", ",")},
		{name: "quoted decimal commas", file: edited("18.5", `"18,5"`, "-0.4", `"-0,4"`, "1234.5", `"1234,5"`)},
		{name: "thousands commas", file: edited("1234.5", `"1,234.5"`, "2964", `"2,964"`), warning: `line 3, column "alt": "2,964" was read as 2964`},
		{name: "thousands points", file: edited("1234.5", "1.234,5", "2964", "2.964", ",", ";", ".", ","), warning: `"2.964" was read as 2964`},
		{name: "thousands spaces", file: edited("1234.5", "1\u202f234.5", "2964", "2 964")},
		{name: "typographic minus", file: edited(",-", ",−")},
		{name: "byte-order mark", file: "\ufeff" + clean},
		{name: "UTF-16", file: encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), edited(",", "\t", "\n", "\r\n"))},
		{name: "UTF-16 big-endian without a mark", file: encoded(t, unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), clean)},
		{name: "Latin-1", file: encoded(t, charmap.ISO8859_1, clean), warning: `line 2 is not UTF-8 and was read as Windows-1252, which gives "Tölz"`},
		{name: "named encoding", file: encoded(t, charmap.Macintosh, clean), flags: "--encoding macintosh"},
		{name: "decomposed accents", file: edited("ö", "o\u0308")},
		{name: "CRLF", file: edited("\n", "\r\n")},
		{name: "CR", file: edited("\n", "\r")},
		{name: "no last line end", file: strings.TrimSpace(clean)},
		{name: "padding", file: edited(",", " ,  ", "\n", " \n ")},
		{name: "all quoted", file: `"` + strings.TrimSuffix(edited(",", `", "`, "\n", "\"\n\""), `"`)},
		{name: "title", file: "Monthly means, \"July\n\nStation;all\n" + clean},
		{name: "separator line", file: "sep=;\n" + edited(",", ";")},
		{name: "comments above", file: "# made 2024-08-01\n# " + clean},
		{name: "two header rows", file: "Time,Station,,Position,,,Readings,\n" + clean},
		{name: "row of units", file: head + "\n,,,°E,°N,m,°C,mm\n" + body, warning: "line 2 holds no number"},
		{name: "empty rows", file: edited("\n", "\n\n ,,,\n  \n")},
		{name: "totals", file: clean + "Total,,,,,,35.1,1354.5\nSource: a weather service\n", warning: `line 5, "Total", was skipped`},
		{name: "trailing separator", file: edited("\n", ",\n")},
		{name: "trailing separator below the header", file: head + "\n" + strings.ReplaceAll(body, "\n", ",\n")},
		{name: "empty last cell left out", file: edited(",\n", "\n"), warning: "line 3 has fewer fields"},
		{name: "files joined", file: strings.Replace(clean, "2024-07,101", head+"\n2024-07,101", 1)},
		{name: "ids as formulas", file: edited(",007,", `,="007",`)},
		{name: "row numbers", file: strings.NewReplacer("period", ",period", "2024-07,0", "1,2024-07,0", "2024-07,1", "3,2024-07,1").Replace(clean)},
		{name: "row names of R", file: fromR},
		{name: "row names of R, with tabs", file: strings.NewReplacer(" T", " T", " ", "\t").Replace(fromR)},
		{name: "JSON rows", file: "[" + rowNames + "," + rowArrays + "]"},
		{name: "JSON rows beside their names", file: `{"columns":` + rowNames + `,"index":[0,1,2],"data":[` + rowArrays + "]}"},
		{name: "gzip", file: gzipped(clean)},
		{name: "JSON Lines", file: cleanObjects},
		{name: "JSON array", file: "[" + strings.ReplaceAll(cleanObjects, "\n", ",\n") + "]"},
		{name: "JSON from a script", file: "// made by hand\n[" + strings.NewReplacer("\n", ",\n", "null", "NaN").Replace(cleanObjects) + ",]"},
		{name: "JSON envelope", file: `{"count":3,"links":[{"rel":"self"}],"data":[` + strings.ReplaceAll(cleanObjects, "\n", ",") + "]}"},
		{name: "JSON columns", flags: "--period 2024-07", file: `{"id":["007","044","101"],"name":["Bad Tölz","Zugspitze","Brest"],"lon":[11.56,10.985,-4.41],
			"lat":[47.76,47.421,48.44],"alt":[640,2964,94],"t":[18.5,-0.4,17],"rr":[120,null,1234.5]}`},
		{name: "GeoJSON", file: cleanFeatures},
		{name: "GeoJSON in gzip", file: gzipped(cleanFeatures)},
		{name: "WKT", file: edited("lon,lat", "WKT", "11.56,47.76", "POINT (11.56 47.76)", "10.985,47.421", "POINT(10.985 47.421)", "-4.41,48.44", "POINT Z (-4.41 48.44 0)")},
		{name: "xlsx", file: workbook(t, "July")},
		{name: "xlsx with two tables", file: workbook(t, "July", "Copy"), warning: `only sheet "July" was read`},
		{name: "xlsx by sheet", file: workbook(t, "July", "Copy"), flags: "--sheet copy"},
		{name: "one period over two files", file: strings.Split(clean, "2024-07,101")[0], more: []string{"RR;T;ID;NAME;LON;LAT;ALT;DATE\n1234,5;17;101;Brest;-4,41;48,44;94;01.07.2024\n"}},
	}
	for i := range examples {
		examples[i].want = cleanBatch
	}
	runExamples(t, examples)
}

// workbook has a sheet of notes, then the clean table below a title on each given sheet.
func workbook(t testing.TB, sheets ...string) string {
	t.Helper()
	check := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	file, july := excelize.NewFile(), time.Date(2024, 7, 1, 0, 0, 0, 0, time.UTC)
	check(file.SetSheetRow("Sheet1", "A1", &[]any{"About", "Readings of one month"}))
	rounded, err := file.NewStyle(&excelize.Style{NumFmt: 1})
	check(err)
	for _, sheet := range sheets {
		_, err := file.NewSheet(sheet)
		check(err)
		for cell, row := range map[string][]any{
			"A1": {"Monthly means"},
			"B3": {"Date", "ID", "Name", "Lon", "Lat", "Alt", "t", "rr"},
			"B4": {july, "007", "Bad Tölz", 11.56, 47.76, 640, 18.5, 120},
			"B5": {july, "044", "Zugspitze", 10.985, 47.421, 2964, -0.4},
			"B7": {july, 101, "Brest", -4.41, 48.44, 94, "17", 1234.5},
		} {
			check(file.SetSheetRow(sheet, cell, &row))
		}
		check(file.SetCellStyle(sheet, "E4", "I7", rounded))
	}
	data, err := file.WriteToBuffer()
	check(err)
	return data.String()
}

func TestUnclearFormsAreRefused(t *testing.T) {
	book := workbook(t, "July")
	runExamples(t, []example{
		{name: "empty", file: " \n", refusal: []string{"file1: the file is empty"}},
		{name: "header alone", file: "id,lon,lat,t\n", refusal: []string{"no rows"}},
		{name: "no header", file: "1,10,50,3\n2,11,51,4\n", refusal: []string{"no header"}},
		{name: "unquoted comma", file: edited("Bad Tölz", "Tölz, Bad"), refusal: []string{"line 2 has more fields", "quote"}},
		{name: "open quote", file: edited("Zug", `"Zug`), refusal: []string{"line 3", "not closed"}},
		{name: "open quote before another", file: edited("Zug", `"Zug`, "Brest", `"Brest"`), refusal: []string{"line 3", "not closed"}},
		{name: "cut off", file: clean[:len(clean)-12], refusal: []string{"line 4", "cut off"}},
		{name: "words that are not aligned", file: edited(",", " "), refusal: []string{"line 2", "not aligned"}},
		{name: "another code page", file: encoded(t, japanese.ShiftJIS, edited("Bad Tölz", "東京都心")), refusal: []string{"line 2", "--encoding"}},
		{name: "mark that nothing explains", file: "id;x;y;t\na;1;2;1,234\n", refusal: []string{`line 2, column "t": "1,234" could be 1.234 or 1234`, "--decimal"}},
		{name: "marks that disagree", file: "id;lon;lat;t;p\na;1.5;2.5;3,5;1.013\n", refusal: []string{`column "p"`, "--decimal"}},
		{name: "error page", file: "<!DOCTYPE html><html>", refusal: []string{"HTML"}},
		{name: "NetCDF", file: "CDF\x01\x00\x00", refusal: []string{"NetCDF"}},
		{name: "binary", file: "\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", refusal: []string{"neither text nor"}},
		{name: "gzip cut off", file: gzipped(clean)[:60], refusal: []string{"gzip", "cut off"}},
		{name: "JSON cut off", file: cleanFeatures[:200], refusal: []string{"line 3", "JSON"}},
		{name: "JSON key twice", file: `[{"id":1,"lon":1,"lat":1,"t":1,"t":2}]`, refusal: []string{`"t" stands twice`}},
		{name: "JSON nested without end", file: strings.Repeat(`{"a":`, 1000), refusal: []string{"nested"}},
		{name: "polygons", file: `{"features":[{"type":"Feature","geometry":{"type":"Polygon","coordinates":[]}}]}`, refusal: []string{"feature 1", "--polygons"}},
		{name: "xlsx cut off", file: book[:len(book)/2], refusal: []string{"damaged or cut off"}},
		{name: "xlsx without the sheet", file: book, flags: "--sheet June", refusal: []string{`no sheet "June"`, "July"}},
	})
}

func TestDecimalSettlesTheMark(t *testing.T) {
	const file = "id;x;y;t\na;1;2;1,234\n"
	runExamples(t, []example{
		{name: "comma", file: file, flags: "--decimal comma", want: ": t (projected)\na|1|2|1.234\n"},
		{name: "point", file: file, flags: "--decimal point", want: ": t (projected)\na|1|2|1234\n"},
		{name: "the column's other cells", file: file + "b;1;3;0,500\n", want: ": t (projected)\na|1|2|1.234\nb|1|3|0.5\n"},
		{name: "no angle has thousands", file: "id;lon;lat;t\na;11.123;47.456;3,5\n", want: ": t\na|11.123|47.456|3.5\n"},
	})
}

func TestNestedJSON(t *testing.T) {
	runExamples(t, []example{
		{
			name: "objects",
			file: `[{"station":{"id":"a","name":"A"},"location":{"lat":50,"lon":10},"t":{"value":3,"unit":"C"},"wind":{"speed":4},"tags":["x"]}]`,
			want: ": t wind.speed\na|A|10|50|3|4\n",
		},
		{name: "columns by row number", file: `{"lon":{"0":10,"5":11},"lat":{"0":50,"5":51},"t":{"0":1,"5":null}}`, want: ": t\n10 50|10|50|1\n11 51|11|51|?\n"},
		{name: "columns out of step", file: `{"lon":{"0":10,"1":11},"lat":{"1":51,"0":50}}`, refusal: []string{`"lat" has row "1"`}},
		{
			name: "series",
			file: `{"features":[{"geometry":{"type":"Point","coordinates":[10,50]},"properties":{"parameters":{"TL":{"name":"Air","data":[1,null]}},"station":7}}],
				"timestamps":["2024-06-01T00:00+00:00","2024-07-01T00:00+00:00"]}`,
			want: "2024-06: TL\n7|10|50|1\n2024-07: TL\n7|10|50|?\n",
		},
		{
			name: "features without a point, numbered by an export",
			file: `{"features":[{"id":"0","geometry":null,"properties":{"name":"A","t":1}},{"id":"1","geometry":{"type":"Point","coordinates":[]},"properties":{"name":"B","t":2}},
				{"id":"2","geometry":{"type":"Point","coordinates":[0,0]},"properties":{"name":"C","t":3}}]}`,
			want: ": t\nA|A|?|?|1\nB|B|?|?|2\nC|C|0|0|3\n", warning: "the position 0, 0",
		},
		{
			name: "projected",
			file: `{"crs":{"type":"name","properties":{"name":"urn:ogc:def:crs:EPSG::3035"}},"features":[{"geometry":{"type":"Point","coordinates":[4e6,3e6]},"properties":{"id":"a","t":1}}]}`,
			want: ": t (projected)\na|4000000|3000000|1\n",
		},
	})
}
