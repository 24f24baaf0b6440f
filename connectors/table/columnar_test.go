package table_test

import (
	"bytes"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/compress"
	"github.com/apache/arrow/go/v17/parquet/pqarrow"

	"github.com/geostray/geostray/connectors/table"
)

// samples hold the clean table, as DuckDB and Arrow JS write it. See testdata/generate.mjs.
var samples = []string{"types.parquet", "geo.parquet", "nested.parquet", "stream.arrows", "file.arrow"}

func TestOtherWriters(t *testing.T) {
	var examples []example
	for _, name := range samples {
		examples = append(examples, example{name: name, file: readFile(t, "testdata/"+name), want: cleanBatch})
	}
	runExamples(t, append(examples, example{name: "encodings", file: readFile(t, "testdata/encodings.parquet"), want: series(300)}))
}

// series is the batch of testdata/encodings.parquet and of seriesRecord.
func series(rows int) string {
	var want strings.Builder
	want.WriteString(": t rr (projected)\n")
	for i := range rows {
		t := "?"
		if i%5 > 0 {
			t = strconv.FormatFloat(float64(i)/4, 'f', -1, 64)
		}
		fmt.Fprintf(&want, "s%d|%d|%d|%s|%d\n", i, i*i-1000, 7*i, t, i%3)
	}
	return want.String()
}

func record(t testing.TB, fields []arrow.Field, metadata map[string]string, rows string) arrow.Record {
	t.Helper()
	md := arrow.MetadataFrom(metadata)
	made, _, err := array.RecordFromJSON(memory.DefaultAllocator, arrow.NewSchema(fields, &md), strings.NewReader(rows), array.WithUseNumber())
	if err != nil {
		t.Fatal(err)
	}
	return made
}

func seriesRecord(t testing.TB, rows int) arrow.Record {
	var objects []string
	for line := range strings.Lines(series(rows)) {
		if c := strings.Split(strings.TrimSpace(strings.Replace(line, "?", "null", 1)), "|"); len(c) > 1 {
			objects = append(objects, fmt.Sprintf(`{"id":%q,"x":%s,"y":%s,"t":%s,"rr":%s}`, c[0], c[1], c[2], c[3], c[4]))
		}
	}
	types := arrow.PrimitiveTypes
	return record(t, []arrow.Field{
		{Name: "id", Type: arrow.BinaryTypes.String}, {Name: "x", Type: types.Int64}, {Name: "y", Type: types.Int32, Nullable: true},
		{Name: "t", Type: types.Float64, Nullable: true}, {Name: "rr", Type: types.Float32},
	}, nil, "["+strings.Join(objects, ",")+"]")
}

