package web

import (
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

	"github.com/geostray/geostray/pipeline"
)

//go:embed page
var pageFiles embed.FS

var pageTemplate = sync.OnceValue(func() *template.Template {
	return template.Must(template.ParseFS(pageFiles, "page/index.html"))
})

// moduleSyntax matches what only makes sense between files.
var moduleSyntax = regexp.MustCompile(`(?m)^import [^;]+;\n|^export (\{\};\n)?`)

// pageScript joins the page's modules into one, since a report has no files
// beside it. Their top-level names must therefore differ, and only main.js,
// which comes last, may use another module's as it loads.
var pageScript = sync.OnceValue(func() string {
	const main = "page/main.js"
	names := slices.DeleteFunc(pageFileNames("*.js"), func(name string) bool { return name == main })
	return moduleSyntax.ReplaceAllString(joinPageFiles(append(names, main)), "")
})

var pageStyle = sync.OnceValue(func() string { return joinPageFiles(pageFileNames("*.css")) })

func pageFileNames(pattern string) []string {
	names, _ := fs.Glob(pageFiles, "page/"+pattern) // fails only for a malformed pattern
	return names
}

// joinPageFiles ends lines as a browser does before it checks their hash.
func joinPageFiles(names []string) string {
	var joined strings.Builder
	for _, name := range names {
		text, _ := pageFiles.ReadFile(name) // an embedded file is always there
		joined.WriteString(strings.ReplaceAll(string(text), "\r\n", "\n"))
	}
	return joined.String()
}

// page is the map page. With Views it is a report, which asks no server.
type page struct {
	Title  string
	Config pageConfig
	Views  []template.JS
}

// pageConfig is declared in page/types.js too.
type pageConfig struct {
	Tiles       string       `json:"tiles,omitempty"`
	TilesCredit string       `json:"tilesCredit,omitempty"`
	Layers      []layerEntry `json:"layers,omitempty"` // those of a report, in the order of its views
}

func newPage(opt Options) page {
	p := page{Title: "geostray"}
	if _, ok := tileOrigin(opt.Tiles); ok {
		p.Config = pageConfig{Tiles: opt.Tiles, TilesCredit: opt.TilesCredit}
	}
	return p
}

// policy is a Content-Security-Policy that admits the page's own script and
// style, its server and its tiles, and no HTML made from text.
func (p page) policy() string {
	images, connections := "data:", "'self'"
	if origin, ok := tileOrigin(p.Config.Tiles); ok {
		images += " " + origin
	}
	if p.Views != nil {
		connections = "'none'"
	}
	return fmt.Sprintf("default-src 'none'; script-src %s; style-src %s; img-src %s; connect-src %s; "+
		"base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'",
		hashSource(pageScript()), hashSource(pageStyle()), images, connections)
}

func hashSource(text string) string {
	sum := sha256.Sum256([]byte(text))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}

func (p page) write(w io.Writer) error {
	return pageTemplate().Execute(w, struct {
		page
		Policy string
		Script template.JS
		Style  template.CSS
	}{p, p.policy(), template.JS(pageScript()), template.CSS(pageStyle())})
}

func (s *server) sendPage(w http.ResponseWriter, r *http.Request) error {
	var body strings.Builder
	if err := s.page.write(&body); err != nil {
		return err
	}
	w.Header().Set("Content-Security-Policy", s.page.policy()+"; frame-ancestors 'none'")
	return s.sendBytes(w, r, mediaHTML+"; charset=utf-8", []byte(body.String()))
}

// WriteReport writes the map page with the layers inside it: one file that
// opens from disk and loads nothing.
func WriteReport(w io.Writer, network string, layers ...*pipeline.Layer) error {
	if len(layers) == 0 {
		return errors.New("write report: there is no layer")
	}
	report := page{Title: network + " · geostray"}
	byPeriod := func(a, b *pipeline.Layer) int { return comparePeriods(a.Model.Period, b.Model.Period) }
	for _, fresh := range slices.SortedStableFunc(slices.Values(layers), byPeriod) {
		v := layerOf(fresh).view()
		data, err := json.Marshal(v) // escapes <, so that no text can close its script element
		if err != nil {
			return fmt.Errorf("write report: %s: %w", v.Period, err)
		}
		report.Views = append(report.Views, template.JS(data))
		report.Config.Layers = append(report.Config.Layers, layerEntry{Network: network, Period: v.Period, Counts: v.Counts, Files: []fileEntry{}})
	}
	if err := report.write(w); err != nil {
		return fmt.Errorf("write report: %w", err)
	}
	return nil
}
