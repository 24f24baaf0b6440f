//go:build external

package main

import (
	"cmp"
	"encoding/json"
	"flag"
	"fmt"
	"image"
	"image/draw"
	"image/png"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/geostray/geostray/internal/reference"
	"github.com/geostray/geostray/pipeline"
)

const (
	listedStations = "#list tr[data-row]"
	firstListed    = "#list button.station"
	shownPeriod    = `document.getElementById("period").value`
	shownScale     = `new URLSearchParams(location.hash).get("map")?.split(",")[2]`
	markupName     = `</script><img src=x onerror=alert(1)><b>Peak</b>`
)

var retakeScreenshot = flag.Bool("screenshot", false, "write docs/images/demo.png anew")

// mappedStation is a row of a layer's GeoJSON, against which the page is checked.
type mappedStation struct {
	Period, ID, Name, Note, Since string
	Status                        pipeline.Status
	Outlier                       bool
	SuspectScore                  float64 `json:"suspect_score"`
}

func mappedStations(t testing.TB, path string) (stations []mappedStation) {
	t.Helper()
	var file struct {
		Features []struct{ Properties mappedStation }
	}
	data, err := os.ReadFile(path)
	if err == nil {
		err = json.Unmarshal(data, &file)
	}
	if err != nil {
		t.Fatal(err)
	}
	for _, feature := range file.Features {
		stations = append(stations, feature.Properties)
	}
	return stations
}

func (d servedDemo) stationsFile(period string) string {
	return filepath.Join(d.dir, "geostray-demo", "network=colorado", "period="+period, "stations.geojson")
}

// worstNewSuspect returns the highest-scoring of those that became suspects in a period.
func worstNewSuspect(stations []mappedStation, period string) (worst mappedStation) {
	for _, station := range stations {
		if station.Period == period && station.Since == period && station.SuspectScore > worst.SuspectScore {
			worst = station
		}
	}
	return worst
}

// latestSuspect returns the worst new suspect of the last period up to a month of 1997 that has one, and how many suspects that period has.
func (d servedDemo) latestSuspect(t testing.TB, month int) (worst mappedStation, suspects int) {
	t.Helper()
	for ; ; month-- {
		period := fmt.Sprintf("1997-%02d", month)
		stations := mappedStations(t, d.stationsFile(period))
		if worst := worstNewSuspect(stations, period); worst.ID != "" {
			return worst, len(slices.DeleteFunc(stations, func(s mappedStation) bool { return s.Status != pipeline.StatusSuspect }))
		}
	}
}

