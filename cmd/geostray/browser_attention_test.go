//go:build external

package main

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"image/color"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	"github.com/geostray/geostray/internal/reference"
)

// checkAccessibility runs all of axe-core's default rules on the page as it is.
func (b browser) checkAccessibility() {
	b.t.Helper()
	b.await(`!document.querySelector(".waiting, [aria-busy=true]") && document.getAnimations().length`, "0") // a fading part lacks contrast
	if evaluated[string](b, "typeof axe") == "undefined" {
		source, err := os.ReadFile("../../.ci/node_modules/axe-core/axe.min.js")
		if err != nil {
			b.t.Fatal(err)
		}
		evaluated[bool](b, string(source)+";true")
	}
	const violations = `axe.run({preload: false, resultTypes: ["violations"]}).then(({violations}) =>
		violations.flatMap(({id, nodes}) => nodes.map((node) => id + " at " + node.target + ": " + node.failureSummary)))`
	for _, violation := range evaluated[[]string](b, violations) {
		b.t.Error(violation)
	}
}

// lastPeriods copies the last periods of a table, whose first column holds them in order.
func lastPeriods(t *testing.T, path, dir string, count int) string {
	t.Helper()
	header, body, _ := strings.Cut(outputIn(t, dir, "gzip", "-dcf", path), "\n")
	lines := slices.Collect(strings.Lines(body))
	start := len(lines)
	for range count {
		period, _, _ := strings.Cut(lines[start-1], ",")
		start = slices.IndexFunc(lines, func(line string) bool { return strings.HasPrefix(line, period+",") })
	}
	copied := filepath.Join(dir, "readings.csv")
	if err := os.WriteFile(copied, []byte(header+"\n"+strings.Join(lines[start:], "")), 0o644); err != nil {
		t.Fatal(err)
	}
	return copied
}

func TestOneClickLeadsToTheWorstNewFault(t *testing.T) {
	for name, data := range map[string]string{
		"Colorado": "data/colorado/with-faults.csv", "France": "networks/france-monthly/readings.csv.gz", "CLIMAT": "data/climat/monthly.csv.gz",
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			outputIn(t, dir, "geostray", "detect", lastPeriods(t, reference.Path(t, data), dir, 2), "-o", "report.html", "-o", "stations.geojson")
			stations := mappedStations(t, filepath.Join(dir, "stations.geojson"))
			worst, b := worstNewSuspect(stations, stations[len(stations)-1].Period), openBrowser(t)
			if worst.ID == "" {
				t.Fatal("the last period has no new suspect")
			}
			for _, screen := range [][2]int64{{1366, 800}, {360, 740}} {
				b.do(chromedp.EmulateViewport(screen[0], screen[1]))
				b.visit("file://" + filepath.Join(dir, "report.html"))
				b.awaitInView(firstListed)
				b.checkAccessibility()
				b.click(firstListed)
				b.awaitText("#age", "new in this period")
				// Of stations with the same score, any may come first.
				id := evaluated[string](b, `new URLSearchParams(location.hash.slice(1)).get("station")`)
				opened := stations[slices.IndexFunc(stations, func(s mappedStation) bool { return s.ID == id && s.Period == worst.Period })]
				if opened.SuspectScore < 0.999*worst.SuspectScore {
					t.Errorf("the click opens %+v, want %+v", opened, worst)
				}
				b.awaitText("#sentence", opened.Note)
				b.awaitInView("#history .chart")
				b.checkAccessibility()
				b.await("document.documentElement.scrollWidth", fmt.Sprint(screen[0]))
			}
		})
	}
}

// awaitInView waits until the top of an element can be seen without scrolling.
func (b browser) awaitInView(selector string) {
	b.t.Helper()
	b.await(fmt.Sprintf(`((box) => box.top >= 0 && box.top + 16 < innerHeight && box.width > 0)(document.querySelector(%q).getBoundingClientRect())`, selector), "true")
}

