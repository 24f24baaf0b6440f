package workbook

import (
	"archive/zip"
	"bytes"
	"fmt"
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/geostray/geostray/connectors/table/internal/frame"
	"github.com/geostray/geostray/connectors/table/internal/header"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func rowsOf(data []byte) (rows [][]string, err error) {
	x, err := openXLSX(must(zip.NewReader(bytes.NewReader(data), int64(len(data)))))
	if err != nil {
		return nil, err
	}
	err = x.eachRow(x.sheets[0], maxRows, func(_ int, cells []string) error {
		rows = append(rows, cells)
		return nil
	})
	return rows, err
}

func TestCellsMatchExcelize(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	values := []any{
		-1.25, 1e-7, 42, true, "Zürich", " padded ", "a<b&c", "two\nlines", "_x000D_ stays", "ends_x", time.Date(2024, 7, 1, 12, 0, 0, 0, time.UTC),
		[]excelize.RichTextRun{{Text: "bold", Font: &excelize.Font{Bold: true}}, {Text: " and plain"}},
	}
	for _, streamed := range []bool{false, true} { // shared texts, or inline ones
		file := excelize.NewFile()
		stream := must(file.NewStreamWriter("Sheet1"))
		if !streamed {
			file = excelize.NewFile()
		}
		for row := 2; row < 60; row += 1 + random.IntN(3) {
			cells := make([]any, 30)
			for range 6 {
				cells[random.IntN(len(cells))] = values[random.IntN(len(values))]
			}
			must(0, stream.SetRow(fmt.Sprint("A", row), cells))
			for column, value := range cells {
				name := must(excelize.CoordinatesToCellName(column+1, row))
				if runs, rich := value.([]excelize.RichTextRun); rich && !streamed {
					must(0, file.SetCellRichText("Sheet1", name, runs))
				} else if value != nil && !streamed {
					must(0, file.SetCellValue("Sheet1", name, value))
				}
			}
		}
		must(0, stream.Flush())
		data := must(file.WriteToBuffer()).Bytes()
		want := must(must(excelize.OpenReader(bytes.NewReader(data))).GetRows("Sheet1", excelize.Options{RawCellValue: true}))
		if got := must(rowsOf(data)); len(want) < 50 || !slices.EqualFunc(got, want, slices.Equal) {
			t.Errorf("streamed is %t: got\n%q, want\n%q", streamed, got, want)
		}
	}
}

// archiveOf packs a workbook in the strict form, with names as other programs than Excel write them.
func archiveOf(rows, texts string) []byte {
	parts := map[string]string{
		"_rels/.rels":                  `<Relationships><Relationship Id="a" Type="http://purl.oclc.org/ooxml/officeDocument/relationships/officeDocument" Target="/book/Workbook.xml"/></Relationships>`,
		`book\workbook.xml`:            `<x:workbook xmlns:x="x" xmlns:r="r"><x:workbookPr date1904="1"/><x:sheets><x:sheet name="July" sheetId="7" r:id="b"/></x:sheets></x:workbook>`,
		"book/_rels/workbook.xml.rels": `<Relationships><Relationship Id="b" Target="../data/a.xml"/><Relationship Id="c" Type="x/sharedStrings" Target="texts.xml"/></Relationships>`,
		"book/texts.xml":               `<?xml version="1.0" encoding="windows-1252"?><sst>` + texts + `</sst>`,
		"data/a.xml":                   "\ufeff<worksheet><sheetData>" + rows + "</sheetData></worksheet>",
	}
	var data bytes.Buffer
	archive := zip.NewWriter(&data)
	for _, name := range slices.Sorted(maps.Keys(parts)) {
		must(must(archive.Create(name)).Write([]byte(parts[name])))
	}
	must(0, archive.Close())
	return data.Bytes()
}

const (
	oddRows = `<row> <c t="s"><v>0</v></c> <c/> <c t="e"><f>1/0</f><v>#DIV/0!</v></c> </row>
		<row r="3"><c r="C3"><f>A1+1</f><v>2.5</v></c><c r="A3" t="inlineStr"><is><t>a_x0009_b</t></is></c><c r="XFD3" s="1"/><extLst><t>no</t></extLst></row>`
	oddTexts = "<si><t>Z\xfcrich</t><rPh><t>guide</t></rPh></si>"
)

func TestOtherProgramsWorkbooks(t *testing.T) {
	want := [][]string{{"Zürich", "", "#DIV/0!"}, nil, {"a\tb", "", "2.5"}}
	if got := must(rowsOf(archiveOf(oddRows, oddTexts))); !reflect.DeepEqual(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestDamagedSheetsAreRefused(t *testing.T) {
	for _, rows := range []string{
		`<row><c><v>1</v></c>`,
		`<row><c t="s"><v>1</v></c></row>`,
		`<row><c t="s"><v>-1</v></c></row>`,
		`<row><c r="XFE1"><v>1</v></c></row>`,
		`<row><c r="ZZZZZZZZZZZZZZZZZZZZ1"><v>1</v></c></row>`,
		`<row r="1048577"/>`,
	} {
		if _, err := rowsOf(archiveOf(rows, oddTexts)); err == nil || !strings.Contains(err.Error(), "damaged") {
			t.Errorf("%s: got %v", rows, err)
		}
	}
}

func FuzzSheet(f *testing.F) {
	f.Add(oddRows, oddTexts)
	f.Add(`<row><c t="s"><v>0</v></c><c t="s"><v>1</v></c></row><row><c><v>1</v></c><c><v>2</v></c></row>`, "<si><t>lon</t></si><si><t>lat</t></si>")
	f.Fuzz(func(t *testing.T, rows, texts string) {
		table, err := Read(archiveOf(rows, texts), "", header.Finder{}, frame.Limits{Bytes: 1 << 20, Rows: 1000})
		if err == nil && (table.Rows > 1000 || table.Epoch.Year() != 1904) {
			t.Errorf("%d rows, with days since %v", table.Rows, table.Epoch)
		}
	})
}