// writeLattice writes months of 100 stations. In the last, the station named with markup is far too warm.
func writeLattice(t testing.TB, dir string, periods ...string) string {
	t.Helper()
	table := []byte("period,id,name,lon,lat,tmin,tmax\n")
	for i, period := range periods {
		for n := range 100 {
			name, tmax := fmt.Sprint("Pôint ", n), 15+float64((7*n+i)%13)/10
			if n == 44 {
				name = markupName
				if i == len(periods)-1 {
					tmax += 20
				}
			}
			table = fmt.Appendf(table, "%s,p%d,%s,%.2f,%.2f,%.1f,%.1f\n", period, n, name, -108+0.5*float64(n%10), 37+0.4*float64(n/10), float64((5*n+i)%11)/10, tmax)
		}
	}
	path := filepath.Join(dir, "lattice.csv")
	if err := os.WriteFile(path, table, 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

func (b browser) choose(selectID, value string) {
	b.t.Helper()
	evaluated[bool](b, fmt.Sprintf(`Object.assign(document.getElementById(%q), {value: %q}).dispatchEvent(new Event("change"))`, selectID, value))
}

func (b browser) awaitMarkupAsText() {
	b.t.Helper()
	b.awaitText(firstListed, markupName)
	b.click(firstListed)
	b.awaitText("#panel h2", markupName)
	b.awaitCount("#history svg.chart", 1)
	b.awaitCount("img", 0)
}

func TestMapOfTheDemo(t *testing.T) {
	demo, b := serveDemo(t), openBrowser(t)
	suspect, suspects := demo.latestSuspect(t, 11)
	step := func(name string, run func(b browser)) {
		t.Run(name, func(t *testing.T) { run(browser{t, b.ctx}) })
	}
	month := demo.url + "/#period=" + suspect.Period

	step("change the month and open a suspect", func(b browser) {
		b.visit(demo.url)
		b.await(shownPeriod, "1997-12")
		b.click("#earlier")
		b.await(shownPeriod, "1997-11")
		b.choose("period", suspect.Period)
		b.await("document.title", "colorado "+suspect.Period+" · geostray")
		b.await(`[...document.querySelectorAll("#show-new b, #show-continuing b")].reduce((sum, b) => sum + Number(b.textContent), 0)`, fmt.Sprint(suspects))
		b.click(firstListed)
		b.awaitText("#sentence", suspect.Note)
		b.awaitCount("#panel .scroller .line.own.suspect", 1)
		b.awaitCount("#panel .scroller .line.neighbor", len(b.texts("#neighbors tbody tr")))
		b.awaitCount("#history .chart:first-child .column", 36)

		b.await(`location.hash.includes("map=")`, "true")
		b.visit(evaluated[string](b, "location.href"))
		b.awaitText("#panel h2", suspect.Name)
		b.await(shownPeriod, suspect.Period)
		b.click("#close")
		b.await(`document.getElementById("panel").hidden`, "true")
		evaluated[bool](b, "!history.back()")
		b.await(`document.getElementById("panel").hidden`, "false")
	})
	step("the README's picture", func(b browser) {
		byScore := func(a, b mappedStation) int { return cmp.Compare(a.SuspectScore, b.SuspectScore) }
		shown := slices.MaxFunc(mappedStations(b.t, demo.stationsFile("1997-12")), byScore)
		b.do(chromedp.EmulateViewport(1366, 920, chromedp.EmulateScale(1.5)))
		defer b.do(chromedp.EmulateViewport(1366, 800))
		b.visit(demo.url + "/#period=" + shown.Period + "&station=" + shown.ID)
		b.awaitText("#sentence", shown.Note)
		b.awaitCount("#history svg.chart", 1)
		b.await(`getComputedStyle(document.getElementById("map")).opacity`, "1")
		if *retakeScreenshot {
			if err := os.WriteFile("../../docs/images/demo.png", resultOf(b, chromedp.CaptureScreenshot()), 0o644); err != nil {
				b.t.Fatal(err)
			}
		}
	})
	step("pan and click on the map", func(b browser) {
		b.visit(month)
		x, y := b.suspectPixel()
		b.do(chromedp.DragAndDropXY(800, 400, 790, 415, 1))
		if movedX, movedY := b.suspectPixel(); movedX != x-10 || movedY != y+15 {
			b.t.Errorf("a drag by -10, 15 moved a suspect by %v, %v", movedX-x, movedY-y)
		}
		b.do(chromedp.MouseClickXY(x-10, y+18))
		b.awaitText("#panel .verdict b", "suspect")
	})
	step("zoom, sort and search by keyboard", func(b browser) {
		b.visit(month + "&map=-105,39,50")
		b.do(chromedp.Focus(chromedp.CSS("#canvas")))
		b.press("+")
		b.await(shownScale, "80")
		b.do(chromedp.Focus(chromedp.CSS("#sort-name")))
		b.press(kb.Enter)
		b.await("document.activeElement.parentElement.ariaSort", "ascending")
		ascending := b.texts(firstListed)
		b.press(kb.Enter)
		b.awaitText(firstListed, slices.Max(ascending))
		b.press("/")
		b.await("document.activeElement.id", "search")
		b.press(kb.Backspace + suspect.ID + kb.Enter) // unlike a keyboard, the driver types the slash as well
		b.awaitText("#panel h2", suspect.Name)
		b.press(kb.ArrowDown + kb.Escape)
		b.await(`document.getElementById("panel").hidden`, "true")
	})
	step("on a phone", func(b browser) {
		b.do(chromedp.EmulateViewport(360, 740, chromedp.EmulateTouch))
		defer b.do(chromedp.EmulateViewport(1366, 800))
		b.visit(month + "&map=-105,39,50")
		b.pinch(180, 200, 60, 180)
		b.await(shownScale, "150")
		b.click(firstListed)
		b.await("document.activeElement.id", "close")
		b.await("[document.documentElement.scrollWidth, document.documentElement.scrollHeight]", "360,740")
		b.press(kb.Escape)
		b.await("document.activeElement.textContent", suspect.Name)
	})
	step("a new month arrives", func(b browser) {
		b.visit(demo.url)
		outputIn(b.t, demo.dir, "geostray", "publish", writeLattice(b.t, demo.dir, "1998-01"), "--network", "colorado", "--nats", demo.nats, "--wait")
		b.await(shownPeriod, "1998-01")
		b.awaitText("#notice", "New layer: colorado 1998-01")
		b.await(`document.querySelector("#notices [data-code]") !== null`, "true") // these are other stations, with other variables
		b.awaitMarkupAsText()
	})
	step("a month that has not begun", func(b browser) {
		outputIn(b.t, demo.dir, "geostray", "publish", writeLattice(b.t, demo.dir, "2204-07"), "--network", "colorado", "--nats", demo.nats, "--wait")
		b.visit(demo.url)
		b.await(shownPeriod, "1998-01")
		b.click("#later")
		b.awaitCount("#notices [data-code=future-period]", 1)
		b.click("#downloads summary")
		b.checkAccessibility()
		b.do(chromedp.Navigate(demo.url + "/api?f=html"))
		b.awaitText("h1", "The geostray API")
		b.checkAccessibility()
	})
}

func TestMapWithTokenAndTiles(t *testing.T) {
	const tile = "/8/53/97.png" // Denver, by OpenStreetMap's numbering
	tiles := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		picture := image.NewRGBA(image.Rect(0, 0, 256, 256))
		if r.URL.Path == tile {
			draw.Draw(picture, picture.Rect, image.Black, image.Point{}, draw.Src)
		}
		_ = png.Encode(w, picture)
	}))
	t.Cleanup(tiles.Close) // after the browser, which may still be fetching
	demo := serveDemo(t, "--http-token", "sesame", "--tiles", tiles.URL+"/{z}/{x}/{y}.png", "--tiles-credit", "<b>Plain tiles</b>")
	b := openBrowser(t)
	b.visit(strings.Replace(demo.url, "//", "//anyone:sesame@", 1) + "/#map=-104.8,39.3,182")
	b.awaitText("#credit", "<b>Plain tiles</b>")
	for deadline := time.Now().Add(browserPatience); ; {
		picture, area := b.mapPicture()
		if red, _, _, _ := picture.At((area.Min.X+area.Max.X)/2, (area.Min.Y+area.Max.Y)/2).RGBA(); red < 0x7000 {
			break
		} else if time.Now().After(deadline) {
			t.Fatal("the one black tile is not at the center of the map")
		}
	}
}