const (
	hostileID   = "-p'44\"; $(echo x) `y` \\ \x1b[0m\u202e!"
	formulaName = `=HYPERLINK("x","y")`
)

// writeTroubledNetwork writes eight months of 100 stations across the antimeridian. Station 44,
// whose id and name are hostile, is far too warm in the last. Station 77, named with a formula, has been far too cold
// for three. Station 22 is silent in the last.
func writeTroubledNetwork(t *testing.T, dir string) {
	var table bytes.Buffer
	out, noise := csv.NewWriter(&table), rand.New(rand.NewPCG(1, 2))
	_ = out.Write([]string{"period", "id", "name", "lon", "lat", "tmin", "constructor"})
	for month := 1; month <= 8; month++ {
		for n := range 100 {
			id, name, low, high := fmt.Sprint("p", n), fmt.Sprint("Point ", n), noise.Float64(), 15+noise.Float64()
			switch {
			case n == 22 && month == 8:
				continue
			case n == 44:
				id, name, high = hostileID, markupName, high+20*float64(month/8)
			case n == 77:
				name, low = formulaName, low-20*float64(month/6)
			}
			lon := math.Remainder(177.75+0.5*float64(n%10), 360)
			_ = out.Write(append([]string{fmt.Sprint("2024-0", month), id, name}, strings.Fields(fmt.Sprintf("%.2f %.1f %.2f %.2f", lon, -20+0.4*float64(n/10), low, high))...))
		}
	}
	out.Flush()
	if err := os.WriteFile(filepath.Join(dir, "troubled.csv"), table.Bytes(), 0o644); err != nil {
		t.Fatal(err)
	}
}

// downloadedList clicks the button for the CSV, and reads the file that the browser is handed.
func (b browser) downloadedList() (records [][]string) {
	b.t.Helper()
	text := evaluated[string](b, `new Promise((done) => {
		URL.createObjectURL = (file) => { done(file.text()); return "#"; };
		HTMLAnchorElement.prototype.click = () => {};
		document.getElementById("csv").click();
	})`)
	records, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil {
		b.t.Fatal(err)
	}
	return records
}

