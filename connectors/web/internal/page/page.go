// Package page assembles the map page from its modules and style sheets.
package page

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"html/template"
	"io"
	"io/fs"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/geostray/geostray/connectors/web/internal/files"
	"github.com/geostray/geostray/connectors/web/internal/mapdata"
	"github.com/geostray/geostray/connectors/web/internal/respond"
	"github.com/geostray/geostray/connectors/web/internal/store"
	"github.com/geostray/geostray/pipeline"
)

//go:embed static
var static embed.FS

//go:embed geography/lines.json
var geography string

var document = sync.OnceValue(func() *template.Template {
	return template.Must(template.ParseFS(static, "static/index.html"))
})

// script joins the page's modules into one, since a report has no files
// beside it. Their top-level names must therefore differ, and only main.js,
// which comes last, may use another module's as it loads.
var script = sync.OnceValue(func() string {
	const main = "static/main.js"
	moduleSyntax := regexp.MustCompile(`(?m)^import [^;]+;\n|^export (\{\};\n)?`) // what only makes sense between files
	names := slices.DeleteFunc(fileNames("*.js"), func(name string) bool { return name == main })
	return moduleSyntax.ReplaceAllString(join(append(names, main)), "")
})

// Version changes whenever the page's script does.
func Version() string { return scriptHash() }

var scriptHash = sync.OnceValue(func() string { return hashSource(script()) })

var style = sync.OnceValue(func() string { return join(fileNames("*.css")) })

func fileNames(pattern string) []string {
	names, _ := fs.Glob(static, "static/"+pattern) // fails only for a malformed pattern
	return names
}

// join ends lines as a browser does before it checks their hash.
func join(names []string) string {
	var joined strings.Builder
	for _, name := range names {
		text, _ := static.ReadFile(name) // an embedded file is always there
		joined.WriteString(strings.ReplaceAll(string(text), "\r\n", "\n"))
	}
	return joined.String()
}

// page is the map page. With Views it is a report, which asks no server.
type page struct {
	Title  string
	Config config
	Views  []template.JS
}

// config is declared in static/types.js too.
type config struct {
	Tiles       string        `json:"tiles,omitempty"`
	TilesCredit string        `json:"tilesCredit,omitempty"`
	TileOrigin  string        `json:"-"`
	Layers      []files.Entry `json:"layers,omitempty"` // those of a report, in the order of its views
}

// policy is a Content-Security-Policy that admits the page's own script and
// style, its server and its tiles, and no HTML made from text.
func (p page) policy() string {
	images, connections := "data:", "'self'"
	if p.Config.TileOrigin != "" {
		images += " " + p.Config.TileOrigin
	}
	if p.Views != nil {
		connections = "'none'"
	}
	return fmt.Sprintf("default-src 'none'; script-src %s; style-src %s; img-src %s; connect-src %s; "+
		"base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'",
		scriptHash(), hashSource(style()), images, connections)
}

func hashSource(text string) string {
	sum := sha256.Sum256([]byte(text))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}

func (p page) write(w io.Writer) error {
	return document().Execute(w, struct {
		page
		Policy            string
		Script, Geography template.JS
		Style             template.CSS
	}{p, p.policy(), template.JS(script()), template.JS(geography), template.CSS(style())})
}

// Endpoint serves the page. With a tile URL, the page may load images from that URL's origin.
func Endpoint(tiles, credit, origin string) respond.Endpoint {
	p := page{Title: "geostray", Config: config{Tiles: tiles, TilesCredit: credit, TileOrigin: origin}}
	assembled := sync.OnceValues(func() (respond.Resource, error) {
		var body bytes.Buffer
		err := p.write(&body)
		resource := respond.Bytes(respond.MediaHTML+"; charset=utf-8", body.Bytes())
		resource.Header = http.Header{"Vary": {"Accept"}, "Content-Security-Policy": {p.policy() + "; frame-ancestors 'none'"}}
		return resource, err
	})
	return func(*http.Request) (respond.Resource, error) { return assembled() }
}

// WriteReport writes the map page with the layers inside it.
func WriteReport(w io.Writer, network string, layers ...*pipeline.Layer) error {
	if len(layers) == 0 {
		return errors.New("write report: there is no layer")
	}
	report := page{Title: network + " · geostray"}
	byPeriod := func(a, b *pipeline.Layer) int { return store.ComparePeriods(a.Model.Period, b.Model.Period) }
	var earlier []*store.Stations // newest first
	for _, fresh := range slices.SortedStableFunc(slices.Values(layers), byPeriod) {
		layer, err := store.LayerOf(fresh)
		if err != nil {
			return fmt.Errorf("write report: %w", err)
		}
		v := mapdata.ViewOf(layer, slices.Values(earlier))
		earlier = slices.Insert(earlier[:min(len(earlier), mapdata.LookBack-1)], 0, layer.Stations)
		data, err := json.Marshal(v) // escapes <, so that no text can close its script element
		if err != nil {
			return fmt.Errorf("write report: %s: %w", v.Period, err)
		}
		report.Views = append(report.Views, template.JS(data))
		report.Config.Layers = append(report.Config.Layers, files.Entry{Network: network, Period: v.Period, Counts: v.Counts, Files: []files.File{}})
	}
	if err := report.write(w); err != nil {
		return fmt.Errorf("write report: %w", err)
	}
	return nil
}