func TestReportFromDisk(t *testing.T) {
	dir, b := t.TempDir(), openBrowser(t)
	report := func(args ...string) {
		outputIn(t, dir, "geostray", append([]string{"detect", "-o", "report.html"}, args...)...)
		b.visit("file://" + filepath.Join(dir, "report.html"))
	}
	report(writeLattice(t, dir, "2024-01", "2024-02"), "--method", "ssmrcd,lof", "--grid", "2x2")
	b.awaitMarkupAsText()
	b.press("[")
	b.awaitText("#panel .verdict b", "ok")
	b.click("#fit")
	b.awaitCount(".ellipses ellipse", 4)
	b.awaitCount(`[aria-label^="Histogram"], [aria-label^="Scores of lof"]`, 2)
	b.do(chromedp.SendKeys(chromedp.CSS("#search"), "point 99"))
	b.awaitText(firstListed, "Pôint 99")

	moss := reference.Path(t, "data/kola/moss.csv")
	for _, variables := range []string{"Ni", "Ni,Cu,Co,Pb,Zn,Cd,As,Ag,Hg"} { // projected and undated
		report(moss, "--x", "XCOO", "--y", "YCOO", "--vars", variables)
		b.suspectPixel()
		b.click(firstListed)
		b.awaitCount("#neighbors tbody tr", 10)
		b.click("#fit")
		b.awaitCount(`[aria-label^="Histogram"]`, 1)
	}
}