func TestMapOfATroubledNetwork(t *testing.T) {
	dir, b := t.TempDir(), openBrowser(t)
	writeTroubledNetwork(t, dir)
	reviews := `[{"verdict": "accept", "station": "p77", "period": "2024-02"}, {"verdict": "reject", "station": "p77", "variable": "constructor", "period": "2024-03"}]`
	if err := os.WriteFile(filepath.Join(dir, "reviews.json"), []byte(reviews), 0o644); err != nil {
		t.Fatal(err)
	}
	outputIn(t, dir, "geostray", "detect", "troubled.csv", "--network", "fiji", "--reviews", "reviews.json", "-o", "report.html", "-o", "stations.geojson")
	report := "file://" + filepath.Join(dir, "report.html")
	step := func(name string, run func(b browser)) {
		t.Run(name, func(t *testing.T) { run(browser{t, b.ctx}) })
	}

	step("groups, filters and the CSV", func(b browser) {
		b.visit(report + "#show=suspect,silent")
		b.awaitText("[data-group=new] button", markupName)
		b.awaitText("[data-group=continuing] button", formulaName)
		b.await(`document.querySelector("[data-group=continuing] small").textContent.split(" · ")[0]`, "since 2024-06")
		b.awaitText("[data-group=silent] td:nth-child(2)", "Point 22last in 2024-07")
		var got []string
		for _, record := range b.downloadedList() {
			got = append(got, strings.Join([]string{record[2], record[5], record[7], record[8], record[9]}, "|"))
		}
		want := []string{"name|status|since|last_report|variable", markupName + "|suspect|2024-08||constructor", "'" + formulaName + "|suspect|2024-06||tmin", "Point 22|silent||2024-07|"}
		if !slices.Equal(got, want) {
			b.t.Errorf("the CSV holds %q, want %q", got, want)
		}
		b.choose("variable", "tmin")
		b.awaitCount(listedStations, 1)
		b.awaitText(firstListed, formulaName)
		b.choose("variable", "")
		b.choose("reason", evaluated[string](b, `document.querySelector("[data-group=new] small").textContent`))
		b.awaitText(firstListed, markupName)
		b.awaitCount("[data-group=silent]", 0)
	})
	step("the review command", func(b browser) {
		stations := mappedStations(b.t, filepath.Join(dir, "stations.geojson"))
		id := stations[slices.IndexFunc(stations, func(s mappedStation) bool { return s.Name == markupName })].ID
		b.visit(report)
		b.click(firstListed)
		b.awaitText("#panel h2", markupName)
		for verdict, words := range map[string][2]string{"accept": {"accept", "--period"}, "reject-from": {"reject", "--from"}} {
			b.choose("review-verdict", verdict)
			command := b.texts("#review-command")[0]
			got := outputIn(b.t, dir, "bash", "-c", `geostray() { printf '%s\n' "$@"; }; `+command)
			want := strings.Join([]string{"review", words[0], "--network", "fiji", "--station", id, "--variable", "constructor", words[1], "2024-08", ""}, "\n")
			if got != want || strings.ContainsAny(command, "\x1b\u202e") {
				b.t.Errorf("%q passes %q, want %q", command, got, want)
			}
		}
	})
	step("a station over time", func(b browser) {
		b.visit(report + "#station=p77")
		b.awaitText("#age", "since 2024-06")
		b.await(`document.querySelector("#history .chart").ariaLabel`, "tmin in 8 periods, observed against expected; flagged in 3 of them")
		b.awaitCount("#history .chart .band", 2)
		b.awaitCount("#history .chart :is(.accepted, .rejected)", 2)
		b.click("#history .strip")
		b.awaitText("#panel h3", "constructor over time")
	})
	step("neighbors across the antimeridian", func(b browser) {
		b.visit(report + "#station=p54&map=179.75,-18,200") // a degree of longitude is 190 pixels here
		lines := evaluated[[]float64](b, `new Promise((done) => {
			const context = document.getElementById("canvas").getContext("2d"), ends = [];
			context.lineTo = (x) => ends.push(x - context.canvas.width / 2);
			document.getElementById("zoom-out").click();
			requestAnimationFrame(() => requestAnimationFrame(() => done(ends)));
		})`)
		if len(lines) == 0 || slices.Max(lines) < 30 || slices.Min(lines) < -600 || slices.Max(lines) > 600 {
			b.t.Errorf("the lines end at %v pixels from the center", lines)
		}
	})
	step("coastlines", func(b browser) {
		for position, want := range map[string]color.RGBA{"178,-17.8,900": {0xf6, 0xf7, 0xf8, 0xff}, "-175,-25,900": {0xdd, 0xe8, 0xf0, 0xff}} { // Viti Levu, and open sea
			b.visit(report + "#map=" + position)
			picture, area := b.mapPicture()
			if got := color.RGBAModel.Convert(picture.At((area.Min.X+area.Max.X)/2+17, (area.Min.Y+area.Max.Y)/2+17)); got != want {
				b.t.Errorf("the map at %s has the color %v, want %v", position, got, want)
			}
		}
	})
	step("the health grid, in the dark", func(b browser) {
		dark := emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: "dark"}}}
		if _, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, dark); err != nil {
			b.t.Fatal(err)
		}
		b.visit(report)
		b.click("#view-grid")
		b.await(`document.getElementById("health-summary").textContent.split(";")[0]`, "100 stations in 8 periods")
		corner := evaluated[[2]float64](b, `(({left, top}) => [left, top])(document.getElementById("health-canvas").getBoundingClientRect())`)
		b.do(chromedp.MouseClickXY(corner[0]+175, corner[1]+60)) // the first cell of the first row
		b.awaitText("#panel h2", formulaName)
		b.await(shownPeriod, "2024-01")
		b.checkAccessibility()
		b.click("#fit")
		b.awaitText("#panel h2", "Fit diagnostics")
		b.checkAccessibility()
	})
}