func asParquet(t testing.TB, r arrow.Record, properties ...parquet.WriterProperty) string {
	t.Helper()
	var out bytes.Buffer
	whole := array.NewTableFromRecords(r.Schema(), []arrow.Record{r})
	if err := pqarrow.WriteTable(whole, &out, 700, parquet.NewWriterProperties(properties...), pqarrow.DefaultWriterProps()); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func asArrow(t testing.TB, r arrow.Record, options ...ipc.Option) string {
	t.Helper()
	var out bytes.Buffer
	w := ipc.NewWriter(&out, append(options, ipc.WithSchema(r.Schema()))...)
	if err := w.Write(r); err != nil {
		t.Fatal(err)
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

// encodedSeries returns the series in many layouts, with several pages and row groups if it is long.
func encodedSeries(t testing.TB, rows int) map[string]string {
	r := seriesRecord(t, rows)
	small := []parquet.WriterProperty{parquet.WithDataPageSize(500), parquet.WithBatchSize(100), parquet.WithStats(false)}
	with := func(base []parquet.WriterProperty, more ...parquet.WriterProperty) []parquet.WriterProperty {
		return slices.Concat(base, more)
	}
	plain := with(small, parquet.WithDictionaryDefault(false))
	deltas := with(plain, parquet.WithEncodingFor("x", parquet.Encodings.DeltaBinaryPacked), parquet.WithEncodingFor("y", parquet.Encodings.DeltaBinaryPacked))
	return map[string]string{
		"dictionary":    asParquet(t, r, small...),
		"plain brotli":  asParquet(t, r, with(plain, parquet.WithCompression(compress.Codecs.Brotli))...),
		"pages v2":      asParquet(t, r, with(small, parquet.WithDataPageVersion(parquet.DataPageV2), parquet.WithCompression(compress.Codecs.Snappy))...),
		"delta strings": asParquet(t, r, with(deltas, parquet.WithEncodingFor("id", parquet.Encodings.DeltaByteArray))...),
		"delta lengths": asParquet(t, r, with(deltas, parquet.WithEncodingFor("id", parquet.Encodings.DeltaLengthByteArray))...),
		"Arrow":         asArrow(t, r),
		"Arrow lz4":     asArrow(t, r, ipc.WithLZ4()),
		"Arrow zstd":    asArrow(t, r, ipc.WithZstd()),
	}
}

func TestEncodings(t *testing.T) {
	for name, file := range encodedSeries(t, 2000) {
		t.Run(name, example{file: file, want: series(2000)}.run)
	}
}

func TestTypesAndGeometry(t *testing.T) {
	number := arrow.PrimitiveTypes.Float64
	xy := arrow.StructOf(arrow.Field{Name: "x", Type: number}, arrow.Field{Name: "y", Type: number})
	fields := func(place arrow.Field) []arrow.Field {
		place.Name, place.Nullable = "place", true
		return []arrow.Field{{Name: "id", Type: arrow.PrimitiveTypes.Uint64}, {Name: "t", Type: &arrow.Decimal128Type{Precision: 20, Scale: 2}}, place}
	}
	rows := func(place string) string {
		return `[{"id":"18446744073709551615","t":"-1.25","place":` + place + `},{"id":2,"t":"0","place":null}]`
	}
	geo := func(crs string) map[string]string {
		return map[string]string{"geo": `{"primary_column":"place","columns":{"place":{` + crs + `}}}`}
	}
	geoarrow := func(details string) arrow.Field {
		return arrow.Field{Type: xy, Metadata: arrow.NewMetadata([]string{ipc.ExtensionTypeKeyName, ipc.ExtensionMetadataKeyName}, []string{"geoarrow.point", details})}
	}
	const point, wkb, line = `{"x":1,"y":2}`, `"AAAAAAE/8AAAAAAAAEAAAAAAAAAA"`, `"AQIAAAAAAAAA"`
	const stations = "\n18446744073709551615|1|2|-1.25\n2|?|?|0\n"
	binary := fields(arrow.Field{Type: arrow.BinaryTypes.Binary})
	berlin := []arrow.Field{{Name: "time", Type: &arrow.TimestampType{TimeZone: "Europe/Berlin"}}, {Name: "x", Type: number}, {Name: "y", Type: number}, {Name: "t", Type: number}}
	runExamples(t, []example{
		{name: "WKB", file: asParquet(t, record(t, binary, geo(""), rows(wkb))), want: ": t" + stations},
		{name: "WKB in Arrow", file: asArrow(t, record(t, binary, geo(`"crs":{"type":"GeographicCRS"}`), rows(wkb))), want: ": t" + stations},
		{name: "projected", file: asParquet(t, record(t, binary, geo(`"crs":{"type":"ProjectedCRS"}`), rows(wkb))), want: ": t (projected)" + stations},
		{name: "native points", file: asParquet(t, record(t, fields(arrow.Field{Type: xy}), geo(`"crs":null`), rows(point))), want: ": t (projected)" + stations},
		{name: "GeoArrow", file: asArrow(t, record(t, fields(geoarrow(`{"crs":"EPSG:4326"}`)), nil, rows(point))), want: ": t" + stations},
		{name: "GeoArrow on a plane", file: asArrow(t, record(t, fields(geoarrow(`{}`)), nil, rows(point))), want: ": t (projected)" + stations},
		{name: "a line", file: asParquet(t, record(t, binary, geo(""), rows(line))), refusal: []string{`row 1, column "place"`, "no point"}},
		{name: "time zone", file: asArrow(t, record(t, berlin, nil, `[{"time":1719784800,"x":1,"y":2,"t":3}]`)), want: "2024-07: t (projected)\n1 2|1|2|3\n"},
	})
}

func binarySamples(t testing.TB) map[string]string {
	files := encodedSeries(t, 6)
	for _, name := range samples {
		files[name] = readFile(t, "testdata/"+name)
	}
	return files
}

func TestEveryTruncationIsRefused(t *testing.T) {
	files := binarySamples(t)
	files["xlsx"] = workbook(t, "July")
	for name, file := range files {
		for size := range len(file) {
			if batch, err := table.ReadBatch([]byte(file[:size]), "", table.Options{}); err == nil {
				t.Fatalf("%s: %d of %d bytes give\n%s", name, size, len(file), dump(batch))
			}
		}
	}
}

// mostMemory bounds what reading a few kilobytes may allocate, whatever they claim.
const mostMemory = 150 << 20

// readMeasured uses Read, which unlike ReadBatch has no net under its panics.
func readMeasured(data []byte) (allocated uint64) {
	return allocatedBy(func() { _, _, _ = table.Read([]table.Source{{Data: data}}, table.Options{}) })
}

func allocatedBy(work func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	work()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func TestDamageNeverPanicsOrTakesMuchMemory(t *testing.T) {
	for name, file := range binarySamples(t) {
		for at := 4; at < len(file); at++ {
			data := []byte(file)
			// The largest number that a varint or the top of a word can start with.
			data[at] = []byte{math.MaxUint8, math.MaxInt8}[at%2]
			if allocated := readMeasured(data); allocated > mostMemory {
				t.Errorf("%s: a change of byte %d costs %d MB", name, at, allocated>>20)
			}
		}
	}
}
